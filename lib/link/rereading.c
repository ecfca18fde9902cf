/* Chooses how a segment that has failed is read again. */
#include "link/demodulator_state.h"

static const struct {
    size_t finest_block;   /* A failed burst is read again in blocks of at least these chips, */
    double fine_block_snr; /* but only if such a block has this SNR. */
    double turbo_ebn0;     /* A payload with more than these does not fail by noise. */
    double viterbi_ebn0;
    double rate_step; /* A search over the drift steps by this many standard deviations. */
} limits = {.finest_block = 64,
            .fine_block_snr = 60,
            .turbo_ebn0 = 1.35,
            .viterbi_ebn0 = 2.8,
            .rate_step = 1.3};

/* The preamble shows the drift only roughly, and a longer header's symbols span several blocks,
 * over which its error grows. And a fade's turn of the phase may have been taken for the carrier's.
 */
void mcode_list_other_carriers(mcode_demodulator *demodulator, bool is_true)
{
    const mcode_burst_model *model = demodulator->model;
    const mcode_rate_estimate measured = mcode_tracker_measured_rate(demodulator->tracker);
    const double rate = measured.score / measured.information;
    const double step = limits.rate_step / sqrt(measured.information);
    mcode_carrier_assumption *next = demodulator->other_carriers; /* The last is tried first. */
    if (is_true && model->preamble->scale > 1 && !(demodulator->disabled & MCODE_GUESS_DRIFT)) {
        *next++ = (mcode_carrier_assumption){true, .rate = rate - step};
        *next++ = (mcode_carrier_assumption){true, .rate = rate + step};
        *next++ = (mcode_carrier_assumption){true, .rate = rate};
        *next++ = (mcode_carrier_assumption){true, .rate = 0};
    }
    if (is_true && model->doppler > 0 && !(demodulator->disabled & MCODE_GUESS_SLIPS))
        *next++ = (mcode_carrier_assumption){true, .is_held = true};
    demodulator->faded_in_preamble = model->doppler > 0;
    demodulator->other_carrier_count = (size_t)(next - demodulator->other_carriers);
}

/* A block must be short enough for the carrier to stay put, and long enough to measure it. If the
 * segment's first block was weak, the tracker was only following noise. */
static bool needs_finer_blocks(const mcode_demodulator *demodulator)
{
    const mcode_burst_model *model = demodulator->model;
    const size_t chips = model->block_chips / 4;
    const size_t first = first_block(demodulator);
    const double certainty =
        model->stretch.decisions.are_softened ? 1 - model->blocks[first].chip_variance : 1;
    return model->has_moved_fast && !demodulator->is_hurried &&
           !(demodulator->disabled & MCODE_GUESS_WANDER) &&
           model->preamble->kind == MCODE_PACKET_BURST && chips >= limits.finest_block &&
           mcode_block_snr(model, &model->blocks[first - 1]) * (double)chips >
               limits.fine_block_snr &&
           ebn0_of(demodulator, first) * certainty * certainty > 1;
}

/* Returns whether these blocks have the Eb/N0 that the code needs. None counts for much more. */
static bool have_enough_energy(const mcode_demodulator *demodulator, size_t first, size_t end)
{
    const double needed =
        demodulator->reading.segment.is_turbo ? limits.turbo_ebn0 : limits.viterbi_ebn0;
    double surplus = 0;
    for (size_t block = first; block < end; block++)
        surplus += fmin(ebn0_of(demodulator, block), 3 * needed) - needed;
    return surplus > 0;
}

/* Weak decisions on a lost phase understate the energy, so the known chips before them count too.
 */
static bool had_energy_to_pass(const mcode_demodulator *demodulator)
{
    const size_t first = first_block(demodulator);
    return is_coded(&demodulator->reading.segment) && !demodulator->is_hurried &&
           !is_linear(demodulator->reading.receiver) &&
           demodulator->model->block_count == end_block(demodulator) &&
           (have_enough_energy(demodulator, 0, first) ||
            have_enough_energy(demodulator, first, end_block(demodulator)));
}

/* Weak symbols follow a drift that was wrongly seen, and lag one that was missed. Returns false if
 * no attempt is left. */
static bool next_attempt(mcode_demodulator *demodulator)
{
    const bool had_energy = had_energy_to_pass(demodulator);
    const bool may_help[] = {
        [MCODE_READ_WITHOUT_DRIFT] = demodulator->model->has_drifted && !demodulator->is_hurried &&
                                     is_coded(&demodulator->reading.segment),
        [MCODE_READ_WITH_DRIFT] = had_energy && !(demodulator->disabled & MCODE_GUESS_DRIFT),
        [MCODE_READ_WITH_SLIPS] = had_energy && bears_fades(&demodulator->reading.segment) &&
                                  !(demodulator->disabled & MCODE_GUESS_SLIPS)};
    for (size_t next = demodulator->attempt + 1; next < MCODE_COUNT(may_help); next++)
        if (may_help[next]) {
            demodulator->attempt = (mcode_attempt)next;
            mcode_tracker_assume(
                demodulator->tracker,
                (mcode_carrier_assumption){next == MCODE_READ_WITHOUT_DRIFT,
                                           .drifts = next == MCODE_READ_WITH_DRIFT});
            return true;
        }
    return false;
}

bool mcode_read_again(mcode_demodulator *demodulator)
{
    const mcode_burst_model *model = demodulator->model;
    mcode_training *training = &demodulator->retraining;
    bool undid_steps = false;
    for (size_t antenna = 0; antenna < model->antennas && !training->keeps_steps; antenna++) {
        mcode_sample_view view = mcode_burst_model_view(model, antenna);
        view.steps_to = INT64_MAX;
        undid_steps |= mcode_frontend_steps(model->frontend, &view, model->horizon).count > 0;
    }
    if (demodulator->attempt == MCODE_READ_PLAINLY && needs_finer_blocks(demodulator)) {
        training->block_chips = model->block_chips / 4;
    } else if (undid_steps) {
        training->block_chips = model->preamble->block_chips;
        training->keeps_steps = true;
    } else if (next_attempt(demodulator)) {
        training->block_chips = model->block_chips;
    } else {
        return false;
    }
    if (!mcode_tracker_reserve(demodulator->tracker, model->stretch.end_chip,
                               training->block_chips))
        return false;
    training->block_count = demodulator->reading.segment.first_chip / training->block_chips;
    mcode_tracker_learn(demodulator->tracker, training);
    return mcode_start_reading(demodulator, &demodulator->reading);
}

bool mcode_demodulator_try_other_carrier(mcode_demodulator *demodulator)
{
    const mcode_preamble *preamble = demodulator->lock.preamble;
    if (demodulator->other_carrier_count == 0 || demodulator->is_hurried ||
        mcode_lacks_header(demodulator))
        return false;
    mcode_tracker_assume(demodulator->tracker,
                         demodulator->other_carriers[--demodulator->other_carrier_count]);
    mcode_training *training = &demodulator->retraining;
    training->block_chips = preamble->block_chips;
    training->block_count = preamble->chip_count / preamble->block_chips;
    mcode_tracker_learn(demodulator->tracker, training);
    return true;
}

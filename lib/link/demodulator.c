#include "link/demodulator.h"

#include "base/numeric.h"
#include "dsp/vectors.h"
#include "link/phase_slips.h"

#include <assert.h>
#include <string.h>

static const struct {
    /* A later pass gives the decided chips at least this variance. With less, wrong decisions would
     * confirm each other. It falls by the next factor from pass to pass. */
    float chip_variance;
    float variance_decay;
    float least_progress;    /* A turbo pass has gained if it leaves under this share of errors. */
    size_t bytes_per_change; /* An uncoded pass has gained if it changes one in this many bytes. */
    int later_passes;        /* Each saves fewer bursts than the one before, at the same cost. */
    int turbo_passes;
    size_t finest_block;   /* A failed burst is read again in blocks of at least these chips, */
    double fine_block_snr; /* but only if such a block has this SNR. */
    double ample_ebn0;     /* A header with this Eb/N0 does not fail by noise. */
    double coasting_db;    /* The tracker may coast with this much more than the mode needs. */
    /* A header with no more than this share of its preamble's power, and this Eb/N0, is absent. */
    float vanished_share;
    double unreadable_ebn0;
    double early_ebn0; /* A repeated symbol is decided as soon as it has this Eb/N0. */
    double faded_ebn0; /* Under this, a block is of no use to a code. */
    double turbo_ebn0; /* A payload with more than these does not fail by noise. */
    double viterbi_ebn0;
    double rate_step;     /* A search over the drift steps by this many standard deviations. */
    double true_preamble; /* No header can be read behind a preamble with less SNR in all of it. */
} limits = {.chip_variance = 0.6F,
            .variance_decay = 0.4F,
            .least_progress = 0.95F,
            .bytes_per_change = 48,
            .later_passes = 6,
            .turbo_passes = 16,
            .finest_block = 64,
            .fine_block_snr = 60,
            .ample_ebn0 = 8,
            .coasting_db = 4,
            .vanished_share = 0.25F,
            .unreadable_ebn0 = 1.5,
            .early_ebn0 = 2,
            .faded_ebn0 = 0.6,
            .turbo_ebn0 = 1.35,
            .viterbi_ebn0 = 2.8,
            .rate_step = 1.3,
            .true_preamble = 64};

static size_t first_block(const mcode_demodulator *demodulator)
{
    return demodulator->reading.segment.first_chip / demodulator->model->block_chips;
}

static size_t end_block(const mcode_demodulator *demodulator)
{
    return mcode_divide_up(mcode_segment_end(&demodulator->reading.segment),
                           demodulator->model->block_chips);
}

static void start_pass(mcode_demodulator *demodulator)
{
    mcode_equalizer_reset(&demodulator->equalizer);
    demodulator->next_symbol = 0;
    demodulator->waiting_chips = 0;
    demodulator->waiting_variance = demodulator->waiting_weight = 0;
    demodulator->candidates.count = 0;
}

static bool is_coded(const mcode_segment *segment)
{
    return segment->sent_bits > segment->bit_count;
}

/* Its code is interleaved over all of it, so it can do without any stretch. */
static bool bears_fades(const mcode_segment *segment)
{
    return is_coded(segment) && segment->decisions.survive_erasures;
}

static bool is_linear(mcode_receiver_kind receiver)
{
    return receiver == MCODE_RECEIVER_RAKE || receiver == MCODE_RECEIVER_MMSE;
}

/* Decides the first `count` symbols that are waiting. */
static void decide_symbols(mcode_demodulator *demodulator, size_t count,
                           const mcode_chip_quality *quality)
{
    const mcode_reading *reading = &demodulator->reading;
    const mcode_observation observation = {demodulator->next_symbol, count, demodulator->waiting,
                                           quality, reading->receiver};
    const mcode_decisions decisions = {demodulator->bytes, demodulator->model->chips,
                                       &demodulator->candidates, reading->llrs,
                                       &demodulator->expected_errors};
    reading->segment.mode->decide(reading->codec, &reading->segment, &observation, &decisions);
    demodulator->next_symbol += count;
}

/* Takes a block of a symbol that is repeated over several, and weights it by its noise. A strong
 * symbol is decided before its end, so that the channel is followed through it. Returns whether it
 * was decided. */
static bool decide_repeats(mcode_demodulator *demodulator, size_t count, mcode_chip_quality quality)
{
    const mcode_segment *segment = &demodulator->reading.segment;
    mcode_complex *chips = demodulator->waiting;
    const size_t before = demodulator->waiting_chips;
    const float blocks = (float)segment->symbol_chips / (float)count;
    const float own = 1 / quality.error_variance;
    const float weight = demodulator->waiting_weight + own;
    /* The sum of the repeats is kept at the level that it has when they are all there. */
    mcode_scale(chips, demodulator->waiting_weight / weight, chips, before);
    mcode_scale(chips + before, blocks * own / weight, chips + before, count);
    const bool is_whole = before + count == segment->symbol_chips;
    demodulator->waiting_chips = is_whole ? 0 : before + count;
    demodulator->waiting_weight = is_whole ? 0 : weight;
    quality.error_variance = blocks / weight;
    if (!is_whole && (quality.cancelled || MCODE_CHIP_POWER * segment->chips_per_bit <
                                               limits.early_ebn0 * quality.error_variance))
        return false;
    memset(chips + before + count, 0, (segment->symbol_chips - before - count) * sizeof *chips);
    const mcode_candidates candidates = demodulator->candidates;
    decide_symbols(demodulator, 1, &quality);
    if (!is_whole) {
        demodulator->candidates = candidates;
        demodulator->next_symbol--;
    }
    return true;
}

static size_t decided_chips(const mcode_demodulator *demodulator)
{
    const mcode_segment *segment = &demodulator->reading.segment;
    return segment->first_chip + demodulator->next_symbol * segment->symbol_chips;
}

/* Equalizes a block, and decides the symbols that it completes. Returns the chips known then. */
static size_t decide_block(mcode_demodulator *demodulator, size_t block, mcode_equalization how)
{
    const mcode_reading *reading = &demodulator->reading;
    const mcode_segment *segment = &reading->segment;
    const mcode_burst_model *model = demodulator->model;
    const size_t count =
        MCODE_MIN(model->block_chips, mcode_segment_end(segment) - block * model->block_chips);
    const bool resolves = segment->mode->resolves_echoes && how != MCODE_RAKE_ONLY;
    mcode_chip_quality quality;
    mcode_complex *chips = demodulator->waiting + demodulator->waiting_chips;
    if (segment->trellis_chips && !is_linear(reading->receiver))
        mcode_equalize_for_trellis(&demodulator->equalizer, model, block, count,
                                   how == MCODE_CANCEL_AND_FILTER, segment->trellis_chips, chips,
                                   &quality);
    else
        mcode_equalize(&demodulator->equalizer, model, block, count, how,
                       resolves ? segment->symbol_chips : 0, chips, &quality);
    const bool holds_whole_repeats = count % (segment->symbol_chips / segment->repeats) == 0;
    if (holds_whole_repeats && segment->symbol_chips > count)
        return count *
               (decide_repeats(demodulator, count, quality) ? block + 1 : model->block_count);
    demodulator->waiting_variance += (float)count * quality.error_variance;
    demodulator->waiting_chips += count;
    quality.error_variance = demodulator->waiting_variance / (float)demodulator->waiting_chips;

    const size_t symbols = demodulator->waiting_chips / segment->symbol_chips;
    if (symbols == 0)
        return decided_chips(demodulator);
    decide_symbols(demodulator, symbols, &quality);
    const size_t used = symbols * segment->symbol_chips;
    demodulator->waiting_chips -= used;
    demodulator->waiting_variance = quality.error_variance * (float)demodulator->waiting_chips;
    memmove(demodulator->waiting, demodulator->waiting + used,
            demodulator->waiting_chips * sizeof(mcode_complex));
    return decided_chips(demodulator);
}

/* A frame's pilots, which come after its last segment, are all known from the start. */
static size_t expect_chips(void *user, size_t block)
{
    mcode_demodulator *demodulator = user;
    const mcode_reading *reading = &demodulator->reading;
    if (demodulator->model->stretch.pilots.count > 0)
        return demodulator->model->stretch.end_chip;
    return decide_block(demodulator, block,
                        reading->receiver == MCODE_RECEIVER_RAKE ? MCODE_RAKE_ONLY
                                                                 : MCODE_RAKE_AND_FILTER);
}

bool mcode_demodulator_init(mcode_demodulator *demodulator, mcode_tracker_config config,
                            mcode_arena *arena)
{
    config.expect = expect_chips;
    config.user = demodulator;
    demodulator->disabled = config.disabled;
    demodulator->tracker = mcode_tracker_create(&config, arena);
    demodulator->model = demodulator->tracker ? mcode_tracker_model(demodulator->tracker) : NULL;
    return mcode_equalizer_init(&demodulator->equalizer, arena) && demodulator->tracker;
}

/* The preamble shows the drift only roughly, and a longer header's symbols span several blocks,
 * over which its error grows. And a fade's turn of the phase may have been taken for the carrier's.
 */
static void list_other_carriers(mcode_demodulator *demodulator, bool is_true)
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

bool mcode_demodulator_train(mcode_demodulator *demodulator, const mcode_lock *lock)
{
    demodulator->lock = *lock;
    demodulator->retraining =
        (mcode_training){(double)lock->position, .frequency = lock->frequency, .rounds = 3};
    mcode_tracker_assume(demodulator->tracker, (mcode_carrier_assumption){0});
    const bool is_own = mcode_tracker_train(demodulator->tracker, lock);
    const mcode_burst_model *model = demodulator->model;
    double snr = -(double)(model->block_count * model->antennas); /* Noise adds that much. */
    for (size_t block = 0; block < model->block_count; block++)
        snr += mcode_block_snr(model, &model->blocks[block]) * (double)model->block_chips;
    list_other_carriers(demodulator, snr > limits.true_preamble);
    /* The longest headers would hold up the search for too long after a false preamble. */
    return is_own && (snr > limits.true_preamble || lock->preamble->profile < MCODE_PROFILE_DEEP);
}

static bool start_reading(mcode_demodulator *demodulator, const mcode_reading *reading)
{
    const mcode_segment *segment = &reading->segment;
    const size_t end = mcode_segment_end(segment);
    assert(segment->first_chip % demodulator->model->block_chips == 0);
    demodulator->reading = *reading;
    mcode_tracker_begin(
        demodulator->tracker,
        &(mcode_stretch){first_block(demodulator), end, segment->decisions,
                         .chips_per_bit = segment->chips_per_bit,
                         mcode_from_db(segment->mode->needed_ebn0_db + limits.coasting_db) /
                             segment->chips_per_bit});
    start_pass(demodulator);
    demodulator->faded_chips = demodulator->slip_count = 0;
    return mcode_tracker_reserve(demodulator->tracker, end, demodulator->model->block_chips);
}

bool mcode_demodulator_begin(mcode_demodulator *demodulator, const mcode_reading *reading)
{
    demodulator->attempt = MCODE_READ_PLAINLY;
    return start_reading(demodulator, reading);
}

/* Returns the Eb/N0 that a block would give the segment's bits. */
static double ebn0_of(const mcode_demodulator *demodulator, size_t block)
{
    return mcode_block_snr(demodulator->model, &demodulator->model->blocks[block]) *
           demodulator->reading.segment.chips_per_bit;
}

static bool passes_check(mcode_demodulator *demodulator)
{
    const mcode_reading *reading = &demodulator->reading;
    return reading->check(reading->check_context, demodulator->bytes) ||
           mcode_list_decode(&demodulator->candidates, reading->trials, reading->check,
                             reading->check_context, demodulator->bytes);
}

/* Returns whether a strong preamble is followed by something other than a header. If its phase was
 * not steady, the header may only have been turned. */
static bool lacks_header(const mcode_demodulator *demodulator)
{
    const mcode_burst_model *model = demodulator->model;
    const size_t first = first_block(demodulator);
    const mcode_block *block = &model->blocks[first];
    if (demodulator->disabled & MCODE_GUESS_SHORTCUTS || !demodulator->lock.is_steady ||
        demodulator->faded_in_preamble ||
        demodulator->reading.segment.first_chip != model->preamble->chip_count ||
        model->block_count <= first || ebn0_of(demodulator, first - 1) < limits.ample_ebn0)
        return false;
    bool has_vanished = mcode_block_kept(model, block) == 1;
    for (size_t antenna = 0; antenna < model->antennas; antenna++)
        has_vanished &= block->signal[antenna] < limits.vanished_share * block[-1].signal[antenna];
    return has_vanished && ebn0_of(demodulator, first) < limits.unreadable_ebn0;
}

/* Returns whether a later pass has changed enough for the next to have a chance. With neither
 * echoes nor a code, it can only learn the channel better, which a few bytes do not help. */
static bool has_changed(const mcode_demodulator *demodulator, bool iterates, size_t byte_count)
{
    size_t changed = 0;
    for (size_t i = 0; i < byte_count; i++)
        changed += demodulator->earlier_bytes[i] != demodulator->bytes[i];
    return changed > (iterates ? 0 : byte_count / limits.bytes_per_change);
}

static bool passes_later(mcode_demodulator *demodulator)
{
    const mcode_segment *segment = &demodulator->reading.segment;
    const size_t byte_count = mcode_divide_up(segment->bit_count, 8);
    const size_t end = end_block(demodulator);
    float least_variance = limits.chip_variance;
    int idle_passes = 0;
    const mcode_burst_model *model = demodulator->model;
    mcode_frontend_filter_rested(
        model->frontend, (int64_t)model->blocks[0].time + (int64_t)model->preamble->chip_count,
        model->horizon);
    const int most_passes = segment->is_turbo ? limits.turbo_passes : limits.later_passes;
    float fewest_errors = demodulator->expected_errors;
    for (int pass = 0; pass < most_passes; pass++) {
        memcpy(demodulator->earlier_bytes, demodulator->bytes, byte_count);
        mcode_tracker_refine(demodulator->tracker, 0, end);
        mcode_tracker_bound_variance(demodulator->tracker, least_variance, 1);
        least_variance *= limits.variance_decay;
        start_pass(demodulator);
        for (size_t block = first_block(demodulator); block < end; block++)
            decide_block(demodulator, block, MCODE_CANCEL_AND_FILTER);
        if (passes_check(demodulator))
            return true;
        const bool iterates = model->blocks[0].paths.count > 1 || is_coded(segment);
        const bool has_gained =
            segment->is_turbo ? demodulator->expected_errors < limits.least_progress * fewest_errors
                              : has_changed(demodulator, iterates, byte_count);
        fewest_errors = has_gained ? demodulator->expected_errors : fewest_errors;
        idle_passes = has_gained ? 0 : idle_passes + 1;
        if (idle_passes > iterates)
            break;
    }
    return false;
}

static bool read_through_model(void *reader, float *errors)
{
    mcode_demodulator *demodulator = reader;
    start_pass(demodulator);
    for (size_t block = first_block(demodulator); block < end_block(demodulator); block++)
        decide_block(demodulator, block, MCODE_RAKE_AND_FILTER);
    *errors = demodulator->expected_errors;
    return passes_check(demodulator);
}

/* A code can do without as many chips as it adds, so it is not given up in a fade before that. A
 * header on a moving channel is read to its end, since a second copy may follow. */
static bool outlasts_fade(mcode_demodulator *demodulator)
{
    const mcode_segment *segment = &demodulator->reading.segment;
    const mcode_burst_model *model = demodulator->model;
    const double redundancy = 1 - (double)segment->bit_count / (double)segment->sent_bits;
    if (ebn0_of(demodulator, model->block_count - 1) < limits.faded_ebn0)
        demodulator->faded_chips += model->block_chips;
    return (segment->repeats > 1 && model->has_moved_fast) ||
           (bears_fades(segment) &&
            (double)demodulator->faded_chips <
                redundancy * (double)(segment->symbol_count * segment->symbol_chips));
}

static mcode_outcome read_segment(mcode_demodulator *demodulator)
{
    for (mcode_tracking state;
         (state = mcode_tracker_step(demodulator->tracker)) != MCODE_TRACK_DONE;) {
        if (state == MCODE_TRACK_WAITING)
            return MCODE_WAITING;
        if (demodulator->model->block_count == end_block(demodulator))
            break;
        if ((state == MCODE_TRACK_LOST && !outlasts_fade(demodulator)) || lacks_header(demodulator))
            return MCODE_FAILED;
        if (state == MCODE_TRACK_LOST && bears_fades(&demodulator->reading.segment))
            return MCODE_FADED;
    }
    const mcode_slip_search slips = {demodulator->tracker,
                                     demodulator->reading.segment.has_quarter_turns,
                                     read_through_model, demodulator, &demodulator->slip_count};
    if (passes_check(demodulator) || (demodulator->attempt == MCODE_READ_WITH_SLIPS &&
                                      mcode_undo_phase_slips(&slips, demodulator->expected_errors)))
        return MCODE_PASSED;
    if (is_linear(demodulator->reading.receiver) || demodulator->is_hurried ||
        !(demodulator->model->lock.presence > 0) || lacks_header(demodulator))
        return MCODE_FAILED;
    return passes_later(demodulator) ? MCODE_PASSED : MCODE_FAILED;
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

/* Starts a failed segment again in blocks a quarter as long; or else with no step of the gain
 * undone, so that a wrong guess of a step costs nothing; or else with its next attempt. Returns
 * false if none of those may help. */
static bool read_again(mcode_demodulator *demodulator)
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
    return start_reading(demodulator, &demodulator->reading);
}

bool mcode_demodulator_try_other_carrier(mcode_demodulator *demodulator)
{
    const mcode_preamble *preamble = demodulator->lock.preamble;
    if (demodulator->other_carrier_count == 0 || demodulator->is_hurried ||
        lacks_header(demodulator))
        return false;
    mcode_tracker_assume(demodulator->tracker,
                         demodulator->other_carriers[--demodulator->other_carrier_count]);
    mcode_training *training = &demodulator->retraining;
    training->block_chips = preamble->block_chips;
    training->block_count = preamble->chip_count / preamble->block_chips;
    mcode_tracker_learn(demodulator->tracker, training);
    return true;
}

mcode_outcome mcode_demodulator_run(mcode_demodulator *demodulator)
{
    mcode_outcome outcome;
    while ((outcome = read_segment(demodulator)) == MCODE_FAILED && read_again(demodulator))
        continue;
    return outcome;
}

bool mcode_demodulator_was_too_weak(const mcode_demodulator *demodulator)
{
    const mcode_burst_model *model = demodulator->model;
    bool was_cut = false;
    for (size_t block = first_block(demodulator); block < model->read_blocks; block++)
        was_cut |= mcode_block_kept(model, &model->blocks[block]) < 1;
    return model->read_blocks == end_block(demodulator) &&
           (was_cut || model->has_moved_fast ||
            ebn0_of(demodulator, first_block(demodulator) - 1) < limits.ample_ebn0);
}

void mcode_demodulator_erase_rest(mcode_demodulator *demodulator)
{
    const mcode_segment *segment = &demodulator->reading.segment;
    const size_t most = mcode_divide_up(MCODE_MAX_BLOCK, segment->symbol_chips);
    while (demodulator->next_symbol < segment->symbol_count) {
        memset(demodulator->waiting, 0, most * segment->symbol_chips * sizeof(mcode_complex));
        decide_symbols(demodulator,
                       MCODE_MIN(most, segment->symbol_count - demodulator->next_symbol),
                       &(mcode_chip_quality){.error_variance = 1 / MCODE_LEAST_NOISE});
    }
}

void mcode_demodulator_confirm(mcode_demodulator *demodulator)
{
    const mcode_reading *reading = &demodulator->reading;
    reading->segment.mode->encode(reading->codec, &reading->segment, demodulator->bytes,
                                  demodulator->model->chips);
    mcode_tracker_assume(demodulator->tracker, (mcode_carrier_assumption){0});
    mcode_tracker_refine(demodulator->tracker, 0, end_block(demodulator));
}

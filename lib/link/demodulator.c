#include "link/demodulator_state.h"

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
    double ample_ebn0;  /* A header with this Eb/N0 does not fail by noise. */
    double coasting_db; /* The tracker may coast with this much more than the mode needs. */
    /* A header with no more than this share of its preamble's power, and this Eb/N0, is absent. */
    float vanished_share;
    double unreadable_ebn0;
    double faded_ebn0;    /* Under this, a block is of no use to a code. */
    double true_preamble; /* No header can be read behind a preamble with less SNR in all of it. */
} limits = {.chip_variance = 0.6F,
            .variance_decay = 0.4F,
            .least_progress = 0.95F,
            .bytes_per_change = 48,
            .later_passes = 6,
            .turbo_passes = 16,
            .ample_ebn0 = 8,
            .coasting_db = 4,
            .vanished_share = 0.25F,
            .unreadable_ebn0 = 1.5,
            .faded_ebn0 = 0.6,
            .true_preamble = 64};

/* A frame's pilots, which come after its last segment, are all known from the start. */
static size_t expect_chips(void *user, size_t block)
{
    mcode_demodulator *demodulator = user;
    const mcode_reading *reading = &demodulator->reading;
    if (demodulator->model->stretch.pilots.count > 0)
        return demodulator->model->stretch.end_chip;
    return mcode_decide_block(demodulator, block,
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
    mcode_list_other_carriers(demodulator, snr > limits.true_preamble);
    /* The longest headers would hold up the search for too long after a false preamble. */
    return is_own && (snr > limits.true_preamble || lock->preamble->profile < MCODE_PROFILE_DEEP);
}

bool mcode_start_reading(mcode_demodulator *demodulator, const mcode_reading *reading)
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
    mcode_start_pass(demodulator);
    demodulator->faded_chips = demodulator->slip_count = 0;
    return mcode_tracker_reserve(demodulator->tracker, end, demodulator->model->block_chips);
}

bool mcode_demodulator_begin(mcode_demodulator *demodulator, const mcode_reading *reading)
{
    demodulator->attempt = MCODE_READ_PLAINLY;
    return mcode_start_reading(demodulator, reading);
}

static bool passes_check(mcode_demodulator *demodulator)
{
    const mcode_reading *reading = &demodulator->reading;
    return reading->check(reading->check_context, demodulator->bytes) ||
           mcode_list_decode(&demodulator->candidates, reading->trials, reading->check,
                             reading->check_context, demodulator->bytes);
}

/* If the preamble's phase was not steady, the header may only have been turned. */
bool mcode_lacks_header(const mcode_demodulator *demodulator)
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
        mcode_start_pass(demodulator);
        for (size_t block = first_block(demodulator); block < end; block++)
            mcode_decide_block(demodulator, block, MCODE_CANCEL_AND_FILTER);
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
    mcode_start_pass(demodulator);
    for (size_t block = first_block(demodulator); block < end_block(demodulator); block++)
        mcode_decide_block(demodulator, block, MCODE_RAKE_AND_FILTER);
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
        if ((state == MCODE_TRACK_LOST && !outlasts_fade(demodulator)) ||
            mcode_lacks_header(demodulator))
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
        !(demodulator->model->lock.presence > 0) || mcode_lacks_header(demodulator))
        return MCODE_FAILED;
    return passes_later(demodulator) ? MCODE_PASSED : MCODE_FAILED;
}

mcode_outcome mcode_demodulator_run(mcode_demodulator *demodulator)
{
    mcode_outcome outcome;
    while ((outcome = read_segment(demodulator)) == MCODE_FAILED && mcode_read_again(demodulator))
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

void mcode_demodulator_confirm(mcode_demodulator *demodulator)
{
    const mcode_reading *reading = &demodulator->reading;
    reading->segment.mode->encode(reading->codec, &reading->segment, demodulator->bytes,
                                  demodulator->model->chips);
    mcode_tracker_assume(demodulator->tracker, (mcode_carrier_assumption){0});
    mcode_tracker_refine(demodulator->tracker, 0, end_block(demodulator));
}

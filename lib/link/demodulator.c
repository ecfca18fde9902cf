#include "link/demodulator.h"

#include "base/numeric.h"

#include <string.h>

/* A block's effective Eb/N0 is discounted where softened chips inflate it. Decisions on noise
 * alone show up to about 0.5, and the weakest bursts that can be read show 1. Lower would follow
 * a burst that has stopped, and higher would give up on weak ones. */
#define ABSENT_EBN0 0.6
/* No block counts for more. Higher would notice a strong burst's end later, and lower would take
 * a short fade for it. */
#define CLEAR_EBN0 2.0
/* Of the running mean, likewise: less notices an end later, and more mistakes a fade for one. */
#define EBN0_STEP_SIZE 0.15

/* The least variance that a later pass gives the decided chips. With less, wrong decisions would
 * confirm each other; with more, the cancelling would gain little. */
#define FIRST_CHIP_VARIANCE 0.6F
/* From pass to pass. Slower needs more passes, and faster locks errors in. */
#define CHIP_VARIANCE_DECAY 0.4F

/* Of the errors that a turbo decoder expects, what a pass may leave and still count as a gain.
 * Nearer to 1 saves a few more bursts, and spends longer on lost ones. */
#define LEAST_PROGRESS 0.95F

/* Of a block, for it to be worth a try in shorter ones. Lower spends time on lost bursts. */
#define FINE_BLOCK_SNR 60.0
#define PRESENT_EBN0 1.0 /* and of the first, or else the tracker was only following noise */
#define AMPLE_EBN0 8.0   /* from which a header does not fail by noise */
#define SPARE_DB 4.0     /* over what a mode needs, from which not every block is measured */
/* A header with no more than this of its preamble's power, and this Eb/N0, is not there. */
#define VANISHED_SHARE 0.25F
#define UNREADABLE_EBN0 1.5
#define ERASED_VARIANCE 1e6F

enum {
    /* Each saves fewer bursts than the one before, at the same cost in time. */
    MAX_LATER_PASSES = 6,
    MAX_TURBO_PASSES = 16,
    BYTES_PER_CHANGE = 48,

    /* A long burst's paths change, so the first pass looks for them again after this many
     * blocks, in the latest REFRESH_BLOCKS. More often follows them better, and is slower. */
    REFRESH_INTERVAL = 24,
    REFRESH_BLOCKS = 12,
    RESTLESS_HYPOTHESIS = 2,
    SETTLING_BLOCKS = 2,    /* of a segment, which are always measured, */
    MEASURING_INTERVAL = 3, /* and at least one of so many after them */
    SPARING_INTERVAL = 8,   /* blocks, after which the excision is told of the channel again */
};

bool mcode_demodulator_init(mcode_demodulator *demodulator, mcode_excision *excision,
                            const mcode_pulse *pulse, size_t max_chips, mcode_arena *arena)
{
    if (!mcode_burst_model_init(&demodulator->model, excision, pulse, max_chips, arena))
        return false;
    mcode_tracker_init(&demodulator->tracker, &demodulator->model);
    return mcode_equalizer_init(&demodulator->equalizer, arena);
}

static void spare_burst(const mcode_demodulator *demodulator)
{
    mcode_excision_use_usual_rule(demodulator->model.excision);
    mcode_tracker_spare_signal(&demodulator->tracker,
                               demodulator->model.preamble->kind == MCODE_FRAME_BURST);
}

void mcode_demodulator_train(mcode_demodulator *demodulator, const mcode_lock *lock)
{
    demodulator->lock = *lock;
    demodulator->was_restless = false;
    mcode_tracker_train(&demodulator->tracker, lock);
    spare_burst(demodulator);
    mcode_excision_redo(demodulator->model.excision,
                        lock->position + (int64_t)lock->preamble->chip_count, INT64_MAX);
}

void mcode_demodulator_end_burst(mcode_demodulator *demodulator, int64_t position)
{
    mcode_excision_use_usual_rule(demodulator->model.excision);
    mcode_excision_redo(demodulator->model.excision, position, INT64_MAX);
}

static size_t first_block(const mcode_demodulator *demodulator)
{
    return demodulator->reading.segment.first_chip / demodulator->model.block_chips;
}

static size_t end_block(const mcode_demodulator *demodulator)
{
    return mcode_divide_up(mcode_segment_end(&demodulator->reading.segment),
                           demodulator->model.block_chips);
}

static void start_pass(mcode_demodulator *demodulator)
{
    demodulator->next_block = first_block(demodulator);
    demodulator->equalizer.design.lag_count = 0;
    demodulator->next_symbol = 0;
    demodulator->waiting_chips = 0;
    demodulator->waiting_variance = 0;
    demodulator->candidates.count = 0;
}

void mcode_demodulator_begin(mcode_demodulator *demodulator, const mcode_reading *reading)
{
    demodulator->reading = *reading;
    demodulator->model.decisions = reading->segment.decisions;
    demodulator->refreshed_block = first_block(demodulator);
    demodulator->recent_ebn0 = CLEAR_EBN0;
    demodulator->ample_ebn0 = mcode_from_db(reading->segment.mode->needed_ebn0_db + SPARE_DB);
    mcode_tracker_expect_end(&demodulator->tracker, mcode_segment_end(&reading->segment));
    start_pass(demodulator);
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
    const mcode_decisions decisions = {demodulator->bytes, demodulator->model.chips,
                                       &demodulator->candidates, reading->llrs,
                                       &demodulator->expected_errors};
    reading->segment.mode->decide(reading->codec, &reading->segment, &observation, &decisions);
    demodulator->next_symbol += count;
}

/* Equalizes the next block, and decides the symbols that it completes. */
static void decide_block(mcode_demodulator *demodulator, mcode_equalization how)
{
    const mcode_reading *reading = &demodulator->reading;
    const mcode_segment *segment = &reading->segment;
    mcode_burst_model *model = &demodulator->model;
    const size_t block = demodulator->next_block++;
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
    demodulator->waiting_variance += (float)count * quality.error_variance;
    demodulator->waiting_chips += count;
    quality.error_variance = demodulator->waiting_variance / (float)demodulator->waiting_chips;

    const size_t symbols = demodulator->waiting_chips / segment->symbol_chips;
    if (symbols == 0)
        return;
    decide_symbols(demodulator, symbols, &quality);
    const size_t used = symbols * segment->symbol_chips;
    demodulator->waiting_chips -= used;
    demodulator->waiting_variance = quality.error_variance * (float)demodulator->waiting_chips;
    memmove(demodulator->waiting, demodulator->waiting + used,
            demodulator->waiting_chips * sizeof(mcode_complex));
}

/* Of the block before the segment, whose chips are known. */
static double leading_snr(const mcode_demodulator *demodulator)
{
    return mcode_block_snr(&demodulator->model,
                           &demodulator->model.blocks[first_block(demodulator) - 1]);
}

static double effective_ebn0(const mcode_demodulator *demodulator, size_t index)
{
    const mcode_block *block = &demodulator->model.blocks[index];
    const mcode_segment *segment = &demodulator->reading.segment;
    const double snr = mcode_block_snr(&demodulator->model, block);
    const double certainty =
        demodulator->model.decisions.are_softened ? 1 - block->chip_variance : 1;
    const double ebn0 = snr * segment->chips_per_bit;
    return fmin(ebn0 * certainty * certainty, CLEAR_EBN0);
}

/* What was cut from a block says nothing of whether the burst is there. */
static double evidence_of(const mcode_demodulator *demodulator, size_t index)
{
    const double kept = mcode_block_kept(&demodulator->model, &demodulator->model.blocks[index]);
    return kept * kept;
}

/* The position up to which the next block reads. The last stops at the end of the latest echo. */
static int64_t next_horizon(const mcode_demodulator *demodulator)
{
    const mcode_block *block = &demodulator->model.blocks[demodulator->next_block];
    float latest = -MCODE_ECHO_REACH;
    for (size_t i = 0; i < block->paths.count; i++)
        latest = MCODE_MAX(latest, block->paths.delay[i]);
    const size_t wanted =
        (demodulator->next_block + 1) * demodulator->model.block_chips + MCODE_EQUALIZER_REACH;
    const size_t chips = MCODE_MIN(wanted, mcode_segment_end(&demodulator->reading.segment));
    return (int64_t)floor(block->time + latest) + (int64_t)chips + MCODE_PULSE_TAIL;
}

/* Measuring a block takes as long as reading it. A packet with power to spare, on a channel that
 * stays put, is measured only now and then. */
static bool can_coast(const mcode_demodulator *demodulator)
{
    const mcode_burst_model *model = &demodulator->model;
    const mcode_segment *segment = &demodulator->reading.segment;
    const size_t index = demodulator->tracker.next_block;
    const mcode_block *block = &model->blocks[index];
    return mcode_is_packet_model(model) && !demodulator->was_restless &&
           index >= first_block(demodulator) + SETTLING_BLOCKS && index % MEASURING_INTERVAL &&
           index + 1 < end_block(demodulator) && mcode_block_kept(model, block) == 1 &&
           mcode_block_kept(model, block - 1) == 1 &&
           mcode_block_snr(model, block - 1) * segment->chips_per_bit > demodulator->ample_ebn0 &&
           mcode_tracker_coasting_error(&demodulator->tracker) < MCODE_MOST_COASTING_ERROR;
}

static void track_decided_blocks(mcode_demodulator *demodulator)
{
    const mcode_segment *segment = &demodulator->reading.segment;
    mcode_tracker *tracker = &demodulator->tracker;
    const size_t known = segment->first_chip + demodulator->next_symbol * segment->symbol_chips;
    const size_t end = end_block(demodulator);
    const size_t decided =
        known == mcode_segment_end(segment) ? end : known / demodulator->model.block_chips;
    mcode_burst_model_set_known(&demodulator->model, known);
    while (tracker->next_block < decided) {
        can_coast(demodulator) ? mcode_tracker_coast(tracker) : mcode_tracker_update(tracker);
        demodulator->recent_ebn0 +=
            EBN0_STEP_SIZE * evidence_of(demodulator, tracker->next_block - 1) *
            (effective_ebn0(demodulator, tracker->next_block - 1) - demodulator->recent_ebn0);
        demodulator->was_restless |= tracker->carrier.linewidth.best >= RESTLESS_HYPOTHESIS ||
                                     tracker->gains.doppler.best > RESTLESS_HYPOTHESIS;
        if (tracker->next_block % SPARING_INTERVAL == 0)
            spare_burst(demodulator);
    }
    if (decided >= demodulator->refreshed_block + REFRESH_INTERVAL &&
        decided + REFRESH_BLOCKS <= end) {
        mcode_tracker_refine(tracker, decided - REFRESH_BLOCKS, decided);
        demodulator->refreshed_block = decided;
    }
}

static bool passes_check(mcode_demodulator *demodulator)
{
    const mcode_reading *reading = &demodulator->reading;
    return reading->check(reading->check_context, demodulator->bytes) ||
           mcode_list_decode(&demodulator->candidates, reading->trials, reading->check,
                             reading->check_context, demodulator->bytes);
}

static bool is_too_weak(const mcode_demodulator *demodulator)
{
    const size_t first = first_block(demodulator);
    const size_t end = end_block(demodulator);
    double sum = 0;
    for (size_t block = first; block < end; block++)
        sum += evidence_of(demodulator, block) * (effective_ebn0(demodulator, block) - ABSENT_EBN0);
    return !(sum > 0);
}

/* Whether a strong preamble is followed by something other than a header. If its phase was not
 * steady, the header may only have been turned. */
static bool lacks_header(const mcode_demodulator *demodulator)
{
    const mcode_burst_model *model = &demodulator->model;
    const mcode_segment *segment = &demodulator->reading.segment;
    const size_t first = first_block(demodulator);
    const mcode_block *block = &model->blocks[first];
    if (!demodulator->lock.is_steady || segment->first_chip != model->preamble->chip_count ||
        demodulator->tracker.next_block <= first ||
        leading_snr(demodulator) * segment->chips_per_bit < AMPLE_EBN0)
        return false;
    bool has_vanished = evidence_of(demodulator, first) == 1;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++)
        has_vanished &= block->signal[antenna] < VANISHED_SHARE * block[-1].signal[antenna];
    return has_vanished && mcode_block_snr(model, block) * segment->chips_per_bit < UNREADABLE_EBN0;
}

/* Whether a later pass has changed enough for the next to have a chance. With neither echoes nor a
 * code, it can only learn the channel better, which a few bytes do not help. */
static bool has_changed(const mcode_demodulator *demodulator, bool iterates, size_t byte_count)
{
    size_t changed = 0;
    for (size_t i = 0; i < byte_count; i++)
        changed += demodulator->earlier_bytes[i] != demodulator->bytes[i];
    return changed > (iterates ? 0 : byte_count / BYTES_PER_CHANGE);
}

static bool passes_later(mcode_demodulator *demodulator)
{
    const mcode_segment *segment = &demodulator->reading.segment;
    const size_t byte_count = mcode_divide_up(segment->bit_count, 8);
    const size_t end = end_block(demodulator);
    float least_variance = FIRST_CHIP_VARIANCE;
    int idle_passes = 0;
    const mcode_burst_model *model = &demodulator->model;
    mcode_excision_catch_up(model->excision,
                            (int64_t)model->blocks[0].time + (int64_t)model->preamble->chip_count,
                            model->horizon);
    const int most_passes = segment->is_turbo ? MAX_TURBO_PASSES : MAX_LATER_PASSES;
    float fewest_errors = demodulator->expected_errors;
    for (int pass = 0; pass < most_passes; pass++) {
        memcpy(demodulator->earlier_bytes, demodulator->bytes, byte_count);
        mcode_tracker_refine(&demodulator->tracker, 0, end);
        for (mcode_block *block = demodulator->model.blocks;
             block < demodulator->model.blocks + end; block++)
            block->chip_variance = MCODE_MAX(block->chip_variance, least_variance);
        least_variance *= CHIP_VARIANCE_DECAY;
        for (start_pass(demodulator); demodulator->next_block < end;)
            decide_block(demodulator, MCODE_CANCEL_AND_FILTER);
        if (passes_check(demodulator))
            return true;
        const bool iterates =
            model->blocks[0].paths.count > 1 || segment->sent_bits != segment->bit_count;
        const bool has_gained = segment->is_turbo
                                    ? demodulator->expected_errors < LEAST_PROGRESS * fewest_errors
                                    : has_changed(demodulator, iterates, byte_count);
        fewest_errors = has_gained ? demodulator->expected_errors : fewest_errors;
        idle_passes = has_gained ? 0 : idle_passes + 1;
        if (idle_passes > iterates)
            break;
    }
    return false;
}

static mcode_outcome read_segment(mcode_demodulator *demodulator)
{
    const bool bare_rake = demodulator->reading.receiver == MCODE_RECEIVER_RAKE;
    while (demodulator->next_block < end_block(demodulator)) {
        mcode_tracker_predict(&demodulator->tracker, demodulator->next_block);
        const int64_t horizon = next_horizon(demodulator);
        if (!mcode_sample_store_reaches(demodulator->model.store, horizon))
            return MCODE_WAITING;
        demodulator->model.horizon = horizon;
        decide_block(demodulator, bare_rake ? MCODE_RAKE_ONLY : MCODE_RAKE_AND_FILTER);
        track_decided_blocks(demodulator);
        if (demodulator->recent_ebn0 < ABSENT_EBN0 || lacks_header(demodulator))
            return MCODE_FAILED; /* the burst has stopped, or drowned */
    }
    if (passes_check(demodulator))
        return MCODE_PASSED;
    if (is_linear(demodulator->reading.receiver) || demodulator->is_hurried ||
        is_too_weak(demodulator))
        return MCODE_FAILED;
    return passes_later(demodulator) ? MCODE_PASSED : MCODE_FAILED;
}

/* A block must be short enough for the carrier to stay put, and long enough to measure it. */
static bool needs_finer_blocks(const mcode_demodulator *demodulator)
{
    const mcode_burst_model *model = &demodulator->model;
    const size_t chips = model->block_chips / 4;
    return demodulator->was_restless && !demodulator->is_hurried && mcode_is_packet_model(model) &&
           chips >= MCODE_FINEST_BLOCK &&
           leading_snr(demodulator) * (double)chips > FINE_BLOCK_SNR &&
           effective_ebn0(demodulator, first_block(demodulator)) > PRESENT_EBN0;
}

/* Tracks the burst again from its start, in blocks a quarter as long. */
static void restart_in_finer_blocks(mcode_demodulator *demodulator)
{
    mcode_burst_model *model = &demodulator->model;
    const mcode_lock *lock = &demodulator->lock;
    const size_t chips = model->block_chips / 4;
    const size_t known = demodulator->reading.segment.first_chip;
    mcode_burst_model_start_known(model, lock->position, lock->frequency, chips, known,
                                  known - chips);
    model->decisions = (mcode_decision_model){0};
    mcode_tracker_learn(&demodulator->tracker, 0, known / chips, 3);
    demodulator->was_restless = false;
    mcode_demodulator_begin(demodulator, &demodulator->reading);
}

mcode_outcome mcode_demodulator_run(mcode_demodulator *demodulator)
{
    mcode_outcome outcome;
    while ((outcome = read_segment(demodulator)) == MCODE_FAILED && needs_finer_blocks(demodulator))
        restart_in_finer_blocks(demodulator);
    return outcome;
}

bool mcode_demodulator_was_too_weak(const mcode_demodulator *demodulator)
{
    bool was_cut = false;
    if (demodulator->next_block < end_block(demodulator))
        return false;
    for (size_t block = first_block(demodulator); block < demodulator->next_block; block++)
        was_cut |= evidence_of(demodulator, block) < 1;
    return was_cut ||
           leading_snr(demodulator) * demodulator->reading.segment.chips_per_bit < AMPLE_EBN0;
}

void mcode_demodulator_erase_rest(mcode_demodulator *demodulator)
{
    const mcode_segment *segment = &demodulator->reading.segment;
    const size_t most = mcode_divide_up(MCODE_MAX_BLOCK, segment->symbol_chips);
    while (demodulator->next_symbol < segment->symbol_count) {
        memset(demodulator->waiting, 0, most * segment->symbol_chips * sizeof(mcode_complex));
        decide_symbols(demodulator,
                       MCODE_MIN(most, segment->symbol_count - demodulator->next_symbol),
                       &(mcode_chip_quality){.error_variance = ERASED_VARIANCE});
    }
}

void mcode_demodulator_confirm(mcode_demodulator *demodulator)
{
    const mcode_reading *reading = &demodulator->reading;
    reading->segment.mode->encode(reading->codec, &reading->segment, demodulator->bytes,
                                  demodulator->model.chips);
    mcode_tracker_refine(&demodulator->tracker, 0, end_block(demodulator));
}

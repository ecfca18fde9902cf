/* Turns the blocks of a segment into symbols, and has its mode decide those. */
#include "link/demodulator_state.h"

#include "dsp/vectors.h"

#include <string.h>

/* A repeated symbol is decided as soon as it has this Eb/N0. With less, it would mislead. */
#define EARLY_EBN0 2.0

void mcode_start_pass(mcode_demodulator *demodulator)
{
    mcode_equalizer_reset(&demodulator->equalizer);
    demodulator->next_symbol = 0;
    demodulator->waiting_chips = 0;
    demodulator->waiting_variance = demodulator->waiting_weight = 0;
    demodulator->candidates.count = 0;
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
                                               EARLY_EBN0 * quality.error_variance))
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

size_t mcode_decide_block(mcode_demodulator *demodulator, size_t block, mcode_equalization how)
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

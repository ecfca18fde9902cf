#include "link/burst_view.h"

#include "base/bits.h"
#include "base/numeric.h"

bool mcode_burst_view_init(mcode_burst_view *view, const mcode_receiver_config *config,
                           mcode_arena *arena)
{
    view->config = config;
    if (config->gives_symbols) {
        MCODE_TAKE(arena, view->llrs, MCODE_MAX_SENT_BITS);
        MCODE_TAKE(arena, view->symbols, MCODE_MAX_SENT_BITS);
        view->chips = mcode_buffer_create(arena, 1);
    }
    return !arena->failed;
}

void mcode_burst_view_show_bits(mcode_burst_view *view, const mcode_packet_coder *coder,
                                const uint8_t *bytes, size_t sent_bits, mcode_burst *burst)
{
    const size_t byte_count = burst->packet.byte_count;
    if (view->config->gives_guesses && !burst->ok) {
        mcode_packet_whiten(coder, bytes, byte_count, view->guess);
        burst->guess = view->guess;
    }
    if (!view->llrs)
        return;
    const bool is_coded = sent_bits > 8 * (byte_count + MCODE_CRC_BYTES);
    for (size_t bit = 0; bit < sent_bits && !is_coded; bit++)
        view->llrs[bit] *= mcode_bits_read(coder->whitening, bit, 1) ? -1 : 1;
    burst->soft_bits = view->llrs;
    burst->soft_bit_count = sent_bits;
}

/* Echoes are cancelled only with chips that are sure, since wrong ones would confirm themselves. */
static mcode_equalization equalization_of(mcode_receiver_kind receiver, bool ok)
{
    if (receiver == MCODE_RECEIVER_RAKE)
        return MCODE_RAKE_ONLY;
    return ok && receiver != MCODE_RECEIVER_MMSE ? MCODE_CANCEL_AND_FILTER : MCODE_RAKE_AND_FILTER;
}

/* Returns the burst's chip at which the estimates end. */
static size_t equalize_payload(mcode_burst_view *view, mcode_demodulator *demodulator, bool ok)
{
    const mcode_reading *reading = &demodulator->reading;
    const mcode_burst_model *model = demodulator->model;
    const size_t end =
        MCODE_MIN(mcode_segment_end(&reading->segment), model->read_blocks * model->block_chips);
    mcode_tracker_bound_variance(demodulator->tracker, 0, 0);
    for (size_t chip = reading->segment.first_chip; chip < end; chip += model->block_chips) {
        mcode_chip_quality quality;
        mcode_equalize(&demodulator->equalizer, model, chip / model->block_chips,
                       MCODE_MIN(model->block_chips, end - chip),
                       equalization_of(reading->receiver, ok), 0,
                       (mcode_complex *)view->chips->data + chip, &quality);
    }
    return end;
}

static void show_symbols(mcode_burst_view *view, mcode_demodulator *demodulator, mcode_burst *burst)
{
    void *codec = demodulator->reading.codec;
    const mcode_segment *segment = &demodulator->reading.segment;
    const mcode_mode *mode = segment->mode;
    const uint8_t *bytes = demodulator->bytes;
    mode->encode(codec, segment, bytes, demodulator->model->chips);
    const size_t end = equalize_payload(view, demodulator, burst->ok);
    double squared_errors = 0;
    for (size_t symbol = 0, chip = segment->first_chip; chip + segment->symbol_chips <= end;
         symbol++, chip += segment->symbol_chips) {
        mcode_complex decided[MCODE_MAX_SYMBOL_POINTS];
        mcode_complex *points = view->symbols + burst->symbol_count;
        const size_t count = mode->to_points(codec, segment, bytes, symbol,
                                             (mcode_complex *)view->chips->data + chip, points);
        mode->to_points(codec, segment, bytes, symbol, demodulator->model->chips + chip, decided);
        for (size_t i = 0; i < count; i++)
            squared_errors += mcode_power(points[i] - decided[i]);
        burst->symbol_count += count;
    }
    burst->symbols = view->symbols;
    burst->evm = sqrt(squared_errors / (double)burst->symbol_count);
}

void mcode_burst_view_show(mcode_burst_view *view, mcode_demodulator *demodulator,
                           const mcode_packet_coder *coder, mcode_burst *burst)
{
    if (!mcode_burst_view_is_wanted(view, burst))
        return;
    mcode_demodulator_erase_rest(demodulator);
    mcode_burst_view_show_bits(view, coder, demodulator->bytes,
                               demodulator->reading.segment.sent_bits, burst);
    if (view->symbols && mcode_buffer_reserve(view->chips, demodulator->model->stretch.end_chip *
                                                               sizeof(mcode_complex)))
        show_symbols(view, demodulator, burst);
}

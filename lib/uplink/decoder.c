#include "uplink/decoder.h"

#include "link/list_decoder.h"

#include <string.h>

/* The prior of a symbol whose field has passed its check. */
#define CERTAIN_LLR 1e6F
/* A decoder that has failed is still right about most symbols. More helps the other users, and
 * makes its errors harder to undo. */
#define FAILED_DECODER_LLR 0.5F

/* Past these no attempt succeeds: the mean symbol variance with a code, and the sum without one.
 * Higher spends time on lost bursts, and lower gives up on some that could be saved. */
#define MOST_CODED_VARIANCE 0.6
#define MOST_SUMMED_VARIANCE 60

/* So under 2^8 readings meet the CRC-32. */
enum { MOST_ATTEMPTS = 15, TRIALS = 16 };

bool mcode_uplink_is_waiting(const mcode_uplink_burst *burst)
{
    return (burst->stage == MCODE_UPLINK_HEADER || burst->stage == MCODE_UPLINK_PAYLOAD) &&
           burst->signal.received >= mcode_uplink_field_end(burst);
}

bool mcode_uplink_is_recoverable(const mcode_uplink_burst *burst)
{
    if (!mcode_uplink_is_waiting(burst) || burst->attempts == MOST_ATTEMPTS)
        return false;
    const double variance = mcode_uplink_symbol_variance(&burst->signal, burst->field.first_symbol,
                                                         mcode_uplink_field_end(burst));
    return burst->field.protection.coded
               ? variance < MOST_CODED_VARIANCE
               : variance * (double)burst->field.symbol_count < MOST_SUMMED_VARIANCE;
}

static void feed_back(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst, float weight)
{
    const mcode_uplink_field *field = &burst->field;
    mcode_uplink_symbol *symbols = burst->signal.symbols + field->first_symbol;
    mcode_protect(&field->protection, &decoder->fec, decoder->bytes, decoder->values);
    for (size_t i = 0; i < field->symbol_count; i++)
        symbols[i].prior =
            weight * mcode_complex_of(decoder->values[2 * i], decoder->values[2 * i + 1]);
    if (weight != CERTAIN_LLR)
        return;
    burst->signal.prior_count = mcode_uplink_field_end(burst);
    mcode_uplink_signal_detect(&burst->signal, field->first_symbol, mcode_uplink_field_end(burst));
}

/* Symbols that have not arrived say nothing. Returns the number of the others. */
static size_t recover_field(mcode_uplink_decoder *decoder, const mcode_uplink_burst *burst)
{
    const mcode_uplink_field *field = &burst->field;
    const mcode_uplink_symbol *symbols = burst->signal.symbols + field->first_symbol;
    const size_t count =
        MCODE_CLAMP(burst->signal.received, field->first_symbol, mcode_uplink_field_end(burst)) -
        field->first_symbol;
    for (size_t i = 0; i < field->symbol_count; i++) {
        const mcode_complex observed = i < count ? symbols[i].observed : 0;
        decoder->llrs[2 * i] = mcode_bounded_llr(4 * crealf(observed));
        decoder->llrs[2 * i + 1] = mcode_bounded_llr(4 * cimagf(observed));
    }
    decoder->candidates.count = 0;
    mcode_recover(&field->protection, &decoder->fec, decoder->llrs, decoder->bytes,
                  &decoder->candidates, decoder->values);
    return count;
}

bool mcode_uplink_decode(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst)
{
    const mcode_uplink_field *field = &burst->field;
    if (burst->attempts == MOST_ATTEMPTS)
        return false;
    burst->attempts++;
    burst->may_retry = false;
    recover_field(decoder, burst);
    const bool is_header = burst->stage == MCODE_UPLINK_HEADER;
    if (is_header)
        memcpy(burst->header, decoder->bytes, MCODE_HEADER_BYTES);
    memcpy(decoder->packet_coder.header, burst->header, MCODE_HEADER_BYTES);
    const bool passed =
        is_header ? mcode_header_is_intact(burst->header)
                  : mcode_packet_check(&decoder->packet_coder, decoder->bytes) ||
                        mcode_list_decode(&decoder->candidates, TRIALS, mcode_packet_check,
                                          &decoder->packet_coder, decoder->bytes);
    if (passed || (!is_header && field->protection.coded && mcode_uplink_is_recoverable(burst)))
        feed_back(decoder, burst, passed ? CERTAIN_LLR : FAILED_DECODER_LLR);
    return passed;
}

static void show_symbols(const mcode_uplink_symbol *symbols, const float *decided, size_t count,
                         mcode_burst_view *view, mcode_burst *report)
{
    double squared_errors = 0;
    for (size_t i = 0; i < count; i++) {
        view->symbols[i] = symbols[i].estimate * mcode_phasor(-symbols[i].phase) / sqrtf(2);
        squared_errors += mcode_power(
            view->symbols[i] - mcode_complex_of(decided[2 * i], decided[2 * i + 1]) / sqrtf(2));
    }
    report->symbols = view->symbols;
    report->symbol_count = count;
    report->evm = sqrt(squared_errors / (double)count);
}

void mcode_uplink_show(mcode_uplink_decoder *decoder, const mcode_uplink_burst *burst,
                       mcode_burst_view *view, mcode_burst *report)
{
    if (!mcode_burst_view_is_wanted(view, report))
        return;
    const mcode_protection *protection = &burst->field.protection;
    const size_t count = recover_field(decoder, burst);
    if (view->llrs) {
        memcpy(view->llrs, decoder->llrs, protection->sent_bits * sizeof(float));
        mcode_protect(protection, &decoder->fec, decoder->bytes, decoder->values);
        show_symbols(burst->signal.symbols + burst->field.first_symbol, decoder->values, count,
                     view, report);
    }
    mcode_burst_view_show_bits(view, &decoder->packet_coder, decoder->bytes, protection->sent_bits,
                               report);
}

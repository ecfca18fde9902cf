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
#define MOST_TURBO_ERRORS 0.25F /* likewise, of the bits */

/* Radians a symbol, over the copies + 1. Half a step then turns the last symbol by 0.3. */
#define DRIFT_STEP 0.007
enum { DRIFTS = 4, TRAINED_SYMBOLS = MCODE_UPLINK_PREAMBLE - MCODE_UPLINK_CHIRP };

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
    if (burst->field.protection.is_turbo)
        return burst->expected_errors <
               MOST_TURBO_ERRORS * (float)burst->field.protection.bit_count;
    return mcode_is_coded(&burst->field.protection)
               ? variance < MOST_CODED_VARIANCE
               : variance * (double)burst->field.symbol_count < MOST_SUMMED_VARIANCE;
}

/* Makes `weight` times a value for each of the field's bits its prior, in every copy. */
static void set_priors(mcode_uplink_burst *burst, const mcode_uplink_field *field,
                       const float *values, float weight)
{
    mcode_uplink_symbol *symbol = burst->signal.symbols + field->first_symbol;
    for (size_t copy = 0; copy < field->copies; copy++)
        for (size_t bit = 0; bit < field->protection.sent_bits; bit += 2)
            symbol++->prior = weight * mcode_complex_of(values[bit], values[bit + 1]);
    burst->signal.prior_count = field->first_symbol + field->symbol_count;
}

static void make_certain(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst,
                         const mcode_uplink_field *field, const uint8_t *bytes)
{
    mcode_protect(&field->protection, &decoder->protector, bytes);
    set_priors(burst, field, decoder->protector.values, CERTAIN_LLR);
    mcode_uplink_signal_detect(&burst->signal, field->first_symbol,
                               MCODE_MIN(burst->signal.prior_count, burst->signal.received));
}

static void feed_back(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst)
{
    const mcode_uplink_field *field = &burst->field;
    if (field->protection.is_turbo) {
        set_priors(burst, field, decoder->protector.priors, 0.25F);
        return;
    }
    mcode_protect(&field->protection, &decoder->protector, decoder->bytes);
    set_priors(burst, field, decoder->protector.values, FAILED_DECODER_LLR);
}

void mcode_uplink_begin_payload(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst,
                                const mcode_uplink_field *payload)
{
    const mcode_uplink_field header = mcode_uplink_header_field(
        (payload->first_symbol - MCODE_UPLINK_PREAMBLE) / MCODE_UPLINK_HEADER_SYMBOLS);
    make_certain(decoder, burst, &header, burst->header);
    burst->stage = MCODE_UPLINK_PAYLOAD;
    burst->field = *payload;
    burst->attempts = 0;
    burst->expected_errors = 0;
    burst->may_reestimate = true;
    if (!payload->protection.is_turbo)
        return;
    mcode_reset_priors(&payload->protection, &decoder->protector);
    feed_back(decoder, burst);
}

/* Reads the field's first `copies`, with the carrier turned by `drift` radians from each symbol to
 * the next. Symbols that have not arrived say nothing. */
static float recover_field(mcode_uplink_decoder *decoder, const mcode_uplink_burst *burst,
                           size_t copies, double drift)
{
    const mcode_uplink_field *field = &burst->field;
    const size_t count = field->symbol_count / field->copies;
    mcode_complex *sums = memset(decoder->protector.llrs, 0, count * sizeof *sums);
    const mcode_complex step = mcode_phasor(drift);
    mcode_complex turn = 4 * mcode_phasor(drift * TRAINED_SYMBOLS / 2);
    size_t symbol = field->first_symbol;
    for (; copies > 0; copies--)
        for (size_t i = 0; i < count && symbol < burst->signal.received; i++, turn *= step)
            sums[i] += turn * burst->signal.symbols[symbol++].observed;
    for (size_t bit = 0; bit < 2 * count; bit++)
        decoder->protector.llrs[bit] = mcode_bounded_llr(decoder->protector.llrs[bit]);
    decoder->candidates.count = 0;
    mcode_reset_priors(&field->protection, &decoder->protector);
    return mcode_recover(&field->protection, &decoder->protector, false, decoder->bytes,
                         &decoder->candidates);
}

/* Only the header itself tells how many copies were sent, and a weak preamble leaves the frequency
 * in doubt. So it tries both. With that many chances for noise, a header must also be a known one.
 */
static bool decode_header(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst)
{
    for (size_t copies = 1; copies <= burst->field.copies; copies++)
        for (int trial = 0; trial <= DRIFTS * (int)(copies + 1); trial++) {
            const int steps = trial % 2 ? (trial + 1) / 2 : -trial / 2;
            recover_field(decoder, burst, copies, steps * DRIFT_STEP / (double)(copies + 1));
            memcpy(burst->header, decoder->bytes, MCODE_HEADER_BYTES);
            if (!mcode_header_is_intact(burst->header))
                continue;
            const mcode_header header = mcode_header_read(burst->header);
            mcode_uplink_field payload;
            if ((trial == 0 && copies == 1) ||
                mcode_uplink_payload_field(&header, burst->signal.code->user, &payload))
                return true;
        }
    return false;
}

bool mcode_uplink_decode(mcode_uplink_decoder *decoder, mcode_uplink_burst *burst)
{
    if (burst->attempts == MOST_ATTEMPTS)
        return false;
    burst->attempts++;
    burst->may_retry = false;
    if (burst->stage == MCODE_UPLINK_HEADER)
        return decode_header(decoder, burst);
    burst->expected_errors = recover_field(decoder, burst, 1, 0);
    memcpy(decoder->packet_coder.header, burst->header, MCODE_HEADER_BYTES);
    const bool passed = mcode_packet_check(&decoder->packet_coder, decoder->bytes) ||
                        mcode_list_decode(&decoder->candidates, TRIALS, mcode_packet_check,
                                          &decoder->packet_coder, decoder->bytes);
    if (passed)
        make_certain(decoder, burst, &burst->field, decoder->bytes);
    else if (mcode_is_coded(&burst->field.protection) && mcode_uplink_is_recoverable(burst))
        feed_back(decoder, burst);
    return passed;
}

void mcode_uplink_take_copies(mcode_uplink_burst *burst)
{
    const size_t copies =
        MCODE_MIN((burst->signal.received - MCODE_UPLINK_PREAMBLE) / MCODE_UPLINK_HEADER_SYMBOLS,
                  (size_t)MCODE_UPLINK_MOST_HEADERS);
    if (burst->stage != MCODE_UPLINK_HEADER || copies <= burst->field.copies)
        return;
    burst->field = mcode_uplink_header_field(copies);
    burst->may_retry = burst->may_reestimate = true;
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
    const size_t count = MCODE_CLAMP(burst->signal.received, burst->field.first_symbol,
                                     mcode_uplink_field_end(burst)) -
                         burst->field.first_symbol;
    recover_field(decoder, burst, 1, 0);
    if (view->llrs) {
        memcpy(view->llrs, decoder->protector.llrs, protection->sent_bits * sizeof(float));
        mcode_protect(protection, &decoder->protector, decoder->bytes);
        show_symbols(burst->signal.symbols + burst->field.first_symbol, decoder->protector.values,
                     count, view, report);
    }
    mcode_burst_view_show_bits(view, &decoder->packet_coder, decoder->bytes, protection->sent_bits,
                               report);
}

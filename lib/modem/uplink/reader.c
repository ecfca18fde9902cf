#include "modem/uplink/reader.h"

#include <string.h>

/* Priors. A decoder that has failed is still right about most symbols. */
#define CERTAIN 1e6F
#define LIKELY 0.5F

/* The doubt beyond which no attempt succeeds: coded, and as a count of uncoded symbols. */
#define MOST_CODED_DOUBT 0.6
#define MOST_DOUBTFUL_SYMBOLS 60

/* So under 2^8 readings meet the CRC-32. */
enum { MOST_ATTEMPTS = 15, TRIALS = 16 };

bool mcode_uplink_is_waiting(const mcode_uplink_burst *burst)
{
    return (burst->stage == MCODE_UPLINK_HEADER || burst->stage == MCODE_UPLINK_PAYLOAD) &&
           burst->signal.front >= mcode_uplink_field_end(burst);
}

bool mcode_uplink_has_hope(const mcode_uplink_burst *burst)
{
    if (!mcode_uplink_is_waiting(burst) || burst->attempts == MOST_ATTEMPTS)
        return false;
    const double doubt = mcode_uplink_doubt(&burst->signal, burst->field.first_symbol,
                                            mcode_uplink_field_end(burst));
    return burst->field.protection.coded
               ? doubt < MOST_CODED_DOUBT
               : doubt * (double)burst->field.symbol_count < MOST_DOUBTFUL_SYMBOLS;
}

static void trust(mcode_uplink_reader *reader, mcode_uplink_burst *burst, float weight)
{
    const mcode_uplink_field *field = &burst->field;
    mcode_uplink_symbol *symbols = burst->signal.symbols + field->first_symbol;
    mcode_protect(&field->protection, &reader->fec, reader->bytes, reader->values);
    for (size_t i = 0; i < field->symbol_count; i++)
        symbols[i].prior =
            weight * mcode_complex_of(reader->values[2 * i], reader->values[2 * i + 1]);
    if (weight != CERTAIN)
        return;
    burst->signal.prior_count = mcode_uplink_field_end(burst);
    mcode_uplink_signal_detect(&burst->signal, field->first_symbol, mcode_uplink_field_end(burst));
}

static bool opens(void *envelope, const uint8_t *bytes)
{
    return mcode_envelope_open(envelope, bytes);
}

bool mcode_uplink_read(mcode_uplink_reader *reader, mcode_uplink_burst *burst)
{
    const mcode_uplink_field *field = &burst->field;
    const mcode_uplink_symbol *symbols = burst->signal.symbols + field->first_symbol;
    if (burst->attempts == MOST_ATTEMPTS)
        return false;
    burst->attempts++;
    burst->may_retry = false;
    for (size_t i = 0; i < field->symbol_count; i++) {
        reader->ratios[2 * i] = mcode_bounded_ratio(4 * crealf(symbols[i].seen));
        reader->ratios[2 * i + 1] = mcode_bounded_ratio(4 * cimagf(symbols[i].seen));
    }
    reader->rivals.count = 0;
    mcode_recover(&field->protection, &reader->fec, reader->ratios, reader->bytes, &reader->rivals,
                  reader->values);
    const bool is_header = burst->stage == MCODE_UPLINK_HEADER;
    if (is_header)
        memcpy(burst->header, reader->bytes, MCODE_HEADER_BYTES);
    memcpy(reader->envelope.header, burst->header, MCODE_HEADER_BYTES);
    const bool passed = is_header ? mcode_header_is_intact(burst->header)
                                  : opens(&reader->envelope, reader->bytes) ||
                                        mcode_repair(&reader->rivals, TRIALS, opens,
                                                     &reader->envelope, reader->bytes);
    if (passed || (!is_header && field->protection.coded && mcode_uplink_has_hope(burst)))
        trust(reader, burst, passed ? CERTAIN : LIKELY);
    return passed;
}

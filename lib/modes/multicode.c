/* The `ct` and `cmt` modes: m scrambled Walsh codes, each with a code symbol on I and one on Q.
 *
 * Echoes spoil the codes' orthogonality, differently in each symbol. The MMSE detector of eq. 8 is
 * therefore built anew for each symbol, from the echoes and the noise that the equalizer reports,
 * and the decoder weighs its outputs by their SIRs (eq. 29). */
#include "base/error.h"
#include "base/numeric.h"
#include "coding/mmse.h"
#include "dsp/vectors.h"
#include "modes/mode.h"

#include <string.h>

enum {
    LEAST_CHIPS = 8,
    MOST_CHIPS = 64,
    MOST_CHANNELS = 2 * MCODE_MAX_MULTICODES,
    MOST_CHIPS_PER_BIT = 64
};

typedef struct {
    mcode_coding_layout layout;
    size_t codes;
    size_t chips;
} scheme;

typedef struct {
    const mcode_kernels *kernels;
    const mcode_scrambling *scrambling;
    mcode_complex ones[MOST_CHIPS];
    mcode_fec *fec;
    float *llrs;
} multicode_codec;

enum { CODES, CHIPS, FEC };
static const mcode_parameter settings[] = {
    [CODES] = {MCODE_PARAMETER("multicodes", multicodes), "codes sent at once", 1,
               .high = MCODE_MAX_MULTICODES},
    [CHIPS] = {MCODE_PARAMETER("sf", spreading_factor), "chips in a symbol", LEAST_CHIPS,
               MOST_CHIPS, .power_of = 2, .usual = 16},
    [FEC] = {MCODE_PARAMETER("fec", fec), "code", MCODE_FEC_K5, MCODE_FEC_TURBO - 1,
             .usual = MCODE_FEC_K7, .names = mcode_fec_names},
    {0},
};

extern const mcode_mode mcode_ct_mode;

/* The header has (the code's number - 1) * 256 + log2(chips) * 16 + codes. */
static bool pack(const mcode_transmitter_config *config, const int *values, uint16_t *parameters,
                 mcode_error *error)
{
    (void)config;
    mcode_code code;
    *parameters =
        (uint16_t)((values[FEC] - 1) << 8 | mcode_log2(values[CHIPS]) << 4 | values[CODES]);
    return (mcode_fec_code(values[FEC], &code) &&
            values[CHIPS] * code.outputs <= 2U * MOST_CHIPS_PER_BIT * values[CODES]) ||
           MCODE_INVALID(error,
                         "a bit may last at most %d chips; use more multicodes, a lower "
                         "spreading_factor or a higher rate",
                         MOST_CHIPS_PER_BIT);
}

static bool unpack(const mcode_segment *segment, scheme *s)
{
    mcode_code code;
    s->codes = segment->parameters & 15;
    s->chips = (size_t)1 << (segment->parameters >> 4 & 15);
    if (s->codes < 1 || s->codes > MCODE_MAX_MULTICODES || s->chips < LEAST_CHIPS ||
        s->chips > MOST_CHIPS || !mcode_fec_code((segment->parameters >> 8) + 1, &code))
        return false;
    s->layout =
        mcode_coding_layout_of(&code, segment->mode == &mcode_ct_mode ? MCODE_CT : MCODE_CMT_SIR,
                               s->codes, segment->bit_count);
    return true;
}

static bool shape(mcode_segment *segment)
{
    scheme s;
    if (!unpack(segment, &s))
        return false;
    segment->symbol_chips = s.chips;
    segment->symbol_count = mcode_divide_up(s.layout.frame_symbols, 2 * s.codes);
    segment->sent_bits = s.layout.frame_symbols;
    segment->chips_per_bit = (double)(s.chips * s.layout.code.outputs) / (double)(2 * s.codes);
    segment->peak = sqrt((double)s.codes);
    return true;
}

static void *create(const mcode_scrambling *scrambling, mcode_protector *protector,
                    mcode_arena *arena)
{
    multicode_codec *codec = mcode_arena_take(arena, 1, sizeof *codec);
    if (!codec)
        return NULL;
    codec->kernels = mcode_select_kernels();
    codec->scrambling = scrambling;
    codec->fec = &protector->fec;
    codec->llrs = protector->llrs;
    for (size_t n = 0; n < MOST_CHIPS; n++)
        codec->ones[n] = mcode_complex_of(1, 1);
    return codec;
}

/* `values` has the codes' symbols on I, then those on Q. */
static void spread(const multicode_codec *codec, const scheme *s, const float *values, size_t chip,
                   mcode_complex *out)
{
    const float amplitude = 1 / sqrtf((float)s->codes);
    memset(out, 0, s->chips * sizeof *out);
    for (size_t code = 0; code < s->codes; code++)
        out[code] = amplitude * mcode_complex_of(values[code], values[s->codes + code]);
    codec->kernels->walsh(out, codec->ones, s->chips, out);
    mcode_multiply_rails(out, mcode_scrambling_at(codec->scrambling, chip), out, s->chips);
}

/* Scaled so that it undoes spread(). */
static void despread(const multicode_codec *codec, const scheme *s, const mcode_complex *chips,
                     size_t chip, double *values)
{
    const double scale = sqrt((double)s->codes) / (double)s->chips;
    mcode_complex spectrum[MOST_CHIPS];
    codec->kernels->walsh(chips, mcode_scrambling_at(codec->scrambling, chip), s->chips, spectrum);
    for (size_t code = 0; code < s->codes; code++) {
        values[code] = scale * crealf(spectrum[code]);
        values[s->codes + code] = scale * cimagf(spectrum[code]);
    }
}

static void spread_all(const multicode_codec *codec, const scheme *s, const mcode_segment *segment,
                       mcode_complex *chips)
{
    for (size_t symbol = 0, chip = segment->first_chip; symbol < segment->symbol_count;
         symbol++, chip += s->chips)
        spread(codec, s, codec->fec->symbols + symbol * 2 * s->codes, chip, chips + chip);
}

static void encode(void *memory, const mcode_segment *segment, const uint8_t *bytes,
                   mcode_complex *chips)
{
    multicode_codec *codec = memory;
    scheme s;
    if (!unpack(segment, &s))
        return;
    mcode_fec_encode(codec->fec, &s.layout, bytes, segment->symbol_count * 2 * s.codes);
    spread_all(codec, &s, segment, chips);
}

/* The correlations R of a symbol's signatures, as the echoes smear them. */
static void correlate_signatures(const multicode_codec *codec, const scheme *s,
                                 const mcode_chip_quality *quality, size_t chip, double *matrix)
{
    const size_t channels = 2 * s->codes;
    const size_t reach = MCODE_MIN(quality->echo_count, s->chips - 1);
    mcode_complex taps[2 * MCODE_ECHO_LAGS + 1];
    mcode_echo_taps(quality->echo, reach, taps);
    mcode_complex padded[MOST_CHIPS + 2 * MCODE_ECHO_LAGS] = {0};
    for (size_t channel = 0; channel < channels; channel++) {
        float alone[MOST_CHANNELS] = {0};
        mcode_complex smeared[MOST_CHIPS];
        alone[channel] = 1;
        spread(codec, s, alone, chip, padded + reach);
        memset(smeared, 0, s->chips * sizeof *smeared);
        codec->kernels->fir_complex(padded, taps, 2 * reach + 1, smeared, s->chips);
        despread(codec, s, smeared, chip, matrix + channel * channels);
    }
}

/* Replaces the matched filters' outputs with log-likelihood ratios. After cancelling they lack the
 * cross-talk of the symbols that were expected, and this puts it back. */
static bool detect_jointly(const multicode_codec *codec, const scheme *s,
                           const mcode_chip_quality *quality, size_t chip,
                           const mcode_complex *cancelled, double variance, double *values)
{
    const size_t channels = 2 * s->codes;
    double matrix[MOST_CHANNELS * MOST_CHANNELS];
    double weights[MOST_CHANNELS * MOST_CHANNELS];
    double expected[MOST_CHANNELS] = {0};
    double outputs[MOST_CHANNELS];
    correlate_signatures(codec, s, quality, chip, matrix);
    if (cancelled)
        despread(codec, s, cancelled, chip, expected);
    for (size_t i = 0; i < channels; i++)
        outputs[i] =
            values[i] - expected[i] + mcode_dot_doubles(matrix + i * channels, expected, channels);
    if (!mcode_mmse_weights(matrix, channels, variance, NULL, channels, weights))
        return false;
    /* An output's gain g and variance g (1 - g) follow from its own weight. */
    for (size_t i = 0; i < channels; i++)
        values[i] = 2 * mcode_dot_doubles(weights + i * channels, outputs, channels) /
                    (variance * weights[i * channels + i]);
    return true;
}

static void decide(void *memory, const mcode_segment *segment, const mcode_observation *observation,
                   const mcode_decisions *decisions)
{
    multicode_codec *codec = memory;
    const mcode_chip_quality *quality = observation->quality;
    scheme s;
    if (!unpack(segment, &s))
        return;
    const size_t channels = 2 * s.codes;
    const double variance = quality->error_variance * (double)s.codes / (double)(2 * s.chips);
    for (size_t i = 0; i < observation->symbol_count; i++) {
        const size_t symbol = observation->first_symbol + i;
        const size_t chip = segment->first_chip + symbol * s.chips;
        double values[MOST_CHANNELS] = {0};
        despread(codec, &s, observation->chips + i * s.chips, chip, values);
        const bool joint =
            quality->echo_count > 0 &&
            detect_jointly(codec, &s, quality, chip,
                           quality->cancelled ? decisions->chips + chip : NULL, variance, values);
        float expected[MOST_CHANNELS] = {0};
        for (size_t j = 0; j < channels; j++) {
            const float llr = (float)(joint ? values[j] : 2 * values[j] / variance);
            codec->llrs[symbol * channels + j] = mcode_bounded_llr(llr);
            expected[j] = mcode_symbol_mean(llr);
        }
        /* Tracking cannot wait for the decoder, but a later pass already has the decoder's word. */
        if (!quality->cancelled)
            spread(codec, &s, expected, chip, decisions->chips + chip);
    }
    if (observation->first_symbol + observation->symbol_count < segment->symbol_count)
        return;
    if (decisions->llrs)
        memcpy(decisions->llrs, codec->llrs, segment->sent_bits * sizeof(float));
    mcode_fec_decode(codec->fec, &s.layout, codec->llrs, segment->symbol_count * channels,
                     decisions->bytes);
    spread_all(codec, &s, segment, decisions->chips);
}

static size_t to_points(void *codec, const mcode_segment *segment, const uint8_t *bytes,
                        size_t symbol, const mcode_complex *chips, mcode_complex *points)
{
    (void)bytes;
    scheme s;
    double values[MOST_CHANNELS] = {0};
    if (!unpack(segment, &s))
        return 0;
    despread(codec, &s, chips, segment->first_chip + symbol * s.chips, values);
    for (size_t code = 0; code < s.codes; code++)
        points[code] =
            mcode_complex_of((float)values[code], (float)values[s.codes + code]) / sqrtf(2);
    return s.codes;
}

const mcode_mode mcode_ct_mode = {
    "ct",   settings, .needed_ebn0_db = 3.7, .resolves_echoes = true, .pack = pack, shape, create,
    encode, decide,   .to_points = to_points};
const mcode_mode mcode_cmt_mode = {
    "cmt",  settings, .needed_ebn0_db = 3.7, .resolves_echoes = true, .pack = pack, shape, create,
    encode, decide,   .to_points = to_points};

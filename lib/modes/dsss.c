/* The `dsss` mode: one BPSK or QPSK symbol at a time on the scrambling code, coded or not, and read
 * by the chip-level MLSE. */
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "mlse/max_log.h"
#include "modes/mode.h"

#include <string.h>

#define QPSK_TURN mcode_complex_of(0.70710678F, -0.70710678F) /* keeps I and Q at ±1 */

enum {
    MOST_CHIPS = 256,
    MOST_MEMORY = 8, /* bits, for 256 states; the equalizer shortens longer channels */
    WIDTH = MOST_MEMORY + 2,
    PIECE_CHIPS = 1024,
    MOST_WINDOW = 1024, /* bits */
};

typedef struct {
    size_t chips;
    size_t rails;
    mcode_protection protection;
} scheme;

typedef struct {
    const mcode_scrambling *scrambling;
    const mcode_kernels *kernels;
    mcode_protector *protector;
    size_t memory;  /* the most that this pass has needed */
    size_t settled; /* bits that are final, and that `scores` follow */
    mcode_complex code[MCODE_ECHO_LAGS + PIECE_CHIPS + MCODE_DESPREAD_SLACK];
    mcode_complex piece[PIECE_CHIPS + MCODE_DESPREAD_SLACK];
    float scores[(MOST_WINDOW + 4) << MOST_MEMORY];
    float rows[MCODE_MAX_SENT_BITS * WIDTH]; /* in the order of sending */
} dsss_codec;

enum { CHIPS, FEC, QPSK };
static const mcode_parameter settings[] = {
    [CHIPS] = {MCODE_PARAMETER("sf", spreading_factor), "chips in a symbol", 1, MOST_CHIPS,
               .usual = 4},
    [FEC] = {MCODE_PARAMETER("fec", fec), "code", .high = MCODE_FEC_CODES,
             .names = mcode_fec_names},
    [QPSK] = {MCODE_PARAMETER("qpsk", qpsk), "two bits in a symbol", .high = 1},
    {0},
};

/* The header has 512 times the protection's number, + 256 for QPSK, + chips - 1. */
static bool pack(const mcode_transmitter_config *config, const int *values, uint16_t *parameters,
                 mcode_error *error)
{
    (void)config, (void)error;
    *parameters = (uint16_t)(values[FEC] << 9 | values[QPSK] << 8 | (values[CHIPS] - 1));
    return true;
}

static bool unpack(const mcode_segment *segment, scheme *s)
{
    s->chips = (segment->parameters & 255) + 1;
    s->rails = (segment->parameters >> 8 & 1) + 1;
    return mcode_protection_init(&s->protection, segment->parameters >> 9, segment->bit_count,
                                 s->rails == 2);
}

static bool shape(mcode_segment *segment)
{
    scheme s;
    if (!unpack(segment, &s))
        return false;
    segment->symbol_chips = s.chips;
    segment->symbol_count = s.protection.sent_bits / s.rails;
    segment->sent_bits = s.protection.sent_bits;
    segment->chips_per_bit = (double)(s.chips * s.protection.outputs) / (double)s.rails;
    segment->is_uncoded = !mcode_is_coded(&s.protection);
    segment->is_turbo = s.protection.is_turbo;
    segment->decisions.survive_erasures = !segment->is_uncoded;
    if (segment->is_turbo)
        segment->decisions = mcode_weak_decisions(&s.protection, s.rails == 2 ? s.chips : 0);
    segment->has_quarter_turns = s.rails == 2;
    segment->peak = 1;
    segment->trellis_chips = ((MOST_MEMORY + 1) / s.rails - 1) * s.chips;
    return true;
}

static void *create(const mcode_scrambling *scrambling, mcode_protector *protector,
                    mcode_arena *arena)
{
    dsss_codec *codec = mcode_arena_take(arena, 1, sizeof *codec);
    if (codec) {
        codec->scrambling = scrambling;
        codec->protector = protector;
        codec->kernels = mcode_select_kernels();
    }
    return codec;
}

static inline mcode_complex symbol_value(const float *values, size_t rails)
{
    return rails == 1 ? values[0]
                      : mcode_complex_of(values[0] + values[1], values[1] - values[0]) / 2;
}

static inline void spread_run(const float *restrict values, const mcode_complex *restrict code,
                              size_t rails, size_t length, size_t symbols,
                              mcode_complex *restrict chips)
{
    for (size_t i = 0; i < symbols; i++)
        for (size_t n = 0; n < length; n++)
            chips[i * length + n] = symbol_value(values + i * rails, rails) * code[i * length + n];
}

/* Spreads `values`, from symbol `first` up to `end`. Short symbols get loops of their own, which
 * can be vectorised across them. */
MCODE_CLONED static void spread(const dsss_codec *codec, const scheme *s,
                                const mcode_segment *segment, size_t first, size_t end,
                                mcode_complex *burst)
{
    for (size_t count; first < end; first += count) {
        count = MCODE_MIN(end - first, MCODE_SCRAMBLING_RUN / s->chips);
        const float *values = codec->protector->values + first * s->rails;
        const size_t chip = segment->first_chip + first * s->chips;
        const mcode_complex *code = mcode_scrambling_at(codec->scrambling, chip);
        if (s->chips == 1 && s->rails == 2)
            spread_run(values, code, 2, 1, count, burst + chip);
        else if (s->chips == 4 && s->rails == 1)
            spread_run(values, code, 1, 4, count, burst + chip);
        else
            spread_run(values, code, s->rails, s->chips, count, burst + chip);
    }
}

static void encode(void *memory, const mcode_segment *segment, const uint8_t *bytes,
                   mcode_complex *chips)
{
    dsss_codec *codec = memory;
    scheme s;
    if (!unpack(segment, &s))
        return;
    mcode_protect(&s.protection, codec->protector, bytes);
    spread(codec, &s, segment, 0, segment->symbol_count, chips);
}

/* The header's chips are known, so their echoes in the payload's first are taken out. */
static void cancel_header(const mcode_complex *lags, size_t lag_count, const mcode_complex *known,
                          size_t offset, size_t count, mcode_complex *chips)
{
    for (size_t n = offset; n < offset + count && n < lag_count; n++)
        for (size_t lag = n + 1; lag < lag_count; lag++)
            chips[n - offset] -= lags[lag] * *(known + n - lag);
}

/* While no bit overlaps another, its matched value is its ratio, and no rows are kept. */
static void make_up_rows(dsss_codec *codec, size_t count)
{
    memset(codec->rows, 0, count * WIDTH * sizeof *codec->rows);
    for (size_t i = 0; i < count; i++)
        codec->rows[i * WIDTH + MCODE_TERM_MATCHED] = codec->protector->llrs[i];
}

/* Writes the observation's rows, scaled so that the search gives log-likelihood ratios. With the
 * decoder's priors in them, it is a turbo equalizer. */
MCODE_CLONED static void measure(dsss_codec *codec, const scheme *s, const mcode_segment *segment,
                                 const mcode_observation *observation, const mcode_complex *burst)
{
    const mcode_chip_quality *quality = observation->quality;
    const float weight = 4 / quality->error_variance;
    const size_t lag_count = MCODE_MIN(quality->echo_count, segment->trellis_chips) + 1;
    mcode_complex lags[MCODE_ECHO_LAGS + 1] = {0};
    for (size_t lag = 1; lag < lag_count; lag++)
        lags[lag] = weight * quality->echo[lag - 1];
    mcode_term_layout layout = mcode_term_layout_of(s->chips, s->rails, lag_count - 1);
    if (observation->first_symbol == 0 || layout.memory > codec->memory) {
        if (codec->memory == 0)
            make_up_rows(codec, observation->first_symbol * s->rails);
        codec->memory = layout.memory;
        codec->settled = 0;
        memset(codec->scores, 0, sizeof(float) << layout.memory);
    }
    layout.width = codec->memory ? WIDTH : 1;

    for (size_t done = 0, count; done < observation->symbol_count; done += count) {
        count = MCODE_MIN(observation->symbol_count - done, PIECE_CHIPS / s->chips);
        const size_t symbol = observation->first_symbol + done;
        const size_t offset = symbol * s->chips;
        const size_t chips = count * s->chips;
        const mcode_complex *scrambling =
            mcode_scrambling_at(codec->scrambling, segment->first_chip + offset - MCODE_ECHO_LAGS);
        for (size_t n = 0; n < MCODE_ECHO_LAGS + chips; n++)
            codec->code[n] = s->rails == 1 ? scrambling[n] : scrambling[n] * QPSK_TURN;
        mcode_scale(observation->chips + done * s->chips, weight, codec->piece, chips);
        cancel_header(lags, lag_count, burst + segment->first_chip, offset, chips, codec->piece);
        float *rows = (codec->memory ? codec->rows : codec->protector->llrs) +
                      symbol * s->rails * layout.width;
        mcode_terms_despread(codec->kernels, &layout, codec->piece, codec->code + MCODE_ECHO_LAGS,
                             count, rows);
        if (codec->memory)
            mcode_terms_correlate(codec->kernels, &layout, codec->code + MCODE_ECHO_LAGS, lags,
                                  lag_count, false, count, rows);
        for (size_t i = 0; i < count * s->rails && s->protection.is_turbo; i++)
            rows[i * layout.width + MCODE_TERM_MATCHED] +=
                codec->protector->priors[symbol * s->rails + i];
    }
    if (observation->first_symbol == 0)
        mcode_terms_open(&layout, observation->symbol_count * s->rails, codec->rows);
}

/* Brings the ratios up to bit `end`. The last few have too little after them to be final, and are
 * decided again next time. */
MCODE_CLONED static void search(dsss_codec *codec, const scheme *s, size_t end)
{
    const mcode_term_layout layout = {s->chips, s->rails, codec->memory, WIDTH};
    float *llrs = codec->protector->llrs;
    const size_t delay = layout.memory ? 8 + 4 * layout.memory : 0;
    for (size_t first, count = 0, done = 0; done < end; done = first + count) {
        first = codec->settled;
        count = MCODE_MIN(end - first, (size_t)MOST_WINDOW);
        codec->settled += count - MCODE_MIN(count, delay);
        if (layout.memory)
            mcode_max_log(codec->kernels, &layout, codec->rows + first * WIDTH, count, count,
                          codec->settled - first, codec->scores, llrs + first);
        for (size_t i = first; i < first + count; i++)
            llrs[i] = mcode_bounded_llr(llrs[i]);
    }
}

MCODE_CLONED static void write_means(mcode_protector *protector, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        protector->values[i] = mcode_symbol_mean(protector->llrs[i]);
}

static void decide(void *memory, const mcode_segment *segment, const mcode_observation *observation,
                   const mcode_decisions *decisions)
{
    dsss_codec *codec = memory;
    scheme s;
    if (!unpack(segment, &s))
        return;
    const size_t end = observation->first_symbol + observation->symbol_count;
    mcode_protector *protector = codec->protector;
    const bool is_later_pass = observation->quality->cancelled;
    if (s.protection.is_turbo && observation->first_symbol == 0 && !is_later_pass)
        mcode_reset_priors(&s.protection, protector);
    measure(codec, &s, segment, observation, decisions->chips);
    const size_t first = codec->settled;
    search(codec, &s, end * s.rails);
    /* Tracking cannot wait for the decoder, but a later pass already has the decoder's word. */
    if (segment->is_uncoded || !is_later_pass) {
        write_means(protector, first, end * s.rails);
        spread(codec, &s, segment, first / s.rails, end, decisions->chips);
    }
    if (end < segment->symbol_count)
        return;
    for (size_t i = 0; i < segment->sent_bits && s.protection.is_turbo; i++)
        protector->llrs[i] -= protector->priors[i];
    mcode_decide_payload(&s.protection, protector, is_later_pass, decisions);
    if (!segment->is_uncoded)
        spread(codec, &s, segment, 0, segment->symbol_count, decisions->chips);
}

static size_t to_points(void *memory, const mcode_segment *segment, const uint8_t *bytes,
                        size_t symbol, const mcode_complex *chips, mcode_complex *points)
{
    (void)bytes;
    const dsss_codec *codec = memory;
    const size_t count = segment->symbol_chips;
    const mcode_complex *code =
        mcode_scrambling_at(codec->scrambling, segment->first_chip + symbol * count);
    const mcode_complex turn = segment->sent_bits > segment->symbol_count ? conjf(QPSK_TURN) : 1;
    *points = turn * mcode_inner_product(chips, code, count) / (float)(MCODE_CHIP_POWER * count);
    return 1;
}

const mcode_mode mcode_dsss_mode = {"dsss",       settings, .needed_ebn0_db = 8,
                                    .pack = pack, shape,    create,
                                    encode,       decide,   .to_points = to_points};

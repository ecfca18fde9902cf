/* The `mdmc` mode. Every header is sent with it too. */
#include "base/bits.h"
#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "mdmc/posterior.h"
#include "mdmc/rescore.h"
#include "modes/table.h"

#include <float.h>
#include <string.h>

/* Under this, words are not ranked. Lower wastes time on noise, and higher would cost the
 * weakest bursts the ML detector. */
#define NOISE_ONLY_EBN0 0.25
#define ABSENT_STRENGTH 0.5F /* likewise, of a symbol against what is expected */
/* Words less likely than this against the best are not looked for. More gives the list decoder
 * more to try, and slows the detector. */
#define CANDIDATE_NATS 9.0F
/* Echoes are cancelled with ratios times this. Nearer to 1 cancels more, but an error can then
 * no longer be undone. */
#define LLR_DAMPING 0.35F

_Static_assert((int)MCODE_MDMC_MAX_CHIPS <= (int)MCODE_SCRAMBLING_RUN, "a symbol fits");
_Static_assert((int)MCODE_ECHO_LAGS <= (int)MCODE_MDMC_MAX_ECHOES, "the echoes fit");

enum { HEADER_CHIPS = 512 }; /* of a packet's, without the repeats */

typedef struct {
    mcode_mdmc_layout layout;
    mcode_protection protection;
} scheme;

typedef struct {
    mcode_mdmc_engine engine;
    mcode_mdmc_rescorer rescorer;
    mcode_mdmc_posterior posterior;
    const mcode_scrambling *scrambling;
    mcode_protector *protector;
    mcode_complex symbol[MCODE_MDMC_MAX_CHIPS];
    mcode_complex copy[MCODE_MDMC_MAX_CHIPS];
    /* The first copy of a header, as it was despread, and the variance of each of its symbols. */
    mcode_complex header[HEADER_CHIPS];
    float header_variances[2];
} mdmc_codec;

enum { CODE_COUNT, ROW_COUNT, FEC };
static const mcode_parameter settings[] = {
    [CODE_COUNT] = {MCODE_PARAMETER("m", code_count), "number of codes", 4, 16, .power_of = 4},
    [ROW_COUNT] = {MCODE_PARAMETER("g", row_count), "rows (more reach further)", 2, 256,
                   .power_of = 2},
    [FEC] = {MCODE_PARAMETER("fec", fec), "code", .high = MCODE_FEC_CODES,
             .names = mcode_fec_names},
    {0},
};

/* The header has 256 times the protection's number, + log2(M) * 16 + log2(G). */
static bool pack(const mcode_transmitter_config *config, const int *values, uint16_t *parameters,
                 mcode_error *error)
{
    *parameters = (uint16_t)(values[FEC] << 8 | mcode_log2(values[CODE_COUNT]) << 4 |
                             mcode_log2(values[ROW_COUNT]));
    return !(config->spreading_factor || config->qpsk) ||
           MCODE_INVALID(
               error,
               "mode mdmc takes no qpsk or spreading_factor; its symbols have M times G chips");
}

static bool unpack(const mcode_segment *segment, scheme *s)
{
    const unsigned parameters = segment->parameters;
    return mcode_mdmc_layout_init(&s->layout, 1 << (parameters >> 4 & 15), 1 << (parameters & 15),
                                  NULL) &&
           mcode_protection_init(&s->protection, parameters >> 8, segment->bit_count, false);
}

static bool has_exact_means(const scheme *s)
{
    return mcode_is_coded(&s->protection) && s->layout.codes == 4;
}

static bool shape(mcode_segment *segment)
{
    scheme s;
    if (!unpack(segment, &s))
        return false;
    const size_t symbol_bits = (size_t)MCODE_MDMC_RAILS * s.layout.word_bits;
    segment->symbol_chips = s.layout.chips * segment->repeats;
    segment->sent_bits = s.protection.sent_bits;
    segment->symbol_count = mcode_divide_up(segment->sent_bits, symbol_bits);
    segment->chips_per_bit =
        (double)(segment->symbol_chips * s.protection.outputs) / (double)symbol_bits;
    segment->is_turbo = s.protection.is_turbo;
    segment->decisions =
        has_exact_means(&s)
            ? mcode_weak_decisions(&s.protection, 1)
            : (mcode_decision_model){.are_softened = true,
                                     .survive_erasures = mcode_is_coded(&s.protection)};
    segment->peak = 1;
    return true;
}

static void *create(const mcode_scrambling *scrambling, mcode_protector *protector,
                    mcode_arena *arena)
{
    mdmc_codec *codec = mcode_arena_take(arena, 1, sizeof *codec);
    if (codec) {
        mcode_mdmc_engine_init(&codec->engine);
        codec->scrambling = scrambling;
        codec->protector = protector;
    }
    return codec;
}

/* Writes every repeat of the codec's symbol into the burst. */
static void spread(const mdmc_codec *codec, const mcode_segment *segment, size_t symbol,
                   mcode_complex *chips)
{
    const size_t length = segment->symbol_chips / segment->repeats;
    size_t chip = segment->first_chip + symbol * segment->symbol_chips;
    for (unsigned repeat = 0; repeat < segment->repeats; repeat++, chip += length)
        mcode_multiply_rails(codec->symbol, mcode_scrambling_at(codec->scrambling, chip),
                             chips + chip, length);
}

/* Sums a symbol's repeats into the codec's symbol. */
static void despread(mdmc_codec *codec, const mcode_segment *segment, size_t symbol,
                     const mcode_complex *received)
{
    const size_t length = segment->symbol_chips / segment->repeats;
    const size_t chip = segment->first_chip + symbol * segment->symbol_chips;
    mcode_multiply_rails(received, mcode_scrambling_at(codec->scrambling, chip), codec->symbol,
                         length);
    for (size_t offset = length; offset < segment->symbol_chips; offset += length) {
        mcode_multiply_rails(received + offset,
                             mcode_scrambling_at(codec->scrambling, chip + offset), codec->copy,
                             length);
        for (size_t n = 0; n < length; n++)
            codec->symbol[n] += codec->copy[n];
    }
}

/* With a code, the protector must hold the segment's bits. Zeros fill the last symbol. */
static uint64_t word_at(const mdmc_codec *codec, const scheme *s, const uint8_t *bytes,
                        size_t symbol, unsigned rail)
{
    const size_t first = (symbol * MCODE_MDMC_RAILS + rail) * s->layout.word_bits;
    if (!mcode_is_coded(&s->protection))
        return mcode_bits_read(bytes, first, s->layout.word_bits);
    uint64_t word = 0;
    for (size_t bit = first; bit < first + s->layout.word_bits; bit++)
        word = word << 1 | (bit < s->protection.sent_bits && codec->protector->values[bit] > 0);
    return word;
}

static void encode(void *memory, const mcode_segment *segment, const uint8_t *bytes,
                   mcode_complex *chips)
{
    mdmc_codec *codec = memory;
    scheme s;
    if (!unpack(segment, &s))
        return;
    if (mcode_is_coded(&s.protection))
        mcode_protect(&s.protection, codec->protector, bytes);
    for (size_t symbol = 0; symbol < segment->symbol_count; symbol++) {
        const uint64_t words[MCODE_MDMC_RAILS] = {word_at(codec, &s, bytes, symbol, 0),
                                                  word_at(codec, &s, bytes, symbol, 1)};
        mcode_mdmc_synthesize(&codec->engine, &s.layout, words, codec->symbol);
        spread(codec, segment, symbol, chips);
    }
}

static mcode_mdmc_rule rule_of(mcode_receiver_kind receiver)
{
    if (receiver == MCODE_RECEIVER_PLAIN)
        return MCODE_MDMC_PLAIN;
    return receiver == MCODE_RECEIVER_SML ? MCODE_MDMC_SML : MCODE_MDMC_ML;
}

static void record(const mcode_mdmc_ranking *ranking, size_t bit, unsigned width,
                   float nats_per_metric, const mcode_decisions *decisions)
{
    mcode_bits_write(decisions->bytes, bit, width, ranking->word[0]);
    for (size_t i = 1; i < ranking->count; i++) {
        const mcode_candidate candidate = {.bit = bit,
                                           .width = width,
                                           .flips = ranking->word[i] ^ ranking->word[0],
                                           .nats = (ranking->loss[i] - ranking->loss[0]) *
                                                   nats_per_metric};
        mcode_candidates_add(decisions->candidates, &candidate);
    }
}

/* Ranking with the echoes may have overturned a bit, of which nothing is then known. */
static void scale_llrs(const mcode_decisions *decisions, size_t first, size_t count,
                       float nats_per_metric)
{
    for (size_t bit = first; bit < first + count; bit++) {
        const float sign = mcode_bits_read(decisions->bytes, bit, 1) ? 1 : -1;
        const float nats = sign * decisions->llrs[bit] * nats_per_metric;
        decisions->llrs[bit] = sign * (nats > FLT_MIN ? mcode_bounded_llr(nats) : FLT_MIN);
    }
}

/* Keeps a symbol of a packet's header, or adds the one that was kept, weighted by their noise. */
static void combine_copies(mdmc_codec *codec, const mcode_segment *segment, size_t symbol,
                           const mcode_chip_quality *quality)
{
    enum { CHIPS = HEADER_CHIPS / MCODE_COUNT(codec->header_variances) };
    mcode_complex *first = codec->header + symbol * CHIPS;
    if (segment->is_second_copy) {
        const float weight = quality->error_variance / codec->header_variances[symbol];
        codec->engine.kernels->fir_real(first, &weight, 1, codec->symbol, CHIPS);
    } else if (!quality->cancelled) {
        memcpy(first, codec->symbol, CHIPS * sizeof *first);
        codec->header_variances[symbol] = quality->error_variance;
    }
}

/* In noise alone all words are alike, and ranking them is at its slowest. */
static mcode_mdmc_rule quickest_rule(const mcode_segment *segment,
                                     const mcode_observation *observation)
{
    return observation->quality->error_variance * NOISE_ONLY_EBN0 > 2 * segment->chips_per_bit
               ? MCODE_MDMC_SML
               : rule_of(observation->receiver);
}

/* The same where a symbol lacks most of the strength that the channel promised. */
static bool is_absent(const mdmc_codec *codec, const mcode_mdmc_layout *layout,
                      const mcode_segment *segment, unsigned rail)
{
    const mcode_mdmc_view view = mcode_mdmc_view_of(&codec->engine, layout, rail);
    float sum = 0;
    for (unsigned code = 0; code < layout->codes; code++)
        sum += mcode_mdmc_strength(&view, code);
    return sum < ABSENT_STRENGTH * (float)segment->symbol_chips * sqrtf((float)layout->codes);
}

static void decide_words(mdmc_codec *codec, const mcode_mdmc_layout *layout,
                         const mcode_segment *segment, const mcode_observation *observation,
                         const mcode_decisions *decisions)
{
    const mcode_chip_quality *quality = observation->quality;
    const mcode_mdmc_rule rule = quickest_rule(segment, observation);
    const float nats_per_metric = mcode_mdmc_nats_per_metric(layout, quality->error_variance);
    float gains[MCODE_ECHO_LAGS];
    mcode_mdmc_echoes echoes = {
        .gains = gains,
        .count = segment->repeats == 1 && !segment->is_second_copy ? quality->echo_count : 0};
    for (size_t i = 0; i < echoes.count; i++)
        gains[i] = crealf(quality->echo[i]);
    const float margin =
        CANDIDATE_NATS / nats_per_metric + mcode_mdmc_rescore_margin(layout, &echoes);
    const size_t bits = (size_t)MCODE_MDMC_RAILS * layout->word_bits;
    for (size_t i = 0; i < observation->symbol_count; i++) {
        const size_t symbol = observation->first_symbol + i;
        despread(codec, segment, symbol, observation->chips + i * segment->symbol_chips);
        if (segment->bit_count == MCODE_HEADER_BITS)
            combine_copies(codec, segment, symbol, quality);
        mcode_mdmc_analyze(&codec->engine, layout, codec->symbol, NULL);
        mcode_mdmc_ranking rankings[MCODE_MDMC_RAILS];
        for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++)
            mcode_mdmc_rank(&codec->engine, layout,
                            rule == MCODE_MDMC_ML && is_absent(codec, layout, segment, rail)
                                ? MCODE_MDMC_SML
                                : rule,
                            rail, margin, &rankings[rail]);
        if (decisions->llrs)
            mcode_mdmc_bit_metrics(&codec->engine, layout, rule, decisions->llrs + symbol * bits);
        if (echoes.count > 0) {
            const size_t chip = segment->first_chip + symbol * segment->symbol_chips;
            echoes.scrambling = mcode_scrambling_at(codec->scrambling, chip);
            echoes.cancelled = decisions->chips + chip;
            mcode_mdmc_rescore(&codec->rescorer, &codec->engine, layout, &echoes, rankings);
        }
        for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++)
            record(&rankings[rail], (symbol * MCODE_MDMC_RAILS + rail) * layout->word_bits,
                   layout->word_bits, nats_per_metric, decisions);
        if (decisions->llrs)
            scale_llrs(decisions, symbol * bits, bits, nats_per_metric);
        mcode_mdmc_synthesize_mean(&codec->engine, layout, rankings, LLR_DAMPING * nats_per_metric,
                                   codec->symbol);
        spread(codec, segment, symbol, decisions->chips);
    }
}

/* Replaces the codec's symbol with the one to be expected. M = 16 takes no priors. */
static void detect_softly(mdmc_codec *codec, const scheme *s, mcode_mdmc_rule rule,
                          float nats_per_metric, size_t first_bit)
{
    mcode_mdmc_engine *engine = &codec->engine;
    const mcode_mdmc_layout *layout = &s->layout;
    float *llrs = codec->protector->llrs + first_bit;
    if (has_exact_means(s)) {
        engine->kernels->walsh(codec->symbol, engine->ones, layout->chips, codec->symbol);
        mcode_mdmc_posterior_run(&codec->posterior, layout, nats_per_metric,
                                 codec->protector->priors + first_bit, codec->symbol, llrs);
        engine->kernels->walsh(codec->symbol, engine->ones, layout->chips, codec->symbol);
        return;
    }
    mcode_mdmc_ranking rankings[MCODE_MDMC_RAILS];
    mcode_mdmc_analyze(engine, layout, codec->symbol, NULL);
    mcode_mdmc_bit_metrics(engine, layout, rule, llrs);
    for (size_t bit = 0; bit < (size_t)MCODE_MDMC_RAILS * layout->word_bits; bit++)
        llrs[bit] = mcode_bounded_llr(llrs[bit] * nats_per_metric);
    for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++)
        mcode_mdmc_rank(engine, layout, rule, rail, CANDIDATE_NATS / nats_per_metric,
                        &rankings[rail]);
    mcode_mdmc_synthesize_mean(engine, layout, rankings, LLR_DAMPING * nats_per_metric,
                               codec->symbol);
}

static void decide_coded(mdmc_codec *codec, const scheme *s, const mcode_segment *segment,
                         const mcode_observation *observation, const mcode_decisions *decisions)
{
    const bool is_later_pass = observation->quality->cancelled;
    const size_t bits = (size_t)MCODE_MDMC_RAILS * s->layout.word_bits;
    const size_t end = observation->first_symbol + observation->symbol_count;
    if (observation->first_symbol == 0 && !is_later_pass) {
        mcode_reset_priors(&s->protection, codec->protector);
        for (size_t bit = segment->sent_bits; bit < segment->symbol_count * bits; bit++)
            codec->protector->priors[bit] = -INFINITY;
    }
    const mcode_complex *chips = observation->chips;
    for (size_t symbol = observation->first_symbol; symbol < end;
         symbol++, chips += segment->symbol_chips) {
        despread(codec, segment, symbol, chips);
        detect_softly(codec, s, quickest_rule(segment, observation),
                      mcode_mdmc_nats_per_metric(&s->layout, observation->quality->error_variance),
                      symbol * bits);
        spread(codec, segment, symbol, decisions->chips);
    }
    if (end == segment->symbol_count)
        mcode_decide_payload(&s->protection, codec->protector, is_later_pass, decisions);
}

static void decide(void *codec, const mcode_segment *segment, const mcode_observation *observation,
                   const mcode_decisions *decisions)
{
    scheme s;
    if (!unpack(segment, &s))
        return;
    if (mcode_is_coded(&s.protection))
        decide_coded(codec, &s, segment, observation, decisions);
    else
        decide_words(codec, &s.layout, segment, observation, decisions);
}

/* A point is one code's correlations with the rows that were decided on I and on Q. */
static size_t to_points(void *memory, const mcode_segment *segment, const uint8_t *bytes,
                        size_t symbol, const mcode_complex *chips, mcode_complex *points)
{
    mdmc_codec *codec = memory;
    scheme s;
    if (!unpack(segment, &s))
        return 0;
    const mcode_mdmc_layout layout = s.layout;
    despread(codec, segment, symbol, chips);
    mcode_mdmc_analyze(&codec->engine, &layout, codec->symbol, NULL);
    const float scale = sqrtf((float)layout.codes / 2) / (float)segment->symbol_chips;
    for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++) {
        const mcode_mdmc_view view = mcode_mdmc_view_of(&codec->engine, &layout, rail);
        unsigned labels[MCODE_MDMC_MAX_CODES];
        mcode_mdmc_labels(&layout, word_at(codec, &s, bytes, symbol, rail), labels);
        for (unsigned code = 0; code < layout.codes; code++)
            ((float *)points)[2 * code + rail] =
                scale * mcode_mdmc_correlation(&view, code, labels[code] % layout.rows);
    }
    return layout.codes;
}

const mcode_mode mcode_mdmc_mode = {"mdmc",       settings, .needed_ebn0_db = 3.3,
                                    .pack = pack, shape,    create,
                                    encode,       decide,   .to_points = to_points};

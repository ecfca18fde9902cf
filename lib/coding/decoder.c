#include "base/arena.h"
#include "base/error.h"
#include "base/numeric.h"
#include "coding/trellis.h"
#include "dsp/soft_values.h"

#include <string.h>

#define MOST_SOFT 1e15F
/* A certain symbol counts for this many of the greatest uncertain ones. More would leave the
 * scores, which are floats, too coarse for those. */
#define CERTAIN_WEIGHT 256

enum {
    LEAST_STRIDE = 16, /* steps that a stream's decoder gives out at a time */
    MERGING_STEPS = 4, /* within which the best path is usually the one found before */
};

typedef struct {
    float scores[MCODE_MAX_AUGMENTED_STATES];
    uint8_t *decisions;
    uint8_t *entered; /* the best path, */
    size_t traced;    /* as it was after this many of the steps that are held */
    unsigned recovery_state;
} survivors;

struct mcode_decoder {
    mcode_arena arena;
    mcode_coding_layout layout;
    mcode_metric_form form;
    bool uses_code_trellis;
    mcode_viterbi viterbi;
    mcode_trellis trellis;
    size_t states;
    size_t period_bytes;
    size_t delay_periods;
    size_t capacity; /* periods between two traces */
    size_t held;     /* periods */
    size_t waiting;  /* So many more periods are in `input`, and have not been weighed. */
    bool has_had_negative;
    float top; /* Until then, this is the greatest value. */
    float *input;
    survivors streams[MCODE_MAX_MULTICODES];
    float *soft; /* F r, stream after stream */
};

static bool choose_trellis(mcode_decoder *decoder, const char *name, mcode_error *error)
{
    static const char *const kinds[] = {"time-invariant", "fixed", "variable", "cheapest"};
    const mcode_coding_layout *layout = &decoder->layout;
    size_t kind = 0;
    if (!mcode_find_name("trellis", name, kinds, MCODE_COUNT(kinds), &kind, error))
        return false;
    decoder->uses_code_trellis = layout->metric == MCODE_CT ||
                                 (kind == MCODE_CHEAPEST_TRELLIS &&
                                  mcode_metric_is_diagonal(layout->metric, layout->multicodes));
    if (decoder->uses_code_trellis) {
        mcode_viterbi_init(&decoder->viterbi, &layout->code);
        decoder->states = decoder->viterbi.butterflies.states;
        decoder->period_bytes = layout->period * mcode_viterbi_step_bytes(&decoder->viterbi);
        return true;
    }
    if (!mcode_trellis_plan(&decoder->trellis, layout, (mcode_trellis_kind)kind, error))
        return false;
    decoder->states = mcode_trellis_states(&decoder->trellis);
    decoder->period_bytes = decoder->trellis.period_bytes;
    return mcode_trellis_build(&decoder->trellis, &layout->code, &decoder->arena);
}

static bool set_up(mcode_decoder *decoder, const mcode_coding_config *given, mcode_error *error)
{
    const mcode_coding_layout *layout = &decoder->layout;
    mcode_coding_config config;
    if (!mcode_coding_load_config(given, &config, &decoder->layout, error) ||
        !choose_trellis(decoder, config.trellis, error))
        return false;
    const size_t delay =
        config.delay ? (size_t)config.delay : (size_t)6 * (layout->code.memory + 1);
    decoder->delay_periods = layout->terminated ? 0 : mcode_divide_up(delay, layout->period);
    decoder->capacity =
        decoder->delay_periods +
        mcode_divide_up(layout->terminated ? layout->frame_steps : LEAST_STRIDE, layout->period);
    const size_t steps = decoder->capacity * layout->period;
    for (size_t i = 0; i < layout->streams; i++) {
        MCODE_TAKE(&decoder->arena, decoder->streams[i].decisions,
                   decoder->capacity * decoder->period_bytes + MCODE_DECISION_SLACK);
        MCODE_TAKE(&decoder->arena, decoder->streams[i].entered, steps);
    }
    MCODE_TAKE(&decoder->arena, decoder->input, steps * layout->streams * layout->code.outputs);
    if (!MCODE_TAKE(&decoder->arena, decoder->soft, steps * layout->streams * layout->code.outputs))
        return false;
    double identity[MCODE_MAX_MULTICODES * MCODE_MAX_MULTICODES] = {0};
    for (size_t j = 0; j < layout->multicodes; j++)
        identity[j * layout->multicodes + j] = 1;
    mcode_decoder_reset(decoder);
    return mcode_decoder_set_model(decoder, identity, identity, error);
}

mcode_decoder *mcode_decoder_create(const mcode_coding_config *config, mcode_error *error)
{
    mcode_decoder *decoder = mcode_allocate(1, sizeof *decoder, error);
    return mcode_finish_object(decoder, decoder && set_up(decoder, config, error), error);
}

void mcode_decoder_destroy(mcode_decoder *decoder)
{
    mcode_destroy_object(decoder);
}

void mcode_decoder_reset(mcode_decoder *decoder)
{
    decoder->held = decoder->waiting = 0;
    decoder->has_had_negative = false;
    decoder->top = 0;
    for (size_t i = 0; i < decoder->layout.streams; i++) {
        mcode_scores_start(decoder->streams[i].scores, decoder->states);
        decoder->streams[i].recovery_state = 0;
        decoder->streams[i].traced = 0;
    }
}

size_t mcode_decoder_frame_bits(const mcode_decoder *decoder)
{
    return decoder->layout.frame_bits;
}

size_t mcode_decoder_frame_symbols(const mcode_decoder *decoder)
{
    return decoder->layout.frame_symbols;
}

size_t mcode_decoder_held_bits(const mcode_decoder *decoder)
{
    return decoder->layout.terminated ? 0 : decoder->capacity * decoder->layout.frame_bits;
}

double mcode_decoder_branches_per_bit(const mcode_decoder *decoder)
{
    return decoder->uses_code_trellis ? 2 * (double)decoder->states
                                      : mcode_trellis_branches_per_bit(&decoder->trellis);
}

/* Returns the symbols themselves, or a copy that is centred and has bounded marks. */
static const float *prepare(mcode_decoder *decoder, const float *symbols, size_t count)
{
    const mcode_soft_survey survey = mcode_survey_soft_values(symbols, count);
    decoder->has_had_negative |= survey.has_negative;
    if (decoder->has_had_negative && !survey.has_extremes)
        return symbols;
    float *copy = memmove(decoder->input, symbols, count * sizeof *symbols);
    if (!decoder->has_had_negative)
        decoder->top = mcode_centre_soft_values(copy, count, decoder->top);
    const float most =
        (float)fmin(CERTAIN_WEIGHT * mcode_certainty_threshold(copy, count, 0.5), MOST_SOFT);
    for (size_t i = 0; i < count; i++)
        copy[i] = isnan(copy[i]) ? 0 : MCODE_CLAMP(copy[i], -most, most);
    return copy;
}

static float usable(float value)
{
    return MCODE_CLAMP(value, -MOST_SOFT, MOST_SOFT);
}

/* Fills `soft`, in which each stream then has count / streams values. */
MCODE_CLONED static void weigh(mcode_decoder *decoder, const float *restrict symbols, size_t count)
{
    const size_t m = decoder->layout.multicodes;
    const size_t intervals = count / m;
    const size_t stride = decoder->layout.streams > 1 ? 1 : m;
    if (m == 1) {
        const float weight = (float)decoder->form.front[0][0];
        float *restrict soft = decoder->soft;
        for (size_t i = 0; i < count; i++)
            soft[i] = usable(weight * symbols[i]);
        return;
    }
    for (size_t j = 0; j < m; j++) {
        float *restrict soft = decoder->soft + (stride == 1 ? j * intervals : j);
        for (size_t i = 0; i < intervals; i++)
            soft[i * stride] = 0;
        for (size_t other = 0; other < m; other++) {
            const float weight = (float)decoder->form.front[j][other];
            for (size_t i = 0; i < intervals && weight != 0; i++)
                soft[i * stride] += usable(weight * symbols[i * m + other]);
        }
    }
}

/* After `free_steps`, only zeros enter; the code's own trellis is never asked for that. */
static void advance(mcode_decoder *decoder, survivors *stream, const float *soft, size_t periods,
                    size_t free_steps)
{
    const size_t period = decoder->layout.period;
    uint8_t *decisions = stream->decisions + decoder->held * decoder->period_bytes;
    if (decoder->uses_code_trellis) {
        mcode_viterbi_advance(&decoder->viterbi, soft, periods * period, stream->scores, decisions);
        return;
    }
    for (size_t i = 0; i < periods; i++)
        mcode_trellis_advance(&decoder->trellis, &decoder->form,
                              soft + i * period * decoder->layout.code.outputs,
                              free_steps - MCODE_MIN(free_steps, i * period), stream->scores,
                              decisions + i * decoder->period_bytes);
}

/* Traces back only a little into the path that it found before. Returns true if it has met that,
 * since all before is then the same. */
static bool trace_newest(const mcode_viterbi *viterbi, survivors *stream, size_t steps,
                         unsigned best)
{
    const size_t overlap = MCODE_MAX_MEMORY + MERGING_STEPS;
    if (stream->traced < overlap)
        return false;
    const size_t first = stream->traced - overlap;
    uint8_t before[MCODE_MAX_MEMORY];
    memcpy(before, stream->entered + first, sizeof before);
    mcode_viterbi_trace(viterbi, stream->decisions + first * mcode_viterbi_step_bytes(viterbi),
                        steps - first, best, stream->entered + first);
    return memcmp(before, stream->entered + first, sizeof before) == 0;
}

/* Returns the best state. */
static unsigned trace(mcode_decoder *decoder, survivors *stream, size_t periods)
{
    const unsigned best = mcode_scores_best(stream->scores, decoder->states, 0);
    const size_t steps = periods * decoder->layout.period;
    if (!decoder->uses_code_trellis)
        mcode_trellis_trace(&decoder->trellis, stream->decisions, periods, best, stream->entered);
    else if (!trace_newest(&decoder->viterbi, stream, steps, best))
        mcode_viterbi_trace(&decoder->viterbi, stream->decisions, steps, best, stream->entered);
    return best;
}

static void decode_block(mcode_decoder *decoder, const float *symbols, uint8_t *bits)
{
    const mcode_coding_layout *layout = &decoder->layout;
    mcode_decoder_reset(decoder);
    weigh(decoder, prepare(decoder, symbols, layout->frame_symbols), layout->frame_symbols);
    for (size_t i = 0; i < layout->streams; i++) {
        survivors *stream = &decoder->streams[i];
        const float *soft = decoder->soft + i * layout->frame_steps * layout->code.outputs;
        const size_t bit_count = mcode_stream_bits(layout, i);
        if (decoder->uses_code_trellis) {
            mcode_viterbi_block(&decoder->viterbi, soft, bit_count, stream->decisions,
                                stream->entered);
        } else {
            advance(decoder, stream, soft, decoder->capacity, bit_count);
            trace(decoder, stream, decoder->capacity);
        }
        mcode_code_recover(&layout->code, &stream->recovery_state, stream->entered, bit_count,
                           layout->streams, bits + i);
    }
}

/* Gives out the oldest periods, on the path that is best now. */
static size_t release(mcode_decoder *decoder, size_t periods, uint8_t *bits)
{
    const mcode_coding_layout *layout = &decoder->layout;
    for (size_t i = 0; i < layout->streams; i++) {
        survivors *stream = &decoder->streams[i];
        const unsigned best = trace(decoder, stream, decoder->held);
        mcode_code_recover(&layout->code, &stream->recovery_state, stream->entered,
                           periods * layout->period, layout->streams, bits + i);
        memmove(stream->decisions, stream->decisions + periods * decoder->period_bytes,
                (decoder->held - periods) * decoder->period_bytes);
        stream->traced = (decoder->held - periods) * layout->period;
        memmove(stream->entered, stream->entered + periods * layout->period, stream->traced);
        /* After certain symbols, any other state may lie too far below for a float's precision. */
        mcode_scores_centre(stream->scores, decoder->states, best);
    }
    decoder->held -= periods;
    return periods * layout->frame_bits;
}

/* A stream's symbols wait for a whole stride, so that a mark is judged among enough others, and
 * among the same ones however the input is cut. */
static void advance_waiting(mcode_decoder *decoder)
{
    const mcode_coding_layout *layout = &decoder->layout;
    const size_t periods = decoder->waiting;
    if (periods == 0)
        return;
    weigh(decoder, prepare(decoder, decoder->input, periods * layout->frame_symbols),
          periods * layout->frame_symbols);
    for (size_t i = 0; i < layout->streams; i++)
        advance(decoder, &decoder->streams[i],
                decoder->soft + i * periods * layout->period * layout->code.outputs, periods,
                SIZE_MAX);
    decoder->held += periods;
    decoder->waiting = 0;
}

bool mcode_decoder_set_model(mcode_decoder *decoder, const double *gain, const double *covariance,
                             mcode_error *error)
{
    mcode_metric_form form;
    if (!gain || !covariance)
        return MCODE_INVALID(error, "gain and covariance must not be NULL");
    if (!mcode_metric_form_init(&form, decoder->layout.metric, decoder->layout.multicodes, gain,
                                covariance, error))
        return false;
    advance_waiting(decoder);
    decoder->form = form;
    return true;
}

size_t mcode_decode(mcode_decoder *decoder, const float *symbols, size_t frame_count, uint8_t *bits)
{
    const mcode_coding_layout *layout = &decoder->layout;
    size_t made = 0;
    for (size_t frames; frame_count > 0;
         frame_count -= frames, symbols += frames * layout->frame_symbols) {
        if (layout->terminated) {
            frames = 1;
            decode_block(decoder, symbols, bits + made);
            made += layout->frame_bits;
            continue;
        }
        const size_t room = decoder->capacity - decoder->held - decoder->waiting;
        frames = MCODE_MIN(frame_count, room);
        memcpy(decoder->input + decoder->waiting * layout->frame_symbols, symbols,
               frames * layout->frame_symbols * sizeof *symbols);
        decoder->waiting += frames;
        if (frames < room)
            break;
        advance_waiting(decoder);
        made += release(decoder, decoder->capacity - decoder->delay_periods, bits + made);
    }
    return made;
}

size_t mcode_decoder_flush(mcode_decoder *decoder, uint8_t *bits)
{
    advance_waiting(decoder);
    const size_t made = decoder->held ? release(decoder, decoder->held, bits) : 0;
    mcode_decoder_reset(decoder);
    return made;
}

/* Gathers the front end's rows into windows at fixed places in the stream, and searches them. */
#include "base/arena.h"
#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "mlse/front_end.h"
#include "mlse/max_log.h"

#include <string.h>

enum {
    LEAST_CHUNK = 128, /* symbols that a stream's window decides */
    MOST_DELAY = 1024,
    MOST_SCORES = 1 << 26,
};

typedef enum { MLSE, RAKE_MLSE, MMSE, RAKE } receiver_kind;

struct mcode_chip_equalizer {
    mcode_arena arena;
    mcode_dsss_settings settings;
    receiver_kind kind;
    mcode_front_end front;
    mcode_term_layout trellis;
    double noise_variance;

    size_t chunk;  /* the symbols of a window that are decided, */
    size_t window; /* of this many */
    size_t symbol_count;
    size_t block_chips; /* that have come of this block */
    bool is_first_window;
    float *past_rows; /* the last `memory` of them, and then `rows` */
    float *rows;
    float *squared; /* for RAKE_MLSE */
    float *scores;
    float *soft;
};

typedef struct {
    uint8_t *bits;
    float *soft;
    size_t count;
} output;

static size_t floats_of(const mcode_chip_equalizer *equalizer, size_t symbols)
{
    return symbols * equalizer->settings.rails * equalizer->front.layout.width;
}

static float *next_rows(const mcode_chip_equalizer *equalizer)
{
    return equalizer->rows + floats_of(equalizer, equalizer->symbol_count);
}

static bool lay_out_trellis(mcode_chip_equalizer *equalizer, mcode_error *error)
{
    const mcode_dsss_settings *settings = &equalizer->settings;
    mcode_front_end *front = &equalizer->front;
    const size_t lag = front->tap_count - 1;
    front->layout = mcode_term_layout_of(settings->chips, settings->rails,
                                         equalizer->kind <= RAKE_MLSE ? lag : 0);
    front->wants_diagonal = equalizer->kind == RAKE_MLSE;
    if (equalizer->kind == MMSE)
        front->reach = mcode_chip_mmse_reach(front->tap_count);
    equalizer->trellis = front->layout;
    if (equalizer->kind == RAKE_MLSE) {
        equalizer->trellis.memory *= 2;
        equalizer->trellis.width = equalizer->trellis.memory + 2;
    }
    return equalizer->trellis.memory <= mcode_log2(MCODE_MAX_STATES) ||
           MCODE_INVALID(error,
                         "for %zu taps at a spreading_factor of %zu, %s needs 2^%zu states, and "
                         "the limit is %d; use fewer taps, more spreading, or the receiver mmse",
                         front->tap_count, settings->chips, settings->config.receiver,
                         equalizer->trellis.memory, MCODE_MAX_STATES);
}

static bool lay_out_window(mcode_chip_equalizer *equalizer, mcode_error *error)
{
    const mcode_dsss_config *config = &equalizer->settings.config;
    const size_t memory = equalizer->trellis.memory;
    const size_t enough = memory ? 16 + 16 * memory : 0;
    const size_t delay = config->delay ? (size_t)config->delay : enough;
    equalizer->chunk = MCODE_MAX(4 * delay, (size_t)LEAST_CHUNK);
    equalizer->window = equalizer->chunk + delay;
    if (!config->block_symbols)
        return true;
    equalizer->chunk = equalizer->window = config->block_symbols;
    if ((size_t)config->guard_chips + 1 < equalizer->front.tap_count)
        return MCODE_INVALID(error, "guard_chips must be at least %zu for %zu taps, not %d",
                             equalizer->front.tap_count - 1, equalizer->front.tap_count,
                             config->guard_chips);
    const size_t most = (MOST_SCORES >> memory) / equalizer->settings.rails;
    return equalizer->window <= most ||
           MCODE_INVALID(error, "with 2^%zu states, block_symbols must be at most %zu, not %d",
                         memory, most, config->block_symbols);
}

static bool allocate(mcode_chip_equalizer *equalizer)
{
    const mcode_term_layout *layout = &equalizer->front.layout;
    /* The symbols that wait in the front end get rows too, when the taps change or the input
     * ends. */
    const size_t symbols = equalizer->window + MCODE_MAX_FINGERS / layout->chips + 2;
    const size_t bits = symbols * layout->rails;
    const size_t floats = floats_of(equalizer, symbols);
    mcode_arena *arena = &equalizer->arena;
    MCODE_TAKE(arena, equalizer->squared, bits * equalizer->trellis.width);
    MCODE_TAKE(arena, equalizer->scores, mcode_max_log_room(equalizer->trellis.memory, bits));
    MCODE_TAKE(arena, equalizer->soft, bits);
    if (MCODE_TAKE(arena, equalizer->past_rows, layout->memory * layout->width + floats))
        equalizer->rows = equalizer->past_rows + layout->memory * layout->width;
    return !arena->failed;
}

static bool check_noise(double noise_variance, mcode_error *error)
{
    return mcode_check_range("noise_variance", noise_variance, 1e-20, 1e20, error);
}

static bool set_up(mcode_chip_equalizer *equalizer, const mcode_dsss_config *given,
                   mcode_error *error)
{
    static const char *const kinds[] = {"mlse", "rake-mlse", "mmse", "rake"};
    static const mcode_complex one_tap = 1;
    const mcode_dsss_settings *settings = &equalizer->settings;
    const mcode_dsss_config *config = &settings->config;
    size_t kind = 0;
    if (!mcode_dsss_settings_load(&equalizer->settings, given, &equalizer->arena, error))
        return false;
    const int tap_count = config->taps ? config->tap_count : 1;
    if (!mcode_find_name("receiver", config->receiver, kinds, MCODE_COUNT(kinds), &kind, error) ||
        !mcode_check_range("the number of taps", tap_count, 1, MCODE_MAX_TAPS, error) ||
        !mcode_check_range("max_taps", config->max_taps, 0, MCODE_MAX_TAPS, error) ||
        !mcode_check_range("delay", config->delay, 0, MOST_DELAY, error) ||
        !check_noise(config->noise_variance, error))
        return false;
    equalizer->kind = (receiver_kind)kind;
    equalizer->noise_variance = config->noise_variance;
    mcode_front_end *front = &equalizer->front;
    front->kernels = mcode_select_kernels();
    front->settings = settings;
    front->tap_count = config->max_taps ? config->max_taps : tap_count;
    front->code_power =
        (float)(mcode_energy(settings->tiled, settings->period) / (double)settings->period);
    if (!lay_out_trellis(equalizer, error) || !lay_out_window(equalizer, error) ||
        !allocate(equalizer))
        return false;
    mcode_chip_equalizer_reset(equalizer, 0);
    return mcode_chip_equalizer_set_taps(equalizer, config->taps ? config->taps : &one_tap,
                                         tap_count, error);
}

mcode_chip_equalizer *mcode_chip_equalizer_create(const mcode_dsss_config *config,
                                                  mcode_error *error)
{
    mcode_chip_equalizer *equalizer = mcode_allocate(1, sizeof *equalizer, error);
    return mcode_finish_object(equalizer, equalizer && set_up(equalizer, config, error), error);
}

void mcode_chip_equalizer_destroy(mcode_chip_equalizer *equalizer)
{
    mcode_destroy_object(equalizer);
}

void mcode_chip_equalizer_reset(mcode_chip_equalizer *equalizer, size_t first_code_chip)
{
    equalizer->settings.first_chip = first_code_chip % equalizer->settings.period;
    mcode_front_end_restart(&equalizer->front);
    equalizer->symbol_count = 0;
    equalizer->block_chips = 0;
    equalizer->is_first_window = true;
    memset(equalizer->past_rows, 0, (equalizer->rows - equalizer->past_rows) * sizeof(float));
    memset(equalizer->scores, 0, sizeof(float) << equalizer->trellis.memory);
}

bool mcode_chip_equalizer_set_taps(mcode_chip_equalizer *equalizer, const mcode_complex *taps,
                                   size_t count, mcode_error *error)
{
    if (!taps || count < 1 || count > equalizer->front.tap_count)
        return MCODE_INVALID(error, "there must be from 1 to %zu taps (max_taps), not %zu",
                             equalizer->front.tap_count, taps ? count : 0);
    if (!mcode_check_levels("taps", taps, count, error))
        return false;
    mcode_front_end_set_channel(&equalizer->front, taps, count, equalizer->noise_variance,
                                next_rows(equalizer));
    return true;
}

bool mcode_chip_equalizer_set_noise_variance(mcode_chip_equalizer *equalizer, double noise_variance,
                                             mcode_error *error)
{
    mcode_front_end *front = &equalizer->front;
    if (!check_noise(noise_variance, error))
        return false;
    equalizer->noise_variance = noise_variance;
    if (front->reach)
        mcode_front_end_set_channel(front, front->taps, front->tap_count, noise_variance, NULL);
    return true;
}

size_t mcode_chip_equalizer_held_bits(const mcode_chip_equalizer *equalizer)
{
    const mcode_front_end *front = &equalizer->front;
    const size_t waiting = (front->tap_count + front->reach) / front->layout.chips + 1;
    return (equalizer->window + waiting) * front->layout.rails;
}

/* Decides the first `symbols` of those in the window. */
static void decide(mcode_chip_equalizer *equalizer, size_t symbols, output *out)
{
    const mcode_front_end *front = &equalizer->front;
    const mcode_term_layout *layout = &front->layout;
    const size_t count = equalizer->symbol_count * layout->rails;
    const size_t decided = symbols * layout->rails;
    const float *rows = equalizer->rows;
    const double bit_energy =
        (double)layout->chips * front->code_power * crealf(front->lags[0]) / (double)layout->rails;
    double scale =
        equalizer->settings.config.unit_soft ? 1 / bit_energy : 4 / equalizer->noise_variance;
    if (equalizer->is_first_window)
        mcode_terms_open(layout, count, equalizer->rows);
    if (equalizer->kind == RAKE_MLSE) {
        mcode_terms_square(layout, rows, count, equalizer->squared);
        rows = equalizer->squared;
        scale /= bit_energy;
    }
    const float *soft = equalizer->soft;
    mcode_max_log(equalizer->front.kernels, &equalizer->trellis, rows, count, decided, decided,
                  equalizer->scores, equalizer->soft);
    for (size_t k = 0; out->bits && k < decided; k++)
        out->bits[out->count + k] = soft[k] > 0;
    for (size_t k = 0; out->soft && k < decided; k++)
        out->soft[out->count + k] = (float)MCODE_CLAMP(scale * soft[k], -1e30, 1e30);
    out->count += decided;
}

static void slide_window(mcode_chip_equalizer *equalizer)
{
    const mcode_front_end *front = &equalizer->front;
    equalizer->symbol_count -= equalizer->chunk;
    equalizer->is_first_window = false;
    const size_t kept =
        equalizer->symbol_count + mcode_divide_up(front->summed, front->layout.chips);
    memmove(equalizer->past_rows, equalizer->past_rows + floats_of(equalizer, equalizer->chunk),
            (equalizer->rows - equalizer->past_rows + floats_of(equalizer, kept)) * sizeof(float));
}

/* Gives the front end up to `count` chips, but none past the window's last symbol. */
static size_t feed(mcode_chip_equalizer *equalizer, const mcode_complex *chips, size_t count)
{
    mcode_front_end *front = &equalizer->front;
    const size_t missing = equalizer->window - equalizer->symbol_count;
    if (missing == 0)
        return count; /* of a guard that is longer than the echoes */
    count = MCODE_MIN(count, mcode_front_end_wants(front, missing));
    equalizer->symbol_count += mcode_front_end_take(front, chips, count, next_rows(equalizer));
    return count;
}

/* Decides the symbols whose own chips have come, without the rest of their echoes. */
static void finish(mcode_chip_equalizer *equalizer, output *out)
{
    mcode_front_end *front = &equalizer->front;

    size_t left = front->chip_count / front->layout.chips;
    if (equalizer->settings.config.block_symbols)
        left = MCODE_MIN(left, equalizer->window - equalizer->symbol_count);
    /* Chips that never came say nothing, unlike silence. That is a channel of no taps. */
    mcode_complex taps[MCODE_MAX_TAPS];
    const bool is_cut = left > 0 && !front->reach;
    if (is_cut) {
        memcpy(taps, front->taps, front->tap_count * sizeof *taps);
        mcode_front_end_set_channel(front, NULL, 0, 0, next_rows(equalizer));
    }
    for (; left > 0; left--)
        equalizer->symbol_count += mcode_front_end_take(
            front, NULL, mcode_front_end_wants(front, 1), next_rows(equalizer));
    if (is_cut)
        mcode_front_end_set_channel(front, taps, front->tap_count, 0, next_rows(equalizer));
    decide(equalizer, equalizer->symbol_count, out);
    mcode_chip_equalizer_reset(equalizer, equalizer->settings.first_chip);
}

size_t mcode_chip_equalize(mcode_chip_equalizer *equalizer, const mcode_complex *chips,
                           size_t count, uint8_t *bits, float *soft)
{
    const mcode_dsss_config *config = &equalizer->settings.config;
    const size_t frame_chips = equalizer->window * config->spreading_factor + config->guard_chips;
    output out = {0};
    out.bits = bits;
    out.soft = soft;
    for (size_t done = 0; done < count;) {
        if (config->block_symbols) {
            const size_t fed = feed(equalizer, chips + done,
                                    MCODE_MIN(count - done, frame_chips - equalizer->block_chips));
            done += fed;
            equalizer->block_chips += fed;
            if (equalizer->block_chips == frame_chips)
                finish(equalizer, &out);
            continue;
        }
        done += feed(equalizer, chips + done, count - done);
        if (equalizer->symbol_count == equalizer->window) {
            decide(equalizer, equalizer->chunk, &out);
            slide_window(equalizer);
        }
    }
    return out.count;
}

size_t mcode_chip_equalizer_erase(mcode_chip_equalizer *equalizer, size_t count, uint8_t *bits,
                                  float *soft)
{
    static const mcode_complex silence[256];
    mcode_front_end *front = &equalizer->front;
    mcode_complex taps[MCODE_MAX_TAPS];
    size_t made = 0;
    memcpy(taps, front->taps, front->tap_count * sizeof *taps);
    if (!front->reach)
        mcode_front_end_set_channel(front, NULL, 0, 0, next_rows(equalizer));
    for (size_t done = 0; done < count; done += MCODE_COUNT(silence))
        made +=
            mcode_chip_equalize(equalizer, silence, MCODE_MIN(count - done, MCODE_COUNT(silence)),
                                bits ? bits + made : NULL, soft ? soft + made : NULL);
    if (!front->reach)
        mcode_front_end_set_channel(front, taps, front->tap_count, 0, next_rows(equalizer));
    return made;
}

size_t mcode_chip_equalizer_flush(mcode_chip_equalizer *equalizer, uint8_t *bits, float *soft)
{
    output out = {0};
    out.bits = bits;
    out.soft = soft;
    finish(equalizer, &out);
    return out.count;
}

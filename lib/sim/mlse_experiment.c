#include "sim/mlse_experiment.h"

#include "base/arena.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "mlse/terms.h"
#include "sim/mlse_bounds.h"

#include <stdlib.h>
#include <string.h>

static const char *const receiver_names[] = {"rake", "mmse", "rake-mlse", "mlse", "mfb", NULL};
static const char *const extra_columns[] = {"theory_ber", "theory_ber_eigen",
                                            "theory_ber_numerical", NULL};

enum { MLSE = 3, MFB };
enum { THEORY_BER, THEORY_EIGEN, THEORY_NUMERICAL };
enum { BATCH_CHIPS = 32768, LONG_CHIPS = 1 << 18, AIR_BLOCK_CHIPS = 8192 };

typedef struct {
    const mcode_point *point;
    const mcode_mlse_scenario *scenario;
    mcode_dsss_config config;
    bool is_long;
    size_t frames; /* in a block */
    size_t bit_count;
    size_t chip_count; /* with the guard */
    size_t code_chip;
    size_t own_count;
    mcode_complex own_taps[MCODE_MAX_TAPS]; /* as drawn */
    mcode_complex taps[MCODE_MAX_TAPS];     /* with the link's */
    mcode_dsss_spreader *spreader;
    mcode_chip_equalizer *equalizers[MCODE_MAX_RECEIVERS];
    uint8_t *bits;
    uint8_t *decided;
    mcode_complex *sent;
    mcode_complex *received;
    mcode_arena arena;
} worker;

static bool create_objects(worker *w, mcode_error *error)
{
    w->spreader = mcode_dsss_spreader_create(&w->config, error);
    for (size_t i = 0; w->spreader && i < w->point->receiver_count; i++) {
        if (w->point->receivers[i] == MFB)
            continue;
        w->config.receiver = receiver_names[w->point->receivers[i]];
        w->equalizers[i] = mcode_chip_equalizer_create(&w->config, error);
        if (!w->equalizers[i])
            return false;
    }
    return w->spreader != NULL;
}

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    const mcode_mlse_scenario *scenario = w->scenario = point->settings;
    mcode_dsss_config *config = &w->config;
    w->point = point;
    w->is_long = strncmp(scenario->family, "long", 4) == 0;
    *config = mcode_dsss_defaults();
    config->spreading_factor = (int)point->axis[MCODE_MLSE_AXIS_CHIPS];
    config->qpsk = scenario->qpsk;
    /* On the air, frames that share their taps run on without a guard, which would be silence. */
    w->frames = point->link_taps && scenario->fixed_count
                    ? mcode_divide_up(AIR_BLOCK_CHIPS,
                                      (size_t)scenario->block_symbols * config->spreading_factor)
                    : 1;
    config->block_symbols = (int)w->frames * scenario->block_symbols;
    w->own_count =
        scenario->fixed_count ? scenario->fixed_count : (size_t)point->axis[MCODE_MLSE_AXIS_TAPS];
    config->max_taps = (int)(w->own_count + MCODE_MAX(point->link_taps, 1) - 1);
    config->guard_chips = config->max_taps - 1;
    config->code_chips = w->is_long ? LONG_CHIPS : config->spreading_factor;
    config->noise_variance = (double)config->spreading_factor / (config->qpsk ? 2 : 1) /
                             mcode_from_db(point->axis[MCODE_MLSE_AXIS_EBN0]);
    mcode_complex *code =
        mcode_spreading_code(scenario->family, &config->code_chips, scenario->code_number, error);
    if (!code)
        return false;
    mcode_scale(code, 1 / cabsf(code[0]), code, config->code_chips);
    config->code = code;
    const bool created = create_objects(w, error);
    config->code = NULL;
    free(code);
    if (!created)
        return false;
    w->bit_count = mcode_dsss_frame_bits(w->spreader);
    w->chip_count = mcode_dsss_frame_chips(w->spreader);
    MCODE_TAKE(&w->arena, w->bits, w->bit_count);
    MCODE_TAKE(&w->arena, w->decided, w->bit_count);
    MCODE_TAKE(&w->arena, w->sent, w->chip_count);
    MCODE_TAKE(&w->arena, w->received, w->chip_count);
    return mcode_arena_check(&w->arena, error);
}

static void release(void *memory)
{
    worker *w = memory;
    mcode_dsss_spreader_destroy(w->spreader);
    for (size_t i = 0; i < MCODE_MAX_RECEIVERS; i++)
        mcode_chip_equalizer_destroy(w->equalizers[i]);
    mcode_arena_release(&w->arena);
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    worker w = {0};
    const bool valid = set_up(&w, point, error);
    if (valid)
        *made = (mcode_trial_plan){w.bit_count, mcode_divide_up(BATCH_CHIPS, w.chip_count)};
    release(&w);
    return valid;
}

static void draw_taps(worker *w, mcode_random *random)
{
    const size_t count = w->own_count;
    const mcode_complex *fixed = w->scenario->fixed_count ? w->scenario->fixed_taps : NULL;
    const float scale = 1 / sqrtf(fixed ? (float)mcode_energy(fixed, count) : (float)count);
    for (size_t i = 0; i < count; i++)
        w->own_taps[i] = w->taps[i] = scale * (fixed ? fixed[i] : mcode_random_gaussian(random));
}

/* It is told the bits. Each meets the noise that its own matched filter lets through, and has the
 * taps' whole energy. `received` holds the noise alone. */
static void judge_by_bound(worker *w, size_t first_symbol, size_t end)
{
    const size_t chips = w->config.spreading_factor;
    const size_t taps = w->config.max_taps;
    const size_t rails = w->config.qpsk ? 2 : 1;
    const double energy = (double)chips * mcode_energy(w->taps, taps);
    for (size_t symbol = first_symbol; symbol < end; symbol++) {
        const uint8_t *bits = w->bits + symbol * rails;
        mcode_complex value = 0;
        for (size_t rail = 0; rail < rails; rail++)
            value += (float)(2 * bits[rail] - 1) * mcode_rail_unit(rails, rail);
        mcode_complex noise = 0;
        float weight = 1e-30F;
        for (size_t n = 0; n < chips + taps - 1; n++) {
            mcode_complex waveform = 0;
            for (size_t tap = n < chips ? 0 : n - chips + 1; tap < taps && tap <= n; tap++)
                waveform += w->taps[tap] * w->sent[symbol * chips + n - tap];
            noise += conjf(waveform) * w->received[symbol * chips + n];
            weight += mcode_power(waveform);
        }
        const mcode_complex seen = value * ((float)sqrt(energy * weight) + noise);
        for (size_t rail = 0; rail < rails; rail++)
            w->decided[symbol * rails + rail] = (rail ? cimagf(seen) : crealf(seen)) > 0;
    }
}

static void tally(const worker *w, mcode_tally *sum)
{
    mcode_tally_compare(sum, w->bits, w->decided, w->frames, 1, w->bit_count / w->frames, 0);
}

static void draw_block(worker *w, mcode_random *random)
{
    w->code_chip = w->is_long ? mcode_random_bits(random) % LONG_CHIPS : 0;
    draw_taps(w, random);
    mcode_random_fill_bits(random, w->bits, w->bit_count);
    mcode_dsss_spreader_reset(w->spreader, w->code_chip);
    mcode_dsss_spread(w->spreader, w->bits, 1, w->sent);
}

/* Without the guard. */
static size_t spread_chips(const worker *w)
{
    return w->chip_count - (size_t)w->config.guard_chips;
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    draw_block(w, random);
    memset(w->received, 0, w->chip_count * sizeof *w->received);
    mcode_random_add_noise(random, w->config.noise_variance, w->received, w->chip_count);
    for (size_t i = 0; i < w->point->receiver_count; i++)
        if (!w->equalizers[i]) {
            judge_by_bound(w, 0, w->config.block_symbols);
            tally(w, &tallies[i]);
        }
    mcode_add_convolution(w->taps, w->own_count, w->sent, spread_chips(w), w->received);
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        if (!w->equalizers[i])
            continue;
        mcode_chip_equalizer_reset(w->equalizers[i], w->code_chip);
        mcode_chip_equalizer_set_taps(w->equalizers[i], w->taps, w->own_count, NULL);
        mcode_chip_equalize(w->equalizers[i], w->received, w->chip_count, w->decided, NULL);
        tally(w, &tallies[i]);
    }
}

static mcode_trial_signal signal_of(const void *memory)
{
    const worker *w = memory;
    return (mcode_trial_signal){spread_chips(w) + w->own_count - 1, (double)spread_chips(w),
                                (double)spread_chips(w) / (double)w->bit_count};
}

static void send(void *memory, mcode_random *random, mcode_complex *chips)
{
    worker *w = memory;
    draw_block(w, random);
    memset(chips, 0, signal_of(w).chips * sizeof *chips);
    mcode_add_convolution(w->own_taps, w->own_count, w->sent, spread_chips(w), chips);
}

/* Sets `taps` for this chip, and lowers `end` to where they change. Returns the noise variance. */
static double join_taps(worker *w, const mcode_reception *reception, size_t chip, size_t *end)
{
    const mcode_channel_estimate *estimate = mcode_estimate_at(reception, chip, end);
    memset(w->taps, 0, (size_t)w->config.max_taps * sizeof *w->taps);
    mcode_add_convolution(estimate->taps, reception->tap_count, w->own_taps, w->own_count, w->taps);
    return estimate->noise_variance;
}

/* The noise is what is left when the sent chips are taken out. */
static void receive_by_bound(worker *w, const mcode_reception *reception)
{
    const size_t chips = w->config.spreading_factor;
    mcode_scale(reception->chips, -1, w->received, w->chip_count);
    for (size_t from = 0, to; from < spread_chips(w); from = to) {
        to = spread_chips(w);
        join_taps(w, reception, from, &to);
        mcode_add_convolution(w->taps, w->config.max_taps, w->sent + from, to - from,
                              w->received + from);
    }
    mcode_scale(w->received, -1, w->received, w->chip_count);
    for (size_t from = 0, to; from < spread_chips(w); from = to) {
        to = spread_chips(w);
        join_taps(w, reception, from, &to);
        judge_by_bound(w, from / chips, to / chips);
    }
}

static void equalize(worker *w, mcode_chip_equalizer *equalizer, const mcode_reception *reception)
{
    uint8_t *bits = w->decided;
    mcode_chip_equalizer_reset(equalizer, w->code_chip);
    for (size_t from = 0, to; from < w->chip_count; from = to) {
        to = w->chip_count;
        mcode_chip_equalizer_set_noise_variance(equalizer, join_taps(w, reception, from, &to),
                                                NULL);
        mcode_chip_equalizer_set_taps(equalizer, w->taps, w->config.max_taps, NULL);
        bits += mcode_chip_equalize(equalizer, reception->chips + from, to - from, bits, NULL);
    }
}

static void receive(void *memory, const mcode_reception *reception, mcode_tally *tallies)
{
    worker *w = memory;
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        if (w->equalizers[i])
            equalize(w, w->equalizers[i], reception);
        else
            receive_by_bound(w, reception);
        tally(w, &tallies[i]);
    }
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *sum,
                   double *values)
{
    (void)sum;
    const mcode_mlse_scenario *scenario = point->settings;
    const double ebn0 = mcode_from_db(point->axis[MCODE_MLSE_AXIS_EBN0]);
    const size_t chips = (size_t)point->axis[MCODE_MLSE_AXIS_CHIPS];
    const size_t taps = (size_t)point->axis[MCODE_MLSE_AXIS_TAPS];
    if (receiver == MFB)
        values[THEORY_BER] =
            scenario->fixed_count ? erfc(sqrt(ebn0)) / 2 : mcode_matched_filter_bound(taps, ebn0);
    if (receiver == MLSE && !scenario->fixed_count && !scenario->qpsk &&
        strcmp(scenario->family, "long") == 0) {
        values[THEORY_EIGEN] = mcode_eigen_bound(chips, taps, ebn0);
        values[THEORY_NUMERICAL] = mcode_numerical_bound(chips, taps, ebn0);
    }
}

const mcode_experiment mcode_mlse_experiment = {receiver_names, extra_columns, false,   plan,
                                                sizeof(worker), set_up,        release, trial,
                                                extras,         signal_of,     send,    receive};

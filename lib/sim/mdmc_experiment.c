#include "sim/mdmc_experiment.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "mdmc/codeword.h"
#include "sim/cell.h"
#include "sim/mdmc_theory.h"

#include <multicode/chip_filter.h>
#include <string.h>

#define PHI 1.5 /* eq. 10: wrong symbols in a wrong codeword */

enum {
    TRIAL_CHIPS = 4096,
    VSF_SPREADING = 8,
    MARGIN = MCODE_CELL_MARGIN,
    PADDED = TRIAL_CHIPS + 2 * MARGIN
};

static const char *const receiver_names[] = {"plain", "sml", "ml", "vsf", NULL};

enum { THEORY_BER, THEORY_FER, THEORY_SER, THEORY_SER_PHI_1, THEORY_FER_ETA2_THIRD, THEORY_P1 };
static const char *const extra_columns[] = {
    "theory_ber", "theory_fer", "theory_ser", "theory_ser_phi_1", "theory_fer_eta2_third",
    "theory_p1",  NULL};

/* What a point comes to. With a subset of the rows, a symbol is a shorter one, repeated. */
typedef struct {
    mcode_mdmc_layout layout; /* of the rows in use */
    size_t symbol_chips;
    size_t symbols; /* in a trial */
    size_t users;
    double other_power;
    double noise_variance;
    double vsf_power; /* against MDMC's */
} scene;

typedef struct {
    const mcode_point *point;
    scene scene;
    mcode_mdmc_modulator *modulator;
    mcode_mdmc_detector *detectors[MCODE_SIM_VSF];
    bool has_vsf;
    mcode_cell cell;
    mcode_chip_filter *filter;
    mcode_complex equalized[2 * TRIAL_CHIPS + MCODE_LINK_TAPS + MCODE_CHIP_FILTER_HELD_CHIPS];
    /* For MDMC, then for the baseline. */
    uint8_t sent[2][2 * TRIAL_CHIPS];
    mcode_complex chips[2][PADDED];
    mcode_complex received[2][TRIAL_CHIPS];
    mcode_complex scrambling[TRIAL_CHIPS];
    uint8_t decided[2 * TRIAL_CHIPS];
} worker;

static bool scene_of(const mcode_point *point, scene *s, mcode_error *error)
{
    const mcode_mdmc_scenario *scenario = point->settings;
    const int rows = (int)point->axis[MCODE_MDMC_AXIS_ROWS];
    const int subset = (int)point->axis[MCODE_MDMC_AXIS_SUBSET];
    if (rows < 2 * subset)
        return MCODE_INVALID(error,
                             "--subset must leave at least 2 rows, so with --g %d it is at most %d",
                             rows, rows / 2);
    if (!mcode_mdmc_layout_init(&s->layout, scenario->code_count, rows / subset, error))
        return false;
    s->symbol_chips = s->layout.chips * subset;
    s->symbols = TRIAL_CHIPS / s->symbol_chips;
    s->users = (size_t)point->axis[MCODE_MDMC_AXIS_USERS];
    s->other_power = 2 * scenario->power_ratio / s->layout.codes;
    const double bit_energy = (double)s->symbol_chips / s->layout.word_bits;
    s->noise_variance = (s->users ? MCODE_CELL_ANTENNAS : 1) * bit_energy /
                        mcode_from_db(point->axis[MCODE_MDMC_AXIS_EBN0]);
    s->vsf_power = bit_energy / VSF_SPREADING;
    return true;
}

static size_t frame_bits(const scene *s, size_t receiver)
{
    return receiver == MCODE_SIM_VSF ? s->symbol_chips / VSF_SPREADING : s->layout.word_bits;
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    scene s;
    if (!scene_of(point, &s, error))
        return false;
    size_t fewest = SIZE_MAX;
    for (size_t i = 0; i < point->receiver_count; i++)
        fewest = MCODE_MIN(fewest, frame_bits(&s, point->receivers[i]));
    *made = (mcode_trial_plan){MCODE_MDMC_RAILS * s.symbols * fewest,
                               s.users || s.layout.codes > 4 ? 4 : 32};
    return true;
}

static void release(void *memory)
{
    worker *w = memory;
    mcode_mdmc_modulator_destroy(w->modulator);
    for (size_t i = 0; i < MCODE_SIM_VSF; i++)
        mcode_mdmc_detector_destroy(w->detectors[i]);
    mcode_cell_release(&w->cell);
    mcode_chip_filter_destroy(w->filter);
}

static bool set_up_for_air(worker *w, mcode_error *error)
{
    const mcode_mdmc_scenario *scenario = w->point->settings;
    if (w->has_vsf && !scenario->sends_vsf)
        return MCODE_INVALID(error, "the receiver vsf needs --vsf at both ends");
    w->has_vsf = scenario->sends_vsf;
    w->filter = mcode_chip_filter_create(2, error);
    return w->filter;
}

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    w->point = point;
    if (!scene_of(w->point, &w->scene, error))
        return false;
    mcode_mdmc_config config = mcode_mdmc_defaults();
    config.code_count = (int)w->scene.layout.codes;
    config.row_count = (int)w->scene.layout.rows;
    config.scrambling_code = MCODE_MDMC_UNSCRAMBLED; /* each trial draws its own */
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        const size_t receiver = w->point->receivers[i];
        if (receiver == MCODE_SIM_VSF) {
            w->has_vsf = true;
            continue;
        }
        config.detector = receiver_names[receiver];
        w->detectors[receiver] = mcode_mdmc_detector_create(&config, error);
        if (!w->detectors[receiver])
            return false;
    }
    w->cell.unequal_gains = w->point->axis[MCODE_MDMC_AXIS_GAINS] != 0;
    w->cell.other_users = w->scene.users ? w->scene.users - 1 : 0;
    w->cell.other_power = w->scene.other_power;
    w->cell.noise_variance = w->scene.noise_variance;
    w->modulator = mcode_mdmc_modulator_create(&config, error);
    return w->modulator && mcode_cell_init(&w->cell, error) &&
           (!point->link_taps || set_up_for_air(w, error));
}

static void send_mdmc(worker *w, mcode_random *random)
{
    const scene *s = &w->scene;
    const size_t symbol_bits = (size_t)MCODE_MDMC_RAILS * s->layout.word_bits;
    mcode_random_fill_bits(random, w->sent[0], s->symbols * symbol_bits);
    for (size_t symbol = 0; symbol < s->symbols; symbol++) {
        mcode_complex *chips = w->chips[0] + MARGIN + symbol * s->symbol_chips;
        mcode_mdmc_modulate(w->modulator, w->sent[0] + symbol * symbol_bits, 1, chips);
        for (size_t n = s->layout.chips; n < s->symbol_chips; n++)
            chips[n] = chips[n - s->layout.chips];
    }
}

/* The baseline's bits are ordered like MDMC's: a symbol's frame on I, then its frame on Q. */
static size_t vsf_bit(const scene *s, size_t group, size_t rail)
{
    const size_t frame = frame_bits(s, MCODE_SIM_VSF);
    return (group / frame * MCODE_MDMC_RAILS + rail) * frame + group % frame;
}

static void send_vsf(worker *w, mcode_random *random)
{
    const float amplitude = (float)sqrt(w->scene.vsf_power);
    mcode_random_fill_bits(random, w->sent[1], MCODE_MDMC_RAILS * TRIAL_CHIPS / VSF_SPREADING);
    for (size_t n = 0; n < TRIAL_CHIPS; n++)
        w->chips[1][MARGIN + n] = mcode_complex_of(
            w->sent[1][vsf_bit(&w->scene, n / VSF_SPREADING, 0)] ? -amplitude : amplitude,
            w->sent[1][vsf_bit(&w->scene, n / VSF_SPREADING, 1)] ? -amplitude : amplitude);
}

/* Scrambling changes nothing in white noise, so it is left out. */
static void pass_white_noise(worker *w, mcode_random *random)
{
    for (size_t signal = 0; signal < 1U + w->has_vsf; signal++) {
        mcode_random same = *random;
        memcpy(w->received[signal], w->chips[signal] + MARGIN, sizeof w->received[signal]);
        mcode_random_add_noise(&same, w->scene.noise_variance, w->received[signal], TRIAL_CHIPS);
    }
}

static void pass_cell(worker *w, mcode_random *random)
{
    const size_t length = w->scene.symbol_chips;
    const size_t signals = 1U + w->has_vsf;
    mcode_random_fill_signs(random, w->scrambling, TRIAL_CHIPS);
    for (size_t signal = 0; signal < signals; signal++) {
        mcode_complex *chips = w->chips[signal] + MARGIN;
        mcode_multiply_rails(chips, w->scrambling, chips, TRIAL_CHIPS);
        /* The trial's ends are each other's neighbours. */
        memcpy(chips - MARGIN, chips + TRIAL_CHIPS - MARGIN, MARGIN * sizeof *chips);
        memcpy(chips + TRIAL_CHIPS, chips, MARGIN * sizeof *chips);
    }
    for (size_t start = 0; start < TRIAL_CHIPS; start += length) {
        mcode_cell_draw(&w->cell, random, length);
        for (size_t signal = 0; signal < signals; signal++)
            mcode_cell_pass(&w->cell, w->chips[signal] + MARGIN + start, length,
                            w->received[signal] + start);
    }
    for (size_t signal = 0; signal < signals; signal++)
        mcode_multiply_rails(w->received[signal], w->scrambling, w->received[signal], TRIAL_CHIPS);
}

/* Sums each symbol's repeats, and closes the gaps. */
static void fold_repeats(worker *w)
{
    const size_t length = w->scene.layout.chips;
    for (size_t symbol = 0; symbol < w->scene.symbols; symbol++) {
        mcode_complex *chips = w->received[0] + symbol * w->scene.symbol_chips;
        for (size_t n = length; n < w->scene.symbol_chips; n++)
            chips[n % length] += chips[n];
        memmove(w->received[0] + symbol * length, chips, length * sizeof *chips);
    }
}

static void decide_vsf(worker *w)
{
    for (size_t group = 0; group < TRIAL_CHIPS / VSF_SPREADING; group++) {
        mcode_complex sum = 0;
        for (size_t n = 0; n < VSF_SPREADING; n++)
            sum += w->received[1][group * VSF_SPREADING + n];
        w->decided[vsf_bit(&w->scene, group, 0)] = crealf(sum) < 0;
        w->decided[vsf_bit(&w->scene, group, 1)] = cimagf(sum) < 0;
    }
}

static void draw_signals(worker *w, mcode_random *random)
{
    mcode_random for_vsf = mcode_random_keyed(mcode_random_bits(random), 0);
    send_mdmc(w, random);
    if (w->has_vsf)
        send_vsf(w, &for_vsf);
}

static void judge(worker *w, mcode_tally *tallies)
{
    const scene *s = &w->scene;
    if (s->symbol_chips > s->layout.chips)
        fold_repeats(w);

    const size_t frames_per_cluster = s->users ? MCODE_MDMC_RAILS : 1; /* that share a fade */
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        const size_t receiver = w->point->receivers[i];
        const bool is_vsf = receiver == MCODE_SIM_VSF;
        if (is_vsf)
            decide_vsf(w);
        else
            mcode_mdmc_detect(w->detectors[receiver], w->received[0], s->symbols, w->decided);
        const size_t symbol_bits = s->layout.codes == 4 && !is_vsf ? s->layout.row_bits + 1 : 0;
        mcode_tally_compare(&tallies[i], w->sent[is_vsf], w->decided,
                            MCODE_MDMC_RAILS * s->symbols / frames_per_cluster, frames_per_cluster,
                            frame_bits(s, receiver), symbol_bits);
    }
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    draw_signals(w, random);
    (w->scene.users ? pass_cell : pass_white_noise)(w, random);
    judge(w, tallies);
}

static mcode_trial_signal signal_of(const void *memory)
{
    const worker *w = memory;
    const scene *s = &w->scene;
    return (mcode_trial_signal){(size_t)TRIAL_CHIPS << w->has_vsf,
                                2 * TRIAL_CHIPS * (1 + (w->has_vsf ? s->vsf_power : 0)),
                                VSF_SPREADING * s->vsf_power};
}

static void send(void *memory, mcode_random *random, mcode_complex *chips)
{
    worker *w = memory;
    draw_signals(w, random);
    mcode_random_fill_signs(random, w->scrambling, TRIAL_CHIPS);
    for (size_t signal = 0; signal < 1U + w->has_vsf; signal++)
        mcode_multiply_rails(w->chips[signal] + MARGIN, w->scrambling, chips + signal * TRIAL_CHIPS,
                             TRIAL_CHIPS);
}

/* As in the SML Detector block, a linear equalizer takes the echoes out. */
static void receive(void *memory, const mcode_reception *reception, mcode_tally *tallies)
{
    worker *w = memory;
    const size_t count = signal_of(w).chips + MCODE_LINK_TAPS;
    mcode_complex *next = w->equalized;
    for (size_t from = 0, to; from < count; from = to) {
        to = count;
        const mcode_channel_estimate *estimate = mcode_estimate_at(reception, from, &to);
        mcode_chip_filter_set_channel(w->filter, estimate->taps, reception->tap_count,
                                      estimate->noise_variance, NULL);
        next += mcode_chip_filter_process(w->filter, reception->chips + from, to - from, next);
    }
    mcode_chip_filter_flush(w->filter, next);
    for (size_t signal = 0; signal < 1U + w->has_vsf; signal++)
        mcode_multiply_rails(w->equalized + signal * TRIAL_CHIPS, w->scrambling,
                             w->received[signal], TRIAL_CHIPS);
    judge(w, tallies);
}

/* Eq. 14, with thermal noise added. `eta2` is 1/2 for paths that are a whole number of chips
 * apart. */
static mcode_mdmc_theory theory_of(const scene *s, size_t receiver, double eta2)
{
    const bool is_vsf = receiver == MCODE_SIM_VSF;
    const double power = is_vsf ? s->vsf_power : 1;
    const double energy =
        is_vsf ? power * VSF_SPREADING
               : (double)s->layout.rows * (double)s->symbol_chips / (double)s->layout.chips;
    if (!s->users)
        return mcode_mdmc_theory_fixed(s->layout.rows, 2 * energy / s->noise_variance);
    const double own_echoes = 2 * power * (MCODE_CELL_PATHS - 1) / MCODE_CELL_PATHS;
    const double disturbance =
        2 * eta2 * ((double)(s->users - 1) * s->other_power + own_echoes) + s->noise_variance;
    return mcode_mdmc_theory_fading(s->layout.rows, 2 * energy / MCODE_CELL_PATHS / disturbance,
                                    MCODE_CELL_ANTENNAS * MCODE_CELL_PATHS);
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values)
{
    (void)tally;
    scene s;
    if (!scene_of(point, &s, NULL) || receiver == MCODE_SIM_ML ||
        (s.layout.codes != 4 && receiver != MCODE_SIM_VSF) ||
        (s.users && point->axis[MCODE_MDMC_AXIS_GAINS] != 0))
        return;
    const mcode_mdmc_theory theory = theory_of(&s, receiver, 0.5);
    if (receiver == MCODE_SIM_VSF) {
        values[THEORY_BER] = theory.antipodal;
        return;
    }
    values[THEORY_P1] = theory.symbol;
    if (receiver == MCODE_SIM_PLAIN) {
        /* A wrong decision is any other row, with either sign. */
        const double rows = s.layout.rows;
        const double wrong_bits = 0.5 + s.layout.row_bits * rows / (2 * (rows - 1));
        values[THEORY_BER] = theory.symbol * wrong_bits / (s.layout.row_bits + 1);
        values[THEORY_FER] = theory.plain_codeword;
        values[THEORY_SER] = theory.symbol;
        return;
    }
    values[THEORY_FER] = theory.sml_codeword;
    values[THEORY_SER] = PHI / 3 * theory.sml_codeword;
    values[THEORY_SER_PHI_1] = theory.sml_codeword / 3;
    if (s.users)
        values[THEORY_FER_ETA2_THIRD] = theory_of(&s, receiver, 1.0 / 3).sml_codeword;
}

const mcode_experiment mcode_mdmc_experiment = {receiver_names, extra_columns, true,    plan,
                                                sizeof(worker), set_up,        release, trial,
                                                extras,         signal_of,     send,    receive};

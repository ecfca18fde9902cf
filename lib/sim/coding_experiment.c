#include "sim/coding_experiment.h"

#include "base/arena.h"
#include "base/error.h"
#include "base/numeric.h"
#include "coding/signatures.h"
#include "dsp/vectors.h"
#include "sim/coding_bound.h"

#include <string.h>

static const char *const receiver_names[] = {
    "ct", "cmt-full", "cmt-no-cross", "cmt-white", "cmt-conventional", "cmt-sir", "uncoded", NULL};

enum { SIR_MIN, SIR_MEAN, SIR_MAX, THEORY_BER, THEORY_BER_SIR };
static const char *const extra_columns[] = {"sir_min",    "sir_mean",       "sir_max",
                                            "theory_ber", "theory_ber_sir", NULL};

#define LEAST_NOISE 1e-6 /* without any, codes that overlap in time cannot be told apart */

enum { PIECE = 64, SPREADERS = MCODE_MAX_SIGNATURES, STREAM_EXCESS = 64 };

typedef struct {
    mcode_multiuser_config config;
    double amplitudes[MCODE_MAX_SIGNATURES];
    mcode_complex matrix_signatures[3 * 3];
} cell;

/* The encoder and the received symbols of CT, or of CMT. */
typedef struct {
    mcode_encoder *encoder;
    size_t frames;
    float *sent;
    float *received;
} transmission;

typedef struct {
    const mcode_point *point;
    cell cell;
    size_t bit_count; /* that are counted */
    size_t sent_bits;
    size_t intervals;
    mcode_spreader *own;
    mcode_spreader *others[SPREADERS];
    mcode_mmse_detector *detector;
    mcode_decoder *decoders[MCODE_SIM_UNCODED];
    transmission schemes[2];
    bool is_used[2];
    uint8_t *bits;
    uint8_t *decided;
    float *chips[2];
    mcode_arena arena;
} worker;

static bool cell_of(const mcode_point *point, cell *c, mcode_error *error)
{
    const mcode_coding_scenario *scenario = point->settings;
    const double rho = point->axis[MCODE_CODING_AXIS_RHO];
    mcode_multiuser_config *config = &c->config;
    *config = mcode_multiuser_defaults();
    config->signatures = scenario->signatures;
    config->signature_count = scenario->signature_count;
    config->signature_chips = scenario->signature_chips;
    if (!isnan(rho)) {
        double matrix[] = {1, 0.2, 0.3, 0.2, 1, rho, 0.3, rho, 1};
        if (mcode_signatures_of_correlations(matrix, 3, c->matrix_signatures) < 3)
            return MCODE_INVALID(error,
                                 "with --rho %g the matrix is singular or not positive definite; "
                                 "it must be from -0.87 to 0.99",
                                 rho);
        config->signatures = c->matrix_signatures;
        config->signature_count = config->signature_chips = 3;
    }
    config->multicodes = scenario->coding.multicodes;
    config->first_code = (int)point->axis[MCODE_CODING_AXIS_FIRST] - 1;
    config->noise_variance = mcode_from_db(-point->axis[MCODE_CODING_AXIS_SNR]);
    config->amplitudes = c->amplitudes;
    /* They only show whether the detector has room for the link's. */
    static const mcode_complex direct[MCODE_LINK_TAPS] = {1};
    config->taps = direct;
    config->tap_count = (int)point->link_taps;
    config->real = !point->link_taps;
    for (int i = 0; i < config->signature_count * config->signature_chips; i++)
        config->real &= cimagf(config->signatures[i]) == 0;
    for (int i = 0; i < config->signature_count; i++)
        c->amplitudes[i] = i >= config->first_code && i < config->first_code + config->multicodes
                               ? 1
                               : mcode_from_db(scenario->others_db / 2);
    return mcode_check_range("--multicodes", config->multicodes, 1, config->signature_count,
                             error) &&
           mcode_check_range("--first", config->first_code + 1, 1,
                             config->signature_count - config->multicodes + 1, error);
}

static mcode_coding_config coding_of(const mcode_point *point, size_t receiver)
{
    mcode_coding_config config = ((const mcode_coding_scenario *)point->settings)->coding;
    config.scheme = receiver_names[receiver];
    config.block_bits = config.delay ? 0 : config.block_bits;
    return config;
}

static bool prepare_transmission(worker *w, size_t scheme, mcode_error *error)
{
    const mcode_coding_config config = coding_of(w->point, scheme);
    transmission *t = &w->schemes[scheme];
    t->encoder = mcode_encoder_create(&config, error);
    if (!t->encoder)
        return false;
    /* A stream runs on until the last bit that counts has been given out. */
    const size_t excess =
        config.delay ? (size_t)(config.delay + STREAM_EXCESS) * config.multicodes : 0;
    t->frames = mcode_divide_up(w->bit_count + excess, mcode_encoder_frame_bits(t->encoder));
    w->sent_bits = MCODE_MAX(w->sent_bits, t->frames * mcode_encoder_frame_bits(t->encoder));
    w->intervals = MCODE_MAX(w->intervals, t->frames * mcode_encoder_frame_symbols(t->encoder) /
                                               config.multicodes);
    return true;
}

static bool create_signals(worker *w, mcode_error *error)
{
    const mcode_multiuser_config *config = &w->cell.config;
    w->own = mcode_spreader_create(config, error);
    w->detector = w->own ? mcode_mmse_detector_create(config, error) : NULL;
    bool ok = w->detector && prepare_transmission(w, 0, error) && prepare_transmission(w, 1, error);
    for (int i = 0; ok && i < config->signature_count; i++) {
        mcode_multiuser_config other = *config;
        other.first_code = i;
        other.multicodes = 1;
        if (i < config->first_code || i >= config->first_code + config->multicodes)
            ok = (w->others[i] = mcode_spreader_create(&other, error)) != NULL;
    }
    w->intervals = mcode_divide_up(w->intervals, PIECE) * PIECE;
    for (size_t i = 0; ok && i < 2; i++) {
        MCODE_TAKE(&w->arena, w->schemes[i].sent, w->intervals * config->multicodes);
        MCODE_TAKE(&w->arena, w->schemes[i].received, w->intervals * config->multicodes);
        MCODE_TAKE(&w->arena, w->chips[i],
                   PIECE * config->signature_chips * mcode_chip_width(config));
    }
    return ok;
}

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    w->point = point;
    w->bit_count = ((const mcode_coding_scenario *)point->settings)->coding.block_bits;
    if (!cell_of(point, &w->cell, error) || !create_signals(w, error))
        return false;
    const mcode_mmse_model *model = mcode_mmse_detector_model(w->detector);
    for (size_t i = 0; i < point->receiver_count; i++) {
        const size_t receiver = point->receivers[i];
        w->is_used[receiver != MCODE_CT] = true;
        if (receiver == MCODE_SIM_UNCODED)
            continue;
        const mcode_coding_config config = coding_of(point, receiver);
        w->decoders[receiver] = mcode_decoder_create(&config, error);
        if (!w->decoders[receiver] ||
            !mcode_decoder_set_model(w->decoders[receiver], model->gain, model->covariance, error))
            return false;
    }
    MCODE_TAKE(&w->arena, w->bits, w->sent_bits);
    MCODE_TAKE(&w->arena, w->decided, w->sent_bits);
    return mcode_arena_check(&w->arena, error);
}

static void release(void *memory)
{
    worker *w = memory;
    mcode_spreader_destroy(w->own);
    mcode_mmse_detector_destroy(w->detector);
    for (size_t i = 0; i < SPREADERS; i++)
        mcode_spreader_destroy(w->others[i]);
    for (size_t i = 0; i < MCODE_SIM_UNCODED; i++)
        mcode_decoder_destroy(w->decoders[i]);
    for (size_t i = 0; i < 2; i++)
        mcode_encoder_destroy(w->schemes[i].encoder);
    mcode_arena_release(&w->arena);
}

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    worker trial_run = {0};
    const bool ok = set_up(&trial_run, point, error);
    *made = (mcode_trial_plan){trial_run.bit_count,
                               mcode_divide_up(8000, MCODE_MAX(trial_run.bit_count, 1))};
    release(&trial_run);
    return ok;
}

static void add_chips(const float *restrict chips, size_t count, float *restrict sums)
{
    for (size_t n = 0; n < count; n++)
        sums[n] += chips[n];
}

static size_t piece_floats(const worker *w)
{
    return PIECE * w->cell.config.signature_chips * mcode_chip_width(&w->cell.config);
}

static void add_other_users(worker *w, mcode_random *random, float *background)
{
    for (int i = 0; i < w->cell.config.signature_count; i++) {
        mcode_complex symbols[PIECE / 2];
        if (!w->others[i])
            continue;
        mcode_random_fill_signs(random, symbols, PIECE / 2);
        mcode_spread(w->others[i], (const float *)symbols, PIECE, w->chips[1]);
        add_chips(w->chips[1], piece_floats(w), background);
    }
}

/* The other users and the noise are the same for CT and CMT. */
static void pass_piece(worker *w, mcode_random *random, size_t first_interval)
{
    const mcode_multiuser_config *config = &w->cell.config;
    const size_t count = piece_floats(w);
    const size_t offset = first_interval * config->multicodes;
    float *background = memset(w->chips[0], 0, count * sizeof(float));
    mcode_random_add_noise(random, 2 * config->noise_variance, (mcode_complex *)background,
                           count / 2);
    add_other_users(w, random, background);
    for (size_t i = 0; i < 2; i++) {
        if (!w->is_used[i])
            continue;
        mcode_spread(w->own, w->schemes[i].sent + offset, PIECE, w->chips[1]);
        add_chips(background, count, w->chips[1]);
        mcode_mmse_detect(w->detector, w->chips[1], PIECE, w->schemes[i].received + offset);
    }
}

/* Of the detector's hard decisions on CMT's first symbols. */
static void count_uncoded(const worker *w, mcode_tally *tally)
{
    const transmission *t = &w->schemes[1];
    size_t wrong = 0;
    for (size_t i = 0; i < w->bit_count; i++)
        wrong += (t->sent[i] > 0) != (t->received[i] > 0);
    mcode_tally_add_clusters(tally, 1, (mcode_counts){.bits = w->bit_count, .frames = 1});
    mcode_tally_add_errors(tally, (mcode_counts){.bits = wrong, .frames = wrong > 0});
}

static void draw_bits(worker *w, mcode_random *random)
{
    mcode_random_fill_bits(random, w->bits, w->sent_bits);
    for (size_t i = 0; i < 2; i++) {
        mcode_encoder_reset(w->schemes[i].encoder);
        if (w->is_used[i] || w->point->link_taps)
            mcode_encode(w->schemes[i].encoder, w->bits, w->schemes[i].frames, w->schemes[i].sent);
    }
}

static void judge(worker *w, mcode_tally *tallies)
{
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        const size_t receiver = w->point->receivers[i];
        const transmission *t = &w->schemes[receiver != MCODE_CT];
        if (receiver == MCODE_SIM_UNCODED) {
            count_uncoded(w, &tallies[i]);
            continue;
        }
        mcode_decoder_reset(w->decoders[receiver]);
        mcode_decode(w->decoders[receiver], t->received, t->frames, w->decided);
        mcode_tally_compare(&tallies[i], w->bits, w->decided, 1, 1, w->bit_count, 0);
    }
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    draw_bits(w, random);
    for (size_t interval = 0; interval < w->intervals; interval += PIECE)
        pass_piece(w, random, interval);
    judge(w, tallies);
}

static mcode_trial_signal signal_of(const void *memory)
{
    const worker *w = memory;
    const size_t count = w->cell.config.signature_count;
    return (mcode_trial_signal){
        2 * w->intervals * w->cell.config.signature_chips,
        2 * (double)w->intervals * mcode_dot_doubles(w->cell.amplitudes, w->cell.amplitudes, count),
        2};
}

/* On the air, CT and CMT take turns, piece by piece, so that both meet the same channel. */
static void send(void *memory, mcode_random *random, mcode_complex *chips)
{
    worker *w = memory;
    const size_t count = piece_floats(w);
    float *next = (float *)chips;
    draw_bits(w, random);
    for (size_t interval = 0; interval < w->intervals; interval += PIECE) {
        add_other_users(w, random, memset(w->chips[0], 0, count * sizeof(float)));
        for (size_t i = 0; i < 2; i++, next += count) {
            mcode_spread(w->own, w->schemes[i].sent + interval * w->cell.config.multicodes, PIECE,
                         next);
            add_chips(w->chips[0], count, next);
        }
    }
}

/* If the channel is refused, the detector stays as it was. */
static void design_detector(worker *w, const mcode_channel_estimate *estimate, size_t tap_count)
{
    mcode_multiuser_config config = w->cell.config;
    config.taps = estimate->taps;
    config.tap_count = (int)tap_count;
    config.noise_variance = fmax(estimate->noise_variance / 2, LEAST_NOISE);
    mcode_mmse_detector *detector = mcode_mmse_detector_create(&config, NULL);
    if (!detector)
        return;
    mcode_mmse_detector_destroy(w->detector);
    w->detector = detector;
}

static void receive(void *memory, const mcode_reception *reception, mcode_tally *tallies)
{
    worker *w = memory;
    const size_t chips = piece_floats(w) / 2;
    const mcode_channel_estimate *designed = NULL;
    for (size_t piece = 0; piece < 2 * w->intervals / PIECE; piece++) {
        const mcode_channel_estimate *estimate =
            mcode_estimate_at(reception, piece * chips + chips / 2, NULL);
        if (estimate != designed)
            design_detector(w, designed = estimate, reception->tap_count);
        mcode_mmse_detect(w->detector, (const float *)(reception->chips + piece * chips), PIECE,
                          w->schemes[piece % 2].received +
                              piece / 2 * PIECE * w->cell.config.multicodes);
    }
    const mcode_mmse_model *model = mcode_mmse_detector_model(w->detector);
    for (size_t i = 0; i < MCODE_SIM_UNCODED; i++)
        if (w->decoders[i])
            mcode_decoder_set_model(w->decoders[i], model->gain, model->covariance, NULL);
    judge(w, tallies);
}

static void fill_theory(const mcode_code *code, size_t m, const mcode_mmse_model *model,
                        size_t receiver, double *values)
{
    double by_each_code = 0;
    values[SIR_MEAN] = 0;
    for (size_t j = 0; j < m; j++) {
        const double sir = model->sir[j];
        values[SIR_MIN] = fmin(values[SIR_MIN], sir);
        values[SIR_MAX] = fmax(values[SIR_MAX], sir);
        values[SIR_MEAN] += sir / (double)m;
        if (receiver == MCODE_SIM_UNCODED)
            by_each_code += erfc(sqrt(sir / 2)) / 2;
        else if (receiver == MCODE_CT)
            by_each_code += mcode_coding_bound_at_sir(code, sir);
    }
    if (receiver == MCODE_SIM_UNCODED || receiver == MCODE_CT) {
        values[THEORY_BER] = by_each_code / (double)m;
        return;
    }
    values[THEORY_BER] =
        mcode_coding_bound(code, (mcode_metric)receiver, m, model->gain, model->covariance);
    values[THEORY_BER_SIR] = mcode_coding_bound_at_sir(code, values[SIR_MEAN]);
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values)
{
    (void)tally;
    const mcode_coding_config *coding = &((const mcode_coding_scenario *)point->settings)->coding;
    cell c;
    mcode_code code;
    mcode_mmse_detector *detector =
        cell_of(point, &c, NULL) ? mcode_mmse_detector_create(&c.config, NULL) : NULL;
    if (detector && mcode_code_parse(&code, coding->code, coding->recursive, NULL))
        fill_theory(&code, coding->multicodes, mcode_mmse_detector_model(detector), receiver,
                    values);
    mcode_mmse_detector_destroy(detector);
    for (size_t i = THEORY_BER; i <= THEORY_BER_SIR; i++)
        values[i] = values[i] < 0.5 ? values[i] : NAN; /* a bound above that says nothing */
}

const mcode_experiment mcode_coding_experiment = {receiver_names, extra_columns, false,   plan,
                                                  sizeof(worker), set_up,        release, trial,
                                                  extras,         signal_of,     send,    receive};

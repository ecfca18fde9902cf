/* Every real symbol that reaches the detector's window has a waveform there: each signature as the
 * taps smear it, the ends of its neighbours in time, and for QPSK each of those times j. With the
 * amplitudes taken into the waveforms, eq. 8 is A (R + sigma^2 I)^-1 for their Gram matrix R. */
#include "coding/mmse.h"

#include "base/arena.h"
#include "base/error.h"
#include "base/numeric.h"
#include "coding/metric.h"
#include "coding/signatures.h"
#include "dsp/cholesky.h"
#include "dsp/vectors.h"

#include <stdlib.h>
#include <string.h>

enum { MOST = MCODE_MAX_MULTICODES, MAX_WAVEFORMS = 6 * MCODE_MAX_SIGNATURES };

struct mcode_mmse_detector {
    mcode_arena arena;
    mcode_multiuser_config config; /* without its pointers */
    double own_amplitudes[MOST];
    size_t length; /* floats in the window */
    size_t waveform_count;
    float *waveforms; /* this symbol's on I come first */
    double *gram;
    double *factor;
    double *weights;
    float *filters; /* for I, then for Q */
    mcode_mmse_model model;
};

/* Of the symbol that lies `later` symbols after the window's own. */
static void smear(const mcode_multiuser_config *config, const mcode_complex *signature, int later,
                  mcode_complex *window)
{
    const int chips = config->signature_chips;
    const int taps = MCODE_MAX(config->tap_count, 1);
    for (int n = 0; n < chips + taps - 1; n++) {
        window[n] = 0;
        for (int tap = 0; tap < taps; tap++) {
            const int chip = n - tap - later * chips;
            if (chip >= 0 && chip < chips)
                window[n] += (config->tap_count ? config->taps[tap] : 1) * signature[chip];
        }
    }
}

static double dot(const float *a, const float *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (double)a[i] * b[i];
    return sum;
}

static bool make_waveforms(mcode_mmse_detector *detector, const mcode_complex *signatures,
                           mcode_error *error)
{
    const mcode_multiuser_config *config = &detector->config;
    const size_t window_chips = config->signature_chips + MCODE_MAX(config->tap_count, 1) - 1;
    const size_t codes = config->signature_count;
    const size_t rails = mcode_rail_count(config);
    const size_t neighbours = mcode_divide_up(window_chips, config->signature_chips) - 1;
    const size_t count = detector->waveform_count = codes * rails * (1 + 2 * neighbours);
    if (count > MAX_WAVEFORMS)
        return MCODE_INVALID(error, "with %d taps %zu symbols overlap, and the limit is %d",
                             config->tap_count, count, MAX_WAVEFORMS);
    const size_t length = detector->length = window_chips * mcode_chip_width(config);
    MCODE_TAKE(&detector->arena, detector->waveforms, count * length);
    MCODE_TAKE(&detector->arena, detector->gram, count * count);
    MCODE_TAKE(&detector->arena, detector->factor, count * count);
    MCODE_TAKE(&detector->arena, detector->weights, rails * config->multicodes * count);
    MCODE_TAKE(&detector->arena, detector->filters, rails * config->multicodes * length);
    if (!mcode_arena_check(&detector->arena, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        mcode_complex window[2 * MCODE_MAX_SIGNATURE_CHIPS];
        const int turn = (int)(i / codes / rails); /* 0, 1, 2, 3 are 0, -1, 1, -2 symbols later */
        smear(config, signatures + i % codes * config->signature_chips,
              turn % 2 ? -(turn + 1) / 2 : turn / 2, window);
        mcode_write_chips(config, window, window_chips, i / codes % rails,
                          detector->waveforms + i * length);
        for (size_t j = 0; j <= i; j++)
            detector->gram[i * count + j] = detector->gram[j * count + i] =
                dot(detector->waveforms + i * length, detector->waveforms + j * length, length);
    }
    return detector->gram[config->first_code * (count + 1)] > 0 ||
           MCODE_INVALID(error, "taps must not be all zero");
}

static bool set_up(mcode_mmse_detector *detector, const mcode_multiuser_config *given,
                   mcode_error *error)
{
    mcode_multiuser_config *config = &detector->config;
    mcode_complex *signatures = mcode_multiuser_load_config(given, config, error);
    const bool ok = signatures && make_waveforms(detector, signatures, error);
    free(signatures);
    for (int j = 0; ok && j < config->multicodes; j++)
        detector->own_amplitudes[j] =
            config->amplitudes ? config->amplitudes[config->first_code + j] : 1;
    config->signatures = config->taps = NULL;
    config->amplitudes = NULL;
    return ok && mcode_mmse_detector_set_noise_variance(detector, config->noise_variance, error);
}

mcode_mmse_detector *mcode_mmse_detector_create(const mcode_multiuser_config *config,
                                                mcode_error *error)
{
    mcode_mmse_detector *detector = mcode_allocate(1, sizeof *detector, error);
    return mcode_finish_object(detector, detector && set_up(detector, config, error), error);
}

void mcode_mmse_detector_destroy(mcode_mmse_detector *detector)
{
    mcode_destroy_object(detector);
}

bool mcode_mmse_weights(double *correlations, size_t count, double noise_variance,
                        const size_t *wanted, size_t wanted_count, double *weights)
{
    for (size_t i = 0; i < count; i++)
        correlations[i * count + i] += noise_variance;
    if (mcode_symmetric_factor(correlations, count, count) < count)
        return false;
    for (size_t i = 0; i < wanted_count; i++)
        mcode_symmetric_inverse_column(correlations, count, count, wanted ? wanted[i] : i,
                                       weights + i * count);
    return true;
}

static void design_filter(mcode_mmse_detector *detector, size_t output, double amplitude)
{
    const double *weights = detector->weights + output * detector->waveform_count;
    for (size_t n = 0; n < detector->length; n++) {
        double sum = 0;
        for (size_t i = 0; i < detector->waveform_count; i++)
            sum += weights[i] * detector->waveforms[i * detector->length + n];
        detector->filters[output * detector->length + n] = (float)(amplitude * sum);
    }
}

/* Eqs. 9, 10 and 27, from the filters as they were rounded. */
static void describe(mcode_mmse_detector *detector, double noise_variance)
{
    const size_t m = detector->config.multicodes;
    const size_t first = detector->config.first_code;
    const size_t length = detector->length;
    mcode_mmse_model *model = &detector->model;
    for (size_t i = 0; i < m * m; i++)
        model->covariance[i] = noise_variance * dot(detector->filters + i / m * length,
                                                    detector->filters + i % m * length, length);
    for (size_t waveform = 0; waveform < detector->waveform_count; waveform++) {
        double leak[MOST];
        for (size_t j = 0; j < m; j++)
            leak[j] = dot(detector->filters + j * length, detector->waveforms + waveform * length,
                          length);
        for (size_t i = 0; i < m; i++)
            if (waveform >= first && waveform < first + m)
                model->gain[i * m + waveform - first] = leak[i];
            else
                for (size_t j = 0; j < m; j++)
                    model->covariance[i * m + j] += leak[i] * leak[j];
    }
    for (size_t j = 0; j < m; j++)
        model->sir[j] = pow(model->gain[j * m + j], 2) /
                        mcode_code_disturbance(m, model->gain, model->covariance, j);
}

bool mcode_mmse_detector_set_noise_variance(mcode_mmse_detector *detector, double noise_variance,
                                            mcode_error *error)
{
    const mcode_multiuser_config *config = &detector->config;
    const size_t count = detector->waveform_count;
    const size_t m = config->multicodes;
    if (!mcode_check_range("noise_variance", noise_variance, 1e-24, 1e24, error))
        return false;
    memcpy(detector->factor, detector->gram, count * count * sizeof(double));
    const size_t outputs = m * mcode_rail_count(config);
    size_t own[2 * MOST];
    for (size_t i = 0; i < outputs; i++)
        own[i] = i / m * config->signature_count + config->first_code + i % m;
    if (!mcode_mmse_weights(detector->factor, count, noise_variance, own, outputs,
                            detector->weights))
        return MCODE_INVALID(
            error,
            "the signatures' correlation matrix is singular, so noise_variance must be above %g",
            noise_variance);
    for (size_t i = 0; i < outputs; i++)
        design_filter(detector, i, detector->own_amplitudes[i % m]);
    describe(detector, noise_variance);
    return true;
}

const mcode_mmse_model *mcode_mmse_detector_model(const mcode_mmse_detector *detector)
{
    return &detector->model;
}

void mcode_mmse_detect(const mcode_mmse_detector *detector, const float *chips, size_t count,
                       float *symbols)
{
    const mcode_multiuser_config *config = &detector->config;
    const size_t outputs = config->multicodes * mcode_rail_count(config);
    for (; count > 0; count--, chips += config->signature_chips * mcode_chip_width(config))
        for (size_t i = 0; i < outputs; i++)
            *symbols++ =
                mcode_dot(chips, detector->filters + i * detector->length, detector->length);
}

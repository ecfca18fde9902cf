/* In Ungerboeck's form the RAKE puts out s * x plus noise of spectrum S, where s is the channel's
 * autocorrelation over the noise and S its transform. If v is the variance of what is not known of
 * x, the MMSE filter behind the RAKE is 1 / (1 + v S). */
#include "sync/equalizer.h"

#include "dsp/toeplitz.h"
#include "dsp/vectors.h"
#include "sync/tracker_state.h"

#include <string.h>

/* Echoes under this share of the noise get no filter, which is faster and costs up to 0.4 dB. */
#define NEGLIGIBLE_ECHO 0.1F
/* A sharper filter would remove more echo, but the channel is not known well enough for it. */
#define MOST_FILTER_SNR 256.0F

#define LEAST_FILTER_SNR 0.01F /* Below that, rounding would hide the channel in 1 + v S. */

enum { BINS = 256 };

/* A filter is used again while the channel's new shape would add no more than this to the noise,
 * and its SNR and the chips' variance are within this ratio. */
#define NEGLIGIBLE_CHANGE 4e-3F
#define LIKE_RATIO 1.2F

bool mcode_equalizer_init(mcode_equalizer *equalizer, mcode_arena *arena)
{
    return mcode_fft_init(&equalizer->fft, BINS, arena);
}

size_t mcode_autocorrelate_response(const mcode_burst_model *model,
                                    const mcode_block_filter *filter, mcode_complex *lags)
{
    const size_t count = filter->block->paths.count > 1 ? filter->taps : 1;
    memset(lags, 0, count * sizeof *lags);
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        const mcode_complex *response = filter->response[antenna] + 2 * filter->first;
        const float weight = 1 / filter->block->noise[antenna];
        for (size_t k = 0; k < count; k++)
            lags[k] +=
                weight * mcode_inner_product(response + 2 * k, response, 2 * (filter->taps - k));
    }
    return count;
}

/* The real spectrum of a sequence whose negative lags are the conjugates of these. */
MCODE_CLONED static void spectrum_of(const mcode_fft *fft, const mcode_complex *lags, size_t count,
                                     float *spectrum)
{
    memset(fft->in, 0, BINS * sizeof *fft->in);
    memcpy(fft->in, lags, count * sizeof *lags);
    mcode_fft_run(fft);
    for (size_t i = 0; i < BINS; i++)
        spectrum[i] = 2 * crealf(fft->out[i]) - crealf(lags[0]);
}

/* Transforms 1 / (1 + v S), which is both the MMSE filter and the spectrum of its errors. */
MCODE_CLONED static void transform_errors(const mcode_fft *fft, const float *channel,
                                          float variance)
{
    for (size_t i = 0; i < BINS; i++)
        fft->in[i] = 1 / (BINS * (1 + variance * fabsf(channel[i])));
    mcode_fft_run(fft);
}

/* The FFT must hold the transform of a real spectrum. */
static void take_taps(const mcode_fft *fft, mcode_echo_filter *filter)
{
    size_t reach = MCODE_EQUALIZER_REACH;
    while (reach > 0 && mcode_power(fft->out[reach]) < 1e-5F * mcode_power(fft->out[0]))
        reach--;
    filter->reach = reach;
    for (size_t k = 0; k <= reach; k++) {
        filter->taps[reach + k] = fft->out[k];
        filter->taps[reach - k] = conjf(fft->out[k]);
    }
}

/* Designs the filter for `design_variance`, and judges it at the true `variance`. Returns whether
 * it has died away within its reach. */
static bool design_mmse(const mcode_fft *fft, const float *channel, float design_variance,
                        float variance, mcode_echo_filter *filter)
{
    transform_errors(fft, channel, design_variance);
    take_taps(fft, filter);
    const size_t reach = filter->reach;
    mcode_complex impulse[MCODE_EQUALIZER_REACH + 1];
    for (size_t k = 0; k <= reach; k++)
        impulse[k] = filter->taps[reach - k];

    /* Judge the filter as it was cut, not as it was wished. */
    float response[BINS];
    spectrum_of(fft, impulse, reach + 1, response);
    float gain = 0;
    float power = 0;
    float noise = 0;
    for (size_t i = 0; i < BINS; i++) {
        const float both = channel[i] * response[i];
        gain += both;
        power += both * both;
        noise += both * response[i];
    }
    gain /= BINS;
    filter->gain = gain;
    filter->error_variance =
        (variance * fabsf(power / BINS - gain * gain) + fabsf(noise) / BINS) / (gain * gain);
    for (size_t k = MCODE_EQUALIZER_REACH - MCODE_ECHO_REACH; k <= reach; k++)
        if (mcode_power(impulse[k]) > 1e-3F * mcode_power(impulse[0]))
            return false;
    return true;
}

static void design_filter(const mcode_equalizer *equalizer, const mcode_complex *lags, size_t count,
                          float variance, mcode_equalization how, mcode_echo_filter *filter)
{
    const float gain = crealf(lags[0]) + 1e-9F;
    float echo = 0;
    for (size_t k = 1; k < count; k++)
        echo += 2 * variance * mcode_power(lags[k] / gain);

    filter->reach = 0;
    filter->taps[0] = 1;
    filter->gain = gain;
    filter->error_variance = 1 / gain + echo;
    if (how == MCODE_RAKE_ONLY || !(echo > MCODE_MAX(NEGLIGIBLE_ECHO / gain, 1e-3F)))
        return;

    float spectrum[BINS];
    spectrum_of(&equalizer->fft, lags, count, spectrum);
    float design_variance = MCODE_MIN(variance, MOST_FILTER_SNR / gain);
    /* A filter that rings for longer than its reach is spoilt by the cut; a blunter one may win. */
    bool fits;
    do {
        mcode_echo_filter tried;
        fits = design_mmse(&equalizer->fft, spectrum, design_variance, variance, &tried);
        if (tried.error_variance < filter->error_variance)
            *filter = tried;
        design_variance /= 4;
    } while (!fits && design_variance * gain > 1);
}

/* Returns the share of the echoes' power that crosses from one symbol into another. */
static float unresolved_share(const mcode_complex *lags, size_t count, size_t symbol_chips)
{
    float all = 1e-30F;
    float crossing = all;
    for (size_t k = 1; k < count && symbol_chips; k++) {
        all += mcode_power(lags[k]);
        crossing += mcode_power(lags[k]) * MCODE_MIN((float)k / (float)symbol_chips, 1);
    }
    return crossing / all;
}

/* Lists the echoes of the channel and the filter together, up to the last lag that matters. */
static size_t list_echoes(const mcode_complex *lags, size_t lag_count,
                          const mcode_echo_filter *filter, mcode_complex *echo)
{
    const int reach = (int)filter->reach;
    size_t count = 0;
    for (int lag = 1; lag <= MCODE_ECHO_LAGS; lag++) {
        mcode_complex sum = 0;
        for (int k = MCODE_MAX(-reach, 1 - (int)lag_count - lag);
             k <= reach && lag + k < (int)lag_count; k++)
            sum += filter->taps[reach + k] * (lag + k < 0 ? conjf(lags[-lag - k]) : lags[lag + k]);
        echo[lag - 1] = sum / filter->gain;
        if (mcode_power(echo[lag - 1]) > 1e-3F)
            count = lag;
    }
    return count;
}

void mcode_combine_paths(const mcode_burst_model *model, const mcode_block_filter *channel,
                         int64_t first_chip, size_t count, float gain, bool cancel,
                         mcode_complex *combined)
{
    const size_t sample_count = count + channel->taps - 1;
    memset(combined, 0, count * sizeof(mcode_complex));
    if (cancel)
        mcode_burst_model_rotate(model, channel, first_chip, sample_count);
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        mcode_burst_model_read(model, channel, antenna, first_chip, sample_count, cancel);
        const float weight = 1 / (gain * channel->block->noise[antenna]);
        for (size_t odd = 0; odd < 2; odd++) {
            mcode_complex fingers[MCODE_RESPONSE_CHIPS];
            for (size_t k = 0; k < channel->taps; k++) {
                const size_t i = 2 * (channel->first + k) + odd;
                fingers[k] = weight * conjf(channel->response[antenna][i] * channel->turn[i]);
            }
            model->pulse->kernels->fir_complex(model->work->samples[odd], fingers, channel->taps,
                                               combined, count);
        }
    }
    mcode_rotate(model->pulse->kernels, combined, -mcode_block_filter_phase(channel, first_chip),
                 -channel->block->frequency, combined, count);
}

static bool is_like(float a, float b)
{
    return a <= LIKE_RATIO * b && b <= LIKE_RATIO * a;
}

/* Returns true if the latest design will do, or else notes what the next is for. */
static bool can_reuse(mcode_filter_design *design, const mcode_complex *lags, size_t count,
                      float variance, size_t purpose)
{
    const float gain = crealf(lags[0]);
    if (design->lag_count > 1 && design->purpose == purpose &&
        is_like(variance, design->variance) && is_like(gain, crealf(design->lags[0]))) {
        const float ratio = gain / crealf(design->lags[0]);
        float change = 0;
        for (size_t k = 1; k < MCODE_MAX(count, design->lag_count); k++)
            change += mcode_power((k < count ? lags[k] : 0) -
                                  (k < design->lag_count ? ratio * design->lags[k] : 0));
        if (2 * MCODE_CHIP_POWER * change < NEGLIGIBLE_CHANGE * gain)
            return true;
    }
    design->lag_count = count;
    design->variance = variance;
    design->purpose = purpose;
    memcpy(design->lags, lags, count * sizeof *lags);
    return false;
}

/* A block's channel and its autocorrelation. */
typedef struct {
    size_t first_chip;
    mcode_block_filter filter;
    size_t lag_count;
    mcode_complex lags[MCODE_RESPONSE_CHIPS];
} block_channel;

static void load_channel(mcode_equalizer *equalizer, const mcode_burst_model *model, size_t block,
                         block_channel *channel)
{
    channel->first_chip = block * model->block_chips;
    mcode_burst_model_filter(model, block, &channel->filter);
    channel->lag_count = mcode_autocorrelate_response(model, &channel->filter, channel->lags);
    if (model->is_exact)
        mcode_equalizer_reset(equalizer);
}

/* Adds the output of the RAKE and of the designed filter to `chips`. At the design's own gain, its
 * errors would have `error_variance`. */
static void run_design(mcode_equalizer *equalizer, const mcode_burst_model *model,
                       const block_channel *channel, size_t count, bool cancel,
                       float error_variance, mcode_complex *chips, mcode_chip_quality *quality)
{
    const mcode_filter_design *design = &equalizer->design;
    const mcode_echo_filter *filter = &design->filter;
    const float ratio = (crealf(channel->lags[0]) + 1e-9F) / (crealf(design->lags[0]) + 1e-9F);
    mcode_combine_paths(
        model, &channel->filter, (int64_t)channel->first_chip - (int64_t)filter->reach,
        count + 2 * filter->reach, ratio * filter->gain, cancel, equalizer->combined);
    model->pulse->kernels->fir_complex(equalizer->combined, filter->taps, 2 * filter->reach + 1,
                                       chips, count);
    quality->error_variance =
        error_variance / (ratio * mcode_block_kept(model, channel->filter.block));
    quality->cancelled = cancel;
    quality->echo_count = design->echo_count;
    memcpy(quality->echo, design->echo, sizeof design->echo);
}

void mcode_equalize(mcode_equalizer *equalizer, const mcode_burst_model *model, size_t block,
                    size_t count, mcode_equalization how, size_t resolved_chips,
                    mcode_complex *chips, mcode_chip_quality *quality)
{
    const bool cancel = how == MCODE_CANCEL_AND_FILTER;
    mcode_filter_design *design = &equalizer->design;
    block_channel channel;
    load_channel(equalizer, model, block, &channel);
    const float variance = MCODE_CHIP_POWER * (cancel ? channel.filter.block->chip_variance : 1) *
                           unresolved_share(channel.lags, channel.lag_count, resolved_chips);
    if (!can_reuse(design, channel.lags, channel.lag_count, variance, resolved_chips << 2 | how)) {
        design_filter(equalizer, channel.lags, channel.lag_count, variance, how, &design->filter);
        design->echo_count = cancel || resolved_chips ? list_echoes(channel.lags, channel.lag_count,
                                                                    &design->filter, design->echo)
                                                      : 0;
    }
    if (cancel)
        memcpy(chips, model->chips + channel.first_chip, count * sizeof *chips);
    else
        memset(chips, 0, count * sizeof *chips);
    run_design(equalizer, model, &channel, count, cancel, design->filter.error_variance, chips,
               quality);
}

/* Returns the last lag that is worth states. */
static size_t needed_lags(const mcode_complex *lags, size_t count, size_t most)
{
    const float gain = crealf(lags[0]) + 1e-9F;
    const float negligible = MCODE_MAX(NEGLIGIBLE_ECHO / gain, 1e-3F) / (2 * MCODE_CHIP_POWER);
    const size_t length = mcode_trimmed_length(lags, count, (double)negligible * gain * gain);
    return MCODE_MIN(length - 1, MCODE_MIN(most, (size_t)MCODE_ECHO_LAGS));
}

/* Rusek and Prlja's channel shortening (2012). Of all autocorrelations G of `kept` lags, the best
 * for a trellis has 1 + v G as the inverse spectrum of the predictor of the MMSE filter's errors.
 * The filter is then (1 + v G) / (1 + v S), which is 1 if the channel is that short already. */
static bool shorten(const mcode_fft *fft, const mcode_complex *lags, size_t count, float variance,
                    size_t kept, mcode_echo_filter *filter, mcode_complex *echo)
{
    float channel[BINS];
    spectrum_of(fft, lags, count, channel);
    transform_errors(fft, channel, variance);
    double complex errors[MCODE_ECHO_LAGS + 1];
    double complex predictor[MCODE_ECHO_LAGS + 1] = {1};
    double complex scratch[MCODE_ECHO_LAGS + 1];
    for (size_t k = 0; k <= kept; k++)
        errors[k] = conjf(fft->out[k]);
    if (!mcode_toeplitz_solve(errors, kept + 1, predictor, scratch))
        return false;
    mcode_complex target[MCODE_ECHO_LAGS + 1]; /* 1 + v G */
    for (size_t k = 0; k <= kept; k++) {
        double complex sum = 0;
        for (size_t i = 0; i + k <= kept; i++)
            sum += predictor[i + k] * conj(predictor[i]);
        target[k] = (mcode_complex)(sum / creal(predictor[0]));
    }
    const float gain = (crealf(target[0]) - 1) / variance;
    if (!(gain > 1e-9F))
        return false;
    float wanted[BINS];
    spectrum_of(fft, target, kept + 1, wanted);
    for (size_t i = 0; i < BINS; i++)
        fft->in[i] = wanted[i] / (BINS * (1 + variance * fabsf(channel[i])));
    mcode_fft_run(fft);
    take_taps(fft, filter);
    filter->gain = gain;
    for (size_t k = 1; k <= kept; k++)
        echo[k - 1] = target[k] / (variance * gain);
    return true;
}

void mcode_equalize_for_trellis(mcode_equalizer *equalizer, const mcode_burst_model *model,
                                size_t block, size_t count, bool cancel, size_t most_lags,
                                mcode_complex *chips, mcode_chip_quality *quality)
{
    mcode_filter_design *design = &equalizer->design;
    block_channel channel;
    load_channel(equalizer, model, block, &channel);
    const float gain = crealf(channel.lags[0]) + 1e-9F;
    const float variance =
        MCODE_MIN(MCODE_CHIP_POWER * (cancel ? channel.filter.block->chip_variance : 1),
                  MOST_FILTER_SNR / gain);
    if (!can_reuse(design, channel.lags, channel.lag_count, variance, ~most_lags)) {
        design->filter = (mcode_echo_filter){.taps = {1}, gain};
        design->echo_count = needed_lags(channel.lags, channel.lag_count, most_lags);
        if (design->echo_count && !shorten(&equalizer->fft, channel.lags, channel.lag_count,
                                           MCODE_MAX(variance, LEAST_FILTER_SNR / gain),
                                           design->echo_count, &design->filter, design->echo))
            design->echo_count = 0;
    }
    memset(chips, 0, count * sizeof *chips);
    run_design(equalizer, model, &channel, count, cancel, 1 / design->filter.gain, chips, quality);
    if (cancel) { /* The trellis wants back the echoes that it knows of. */
        const size_t reach = quality->echo_count;
        mcode_complex echoes[2 * MCODE_ECHO_LAGS + 1];
        mcode_echo_taps(quality->echo, reach, echoes);
        model->pulse->kernels->fir_complex(model->chips + channel.first_chip - reach, echoes,
                                           2 * reach + 1, chips, count);
    }
}

void mcode_echo_taps(const mcode_complex *echo, size_t reach, mcode_complex *taps)
{
    taps[reach] = 1;
    for (size_t lag = 1; lag <= reach; lag++) {
        taps[reach - lag] = echo[lag - 1];
        taps[reach + lag] = conjf(echo[lag - 1]);
    }
}

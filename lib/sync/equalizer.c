/* In Ungerboeck's form the RAKE puts out s * x plus noise of spectrum S, where s is the channel's
 * autocorrelation over the noise and S its transform. If v is the variance of what is not known of
 * x, the MMSE filter behind the RAKE is 1 / (1 + v S). */
#include "sync/equalizer.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

#define NEGLIGIBLE_ECHO 0.1F   /* against the noise */
#define MOST_FILTER_SNR 256.0F /* the channel is not known well enough for a sharper filter */

enum { BINS = 256, MAX_TAPS = 2 * MCODE_EQUALIZER_REACH + 1 };

typedef struct {
    size_t reach;
    mcode_complex taps[MAX_TAPS];
    float gain;
    float error_variance;
    bool is_cut; /* it had not died away within its reach */
} echo_filter;

bool mcode_equalizer_init(mcode_equalizer *equalizer, mcode_error *error)
{
    return mcode_fft_init(&equalizer->fft, BINS, error);
}

void mcode_equalizer_release(mcode_equalizer *equalizer)
{
    mcode_fft_release(&equalizer->fft);
}

/* Returns the number of lags. One path has no echo. */
static size_t autocorrelate(const mcode_burst_model *model, const mcode_block_filter *filter,
                            mcode_complex *lags)
{
    const size_t count = filter->block->paths.count > 1 ? filter->taps : 1;
    memset(lags, 0, count * sizeof *lags);
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        const mcode_complex *response = filter->response[antenna] + 2 * filter->first;
        const float weight = 1 / filter->block->noise[antenna];
        for (size_t k = 0; k < count; k++)
            lags[k] +=
                weight * mcode_inner_product(response + 2 * k, response, 2 * (filter->taps - k));
    }
    return count;
}

/* The real spectrum of a sequence whose negative lags are the conjugates of these. */
static void spectrum_of(const mcode_fft *fft, const mcode_complex *lags, size_t count,
                        float *spectrum)
{
    memset(fft->in, 0, BINS * sizeof *fft->in);
    memcpy(fft->in, lags, count * sizeof *lags);
    mcode_fft_run(fft);
    for (size_t i = 0; i < BINS; i++)
        spectrum[i] = 2 * crealf(fft->out[i]) - crealf(lags[0]);
}

/* The filter for a variance of `design_variance`, judged at the true `variance`. */
static void design_mmse(const mcode_fft *fft, const float *channel, float design_variance,
                        float variance, echo_filter *filter)
{
    for (size_t i = 0; i < BINS; i++)
        fft->in[i] = 1 / (BINS * (1 + design_variance * fabsf(channel[i])));
    mcode_fft_run(fft);

    size_t reach = MCODE_EQUALIZER_REACH;
    while (reach > 0 && mcode_power(fft->out[reach]) < 1e-5F * mcode_power(fft->out[0]))
        reach--;
    mcode_complex *centre = filter->taps + reach;
    mcode_complex impulse[MCODE_EQUALIZER_REACH + 1];
    for (size_t k = 0; k <= reach; k++) {
        centre[k] = fft->out[k];
        *(centre - k) = impulse[k] = conjf(fft->out[k]);
    }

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
    filter->reach = reach;
    filter->is_cut = false;
    for (size_t k = MCODE_EQUALIZER_REACH - MCODE_ECHO_REACH; k <= reach; k++)
        filter->is_cut |= mcode_power(impulse[k]) > 1e-3F * mcode_power(impulse[0]);
    filter->gain = gain;
    filter->error_variance =
        (variance * fabsf(power / BINS - gain * gain) + fabsf(noise) / BINS) / (gain * gain);
}

static void design_filter(const mcode_equalizer *equalizer, const mcode_complex *lags, size_t count,
                          float variance, mcode_equalization how, echo_filter *filter)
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
    echo_filter tried;
    do {
        design_mmse(&equalizer->fft, spectrum, design_variance, variance, &tried);
        if (tried.error_variance < filter->error_variance)
            *filter = tried;
        design_variance /= 4;
    } while (tried.is_cut && design_variance * gain > 1);
}

/* Of the echoes' power, the share that crosses from one symbol into another. */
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

/* The channel and the filter together, up to the last lag that matters. */
static size_t list_echoes(const mcode_complex *lags, size_t lag_count, const echo_filter *filter,
                          mcode_complex *echo)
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

static void combine(mcode_equalizer *equalizer, mcode_burst_model *model,
                    const mcode_block_filter *channel, int64_t first_chip, size_t count, float gain,
                    bool cancel)
{
    const size_t sample_count = count + channel->taps - 1;
    memset(equalizer->combined, 0, count * sizeof(mcode_complex));
    if (cancel)
        mcode_burst_model_rotate(model, channel, first_chip, sample_count);
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        mcode_burst_model_read(model, channel, antenna, first_chip, sample_count, cancel);
        const float weight = 1 / (gain * channel->block->noise[antenna]);
        for (size_t odd = 0; odd < 2; odd++) {
            mcode_complex fingers[MCODE_RESPONSE_CHIPS];
            for (size_t k = 0; k < channel->taps; k++) {
                const size_t i = 2 * (channel->first + k) + odd;
                fingers[k] = weight * conjf(channel->response[antenna][i] * channel->turn[i]);
            }
            model->pulse->kernels->fir_complex(model->samples[odd], fingers, channel->taps,
                                               equalizer->combined, count);
        }
    }
    mcode_rotate(equalizer->combined, -mcode_block_filter_phase(channel, first_chip),
                 -channel->block->frequency, equalizer->combined, count);
}

void mcode_equalize(mcode_equalizer *equalizer, mcode_burst_model *model, size_t block,
                    size_t count, mcode_equalization how, size_t resolved_chips,
                    mcode_complex *chips, mcode_chip_quality *quality)
{
    const bool cancel = how == MCODE_CANCEL_AND_FILTER;
    const size_t first_chip = block * model->block_chips;
    mcode_block_filter channel;
    echo_filter filter;
    mcode_burst_model_filter(model, block, &channel);
    mcode_complex lags[MCODE_RESPONSE_CHIPS];
    const size_t lag_count = autocorrelate(model, &channel, lags);
    design_filter(equalizer, lags, lag_count,
                  MCODE_CHIP_POWER * (cancel ? channel.block->doubt : 1) *
                      unresolved_share(lags, lag_count, resolved_chips),
                  how, &filter);
    combine(equalizer, model, &channel, (int64_t)first_chip - (int64_t)filter.reach,
            count + 2 * filter.reach, filter.gain, cancel);

    if (cancel)
        memcpy(chips, model->chips + first_chip, count * sizeof *chips);
    else
        memset(chips, 0, count * sizeof *chips);
    model->pulse->kernels->fir_complex(equalizer->combined, filter.taps, 2 * filter.reach + 1,
                                       chips, count);
    quality->error_variance = filter.error_variance;
    quality->cancelled = cancel;
    quality->echo_count =
        cancel || resolved_chips ? list_echoes(lags, lag_count, &filter, quality->echo) : 0;
}

#include "sync/equivalent_channel.h"

#include "base/numeric.h"
#include "dsp/toeplitz.h"
#include "dsp/vectors.h"

#include <string.h>

/* The factor by which plain sampling may fall short of the matched filter's SNR, and by which it
 * may be worse still, if it goes on as before. The gap keeps noise from switching between the two.
 */
#define PLAIN_LOSS 1.04F
#define KEPT_LOSS 1.08F
/* To go on as before is worth more than an SNR above this. */
#define MOST_KEPT_SNR 100.0F
/* A first tap with less of the energy is a pulse's tail, which whitening would do without. */
#define FAINT_FIRST_TAP 0.04F

/* Squared correlations with the reference: of the same channel, and of one that has hardly moved.
 */
#define SAME_CHANNEL 0.85F
#define UNMOVED_CHANNEL 0.97F

/* Of the spectrum's mean. Less would whiten a null more exactly, with a filter that rings longer.
 */
#define SPECTRAL_FLOOR 1e-4F

enum {
    STEPS = 8, /* of the sampling time, in a chip */
    TAILS = 4, /* chips that a path reaches to each side */
    MOST_DELAY = MCODE_ECHO_REACH + 2,
    PROFILE_POINTS = 2 * STEPS * (MOST_DELAY + 1) + 1,
    ORDER = MCODE_EQUALIZER_REACH,
    LATEST_FRONT_TAP = 2,
    PIECE = 512, /* chips that share a timing. At 100 ppm it is then off by 0.03 chips at most */
};

/* One block's channel, over its noise. */
typedef struct {
    const mcode_pulse *pulse;
    mcode_block_filter filter;
    size_t described;
    size_t lag_count;
    mcode_complex lags[MCODE_RESPONSE_CHIPS];
    float energy;
    float negligible; /* energy that costs 0.04 dB if it turns from signal into interference */
    double earliest;
    double latest;
} channel_view;

static float negligible_energy(float energy)
{
    return energy * MCODE_MAX(0.01F / (1 + MCODE_CHIP_POWER * energy), 3e-5F);
}

static void trim(const channel_view *view, mcode_chip_response *response)
{
    response->length =
        mcode_trimmed_length(response->taps, MCODE_EQUIVALENT_TAPS, view->negligible);
    const size_t rest = MCODE_EQUIVALENT_TAPS - response->length;
    response->precursors += (float)mcode_energy(response->taps + response->length, rest);
    memset(response->taps + response->length, 0, rest * sizeof *response->taps);
}

static float loss_of(const channel_view *view, const mcode_chip_response *response, float most_snr)
{
    const size_t count = MCODE_MIN(view->described, response->length);
    const float interference = response->precursors + (float)mcode_energy(response->taps + count,
                                                                          response->length - count);
    return (view->energy + fminf(MCODE_CHIP_POWER * view->energy, most_snr) * interference) /
           ((float)mcode_energy(response->taps, count) + 1e-20F);
}

/* What the pulse's matched filter gives at this delay. */
static mcode_complex matched_at(const channel_view *view, double delay)
{
    if (delay < view->earliest || delay > view->latest)
        return 0;
    return mcode_response_project(&view->pulse->shape, delay, view->filter.response[0]) /
           sqrtf(view->filter.block->noise[0]);
}

static void sample_at(const channel_view *view, double delay, mcode_chip_response *response)
{
    response->precursors = 0;
    for (int k = 1; delay - k >= view->earliest; k++)
        response->precursors += mcode_power(matched_at(view, delay - k));
    for (int k = 0; k < MCODE_EQUIVALENT_TAPS; k++)
        response->taps[k] = matched_at(view, delay + k);
    trim(view, response);
}

/* The matched filter's output, STEPS times a chip. */
typedef struct {
    double first_delay;
    size_t count;
    mcode_complex values[PROFILE_POINTS];
} delay_profile;

/* The sampling time that leaves the fewest taps, from the first of them that matters. */
static double sparsest_delay(const channel_view *view, const delay_profile *profile)
{
    size_t point = 0;
    float least_spread = INFINITY;
    for (size_t phase = 0; phase < STEPS; phase++) {
        float magnitudes = 0;
        float energy = 1e-30F;
        for (size_t i = phase; i < profile->count; i += STEPS) {
            magnitudes += sqrtf(mcode_power(profile->values[i]));
            energy += mcode_power(profile->values[i]);
        }
        if (magnitudes / energy < least_spread) {
            least_spread = magnitudes / energy;
            point = phase;
        }
    }
    for (float skipped = 0; point + STEPS < profile->count; point += STEPS) {
        skipped += mcode_power(profile->values[point]);
        if (skipped > 2 * view->negligible)
            break;
    }
    return profile->first_delay + (double)point / STEPS;
}

static double matching_delay(const delay_profile *profile, const mcode_chip_response *reference)
{
    float matches[PROFILE_POINTS + 2] = {0};
    const float *best = matches + 1;
    for (size_t i = 0; i < profile->count; i++) {
        mcode_complex sum = 0;
        for (size_t k = 0; k < reference->length && i + k * STEPS < profile->count; k++)
            sum += profile->values[i + k * STEPS] * conjf(reference->taps[k]);
        matches[i + 1] = mcode_power(sum);
        best = matches[i + 1] > *best ? matches + i + 1 : best;
    }
    return profile->first_delay + ((double)(best - matches - 1) + mcode_peak_offset(best)) / STEPS;
}

static float likeness(const mcode_chip_response *a, const mcode_chip_response *b)
{
    return mcode_power(mcode_inner_product(a->taps, b->taps, a->length)) /
           (float)(mcode_energy(a->taps, a->length) * mcode_energy(b->taps, b->length) + 1e-30);
}

static size_t strongest_tap(const mcode_chip_response *response)
{
    size_t best = 0;
    for (size_t k = 1; k < response->length; k++)
        best = mcode_power(response->taps[k]) > mcode_power(response->taps[best]) ? k : best;
    return best;
}

/* Returns true if it goes on as the reference did. */
static bool design_plain(mcode_equivalent_channel *channel, const channel_view *view)
{
    const mcode_block *block = view->filter.block;
    const mcode_chip_response *reference = &channel->reference;
    mcode_chip_response *response = &channel->response;
    delay_profile profile;
    profile.first_delay = block->paths.delay[0] - ceil(block->paths.delay[0] - view->earliest);
    profile.count = (size_t)((view->latest - profile.first_delay) * STEPS) + 1;
    for (size_t i = 0; i < profile.count; i++)
        profile.values[i] = matched_at(view, profile.first_delay + (double)i / STEPS);

    double delay = sparsest_delay(view, &profile);
    sample_at(view, delay, response);
    const double kept_delay = matching_delay(&profile, reference);
    mcode_chip_response kept;
    sample_at(view, kept_delay, &kept);
    const bool keeps = likeness(&kept, reference) > SAME_CHANNEL &&
                       loss_of(view, &kept, MOST_KEPT_SNR) <= KEPT_LOSS * PLAIN_LOSS;
    if (keeps && fabs(kept_delay - delay) > 0.25 / STEPS) {
        delay = kept_delay;
        *response = kept;
    }

    mcode_complex turn =
        keeps ? mcode_inner_product(response->taps, reference->taps, response->length)
              : response->taps[strongest_tap(response)];
    turn = mcode_phasor(cargf(turn));
    for (size_t k = 0; k < response->length; k++)
        response->taps[k] *= conjf(turn);
    channel->fingers.count = 1;
    channel->fingers.delay[0] = (float)MCODE_CLAMP(delay, -MOST_DELAY + 1, MOST_DELAY - 1);
    channel->fingers.gain[0][0] = turn * sqrtf(block->noise[0]);
    channel->whitening_taps = 1;
    channel->whitening[0] = 1;
    channel->is_whitened = false;
    return keeps;
}

/* What the whitening filter behind the RAKE makes of a chip, `lag` chips later. */
static mcode_complex whitened_at(const mcode_equivalent_channel *channel, const channel_view *view,
                                 int lag)
{
    const int reach = (int)view->lag_count - 1;
    mcode_complex sum = 0;
    for (int i = MCODE_MAX(0, -reach - lag); i < (int)channel->whitening_taps && lag + i <= reach;
         i++)
        sum += channel->whitening[i] *
               (lag + i < 0 ? conjf(view->lags[-lag - i]) : view->lags[lag + i]);
    return sum;
}

/* The filter is the backward predictor of the RAKE's noise, whose autocorrelation is the channel's.
 */
static void design_whitened(mcode_equivalent_channel *channel, const channel_view *view)
{
    const size_t order = view->lag_count > 1 ? ORDER : 0;
    double complex column[ORDER + 1] = {0};
    double complex predictor[ORDER + 1] = {1};
    double complex scratch[ORDER + 1];
    for (size_t k = 1; k < view->lag_count && k <= order; k++)
        column[k] = view->lags[k];
    column[0] = (1 + SPECTRAL_FLOOR) * view->energy;
    channel->whitening_taps = order + 1;
    if (!mcode_toeplitz_solve(column, order + 1, predictor, scratch)) {
        channel->whitening_taps = 1;
        predictor[0] = 1 / column[0];
    }
    for (size_t i = 0; i < channel->whitening_taps; i++)
        channel->whitening[i] = (mcode_complex)(conj(predictor[i]) / sqrt(creal(predictor[0])));
    while (mcode_power(channel->whitening[channel->whitening_taps - 1]) <
           1e-6F * mcode_power(channel->whitening[0]))
        channel->whitening_taps--;

    mcode_chip_response *response = &channel->response;
    response->precursors = 0;
    for (int lag = 1; lag < (int)(channel->whitening_taps + view->lag_count); lag++)
        response->precursors += mcode_power(whitened_at(channel, view, -lag));
    for (int lag = 0; lag < MCODE_EQUIVALENT_TAPS; lag++)
        response->taps[lag] = whitened_at(channel, view, lag);
    trim(view, response);
    channel->fingers = view->filter.block->paths;
    channel->is_whitened = view->lag_count > 1;
}

static void design_for_one_antenna(mcode_equivalent_channel *channel, const channel_view *view,
                                   bool front_loaded)
{
    if (channel->is_whitened) {
        design_whitened(channel, view);
        if (likeness(&channel->response, &channel->reference) > SAME_CHANNEL)
            return;
    }
    const mcode_chip_response *plain = &channel->response;
    const bool keeps = design_plain(channel, view);
    const bool comes_late =
        (front_loaded && strongest_tap(plain) > LATEST_FRONT_TAP) ||
        (!keeps && mcode_power(plain->taps[0]) < FAINT_FIRST_TAP * view->energy);
    const float loss = loss_of(view, plain, INFINITY);
    if (!comes_late && (keeps || loss <= PLAIN_LOSS))
        return;
    mcode_equivalent_channel whitened = *channel;
    design_whitened(&whitened, view);
    if (comes_late || loss > PLAIN_LOSS * loss_of(view, &whitened.response, INFINITY))
        *channel = whitened;
}

void mcode_equivalent_channel_design(mcode_equivalent_channel *channel,
                                     const mcode_burst_model *model, const mcode_block *block,
                                     bool front_loaded)
{
    channel->source = *block;
    channel->source.time = 0;
    channel_view view = {.pulse = model->pulse,
                         .described = channel->described,
                         .earliest = INFINITY,
                         .latest = -INFINITY};
    mcode_burst_model_filter_at(model, &channel->source, 0, &view.filter);
    view.lag_count = mcode_autocorrelate_response(model, &view.filter, view.lags);
    view.energy = crealf(view.lags[0]) + 1e-12F;
    view.negligible = negligible_energy(view.energy);
    for (size_t i = 0; i < block->paths.count; i++) {
        view.earliest = fmin(view.earliest, fmax(block->paths.delay[i] - TAILS, -MOST_DELAY));
        view.latest = fmax(view.latest, fmin(block->paths.delay[i] + TAILS, MOST_DELAY));
    }

    if (model->antennas > 1)
        design_whitened(channel, &view);
    else
        design_for_one_antenna(channel, &view, front_loaded);
    if (likeness(&channel->response, &channel->reference) < UNMOVED_CHANNEL)
        channel->reference = channel->response;
}

bool mcode_equivalent_channel_fits(const mcode_equivalent_channel *channel,
                                   const mcode_burst_model *model, const mcode_block *block)
{
    const mcode_paths *before = &channel->source.paths;
    const mcode_paths *now = &block->paths;
    float moved = 0;
    if (now->count != before->count)
        return false;
    for (size_t i = 0; i < now->count; i++) {
        if (now->delay[i] != before->delay[i])
            return false;
        for (size_t antenna = 0; antenna < model->antennas; antenna++)
            moved += mcode_power(now->gain[antenna][i] - before->gain[antenna][i]) /
                     block->noise[antenna];
    }
    const mcode_chip_response *response = &channel->response;
    return moved <= negligible_energy((float)mcode_energy(response->taps, response->length));
}

void mcode_equivalent_channel_read(const mcode_equivalent_channel *channel,
                                   mcode_equalizer *equalizer, const mcode_burst_model *model,
                                   size_t block, size_t count, float scale, mcode_complex *chips)
{
    const mcode_block *own = &model->blocks[block];
    const size_t first_chip = block * model->block_chips;
    const double block_chips = (double)model->block_chips;
    mcode_block fingers = *own;
    fingers.paths = channel->fingers;
    memset(chips, 0, count * sizeof *chips);
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = MCODE_MIN(count - done, (size_t)PIECE);
        const double from_middle = ((double)done + 0.5 * (double)taken) / block_chips - 0.5;
        fingers.time = own->time + own->drift * from_middle;
        mcode_block_filter filter;
        mcode_burst_model_filter_at(model, &fingers, (double)first_chip + block_chips / 2, &filter);
        mcode_combine_paths(model, &filter, (int64_t)(first_chip + done),
                            taken + channel->whitening_taps - 1, 1 / scale, false,
                            equalizer->combined);
        model->pulse->kernels->fir_complex(equalizer->combined, channel->whitening,
                                           channel->whitening_taps, chips + done, taken);
    }
}

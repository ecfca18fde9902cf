/* Measures a block's response by correlating the residual with the expected chips. */
#include "sync/tracker_state.h"

#include "dsp/toeplitz.h"
#include "dsp/vectors.h"

#include <string.h>

/* A short code's autocorrelation is loaded by this. Less would converge faster, and raise the noise
 * by more than 1.3 times. */
#define LOADING 0.25F
#define LEAST_SHOWN_SHARE 0.15F

/* An unknown chip's pulse is taken as gone this many chips from its centre. That leaves an error
 * 50 dB under 50 pilots, and each chip more costs two pilots. */
enum { PILOT_GUARD = 2, CELL = MCODE_LANES };

/* Also raises `crest` to that of the noise. */
static float noise_in_band(const mcode_burst_model *model, size_t chips, float *crest)
{
    const mcode_model_workspace *work = model->work;
    const size_t cells = (chips - (size_t)2 * MCODE_MATCHED_REACH) / CELL;
    float energies[MCODE_MAX_BLOCK / CELL];
    mcode_pulse_match(model->pulse, work->samples[0], work->samples[1], model->work->matched,
                      cells * CELL);
    model->pulse->kernels->run_energies(work->matched, CELL, cells, energies);
    const float noise = mcode_mean(energies, cells) / CELL + MCODE_LEAST_NOISE;
    *crest = fmaxf(*crest, mcode_greatest_value(energies, cells) / (CELL * noise));
    return noise;
}

/* Correlation is a least-squares fit only for white chips. For others it would overshoot where
 * their spectrum peaks, so their autocorrelation is divided out, loaded to bound the noise. */
static void decorrelate(const mcode_burst_model *model, const mcode_complex *chips, size_t count,
                        size_t taps, mcode_complex sums[2][MCODE_RESPONSE_CHIPS])
{
    mcode_complex lags[MCODE_RESPONSE_CHIPS];
    double complex column[MCODE_RESPONSE_CHIPS];
    double complex fit[MCODE_RESPONSE_CHIPS];
    double complex scratch[MCODE_RESPONSE_CHIPS];
    model->pulse->kernels->correlate(chips, chips, count, lags, taps);
    for (size_t k = 0; k < taps; k++)
        column[k] = (1 - LOADING) * lags[k] / (crealf(lags[0]) + 1e-9F) + (k ? 0 : LOADING);
    for (size_t odd = 0; odd < 2; odd++) {
        for (size_t k = 0; k < taps; k++)
            fit[k] = sums[odd][k];
        const bool solved = mcode_toeplitz_solve(column, taps, fit, scratch);
        for (size_t k = 0; k < taps && solved; k++)
            sums[odd][k] = (mcode_complex)fit[k];
    }
}

/* Adds to the model's response the part of the residual that follows the chips. */
MCODE_CLONED static void correct_response(const mcode_tracker *tracker,
                                          const mcode_block_filter *filter, size_t count,
                                          size_t first, size_t taps, mcode_complex *response)
{
    const mcode_burst_model *model = &tracker->model;
    const size_t last = first + taps - 1;
    const float weight = 1 / (MCODE_CHIP_POWER * (float)count);
    const mcode_complex *chips = model->work->rotated + MCODE_ROTATED_LEAD - last;
    mcode_complex sums[2][MCODE_RESPONSE_CHIPS];
    for (size_t odd = 0; odd < 2; odd++)
        model->pulse->kernels->correlate(chips, model->work->samples[odd], count, sums[odd], taps);
    if (tracker->config.code_chips > 0)
        decorrelate(model, chips, count, taps, sums);
    for (size_t odd = 0; odd < 2; odd++)
        for (size_t k = 0; k < taps; k++) {
            const size_t i = 2 * (last - k) + odd;
            response[i] += weight * conjf(sums[odd][k] * filter->turn[i]);
        }
}

/* Finds the part of a block whose samples only known chips reach, and returns its length. */
static size_t known_part(const mcode_burst_model *model, size_t index,
                         const mcode_block_filter *filter, int64_t *first_chip)
{
    const mcode_pilots *pilots = &model->stretch.pilots;
    if (pilots->count == 0 || index < pilots->first_block) {
        /* A short last block borrows chips from the one before it. */
        *first_chip =
            (int64_t)MCODE_MIN(index * model->block_chips, model->known_chips - model->block_chips);
        return model->block_chips;
    }
    const size_t faint = MCODE_PULSE_REACH - PILOT_GUARD;
    *first_chip = (int64_t)(mcode_pilots_start(pilots, index) + filter->taps - 1 - faint);
    return pilots->count + 2 * faint + 1 - filter->taps;
}

/* Soft decisions lean towards the model, so of its error they show about the share that is their
 * `certainty`, c; but most of an error in its level. For the phase of QPSK with an SNR of r, the
 * Fisher information gives c - r (1 - c).
 */
static void allow_for_weak_decisions(const mcode_burst_model *model,
                                     const mcode_block_filter *filter, float certainty,
                                     mcode_measurement *measurement)
{
    const mcode_decision_model *decisions = &model->stretch.decisions;
    const float share =
        MCODE_CLAMP(certainty / mcode_block_kept(model, filter->block), LEAST_SHOWN_SHARE, 1);
    const size_t from = 2 * filter->first;
    const size_t length = 2 * filter->taps;
    float snr = 0;
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        const mcode_complex *expected = filter->response[antenna];
        mcode_complex *measured = measurement->response[antenna];
        const float energy = (float)mcode_energy(expected + from, length) + 1e-20F;
        const float gain =
            crealf(mcode_inner_product(measured + from, expected + from, length)) / energy;
        for (size_t i = 0; i < MCODE_RESPONSE_LENGTH; i++)
            measured[i] = gain * expected[i] + (measured[i] - gain * expected[i]) / share;
        snr += MCODE_CHIP_POWER * energy / filter->block->noise[antenna];
        measurement->noise[antenna] /= share;
    }
    const float of_phase = fmaxf(share - snr * decisions->qpsk_chips * (1 - share),
                                 decisions->pilot_share + share * share * share);
    measurement->phase_share = fminf(of_phase / share, 1);
}

static mcode_complex match_of(const mcode_block_filter *filter, size_t antenna,
                              const mcode_complex *response)
{
    return mcode_inner_product(response + 2 * filter->first,
                               filter->response[antenna] + 2 * filter->first, 2 * filter->taps);
}

/* The workspace must hold this antenna's residual, and `whole` is the match of all the pilots. */
static void measure_halves(const mcode_tracker *tracker, const mcode_block_filter *filter,
                           size_t antenna, mcode_complex whole, mcode_measurement *measurement)
{
    const float weight = MCODE_CHIP_POWER * (float)measurement->chips / measurement->noise[antenna];
    mcode_response response;
    memcpy(response, filter->response[antenna], sizeof response);
    measurement->snr += weight * crealf(match_of(filter, antenna, response));
    correct_response(tracker, filter, measurement->chips / 2, filter->first, filter->taps,
                     response);
    const mcode_complex half = match_of(filter, antenna, response) / 2;
    measurement->halves[0] += weight * half;
    measurement->halves[1] += weight * (whole - half);
}

void mcode_measure_block(const mcode_tracker *tracker, size_t index, bool wide,
                         mcode_block_filter *filter, mcode_measurement *measurement)
{
    const mcode_burst_model *model = &tracker->model;
    const mcode_decision_model *decisions = &model->stretch.decisions;
    mcode_block *block = mcode_model_block(model, index);
    int64_t first_chip;
    mcode_burst_model_filter(model, index, filter);
    const size_t count = measurement->chips = known_part(model, index, filter, &first_chip);
    const bool on_pilots = count < model->block_chips;
    /* Expected chips are weaker than real ones, which would pass for a stronger channel and for
     * less noise. For true means, this is a step of expectation-maximisation. */
    const float certainty = on_pilots
                                ? 1
                                : fminf((float)mcode_energy(model->chips + first_chip, count) /
                                            (MCODE_CHIP_POWER * (float)count),
                                        1);
    block->chip_variance = 1 - certainty;
    block->crest = measurement->snr = 0;
    measurement->halves[0] = measurement->halves[1] = 0;
    const size_t rim = MCODE_PULSE_REACH - mcode_pulse_reach(model, block);
    mcode_burst_model_rotate(model, filter, first_chip, count);
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        const mcode_complex *expected = filter->response[antenna];
        mcode_complex *measured = measurement->response[antenna];
        mcode_burst_model_read(model, filter, antenna, first_chip, count, true);
        const float noise = noise_in_band(model, count, &block->crest);
        mcode_scale(expected, decisions->are_softened ? sqrtf(certainty) : certainty, measured,
                    MCODE_RESPONSE_LENGTH);
        correct_response(tracker, filter, count, wide ? rim : filter->first,
                         wide ? MCODE_RESPONSE_CHIPS - 2 * rim : filter->taps, measured);

        const float energy = crealf(match_of(filter, antenna, expected));
        const mcode_complex match = match_of(filter, antenna, measured);
        block->signal[antenna] = MCODE_CHIP_POWER * mcode_power(match) / (energy + 1e-20F);
        const float all =
            noise + (decisions->are_softened ? 0 : block->chip_variance * block->signal[antenna]);
        const float kept = block->kept[antenna];
        block->residual[antenna] = all * kept;
        /* Little is known of a block that has lost much, however quiet it is. */
        measurement->noise[antenna] = all + MCODE_CHIP_POWER * energy * powf((1 - kept) / kept, 2);
        if (on_pilots && !wide)
            measure_halves(tracker, filter, antenna, match, measurement);
    }
    measurement->phase_share = 1;
    if (decisions->are_weak && certainty < 1)
        allow_for_weak_decisions(model, filter, certainty, measurement);
}

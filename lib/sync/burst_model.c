#include "sync/burst_model.h"

#include "base/numeric.h"
#include "dsp/toeplitz.h"
#include "dsp/vectors.h"

#include <string.h>

/* Of coloured chips' autocorrelation. Less would converge faster, and raise the noise by more than
 * 1.3 times. */
#define LOADING 0.25F
#define LEAST_KEPT 0.02F
#define LEAST_SHOWN_SHARE 0.15F

/* Of the pulse's energy, what lies past SHORT_REACH chips; and of the noise, what that may add. */
#define TAIL_SHARE 5.5e-4F
#define NEGLIGIBLE_TAIL 4e-3F
enum { SHORT_REACH = 3 };

/* Chips from the centre of an unknown chip's pulse, past which it is taken as gone. It leaves 50 dB
 * under 50 pilots, and each chip more costs two pilots. */
enum { PILOT_GUARD = 2 };

/* Over the energy that the model expects in a cell of this many chips. Noise gets there once in
 * 10^7. */
#define SURGE_RATIO 3.0F
enum { CELL = 16, MOST_CELLS = MCODE_MODEL_SPAN / CELL + 2 };

/* `rotated` starts this many chips before the range, and ends MCODE_RESPONSE_CHIPS after that. */
enum { ROTATED_LEAD = MCODE_RESPONSE_CHIPS - 1, CHIP_MARGIN = 2 * MCODE_MODEL_MARGIN };

bool mcode_burst_model_init(mcode_burst_model *model, mcode_excision *excision,
                            const mcode_pulse *pulse, size_t max_chips, mcode_arena *arena)
{
    model->store = &excision->store;
    model->excision = excision;
    model->pulse = pulse;
    mcode_complex *chips =
        mcode_arena_take(arena, max_chips + (size_t)2 * CHIP_MARGIN, sizeof *chips);
    model->chips = chips ? chips + CHIP_MARGIN : NULL;
    model->blocks =
        mcode_arena_take(arena, max_chips / MCODE_FINEST_BLOCK + 1, sizeof(mcode_block));
    return model->chips && model->blocks;
}

void mcode_burst_model_set_known(mcode_burst_model *model, size_t count)
{
    model->known_chips = count;
    memset(model->chips + count, 0, CHIP_MARGIN * sizeof(mcode_complex));
}

/* Takes an antenna's DC and level from the samples just after `position`. */
static void calibrate(mcode_burst_model *model, size_t antenna, int64_t position,
                      mcode_block *block)
{
    const size_t count = model->block_chips;
    mcode_sample_view view = {.antenna = antenna, .horizon = model->horizon, .scale = 1};
    mcode_sample_store_read(model->store, &view, 0, position, count, model->matched);
    view.dc = mcode_sum(model->matched, count) / (float)count;
    mcode_sample_store_read(model->store, &view, 0, position, count, model->matched);
    const double power = mcode_energy(model->matched, count) / (double)count;
    model->scale[antenna] = power > 1e-70 ? (float)(1 / sqrt(power)) : 0;
    block->dc[antenna] = view.dc * model->scale[antenna];
}

void mcode_burst_model_start_known(mcode_burst_model *model, int64_t position, double frequency,
                                   size_t block_chips, size_t count, size_t reference_chip)
{
    model->block_chips = block_chips;
    model->horizon = position + (int64_t)count;
    model->pilots.count = 0;
    model->decisions.survive_erasures = false;
    mcode_burst_model_set_known(model, count);

    mcode_block block = {.time = (double)position, .frequency = frequency, .kept = {1, 1}};
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++)
        calibrate(model, antenna, position + (int64_t)reference_chip, &block);
    for (size_t i = 0; i < count / block_chips; i++) {
        model->blocks[i] = block;
        block.phase += block.frequency * (double)block_chips;
    }
}

void mcode_burst_model_start(mcode_burst_model *model, const mcode_lock *lock)
{
    const mcode_preamble *preamble = lock->preamble;
    model->preamble = preamble;
    memcpy(model->chips, preamble->chips, preamble->chip_count * sizeof(mcode_complex));
    mcode_burst_model_start_known(model, lock->position, lock->frequency, preamble->block_chips,
                                  preamble->chip_count,
                                  preamble->chip_count - preamble->block_chips);
}

/* Wiener's, for `count` cells of the store from `position` on. */
static void weigh_surges(const mcode_burst_model *model, size_t antenna, int64_t position,
                         size_t count, float usual_energy, float *weights)
{
    const mcode_sample_store *store = model->store;
    const int64_t end = MCODE_MIN(model->horizon, mcode_sample_store_end(store));
    const int64_t first =
        MCODE_CLAMP((store->first - position + CELL - 1) / CELL, 0, (int64_t)count);
    const size_t known =
        (size_t)(MCODE_CLAMP((end - position) / CELL, first, (int64_t)count) - first);
    float energies[2][MOST_CELLS];
    for (size_t odd = 0; odd < 2 && known > 0; odd++)
        store->kernels->run_energies(store->planes[antenna][odd] +
                                         (position + first * CELL - store->first),
                                     0, CELL, known, energies[odd]);
    for (size_t i = 0; i < count; i++)
        weights[i] = 1;
    for (size_t i = 0; i < known; i++) {
        const float energy = energies[0][i] + energies[1][i];
        if (energy > SURGE_RATIO * usual_energy)
            weights[(size_t)first + i] = usual_energy / energy;
    }
}

/* Returns the mean weight. */
static float note_surges(const mcode_burst_model *model, size_t antenna, int64_t from, int64_t to,
                         mcode_block *block)
{
    const float scale = model->scale[antenna];
    const float usual = CELL * (2 * block->noise[antenna] + block->signal[antenna]) / scale / scale;
    block->usual_energy[antenna] = 0;
    if (!model->decisions.survive_erasures || !(usual > 1e-30F && usual < 1e30F))
        return 1;
    const int64_t first = from & -(int64_t)CELL;
    const size_t count = to > first ? mcode_divide_up((size_t)(to - first), CELL) : 0;
    float weights[MOST_CELLS];
    weigh_surges(model, antenna, first, count, usual, weights);
    float loss = 0;
    for (size_t i = 0; i < count; i++)
        loss += 1 - weights[i];
    block->usual_energy[antenna] = loss > 0 ? usual : 0;
    return 1 - loss * CELL / (float)(to - from + CELL);
}

static void weight_down_surges(const mcode_burst_model *model, size_t antenna, float usual_energy,
                               int64_t position, size_t count, mcode_complex *samples)
{
    const size_t lead = (size_t)(position & (CELL - 1));
    const size_t cells = mcode_divide_up(lead + count, CELL);
    float weights[MOST_CELLS];
    weigh_surges(model, antenna, position - (int64_t)lead, cells, usual_energy, weights);
    for (size_t i = 0; i < cells; i++)
        for (size_t n = MCODE_MAX(i * CELL, lead);
             n < MCODE_MIN((i + 1) * CELL, lead + count) && weights[i] < 1; n++)
            samples[n - lead] *= weights[i];
}

static void note_cuts(const mcode_burst_model *model, size_t index)
{
    const mcode_preamble *preamble = model->preamble;
    mcode_block *block = &model->blocks[index];
    const size_t chip = index * model->block_chips;
    const int64_t from = (int64_t)block->time + (int64_t)chip;
    const int64_t to = MCODE_MIN(from + (int64_t)model->block_chips, model->horizon);
    /* A chirp that sweeps the band more than once in a hop is as good as white. */
    const bool sweeps = preamble && preamble->period > MCODE_HOP_CHIPS &&
                        chip < MCODE_CHIRP_PERIODS * preamble->period;
    const double sweep = sweeps ? 1 / (double)preamble->period : 0;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++)
        block->kept[antenna] = fmaxf(
            note_surges(model, antenna, from, to, block) *
                mcode_cut_log_kept(&model->excision->paths[antenna].log, from, to,
                                   sweep * (double)chip + block->frequency / MCODE_TWO_PI, sweep),
            LEAST_KEPT);
}

void mcode_burst_model_filter(const mcode_burst_model *model, size_t index,
                              mcode_block_filter *filter)
{
    if (!model->is_residual)
        note_cuts(model, index);
    mcode_burst_model_filter_at(model, &model->blocks[index],
                                ((double)index + 0.5) * (double)model->block_chips, filter);
}

/* The pulse's tails are left out where they lie far under the noise, which halves the filters. */
static size_t pulse_reach(const mcode_burst_model *model, const mcode_block *block)
{
    bool needs_tails = !mcode_is_packet_model(model);
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        float power = 0;
        for (size_t i = 0; i < block->paths.count; i++)
            power += MCODE_CHIP_POWER * mcode_power(block->paths.gain[antenna][i]);
        needs_tails |= !(TAIL_SHARE * power < NEGLIGIBLE_TAIL * block->noise[antenna]);
    }
    return needs_tails ? MCODE_PULSE_REACH : SHORT_REACH;
}

void mcode_burst_model_filter_at(const mcode_burst_model *model, const mcode_block *block,
                                 double middle, mcode_block_filter *filter)
{
    const mcode_paths *paths = &block->paths;
    filter->block = block;
    filter->middle = middle;
    filter->fraction = block->time - floor(block->time);

    float earliest = paths->count ? paths->delay[0] : 0;
    float latest = earliest;
    memset(filter->response, 0, model->store->antennas * sizeof(mcode_response));
    for (size_t i = 0; i < paths->count; i++) {
        earliest = MCODE_MIN(earliest, paths->delay[i]);
        latest = MCODE_MAX(latest, paths->delay[i]);
        for (size_t antenna = 0; antenna < model->store->antennas; antenna++)
            mcode_response_add(&model->pulse->shape, paths->delay[i] + filter->fraction,
                               paths->gain[antenna][i], filter->response[antenna]);
    }
    const double centre = MCODE_RESPONSE_REACH + filter->fraction;
    const size_t reach = pulse_reach(model, block);
    const size_t end = (size_t)(centre + latest) + reach + 1;
    filter->first = (size_t)(centre + earliest + 0.5) - reach;
    filter->taps = end - filter->first;
    for (size_t antenna = 0; antenna < model->store->antennas && reach == SHORT_REACH; antenna++)
        for (size_t i = 0; i < (size_t)2 * (MCODE_PULSE_REACH - SHORT_REACH); i++)
            filter->response[antenna][2 * filter->first - 1 - i] =
                filter->response[antenna][2 * end + i] = 0;

    static const mcode_complex ones[] = {[0 ... MCODE_RESPONSE_LENGTH - 1] = 1};
    mcode_rotate(model->pulse->kernels, ones, -block->frequency * centre, block->frequency / 2,
                 filter->turn, MCODE_RESPONSE_LENGTH);
}

void mcode_block_filter_taps(const mcode_block_filter *filter, size_t antenna, size_t odd,
                             float gain, mcode_complex *taps)
{
    for (size_t k = 0; k < filter->taps; k++) {
        const size_t i = 2 * (filter->first + filter->taps - 1 - k) + odd;
        taps[k] = gain * filter->response[antenna][i] * filter->turn[i];
    }
}

void mcode_burst_model_rotate(mcode_burst_model *model, const mcode_block_filter *filter,
                              int64_t first_chip, size_t count)
{
    const int64_t from = first_chip + (int64_t)filter->first - ROTATED_LEAD;
    mcode_rotate(model->pulse->kernels, model->chips + from, mcode_block_filter_phase(filter, from),
                 filter->block->frequency, model->rotated, count + MCODE_RESPONSE_CHIPS);
}

void mcode_burst_model_read(mcode_burst_model *model, const mcode_block_filter *filter,
                            size_t antenna, int64_t first_chip, size_t count, bool cancel)
{
    const mcode_sample_view view = {antenna, model->horizon,
                                    model->scale[antenna] / filter->block->kept[antenna],
                                    filter->block->dc[antenna]};
    const int64_t position = (int64_t)floor(filter->block->time) + first_chip +
                             (int64_t)filter->first - MCODE_RESPONSE_REACH;
    const size_t last = filter->first + filter->taps - 1;
    for (size_t odd = 0; odd < 2; odd++) {
        mcode_complex *samples = model->samples[odd];
        if (!(mcode_sample_store_read(model->store, &view, odd, position, count, samples) <
              MCODE_MOST_POWER * (double)count))
            memset(samples, 0, count * sizeof *samples);
        if (filter->block->usual_energy[antenna] > 0)
            weight_down_surges(model, antenna, filter->block->usual_energy[antenna], position,
                               count, samples);
        if (!cancel || filter->block->paths.count == 0)
            continue;
        mcode_complex taps[MCODE_RESPONSE_CHIPS];
        mcode_block_filter_taps(filter, antenna, odd, -1, taps);
        model->pulse->kernels->fir_complex(model->rotated + ROTATED_LEAD - last, taps, filter->taps,
                                           samples, count);
    }
}

MCODE_CLONED static mcode_complex remove_mean(mcode_burst_model *model, size_t count)
{
    const mcode_complex mean =
        (mcode_sum(model->samples[0], count) + mcode_sum(model->samples[1], count)) /
        (float)(2 * count);
    for (size_t odd = 0; odd < 2; odd++)
        for (size_t n = 0; n < count; n++)
            model->samples[odd][n] -= mean;
    return mean;
}

static float noise_in_band(mcode_burst_model *model, size_t chips)
{
    const size_t count = chips - (size_t)2 * MCODE_MATCHED_REACH;
    mcode_pulse_match(model->pulse, model->samples[0], model->samples[1], model->matched, count);
    return (float)(mcode_energy(model->matched, count) / (double)count) + MCODE_LEAST_NOISE;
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
MCODE_CLONED static void correct_response(const mcode_burst_model *model,
                                          const mcode_block_filter *filter, size_t count,
                                          size_t first, size_t taps, mcode_complex *response)
{
    const size_t last = first + taps - 1;
    const float weight = 1 / (MCODE_CHIP_POWER * (float)count);
    const mcode_complex *chips = model->rotated + ROTATED_LEAD - last;
    mcode_complex sums[2][MCODE_RESPONSE_CHIPS];
    for (size_t odd = 0; odd < 2; odd++)
        model->pulse->kernels->correlate(chips, model->samples[odd], count, sums[odd], taps);
    if (model->coloured)
        decorrelate(model, chips, count, taps, sums);
    for (size_t odd = 0; odd < 2; odd++)
        for (size_t k = 0; k < taps; k++) {
            const size_t i = 2 * (last - k) + odd;
            response[i] += weight * conjf(sums[odd][k] * filter->turn[i]);
        }
}

/* The stretch of a block whose samples only known chips reach. Returns its length. */
static size_t known_stretch(const mcode_burst_model *model, size_t index,
                            const mcode_block_filter *filter, int64_t *first_chip)
{
    const mcode_pilots *pilots = &model->pilots;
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
    const mcode_decision_model *decisions = &model->decisions;
    const float share =
        MCODE_CLAMP(certainty / mcode_block_kept(model, filter->block), LEAST_SHOWN_SHARE, 1);
    const size_t from = 2 * filter->first;
    const size_t length = 2 * filter->taps;
    float snr = 0;
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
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

void mcode_burst_model_measure(mcode_burst_model *model, size_t index,
                               const mcode_block_filter *filter, bool wide,
                               mcode_measurement *measurement)
{
    int64_t first_chip;
    const size_t count = measurement->chips = known_stretch(model, index, filter, &first_chip);
    const bool on_pilots = count < model->block_chips;
    mcode_block *block = &model->blocks[index];
    /* Expected chips are weaker than real ones, which would pass for a stronger channel and for
     * less noise. For true means, this is a step of expectation-maximisation. */
    const float certainty = on_pilots
                                ? 1
                                : fminf((float)mcode_energy(model->chips + first_chip, count) /
                                            (MCODE_CHIP_POWER * (float)count),
                                        1);
    block->chip_variance = 1 - certainty;
    const size_t rim = block->paths.count > 0 || !mcode_is_packet_model(model)
                           ? MCODE_PULSE_REACH - pulse_reach(model, block)
                           : MCODE_PULSE_REACH - SHORT_REACH;
    mcode_burst_model_rotate(model, filter, first_chip, count);
    for (size_t antenna = 0; antenna < model->store->antennas; antenna++) {
        const mcode_complex *expected = filter->response[antenna];
        mcode_complex *measured = measurement->response[antenna];
        mcode_burst_model_read(model, filter, antenna, first_chip, count, true);
        measurement->dc_error[antenna] = remove_mean(model, count) * block->kept[antenna];
        const float noise = noise_in_band(model, count);
        mcode_scale(expected, model->decisions.are_softened ? sqrtf(certainty) : certainty,
                    measured, MCODE_RESPONSE_LENGTH);
        correct_response(model, filter, count, wide ? rim : filter->first,
                         wide ? MCODE_RESPONSE_CHIPS - 2 * rim : filter->taps, measured);

        const size_t from = 2 * filter->first;
        const size_t length = 2 * filter->taps;
        const float energy = crealf(mcode_inner_product(expected + from, expected + from, length));
        const mcode_complex match = mcode_inner_product(measured + from, expected + from, length);
        block->signal[antenna] = MCODE_CHIP_POWER * mcode_power(match) / (energy + 1e-20F);
        const float all =
            noise +
            (model->decisions.are_softened ? 0 : block->chip_variance * block->signal[antenna]);
        const float kept = block->kept[antenna];
        block->residual[antenna] = all * kept;
        /* Little is known of a block that has lost much, however quiet it is. */
        measurement->noise[antenna] = all + MCODE_CHIP_POWER * energy * powf((1 - kept) / kept, 2);
    }
    measurement->phase_share = 1;
    if (model->decisions.are_weak && certainty < 1)
        allow_for_weak_decisions(model, filter, certainty, measurement);
}

float mcode_burst_model_noise(const mcode_burst_model *model, size_t first, size_t count,
                              size_t antenna, float *scratch)
{
    for (size_t i = 0; i < count; i++) {
        const float value = model->blocks[first + i].residual[antenna];
        size_t place = i;
        for (; place > 0 && scratch[place - 1] > value; place--)
            scratch[place] = scratch[place - 1];
        scratch[place] = value;
    }
    /* The lower quartile lies 0.67 standard deviations under the mean. */
    return scratch[count / 4] * (1 + 0.67F / sqrtf((float)model->block_chips));
}

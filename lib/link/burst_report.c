#include "link/burst_report.h"

#include "base/numeric.h"
#include "dsp/vectors.h"
#include "sync/equalizer.h"

/* Paths under this share of the strongest one's power are used, but not shown. */
#define WEAKEST_SHARE 0.01F
/* A lower peak than this share of the greatest may be a side lobe of a foreign pulse. */
#define LEAST_PEAK_SHARE 0.05
/* A false cut in a clean band takes less than this share of the energy. */
#define NOTABLE_INTERFERENCE 0.03

/* The RAKE of the first block, run over the silence, shows the noise that it would meet. */
double mcode_silence_db(const mcode_burst_model *model, const float *noise)
{
    enum { HEARD = MCODE_HEARD_SILENCE_CHIPS, FIRST = -(MCODE_SILENCE_CHIPS + HEARD) / 2 };
    mcode_block block = model->blocks[0];
    if (block.time < MCODE_SILENCE_CHIPS + MCODE_PULSE_REACH)
        return NAN;
    mcode_block_filter filter;
    mcode_burst_model_filter_at(model, &block, 0, &filter);
    for (size_t antenna = 0; antenna < model->antennas; antenna++) {
        block.kept[antenna] = 1;
        block.noise[antenna] = noise[antenna];
    }
    mcode_complex chips[HEARD];
    mcode_combine_paths(model, &filter, FIRST, HEARD,
                        (float)sqrt(mcode_block_filter_energy(model, &filter)), false, chips);
    return mcode_to_db(mcode_energy(chips, HEARD) / HEARD);
}

/* Measures the first `count` blocks. */
static void measure_levels(mcode_burst *burst, const mcode_burst_model *model, size_t count)
{
    double snr = 0;
    double power = 0;
    float noise[MCODE_MAX_ANTENNAS] = {0};
    for (size_t antenna = 0; antenna < burst->antennas; antenna++) {
        double signal = 0;
        double residual = 0;
        for (size_t i = 0; i < count; i++) {
            signal += model->blocks[i].signal[antenna];
            residual += model->blocks[i].residual[antenna];
        }
        /* In a residual the quieter blocks show the noise, since the others were tracked under
         * bursts that had not been found yet. */
        if (model->is_residual)
            residual = (double)count * mcode_burst_model_noise(model, 0, count, antenna);
        snr += signal / residual;
        noise[antenna] = (float)(residual / (double)count);
        /* A chip's energy lies in two samples. */
        power += signal * mcode_burst_model_unit(model, antenna, model->steps_from) /
                 (2 * (double)count);
    }
    burst->snr_db = mcode_to_db(snr);
    burst->silence_snr_db = burst->snr_db - mcode_silence_db(model, noise);
    burst->power_db = mcode_to_db(power / (double)burst->antennas);
}

static void measure_interference(mcode_burst *burst, const mcode_burst_model *model, int64_t from,
                                 size_t chip_count)
{
    const int64_t to = MCODE_MIN(from + (int64_t)chip_count, model->horizon);
    const mcode_cut_total total = mcode_frontend_cuts(model->frontend, from, to);
    const double signal = mcode_from_db(burst->power_db);
    const double samples = 2 * (double)(to - from) * (double)burst->antennas;
    const double all = signal * (1 + mcode_from_db(-burst->snr_db));
    if (!(total.energy > NOTABLE_INTERFERENCE * all * samples && total.samples > 0))
        return;
    burst->interference = (mcode_interference){
        fmin(total.samples / samples, 1), mcode_to_db(total.energy / total.samples / signal),
        total.frequency, fmin(total.weighted_width / total.energy, 1)};
}

/* Gaussian noise has a crest of over 4.5 once in 10^8. */
static bool was_steady(const mcode_burst_model *model)
{
    bool is_steady = !model->has_moved_fast && model->linewidth == 0 && model->doppler == 0 &&
                     !model->has_drifted;
    for (const mcode_block *block = model->blocks; block < model->blocks + model->block_count;
         block++)
        is_steady &=
            block->crest < 4.5F && mcode_block_kept(model, block) > 1 - NOTABLE_INTERFERENCE;
    return is_steady;
}

/* Returns the earliest delay. */
static double list_paths(mcode_burst_report *report, const mcode_burst_model *model,
                         const mcode_paths *paths)
{
    mcode_burst *burst = &report->burst;
    double complex gains[MCODE_MAX_ANTENNAS][MCODE_MAX_PATHS];
    double powers[MCODE_MAX_PATHS] = {0};
    double strongest = 0;
    for (size_t i = 0; i < paths->count; i++) {
        for (size_t antenna = 0; antenna < burst->antennas; antenna++) {
            const double scale = model->scale[antenna];
            gains[antenna][i] = scale > 0 ? paths->gain[antenna][i] / scale : 0;
            powers[i] += creal(gains[antenna][i] * conj(gains[antenna][i]));
        }
        strongest = fmax(strongest, powers[i]);
    }

    size_t order[MCODE_MAX_PATHS] = {0};
    double total = 1e-300;
    burst->path_count = 0;
    for (size_t i = 0; i < paths->count; i++) {
        if (!(powers[i] >= WEAKEST_SHARE * strongest))
            continue;
        size_t place = burst->path_count++;
        for (; place > 0 && paths->delay[order[place - 1]] > paths->delay[i]; place--)
            order[place] = order[place - 1];
        order[place] = i;
        total += powers[i];
    }
    const double earliest = paths->delay[order[0]];
    for (size_t antenna = 0; antenna < burst->antennas; antenna++) {
        burst->paths[antenna] = report->paths[antenna];
        for (size_t i = 0; i < burst->path_count; i++)
            report->paths[antenna][i] =
                (mcode_path){paths->delay[order[i]] - earliest,
                             (mcode_complex)(gains[antenna][order[i]] / sqrt(total))};
    }
    return earliest;
}

static void place_start(mcode_burst_report *report, const mcode_burst_model *model,
                        double samples_per_chip)
{
    const double start = model->blocks[0].time - model->blocks[model->block_count - 1].drift / 2 +
                         report->earliest_delay - MCODE_PULSE_REACH;
    report->burst.sample = (uint64_t)llround(fmax(start, 0) * samples_per_chip);
}

/* Fits a parabola to the blocks' phases, by least squares. */
static double drift_of(const mcode_burst_model *model)
{
    const double count = (double)model->block_count;
    double match = 0;
    double energy = 0;
    for (size_t i = 0; i < model->block_count; i++) {
        const double shape = pow((double)i - (count - 1) / 2, 2) - (count * count - 1) / 12;
        match += shape * model->blocks[i].phase;
        energy += shape * shape;
    }
    return energy > 0 ? match / (energy * MCODE_PI * pow((double)model->block_chips, 2)) : 0;
}

void mcode_burst_report_measure(mcode_burst_report *report, const mcode_burst_model *model,
                                size_t chip_count, double samples_per_chip)
{
    const mcode_block *first = &model->blocks[0];
    const mcode_block *last = &model->blocks[model->block_count - 1];
    const double stretch = 1 + last->drift / (double)model->block_chips;
    const double chips_between = (double)((model->block_count - 1) * model->block_chips);
    mcode_burst *burst = &report->burst;
    burst->antennas = model->antennas;
    burst->cfo = (last->phase - first->phase) / (MCODE_TWO_PI * chips_between * stretch);
    burst->drift = drift_of(model);
    burst->clock_ppm = 1e6 * (1 / stretch - 1);
    measure_levels(burst, model, model->block_count);
    measure_interference(burst, model, (int64_t)first->time, chip_count);
    const mcode_sample_view view = mcode_burst_model_view(model, 0);
    burst->agc_steps =
        mcode_frontend_steps(model->frontend, &view, (int64_t)first->time + (int64_t)chip_count)
            .count;
    burst->was_steady =
        burst->agc_steps == 0 && burst->interference.time_share == 0 && was_steady(model);
    report->earliest_delay = list_paths(report, model, &last->paths);
    place_start(report, model, samples_per_chip);
    burst->sample_count = (uint64_t)llround((double)chip_count * stretch * samples_per_chip);
}

void mcode_burst_report_time_by_peak(mcode_burst_report *report, const mcode_burst_model *model,
                                     double samples_per_chip)
{
    enum { PER_CHIP = 4, MOST_POINTS = 2 * PER_CHIP * MCODE_RESPONSE_REACH };
    const mcode_burst *burst = &report->burst;
    const mcode_path *paths = burst->paths[0];
    if (burst->path_count < 2)
        return;
    mcode_response response = {0};
    for (size_t i = 0; i < burst->path_count; i++)
        mcode_response_add(&model->pulse->shape, report->earliest_delay + paths[i].delay_chips,
                           paths[i].gain, response);
    /* There is one point before the first path, and one after the last. */
    const size_t count = (size_t)(PER_CHIP * paths[burst->path_count - 1].delay_chips) + 3;
    double powers[MOST_POINTS] = {0};
    double greatest = 0;
    for (size_t i = 0; i < count; i++) {
        const double delay = report->earliest_delay + ((double)i - 1) / PER_CHIP;
        powers[i] = mcode_power(mcode_response_project(&model->pulse->shape, delay, response));
        greatest = fmax(greatest, powers[i]);
    }
    size_t peak = 1;
    while (peak + 2 < count &&
           (powers[peak] < LEAST_PEAK_SHARE * greatest || powers[peak + 1] > powers[peak]))
        peak++;
    const double bend = 2 * powers[peak] - powers[peak - 1] - powers[peak + 1];
    const double between = bend > 0 ? (powers[peak + 1] - powers[peak - 1]) / (2 * bend) : 0;
    report->earliest_delay += ((double)peak - 1 + MCODE_CLAMP(between, -1, 1)) / PER_CHIP;
    place_start(report, model, samples_per_chip);
}

void mcode_burst_report_limit_levels(mcode_burst *burst, const mcode_burst_model *model,
                                     size_t known_chips)
{
    mcode_burst known = *burst;
    measure_levels(&known, model, known_chips / model->block_chips);
    if (known.snr_db < burst->snr_db)
        *burst = known;
}

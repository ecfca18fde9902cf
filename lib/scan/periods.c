#include "scan/periods.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* Standard deviations by which the turns from period to period must agree. Lower would let noise
 * move a weak signal's frequency. */
#define LEAST_AGREEMENT 3.5
/* Of the power, that an alias within the range must keep to go before one outside it. */
#define LEAST_ALIAS_SHARE 0.5

/* The carrier's turn in a period, in cycles, for data with `phases` phases; or NaN. */
static double common_turn(const mcode_complex *sums, size_t count, int phases)
{
    double complex total = 0;
    double power = 0;
    for (size_t i = 1; i < count; i++) {
        const double complex turn = (double complex)sums[i] * conj(sums[i - 1]);
        total += cabs(turn) * cexp(I * phases * carg(turn));
        power += creal(turn * conj(turn));
    }
    return cabs(total) > LEAST_AGREEMENT * sqrt(power) ? carg(total) / (MCODE_TWO_PI * phases)
                                                       : NAN;
}

/* One period of a short code barely tells offsets apart, and a pulse's shape biases its peak. */
static void correct_frequency(const mcode_scan_input *input, double max_offset,
                              const mcode_complex *sums, size_t count, mcode_code_signal *signal)
{
    const double period = mcode_scan_period(input);
    for (int phases = 2; phases <= 4; phases *= 2) {
        const double nearest = signal->frequency + common_turn(sums, count, phases) / period;
        if (isnan(nearest))
            continue;
        const double step = 1 / (phases * period);
        const double beyond = fmax(fabs(nearest) - max_offset, 0);
        const double within = nearest - copysign(step * ceil(beyond / step), nearest);
        const double start = (double)signal->start;
        const bool is_within = beyond > step / 8 && fabs(within) <= max_offset &&
                               mcode_despread_periods(input, signal->code, start, within, NULL) >
                                   LEAST_ALIAS_SHARE * mcode_despread_periods(input, signal->code,
                                                                              start, nearest, NULL);
        signal->frequency = is_within ? within : nearest;
        return;
    }
}

/* The run of periods whose powers lie furthest above `level` in all. Returns their mean. */
static double best_run(const mcode_complex *sums, size_t count, double level, size_t *first,
                       size_t *end)
{
    double best = 0;
    double sum = 0;
    for (size_t i = 0, from = 0; i < count; i++) {
        from = sum > 0 ? from : i;
        sum = fmax(sum, 0) + mcode_power(sums[i]) - level;
        if (sum > best) {
            best = sum;
            *first = from;
            *end = i + 1;
        }
    }
    return level + best / (double)(*end - *first);
}

void mcode_study_periods(const mcode_scan_input *input, double max_offset, mcode_complex *sums,
                         mcode_scan_find *find)
{
    mcode_code_signal *signal = &find->signal;
    const double period = mcode_scan_period(input);
    const double start = (double)signal->start;
    const size_t count = (size_t)ceil(((double)input->count - start) / period) + 1;
    memset(sums, 0, (count + 1) * sizeof *sums);
    const double mean =
        mcode_despread_periods(input, signal->code, start, signal->frequency, sums) / (double)count;
    const double noise = mean * signal->floor / signal->power;
    size_t first = 0;
    size_t end = count;
    double present = mean;
    /* The likelihood changes sides near the geometric mean of the two powers, but a strong signal
     * rings on past its end. */
    for (int round = 0; round < 3; round++)
        present = best_run(sums, count, fmax(sqrt(noise * present), present / 5), &first, &end);
    find->first_sample = (size_t)llround(fmax(start + ((double)first - 1) * period, 0));
    find->end_sample =
        (size_t)llround(fmin(start + ((double)end - 1) * period, (double)input->count));
    correct_frequency(input, max_offset, sums + first, end - first, signal);
}

/* Sample n reads the chip at `first` + n `step`. */
MCODE_CLONED static void sample_chips(const mcode_complex *restrict code, int last, double first,
                                      double step, int count, mcode_complex *restrict out)
{
    for (int n = 0; n < count; n++) {
        const int chip = (int)(first + n * step);
        memcpy(out + n, code + MCODE_CLAMP(chip, 0, last), sizeof *out);
    }
}

double mcode_despread_periods(const mcode_scan_input *input, const mcode_complex *code,
                              double start, double frequency, mcode_complex *sums)
{
    enum { RUN = 1024 };
    const mcode_kernels *kernels = mcode_select_kernels();
    const double length = mcode_scan_period(input);
    const double step = 1 / input->samples_per_chip;
    double power = 0;
    start -= length * floor(start / length) + 1e-6;
    for (size_t n = 0, period = 0; n < input->count; period++) {
        const double past = start + (double)period * length;
        const size_t end = MCODE_MIN((size_t)fmax(ceil(past), 0), input->count);
        mcode_complex sum = 0;
        for (size_t count; n < end; n += count) {
            mcode_complex replica[RUN];
            count = MCODE_MIN(end - n, (size_t)RUN);
            sample_chips(code, (int)input->chips - 1, ((double)n - past + length) * step, step,
                         (int)count, replica);
            mcode_rotate(kernels, replica, MCODE_TWO_PI * frequency * (double)n,
                         MCODE_TWO_PI * frequency, replica, count);
            sum += mcode_inner_product(input->samples + n, replica, count);
        }
        power += mcode_power(sum);
        if (sums)
            sums[period] = sum;
    }
    return power;
}

void mcode_correlator_refine(const mcode_correlator *correlator, mcode_code_signal *signal)
{
    enum { FREQUENCY_HALVINGS = 8 };
    const mcode_scan_input *input = correlator->input;
    const double period = mcode_scan_period(input);
    double start = (double)signal->start;
    double best = mcode_despread_periods(input, signal->code, start, signal->frequency, NULL);
    double samples = ceil((double)correlator->size / (double)correlator->band);
    double cycles = 0.5 / (double)correlator->size;
    for (int round = 0; round < FREQUENCY_HALVINGS; round++) {
        const double moves[4][2] = {{samples, 0}, {-samples, 0}, {0, cycles}, {0, -cycles}};
        const double before = start;
        for (size_t i = samples > 0 ? 0 : 2; i < MCODE_COUNT(moves); i++) {
            const double power = mcode_despread_periods(input, signal->code, start + moves[i][0],
                                                        signal->frequency + moves[i][1], NULL);
            if (power > best) {
                best = power;
                start += moves[i][0];
                signal->frequency += moves[i][1];
            }
        }
        samples = samples == 1 && start == before ? 0 : ceil(samples / 2);
        cycles /= 2;
    }
    signal->start = (size_t)llround(start - period * floor((start + 0.499) / period));
}

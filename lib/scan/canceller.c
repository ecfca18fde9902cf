/* Least squares, by turns over the periods' gains and over the pulse. */
#include "scan/canceller.h"

#include "base/numeric.h"
#include "dsp/cholesky.h"
#include "dsp/vectors.h"

#include <string.h>

#define LOADING 1e-5        /* for codes whose shifts are alike */
#define SETTLED_CHANGE 1e-2 /* of the gains' energy, under which a round is the last */

enum {
    REACH = 4, /* chips of the pulse on each side */
    LAGS = 2 * REACH + 1,
    MOST_PHASES = 16, /* steps of the pulse in a chip */
    SAMPLES_PER_PHASE = 80,
    MOST_ROUNDS = 4,
    RUN = 264, /* samples of one phase whose products are summed at once */
};

typedef struct {
    const mcode_scan_input *input;
    const mcode_complex *code;
    const mcode_kernels *kernels;
    size_t phases;
    size_t periods;
    /* For each sample: the chip that its earliest lag reads, counting from whole periods before the
     * input, times MOST_PHASES, plus its step in that chip. */
    uint32_t *places;
    mcode_complex pulse[MOST_PHASES][LAGS]; /* conjugated */
    mcode_complex *gains;
    mcode_complex *sent;    /* the chips, times their gains */
    mcode_complex *matches; /* working memory, for each period */
    float *energies;
    /* For each phase: a run of samples as its last row, and their lags as the others. */
    mcode_complex (*runs)[LAGS + 1][RUN];
} signal_model;

static uint32_t place_of(const signal_model *model, size_t start, size_t n)
{
    const mcode_scan_input *input = model->input;
    const double time = ((double)n - (double)start) / input->samples_per_chip +
                        (double)((REACH + 2) * input->chips) + 1e-9;
    const int32_t chip = (int32_t)time;
    return (uint32_t)(chip - REACH) * MOST_PHASES +
           (uint32_t)((time - chip) * (double)model->phases);
}

typedef double complex product_table[LAGS + 1][LAGS + 1];

static void add_products(const signal_model *model, size_t phase, size_t count, product_table sums)
{
    for (size_t row = 0; row <= LAGS; row++) {
        mcode_complex products[LAGS + 1];
        model->kernels->dot_rows(model->runs[phase][0], RUN, model->runs[phase][row], count,
                                 products, row + 1);
        for (size_t column = 0; column <= row; column++)
            sums[row][column] += products[column];
    }
}

static void fit_pulse(signal_model *model)
{
    const mcode_scan_input *input = model->input;
    product_table sums[MOST_PHASES] = {0};
    size_t held[MOST_PHASES] = {0};
    for (size_t period = 0; period < model->periods; period++)
        for (size_t chip = 0; chip < input->chips; chip++)
            model->sent[period * input->chips + chip] = model->gains[period] * model->code[chip];
    for (size_t n = 0; n < input->count; n++) {
        const size_t phase = model->places[n] % MOST_PHASES;
        for (size_t lag = 0; lag < LAGS; lag++)
            memcpy(&model->runs[phase][lag][held[phase]],
                   model->sent + model->places[n] / MOST_PHASES + lag, sizeof(mcode_complex));
        model->runs[phase][LAGS][held[phase]] = input->samples[n];
        if (++held[phase] == RUN) {
            add_products(model, phase, RUN, sums[phase]);
            held[phase] = 0;
        }
    }
    for (size_t phase = 0; phase < model->phases; phase++) {
        double complex solution[LAGS];
        add_products(model, phase, held[phase], sums[phase]);
        for (size_t lag = 0; lag < LAGS; lag++) {
            sums[phase][lag][lag] = creal(sums[phase][lag][lag]) * (1 + LOADING) + 1e-20;
            solution[lag] = conj(sums[phase][LAGS][lag]);
        }
        mcode_hermitian_factor(*sums[phase], LAGS + 1, LAGS);
        mcode_hermitian_solve(*sums[phase], LAGS + 1, LAGS, solution);
        for (size_t lag = 0; lag < LAGS; lag++)
            model->pulse[phase][lag] = (mcode_complex)conj(solution[lag]);
    }
}

/* The waveforms of the periods that reach a sample whose earliest lag reads this chip of the code.
 * Returns how many. */
static size_t waveforms_at(const signal_model *model, const mcode_complex *pulse, size_t chip,
                           mcode_complex *waveforms)
{
    size_t count = 0;
    for (size_t lag = 0, lags; lag < LAGS; lag += lags, chip = 0) {
        lags = MCODE_MIN(LAGS - lag, model->input->chips - chip);
        waveforms[count++] = model->kernels->inner_product(model->code + chip, pulse + lag, lags);
    }
    return count;
}

/* The periods' waveforms are nearly orthogonal. Returns the share by which the gains changed. */
static double fit_gains(signal_model *model)
{
    const mcode_scan_input *input = model->input;
    memset(model->matches, 0, model->periods * sizeof *model->matches);
    memset(model->energies, 0, model->periods * sizeof *model->energies);
    for (size_t n = 0, first = 0; n < input->count; n++) {
        const size_t chip = model->places[n] / MOST_PHASES;
        while (chip >= (first + 1) * input->chips)
            first++;
        mcode_complex waveforms[LAGS];
        mcode_complex error = input->samples[n];
        const size_t count = waveforms_at(model, model->pulse[model->places[n] % MOST_PHASES],
                                          chip - first * input->chips, waveforms);
        for (size_t i = 0; i < count; i++)
            error -= model->gains[first + i] * waveforms[i];
        for (size_t i = 0; i < count; i++) {
            model->matches[first + i] += error * conjf(waveforms[i]);
            model->energies[first + i] += mcode_power(waveforms[i]);
        }
    }
    double change = 0;
    double all = 1e-30;
    for (size_t period = 0; period < model->periods; period++) {
        const mcode_complex step = model->matches[period] / (model->energies[period] + 1e-20F);
        model->gains[period] += step;
        change += model->energies[period] * mcode_power(step);
        all += model->energies[period] * mcode_power(model->gains[period]);
    }
    return change / all;
}

static void fit(signal_model *model, const mcode_code_signal *signal)
{
    const mcode_scan_input *input = model->input;
    const double step = MCODE_TWO_PI * signal->frequency;
    for (size_t phase = 0; phase < model->phases; phase++)
        model->pulse[phase][REACH] = 1;
    for (size_t n = 0; n < input->count; n++)
        model->places[n] = place_of(model, signal->start, n);
    mcode_rotate(model->kernels, input->samples, 0, -step, input->samples, input->count);
    double change = 1;
    for (int round = 0; round < MOST_ROUNDS && change > SETTLED_CHANGE; round++) {
        change = fit_gains(model);
        fit_pulse(model);
    }
    for (size_t n = 0; n < input->count; n++)
        input->samples[n] -=
            model->kernels->inner_product(model->sent + model->places[n] / MOST_PHASES,
                                          model->pulse[model->places[n] % MOST_PHASES], LAGS);
    mcode_rotate(model->kernels, input->samples, 0, step, input->samples, input->count);
}

bool mcode_cancel_signal(const mcode_scan_input *input, const mcode_code_signal *signal,
                         mcode_error *error)
{
    signal_model model = {
        input, signal->code, mcode_select_kernels(),
        .phases = MCODE_CLAMP(input->count / SAMPLES_PER_PHASE, 2, (size_t)MOST_PHASES)};
    model.periods =
        (place_of(&model, signal->start, input->count) / MOST_PHASES + LAGS) / input->chips + 1;
    mcode_arena arena = {0};
    MCODE_TAKE(&arena, model.places, input->count);
    MCODE_TAKE(&arena, model.gains, model.periods);
    MCODE_TAKE(&arena, model.sent, model.periods * input->chips);
    MCODE_TAKE(&arena, model.matches, model.periods);
    MCODE_TAKE(&arena, model.energies, model.periods);
    MCODE_TAKE(&arena, model.runs, model.phases);
    const bool has_memory = mcode_arena_check(&arena, error);
    if (has_memory)
        fit(&model, signal);
    mcode_arena_release(&arena);
    return has_memory;
}

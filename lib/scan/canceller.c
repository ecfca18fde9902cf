/* Least squares, by turns over the gains and over each chip of the pulse. The unknowns of one turn
 * are orthogonal, and the turns nearly so. */
#include "scan/canceller.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

enum {
    REACH = 4, /* chips of the pulse on each side */
    LAGS = 2 * REACH + 1,
    MOST_PHASES = 16, /* steps of the pulse in a chip */
    SAMPLES_PER_PHASE = 80,
    ROUNDS = 4,
};

typedef struct {
    const mcode_scan_input *input;
    const mcode_code_signal *signal;
    size_t phases;
    size_t periods;
    mcode_complex pulse[LAGS][MOST_PHASES];
    mcode_complex *gains;
    mcode_complex *matches; /* working memory, for each period */
    float *energies;
} signal_model;

/* The chip that a sample's earliest lag reads, counting from whole periods before the input. */
static size_t chip_of(const signal_model *model, size_t n, size_t *phase)
{
    const mcode_scan_input *input = model->input;
    const double time = ((double)n - (double)model->signal->start) / input->samples_per_chip +
                        (double)((REACH + 2) * input->chips) + 1e-9;
    *phase = (size_t)((time - floor(time)) * (double)model->phases);
    return (size_t)time - REACH;
}

static void fit_pulse(signal_model *model, size_t lag)
{
    const mcode_scan_input *input = model->input;
    mcode_complex matches[MOST_PHASES] = {0};
    float energies[MOST_PHASES] = {0};
    for (int subtract = 0; subtract < 2; subtract++)
        for (size_t n = 0, phase = 0; n < input->count; n++) {
            const size_t chip = chip_of(model, n, &phase) + lag;
            const mcode_complex sent =
                model->gains[chip / input->chips] * model->signal->code[chip % input->chips];
            if (subtract) {
                input->samples[n] -= sent * matches[phase] / (energies[phase] + 1e-20F);
            } else {
                matches[phase] += input->samples[n] * conjf(sent);
                energies[phase] += mcode_power(sent);
            }
        }
    for (size_t phase = 0; phase < model->phases; phase++)
        model->pulse[lag][phase] += matches[phase] / (energies[phase] + 1e-20F);
}

/* The waveforms of the periods that reach a sample, from `*first` on. Returns how many. */
static size_t waveforms_at(const signal_model *model, size_t n, size_t *first,
                           mcode_complex *waveforms)
{
    const size_t chips = model->input->chips;
    size_t phase = 0;
    const size_t chip = chip_of(model, n, &phase);
    size_t count = 0;
    *first = chip / chips;
    for (size_t lag = 0, place = chip % chips; lag < LAGS; lag++, place++) {
        place = place == chips ? 0 : place;
        if (lag == 0 || place == 0)
            waveforms[count++] = 0;
        waveforms[count - 1] += model->pulse[lag][phase] * model->signal->code[place];
    }
    return count;
}

static void fit_gains(signal_model *model)
{
    const mcode_scan_input *input = model->input;
    for (size_t period = 0; period < model->periods; period++) {
        model->matches[period] = 0;
        model->energies[period] = 1e-20F;
    }
    for (int subtract = 0; subtract < 2; subtract++)
        for (size_t n = 0, first = 0; n < input->count; n++) {
            mcode_complex waveforms[LAGS];
            const size_t count = waveforms_at(model, n, &first, waveforms);
            for (size_t i = 0, period = first; i < count; i++, period++) {
                if (subtract) {
                    input->samples[n] -=
                        waveforms[i] * model->matches[period] / model->energies[period];
                } else {
                    model->matches[period] += input->samples[n] * conjf(waveforms[i]);
                    model->energies[period] += mcode_power(waveforms[i]);
                }
            }
        }
    for (size_t period = 0; period < model->periods; period++)
        model->gains[period] += model->matches[period] / model->energies[period];
}

static void fit(signal_model *model)
{
    const mcode_scan_input *input = model->input;
    const double step = MCODE_TWO_PI * model->signal->frequency;
    for (size_t phase = 0; phase < model->phases; phase++)
        model->pulse[REACH][phase] = 1;
    mcode_rotate(mcode_select_kernels(), input->samples, 0, -step, input->samples, input->count);
    for (int round = 0; round < ROUNDS; round++) {
        fit_gains(model);
        for (size_t lag = 0; lag < LAGS; lag++)
            fit_pulse(model, (REACH + lag) % LAGS);
    }
    mcode_rotate(mcode_select_kernels(), input->samples, 0, step, input->samples, input->count);
}

bool mcode_cancel_signal(const mcode_scan_input *input, const mcode_code_signal *signal,
                         mcode_error *error)
{
    signal_model model = {
        input, signal,
        .phases = MCODE_CLAMP(input->count / SAMPLES_PER_PHASE, 2, (size_t)MOST_PHASES)};
    size_t phase = 0;
    model.periods = (chip_of(&model, input->count, &phase) + LAGS) / input->chips + 1;
    mcode_arena arena = {0};
    MCODE_TAKE(&arena, model.gains, model.periods);
    MCODE_TAKE(&arena, model.matches, model.periods);
    MCODE_TAKE(&arena, model.energies, model.periods);
    const bool has_memory = mcode_arena_check(&arena, error);
    if (has_memory)
        fit(&model);
    mcode_arena_release(&arena);
    return has_memory;
}

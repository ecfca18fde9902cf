#include "dsp/polyphase.h"

#include "base/numeric.h"

/* Rounding a position to the nearest of these leaves errors 60 dB down. */
enum { PHASES_PER_UNIT = 1024 };

static double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-9; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

double mcode_sinc(double samples)
{
    const double kaiser_beta = 6.5;
    const double edge = samples / MCODE_SINC_REACH;
    if (fabs(edge) >= 1 || samples == round(samples))
        return samples == 0;
    return sin(MCODE_PI * samples) / (MCODE_PI * samples) *
           bessel_i0(kaiser_beta * sqrt(1 - edge * edge)) / bessel_i0(kaiser_beta);
}

bool mcode_polyphase_init(mcode_polyphase *table, mcode_shape shape, double reach, double stretch,
                          double gain, mcode_arena *arena)
{
    const size_t half = (size_t)ceil(reach * stretch);
    *table = (mcode_polyphase){.kernels = mcode_select_kernels(),
                               .length = 2 * half,
                               .before = half - 1,
                               .phase_count = (size_t)ceil(PHASES_PER_UNIT / stretch)};
    table->taps = mcode_arena_take(arena, (table->phase_count + 1) * table->length, sizeof(float));
    if (!table->taps)
        return false;
    for (size_t phase = 0; phase <= table->phase_count; phase++) {
        const double centre = (double)table->before + (double)phase / (double)table->phase_count;
        for (size_t k = 0; k < table->length; k++)
            table->taps[phase * table->length + k] =
                (float)(gain * shape(((double)k - centre) / stretch));
    }
    return true;
}

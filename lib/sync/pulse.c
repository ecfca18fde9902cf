#include "sync/pulse.h"

#include "base/numeric.h"

#include <string.h>

static double slope(double chips)
{
    const double step = 1e-3;
    return (mcode_endless_pulse(chips - step, MCODE_ROLL_OFF) -
            mcode_endless_pulse(chips + step, MCODE_ROLL_OFF)) /
           (2 * step);
}

bool mcode_pulse_init(mcode_pulse *pulse, mcode_arena *arena)
{
    const double gain = sqrt(0.5);
    *pulse = (mcode_pulse){.kernels = mcode_select_kernels()};
    if (!mcode_polyphase_init(&pulse->shape, mcode_chip_pulse, MCODE_PULSE_REACH, 2, gain, arena) ||
        !mcode_polyphase_init(&pulse->slope, slope, MCODE_PULSE_REACH, 2, gain, arena) ||
        !mcode_polyphase_init(&pulse->sinc, mcode_sinc, MCODE_SINC_REACH, 1, 1, arena))
        return false;
    for (size_t k = 0; k < pulse->slope.length; k++)
        pulse->slope_energy += pulse->slope.taps[k] * pulse->slope.taps[k];
    for (int odd = 0; odd < 2; odd++)
        for (int k = 0; k <= 2 * MCODE_MATCHED_REACH; k++)
            pulse->matched[odd][k] =
                (float)(gain * mcode_chip_pulse(k - MCODE_MATCHED_REACH + 0.5 * odd));
    return true;
}

void mcode_pulse_match(const mcode_pulse *pulse, const mcode_complex *even,
                       const mcode_complex *odd, mcode_complex *out, size_t count)
{
    const size_t taps = MCODE_COUNT(pulse->matched[0]);
    memset(out, 0, count * sizeof *out);
    pulse->kernels->fir_real(even, pulse->matched[0], taps, out, count);
    pulse->kernels->fir_real(odd, pulse->matched[1], taps - 1, out, count);
}

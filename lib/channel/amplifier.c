#include "channel/amplifier.h"

#include "base/numeric.h"

static double gain_at(double drive, double smoothness)
{
    if (smoothness == 2)
        return 1 / sqrt(sqrt(1 + drive * drive));
    /* In a form whose powers cannot overflow. */
    const double knee = pow(1 + pow(fmin(drive, 1 / drive), smoothness), -0.5 / smoothness);
    return drive > 1 ? knee / sqrt(drive) : knee;
}

void mcode_amplify(const mcode_complex *in, double saturation_power, double smoothness,
                   mcode_complex *out, size_t count)
{
    for (size_t n = 0; n < count; n++) {
        const double real = crealf(in[n]);
        const double imaginary = cimagf(in[n]);
        out[n] = in[n] * (float)gain_at((real * real + imaginary * imaginary) / saturation_power,
                                        smoothness);
    }
}

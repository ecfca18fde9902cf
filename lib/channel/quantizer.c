#include "channel/quantizer.h"

#include "base/numeric.h"

void mcode_quantize(mcode_complex *samples, size_t count, int bits, double full_scale)
{
    const float steps = (float)(1 << (bits - 1));
    const float step = (float)full_scale / steps;
    float *values = (float *)samples;
    for (size_t i = 0; i < 2 * count; i++) {
        const float level = rintf(values[i] / step);
        values[i] = step * MCODE_CLAMP(level, -steps, steps - 1);
    }
}

double mcode_full_scale(double power, double headroom_db)
{
    return sqrt(power / 2 * mcode_from_db(headroom_db));
}

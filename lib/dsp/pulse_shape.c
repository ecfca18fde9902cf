#include "dsp/pulse_shape.h"

#include "base/numeric.h"

double mcode_endless_pulse(double chips, double roll_off)
{
    /* The formula is 0/0 at two points, where its neighbours give the limit. */
    const bool singular = fabs(chips) < 1e-7 || fabs(fabs(4 * roll_off * chips) - 1) < 1e-7;
    const double t = singular ? chips + 1e-6 : chips;
    const double x = 4 * roll_off * t;
    return (sin(MCODE_PI * t * (1 - roll_off)) + x * cos(MCODE_PI * t * (1 + roll_off))) /
           (MCODE_PI * t * (1 - x * x));
}

double mcode_root_raised_cosine(double chips, double roll_off)
{
    return fabs(chips) < MCODE_PULSE_REACH ? mcode_endless_pulse(chips, roll_off) : 0;
}

double mcode_chip_pulse(double chips)
{
    return mcode_root_raised_cosine(chips, MCODE_ROLL_OFF);
}

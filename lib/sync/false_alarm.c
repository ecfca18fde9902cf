#include "sync/false_alarm.h"

#include "base/numeric.h"

/* The tail of Erlang's distribution. */
static double chance_above(size_t count, double level)
{
    double term = exp(-level);
    double sum = term;
    for (size_t k = 1; k < count; k++) {
        term *= level / (double)k;
        sum += term;
    }
    return sum;
}

float mcode_noise_threshold(size_t count, double probability)
{
    double low = 0;
    double high = 4 * (double)count + 100;
    while (high - low > 1e-3) {
        const double middle = (low + high) / 2;
        *(chance_above(count, middle) > probability ? &low : &high) = middle;
    }
    return (float)high;
}

/* The mean power is a sum of exponentials: one of mean `large`, and the others of mean `small`. Its
 * tail is taken at the saddle point t of their cumulant function. */
double mcode_steady_threshold(size_t count, double noise, double steady, double probability)
{
    const double others = (double)count - 1;
    const double small = noise / (double)count;
    const double large = steady + small;
    double level = 0;
    double low = 0;
    double high = 1 / large;
    for (int halving = 0; halving < 40 && large > 0; halving++) {
        const double t = (low + high) / 2;
        const double tilted_large = large / (1 - large * t);
        const double tilted_small = small / (1 - small * t);
        const double variance = tilted_large * tilted_large + others * tilted_small * tilted_small;
        level = tilted_large + others * tilted_small;
        const double log_chance = -log1p(-large * t) - others * log1p(-small * t) - t * level -
                                  log(t * sqrt(MCODE_TWO_PI * variance));
        *(log_chance > log(probability) ? &low : &high) = t;
    }
    return level;
}

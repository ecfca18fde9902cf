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

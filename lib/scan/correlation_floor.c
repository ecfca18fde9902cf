#include "scan/correlation_floor.h"

/* Each of `count` values is `noise` of its own, plus one of variance `steady` that all share. Their
 * mean power is a sum of exponentials: one of mean `large`, and the others of mean `small`. Its
 * tail is taken at the saddle point t of their cumulant function. */
static double steady_threshold(size_t count, double noise, double steady, double probability)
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

/* Over N periods, powers with a mean m, of which s is steady, have the variance
 * m²/N + s²(1 - 1/N). Each offset is taken by itself, since a tone lifts all its delays alike. */
mcode_correlation_floor mcode_floor_of_offsets(const mcode_correlator *correlator,
                                               const mcode_offset_powers *offsets)
{
    const double periods = (double)mcode_scan_whole_periods(correlator->input);
    const int bins = 2 * correlator->most_bins + 1;
    double overall = 0;
    double excess = 0;
    for (const mcode_offset_powers *one = offsets; one < offsets + bins; one++) {
        overall += one->mean / bins;
        excess += (one->mean_square - one->mean * one->mean * (1 + 1 / periods)) / bins;
    }
    const double steady = periods > 1 ? sqrt(fmax(excess, 0) / (1 - 1 / periods)) : 0;
    return (mcode_correlation_floor){overall, fmin(steady, overall)};
}

double mcode_correlator_steady_threshold(const mcode_correlator *correlator,
                                         mcode_correlation_floor floor, size_t code_count,
                                         double probability)
{
    return steady_threshold(
        mcode_scan_whole_periods(correlator->input), floor.mean - floor.steady, floor.steady,
        probability / ((double)code_count * mcode_correlator_cells(correlator)));
}

#include "dsp/trend.h"

#include <math.h>

void mcode_trend_step(mcode_trend *trend, mcode_process_noise process_noise)
{
    trend->level += trend->slope;
    trend->level_variance += 2 * trend->covariance + trend->slope_variance + process_noise.level;
    trend->covariance += trend->slope_variance;
    trend->slope_variance += process_noise.slope;
}

void mcode_trend_update(mcode_trend *trend, double complex measured, double variance)
{
    const double weight = 1 / (trend->level_variance + variance);
    const double complex surprise = measured - trend->level;
    trend->level += trend->level_variance * weight * surprise;
    trend->slope += trend->covariance * weight * surprise;
    trend->slope_variance -= trend->covariance * trend->covariance * weight;
    trend->covariance *= variance * weight;
    trend->level_variance *= variance * weight;
}

double mcode_trend_likelihood(const mcode_trend *trend, double complex measured, double variance)
{
    const double spread = trend->level_variance + variance;
    const double complex surprise = measured - trend->level;
    return -creal(surprise * conj(surprise)) / spread - log(spread);
}

/* Rauch, Tung and Striebel's backward pass. */
void mcode_trend_smooth(mcode_trend *run, size_t count, mcode_process_noise process_noise)
{
    for (size_t i = count - 1; i-- > 0;) {
        mcode_trend *now = &run[i];
        mcode_trend next = *now;
        mcode_trend_step(&next, process_noise);
        const double determinant =
            next.level_variance * next.slope_variance - next.covariance * next.covariance;
        if (!(determinant > 0))
            continue;
        const double complex level_gap = run[i + 1].level - next.level;
        const double complex slope_gap = run[i + 1].slope - next.slope;
        const double complex by_level =
            (next.slope_variance * level_gap - next.covariance * slope_gap) / determinant;
        const double complex by_slope =
            (next.level_variance * slope_gap - next.covariance * level_gap) / determinant;
        now->level += now->level_variance * by_level + now->covariance * (by_level + by_slope);
        now->slope += now->covariance * by_level + now->slope_variance * (by_level + by_slope);
    }
}

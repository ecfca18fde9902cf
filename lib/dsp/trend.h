/* A Kalman filter and smoother for one quantity that has a level and a slope, step by step. */
#ifndef MCODE_DSP_TREND_H
#define MCODE_DSP_TREND_H

#include <complex.h>
#include <stddef.h>

typedef struct {
    double complex level;
    double complex slope;
    double level_variance;
    double covariance;
    double slope_variance;
} mcode_trend;

/* The variance that each step adds. */
typedef struct {
    double level;
    double slope;
} mcode_process_noise;

void mcode_trend_step(mcode_trend *trend, mcode_process_noise process_noise);
void mcode_trend_update(mcode_trend *trend, double complex measured, double variance);

/* The log-likelihood of a complex measurement, before the update with it. */
double mcode_trend_likelihood(const mcode_trend *trend, double complex measured, double variance);

/* Gives each of a run of filtered states the level and slope that the whole run supports. */
void mcode_trend_smooth(mcode_trend *run, size_t count, mcode_process_noise process_noise);

#endif

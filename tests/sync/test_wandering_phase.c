/* The carrier's filter against phases whose parabola is known. */
#include "base/numeric.h"
#include "base/random.h"
#include "dsp/wandering_phase.h"
#include "support.h"

enum { STEPS = 32, RUNS = 400 };

#define SIGMA 0.1

static double parabola(double rate, double step)
{
    return 1 + 0.2 * step + rate * step * step / 2;
}

static mcode_wandering_phase follow(double rate, uint64_t seed, mcode_trend *run)
{
    mcode_random random = mcode_random_keyed(seed, 0);
    mcode_wandering_phase phase = {.assumed_rate = NAN};
    mcode_wandering_phase_start(
        &phase, (mcode_trend){.slope = 0.2, .level_variance = 10, .slope_variance = 0.09}, 0);
    for (size_t step = 0; step < STEPS; step++) {
        const double noise = SIGMA * sqrt(2) * crealf(mcode_random_gaussian(&random));
        mcode_wandering_phase_update(&phase, parabola(rate, (double)step) + noise, SIGMA * SIGMA);
        run[step] = phase.trends[0];
    }
    return phase;
}

static const double rates[] = {0, 0.02, -0.13, 0.5};

START_TEST(it_predicts_and_smooths_without_a_lag)
{
    double ahead = 0;
    double smoothed = 0;
    size_t drifting = 0;
    size_t narrow = 0;
    for (uint64_t seed = 0; seed < RUNS; seed++) {
        mcode_trend run[STEPS];
        const mcode_wandering_phase phase = follow(rates[_i], seed, run);
        drifting += mcode_phase_drifts(&phase);
        if (phase.linewidth.best > 0)
            continue;
        narrow++;
        ahead +=
            pow(creal(mcode_likeliest_phase(&phase, 3).level) - parabola(rates[_i], STEPS + 2), 2);
        mcode_wandering_phase_smooth(&phase, run, STEPS);
        for (size_t step = 0; step < STEPS; step++)
            smoothed += pow(creal(run[step].level) - parabola(rates[_i], (double)step), 2) / STEPS;
    }
    ck_assert_uint_ge(narrow, RUNS - 4);
    ck_assert_double_lt(sqrt(ahead / (double)narrow), SIGMA);
    ck_assert_double_lt(sqrt(smoothed / (double)narrow), 0.4 * SIGMA);
    ck_assert_uint_eq(drifting, rates[_i] != 0 ? RUNS : 0);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, it_predicts_and_smooths_without_a_lag, rates);
}

/* The integrands are smooth and die away, so the midpoint rule is good to five digits. Each formula
 * is rearranged so that it never subtracts two numbers near 1. */
#include "sim/mdmc_theory.h"

#include "base/numeric.h"

#define STEP 0.01
#define REACH 9.0 /* standard deviations */

static double q_function(double x)
{
    return erfc(x / sqrt(2)) / 2;
}

static double density(double x)
{
    return exp(-x * x / 2) / sqrt(MCODE_TWO_PI);
}

/* 1 - (1 - p)^n */
static double any_of(double p, double n)
{
    return -expm1(n * log1p(-fmin(p, 1)));
}

mcode_mdmc_theory mcode_mdmc_theory_fixed(unsigned rows, double gamma)
{
    const double mean = sqrt(fmin(gamma, 3000)); /* beyond that, all underflows to 0 */
    const size_t steps = (size_t)((mean + REACH) / STEP);
    double p1 = q_function(mean);
    for (size_t i = 0; i < steps; i++) {
        const double x = ((double)i + 0.5) * STEP;
        p1 += STEP * density(x - mean) * any_of(2 * q_function(x), rows - 1);
    }

    /* The chance that one code is wrong and yet not the weakest: P1 times one less eq. 13. */
    double missed = 0;
    double eta = 0;
    for (size_t i = 0; i < steps; i++) {
        const double x = ((double)i + 0.5) * STEP;
        const double below = 1 - 2 * q_function(x);
        const double others_below = pow(below, rows - 2);
        const double eta_step = STEP * others_below * below * density(x - mean);
        missed += STEP * any_of((eta + eta_step / 2) / (1 - p1), 3) * q_function(mean - x) * 2 *
                  (rows - 1) * density(x) * others_below;
        eta += eta_step;
    }
    const double right = 1 - p1;
    const double two_or_more = p1 * p1 * (6 * right * right + 4 * p1 * right + p1 * p1);
    return (mcode_mdmc_theory){.symbol = p1,
                               .plain_codeword = any_of(p1, 3),
                               .sml_codeword = two_or_more + 4 * right * right * right * missed,
                               .antipodal = q_function(mean)};
}

mcode_mdmc_theory mcode_mdmc_theory_fading(unsigned rows, double gamma, unsigned paths)
{
    /* Over u = sqrt(s), as far as either the density or the error probability lasts. */
    enum { STEPS = 80 };
    const double step = fmin(sqrt(paths) + 6, 2 * REACH / sqrt(gamma)) / STEPS;
    mcode_mdmc_theory mean = {0};
    for (size_t i = 0; i < STEPS; i++) {
        const double u = ((double)i + 0.5) * step;
        const double weight = step * 2 * pow(u, 2 * paths - 1) * exp(-u * u) / tgamma(paths);
        const mcode_mdmc_theory at = mcode_mdmc_theory_fixed(rows, gamma * u * u);
        mean.symbol += weight * at.symbol;
        mean.plain_codeword += weight * at.plain_codeword;
        mean.sml_codeword += weight * at.sml_codeword;
        mean.antipodal += weight * at.antipodal;
    }
    return mean;
}

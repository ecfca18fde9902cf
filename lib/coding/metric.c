#include "coding/metric.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/cholesky.h"

#include <string.h>

enum { MOST = MCODE_MAX_MULTICODES };

double mcode_code_disturbance(size_t multicodes, const double *gain, const double *covariance,
                              size_t code)
{
    double variance = covariance[code * multicodes + code];
    for (size_t other = 0; other < multicodes; other++)
        variance += other == code ? 0 : pow(gain[code * multicodes + other], 2);
    return variance;
}

static bool factor_covariance(size_t m, const double *covariance, double *factor,
                              mcode_error *error)
{
    memcpy(factor, covariance, m * m * sizeof *factor);
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < i; j++)
            if (!(fabs(factor[i * m + j] - factor[j * m + i]) <= 1e-5 * fabs(factor[i * m + i])))
                return MCODE_INVALID(error, "covariance must be symmetric");
    return mcode_symmetric_factor(factor, m, m) == m ||
           MCODE_INVALID(error, "covariance must be positive definite");
}

bool mcode_metric_form_init(mcode_metric_form *form, mcode_metric metric, size_t m,
                            const double *gain, const double *covariance, mcode_error *error)
{
    double factor[MOST * MOST];
    if (!factor_covariance(m, covariance, factor, error))
        return false;
    const bool with_cross_talk = metric == MCODE_CMT_FULL || metric == MCODE_CMT_WHITE;
    double columns[MOST][MOST] = {{0}}; /* of D */
    double weight = 0;
    form->size = m;
    for (size_t j = 0; j < m; j++) {
        for (size_t i = 0; i < m; i++)
            form->front[j][i] = columns[j][i] = with_cross_talk || i == j ? gain[i * m + j] : 0;
        if (metric == MCODE_CMT_FULL || metric == MCODE_CMT_NO_CROSS)
            mcode_symmetric_solve(factor, m, m, form->front[j]);
        else if (metric == MCODE_CMT_SIR)
            form->front[j][j] /= mcode_code_disturbance(m, gain, covariance, j);
        for (size_t i = 0; i < m; i++)
            weight += form->front[j][i] * columns[j][i] / (double)m;
    }
    if (!(weight > 0 && isfinite(weight)))
        return MCODE_INVALID(error, "gain must be finite, and not all zero");

    memset(form->penalty, 0, sizeof form->penalty);
    for (size_t j = 0; j < m; j++) {
        for (size_t i = 0; i < m; i++)
            form->front[j][i] /= weight;
        for (size_t l = 0; l < m; l++) {
            double coupling = 0;
            for (size_t i = 0; i < m; i++)
                coupling += form->front[j][i] * columns[l][i];
            for (size_t pattern = 0; pattern < 1U << m; pattern++)
                form->penalty[pattern] += mcode_pattern_symbol(pattern, j) *
                                          mcode_pattern_symbol(pattern, l) * coupling / 2;
        }
    }
    return true;
}

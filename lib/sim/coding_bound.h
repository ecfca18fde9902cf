/* The union bound on a Viterbi decoder's bit error rate, by the transfer function and
 * Gauss-Chebyshev quadrature: section 4.1 of Park, Lim and Gelfand. */
#ifndef MCODE_SIM_CODING_BOUND_H
#define MCODE_SIM_CODING_BOUND_H

#include "coding/layout.h"

/* For a CMT metric on the model of mcode_decoder_set_model. It is NaN where the sum diverges, and
 * where the trellis of pairs of paths would have more than 2^18 branches. */
double mcode_coding_bound(const mcode_code *code, mcode_metric metric, size_t multicodes,
                          const double *gain, const double *covariance);

/* The same for one code in white noise, which eqs. 31 and 32 come to. */
double mcode_coding_bound_at_sir(const mcode_code *code, double sir);

#endif

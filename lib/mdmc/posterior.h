/* The exact soft detector for M = 4, which takes a decoder's priors. The four labels XOR to G, so
 * what three codes say of the fourth is the XOR convolution of their likelihoods: a product of
 * Walsh transforms. */
#ifndef MCODE_MDMC_POSTERIOR_H
#define MCODE_MDMC_POSTERIOR_H

#include "kernels/kernels.h"
#include "mdmc/codeword.h"

/* Working memory. Each row has a label's value for each code and rail. */
typedef struct {
    float odds[MCODE_MDMC_MAX_LABELS][MCODE_LANES];
    float others[MCODE_MDMC_MAX_LABELS][MCODE_LANES];
} mcode_mdmc_posterior;

/* Replaces a symbol's spectrum with the one to be expected. `priors` and `extrinsic` are
 * log-likelihood ratios for the bits of both rails, and the second leaves out each bit's own prior.
 */
void mcode_mdmc_posterior_run(mcode_mdmc_posterior *work, const mcode_mdmc_layout *layout,
                              float nats_per_metric, const float *priors, mcode_complex *spectrum,
                              float *extrinsic);

#endif

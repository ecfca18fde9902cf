/* The formulas of Kim (2006), for M = 4. */
#ifndef MCODE_SIM_MDMC_THEORY_H
#define MCODE_SIM_MDMC_THEORY_H

typedef struct {
    double symbol;         /* eq. 8: one code's own decision is wrong */
    double plain_codeword; /* any of the three information codes' is */
    double sml_codeword;   /* eqs. 9 and 11 to 13 */
    double antipodal;      /* Q(sqrt(gamma)), for the one-code baseline */
} mcode_mdmc_theory;

/* Error probabilities at a signal-to-interference ratio of `gamma`. */
mcode_mdmc_theory mcode_mdmc_theory_fixed(unsigned rows, double gamma);

/* The same, averaged over equal Rayleigh paths that each bring `gamma` on average (eq. 15). */
mcode_mdmc_theory mcode_mdmc_theory_fading(unsigned rows, double gamma, unsigned paths);

#endif

/* Bit error rates of BPSK with a random long code, on independent Rayleigh taps of equal power.
 * `ebn0` is a ratio. A result is NaN where the formula does not apply. */
#ifndef MCODE_SIM_MLSE_BOUNDS_H
#define MCODE_SIM_MLSE_BOUNDS_H

#include <stddef.h>

/* With no symbol in another's way, and all taps' energy gathered. */
double mcode_matched_filter_bound(size_t taps, double ebn0);

/* The union bounds of sections IV-A (eqs. 27 and 37, for events of up to 25 bits) and IV-B, for two
 * or three taps. */
double mcode_eigen_bound(size_t chips, size_t taps, double ebn0);
double mcode_numerical_bound(size_t chips, size_t taps, double ebn0);

#endif

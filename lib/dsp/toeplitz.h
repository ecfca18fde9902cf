/* Levinson's recursion, for Hermitian positive definite Toeplitz matrices. */
#ifndef MCODE_DSP_TOEPLITZ_H
#define MCODE_DSP_TOEPLITZ_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

/* Replaces `vector` with the inverse times it, of the matrix that has `column` as its first.
 * `scratch` has room for `size`. Returns false if the matrix is singular. */
bool mcode_toeplitz_solve(const double complex *column, size_t size, double complex *vector,
                          double complex *scratch);

#endif

/* Symmetric positive definite matrices, `size` by `size`, row after row. These run once a symbol in
 * the sample path, where LAPACK's set-up and threads would cost more than the work. */
#ifndef MCODE_DSP_MATRIX_H
#define MCODE_DSP_MATRIX_H

#include <stddef.h>

/* Replaces the matrix with its lower Cholesky factor. Returns `size`, or the first row that depends
 * on those before it, at which it stops. */
size_t mcode_cholesky(double *matrix, size_t size);

/* Replaces `vector` with the matrix's inverse times it. */
void mcode_cholesky_solve(const double *factor, size_t size, double *vector);

/* One element of the inverse's diagonal. `scratch` has room for `size`. */
double mcode_cholesky_inverse_diagonal(const double *factor, size_t size, size_t index,
                                       double *scratch);

#endif

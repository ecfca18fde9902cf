/* Hermitian positive definite matrices, as their lower triangles in rows that lie `stride` apart.
 * Like those of matrix.h, they are solved in the sample path. */
#ifndef MCODE_DSP_HERMITIAN_H
#define MCODE_DSP_HERMITIAN_H

#include <complex.h>
#include <stddef.h>

/* Replaces the matrix with its Cholesky factor, whose diagonal is stored inverted. The factor of a
 * leading block is the leading block of the factor. Where rounding has left a row dependent on
 * those before it, the row is loaded. */
void mcode_hermitian_factor(double complex *matrix, size_t stride, size_t size);

/* Replaces `vector` with the matrix's inverse times it. */
void mcode_hermitian_solve(const double complex *factor, size_t stride, size_t size,
                           double complex *vector);

/* One column of the inverse. */
void mcode_hermitian_inverse_column(const double complex *factor, size_t stride, size_t size,
                                    size_t index, double complex *column);

#endif

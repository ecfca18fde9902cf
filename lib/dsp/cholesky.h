/* Positive definite matrices, real symmetric or complex Hermitian, as their lower triangles in rows
 * that lie `stride` apart. These run once a symbol in the sample path, where LAPACK's set-up and
 * threads would cost more than the work. */
#ifndef MCODE_DSP_CHOLESKY_H
#define MCODE_DSP_CHOLESKY_H

#include <complex.h>
#include <stddef.h>

/* Replaces the matrix with its Cholesky factor L, whose diagonal is stored inverted. The factor of
 * a leading block is the leading block of the factor. Returns `size`, or the first row that depends
 * on those before it. Such rows are loaded. */
size_t mcode_symmetric_factor(double *matrix, size_t stride, size_t size);
size_t mcode_hermitian_factor(double complex *matrix, size_t stride, size_t size);

/* Replace `vector`, which is 0 before `first`, with the inverse of L times it. */
void mcode_symmetric_forward(const double *factor, size_t stride, size_t size, size_t first,
                             double *vector);
void mcode_hermitian_forward(const double complex *factor, size_t stride, size_t size, size_t first,
                             double complex *vector);
/* The same with L's conjugate transpose. */
void mcode_symmetric_backward(const double *factor, size_t stride, size_t size, double *vector);
void mcode_hermitian_backward(const double complex *factor, size_t stride, size_t size,
                              double complex *vector);

/* Both in turn, which is the matrix's inverse. */
void mcode_symmetric_solve(const double *factor, size_t stride, size_t size, double *vector);
void mcode_hermitian_solve(const double complex *factor, size_t stride, size_t size,
                           double complex *vector);

void mcode_symmetric_inverse_column(const double *factor, size_t stride, size_t size, size_t index,
                                    double *column);
void mcode_hermitian_inverse_column(const double complex *factor, size_t stride, size_t size,
                                    size_t index, double complex *column);

#endif

#include "dsp/hermitian.h"

#include "base/numeric.h"

void mcode_hermitian_factor(double complex *matrix, size_t stride, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        double complex *row = matrix + i * stride;
        const double least = 1e-12 * creal(row[i]) + 1e-30;
        double pivot = creal(row[i]);
        for (size_t j = 0; j < i; j++) {
            const double complex *above = matrix + j * stride;
            double complex value = row[j];
            for (size_t k = 0; k < j; k++)
                value -= row[k] * conj(above[k]);
            row[j] = value *= creal(above[j]);
            pivot -= creal(value) * creal(value) + cimag(value) * cimag(value);
        }
        row[i] = 1 / sqrt(MCODE_MAX(pivot, least));
    }
}

/* For a vector that is 0 before `first`. */
static void solve_from(const double complex *factor, size_t stride, size_t size, size_t first,
                       double complex *restrict vector)
{
    for (size_t i = first; i < size; i++) {
        const double complex *row = factor + i * stride;
        double complex value = vector[i];
        for (size_t k = first; k < i; k++)
            value -= row[k] * vector[k];
        vector[i] = value * creal(row[i]);
    }
    for (size_t i = size; i-- > 0;) {
        const double complex *row = factor + i * stride;
        const double complex value = vector[i] *= creal(row[i]);
        for (size_t k = 0; k < i; k++)
            vector[k] -= conj(row[k]) * value;
    }
}

void mcode_hermitian_solve(const double complex *factor, size_t stride, size_t size,
                           double complex *vector)
{
    solve_from(factor, stride, size, 0, vector);
}

void mcode_hermitian_inverse_column(const double complex *factor, size_t stride, size_t size,
                                    size_t index, double complex *column)
{
    for (size_t i = 0; i < size; i++)
        column[i] = i == index;
    solve_from(factor, stride, size, index, column);
}

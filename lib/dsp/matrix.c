#include "dsp/matrix.h"

#include <math.h>

static double less_products(double value, const double *a, const double *b, size_t count)
{
    for (size_t k = 0; k < count; k++)
        value -= a[k] * b[k];
    return value;
}

size_t mcode_cholesky(double *matrix, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        double *row = matrix + i * size;
        for (size_t j = 0; j < i; j++)
            row[j] = less_products(row[j], row, matrix + j * size, j) / matrix[j * size + j];
        const double pivot = less_products(row[i], row, row, i);
        if (!(pivot > 1e-12 * row[i] && isfinite(pivot)))
            return i;
        row[i] = sqrt(pivot);
        for (size_t j = i + 1; j < size; j++)
            row[j] = 0;
    }
    return size;
}

/* For a vector that is 0 before `first`. */
static void solve_lower(const double *factor, size_t size, size_t first, double *vector)
{
    for (size_t i = first; i < size; i++)
        vector[i] = less_products(vector[i], factor + i * size + first, vector + first, i - first) /
                    factor[i * size + i];
}

void mcode_cholesky_solve(const double *factor, size_t size, double *vector)
{
    solve_lower(factor, size, 0, vector);
    for (size_t i = size; i-- > 0;) {
        vector[i] /= factor[i * size + i];
        for (size_t j = 0; j < i; j++)
            vector[j] -= factor[i * size + j] * vector[i];
    }
}

double mcode_cholesky_inverse_diagonal(const double *factor, size_t size, size_t index,
                                       double *scratch)
{
    for (size_t i = index; i < size; i++)
        scratch[i] = i == index;
    solve_lower(factor, size, index, scratch);
    return -less_products(0, scratch + index, scratch + index, size - index);
}

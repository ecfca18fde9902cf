#include "io/signature_file.h"

#include "base/error.h"
#include "base/numeric.h"
#include "coding/signatures.h"
#include "dsp/vectors.h"

#include <stdlib.h>

#define ROUNDING 1e-4 /* of numbers saved as text */

static const mcode_table_limits signature_limits = {
    MCODE_MAX_SIGNATURES, MCODE_MAX_SIGNATURE_CHIPS,
    (size_t)MCODE_MAX_SIGNATURES *MCODE_MAX_SIGNATURE_CHIPS, 16 << 20};

static void turn_bits_into_signs(mcode_number_table *table)
{
    const size_t count = table->rows * table->columns;
    for (size_t i = 0; i < count; i++)
        if (table->values[i] != 0 && table->values[i] != 1)
            return;
    for (size_t i = 0; i < count; i++)
        table->values[i] = 2 * table->values[i] - 1;
}

static bool check_distinct(const char *name, const mcode_number_table *table, mcode_error *error)
{
    const size_t chips = table->columns;
    for (size_t i = 0; i < table->rows; i++) {
        const mcode_complex *row = table->values + i * chips;
        const double energy = mcode_energy(row, chips);
        if (energy == 0)
            return MCODE_INVALID(error, "%.800s: line %zu is all zero", name, table->lines[i]);
        for (size_t j = 0; j < i; j++) {
            const mcode_complex *other = table->values + j * chips;
            if (fabsf(crealf(mcode_inner_product(row, other, chips))) >
                (1 - 1e-6) * sqrt(energy * mcode_energy(other, chips)))
                return MCODE_INVALID(error,
                                     "%.800s: lines %zu and %zu are the same signature, but for "
                                     "scale, so the correlation matrix is singular",
                                     name, table->lines[j], table->lines[i]);
        }
    }
    return true;
}

mcode_complex *mcode_read_codes(const char *file_name, mcode_table_limits limits, int *count,
                                int *chips, mcode_error *error)
{
    mcode_number_table table;
    if (mcode_read_number_table(file_name, limits, &table, error)) {
        turn_bits_into_signs(&table);
        *count = (int)table.rows;
        *chips = (int)table.columns;
        if (check_distinct(file_name, &table, error))
            return table.values;
    }
    free(table.values);
    return NULL;
}

mcode_complex *mcode_read_signatures(const char *file_name, int *count, int *chips,
                                     mcode_error *error)
{
    return mcode_read_codes(file_name, signature_limits, count, chips, error);
}

static bool factor_correlation(const char *name, mcode_number_table *table, double *matrix,
                               mcode_error *error)
{
    const size_t size = table->rows;
    if (table->columns != size)
        return MCODE_INVALID(error, "%.800s: a correlation matrix must be square, not %zu by %zu",
                             name, size, table->columns);
    for (size_t i = 0; i < size * size; i++) {
        const mcode_complex expected =
            i / size == i % size ? 1 : crealf(table->values[i % size * size + i / size]);
        if (cabs(table->values[i] - expected) > ROUNDING)
            return MCODE_INVALID(error,
                                 "%.800s: a correlation matrix must be real and symmetric with "
                                 "ones on its diagonal, and number %zu of line %zu is not",
                                 name, i % size + 1, table->lines[i / size]);
        matrix[i] = crealf(table->values[i]);
    }
    const size_t row = mcode_signatures_of_correlations(matrix, size, table->values);
    return row == size ||
           MCODE_INVALID(
               error, "%.800s: the matrix is singular or not positive definite, from line %zu on",
               name, table->lines[row]);
}

mcode_complex *mcode_read_correlation(const char *file_name, int *count, mcode_error *error)
{
    mcode_number_table table = {0};
    double *matrix =
        mcode_allocate((size_t)MCODE_MAX_SIGNATURES * MCODE_MAX_SIGNATURES, sizeof *matrix, error);
    const bool ok = matrix && mcode_read_number_table(file_name, signature_limits, &table, error) &&
                    factor_correlation(file_name, &table, matrix, error);
    free(matrix);
    *count = (int)table.rows;
    if (ok)
        return table.values;
    free(table.values);
    return NULL;
}

/* The functions of cholesky.h, for the ELEMENT that cholesky.c has defined. */

size_t NAME(factor)(ELEMENT *matrix, size_t stride, size_t size)
{
    size_t first_dependent = size;
    for (size_t i = 0; i < size; i++) {
        ELEMENT *row = matrix + i * stride;
        const double least = 1e-12 * creal(row[i]);
        double pivot = creal(row[i]);
        for (size_t j = 0; j < i; j++) {
            const ELEMENT *above = matrix + j * stride;
            ELEMENT value = row[j];
            for (size_t k = 0; k < j; k++)
                value -= row[k] * CONJUGATE(above[k]);
            row[j] = value *= creal(above[j]);
            pivot -= creal(value * CONJUGATE(value));
        }
        if (!(pivot > least && isfinite(pivot))) {
            first_dependent = first_dependent < i ? first_dependent : i;
            pivot = least + 1e-30;
        }
        row[i] = 1 / sqrt(pivot);
    }
    return first_dependent;
}

void NAME(forward)(const ELEMENT *factor, size_t stride, size_t size, size_t first,
                   ELEMENT *restrict vector)
{
    for (size_t i = first; i < size; i++) {
        const ELEMENT *row = factor + i * stride;
        ELEMENT value = vector[i];
        for (size_t k = first; k < i; k++)
            value -= row[k] * vector[k];
        vector[i] = value * creal(row[i]);
    }
}

void NAME(backward)(const ELEMENT *factor, size_t stride, size_t size, ELEMENT *restrict vector)
{
    for (size_t i = size; i-- > 0;) {
        const ELEMENT *row = factor + i * stride;
        const ELEMENT value = vector[i] *= creal(row[i]);
        for (size_t k = 0; k < i; k++)
            vector[k] -= CONJUGATE(row[k]) * value;
    }
}

void NAME(solve)(const ELEMENT *factor, size_t stride, size_t size, ELEMENT *vector)
{
    NAME(forward)(factor, stride, size, 0, vector);
    NAME(backward)(factor, stride, size, vector);
}

void NAME(inverse_column)(const ELEMENT *factor, size_t stride, size_t size, size_t index,
                          ELEMENT *column)
{
    for (size_t i = 0; i < size; i++)
        column[i] = i == index;
    NAME(forward)(factor, stride, size, index, column);
    NAME(backward)(factor, stride, size, column);
}

#undef ELEMENT
#undef CONJUGATE
#undef NAME

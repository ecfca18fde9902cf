#include "dsp/toeplitz.h"

bool mcode_toeplitz_solve(const double complex *column, size_t size, double complex *vector,
                          double complex *scratch)
{
    double complex *predictor = scratch; /* the matrix times it is (error, 0, 0, ...) */
    double error = creal(column[0]);
    predictor[0] = 1;
    vector[0] /= error;
    for (size_t n = 1; n < size && error > 0; n++) {
        double complex reflection = 0;
        double complex missing = vector[n];
        for (size_t i = 0; i < n; i++) {
            reflection -= column[n - i] * predictor[i];
            missing -= column[n - i] * vector[i];
        }
        reflection /= error;
        predictor[n] = vector[n] = 0;
        for (size_t i = 0; 2 * i <= n; i++) {
            const double complex low = predictor[i];
            const double complex high = predictor[n - i];
            predictor[i] = low + reflection * conj(high);
            predictor[n - i] = high + reflection * conj(low);
        }
        error *= 1 - creal(reflection * conj(reflection));
        for (size_t i = 0; i <= n; i++)
            vector[i] += missing / error * conj(predictor[n - i]);
    }
    return error > 0;
}

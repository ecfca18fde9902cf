#include "coding/signatures.h"

#include "base/error.h"
#include "base/numeric.h"
#include "codes/bit_codes.h"
#include "dsp/cholesky.h"
#include "dsp/vectors.h"

#include <stdlib.h>

static bool check_values(const char *name, const mcode_complex *values, size_t count, bool real,
                         mcode_error *error)
{
    if (!values)
        return MCODE_INVALID(error, "%s must not be NULL", name);
    for (size_t i = 0; i < count; i++)
        if (!(cabs(values[i]) < 1e12) || (real && cimagf(values[i]) != 0))
            return MCODE_INVALID(error, "%s must be finite%s", name,
                                 real ? ", and real for real chips" : "");
    return true;
}

static bool check_config(const mcode_multiuser_config *config, mcode_error *error)
{
    if (config->real && config->qpsk)
        return MCODE_INVALID(error, "qpsk needs complex chips");
    return mcode_check_range("the number of signatures", config->signature_count, 1,
                             MCODE_MAX_SIGNATURES, error) &&
           mcode_check_range("the chips of a signature", config->signature_chips, 1,
                             MCODE_MAX_SIGNATURE_CHIPS, error) &&
           check_values("signatures", config->signatures,
                        (size_t)config->signature_count * config->signature_chips, config->real,
                        error) &&
           mcode_check_range("multicodes", config->multicodes, 1,
                             MCODE_MIN(config->signature_count, MCODE_MAX_MULTICODES), error) &&
           mcode_check_range("first_code", config->first_code, 0,
                             config->signature_count - config->multicodes, error) &&
           mcode_check_range("the number of taps", config->tap_count, 0,
                             MCODE_MAX(config->signature_chips + 1, MCODE_MAX_MULTIUSER_TAPS),
                             error) &&
           (config->tap_count == 0 ||
            check_values("taps", config->taps, config->tap_count, config->real, error));
}

static bool scale_signature(const mcode_multiuser_config *config, int row, mcode_complex *scaled,
                            mcode_error *error)
{
    const size_t chips = config->signature_chips;
    const mcode_complex *signature = scaled + row * chips;
    const bool is_own = row >= config->first_code && row < config->first_code + config->multicodes;
    const double amplitude = config->amplitudes ? config->amplitudes[row] : 1;
    const double energy = mcode_energy(signature, chips);
    if (!(energy > 1e-24))
        return MCODE_INVALID(error, "signature %d, counting from 0, must not be all zero", row);
    if (!mcode_check_range(is_own ? "the user's amplitudes" : "amplitudes", amplitude,
                           is_own ? 1e-9 : 0, 1e9, error))
        return false;
    mcode_scale(signature, (float)(amplitude / sqrt(energy)), scaled + row * chips, chips);
    return true;
}

mcode_complex *mcode_multiuser_load_config(const mcode_multiuser_config *given,
                                           mcode_multiuser_config *config, mcode_error *error)
{
    *config = mcode_multiuser_defaults();
    if (!mcode_load_config(config, given, error) || !check_config(config, error))
        return NULL;
    mcode_complex *scaled = mcode_allocate(
        (size_t)config->signature_count * config->signature_chips, sizeof *scaled, error);
    if (scaled)
        mcode_copy_codes(config->signatures, config->signature_count, config->signature_chips,
                         scaled);
    for (int row = 0; scaled && row < config->signature_count; row++)
        if (!scale_signature(config, row, scaled, error)) {
            free(scaled);
            return NULL;
        }
    return scaled;
}

void mcode_write_chips(const mcode_multiuser_config *config, const mcode_complex *chips,
                       size_t count, size_t rail, float *out)
{
    for (size_t n = 0; n < count; n++) {
        const mcode_complex chip = rail ? I * chips[n] : chips[n];
        *out++ = crealf(chip);
        if (!config->real)
            *out++ = cimagf(chip);
    }
}

size_t mcode_signatures_of_correlations(double *matrix, size_t size, mcode_complex *signatures)
{
    const size_t independent = mcode_symmetric_factor(matrix, size, size);
    for (size_t i = 0; i < independent; i++) {
        const double *row = matrix + i * size;
        if (row[i] >
            1e3) /* the correlations were floats, so a pivot near their rounding is a zero */
            return i;
        for (size_t j = 0; j < size; j++)
            signatures[i * size + j] = (float)(j < i ? row[j] : j == i ? 1 / row[j] : 0);
    }
    return independent;
}

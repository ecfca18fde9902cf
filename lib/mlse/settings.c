#include "mlse/settings.h"

#include "base/error.h"
#include "base/numeric.h"
#include "codes/bit_codes.h"
#include "kernels/kernels.h"

#include <stdlib.h>

#define LEAST_LEVEL 1e-6
#define MOST_LEVEL 1e6

bool mcode_check_levels(const char *name, const mcode_complex *values, size_t count,
                        mcode_error *error)
{
    double greatest = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(crealf(values[i])) || !isfinite(cimagf(values[i])))
            return MCODE_INVALID(error, "%s must be finite, and value %zu is not", name, i);
        const double complex value = values[i];
        greatest = fmax(greatest, creal(value * conj(value)));
    }
    if (greatest == 0)
        return MCODE_INVALID(error, "%s must not be all zero", name);
    greatest = sqrt(greatest);
    return (greatest >= LEAST_LEVEL && greatest <= MOST_LEVEL) ||
           MCODE_INVALID(error, "the greatest magnitude in %s must be from %g to %g, not %g", name,
                         LEAST_LEVEL, MOST_LEVEL, greatest);
}

static bool tile(mcode_dsss_settings *settings, const mcode_complex *code, int chips,
                 mcode_arena *arena, mcode_error *error)
{
    if (!mcode_check_range("the code's length", chips, 1, MCODE_MAX_CODE_CHIPS, error) ||
        !mcode_check_levels("code", code, chips, error))
        return false;
    const size_t period = settings->period = chips;
    const size_t count = MCODE_MAX_TAPS + period + MCODE_DSSS_RUN;
    MCODE_TAKE(arena, settings->tiled, count + MCODE_DESPREAD_SLACK);
    if (!settings->tiled)
        return false;
    mcode_complex *first_period = settings->tiled + MCODE_MAX_TAPS;
    mcode_copy_codes(code, 1, period, first_period);
    for (size_t n = 0; n < count; n++)
        settings->tiled[n] = first_period[(n + MCODE_MAX_TAPS * (period - 1)) % period];
    return true;
}

bool mcode_dsss_settings_load(mcode_dsss_settings *settings, const mcode_dsss_config *given,
                              mcode_arena *arena, mcode_error *error)
{
    mcode_dsss_config *config = &settings->config;
    *config = mcode_dsss_defaults();
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("spreading_factor", config->spreading_factor, 1,
                           MCODE_MAX_SPREADING_FACTOR, error) ||
        !mcode_check_range("block_symbols", config->block_symbols, 0, MCODE_MAX_BLOCK_SYMBOLS,
                           error) ||
        !mcode_check_range("guard_chips", config->guard_chips, 0, MCODE_DSSS_RUN, error))
        return false;
    if (config->guard_chips && !config->block_symbols)
        return MCODE_INVALID(error, "guard_chips needs block_symbols; a stream has no guard");
    settings->chips = config->spreading_factor;
    settings->rails = config->qpsk ? 2 : 1;
    if (config->code)
        return tile(settings, config->code, config->code_chips, arena, error);
    int chips = 0;
    mcode_complex *code = mcode_spreading_code("long", &chips, 0, error);
    const bool tiled = code && tile(settings, code, chips, arena, error);
    free(code);
    return tiled;
}

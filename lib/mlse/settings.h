/* What the spreader and the equalizer share of a checked configuration. */
#ifndef MCODE_MLSE_SETTINGS_H
#define MCODE_MLSE_SETTINGS_H

#include "base/arena.h"

#include <multicode/dsss.h>

typedef struct {
    mcode_dsss_config config;
    size_t chips; /* in a symbol */
    size_t rails;
    size_t period;
    size_t first_chip;
    mcode_complex *tiled; /* the code, carried on at both ends */
} mcode_dsss_settings;

/* So many chips can be read from mcode_dsss_code_at, and MCODE_MAX_TAPS before it. */
enum { MCODE_DSSS_RUN = MCODE_MAX_SPREADING_FACTOR };

bool mcode_dsss_settings_load(mcode_dsss_settings *settings, const mcode_dsss_config *given,
                              mcode_arena *arena, mcode_error *error);

/* `symbol` counts from the start of the stream or the block. */
static inline const mcode_complex *mcode_dsss_code_at(const mcode_dsss_settings *settings,
                                                      uint64_t symbol)
{
    return settings->tiled + MCODE_MAX_TAPS +
           (settings->first_chip + symbol * settings->chips) % settings->period;
}

/* Refuses values that are not finite, all 0, or of a level that a float's products cannot hold. */
bool mcode_check_levels(const char *name, const mcode_complex *values, size_t count,
                        mcode_error *error);

#endif

/* From received chips to the rows of terms.h, for a channel that may change at any chip. */
#ifndef MCODE_MLSE_FRONT_END_H
#define MCODE_MLSE_FRONT_END_H

#include "dsp/chip_mmse.h"
#include "kernels/kernels.h"
#include "mlse/settings.h"
#include "mlse/terms.h"

_Static_assert((int)MCODE_MAX_TAPS <= (int)MCODE_MAX_MMSE_TAPS, "the filter takes all taps");

typedef struct {
    const mcode_kernels *kernels;
    const mcode_dsss_settings *settings;
    mcode_term_layout layout;
    bool wants_diagonal;
    size_t tap_count; /* the most; shorter lists are filled with zeros */
    size_t reach;     /* above 0 for the MMSE filter, which then takes the RAKE's place */
    float code_power;

    mcode_complex taps[MCODE_MAX_TAPS];
    mcode_complex lags[MCODE_MAX_TAPS];
    mcode_complex fingers[MCODE_MAX_FINGERS];

    uint64_t next_symbol;
    size_t chip_count; /* held, from that symbol's first on */
    size_t summed;     /* of those, the ones from before the taps changed; they are in the rows */
    mcode_complex held[MCODE_DSSS_RUN + MCODE_MAX_FINGERS]; /* with `reach` older chips first */
    size_t carried_count; /* the MMSE filter's outputs for the chips from before it changed */
    mcode_complex carried[MCODE_DSSS_RUN + MCODE_MAX_FINGERS];
    mcode_complex combined[MCODE_DSSS_RUN + MCODE_DESPREAD_SLACK];
} mcode_front_end;

void mcode_front_end_restart(mcode_front_end *front);

/* In the calls below, `rows` are those of `next_symbol` and on. They are the front end's own from
 * one call to the next, as far as it holds chips. */

void mcode_front_end_set_channel(mcode_front_end *front, const mcode_complex *taps, size_t count,
                                 double noise_variance, float *rows);

/* How many more chips would complete `symbols` more symbols, or as many as it has room for. */
size_t mcode_front_end_wants(const mcode_front_end *front, size_t symbols);

/* Takes no more chips than it wants; NULL is silence. Returns the symbols that it completed. */
size_t mcode_front_end_take(mcode_front_end *front, const mcode_complex *chips, size_t count,
                            float *rows);

#endif

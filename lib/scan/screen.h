/* Looks at all of a correlator's offsets at once, in a narrower band, to tell which few are worth
 * its exact search. A peak shows up to about 2 dB lower here. */
#ifndef MCODE_SCAN_SCREEN_H
#define MCODE_SCAN_SCREEN_H

#include "scan/correlation_floor.h"

enum { MCODE_SCREEN_LANES = 16 }; /* neighbouring offsets, whose transforms run side by side */

typedef struct {
    float real[MCODE_SCREEN_LANES];
    float imaginary[MCODE_SCREEN_LANES];
} mcode_screen_row;

typedef struct {
    mcode_correlator *correlator;
    size_t band;   /* a power of two, or 0 if the search is too small or too large to screen */
    size_t groups; /* of lanes */
    size_t stride; /* of a window's real or imaginary parts */
    float *spectra;
    mcode_complex *twiddles;
    bool *is_delay; /* for each row of powers: it lies within a period */
    mcode_screen_row *rows;
    float (*powers)[MCODE_SCREEN_LANES];
    mcode_offset_powers *offsets;
} mcode_screen;

/* `screen` starts zeroed. */
bool mcode_screen_init(mcode_screen *screen, mcode_correlator *correlator, mcode_arena *arena);
/* Loads the correlator too. */
void mcode_screen_load(mcode_screen *screen);

/* As the correlator's functions. `excesses` has the highest peak of each group when this code was
 * last searched, or else infinity. Cancelling lowers peaks, so the low groups are passed over. */
mcode_code_signal mcode_screen_search(mcode_screen *screen, const mcode_complex *code,
                                      float *excesses);
mcode_correlation_floor mcode_screen_floor(mcode_screen *screen, const mcode_complex *code);

#endif

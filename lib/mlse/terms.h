/* Eq. 5 in Ungerboeck's form. If w[k] is the received waveform of bit k, and b[k] = ±1, then
 *
 *     J = 2 sum of b[k] y[k] - sum of b[k] G[k][l] b[l],  y[k] = Re <r, w[k]>,  G = Re <w[k], w[l]>
 *
 * So y is a RAKE's output, and G follows from the code and the channel's autocorrelation. */
#ifndef MCODE_MLSE_TERMS_H
#define MCODE_MLSE_TERMS_H

#include "kernels/kernels.h"

/* Each bit k has a row of floats: y[k], G[k][k], G[k][k - 1], and so on. */
enum { MCODE_TERM_MATCHED, MCODE_TERM_GRAM };

typedef struct {
    size_t chips;  /* in a symbol */
    size_t rails;  /* bits in a symbol */
    size_t memory; /* the earlier bits that a bit can overlap */
    size_t width;  /* of a row: at least `memory` + 2 */
} mcode_term_layout;

/* For echoes up to `lag` chips apart, with rows no wider than they must be. */
mcode_term_layout mcode_term_layout_of(size_t chips, size_t rails, size_t lag);

/* What a rail's bit multiplies the code by. */
mcode_complex mcode_rail_unit(size_t rails, size_t rail);

/* Fills in y from a RAKE's output chips, and clears G. This and the next may read
 * MCODE_DESPREAD_SLACK chips further. */
void mcode_terms_despread(const mcode_kernels *kernels, const mcode_term_layout *layout,
                          const mcode_complex *combined, const mcode_complex *code, size_t symbols,
                          float *rows);

/* Fills in G, but for its diagonal unless that is asked for. lags[n] is the sum of
 * conj(z[l]) z[l + n]. It reads `lag_count` - 1 chips before `code`. */
void mcode_terms_correlate(const mcode_kernels *kernels, const mcode_term_layout *layout,
                           const mcode_complex *code, const mcode_complex *lags, size_t lag_count,
                           bool diagonal, size_t symbols, float *rows);

/* Adds to a symbol's rows what one received chip gives, straight from the definition. `place`
 * counts from the symbol's first chip, at which `code` points. */
void mcode_terms_add_chip(const mcode_term_layout *layout, const mcode_complex *code,
                          const mcode_complex *taps, size_t tap_count, size_t place,
                          mcode_complex received, float *rows);

/* Says that no bit comes before the first of `count` rows. */
void mcode_terms_open(const mcode_term_layout *layout, size_t count, float *rows);

/* The terms of the Euclidean distance between y and G b, which are G y and G G, in rows of twice
 * the memory. It reads `memory` rows before `rows`. */
void mcode_terms_square(const mcode_term_layout *layout, const float *rows, size_t count,
                        float *squared);

#endif

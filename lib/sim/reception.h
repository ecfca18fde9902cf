/* A trial's chips after a link, with the channel that a synchroniser found. */
#ifndef MCODE_SIM_RECEPTION_H
#define MCODE_SIM_RECEPTION_H

#include <multicode/sync.h>

enum { MCODE_LINK_TAPS = 24 }; /* the most; as many chips of silence follow each trial */

typedef struct {
    const mcode_complex *chips;
    size_t first_chip; /* the trial's place in its burst, from whose start the estimates count */
    size_t tap_count;
    size_t estimate_count;
    const mcode_channel_estimate *estimates;
} mcode_reception;

/* The estimate that holds at a chip of the trial. Unless it is NULL, `end` is lowered to the chip
 * at which the next one takes over. */
const mcode_channel_estimate *mcode_estimate_at(const mcode_reception *reception, size_t chip,
                                                size_t *end);

/* Adds `gain` times `sent` through the taps to `count` + `tap_count` - 1 chips of `sum`. */
void mcode_add_through_link(const mcode_reception *reception, const mcode_complex *sent,
                            size_t count, float gain, mcode_complex *sum);

/* Adds the `count` + `tap_count` - 1 values of the convolution to `sum`. */
void mcode_add_convolution(const mcode_complex *taps, size_t tap_count, const mcode_complex *values,
                           size_t count, mcode_complex *sum);

#endif

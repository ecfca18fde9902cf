/* Makes the samples of a whole measurement. */
#ifndef MCODE_MEASURE_SENDER_H
#define MCODE_MEASURE_SENDER_H

#include "measure/bursts.h"

/* Starts zeroed. */
typedef struct {
    const mcode_measure_plan *plan;
    const char *announcement;
    mcode_bursts *bursts;
    mcode_transmitter *announcer;
    double announcer_gain;
    size_t level;   /* of the burst in hand, */
    size_t place;   /* and its place there: 0 for the announcement */
    size_t silence; /* samples of it that are still to come */
    float gain;
} mcode_measure_sender;

/* `plan` and `announcement` outlive it. It must be released even if this fails. */
bool mcode_measure_sender_init(mcode_measure_sender *sender, const mcode_measure_plan *plan,
                               const char *announcement, mcode_error *error);
void mcode_measure_sender_release(mcode_measure_sender *sender);
/* Returns the number of samples written, which is 0 only at the end. */
size_t mcode_measure_sender_read(mcode_measure_sender *sender, mcode_complex *samples, size_t room);

#endif

/* Tells when the samples that were handed to a radio will have left it. A radio's queue can be of
 * any size, so this goes by the time that the samples take, and not by their number. */
#ifndef MCODE_RADIO_SEND_CLOCK_H
#define MCODE_RADIO_SEND_CLOCK_H

#include <math.h>

/* A radio's clock may differ from the computer's by this share. */
#define MCODE_CLOCK_TOLERANCE 2e-4

/* The times are in seconds, from any fixed moment. */
typedef struct {
    double started;
    double due;         /* All that was handed over will have left the queue by then. */
    double signal_end;  /* The latest signal will surely have left the radio by then. */
    double total;       /* All that was handed over lasts this long. */
    double most_queued; /* The queue has been seen to hold this much. */
} mcode_send_clock;

/* Takes note of `seconds` of samples, whether signal or zeros. */
static inline void mcode_send_clock_add(mcode_send_clock *clock, double now, double seconds)
{
    clock->due = fmax(clock->due, now) + seconds;
    clock->total += seconds;
    clock->most_queued = fmax(clock->most_queued, fmin(clock->due - now, clock->total));
}

/* Marks the latest samples as signal, which leaves the radio up to `lag` after its queue. */
static inline void mcode_send_clock_mark(mcode_send_clock *clock, double now, double lag)
{
    clock->signal_end = clock->due + lag + MCODE_CLOCK_TOLERANCE * (now - clock->started);
}

#endif

/* Sends one unbroken stream to a radio. A HackRF, also behind UHD, loses its first buffers, sends
 * only full ones, and drops its queue when it stops; the zeros and the wait for that do other
 * radios no harm. */
#ifndef MCODE_RADIO_WRITER_H
#define MCODE_RADIO_WRITER_H

#include "radio/radio.h"

typedef struct {
    mcode_radio *radio;
    size_t buffer;
    double due;          /* when all that was written will have been sent */
    size_t since_signal; /* zeros */
    uint64_t underflows;
} mcode_radio_writer;

/* Starts the radio too. If it is interrupted while it waits for a timed start, it fails with no
 * error. */
bool mcode_radio_writer_start(mcode_radio_writer *writer, mcode_radio *radio,
                              const volatile int *interrupted, mcode_error *error);
bool mcode_radio_write(mcode_radio_writer *writer, const mcode_complex *samples, size_t count,
                       mcode_error *error);
/* Call often while there is nothing to send. It keeps the radio fed, but its queue short. */
bool mcode_radio_idle(mcode_radio_writer *writer, mcode_error *error);
/* Returns when all has left the radio. */
bool mcode_radio_drain(mcode_radio_writer *writer, mcode_error *error);

#endif

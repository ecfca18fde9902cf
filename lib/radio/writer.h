/* Sends one unbroken stream to a radio, with zeros where there is no signal. Once `*stop` is set,
 * each function returns false within a transfer's time, with no error. */
#ifndef MCODE_RADIO_WRITER_H
#define MCODE_RADIO_WRITER_H

#include "radio/radio.h"
#include "radio/send_clock.h"

#include <signal.h>

typedef struct {
    mcode_radio *radio;
    const volatile sig_atomic_t *stop;
    mcode_send_clock clock;
    uint64_t underflows; /* that may have cut into the signal */
} mcode_radio_writer;

/* Starts the radio too. */
bool mcode_radio_writer_start(mcode_radio_writer *writer, mcode_radio *radio,
                              const volatile sig_atomic_t *stop, mcode_error *error);
bool mcode_radio_send(mcode_radio_writer *writer, const mcode_complex *samples, size_t count,
                      mcode_error *error);
/* Call it again and again while there is nothing to send. It keeps the radio fed, but its queue
 * short, and takes a few milliseconds. */
bool mcode_radio_idle(mcode_radio_writer *writer, mcode_error *error);
/* Returns when all the signal has left the radio. */
bool mcode_radio_drain(mcode_radio_writer *writer, mcode_error *error);

#endif

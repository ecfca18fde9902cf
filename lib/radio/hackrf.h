/* How a HackRF queues what it sends, from the source of SoapyHackRF and libhackrf. It sends only
 * full buffers, ignores the end of a burst, and drops all that waits when it stops. */
#ifndef MCODE_RADIO_HACKRF_H
#define MCODE_RADIO_HACKRF_H

enum {
    MCODE_HACKRF_BUFFER = 131072, /* samples */
    MCODE_HACKRF_QUEUED = 15,     /* buffers, in the driver */
    MCODE_HACKRF_IN_FLIGHT = 4,   /* buffers, on their way over USB; at the start they are zeros */
    /* Samples. Once it has taken so many more, a sample has left: those buffers, the one that is
     * being filled, and one for the radio's own memory. No other radio holds as much. */
    MCODE_HACKRF_FLUSH = (MCODE_HACKRF_QUEUED + MCODE_HACKRF_IN_FLIGHT + 2) * MCODE_HACKRF_BUFFER,
};

#endif

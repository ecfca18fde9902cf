/* A piece of a recording, and a periodic code that may be in it. */
#ifndef MCODE_SCAN_SIGNAL_H
#define MCODE_SCAN_SIGNAL_H

#include <multicode/api.h>

typedef struct {
    mcode_complex *samples;
    size_t count;
    double samples_per_chip;
    size_t chips; /* in a period of each code */
} mcode_scan_input;

typedef struct {
    const mcode_complex *code;
    double frequency; /* cycles per sample */
    size_t start;     /* the sample at which a period first begins */
    double power;     /* of the correlation there, summed over the periods */
    double floor;     /* its mean elsewhere */
} mcode_code_signal;

static inline double mcode_scan_period(const mcode_scan_input *input)
{
    return input->samples_per_chip * (double)input->chips;
}

#endif

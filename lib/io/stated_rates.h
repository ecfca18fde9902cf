/* The sample rate and the frequency that recorders put in a file's name, or in a file beside it. */
#ifndef MCODE_IO_STATED_RATES_H
#define MCODE_IO_STATED_RATES_H

#include "io/file.h"

/* In Hz; 0 if it is not stated. */
typedef struct {
    double sample_rate;
    double frequency;
    double unlabelled; /* This may be either, or a bandwidth. */
} mcode_stated_rates;

/* As Gqrx, rtl_433, osmocom_fft, SatDump, URH, SDR#, SDR++ and HDSDR write them. `known_rate` is
 * what the file states in another way, or 0. */
mcode_stated_rates mcode_rates_in_name(const char *name, double known_rate);
/* A PortaPack's, of the same stem. `text_name` receives its name, in MCODE_LONGEST_NAME bytes. */
mcode_stated_rates mcode_rates_in_text_file(const char *name, char *text_name);

#endif

/* A radio, named "uhd:ARGUMENTS" or "soapy:ARGUMENTS", and set up for one direction. */
#ifndef MCODE_RADIO_RADIO_H
#define MCODE_RADIO_RADIO_H

#include "radio/driver.h"

#define MCODE_RADIO_PREFIXES "uhd:", "soapy:"

typedef struct {
    bool transmits;
    size_t channels;
    double frequency; /* of the centre */
    double rate;
    double bandwidth; /* 0 for as wide as the rate */
    const char
        *gain; /* "20", or "LNA=16,VGA=20". NULL for the least when sending, or else the middle */
    const char *antenna;
    const char *clock_source;
    const char *time_source;
    const char *start; /* a Unix time, or "+SECONDS"; NULL for now */
} mcode_radio_settings;

/* Starts zeroed. */
typedef struct {
    const char *name;
    const mcode_radio_driver *driver;
    void *device;
    size_t channels;
    double frequency; /* these two as the device has them */
    double rate;
    double start_time; /* Unix, or NaN */
    size_t buffer;
} mcode_radio;

bool mcode_is_radio(const char *name);
bool mcode_find_radios(const char *name, mcode_found_handler on_found, void *context,
                       mcode_error *error);

/* Nothing is sent or received before the start. */
bool mcode_radio_open(mcode_radio *radio, const char *name, const mcode_radio_settings *settings,
                      mcode_error *error);
bool mcode_radio_start(mcode_radio *radio, mcode_error *error);
void mcode_radio_close(mcode_radio *radio);

/* Puts the radio's name before a driver's words. Returns false. */
bool mcode_radio_failed(const mcode_radio *radio, const char *action, mcode_error *error);

#endif

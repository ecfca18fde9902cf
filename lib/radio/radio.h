/* A radio, named "uhd:ARGUMENTS" or "soapy:ARGUMENTS", and set up for one direction. */
#ifndef MCODE_RADIO_RADIO_H
#define MCODE_RADIO_RADIO_H

#include "radio/driver.h"
#include "radio/quirks.h"

#define MCODE_RADIO_PREFIXES "uhd:", "soapy:"

typedef struct {
    bool transmits;
    size_t channels;
    double frequency; /* of the centre */
    double rate;
    double bandwidth;       /* 0 for as wide as the rate */
    double least_bandwidth; /* The signal needs this, round the centre. */
    /* "20", or "LNA=16,VGA=20". NULL for the least when sending, or else the middle. */
    const char *gain;
    const char *antenna;
    const char *clock_source;
    const char *time_source;
    const char *start; /* a Unix time, or "+SECONDS"; NULL for now */
} mcode_radio_settings;

typedef struct {
    double amplifier_db; /* 0 unless it was asked for by name */
    double shortfall_db; /* of an overall gain that only the amplifier could have reached */
    char text[512];      /* as the device has them, in the form of --gain */
} mcode_radio_gains;

/* Starts zeroed. */
typedef struct {
    const char *name;
    const mcode_radio_driver *driver;
    void *device;
    size_t channels;
    bool transmits;
    mcode_radio_quirks quirks;
    mcode_names unknown_arguments;
    mcode_sample_format format; /* The radio's own samples fit this without loss. */
    double wanted_rate;
    double least_bandwidth;
    double frequency; /* these three as the device has them */
    double rate;
    double bandwidth;   /* It is 0 if the device has no filter to set. */
    bool has_true_time; /* The device's clock was set to Unix time. */
    double start_time;  /* Unix, or NaN */
    mcode_radio_gains gains;
    size_t buffer;     /* the most samples of one transfer */
    uint64_t position; /* samples moved */
    double next_poll;
} mcode_radio;

bool mcode_is_radio(const char *name);
bool mcode_find_radios(const char *name, mcode_found_handler on_found, void *context,
                       mcode_error *error);

/* Nothing is sent or received before the start. */
bool mcode_radio_open(mcode_radio *radio, const char *name, const mcode_radio_settings *settings,
                      mcode_error *error);
bool mcode_radio_start(mcode_radio *radio, mcode_error *error);
bool mcode_radio_read(mcode_radio *radio, mcode_complex *const *samples,
                      mcode_radio_transfer *transfer, mcode_error *error);
bool mcode_radio_write(mcode_radio *radio, const mcode_complex *samples,
                       mcode_radio_transfer *transfer, mcode_error *error);
/* Whether it tells of its overflows, or when it is sending of its underflows, as far as is known.
 */
bool mcode_radio_reports_faults(const mcode_radio *radio);
void mcode_radio_close(mcode_radio *radio);

/* Puts the radio's name before a driver's words. Returns false. */
bool mcode_radio_failed(const mcode_radio *radio, const char *action, mcode_error *error);

#endif

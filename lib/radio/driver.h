/* What a radio library must do for us. Each is a module that is loaded only when it is named: the
 * libraries are slow to load, and may broadcast on the network. */
#ifndef MCODE_RADIO_DRIVER_H
#define MCODE_RADIO_DRIVER_H

#include <multicode/api.h>

#include <stdio.h>
#include <string.h>

typedef enum {
    MCODE_RATE,
    MCODE_FREQUENCY,
    MCODE_BANDWIDTH,
    MCODE_GAIN,
    MCODE_KNOBS
} mcode_knob_kind;
typedef enum {
    MCODE_ANTENNA,
    MCODE_CLOCK_SOURCE,
    MCODE_TIME_SOURCE,
    MCODE_GAIN_STAGE,
    MCODE_SETTING /* This is only listed. The driver takes its values from the arguments. */
} mcode_choice;

typedef struct {
    mcode_knob_kind kind;
    size_t channel;
    const char *stage; /* of the gain; "" for all of it */
} mcode_knob;

/* With ", " between them. */
typedef struct {
    char text[1024];
} mcode_names;

static inline void mcode_names_add(mcode_names *names, const char *name)
{
    const size_t used = strlen(names->text);
    snprintf(names->text + used, sizeof names->text - used, "%s%s", used ? ", " : "", name);
}

static inline const char *mcode_next_name(const char *name)
{
    name += strcspn(name, ",");
    return name + strspn(name, ", ");
}

typedef struct {
    double low;
    double high;
} mcode_range;

/* What a radio tells of itself once it is open. */
typedef struct {
    size_t channels;
    char key[64]; /* This is the driver's own name, or "" if only the search for it tells that. */
    unsigned integer_bytes; /* These carry I, or Q, from the radio. It is 0 for floats. */
} mcode_radio_facts;

/* One call's worth of samples. */
typedef struct {
    size_t count;    /* wanted, and then moved; a call that times out moves none */
    unsigned faults; /* overflows after these samples, or underflows */
    bool has_time;
    double time; /* This is the device's, of the first sample that was read. */
} mcode_radio_transfer;

#define MCODE_RADIO_PATIENCE 0.1 /* seconds, before a call times out */

enum {
    MCODE_MOST_EVENTS = 16, /* One poll takes no more, since a library may never run out. */
    MCODE_MOST_RANGES = 64,
};

typedef void (*mcode_found_handler)(void *context, const char *arguments);

/* A failure leaves the library's own words in `error`. */
typedef struct {
    bool (*find)(const char *arguments, mcode_found_handler on_found, void *context,
                 mcode_error *error);
    void *(*open)(const char *arguments, bool transmits, mcode_radio_facts *facts,
                  mcode_error *error);
    void (*close)(void *device);

    /* Returns false if the device does not say. */
    bool (*range)(void *device, mcode_knob knob, double *low, double *high);
    /* Returns how many ranges of rates it lists, or 0 if the library finds the nearest itself. */
    size_t (*list_rates)(void *device, size_t channel, mcode_range *ranges);
    bool (*set)(void *device, mcode_knob knob, double value, mcode_error *error);
    /* What the device made of it, or NaN. */
    double (*get)(void *device, mcode_knob knob);
    bool (*stop_agc)(void *device, size_t channel, mcode_error *error);
    void (*list)(void *device, mcode_choice choice, mcode_names *names);
    bool (*choose)(void *device, mcode_choice choice, size_t channel, const char *name,
                   mcode_error *error);
    /* NULL if the library cannot time a start. */
    bool (*set_time)(void *device, double seconds, bool at_next_pulse, mcode_error *error);

    /* It does not start it. `buffer` receives the most samples of one transfer. */
    bool (*make_stream)(void *device, size_t channels, size_t *buffer, mcode_error *error);
    /* `time` is the device's, or NaN for now. */
    bool (*start)(void *device, double time, mcode_error *error);
    bool (*read)(void *device, mcode_complex *const *samples, mcode_radio_transfer *transfer,
                 mcode_error *error);
    bool (*write)(void *device, const mcode_complex *samples, mcode_radio_transfer *transfer,
                  mcode_error *error);
    /* Adds the faults that the library reports apart from the transfers. It can take 1 ms. */
    bool (*poll)(void *device, unsigned *faults, mcode_error *error);
    /* Returns false once a poll has shown that the library has no such reports. It may be NULL. */
    bool (*has_status)(void *device);
} mcode_radio_driver;

MCODE_API const mcode_radio_driver *mcode_driver(void);

#endif

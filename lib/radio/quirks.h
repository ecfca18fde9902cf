/* Where a kind of radio differs from what its driver's interface promises. The facts are from each
 * driver's source. */
#ifndef MCODE_RADIO_QUIRKS_H
#define MCODE_RADIO_QUIRKS_H

#include "io/sample_values.h"

enum {
    MCODE_HACKRF_BUFFER = 131072, /* It sends only full buffers of so many samples. */
    /* A sample can leave a radio this many buffers after it has left the queue. The longest is a
     * HackRF's: four on their way over USB, one that is being filled, and two for underflows. */
    MCODE_LONGEST_LAG = 7,
    /* The longest transmit queue of the radios in the table is LimeSuite's, in samples. */
    MCODE_LONGEST_QUEUE = 4194304,
    MCODE_STEPPED_STAGES = 2,
};

/* A gain stage that rounds down to whole steps, while its driver echoes any value. */
typedef struct {
    const char *name;
    double receive_db;
    double transmit_db;
} mcode_gain_step;

typedef struct {
    const char *driver;
    /* The driver switches this stage on for any high overall gain. It is NULL if there is none. */
    const char *amplifier;
    mcode_gain_step steps[MCODE_STEPPED_STAGES];
    /* Unless this is 0, a call that crosses a multiple of it and times out loses its count. */
    size_t buffer;
    /* Unless this setting is 0, the radio can go below the frequencies that its driver lists. */
    const char *direct_sampling;
    /* The driver takes these arguments without listing them. With "*" it may take any. */
    const char *arguments;
    /* These say how the radio's own integers became floats, where its driver misstates that. */
    mcode_integer_scale scale;
    mcode_sample_format format;
    bool has_unlisted_rates; /* It has every rate between those that it lists. */
    bool hides_underflows;
    bool hides_overflows;
} mcode_radio_quirks;

/* Returns the row of a driver, which is named in any letter case. An unknown one has no quirks, and
 * its row's `driver` is NULL. */
const mcode_radio_quirks *mcode_radio_quirks_of(const char *driver);

#endif

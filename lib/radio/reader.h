/* Keeps a radio drained on a thread of its own, so that a slow moment in the receiver loses
 * nothing. */
#ifndef MCODE_RADIO_READER_H
#define MCODE_RADIO_READER_H

#include "base/utc.h"
#include "radio/radio.h"

#include <pthread.h>

enum { MCODE_RADIO_BATCH = 8192 };

typedef struct {
    size_t count;
    unsigned overflows; /* just before these samples: the radio's, or ours */
    /* This is the Unix time of the first sample: by the radio's clock if that was set, and
     * otherwise by the computer's. Later batches know it better, for a second after each gap. */
    mcode_time time;
    mcode_complex *samples[MCODE_MAX_ANTENNAS];
} mcode_radio_batch;

/* Starts zeroed. */
typedef struct {
    mcode_radio *radio;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t arrived;
    bool running;
    mcode_complex *memory;
    mcode_radio_batch *ring;
    size_t capacity;
    bool holds_one; /* the caller has the oldest */

    /* Under the lock. */
    uint64_t filled;
    uint64_t emptied;
    bool stopping;
    mcode_error error;
} mcode_radio_reader;

/* Starts the radio too. */
bool mcode_radio_reader_start(mcode_radio_reader *reader, mcode_radio *radio, mcode_error *error);
/* The samples last until the next call. It gives none if the radio is slow to. */
bool mcode_radio_reader_next(mcode_radio_reader *reader, mcode_radio_batch *batch,
                             mcode_error *error);
/* The share of its room that waits to be taken. */
double mcode_radio_reader_backlog(mcode_radio_reader *reader);
/* After this, `next` gives what was still waiting. */
void mcode_radio_reader_stop(mcode_radio_reader *reader);
void mcode_radio_reader_release(mcode_radio_reader *reader);

#endif

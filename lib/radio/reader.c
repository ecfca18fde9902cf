#include "radio/reader.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"

#include <stdlib.h>

#define BUFFERED_SECONDS 2.0
/* A radio is taken to be gone after this long without samples, beyond the time of two buffers. */
#define LONGEST_SILENCE 2.0
#define LONGEST_FIRST_SILENCE 5.0
#define TIMING_SECONDS 1.0 /* A run's time is estimated from the arrivals within this span. */

enum { FEWEST_BATCHES = 256, MOST_BATCHES = 2048 };

/* The samples that the radio has given since its start, or since its latest overflow. */
typedef struct {
    uint64_t count;
    double start;       /* This is the Unix time of the first. */
    double timed_until; /* Arrivals up to this Unix time can move that. */
    double silence;     /* So many seconds were spent waiting since the latest of them. */
} unbroken_run;

/* Samples never arrive before their time, so the arrival that is least late tells it best. */
static void time_run(const mcode_radio *radio, unbroken_run *run,
                     const mcode_radio_transfer *transfer)
{
    const double now = mcode_read_clock(CLOCK_REALTIME);
    const bool is_first = radio->position == transfer->count;
    if (run->count == 0) {
        const double stated = is_first ? radio->start_time : NAN;
        run->start = radio->has_true_time && transfer->has_time ? transfer->time : stated;
        run->timed_until = isnan(run->start) ? now + TIMING_SECONDS : 0;
    }
    run->count += transfer->count;
    if (now < run->timed_until)
        run->start = fmin(run->start, floor(1e3 * (now - (double)run->count / radio->rate)) / 1e3);
}

/* Drivers do not report a radio that was unplugged. A call counts only up to its usual length, so
 * that a process that was suspended does not blame the radio. */
static bool bear_silence(const mcode_radio *radio, unbroken_run *run, double waited,
                         mcode_error *error)
{
    const bool has_begun = radio->position > 0;
    const double most = (has_begun ? LONGEST_SILENCE : LONGEST_FIRST_SILENCE) +
                        2 * (double)radio->buffer / radio->rate;
    if (!(mcode_read_clock(CLOCK_REALTIME) < radio->start_time))
        run->silence += fmin(waited, 5 * MCODE_RADIO_PATIENCE);
    return run->silence < most ||
           MCODE_FAIL(error, MCODE_IO_FAILED,
                      "the radio %.700s has given no samples for %.0f s; %s", radio->name, most,
                      has_begun ? "it may have been unplugged"
                                : "it may be unplugged, or lack its reference clock");
}

/* Stops short at a timeout or an overflow. Returns the overflows after the samples. */
static unsigned fill(mcode_radio *radio, unbroken_run *run, mcode_radio_batch *batch,
                     mcode_error *error)
{
    mcode_radio_transfer transfer;
    const uint64_t before = run->count;
    batch->count = 0;
    do {
        mcode_complex *const rest[] = {batch->samples[0] + batch->count,
                                       batch->samples[radio->channels - 1] + batch->count};
        const double began = mcode_seconds();
        transfer = (mcode_radio_transfer){.count = MCODE_RADIO_BATCH - batch->count};
        if (!mcode_radio_read(radio, rest, &transfer, error) ||
            (transfer.count == 0 && !bear_silence(radio, run, mcode_seconds() - began, error)))
            break;
        if (transfer.count > 0) {
            run->silence = 0;
            time_run(radio, run, &transfer);
        }
        batch->count += transfer.count;
    } while (transfer.count > 0 && !transfer.faults && batch->count < MCODE_RADIO_BATCH);
    mcode_time start = mcode_time_of(run->start);
    start.fraction = round(1e6 * start.fraction) / 1e6; /* A Unix time in a double is no finer. */
    batch->time = mcode_time_after(start, (double)before / radio->rate);
    run->count = transfer.faults ? 0 : run->count;
    return transfer.faults;
}

/* One batch of the ring is always the thread's. When all others are taken, it is read over. */
static void *drain(void *argument)
{
    mcode_radio_reader *reader = argument;
    mcode_error error = {0};
    unbroken_run run = {.start = NAN};
    unsigned overflows = 0;
    bool is_dropping = false;
    for (bool goes_on = true; goes_on;) {
        mcode_radio_batch *batch = &reader->ring[reader->filled % reader->capacity];
        const unsigned later = fill(reader->radio, &run, batch, &error);
        pthread_mutex_lock(&reader->lock);
        const bool has_room = reader->filled + 1 - reader->emptied < reader->capacity;
        overflows += !has_room && !is_dropping && batch->count > 0;
        is_dropping = !has_room && (is_dropping || batch->count > 0);
        if (has_room && batch->count > 0) {
            batch->overflows = overflows;
            overflows = 0;
            reader->filled++;
        }
        overflows += later;
        if (error.status != MCODE_OK)
            reader->error = error;
        goes_on = !reader->stopping && error.status == MCODE_OK;
        pthread_cond_signal(&reader->arrived);
        pthread_mutex_unlock(&reader->lock);
    }
    return NULL;
}

bool mcode_radio_reader_start(mcode_radio_reader *reader, mcode_radio *radio, mcode_error *error)
{
    const size_t wanted = (size_t)(BUFFERED_SECONDS * radio->rate / MCODE_RADIO_BATCH);
    *reader = (mcode_radio_reader){radio, .lock = PTHREAD_MUTEX_INITIALIZER,
                                   .arrived = PTHREAD_COND_INITIALIZER,
                                   .capacity = MCODE_CLAMP(wanted, FEWEST_BATCHES, MOST_BATCHES)};
    reader->memory = mcode_allocate(reader->capacity * radio->channels * MCODE_RADIO_BATCH,
                                    sizeof(mcode_complex), error);
    reader->ring = mcode_allocate(reader->capacity, sizeof *reader->ring, error);
    if (!reader->memory || !reader->ring || !mcode_radio_start(radio, error))
        return false;
    for (size_t i = 0; i < reader->capacity * radio->channels; i++)
        reader->ring[i / radio->channels].samples[i % radio->channels] =
            reader->memory + i * MCODE_RADIO_BATCH;
    reader->running = pthread_create(&reader->thread, NULL, drain, reader) == 0;
    return reader->running || MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "cannot start a thread");
}

bool mcode_radio_reader_next(mcode_radio_reader *reader, mcode_radio_batch *batch,
                             mcode_error *error)
{
    const double until = mcode_read_clock(CLOCK_REALTIME) + 2 * MCODE_RADIO_PATIENCE;
    pthread_mutex_lock(&reader->lock);
    reader->emptied += reader->holds_one;
    if (reader->emptied == reader->filled && reader->running && reader->error.status == MCODE_OK)
        pthread_cond_timedwait(&reader->arrived, &reader->lock,
                               &(struct timespec){(time_t)until, (long)(1e9 * fmod(until, 1))});
    reader->holds_one = reader->emptied < reader->filled;
    *batch = reader->holds_one ? reader->ring[reader->emptied % reader->capacity]
                               : (mcode_radio_batch){0};
    const bool failed = !reader->holds_one && reader->error.status != MCODE_OK;
    if (failed)
        *error = reader->error;
    pthread_mutex_unlock(&reader->lock);
    return !failed;
}

double mcode_radio_reader_backlog(mcode_radio_reader *reader)
{
    pthread_mutex_lock(&reader->lock);
    const uint64_t waiting = reader->filled - reader->emptied;
    pthread_mutex_unlock(&reader->lock);
    return (double)waiting / (double)reader->capacity;
}

void mcode_radio_reader_stop(mcode_radio_reader *reader)
{
    if (!reader->running)
        return;
    pthread_mutex_lock(&reader->lock);
    reader->stopping = true;
    pthread_mutex_unlock(&reader->lock);
    pthread_join(reader->thread, NULL);
    reader->running = false;
}

void mcode_radio_reader_release(mcode_radio_reader *reader)
{
    mcode_radio_reader_stop(reader);
    free(reader->memory);
    free(reader->ring);
}

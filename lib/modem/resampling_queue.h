/* Gathers the input into batches that threads can resample side by side. The scheduler's lock
 * guards the counts and the states; the batch that is being filled is the caller's alone. */
#ifndef MCODE_MODEM_RESAMPLING_QUEUE_H
#define MCODE_MODEM_RESAMPLING_QUEUE_H

#include "dsp/resampler.h"

typedef struct {
    mcode_complex *samples[MCODE_MAX_ANTENNAS];
    size_t count;
    mcode_resampler_job jobs[MCODE_MAX_ANTENNAS];
    int64_t first_output;
    bool is_done;
} mcode_resampling_batch;

typedef struct {
    size_t antennas;
    mcode_resampler resamplers[MCODE_MAX_ANTENNAS];
    mcode_resampling_batch *batches; /* a ring */
    size_t capacity;
    /* Batches so far: */
    uint64_t closed;
    uint64_t started;
    uint64_t retired;
    int64_t output_count; /* of the closed ones */
} mcode_resampling_queue;

enum { MCODE_RESAMPLING_BATCH = 1 << 16, MCODE_MOST_RESAMPLED = 2 * MCODE_RESAMPLING_BATCH };

bool mcode_resampling_queue_init(mcode_resampling_queue *queue, size_t antennas, double step,
                                 size_t capacity, mcode_arena *arena);
void mcode_resampling_queue_reset(mcode_resampling_queue *queue);

static inline mcode_resampling_batch *mcode_resampling_batch_at(const mcode_resampling_queue *queue,
                                                                uint64_t number)
{
    return &queue->batches[number % queue->capacity];
}

/* Adds to the open batch as many samples as fit, from `offset` on, and returns how many. */
size_t mcode_resampling_queue_fill(mcode_resampling_queue *queue,
                                   const mcode_complex *const *samples, size_t offset,
                                   size_t count);
/* Closes that batch, with the silence that flushes the filters if the stream `ends`. The next must
 * have been retired. */
void mcode_resampling_queue_close(mcode_resampling_queue *queue, bool ends);
/* Writes a closed batch's outputs to their places in rings. */
void mcode_resampling_queue_run(const mcode_resampling_queue *queue,
                                const mcode_resampling_batch *batch, mcode_complex *const *rings,
                                size_t ring_size);
/* Retires the batches that are done, in their order. Returns the outputs that are complete. */
int64_t mcode_resampling_queue_retire(mcode_resampling_queue *queue);

#endif

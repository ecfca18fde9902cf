/* What the scheduler's three files share. Each of these functions needs the lock to be held. */
#ifndef MCODE_MODEM_SCHEDULER_STATE_H
#define MCODE_MODEM_SCHEDULER_STATE_H

#include "modem/report_queue.h"
#include "modem/resampling_queue.h"
#include "modem/scheduler.h"

#include <pthread.h>

typedef enum {
    MCODE_CHUNK_RUNNING,
    MCODE_CHUNK_HANDED_OVER,
    MCODE_CHUNK_FLUSHED
} mcode_chunk_progress;

typedef struct {
    mcode_scheduler *scheduler;
    /* While the slot is busy, these two belong to the thread that works on it. */
    mcode_chunk_decoder chunk;
    mcode_report_queue produced;
    /* The rest stay under the lock. */
    bool is_busy;
    mcode_chunk_progress progress;
    int64_t number;
    int64_t sample;
    int64_t successor;
    mcode_report_queue queue;
} mcode_slot;

struct mcode_scheduler {
    const mcode_receiver_config *config;
    mcode_report_handler on_report;
    void *context;
    mcode_arena *arena;
    pthread_mutex_t lock;
    pthread_cond_t has_work;
    pthread_cond_t has_results;
    pthread_t workers[MCODE_MAX_RECEIVER_THREADS];
    size_t worker_count; /* The caller is one more, while it has to wait. */

    mcode_resampling_queue resampling; /* It stays zeroed unless it is used. */
    mcode_complex *ring[MCODE_MAX_ANTENNAS];
    size_t capacity;
    /* Without workers there is no ring, and all chunks read the caller's samples. */
    const mcode_complex *lent[MCODE_MAX_ANTENNAS];
    int64_t first_lent;
    int64_t sample_count;
    bool has_ended;
    bool is_closing;

    mcode_slot *slots;
    size_t slot_count;
    /* The current chunk comes first, then the later ones, and then the free slots. */
    mcode_slot *order[MCODE_MAX_RECEIVER_THREADS + 1];
    size_t taken_count;
    int64_t next_number;

    /* Only the caller's thread uses the rest. A sender's bursts have been reported up to these
     * samples: by now, and by the last hand-over. */
    uint64_t unreported_from[MCODE_SINGLE_USER_SENDER + 1];
    uint64_t reported_until[MCODE_SINGLE_USER_SENDER + 1];
    int64_t settled_batches;
};

static inline bool mcode_slot_is_skipped(const mcode_scheduler *scheduler, size_t place)
{
    return place > 0 && scheduler->order[place]->number < scheduler->order[0]->successor;
}

static inline bool mcode_slot_has_input(const mcode_scheduler *scheduler,
                                        const mcode_slot *candidate)
{
    return candidate->progress == MCODE_CHUNK_RUNNING &&
           (candidate->sample < scheduler->sample_count || scheduler->has_ended);
}

/* scheduler.c: does one piece of work, or returns false if there is none. */
bool mcode_scheduler_work(mcode_scheduler *scheduler);
/* Returns after some work has been done, on any thread. There must be some to do. */
void mcode_scheduler_advance(mcode_scheduler *scheduler);

/* scheduler_chunks.c: this is the handler of a slot's decoder, and is called without the lock. */
void mcode_slot_take_report(void *slot, const mcode_timed_report *report);
void mcode_scheduler_start_chunk(mcode_scheduler *scheduler, int64_t joined);
/* Hands over reports, and ends and starts chunks, until nothing of that is left to do. */
void mcode_scheduler_dispatch(mcode_scheduler *scheduler);

#endif

#include "modem/scheduler.h"

#include "base/error.h"
#include "base/numeric.h"
#include "modem/report_queue.h"
#include "modem/resampling_queue.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { BATCH = MCODE_CHUNK_BATCH, SAME_BURST_CHIPS = 64, SENDERS = MCODE_SINGLE_USER_SENDER + 1 };

typedef enum { RUNNING, HANDED_OVER, FLUSHED } progress;

typedef struct {
    mcode_scheduler *scheduler;
    /* While it is busy, these belong to the thread that works on it: */
    mcode_chunk_decoder chunk;
    mcode_report_queue produced;
    /* and these stay under the lock. */
    bool is_busy;
    bool holds_memory;
    progress progress;
    int64_t number;
    int64_t sample;
    int64_t successor;
    mcode_report_queue queue;
} slot;

struct mcode_scheduler {
    const mcode_receiver_config *config;
    pthread_mutex_t lock;
    pthread_cond_t has_work;
    pthread_cond_t has_results;
    pthread_t workers[MCODE_MAX_RECEIVER_THREADS];
    size_t worker_count; /* the caller is one more, while it has to wait */

    mcode_resampling_queue resampling; /* zeroed unless it is used */
    mcode_complex *ring[MCODE_MAX_ANTENNAS];
    size_t capacity;
    /* Without workers there is no ring. All chunks read the caller's samples, which start here: */
    const mcode_complex *lent[MCODE_MAX_ANTENNAS];
    int64_t first_lent;
    int64_t sample_count;
    bool has_ended;
    bool is_closing;

    slot *slots;
    size_t slot_count;
    slot *order[MCODE_MAX_RECEIVER_THREADS + 1]; /* the current chunk, the later ones, the free */
    size_t taken_count;
    int64_t next_number;

    /* For each sender, the first sample at which a burst is unreported: now, and at the last
     * hand-over. */
    uint64_t unreported_from[SENDERS];
    uint64_t reported_until[SENDERS];
};

static void deliver(void *context, size_t sender, const mcode_burst *burst)
{
    mcode_scheduler *scheduler = context;
    if (burst->sample < scheduler->reported_until[sender])
        return;
    const uint64_t margin = (uint64_t)(SAME_BURST_CHIPS * scheduler->config->samples_per_chip);
    scheduler->unreported_from[sender] =
        MCODE_MAX(scheduler->unreported_from[sender], burst->sample + margin);
    scheduler->config->on_burst(scheduler->config->context, burst);
}

static void take_burst(void *context, size_t sender, const mcode_burst *burst)
{
    slot *self = context;
    if (self->scheduler->worker_count == 0 && self == self->scheduler->order[0])
        deliver(self->scheduler, sender, burst);
    else
        mcode_report_queue_add(&self->produced, sender, burst);
}

static bool is_skipped(const mcode_scheduler *scheduler, size_t place)
{
    return place > 0 && scheduler->order[place]->number < scheduler->order[0]->successor;
}

static bool has_input(const mcode_scheduler *scheduler, const slot *candidate)
{
    return candidate->progress == RUNNING &&
           (candidate->sample < scheduler->sample_count || scheduler->has_ended);
}

static slot *find_work(const mcode_scheduler *scheduler)
{
    for (size_t i = 0; i < scheduler->taken_count; i++)
        if (!scheduler->order[i]->is_busy && has_input(scheduler, scheduler->order[i]) &&
            !is_skipped(scheduler, i))
            return scheduler->order[i];
    return NULL;
}

/* One batch, without the lock. */
static void work_on(mcode_scheduler *scheduler, slot *self)
{
    const size_t count =
        (size_t)MCODE_MIN(scheduler->sample_count - self->sample, BATCH - self->sample % BATCH);
    const mcode_complex *samples[MCODE_MAX_ANTENNAS];
    for (int antenna = 0; antenna < MCODE_MAX_ANTENNAS && count > 0; antenna++) {
        const int used = MCODE_MIN(antenna, scheduler->config->antennas - 1);
        samples[antenna] = scheduler->capacity > 0
                               ? scheduler->ring[used] + self->sample % (int64_t)scheduler->capacity
                               : scheduler->lent[used] + (self->sample - scheduler->first_lent);
    }
    self->is_busy = self->holds_memory = true;
    pthread_mutex_unlock(&scheduler->lock);
    if (count > 0)
        mcode_chunk_decoder_push(&self->chunk, samples, count);
    else
        mcode_chunk_decoder_flush(&self->chunk);
    pthread_mutex_lock(&scheduler->lock);
    self->is_busy = false;
    self->progress = count == 0 ? FLUSHED : self->chunk.has_handed_over ? HANDED_OVER : RUNNING;
    self->sample = self->chunk.sample;
    self->successor = self->chunk.successor;
    mcode_report_queue_move(&self->produced, &self->queue);
}

static void resample(mcode_scheduler *scheduler)
{
    mcode_resampling_queue *queue = &scheduler->resampling;
    mcode_resampling_batch *batch = mcode_resampling_batch_at(queue, queue->started++);
    pthread_mutex_unlock(&scheduler->lock);
    mcode_resampling_queue_run(queue, batch, scheduler->ring, scheduler->capacity);
    pthread_mutex_lock(&scheduler->lock);
    batch->is_done = true;
    scheduler->sample_count = mcode_resampling_queue_retire(queue);
    pthread_cond_broadcast(&scheduler->has_work);
}

/* Returns false if there is nothing to do. */
static bool work(mcode_scheduler *scheduler)
{
    slot *next = find_work(scheduler);
    if (scheduler->resampling.started < scheduler->resampling.closed)
        resample(scheduler);
    else if (next)
        work_on(scheduler, next);
    else
        return false;
    return true;
}

static void *run_worker(void *context)
{
    mcode_scheduler *scheduler = context;
    pthread_mutex_lock(&scheduler->lock);
    while (!scheduler->is_closing)
        if (work(scheduler))
            pthread_cond_signal(&scheduler->has_results);
        else
            pthread_cond_wait(&scheduler->has_work, &scheduler->lock);
    pthread_mutex_unlock(&scheduler->lock);
    return NULL;
}

static void free_slot(mcode_scheduler *scheduler, size_t place)
{
    slot *freed = scheduler->order[place];
    mcode_report_queue_drain(&freed->queue, NULL, NULL);
    for (scheduler->taken_count--; place < scheduler->taken_count; place++)
        scheduler->order[place] = scheduler->order[place + 1];
    scheduler->order[place] = freed;
}

static void start_chunk(mcode_scheduler *scheduler, int64_t joined)
{
    slot *next = scheduler->order[scheduler->taken_count++];
    mcode_chunk_decoder_start(&next->chunk, scheduler->next_number++, joined);
    next->progress = RUNNING;
    next->number = next->chunk.number;
    next->sample = next->chunk.sample;
    next->successor = next->chunk.successor;
    pthread_cond_broadcast(&scheduler->has_work);
}

/* For the sake of the long bursts that keep the current chunk going. */
static void return_idle_memory(mcode_scheduler *scheduler)
{
    for (size_t i = scheduler->taken_count; i < scheduler->slot_count; i++) {
        if (scheduler->order[i]->holds_memory)
            mcode_single_user_return_memory(scheduler->order[i]->chunk.single_user);
        scheduler->order[i]->holds_memory = false;
    }
}

/* Hands over reports, and ends and starts chunks, until nothing of that is left to do. */
static void dispatch(mcode_scheduler *scheduler)
{
    for (;;) {
        slot *current = scheduler->order[0];
        scheduler->next_number = MCODE_MAX(scheduler->next_number, current->successor);
        if (current->successor > current->number + 1)
            return_idle_memory(scheduler);
        if (current->queue.first) {
            mcode_report_queue ready = {0};
            mcode_report_queue_move(&current->queue, &ready);
            pthread_mutex_unlock(&scheduler->lock);
            mcode_report_queue_drain(&ready, deliver, scheduler);
            pthread_mutex_lock(&scheduler->lock);
        } else if (scheduler->taken_count > 1 && is_skipped(scheduler, 1)) {
            if (scheduler->order[1]->is_busy)
                pthread_cond_wait(&scheduler->has_results, &scheduler->lock);
            else
                free_slot(scheduler, 1);
        } else if (scheduler->taken_count < scheduler->slot_count &&
                   mcode_chunk_first_sample(scheduler->next_number) < scheduler->sample_count) {
            start_chunk(scheduler, 1);
        } else if (current->progress == HANDED_OVER) {
            memcpy(scheduler->reported_until, scheduler->unreported_from,
                   sizeof scheduler->unreported_from);
            free_slot(scheduler, 0);
        } else {
            return;
        }
    }
}

/* Returns after some work has been done. There must be some to do. */
static void advance(mcode_scheduler *scheduler)
{
    if (work(scheduler))
        pthread_cond_signal(&scheduler->has_work); /* a worker may have found its chunk busy */
    else
        pthread_cond_wait(&scheduler->has_results, &scheduler->lock);
    dispatch(scheduler);
}

static size_t room(const mcode_scheduler *scheduler)
{
    int64_t needed =
        MCODE_MIN(scheduler->sample_count, mcode_chunk_first_sample(scheduler->next_number));
    for (size_t i = 0; i < scheduler->taken_count; i++)
        if (scheduler->order[i]->progress == RUNNING)
            needed = MCODE_MIN(needed, scheduler->order[i]->sample);
    return scheduler->capacity -
           (size_t)(MCODE_MAX(scheduler->sample_count, scheduler->resampling.output_count) -
                    needed);
}

/* Each of these three takes some of the samples from `offset` on, and returns how many. */
static size_t lend(mcode_scheduler *scheduler, const mcode_complex *const *samples, size_t offset,
                   size_t count)
{
    const size_t taken =
        MCODE_MIN(count - offset, (size_t)(BATCH - scheduler->sample_count % BATCH));
    for (int antenna = 0; antenna < scheduler->config->antennas; antenna++)
        scheduler->lent[antenna] = samples[antenna] + offset;
    scheduler->first_lent = scheduler->sample_count;
    scheduler->sample_count += (int64_t)taken;
    dispatch(scheduler);
    while (work(scheduler))
        dispatch(scheduler);
    return taken;
}

static size_t copy_to_ring(mcode_scheduler *scheduler, const mcode_complex *const *samples,
                           size_t offset, size_t count)
{
    const size_t place = (size_t)(scheduler->sample_count % (int64_t)scheduler->capacity);
    const size_t taken = MCODE_MIN(count - offset, BATCH - place % BATCH);
    while (room(scheduler) < taken)
        advance(scheduler);
    pthread_mutex_unlock(&scheduler->lock);
    for (int antenna = 0; antenna < scheduler->config->antennas; antenna++)
        memcpy(scheduler->ring[antenna] + place, samples[antenna] + offset,
               taken * sizeof(mcode_complex));
    pthread_mutex_lock(&scheduler->lock);
    scheduler->sample_count += (int64_t)taken;
    pthread_cond_broadcast(&scheduler->has_work);
    return taken;
}

static void close_batch(mcode_scheduler *scheduler, bool ends)
{
    mcode_resampling_queue *queue = &scheduler->resampling;
    while (queue->closed + 2 > queue->retired + queue->capacity ||
           room(scheduler) < MCODE_MOST_RESAMPLED)
        advance(scheduler);
    mcode_resampling_queue_close(queue, ends);
    pthread_cond_signal(&scheduler->has_work);
}

static size_t copy_to_batch(mcode_scheduler *scheduler, const mcode_complex *const *samples,
                            size_t offset, size_t count)
{
    pthread_mutex_unlock(&scheduler->lock);
    const size_t taken =
        mcode_resampling_queue_fill(&scheduler->resampling, samples, offset, count);
    pthread_mutex_lock(&scheduler->lock);
    if (offset + taken < count)
        close_batch(scheduler, false);
    return taken;
}

void mcode_scheduler_push(mcode_scheduler *scheduler, const mcode_complex *const *samples,
                          size_t count)
{
    pthread_mutex_lock(&scheduler->lock);
    for (size_t done = 0; done < count; dispatch(scheduler))
        done += scheduler->capacity == 0        ? lend(scheduler, samples, done, count)
                : scheduler->resampling.batches ? copy_to_batch(scheduler, samples, done, count)
                                                : copy_to_ring(scheduler, samples, done, count);
    pthread_mutex_unlock(&scheduler->lock);
}

static void catch_up(mcode_scheduler *scheduler, bool ends)
{
    pthread_mutex_lock(&scheduler->lock);
    dispatch(scheduler);
    if (scheduler->resampling.batches)
        close_batch(scheduler, ends);
    while (scheduler->resampling.retired < scheduler->resampling.closed)
        advance(scheduler);
    scheduler->has_ended = ends;
    pthread_cond_broadcast(&scheduler->has_work);
    dispatch(scheduler);
    while (has_input(scheduler, scheduler->order[0]))
        advance(scheduler);
    pthread_mutex_unlock(&scheduler->lock);
}

void mcode_scheduler_wait(mcode_scheduler *scheduler)
{
    catch_up(scheduler, false);
}

void mcode_scheduler_flush(mcode_scheduler *scheduler)
{
    catch_up(scheduler, true);
}

bool mcode_scheduler_has_header(const mcode_scheduler *scheduler)
{
    return scheduler->worker_count == 0 &&
           mcode_single_user_has_header(scheduler->order[0]->chunk.single_user);
}

void mcode_scheduler_reset(mcode_scheduler *scheduler, int64_t joined)
{
    pthread_mutex_lock(&scheduler->lock);
    scheduler->taken_count = 0;
    scheduler->resampling.closed = scheduler->resampling.started;
    while (scheduler->resampling.retired < scheduler->resampling.closed)
        pthread_cond_wait(&scheduler->has_results, &scheduler->lock);
    mcode_resampling_queue_reset(&scheduler->resampling);
    for (slot *each = scheduler->slots; each < scheduler->slots + scheduler->slot_count; each++) {
        while (each->is_busy)
            pthread_cond_wait(&scheduler->has_results, &scheduler->lock);
        mcode_report_queue_drain(&each->queue, NULL, NULL);
    }
    scheduler->sample_count = scheduler->next_number = 0;
    scheduler->has_ended = false;
    memset(scheduler->unreported_from, 0, sizeof scheduler->unreported_from);
    memset(scheduler->reported_until, 0, sizeof scheduler->reported_until);
    start_chunk(scheduler, joined);
    pthread_mutex_unlock(&scheduler->lock);
}

static void stop(void *owned)
{
    mcode_scheduler *scheduler = *(void **)owned;
    pthread_mutex_lock(&scheduler->lock);
    scheduler->is_closing = true;
    pthread_cond_broadcast(&scheduler->has_work);
    pthread_mutex_unlock(&scheduler->lock);
    for (size_t i = 0; i < scheduler->worker_count; i++)
        pthread_join(scheduler->workers[i], NULL);
    for (size_t i = 0; i < scheduler->slot_count; i++)
        mcode_report_queue_drain(&scheduler->slots[i].queue, NULL, NULL);
    pthread_cond_destroy(&scheduler->has_results);
    pthread_cond_destroy(&scheduler->has_work);
    pthread_mutex_destroy(&scheduler->lock);
}

static bool start(mcode_scheduler *scheduler, mcode_arena *arena, mcode_error *error)
{
    const size_t threads = (size_t)scheduler->config->threads;
    /* Taken last, so that the threads end before any of their memory goes. */
    void **owned;
    if (!MCODE_TAKE(arena, owned, 1))
        return false;
    *owned = scheduler;
    mcode_arena_on_release(arena, stop);
    pthread_mutex_init(&scheduler->lock, NULL);
    pthread_cond_init(&scheduler->has_work, NULL);
    pthread_cond_init(&scheduler->has_results, NULL);
    mcode_scheduler_reset(scheduler, 1);
    for (; scheduler->worker_count + 1 < threads; scheduler->worker_count++) {
        const int failure = pthread_create(&scheduler->workers[scheduler->worker_count], NULL,
                                           run_worker, scheduler);
        if (failure)
            return MCODE_FAIL(error, MCODE_OUT_OF_MEMORY, "cannot start a thread: %s",
                              strerror(failure));
    }
    return true;
}

mcode_scheduler *mcode_scheduler_create(const mcode_receiver_config *config,
                                        const mcode_receiver_shared *shared, mcode_arena *arena,
                                        mcode_error *error)
{
    mcode_scheduler *scheduler;
    if (!MCODE_TAKE(arena, scheduler, 1))
        return NULL;
    scheduler->config = config;
    scheduler->capacity =
        config->threads > 1 ? (size_t)mcode_chunk_first_sample(config->threads) : 0;
    if (mcode_scheduler_resamples(config))
        mcode_resampling_queue_init(&scheduler->resampling, (size_t)config->antennas,
                                    config->samples_per_chip / 2, 2 * (size_t)config->threads + 2,
                                    arena);
    scheduler->slot_count = (size_t)config->threads + 1;
    for (int antenna = 0; antenna < config->antennas; antenna++)
        MCODE_TAKE(arena, scheduler->ring[antenna], scheduler->capacity);
    MCODE_TAKE(arena, scheduler->slots, scheduler->slot_count);
    for (size_t i = 0; i < scheduler->slot_count && !arena->failed; i++) {
        slot *next = scheduler->order[i] = &scheduler->slots[i];
        *next = (slot){scheduler, .chunk = {take_burst, .context = next}};
        mcode_chunk_decoder_init(&next->chunk, config, shared, arena);
    }
    return start(scheduler, arena, error) ? scheduler : NULL;
}

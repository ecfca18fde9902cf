/* The scheduler's threads, and the work that they share. */
#include "modem/scheduler_state.h"

#include "base/error.h"

#include <string.h>

static mcode_slot *find_work(const mcode_scheduler *scheduler)
{
    for (size_t i = 0; i < scheduler->taken_count; i++)
        if (!scheduler->order[i]->is_busy && mcode_slot_has_input(scheduler, scheduler->order[i]) &&
            !mcode_slot_is_skipped(scheduler, i))
            return scheduler->order[i];
    return NULL;
}

/* Decodes one batch, without the lock meanwhile. */
static void work_on(mcode_scheduler *scheduler, mcode_slot *self)
{
    const size_t count = (size_t)MCODE_MIN(scheduler->sample_count - self->sample,
                                           MCODE_CHUNK_BATCH - self->sample % MCODE_CHUNK_BATCH);
    const mcode_complex *samples[MCODE_MAX_ANTENNAS];
    for (int antenna = 0; antenna < MCODE_MAX_ANTENNAS && count > 0; antenna++) {
        const int used = MCODE_MIN(antenna, scheduler->config->antennas - 1);
        samples[antenna] = scheduler->capacity > 0
                               ? scheduler->ring[used] + self->sample % (int64_t)scheduler->capacity
                               : scheduler->lent[used] + (self->sample - scheduler->first_lent);
    }
    self->is_busy = true;
    pthread_mutex_unlock(&scheduler->lock);
    if (count > 0)
        mcode_chunk_decoder_push(&self->chunk, samples, count);
    else
        mcode_chunk_decoder_flush(&self->chunk);
    pthread_mutex_lock(&scheduler->lock);
    self->is_busy = false;
    self->progress = count == 0                    ? MCODE_CHUNK_FLUSHED
                     : self->chunk.has_handed_over ? MCODE_CHUNK_HANDED_OVER
                                                   : MCODE_CHUNK_RUNNING;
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

bool mcode_scheduler_work(mcode_scheduler *scheduler)
{
    mcode_slot *next = find_work(scheduler);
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
        if (mcode_scheduler_work(scheduler))
            pthread_cond_signal(&scheduler->has_results);
        else
            pthread_cond_wait(&scheduler->has_work, &scheduler->lock);
    pthread_mutex_unlock(&scheduler->lock);
    return NULL;
}

void mcode_scheduler_advance(mcode_scheduler *scheduler)
{
    if (mcode_scheduler_work(scheduler))
        pthread_cond_signal(&scheduler->has_work); /* A worker may have found its chunk busy. */
    else
        pthread_cond_wait(&scheduler->has_results, &scheduler->lock);
    mcode_scheduler_dispatch(scheduler);
}

int64_t mcode_scheduler_settled_batches(const mcode_scheduler *scheduler)
{
    return scheduler->settled_batches;
}

bool mcode_scheduler_is_reading(const mcode_scheduler *scheduler)
{
    const mcode_chunk_decoder *chunk = &scheduler->order[0]->chunk;
    return mcode_single_user_backlog_of(chunk->single_user).longest > 0 ||
           (chunk->uplink && mcode_uplink_backlog_of(chunk->uplink).longest > 0);
}

void mcode_scheduler_reset(mcode_scheduler *scheduler, int64_t joined)
{
    pthread_mutex_lock(&scheduler->lock);
    scheduler->taken_count = 0;
    scheduler->resampling.closed = scheduler->resampling.started;
    while (scheduler->resampling.retired < scheduler->resampling.closed)
        pthread_cond_wait(&scheduler->has_results, &scheduler->lock);
    mcode_resampling_queue_reset(&scheduler->resampling);
    for (mcode_slot *each = scheduler->slots; each < scheduler->slots + scheduler->slot_count;
         each++) {
        while (each->is_busy)
            pthread_cond_wait(&scheduler->has_results, &scheduler->lock);
        mcode_report_queue_clear(&each->queue);
    }
    scheduler->sample_count = scheduler->next_number = scheduler->settled_batches = 0;
    scheduler->has_ended = false;
    memset(scheduler->unreported_from, 0, sizeof scheduler->unreported_from);
    memset(scheduler->reported_until, 0, sizeof scheduler->reported_until);
    mcode_scheduler_start_chunk(scheduler, joined);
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
        mcode_report_queue_clear(&scheduler->slots[i].queue);
    pthread_cond_destroy(&scheduler->has_results);
    pthread_cond_destroy(&scheduler->has_work);
    pthread_mutex_destroy(&scheduler->lock);
}

static bool start(mcode_scheduler *scheduler, mcode_arena *arena, mcode_error *error)
{
    const size_t threads = (size_t)scheduler->config->threads;
    /* This is taken last, so that the threads end before any of their memory goes. */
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
                                        const mcode_receiver_shared *shared,
                                        mcode_report_handler on_report, void *context,
                                        mcode_arena *arena, mcode_error *error)
{
    mcode_scheduler *scheduler;
    if (!MCODE_TAKE(arena, scheduler, 1))
        return NULL;
    scheduler->config = config;
    scheduler->on_report = on_report;
    scheduler->context = context;
    scheduler->arena = arena;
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
        mcode_slot *next = scheduler->order[i] = &scheduler->slots[i];
        *next = (mcode_slot){scheduler, .chunk = {mcode_slot_take_report, .context = next}};
        mcode_chunk_decoder_init(&next->chunk, config, shared, arena);
    }
    return start(scheduler, arena, error) ? scheduler : NULL;
}

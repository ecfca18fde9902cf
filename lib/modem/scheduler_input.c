/* Brings the caller's samples to the chunks: as they are, through a ring, or resampled into it. */
#include "modem/scheduler_state.h"

#include <string.h>

static size_t room(const mcode_scheduler *scheduler)
{
    int64_t needed =
        MCODE_MIN(scheduler->sample_count, mcode_chunk_first_sample(scheduler->next_number));
    for (size_t i = 0; i < scheduler->taken_count; i++)
        if (scheduler->order[i]->progress == MCODE_CHUNK_RUNNING)
            needed = MCODE_MIN(needed, scheduler->order[i]->sample);
    return scheduler->capacity -
           (size_t)(MCODE_MAX(scheduler->sample_count, scheduler->resampling.output_count) -
                    needed);
}

/* Each of these three takes some of the samples from `offset` on, and returns how many. */
static size_t lend(mcode_scheduler *scheduler, const mcode_complex *const *samples, size_t offset,
                   size_t count)
{
    const size_t taken = MCODE_MIN(
        count - offset, (size_t)(MCODE_CHUNK_BATCH - scheduler->sample_count % MCODE_CHUNK_BATCH));
    for (int antenna = 0; antenna < scheduler->config->antennas; antenna++)
        scheduler->lent[antenna] = samples[antenna] + offset;
    scheduler->first_lent = scheduler->sample_count;
    scheduler->sample_count += (int64_t)taken;
    mcode_scheduler_dispatch(scheduler);
    while (mcode_scheduler_work(scheduler))
        mcode_scheduler_dispatch(scheduler);
    return taken;
}

static size_t copy_to_ring(mcode_scheduler *scheduler, const mcode_complex *const *samples,
                           size_t offset, size_t count)
{
    const size_t place = (size_t)(scheduler->sample_count % (int64_t)scheduler->capacity);
    const size_t taken = MCODE_MIN(count - offset, MCODE_CHUNK_BATCH - place % MCODE_CHUNK_BATCH);
    while (room(scheduler) < taken)
        mcode_scheduler_advance(scheduler);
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
        mcode_scheduler_advance(scheduler);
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
    for (size_t done = 0; done < count; mcode_scheduler_dispatch(scheduler))
        done += scheduler->capacity == 0        ? lend(scheduler, samples, done, count)
                : scheduler->resampling.batches ? copy_to_batch(scheduler, samples, done, count)
                                                : copy_to_ring(scheduler, samples, done, count);
    pthread_mutex_unlock(&scheduler->lock);
}

static void catch_up(mcode_scheduler *scheduler, bool ends)
{
    pthread_mutex_lock(&scheduler->lock);
    mcode_scheduler_dispatch(scheduler);
    if (scheduler->resampling.batches)
        close_batch(scheduler, ends);
    while (scheduler->resampling.retired < scheduler->resampling.closed)
        mcode_scheduler_advance(scheduler);
    scheduler->has_ended = ends;
    pthread_cond_broadcast(&scheduler->has_work);
    mcode_scheduler_dispatch(scheduler);
    while (mcode_slot_has_input(scheduler, scheduler->order[0]))
        mcode_scheduler_advance(scheduler);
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

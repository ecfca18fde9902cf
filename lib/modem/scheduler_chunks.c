/* Starts and ends the chunks, and joins their reports into one series. */
#include "modem/scheduler_state.h"

#include <assert.h>
#include <string.h>

/* A chunk's early reports wait for the hand-over, and those that came before it are dropped. */
static void deliver(mcode_scheduler *scheduler, mcode_timed_report report)
{
    const uint64_t sample = report.burst->sample;
    if (sample < scheduler->reported_until[report.sender])
        return;
    const uint64_t margin =
        (uint64_t)(MCODE_SAME_BURST_CHIPS * scheduler->config->samples_per_chip);
    scheduler->unreported_from[report.sender] =
        MCODE_MAX(scheduler->unreported_from[report.sender], sample + margin);
    report.batch = MCODE_MAX(report.batch, scheduler->settled_batches);
    scheduler->on_report(scheduler->context, &report);
}

void mcode_slot_take_report(void *context, const mcode_timed_report *report)
{
    mcode_slot *self = context;
    mcode_scheduler *scheduler = self->scheduler;
    if (scheduler->worker_count == 0 && self == scheduler->order[0])
        deliver(scheduler, *report);
    else if (!mcode_report_queue_add(&self->produced, report))
        mcode_arena_note_shortage(scheduler->arena);
}

static void free_slot(mcode_scheduler *scheduler, size_t place)
{
    mcode_slot *freed = scheduler->order[place];
    mcode_report_queue_clear(&freed->queue);
    for (scheduler->taken_count--; place < scheduler->taken_count; place++)
        scheduler->order[place] = scheduler->order[place + 1];
    scheduler->order[place] = freed;
}

void mcode_scheduler_start_chunk(mcode_scheduler *scheduler, int64_t joined)
{
    assert(scheduler->taken_count < scheduler->slot_count);
    mcode_slot *next = scheduler->order[scheduler->taken_count++];
    mcode_chunk_decoder_start(&next->chunk, scheduler->next_number++, joined);
    next->progress = MCODE_CHUNK_RUNNING;
    next->number = next->chunk.number;
    next->sample = next->chunk.sample;
    next->successor = next->chunk.successor;
    pthread_cond_broadcast(&scheduler->has_work);
}

void mcode_scheduler_dispatch(mcode_scheduler *scheduler)
{
    for (;;) {
        mcode_slot *current = scheduler->order[0];
        scheduler->next_number = MCODE_MAX(scheduler->next_number, current->successor);
        if (!current->queue.first)
            scheduler->settled_batches =
                MCODE_MAX(scheduler->settled_batches, current->sample / MCODE_CHUNK_BATCH);
        if (current->queue.first) {
            mcode_report_queue ready = {0};
            mcode_report_queue_move(&current->queue, &ready);
            pthread_mutex_unlock(&scheduler->lock);
            for (; ready.first; mcode_report_queue_remove(&ready))
                deliver(scheduler, *mcode_report_queue_peek(&ready));
            pthread_mutex_lock(&scheduler->lock);
        } else if (scheduler->taken_count > 1 && mcode_slot_is_skipped(scheduler, 1)) {
            if (scheduler->order[1]->is_busy)
                pthread_cond_wait(&scheduler->has_results, &scheduler->lock);
            else
                free_slot(scheduler, 1);
        } else if (scheduler->taken_count < scheduler->slot_count &&
                   mcode_chunk_first_sample(scheduler->next_number) < scheduler->sample_count) {
            mcode_scheduler_start_chunk(scheduler, 1);
        } else if (current->progress == MCODE_CHUNK_HANDED_OVER) {
            memcpy(scheduler->reported_until, scheduler->unreported_from,
                   sizeof scheduler->unreported_from);
            free_slot(scheduler, 0);
        } else {
            return;
        }
    }
}

#include "modem/resampling_queue.h"

#include <string.h>

bool mcode_resampling_queue_init(mcode_resampling_queue *queue, size_t antennas, double step,
                                 size_t capacity, mcode_arena *arena)
{
    *queue = (mcode_resampling_queue){antennas, .capacity = capacity};
    if (!MCODE_TAKE(arena, queue->batches, capacity))
        return false;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        if (!mcode_resampler_init(&queue->resamplers[antenna], step, true, arena))
            return false;
        const size_t margin = queue->resamplers[antenna].plan.length;
        for (mcode_resampling_batch *batch = queue->batches; batch < queue->batches + capacity;
             batch++) {
            if (!MCODE_TAKE(arena, batch->samples[antenna], MCODE_RESAMPLING_BATCH + 2 * margin))
                return false;
            batch->samples[antenna] += margin;
        }
    }
    return true;
}

void mcode_resampling_queue_reset(mcode_resampling_queue *queue)
{
    queue->closed = queue->started = queue->retired = 0;
    queue->output_count = 0;
    for (size_t antenna = 0; antenna < queue->antennas; antenna++) {
        mcode_resampler_reset(&queue->resamplers[antenna]);
        queue->batches[0].count = 0;
    }
}

size_t mcode_resampling_queue_fill(mcode_resampling_queue *queue,
                                   const mcode_complex *const *samples, size_t offset, size_t count)
{
    mcode_resampling_batch *batch = mcode_resampling_batch_at(queue, queue->closed);
    const size_t taken = MCODE_MIN(count - offset, MCODE_RESAMPLING_BATCH - batch->count);
    for (size_t antenna = 0; antenna < queue->antennas; antenna++)
        memcpy(batch->samples[antenna] + batch->count, samples[antenna] + offset,
               taken * sizeof(mcode_complex));
    batch->count += taken;
    return taken;
}

void mcode_resampling_queue_close(mcode_resampling_queue *queue, bool ends)
{
    mcode_resampling_batch *batch = mcode_resampling_batch_at(queue, queue->closed++);
    for (size_t antenna = 0; antenna < queue->antennas; antenna++) {
        mcode_resampler *resampler = &queue->resamplers[antenna];
        const size_t padding = ends ? resampler->plan.length / 2 : 0;
        memset(batch->samples[antenna] + batch->count, 0, padding * sizeof(mcode_complex));
        batch->jobs[antenna] =
            mcode_resampler_defer(resampler, batch->samples[antenna], batch->count + padding);
    }
    batch->is_done = false;
    batch->first_output = queue->output_count;
    queue->output_count += (int64_t)batch->jobs[0].count;
    mcode_resampling_batch_at(queue, queue->closed)->count = 0;
}

void mcode_resampling_queue_run(const mcode_resampling_queue *queue,
                                const mcode_resampling_batch *batch, mcode_complex *const *rings,
                                size_t ring_size)
{
    const size_t place = (size_t)(batch->first_output % (int64_t)ring_size);
    for (size_t antenna = 0; antenna < queue->antennas; antenna++) {
        const mcode_kernels *kernels = queue->resamplers[antenna].filter.kernels;
        mcode_resampler_job job = batch->jobs[antenna];
        const size_t before_wrap = MCODE_MIN(job.count, ring_size - place);
        kernels->resample(&job.plan, job.in, rings[antenna] + place, before_wrap);
        job.plan.first += before_wrap * job.plan.step;
        kernels->resample(&job.plan, job.in, rings[antenna], job.count - before_wrap);
    }
}

int64_t mcode_resampling_queue_retire(mcode_resampling_queue *queue)
{
    for (; queue->retired < queue->closed; queue->retired++) {
        const mcode_resampling_batch *batch = mcode_resampling_batch_at(queue, queue->retired);
        if (!batch->is_done)
            return batch->first_output;
    }
    return queue->output_count;
}

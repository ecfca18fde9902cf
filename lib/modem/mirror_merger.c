#include "modem/mirror_merger.h"

enum {
    COPY_BATCHES = 2,   /* A packet's other copy comes within this many batches. */
    MIRROR_CREDIT = 16, /* After a mirrored packet, the reading outlasts this many plain ones. */
};

void mcode_mirror_merger_reset(mcode_mirror_merger *merger)
{
    for (size_t i = 0; i < 2; i++)
        mcode_report_queue_clear(&merger->queues[i]);
    merger->packet_count = 0;
    merger->final_batch = merger->final_batch == INT64_MAX ? INT64_MAX : -1;
}

static const mcode_burst *other_copy(const mcode_mirror_merger *merger, const mcode_burst *burst)
{
    for (size_t i = 0; i < MCODE_MIN(merger->packet_count, MCODE_COUNT(merger->packets)); i++) {
        const mcode_burst *other = &merger->packets[i];
        if (other->mirrored != burst->mirrored &&
            mcode_is_same_burst(other, burst, merger->samples_per_chip))
            return other;
    }
    return NULL;
}

static void take_lead(mcode_mirror_merger *merger, const mcode_timed_report *report)
{
    merger->mirror_leads = report->burst->mirrored;
    merger->credit = merger->mirror_leads ? MIRROR_CREDIT : merger->credit - (merger->credit > 0);
    merger->final_batch = merger->credit > 0
                              ? INT64_MAX
                              : MCODE_MIN(merger->final_batch, report->batch + COPY_BATCHES);
}

static void take_report(mcode_mirror_merger *merger, const mcode_timed_report *report)
{
    const mcode_burst *burst = report->burst;
    const mcode_burst *copy = burst->ok ? other_copy(merger, burst) : NULL;
    if (burst->ok && (!copy || burst->snr_db > copy->snr_db))
        take_lead(merger, report);
    if (copy || burst->mirrored != merger->mirror_leads)
        return;
    if (burst->ok)
        merger->packets[merger->packet_count++ % MCODE_COUNT(merger->packets)] = *burst;
    merger->on_burst(merger->context, burst);
}

bool mcode_mirror_merger_run(mcode_mirror_merger *merger, const int64_t settled[2])
{
    for (;;) {
        const mcode_timed_report *heads[2];
        int64_t batches[2];
        for (size_t i = 0; i < 2; i++) {
            heads[i] = mcode_report_queue_peek(&merger->queues[i]);
            batches[i] = heads[i] ? heads[i]->batch : settled[i];
        }
        const bool is_over = batches[true] > merger->final_batch;
        const bool next = !is_over && (batches[0] == batches[1] ? merger->mirror_leads
                                                                : batches[true] < batches[false]);
        if (!heads[next])
            return !is_over;
        take_report(merger, heads[next]);
        mcode_report_queue_remove(&merger->queues[next]);
    }
}

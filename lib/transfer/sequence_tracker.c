#include "transfer/sequence_tracker.h"

#include <string.h>
#include <zlib.h>

static uint32_t wrapped(uint32_t sequence)
{
    return sequence % MCODE_SEQUENCE_MODULUS;
}

static uint64_t fingerprint(const mcode_packet *packet)
{
    return (uint64_t)(packet->sequence + 1) << 32 |
           crc32(0, packet->payload, (unsigned)packet->byte_count);
}

static void skip(mcode_sequence_tracker *tracker, uint32_t count)
{
    if (count > 0 && tracker->on_missing)
        tracker->on_missing(tracker->context, tracker->next, count);
    tracker->missing += count;
    tracker->next = wrapped(tracker->next + count);
    tracker->announced = 0;
}

void mcode_sequence_tracker_close(mcode_sequence_tracker *tracker)
{
    if (!tracker->started)
        return;
    skip(tracker, tracker->announced);
    if (!tracker->end_announced && tracker->on_missing)
        tracker->on_missing(tracker->context, tracker->next, 0);
    tracker->unfinished += !tracker->end_announced;
    tracker->started = false;
    memset(tracker->fingerprints, 0, sizeof tracker->fingerprints);
}

static bool is_repeat(const mcode_sequence_tracker *tracker, const mcode_packet *packet)
{
    /* Packet 0 means that the sender has started again, unless it comes twice in a row. */
    if (packet->first && packet->sequence == 0 && (tracker->next != 1 || tracker->end_announced))
        return false;
    return tracker->fingerprints[packet->sequence % MCODE_SEQUENCE_MEMORY] == fingerprint(packet);
}

bool mcode_sequence_tracker_is_end_mark(const mcode_sequence_tracker *tracker,
                                        const mcode_burst *burst)
{
    const mcode_packet *packet = &burst->packet;
    return burst->ok && packet->last && tracker->started && !tracker->end_announced &&
           wrapped(packet->sequence + 1) == tracker->next && is_repeat(tracker, packet);
}

bool mcode_sequence_tracker_add(mcode_sequence_tracker *tracker, const mcode_burst *burst)
{
    const mcode_packet *packet = &burst->packet;
    if (packet->byte_count == 0)
        return false;
    if (mcode_sequence_tracker_is_end_mark(tracker, burst)) {
        tracker->end_announced = true;
        return false;
    }
    if (burst->ok && is_repeat(tracker, packet)) {
        tracker->repeats++;
        return false;
    }
    const uint32_t ahead = wrapped(packet->sequence - tracker->next);
    const bool behind = ahead >= MCODE_SEQUENCE_MODULUS / 2;
    const bool past_the_end =
        tracker->end_announced && !packet->first && ahead >= tracker->announced;
    if (tracker->started && behind && !burst->ok && !packet->first && !tracker->end_announced)
        return false; /* perhaps a repeat; a good packet will tell */
    if (!tracker->started || behind || past_the_end) {
        const bool goes_on = tracker->started && !behind && packet->sequence > 0;
        const uint32_t start = goes_on ? wrapped(tracker->next + tracker->announced) : 0;
        mcode_sequence_tracker_close(tracker);
        tracker->started = true;
        tracker->next = packet->first ? packet->sequence : start;
    }

    const uint32_t before = wrapped(packet->sequence - tracker->next);
    if (before + 1 >= tracker->announced) {
        tracker->announced = before + 1;
        tracker->end_announced = packet->last;
    }
    if (!burst->ok)
        return false;
    const uint32_t after = tracker->announced - before - 1;
    skip(tracker, before);
    tracker->next = wrapped(packet->sequence + 1);
    tracker->announced = after;
    tracker->fingerprints[packet->sequence % MCODE_SEQUENCE_MEMORY] = fingerprint(packet);
    tracker->delivered++;
    return true;
}

#include "modem/report_queue.h"

#include "link/burst_report.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

typedef struct mcode_queued_report {
    struct mcode_queued_report *next;
    mcode_timed_report timed;
    mcode_burst_report report;
    mcode_complex contents[]; /* These are the symbols, the soft bits and the bytes. */
} queued_report;

/* Returns the copy, and moves `room` past it. */
static const void *keep(const void *original, size_t size, char **room)
{
    if (!original)
        return NULL;
    *room += size;
    return memcpy(*room - size, original, size);
}

bool mcode_report_queue_add(mcode_report_queue *queue, const mcode_timed_report *report)
{
    const mcode_burst *burst = report->burst;
    const size_t symbols_size = burst->symbol_count * sizeof *burst->symbols;
    const size_t soft_size = burst->soft_bit_count * sizeof *burst->soft_bits;
    queued_report *copy =
        malloc(sizeof *copy + symbols_size + soft_size + burst->packet.byte_count);
    if (!copy)
        return false;
    copy->next = NULL;
    copy->timed = (mcode_timed_report){&copy->report.burst, report->sender, report->batch};
    copy->report.burst = *burst;
    for (size_t antenna = 0; antenna < burst->antennas; antenna++)
        copy->report.burst.paths[antenna] =
            memcpy(copy->report.paths[antenna], burst->paths[antenna],
                   burst->path_count * sizeof(mcode_path));
    mcode_burst *kept = &copy->report.burst;
    char *room = (char *)copy->contents;
    kept->symbols = keep(burst->symbols, symbols_size, &room);
    kept->soft_bits = keep(burst->soft_bits, soft_size, &room);
    kept->packet.payload = keep(burst->packet.payload, burst->packet.byte_count, &room);
    kept->guess = keep(burst->guess, burst->packet.byte_count, &room);
    mcode_report_queue_move(&(mcode_report_queue){copy, copy}, queue);
    return true;
}

void mcode_report_queue_move(mcode_report_queue *from, mcode_report_queue *to)
{
    if (!from->first)
        return;
    *(to->first ? &to->last->next : &to->first) = from->first;
    to->last = from->last;
    from->first = NULL;
}

const mcode_timed_report *mcode_report_queue_peek(const mcode_report_queue *queue)
{
    return queue->first ? &queue->first->timed : NULL;
}

void mcode_report_queue_remove(mcode_report_queue *queue)
{
    queued_report *oldest = queue->first;
    assert(oldest);
    queue->first = oldest->next;
    free(oldest);
}

void mcode_report_queue_clear(mcode_report_queue *queue)
{
    while (queue->first)
        mcode_report_queue_remove(queue);
}

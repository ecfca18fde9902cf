#include "modem/report_queue.h"

#include "link/burst_report.h"

#include <stdlib.h>
#include <string.h>

typedef struct mcode_queued_report {
    struct mcode_queued_report *next;
    size_t sender;
    mcode_burst_report report;
    uint8_t payload[];
} queued_report;

void mcode_report_queue_add(mcode_report_queue *queue, size_t sender, const mcode_burst *burst)
{
    queued_report *copy = malloc(sizeof *copy + burst->packet.byte_count);
    if (!copy)
        return;
    copy->next = NULL;
    copy->sender = sender;
    copy->report.burst = *burst;
    for (size_t antenna = 0; antenna < burst->antennas; antenna++)
        copy->report.burst.paths[antenna] =
            memcpy(copy->report.paths[antenna], burst->paths[antenna],
                   burst->path_count * sizeof(mcode_path));
    if (burst->ok)
        copy->report.burst.packet.payload =
            memcpy(copy->payload, burst->packet.payload, burst->packet.byte_count);
    mcode_report_queue_move(&(mcode_report_queue){copy, copy}, queue);
}

void mcode_report_queue_move(mcode_report_queue *from, mcode_report_queue *to)
{
    if (!from->first)
        return;
    *(to->first ? &to->last->next : &to->first) = from->first;
    to->last = from->last;
    from->first = NULL;
}

void mcode_report_queue_drain(mcode_report_queue *queue, mcode_sender_handler handler,
                              void *context)
{
    for (queued_report *next; queue->first; queue->first = next) {
        next = queue->first->next;
        if (handler)
            handler(context, queue->first->sender, &queue->first->report.burst);
        free(queue->first);
    }
}

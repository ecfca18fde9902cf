#include "modem/held_bursts.h"

#include "modem/burst_report.h"

#include <stdlib.h>
#include <string.h>

typedef struct mcode_held_burst {
    struct mcode_held_burst *next;
    size_t sender;
    mcode_burst_report report;
    uint8_t payload[];
} held_burst;

void mcode_hold_burst(mcode_held_bursts *held, size_t sender, const mcode_burst *burst)
{
    held_burst *copy = malloc(sizeof *copy + burst->packet.byte_count);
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
    mcode_move_bursts(&(mcode_held_bursts){copy, copy}, held);
}

void mcode_move_bursts(mcode_held_bursts *from, mcode_held_bursts *to)
{
    if (!from->first)
        return;
    *(to->first ? &to->last->next : &to->first) = from->first;
    to->last = from->last;
    from->first = NULL;
}

void mcode_release_bursts(mcode_held_bursts *held, mcode_shift_handler handler, void *context)
{
    for (held_burst *next; held->first; held->first = next) {
        next = held->first->next;
        if (handler)
            handler(context, held->first->sender, &held->first->report.burst);
        free(held->first);
    }
}

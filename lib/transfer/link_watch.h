/* Tells a link that has gone silent from one that loses nothing. Sequence numbers cannot, since
 * they show a loss only when a later packet comes. So it learns how often packets come. */
#ifndef MCODE_TRANSFER_LINK_WATCH_H
#define MCODE_TRANSFER_LINK_WATCH_H

#include <multicode/api.h>

/* Starts zeroed. Times are in samples. */
typedef struct {
    double latest;  /* the start of the latest burst */
    double spacing; /* the mean from packet to packet; 0 before the first */
    double pause;   /* the longest of late */
    double lost;    /* these two fade, packet by packet */
    double sent;
} mcode_link_watch;

/* For a burst with which `lost` packets have become known as missing, and `delivered` have come. */
void mcode_link_watch_add(mcode_link_watch *watch, double start, double length, double lost,
                          double delivered);
/* The packets that would have come by `now`, once the silence is far longer than any before. */
double mcode_link_watch_overdue(const mcode_link_watch *watch, double now);
/* A burst has come, and none is overdue. */
bool mcode_link_watch_is_up(const mcode_link_watch *watch, double now);
/* Of about the last 100 packets, with the overdue ones. It is 1 before the first. */
double mcode_link_watch_error_rate(const mcode_link_watch *watch, double now);

#endif

/* Remembers when the latest samples of a stream were taken, and where they lie in its recording.
 * Both follow evenly from a mark, up to the next one. */
#ifndef MCODE_IO_TIMELINE_H
#define MCODE_IO_TIMELINE_H

#include "base/utc.h"

enum { MCODE_TIMELINE_MARKS = 16384 };

#define MCODE_NOT_RECORDED UINT64_MAX

typedef struct {
    uint64_t sample;
    mcode_time time;
    uint64_t recorded; /* This numbers the sample in the recording, or is MCODE_NOT_RECORDED. */
} mcode_timeline_mark;

/* It starts zeroed. */
typedef struct {
    mcode_timeline_mark marks[MCODE_TIMELINE_MARKS];
    size_t count; /* Of all these, the latest are kept. */
} mcode_timeline;

/* Takes the mark of the next samples. Unless they follow a gap, it corrects the time of those
 * before them. Without a `rate`, no sample has a time. */
void mcode_timeline_add(mcode_timeline *timeline, mcode_timeline_mark mark, bool follows_gap,
                        double rate);
mcode_timeline_mark mcode_timeline_at(const mcode_timeline *timeline, uint64_t sample, double rate);

#endif

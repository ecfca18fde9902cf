/* What was cut from each hop of one antenna: a summary for as long as the samples are kept, and for
 * the recent past all that is needed to put it back. */
#ifndef MCODE_FRONTEND_CUT_LOG_H
#define MCODE_FRONTEND_CUT_LOG_H

#include "base/arena.h"
#include "frontend/hop_filter.h"

typedef struct {
    int64_t hop;     /* which it stands for */
    double energy;   /* that was removed */
    float kept;      /* the mean weight of a white signal's amplitude */
    float duration;  /* the share of the hop's time that was affected */
    float frequency; /* cycles per chip */
    float width;     /* likewise */
} mcode_cut;

typedef struct {
    mcode_complex removed[MCODE_HOP];
    int64_t hop;
    char padding[56]; /* to whole cache lines */
} mcode_cut_detail;

typedef struct {
    size_t capacity;
    int64_t undoable; /* the hops that have their details kept */
    int64_t latest;   /* the last hop with a cut */
    int64_t base;     /* is added to the hops' numbers, so that a reset leaves the entries stale */
    mcode_cut *cuts;
    mcode_cut_detail *details;
} mcode_cut_log;

bool mcode_cut_log_init(mcode_cut_log *log, size_t hops, size_t undoable, mcode_arena *arena);
void mcode_cut_log_reset(mcode_cut_log *log);

/* Each returns NULL for a hop that has never been cut, or has been forgotten. */
const mcode_cut *mcode_cut_at(const mcode_cut_log *log, int64_t hop);
mcode_cut_detail *mcode_cut_detail_at(const mcode_cut_log *log, int64_t hop);

/* Notes that `before`, which is `scale` times the input, has become `after`. */
void mcode_cut_log_add(mcode_cut_log *log, int64_t hop, const mcode_complex *before,
                       const mcode_filtered_hop *after, float scale);

static inline int64_t mcode_hop_of(int64_t position)
{
    return (position < 0 ? position - MCODE_HOP_CHIPS + 1 : position) / MCODE_HOP_CHIPS;
}

#endif

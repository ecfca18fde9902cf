#include "frontend/cut_log.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

bool mcode_cut_log_init(mcode_cut_log *log, size_t hops, size_t undoable, mcode_arena *arena)
{
    *log = (mcode_cut_log){hops, (int64_t)undoable, .latest = -1, .base = 1};
    MCODE_TAKE(arena, log->cuts, hops);
    return MCODE_TAKE(arena, log->details, log->undoable);
}

void mcode_cut_log_reset(mcode_cut_log *log)
{
    log->base += log->latest + 1;
    log->latest = -1;
}

const mcode_cut *mcode_cut_at(const mcode_cut_log *log, int64_t hop)
{
    if (hop < 0 || hop > log->latest)
        return NULL;
    const mcode_cut *cut = &log->cuts[(uint64_t)hop % log->capacity];
    return cut->hop == hop + log->base ? cut : NULL;
}

mcode_cut_detail *mcode_cut_detail_at(const mcode_cut_log *log, int64_t hop)
{
    if (hop < 0 || hop > log->latest)
        return NULL;
    mcode_cut_detail *detail = &log->details[hop % log->undoable];
    return detail->hop == hop + log->base ? detail : NULL;
}

/* Returns the mean weight of the bins in the signal's band. */
static float kept_by(const mcode_band_mask *mask)
{
    return mask->cuts ? mcode_mean(mask->weights + MCODE_HOP / 2, MCODE_HOP) : 1;
}

static MCODE_CLONED void add_entry(mcode_cut_log *log, int64_t hop, const mcode_complex *before,
                                   const mcode_filtered_hop *after, float scale)
{
    mcode_cut_detail *detail = &log->details[hop % log->undoable];
    const float inverse = 1 / scale;
    for (size_t n = 0; n < MCODE_HOP; n++)
        detail->removed[n] = before[n] - after->samples[n];
    const float energy = (float)mcode_energy(detail->removed, MCODE_HOP);
    if (scale != 1)
        mcode_scale(detail->removed, inverse, detail->removed, MCODE_HOP);
    /* The ring is larger than the cache, and the next hop is likely to be cut too. */
    const char *next = (const char *)&log->details[(hop + 1) % log->undoable];
    for (size_t line = 0; line < sizeof *detail; line += 64)
        __builtin_prefetch(next + line, 1);
    detail->hop = hop + log->base;
    log->latest = MCODE_MAX(log->latest, hop);

    const float blanked = fminf((float)after->blanked / MCODE_HOP, 1);
    const float masked =
        (1 - after->returned) * (1 - (kept_by(after->masks[0]) + kept_by(after->masks[1])) / 2);
    mcode_cut cut = {detail->hop,
                     (double)energy * inverse * inverse,
                     (1 - blanked) * (1 - masked),
                     blanked,
                     0,
                     1};
    const mcode_band_mask *const *masks = after->masks;
    const mcode_band_mask *main =
        masks[masks[1]->cuts && (!masks[0]->cuts || masks[1]->excess > masks[0]->excess)];
    /* What a click has left in a frame is no signal of its own. */
    if (main->cuts && main->excess / MCODE_BINS > 0.02F * energy) {
        cut.duration = 1;
        cut.frequency = main->frequency / MCODE_HOP;
        cut.width = main->width / MCODE_HOP;
    }
    log->cuts[(uint64_t)hop % log->capacity] = cut;
}

void mcode_cut_log_add(mcode_cut_log *log, int64_t hop, const mcode_complex *before,
                       const mcode_filtered_hop *after, float scale)
{
    add_entry(log, hop, before, after, scale);
}

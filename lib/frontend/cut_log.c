#include "frontend/cut_log.h"

#include "base/numeric.h"

enum { BAND_START = (MCODE_BINS - MCODE_HOP) / 2, WHOLE = 255 };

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

/* Returns their mean. */
static float note_weights(const mcode_band_mask *const *masks, uint8_t *weights)
{
    float sums[MCODE_HOP];
    const float whole = 0.5F * WHOLE * (float)(!masks[0]->cuts + !masks[1]->cuts) + 0.5F;
    for (size_t k = 0; k < MCODE_HOP; k++)
        sums[k] = whole;
    for (size_t frame = 0; frame < 2; frame++)
        if (masks[frame]->cuts)
            for (size_t k = 0; k < MCODE_HOP; k++)
                sums[k] += 0.5F * WHOLE * masks[frame]->weights[BAND_START + k];
    int total = 0;
    for (size_t k = 0; k < MCODE_HOP; k++) {
        weights[k] = (uint8_t)(int)sums[k];
        total += (int)sums[k];
    }
    return (float)total / (WHOLE * MCODE_HOP);
}

static MCODE_CLONED void add_entry(mcode_cut_log *log, int64_t hop, const mcode_complex *before,
                                   const mcode_filtered_hop *after, float scale, bool is_rough)
{
    mcode_cut_detail *detail = &log->details[hop % log->undoable];
    const float inverse = 1 / scale;
    const float *restrict old = (const float *)before;
    const float *restrict new = (const float *)after->samples;
    float *restrict removed = (float *)detail->removed;
    float sums[16] = {0};
    for (size_t n = 0; n < (size_t)2 * MCODE_HOP; n += 16)
        for (size_t i = 0; i < 16; i++) {
            const float difference = old[n + i] - new[n + i];
            removed[n + i] = difference * inverse;
            sums[i] += difference * difference;
        }
    float energy = 0;
    for (size_t i = 0; i < 16; i++)
        energy += sums[i];
    /* The ring is larger than the cache, and the next hop is likely to be cut too. */
    const char *next = (const char *)&log->details[(hop + 1) % log->undoable];
    for (size_t line = 0; line < sizeof *detail; line += 64)
        __builtin_prefetch(next + line, 1);
    detail->hop = hop + log->base;
    log->latest = MCODE_MAX(log->latest, hop);

    const float blanked = fminf((float)after->blanked / MCODE_HOP, 1);
    const float masked =
        is_rough ? fminf((after->masks[0]->width + after->masks[1]->width) / MCODE_BINS, 1)
                 : (1 - after->returned) * (1 - note_weights(after->masks, detail->weights));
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
                       const mcode_filtered_hop *after, float scale, bool is_rough)
{
    add_entry(log, hop, before, after, scale, is_rough);
}

/* The chirp goes round the band, and is there for `chips` from this frequency on. */
static float kept_of_chirp(const mcode_cut_detail *detail, double frequency, double sweep,
                           int64_t chips)
{
    const int64_t first = llround(MCODE_HOP * (frequency - floor(frequency) + 0.5));
    const int64_t count = 1 + (int64_t)(MCODE_HOP * sweep * (double)chips);
    int total = 0;
    for (int64_t bin = first; bin < first + count; bin++)
        total += detail->weights[bin % MCODE_HOP];
    return (float)total / (float)(WHOLE * count);
}

float mcode_cut_log_kept(const mcode_cut_log *log, int64_t from, int64_t to, double frequency,
                         double sweep)
{
    float lost = 0;
    for (int64_t hop = mcode_hop_of(from); hop <= log->latest && hop * MCODE_HOP_CHIPS < to;
         hop++) {
        const mcode_cut *cut = mcode_cut_at(log, hop);
        if (!cut)
            continue;
        const mcode_cut_detail *detail = sweep > 0 ? mcode_cut_detail_at(log, hop) : NULL;
        const int64_t start = MCODE_MAX(from, hop * MCODE_HOP_CHIPS);
        const int64_t chips = MCODE_MIN(to, (hop + 1) * MCODE_HOP_CHIPS) - start;
        const float kept =
            detail ? kept_of_chirp(detail, frequency + sweep * (double)(start - from), sweep, chips)
                   : cut->kept;
        lost += (float)chips * (1 - kept);
    }
    return lost > 0 ? 1 - lost / (float)(to - from) : 1;
}

void mcode_cut_log_sum(const mcode_cut_log *log, int64_t from, int64_t to, mcode_cut_total *total)
{
    for (int64_t hop = mcode_hop_of(from); hop <= log->latest && hop * MCODE_HOP_CHIPS < to;
         hop++) {
        const mcode_cut *cut = mcode_cut_at(log, hop);
        if (!cut)
            continue;
        total->energy += cut->energy;
        total->samples += cut->duration * MCODE_HOP;
        total->weighted_width += cut->energy * cut->width;
        total->frequency = cut->energy > total->most_energy ? cut->frequency : total->frequency;
        total->most_energy = fmax(total->most_energy, cut->energy);
    }
}

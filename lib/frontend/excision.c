#include "frontend/excision_parts.h"

enum {
    HOP = MCODE_HOP,
    CHIPS = MCODE_HOP_CHIPS,
    DELAY = MCODE_FILTER_DELAY,
    /* A look at the spectrum finds what began too softly. It costs as much as watching this many
     * chips. The first lies between two steps of the uplink, where nothing has been cancelled. */
    LOOK_CHIPS = 4096,
    FIRST_LOOK = 512,
    /* After a click, or cuts in more frames than the edge of a burst can cause. Longer catches
     * weak signals that come and go, and keeps the filter running for longer after the last. */
    AWAKE_CHIPS = 16384,
    AWAKE_FRAMES = 3,
    MARGIN_CHIPS = 8 * CHIPS, /* before what the owner needs, and after what it can see */
};

static const mcode_complex silence[HOP];

bool mcode_excision_init(mcode_excision *excision, size_t antennas, size_t capacity,
                         size_t undoable, mcode_arena *arena)
{
    excision->is_on = true;
    excision->samples_per_chip = 2;
    excision->usual_rule = (mcode_cut_rule){MCODE_CUT_WIDE, .line_ratio = 1};
    capacity += (size_t)2 * MARGIN_CHIPS;
    for (size_t antenna = 0; antenna < antennas; antenna++)
        mcode_cut_log_init(&excision->paths[antenna].log, capacity / CHIPS + 1,
                           (undoable + MARGIN_CHIPS) / CHIPS, arena);
    return mcode_spectrum_workspace_init(&excision->workspace, arena) &&
           mcode_sample_store_init(&excision->store, antennas, capacity, arena);
}

void mcode_excision_use_usual_rule(mcode_excision *excision)
{
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++)
        excision->paths[antenna].rule = excision->usual_rule;
}

void mcode_excision_reset(mcode_excision *excision, int64_t lead)
{
    mcode_sample_store *store = &excision->store;
    mcode_sample_store_reset(store);
    store->first = -lead;
    while (mcode_sample_store_filled(store) < 0)
        mcode_sample_store_append(store, (const mcode_complex *[]){silence, silence}, HOP, -lead);
    store->released = excision->cleaned = excision->watched = excision->awake = excision->deadline =
        0;
    excision->needed = CHIPS;
    excision->next_look = FIRST_LOOK;
    excision->cut_frames = 0;
    excision->input_end = INT64_MAX;
    mcode_excision_use_usual_rule(excision);
    for (mcode_excision_path *path = excision->paths; path < excision->paths + store->antennas;
         path++) {
        mcode_cut_log_reset(&path->log);
        mcode_band_memory_reset(&path->memory, excision->samples_per_chip);
        for (size_t block = 0; block < MCODE_WATCHED_BLOCKS; block++)
            path->energies[block] = 0;
        path->unsettled = path->noted_jump = path->settled_jump = 0;
        path->wideband_count = 0;
        path->gain = 1;
        path->next_hop = -1;
        path->usual_energy = 0;
        path->dc = path->steady_sum = 0;
        path->steady_frames = 0;
    }
}

void mcode_excision_append(mcode_excision *excision, const mcode_complex *const *samples,
                           size_t count, int64_t oldest_needed)
{
    oldest_needed = MCODE_MIN(oldest_needed, excision->store.released);
    mcode_sample_store_append(&excision->store, samples, count, oldest_needed - MARGIN_CHIPS);
}

void mcode_excision_end_input(mcode_excision *excision)
{
    excision->input_end = mcode_sample_store_filled(&excision->store);
}

static bool is_filtering(const mcode_excision *excision)
{
    const int64_t left = excision->deadline - excision->cleaned;
    return excision->cleaned < excision->needed ||
           (excision->cleaned < excision->awake &&
            (left <= 0 || left > (int64_t)(DELAY + 1) * CHIPS));
}

static void filter_next_hop(mcode_excision *excision)
{
    const int64_t from = excision->cleaned;
    const int64_t end = (mcode_hop_of(from) + 1) * CHIPS;
    const int64_t filled = mcode_excision_available(excision);
    const int64_t ahead = end + (int64_t)DELAY * CHIPS;
    if (from == filled || (filled < ahead && filled < excision->input_end))
        return;
    mcode_watch_up_to(excision, ahead);
    for (size_t antenna = 0; antenna < excision->store.antennas && from == 0; antenna++)
        mcode_guess_dc(excision, antenna);
    /* A search does not mind the level, and a signal that is being cut may jump all the time. */
    const bool skips_jumps =
        excision->paths[0].rule.leaves_residue && excision->cut_frames == AWAKE_FRAMES;
    for (size_t antenna = 0; antenna < excision->store.antennas && !skips_jumps; antenna++)
        mcode_settle_jumps(excision, antenna, end);
    excision->cleaned = MCODE_MIN(end, filled);
    bool has_click = false;
    bool cuts = false;
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++) {
        const mcode_hop_filter *filter = &excision->paths[antenna].filter;
        mcode_filter_hop(excision, antenna, from, true, &has_click);
        cuts |= mcode_hop_filter_newest(filter)->cuts;
        if (mcode_hop_filter_holds_cuts(filter))
            excision->needed = MCODE_MAX(excision->needed, end + CHIPS);
    }
    excision->cut_frames = cuts ? MCODE_MIN(excision->cut_frames + 1, AWAKE_FRAMES) : 0;
    if (has_click || excision->cut_frames == AWAKE_FRAMES)
        excision->awake = end + AWAKE_CHIPS;
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++)
        mcode_learn_dc(excision, antenna);
}

/* Passes samples as they are, up to a look, a rise in power, or `limit`. */
static void pass(mcode_excision *excision, int64_t limit)
{
    const int64_t filled = mcode_excision_available(excision);
    if (excision->watched == excision->cleaned) {
        while (excision->next_look < excision->cleaned)
            excision->next_look += LOOK_CHIPS;
        if (excision->next_look == excision->cleaned) {
            mcode_look_at_spectrum(excision);
            excision->next_look += LOOK_CHIPS;
        }
        /* Before a deadline, each block may be the last that is passed. */
        limit = excision->cleaned < excision->awake ? excision->cleaned + 1 : limit;
        const int64_t end =
            MCODE_MIN(MCODE_MIN(filled, excision->next_look) - MCODE_WATCH_CHIPS + 1, limit) +
            MCODE_WATCH_CHIPS - 1;
        while (excision->watched + MCODE_WATCH_CHIPS <= end && !is_filtering(excision) &&
               mcode_watch(excision, end, excision->watched == excision->cleaned))
            continue;
        if (filled == excision->input_end && excision->cleaned + MCODE_WATCH_CHIPS > filled)
            mcode_watch_up_to(excision, filled + 1);
    }
    if (is_filtering(excision))
        filter_next_hop(excision);
    else
        excision->cleaned = excision->watched;
}

bool mcode_excision_advance(mcode_excision *excision, int64_t limit)
{
    mcode_sample_store *store = &excision->store;
    const int64_t before = store->released;
    if (!excision->is_on || excision->cleaned >= excision->input_end)
        excision->cleaned = mcode_sample_store_filled(store);
    else if (excision->cleaned == before && before < limit)
        is_filtering(excision) ? filter_next_hop(excision) : pass(excision, limit);
    store->released = MCODE_MIN(excision->cleaned, limit);
    const bool ends = !store->ended && store->released >= excision->input_end;
    store->ended |= ends;
    return store->released > before || ends;
}

size_t mcode_excision_room(const mcode_excision *excision, int64_t position)
{
    const int64_t count = 2 * excision->store.first + (int64_t)excision->store.sample_count;
    const int64_t block = (int64_t)2 * MCODE_WATCH_CHIPS;
    const int64_t wanted = (2 * position + block - 1) / block * block;
    return (size_t)(count < wanted ? wanted - count : HOP - count % HOP);
}

void mcode_excision_rest(mcode_excision *excision)
{
    excision->awake = 0;
    excision->cut_frames = 0;
}

/* Takes the samples in, and releases them to the reader, through the filter where that is needed.
 */
#include "frontend/frontend_state.h"

#include <assert.h>
#include <string.h>

enum {
    HOP = MCODE_HOP,
    CHIPS = MCODE_HOP_CHIPS,
    DELAY = MCODE_FILTER_DELAY,
    /* A probe of the spectrum finds what began too softly. It costs as much as watching this many
     * chips. The first lies between two steps of the uplink, where nothing has been cancelled. */
    PROBE_CHIPS = 4096,
    FIRST_PROBE = 4 * CHIPS,
    /* The filter lingers after a click, or after cuts in more frames than the edge of a burst can
     * cause. Lingering longer catches weak signals that come and go, and costs time. */
    LINGER_CHIPS = 16384,
    LINGER_FRAMES = 3,
    MARGIN_CHIPS = 8 * CHIPS, /* The store holds this much more on each side of the reader. */
};

/* RESTING   -> FILTERING  when the power jumps, or a probe finds something.
 * FILTERING -> LINGERING  when the filter holds no more cuts, if there were clicks or several.
 * FILTERING -> RESTING    otherwise.
 * LINGERING -> FILTERING  at the next cut.
 * LINGERING -> RESTING    after LINGER_CHIPS, or for the last hops before a burst's end. */
typedef enum { RESTING, FILTERING, LINGERING } filter_state;

static filter_state state_of(const mcode_frontend *frontend)
{
    const int64_t left = frontend->burst_end - frontend->filtered;
    if (frontend->filtered < frontend->filter_until)
        return FILTERING;
    return frontend->filtered < frontend->linger_until &&
                   (left <= 0 || left > (int64_t)(DELAY + 1) * CHIPS)
               ? LINGERING
               : RESTING;
}

/* At the end of the input, this includes a last part of a block. */
static void watch_up_to(mcode_frontend *frontend, int64_t position)
{
    const int64_t end = MCODE_MIN(position, mcode_frontend_filled(frontend));
    while (frontend->watched + MCODE_WATCH_CHIPS <= end)
        mcode_watch(frontend, end, true);
    frontend->watched = position > end ? end : frontend->watched;
}

static void filter_next_hop(mcode_frontend *frontend)
{
    const int64_t from = frontend->filtered;
    const int64_t end = (mcode_hop_of(from) + 1) * CHIPS;
    const int64_t filled = mcode_frontend_filled(frontend);
    const int64_t ahead = end + (int64_t)DELAY * CHIPS;
    if (from == filled || (filled < ahead && filled < frontend->input_end))
        return;
    watch_up_to(frontend, ahead);
    /* A search does not mind the level, and a signal that is being cut may jump all the time. */
    const bool skips_jumps =
        frontend->paths[0].rule.leaves_residue && frontend->cut_frames == LINGER_FRAMES;
    for (size_t antenna = 0; antenna < frontend->span.antennas && !skips_jumps; antenna++)
        mcode_classify_jumps(frontend, antenna, end);
    frontend->filtered = MCODE_MIN(end, filled);
    bool has_click = false;
    bool cuts = false;
    for (size_t antenna = 0; antenna < frontend->span.antennas; antenna++) {
        const mcode_hop_filter *filter = &frontend->paths[antenna].filter;
        mcode_filter_hop(frontend, antenna, from, true, &has_click);
        cuts |= mcode_hop_filter_newest(filter)->cuts;
        if (mcode_hop_filter_holds_cuts(filter))
            frontend->filter_until = MCODE_MAX(frontend->filter_until, end + CHIPS);
    }
    frontend->cut_frames = cuts ? MCODE_MIN(frontend->cut_frames + 1, LINGER_FRAMES) : 0;
    if (has_click || frontend->cut_frames == LINGER_FRAMES)
        frontend->linger_until = end + LINGER_CHIPS;
}

/* Watches the samples up to a probe, a jump in power, or the reader's limit. */
static void watch_at_rest(mcode_frontend *frontend)
{
    const int64_t filled = mcode_frontend_filled(frontend);
    while (frontend->next_probe < frontend->filtered)
        frontend->next_probe += PROBE_CHIPS;
    if (frontend->next_probe == frontend->filtered) {
        mcode_probe_spectrum(frontend);
        frontend->next_probe += PROBE_CHIPS;
    }
    /* Just before a burst's end, each block may be the last before the filter lingers again. */
    const int64_t limit = frontend->filtered < frontend->linger_until ? frontend->filtered + 1
                                                                      : frontend->needed.limit;
    const int64_t end =
        MCODE_MIN(MCODE_MIN(filled, frontend->next_probe) - MCODE_WATCH_CHIPS + 1, limit) +
        MCODE_WATCH_CHIPS - 1;
    while (frontend->watched + MCODE_WATCH_CHIPS <= end && state_of(frontend) == RESTING &&
           mcode_watch(frontend, end, frontend->watched == frontend->filtered))
        continue;
    if (filled == frontend->input_end && frontend->filtered + MCODE_WATCH_CHIPS > filled)
        watch_up_to(frontend, filled + 1);
}

/* Returns false if it can release no more. */
static bool release_more(mcode_frontend *frontend)
{
    mcode_sample_span *span = &frontend->span;
    const int64_t before = span->end;
    if (frontend->filtered >= frontend->input_end) {
        frontend->filtered = frontend->watched = mcode_sample_store_filled(&frontend->store);
    } else if (frontend->filtered == before && before < frontend->needed.limit) {
        if (state_of(frontend) == RESTING && frontend->watched == before)
            watch_at_rest(frontend);
        if (state_of(frontend) == RESTING)
            frontend->filtered = frontend->watched;
        else
            filter_next_hop(frontend);
    }
    span->first = frontend->store.first;
    span->end = MCODE_MIN(frontend->filtered, frontend->needed.limit);
    assert(span->first <= span->end && frontend->filtered <= frontend->watched &&
           frontend->watched <= mcode_sample_store_filled(&frontend->store));
    const bool ends = !span->has_ended && span->end >= frontend->input_end;
    span->has_ended |= ends;
    return span->end > before || ends;
}

static void release_all(mcode_frontend *frontend)
{
    while (release_more(frontend))
        frontend->needed = frontend->config.read_on(frontend->config.reader);
}

/* Returns the power that the protected signals may have at DC. */
static double store_samples(void *context, const mcode_complex *const *samples, size_t count)
{
    mcode_frontend *frontend = context;
    mcode_sample_store_append(&frontend->store, samples, count,
                              MCODE_MIN(frontend->needed.oldest, frontend->span.end) -
                                  MARGIN_CHIPS);
    release_all(frontend);
    return fmax(frontend->paths[0].rule.signal.free_power,
                frontend->paths[frontend->span.antennas - 1].rule.signal.free_power);
}

mcode_frontend *mcode_frontend_create(const mcode_frontend_config *config, mcode_arena *arena)
{
    mcode_frontend *frontend;
    if (!MCODE_TAKE(arena, frontend, 1))
        return NULL;
    const size_t margin = (size_t)2 * MARGIN_CHIPS + MCODE_INPUT_PIECE;
    frontend->config = *config;
    frontend->span.antennas = config->input.antennas;
    if (config->input.disabled & MCODE_GUESS_INTERFERENCE)
        frontend->config.search_rule.extent = MCODE_CUT_NOTHING;
    if (config->input.samples_per_chip > 0)
        frontend->stage = mcode_input_stage_create(&config->input, store_samples, frontend, arena);
    for (size_t antenna = 0; antenna < config->input.antennas; antenna++)
        mcode_cut_log_init(&frontend->paths[antenna].log, (config->most_chips + margin) / CHIPS + 1,
                           (config->refilter_chips + MARGIN_CHIPS) / CHIPS, arena);
    mcode_spectrum_workspace_init(&frontend->workspace, arena);
    mcode_sample_store_init(&frontend->store, config->input.antennas,
                            2 * config->refilter_chips + margin, config->most_chips + margin,
                            arena);
    return arena->failed ? NULL : frontend;
}

void mcode_frontend_reset(mcode_frontend *frontend, int64_t limit)
{
    const mcode_frontend_config *config = &frontend->config;
    if (frontend->stage)
        mcode_input_stage_reset(frontend->stage, config->search_rule.signal.free_power);
    mcode_sample_store_reset(&frontend->store, (size_t)config->lead_chips);
    frontend->span = (mcode_sample_span){config->input.antennas, .first = -config->lead_chips};
    frontend->needed = (mcode_reader_range){-config->lead_chips, limit};
    frontend->filtered = frontend->watched = frontend->burst_end = 0;
    frontend->filter_until = CHIPS;
    frontend->next_probe = FIRST_PROBE;
    frontend->input_end = INT64_MAX;
    mcode_frontend_stop_lingering(frontend);
    for (size_t antenna = 0; antenna < frontend->span.antennas; antenna++) {
        mcode_frontend_path *path = &frontend->paths[antenna];
        path->rule = config->search_rule;
        mcode_cut_log_reset(&path->log);
        mcode_band_memory_reset(&path->memory, config->band_share);
        mcode_invalidate_filter(path);
        memset(path->energies, 0, sizeof path->energies);
        path->usual_energy = 0;
        path->unclassified = path->noted_jump = path->classified_jump = 0;
        path->pulse_count = path->step_count = 0;
    }
}

bool mcode_frontend_set_offset(mcode_frontend *frontend, double offset, mcode_error *error)
{
    assert(frontend->stage);
    return mcode_input_stage_set_offset(frontend->stage, offset, error);
}

void mcode_frontend_push(mcode_frontend *frontend, const mcode_complex *const *samples,
                         size_t count)
{
    if (frontend->stage)
        mcode_input_stage_push(frontend->stage, samples, count);
    else
        store_samples(frontend, samples, count);
}

void mcode_frontend_flush(mcode_frontend *frontend)
{
    if (frontend->stage)
        mcode_input_stage_flush(frontend->stage);
    frontend->input_end = mcode_sample_store_filled(&frontend->store);
    release_all(frontend);
}

size_t mcode_frontend_room(const mcode_frontend *frontend)
{
    const int64_t count = 2 * frontend->store.first + (int64_t)frontend->store.sample_count;
    const int64_t block = (int64_t)2 * MCODE_WATCH_CHIPS;
    const int64_t wanted = (2 * frontend->needed.limit + block - 1) / block * block;
    return (size_t)(count < wanted ? wanted - count : HOP - count % HOP);
}

const mcode_sample_span *mcode_frontend_span(const mcode_frontend *frontend)
{
    return &frontend->span;
}

void mcode_frontend_search_from(mcode_frontend *frontend, int64_t position)
{
    for (size_t antenna = 0; antenna < frontend->span.antennas; antenna++)
        frontend->paths[antenna].rule = frontend->config.search_rule;
    mcode_frontend_refilter(frontend, position, INT64_MAX);
}

void mcode_frontend_protect(mcode_frontend *frontend, size_t antenna, mcode_signal_levels levels)
{
    assert(antenna < frontend->span.antennas);
    mcode_cut_rule *rule = &frontend->paths[antenna].rule;
    const bool cuts = !(frontend->config.input.disabled & MCODE_GUESS_INTERFERENCE);
    levels.peak_excess += rule->signal.peak_excess;
    levels.free_power += rule->signal.free_power;
    levels.peak_power += rule->signal.peak_power;
    *rule = (mcode_cut_rule){cuts ? MCODE_CUT_WIDE : MCODE_CUT_NOTHING, 1, false, levels};
}

void mcode_frontend_expect_end(mcode_frontend *frontend, int64_t position)
{
    frontend->burst_end = position;
}

void mcode_frontend_stop_lingering(mcode_frontend *frontend)
{
    frontend->linger_until = 0;
    frontend->cut_frames = 0;
}

/* Runs the hops of the store through the filter, for the first time or again. */
#include "frontend/frontend_state.h"

#include "dsp/vectors.h"

#include <string.h>

enum {
    HOP = MCODE_HOP,
    CHIPS = MCODE_HOP_CHIPS,
    DELAY = MCODE_FILTER_DELAY,
    HOP_BLOCKS = CHIPS / MCODE_WATCH_CHIPS
};

void mcode_read_hop(const mcode_frontend *frontend, size_t antenna, int64_t hop,
                    mcode_complex *samples)
{
    const int64_t start = hop * CHIPS;
    const int64_t from = MCODE_MAX(start, MCODE_MAX(frontend->store.first, 0));
    const int64_t to = MCODE_MIN(start + CHIPS, mcode_frontend_filled(frontend));
    if (to - from < CHIPS)
        memset(samples, 0, HOP * sizeof *samples);
    if (from >= to)
        return;
    mcode_sample_store_join(&frontend->store, antenna, from, (size_t)(to - from),
                            samples + 2 * (from - start));
    const mcode_cut_detail *cut = mcode_cut_detail_at(&frontend->paths[antenna].log, hop);
    for (int64_t n = 2 * (from - start); cut && n < 2 * (to - start); n++)
        samples[n] += cut->removed[n];
}

/* Returns a power of two that keeps the squares of such a hop well within a float's range. */
static float scale_for(double energy)
{
    return energy > 0 && (energy < 1e-6 || energy > 1e9) ? ldexpf(1, -ilogb(energy / HOP) / 2) : 1;
}

static mcode_cut_rule scaled_rule(const mcode_frontend_path *path, float scale)
{
    mcode_cut_rule rule = path->rule;
    rule.signal = mcode_scaled_levels(rule.signal, (double)scale * scale);
    return rule;
}

static mcode_complex *input_of(mcode_frontend_path *path, int64_t hop)
{
    return path->inputs[(uint64_t)hop % MCODE_COUNT(path->inputs)];
}

/* Returns the loss, in samples. */
static int weight_down_pulses(const mcode_frontend_path *path, int64_t hop, mcode_complex *samples)
{
    float loss = 0;
    for (size_t i = path->pulse_count;
         i-- > 0 && i + MCODE_REMEMBERED_JUMPS >= path->pulse_count;) {
        const mcode_wideband_pulse *pulse = &path->pulses[i % MCODE_REMEMBERED_JUMPS];
        if (pulse->to <= hop * CHIPS)
            break;
        const int64_t end = 2 * MCODE_MIN(pulse->to - hop * CHIPS, CHIPS);
        for (int64_t n = 2 * MCODE_MAX(pulse->from - hop * CHIPS, 0); n < end; n++) {
            samples[n] *= pulse->weight;
            loss += 1 - pulse->weight;
        }
    }
    return (int)ceilf(loss);
}

/* The hop has been read into its place among the inputs. */
static mcode_filtered_hop feed(mcode_frontend *frontend, mcode_frontend_path *path, int64_t hop,
                               bool learns)
{
    const mcode_cut_rule rule = scaled_rule(path, path->scale);
    mcode_complex *input = input_of(path, hop);
    if (path->scale != 1)
        mcode_scale(input, path->scale, input, HOP);
    mcode_complex *copy = memcpy(mcode_hop_filter_input(&path->filter), input, HOP * sizeof *input);
    path->losses[(uint64_t)hop % MCODE_COUNT(path->losses)] =
        rule.extent == MCODE_CUT_NOTHING ? 0 : weight_down_pulses(path, hop, copy);
    return mcode_hop_filter_step(&path->filter, &frontend->workspace, &rule, learns, &path->memory);
}

static void start_filter(mcode_frontend *frontend, size_t antenna, int64_t hop)
{
    mcode_frontend_path *path = &frontend->paths[antenna];
    mcode_complex hops[MCODE_FILTER_LEAD + DELAY + 1][HOP];
    double most = 0;
    for (size_t i = 0; i < MCODE_COUNT(hops); i++) {
        mcode_read_hop(frontend, antenna, hop - MCODE_FILTER_LEAD + (int64_t)i, hops[i]);
        most = fmax(most, mcode_energy(hops[i], HOP));
    }
    path->scale = scale_for(most);
    mcode_hop_filter_start(&path->filter, frontend->store.kernels);
    for (size_t i = 0; i < MCODE_COUNT(hops); i++) {
        const int64_t next = hop - MCODE_FILTER_LEAD + (int64_t)i;
        memcpy(input_of(path, next), hops[i], sizeof hops[i]);
        if (next < hop + DELAY)
            feed(frontend, path, next, false);
    }
}

bool mcode_filter_hop(mcode_frontend *frontend, size_t antenna, int64_t from, bool learns,
                      bool *has_click)
{
    mcode_frontend_path *path = &frontend->paths[antenna];
    const int64_t hop = mcode_hop_of(from);
    bool is_ready = path->next_hop == hop;
    if (is_ready) {
        mcode_read_hop(frontend, antenna, hop + DELAY, input_of(path, hop + DELAY));
        double energy = learns ? 0 : mcode_energy(input_of(path, hop + DELAY), HOP);
        for (int64_t i = 0; learns && i < HOP_BLOCKS; i++)
            energy += path->energies[((hop + DELAY) * HOP_BLOCKS + i) % MCODE_WATCHED_BLOCKS];
        const double scaled = energy * path->scale * path->scale;
        is_ready = energy < 1e-90 || (scaled > 1e-12 && scaled < 1e15);
    }
    if (!is_ready)
        start_filter(frontend, antenna, hop);
    mcode_filtered_hop result = feed(frontend, path, hop + DELAY, learns);
    path->next_hop = hop + 1;
    result.blanked += path->losses[(uint64_t)hop % MCODE_COUNT(path->losses)];
    *has_click |= result.blanked > 0;
    const bool is_cut = result.blanked > 0 || result.masks[0]->cuts || result.masks[1]->cuts;
    if (!is_cut && !mcode_cut_detail_at(&path->log, hop))
        return false;

    const size_t first = (size_t)(from - hop * CHIPS);
    const size_t end = (size_t)MCODE_MIN(mcode_frontend_filled(frontend) - hop * CHIPS, CHIPS);
    mcode_complex samples[HOP];
    if (path->scale != 1)
        mcode_scale(result.samples, 1 / path->scale, samples, HOP);
    frontend->store.kernels->split((path->scale != 1 ? samples : result.samples) + 2 * first,
                                   2 * (end - first),
                                   mcode_sample_store_at(&frontend->store, antenna, 0, from),
                                   mcode_sample_store_at(&frontend->store, antenna, 1, from));
    /* What was released before has lost nothing. */
    memcpy(input_of(path, hop), result.samples, 2 * first * sizeof *samples);
    mcode_cut_log_add(&path->log, hop, input_of(path, hop), &result, path->scale);
    return is_cut;
}

void mcode_probe_spectrum(mcode_frontend *frontend)
{
    for (size_t antenna = 0; antenna < frontend->span.antennas; antenna++) {
        mcode_frontend_path *path = &frontend->paths[antenna];
        mcode_complex frame[MCODE_BINS];
        mcode_band_mask mask;
        mcode_read_hop(frontend, antenna, frontend->filtered / CHIPS - 2, frame);
        mcode_read_hop(frontend, antenna, frontend->filtered / CHIPS - 1, frame + HOP);
        const float scale = scale_for(mcode_energy(frame, MCODE_BINS));
        const mcode_cut_rule rule = scaled_rule(path, scale);
        mcode_scale(frame, scale, frame, MCODE_BINS);
        mcode_analyse_frame(&frontend->workspace, frame, frame + HOP, &rule, true, &path->memory,
                            &mask);
        if (mask.cuts)
            frontend->filter_until = frontend->filtered + CHIPS;
    }
}

static bool is_undoable(const mcode_frontend_path *path, int64_t hop)
{
    return hop - MCODE_FILTER_LEAD > path->log.latest - path->log.undoable &&
           mcode_cut_detail_at(&path->log, hop);
}

bool mcode_frontend_can_refilter(const mcode_frontend *frontend, int64_t from, int64_t to)
{
    for (size_t antenna = 0; antenna < frontend->span.antennas; antenna++) {
        const mcode_frontend_path *path = &frontend->paths[antenna];
        for (int64_t hop = mcode_hop_of(from); hop <= path->log.latest && hop * CHIPS < to; hop++)
            if (is_undoable(path, hop))
                return true;
    }
    return false;
}

/* Filters the hops from `first` up to `end` that were cut, or with `rested` those that were not.
 * Unless it is NULL, `rule` stands in for the present one. */
static bool filter_again(mcode_frontend *frontend, int64_t first, int64_t end, bool rested,
                         const mcode_cut_rule *rule)
{
    bool is_cut = false;
    for (size_t antenna = 0; antenna < frontend->span.antennas && first < end; antenna++) {
        mcode_frontend_path *path = &frontend->paths[antenna];
        const mcode_cut_rule present = path->rule;
        const int64_t last = rested ? end - 1 : MCODE_MIN(end - 1, path->log.latest);
        const int64_t oldest =
            MCODE_MAX(path->log.latest, last) - path->log.undoable + MCODE_FILTER_LEAD + 1;
        path->rule = rule ? *rule : present;
        mcode_invalidate_filter(path);
        for (int64_t hop = MCODE_MAX(MCODE_MAX(first, oldest), 0); hop <= last; hop++)
            if (rested ? !mcode_cut_at(&path->log, hop) : is_undoable(path, hop))
                is_cut |= mcode_filter_hop(frontend, antenna, hop * CHIPS, false, &(bool){false});
        mcode_invalidate_filter(path);
        path->rule = present;
    }
    return is_cut;
}

bool mcode_frontend_refilter(mcode_frontend *frontend, int64_t from, int64_t to)
{
    return from < to &&
           filter_again(frontend, mcode_hop_of(from), mcode_hop_of(to - 1) + 1, false, NULL);
}

bool mcode_frontend_refilter_to(mcode_frontend *frontend, int64_t from, int64_t to,
                                mcode_cut_extent extent)
{
    const mcode_cut_rule rule = {extent, frontend->config.search_rule.line_ratio,
                                 .leaves_residue = false};
    return filter_again(frontend, mcode_hop_of(from), mcode_hop_of(to - 1) + 1, false, &rule);
}

void mcode_frontend_filter_rested(mcode_frontend *frontend, int64_t from, int64_t to)
{
    const int64_t end = mcode_hop_of(MCODE_MIN(to, mcode_frontend_filled(frontend))) - DELAY;
    filter_again(frontend, mcode_hop_of(from), end, true, NULL);
}

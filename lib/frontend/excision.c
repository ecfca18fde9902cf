#include "frontend/excision.h"

#include "dsp/vectors.h"

#include <string.h>

/* Over the usual energy, for one block and for the latest four. Lower wakes the filter for weaker
 * signals, and more often for nothing. Noise gets there once in 10^6 blocks. */
#define BLOCK_RISE 3.5
#define RECENT_RISE 1.8
#define USUAL_STEP_SIZE (1.0 / 32)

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
    DC_FRAMES = 8,
    MARGIN_CHIPS = 8 * CHIPS, /* before what the owner needs, and after what it can see */
    MOST_SCALE_ERROR = 1 << 16,
};

static const mcode_complex silence[HOP];

bool mcode_excision_init(mcode_excision *excision, size_t antennas, size_t capacity,
                         mcode_arena *arena)
{
    excision->is_on = true;
    excision->samples_per_chip = 2;
    excision->usual_rule = (mcode_cut_rule){MCODE_CUT_WIDE, .line_ratio = 1};
    capacity += (size_t)2 * MARGIN_CHIPS;
    for (size_t antenna = 0; antenna < antennas; antenna++)
        mcode_cut_log_init(&excision->paths[antenna].log, capacity / CHIPS + 1, arena);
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
        memset(path->recent_energies, 0, sizeof path->recent_energies);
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

static int64_t available(const mcode_excision *excision)
{
    return MCODE_MIN(mcode_sample_store_filled(&excision->store), excision->input_end);
}

static mcode_complex *plane_at(const mcode_excision *excision, size_t antenna, size_t odd,
                               int64_t position)
{
    return excision->store.planes[antenna][odd] + (position - excision->store.first);
}

/* A sample as it came in, but for its DC. */
static mcode_complex uncut_sample(const mcode_excision *excision, size_t antenna, int64_t sample)
{
    const mcode_cut_detail *cut = mcode_cut_detail_at(&excision->paths[antenna].log, sample / HOP);
    return *plane_at(excision, antenna, sample % 2, sample / 2) +
           (cut ? cut->removed[sample % HOP] : 0);
}

/* Past an end of the stream, a strong signal goes on as its conjugate mirror image, which has its
 * phase and its frequency. If it broke off, it would spread over all bins. */
static void read_near_end(const mcode_excision *excision, size_t antenna, int64_t hop,
                          mcode_complex *samples)
{
    const int64_t first = 2 * MCODE_MAX(excision->store.first, 0);
    const int64_t last = 2 * available(excision) - 1;
    for (int64_t n = 0; n < HOP; n++) {
        const int64_t wanted = hop * HOP + n;
        const int64_t edge = MCODE_CLAMP(wanted, first, last);
        const int64_t image = 2 * edge - wanted;
        samples[n] = image >= first && image <= last ? uncut_sample(excision, antenna, image) : 0;
        if (image == wanted || samples[n] == 0)
            continue;
        const double complex pivot = uncut_sample(excision, antenna, edge);
        samples[n] = pivot != 0 ? (mcode_complex)(pivot / conj(pivot)) * conjf(samples[n]) : 0;
    }
}

static void read_hop(const mcode_excision *excision, size_t antenna, int64_t hop,
                     mcode_complex *restrict samples)
{
    if (hop * CHIPS < MCODE_MAX(excision->store.first, 0) ||
        (hop + 1) * CHIPS > available(excision)) {
        read_near_end(excision, antenna, hop, samples);
        return;
    }
    mcode_sample_store_join(&excision->store, antenna, hop * CHIPS, CHIPS, samples);
    const mcode_cut_detail *cut = mcode_cut_detail_at(&excision->paths[antenna].log, hop);
    for (size_t n = 0; cut && n < HOP; n++)
        samples[n] += cut->removed[n];
}

/* The power of two that brings a hop of this energy near a power of 1. */
static float scale_for(double energy)
{
    return energy > 0 ? ldexpf(1, -ilogb(energy / HOP) / 2) : 1;
}

static mcode_cut_rule scaled_rule(const mcode_excision_path *path, float scale)
{
    mcode_cut_rule rule = path->rule;
    rule.peak_excess *= (double)scale * scale;
    rule.peak_power *= (double)scale * scale;
    rule.free_power *= (double)scale * scale;
    return rule;
}

static mcode_complex *input_of(mcode_excision_path *path, int64_t hop)
{
    return path->inputs[(uint64_t)hop % MCODE_COUNT(path->inputs)];
}

/* The hop has been read into its place among the inputs. */
static mcode_filtered_hop feed(mcode_excision *excision, mcode_excision_path *path, int64_t hop,
                               bool learns)
{
    const mcode_cut_rule rule = scaled_rule(path, path->scale);
    mcode_complex *input = input_of(path, hop);
    mcode_scale(input, path->scale, input, HOP);
    memcpy(mcode_hop_filter_input(&path->filter), input, HOP * sizeof *input);
    return mcode_hop_filter_step(&path->filter, &excision->workspace, &rule, learns, &path->memory);
}

static void start_filter(mcode_excision *excision, size_t antenna, int64_t hop)
{
    mcode_excision_path *path = &excision->paths[antenna];
    mcode_complex hops[MCODE_FILTER_LEAD + DELAY + 1][HOP];
    double most = 0;
    for (size_t i = 0; i < MCODE_COUNT(hops); i++) {
        read_hop(excision, antenna, hop - MCODE_FILTER_LEAD + (int64_t)i, hops[i]);
        most = fmax(most, mcode_energy(hops[i], HOP));
    }
    path->scale = scale_for(most);
    mcode_hop_filter_start(&path->filter);
    for (size_t i = 0; i < MCODE_COUNT(hops); i++) {
        const int64_t next = hop - MCODE_FILTER_LEAD + (int64_t)i;
        memcpy(input_of(path, next), hops[i], sizeof hops[i]);
        if (next < hop + DELAY)
            feed(excision, path, next, false);
    }
}

/* Filters one hop, and writes it from position `from` on. Returns whether it was cut. */
static bool filter_hop(mcode_excision *excision, size_t antenna, int64_t from, bool learns,
                       bool *has_click)
{
    mcode_excision_path *path = &excision->paths[antenna];
    const int64_t hop = mcode_hop_of(from);
    bool is_ready = path->next_hop == hop;
    if (is_ready) {
        read_hop(excision, antenna, hop + DELAY, input_of(path, hop + DELAY));
        const double energy = mcode_energy(input_of(path, hop + DELAY), HOP);
        const float wanted = energy > 0 ? scale_for(energy) : path->scale;
        is_ready =
            wanted / MOST_SCALE_ERROR < path->scale && path->scale / MOST_SCALE_ERROR < wanted;
    }
    if (!is_ready)
        start_filter(excision, antenna, hop);
    mcode_filtered_hop result = feed(excision, path, hop + DELAY, learns);
    path->next_hop = hop + 1;
    *has_click |= result.blanked > 0;
    const bool is_cut = result.blanked > 0 || result.masks[0]->cuts || result.masks[1]->cuts;
    if (!is_cut && !mcode_cut_detail_at(&path->log, hop))
        return false;

    const size_t first = (size_t)(from - hop * CHIPS);
    const size_t end = (size_t)MCODE_MIN(available(excision) - hop * CHIPS, CHIPS);
    mcode_complex samples[HOP];
    mcode_scale(result.samples, 1 / path->scale, samples, HOP);
    excision->store.kernels->split(samples + 2 * first, 2 * (end - first),
                                   plane_at(excision, antenna, 0, from),
                                   plane_at(excision, antenna, 1, from));
    /* What was released before has lost nothing. */
    memcpy(input_of(path, hop), result.samples, 2 * first * sizeof *samples);
    mcode_cut_log_add(&path->log, hop, input_of(path, hop), &result, path->scale);
    return is_cut;
}

static void subtract(mcode_complex *samples, size_t count, mcode_complex value)
{
    for (size_t n = 0; n < count; n++)
        samples[n] -= value;
}

static void take_dc(mcode_excision *excision, size_t antenna, mcode_complex dc)
{
    excision->paths[antenna].dc += dc;
    for (size_t odd = 0; odd < 2; odd++)
        subtract(plane_at(excision, antenna, odd, excision->cleaned),
                 (size_t)(excision->watched - excision->cleaned), dc);
}

/* Takes a strong DC out before the first hop is filtered, if the first hops agree on it. */
static void guess_dc(mcode_excision *excision, size_t antenna)
{
    const mcode_cut_rule *rule = &excision->paths[antenna].rule;
    mcode_complex samples[DELAY + 1][HOP];
    for (int hop = 0; hop <= DELAY; hop++)
        read_hop(excision, antenna, hop, samples[hop]);
    const size_t count = sizeof samples / sizeof **samples;
    const mcode_complex dc = mcode_sum(*samples, count) / (float)count;
    subtract(*samples, count, dc);
    const double variance = mcode_energy(*samples, count) / (double)count;
    bool is_dc =
        rule->extent == MCODE_CUT_WIDE && mcode_energy(&dc, 1) > variance / 16 + rule->free_power;
    for (int hop = 0; hop <= DELAY; hop++)
        is_dc &= pow(cabsf(mcode_sum(samples[hop], HOP)), 2) <=
                 16 * HOP * variance + 1e-6 * mcode_energy(&dc, 1);
    if (is_dc)
        take_dc(excision, antenna, dc);
}

/* A radio's DC would keep the filter running for ever. So once it is known, it is subtracted. */
static void learn_dc(mcode_excision *excision, size_t antenna)
{
    mcode_excision_path *path = &excision->paths[antenna];
    const mcode_band_mask *mask = mcode_hop_filter_newest(&path->filter);
    const mcode_complex mean = path->filter.mean;
    const float noise = mask->floor / (HOP * HOP) + 1e-7F * mcode_power(mean);
    const bool is_cut = mask->cuts && mask->weights[HOP] < 1;
    const mcode_complex expected = path->steady_sum * path->scale / (float)path->steady_frames;
    if (!is_cut || path->steady_frames == 0 || !(mcode_power(mean - expected) < 8 * noise)) {
        path->steady_sum = 0;
        path->steady_frames = 0;
    }
    path->steady_sum += mean / path->scale;
    if (!is_cut || ++path->steady_frames < DC_FRAMES)
        return;
    const mcode_complex dc = path->steady_sum / DC_FRAMES;
    path->steady_frames = 0;
    if (!(mcode_power(dc * path->scale) > 4 * noise))
        return;
    take_dc(excision, antenna, dc);
    for (int64_t hop = path->next_hop - DC_FRAMES; hop < path->next_hop; hop++) {
        mcode_cut_detail *cut = mcode_cut_detail_at(&path->log, hop);
        if (cut)
            subtract(cut->removed, HOP, dc);
    }
    for (size_t i = MCODE_GROUPS / 2 - 1; i <= MCODE_GROUPS / 2; i++)
        path->memory.history[i] = 1;
    path->next_hop = -1;
    mcode_excision_rest(excision);
}

static double block_energy(const mcode_complex *even, const mcode_complex *odd, mcode_complex dc)
{
    const float offsets[] = {crealf(dc), cimagf(dc), crealf(dc), cimagf(dc)};
    float sums[2][4] = {0};
    for (size_t n = 0; n < (size_t)2 * MCODE_WATCH_CHIPS; n += 4)
        for (size_t i = 0; i < 4; i++) {
            const float parts[] = {((const float *)even)[n + i] - offsets[i],
                                   ((const float *)odd)[n + i] - offsets[i]};
            sums[0][i] += parts[0] * parts[0];
            sums[1][i] += parts[1] * parts[1];
        }
    const float quick = ((sums[0][0] + sums[1][0]) + (sums[0][1] + sums[1][1])) +
                        ((sums[0][2] + sums[1][2]) + (sums[0][3] + sums[1][3]));
    if (quick > 1e-25F && quick < 1e35F)
        return quick;
    double energy = 0;
    for (size_t n = 0; n < MCODE_WATCH_CHIPS; n++) {
        const double complex parts[] = {even[n] - dc, odd[n] - dc};
        energy += creal(parts[0] * conj(parts[0])) + creal(parts[1] * conj(parts[1]));
    }
    return energy;
}

/* Watches the next block. The rules count only if they are `current`: if not, it returns false for
 * a block that depends on them, and leaves it. */
static bool watch_block(mcode_excision *excision, bool current)
{
    const size_t antennas = excision->store.antennas;
    const int64_t position = excision->watched;
    const size_t place = (size_t)(position / MCODE_WATCH_CHIPS) % MCODE_RECENT_BLOCKS;
    double recent[MCODE_MAX_ANTENNAS];
    double energies[MCODE_MAX_ANTENNAS];
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        const mcode_excision_path *path = &excision->paths[antenna];
        const double *earlier = path->recent_energies;
        energies[antenna] = block_energy(plane_at(excision, antenna, 0, position),
                                         plane_at(excision, antenna, 1, position), path->dc);
        recent[antenna] = (energies[antenna] + earlier[(place + 1) % 4] + earlier[(place + 2) % 4] +
                           earlier[(place + 3) % 4]) /
                          MCODE_RECENT_BLOCKS;
        const double rise =
            MCODE_MAX(energies[antenna] * (1 / BLOCK_RISE), recent[antenna] * (1 / RECENT_RISE));
        if (!(rise > path->usual_energy)) {
            recent[antenna] = 0;
            continue;
        }
        if (!current)
            return false;
        if (rise > 2 * MCODE_WATCH_CHIPS * path->rule.peak_power)
            excision->needed = MCODE_MAX(excision->needed, position + MCODE_WATCH_CHIPS);
    }
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        mcode_excision_path *path = &excision->paths[antenna];
        path->recent_energies[place] = energies[antenna];
        path->usual_energy =
            MCODE_MAX(recent[antenna], (1 - USUAL_STEP_SIZE) * path->usual_energy +
                                           USUAL_STEP_SIZE * energies[antenna] + 1e-100);
        for (size_t odd = 0; odd < 2 && path->dc != 0; odd++)
            subtract(plane_at(excision, antenna, odd, position), MCODE_WATCH_CHIPS, path->dc);
    }
    excision->watched += MCODE_WATCH_CHIPS;
    return true;
}

/* Watches up to `position`. At the end of the input, that includes a last part of a block. */
static void watch_up_to(mcode_excision *excision, int64_t position)
{
    const int64_t filled = available(excision);
    while (excision->watched + MCODE_WATCH_CHIPS <= MCODE_MIN(position, filled))
        watch_block(excision, true);
    if (position <= filled)
        return;
    for (size_t i = 0; i < 2 * excision->store.antennas; i++)
        subtract(plane_at(excision, i / 2, i % 2, excision->watched),
                 (size_t)(filled - excision->watched), excision->paths[i / 2].dc);
    excision->watched = filled;
}

static void look_at_spectrum(mcode_excision *excision)
{
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++) {
        mcode_excision_path *path = &excision->paths[antenna];
        mcode_complex frame[MCODE_BINS];
        mcode_band_mask mask;
        read_hop(excision, antenna, excision->cleaned / CHIPS - 2, frame);
        read_hop(excision, antenna, excision->cleaned / CHIPS - 1, frame + HOP);
        const float scale = scale_for(mcode_energy(frame, MCODE_BINS));
        const mcode_cut_rule rule = scaled_rule(path, scale);
        mcode_scale(frame, scale, frame, MCODE_BINS);
        mcode_analyse_frame(&excision->workspace, frame, frame + HOP, &rule, true, &path->memory,
                            &mask);
        if (mask.cuts)
            excision->needed = excision->cleaned + CHIPS;
    }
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
    const int64_t filled = available(excision);
    const int64_t ahead = end + (int64_t)DELAY * CHIPS;
    if (from == filled || (filled < ahead && filled < excision->input_end))
        return;
    watch_up_to(excision, ahead);
    for (size_t antenna = 0; antenna < excision->store.antennas && from == 0; antenna++)
        guess_dc(excision, antenna);
    excision->cleaned = MCODE_MIN(end, filled);
    bool has_click = false;
    bool cuts = false;
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++) {
        const mcode_hop_filter *filter = &excision->paths[antenna].filter;
        filter_hop(excision, antenna, from, true, &has_click);
        cuts |= mcode_hop_filter_newest(filter)->cuts;
        if (mcode_hop_filter_holds_cuts(filter))
            excision->needed = MCODE_MAX(excision->needed, end + CHIPS);
    }
    excision->cut_frames = cuts ? MCODE_MIN(excision->cut_frames + 1, AWAKE_FRAMES) : 0;
    if (has_click || excision->cut_frames == AWAKE_FRAMES)
        excision->awake = end + AWAKE_CHIPS;
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++)
        learn_dc(excision, antenna);
}

/* Passes samples as they are, up to a look, a rise in power, or `limit`. */
static void pass(mcode_excision *excision, int64_t limit)
{
    const int64_t filled = available(excision);
    if (excision->watched == excision->cleaned) {
        while (excision->next_look < excision->cleaned)
            excision->next_look += LOOK_CHIPS;
        if (excision->next_look == excision->cleaned) {
            look_at_spectrum(excision);
            excision->next_look += LOOK_CHIPS;
        }
        const int64_t end = MCODE_MIN(filled, excision->next_look) - MCODE_WATCH_CHIPS;
        while (excision->watched <= end && excision->watched < limit && !is_filtering(excision) &&
               watch_block(excision, excision->watched == excision->cleaned))
            continue;
        if (filled == excision->input_end && excision->cleaned + MCODE_WATCH_CHIPS > filled)
            watch_up_to(excision, filled + 1);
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

static bool is_undoable(const mcode_excision_path *path, int64_t hop)
{
    return hop - MCODE_FILTER_LEAD > path->log.latest - MCODE_UNDOABLE_HOPS &&
           mcode_cut_detail_at(&path->log, hop);
}

bool mcode_excision_can_redo(const mcode_excision *excision, int64_t from, int64_t to)
{
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++) {
        const mcode_excision_path *path = &excision->paths[antenna];
        for (int64_t hop = mcode_hop_of(from); hop <= path->log.latest && hop * CHIPS < to; hop++)
            if (is_undoable(path, hop))
                return true;
    }
    return false;
}

bool mcode_excision_redo(mcode_excision *excision, int64_t from, int64_t to)
{
    bool is_cut = false;
    for (size_t antenna = 0; antenna < excision->store.antennas; antenna++) {
        mcode_excision_path *path = &excision->paths[antenna];
        bool has_click = false;
        path->next_hop = -1;
        for (int64_t hop = mcode_hop_of(from); hop <= path->log.latest && hop * CHIPS < to; hop++)
            if (is_undoable(path, hop)) {
                is_cut |= filter_hop(excision, antenna, hop * CHIPS, false, &has_click);
            }
        path->next_hop = -1;
    }
    return is_cut;
}

bool mcode_excision_redo_to(mcode_excision *excision, int64_t from, int64_t to,
                            mcode_cut_extent extent)
{
    mcode_cut_rule rules[MCODE_MAX_ANTENNAS];
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++) {
        rules[antenna] = excision->paths[antenna].rule;
        excision->paths[antenna].rule = excision->usual_rule;
        excision->paths[antenna].rule.extent = extent;
    }
    const bool is_cut = mcode_excision_redo(excision, from, to);
    for (size_t antenna = 0; antenna < MCODE_MAX_ANTENNAS; antenna++)
        excision->paths[antenna].rule = rules[antenna];
    return is_cut;
}

void mcode_excision_add_removed(const mcode_excision *excision, size_t antenna, int64_t position,
                                size_t count, mcode_complex *even, mcode_complex *odd)
{
    const mcode_cut_log *log = &excision->paths[antenna].log;
    for (size_t n = 0, run; n < count; n += run) {
        const int64_t hop = mcode_hop_of(position + (int64_t)n);
        const size_t first = (size_t)(position + (int64_t)n - hop * CHIPS);
        const mcode_cut_detail *cut = mcode_cut_detail_at(log, hop);
        run = MCODE_MIN(count - n, CHIPS - first);
        for (size_t i = 0; cut && mcode_cut_at(log, hop)->duration == 1 && i < run; i++) {
            even[n + i] += cut->removed[2 * (first + i)];
            odd[n + i] += cut->removed[2 * (first + i) + 1];
        }
    }
}

void mcode_excision_catch_up(mcode_excision *excision, int64_t from, int64_t to)
{
    const int64_t end = mcode_hop_of(MCODE_MIN(to, available(excision))) - DELAY;
    for (size_t antenna = 0; antenna < excision->store.antennas && excision->is_on; antenna++) {
        mcode_excision_path *path = &excision->paths[antenna];
        const int64_t oldest =
            MCODE_MAX(path->log.latest, end) - MCODE_UNDOABLE_HOPS + MCODE_FILTER_LEAD;
        bool has_click = false;
        path->next_hop = -1;
        for (int64_t hop = MCODE_MAX(mcode_hop_of(MCODE_MAX(from, 0)), oldest + 1); hop < end;
             hop++)
            if (!mcode_cut_at(&path->log, hop))
                filter_hop(excision, antenna, hop * CHIPS, false, &has_click);
        path->next_hop = -1;
    }
}

void mcode_excision_rest(mcode_excision *excision)
{
    excision->awake = 0;
    excision->cut_frames = 0;
}

/* Gives the reader the samples, with the steps of the gain undone and surges weighted down. */
#include "frontend/frontend_state.h"

#include "dsp/vectors.h"

#include <assert.h>
#include <float.h>
#include <string.h>

/* A cell is a surge if it has this many times the usual energy. Noise does so once in 10^7. */
#define SURGE_RATIO 3.0F

enum { CHIPS = MCODE_HOP_CHIPS, CELL = MCODE_WATCH_CHIPS, CELL_BATCH = 64 };

/* Also lowers `end` to the view's next step after `position`. */
static mcode_gain_steps steps_up_to(const mcode_frontend *frontend, const mcode_sample_view *view,
                                    int64_t position, int64_t *end)
{
    const mcode_frontend_path *path = &frontend->paths[view->antenna];
    mcode_gain_steps steps = {0, 1};
    for (size_t i = path->step_count; i-- > 0 && i + MCODE_REMEMBERED_JUMPS >= path->step_count;) {
        const mcode_gain_step *step = &path->steps[i % MCODE_REMEMBERED_JUMPS];
        if (step->position <= view->steps_from)
            break;
        if (step->position <= MCODE_MIN(position, view->steps_to))
            steps = (mcode_gain_steps){steps.count + 1, steps.gain * step->gain};
        else if (step->position <= view->steps_to)
            *end = MCODE_MIN(*end, step->position);
    }
    steps.gain = MCODE_CLAMP(steps.gain, FLT_EPSILON, 1 / FLT_EPSILON);
    return steps;
}

mcode_gain_steps mcode_frontend_steps(const mcode_frontend *frontend, const mcode_sample_view *view,
                                      int64_t position)
{
    return steps_up_to(frontend, view, position, &(int64_t){0});
}

/* Gives each whole cell that overlaps the stretch Wiener's weight, and returns the chips that this
 * loses. Unless they are NULL, it weights `planes`, which start at `from`. */
static float weigh_surges(const mcode_frontend *frontend, const mcode_sample_view *view,
                          int64_t from, int64_t to, mcode_complex *const *planes)
{
    const int64_t end =
        MCODE_MIN(to + CELL - 1, MCODE_MIN(view->horizon, frontend->span.end)) & -(int64_t)CELL;
    float loss = 0;
    for (int64_t cell = MCODE_MAX(from, frontend->span.first + CELL - 1) & -(int64_t)CELL;
         cell < end;) {
        int64_t next = MCODE_MIN(end, cell + (int64_t)CELL_BATCH * CELL);
        const double gain = steps_up_to(frontend, view, cell + CELL - 1, &next).gain;
        const float usual = (float)(CELL * gain * gain * view->usual_power);
        const size_t count = (size_t)(next - cell) / CELL;
        float energies[2][CELL_BATCH];
        for (size_t odd = 0; odd < 2; odd++)
            frontend->store.kernels->run_energies(
                mcode_sample_store_at(&frontend->store, view->antenna, odd, cell), CELL, count,
                energies[odd]);
        for (size_t i = 0; i < count; i++, cell += CELL) {
            const float weight = usual / (energies[0][i] + energies[1][i]);
            if (!(weight < 1 / SURGE_RATIO))
                continue;
            const int64_t first = MCODE_MAX(cell, from) - from;
            const size_t chips = (size_t)(MCODE_MIN(cell + CELL, to) - from - first);
            loss += (float)chips * (1 - weight);
            for (size_t odd = 0; odd < 2 && planes; odd++)
                mcode_scale(planes[odd] + first, weight, planes[odd] + first, chips);
        }
    }
    return loss;
}

float mcode_frontend_surge_weight(const mcode_frontend *frontend, const mcode_sample_view *view,
                                  int64_t from, int64_t to)
{
    if (from >= to || !(view->usual_power > FLT_MIN) ||
        frontend->config.input.disabled & MCODE_GUESS_INTERFERENCE)
        return 1;
    return 1 - weigh_surges(frontend, view, from, to, NULL) / (float)(to - from);
}

float mcode_frontend_read(const mcode_frontend *frontend, const mcode_sample_view *view,
                          int64_t position, size_t count, mcode_complex *even, mcode_complex *odd)
{
    assert(view->antenna < frontend->span.antennas);
    mcode_complex *const planes[] = {even, odd};
    const int64_t from = MCODE_MAX(position, frontend->span.first);
    const int64_t to =
        MCODE_MIN(position + (int64_t)count, MCODE_MIN(view->horizon, frontend->span.end));
    for (size_t plane = 0; plane < 2 && to - from < (int64_t)count; plane++)
        memset(planes[plane], 0, count * sizeof *even);
    float energy = 0;
    for (int64_t first = from, next = to; first < to; first = next, next = to) {
        const float scale = view->scale / (float)steps_up_to(frontend, view, first, &next).gain;
        for (size_t plane = 0; plane < 2; plane++)
            energy += frontend->store.kernels->scale(
                mcode_sample_store_at(&frontend->store, view->antenna, plane, first), scale,
                (size_t)(next - first), planes[plane] + (first - position));
    }
    if (view->usual_power > 0)
        weigh_surges(frontend, view, position, position + (int64_t)count, planes);
    return energy;
}

void mcode_frontend_add_removed(const mcode_frontend *frontend, size_t antenna, int64_t position,
                                size_t count, mcode_complex *even, mcode_complex *odd)
{
    const mcode_cut_log *log = &frontend->paths[antenna].log;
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

void mcode_frontend_add(mcode_frontend *frontend, const mcode_sample_view *view, size_t odd,
                        int64_t position, size_t count, const mcode_complex *chips,
                        const mcode_complex *taps, size_t tap_count)
{
    assert(tap_count <= MCODE_HOP_CHIPS);
    const int64_t to = position + (int64_t)count;
    if (position < frontend->span.first || to > frontend->span.end || !(view->scale > 0))
        return;
    for (int64_t first = position, next = to; first < to; first = next, next = to) {
        const float scale = (float)steps_up_to(frontend, view, first, &next).gain / view->scale;
        mcode_complex scaled[MCODE_HOP_CHIPS];
        for (size_t k = 0; k < tap_count; k++)
            scaled[k] = scale * taps[k];
        /* Whole vectors are faster than a ragged end. */
        const size_t run = (size_t)(next - first);
        frontend->store.kernels->fir_complex(
            chips + (first - position), scaled, tap_count,
            mcode_sample_store_at(&frontend->store, view->antenna, odd, first),
            next < to ? run : mcode_divide_up(run, MCODE_LANES) * MCODE_LANES);
    }
}

float mcode_frontend_kept(const mcode_frontend *frontend, size_t antenna, int64_t from, int64_t to)
{
    const mcode_cut_log *log = &frontend->paths[antenna].log;
    float lost = 0;
    for (int64_t hop = mcode_hop_of(from); hop <= log->latest && hop * CHIPS < to; hop++) {
        const mcode_cut *cut = mcode_cut_at(log, hop);
        const int64_t chips = MCODE_MIN(to, (hop + 1) * CHIPS) - MCODE_MAX(from, hop * CHIPS);
        lost += cut ? (float)chips * (1 - cut->kept) : 0;
    }
    return lost > 0 ? 1 - lost / (float)(to - from) : 1;
}

mcode_cut_total mcode_frontend_cuts(const mcode_frontend *frontend, int64_t from, int64_t to)
{
    mcode_cut_total total = {0};
    for (const mcode_frontend_path *path = frontend->paths;
         path < frontend->paths + frontend->span.antennas; path++)
        for (int64_t hop = mcode_hop_of(from); hop <= path->log.latest && hop * CHIPS < to; hop++) {
            const mcode_cut *cut = mcode_cut_at(&path->log, hop);
            if (!cut)
                continue;
            total.energy += cut->energy;
            total.samples += cut->duration * MCODE_HOP;
            total.weighted_width += cut->energy * cut->width;
            total.frequency = cut->energy > total.most_energy ? cut->frequency : total.frequency;
            total.most_energy = fmax(total.most_energy, cut->energy);
        }
    return total;
}

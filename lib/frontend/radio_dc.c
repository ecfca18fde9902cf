#include "frontend/excision_parts.h"

#include "dsp/vectors.h"

enum {
    HOP = MCODE_HOP,
    DELAY = MCODE_FILTER_DELAY,
    DC_FRAMES = 8, /* that must agree. Fewer would take a slow tone for DC */
};

static void subtract(mcode_complex *samples, size_t count, mcode_complex value)
{
    for (size_t n = 0; n < count; n++)
        samples[n] -= value;
}

static void take_dc(mcode_excision *excision, size_t antenna, mcode_complex dc)
{
    excision->paths[antenna].dc += dc / excision->paths[antenna].gain;
    for (size_t odd = 0; odd < 2; odd++)
        subtract(mcode_excision_plane(excision, antenna, odd, excision->cleaned),
                 (size_t)(excision->watched - excision->cleaned), dc);
    mcode_watch_again(excision, antenna);
}

void mcode_guess_dc(mcode_excision *excision, size_t antenna)
{
    const mcode_cut_rule *rule = &excision->paths[antenna].rule;
    mcode_complex samples[DELAY + 1][HOP];
    for (int hop = 0; hop <= DELAY; hop++)
        mcode_read_hop(excision, antenna, hop, samples[hop]);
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

void mcode_learn_dc(mcode_excision *excision, size_t antenna)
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

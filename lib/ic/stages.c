#include "ic/stages.h"

#include "dsp/vectors.h"

#include <string.h>

static void *create(const mcode_ic_settings *settings, mcode_ic_kind kind, mcode_arena *arena)
{
    mcode_ic_cascade *c;
    if (!MCODE_TAKE(arena, c, 1))
        return NULL;
    c->settings = settings;
    c->kind = kind;
    c->successive = kind == MCODE_IC_SIC || kind == MCODE_IC_JO_SIC || kind == MCODE_IC_SIC_SCALED;
    const size_t usual = c->successive ? 1 : MCODE_IC_DEFAULT_STAGES;
    if (kind != MCODE_IC_LINEAR && kind != MCODE_IC_RAKE)
        c->stage_count = settings->config.stages ? (size_t)settings->config.stages : usual;
    mcode_ic_filters_init(&c->linear, settings, true, arena);
    mcode_ic_channels_init(&c->bare, settings, arena);
    if (!MCODE_TAKE(arena, c->stages, c->stage_count))
        return NULL;
    for (mcode_ic_stage *stage = c->stages; stage < c->stages + c->stage_count; stage++) {
        mcode_ic_filters_init(&stage->filters, settings, false, arena);
        mcode_ic_channels_init(&stage->channels, settings, arena);
        mcode_ic_weights_init(&stage->weights, settings, arena);
        MCODE_TAKE(arena, stage->rebuilt, settings->users * settings->window);
        MCODE_TAKE(arena, stage->cleaned, settings->users * settings->window);
    }
    return c;
}

static const mcode_ic_channels *best_channels(const mcode_ic_cascade *c)
{
    return c->stage_count ? &c->stages[c->stage_count - 1].channels : &c->bare;
}

/* The strongest first, and those that are not to be cancelled last. */
static void sort_users(mcode_ic_cascade *c)
{
    double ranks[MCODE_IC_MAX_USERS];
    for (size_t user = 0; user < c->settings->users; user++) {
        const double energy =
            mcode_energy(mcode_ic_signature_of(best_channels(c), user), c->settings->window);
        ranks[user] = c->settings->may_cancel[user] ? energy : -1;
        size_t place = user;
        for (; place > 0 && ranks[c->order[place - 1]] < ranks[user]; place--)
            c->order[place] = c->order[place - 1];
        c->order[place] = user;
    }
}

static bool is_jointly_optimised(const mcode_ic_cascade *c)
{
    return c->kind == MCODE_IC_JO_PIC || c->kind == MCODE_IC_JO_SIC;
}

static void choose_weights(const mcode_ic_cascade *c, mcode_ic_stage *stage)
{
    const mcode_ic_schedule schedule = {c->order, c->successive && stage == c->stages};
    if (is_jointly_optimised(c))
        mcode_ic_weights_solve(&stage->weights, schedule);
    else
        mcode_ic_weights_set(&stage->weights, schedule, stage->amplitudes);
}

static void run_front_end(mcode_ic_cascade *c, const mcode_ic_window *window)
{
    const mcode_ic_settings *settings = c->settings;
    if (c->kind != MCODE_IC_RAKE) {
        mcode_ic_detect_linearly(&c->linear, window, c->front_estimates, c->front_symbols);
        return;
    }
    for (size_t user = 0; user < settings->users; user++) {
        const mcode_complex *signature = mcode_ic_signature_of(&c->bare, user);
        c->front_estimates[user] = mcode_inner_product(window->chips, signature, settings->window) /
                                   (float)(mcode_energy(signature, settings->window) + 1e-6);
        c->front_symbols[user] = window->known
                                     ? window->known[user]
                                     : mcode_ic_decide(settings, c->front_estimates[user]);
    }
}

static void start(void *state, const mcode_ic_window *first)
{
    mcode_ic_cascade *c = state;
    c->weight = 0;
    memset(c->before, 0, sizeof c->before);
    mcode_ic_filters_reset(&c->linear, MCODE_IC_LINEAR_LOADING);
    mcode_ic_channels_reset(&c->bare);
    for (mcode_ic_stage *stage = c->stages; stage < c->stages + c->stage_count; stage++) {
        mcode_ic_filters_reset(&stage->filters, MCODE_IC_STAGE_LOADING);
        mcode_ic_channels_reset(&stage->channels);
        mcode_ic_weights_reset(&stage->weights);
        for (size_t user = 0; user < c->settings->users; user++)
            stage->amplitudes[user] = 1;
    }
    run_front_end(c, first);
}

/* Eqs. 8 and 9. `decided` has the decisions of the stage before, and gets this one's. */
static void run_stage(const mcode_ic_cascade *c, mcode_ic_stage *stage, const mcode_ic_window *now,
                      mcode_complex *decided)
{
    const mcode_ic_settings *settings = c->settings;
    const size_t users = settings->users;
    const size_t size = settings->window;
    choose_weights(c, stage);
    for (size_t user = 0; user < users; user++) {
        stage->symbols[user] =
            (mcode_ic_symbols){c->before[user], decided[user], c->front_symbols[user]};
        mcode_ic_rebuild(&stage->channels, user, stage->symbols[user],
                         stage->rebuilt + user * size);
    }
    for (size_t place = 0; place < users; place++) {
        const size_t user = c->order[place];
        mcode_complex *cleaned =
            memcpy(stage->cleaned + user * size, now->chips, size * sizeof *cleaned);
        mcode_complex negated[MCODE_IC_MAX_USERS];
        for (size_t other = 0; other < users; other++)
            negated[other] = -stage->weights.lambda[user * users + other];
        settings->kernels->mix_rows(stage->rebuilt, size, negated, users, cleaned, size);
        stage->estimates[user] = mcode_ic_filter(&stage->filters, user, cleaned);
        if (!now->known)
            decided[user] = mcode_ic_decide(settings, stage->estimates[user]);
        if (c->successive && decided[user] != stage->symbols[user].now) {
            stage->symbols[user].now = decided[user];
            mcode_ic_rebuild(&stage->channels, user, stage->symbols[user],
                             stage->rebuilt + user * size);
        }
    }
}

static void adapt_stage(const mcode_ic_cascade *c, mcode_ic_stage *stage,
                        const mcode_ic_window *now, const mcode_complex *decided)
{
    const mcode_ic_settings *settings = c->settings;
    const bool scales = c->kind == MCODE_IC_PIC_SCALED || c->kind == MCODE_IC_SIC_SCALED;
    mcode_ic_filters_learn(&stage->filters, stage->cleaned, stage->estimates, decided);
    if (is_jointly_optimised(c))
        mcode_ic_weights_learn(&stage->weights, stage->rebuilt, now->chips);
    for (size_t user = 0; user < settings->users; user++) {
        mcode_ic_channel_learn(&stage->channels, user, stage->symbols[user],
                               stage->cleaned + user * settings->window);
        if (scales) {
            const float magnitude =
                sqrtf(mcode_power(stage->estimates[user]) / settings->symbol_energy);
            stage->amplitudes[user] += (magnitude - stage->amplitudes[user]) / (float)c->weight;
        }
    }
}

static void step(void *state, const mcode_ic_window *now, const mcode_ic_window *next,
                 mcode_complex *estimates)
{
    mcode_ic_cascade *c = state;
    const size_t bytes = c->settings->users * sizeof(mcode_complex);
    mcode_complex decided[MCODE_IC_MAX_USERS];
    memcpy(decided, c->front_symbols, bytes);
    memcpy(estimates, c->front_estimates, bytes);
    run_front_end(c, next);
    if (now->known)
        sort_users(c);
    for (size_t i = 0; i < c->stage_count; i++) {
        run_stage(c, &c->stages[i], now, decided);
        memcpy(estimates, c->stages[i].estimates, bytes);
    }
    if (now->adapts) {
        c->weight = c->settings->config.forgetting * c->weight + 1;
        for (size_t i = 0; i < c->stage_count; i++)
            adapt_stage(c, &c->stages[i], now, decided);
        for (size_t user = 0; c->stage_count == 0 && user < c->settings->users; user++)
            mcode_ic_channel_learn(
                &c->bare, user,
                (mcode_ic_symbols){c->before[user], decided[user], c->front_symbols[user]},
                now->chips);
    }
    memcpy(c->before, decided, bytes);
}

static const mcode_complex *taps(const void *state, size_t user)
{
    const mcode_ic_cascade *c = state;
    return best_channels(c)->taps + user * c->settings->taps;
}

const mcode_ic_receiver mcode_ic_stages = {create, start, step, taps};

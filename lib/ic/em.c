/* Expectation-maximisation after Feder and Weinstein, from the linear receiver's decisions. The
 * E-step gives each user its own rebuilt signal and an equal share of the residual. The M-step fits
 * each symbol to that alone, within the square that the symbols span: held to the corners, it could
 * not move on a share of 1 / K. */
#include "dsp/vectors.h"
#include "ic/channels.h"
#include "ic/filters.h"

#include <string.h>

typedef struct {
    const mcode_ic_settings *settings;
    mcode_ic_filters linear;
    mcode_ic_channels channels;
    mcode_complex *gram;
    mcode_complex *rebuilt;
    mcode_complex before[MCODE_IC_MAX_USERS];
    mcode_complex front_symbols[MCODE_IC_MAX_USERS];
} em_receiver;

static void *create(const mcode_ic_settings *settings, mcode_ic_kind kind, mcode_arena *arena)
{
    (void)kind;
    em_receiver *em;
    if (!MCODE_TAKE(arena, em, 1))
        return NULL;
    em->settings = settings;
    mcode_ic_filters_init(&em->linear, settings, true, arena);
    mcode_ic_channels_init(&em->channels, settings, arena);
    MCODE_TAKE(arena, em->gram, settings->users * settings->users);
    MCODE_TAKE(arena, em->rebuilt, settings->users * settings->window);
    return em;
}

static void start(void *state, const mcode_ic_window *first)
{
    em_receiver *em = state;
    mcode_complex unused[MCODE_IC_MAX_USERS];
    memset(em->before, 0, sizeof em->before);
    mcode_ic_filters_reset(&em->linear, MCODE_IC_LINEAR_LOADING);
    mcode_ic_channels_reset(&em->channels);
    mcode_ic_detect_linearly(&em->linear, first, unused, em->front_symbols);
}

static void find_residual(em_receiver *em, const mcode_ic_window *now, const mcode_complex *symbols,
                          mcode_complex *residual)
{
    const size_t size = em->settings->window;
    memcpy(residual, now->chips, size * sizeof *residual);
    for (size_t user = 0; user < em->settings->users; user++) {
        mcode_complex *rebuilt = em->rebuilt + user * size;
        mcode_ic_rebuild(
            &em->channels, user,
            (mcode_ic_symbols){em->before[user], symbols[user], em->front_symbols[user]}, rebuilt);
        for (size_t n = 0; n < size; n++)
            residual[n] -= rebuilt[n];
    }
}

/* A stage is K iterations, so that each user has had one whole residual. */
static void iterate(em_receiver *em, const mcode_ic_window *now, mcode_complex *symbols,
                    mcode_complex *estimates)
{
    const mcode_ic_settings *settings = em->settings;
    const size_t users = settings->users;
    const size_t size = settings->window;
    const size_t stages =
        settings->config.stages ? settings->config.stages : MCODE_IC_DEFAULT_STAGES;
    const float most_imaginary = settings->config.qpsk;
    mcode_complex residual[MCODE_IC_MAX_WINDOW];
    mcode_complex matches[MCODE_IC_MAX_USERS]; /* of the residual with each signature */
    find_residual(em, now, symbols, residual);
    for (size_t user = 0; user < users; user++) {
        const mcode_complex *signature = mcode_ic_signature_of(&em->channels, user);
        matches[user] = mcode_inner_product(residual, signature, size);
        for (size_t other = 0; other < users; other++)
            em->gram[other * users + user] =
                mcode_inner_product(mcode_ic_signature_of(&em->channels, other), signature, size);
    }
    for (size_t round = 0; round < (now->known ? 1 : stages * users); round++) {
        mcode_complex retreats[MCODE_IC_MAX_USERS];
        for (size_t user = 0; user < users; user++) {
            const mcode_complex gap =
                matches[user] / (crealf(em->gram[user * users + user]) + 1e-6F);
            const mcode_complex fit = symbols[user] + gap / (float)users;
            estimates[user] = symbols[user] + gap;
            retreats[user] = symbols[user];
            symbols[user] =
                mcode_complex_of(MCODE_CLAMP(crealf(fit), -1, 1),
                                 MCODE_CLAMP(cimagf(fit), -most_imaginary, most_imaginary));
            retreats[user] -= symbols[user];
        }
        settings->kernels->mix_rows(em->gram, users, retreats, users, matches, users);
    }
}

/* The channels take the whole residual, which is where their iteration would settle. */
static void adapt_channels(em_receiver *em, const mcode_ic_window *now,
                           const mcode_complex *symbols)
{
    const size_t size = em->settings->window;
    mcode_complex residual[MCODE_IC_MAX_WINDOW];
    find_residual(em, now, symbols, residual);
    for (size_t user = 0; user < em->settings->users; user++) {
        mcode_complex *own = em->rebuilt + user * size;
        for (size_t n = 0; n < size; n++)
            own[n] += residual[n];
        mcode_ic_channel_learn(
            &em->channels, user,
            (mcode_ic_symbols){em->before[user], symbols[user], em->front_symbols[user]}, own);
    }
}

static void step(void *state, const mcode_ic_window *now, const mcode_ic_window *next,
                 mcode_complex *estimates)
{
    em_receiver *em = state;
    mcode_complex symbols[MCODE_IC_MAX_USERS];
    memcpy(symbols, em->front_symbols, sizeof symbols);
    mcode_ic_detect_linearly(&em->linear, next, estimates, em->front_symbols);
    iterate(em, now, symbols, estimates);
    for (size_t user = 0; user < em->settings->users; user++)
        symbols[user] =
            now->known ? now->known[user] : mcode_ic_decide(em->settings, estimates[user]);
    if (now->adapts)
        adapt_channels(em, now, symbols);
    memcpy(em->before, symbols, sizeof symbols);
}

static const mcode_complex *taps(const void *state, size_t user)
{
    const em_receiver *em = state;
    return em->channels.taps + user * em->settings->taps;
}

const mcode_ic_receiver mcode_ic_em = {create, start, step, taps};

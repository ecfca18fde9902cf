/* The model-based soft canceller. Its only estimates are the taps and the noise. MMSE filters built
 * from those give first means of a window's symbols, which sweeps of soft cancelling then
 * improve. */
#include "dsp/hermitian.h"
#include "ic/receiver.h"
#include "ic/soft_symbol.h"
#include "ic/tap_tracker.h"

#include <string.h>

/* What is believed of one window's symbols. */
typedef struct {
    mcode_complex means[MCODE_IC_MAX_USERS];
    float variances[MCODE_IC_MAX_USERS];
    mcode_complex signal[MCODE_IC_MAX_WINDOW]; /* that the means make */
} belief;

typedef struct {
    const mcode_ic_settings *settings;
    mcode_tap_tracker tracker;
    /* Users by users. Row j of `gram` is what user j's symbol adds to each matched filter. */
    mcode_complex *gram;
    float *leaks; /* its squared magnitudes, off the diagonal */
    double complex *factor;
    mcode_complex *mmse; /* from the matched filters to weighted estimates */
    belief beliefs[3];
    belief *before, *now, *next;
} joint_receiver;

static void *create(const mcode_ic_settings *settings, mcode_ic_kind kind, mcode_arena *arena)
{
    (void)kind;
    const size_t square = settings->users * settings->users;
    joint_receiver *j;
    if (!MCODE_TAKE(arena, j, 1))
        return NULL;
    j->settings = settings;
    mcode_tap_tracker_init(&j->tracker, settings, arena);
    MCODE_TAKE(arena, j->gram, square);
    MCODE_TAKE(arena, j->leaks, square);
    MCODE_TAKE(arena, j->factor, square);
    MCODE_TAKE(arena, j->mmse, square);
    return j;
}

/* BPSK lies on the real axis, where half of the noise and of the other users is. */
static void design_filters(joint_receiver *j)
{
    const mcode_ic_settings *settings = j->settings;
    const size_t users = settings->users;
    const size_t size = settings->window;
    const bool qpsk = settings->config.qpsk;
    const double loading = j->tracker.noise / 2;
    const mcode_complex *signatures = j->tracker.signatures;
    for (size_t row = 0; row < users; row++) {
        mcode_complex *overlaps = j->gram + row * users;
        settings->kernels->dot_rows(signatures, size, signatures + row * size, size, overlaps,
                                    users);
        for (size_t k = 0; k < users; k++) {
            const mcode_complex seen = qpsk ? overlaps[k] : crealf(overlaps[k]);
            j->factor[row * users + k] = seen + (k == row ? loading : 0);
            j->leaks[row * users + k] = k == row ? 0 : mcode_power(seen) * (qpsk ? 1 : 2);
            overlaps[k] = conjf(overlaps[k]);
        }
    }
    mcode_hermitian_factor(j->factor, users, users);
    for (size_t user = 0; user < users; user++) {
        double complex column[MCODE_IC_MAX_USERS];
        mcode_hermitian_inverse_column(j->factor, users, users, user, column);
        const double weight = 1 / (j->tracker.noise * creal(column[user]));
        for (size_t k = 0; k < users; k++)
            j->mmse[k * users + user] = (mcode_complex)(weight * conj(column[k]));
    }
}

static void believe(const joint_receiver *j, size_t user, const mcode_ic_window *window,
                    mcode_complex weighted, belief *b)
{
    const mcode_complex mean =
        mcode_soft_symbol(j->settings->config.qpsk ? weighted : crealf(weighted));
    b->means[user] = window->known ? window->known[user] : mean;
    b->variances[user] =
        window->known ? 0 : fmaxf(j->settings->symbol_energy - mcode_power(mean), 0);
}

static void rebuild(const joint_receiver *j, belief *b)
{
    const size_t size = j->settings->window;
    memset(b->signal, 0, size * sizeof(mcode_complex));
    j->settings->kernels->mix_rows(j->tracker.signatures, size, b->means, j->settings->users,
                                   b->signal, size);
}

/* Takes the neighbours' echoes out of a window. `next` may be NULL. */
static void isolate(const joint_receiver *j, const mcode_ic_window *window, const belief *before,
                    const belief *next, mcode_complex *alone)
{
    const size_t chips = j->settings->chips;
    memcpy(alone, window->chips, j->settings->window * sizeof *alone);
    for (size_t n = 0; n + 1 < j->settings->taps; n++) {
        alone[n] -= before->signal[chips + n];
        alone[chips + n] -= next ? next->signal[n] : 0;
    }
}

static void match(const joint_receiver *j, const mcode_complex *chips, mcode_complex *matches)
{
    const size_t size = j->settings->window;
    j->settings->kernels->dot_rows(j->tracker.signatures, size, chips, size, matches,
                                   j->settings->users);
    for (size_t user = 0; user < j->settings->users; user++)
        matches[user] = conjf(matches[user]);
}

static void first_look(joint_receiver *j, const mcode_ic_window *window)
{
    const size_t users = j->settings->users;
    mcode_complex alone[MCODE_IC_MAX_WINDOW];
    mcode_complex matches[MCODE_IC_MAX_USERS];
    mcode_complex weighted[MCODE_IC_MAX_USERS];
    isolate(j, window, j->now, NULL, alone);
    match(j, alone, matches);
    memset(weighted, 0, users * sizeof *weighted);
    j->settings->kernels->mix_rows(j->mmse, users, matches, users, weighted, users);
    for (size_t user = 0; user < users; user++)
        believe(j, user, window, weighted[user], j->next);
    rebuild(j, j->next);
}

static void move_on(joint_receiver *j)
{
    belief *oldest = j->before;
    j->before = j->now;
    j->now = j->next;
    j->next = oldest;
}

static void start(void *state, const mcode_ic_window *first)
{
    joint_receiver *j = state;
    memset(j->beliefs, 0, sizeof j->beliefs);
    j->before = &j->beliefs[0];
    j->now = &j->beliefs[1];
    j->next = &j->beliefs[2];
    mcode_tap_tracker_reset(&j->tracker);
    design_filters(j);
    first_look(j, first);
    move_on(j);
}

/* `matches` are the residual's. Returns true if a mean has moved. */
static bool sweep(const joint_receiver *j, const mcode_ic_window *window, mcode_complex *matches,
                  mcode_complex *estimates)
{
    const size_t users = j->settings->users;
    const float noise = j->tracker.noise;
    belief *b = j->now;
    bool moved = false;
    for (size_t user = 0; user < users; user++) {
        const float energy = crealf(j->gram[user * users + user]);
        const mcode_complex own = matches[user] + energy * b->means[user];
        float variance = energy * noise + 1e-30F;
        for (size_t other = 0; other < users; other++)
            variance += j->leaks[user * users + other] * b->variances[other];
        estimates[user] = own / (energy + 0.01F * noise);
        mcode_complex retreat = b->means[user];
        believe(j, user, window, own * (energy / variance), b);
        retreat -= b->means[user];
        if (retreat != 0) {
            j->settings->kernels->fir_complex(j->gram + user * users, &retreat, 1, matches, users);
            moved = true;
        }
    }
    return moved;
}

static void step(void *state, const mcode_ic_window *now, const mcode_ic_window *next,
                 mcode_complex *estimates)
{
    joint_receiver *j = state;
    const mcode_ic_settings *settings = j->settings;
    const size_t users = settings->users;
    mcode_complex alone[MCODE_IC_MAX_WINDOW];
    mcode_complex matches[MCODE_IC_MAX_USERS];
    mcode_complex negated[MCODE_IC_MAX_USERS];
    first_look(j, next);
    isolate(j, now, j->before, j->next, alone);
    match(j, alone, matches);
    for (size_t user = 0; user < users; user++)
        negated[user] = -j->now->means[user];
    settings->kernels->mix_rows(j->gram, users, negated, users, matches, users);
    size_t sweeps = settings->config.stages ? settings->config.stages : MCODE_IC_DEFAULT_STAGES;
    while (sweeps > 0 && sweep(j, now, matches, estimates))
        sweeps--;
    rebuild(j, j->now);

    float doubt_energy = 0;
    for (size_t user = 0; user < users; user++)
        doubt_energy += j->now->variances[user] * crealf(j->gram[user * users + user]);
    for (size_t n = 0; n < settings->window; n++)
        alone[n] -= j->now->signal[n];
    if (now->teaches &&
        mcode_tap_tracker_learn(&j->tracker, alone, j->now->means, j->now->variances, doubt_energy))
        design_filters(j);
    move_on(j);
}

static const mcode_complex *taps(const void *state, size_t user)
{
    const joint_receiver *j = state;
    return j->tracker.users[user].taps;
}

const mcode_ic_receiver mcode_ic_joint = {create, start, step, taps};

/* The model-based soft canceller, whose only estimates are the taps and the noise. User k's
 * signature s_k is its code through its taps. Less the echoes of the symbols on either side, a
 * window is
 *
 *     r = S b + n,    with the Gram matrix R = S^H S and noise of variance N in a chip.
 *
 * The linear MMSE filter (R + N/2 I)^-1 S^H gives first means m and variances v of the symbols b.
 * Then each sweep takes the users in turn:
 *
 *     z_k = s_k^H (r - S m) + R_kk m_k                  the matched filter, after cancelling
 *     V_k = R_kk N + sum over j != k of |R_kj|^2 v_j    its variance
 *     m_k = tanh(2 R_kk Re z_k / V_k)                   and likewise for Im z_k
 *     v_k = |b|^2 - |m_k|^2
 *
 * tap_tracker.h learns the taps and N from the residual r - S m. */
#include "dsp/cholesky.h"
#include "dsp/soft_symbol.h"
#include "ic/receiver.h"
#include "ic/tap_tracker.h"

#include <string.h>

/* The estimates of one window's symbols. */
typedef struct {
    mcode_complex means[MCODE_IC_MAX_USERS];
    float variances[MCODE_IC_MAX_USERS];
    mcode_complex signal[MCODE_IC_MAX_WINDOW]; /* that the means make */
} soft_symbols;

typedef struct {
    const mcode_ic_settings *settings;
    mcode_tap_tracker tracker;
    /* Users by users. Row j of `gram` is what user j's symbol adds to each matched filter. */
    mcode_complex *gram;
    float *cross_powers; /* its squared magnitudes, off the diagonal */
    double complex *factor;
    mcode_complex *mmse; /* from the matched filters to weighted estimates */
    soft_symbols windows[3];
    soft_symbols *before, *now, *next;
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
    MCODE_TAKE(arena, j->cross_powers, square);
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
            j->cross_powers[row * users + k] = k == row ? 0 : mcode_power(seen) * (qpsk ? 1 : 2);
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

static void set_soft_symbol(const joint_receiver *j, size_t user, const mcode_ic_window *window,
                            mcode_complex weighted, soft_symbols *b)
{
    const mcode_complex mean =
        mcode_soft_symbol(j->settings->config.qpsk ? weighted : crealf(weighted));
    b->means[user] = window->known ? window->known[user] : mean;
    b->variances[user] =
        window->known ? 0 : fmaxf(j->settings->symbol_energy - mcode_power(mean), 0);
}

static void rebuild(const joint_receiver *j, soft_symbols *b)
{
    const size_t size = j->settings->window;
    memset(b->signal, 0, size * sizeof(mcode_complex));
    j->settings->kernels->mix_rows(j->tracker.signatures, size, b->means, j->settings->users,
                                   b->signal, size);
}

/* Takes the neighbours' echoes out of a window. `next` may be NULL. */
static void isolate(const joint_receiver *j, const mcode_ic_window *window,
                    const soft_symbols *before, const soft_symbols *next, mcode_complex *alone)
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

static void detect_linearly(joint_receiver *j, const mcode_ic_window *window)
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
        set_soft_symbol(j, user, window, weighted[user], j->next);
    rebuild(j, j->next);
}

static void move_on(joint_receiver *j)
{
    soft_symbols *oldest = j->before;
    j->before = j->now;
    j->now = j->next;
    j->next = oldest;
}

static void start(void *state, const mcode_ic_window *first)
{
    joint_receiver *j = state;
    memset(j->windows, 0, sizeof j->windows);
    j->before = &j->windows[0];
    j->now = &j->windows[1];
    j->next = &j->windows[2];
    mcode_tap_tracker_reset(&j->tracker);
    design_filters(j);
    detect_linearly(j, first);
    move_on(j);
}

/* `matches` are the residual's. Returns true if a mean has moved. */
static bool sweep(const joint_receiver *j, const mcode_ic_window *window, mcode_complex *matches,
                  mcode_complex *estimates)
{
    const size_t users = j->settings->users;
    const float noise = j->tracker.noise;
    soft_symbols *b = j->now;
    bool moved = false;
    for (size_t user = 0; user < users; user++) {
        const float energy = crealf(j->gram[user * users + user]);
        const mcode_complex own = matches[user] + energy * b->means[user];
        float variance = energy * noise + 1e-30F;
        for (size_t other = 0; other < users; other++)
            variance += j->cross_powers[user * users + other] * b->variances[other];
        estimates[user] = own / (energy + 0.01F * noise);
        mcode_complex correction = b->means[user];
        set_soft_symbol(j, user, window, own * (energy / variance), b);
        correction -= b->means[user];
        if (correction != 0) {
            j->settings->kernels->fir_complex(j->gram + user * users, &correction, 1, matches,
                                              users);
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
    detect_linearly(j, next);
    isolate(j, now, j->before, j->next, alone);
    match(j, alone, matches);
    for (size_t user = 0; user < users; user++)
        negated[user] = -j->now->means[user];
    settings->kernels->mix_rows(j->gram, users, negated, users, matches, users);
    size_t sweeps = settings->config.stages ? settings->config.stages : MCODE_IC_DEFAULT_STAGES;
    while (sweeps > 0 && sweep(j, now, matches, estimates))
        sweeps--;
    rebuild(j, j->now);

    float variance_energy = 0;
    for (size_t user = 0; user < users; user++)
        variance_energy += j->now->variances[user] * crealf(j->gram[user * users + user]);
    for (size_t n = 0; n < settings->window; n++)
        alone[n] -= j->now->signal[n];
    if (now->adapts && mcode_tap_tracker_learn(&j->tracker, alone, j->now->means, j->now->variances,
                                               variance_energy))
        design_filters(j);
    move_on(j);
}

static const mcode_complex *taps(const void *state, size_t user)
{
    const joint_receiver *j = state;
    return j->tracker.users[user].taps;
}

const mcode_ic_receiver mcode_ic_joint = {create, start, step, taps};

/* It takes the strongest cell of all codes, cancels that signal, and looks again. Cancelling lowers
 * the other codes' peaks, so a code is searched again only when its old peak is the highest.
 *
 * A signal that is not among the codes raises peaks in all of them, which no number of periods
 * averages away. So a find counts only once it stands clear of what a random code sees in the
 * samples that are left. */
#include "scan/scan.h"

#include "base/numeric.h"
#include "base/random.h"
#include "dsp/vectors.h"
#include "scan/canceller.h"
#include "scan/periods.h"
#include "scan/screen.h"

/* The weakest signal, as a share of the strongest. Lower would report what cancelling leaves. */
#define DYNAMIC_RANGE 1e-3
/* Under this share, all signals are fitted again before another is taken. Higher is slower, and
 * lower lets cross-correlations through. */
#define REFIT_SHARE 0.2
#define SETTLED_SHARE 1e-3 /* of what is left: a sweep of fits that takes less off is the last */
/* A find may wait for others down to this share of it to be cancelled, since they raise the floor
 * too. Lower lets a chain of false finds take an unknown signal away, and so vouch for itself. */
#define PEER_SHARE 0.5
/* Cancelling a false find takes as much of an unknown signal as so many chips of its period, which
 * the floor is raised by again. More lists fewer false finds of short codes, and fewer true ones
 * beside unknown signals. Tuned on Gold codes of 31 to 127 chips. */
#define CHIPS_PER_FIND 14
#define LEAST_SHARE_LEFT 0.25

enum {
    DECOY_CHIPS = 1000, /* of random codes, in all; fewer measure the floor less exactly */
    MOST_PATHS = 4,     /* of one code that are cancelled */
    MOST_SWEEPS = 4,
};

typedef struct {
    mcode_code_signal best;
    size_t as_of; /* how often the samples had changed */
    size_t paths;
    bool is_ruled_out; /* until they change again */
} candidate;

typedef struct {
    mcode_scan_find find;
    bool is_confirmed;
    mcode_complex *waveform; /* what was subtracted for it */
} taken_signal;

typedef struct {
    mcode_arena *arena;
    const mcode_scan_settings *settings;
    mcode_correlator correlator;
    mcode_screen screen;
    float *excesses; /* for each code, as the screen keeps them */
    mcode_complex *decoy;
    mcode_complex *sums; /* of each period */
    candidate *candidates;
    taken_signal *taken;
    size_t taken_count;
    size_t steps; /* searches and fits, so far */
    double least_excess;
    double refit_excess;
} pursuit;

bool mcode_scan_condition(const mcode_scan_input *input)
{
    mcode_complex *samples = input->samples;
    double complex sum = 0;
    for (size_t n = 0; n < input->count; n++) {
        if (!(fabsf(crealf(samples[n])) + fabsf(cimagf(samples[n])) < 1e30F))
            samples[n] = 0;
        sum += samples[n];
    }
    for (size_t n = 0; n < input->count; n++)
        samples[n] -= (mcode_complex)(sum / (double)input->count);
    const double power = mcode_energy(samples, input->count) / (double)input->count;
    if (power > 1e-60)
        mcode_scale(samples, (float)(1 / sqrt(power)), samples, input->count);
    return power > 1e-60;
}

static double excess(const mcode_code_signal *signal)
{
    return signal->power - signal->floor;
}

static candidate *strongest(candidate *candidates, size_t count, size_t changes)
{
    candidate *best = NULL;
    for (candidate *one = candidates; one < candidates + count; one++)
        if (one->paths < MOST_PATHS && !(one->is_ruled_out && one->as_of == changes) &&
            (!best || excess(&one->best) > excess(&best->best)))
            best = one;
    return best;
}

/* How much is left to do after the first search of each code cannot be known. */
static void tell_progress(pursuit *p)
{
    const double codes = (double)p->settings->code_count;
    const double steps = (double)++p->steps;
    if (p->settings->on_progress)
        p->settings->on_progress(p->settings->context,
                                 steps <= codes ? steps / (2 * codes) : 1 - codes / (2 * steps));
}

static mcode_code_signal search(pursuit *p, size_t code)
{
    tell_progress(p);
    return mcode_screen_search(&p->screen, p->settings->codes + code * p->correlator.input->chips,
                               p->excesses + code * p->screen.groups);
}

static bool take_out(pursuit *p, taken_signal *taken, mcode_error *error)
{
    const mcode_scan_input *input = p->correlator.input;
    for (size_t n = 0; n < input->count; n++)
        taken->waveform[n] = input->samples[n] += taken->waveform[n];
    tell_progress(p);
    mcode_correlator_refine(&p->correlator, &taken->find.signal);
    mcode_study_periods(input, p->settings->max_offset, p->sums, &taken->find);
    if (!mcode_cancel_signal(input, &taken->find.signal, error))
        return false;
    for (size_t n = 0; n < input->count; n++)
        taken->waveform[n] -= input->samples[n];
    return true;
}

/* Each signal was fitted with the later ones still there, and took a part of them along. */
static bool fit_all_again(pursuit *p, mcode_error *error)
{
    const mcode_scan_input *input = p->correlator.input;
    double before = INFINITY;
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        const double energy = mcode_energy(input->samples, input->count);
        if (energy > (1 - SETTLED_SHARE) * before)
            break;
        before = energy;
        for (size_t i = 0; i < p->taken_count; i++)
            if (!take_out(p, &p->taken[i], error))
                return false;
    }
    p->refit_excess = 0;
    return true;
}

static bool accept(pursuit *p, candidate *one, mcode_error *error)
{
    taken_signal *taken = &p->taken[p->taken_count++];
    p->least_excess = fmax(p->least_excess, DYNAMIC_RANGE * excess(&one->best));
    p->refit_excess = fmax(p->refit_excess, REFIT_SHARE * excess(&one->best));
    one->paths++;
    taken->find.signal = one->best;
    return MCODE_TAKE(p->arena, taken->waveform, p->correlator.input->count) &&
           take_out(p, taken, error);
}

static mcode_correlation_floor measure_floor(pursuit *p)
{
    const size_t chips = p->correlator.input->chips;
    const size_t decoys = mcode_divide_up(DECOY_CHIPS, chips);
    mcode_random random = mcode_random_keyed(1, 0);
    mcode_correlation_floor all = {0};
    for (size_t i = 0; i < decoys; i++) {
        for (size_t n = 0; n < chips; n++)
            p->decoy[n] = mcode_random_bits(&random) & 1 ? 1 : -1;
        const mcode_correlation_floor one = mcode_screen_floor(&p->screen, p->decoy);
        all.mean += one.mean / (double)decoys;
        all.steady += one.steady / (double)decoys;
    }
    return all;
}

/* Confirms the finds that stand clear of the floor. The search then goes on only as far down as can
 * still help the strongest of the others: for its peers, if the codes could have so many. */
static double confirm(pursuit *p)
{
    const mcode_scan_settings *settings = p->settings;
    const double chips = (double)p->correlator.input->chips;
    mcode_correlation_floor floor = measure_floor(p);
    const double steady_left = floor.steady;
    double share_left = 1;
    for (size_t i = 0; i < p->taken_count; i++)
        share_left *= p->taken[i].is_confirmed ? 1 : fmax(1 - CHIPS_PER_FIND / chips, 0);
    floor.steady /= fmax(share_left, LEAST_SHARE_LEFT);
    floor.mean += floor.steady - steady_left;
    const double needed = mcode_correlator_steady_threshold(
                              &p->correlator, floor, settings->code_count, settings->false_finds) -
                          floor.mean;
    double waiting = 0;
    for (taken_signal *taken = p->taken; taken < p->taken + p->taken_count; taken++) {
        taken->is_confirmed |= excess(&taken->find.signal) > needed;
        waiting = fmax(waiting, taken->is_confirmed ? 0 : excess(&taken->find.signal));
    }
    const double most_from_peers = 3 * sqrt((double)settings->code_count) * waiting / chips;
    return waiting > 0 && steady_left > most_from_peers ? INFINITY : PEER_SHARE * waiting;
}

static bool pursue(pursuit *p, mcode_error *error)
{
    const size_t code_count = p->settings->code_count;
    const double threshold =
        mcode_correlator_threshold(&p->correlator, code_count, p->settings->false_finds);
    double least_peer = 0;
    for (size_t changes = 0;;) {
        candidate *top = strongest(p->candidates, code_count, changes);
        if (!top || !(excess(&top->best) > fmax(p->least_excess, least_peer)))
            return true;
        if (top->as_of != changes) {
            *top =
                (candidate){search(p, (size_t)(top - p->candidates)), changes, top->paths, false};
            continue;
        }
        const bool needs_refit = p->taken_count > 1 && excess(&top->best) < p->refit_excess;
        top->is_ruled_out = !needs_refit && !(top->best.power > threshold * top->best.floor);
        if (top->is_ruled_out)
            continue;
        if (!(needs_refit ? fit_all_again(p, error) : accept(p, top, error)))
            return false;
        mcode_screen_load(&p->screen);
        least_peer = confirm(p);
        changes++;
    }
}

bool mcode_scan(const mcode_scan_input *input, const mcode_scan_settings *settings,
                mcode_scan_find *found, mcode_error *error)
{
    const mcode_complex *codes = settings->codes;
    for (size_t i = 0; i < settings->code_count; i++)
        found[i] = (mcode_scan_find){0};
    if (!mcode_scan_condition(input))
        return true;
    if (settings->offset != 0)
        mcode_rotate(mcode_select_kernels(), input->samples, 0, -MCODE_TWO_PI * settings->offset,
                     input->samples, input->count);
    mcode_arena arena = {0};
    pursuit p = {&arena, settings, .taken_count = 0};
    MCODE_TAKE(&arena, p.candidates, settings->code_count);
    MCODE_TAKE(&arena, p.taken, settings->code_count * MOST_PATHS);
    MCODE_TAKE(&arena, p.decoy, input->chips);
    bool done = mcode_correlator_init(&p.correlator, input, settings->max_offset, &arena) &&
                MCODE_TAKE(&arena, p.sums, p.correlator.windows + 2) &&
                mcode_screen_init(&p.screen, &p.correlator, &arena) &&
                MCODE_TAKE(&arena, p.excesses, settings->code_count * p.screen.groups);
    if (done) {
        mcode_screen_load(&p.screen);
        for (size_t i = 0; i < settings->code_count * p.screen.groups; i++)
            p.excesses[i] = INFINITY;
        for (size_t i = 0; i < settings->code_count; i++)
            p.candidates[i].best = search(&p, i);
        done = pursue(&p, error);
    }
    /* Backwards, so that each code is left with its strongest path. */
    for (size_t i = p.taken_count; i-- > 0;) {
        mcode_scan_find *find =
            &found[(size_t)(p.taken[i].find.signal.code - codes) / input->chips];
        find->is_unconfirmed = !find->signal.code;
        if (p.taken[i].is_confirmed)
            *find = p.taken[i].find;
    }
    done = mcode_arena_check(&arena, error) && done;
    mcode_arena_release(&arena);
    return done;
}

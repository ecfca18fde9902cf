/* It takes the strongest cell of all codes, cancels that signal, and looks again. Cancelling lowers
 * the other codes' peaks, so a code is searched again only when its old peak is the highest. */
#include "scan/scan.h"

#include "base/numeric.h"
#include "dsp/vectors.h"
#include "scan/canceller.h"

/* For a whole scan of white noise. Higher finds weaker codes, and some that are not there. */
#define FALSE_FIND_RATE 1e-4
/* The weakest signal, as a share of the strongest. Lower would report what cancelling leaves. */
#define DYNAMIC_RANGE 1e-3
/* Under this share, all signals are fitted again before another is taken. Higher is slower, and
 * lower lets cross-correlations through. */
#define REFIT_SHARE 0.2

enum {
    MOST_PATHS = 4, /* of one code that are cancelled */
    SWEEPS = 4,
};

typedef struct {
    mcode_code_signal best;
    size_t as_of; /* how often the samples had changed */
    size_t paths;
    bool is_ruled_out; /* until they change again */
} candidate;

typedef struct {
    mcode_code_signal signal;
    mcode_complex *waveform; /* what was subtracted for it */
} taken_signal;

typedef struct {
    mcode_arena *arena;
    mcode_correlator correlator;
    candidate *candidates;
    taken_signal *taken;
    size_t taken_count;
    double least_excess;
    double refit_excess;
} pursuit;

/* Takes out DC, and sets the power to 1. Returns false for silence. */
static bool condition(const mcode_scan_input *input)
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

static double excess(const candidate *one)
{
    return one->best.power - one->best.floor;
}

static candidate *strongest(candidate *candidates, size_t count, size_t changes)
{
    candidate *best = NULL;
    for (candidate *one = candidates; one < candidates + count; one++)
        if (one->paths < MOST_PATHS && !(one->is_ruled_out && one->as_of == changes) &&
            (!best || excess(one) > excess(best)))
            best = one;
    return best;
}

static bool take_out(pursuit *p, taken_signal *taken, mcode_error *error)
{
    const mcode_scan_input *input = p->correlator.input;
    for (size_t n = 0; n < input->count; n++)
        taken->waveform[n] = input->samples[n] += taken->waveform[n];
    mcode_correlator_refine(&p->correlator, &taken->signal);
    if (!mcode_cancel_signal(input, &taken->signal, error))
        return false;
    for (size_t n = 0; n < input->count; n++)
        taken->waveform[n] -= input->samples[n];
    return true;
}

/* Each signal was fitted with the later ones still there, and took a part of them along. */
static bool fit_all_again(pursuit *p, mcode_error *error)
{
    for (size_t i = 0; i < SWEEPS * p->taken_count; i++)
        if (!take_out(p, &p->taken[i % p->taken_count], error))
            return false;
    p->refit_excess = 0;
    return true;
}

static bool accept(pursuit *p, candidate *one, mcode_error *error)
{
    taken_signal *taken = &p->taken[p->taken_count++];
    p->least_excess = fmax(p->least_excess, DYNAMIC_RANGE * excess(one));
    p->refit_excess = fmax(p->refit_excess, REFIT_SHARE * excess(one));
    one->paths++;
    taken->signal = one->best;
    return MCODE_TAKE(p->arena, taken->waveform, p->correlator.input->count) &&
           take_out(p, taken, error);
}

static bool pursue(pursuit *p, size_t code_count, mcode_error *error)
{
    const double threshold =
        mcode_correlator_threshold(&p->correlator, code_count, FALSE_FIND_RATE);
    for (size_t changes = 0;;) {
        candidate *top = strongest(p->candidates, code_count, changes);
        if (!top || !(excess(top) > p->least_excess))
            return true;
        if (top->as_of != changes) {
            *top = (candidate){mcode_correlator_search(&p->correlator, top->best.code), changes,
                               top->paths, false};
            continue;
        }
        const bool needs_refit = p->taken_count > 1 && excess(top) < p->refit_excess;
        top->is_ruled_out = !needs_refit && !(top->best.power > threshold * top->best.floor);
        if (top->is_ruled_out)
            continue;
        if (!(needs_refit ? fit_all_again(p, error) : accept(p, top, error)))
            return false;
        mcode_correlator_load(&p->correlator);
        changes++;
    }
}

bool mcode_scan(const mcode_scan_input *input, const mcode_complex *codes, size_t code_count,
                double max_offset, mcode_code_signal *found, mcode_error *error)
{
    for (size_t i = 0; i < code_count; i++)
        found[i] = (mcode_code_signal){0};
    if (!condition(input))
        return true;
    mcode_arena arena = {0};
    pursuit p = {.arena = &arena};
    MCODE_TAKE(&arena, p.candidates, code_count);
    MCODE_TAKE(&arena, p.taken, code_count * MOST_PATHS);
    bool done = mcode_correlator_init(&p.correlator, input, max_offset, &arena);
    if (done) {
        mcode_correlator_load(&p.correlator);
        for (size_t i = 0; i < code_count; i++)
            p.candidates[i].best = mcode_correlator_search(&p.correlator, codes + i * input->chips);
        done = pursue(&p, code_count, error);
    }
    /* Backwards, so that each code is left with its strongest path. */
    for (size_t i = p.taken_count; i-- > 0;)
        found[(size_t)(p.taken[i].signal.code - codes) / input->chips] = p.taken[i].signal;
    done = mcode_arena_check(&arena, error) && done;
    mcode_arena_release(&arena);
    return done;
}

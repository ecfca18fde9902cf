/* It takes the strongest cell of all codes, cancels that signal, and looks again. Cancelling lowers
 * the other codes' peaks, so a code is searched again only when its old peak is the highest. */
#include "scan/scan.h"

#include "base/error.h"
#include "base/numeric.h"
#include "dsp/vectors.h"
#include "scan/canceller.h"
#include "scan/correlator.h"
#include "sync/false_alarm.h"

#include <stdlib.h>

#define FALSE_FIND_RATE 1e-4 /* for a whole scan of white noise */
#define DYNAMIC_RANGE 1e-3   /* below this share of the strongest, cancelling leaves ghosts */

enum { MOST_PATHS = 8 }; /* of one code that are cancelled */

typedef struct {
    mcode_code_signal best;
    size_t as_of; /* the number of signals that had been cancelled */
    size_t paths;
    bool is_ruled_out; /* until the next is cancelled */
} candidate;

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

static candidate *strongest(candidate *candidates, size_t count, size_t cancelled)
{
    candidate *best = NULL;
    for (candidate *one = candidates; one < candidates + count; one++)
        if (one->paths < MOST_PATHS && !(one->is_ruled_out && one->as_of == cancelled) &&
            (!best || excess(one) > excess(best)))
            best = one;
    return best;
}

static double least_strength(const mcode_correlator *correlator, size_t code_count)
{
    const mcode_scan_input *input = correlator->input;
    const size_t periods =
        (size_t)MCODE_MAX((double)input->count / mcode_scan_period(input) + 0.01, 1);
    const double cells =
        (double)code_count * (double)correlator->delays * (2 * correlator->most_bins + 1);
    return mcode_noise_threshold(periods, FALSE_FIND_RATE / cells) / (double)periods;
}

static bool pursue(mcode_correlator *correlator, const mcode_complex *codes, size_t code_count,
                   candidate *candidates, mcode_code_signal *found, mcode_error *error)
{
    const mcode_scan_input *input = correlator->input;
    const double threshold = least_strength(correlator, code_count);
    double least_excess = 0;
    size_t cancelled = 0;
    mcode_correlator_load(correlator);
    for (size_t i = 0; i < code_count; i++)
        candidates[i].best = mcode_correlator_search(correlator, codes + i * input->chips);
    for (candidate *top;
         (top = strongest(candidates, code_count, cancelled)) && excess(top) > least_excess;) {
        if (top->as_of != cancelled) {
            *top = (candidate){mcode_correlator_search(correlator, top->best.code), cancelled,
                               top->paths, false};
            continue;
        }
        top->is_ruled_out = !(top->best.power > threshold * top->best.floor);
        if (top->is_ruled_out)
            continue;
        least_excess = fmax(least_excess, DYNAMIC_RANGE * excess(top));
        mcode_correlator_refine(correlator, &top->best);
        if (top->paths++ == 0)
            found[top - candidates] = top->best;
        if (!mcode_cancel_signal(input, &top->best, error))
            return false;
        mcode_correlator_load(correlator);
        cancelled++;
    }
    return true;
}

bool mcode_scan(const mcode_scan_input *input, const mcode_complex *codes, size_t code_count,
                double max_offset, mcode_code_signal *found, mcode_error *error)
{
    for (size_t i = 0; i < code_count; i++)
        found[i] = (mcode_code_signal){0};
    if (!condition(input))
        return true;
    mcode_correlator correlator = {0};
    candidate *candidates = mcode_allocate(code_count, sizeof *candidates, error);
    const bool done = candidates && mcode_correlator_init(&correlator, input, max_offset, error) &&
                      pursue(&correlator, codes, code_count, candidates, found, error);
    mcode_correlator_release(&correlator);
    free(candidates);
    return done;
}

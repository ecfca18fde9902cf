/* With cross-talk the code is not uniform, so a state is a pair: the correct path's and the
 * competitor's. Instead of inverting eq. 24's matrix, its series is summed step by step, and the
 * count of wrong bits is carried along as an exact derivative. */
#include "sim/coding_bound.h"

#include "base/numeric.h"
#include "coding/trellis.h"

#include <string.h>

enum { NODES = 64, MOST_PAIRED_BRANCHES = 1 << 18, MOST_STEPS = 4000 };

typedef struct {
    double complex paths; /* the sum of their transforms */
    double complex bits;  /* and that, weighted by their wrong bits */
} path_sum;

typedef struct {
    mcode_trellis trellis;
    size_t states;
    size_t branches;
    size_t patterns;
    uint8_t *information; /* of each branch, as bits */
    /* For each correct and competitor pattern, of the correct one's lead in an interval (eqs. 18,
     * 19). */
    double *mean;
    double *variance;
    double complex *transform;
    double complex *weights; /* for each correct and competitor branch */
    path_sum *sums[2];
    mcode_arena arena;
} bound_work;

static void describe_leads(bound_work *work, const mcode_metric_form *form, const double *gain,
                           const double *covariance)
{
    const size_t m = form->size;
    for (size_t pair = 0; pair < work->patterns * work->patterns; pair++) {
        const size_t correct = pair / work->patterns;
        const size_t competitor = pair % work->patterns;
        double direction[MCODE_MAX_MULTICODES] = {0};
        for (size_t i = 0; i < m * m; i++)
            direction[i % m] +=
                (mcode_pattern_symbol(correct, i / m) - mcode_pattern_symbol(competitor, i / m)) *
                form->front[i / m][i % m];
        work->mean[pair] = form->penalty[competitor] - form->penalty[correct];
        for (size_t i = 0; i < m * m; i++) {
            work->mean[pair] += direction[i / m] * gain[i] * mcode_pattern_symbol(correct, i % m);
            work->variance[pair] += direction[i / m] * covariance[i] * direction[i % m];
        }
    }
}

static void weigh_branches(bound_work *work, double complex lambda)
{
    const mcode_transition *transition = &work->trellis.transitions[0];
    for (size_t pair = 0; pair < work->patterns * work->patterns; pair++)
        work->transform[pair] =
            cexp(lambda * (lambda * work->variance[pair] / 2 - work->mean[pair]));
    for (size_t pair = 0; pair < work->branches * work->branches; pair++) {
        work->weights[pair] = 1.0 / (1 << transition->inputs);
        for (size_t interval = 0; interval < transition->intervals; interval++) {
            const uint8_t *patterns = transition->patterns + interval * work->branches;
            work->weights[pair] *=
                work->transform[patterns[pair / work->branches] * work->patterns +
                                patterns[pair % work->branches]];
        }
    }
}

/* Moves all unmerged pairs of paths on by one transition; those that merge land on the diagonal. */
static void extend(const bound_work *work, const path_sum *from, path_sum *to)
{
    const unsigned inputs = work->trellis.transitions[0].inputs;
    const size_t states = work->states;
    memset(to, 0, states * states * sizeof *to);
    for (size_t correct = 0; correct < work->branches; correct++)
        for (size_t competitor = 0; competitor < work->branches; competitor++) {
            const path_sum *before = &from[(correct >> inputs) * states + (competitor >> inputs)];
            const double complex weight =
                competitor == correct ? 0 : work->weights[correct * work->branches + competitor];
            const int wrong =
                __builtin_popcount(work->information[correct] ^ work->information[competitor]);
            path_sum *after = &to[(correct & (states - 1)) * states + (competitor & (states - 1))];
            after->paths += weight * before->paths;
            after->bits += weight * (before->bits + wrong * before->paths);
        }
}

/* The sum over error events of wrong bits times transform, to within `tolerance` or a part in
 * 10^6. */
static double complex transfer(bound_work *work, double complex lambda, double tolerance)
{
    const size_t states = work->states;
    weigh_branches(work, lambda);
    memset(work->sums[0], 0, states * states * sizeof(path_sum));
    for (size_t state = 0; state < states; state++)
        work->sums[0][state * (states + 1)].paths = 1.0 / (double)states;
    double complex total = 0;
    for (size_t step = 0; step < MOST_STEPS; step++) {
        path_sum *sums = work->sums[(step + 1) % 2];
        extend(work, work->sums[step % 2], sums);
        for (size_t state = 0; state < states; state++) {
            total += sums[state * (states + 1)].bits;
            sums[state * (states + 1)] = (path_sum){0};
        }
        double open = 0;
        for (size_t i = 0; i < states * states; i++)
            open += fabs(creal(sums[i].bits)) + fabs(cimag(sums[i].bits));
        if (open <= fmax(tolerance, 1e-6 * cabs(total)))
            return total;
        if (!(open < 1e6))
            break;
    }
    return NAN;
}

/* Eq. 26, along the line through the c that suits the mean single wrong symbol. */
static double integrate(bound_work *work)
{
    double mean = 0;
    double variance = 0;
    for (size_t correct = 0; correct < work->patterns; correct++)
        for (size_t flip = 1; flip < work->patterns; flip *= 2) {
            mean += work->mean[correct * work->patterns + (correct ^ flip)];
            variance += work->variance[correct * work->patterns + (correct ^ flip)];
        }
    const double c = mean / variance;
    const double chernoff = creal(transfer(work, c, 0));
    double sum = isnan(chernoff) ? NAN : 0;
    /* At a high SNR the integrand is narrow, and needs finer nodes. */
    const int nodes = NODES * (1 + (int)(sqrt(-log(fmin(fmax(chernoff, 1e-300), 1))) / 4));
    for (int node = 1; node <= nodes / 2 && chernoff > 0; node++) {
        const double tau = tan((2 * node - 1) * MCODE_PI / (2 * nodes));
        const double complex value = transfer(work, c * (1 + I * tau), 1e-7 * chernoff);
        sum += (creal(value) + tau * cimag(value)) / nodes;
        if (!(cabs(value) > 1e-6 * chernoff))
            break;
    }
    return sum / (double)work->trellis.period;
}

static bool set_up(bound_work *work, const mcode_coding_layout *layout)
{
    mcode_trellis_plan(&work->trellis, layout, MCODE_TIME_INVARIANT, NULL);
    work->states = mcode_trellis_states(&work->trellis);
    work->branches = mcode_transition_branches(&work->trellis.transitions[0]);
    work->patterns = (size_t)1 << layout->multicodes;
    if (work->branches * work->branches > MOST_PAIRED_BRANCHES)
        return false;
    MCODE_TAKE(&work->arena, work->information, work->branches);
    MCODE_TAKE(&work->arena, work->mean, work->patterns * work->patterns);
    MCODE_TAKE(&work->arena, work->variance, work->patterns * work->patterns);
    MCODE_TAKE(&work->arena, work->transform, work->patterns * work->patterns);
    MCODE_TAKE(&work->arena, work->weights, work->branches * work->branches);
    MCODE_TAKE(&work->arena, work->sums[0], work->states * work->states);
    MCODE_TAKE(&work->arena, work->sums[1], work->states * work->states);
    for (unsigned branch = 0; work->information && branch < work->branches; branch++)
        for (unsigned step = 0; step < layout->period; step++)
            work->information[branch] |= mcode_code_information(&layout->code, branch >> step)
                                         << step;
    return mcode_trellis_build(&work->trellis, &layout->code, &work->arena);
}

double mcode_coding_bound(const mcode_code *code, mcode_metric metric, size_t multicodes,
                          const double *gain, const double *covariance)
{
    const mcode_coding_layout layout = mcode_coding_layout_of(code, metric, multicodes, 0);
    bound_work work = {0};
    mcode_metric_form form;
    double bound = NAN;
    if (set_up(&work, &layout) &&
        mcode_metric_form_init(&form, metric, multicodes, gain, covariance, NULL)) {
        describe_leads(&work, &form, gain, covariance);
        bound = integrate(&work);
    }
    mcode_arena_release(&work.arena);
    return bound;
}

double mcode_coding_bound_at_sir(const mcode_code *code, double sir)
{
    return mcode_coding_bound(code, MCODE_CMT_CONVENTIONAL, 1, &(double){1}, &(double){1 / sir});
}

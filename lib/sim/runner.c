#include "sim/runner.h"

#include "base/error.h"
#include "base/numeric.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#define ROUND_SECONDS 0.4

enum { MAX_ROUND_BATCHES = 1 << 16 };

/* A round is the batches that all threads and ranks work through between two meetings. */
typedef struct {
    const mcode_runner *runner;
    const mcode_point *point;
    mcode_trial_plan plan;
    uint64_t trial_count;
    uint64_t first_batch;
    size_t batch_count;
    atomic_size_t next_turn; /* among this rank's batches */
    mcode_tally *results;    /* by batch, then receiver */
} work_round;

typedef struct {
    work_round *round;
    void *state;
    pthread_t thread;
} worker;

static void *work(void *argument)
{
    const worker *self = argument;
    work_round *round = self->round;
    const mcode_runner *runner = round->runner;
    const size_t receivers = round->point->receiver_count;
    for (;;) {
        const size_t batch =
            atomic_fetch_add(&round->next_turn, 1) * runner->cluster.size + runner->cluster.rank;
        if (batch >= round->batch_count)
            return NULL;
        const uint64_t first = (round->first_batch + batch) * round->plan.batch_trials;
        const uint64_t end = MCODE_MIN(first + round->plan.batch_trials, round->trial_count);
        mcode_tally tallies[MCODE_MAX_RECEIVERS] = {{0}};
        for (uint64_t trial = first; trial < end; trial++) {
            mcode_random random = mcode_random_keyed(runner->seed, trial);
            runner->experiment->trial(self->state, &random, tallies);
        }
        memcpy(round->results + batch * receivers, tallies, receivers * sizeof *tallies);
    }
}

static void run_round(work_round *round, worker *workers)
{
    const mcode_runner *runner = round->runner;
    const size_t tally_count = round->batch_count * round->point->receiver_count;
    memset(round->results, 0, tally_count * sizeof(mcode_tally));
    atomic_store(&round->next_turn, 0);
    /* If a thread cannot be started, the others do its share. */
    size_t started = 1;
    while (started < runner->threads &&
           pthread_create(&workers[started].thread, NULL, work, &workers[started]) == 0)
        started++;
    work(&(worker){.round = round, .state = workers[0].state});
    while (started-- > 1)
        pthread_join(workers[started].thread, NULL);
    mcode_cluster_sum(&runner->cluster, (double *)round->results,
                      tally_count * sizeof(mcode_tally) / sizeof(double));
}

static double share_of_errors(const work_round *round, const mcode_tally *tallies)
{
    double fewest = INFINITY;
    for (size_t i = 0; i < round->point->receiver_count; i++)
        fewest = fmin(fewest, tallies[i].errors[MCODE_FRAMES]);
    return round->runner->errors ? fewest / (double)round->runner->errors : 0;
}

/* Long enough that the meetings cost little, and no longer than the point is expected to last. */
static double next_round_batches(const work_round *round, double seconds, double share)
{
    const double by_time = (double)round->batch_count * fmin(ROUND_SECONDS / seconds, 8);
    return fmin(by_time, (double)round->first_batch * (1 / share - 1) + 1);
}

static void run_rounds(work_round *round, worker *workers, mcode_tally *tallies)
{
    const mcode_runner *runner = round->runner;
    const size_t receivers = round->point->receiver_count;
    const uint64_t batches =
        (round->trial_count + round->plan.batch_trials - 1) / round->plan.batch_trials;
    const double hands = (double)(runner->threads * runner->cluster.size);
    double wanted = 1;
    while (round->first_batch < batches) {
        wanted = fmin(ceil(wanted / hands) * hands, MAX_ROUND_BATCHES);
        mcode_cluster_share(&runner->cluster, &wanted, sizeof wanted);
        round->batch_count = (size_t)MCODE_MIN((uint64_t)wanted, batches - round->first_batch);
        const double start = mcode_seconds();
        run_round(round, workers);
        for (size_t batch = 0; batch < round->batch_count; batch++) {
            for (size_t i = 0; i < receivers; i++)
                mcode_tally_merge(&tallies[i], &round->results[batch * receivers + i]);
            if (share_of_errors(round, tallies) >= 1)
                return;
        }
        round->first_batch += round->batch_count;
        const double share =
            fmax((double)round->first_batch / (double)batches, share_of_errors(round, tallies));
        wanted = next_round_batches(round, mcode_seconds() - start, share);
        if (runner->on_progress)
            runner->on_progress(runner->context, share);
    }
}

static bool set_up(work_round *round, worker *workers, mcode_error *error)
{
    const mcode_runner *runner = round->runner;
    if (!mcode_check_range("threads", (double)runner->threads, 1, MCODE_MAX_THREADS, error) ||
        !runner->experiment->plan(round->point, &round->plan, error))
        return false;
    round->trial_count = (runner->bits + round->plan.trial_bits - 1) / round->plan.trial_bits;
    round->results = mcode_allocate(MAX_ROUND_BATCHES * round->point->receiver_count,
                                    sizeof(mcode_tally), error);
    for (size_t i = 0; i < runner->threads; i++) {
        workers[i] = (worker){.round = round,
                              .state = mcode_allocate(1, runner->experiment->worker_size, error)};
        if (!workers[i].state || !runner->experiment->set_up(workers[i].state, round->point, error))
            return false;
    }
    return round->results != NULL;
}

bool mcode_run_point(const mcode_runner *runner, const mcode_point *point, mcode_tally *tallies,
                     mcode_error *error)
{
    work_round round = {.runner = runner, .point = point};
    worker workers[MCODE_MAX_THREADS] = {{0}};
    memset(tallies, 0, point->receiver_count * sizeof *tallies);
    const bool ready = set_up(&round, workers, error);
    const bool all_ready = mcode_cluster_agree(&runner->cluster, ready, error);
    if (ready && all_ready)
        run_rounds(&round, workers, tallies);
    for (size_t i = 0; i < runner->threads && workers[i].state; i++) {
        runner->experiment->release(workers[i].state);
        free(workers[i].state);
    }
    free(round.results);
    return all_ready;
}

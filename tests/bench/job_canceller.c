/* The cancellers on packets of the paper's uplink at 12 dB. There is no peer, so the baseline is
 * jo-pic as the paper writes it: the sums of eqs. 12 to 14 kept by BLAS, and solved by LAPACK for
 * each symbol. It keeps the shared sums of eq. 13, and solves one system for all users' linear
 * filters. */
#include "bench.h"
#include "ic/stages.h"
#include "sim/ic_packet.h"

#include <cblas.h>
#include <lapacke.h>

#include <stdlib.h>
#include <string.h>

enum { USERS = 8, CHIPS = 32, TAPS = 5, M = CHIPS + TAPS - 1, STAGES = 3, SYMBOLS = 1500 };

#define FORGETTING 0.998F

typedef struct {
    mcode_complex covariance[M * M];
    mcode_complex correlations[USERS][M];
    mcode_complex weights[USERS][M];
} direct_filters;

typedef struct {
    direct_filters filters[USERS];
    mcode_complex gram[USERS * USERS];
    mcode_complex matches[USERS];
    mcode_complex tap_covariances[USERS][TAPS * TAPS];
    mcode_complex tap_correlations[USERS][TAPS];
    mcode_complex taps[USERS][TAPS];
} direct_stage;

typedef struct {
    mcode_ic_packet packet;
    mcode_ic_canceller *canceller;
    mcode_complex estimates[(SYMBOLS + 1) * MCODE_IC_MAX_USERS];
    direct_filters linear;
    direct_stage stages[STAGES];
} job;

static const mcode_complex one = 1;
static const mcode_complex zero = 0;
static const mcode_complex forgetting = FORGETTING;

static double checked(const job *j)
{
    const size_t users = j->packet.settings.users;
    size_t wrong = 0;
    for (size_t i = 150 * users; i < (SYMBOLS - 1) * users; i++)
        wrong += mcode_ic_decide(&j->packet.settings, j->estimates[i]) != j->packet.symbols[i];
    require(wrong < SYMBOLS * users / 40, "the canceller's symbols are right");
    return SYMBOLS * CHIPS;
}

static double ours(void *context)
{
    job *j = context;
    mcode_ic_canceller_reset(j->canceller);
    mcode_ic_cancel(j->canceller, j->packet.chips, j->packet.chip_count, j->estimates);
    return checked(j);
}

static void solve(const mcode_complex *matrix, int size, float loading, mcode_complex *sides,
                  int count)
{
    mcode_complex factor[M * M];
    memcpy(factor, matrix, size * size * sizeof *factor);
    for (int i = 0; i < size; i++)
        factor[i * size + i] += loading;
    require(LAPACKE_cposv_work(LAPACK_COL_MAJOR, 'L', size, count, factor, size, sides, size) == 0,
            "LAPACK solves the system");
}

/* Eq. 12, for `count` users who see this window. */
static void learn_filters(direct_filters *f, const mcode_complex *window,
                          const mcode_complex *symbols, int count, float loading)
{
    cblas_cherk(CblasColMajor, CblasLower, CblasNoTrans, M, 1, 1, window, M, FORGETTING,
                f->covariance, M);
    for (int user = 0; user < count; user++)
        for (size_t n = 0; n < M; n++)
            f->weights[user][n] = f->correlations[user][n] =
                FORGETTING * f->correlations[user][n] + conjf(symbols[user]) * window[n];
    solve(f->covariance, M, loading, f->weights[0], count);
}

static mcode_complex filtered(const mcode_complex *weights, const mcode_complex *window)
{
    mcode_complex estimate;
    cblas_cdotc_sub(M, weights, 1, window, 1, &estimate);
    return estimate;
}

/* Eq. 13, and the window with those weights applied. */
static void clean(const direct_stage *s, const mcode_complex *rebuilt, size_t user,
                  mcode_complex *window)
{
    mcode_complex matrix[USERS * USERS];
    mcode_complex weights[USERS];
    for (size_t i = 0; i < USERS - 1; i++) {
        const size_t row = i + (i >= user);
        weights[i] = s->matches[row] - s->gram[user * USERS + row] + (float)MCODE_IC_LOADING;
        for (size_t k = 0; k < USERS - 1; k++)
            matrix[k * (USERS - 1) + i] = s->gram[(k + (k >= user)) * USERS + row];
    }
    solve(matrix, USERS - 1, MCODE_IC_LOADING, weights, 1);
    for (size_t i = 0; i < USERS - 1; i++)
        cblas_caxpy(M, &(mcode_complex){-weights[i]}, rebuilt + (i + (i >= user)) * M, 1, window,
                    1);
}

/* `symbols` has the decisions before, now and next. */
static void run_stage(job *j, direct_stage *s, size_t i, mcode_complex (*symbols)[USERS],
                      float decay)
{
    const mcode_ic_settings *settings = &j->packet.settings;
    const mcode_complex *window = j->packet.chips + i * CHIPS;
    mcode_complex spread[USERS][TAPS * M]; /* F */
    mcode_complex rebuilt[USERS * M];
    for (size_t user = 0; user < USERS; user++) {
        for (size_t k = 0; k < (size_t)TAPS * M; k++) {
            const size_t chip = CHIPS + k % M - k / M;
            spread[user][k] =
                symbols[chip / CHIPS][user] * settings->codes[user * CHIPS + chip % CHIPS];
        }
        cblas_cgemv(CblasColMajor, CblasNoTrans, M, TAPS, &one, spread[user], M, s->taps[user], 1,
                    &zero, rebuilt + user * M, 1);
    }
    for (size_t user = 0; user < USERS; user++) {
        mcode_complex cleaned[M];
        mcode_complex *estimate = &j->estimates[i * USERS + user];
        clean(s, rebuilt, user, memcpy(cleaned, window, sizeof cleaned));
        *estimate = filtered(s->filters[user].weights[0], cleaned);
        if (!mcode_ic_training(settings, i))
            symbols[1][user] = mcode_ic_decide(settings, *estimate);
        learn_filters(&s->filters[user], cleaned, &symbols[1][user], 1,
                      MCODE_IC_STAGE_LOADING * decay);
        cblas_cherk(CblasColMajor, CblasLower, CblasConjTrans, TAPS, M, 1, spread[user], M,
                    FORGETTING, s->tap_covariances[user], TAPS);
        cblas_cgemv(CblasColMajor, CblasConjTrans, M, TAPS, &one, spread[user], M, cleaned, 1,
                    &forgetting, s->tap_correlations[user], 1);
        memcpy(s->taps[user], s->tap_correlations[user], sizeof s->taps[user]);
        solve(s->tap_covariances[user], TAPS, MCODE_IC_LOADING, s->taps[user], 1);
    }
    cblas_cgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, USERS, USERS, M, &one, rebuilt, M,
                rebuilt, M, &forgetting, s->gram, USERS);
    cblas_cgemv(CblasColMajor, CblasConjTrans, M, USERS, &one, rebuilt, M, window, 1, &forgetting,
                s->matches, 1);
}

static double baseline(void *context)
{
    job *j = context;
    const mcode_ic_settings *settings = &j->packet.settings;
    mcode_complex symbols[3][USERS] = {{0}};
    float decay = 1;
    memset(&j->linear, 0, sizeof j->linear);
    memset(j->stages, 0, sizeof j->stages);
    for (size_t i = 0; i < SYMBOLS; i++) {
        const mcode_complex *window = j->packet.chips + i * CHIPS;
        const mcode_complex *known = mcode_ic_training(settings, i);
        memmove(symbols[0], symbols[1], 2 * sizeof symbols[0]);
        for (size_t user = 0; user < USERS; user++)
            symbols[2][user] =
                known ? known[user]
                      : mcode_ic_decide(settings, filtered(j->linear.weights[user], window));
        decay *= FORGETTING;
        learn_filters(&j->linear, window, symbols[2], USERS, MCODE_IC_LINEAR_LOADING * decay);
        for (size_t stage = 0; stage < STAGES && i > 0; stage++)
            run_stage(j, &j->stages[stage], i - 1, symbols, decay);
    }
    return checked(j);
}

static job *prepare(const char *receiver, int users)
{
    job *j = bench_memory(1, sizeof *j);
    mcode_ic_conditions conditions = {mcode_ic_defaults(), 12, 0, 3, SYMBOLS};
    mcode_ic_config *config = &conditions.config;
    mcode_random random = mcode_random_keyed(1, 0);
    config->users = users;
    config->receiver = receiver;
    config->shows_training = true;
    require(mcode_ic_packet_init(&j->packet, &conditions, NULL), "the packet is made");
    mcode_ic_packet_draw(&j->packet, &random);
    config->codes = j->packet.settings.codes;
    j->canceller = mcode_ic_canceller_create(config, NULL);
    require(j->canceller, "the canceller is created");
    return j;
}

static void release(job *j)
{
    mcode_ic_canceller_destroy(j->canceller);
    mcode_ic_packet_release(&j->packet);
    free(j);
}

rates job_jo_pic(void)
{
    job *j = prepare("jo-pic", USERS);
    openblas_set_num_threads(1);
    const rates measured = race((contender){.work = ours}, (contender){.work = baseline}, j);
    release(j);
    return measured;
}

static double first_of_two(void *jobs)
{
    return ours(((job **)jobs)[0]);
}

static double second_of_two(void *jobs)
{
    return ours(((job **)jobs)[1]);
}

static rates race_joint(int users)
{
    job *jobs[] = {prepare("joint", users), prepare("jo-pic", users)};
    const rates measured =
        race((contender){.work = first_of_two}, (contender){.work = second_of_two}, jobs);
    release(jobs[0]);
    release(jobs[1]);
    return measured;
}

rates job_joint_4(void)
{
    return race_joint(4);
}

rates job_joint_8(void)
{
    return race_joint(8);
}

rates job_joint_16(void)
{
    return race_joint(16);
}

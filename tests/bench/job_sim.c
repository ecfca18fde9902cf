/* The Monte Carlo runner on `sim mdmc --receiver sml` in white noise at 5 dB. */
#include "base/numeric.h"
#include "bench.h"
#include "sim/mdmc_experiment.h"
#include "sim/runner.h"

static double simulate(size_t threads)
{
    const mcode_mdmc_scenario scenario = {.code_count = 4};
    const mcode_point point = {
        .settings = &scenario,
        {[MCODE_MDMC_AXIS_ROWS] = 32, [MCODE_MDMC_AXIS_SUBSET] = 1, [MCODE_MDMC_AXIS_EBN0] = 5},
        1,
        {MCODE_SIM_SML}};
    const mcode_runner runner = {
        &mcode_mdmc_experiment, {.size = 1}, .seed = 1, .bits = 40000000, .threads = threads};
    mcode_tally tally;
    require(mcode_run_point(&runner, &point, &tally, NULL), "the point runs");
    require(fabs(mcode_tally_rate(&tally, MCODE_FRAMES).rate / 1.114e-3 - 1) < 0.1,
            "the error rate is the theory's");
    return tally.count[MCODE_BITS];
}

static double one_thread(void *unused)
{
    (void)unused;
    return simulate(1);
}

static double two_threads(void *unused)
{
    (void)unused;
    return simulate(2);
}

rates job_sim_mdmc(void)
{
    rates measured = race((contender){.work = one_thread}, (contender){0}, NULL);
    measured.peer = 20;
    return measured;
}

rates job_sim_threads(void)
{
    return race((contender){.work = two_threads, .by_wall_clock = true},
                (contender){.work = one_thread, .by_wall_clock = true}, NULL);
}

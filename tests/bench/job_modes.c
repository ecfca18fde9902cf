/* The whole receiver against itself: under interference, and on two threads. */
#include "bench.h"

/* The second is enough for the threads to take many turns. */
enum { CHUNKS = 3, THREADED_CHUNKS = 16 };

static double receive(mcode_workload *load, size_t loops)
{
    require(mcode_workload_receive(load, loops), "the receiver delivers what was sent");
    return (double)(loops * load->count);
}

static double receive_once(void *load)
{
    return receive(load, 1);
}

double receive_for_long(void *load)
{
    return receive(load, mcode_workload_loops(load, CHUNKS));
}

static double receive_second(void *loads)
{
    return receive((mcode_workload *)loads + 1, 1);
}

/* The search under the signal that slows it most. The levels are over the noise. */
rates job_rx_interference(void)
{
    static const char *const signals[] = {"fm,level=25",   "gfsk,level=15",  "hops,level=15",
                                          "lora,level=15", "noise,level=15", "clicks,level=30"};
    mcode_workload loads[2];
    rates worst = {1, 0};
    start_workload(&loads[1], "noise", 1);
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        mcode_workload_kind kind = loads[1].kind;
        kind.interference = signals[i];
        require(mcode_workload_init(&loads[0], &kind, 1, NULL), "the workload is made");
        const rates measured =
            race((contender){.work = receive_once}, (contender){.work = receive_second}, loads);
        worst = measured.ours * worst.peer < worst.ours * measured.peer ? measured : worst;
        mcode_workload_release(&loads[0]);
    }
    mcode_workload_release(&loads[1]);
    return worst;
}

static double two_threads(void *loads)
{
    mcode_workload *load = (mcode_workload *)loads + 1;
    return receive(load, mcode_workload_loops(load, THREADED_CHUNKS));
}

rates job_threads(const job_setting *setting)
{
    mcode_workload loads[2];
    mcode_workload_kind kind = workload_named(setting->workload);
    kind.radio_ratio = setting->samples_per_chip;
    for (int i = 0; i < 2; i++)
        require(mcode_workload_init(&loads[i], &kind, 1 + i, NULL), "the workload is made");
    const rates measured =
        race((contender){.work = two_threads, .by_wall_clock = true},
             (contender){.work = receive_for_long, .by_wall_clock = true}, loads);
    mcode_workload_release(&loads[0]);
    mcode_workload_release(&loads[1]);
    return measured;
}

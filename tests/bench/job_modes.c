/* The whole receiver in each mode, beside the most that a HackRF delivers. */
#include "bench.h"

#define HACKRF_RATE 20

enum { THREADED_LOOPS = 30 }; /* enough for the threads to take many turns */

static double receive(mcode_workload *load, size_t loops)
{
    require(mcode_workload_receive(load, loops), "the receiver delivers what was sent");
    return (double)(loops * load->count);
}

static double receive_once(void *load)
{
    return receive(load, 1);
}

rates job_mode(const char *name)
{
    mcode_workload load;
    start_workload(&load, name, 1);
    rates measured = race((contender){.work = receive_once}, (contender){0}, &load);
    mcode_workload_release(&load);
    measured.peer = HACKRF_RATE;
    return measured;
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
    return receive((mcode_workload *)loads + 1, THREADED_LOOPS);
}

static double one_thread(void *loads)
{
    return receive(loads, THREADED_LOOPS / 5);
}

rates job_rx_threads(void)
{
    mcode_workload loads[2];
    start_workload(&loads[0], "uplink-8", 1);
    start_workload(&loads[1], "uplink-8", 2);
    const rates measured = race((contender){.work = two_threads, .by_wall_clock = true},
                                (contender){.work = one_thread, .by_wall_clock = true}, loads);
    mcode_workload_release(&loads[0]);
    mcode_workload_release(&loads[1]);
    return measured;
}

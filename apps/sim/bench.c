#include "base/clock.h"
#include "base/error.h"
#include "base/numeric.h"
#include "base/options.h"
#include "commands.h"
#include "kernels/kernels.h"
#include "sim/workload.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { CHUNKS_FOR_EACH_THREAD = 3 };

typedef struct {
    double seconds;
    int threads;
} settings;

static double sending_rate(mcode_workload *load, double seconds)
{
    const double start = mcode_seconds();
    size_t count = 0;
    do
        count += mcode_workload_send(load, load->samples);
    while (mcode_seconds() < start + seconds);
    return (double)count / (mcode_seconds() - start);
}

static double receiving_rate(mcode_workload *load, const settings *given, mcode_error *error)
{
    const bool is_shared = given->threads > 1;
    const size_t loops =
        is_shared ? mcode_workload_loops(load, CHUNKS_FOR_EACH_THREAD * given->threads) : 1;
    const double end = mcode_seconds() + given->seconds;
    double best = 0;
    do {
        const double start = mcode_seconds();
        if (!mcode_workload_receive(load, loops))
            mcode_set_error(error, MCODE_IO_FAILED,
                            "packets of %s were lost, so its speed means nothing", load->kind.name);
        best = fmax(best, (double)(loops * load->count) / (mcode_seconds() - start));
    } while (mcode_seconds() < end);
    return best;
}

/* In MS/s, with at least three digits however slow the machine is. */
static void print_rate(double rate)
{
    printf(" %8.*f", (int)fmax(2 - floor(log10(rate / 1e6)), 0), rate / 1e6);
}

static void measure(const mcode_workload_kind *kind, const settings *given, mcode_error *error)
{
    mcode_workload load;
    const double received = mcode_workload_init(&load, kind, given->threads, error)
                                ? receiving_rate(&load, given, error)
                                : 0;
    if (error->status == MCODE_OK) {
        printf("%-16s", kind->name);
        print_rate(received);
        if (load.packets > 0)
            print_rate(sending_rate(&load, given->seconds / 4));
        putchar('\n');
        if (fflush(stdout) != 0)
            mcode_set_error(error, MCODE_IO_FAILED, "cannot write the results: %s",
                            strerror(errno));
    }
    mcode_workload_release(&load);
}

int run_bench(int argc, char **argv)
{
    settings given = {0.2, 1};
    const command_option options[] = {
        {"seconds", "S", "to spend on each row, at least", .number = &given.seconds, .high = 60},
        {"threads", "N", "as in rx", .whole = &given.threads, .low = 1,
         .high = MCODE_MAX_RECEIVER_THREADS},
    };
    command_syntax syntax = {
        "bench",
        "Shows the kernels in use, and the sample rate that this machine sustains in each mode, "
        "with\n"
        "bursts back to back at two samples a chip. A radio's driver needs some time too.",
        .example = "multicode bench --threads 4"};
    add_options(&syntax, options, MCODE_COUNT(options));
    mcode_error error = {0};
    if (!parse_command_line(&syntax, argc, argv, &error))
        return exit_status("bench", &error);
    printf("Kernels: %s, of", mcode_select_kernels()->name);
    for (size_t i = 0; mcode_runnable_kernels(i); i++)
        printf(" %s", mcode_runnable_kernels(i)->name);
    printf("\n%-16s %8s %8s\n", "Input", "rx MS/s", "tx MS/s");
    mcode_workload_kind kind;
    for (size_t i = 0; error.status == MCODE_OK && mcode_workload_kind_at(i, &kind); i++)
        measure(&kind, &given, &error);
    return exit_status("bench", &error);
}

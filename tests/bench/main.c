#include "base/numeric.h"
#include "bench.h"
#include "sim/runner.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define TURN_SECONDS 0.25

enum { TURNS = 5 };

// clang-format off
#define RECEIVE(name, input) \
    {name, NULL, "liquid-dsp dsssframesync", "MS/s", job_receive, {.workload = (input)}}
#define MODE(input) RECEIVE("rx-" input, input)
#define AGAINST(name, input, modem, modem_name) \
    {"payload-" name, NULL, modem_name, "Mbit/s", job_payload, {input, .peer = (modem)}}, \
    {"ebn0-" name, NULL, modem_name, "dB", job_ebn0, {input, .peer = (modem)}}
// clang-format on

static const struct {
    const char *name;
    rates (*run)(void);
    const char *peer;
    const char *unit;
    rates (*run_with)(const job_setting *setting); /* in place of `run` */
    job_setting setting;
} jobs[] = {
    RECEIVE("rx-busy", "mdmc"),
    {"rx-idle", job_rx_idle, "liquid-dsp dsssframesync", .unit = "MS/s"},
    {"rx-interference", job_rx_interference, "our search on noise", .unit = "MS/s"},
    {"tx", job_tx, "liquid-dsp dsssframegen", .unit = "MS/s"},
    {"burst-sync", job_burst_sync, "our packet receiver", .unit = "MS/s"},
    {"sml", job_sml, "VOLK dot products", .unit = "M real chips/s"},
    {"ml", job_ml, "VOLK dot products", .unit = "M real chips/s"},
    {"mlse", job_mlse, "gr-trellis", .unit = "Mchip/s"},
    {"viterbi-k5", job_viterbi_k5, "gr-trellis", .unit = "Mbit/s"},
    {"viterbi-k7", job_viterbi_k7, "gr-fec cc_decoder", .unit = "Mbit/s"},
    {"turbo", job_turbo, "gr-fec cc_decoder", .unit = "Mbit/s"},
    {"jo-pic", job_jo_pic, "OpenBLAS solves", .unit = "Mchip/s"},
    {"joint-4", job_joint_4, "our jo-pic", .unit = "Mchip/s"},
    {"joint-8", job_joint_8, "our jo-pic", .unit = "Mchip/s"},
    {"joint-16", job_joint_16, "our jo-pic", .unit = "Mchip/s"},
    MODE("mdmc"),
    MODE("mdmc-echoes"),
    MODE("mdmc-echoes-weak"),
    MODE("mdmc-failing"),
    MODE("mdmc-16"),
    MODE("ct"),
    MODE("cmt"),
    MODE("dsss"),
    MODE("dsss-echoes"),
    MODE("dsss-deep"),
    MODE("turbo"),
    MODE("fastest"),
    MODE("rtl-sdr"),
    MODE("hackrf"),
    MODE("false-preambles"),
    MODE("uplink-1"),
    MODE("uplink-coded"),
    MODE("uplink-8"),
    MODE("uplink-16"),
    AGAINST("flexframe", "fastest", PEER_UNCODED_FLEXFRAME, "liquid-dsp uncoded flexframe"),
    AGAINST("golay", "mdmc", PEER_CODED_FLEXFRAME, "liquid-dsp Golay flexframe"),
    AGAINST("datac1", "turbo", PEER_DATAC1, "codec2 datac1"),
    {"rx-threads", NULL, "one thread", "MS/s", job_threads, {.workload = "uplink-8"}},
    {"rx-threads-mdmc", NULL, "one thread", "MS/s", job_threads, {.workload = "mdmc"}},
    {"rx-threads-front-end",
     NULL,
     "one thread",
     "MS/s",
     job_threads,
     {"hackrf", .samples_per_chip = 20}},
    {"rx-command", NULL, "the library", "MS/s", job_command, {.option = "--quiet"}},
    {"rx-command-told", NULL, "the library", "MS/s", job_command, {.option = "--mirror"}},
    {"rx-flowgraph", job_rx_flowgraph, "the library", .unit = "MS/s"},
    {"latency", job_latency, "the burst at 2 MS/s", .unit = "microseconds"},
    {"tenfold-time", job_tenfold_time, "a tenth of the input", .unit = "s"},
    {"tenfold-memory", job_tenfold_memory, "a tenth of the input", .unit = "MB"},
    {"sim-mdmc", job_sim_mdmc, "the goal", .unit = "Mbit/s"},
    {"sim-threads", job_sim_threads, "one thread", .unit = "Mbit/s"},
};

void require(bool condition, const char *what)
{
    if (condition)
        return;
    fprintf(stderr, "benchmark failed: %s\n", what);
    exit(EXIT_FAILURE);
}

void *bench_memory(size_t count, size_t size)
{
    const size_t bytes = mcode_divide_up(count * size, 64) * 64;
    void *memory = aligned_alloc(64, bytes);
    require(memory, "there is enough memory");
    return memory ? memset(memory, 0, bytes) : NULL;
}

mcode_workload_kind workload_named(const char *name)
{
    mcode_workload_kind kind = {.name = ""};
    for (size_t i = 0; strcmp(kind.name, name) != 0; i++)
        require(mcode_workload_kind_at(i, &kind), "the workload exists");
    return kind;
}

void start_workload(mcode_workload *load, const char *name, int threads)
{
    mcode_error error = {0};
    const mcode_workload_kind kind = workload_named(name);
    require(mcode_workload_init(load, &kind, threads, &error), error.message);
}

static double now(contender side)
{
    return side.by_wall_clock ? mcode_seconds() : (double)clock() / CLOCKS_PER_SEC;
}

static double one_turn(contender side, void *context)
{
    double units = 0;
    double seconds = 0;
    while (seconds < TURN_SECONDS) {
        if (side.prepare)
            side.prepare(context);
        const double start = now(side);
        units += side.work(context);
        seconds += now(side) - start;
    }
    return units / seconds / 1e6;
}

rates race(contender ours, contender peer, void *context)
{
    rates best = {0};
    for (int turn = 0; turn < TURNS; turn++) {
        best.ours = fmax(best.ours, one_turn(ours, context));
        if (peer.work)
            best.peer = fmax(best.peer, one_turn(peer, context));
    }
    return best;
}

static int usage(const char *word)
{
    fprintf(stderr,
            "Usage: tests/bench/run.sh [--csv FILE] [JOB ...]\n'%s' is none of the jobs:", word);
    for (size_t i = 0; i < MCODE_COUNT(jobs); i++)
        fprintf(stderr, " %s", jobs[i].name);
    fputc('\n', stderr);
    return 2;
}

int main(int argc, char **argv)
{
    const char *csv_name = NULL;
    bool chosen[MCODE_COUNT(jobs)] = {false};
    bool all = true;
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--csv") == 0 && i + 1 < argc) {
            csv_name = argv[++i];
            continue;
        }
        size_t job = 0;
        while (job < MCODE_COUNT(jobs) && strcmp(argv[i], jobs[job].name) != 0)
            job++;
        if (job == MCODE_COUNT(jobs))
            return usage(argv[i]);
        chosen[job] = true;
        all = false;
    }
    FILE *csv = NULL;
    if (csv_name) {
        csv = strcmp(csv_name, "-") == 0 ? stdout : fopen(csv_name, "w");
        if (!csv) {
            perror(csv_name);
            return EXIT_FAILURE;
        }
        fputs("job,ours,peer,peer_name,unit,ratio\n", csv);
    }
    for (size_t i = 0; i < MCODE_COUNT(jobs); i++) {
        if (!all && !chosen[i])
            continue;
        const rates measured = jobs[i].run ? jobs[i].run() : jobs[i].run_with(&jobs[i].setting);
        /* For decibels, of the bits that one energy carries. */
        const double ratio = strcmp(jobs[i].unit, "dB") == 0
                                 ? mcode_from_db(measured.peer - measured.ours)
                                 : measured.ours / measured.peer;
        if (csv)
            fprintf(csv, "%s,%.4g,%.4g,%s,%s,%.4g\n", jobs[i].name, measured.ours, measured.peer,
                    jobs[i].peer, jobs[i].unit, ratio);
        if (csv != stdout)
            printf("%-20s %8.2f %-15s %6.2f times %s (%.3g)\n", jobs[i].name, measured.ours,
                   jobs[i].unit, ratio, jobs[i].peer, measured.peer);
        fflush(NULL);
    }
    return csv && fclose(csv) != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* A job sets up its input and races this project against a peer on it. */
#ifndef MCODE_BENCH_BENCH_H
#define MCODE_BENCH_BENCH_H

#include <multicode/api.h>

#ifdef __cplusplus
extern "C" {
#endif

#include "sim/workload.h"

typedef struct {
    /* Does the work once, checks the result, and returns how many units it did. */
    double (*work)(void *context);
    /* Runs before each piece of work, off the clock. It may be NULL. */
    void (*prepare)(void *context);
    bool by_wall_clock; /* and not by CPU time */
} contender;

typedef struct {
    double ours; /* from a race, millions of units a second */
    double peer;
} rates;

/* Takes turns, and keeps each side's best rate. The peer may have no work. */
rates race(contender ours, contender peer, void *context);

/* Ends the program if the condition fails: a wrong result has no speed. */
void require(bool condition, const char *what);
void *bench_memory(size_t count, size_t size);

mcode_workload_kind workload_named(const char *name);
void start_workload(mcode_workload *load, const char *name, int threads);

/* Loops it for long enough to include the hand-overs between chunks, and returns the samples. */
double receive_for_long(void *load);

typedef enum { PEER_UNCODED_FLEXFRAME, PEER_CODED_FLEXFRAME, PEER_DATAC1 } packet_peer;

typedef struct {
    const char *workload;
    packet_peer peer;
    double samples_per_chip; /* in place of the workload's, unless 0 */
    const char *option;      /* for the command */
} job_setting;

rates job_receive(const job_setting *setting);
rates job_payload(const job_setting *setting);
rates job_ebn0(const job_setting *setting);
rates job_threads(const job_setting *setting);
rates job_command(const job_setting *setting);
rates job_rx_flowgraph(void);
rates job_latency(void);
rates job_tenfold_time(void);
rates job_tenfold_memory(void);
rates job_tx(void);
rates job_rx_idle(void);
rates job_rx_interference(void);
rates job_burst_sync(void);
rates job_sml(void);
rates job_ml(void);
rates job_mlse(void);
rates job_jo_pic(void);
rates job_joint_4(void);
rates job_joint_8(void);
rates job_joint_16(void);
rates job_sim_mdmc(void);
rates job_sim_threads(void);
rates job_viterbi_k5(void);
rates job_viterbi_k7(void);
rates job_turbo(void);

#ifdef __cplusplus
}
#endif

#endif

/* The commands of `multicode sim`. A failure is left in `error`. */
#ifndef MCODE_APPS_SIM_EXPERIMENTS_H
#define MCODE_APPS_SIM_EXPERIMENTS_H

#include "base/options.h"
#include "sim/cluster.h"
#include "sim/envelope.h"

typedef void experiment_command(const mcode_cluster *cluster, int argc, char **argv,
                                mcode_error *error);

experiment_command sim_mdmc, sim_mlse, sim_coding, sim_trellis, sim_ic, sim_link, sim_uplink,
    sim_amplifier, sim_papr, sim_spectrum;

/* Sets the defaults too. */
void add_envelope_options(command_syntax *syntax, mcode_envelope_scenario *scenario,
                          bool amplifies);

#endif

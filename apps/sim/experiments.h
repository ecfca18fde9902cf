/* The commands of `multicode sim`, of which `multicode measure` runs some. A failure is left in
 * `error`. */
#ifndef MCODE_APPS_SIM_EXPERIMENTS_H
#define MCODE_APPS_SIM_EXPERIMENTS_H

#include "sim/envelope.h"
#include "sim/sweep.h"

typedef void experiment_command(const sweep_driver *driver, int argc, char **argv,
                                mcode_error *error);

experiment_command sim_mdmc, sim_mlse, sim_coding, sim_trellis, sim_turbo, sim_ic, sim_link,
    sim_uplink, sim_amplifier, sim_papr, sim_spectrum;

/* These two are of those that the driver can run. `argv[0]` names the experiment. */
void list_experiments(const sweep_driver *driver);
void run_experiment(const sweep_driver *driver, int argc, char **argv, mcode_error *error);

/* Sets the defaults too. */
void add_envelope_options(command_syntax *syntax, mcode_envelope_scenario *scenario,
                          bool amplifies);

#endif

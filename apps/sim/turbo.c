/* The options of `sim turbo`. */
#include "sim/experiments.h"
#include "sim/turbo_experiment.h"

#include <multicode/turbo.h>

void sim_turbo(const sweep_driver *driver, int argc, char **argv, mcode_error *error)
{
    sweep s = {
        .syntax = {"sim turbo",
                   "Error rates of the turbo code alone, with BPSK in white noise. The "
                   "\"receivers\" are its rates:\n"
                   "turbo (1/2), turbo-1/3, turbo-1/4 and turbo-1/6. A frame is a block. A LIST is "
                   "as in 3,4 or 2:0.5:6.",
                   "multicode sim turbo --ebn0 -0.4:0.2:1.4 --plot turbo.png"},
        .runner = {&mcode_turbo_experiment, driver->cluster},
        .driver = driver,
        .axes = {[MCODE_TURBO_AXIS_BITS] = {{"block-bits", .help = "in a frame", .low = 1,
                                             .high = MCODE_MAX_TURBO_BITS},
                                            "block_bits",
                                            "2048",
                                            true},
                 [MCODE_TURBO_AXIS_ITERATIONS] = {{"iterations", .help = "at most", .low = 1,
                                                   .high = MCODE_MAX_TURBO_ITERATIONS},
                                                  "iterations",
                                                  "20",
                                                  true},
                 [MCODE_TURBO_AXIS_EBN0] = ebn0_axis("dB, with the tails counted", "0:0.25:1")},
        .default_receivers = "turbo,turbo-1/3,turbo-1/4,turbo-1/6",
        .metric = "fer",
        .default_bits = 10000000,
        .output.plot.title = "The turbo code",
    };
    if (driver->parse(&s, argc, argv, error))
        driver->run(&s, error);
}

/* The simulated curves behind the measured ones: each burst again, through the channel that it met,
 * with white noise of the measured N0 and nothing else. */
#ifndef MCODE_MEASURE_REFERENCE_H
#define MCODE_MEASURE_REFERENCE_H

#include "measure/meter.h"
#include "sim/runner.h"

enum { MCODE_EXTRA_POINTS = 8 }; /* under the weakest level, to where the worst rate is reached */

typedef struct {
    double axis_db;
    mcode_tally tallies[MCODE_MAX_RECEIVERS];
} mcode_reference_point;

/* Starts zeroed. */
typedef struct {
    size_t count;
    mcode_reference_point
        points[MCODE_MOST_POINTS + MCODE_EXTRA_POINTS]; /* the measured ones first */
} mcode_reference;

/* Of `runner` it takes the threads, and calls `on_progress` with the share of the whole. `unit` is
 * that of the gaps. */
bool mcode_reference_simulate(mcode_reference *reference, const mcode_meter *meter, mcode_unit unit,
                              const mcode_runner *runner, mcode_error *error);

/* By how many dB a measured point lies to the right of the receiver's curve. It is NaN if the
 * errors are too few, or the curve too flat, to tell that within a dB. */
double mcode_reference_gap_db(const mcode_reference *reference, size_t receiver, mcode_unit unit,
                              double axis_db, const mcode_tally *measured);

#endif

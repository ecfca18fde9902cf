/* Sums up what the tracker learned of a burst, for the receiver's caller. */
#ifndef MCODE_LINK_BURST_REPORT_H
#define MCODE_LINK_BURST_REPORT_H

#include "frontend/sampler.h"
#include "sync/tracker.h"

#include <multicode/receiver.h>

typedef struct {
    mcode_burst burst;
    mcode_path paths[MCODE_MAX_ANTENNAS][MCODE_MAX_PATHS];
    double earliest_delay; /* of the paths shown, as the model counts delays */
} mcode_burst_report;

/* Fills in all that was measured, for a burst that lasts `chip_count` chips. */
void mcode_burst_report_measure(mcode_burst_report *report, const mcode_tracker *tracker,
                                size_t chip_count, double samples_per_chip);

#endif

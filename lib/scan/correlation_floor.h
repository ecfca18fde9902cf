/* A strong signal with another code raises a code's correlations alike in each period, so that more
 * periods do not average it away. This measures that part, and sets a threshold over it. */
#ifndef MCODE_SCAN_CORRELATION_FLOOR_H
#define MCODE_SCAN_CORRELATION_FLOOR_H

#include "sync/code_search.h"

/* Of the code's correlations at all delays and offsets. */
typedef struct {
    double mean;
    double steady; /* the part of that which comes back in each period, as another code's does */
} mcode_correlation_floor;

mcode_correlation_floor mcode_floor_of_offsets(const mcode_correlator *correlator,
                                               const mcode_offset_powers *offsets);
/* As mcode_correlator_threshold, but a power, and for a floor that is partly steady. */
double mcode_correlator_steady_threshold(const mcode_correlator *correlator,
                                         mcode_correlation_floor floor, size_t code_count,
                                         double probability);

#endif

/* Lowers the peaks of a burst's envelope by changing only its chips, so that its spectrum stays
 * within the pulse's. Each round clips the shaped signal, and takes the clipped part's projection
 * on the pulses from the chips. */
#ifndef MCODE_FRONTEND_PEAK_LIMITER_H
#define MCODE_FRONTEND_PEAK_LIMITER_H

#include "frontend/sampler.h"

/* `peak_db` is 0 for no limit. */
bool mcode_check_peak(double peak_db, mcode_error *error);

/* Holds the envelope of the burst that has just been started within `peak_db` of its mean power,
 * and raises it so that such a peak would reach `amplitude`. Returns the gain in RMS amplitude. */
double mcode_limit_peaks(mcode_burst_sampler *burst, size_t chip_count, double peak_db,
                         double amplitude);

#endif

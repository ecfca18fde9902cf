/* Sums up what the tracker learned of a burst, for the receiver's caller. */
#ifndef MCODE_LINK_BURST_REPORT_H
#define MCODE_LINK_BURST_REPORT_H

#include "frontend/sampler.h"
#include "sync/burst_model.h"

#include <multicode/receiver.h>

/* The pulses and the echoes of the bursts on both sides reach into the rest. */
enum { MCODE_HEARD_SILENCE_CHIPS = MCODE_SILENCE_CHIPS - 2 * MCODE_RESPONSE_REACH };

typedef struct {
    mcode_burst burst;
    mcode_path paths[MCODE_MAX_ANTENNAS][MCODE_MAX_PATHS];
    double earliest_delay; /* of the paths shown, as the model counts delays */
} mcode_burst_report;

/* The noise before the burst, over `noise` at each antenna; or NaN at the start of the input. */
double mcode_silence_db(const mcode_burst_model *model, const float *noise);

/* Fills in all that was measured, for a burst that lasts `chip_count` chips. */
void mcode_burst_report_measure(mcode_burst_report *report, const mcode_burst_model *model,
                                size_t chip_count, double samples_per_chip);
/* Follows that, for a signal with a foreign pulse. Some of its paths only fit that pulse's shape,
 * and may lie chips early, so its start is moved to the first peak of the whole response. */
void mcode_burst_report_time_by_peak(mcode_burst_report *report, const mcode_burst_model *model,
                                     double samples_per_chip);
/* For a payload that failed. Wrong decisions fit the noise, and so pass for signal. The preamble
 * and the header are free of that, but cannot show a fade after them, so the lower SNR is taken. */
void mcode_burst_report_limit_levels(mcode_burst *burst, const mcode_burst_model *model,
                                     size_t known_chips);

#endif

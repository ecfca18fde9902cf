/* Receives a measurement: the sender's announcements, and the bursts that are counted. */
#ifndef MCODE_MEASURE_METER_H
#define MCODE_MEASURE_METER_H

#include "measure/bursts.h"

/* Starts zeroed. */
typedef struct {
    const mcode_measure_plan *plan;
    mcode_bursts *bursts;
    mcode_measure_results *results;
    mcode_receiver *announcements;
    bool is_mirrored;
    bool hears_mirrored;
    uint64_t sample_count;
    uint64_t first_sample; /* that `bursts` was given */
    bool has_news;         /* an announcement has come. The owner clears it */
    char announcement[MCODE_MAX_PACKET_BYTES + 1];
    uint64_t announcement_length; /* in samples */
} mcode_meter;

/* `plan` outlives it, and its levels and bursts may still change. It must be released even if this
 * fails. */
bool mcode_meter_init(mcode_meter *meter, const mcode_measure_plan *plan, mcode_error *error);
void mcode_meter_release(mcode_meter *meter);
bool mcode_meter_push(mcode_meter *meter, const mcode_complex *const *samples, size_t count,
                      mcode_error *error);
/* Ends the input, and the last run. */
void mcode_meter_flush(mcode_meter *meter);

/* The samples since the sender must have finished, by the latest burst that was found. It is below
 * 0 until then. */
double mcode_meter_overtime(const mcode_meter *meter);
/* A receiver's tally at one of the results' points, with the bursts that were lost. */
mcode_tally mcode_meter_tally(const mcode_meter *meter, const mcode_level_results *point,
                              size_t receiver);
/* The experiment's last axis at a level, as measured; or NaN. */
double mcode_meter_axis_db(const mcode_meter *meter, const mcode_level_results *level);

#endif

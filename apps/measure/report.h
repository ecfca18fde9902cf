/* What `measure rx` shows: a live table on a terminal, and at the end the table, the CSV and the
 * plot. */
#ifndef MCODE_APPS_MEASURE_REPORT_H
#define MCODE_APPS_MEASURE_REPORT_H

#include "measure/reference.h"
#include "sim/sweep.h"

/* Starts zeroed, but for the first two. */
typedef struct {
    sweep *sweep;
    const mcode_meter *meter;
    mcode_unit metric;
    result_file results;
    mcode_reference reference;
    bool is_live;
    bool has_titles;
    size_t live_level; /* whose line is being written over */
    double next_showing;
} measure_report;

/* Checks the outputs, and starts the CSV. */
bool report_open(measure_report *report, mcode_error *error);
/* Brings the live table up to date, now and then. */
/* Leaves the latest level's line on the terminal. */
void report_end_level(measure_report *report);
void report_show(measure_report *report);
/* Makes room for a message. */
void report_clear_line(const measure_report *report);
/* Simulates the curves behind the measured ones, and writes everything. */
bool report_finish(measure_report *report, mcode_error *error);

#endif

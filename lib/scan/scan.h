/* Finds which of a set of codes are in a piece of a recording. */
#ifndef MCODE_SCAN_SCAN_H
#define MCODE_SCAN_SCAN_H

#include "sync/code_search.h"

enum { MCODE_MAX_SCAN_PERIODS = 512, MCODE_MAX_SCAN_SAMPLES = 1 << 23 };

typedef struct {
    const mcode_complex *codes;
    size_t code_count;
    double offset;      /* cycles per sample: the middle of the search, from which finds count */
    double max_offset;  /* on each side of that */
    double false_finds; /* the chance of one, in this piece */
    void (*on_progress)(void *context, double share); /* may be NULL. A second scan starts from 0 */
    void *context;
} mcode_scan_settings;

typedef struct {
    mcode_code_signal signal; /* its `code` is NULL if it is not there */
    size_t first_sample;      /* these two bound the periods in which it is */
    size_t end_sample;
    bool is_unconfirmed; /* it is not listed, since an unknown signal could have raised its peak */
} mcode_scan_find;

/* Takes out DC, and sets the power to 1. Returns false for silence. */
bool mcode_scan_condition(const mcode_scan_input *input);

/* Fills in one find for each code. The input holds at least a period, and its samples are used
 * up. */
bool mcode_scan(const mcode_scan_input *input, const mcode_scan_settings *settings,
                mcode_scan_find *found, mcode_error *error);

/* The same in a shared band. What stands out may be interference, or the lines of a strong code. So
 * if there is any, it scans with and without, and keeps the finds with the greater strength. */
bool mcode_scan_shared_band(const mcode_scan_input *input, const mcode_scan_settings *settings,
                            mcode_scan_find *found, mcode_error *error);

#endif

/* What a signal's correlations with each period tell: its exact start and carrier, and when it is
 * there. */
#ifndef MCODE_SCAN_PERIODS_H
#define MCODE_SCAN_PERIODS_H

#include "scan/scan.h"

/* The power of the signal's correlations with each period. If `sums` is not NULL, it receives them,
 * from the period that ends at `start` on: at most the correlator's `windows` + 1. */
double mcode_despread_periods(const mcode_scan_input *input, const mcode_complex *code,
                              double start, double frequency, mcode_complex *sums);

/* Moves a signal from its cell to the nearest sample and the best frequency. */
void mcode_correlator_refine(const mcode_correlator *correlator, mcode_code_signal *signal);

/* Fills in the find's span, and corrects its frequency. `sums` is working memory, as for
 * mcode_despread_periods. */
void mcode_study_periods(const mcode_scan_input *input, double max_offset, mcode_complex *sums,
                         mcode_scan_find *find);

#endif

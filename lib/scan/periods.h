/* What a signal's correlations with each period tell: its exact carrier, and when it is there. */
#ifndef MCODE_SCAN_PERIODS_H
#define MCODE_SCAN_PERIODS_H

#include "scan/scan.h"

/* Fills in the find's span, and corrects its frequency. `sums` is working memory, as for
 * mcode_despread_periods. */
void mcode_study_periods(const mcode_scan_input *input, double max_offset, mcode_complex *sums,
                         mcode_scan_find *find);

#endif

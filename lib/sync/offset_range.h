/* What a `max_cfo` stands for. All offsets here are in cycles per chip. */
#ifndef MCODE_SYNC_OFFSET_RANGE_H
#define MCODE_SYNC_OFFSET_RANGE_H

#include <multicode/api.h>

/* One search reaches this far, where its filter passes 1.3 dB less of a burst. */
#define MCODE_BAND_CFO 0.25

/* Returns how far the three shorter preambles are looked for. */
double mcode_short_preamble_cfo(double max_cfo);

/* A wider range takes this many searches, in bands side by side. */
size_t mcode_band_count(double max_cfo, double samples_per_chip);
/* Returns the centre of one of those. The nearest come first. */
double mcode_band_offset(size_t band);

/* Returns the widest range whose bands this machine's memory holds. */
double mcode_affordable_cfo(void);
/* Refuses a range that passes that, or the input's band. */
bool mcode_check_max_cfo(double max_cfo, double samples_per_chip, mcode_error *error);

#endif

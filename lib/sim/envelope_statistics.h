/* The distribution of a signal's power, and its spectrum, over `periods` of
 * MCODE_ENVELOPE_CHIPS. */
#ifndef MCODE_SIM_ENVELOPE_STATISTICS_H
#define MCODE_SIM_ENVELOPE_STATISTICS_H

#include "sim/envelope.h"

#define MCODE_POWER_STEP_DB 0.125

enum { MCODE_POWER_LEVELS = 16 * 8, MCODE_SPECTRUM_BINS = 512 };

typedef struct {
    /* The share of the chips or samples that are more than this many steps above the mean power. */
    double share_above[MCODE_POWER_LEVELS];
    double peak_db;
} mcode_power_distribution;

void mcode_measure_power_distribution(mcode_envelope_signal *envelope, size_t signal,
                                      uint64_t periods, uint64_t seed,
                                      mcode_power_distribution *distribution);

typedef struct {
    /* From minus half the sample rate, against the total power in a band of one chip rate. */
    double density_db[MCODE_SPECTRUM_BINS];
    /* The power in a band of one chip rate, over that in the next channel, 1.35 chip rates away. */
    double aclr_db;
} mcode_spectrum;

/* In chip rates. */
static inline double mcode_spectrum_frequency(size_t bin)
{
    return ((double)bin / MCODE_SPECTRUM_BINS - 0.5) * MCODE_ENVELOPE_OVERSAMPLING;
}

bool mcode_measure_spectrum(mcode_envelope_signal *envelope, size_t signal, double backoff_db,
                            uint64_t periods, uint64_t seed, mcode_spectrum *spectrum,
                            mcode_error *error);

#endif

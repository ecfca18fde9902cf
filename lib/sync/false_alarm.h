#ifndef MCODE_SYNC_FALSE_ALARM_H
#define MCODE_SYNC_FALSE_ALARM_H

#include <stddef.h>

/* The level that the summed power of `count` complex Gaussian values of variance 1 exceeds with
 * this probability. */
float mcode_noise_threshold(size_t count, double probability);
/* The same for their mean power, if each is `noise` of its own plus one Gaussian value of variance
 * `steady` that all share. */
double mcode_steady_threshold(size_t count, double noise, double steady, double probability);

#endif

#ifndef MCODE_SYNC_FALSE_ALARM_H
#define MCODE_SYNC_FALSE_ALARM_H

#include <stddef.h>

/* The level that the summed power of `count` complex Gaussian values of variance 1 exceeds with
 * this probability. */
float mcode_noise_threshold(size_t count, double probability);

#endif

#ifndef MCODE_BASE_CLOCK_H
#define MCODE_BASE_CLOCK_H

#include <time.h>

static inline double mcode_read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* From some fixed moment. */
static inline double mcode_seconds(void)
{
    return mcode_read_clock(CLOCK_MONOTONIC);
}

static inline void mcode_sleep(double seconds)
{
    struct timespec span = {(time_t)seconds, (long)(1e9 * (seconds - (double)(time_t)seconds))};
    while (seconds > 0 && nanosleep(&span, &span) != 0)
        continue;
}

#endif

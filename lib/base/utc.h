/* Moments in UTC, and their text as RFC 3339 and SigMF write it. */
#ifndef MCODE_BASE_UTC_H
#define MCODE_BASE_UTC_H

#include <multicode/api.h>

enum { MCODE_TIME_TEXT_SIZE = 48 };

/* A time that is NaN, or not within the years 1970 to 9999, comes out as unknown. */
mcode_time mcode_time_of(double unix_seconds);
mcode_time mcode_time_after(mcode_time time, double seconds);
double mcode_seconds_between(mcode_time from, mcode_time to);

/* Reads a text such as "2024-05-01T12:00:00.25Z" or "2024-05-01 14:00:00+02:00". One without a zone
 * could be any place's time, so it comes out as unknown. */
mcode_time mcode_time_parse(const char *text);
/* Writes a known time to the nanosecond, less the groups of three zeros that follow the first. */
void mcode_time_format(mcode_time time, char *text);

#endif

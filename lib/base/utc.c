#include "base/utc.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define LAST_SECOND 253402300798.0 /* The year 9999 ends a second after this. */

enum { DAY = 86400, FIRST_YEAR = 1970 };

mcode_time mcode_time_of(double unix_seconds)
{
    return mcode_time_after((mcode_time){true, 0, 0}, unix_seconds);
}

mcode_time mcode_time_after(mcode_time time, double seconds)
{
    const double rest = time.fraction + seconds;
    const double whole = (double)time.seconds + floor(rest);
    if (!time.is_known || !(whole >= 0 && whole <= LAST_SECOND))
        return (mcode_time){0};
    return (mcode_time){true, (int64_t)whole, fmin(rest - floor(rest), 1 - 0x1p-53)};
}

double mcode_seconds_between(mcode_time from, mcode_time to)
{
    return (double)(to.seconds - from.seconds) + (to.fraction - from.fraction);
}

/* Counts from 1970 in the Gregorian calendar. timegm is not in C11, and time_t may have 32 bits. */
static int64_t days_before(int year, int month)
{
    static const int in_year[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    const int last = year - (month <= 2); /* This year's leap day has passed, if it has one. */
    const int leap_days = last / 4 - last / 100 + last / 400 - 477;
    return 365 * (int64_t)(year - FIRST_YEAR) + leap_days + in_year[month - 1];
}

/* Takes a field of so many digits, and then one of the letters in `after`, if there are any. */
static bool take_field(const char **text, int digits, const char *after, int most, int *value)
{
    for (*value = 0; digits > 0; digits--, ++*text) {
        if (!isdigit((unsigned char)**text))
            return false;
        *value = 10 * *value + (**text - '0');
    }
    return *value <= most && (!*after || (**text && strchr(after, *(*text)++)));
}

/* Returns the seconds by which the zone is ahead of UTC, or NaN. */
static double read_zone(const char *text)
{
    int hours = 0;
    int minutes = 0;
    if (strcmp(text, "Z") == 0 || strcmp(text, "z") == 0)
        return 0;
    const char sign = *text++;
    if ((sign != '+' && sign != '-') || !take_field(&text, 2, "", 23, &hours))
        return NAN;
    text += *text == ':';
    if (*text && !take_field(&text, 2, "", 59, &minutes))
        return NAN;
    return !*text || strcmp(text, "Z") == 0 ? (sign == '-' ? -60 : 60) * (60.0 * hours + minutes)
                                            : NAN;
}

mcode_time mcode_time_parse(const char *text)
{
    enum { YEAR, MONTH, DATE, HOUR, MINUTE, SECOND, FIELDS };
    static const char *const separators[FIELDS] = {"-", "-", "Tt ", ":", ":", ""};
    static const int most[FIELDS] = {9999, 12, 31, 23, 59, 60};
    int f[FIELDS];
    for (int i = 0; i < FIELDS; i++)
        if (!take_field(&text, i == YEAR ? 4 : 2, separators[i], most[i], &f[i]))
            return (mcode_time){0};
    double fraction = 0;
    double unit = 1;
    if (*text == '.' || *text == ',')
        for (text++; isdigit((unsigned char)*text); text++) {
            unit /= 10;
            fraction += (*text - '0') * unit;
        }
    if (f[YEAR] < FIRST_YEAR || f[MONTH] == 0 || f[DATE] == 0)
        return (mcode_time){0};
    const int64_t days = days_before(f[YEAR], f[MONTH]) + f[DATE] - 1;
    const int64_t seconds = DAY * days + (60 * f[HOUR] + f[MINUTE]) * INT64_C(60) + f[SECOND];
    const mcode_time local = {days < days_before(f[YEAR], f[MONTH] + 1), seconds, 0};
    return mcode_time_after(mcode_time_after(local, -read_zone(text)), fraction);
}

void mcode_time_format(mcode_time time, char *text)
{
    const int64_t nanoseconds = llround(1e9 * time.fraction);
    const int64_t seconds = time.seconds + nanoseconds / 1000000000;
    const int64_t days = seconds / DAY;
    int year = FIRST_YEAR + (int)(days / 366);
    int month = 1;
    while (days_before(year + 1, 1) <= days)
        year++;
    while (days_before(year, month + 1) <= days)
        month++;
    int digits = 9;
    int fraction = (int)(nanoseconds % 1000000000);
    for (; digits > 3 && fraction % 1000 == 0; digits -= 3)
        fraction /= 1000;
    const int in_day = (int)(seconds % DAY);
    snprintf(text, MCODE_TIME_TEXT_SIZE, "%04d-%02d-%02dT%02d:%02d:%02d.%0*dZ", year % 10000, month,
             (int)(days - days_before(year, month) + 1) % 100, in_day / 3600, in_day / 60 % 60,
             in_day % 60, digits, fraction);
}

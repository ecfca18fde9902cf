#include "base/progress.h"

#include "base/clock.h"
#include "base/numeric.h"

#include <stdio.h>
#include <unistd.h>

enum { WIDTH = 24 };

void progress_start(progress_bar *bar, size_t points, bool wanted)
{
    *bar = (progress_bar){.live = wanted && isatty(STDERR_FILENO), .points = points};
}

void progress_begin_point(progress_bar *bar)
{
    bar->point++;
    bar->point_start = mcode_seconds();
}

/* The points to come are taken to last as long as this one. With early stopping that is a guess. */
void progress_show(void *context, double share)
{
    const progress_bar *bar = context;
    if (!bar->live)
        return;
    const double point_seconds = (mcode_seconds() - bar->point_start) / share;
    const double left = ceil(point_seconds * (1 - share + (double)(bar->points - bar->point)));
    const double done = ((double)(bar->point - 1) + share) / (double)bar->points;
    fprintf(stderr, "\r[%-*.*s] %3.0f%%  ", WIDTH, (int)(WIDTH * done), "########################",
            floor(100 * done));
    if (bar->points > 1)
        fprintf(stderr, "point %zu of %zu, ", bar->point, bar->points);
    fprintf(stderr, "%.0f:%02.0f:%02.0f left\033[K", floor(left / 3600), fmod(floor(left / 60), 60),
            fmod(left, 60));
}

void progress_clear(const progress_bar *bar)
{
    if (bar->live)
        fputs("\r\033[K", stderr);
}

#include "transfer/link_watch.h"

#include <math.h>

#define MEMORY 100.0 /* packets */
/* Times the longest pause. Less notices an end sooner, and takes irregular traffic for one. */
#define PATIENCE 4.0

static double fading(double packets)
{
    return exp(-packets / MEMORY);
}

void mcode_link_watch_add(mcode_link_watch *watch, double start, double length, double lost,
                          double delivered)
{
    const double packets = fmax(lost + delivered, 1);
    const double spacing = fmax(watch->spacing > 0 ? (start - watch->latest) / packets : 0, length);
    const double kept = fading(lost + delivered);
    watch->spacing += (spacing - watch->spacing) / (1 + watch->sent);
    watch->pause = fmax(watch->pause * kept, spacing);
    watch->latest = start;
    watch->lost = watch->lost * kept + fmin(lost, MEMORY);
    watch->sent = watch->sent * kept + fmin(lost, MEMORY) + delivered;
}

double mcode_link_watch_overdue(const mcode_link_watch *watch, double now)
{
    const double silence = now - watch->latest;
    return watch->spacing > 0 && silence > PATIENCE * watch->pause
               ? floor(silence / watch->spacing) - 1
               : 0;
}

bool mcode_link_watch_is_up(const mcode_link_watch *watch, double now)
{
    return watch->spacing > 0 && mcode_link_watch_overdue(watch, now) == 0;
}

double mcode_link_watch_error_rate(const mcode_link_watch *watch, double now)
{
    const double overdue = mcode_link_watch_overdue(watch, now);
    const double sent = watch->sent * fading(overdue) + overdue;
    return sent > 0 ? (watch->lost * fading(overdue) + overdue) / sent : 1;
}

/* A bar with the time left, on standard error if that is a terminal. */
#ifndef MCODE_APPS_BASE_PROGRESS_H
#define MCODE_APPS_BASE_PROGRESS_H

#include <multicode/api.h>

typedef struct {
    bool live;
    size_t points;
    size_t point; /* counting from 1 */
    double point_start;
} progress_bar;

void progress_start(progress_bar *bar, size_t points, bool wanted);
void progress_begin_point(progress_bar *bar);
/* `bar` is a progress_bar. */
void progress_show(void *bar, double share_of_point);

void progress_clear(const progress_bar *bar);

#endif

/* A receiver, and until it has heard something, a second one that listens with I and Q swapped. If
 * that hears a burst first, it takes over. So as to cost little, it listens to the start of the
 * input, and then to an eighth of it. */
#ifndef MCODE_APPS_MIRROR_WATCH_H
#define MCODE_APPS_MIRROR_WATCH_H

#include <multicode/receiver.h>

typedef struct {
    struct mirror_watch *watch;
    mcode_receiver *receiver;
    uint64_t first_sample;
} watched_receiver;

/* Starts zeroed. */
typedef struct mirror_watch {
    mcode_receiver_config config;
    watched_receiver both[2]; /* as asked for, and mirrored */
    watched_receiver *winner;
    uint64_t sample;
} mirror_watch;

bool mirror_watch_init(mirror_watch *watch, const mcode_receiver_config *config,
                       mcode_error *error);
void mirror_watch_release(mirror_watch *watch);
/* A signal outside the band is left where it was. */
void mirror_watch_set_offset(mirror_watch *watch, double offset);
void mirror_watch_push(mirror_watch *watch, const mcode_complex *const *samples, size_t count);
void mirror_watch_wait(mirror_watch *watch);
void mirror_watch_flush(mirror_watch *watch);

static inline bool has_turned_out_mirrored(const mirror_watch *watch)
{
    return watch->winner == &watch->both[1];
}

#endif

/* Decodes the stream in overlapping chunks, and joins their reports. A chunk's work depends on the
 * samples alone, so the result is the same on any number of threads. */
#ifndef MCODE_MODEM_SCHEDULER_H
#define MCODE_MODEM_SCHEDULER_H

#include "modem/chunk_decoder.h"

typedef struct mcode_scheduler mcode_scheduler;

/* `config` and `shared` outlive it. `on_report` is called on the caller's thread, in place of the
 * configuration's handler. */
mcode_scheduler *mcode_scheduler_create(const mcode_receiver_config *config,
                                        const mcode_receiver_shared *shared,
                                        mcode_report_handler on_report, void *context,
                                        mcode_arena *arena, mcode_error *error);
/* The stream's first `joined` chunks are decoded as one, which takes less memory. */
void mcode_scheduler_reset(mcode_scheduler *scheduler, int64_t joined);

static inline bool mcode_scheduler_resamples(const mcode_receiver_config *config)
{
    return config->threads > 1 && config->samples_per_chip != 2;
}

/* Takes samples at two a chip, or at the configuration's rate if it resamples. */
void mcode_scheduler_push(mcode_scheduler *scheduler, const mcode_complex *const *samples,
                          size_t count);
/* Returns when all that was pushed has been worked through. */
void mcode_scheduler_wait(mcode_scheduler *scheduler);
/* Reports all that it holds. A reset must follow. */
void mcode_scheduler_flush(mcode_scheduler *scheduler);
/* Every report of the batches before this one has been handed over. */
int64_t mcode_scheduler_settled_batches(const mcode_scheduler *scheduler);
/* Returns whether a burst is under way. A wait must have come just before. */
bool mcode_scheduler_is_reading(const mcode_scheduler *scheduler);

#endif

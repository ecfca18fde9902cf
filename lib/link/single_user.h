/* Receives the modes that have one user: one burst at a time, from its preamble to its report. */
#ifndef MCODE_LINK_SINGLE_USER_H
#define MCODE_LINK_SINGLE_USER_H

#include "link/receiver_shared.h"

#include <multicode/receiver.h>

typedef struct mcode_single_user mcode_single_user;

/* `config` and `shared` outlive it. A reset must follow. */
mcode_single_user *mcode_single_user_create(const mcode_receiver_config *config,
                                            const mcode_receiver_shared *shared,
                                            mcode_arena *arena);
void mcode_single_user_reset(mcode_single_user *receiver);

/* Takes up to a few thousand samples, at two a chip. */
void mcode_single_user_push(mcode_single_user *receiver, const mcode_complex *const *samples,
                            size_t count);
mcode_backlog mcode_single_user_backlog_of(const mcode_single_user *receiver);
/* Does what it can with a burst that was cut short. */
void mcode_single_user_flush(mcode_single_user *receiver);

#endif

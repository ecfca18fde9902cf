/* Receives the bursts of several users at once. It subtracts each as it goes, and looks for weaker
 * ones in what is left. Its steps end at fixed positions, so the cutting of the input has no
 * effect. */
#ifndef MCODE_UPLINK_RECEIVER_H
#define MCODE_UPLINK_RECEIVER_H

#include "link/receiver_shared.h"

#include <multicode/receiver.h>

typedef struct mcode_uplink mcode_uplink;

/* `config` and `shared` outlive it. A reset must follow. */
mcode_uplink *mcode_uplink_create(const mcode_receiver_config *config,
                                  const mcode_receiver_shared *shared, mcode_arena *arena);
void mcode_uplink_reset(mcode_uplink *uplink);

/* The samples, at two a chip, that it takes up to its next step. */
size_t mcode_uplink_room(const mcode_uplink *uplink);
void mcode_uplink_push(mcode_uplink *uplink, const mcode_complex *const *samples, size_t count);
mcode_backlog mcode_uplink_backlog_of(const mcode_uplink *uplink);
/* Reports all that it holds. */
void mcode_uplink_flush(mcode_uplink *uplink);

#endif

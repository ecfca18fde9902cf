/* Decodes the stream in overlapping shifts, and joins their reports. A shift's work depends on the
 * samples alone, so the result is the same on any number of threads. */
#ifndef MCODE_MODEM_RELAY_H
#define MCODE_MODEM_RELAY_H

#include "modem/shift.h"

typedef struct mcode_relay mcode_relay;

/* `config` and `pulse` outlive it. Its handler is called on the caller's thread. */
mcode_relay *mcode_relay_create(const mcode_receiver_config *config, const mcode_pulse *pulse,
                                mcode_receiver_kind kind, mcode_error *error);
void mcode_relay_destroy(mcode_relay *relay);
void mcode_relay_reset(mcode_relay *relay);

/* Takes samples at two a chip. */
void mcode_relay_push(mcode_relay *relay, const mcode_complex *const *samples, size_t count);
/* Returns when all that was pushed has been worked through. */
void mcode_relay_wait(mcode_relay *relay);
/* Reports all that it holds. A reset must follow. */
void mcode_relay_flush(mcode_relay *relay);

#endif

/* Receives the modes that have one user: one burst at a time, from its preamble to its report. */
#ifndef MCODE_MODEM_SOLO_H
#define MCODE_MODEM_SOLO_H

#include "modem/mode.h"
#include "sync/pulse.h"

#include <multicode/receiver.h>

typedef struct mcode_solo mcode_solo;

/* `config` and `pulse` outlive it. */
mcode_solo *mcode_solo_create(const mcode_receiver_config *config, const mcode_pulse *pulse,
                              mcode_receiver_kind kind, mcode_error *error);
void mcode_solo_destroy(mcode_solo *solo);
void mcode_solo_reset(mcode_solo *solo);

/* Takes up to a few thousand samples, at two a chip. */
void mcode_solo_push(mcode_solo *solo, const mcode_complex *const *samples, size_t count);
/* No burst that is still to be reported starts before this chip. */
int64_t mcode_solo_backlog_start(const mcode_solo *solo);
/* Does what it can with a burst that was cut short. */
void mcode_solo_flush(mcode_solo *solo);

#endif

/* A receiver of every mode that starts afresh at a fixed place in the stream, and stops once a
 * later one knows all that it knows. It decides that from what it has heard itself, so shifts can
 * run side by side. */
#ifndef MCODE_MODEM_SHIFT_H
#define MCODE_MODEM_SHIFT_H

#include "modem/solo.h"
#include "modem/uplink/receiver.h"

enum {
    MCODE_SHIFT_CHIPS = 1 << 20,         /* shift n starts at n times this */
    MCODE_SHIFT_TURN = 8192,             /* samples between two chances to stop */
    MCODE_SOLO_SENDER = MCODE_MAX_USERS, /* the others are the uplink's users */
};

/* A sender's bursts come in their order. */
typedef void (*mcode_shift_handler)(void *context, size_t sender, const mcode_burst *burst);

typedef struct {
    mcode_shift_handler on_burst;
    void *context;
    mcode_receiver_config solo_config;
    mcode_receiver_config uplink_config;
    mcode_solo *solo;
    mcode_uplink *uplink;

    int64_t number;
    int64_t sample;    /* the next, at two a chip */
    int64_t successor; /* those before it are of no use */
    int generation;    /* of bursts, since the successor started */
    int64_t generation_start;
    bool is_relieved;
} mcode_shift;

/* `shift` starts zeroed but for its handler, and does not move. */
bool mcode_shift_init(mcode_shift *shift, const mcode_receiver_config *config,
                      const mcode_pulse *pulse, mcode_receiver_kind kind, mcode_error *error);
void mcode_shift_release(mcode_shift *shift);

static inline int64_t mcode_shift_first_sample(int64_t number)
{
    return 2 * number * MCODE_SHIFT_CHIPS;
}

void mcode_shift_start(mcode_shift *shift, int64_t number);
/* The samples do not go past a multiple of MCODE_SHIFT_TURN. */
void mcode_shift_push(mcode_shift *shift, const mcode_complex *const *samples, size_t count);
void mcode_shift_flush(mcode_shift *shift);

#endif

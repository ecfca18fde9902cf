/* Decodes one chunk of the stream, in every mode. It starts afresh at a fixed place, and runs on
 * into the next chunk until that one's decoder knows all that it knows. It decides that from its
 * own input, so chunks can be decoded side by side. */
#ifndef MCODE_MODEM_CHUNK_DECODER_H
#define MCODE_MODEM_CHUNK_DECODER_H

#include "link/single_user.h"
#include "uplink/receiver.h"

enum {
    MCODE_CHUNK_CHIPS = 1 << 20,                /* chunk n starts at n times this */
    MCODE_CHUNK_BATCH = 8192,                   /* samples between two chances to stop */
    MCODE_SINGLE_USER_SENDER = MCODE_MAX_USERS, /* the others are the uplink's users */
};

typedef struct {
    const mcode_burst *burst;
    size_t sender;
    int64_t batch; /* One thread would report it within this batch of the stream. */
} mcode_timed_report;

/* Two readings of one burst agree on its start to within this. */
enum { MCODE_SAME_BURST_CHIPS = 64 };

static inline bool mcode_is_same_burst(const mcode_burst *a, const mcode_burst *b,
                                       double samples_per_chip)
{
    return a->user == b->user && a->packet.sequence == b->packet.sequence &&
           fabs((double)a->sample - (double)b->sample) < MCODE_SAME_BURST_CHIPS * samples_per_chip;
}

/* A sender's bursts come in their order. */
typedef void (*mcode_report_handler)(void *context, const mcode_timed_report *report);

typedef struct {
    mcode_report_handler on_report;
    void *context;
    mcode_receiver_config single_user_config;
    mcode_receiver_config uplink_config;
    mcode_single_user *single_user;
    mcode_uplink *uplink; /* NULL without users */

    int64_t number;
    int64_t sample;     /* the next, at two a chip */
    int64_t successor;  /* those before it are of no use */
    int settling_round; /* those completed since the successor started */
    int64_t round_start;
    bool has_handed_over;
} mcode_chunk_decoder;

/* `chunk` starts zeroed but for its handler, and does not move. */
bool mcode_chunk_decoder_init(mcode_chunk_decoder *chunk, const mcode_receiver_config *config,
                              const mcode_receiver_shared *shared, mcode_arena *arena);

static inline int64_t mcode_chunk_first_sample(int64_t number)
{
    return 2 * number * MCODE_CHUNK_CHIPS;
}

/* It decodes at least `joined` chunks. */
void mcode_chunk_decoder_start(mcode_chunk_decoder *chunk, int64_t number, int64_t joined);
/* The samples do not go past a multiple of MCODE_CHUNK_BATCH. */
void mcode_chunk_decoder_push(mcode_chunk_decoder *chunk, const mcode_complex *const *samples,
                              size_t count);
void mcode_chunk_decoder_flush(mcode_chunk_decoder *chunk);

#endif

/* How an experiment crosses the air: a paper's trials go as Burst Framer's frames, and the link's
 * as its own packets. One object sends, listens or simulates. */
#ifndef MCODE_MEASURE_BURSTS_H
#define MCODE_MEASURE_BURSTS_H

#include "measure/results.h"

typedef struct mcode_bursts mcode_bursts;

typedef struct {
    size_t size;
    bool (*set_up)(mcode_bursts *bursts, mcode_error *error);
    void (*release)(mcode_bursts *bursts);
    /* Returns the factor that the burst's samples need, up to 1. */
    double (*load)(mcode_bursts *bursts, uint32_t number);
    size_t (*read)(mcode_bursts *bursts, mcode_complex *samples, size_t room);
    /* Starts a stream, whose bursts go into `results`. */
    bool (*listen)(mcode_bursts *bursts, bool mirrored, mcode_error *error);
    /* NULL ends the stream. */
    void (*push)(mcode_bursts *bursts, const mcode_complex *const *samples, size_t count);
    /* Adds a burst's trials on a channel that is as stated, and that receivers of chips are told.
     */
    void (*simulate)(mcode_bursts *bursts, const mcode_met_channel *channel, mcode_random *random,
                     mcode_tally *tallies);
    /* What the bursts that were never judged add to a receiver's tally. It may be NULL. */
    void (*add_lost)(const mcode_bursts *bursts, uint64_t sent, mcode_tally *tally);
} mcode_bursts_kind;

/* Each kind's object starts with this. */
struct mcode_bursts {
    const mcode_bursts_kind *kind;
    const mcode_measure_plan *plan;
    mcode_measure_results *results;
    /* `set_up` fills these in. */
    double axis_over_snr_db; /* from the SNR of a chip to the experiment's last axis */
    double power;            /* for a sender: of a sample, at a level of 0 dB */
};

extern const mcode_bursts_kind mcode_frame_bursts, mcode_packet_bursts;

/* `plan` outlives it. */
mcode_bursts *mcode_bursts_create(const mcode_measure_plan *plan, mcode_error *error);
void mcode_bursts_destroy(mcode_bursts *bursts);

/* Reads the rest of a packet's burst, and returns the mean power of its samples. */
double mcode_drain_power(mcode_transmitter *transmitter);

#endif

/* One burst's part in the residual: the input, less what every known burst is expected to add.
 *
 * The burst's expected symbols, through its model's blocks, are always subtracted. Whatever changes
 * either of them changes the residual to match. */
#ifndef MCODE_UPLINK_SIGNAL_H
#define MCODE_UPLINK_SIGNAL_H

#include "sync/tracker.h"
#include "uplink/search.h"

/* A quarter of the 16 nats from which a symbol is not detected again. Less is faster, and lets
 * early errors stand. */
#define MCODE_RELIABLE_LLR 4.0F

enum {
    MCODE_UPLINK_BLOCK = 16,                        /* symbols */
    MCODE_UPLINK_REACH = MCODE_RESPONSE_REACH + 14, /* chips past its own that a symbol may touch */
};

/* What all bursts work on. */
typedef struct {
    mcode_frontend *frontend; /* It holds the residual. */
    const mcode_pulse *pulse;
    bool cancels;      /* If not, the residual stays the input. */
    unsigned disabled; /* These are bits of mcode_guess. */
    mcode_preamble preamble;
    mcode_buffer *chips; /* All trackers share this room for the longest burst. */
} mcode_uplink_workspace;

typedef struct {
    mcode_complex mean;
    /* A quarter of the log-likelihood ratios of its two bits: */
    mcode_complex observed;
    mcode_complex prior; /* from a decoder */
    float phase;         /* against its block's, if the carrier wanders. It is part of the mean */
    mcode_complex estimate; /* as it was last despread */
} mcode_uplink_symbol;

typedef struct {
    mcode_uplink_workspace *workspace;
    mcode_tracker *tracker;
    const mcode_burst_model *model;
    mcode_buffer *symbol_room;
    mcode_uplink_symbol *symbols;

    const mcode_uplink_code *code;
    mcode_uplink_lock lock;
    size_t symbol_count; /* Until the header has been read, it is the most that are waited for. */
    size_t received;     /* These symbols have arrived, and are subtracted. */
    size_t restored;     /* But those from here on have been put back for the tracker. */
    size_t prior_count;  /* Those from here on have no prior. */
    double power;        /* It is as last tracked, to compare with other bursts'. */
    double first_power;
    bool wanders; /* The carrier moves within a block, so each symbol has a phase of its own. */
} mcode_uplink_signal;

/* `signal` starts zeroed. */
bool mcode_uplink_signal_init(mcode_uplink_signal *signal, mcode_uplink_workspace *workspace,
                              mcode_arena *arena);

/* Learns the channel from the preamble, and subtracts that. Returns what mcode_tracker_train does.
 */
bool mcode_uplink_signal_start(mcode_uplink_signal *signal, const mcode_uplink_code *code,
                               const mcode_uplink_lock *lock);

/* Tells the burst's length, and what its decisions are. Returns false if memory is short. */
bool mcode_uplink_signal_expect(mcode_uplink_signal *signal, size_t symbol_count,
                                mcode_decision_model decisions);

/* Forgets all that it has detected, and learns the channel again. */
void mcode_uplink_signal_restart(mcode_uplink_signal *signal);

/* Where a symbol begins, by the latest timing, and the one that a position lies in, up to
 * `received`. */
int64_t mcode_uplink_position_of(const mcode_uplink_signal *signal, size_t symbol);
size_t mcode_uplink_symbol_at(const mcode_uplink_signal *signal, int64_t position);

static inline size_t mcode_uplink_block_end(size_t symbol, size_t end)
{
    return MCODE_MIN((symbol / MCODE_UPLINK_BLOCK + 1) * MCODE_UPLINK_BLOCK, end);
}

/* Adds `sign` times some symbols of one block to the residual. */
void mcode_uplink_signal_add(mcode_uplink_signal *signal, const mcode_block_filter *filter,
                             size_t first, size_t count, const mcode_complex *values, float sign);

/* Takes in the symbols that end before `position`, on a predicted channel. */
void mcode_uplink_signal_extend(mcode_uplink_signal *signal, int64_t position);
/* Detects those of these symbols that are not reliable. Returns the energy by which that
 * changed the residual, in units of a chip's noise. */
double mcode_uplink_signal_detect(mcode_uplink_signal *signal, size_t first, size_t end);
/* Makes the symbols from this one on unreliable, so that they are detected again. */
void mcode_uplink_signal_reopen(mcode_uplink_signal *signal, size_t first);
/* Lets the tracker take in the blocks that have been detected. */
void mcode_uplink_signal_track(mcode_uplink_signal *signal);
/* Estimates the tracked blocks again, from this one on. */
void mcode_uplink_signal_refine(mcode_uplink_signal *signal, size_t first_block);
/* If the tracker has only now found that the carrier wanders, it forgets all but the preamble, and
 * returns true. */
bool mcode_uplink_signal_notice_wander(mcode_uplink_signal *signal);
/* Forgets the symbols from this one on, which must lie past the preamble. */
void mcode_uplink_signal_rewind(mcode_uplink_signal *signal, size_t received);

/* The mean share of the power of these symbols that is unknown. */
double mcode_uplink_symbol_variance(const mcode_uplink_signal *signal, size_t first, size_t end);

#endif

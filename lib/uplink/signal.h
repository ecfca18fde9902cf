/* One burst's part in the residual: the input, less what every known burst is expected to add.
 *
 * The burst's expected symbols, through its model's blocks, are always subtracted. Whatever changes
 * either of them changes the residual to match. */
#ifndef MCODE_UPLINK_SIGNAL_H
#define MCODE_UPLINK_SIGNAL_H

#include "sync/training.h"
#include "uplink/search.h"

/* A quarter of the 16 nats from which a symbol is not detected again. Less is faster, and lets
 * early errors stand. */
#define MCODE_RELIABLE_LLR 4.0F
/* No symbol counts for more in the running mean. Higher notices a burst's end later, and lower
 * takes a fade for it. */
#define MCODE_MOST_SYMBOL_SNR 2.0

enum {
    MCODE_UPLINK_BLOCK = 16,                        /* symbols */
    MCODE_UPLINK_REACH = MCODE_RESPONSE_REACH + 14, /* chips past its own that a symbol may touch */
};

/* What all bursts work on. */
typedef struct {
    mcode_excision excision; /* its store holds the residual */
    bool cancels;            /* if not, the residual stays the input */
    mcode_preamble preamble;
    mcode_complex *chips; /* room for any burst's, which its model borrows */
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
    mcode_burst_model model;
    mcode_tracker tracker;
    mcode_uplink_symbol *symbols;

    const mcode_uplink_code *code;
    mcode_uplink_lock lock;
    size_t symbol_count;    /* the most there can be, until the header has been read */
    size_t received;        /* symbols that have arrived, and are subtracted */
    size_t prior_count;     /* those from here on have no prior */
    size_t refreshed_block; /* where the paths were last looked for */
    double power;           /* as last tracked, to compare with other bursts' */

    double recent_snr; /* a symbol's energy over the noise, lately, up to 2 */
    bool wanders;      /* the carrier moves within a block, so each symbol has a phase of its own */
    double first_power;
    bool has_vanished; /* and so has all else, so that it would track its own rounding errors */
} mcode_uplink_signal;

/* `signal` starts zeroed. */
bool mcode_uplink_signal_init(mcode_uplink_signal *signal, mcode_uplink_workspace *workspace,
                              const mcode_pulse *pulse, mcode_arena *arena);

/* Learns the channel from the preamble, and subtracts that. */
void mcode_uplink_signal_start(mcode_uplink_signal *signal, const mcode_uplink_code *code,
                               const mcode_uplink_lock *lock);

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

/* For the report: the quieter blocks show the noise. The others were tracked under bursts that had
 * not been found yet. */
void mcode_uplink_signal_settle_noise(mcode_uplink_signal *signal);

/* The mean share of the power of these symbols that is unknown. */
double mcode_uplink_symbol_variance(const mcode_uplink_signal *signal, size_t first, size_t end);

#endif

/* A sample store from which interference is cut before its readers see it.
 *
 * In a clean band the filter rests. Samples are then released as they are, in blocks of 32, and
 * only their power and an occasional spectrum are watched. Either can wake the filter, which holds
 * back up to four hops. All that it decides depends on the stream and the rules alone, provided
 * that the owner reads all it can between two calls of mcode_excision_advance.
 *
 * No filter can tell a strong burst's slow chirp, or the peaks of its channel, from interference.
 * So cuts can be undone or made again by another rule, once the receiver knows the burst. */
#ifndef MCODE_FRONTEND_EXCISION_H
#define MCODE_FRONTEND_EXCISION_H

#include "frontend/cut_log.h"
#include "frontend/sample_store.h"

enum { MCODE_WATCH_CHIPS = 16, MCODE_WATCHED_BLOCKS = 128, MCODE_WIDEBAND_BURSTS = 256 };

/* Which steps in level are taken for the radio's AGC, and undone. */
typedef enum {
    MCODE_KEEP_LEVEL,
    MCODE_LEVEL_NOISE, /* those that the noise beside the band takes part in */
    MCODE_LEVEL_ALL,   /* also those of signals far above their noise, if one at a time is wanted */
} mcode_levelling;

typedef struct {
    int64_t from;
    int64_t to;
    float weight; /* Wiener's */
} mcode_wideband_burst;

typedef struct {
    mcode_cut_rule rule; /* the owner may change it at any time */
    mcode_cut_log log;
    mcode_band_memory memory;
    mcode_hop_filter filter;
    int64_t next_hop; /* that the filter would put out */
    float scale;      /* of the samples in the filter; a power of two */
    mcode_complex inputs[MCODE_FILTER_DELAY + 1][MCODE_HOP]; /* its latest */
    int losses[MCODE_FILTER_DELAY + 1];                      /* of each, to wideband bursts */
    double usual_energy;                                     /* of a block */
    double energies[MCODE_WATCHED_BLOCKS];
    int64_t unsettled;    /* the first block that may have a jump which was not looked at */
    int64_t noted_jump;   /* the latest whose power rose or fell */
    int64_t settled_jump; /* and the latest that had one */
    size_t wideband_count;
    mcode_wideband_burst wideband[MCODE_WIDEBAND_BURSTS]; /* the latest */
    float gain;                                           /* of every sample, after the DC */
    mcode_complex dc;                                     /* subtracted from every sample */
    mcode_complex steady_sum; /* of the means of the latest frames, whose DC was cut and the same */
    int steady_frames;
} mcode_excision_path;

typedef struct {
    mcode_sample_store store;
    bool is_on;
    mcode_levelling levelling;
    double samples_per_chip; /* of the signal. It is 2 in a receiver, so here a chip means two
                                samples */
    mcode_cut_rule usual_rule;
    int64_t input_end; /* what is appended from here on is only padding */
    /* Positions. Before these, the samples are final, their power has been watched, the filter has
     * seen a reason to run, and it stays awake for a signal that may come back. */
    int64_t cleaned;
    int64_t watched;
    int64_t needed;
    int64_t awake;
    int64_t next_look;
    /* The owner sets it: a burst ends here, and the stream may too. Just before it, the filter does
     * not stay awake without need. */
    int64_t deadline;
    int cut_frames; /* in a row */
    mcode_spectrum_workspace workspace;
    mcode_excision_path paths[MCODE_MAX_ANTENNAS];
} mcode_excision;

/* `excision` starts zeroed. Its owner never needs more than `capacity` chips at once, nor
 * goes back to a cut more than `undoable` chips before the latest. */
bool mcode_excision_init(mcode_excision *excision, size_t antennas, size_t capacity,
                         size_t undoable, mcode_arena *arena);
/* Starts a stream, with `lead` chips of silence before position 0. */
void mcode_excision_reset(mcode_excision *excision, int64_t lead);
/* For all antennas, from now on. */
void mcode_excision_use_usual_rule(mcode_excision *excision);

void mcode_excision_append(mcode_excision *excision, const mcode_complex *const *samples,
                           size_t count, int64_t oldest_needed);
void mcode_excision_end_input(mcode_excision *excision);
/* Releases more of the store, up to `limit`. Returns false if it cannot. */
bool mcode_excision_advance(mcode_excision *excision, int64_t limit);
/* The samples that must be appended before `position` can be released, at the least. */
size_t mcode_excision_room(const mcode_excision *excision, int64_t position);

/* Whether anything between two positions was ever cut, and can be put back. */
bool mcode_excision_can_redo(const mcode_excision *excision, int64_t from, int64_t to);
/* Puts that back, and cuts it by the present rules. Returns whether anything is still cut. */
bool mcode_excision_redo(mcode_excision *excision, int64_t from, int64_t to);
/* The same by the usual rule, but to another extent and with no residue. */
bool mcode_excision_redo_to(mcode_excision *excision, int64_t from, int64_t to,
                            mcode_cut_extent extent);
/* Adds what was cut in frequency to `count` even and odd samples from `position` on. */
void mcode_excision_add_removed(const mcode_excision *excision, size_t antenna, int64_t position,
                                size_t count, mcode_complex *even, mcode_complex *odd);
/* Filters the hops between two positions that passed while the filter rested, in case a signal was
 * too weak to wake it. Nothing after `to` is read. */
void mcode_excision_catch_up(mcode_excision *excision, int64_t from, int64_t to);
/* Tells that the latest cuts were of the wanted signal, so that the filter need not stay awake. */
void mcode_excision_rest(mcode_excision *excision);

#endif

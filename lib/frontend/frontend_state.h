/* The inside of the front end, which only this folder may include.
 *
 *     span.first      span.end        filtered        watched         filled
 *         | the reader's  | final, but    | power known,  | only          |
 *         | samples       | past `limit`  | held back     | stored        |
 *
 * In a clean band the filter rests: samples are released in blocks of 32 as they are, and only
 * their power and an occasional spectrum are watched. */
#ifndef MCODE_FRONTEND_FRONTEND_STATE_H
#define MCODE_FRONTEND_FRONTEND_STATE_H

#include "frontend/cut_log.h"
#include "frontend/frontend.h"
#include "frontend/sample_store.h"

enum {
    MCODE_WATCH_CHIPS = 16,     /* The power is watched in blocks of this length. */
    MCODE_WATCHED_BLOCKS = 128, /* This many are remembered. */
    MCODE_JUMP_BLOCKS = 4,      /* This many on each side show a jump in power. */
    MCODE_REMEMBERED_JUMPS = 256,
};

typedef struct {
    int64_t from;
    int64_t to;
    float weight; /* It is Wiener's. */
} mcode_wideband_pulse;

typedef struct {
    int64_t position;
    double gain; /* The amplitude after it is this times that before it. */
} mcode_gain_step;

typedef struct {
    mcode_cut_rule rule;
    mcode_cut_log log;
    mcode_band_memory memory;
    mcode_hop_filter filter;
    int64_t next_hop; /* The filter would put this hop out next, or must start anew if it is -1. */
    float scale;      /* The filter's samples are scaled by this power of two. */
    mcode_complex inputs[MCODE_FILTER_DELAY + 1][MCODE_HOP];
    int losses[MCODE_FILTER_DELAY + 1]; /* Each input lost this many samples to wideband pulses. */
    double usual_energy;
    double energies[MCODE_WATCHED_BLOCKS];
    int64_t unclassified;    /* A jump from this block on has not been looked at. */
    int64_t noted_jump;      /* The power last rose or fell in this block. */
    int64_t classified_jump; /* The latest jump that was looked at lies in this block. */
    size_t pulse_count;
    mcode_wideband_pulse pulses[MCODE_REMEMBERED_JUMPS];
    size_t step_count;
    mcode_gain_step steps[MCODE_REMEMBERED_JUMPS];
} mcode_frontend_path;

struct mcode_frontend {
    mcode_frontend_config config;
    mcode_input_stage *stage;
    mcode_sample_store store;
    mcode_sample_span span;
    mcode_reader_range needed;
    int64_t filtered;
    int64_t watched;
    int64_t input_end;    /* What is stored from here on is only padding. */
    int64_t filter_until; /* The filter has seen a reason to run up to here. */
    int64_t linger_until; /* It runs on up to here, for a signal that may come back. */
    int64_t next_probe;
    int64_t burst_end;
    int cut_frames; /* This many in a row were cut. */
    mcode_spectrum_workspace workspace;
    mcode_frontend_path paths[MCODE_MAX_ANTENNAS];
};

static inline int64_t mcode_frontend_filled(const mcode_frontend *frontend)
{
    return MCODE_MIN(mcode_sample_store_filled(&frontend->store), frontend->input_end);
}

/* Whatever changes the samples or the weights behind the filter's back must call this. */
static inline void mcode_invalidate_filter(mcode_frontend_path *path)
{
    path->next_hop = -1;
}

static inline double *mcode_block_energy(mcode_frontend_path *path, int64_t block)
{
    return &path->energies[(uint64_t)block % MCODE_WATCHED_BLOCKS];
}

static inline mcode_signal_levels mcode_scaled_levels(mcode_signal_levels levels, double factor)
{
    return (mcode_signal_levels){factor * levels.peak_excess, factor * levels.free_power,
                                 factor * levels.peak_power};
}

/* refiltering.c: writes a hop as it was before any cut. */
void mcode_read_hop(const mcode_frontend *frontend, size_t antenna, int64_t hop,
                    mcode_complex *samples);
/* Filters the hop that holds `from`, and stores it from there on. Returns whether it was cut. */
bool mcode_filter_hop(mcode_frontend *frontend, size_t antenna, int64_t from, bool learns,
                      bool *has_click);
/* Starts the filter if something stands out in the spectrum of the last two hops. */
void mcode_probe_spectrum(mcode_frontend *frontend);

/* level_watch.c: watches some of the whole blocks before `end`, of which there must be one. Returns
 * false if it stopped at a jump in power. The rule decides whether that starts the filter, so a
 * jump is taken only as the first block, and only if the reader `is_up_to_date`. */
bool mcode_watch(mcode_frontend *frontend, int64_t end, bool is_up_to_date);

/* level_jumps.c: notes the wideband pulses and the steps of the gain that begin before `end`. */
void mcode_classify_jumps(mcode_frontend *frontend, size_t antenna, int64_t end);

#endif

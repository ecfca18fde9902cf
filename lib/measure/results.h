/* What a measurement has counted so far, level by level. */
#ifndef MCODE_MEASURE_RESULTS_H
#define MCODE_MEASURE_RESULTS_H

#include "measure/plan.h"

enum {
    MCODE_KEPT_CHANNELS = 1024, /* of a level. Of more, a random choice is kept */
    MCODE_MOST_POINTS = 1024,   /* These are the levels of all runs that could not be pooled. */
};

/* What one burst met. For chips, the paths are the taps of the synchroniser's one output. */
typedef struct {
    uint32_t burst; /* within its level */
    double snr_db;
    double cfo;
    double clock_ppm;
    size_t path_count;
    mcode_path paths[MCODE_MAX_ANTENNAS][MCODE_LINK_TAPS];
} mcode_met_channel;

typedef struct {
    /* These three are set when the run ends. */
    size_t run;      /* It counts the runs that were kept apart, from 1. */
    double level_db; /* It is NaN if the plan has no such level. */
    uint64_t sent;

    uint64_t bursts;  /* that the receivers were judged on */
    uint64_t skipped; /* were found, but there was no time for them */
    double snr_sum;   /* as ratios */
    double snr_squares;
    uint64_t silences;
    double silence_sum; /* of the noise in each, over that in its burst */
    mcode_tally tallies[MCODE_MAX_RECEIVERS];
    mcode_met_channel channels[MCODE_KEPT_CHANNELS];
} mcode_level_results;

/* Starts zeroed, but for the plan. It is large, but only as far as it is written. */
typedef struct {
    const mcode_measure_plan *plan;
    bool is_behind;              /* the owner sets it, to have bursts skipped */
    uint64_t found;              /* bursts, at all levels */
    uint64_t foreign;            /* bursts that other settings made */
    uint64_t restarts;           /* of the sender */
    uint32_t latest;             /* burst's number, */
    uint64_t latest_sample;      /* where it ended, */
    uint64_t latest_length;      /* and its samples */
    size_t level_count;          /* the fewest that those numbers allow, */
    size_t level_bursts;         /* and the same */
    size_t taps_needed;          /* if the receivers could not allow for all of the link's */
    mcode_measure_plan schedule; /* The plan was so at the latest burst. */
    mcode_level_results levels[MCODE_MAX_LEVELS]; /* of the run that is under way */

    uint64_t runs_apart;
    uint64_t runs_left_out; /* There was no room for these. */
    size_t point_count;
    mcode_level_results *points[MCODE_MOST_POINTS]; /* of the runs that have ended */
} mcode_measure_results;

/* Counts a burst as found, and returns its level. */
mcode_level_results *mcode_results_add_burst(mcode_measure_results *results, uint32_t number,
                                             const mcode_burst *burst);
/* Moves the run's levels to the points. They are added to an earlier run's if that had the same
 * levels and SNR, since a mean over different SNRs would lie far off the curve. */
void mcode_results_end_run(mcode_measure_results *results);
void mcode_results_destroy(mcode_measure_results *results);
/* For one that the receivers are judged on. Returns its channel, whose paths the caller fills in,
 * or NULL if that is not kept. */
mcode_met_channel *mcode_level_add_channel(mcode_level_results *level, uint32_t number,
                                           const mcode_burst *burst);

/* By how much the noise in the bursts exceeded that in the silences; 0 unless that is beyond
 * chance. The excess is the signal's own distortion, and no part of N0. */
double mcode_level_distortion_db(const mcode_level_results *level);
/* The mean energy of a chip over N0, or NaN without bursts. */
double mcode_level_snr_db(const mcode_level_results *level);

#endif

/* What the front end may cut, and what it has cut. */
#ifndef MCODE_FRONTEND_CUT_RULE_H
#define MCODE_FRONTEND_CUT_RULE_H

#include <multicode/api.h>

enum { MCODE_HOP_CHIPS = 128 }; /* The filter's frames start this far apart. */

/* Where the floor lies among the levels of the signal's band. */
typedef enum {
    MCODE_CUT_WIDE,   /* It is in the lowest quarter, so that up to 3/4 of the band can be cut. */
    MCODE_CUT_NARROW, /* It is at the highest quarter, which leaves most channels' peaks in. */
    MCODE_CUT_NOTHING,
} mcode_cut_extent;

/* What is known of the wanted signal. The powers are of a sample, and 0 if unknown. */
typedef struct {
    double peak_excess; /* Its density at its channel's peak lies this far over the mean. */
    double free_power;  /* It may put this much anywhere in the spectrum. */
    double peak_power;  /* It may have this much for a moment, so a click must have more. */
} mcode_signal_levels;

typedef struct {
    mcode_cut_extent extent;
    float line_ratio; /* The signal's own spectral lines may raise the floor by this, from 1. */
    /* A weak, true copy of all that is cut is left, about as high as the floor. By that a search
     * finds a strong burst whose slow chirp, or whose channel's peak, was taken for interference.
     * The finer steps of the filter are left out then, since a search does not need them. */
    bool leaves_residue;
    mcode_signal_levels signal;
} mcode_cut_rule;

typedef struct {
    double energy;
    double samples;        /* This many were affected. */
    double weighted_width; /* This is the sum of the widths times the energies. */
    double most_energy;    /* The hop that lost the most lost this, around `frequency`. */
    double frequency;
} mcode_cut_total;

#endif

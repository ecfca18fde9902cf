/* Error counts, with confidence intervals that respect bursts of errors.
 *
 * Errors are counted in clusters that are independent of one another, such as a codeword in white
 * noise, or all that is sent through one draw of a fading channel. The scatter of the clusters'
 * counts tells how many independent trials the bits are worth. */
#ifndef MCODE_SIM_TALLY_H
#define MCODE_SIM_TALLY_H

#include <multicode/api.h>

typedef enum { MCODE_BITS, MCODE_FRAMES, MCODE_SYMBOLS, MCODE_UNITS } mcode_unit;

enum { MCODE_TALLY_SUMS = 4 };

/* All doubles, so that ranks can add tallies as arrays. Counts are exact up to 2^53. */
typedef struct {
    double clusters;
    double count[MCODE_UNITS];
    double errors[MCODE_UNITS];
    double squared_errors[MCODE_UNITS]; /* of each cluster */
    double sums[MCODE_TALLY_SUMS];      /* of whatever else an experiment measures */
} mcode_tally;

/* How many of each unit. */
typedef struct {
    size_t bits;
    size_t frames;
    size_t symbols;
} mcode_counts;

/* All of a tally's clusters must be of one size. */
void mcode_tally_add_clusters(mcode_tally *tally, size_t clusters, mcode_counts each);
/* The errors of one of them. */
void mcode_tally_add_errors(mcode_tally *tally, mcode_counts errors);
void mcode_tally_merge(mcode_tally *total, const mcode_tally *part);

/* Compares bits, one to a byte, and adds whole clusters. `symbol_bits` may be 0. */
void mcode_tally_compare(mcode_tally *tally, const uint8_t *sent, const uint8_t *received,
                         size_t clusters, size_t frames_per_cluster, size_t frame_bits,
                         size_t symbol_bits);

typedef struct {
    double rate;
    double low; /* of the 95% interval */
    double high;
} mcode_error_rate;

mcode_error_rate mcode_tally_rate(const mcode_tally *tally, mcode_unit unit);

#endif

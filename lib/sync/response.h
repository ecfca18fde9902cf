/* A channel as a few paths, and as its response: what one chip looks like at two samples a chip. */
#ifndef MCODE_SYNC_RESPONSE_H
#define MCODE_SYNC_RESPONSE_H

#include "sync/acquisition.h"
#include "sync/pulse.h"

#include <complex.h>

enum {
    MCODE_MAX_PATHS = 24,
    /* Sample 2 * MCODE_RESPONSE_REACH of a response lies at delay 0. There is room for delays two
     * chips past MCODE_ECHO_REACH, since the timing shifts them. */
    MCODE_RESPONSE_REACH = MCODE_ECHO_REACH + MCODE_PULSE_REACH + 2,
    MCODE_RESPONSE_CHIPS = 2 * MCODE_RESPONSE_REACH + 2,
    MCODE_RESPONSE_LENGTH = 2 * MCODE_RESPONSE_CHIPS,
};

typedef mcode_complex mcode_response[MCODE_RESPONSE_LENGTH];

typedef struct {
    size_t count;
    float delay[MCODE_MAX_PATHS]; /* chips */
    mcode_complex gain[MCODE_MAX_ANTENNAS][MCODE_MAX_PATHS];
} mcode_paths;

/* `table` is the pulse's shape or its slope. */
void mcode_response_add(const mcode_polyphase *table, double delay, mcode_complex gain,
                        mcode_complex *response);
mcode_complex mcode_response_project(const mcode_polyphase *table, double delay,
                                     const mcode_complex *response);

/* Paths that lie close together overlap, and noise in their gains is then shared. Components are
 * the orthonormal mixtures of their pulses, whose noise is independent. */
typedef struct {
    size_t count;
    float delay[MCODE_MAX_PATHS];
    double complex
        factor[MCODE_MAX_PATHS * MCODE_MAX_PATHS]; /* Cholesky's, of the pulses' overlaps */
} mcode_path_basis;

void mcode_path_basis_init(mcode_path_basis *basis, const mcode_pulse *pulse, const float *delays,
                           size_t count);
/* For a response in which every path lies `shift` chips late. */
void mcode_path_basis_components(const mcode_path_basis *basis, const mcode_pulse *pulse,
                                 const mcode_complex *response, double shift,
                                 double complex *components);
void mcode_path_basis_gains(const mcode_path_basis *basis, const double complex *components,
                            mcode_complex *gains);

#endif

/* A measurement over the air: what both ends must agree on, and how each meets its samples.
 *
 * The sender steps through its levels. At each it sends the same seeded bursts, after a packet that
 * announces its settings, and one more such packet ends the run. Silence comes before every burst,
 * so that the noise can be told from the signal's distortion. */
#ifndef MCODE_MEASURE_PLAN_H
#define MCODE_MEASURE_PLAN_H

#include "sim/experiment.h"

#include <string.h>

#define MCODE_ANNOUNCEMENT_START "measure\nexperiment "

/* A burst's number is its level's times MCODE_MAX_LEVEL_BURSTS, plus its own within that. */
enum {
    MCODE_MAX_LEVELS = 64,
    MCODE_MAX_LEVEL_BURSTS = MCODE_SEQUENCE_MODULUS / MCODE_MAX_LEVELS,
};

typedef struct {
    const mcode_experiment *experiment;
    mcode_point point;
    uint64_t seed;
    uint32_t fingerprint; /* of the settings that decide what is sent */
    size_t level_count;
    double levels_db[MCODE_MAX_LEVELS];
    size_t bursts; /* at each level */

    double samples_per_chip;
    double offset;    /* cycles per chip */
    double amplitude; /* at a level of 0 dB; 0 for an end that does not send */
    int antennas;
    bool mirrored;
    bool ignores_mirror;
    double max_cfo; /* as in mcode_receiver_config */
} mcode_measure_plan;

static inline bool mcode_is_announcement(const mcode_packet *packet)
{
    const size_t length = strlen(MCODE_ANNOUNCEMENT_START);
    return packet->payload && packet->first && packet->last && packet->byte_count > length &&
           memcmp(packet->payload, MCODE_ANNOUNCEMENT_START, length) == 0;
}

#endif

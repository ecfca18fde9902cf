/* A link on the bench: packets made from their numbers, a channel, and a receiver that is
 * checked. */
#ifndef MCODE_TESTS_AIR_H
#define MCODE_TESTS_AIR_H

#include "support.h"

#include <multicode/channel.h>
#include <multicode/receiver.h>

typedef struct {
    size_t antennas;
    size_t count;
    size_t payload_bits;
    mcode_complex *samples[MCODE_MAX_ANTENNAS];
} air;

typedef struct {
    size_t packets;
    size_t bytes;
    size_t gap_samples; /* before each burst */
    uint32_t first_sequence;
} traffic;

/* The rows in the table of modes. */
int mode_count(void);

/* `config` may be NULL, for the defaults. */
air air_send(const mcode_transmitter_config *config, traffic plan);
air air_join(const air *first, const air *second);
air air_pass(const air *sent, const mcode_channel_config *channel);
/* Eb is all the energy received, over the payload bits. */
void air_add_noise(air *signal, double ebn0_db, uint64_t seed);
void air_add_tone(air *signal, double cycles_per_sample, double power, size_t first, size_t count);
/* sample * gain + dc */
void air_distort(air *signal, size_t antenna, float gain, mcode_complex dc);

enum { MOST_HEARD = 2048, MOST_HEARD_PATHS = 8 };

typedef struct {
    size_t delivered;
    size_t count;
    mcode_burst bursts[MOST_HEARD]; /* without their pointers */
    mcode_path last_paths[MOST_HEARD_PATHS];
    double complex path_sum; /* of all the delays and gains, as a checksum */
} heard;

/* Fails the test if a wrong payload is delivered. `config` may be NULL. */
mcode_receiver *air_receiver(const mcode_receiver_config *config, heard **log);
void air_push(mcode_receiver *receiver, const air *signal, size_t from, size_t count);
heard *air_hear(const air *signal, const mcode_receiver_config *config);

/* Of random lengths from 0 to `longest`, or whole if that is 0. */
heard *air_hear_in_pieces(const air *signal, const mcode_receiver_config *config, size_t longest,
                          uint64_t seed);
void assert_same_reports(const heard *actual, const heard *expected);

#endif

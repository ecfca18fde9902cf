/* A burst's known chips. The preamble is six periods of a chirp, then a sync word. Each profile is
 * four times as long as the one before it, and is found 6 dB further down in the noise. */
#ifndef MCODE_FORMAT_PREAMBLE_H
#define MCODE_FORMAT_PREAMBLE_H

#include <multicode/api.h>

#define MCODE_CHIP_POWER 2.0F /* of ±1 ± j */

typedef enum {
    MCODE_PROFILE_SHORT,
    MCODE_PROFILE_MEDIUM,
    MCODE_PROFILE_LONG,
    MCODE_PROFILE_DEEP,
    MCODE_PROFILE_DEEPEST,
    MCODE_PROFILE_COUNT
} mcode_profile;

/* Each kind has sync words of its own, so that a receiver of one passes over the other. */
typedef enum { MCODE_PACKET_BURST, MCODE_FRAME_BURST } mcode_burst_kind;

static inline size_t mcode_profile_count(mcode_burst_kind kind)
{
    return kind == MCODE_FRAME_BURST ? MCODE_PROFILE_DEEPEST : MCODE_PROFILE_COUNT;
}

/* Lengths in periods of the chirp. */
enum {
    MCODE_CHIRP_PERIODS = 6,
    MCODE_SYNC_PERIODS = 2,
    MCODE_PREAMBLE_PERIODS = MCODE_CHIRP_PERIODS + MCODE_SYNC_PERIODS,
    MCODE_MAX_PERIOD = 16384, /* chips */
};

typedef struct {
    mcode_burst_kind kind;
    mcode_profile profile;
    unsigned scale; /* of all lengths, against the short profile's */
    size_t period;
    size_t chip_count;
    size_t block_chips; /* over which the receiver takes the channel as constant */
    size_t first_block; /* to learn from */
    size_t most_slip;   /* chips by which the clock may have moved the sync word from the chirp */
    mcode_complex chips[MCODE_PREAMBLE_PERIODS * MCODE_MAX_PERIOD];
} mcode_preamble;

void mcode_preamble_init(mcode_preamble *preamble, mcode_burst_kind kind, mcode_profile profile);

/* From `first_block` on, each block has only `count` known chips: in its middle, or in the last
 * block at the end of the burst. With a count of 0, all chips are known or decided. */
typedef struct {
    size_t block_chips;
    size_t first_block;
    size_t count;
    size_t end; /* the burst's length */
} mcode_pilots;

static inline size_t mcode_pilots_start(const mcode_pilots *pilots, size_t block)
{
    return (block + 1) * pilots->block_chips >= pilots->end
               ? pilots->end - pilots->count
               : block * pilots->block_chips + (pilots->block_chips - pilots->count) / 2;
}

#endif

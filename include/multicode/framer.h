/** \file
 * Puts any chips on the air: each frame of them becomes a burst with a preamble, a header and
 * pilots, which <multicode/sync.h> receives. docs/burst-format.md specifies it. */
#ifndef MULTICODE_FRAMER_H
#define MULTICODE_FRAMER_H

#include <multicode/api.h>

enum {
    MCODE_MAX_FRAME_CHIPS = 1 << 20, /**< in one burst */
    MCODE_MAX_PADDING_DEPTH = 7,     /**< the greatest `padding_depth` */
};

/** The lowest `min_snr_db`. */
#define MCODE_LOWEST_FRAME_SNR_DB (-22.0)

/** A run of a stream's chips. */
typedef struct {
    const mcode_complex *chips; /**< those that are not finite are sent as 0 */
    size_t chip_count;          /**< 1 to MCODE_MAX_FRAME_CHIPS */
    uint64_t start;             /**< the number of its first chip in the stream; sent modulo 2^42 */
    bool is_packet;             /**< it is a unit of its own, and no mere cut of the stream */
    /** For a packet whose data was padded to whole symbols: the data's length before that, up to
     * 2^21, and otherwise 0. Both this and the next are only carried. */
    size_t unpadded_length;
    int padding_depth; /**< how many modulators followed the one that padded it */
} mcode_frame;

/** A receiver needs to know none of this but the rate and the offset. */
typedef struct {
    size_t size;             /**< set by the defaults function */
    double samples_per_chip; /**< 1.4 to 4096; it need not be whole */
    /** The lowest energy of a chip over N0, in dB, at which bursts must be found and tracked. It
     * sets the lengths of the preamble, the header and the pilots. */
    double min_snr_db;
    double amplitude; /**< above 0, up to 1: I and Q stay within plus and minus this */
    /** Cycles per chip: where the signal lies, above the output's centre. Unless it is 0, the power
     * is halved, so that I and Q keep their bound. */
    double offset;
    /** As in mcode_transmitter_config. What it takes from the chips reaches a receiver as noise. */
    double peak_db;
} mcode_framer_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_framer_config mcode_framer_defaults(void)
{
    mcode_framer_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.samples_per_chip = 2;
    config.min_snr_db = -4;
    config.amplitude = 1;
    return config;
}

/** Holds one burst at a time. */
typedef struct mcode_framer mcode_framer;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_framer *mcode_framer_create(const mcode_framer_config *config, mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_framer_destroy(mcode_framer *framer);
/** Starts a frame's burst, in place of what was left of the one before. The chips are copied. Their
 * mean power does not set the burst's, but is sent along, if it is from 1e-19 to 1e19. */
MCODE_API bool mcode_framer_load(mcode_framer *framer, const mcode_frame *frame,
                                 mcode_error *error);
/** The samples of the burst that have not been read. */
MCODE_API size_t mcode_framer_remaining(const mcode_framer *framer);
/** Writes the burst's next samples, at most `room`, and returns how many. */
MCODE_API size_t mcode_framer_read(mcode_framer *framer, mcode_complex *samples, size_t room);
/** The sample of the burst on which a chip of its frame is centred. Both count from 0. */
MCODE_API size_t mcode_framer_sample_of(const mcode_framer *framer, size_t chip);
/** The mean power of the burst's samples, but for its silent end. Chips with high peaks get less.
 */
MCODE_API double mcode_framer_power(const mcode_framer *framer);

#endif

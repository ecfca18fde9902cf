/** \file
 * A RAKE with fingers that the caller sets: maximal-ratio combining of paths and antennas.
 *
 * Output n is the chip whose pulse, undelayed, is centred on input sample n * samples_per_chip.
 * It has the level that the chip was sent with. (The packet receiver finds its own fingers.) */
#ifndef MULTICODE_RAKE_H
#define MULTICODE_RAKE_H

#include <multicode/api.h>

enum {
    MCODE_RAKE_MAX_DELAY_CHIPS = 64, /**< of a finger */
};

/** The input, and the fingers to start with. */
typedef struct {
    size_t size;          /**< set by the defaults function */
    int samples_per_chip; /**< 1 to 256 */
    int antennas;         /**< 1 or 2 */
    /** The channel: up to 64 paths an antenna, at any delays up to MCODE_RAKE_MAX_DELAY_CHIPS. With
     *  none, the first antenna has one direct path and the second has the first's. */
    const mcode_path *paths[MCODE_MAX_ANTENNAS];
    size_t path_count[MCODE_MAX_ANTENNAS]; /**< of each antenna's `paths` */
    /** Above 0, up to 1, each finger is also the matched filter of root-raised-cosine pulses with
     * this roll-off. 0 is for input that has been through that filter, or that is chips. */
    double roll_off;
} mcode_rake_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_rake_config mcode_rake_defaults(void)
{
    mcode_rake_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.samples_per_chip = 1;
    config.antennas = 1;
    return config;
}

/** Turns each antenna's samples into one stream of chips. */
typedef struct mcode_rake mcode_rake;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_rake *mcode_rake_create(const mcode_rake_config *config, mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_rake_destroy(mcode_rake *rake);
/** Drops the samples that it holds, and starts a new stream. The fingers stay. */
MCODE_API void mcode_rake_reset(mcode_rake *rake);
/** Changes the fingers, given as in the configuration. If that fails, the old ones stay. */
MCODE_API bool mcode_rake_set_paths(mcode_rake *rake, const mcode_path *const *paths,
                                    const size_t *path_count, mcode_error *error);
/** Takes up to `*count` samples of each antenna, and sets `*count` to the number taken. Returns the
 *  number of chips written, at most `room`. */
MCODE_API size_t mcode_rake_process(mcode_rake *rake, const mcode_complex *const *samples,
                                    size_t *count, mcode_complex *chips, size_t room);
/** Ends the stream: writes the chips that were waiting for their echoes. Call it until it returns
 *  less than `room`, and reset before another stream. */
MCODE_API size_t mcode_rake_flush(mcode_rake *rake, mcode_complex *chips, size_t room);

#endif

/** A simulated radio channel: clock offset, multipath, fading, carrier offset and noise, in that
 *  order. The output does not depend on how the input is cut into pieces. */
#ifndef MULTICODE_CHANNEL_H
#define MULTICODE_CHANNEL_H

#include <multicode/api.h>

typedef struct {
    size_t size;
    double samples_per_chip; /**< from 1 */
    int antennas;            /**< outputs: 1 or 2, with independent noise and fading */
    /** Up to 64 paths an antenna, delayed by 0 to 1024 chips. With none, the first antenna has one
     *  direct path and the second has the first's. */
    const mcode_path *paths[MCODE_MAX_ANTENNAS];
    size_t path_count[MCODE_MAX_ANTENNAS];
    double doppler;        /**< cycles per chip; above 0, each path fades by Jakes' model */
    double cfo;            /**< carrier offset, cycles per chip */
    double clock_ppm;      /**< above 0, the transmitter's clock is fast */
    double noise_variance; /**< of one complex sample */
    uint64_t seed;
} mcode_channel_config;

static inline mcode_channel_config mcode_channel_defaults(void)
{
    const mcode_channel_config config = {sizeof config, 2, 1, {NULL, NULL}, {0, 0}, 0, 0, 0, 0, 1};
    return config;
}

typedef struct mcode_channel mcode_channel;

MCODE_API mcode_channel *mcode_channel_create(const mcode_channel_config *config,
                                              mcode_error *error);
MCODE_API void mcode_channel_destroy(mcode_channel *channel);
/** The room that each output needs for `input_count` samples, or for a flush. */
MCODE_API size_t mcode_channel_max_output(const mcode_channel *channel, size_t input_count);
/** Returns the number of samples written to each antenna's output. */
MCODE_API size_t mcode_channel_process(mcode_channel *channel, const mcode_complex *in,
                                       size_t count, mcode_complex *const *out);
/** Ends the stream: writes what is still inside, up to the end of the latest echo. */
MCODE_API size_t mcode_channel_flush(mcode_channel *channel, mcode_complex *const *out);

#endif

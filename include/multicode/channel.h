/** \file
 * A simulated radio channel. In this order: a saturating amplifier, the clock offset, multipath
 * and fading, the carrier offset with its drift and phase noise, other users and other signals,
 * noise, an AGC, I/Q imbalance and a quantiser.
 *
 * The output does not depend on how the input is cut into pieces. */
#ifndef MULTICODE_CHANNEL_H
#define MULTICODE_CHANNEL_H

#include <multicode/api.h>

enum {
    MCODE_EACH_BURST = -1,          /**< a value of `rayleigh_chips` */
    MCODE_MAX_INTERFERERS = 64,     /**< in one channel */
    MCODE_MAX_FOREIGN_SIGNALS = 16, /**< in its `interference` */
};

/** What a channel does to its input. */
typedef struct {
    size_t size;             /**< set by the defaults function */
    double samples_per_chip; /**< 1 to 4096; it need not be whole */
    int antennas;            /**< outputs: 1 or 2, with independent noise and fading */
    uint64_t seed;           /**< of all that is random */

    /** Up to 64 paths an antenna, delayed by 0 to 1024 chips. With none, the first antenna has one
     *  direct path and the second has the first's. */
    const mcode_path *paths[MCODE_MAX_ANTENNAS];
    size_t path_count[MCODE_MAX_ANTENNAS]; /**< of each antenna's `paths` */
    /** In place of paths: "pedestrian-a", "pedestrian-b", "vehicular-a" or "vehicular-b", of
     *  ITU-R M.1225. They have a power of 1, and fade for each burst unless told otherwise. */
    const char *profile;
    double chip_rate;   /**< Hz, for the profile's delays */
    double delay_chips; /**< 0 to 1024, added to every path's */

    /** Above 0, each path's gain is multiplied by a Rayleigh process of power 1: by Jakes' model,
     * with this greatest Doppler shift in cycles per chip. */
    double doppler;
    /** Or by one that is drawn again after this many chips. MCODE_EACH_BURST draws it whenever the
     *  input has been exactly 0 for 16 chips. */
    double rayleigh_chips;

    double cfo; /**< carrier offset, cycles per chip */
    /** Parts per million; above 0, the transmitter's clock is fast. */
    double clock_ppm;
    /** Of one complex sample, I and Q together; from 0. */
    double noise_variance;

    /** The input's mean power in a sample while it is on, which the levels below are set
     * against. */
    double signal_power;
    double smoothness; /**< p of Rapp's amplifier model, from 0.5; 0 is a linear amplifier */
    double backoff_db; /**< by how much the input lies under the amplifier's saturation */
    /** 0 to 64 users who send random chips all the time, each with its own timing, carrier and
     * fading. */
    int interferers;
    double sir_db;      /**< the signal's received power over that of all interferers */
    int quantizer_bits; /**< 2 to 16 for I and for Q; 0 for none */
    double headroom_db; /**< the quantiser's full scale over the RMS of I or Q */

    /** Other signals in the band, as in "fm,level=30,at=0.1+clicks"; or NULL. docs/interference.md
     * lists their kinds and settings. */
    const char *interference;
    /** What its kind "recording" plays, at the channel's sample rate. The samples stay the
     * caller's, and must outlast the channel. */
    const mcode_complex *recorded;
    size_t recorded_count; /**< of those samples */
    /** Of a free-running oscillator, in cycles per chip: the phase walks by a variance of 2 pi
     * times this each chip. */
    double linewidth;
    double image_rejection_db; /**< above 0, I/Q imbalance puts an image this far down */
    /** Above 0, an AGC chooses at random between a gain of 1 and one this much lower, each time
     * with a jump in phase of 0.4 rad RMS. */
    double agc_step_db;
    double agc_chips; /**< from one of its choices to the next */

    /** By how much the carrier offset rises, in cycles per chip, per chip. It counts from the start
     * of the stream. */
    double drift;
    /** Rice's K, as a ratio: the first path has a steady part with this many times the power of its
     * fading part. Above 0, and with no other fading, the paths fade for each burst. */
    double rician_k;
} mcode_channel_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_channel_config mcode_channel_defaults(void)
{
    mcode_channel_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.samples_per_chip = 2;
    config.antennas = 1;
    config.seed = 1;
    config.chip_rate = 1e6;
    config.signal_power = 0.49;
    config.headroom_db = 12;
    config.agc_chips = 8000;
    return config;
}

/** One input, and an output for each antenna. */
typedef struct mcode_channel mcode_channel;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_channel *mcode_channel_create(const mcode_channel_config *config,
                                              mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_channel_destroy(mcode_channel *channel);
/** Starts a new stream, as a channel just created from `config` would. If that fails, nothing
 * changes. */
MCODE_API bool mcode_channel_restart(mcode_channel *channel, const mcode_channel_config *config,
                                     mcode_error *error);

/** Of a complex sample, from the next one on. If it is refused, the old one stays. */
MCODE_API bool mcode_channel_set_noise_variance(mcode_channel *channel, double noise_variance,
                                                mcode_error *error);
/** In cycles per chip, and likewise. */
MCODE_API bool mcode_channel_set_cfo(mcode_channel *channel, double cfo, mcode_error *error);

/** The paths' mean power gain, summed over the antennas. */
MCODE_API double mcode_channel_power_gain(const mcode_channel *channel);
/** The room that each output needs for `input_count` samples, or for a flush. */
MCODE_API size_t mcode_channel_max_output(const mcode_channel *channel, size_t input_count);
/** Takes `count` samples. Returns the number written to each antenna's output. */
MCODE_API size_t mcode_channel_process(mcode_channel *channel, const mcode_complex *in,
                                       size_t count, mcode_complex *const *out);
/** Ends the stream: writes what is still inside, up to the end of the latest echo. */
MCODE_API size_t mcode_channel_flush(mcode_channel *channel, mcode_complex *const *out);

#endif

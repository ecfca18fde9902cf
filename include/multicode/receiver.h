/** \file
 * Finds bursts in a stream of samples and recovers their packets.
 *
 * It is told only the sample rate. What it reports does not depend on how the stream is cut into
 * pieces, and a burst is reported by the time its last sample has been pushed. An uplink burst that
 * others had hidden or damaged comes later, but before the same user's next. While interference is
 * being removed, a report can wait for 512 chips more. */
#ifndef MULTICODE_RECEIVER_H
#define MULTICODE_RECEIVER_H

#include <multicode/transmitter.h>

enum {
    MCODE_MAX_RECEIVER_THREADS = 16, /**< the greatest `threads` */
    MCODE_SILENCE_CHIPS = 256, /**< before a burst, in which `silence_snr_db` measures the noise */
};

/** What was cut out of a burst, as docs/interference.md describes. */
typedef struct {
    double time_share; /**< of the burst, up to 1. If it is 0, nothing was, and all else is 0 too */
    double level_db;   /**< its power while it was on, over the signal's */
    double frequency;  /**< of its strongest part, in cycles per chip from the signal's centre */
    double bandwidth;  /**< that was cut while it was on, in cycles per chip; 1 for clicks */
} mcode_interference;

/** A burst whose header was read. Later releases may append fields. */
typedef struct {
    bool ok; /**< the payload passed its CRC */
    /** `payload` is NULL unless `ok`. */
    mcode_packet packet;
    /** "unknown" for a burst of a later format or mode; `packet` is then empty. */
    const char *mode;
    int user;              /**< 0 in modes that have one user */
    uint64_t sample;       /**< where it starts in the input, on the earliest path */
    uint64_t sample_count; /**< its length in the input */
    double snr_db;         /**< energy of a chip over N0, summed over the antennas */
    double power_db;       /**< the signal's mean power in a sample; 0 dB is a magnitude of 1 */
    double cfo;            /**< carrier offset, cycles per chip */
    /** Parts per million; above 0, the transmitter's clock is fast. */
    double clock_ppm;
    size_t antennas;   /**< 1 or 2 */
    size_t path_count; /**< on each antenna: 1 to 24 */
    /** The channel at the burst's end, by delay from the earliest path. The antennas have the same
     *  delays, and the powers of all gains add up to 1. */
    const mcode_path *paths[MCODE_MAX_ANTENNAS];
    /** The packet receiver swapped I and Q back, as it was told or by itself. */
    bool mirrored;
    mcode_interference interference; /**< that was removed */
    /** The energy of a chip over the noise in the MCODE_SILENCE_CHIPS before the burst. If nothing
     * was sent there, it leaves out the signal's own distortion, which `snr_db` counts as noise.
     * It scatters by 0.3 dB, and is NaN at the start of the input. */
    double silence_snr_db;

    /** With `gives_guesses`, for a burst that is not `ok`: the likeliest `packet.byte_count` bytes,
     * which failed their CRC. Otherwise NULL. */
    const uint8_t *guess;

    /* With `gives_symbols`, and otherwise NULL or 0. docs/receiver.md defines them. */
    const mcode_complex *symbols; /**< equalized and despread; the ideal ones have a power of 1 */
    size_t symbol_count;          /**< of `symbols` */
    double evm;                   /**< their RMS distance from those that were decided; 1 is 100% */
    const float *soft_bits;       /**< the detector's log-likelihood ratios, positive for a 1 */
    size_t soft_bit_count;        /**< of `soft_bits` */

    /** The payload is of a transfer with repair packets, and is for an assembler. */
    bool is_fragment;
    bool was_hurried; /**< it was read under mcode_receiver_set_hurried() */

    size_t agc_steps;      /**< steps of the radio's gain that were undone, at the first antenna */
    bool sync_word_erased; /**< it was found by trying its header at each carrier offset */
    bool wandered;         /**< its phase moved so fast that it was followed in shorter steps */
    /** Neither fading, drift, phase noise, an AGC, pulses nor other signals were seen in it, so
     * that `snr_db` and `paths` tell all about its channel. */
    bool was_steady;
    /** By how much `cfo` rose, in cycles per chip, per chip. Both are means over the burst. */
    double drift;
    size_t phase_slips; /**< slips of the phase that were undone, as after fades */
} mcode_burst;

/** `burst` and all that it points to last only for the call, which must not use the receiver. */
typedef void (*mcode_burst_handler)(void *context, const mcode_burst *burst);

/** A receiver learns all else from each burst. */
typedef struct {
    size_t size;             /**< set by the defaults function */
    double samples_per_chip; /**< 1.4 to 4096; it need not be whole */
    int antennas;            /**< 1 or 2, sampled by one clock and tuned by one oscillator */
    /** "auto": the best that the burst's mode has: "ml" for MDMC, and "mlse" for DSSS.
     *  "ml", "sml", "plain", "mlse": that detector; for other modes, the same as "auto".
     *  "mmse": the mode's detector behind a linear equalizer, in one pass.
     *  "rake": the same behind a bare RAKE; for the uplink, no cancelling.
     *  "joint": the uplink's canceller, which "auto" is too. */
    const char *receiver;
    /** Required. It is called on the thread that pushes, waits or flushes. */
    mcode_burst_handler on_burst;
    void *context; /**< for `on_burst`; it stays the caller's */
    /** Cycles per chip, up to half of `samples_per_chip`: how far from the carrier it looks for
     * every kind of burst. For the three shorter preambles it looks five times as far, but from
     * 0.05 to 0.25 unless this is more. Past 0.25, each 0.25 more takes the time and the memory of
     * another receiver, all on one thread, and a report can wait for 512 chips more. */
    double max_cfo;
    /** It also listens for this many users of the uplink, 0 to 16, from user 0 on. */
    int users;
    double offset; /**< cycles per chip: where the signal lies, above the input's centre */
    bool mirrored; /**< I and Q are swapped. That is undone before the offset */
    /** 1 to 16, counting the caller's, which works only when the others are behind. The reports are
     * the same with any number, but above 1 come up to a million chips a thread later, in a later
     * call. */
    int threads;
    /** Unless `mirrored` is set, it also listens with I and Q swapped: to 2^21 chips in every 2^24,
     * from the first on, and to all of them once a packet has passed its CRC that way. That takes
     * twice the memory and the time, until packets have come the plain way. No packet of the plain
     * reading is ever lost by it. What it has found outlasts a reset. */
    bool finds_mirror;
    /** A failed burst's report has a `guess`. Like the next, this changes no decision. */
    bool gives_guesses;
    bool gives_symbols; /**< each report has `symbols`, `evm` and `soft_bits` */
    /** The handler knows `is_fragment`. Otherwise such bursts are "unknown". */
    bool reads_fragments;
    /** NULL, or the names of what it must not do by itself, with commas between them:
     * "interference", "agc", "dc", "sync-word", "wander", "shortcuts", "drift" and "slips".
     * docs/receiver.md describes each. */
    const char *disable;
} mcode_receiver_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_receiver_config mcode_receiver_defaults(void)
{
    mcode_receiver_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.samples_per_chip = 2;
    config.antennas = 1;
    config.receiver = "auto";
    config.max_cfo = MCODE_MAX_CFO;
    config.threads = 1;
    return config;
}

/** Turns samples into calls of its handler. */
typedef struct mcode_receiver mcode_receiver;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_receiver *mcode_receiver_create(const mcode_receiver_config *config,
                                                mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_receiver_destroy(mcode_receiver *receiver);
/** Drops all that it holds. The next sample is sample 0 of a new stream. */
MCODE_API void mcode_receiver_reset(mcode_receiver *receiver);
/** In cycles per chip, within half of `samples_per_chip`. It holds from the next sample on. If it
 * is refused, the old one stays. */
MCODE_API bool mcode_receiver_set_offset(mcode_receiver *receiver, double offset,
                                         mcode_error *error);
/** For a live stream that is falling behind. While this is set, a burst that fails gets no later
 * passes, and decoders and the uplink's canceller iterate less. The weakest packets are then lost,
 * in place of samples. It may be called from any thread, and outlasts a reset. */
MCODE_API void mcode_receiver_set_hurried(mcode_receiver *receiver, bool is_hurried);
/** A rule for that: whether to hurry with this share of the input's buffer full, given the last
 * answer. */
static inline bool mcode_should_hurry(bool is_hurried, double backlog)
{
    return backlog > (is_hurried ? 0.125 : 0.375);
}
/** Takes `count` samples of each antenna, and calls the handler for the bursts that they finish. */
MCODE_API void mcode_receiver_push(mcode_receiver *receiver, const mcode_complex *const *samples,
                                   size_t count);
/** Its buffers grow when a long burst needs that. Returns false, from then on, if memory for that
 * or for a report was lacking, so that a burst may have been lost. */
MCODE_API bool mcode_receiver_check(const mcode_receiver *receiver, mcode_error *error);
/** Returns when the threads have caught up, and their reports have been handed over. */
MCODE_API void mcode_receiver_wait(mcode_receiver *receiver);
/** Ends the stream: does what it can with a burst that was cut short, and resets. */
MCODE_API void mcode_receiver_flush(mcode_receiver *receiver);

#endif

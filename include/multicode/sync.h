/** \file
 * Synchronisers: samples in, and out come chips at the level at which they were sent, one sample
 * each, with the carrier and clock offsets gone and the channel described.
 *
 * mcode_burst_sync receives the bursts of <multicode/framer.h>, and mcode_code_sync a signal that
 * others sent with a periodic code. What they put out does not depend on how the input is cut. */
#ifndef MULTICODE_SYNC_H
#define MULTICODE_SYNC_H

#include <multicode/framer.h>
#include <multicode/receiver.h>

enum {
    MCODE_MAX_SYNC_TAPS = 64,          /**< the greatest `taps` */
    MCODE_MIN_SYNC_CODE_CHIPS = 4,     /**< in a code's period */
    MCODE_MAX_SYNC_CODE_CHIPS = 32768, /**< likewise */
};

/** From `first_chip` of a frame on, chip n is the sum over k of taps[k] times sent chip n - k, plus
 * noise. That holds across frames too: a frame begins with the echoes of the one before it. */
typedef struct {
    size_t first_chip; /**< counting from 0 */
    /** Of a complex chip (twice that of multiuser.h), with the echoes that the taps leave out. */
    double noise_variance;
    /** Their powers add up to about 1, on average over the frame. */
    mcode_complex taps[MCODE_MAX_SYNC_TAPS];
} mcode_channel_estimate;

/** Where a chip of a frame was centred in the input, on the earliest path. The chips up to the next
 * mark followed it evenly. */
typedef struct {
    size_t chip;   /**< of the frame, counting from 0 */
    double sample; /**< of the input, counting from 0 */
} mcode_time_mark;

/** It lasts only for the handler's call, as all that it points to. Later releases may append
 * fields. */
typedef struct {
    /** Unless `burst->ok`, its `chips` are NULL, and it has no estimates or marks. */
    mcode_frame frame;
    /** What was measured. Its `mode` is "frame", "code" or "unknown", and its `packet` is empty. */
    const mcode_burst *burst;
    /** NULL, or a sentence on why the frame is lost, or on echoes that need more taps. */
    const char *problem;
    bool continues;     /**< the code's signal goes on from the frame before, with the same sign */
    size_t tap_count;   /**< in each estimate */
    size_t taps_needed; /**< to describe all the echoes that matter */
    size_t estimate_count;                   /**< of `estimates` */
    const mcode_channel_estimate *estimates; /**< the first is for chip 0 */
    size_t mark_count;                       /**< of `marks` */
    const mcode_time_mark *marks;            /**< the same */
} mcode_frame_report;

/** It must not use the synchroniser. */
typedef void (*mcode_frame_handler)(void *context, const mcode_frame_report *report);

/** Of either synchroniser. */
typedef struct {
    size_t size;             /**< set by the defaults function */
    double samples_per_chip; /**< up to 4096; from 1.4 for bursts, and from 1 for a code */
    /** "channel" leaves the echoes in, and describes them by `taps` taps. "equalized" takes them
     * out with an unbiased MMSE filter, and gives the single tap 1. */
    const char *output;
    int taps; /**< 1 to MCODE_MAX_SYNC_TAPS */
    /** Required. It is called on the thread that pushes or flushes. */
    mcode_frame_handler on_frame;
    void *context; /**< for `on_frame`; it stays the caller's */
    int antennas;  /**< 1, or for bursts 2, sampled by one clock and tuned by one oscillator */
    double offset; /**< cycles per chip: where the signal lies, above the input's centre */
    bool mirrored; /**< I and Q are swapped. That is undone before the offset */
    /** Cut other signals out, as <multicode/excisor.h> does. It spares what could be the wanted
     * chips' own spectrum, so signals under about their power stay in. */
    bool removes_interference;

    /* For a code alone. */
    /** One period, which is copied. Data, BPSK or QPSK, may change only from period to period. */
    const mcode_complex *code;
    int code_chips; /**< MCODE_MIN_SYNC_CODE_CHIPS to MCODE_MAX_SYNC_CODE_CHIPS */

    /** Cycles per chip. For a code it is up to 0.25, and a quarter more is searched. For bursts it
     * is as in mcode_receiver_config, but counts as at least 0.05. */
    double max_cfo;
    const char *disable; /**< for either synchroniser, as in mcode_receiver_config */
} mcode_sync_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_sync_config mcode_sync_defaults(void)
{
    mcode_sync_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.samples_per_chip = 2;
    config.output = "channel";
    config.taps = 8;
    config.antennas = 1;
    config.removes_interference = true;
    config.max_cfo = 0.002;
    return config;
}

/** Finds bursts, and tracks each on its pilots. A frame is handed over, whole or not at all, by the
 * time that its burst's last sample has been pushed. */
typedef struct mcode_burst_sync mcode_burst_sync;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_burst_sync *mcode_burst_sync_create(const mcode_sync_config *config,
                                                    mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_burst_sync_destroy(mcode_burst_sync *sync);
/** In cycles per chip. It takes effect from the next sample on. */
MCODE_API bool mcode_burst_sync_set_offset(mcode_burst_sync *sync, double offset,
                                           mcode_error *error);
/** Takes `count` samples of each antenna, and calls the handler for the frames that they finish. */
MCODE_API void mcode_burst_sync_push(mcode_burst_sync *sync, const mcode_complex *const *samples,
                                     size_t count);
/** Ends the stream. The next sample is sample 0 of a new one. */
MCODE_API void mcode_burst_sync_flush(mcode_burst_sync *sync);

/** Finds the code, tracks on its own decisions, and searches again when the signal has gone. It
 * hands the signal over in frames of some thousand chips, which together run from the first chip of
 * a period to the last of one. `start` counts from the first period that could have begun in the
 * input. BPSK lies on the real axis and QPSK on the diagonals, either way round. */
typedef struct mcode_code_sync mcode_code_sync;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_code_sync *mcode_code_sync_create(const mcode_sync_config *config,
                                                  mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_code_sync_destroy(mcode_code_sync *sync);
/** In cycles per chip. It takes effect from the next sample on. */
MCODE_API bool mcode_code_sync_set_offset(mcode_code_sync *sync, double offset, mcode_error *error);
/** Takes `count` samples from `samples[0]`, and calls the handler for the frames that they
 * finish. */
MCODE_API void mcode_code_sync_push(mcode_code_sync *sync, const mcode_complex *const *samples,
                                    size_t count);
/** Ends the stream. The next sample is sample 0 of a new one. */
MCODE_API void mcode_code_sync_flush(mcode_code_sync *sync);
/** True while it follows a signal. */
MCODE_API bool mcode_code_sync_is_locked(const mcode_code_sync *sync);

#endif

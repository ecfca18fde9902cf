/** \file
 * Turns packets into bursts of samples. docs/burst-format.md specifies them. */
#ifndef MULTICODE_TRANSMITTER_H
#define MULTICODE_TRANSMITTER_H

#include <multicode/api.h>

enum {
    MCODE_MAX_PACKET_BYTES = 4096,    /**< in one burst */
    MCODE_MAX_USERS = 16,             /**< of the uplink */
    MCODE_SEQUENCE_MODULUS = 1 << 24, /**< sequence numbers wrap here */
};

/** What one burst carries. */
typedef struct {
    const uint8_t *payload; /**< any bytes */
    size_t byte_count;      /**< 1 to MCODE_MAX_PACKET_BYTES */
    uint32_t sequence;      /**< sent modulo MCODE_SEQUENCE_MODULUS */
    bool first;             /**< of a transfer, such as a file */
    bool last;              /**< of a transfer; a lone packet is both */
} mcode_packet;

/** A mode ignores the fields of the others. But only the uplink takes a `user`, and "mdmc"
 * refuses `spreading_factor` and `qpsk`. */
typedef struct {
    size_t size;          /**< set by the defaults function */
    const char *mode;     /**< "mdmc", "dsss", "ct", "cmt" or "uplink" */
    int samples_per_chip; /**< 2 to 4096 */
    double amplitude;     /**< above 0, up to 1: I and Q stay within plus and minus this */
    int code_count;       /**< MDMC's M: 4 or 16 */
    int row_count;        /**< MDMC's G: a power of two from 2 to 256 */
    int multicodes;       /**< CT and CMT: 1 to 8 */
    /** DSSS: 1 to 256. CT and CMT: 8, 16, 32 or 64. 0 for the mode's default: 4, or 16. */
    int spreading_factor;
    /** "k5", "k7" or "turbo" for rate 1/2, with "-1/3" or "-1/4" after it for those rates;
     * "turbo-1/6"; or "none". CT and CMT need a "k5" or "k7" code, and the uplink has those only at
     * rate 1/2. NULL for the mode's default: "k7" for CT and CMT, and otherwise "none". */
    const char *fec;
    bool qpsk; /**< DSSS: two bits a symbol. CT and CMT always use both I and Q */
    int user;  /**< uplink: 0 to 15. Each transmitter must have its own */
    /** If not 0, it takes the place of `samples_per_chip`, from 1.4 on, whole or not. */
    double rate_ratio;
    /** Cycles per chip: where the signal lies, above the output's centre. Unless it is 0, the power
     * is halved, so that I and Q keep their bound. */
    double offset;
    bool sends_fragments; /**< its packets come from a splitter that adds repair packets */
    /** Unless it is 0, the envelope stays within this many dB of the mean power, which is raised
     * until such a peak reaches `amplitude`, with an offset or without. From 1 to 20. */
    double peak_db;
} mcode_transmitter_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_transmitter_config mcode_transmitter_defaults(void)
{
    mcode_transmitter_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.mode = "mdmc";
    config.samples_per_chip = 2;
    config.amplitude = 1;
    config.code_count = 4;
    config.row_count = 32;
    config.multicodes = 4;
    return config;
}

/** Tested settings of "dsss", as docs/command.md lists them. */
typedef struct {
    const char *name;     /**< "fastest", "fast", "medium", "far" or "furthest" */
    int spreading_factor; /**< as in mcode_transmitter_config */
    bool qpsk;            /**< likewise */
    const char *fec;      /**< likewise */
    int packet_bytes;     /**< for which the next two hold */
    double bits_per_chip; /**< of payload, with all of the burst counted */
    double needed_snr_db; /**< a chip's energy over N0, at which it loses under 1% in white noise */
} mcode_preset;

/** From the fastest to the furthest, and NULL past that. */
MCODE_API const mcode_preset *mcode_preset_at(size_t index);
/** Gives `config` the mode and the parameters of that preset. Returns NULL if there is none. */
MCODE_API const mcode_preset *mcode_use_preset(mcode_transmitter_config *config, const char *name,
                                               mcode_error *error);

/** Holds one burst at a time. */
typedef struct mcode_transmitter mcode_transmitter;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_transmitter *mcode_transmitter_create(const mcode_transmitter_config *config,
                                                      mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_transmitter_destroy(mcode_transmitter *transmitter);
/** MCODE_MAX_PACKET_BYTES, or less where the settings would make that burst too long. */
MCODE_API size_t mcode_transmitter_max_bytes(const mcode_transmitter *transmitter);
/** Starts a packet's burst, in place of what was left of the one before. The payload is copied. */
MCODE_API bool mcode_transmitter_load(mcode_transmitter *transmitter, const mcode_packet *packet,
                                      mcode_error *error);
/** The samples of the burst that have not been read. */
MCODE_API size_t mcode_transmitter_remaining(const mcode_transmitter *transmitter);
/** Writes the burst's next samples, at most `room`, and returns how many. */
MCODE_API size_t mcode_transmitter_read(mcode_transmitter *transmitter, mcode_complex *samples,
                                        size_t room);

#endif

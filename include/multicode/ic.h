/** \file
 * Interference cancellation for synchronous CDMA with short codes on unknown multipath channels,
 *  after de Lamare, Sampaio-Neto and Hjørungnes, "Joint Iterative Interference Cancellation and
 *  Parameter Estimation for CDMA Systems", 2007. docs/ic.md describes the receivers.
 *
 * A stream is a run of packets, each of which begins with training. A symbol is ±1, or ±1 ± j for
 * QPSK; a bit of 1 is +1 (unlike the chips of codes.h), and I comes before Q. */
#ifndef MULTICODE_IC_H
#define MULTICODE_IC_H

#include <multicode/api.h>

enum {
    MCODE_IC_MAX_USERS = 64,        /**< the greatest `users` */
    MCODE_IC_MAX_CHIPS = 256,       /**< the greatest `spreading_factor` */
    MCODE_IC_MAX_TAPS = 32,         /**< the greatest `taps` */
    MCODE_IC_MAX_STAGES = 32,       /**< the greatest `stages` */
    MCODE_IC_MAX_TRAINING = 100000, /**< the greatest `training_symbols` */
};

/** A transmitter and its canceller need the same, up to `packet_symbols`. */
typedef struct {
    size_t size;          /**< set by the defaults function */
    int users;            /**< K: from 1, and no more than the spreading factor */
    int spreading_factor; /**< N, from 2 */
    /** One for each user, row after row; each is scaled to an energy of 1. NULL for built-in
     * ones. */
    const mcode_complex *codes;
    bool qpsk; /**< two bits in a symbol, and not one */
    /** At the start of each packet. The canceller needs at least spreading_factor + taps - 1. */
    int training_symbols;
    /** Row after row like the codes, or NULL for built-in ones. */
    const mcode_complex *training;
    int packet_symbols; /**< training included; 0 for one packet without an end */

    /* For the canceller alone. */
    /** "joint", "jo-pic", "jo-sic", "pic", "sic", "pic-scaled", "sic-scaled", "em", "linear" or
     *  "rake". */
    const char *receiver;
    int taps;          /**< Lp: the length of the channels in chips, up to the spreading factor */
    int stages;        /**< that cancel; 0 for the receiver's default: 1 for SIC, and otherwise 3 */
    double forgetting; /**< alpha, from 0.9 to 1; "joint" finds its own */
    /** The users that SIC and PIC cancel: these `group_size`, counting from 0, or if NULL the
     *  strongest `group_size`. A size of 0 stands for all. */
    const int *group;
    int group_size;      /**< 0 to `users` */
    bool shows_training; /**< the output has the training symbols too */
} mcode_ic_config;

/** What a configuration must start from. The fields that it does not name are 0, false or NULL. */
static inline mcode_ic_config mcode_ic_defaults(void)
{
    mcode_ic_config config = MCODE_ZEROED;
    config.size = sizeof config;
    config.users = 8;
    config.spreading_factor = 32;
    config.qpsk = true;
    config.training_symbols = 150;
    config.packet_symbols = 1500;
    config.receiver = "joint";
    config.taps = 5;
    config.forgetting = 0.998;
    return config;
}

/** Spreads each user's training and data. */
typedef struct mcode_ic_transmitter mcode_ic_transmitter;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_ic_transmitter *mcode_ic_transmitter_create(const mcode_ic_config *config,
                                                            mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_ic_transmitter_destroy(mcode_ic_transmitter *transmitter);
/** The next symbol is the first of a packet. */
MCODE_API void mcode_ic_transmitter_reset(mcode_ic_transmitter *transmitter);
/** Goes on at this symbol of the stream, counting from 0, training included. */
MCODE_API void mcode_ic_transmitter_seek(mcode_ic_transmitter *transmitter, uint64_t symbol);
/** False if the next symbol is training, which takes no bits. */
MCODE_API bool mcode_ic_transmitter_takes_bits(const mcode_ic_transmitter *transmitter);
/** Writes one symbol's chips for each user. `bits[k]` has user k's one or two, one to a byte. */
MCODE_API void mcode_ic_transmit(mcode_ic_transmitter *transmitter, const uint8_t *const *bits,
                                 mcode_complex *const *chips);

/** Learns every user's channel from the training, and goes on from its own decisions. Each packet
 *  starts afresh. The input's level does not matter, nor how it is cut into pieces. */
typedef struct mcode_ic_canceller mcode_ic_canceller;

/** The caller owns the result. Returns NULL if a setting is refused, and `error` names it. */
MCODE_API mcode_ic_canceller *mcode_ic_canceller_create(const mcode_ic_config *config,
                                                        mcode_error *error);
/** Frees it, with all that it holds. It accepts NULL. */
MCODE_API void mcode_ic_canceller_destroy(mcode_ic_canceller *canceller);
/** The next chip is the first of a packet. */
MCODE_API void mcode_ic_canceller_reset(mcode_ic_canceller *canceller);
/** Takes other codes, and resets. If they are refused, nothing changes. */
MCODE_API bool mcode_ic_canceller_set_codes(mcode_ic_canceller *canceller,
                                            const mcode_complex *codes, mcode_error *error);

/** Writes estimates of the symbols, all users' side by side, and returns how many for each user: at
 *  most count / spreading_factor + 1. A symbol comes out once the next has arrived with its
 * echoes. */
MCODE_API size_t mcode_ic_cancel(mcode_ic_canceller *canceller, const mcode_complex *chips,
                                 size_t count, mcode_complex *symbols);
/** Ends the stream: writes the last symbols, at most 2, and resets. */
MCODE_API size_t mcode_ic_canceller_flush(mcode_ic_canceller *canceller, mcode_complex *symbols);
/** After a flush or a reset: the stream goes on at this symbol, counting from 0, training included.
 * What was learned before a flush is kept, if the packet's own training has been missed. Returns
 * the symbol whose first chip it wants next: a later one if it must wait for training, and
 * UINT64_MAX if none will come. */
MCODE_API uint64_t mcode_ic_canceller_resume(mcode_ic_canceller *canceller, uint64_t symbol);
/** Tells it that from the next chip on, the sum of all users has passed through these taps, as a
 * synchroniser found them. It undoes their change of level and phase since the taps before, which
 * it would otherwise have to learn. It takes 1 to 256, and keeps the old ones if it fails. */
MCODE_API bool mcode_ic_canceller_set_common_taps(mcode_ic_canceller *canceller,
                                                  const mcode_complex *taps, size_t count,
                                                  mcode_error *error);

/** Writes the `taps` of a user's channel, as they are now estimated. */
MCODE_API void mcode_ic_canceller_channel(const mcode_ic_canceller *canceller, int user,
                                          mcode_complex *taps);
/** Of about the last 200 estimates of a user's symbols, as a ratio of powers. */
MCODE_API double mcode_ic_canceller_sinr(const mcode_ic_canceller *canceller, int user);

#endif

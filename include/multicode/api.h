/** \file
 * What every header of libmulticode shares: types, errors and the rules of the API.
 *
 * - **Ownership.** An object is made by `..._create`, which copies what it needs of its
 *   configuration. Buffers stay the caller's, and none is kept past the call. Pointers must not be
 *   NULL, unless that is said. Other calls neither print nor allocate, except for an uplink report
 *   that must wait its turn.
 * - **Threads.** One thread uses an object at a time. Separate objects share nothing, and functions
 *   that take no object are safe on any thread.
 * - **Errors.** A function that takes an `error` returns false or NULL if it fails.
 * - **Configurations** start from their `..._defaults()`. That records the struct's size, so a
 *   program keeps working when a later library appends fields.
 * - **Noise.** `noise_variance` is that of a complex value, I and Q together. The one exception is
 *   mcode_multiuser_config, where it is that of I or Q alone.
 * - **Signs.** A data bit of 1 is sent as +1, and a log-likelihood ratio is positive for a 1.
 *   But in a spreading code (codes.h) and in MDMC's sign bits (mdmc.h), a binary 1 is -1.
 */
#ifndef MULTICODE_API_H
#define MULTICODE_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// clang-format off
#ifdef __cplusplus
#include <complex>
typedef std::complex<float> mcode_complex;
#define MCODE_ZEROED {}
#define MCODE_API extern "C" __attribute__((visibility("default")))
#else
/** I, then Q. In C++ it is std::complex<float>. */
typedef float _Complex mcode_complex;
/** Sets a whole struct to 0, in C and in C++. */
#define MCODE_ZEROED {0}
/** Marks what the library exports. */
#define MCODE_API __attribute__((visibility("default")))
#endif
// clang-format on

enum {
    MCODE_MAX_ANTENNAS = 2,           /**< of a receiver or a channel */
    MCODE_MAX_SAMPLES_PER_CHIP = 256, /**< of the RAKE combiner */
    /** Of the link, the framer, the synchronisers and the channel. */
    MCODE_MAX_LINK_SAMPLES_PER_CHIP = 4096,
};

/** Of the link and the framer. Their signal is 1.35 times the chip rate wide. */
#define MCODE_MIN_SAMPLES_PER_CHIP 1.4

/** The carrier offset up to which a receiver finds every kind of burst by default, in cycles per
 * chip. */
#define MCODE_MAX_CFO 0.05

/** The range of a sender's `peak_db`. */
#define MCODE_LEAST_PEAK_DB 1.0
#define MCODE_MOST_PEAK_DB 20.0 /**< likewise */

/** The kind of a failure. */
typedef enum {
    MCODE_OK,               /**< none */
    MCODE_INVALID_ARGUMENT, /**< a setting or an argument is not allowed */
    MCODE_OUT_OF_MEMORY,    /**< or out of threads */
    MCODE_IO_FAILED,        /**< a file or a device failed */
} mcode_status;

/** Why a call failed. Every function that takes one also accepts NULL. */
typedef struct {
    mcode_status status; /**< a call that succeeds leaves both fields alone */
    char message[1024];  /**< one line, which names the cause */
} mcode_error;

/** One path of a multipath channel. */
typedef struct {
    double delay_chips; /**< from 0; it need not be whole */
    mcode_complex gain; /**< of the amplitude */
} mcode_path;

/** A moment in UTC. A double alone would hold it only to a quarter of a microsecond. */
typedef struct {
    bool is_known;   /**< otherwise the rest is 0 */
    int64_t seconds; /**< since 1970, as Unix counts them */
    double fraction; /**< of a second, from 0 to under 1 */
} mcode_time;

/** The library's version, as "major.minor.patch". The text is the library's. */
MCODE_API const char *mcode_version(void);

#endif

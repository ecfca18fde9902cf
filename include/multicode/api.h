/** What every header of libmulticode shares: types, errors and the rules of the API.
 *
 * - An object is made by `..._create`, which returns NULL and fills `error` if it fails.
 *   `..._destroy` accepts NULL. Other calls neither print nor allocate, except for an uplink
 *   report that must wait its turn.
 * - One thread uses an object at a time. Separate objects share nothing.
 * - A configuration starts from its `..._defaults()` function. That records the struct's size, so a
 *   program keeps working when a later library appends fields.
 */
#ifndef MULTICODE_API_H
#define MULTICODE_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> mcode_complex;
#define MCODE_API extern "C" __attribute__((visibility("default")))
#else
typedef float _Complex mcode_complex;
#define MCODE_API __attribute__((visibility("default")))
#endif

enum { MCODE_MAX_ANTENNAS = 2, MCODE_MAX_SAMPLES_PER_CHIP = 256 };

/** The carrier offset that a receiver copes with, in cycles per chip. */
#define MCODE_MAX_CFO 0.05

typedef enum {
    MCODE_OK,
    MCODE_INVALID_ARGUMENT,
    MCODE_OUT_OF_MEMORY,
    MCODE_IO_FAILED,
} mcode_status;

/** Why a call failed. Every function that takes one also accepts NULL. */
typedef struct {
    mcode_status status;
    char message[1024];
} mcode_error;

/** One path of a multipath channel. */
typedef struct {
    double delay_chips;
    mcode_complex gain;
} mcode_path;

/** The library's version, as "major.minor.patch". */
MCODE_API const char *mcode_version(void);

#endif

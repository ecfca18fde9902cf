#include "io/sample_checks.h"

#include "base/numeric.h"

enum { FEWEST_VALUES = 256, MOST_VALUES = 16384 };

/* A signal with an RMS of up to 0.4 of full scale passes this when it is misread. Lower would
 * also name signals that are only clipped. */
#define WRONG_SIGN_RATIO 3

/* Integers that are read as floats are mostly huge, tiny or not numbers. Those of the wrong sign
 * gather at both ends of their range. */
const char *mcode_check_samples(mcode_sample_checks *checks, mcode_sample_format format,
                                const float *values, size_t count)
{
    if (checks->count == MOST_VALUES)
        return NULL;
    for (size_t i = 0; i < count && checks->count < MOST_VALUES; i++, checks->count++) {
        const double size = fabsf(values[i]);
        checks->absurd += size != 0 && !(size > 1e-32 && size < 1e32);
        checks->energy += size * size;
        checks->other_energy += (1 - size) * (1 - size);
    }
    if (checks->count < (count > 0 ? MOST_VALUES : FEWEST_VALUES))
        return NULL;
    if (format.kind == 'f')
        return checks->absurd > checks->count / 10
                   ? "starts with values that do not look like floats; its format may be another"
                   : NULL;
    if (checks->energy <= WRONG_SIGN_RATIO * checks->other_energy)
        return NULL;
    return format.kind == 'u' ? "is badly clipped, or its integers are signed; if so, --format ci8 "
                                "or ci16 reads them"
                              : "is badly clipped, or its integers are unsigned; if so, --format "
                                "cu8 or cu16 reads them";
}

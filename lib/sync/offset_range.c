#include "sync/offset_range.h"

#include "base/error.h"
#include "base/numeric.h"

#include <unistd.h>

#define BAND_BYTES 16e6 /* A band's receiver takes this much on a long stream. */

double mcode_short_preamble_cfo(double max_cfo)
{
    const double widened = max_cfo * (MCODE_BAND_CFO / MCODE_MAX_CFO);
    return fmax(max_cfo, MCODE_CLAMP(widened, MCODE_MAX_CFO, MCODE_BAND_CFO));
}

/* No band lies where the input would lack a part of the signal's main lobe. */
size_t mcode_band_count(double max_cfo, double samples_per_chip)
{
    const double reach = fmin(max_cfo, (samples_per_chip - 1) / 2);
    return 1 + 2 * (size_t)fmax(ceil((reach / MCODE_BAND_CFO - 1) / 2), 0);
}

double mcode_band_offset(size_t band)
{
    return MCODE_BAND_CFO * (band % 2 ? (double)(band + 1) : -(double)band);
}

double mcode_affordable_cfo(void)
{
    const double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return MCODE_BAND_CFO * fmax(floor(bytes / BAND_BYTES), 1);
}

bool mcode_check_max_cfo(double max_cfo, double samples_per_chip, mcode_error *error)
{
    return mcode_check_range("max_cfo", max_cfo, 0, samples_per_chip / 2, error) &&
           (max_cfo <= mcode_affordable_cfo() ||
            MCODE_FAIL(error, MCODE_OUT_OF_MEMORY,
                       "a search over %g cycles per chip needs %.0f GB, and this machine's memory "
                       "holds one over %g",
                       max_cfo, max_cfo / MCODE_BAND_CFO * BAND_BYTES / 1e9,
                       mcode_affordable_cfo()));
}

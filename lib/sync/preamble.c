#include "sync/preamble.h"

#include "base/numeric.h"
#include "codes/long_code.h"

static const struct {
    unsigned scale;
    unsigned block_chips;
    uint32_t sync_code;
} profiles[MCODE_PROFILE_COUNT] = {
    [MCODE_PROFILE_SHORT] = {1, 256, 0x5A3C96},      [MCODE_PROFILE_MEDIUM] = {4, 512, 0x3B71D4},
    [MCODE_PROFILE_LONG] = {16, 1024, 0xC6E259},     [MCODE_PROFILE_DEEP] = {64, 2048, 0x71B8A3},
    [MCODE_PROFILE_DEEPEST] = {256, 8192, 0xE4095D},
};

void mcode_preamble_init(mcode_preamble *preamble, mcode_profile profile)
{
    const size_t period = (size_t)64 * profiles[profile].scale;
    preamble->scale = profiles[profile].scale;
    preamble->period = period;
    preamble->chip_count = MCODE_PREAMBLE_PERIODS * period;
    preamble->block_chips = profiles[profile].block_chips;
    /* A Zadoff-Chu sequence, with the power of the data chips. */
    for (size_t n = 0; n < MCODE_CHIRP_PERIODS * period; n++)
        preamble->chips[n] =
            n < period
                ? mcode_complex_of(1, 1) * mcode_phasor(MCODE_PI * (double)(n * n) / (double)period)
                : preamble->chips[n - period];
    mcode_long_code(profiles[profile].sync_code, preamble->chips + MCODE_CHIRP_PERIODS * period,
                    MCODE_SYNC_PERIODS * period);
}

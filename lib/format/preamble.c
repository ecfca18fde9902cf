#include "format/preamble.h"

#include "base/numeric.h"
#include "codes/long_code.h"

static const struct {
    unsigned block_chips;
    uint32_t sync_code;
} profiles[][MCODE_PROFILE_COUNT] = {
    [MCODE_PACKET_BURST] =
        {{256, 0x5A3C96}, {512, 0x3B71D4}, {1024, 0xC6E259}, {2048, 0x71B8A3}, {8192, 0xE4095D}},
    [MCODE_FRAME_BURST] = {{512, 0x2D96E1}, {1024, 0x94C73A}, {2048, 0x6F1A58}, {4096, 0xB35ED2}},
};

void mcode_preamble_init(mcode_preamble *preamble, mcode_burst_kind kind, mcode_profile profile)
{
    preamble->kind = kind;
    preamble->profile = profile;
    preamble->scale = 1U << 2 * profile;
    const size_t period = (size_t)64 * preamble->scale;
    preamble->period = period;
    preamble->chip_count = MCODE_PREAMBLE_PERIODS * period;
    preamble->block_chips = profiles[kind][profile].block_chips;
    preamble->most_slip = kind == MCODE_FRAME_BURST && profile >= MCODE_PROFILE_LONG;
    /* A Zadoff-Chu sequence, with the power of the data chips. */
    for (size_t n = 0; n < MCODE_CHIRP_PERIODS * period; n++)
        preamble->chips[n] =
            n < period
                ? mcode_complex_of(1, 1) * mcode_phasor(MCODE_PI * (double)(n * n) / (double)period)
                : preamble->chips[n - period];
    mcode_long_code(profiles[kind][profile].sync_code,
                    preamble->chips + MCODE_CHIRP_PERIODS * period, MCODE_SYNC_PERIODS * period);
}

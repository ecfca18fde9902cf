#include "base/arena.h"
#include "base/error.h"
#include "base/numeric.h"
#include "mlse/settings.h"
#include "mlse/terms.h"

#include <string.h>

struct mcode_dsss_spreader {
    mcode_arena arena;
    mcode_dsss_settings settings;
    size_t frame_symbols;
    uint64_t next_symbol;
};

mcode_dsss_spreader *mcode_dsss_spreader_create(const mcode_dsss_config *config, mcode_error *error)
{
    mcode_dsss_spreader *spreader = mcode_allocate(1, sizeof *spreader, error);
    const bool is_made =
        spreader && mcode_dsss_settings_load(&spreader->settings, config, &spreader->arena, error);
    if (is_made)
        spreader->frame_symbols = MCODE_MAX(spreader->settings.config.block_symbols, 1);
    return mcode_finish_object(spreader, is_made, error);
}

void mcode_dsss_spreader_destroy(mcode_dsss_spreader *spreader)
{
    mcode_destroy_object(spreader);
}

void mcode_dsss_spreader_reset(mcode_dsss_spreader *spreader, size_t first_code_chip)
{
    spreader->settings.first_chip = first_code_chip % spreader->settings.period;
    spreader->next_symbol = 0;
}

size_t mcode_dsss_frame_bits(const mcode_dsss_spreader *spreader)
{
    return spreader->frame_symbols * spreader->settings.rails;
}

size_t mcode_dsss_frame_chips(const mcode_dsss_spreader *spreader)
{
    return spreader->frame_symbols * spreader->settings.chips +
           spreader->settings.config.guard_chips;
}

void mcode_dsss_spread(mcode_dsss_spreader *spreader, const uint8_t *bits, size_t frame_count,
                       mcode_complex *chips)
{
    const mcode_dsss_settings *settings = &spreader->settings;
    for (size_t frame = 0; frame < frame_count; frame++) {
        for (size_t i = 0; i < spreader->frame_symbols; i++) {
            const mcode_complex *code = mcode_dsss_code_at(settings, spreader->next_symbol++);
            mcode_complex symbol = 0;
            for (size_t rail = 0; rail < settings->rails; rail++)
                symbol += (float)(2 * (*bits++ & 1) - 1) * mcode_rail_unit(settings->rails, rail);
            for (size_t n = 0; n < settings->chips; n++)
                *chips++ = symbol * code[n];
        }
        if (settings->config.block_symbols) {
            memset(chips, 0, settings->config.guard_chips * sizeof *chips);
            chips += settings->config.guard_chips;
            spreader->next_symbol = 0;
        }
    }
}

#include <multicode/transmitter.h>

#include "base/error.h"
#include "base/numeric.h"

/* tests/modes/test_sensitivity.c holds each to its figures. */
static const mcode_preset presets[] = {
    {"fastest", 1, true, "none", 1024, 1.575, 12.0},
    {"fast", 1, true, "turbo", 1024, 0.862, 1.0},
    {"medium", 1, false, "turbo-1/4", 256, 0.206, -5.5},
    {"far", 4, false, "turbo-1/4", 256, 0.0518, -11.5},
    {"furthest", 16, false, "turbo-1/4", 256, 0.0130, -17.3},
};

enum { COUNT = MCODE_COUNT(presets) };

const mcode_preset *mcode_preset_at(size_t index)
{
    return index < COUNT ? &presets[index] : NULL;
}

const mcode_preset *mcode_use_preset(mcode_transmitter_config *config, const char *name,
                                     mcode_error *error)
{
    const char *names[COUNT];
    size_t index = 0;
    for (size_t i = 0; i < COUNT; i++)
        names[i] = presets[i].name;
    if (!mcode_find_name("preset", name, names, COUNT, &index, error))
        return NULL;
    config->mode = "dsss";
    config->spreading_factor = presets[index].spreading_factor;
    config->qpsk = presets[index].qpsk;
    config->fec = presets[index].fec;
    return &presets[index];
}

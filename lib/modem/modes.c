#include "modem/modes.h"

#include "base/error.h"
#include "base/numeric.h"

#include <stdlib.h>

static const mcode_mode *const modes[] = {
    [MCODE_MODE_MDMC] = &mcode_mdmc_mode,
    &mcode_ct_mode,
    &mcode_cmt_mode,
    &mcode_dsss_mode,
    &mcode_uplink_mode,
};

enum { MODE_COUNT = sizeof modes / sizeof(const mcode_mode *) };

const mcode_mode *mcode_mode_numbered(unsigned number)
{
    return number < MODE_COUNT ? modes[number] : NULL;
}

bool mcode_mode_named(const char *name, unsigned *number, mcode_error *error)
{
    const char *names[MODE_COUNT];
    for (size_t i = 0; i < MODE_COUNT; i++)
        names[i] = modes[i]->name;
    size_t index = 0;
    const bool found = mcode_find_name("mode", name, names, MODE_COUNT, &index, error);
    *number = (unsigned)index;
    return found;
}

bool mcode_codecs_init(mcode_codecs *codecs, mcode_error *error)
{
    mcode_scrambling_init(&codecs->scrambling);
    for (size_t i = 0; i < MODE_COUNT; i++) {
        codecs->of[i] = modes[i]->create(&codecs->scrambling, error);
        if (!codecs->of[i])
            return false;
    }
    return true;
}

void mcode_codecs_release(mcode_codecs *codecs)
{
    for (size_t i = 0; i < MODE_COUNT; i++)
        free(codecs->of[i]);
}

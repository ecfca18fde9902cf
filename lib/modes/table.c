#include "modes/table.h"

#include "base/error.h"
#include "base/numeric.h"

/* A row for each mode. Its place is its number in the header, so new rows go at the end. */
#define MODES(ROW)                                                                                 \
    ROW(mcode_mdmc_mode)                                                                           \
    ROW(mcode_ct_mode)                                                                             \
    ROW(mcode_cmt_mode)                                                                            \
    ROW(mcode_dsss_mode)                                                                           \
    ROW(mcode_uplink_mode)

#define DECLARE(mode) extern const mcode_mode mode;
#define ADDRESS(mode) &(mode),
MODES(DECLARE) // NOLINT(readability-redundant-declaration): table.h has those that other code names
static const mcode_mode *const modes[] = {MODES(ADDRESS)};

enum { MODE_COUNT = sizeof modes / sizeof(const mcode_mode *) };

const mcode_mode *mcode_mode_numbered(unsigned number)
{
    return number < MODE_COUNT ? modes[number] : NULL;
}

bool mcode_mode_pack(const mcode_transmitter_config *config, mcode_header *header,
                     mcode_error *error)
{
    const char *names[MODE_COUNT];
    size_t number = 0;
    for (size_t i = 0; i < MODE_COUNT; i++)
        names[i] = modes[i]->name;
    if (!mcode_find_name("mode", config->mode, names, MODE_COUNT, &number, error))
        return false;
    const mcode_mode *mode = modes[number];
    if (config->user != 0 && !mode->encode_lead)
        return MCODE_INVALID(error, "mode %s has one user; user %d needs mode uplink", mode->name,
                             config->user);
    int values[MCODE_MAX_PARAMETERS];
    for (size_t i = 0; mode->parameters[i].option; i++)
        if (!mcode_parameter_read(&mode->parameters[i], config, &values[i], error))
            return false;
    *header =
        (mcode_header){config->sends_fragments ? MCODE_FRAGMENT_VERSION : MCODE_FORMAT_VERSION,
                       .mode = (unsigned)number};
    return mode->pack(config, values, &header->parameters, error);
}

bool mcode_codecs_init(mcode_codecs *codecs, mcode_arena *arena)
{
    for (size_t i = 0; i < MODE_COUNT; i++) {
        codecs->of[i] = modes[i]->create(mcode_shared_scrambling(), &codecs->protector, arena);
        if (!codecs->of[i])
            return false;
    }
    return mcode_protector_init(&codecs->protector, arena);
}

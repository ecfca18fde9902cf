#include "base/error.h"
#include "coding/signatures.h"

#include <stdlib.h>
#include <string.h>

struct mcode_spreader {
    size_t inputs; /* symbols in a spread symbol */
    size_t length; /* floats in one */
    float waveforms[];
};

mcode_spreader *mcode_spreader_create(const mcode_multiuser_config *given, mcode_error *error)
{
    mcode_multiuser_config config;
    mcode_complex *signatures = mcode_multiuser_load_config(given, &config, error);
    if (!signatures)
        return NULL;
    const size_t chips = config.signature_chips;
    const size_t m = config.multicodes;
    const size_t inputs = m * mcode_rail_count(&config);
    const size_t length = chips * mcode_chip_width(&config);
    mcode_spreader *spreader =
        mcode_allocate(1, sizeof *spreader + inputs * length * sizeof(float), error);
    for (size_t i = 0; spreader && i < inputs; i++) {
        spreader->inputs = inputs;
        spreader->length = length;
        mcode_write_chips(&config, signatures + (config.first_code + i % m) * chips, chips, i / m,
                          spreader->waveforms + i * length);
    }
    free(signatures);
    return spreader;
}

void mcode_spreader_destroy(mcode_spreader *spreader)
{
    free(spreader);
}

void mcode_spread(const mcode_spreader *spreader, const float *restrict symbols, size_t count,
                  float *restrict chips)
{
    const size_t length = spreader->length;
    memset(chips, 0, count * length * sizeof *chips);
    for (; count > 0; count--, chips += length)
        for (size_t i = 0; i < spreader->inputs; i++, symbols++)
            for (size_t n = 0; n < length; n++)
                chips[n] += *symbols * spreader->waveforms[i * length + n];
}

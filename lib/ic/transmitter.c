#include "base/error.h"
#include "ic/settings.h"

struct mcode_ic_transmitter {
    mcode_arena arena;
    mcode_ic_settings settings;
    uint64_t place; /* in the packet */
};

mcode_ic_transmitter *mcode_ic_transmitter_create(const mcode_ic_config *config, mcode_error *error)
{
    mcode_ic_transmitter *transmitter = mcode_allocate(1, sizeof *transmitter, error);
    return mcode_finish_object(transmitter,
                               transmitter && mcode_ic_settings_load(&transmitter->settings, config,
                                                                     &transmitter->arena, error),
                               error);
}

void mcode_ic_transmitter_destroy(mcode_ic_transmitter *transmitter)
{
    mcode_destroy_object(transmitter);
}

void mcode_ic_transmitter_reset(mcode_ic_transmitter *transmitter)
{
    transmitter->place = 0;
}

void mcode_ic_transmitter_seek(mcode_ic_transmitter *transmitter, uint64_t symbol)
{
    transmitter->place = mcode_ic_place(&transmitter->settings, symbol);
}

bool mcode_ic_transmitter_takes_bits(const mcode_ic_transmitter *transmitter)
{
    return !mcode_ic_training(&transmitter->settings, transmitter->place);
}

static mcode_complex symbol_of(const uint8_t *bits, bool qpsk)
{
    return mcode_complex_of(bits[0] & 1 ? 1 : -1, qpsk ? 2 * (bits[1] & 1) - 1 : 0);
}

void mcode_ic_transmit(mcode_ic_transmitter *transmitter, const uint8_t *const *bits,
                       mcode_complex *const *chips)
{
    const mcode_ic_settings *settings = &transmitter->settings;
    const mcode_complex *training = mcode_ic_training(settings, transmitter->place);
    for (size_t user = 0; user < settings->users; user++) {
        const mcode_complex symbol =
            training ? training[user] : symbol_of(bits[user], settings->config.qpsk);
        for (size_t n = 0; n < settings->chips; n++)
            chips[user][n] = symbol * settings->codes[user * settings->chips + n];
    }
    transmitter->place = mcode_ic_next_place(settings, transmitter->place);
}

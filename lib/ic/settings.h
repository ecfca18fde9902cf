/* A checked configuration, with its codes and training. */
#ifndef MCODE_IC_SETTINGS_H
#define MCODE_IC_SETTINGS_H

#include "base/arena.h"
#include "kernels/kernels.h"

#include <multicode/ic.h>

enum { MCODE_IC_MAX_WINDOW = MCODE_IC_MAX_CHIPS + MCODE_IC_MAX_TAPS - 1 };

typedef struct {
    const mcode_kernels *kernels;
    mcode_ic_config config; /* its pointers last only as long as the caller's */
    size_t users;
    size_t chips;
    size_t taps;
    size_t window; /* M: the chips that a symbol and its echoes cover */
    float symbol_energy;
    mcode_complex *codes;
    mcode_complex *training; /* symbol after symbol */
    size_t group_size;
    bool may_cancel[MCODE_IC_MAX_USERS];
} mcode_ic_settings;

/* What the transmitter and the canceller share. */
bool mcode_ic_settings_load(mcode_ic_settings *settings, const mcode_ic_config *config,
                            mcode_arena *arena, mcode_error *error);
/* And then the canceller's own. */
bool mcode_ic_settings_load_receiver(mcode_ic_settings *settings, mcode_error *error);
bool mcode_ic_settings_set_codes(mcode_ic_settings *settings, const mcode_complex *codes,
                                 mcode_error *error);

/* Random signs, with no two codes alike. There must be no more users than chips. */
void mcode_ic_draw_codes(uint64_t seed, size_t users, size_t chips, mcode_complex *codes);

/* All users' symbols at this place in a packet, or NULL after the training. */
static inline const mcode_complex *mcode_ic_training(const mcode_ic_settings *settings,
                                                     uint64_t place)
{
    return place < (uint64_t)settings->config.training_symbols
               ? settings->training + place * settings->users
               : NULL;
}

static inline uint64_t mcode_ic_place(const mcode_ic_settings *settings, uint64_t symbol)
{
    return settings->config.packet_symbols ? symbol % (uint64_t)settings->config.packet_symbols
                                           : symbol;
}

static inline uint64_t mcode_ic_next_place(const mcode_ic_settings *settings, uint64_t place)
{
    return place + 1 == (uint64_t)settings->config.packet_symbols ? 0 : place + 1;
}

static inline mcode_complex mcode_ic_decide(const mcode_ic_settings *settings,
                                            mcode_complex estimate)
{
    return mcode_complex_of(copysignf(1, crealf(estimate)),
                            copysignf(settings->config.qpsk, cimagf(estimate)));
}

/* C h: a user's code as it leaves a channel. */
void mcode_ic_signature(const mcode_ic_settings *settings, size_t user, const mcode_complex *taps,
                        mcode_complex *signature);

#endif

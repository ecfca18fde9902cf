#include "ic/settings.h"

#include "base/error.h"
#include "base/random.h"
#include "codes/bit_codes.h"
#include "dsp/vectors.h"

#include <string.h>

#define SAME_CODE 0.9999 /* a squared correlation */

enum { CODE_SEED = 1, TRAINING_SEED = 2 };

/* The first code before `user`'s that is a multiple of it, or else `user`. */
static size_t find_twin(const mcode_complex *codes, size_t chips, size_t user)
{
    const mcode_complex *code = codes + user * chips;
    size_t other = 0;
    for (; other < user; other++) {
        double complex overlap = 0;
        for (size_t n = 0; n < chips; n++)
            overlap += (double complex)code[n] * conjf(codes[other * chips + n]);
        if (creal(overlap * conj(overlap)) >
            SAME_CODE * mcode_energy(code, chips) * mcode_energy(codes + other * chips, chips))
            break;
    }
    return other;
}

void mcode_ic_draw_codes(uint64_t seed, size_t users, size_t chips, mcode_complex *codes)
{
    mcode_random random = mcode_random_keyed(seed, 0);
    for (size_t user = 0; user < users; user += find_twin(codes, chips, user) == user)
        for (size_t n = 0; n < chips; n++)
            codes[user * chips + n] = mcode_random_bits(&random) >> 63 ? 1 : -1;
}

static bool take_codes(mcode_ic_settings *settings, const mcode_complex *codes, mcode_error *error)
{
    const size_t chips = settings->chips;
    for (size_t user = 0; user < settings->users; user++) {
        const double energy = mcode_energy(codes + user * chips, chips);
        if (!(energy > 1e-60 && energy < 1e60))
            return MCODE_INVALID(error, "the code of user %zu must be finite, and not all 0", user);
        const size_t twin = find_twin(codes, chips, user);
        if (twin < user)
            return MCODE_INVALID(
                error, "users %zu and %zu have the same code, so they cannot be told apart", twin,
                user);
    }
    for (size_t i = 0; i < settings->users * chips; i += chips)
        mcode_scale(codes + i, (float)(1 / sqrt(mcode_energy(codes + i, chips))),
                    settings->codes + i, chips);
    return true;
}

bool mcode_ic_settings_set_codes(mcode_ic_settings *settings, const mcode_complex *codes,
                                 mcode_error *error)
{
    mcode_complex signs[MCODE_IC_MAX_USERS * MCODE_IC_MAX_CHIPS];
    if (codes)
        mcode_copy_codes(codes, settings->users, settings->chips, signs);
    else
        mcode_ic_draw_codes(CODE_SEED, settings->users, settings->chips, signs);
    return take_codes(settings, signs, error);
}

static bool load_training(mcode_ic_settings *settings, mcode_error *error)
{
    const mcode_ic_config *config = &settings->config;
    for (size_t user = 0; user < settings->users; user++) {
        mcode_random random = mcode_random_keyed(TRAINING_SEED, user);
        for (size_t i = 0; i < (size_t)config->training_symbols; i++) {
            const mcode_complex value = config->training
                                            ? config->training[user * config->training_symbols + i]
                                            : mcode_random_gaussian(&random);
            const mcode_complex symbol = mcode_ic_decide(settings, value);
            if (config->training && value != symbol)
                return MCODE_INVALID(error, "training symbol %zu of user %zu must be %s", i, user,
                                     config->qpsk ? "1+j, 1-j, -1+j or -1-j" : "1 or -1");
            settings->training[i * settings->users + user] = symbol;
        }
    }
    return true;
}

bool mcode_ic_settings_load(mcode_ic_settings *settings, const mcode_ic_config *given,
                            mcode_arena *arena, mcode_error *error)
{
    mcode_ic_config *config = &settings->config;
    *config = mcode_ic_defaults();
    if (!mcode_load_config(config, given, error) ||
        !mcode_check_range("spreading_factor", config->spreading_factor, 2, MCODE_IC_MAX_CHIPS,
                           error) ||
        !mcode_check_range("users", config->users, 1, MCODE_IC_MAX_USERS, error) ||
        !mcode_check_range("training_symbols", config->training_symbols, 0, MCODE_IC_MAX_TRAINING,
                           error))
        return false;
    if (config->users > config->spreading_factor)
        return MCODE_INVALID(error, "%d users are too many for codes of %d chips", config->users,
                             config->spreading_factor);
    if (config->packet_symbols != 0 && config->packet_symbols <= config->training_symbols)
        return MCODE_INVALID(error,
                             "packet_symbols must be 0, or more than the %d of training, not %d",
                             config->training_symbols, config->packet_symbols);
    settings->kernels = mcode_select_kernels();
    settings->users = config->users;
    settings->chips = config->spreading_factor;
    settings->symbol_energy = config->qpsk ? 2 : 1;
    MCODE_TAKE(arena, settings->codes, settings->users * settings->chips);
    MCODE_TAKE(arena, settings->training, settings->users * config->training_symbols);
    return mcode_arena_check(arena, error) &&
           mcode_ic_settings_set_codes(settings, config->codes, error) &&
           load_training(settings, error);
}

static bool load_group(mcode_ic_settings *settings, mcode_error *error)
{
    const mcode_ic_config *config = &settings->config;
    if (!mcode_check_range("group_size", config->group_size, 0, config->users, error))
        return false;
    const bool listed = config->group && config->group_size > 0;
    settings->group_size = config->group_size ? config->group_size : config->users;
    memset(settings->may_cancel, !listed, sizeof settings->may_cancel);
    for (int i = 0; listed && i < config->group_size; i++) {
        if (!mcode_check_range("a user in the group", config->group[i], 0, config->users - 1,
                               error))
            return false;
        if (settings->may_cancel[config->group[i]])
            return MCODE_INVALID(error, "user %d is in the group twice", config->group[i]);
        settings->may_cancel[config->group[i]] = true;
    }
    return true;
}

bool mcode_ic_settings_load_receiver(mcode_ic_settings *settings, mcode_error *error)
{
    const mcode_ic_config *config = &settings->config;
    if (!mcode_check_range("taps", config->taps, 1,
                           MCODE_MIN(config->spreading_factor, MCODE_IC_MAX_TAPS), error) ||
        !mcode_check_range("stages", config->stages, 0, MCODE_IC_MAX_STAGES, error) ||
        !mcode_check_range("forgetting", config->forgetting, 0.9, 1, error))
        return false;
    settings->taps = config->taps;
    settings->window = settings->chips + settings->taps - 1;
    if ((size_t)config->training_symbols < settings->window)
        return MCODE_INVALID(
            error, "%d symbols are too little training: %zu chips and %zu taps need %zu",
            config->training_symbols, settings->chips, settings->taps, settings->window);
    return load_group(settings, error);
}

void mcode_ic_signature(const mcode_ic_settings *settings, size_t user, const mcode_complex *taps,
                        mcode_complex *signature)
{
    memset(signature, 0, settings->window * sizeof *signature);
    for (size_t tap = 0; tap < settings->taps; tap++)
        settings->kernels->fir_complex(settings->codes + user * settings->chips, &taps[tap], 1,
                                       signature + tap, settings->chips);
}

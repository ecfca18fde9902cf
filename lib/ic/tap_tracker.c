#include "ic/tap_tracker.h"

#include "dsp/cholesky.h"
#include "dsp/vectors.h"

#include <string.h>

#define LEAST_NOISE 1e-8F
#define LEAST_POWER 1e-9F

enum { BLOCK = 8, POWER_MEMORY = 100 }; /* windows, and blocks */

void mcode_tap_tracker_init(mcode_tap_tracker *tracker, const mcode_ic_settings *settings,
                            mcode_arena *arena)
{
    tracker->settings = settings;
    MCODE_TAKE(arena, tracker->signatures, settings->users * settings->window);
    MCODE_TAKE(arena, tracker->users, settings->users);
    for (size_t i = 0; tracker->users && i < settings->users; i++) {
        MCODE_TAKE(arena, tracker->users[i].code_factor, settings->taps * settings->taps);
        MCODE_TAKE(arena, tracker->users[i].gains, settings->taps);
        MCODE_TAKE(arena, tracker->users[i].matched, settings->window);
    }
}

static void clear_block(const mcode_ic_settings *settings, mcode_tracked_user *user)
{
    memset(user->matched, 0, settings->window * sizeof(mcode_complex));
    user->variance_sum = 0;
}

static void reset_user(const mcode_ic_settings *settings, const mcode_complex *code,
                       mcode_tracked_user *user)
{
    const size_t taps = settings->taps;
    for (size_t i = 0; i < taps; i++)
        for (size_t j = 0; j <= i; j++)
            user->code_factor[i * taps + j] =
                mcode_inner_product(code + i - j, code, settings->chips - (i - j));
    mcode_hermitian_factor(user->code_factor, taps, taps);
    for (size_t i = 0; i < taps; i++) {
        double complex column[MCODE_IC_MAX_TAPS];
        mcode_hermitian_inverse_column(user->code_factor, taps, taps, i, column);
        user->noise_gains[i] = (float)creal(column[i]);
        user->powers[i] = 1 / (settings->symbol_energy * (float)taps);
        user->taps[i] = 0;
        mcode_fading_gain_start(&user->gains[i], user->powers[i]);
    }
    user->doppler = (mcode_doppler_selector){0};
    clear_block(settings, user);
}

void mcode_tap_tracker_reset(mcode_tap_tracker *tracker)
{
    const mcode_ic_settings *settings = tracker->settings;
    for (size_t i = 0; i < settings->users; i++)
        reset_user(settings, settings->codes + i * settings->chips, &tracker->users[i]);
    memset(tracker->signatures, 0, settings->users * settings->window * sizeof(mcode_complex));
    tracker->noise = 1;
    tracker->unexplained = 0;
    tracker->windows = tracker->blocks = 0;
}

static void update_user(const mcode_tap_tracker *tracker, const mcode_complex *code,
                        mcode_tracked_user *user)
{
    const mcode_ic_settings *settings = tracker->settings;
    const size_t taps = settings->taps;
    const float energy = BLOCK * settings->symbol_energy;
    mcode_complex matches[MCODE_IC_MAX_TAPS];
    double complex errors[MCODE_IC_MAX_TAPS];
    float mean_power = LEAST_POWER;
    settings->kernels->correlate(user->matched, code, settings->chips, matches, taps);
    for (size_t i = 0; i < taps; i++) {
        errors[i] = matches[i];
        mean_power += user->powers[i] / (float)taps;
    }
    mcode_hermitian_solve(user->code_factor, taps, taps, errors);
    for (size_t i = 0; i < taps; i++)
        mcode_fading_gain_update(&user->gains[i], mcode_shrunk_power(user->powers[i], mean_power),
                                 user->taps[i] +
                                     (errors[i] - user->variance_sum * user->taps[i]) / energy,
                                 tracker->noise * user->noise_gains[i] / energy, &user->doppler);
    mcode_doppler_select(&user->doppler);
    for (size_t i = 0; i < taps; i++) {
        const mcode_trend *trend = &user->gains[i].trends[user->doppler.best];
        const double complex predicted = trend->level + trend->slope;
        /* A silent user's taps would otherwise sink into the denormals. */
        user->taps[i] = creal(predicted * conj(predicted)) > 1e-20 ? (mcode_complex)predicted : 0;
        user->powers[i] += (mcode_power(user->taps[i]) + LEAST_POWER - user->powers[i]) /
                           (float)MCODE_MIN(tracker->blocks + 1, POWER_MEMORY);
    }
    clear_block(settings, user);
}

bool mcode_tap_tracker_learn(mcode_tap_tracker *tracker, const mcode_complex *residual,
                             const mcode_complex *means, const float *variances,
                             float variance_energy)
{
    const mcode_ic_settings *settings = tracker->settings;
    const size_t size = settings->window;
    for (size_t i = 0; i < settings->users; i++) {
        const mcode_complex weight = conjf(means[i]);
        settings->kernels->fir_complex(residual, &weight, 1, tracker->users[i].matched, size);
        tracker->users[i].variance_sum += variances[i];
    }
    tracker->unexplained += (float)mcode_energy(residual, size) + variance_energy;
    if (++tracker->windows < BLOCK)
        return false;

    tracker->noise = tracker->unexplained / (float)(BLOCK * size) + LEAST_NOISE;
    tracker->unexplained = 0;
    tracker->windows = 0;
    tracker->blocks++;
    for (size_t i = 0; i < settings->users; i++) {
        update_user(tracker, settings->codes + i * settings->chips, &tracker->users[i]);
        mcode_ic_signature(settings, i, tracker->users[i].taps, tracker->signatures + i * size);
    }
    return true;
}

#include "ic/channels.h"

#include "dsp/cholesky.h"

#include <string.h>

void mcode_ic_channels_init(mcode_ic_channels *channels, const mcode_ic_settings *settings,
                            mcode_arena *arena)
{
    const size_t count = settings->users * settings->taps;
    channels->settings = settings;
    MCODE_TAKE(arena, channels->covariances, count * settings->taps);
    MCODE_TAKE(arena, channels->correlations, count);
    MCODE_TAKE(arena, channels->taps, count);
    MCODE_TAKE(arena, channels->signatures, settings->users * settings->window);
}

void mcode_ic_channels_reset(mcode_ic_channels *channels)
{
    const mcode_ic_settings *settings = channels->settings;
    const size_t count = settings->users * settings->taps;
    memset(channels->covariances, 0, count * settings->taps * sizeof(double complex));
    memset(channels->correlations, 0, count * sizeof(double complex));
    memset(channels->taps, 0, count * sizeof(mcode_complex));
    memset(channels->signatures, 0, settings->users * settings->window * sizeof(mcode_complex));
}

void mcode_ic_rebuild(const mcode_ic_channels *channels, size_t user, mcode_ic_symbols symbols,
                      mcode_complex *window)
{
    const mcode_ic_settings *settings = channels->settings;
    const mcode_complex *signature = mcode_ic_signature_of(channels, user);
    memset(window, 0, settings->window * sizeof *window);
    settings->kernels->fir_complex(signature, &symbols.now, 1, window, settings->window);
    for (size_t n = 0; n + 1 < settings->taps; n++) {
        window[n] += symbols.before * signature[settings->chips + n];
        window[settings->chips + n] += symbols.next * signature[n];
    }
}

/* Column l of F is the window's worth of chips that starts at number taps - 1 - l of these. */
static void spread(const mcode_ic_settings *settings, size_t user, mcode_ic_symbols symbols,
                   mcode_complex *chips)
{
    const mcode_complex *code = settings->codes + user * settings->chips;
    const size_t edge = settings->taps - 1;
    for (size_t n = 0; n < edge; n++) {
        chips[n] = symbols.before * code[settings->chips - edge + n];
        chips[edge + settings->chips + n] = symbols.next * code[n];
    }
    for (size_t n = 0; n < settings->chips; n++)
        chips[edge + n] = symbols.now * code[n];
}

void mcode_ic_channel_learn(mcode_ic_channels *channels, size_t user, mcode_ic_symbols symbols,
                            const mcode_complex *window)
{
    const mcode_ic_settings *settings = channels->settings;
    const size_t taps = settings->taps;
    const double forgetting = settings->config.forgetting;
    mcode_complex chips[MCODE_IC_MAX_WINDOW + MCODE_IC_MAX_TAPS];
    mcode_complex overlaps[MCODE_IC_MAX_TAPS];
    mcode_complex matches[MCODE_IC_MAX_TAPS];
    spread(settings, user, symbols, chips);
    settings->kernels->correlate(chips, chips + taps - 1, settings->window, overlaps, taps);
    settings->kernels->correlate(chips, window, settings->window, matches, taps);

    double complex *covariance = channels->covariances + user * taps * taps;
    double complex *correlation = channels->correlations + user * taps;
    double complex factor[MCODE_IC_MAX_TAPS * MCODE_IC_MAX_TAPS];
    double complex solution[MCODE_IC_MAX_TAPS];
    for (size_t lag = 0; lag < taps; lag++) {
        /* Down a diagonal of F^H F, one product enters the sum and one leaves it. */
        mcode_complex overlap = conjf(overlaps[taps - 1 - lag]);
        for (size_t row = lag; row < taps; row++) {
            const mcode_complex *first = chips + taps - 1 - row;
            const mcode_complex *past = first + settings->window;
            const size_t i = row * taps + row - lag;
            if (row > lag)
                overlap += conjf(first[0]) * first[lag] - conjf(past[0]) * past[lag];
            factor[i] = covariance[i] = forgetting * covariance[i] + overlap;
        }
        solution[lag] = correlation[lag] =
            forgetting * correlation[lag] + conjf(matches[taps - 1 - lag]);
    }
    for (size_t i = 0; i < taps; i++)
        factor[i * taps + i] += MCODE_IC_LOADING;
    mcode_hermitian_factor(factor, taps, taps);
    mcode_hermitian_solve(factor, taps, taps, solution);
    for (size_t i = 0; i < taps; i++)
        channels->taps[user * taps + i] = (mcode_complex)solution[i];
    mcode_ic_signature(settings, user, channels->taps + user * taps,
                       channels->signatures + user * settings->window);
}

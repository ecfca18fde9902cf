/* Every user's channel by least squares, eq. 14, and the signals that it rebuilds. */
#ifndef MCODE_IC_CHANNELS_H
#define MCODE_IC_CHANNELS_H

#include "ic/settings.h"

/* Of the matrices of eqs. 13 and 14. More steadies the first estimates, and biases them for
 * longer. */
#define MCODE_IC_LOADING 0.01

/* The symbols that reach into one window. */
typedef struct {
    mcode_complex before;
    mcode_complex now;
    mcode_complex next;
} mcode_ic_symbols;

typedef struct {
    const mcode_ic_settings *settings;
    /* User after user. The sums are doubles, since without forgetting they grow without end. */
    double complex *covariances;
    double complex *correlations;
    mcode_complex *taps;
    mcode_complex *signatures;
} mcode_ic_channels;

void mcode_ic_channels_init(mcode_ic_channels *channels, const mcode_ic_settings *settings,
                            mcode_arena *arena);
void mcode_ic_channels_reset(mcode_ic_channels *channels);
/* F h of eq. 3: the user's part of a window. */
void mcode_ic_rebuild(const mcode_ic_channels *channels, size_t user, mcode_ic_symbols symbols,
                      mcode_complex *window);
/* `window` is r_k: what is left when the others have been cancelled. */
void mcode_ic_channel_learn(mcode_ic_channels *channels, size_t user, mcode_ic_symbols symbols,
                            const mcode_complex *window);

static inline const mcode_complex *mcode_ic_signature_of(const mcode_ic_channels *channels,
                                                         size_t user)
{
    return channels->signatures + user * channels->settings->window;
}

#endif

#include "uplink/code_screen.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

enum {
    CHIRP = MCODE_UPLINK_CHIRP_CHIPS,
    PIECE = MCODE_SCREEN_PIECE,
    PIECES = MCODE_SCREEN_PIECES,
    BINS = 2 * PIECE,
};

static mcode_complex chirp_at(const mcode_code_screen *screen, int64_t chip)
{
    return screen->chirp[chip & (CHIRP - 1)];
}

bool mcode_code_screen_init(mcode_code_screen *screen, const mcode_uplink_code *codes, size_t users,
                            mcode_arena *arena)
{
    const mcode_fft *fft = &screen->fft;
    screen->users = users;
    if (!mcode_fft_init(&screen->fft, BINS, arena) || !MCODE_TAKE(arena, screen->codes, users))
        return false;
    for (int n = 0; n < CHIRP; n++)
        screen->chirp[n] = mcode_phasor(MCODE_PI * n * n / CHIRP);
    for (size_t i = 0; i < users * PIECES; i++) {
        const size_t user = i / PIECES;
        const int64_t first = (int64_t)(i % PIECES) * PIECE;
        memset(fft->in, 0, BINS * sizeof *fft->in);
        for (int64_t n = first; n < first + PIECE; n++)
            fft->in[n - first] = codes[user].period[CHIRP + n] *
                                 chirp_at(screen, n - (int64_t)user * MCODE_UPLINK_CHIRP_STEP);
        mcode_fft_run(fft);
        mcode_scale(fft->out, 1 / (BINS * sqrtf(MCODE_UPLINK_CODE_CHIPS)),
                    screen->codes[user][i % PIECES], BINS);
    }
    return true;
}

/* Transforms the chips from `lag` on, or with `is_between` the points halfway to the next. */
MCODE_CLONED static void transform_chips(const mcode_code_screen *screen,
                                         const mcode_complex *chips, int64_t lag, bool is_between,
                                         mcode_piece_spectra spectra)
{
    const float scale = is_between ? sqrtf(0.5F) : 0.5F;
    mcode_complex dechirped[(PIECES + 1) * PIECE];
    for (int64_t n = 0; n < (int64_t)MCODE_COUNT(dechirped); n++)
        dechirped[n] =
            scale * (chips[lag + n] + chips[lag + n + is_between]) * chirp_at(screen, lag + n);
    for (size_t piece = 0; piece < PIECES; piece++) {
        memcpy(screen->fft.in, dechirped + piece * PIECE, BINS * sizeof *dechirped);
        mcode_fft_run(&screen->fft);
        memcpy(spectra[piece], screen->fft.out, sizeof spectra[piece]);
    }
}

/* Adds the correlation's power at each lag, for an offset that is `steps` higher than the lag's. */
MCODE_CLONED static void add_powers(const mcode_code_screen *screen, size_t user, size_t antenna,
                                    double steps, float *restrict powers)
{
    const mcode_complex turn = mcode_phasor(MCODE_TWO_PI * steps * PIECE / CHIRP);
    mcode_complex *restrict sums = screen->fft.in;
    memset(sums, 0, BINS * sizeof *sums);
    for (size_t piece = PIECES; piece-- > 0;) {
        const mcode_complex *restrict code = screen->codes[user][piece];
        const mcode_complex *restrict chips = screen->chips[antenna][piece];
        for (size_t bin = 0; bin < BINS; bin++)
            sums[bin] = sums[bin] * turn + code[bin] * conjf(chips[bin]);
    }
    mcode_fft_run(&screen->fft);
    for (size_t lag = 0; lag < PIECE; lag++)
        powers[lag] += mcode_power(screen->fft.out[lag]);
}

/* The chirp's peak may lie up to half a chip late, which is either delay or offset. */
static void screen_user(const mcode_code_screen *screen, size_t user, size_t antennas,
                        int64_t first_lag, bool is_between, int64_t most_shift,
                        mcode_screened_code *found)
{
    const int64_t first_shift = -first_lag - (int64_t)user * MCODE_UPLINK_CHIRP_STEP;
    const int64_t from = MCODE_MAX(first_shift - most_shift, 0);
    const int64_t end = MCODE_MIN(first_shift + most_shift + 1, (int64_t)PIECE);
    for (int halves = 0; halves < 2 && from < end; halves++) {
        float powers[PIECE] = {0};
        for (size_t antenna = 0; antenna < antennas; antenna++)
            add_powers(screen, user, antenna, 0.5 * (halves - is_between), powers);
        const int64_t peak = from + (int64_t)mcode_greatest(powers + from, (size_t)(end - from));
        if (powers[peak] > found->strength)
            *found = (mcode_screened_code){powers[peak], first_shift - peak};
    }
}

void mcode_code_screen_run(mcode_code_screen *screen, const mcode_complex *const *chips,
                           size_t antennas, int64_t most_shift, mcode_screened_code *found)
{
    const int64_t earliest = -most_shift - (int64_t)(screen->users - 1) * MCODE_UPLINK_CHIRP_STEP;
    memset(found, 0, screen->users * sizeof *found);
    for (int64_t lag = earliest; lag <= most_shift; lag += PIECE)
        for (int is_between = 0; is_between < 2; is_between++) {
            for (size_t antenna = 0; antenna < antennas; antenna++)
                transform_chips(screen, chips[antenna], lag, is_between, screen->chips[antenna]);
            for (size_t user = 0; user < screen->users; user++)
                screen_user(screen, user, antennas, lag, is_between, most_shift, &found[user]);
        }
}

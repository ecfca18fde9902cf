#include "dsp/comb_spectrum.h"

void mcode_comb_plan_init(mcode_comb_plan *plan, const mcode_complex *reference, size_t period,
                          mcode_complex *rows, mcode_arena *arena)
{
    plan->period = period;
    plan->rows = rows;
    MCODE_TAKE(arena, plan->weights, MCODE_COMBS * period);
    if (!MCODE_TAKE(arena, plan->twiddles, period))
        return;
    for (size_t n = 0; n < period; n++) {
        const mcode_complex turn =
            mcode_phasor(-MCODE_TWO_PI * (double)n / (double)(MCODE_COMBS * period));
        mcode_complex *weights = plan->weights + n * MCODE_COMBS;
        weights[0] = conjf(reference[n]);
        for (size_t comb = 1; comb < MCODE_COMBS; comb++)
            weights[comb] = weights[comb - 1] * turn;
    }
    mcode_twiddle *twiddle = plan->twiddles;
    for (size_t length = period; length > 4; length /= 4)
        for (size_t i = 0; i < 3 * length / 4; i++) {
            const size_t power = i / 3 * (i % 3 + 1);
            const mcode_complex w = mcode_phasor(-MCODE_TWO_PI * (double)power / (double)length);
            *twiddle++ = (mcode_twiddle){{crealf(w), crealf(w)}, {-cimagf(w), cimagf(w)}};
        }
}

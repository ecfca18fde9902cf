#include "mdmc/rescore.h"

#include "base/numeric.h"
#include "dsp/vectors.h"

#include <string.h>

/* Three standard deviations of the term, for a nearest neighbour. */
float mcode_mdmc_rescore_margin(const mcode_mdmc_layout *layout, const mcode_mdmc_echoes *echoes)
{
    float power = 0;
    for (size_t k = 0; k < echoes->count; k++)
        power += echoes->gains[k] * echoes->gains[k];
    return 3 * sqrtf(power * (float)(layout->chips * layout->codes));
}

/* The added loss of a word on I, as the real part, and of a word on Q. */
static mcode_complex echo_losses(mcode_mdmc_rescorer *work, mcode_mdmc_engine *engine,
                                 const mcode_mdmc_layout *layout, const mcode_mdmc_echoes *echoes,
                                 const uint64_t *words)
{
    const size_t count = layout->chips;
    mcode_complex *difference = work->difference;
    mcode_mdmc_synthesize(engine, layout, words, difference);
    mcode_multiply_rails(difference, echoes->scrambling, difference, count);
    for (size_t n = 0; n < count; n++)
        difference[n] -= echoes->cancelled[n];
    memset(difference + count, 0, echoes->count * sizeof *difference);
    memset(work->echoed, 0, count * sizeof *difference);
    engine->kernels->fir_real(difference + 1, echoes->gains, echoes->count, work->echoed, count);
    mcode_multiply_rails(work->echoed, difference, work->echoed, count);
    return mcode_sum(work->echoed, count) * sqrtf((float)layout->codes);
}

void mcode_mdmc_rescore(mcode_mdmc_rescorer *work, mcode_mdmc_engine *engine,
                        const mcode_mdmc_layout *layout, const mcode_mdmc_echoes *echoes,
                        mcode_mdmc_ranking rankings[MCODE_MDMC_RAILS])
{
    const mcode_mdmc_ranking before[MCODE_MDMC_RAILS] = {rankings[0], rankings[1]};
    const size_t places = MCODE_MAX(before[0].count, before[1].count);
    for (size_t place = 0; place < places && places > 1; place++) {
        uint64_t words[MCODE_MDMC_RAILS];
        for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++)
            words[rail] = before[rail].word[place < before[rail].count ? place : 0];
        const mcode_complex added = echo_losses(work, engine, layout, echoes, words);
        for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++) {
            if (place >= before[rail].count)
                continue;
            const float loss = before[rail].loss[place] + (rail ? cimagf(added) : crealf(added));
            if (place == 0)
                mcode_mdmc_ranking_start(&rankings[rail], words[rail], loss, before[rail].margin);
            else
                mcode_mdmc_ranking_offer(&rankings[rail], words[rail], loss);
        }
    }
}

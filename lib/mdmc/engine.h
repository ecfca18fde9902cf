/* Modulates and detects single symbols of any layout, in memory sized for the largest. The public
 * objects and the link both work through it. */
#ifndef MCODE_MDMC_ENGINE_H
#define MCODE_MDMC_ENGINE_H

#include "kernels/kernels.h"
#include "mdmc/codeword.h"
#include "mdmc/four.h"
#include "mdmc/ranking.h"
#include "mdmc/sixteen.h"

typedef struct {
    const mcode_kernels *kernels;
    mcode_complex spectrum[MCODE_MDMC_MAX_CHIPS];
    mcode_complex ones[MCODE_MDMC_MAX_CHIPS];
    mcode_peaks peaks[MCODE_MDMC_MAX_CODES / 4];
    mcode_mdmc_four four;
    mcode_mdmc_sixteen sixteen;
} mcode_mdmc_engine;

bool mcode_mdmc_find_rule(const char *what, const char *name, mcode_mdmc_rule *rule,
                          mcode_error *error);

void mcode_mdmc_engine_init(mcode_mdmc_engine *engine);

/* Writes the unscrambled chips of a word on each rail. */
void mcode_mdmc_synthesize(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                           const uint64_t words[MCODE_MDMC_RAILS], mcode_complex *chips);

/* Writes the expected unscrambled chips, given each rail's likeliest words. `nats_per_metric` turns
 * their metrics into log-likelihoods. */
void mcode_mdmc_synthesize_mean(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                                const mcode_mdmc_ranking rankings[MCODE_MDMC_RAILS],
                                float nats_per_metric, mcode_complex *chips);

/* Takes in a symbol, for the calls below. `scrambling` is NULL if that is already undone. */
void mcode_mdmc_analyze(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                        const mcode_complex *chips, const mcode_complex *scrambling);

static inline mcode_mdmc_view mcode_mdmc_view_of(const mcode_mdmc_engine *engine,
                                                 const mcode_mdmc_layout *layout, unsigned rail)
{
    return (mcode_mdmc_view){layout, (const float *)engine->spectrum, engine->peaks, rail};
}

/* The rule's decision, and for "ml" the competitors whose metrics are within `margin` of it. */
void mcode_mdmc_rank(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                     mcode_mdmc_rule rule, unsigned rail, float margin,
                     mcode_mdmc_ranking *ranking);

/* For each bit of both rails, the best metric with a 1 there less the best with a 0. */
void mcode_mdmc_bit_metrics(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                            mcode_mdmc_rule rule, float *metrics);

/* For chips of ±1 ± j in complex noise. */
float mcode_mdmc_nats_per_metric(const mcode_mdmc_layout *layout, float noise_variance);

#endif

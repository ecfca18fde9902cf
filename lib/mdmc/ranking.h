/* What the detectors for M = 4 and M = 16 share: their view of a symbol, and their result. */
#ifndef MCODE_MDMC_RANKING_H
#define MCODE_MDMC_RANKING_H

#include "kernels/kernels.h"
#include "mdmc/codeword.h"

typedef enum { MCODE_MDMC_PLAIN, MCODE_MDMC_SML, MCODE_MDMC_ML } mcode_mdmc_rule;

/* One rail of an analysed symbol. */
typedef struct {
    const mcode_mdmc_layout *layout;
    const float *spectrum;
    const mcode_peaks *peaks;
    unsigned rail;
} mcode_mdmc_view;

static inline float mcode_mdmc_correlation(const mcode_mdmc_view *view, unsigned code, unsigned row)
{
    return view->spectrum[2 * (row * view->layout->codes + code) + view->rail];
}

/* The magnitude of a code's own decision (eq. 6). */
static inline float mcode_mdmc_strength(const mcode_mdmc_view *view, unsigned code)
{
    return view->peaks[code / 4].best[2 * (code % 4) + view->rail];
}

/* The least that a code loses by taking any other label. */
static inline float mcode_mdmc_lead(const mcode_mdmc_view *view, unsigned code)
{
    return mcode_mdmc_strength(view, code) -
           view->peaks[code / 4].runner_up[2 * (code % 4) + view->rail];
}

static inline unsigned mcode_mdmc_own_label(const mcode_mdmc_view *view, unsigned code)
{
    const unsigned row = (unsigned)view->peaks[code / 4].row[2 * (code % 4) + view->rail];
    return row | (mcode_mdmc_correlation(view, code, row) < 0) * view->layout->rows;
}

enum { MCODE_MDMC_MAX_RANKED = 6 };

/* Words, likeliest first. A word's loss is how far its metric, the sum of its codes' correlations,
 * lies under the sum of their own decisions'. */
typedef struct {
    size_t count;
    uint64_t word[MCODE_MDMC_MAX_RANKED];
    float loss[MCODE_MDMC_MAX_RANKED];
    float margin;
} mcode_mdmc_ranking;

static inline void mcode_mdmc_ranking_start(mcode_mdmc_ranking *ranking, uint64_t word, float loss,
                                            float margin)
{
    ranking->count = 1;
    ranking->word[0] = word;
    ranking->loss[0] = loss;
    ranking->margin = margin;
}

/* Only a word that loses less than this can still enter. */
static inline float mcode_mdmc_ranking_bound(const mcode_mdmc_ranking *ranking)
{
    return ranking->count == MCODE_MDMC_MAX_RANKED ? ranking->loss[ranking->count - 1]
                                                   : ranking->loss[0] + ranking->margin;
}

void mcode_mdmc_ranking_offer(mcode_mdmc_ranking *ranking, uint64_t word, float loss);

#endif

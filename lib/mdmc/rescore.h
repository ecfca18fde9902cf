/* Ranks a symbol's words by their true likelihood on a channel with echoes.
 *
 * An equalizer that cancels echoes with earlier decisions treats those decisions as right, inside
 * the word too, and a wrong word then confirms itself. The likelihood has one more term: if d is a
 * word's chips less those that were cancelled with, and T the echoes, the word loses d' T d. */
#ifndef MCODE_MDMC_RESCORE_H
#define MCODE_MDMC_RESCORE_H

#include "mdmc/engine.h"

enum { MCODE_MDMC_MAX_ECHOES = 32 };

typedef struct {
    const float *gains; /* real parts, at lags of 1, 2, ... chips, against a direct gain of 1 */
    size_t count;
    const mcode_complex *scrambling;
    const mcode_complex *cancelled; /* scrambled */
} mcode_mdmc_echoes;

/* Working memory. */
typedef struct {
    mcode_complex difference[MCODE_MDMC_MAX_CHIPS + MCODE_MDMC_MAX_ECHOES];
    mcode_complex echoed[MCODE_MDMC_MAX_CHIPS];
} mcode_mdmc_rescorer;

/* How much wider a ranking's margin must be to hold the words that rescoring may promote. */
float mcode_mdmc_rescore_margin(const mcode_mdmc_layout *layout, const mcode_mdmc_echoes *echoes);

void mcode_mdmc_rescore(mcode_mdmc_rescorer *work, mcode_mdmc_engine *engine,
                        const mcode_mdmc_layout *layout, const mcode_mdmc_echoes *echoes,
                        mcode_mdmc_ranking rankings[MCODE_MDMC_RAILS]);

#endif

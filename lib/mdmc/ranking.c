#include "mdmc/ranking.h"

void mcode_mdmc_ranking_offer(mcode_mdmc_ranking *ranking, uint64_t word, float loss)
{
    if (!(loss < mcode_mdmc_ranking_bound(ranking)))
        return;
    for (size_t i = 0; i < ranking->count; i++)
        if (ranking->word[i] == word)
            return;
    if (ranking->count < MCODE_MDMC_MAX_RANKED)
        ranking->count++;
    size_t place = ranking->count - 1;
    for (; place > 0 && ranking->loss[place - 1] > loss; place--) {
        ranking->word[place] = ranking->word[place - 1];
        ranking->loss[place] = ranking->loss[place - 1];
    }
    ranking->word[place] = word;
    ranking->loss[place] = loss;
    while (ranking->count > 1 &&
           ranking->loss[ranking->count - 1] >= ranking->loss[0] + ranking->margin)
        ranking->count--;
}

#include "mdmc/engine.h"

#include "base/error.h"
#include "base/numeric.h"

#include <string.h>

bool mcode_mdmc_find_rule(const char *what, const char *name, mcode_mdmc_rule *rule,
                          mcode_error *error)
{
    static const char *const names[] = {
        [MCODE_MDMC_PLAIN] = "plain", [MCODE_MDMC_SML] = "sml", [MCODE_MDMC_ML] = "ml"};
    size_t index = 0;
    if (!mcode_find_name(what, name, names, MCODE_COUNT(names), &index, error))
        return false;
    *rule = (mcode_mdmc_rule)index;
    return true;
}

void mcode_mdmc_engine_init(mcode_mdmc_engine *engine)
{
    engine->kernels = mcode_select_kernels();
    for (size_t i = 0; i < MCODE_MDMC_MAX_CHIPS; i++)
        engine->ones[i] = mcode_complex_of(1, 1);
    mcode_mdmc_sixteen_init(&engine->sixteen);
}

static void add_word(const mcode_mdmc_layout *layout, uint64_t word, unsigned rail, float share,
                     mcode_complex *spectrum)
{
    unsigned labels[MCODE_MDMC_MAX_CODES];
    mcode_mdmc_labels(layout, word, labels);
    mcode_mdmc_add_labels(layout, labels, rail, share, spectrum);
}

void mcode_mdmc_synthesize(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                           const uint64_t words[MCODE_MDMC_RAILS], mcode_complex *chips)
{
    memset(chips, 0, layout->chips * sizeof *chips);
    for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++)
        add_word(layout, words[rail], rail, 1, chips);
    engine->kernels->walsh(chips, engine->ones, layout->chips, chips);
}

void mcode_mdmc_synthesize_mean(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                                const mcode_mdmc_ranking rankings[MCODE_MDMC_RAILS],
                                float nats_per_metric, mcode_complex *chips)
{
    memset(chips, 0, layout->chips * sizeof *chips);
    for (unsigned rail = 0; rail < MCODE_MDMC_RAILS; rail++) {
        const mcode_mdmc_ranking *ranking = &rankings[rail];
        float odds[MCODE_MDMC_MAX_RANKED] = {1};
        float total = 1;
        for (size_t i = 1; i < ranking->count; i++) {
            odds[i] = expf((ranking->loss[0] - ranking->loss[i]) * nats_per_metric);
            total += odds[i];
        }
        for (size_t i = 0; i < ranking->count; i++)
            add_word(layout, ranking->word[i], rail, odds[i] / total, chips);
    }
    engine->kernels->walsh(chips, engine->ones, layout->chips, chips);
}

void mcode_mdmc_analyze(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                        const mcode_complex *chips, const mcode_complex *scrambling)
{
    engine->kernels->walsh(chips, scrambling ? scrambling : engine->ones, layout->chips,
                           engine->spectrum);
    for (size_t group = 0; group < layout->codes / 4; group++)
        engine->kernels->peaks((const float *)(engine->spectrum + 4 * group), layout->rows,
                               2 * (size_t)layout->codes, &engine->peaks[group]);
}

void mcode_mdmc_rank(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                     mcode_mdmc_rule rule, unsigned rail, float margin, mcode_mdmc_ranking *ranking)
{
    const mcode_mdmc_view view = mcode_mdmc_view_of(engine, layout, rail);
    if (layout->codes == 4)
        mcode_mdmc_four_rank(&engine->four, engine->kernels, &view, rule, margin, ranking);
    else
        mcode_mdmc_sixteen_rank(&engine->sixteen, &view, rule, margin, ranking);
}

void mcode_mdmc_bit_metrics(mcode_mdmc_engine *engine, const mcode_mdmc_layout *layout,
                            mcode_mdmc_rule rule, float *metrics)
{
    mcode_mdmc_view view = mcode_mdmc_view_of(engine, layout, 0);
    if (layout->codes == 4) {
        mcode_mdmc_four_bit_metrics(&engine->four, engine->kernels, &view, rule, metrics);
        return;
    }
    for (; view.rail < MCODE_MDMC_RAILS; view.rail++, metrics += layout->word_bits)
        mcode_mdmc_sixteen_bit_metrics(&engine->sixteen, &view, rule, metrics);
}

float mcode_mdmc_nats_per_metric(const mcode_mdmc_layout *layout, float noise_variance)
{
    return 2 / (sqrtf((float)layout->codes) * noise_variance);
}

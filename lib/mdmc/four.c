#include "mdmc/four.h"

#include "base/numeric.h"

static uint64_t word_of(const mcode_mdmc_layout *layout, unsigned a, unsigned b, unsigned c)
{
    const unsigned label_bits = layout->row_bits + 1;
    return (a << label_bits | b) << label_bits | c;
}

static float loss_of(const mcode_mdmc_view *view, unsigned code, unsigned label)
{
    const float correlation = mcode_mdmc_correlation(view, code, label & (view->layout->rows - 1));
    return mcode_mdmc_strength(view, code) -
           (label & view->layout->rows ? -correlation : correlation);
}

/* The code whose decision the rule throws away. */
static unsigned discarded_code(const mcode_mdmc_view *view, mcode_mdmc_rule rule)
{
    unsigned weakest = 3;
    for (unsigned code = 0; code < 3 && rule != MCODE_MDMC_PLAIN; code++)
        if (mcode_mdmc_strength(view, code) < mcode_mdmc_strength(view, weakest))
            weakest = code;
    return weakest;
}

/* With those of infinite loss that fill a vector. */
static size_t label_count(const mcode_mdmc_layout *layout)
{
    return MCODE_MAX(2 * layout->rows, MCODE_LANES);
}

static void tabulate_losses(const mcode_mdmc_view *view, unsigned code, float *restrict losses)
{
    const size_t rows = view->layout->rows;
    const float *column = view->spectrum + (size_t)2 * code + view->rail;
    const float strength = mcode_mdmc_strength(view, code);
    for (size_t row = 0; row < rows; row++) {
        losses[row] = strength - column[row * MCODE_LANES];
        losses[rows + row] = strength + column[row * MCODE_LANES];
    }
    for (size_t label = 2 * rows; label < MCODE_LANES; label++)
        losses[label] = INFINITY;
}

/* All words whose first two labels XOR to s. */
static void offer_words(const mcode_mdmc_four *work, const mcode_kernels *kernels,
                        const mcode_mdmc_layout *layout, unsigned s, mcode_mdmc_ranking *ranking)
{
    const unsigned other = s ^ layout->rows;
    const float bound = mcode_mdmc_ranking_bound(ranking);
    uint16_t firsts[MCODE_MDMC_MAX_LABELS];
    uint16_t thirds[MCODE_MDMC_MAX_LABELS];
    const size_t first_count =
        kernels->xor_list(work->losses[0], work->losses[1], s, label_count(layout),
                          bound - work->pairs[1][other], firsts);
    const size_t third_count =
        kernels->xor_list(work->losses[2], work->losses[3], other, label_count(layout),
                          bound - work->pairs[0][s], thirds);
    for (const uint16_t *a = firsts; a < firsts + first_count; a++)
        for (const uint16_t *c = thirds; c < thirds + third_count; c++)
            mcode_mdmc_ranking_offer(ranking, word_of(layout, *a, *a ^ s, *c),
                                     (work->losses[0][*a] + work->losses[1][*a ^ s]) +
                                         (work->losses[2][*c] + work->losses[3][*c ^ other]));
}

/* Meets pairs of codes 0 and 1 with pairs of codes 2 and 3: at most 2 (2G)^2 steps, and far fewer
 * since losses are never negative. Each XOR of the first two labels has a best word, so the best
 * few of those show how far to look. */
MCODE_CLONED static void search_pairs(mcode_mdmc_four *work, const mcode_kernels *kernels,
                                      const mcode_mdmc_view *view, mcode_mdmc_ranking *ranking)
{
    const unsigned rows = view->layout->rows;
    const float bound = mcode_mdmc_ranking_bound(ranking);
    for (unsigned code = 0; code < 4; code++)
        tabulate_losses(view, code, work->losses[code]);
    for (size_t pair = 0; pair < 2; pair++)
        kernels->xor_min(work->losses[2 * pair], work->losses[2 * pair + 1],
                         label_count(view->layout), bound, work->pairs[pair]);
    uint16_t hopeful[MCODE_MDMC_MAX_LABELS];
    const size_t count = kernels->xor_list(work->pairs[0], work->pairs[1], rows,
                                           label_count(view->layout), bound, hopeful);
    mcode_mdmc_ranking best = {0};
    for (const uint16_t *s = hopeful; s < hopeful + count; s++) {
        const float loss = work->pairs[0][*s] + work->pairs[1][*s ^ rows];
        if (s == hopeful)
            mcode_mdmc_ranking_start(&best, *s, loss, ranking->margin);
        else if (loss < mcode_mdmc_ranking_bound(&best))
            mcode_mdmc_ranking_offer(&best, *s, loss);
    }
    for (size_t i = 0; i < best.count && best.loss[i] < mcode_mdmc_ranking_bound(ranking); i++)
        offer_words(work, kernels, view->layout, (unsigned)best.word[i], ranking);
}

/* The least that a word loses if it overrules two codes or more. */
static float least_double_loss(const mcode_mdmc_view *view)
{
    float least = INFINITY;
    float next = INFINITY;
    for (unsigned code = 0; code < 4; code++) {
        const float lead = mcode_mdmc_lead(view, code);
        next = MCODE_MIN(next, MCODE_MAX(least, lead));
        least = MCODE_MIN(least, lead);
    }
    return least + next;
}

static uint64_t overruled_word(const mcode_mdmc_layout *layout, const unsigned *labels,
                               unsigned code, unsigned syndrome)
{
    const unsigned label_bits = layout->row_bits + 1;
    return word_of(layout, labels[0], labels[1], labels[2]) ^
           (uint64_t)syndrome << (3 - code) * label_bits >> label_bits;
}

void mcode_mdmc_four_rank(mcode_mdmc_four *work, const mcode_kernels *kernels,
                          const mcode_mdmc_view *view, mcode_mdmc_rule rule, float margin,
                          mcode_mdmc_ranking *ranking)
{
    const mcode_mdmc_layout *layout = view->layout;
    unsigned labels[4];
    unsigned syndrome = layout->rows;
    for (unsigned code = 0; code < 4; code++) {
        labels[code] = mcode_mdmc_own_label(view, code);
        syndrome ^= labels[code];
    }
    if (syndrome == 0) {
        mcode_mdmc_ranking_start(ranking, word_of(layout, labels[0], labels[1], labels[2]), 0,
                                 margin);
    } else {
        const unsigned code = discarded_code(view, rule);
        mcode_mdmc_ranking_start(ranking, overruled_word(layout, labels, code, syndrome),
                                 loss_of(view, code, labels[code] ^ syndrome), margin);
    }
    if (rule != MCODE_MDMC_ML || (syndrome == 0 && margin == 0))
        return;
    for (unsigned code = 0; code < 4 && syndrome; code++)
        mcode_mdmc_ranking_offer(ranking, overruled_word(layout, labels, code, syndrome),
                                 loss_of(view, code, labels[code] ^ syndrome));
    if (least_double_loss(view) < mcode_mdmc_ranking_bound(ranking))
        search_pairs(work, kernels, view, ranking);
}

typedef float table_row[MCODE_LANES]; /* a label's value for each code and rail */

/* Each label's correlation. "plain" and "sml" are "ml" with the discarded code made silent. */
static void tabulate_labels(const mcode_mdmc_view *view, mcode_mdmc_rule rule, table_row *own)
{
    const unsigned rows = view->layout->rows;
    table_row heard = {1, 1, 1, 1, 1, 1, 1, 1};
    mcode_mdmc_view rail_view = *view;
    for (rail_view.rail = 0; rail_view.rail < 2 && rule != MCODE_MDMC_ML; rail_view.rail++)
        heard[2 * discarded_code(&rail_view, rule) + rail_view.rail] = 0;
    for (size_t row = 0; row < rows; row++)
        for (size_t lane = 0; lane < MCODE_LANES; lane++) {
            own[row][lane] = view->spectrum[row * MCODE_LANES + lane] * heard[lane];
            own[row + rows][lane] = -own[row][lane];
        }
}

/* Takes the maxima over each bit by folding the table in half, from the highest bit down. */
static void fold_into_bits(const mcode_mdmc_layout *layout, table_row *best, float *metrics)
{
    const size_t label_bits = layout->row_bits + 1;
    for (size_t bit = 0, half = layout->rows; half > 0; bit++, half /= 2) {
        table_row with_zero;
        table_row with_one;
        for (size_t lane = 0; lane < MCODE_LANES; lane++)
            with_zero[lane] = with_one[lane] = -INFINITY;
        for (size_t label = 0; label < half; label++)
            for (size_t lane = 0; lane < MCODE_LANES; lane++) {
                const float low = best[label][lane];
                const float high = best[label + half][lane];
                with_zero[lane] = MCODE_MAX(with_zero[lane], low);
                with_one[lane] = MCODE_MAX(with_one[lane], high);
                best[label][lane] = MCODE_MAX(low, high);
            }
        for (size_t lane = 0; lane < 6; lane++)
            metrics[lane % 2 * layout->word_bits + lane / 2 * label_bits + bit] =
                with_one[lane] - with_zero[lane];
    }
}

void mcode_mdmc_four_bit_metrics(mcode_mdmc_four *work, const mcode_kernels *kernels,
                                 const mcode_mdmc_view *view, mcode_mdmc_rule rule, float *metrics)
{
    enum { PARTNER = 2, OTHER_PAIR = 4 }; /* XORed into a lane */
    const size_t rows = view->layout->rows;
    table_row *own = work->tables[0];
    table_row *partner = work->tables[1];
    table_row *other_pair = work->tables[2];
    table_row *best = work->tables[3];

    tabulate_labels(view, rule, own);
    for (size_t label = 0; label < 2 * rows; label++)
        for (size_t lane = 0; lane < MCODE_LANES; lane++)
            partner[label][lane] = own[label][lane ^ PARTNER];
    kernels->xor_max(*own, *partner, 2 * rows, *best);
    for (size_t s = 0; s < 2 * rows; s++)
        for (size_t lane = 0; lane < MCODE_LANES; lane++)
            other_pair[s][lane] = best[s ^ rows][lane ^ OTHER_PAIR];
    kernels->xor_max(*partner, *other_pair, 2 * rows, *best);
    for (size_t label = 0; label < 2 * rows; label++)
        for (size_t lane = 0; lane < MCODE_LANES; lane++)
            best[label][lane] += own[label][lane];
    fold_into_bits(view->layout, best, metrics);
}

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

/* Lists the labels of a code that lose less than `bound`, best first. */
static size_t list_options(const mcode_mdmc_view *view, unsigned code, float bound,
                           mcode_mdmc_option *options)
{
    if (!(mcode_mdmc_lead(view, code) < bound)) {
        options[0] = (mcode_mdmc_option){0, mcode_mdmc_own_label(view, code)};
        return 1;
    }
    const unsigned rows = view->layout->rows;
    const float strength = mcode_mdmc_strength(view, code);
    size_t count = 0;
    for (unsigned row = 0; row < rows; row++) {
        if (!(strength - fabsf(mcode_mdmc_correlation(view, code, row)) < bound))
            continue;
        for (unsigned label = row; label < 2 * rows; label += rows) {
            const float loss = loss_of(view, code, label);
            if (!(loss < bound))
                continue;
            size_t place = count++;
            for (; place > 0 && options[place - 1].loss > loss; place--)
                options[place] = options[place - 1];
            options[place] = (mcode_mdmc_option){loss, label};
        }
    }
    return count;
}

/* For each s, keeps the two best labels a of code 0 when code 1 takes a XOR s. */
static void pair_first_codes(mcode_mdmc_four *work, const size_t *counts, unsigned label_count,
                             float bound)
{
    for (unsigned s = 0; s < label_count; s++)
        work->pairs[s][0] = work->pairs[s][1] = (mcode_mdmc_option){INFINITY, 0};
    for (const mcode_mdmc_option *a = work->options[0]; a < work->options[0] + counts[0]; a++)
        for (const mcode_mdmc_option *b = work->options[1];
             b < work->options[1] + counts[1] && a->loss + b->loss < bound; b++) {
            const mcode_mdmc_option pair = {a->loss + b->loss, a->label};
            mcode_mdmc_option *kept = work->pairs[a->label ^ b->label];
            if (pair.loss < kept[0].loss) {
                kept[1] = kept[0];
                kept[0] = pair;
            } else if (pair.loss < kept[1].loss) {
                kept[1] = pair;
            }
        }
}

/* Meets pairs of codes 0 and 1 with pairs of codes 2 and 3: at most 2 (2G)^2 steps, and far fewer
 * since losses are never negative. */
static void search_pairs(mcode_mdmc_four *work, const mcode_mdmc_view *view,
                         mcode_mdmc_ranking *ranking)
{
    const unsigned rows = view->layout->rows;
    float bound = mcode_mdmc_ranking_bound(ranking);
    size_t counts[4];
    for (unsigned code = 0; code < 4; code++)
        counts[code] = list_options(view, code, bound, work->options[code]);
    pair_first_codes(work, counts, 2 * rows, bound);

    for (const mcode_mdmc_option *c = work->options[2]; c < work->options[2] + counts[2]; c++)
        for (const mcode_mdmc_option *d = work->options[3];
             d < work->options[3] + counts[3] && c->loss + d->loss < bound; d++) {
            const unsigned s = c->label ^ d->label ^ rows;
            for (const mcode_mdmc_option *a = work->pairs[s];
                 a < work->pairs[s] + 2 && a->loss + c->loss + d->loss < bound; a++) {
                mcode_mdmc_ranking_offer(ranking,
                                         word_of(view->layout, a->label, a->label ^ s, c->label),
                                         a->loss + c->loss + d->loss);
                bound = mcode_mdmc_ranking_bound(ranking);
            }
        }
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

void mcode_mdmc_four_rank(mcode_mdmc_four *work, const mcode_mdmc_view *view, mcode_mdmc_rule rule,
                          float margin, mcode_mdmc_ranking *ranking)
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
        search_pairs(work, view, ranking);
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

#include "mdmc/sixteen.h"

#include "base/numeric.h"

#include <string.h>

enum {
    CODES = 16,
    MAX_WORD_BITS = MCODE_MDMC_FREE_SIGNS + 8 * MCODE_MDMC_FREE_ROWS,
    EXHAUSTIVE_ROWS = 4, /* up to this G, all G^5 choices of rows are tried */
    STARTS = 32,
    MAX_CLIMB = 6,
};

typedef struct {
    unsigned of[CODES];
} row_choice;

typedef struct {
    mcode_mdmc_sixteen *work;
    const mcode_mdmc_view *view;
    mcode_mdmc_ranking *ranking;
} search;

void mcode_mdmc_sixteen_init(mcode_mdmc_sixteen *work)
{
    for (unsigned pattern = 0; pattern < MCODE_MDMC_SIGN_PATTERNS; pattern++)
        work->fourth_group[pattern] = (uint8_t)mcode_mdmc_fourth_group(pattern);
    for (unsigned function = 0; function < MCODE_MDMC_AFFINE_SETS; function++) {
        work->affine_sets[function] = 0;
        for (unsigned code = 0; code < CODES; code++) {
            const uint32_t has = __builtin_parity(function & (code | CODES));
            work->affine_sets[function] |= has << code;
            work->sets_with[code] = (function ? work->sets_with[code] : 0) | has << function;
        }
    }
}

static uint64_t word_of(const mcode_mdmc_layout *layout, const row_choice *rows, unsigned signs)
{
    uint64_t word = 0;
    for (size_t i = 0; i < MCODE_MDMC_FREE_ROWS; i++)
        word = word << layout->row_bits | rows->of[mcode_mdmc_free_row_codes[i]];
    return word << MCODE_MDMC_FREE_SIGNS | signs;
}

static row_choice rows_of(const mcode_mdmc_layout *layout, uint64_t word)
{
    row_choice rows;
    mcode_mdmc_labels(layout, word, rows.of);
    for (unsigned code = 0; code < CODES; code++)
        rows.of[code] &= layout->rows - 1;
    return rows;
}

static row_choice moved(row_choice rows, unsigned set, unsigned change)
{
    for (unsigned code = 0; code < CODES; code++)
        rows.of[code] ^= (set >> code & 1) * change;
    return rows;
}

/* No word with these rows loses less. */
static float row_loss(const mcode_mdmc_sixteen *work, const row_choice *rows)
{
    float loss = 0;
    for (unsigned code = 0; code < CODES; code++)
        loss += work->row_loss[code][rows->of[code]];
    return loss;
}

/* A sum over each affine set of the codes is a Walsh transform across them. */
static void tabulate_moves(const search *s, const row_choice *rows)
{
    const size_t count = s->view->layout->rows;
    float *sums = s->work->move_losses;
    float unmoved = 0;
    for (size_t code = 0; code < CODES; code++) {
        const float *table = s->work->row_loss[code];
        unmoved += table[rows->of[code]];
        for (unsigned change = 0; change < count; change++)
            sums[code * count + change] =
                (table[rows->of[code] ^ change] - table[rows->of[code]]) / 2;
    }
    for (size_t half = count; half < CODES * count; half *= 2)
        for (float *low = sums; low < sums + CODES * count; low += 2 * half)
            for (size_t i = 0; i < half; i++) {
                const float sum = low[i] + low[half + i];
                low[half + i] = low[i] - low[half + i];
                low[i] = sum;
            }
    for (size_t function = CODES; function-- > 0;)
        for (size_t change = 0; change < count; change++) {
            const float all = unmoved + sums[change];
            sums[(CODES + function) * count + change] = all + sums[function * count + change];
            sums[function * count + change] = all - sums[function * count + change];
        }
}

static const float *losses_of_set(const search *s, size_t set)
{
    return s->work->move_losses + set * s->view->layout->rows;
}

/* What each group of four codes loses on these rows, by its three free signs. */
typedef struct {
    float of[4][8];
} group_losses;

static group_losses weigh_groups(const search *s, const row_choice *rows)
{
    static const float signs[4][8] = {{1, 1, 1, 1, -1, -1, -1, -1},
                                      {1, 1, -1, -1, 1, 1, -1, -1},
                                      {1, -1, 1, -1, 1, -1, 1, -1},
                                      {-1, 1, 1, -1, 1, -1, -1, 1}};
    group_losses groups = {0};
    for (unsigned code = 0; code < CODES; code++) {
        const float correlation = mcode_mdmc_correlation(s->view, code, rows->of[code]);
        const float strength = mcode_mdmc_strength(s->view, code);
        for (size_t bits = 0; bits < 8; bits++)
            groups.of[code / 4][bits] += strength - signs[code % 4][bits] * correlation;
    }
    return groups;
}

static float pattern_loss(const search *s, const group_losses *groups, unsigned pattern)
{
    return groups->of[0][pattern >> 6] + groups->of[1][pattern >> 3 & 7] +
           groups->of[2][pattern & 7] + groups->of[3][s->work->fourth_group[pattern]];
}

static unsigned best_of_group(const float *losses)
{
    unsigned best = 0;
    for (unsigned bits = 1; bits < 8; bits++)
        best = losses[bits] < losses[best] ? bits : best;
    return best;
}

/* It starts from each group's best signs, so that the bound soon cuts most patterns off. */
static void offer_rows(const search *s, const row_choice *rows)
{
    mcode_mdmc_ranking *ranking = s->ranking;
    if (!(row_loss(s->work, rows) < mcode_mdmc_ranking_bound(ranking)))
        return;
    const group_losses groups = weigh_groups(s, rows);
    unsigned best[4];
    for (size_t group = 0; group < 4; group++)
        best[group] = best_of_group(groups.of[group]);
    const uint64_t word = word_of(s->view->layout, rows, 0);
    const unsigned start = best[0] << 6 | best[1] << 3 | best[2];
    for (unsigned turn = 0; turn < MCODE_MDMC_SIGN_PATTERNS; turn += 8) {
        const unsigned first = start ^ turn;
        if (!(groups.of[0][first >> 6] + groups.of[1][first >> 3 & 7] + groups.of[2][best[2]] +
                  groups.of[3][best[3]] <
              mcode_mdmc_ranking_bound(ranking)))
            continue;
        for (unsigned last = 0; last < 8; last++) {
            const float loss = pattern_loss(s, &groups, first ^ last);
            if (loss < mcode_mdmc_ranking_bound(ranking))
                mcode_mdmc_ranking_offer(ranking, word | (first ^ last), loss);
        }
    }
}

static void sort_by_strength(const mcode_mdmc_view *view, unsigned *order)
{
    for (unsigned code = 0; code < CODES; code++) {
        unsigned place = code;
        for (; place > 0 &&
               mcode_mdmc_strength(view, order[place - 1]) < mcode_mdmc_strength(view, code);
             place--)
            order[place] = order[place - 1];
        order[place] = code;
    }
}

/* The rows that agree with the strongest independent decisions. The places of `order` whose bits
 * are set in `demoted` come last. */
static row_choice reliable_rows(const search *s, const unsigned *order, unsigned demoted)
{
    row_choice rows = {{0}};
    uint32_t free_sets = ~UINT32_C(1); /* those without a code that is fixed */
    for (unsigned turn = 0; turn < 2 * CODES && free_sets; turn++) {
        const unsigned place = turn % CODES;
        const unsigned code = order[place];
        const uint32_t usable = free_sets & s->work->sets_with[code];
        if ((demoted >> place & 1) != turn / CODES || !usable)
            continue;
        const unsigned row = mcode_mdmc_own_label(s->view, code) & (s->view->layout->rows - 1);
        rows = moved(rows, s->work->affine_sets[__builtin_ctz(usable)], rows.of[code] ^ row);
        free_sets &= ~usable;
    }
    return rows;
}

/* Offers every neighbour that could enter the ranking, and moves to the best one if it is
 * better. */
static bool climb_one_step(const search *s, row_choice *rows)
{
    const row_choice from = *rows;
    float least = row_loss(s->work, rows);
    bool improved = false;
    const unsigned count = s->view->layout->rows;
    tabulate_moves(s, &from);
    for (size_t i = 1; i < MCODE_MDMC_AFFINE_SETS; i++) {
        const unsigned set = s->work->affine_sets[i];
        const float bound = MCODE_MAX(least, mcode_mdmc_ranking_bound(s->ranking));
        const float *losses = losses_of_set(s, i);
        unsigned under = 0;
        for (unsigned change = 0; change < count; change++)
            under += losses[change] < bound;
        if (under == (losses[0] < bound))
            continue;
        unsigned best = 1;
        for (unsigned change = 2; change < count; change++)
            best = losses[change] < losses[best] ? change : best;
        const row_choice neighbour = moved(from, set, best);
        offer_rows(s, &neighbour);
        if (losses[best] < least) {
            least = losses[best];
            *rows = neighbour;
            improved = true;
        }
    }
    return improved;
}

/* True if no other rows can enter the ranking. They share at most eight codes with `rows`, so they
 * overrule all but eight of the codes that agree with these. */
static bool is_optimal(const search *s, const row_choice *rows)
{
    float leads[CODES];
    size_t agreeing = 0;
    for (unsigned code = 0; code < CODES; code++) {
        if (s->work->row_loss[code][rows->of[code]] > 0)
            continue;
        const float lead = mcode_mdmc_lead(s->view, code);
        size_t place = agreeing++;
        for (; place > 0 && leads[place - 1] > lead; place--)
            leads[place] = leads[place - 1];
        leads[place] = lead;
    }
    float least_loss = 0;
    for (size_t i = 0; i + CODES / 2 < agreeing; i++)
        least_loss += leads[i];
    return !(least_loss < mcode_mdmc_ranking_bound(s->ranking));
}

MCODE_CLONED static void search_from_many_starts(const search *s, const unsigned *order)
{
    const mcode_mdmc_layout *layout = s->view->layout;
    uint64_t visited[STARTS * MAX_CLIMB];
    size_t visited_count = 0;
    uint64_t checked_word = 0;
    float checked_bound = 0;
    for (unsigned start = 0; start < STARTS; start++) {
        const float bound = mcode_mdmc_ranking_bound(s->ranking);
        if (start == 0 || s->ranking->word[0] != checked_word || bound != checked_bound) {
            const row_choice best = rows_of(layout, s->ranking->word[0]);
            if (is_optimal(s, &best))
                return;
        }
        checked_word = s->ranking->word[0];
        checked_bound = bound;
        row_choice rows = reliable_rows(s, order, start);
        for (unsigned step = 0; step < MAX_CLIMB; step++) {
            const uint64_t key = word_of(layout, &rows, 0);
            size_t seen = 0;
            while (seen < visited_count && visited[seen] != key)
                seen++;
            if (seen < visited_count)
                break;
            visited[visited_count++] = key;
            offer_rows(s, &rows);
            if (!climb_one_step(s, &rows))
                break;
        }
    }
}

static void search_all_rows(const search *s)
{
    const mcode_mdmc_layout *layout = s->view->layout;
    row_choice rows = rows_of(layout, s->ranking->word[0]);
    if (is_optimal(s, &rows))
        return;
    for (unsigned choice = 0; choice < 1U << MCODE_MDMC_FREE_ROWS * layout->row_bits; choice++) {
        for (unsigned i = 0; i < MCODE_MDMC_FREE_ROWS; i++)
            rows.of[mcode_mdmc_free_row_codes[i]] =
                choice >> i * layout->row_bits & (layout->rows - 1);
        mcode_mdmc_complete_rows(rows.of);
        offer_rows(s, &rows);
    }
}

static uint64_t plain_word(const mcode_mdmc_view *view)
{
    row_choice rows;
    for (unsigned code = 0; code < CODES; code++)
        rows.of[code] = mcode_mdmc_own_label(view, code) & (view->layout->rows - 1);
    unsigned signs = 0;
    for (size_t i = 0; i < MCODE_MDMC_FREE_SIGNS; i++)
        signs = signs << 1 |
                mcode_mdmc_own_label(view, mcode_mdmc_free_sign_codes[i]) >> view->layout->row_bits;
    return word_of(view->layout, &rows, signs);
}

void mcode_mdmc_sixteen_rank(mcode_mdmc_sixteen *work, const mcode_mdmc_view *view,
                             mcode_mdmc_rule rule, float margin, mcode_mdmc_ranking *ranking)
{
    if (rule == MCODE_MDMC_PLAIN) {
        mcode_mdmc_ranking_start(ranking, plain_word(view), 0, 0);
        return;
    }
    for (unsigned code = 0; code < CODES; code++)
        for (unsigned row = 0; row < view->layout->rows; row++)
            work->row_loss[code][row] =
                mcode_mdmc_strength(view, code) - fabsf(mcode_mdmc_correlation(view, code, row));

    const search s = {work, view, ranking};
    unsigned order[CODES];
    sort_by_strength(view, order);
    const row_choice rows = reliable_rows(&s, order, 0);
    const group_losses groups = weigh_groups(&s, &rows);
    mcode_mdmc_ranking_start(ranking, word_of(view->layout, &rows, 0), pattern_loss(&s, &groups, 0),
                             rule == MCODE_MDMC_ML ? margin : 0);
    offer_rows(&s, &rows);
    if (rule != MCODE_MDMC_ML)
        return;
    if (view->layout->rows <= EXHAUSTIVE_ROWS)
        search_all_rows(&s);
    else
        search_from_many_starts(&s, order);
}

/* The metric of one bit of a code's label, from that code alone. */
static float own_bit_metric(const mcode_mdmc_view *view, unsigned code, unsigned bit)
{
    const unsigned rows = view->layout->rows;
    float best[2] = {-INFINITY, -INFINITY};
    for (unsigned label = 0; label < 2 * rows; label++) {
        const float correlation = mcode_mdmc_correlation(view, code, label & (rows - 1));
        const float metric = label & rows ? -correlation : correlation;
        best[label >> bit & 1] = MCODE_MAX(best[label >> bit & 1], metric);
    }
    return best[1] - best[0];
}

static void plain_bit_metrics(const mcode_mdmc_view *view, float *metrics)
{
    const unsigned row_bits = view->layout->row_bits;
    for (size_t i = 0; i < MCODE_MDMC_FREE_ROWS; i++)
        for (unsigned bit = row_bits; bit-- > 0;)
            *metrics++ = own_bit_metric(view, mcode_mdmc_free_row_codes[i], bit);
    for (size_t i = 0; i < MCODE_MDMC_FREE_SIGNS; i++)
        *metrics++ = own_bit_metric(view, mcode_mdmc_free_sign_codes[i], row_bits);
}

/* Lowers, for each bit of `differences`, the least loss of a word that differs there. */
static void note_competitor(uint64_t differences, float loss, float *competitor_loss)
{
    for (; differences; differences &= differences - 1) {
        float *least = &competitor_loss[__builtin_ctzll(differences)];
        *least = MCODE_MIN(*least, loss);
    }
}

static void note_competitor_rows(const search *s, const row_choice *rows, float *competitor_loss)
{
    const group_losses groups = weigh_groups(s, rows);
    mcode_mdmc_ranking best;
    mcode_mdmc_ranking_start(&best, word_of(s->view->layout, rows, 0), pattern_loss(s, &groups, 0),
                             0);
    offer_rows(&(search){s->work, s->view, &best}, rows);
    note_competitor(best.word[0] ^ s->ranking->word[0], best.loss[0], competitor_loss);
}

/* For each row bit, the most promising change of one affine set that flips it. */
static void note_competitor_moves(const search *s, const row_choice *rows, size_t set,
                                  float *competitor_loss)
{
    const mcode_mdmc_layout *layout = s->view->layout;
    const float *losses = losses_of_set(s, set);
    bool noted[MCODE_MDMC_MAX_ROWS] = {false};
    for (unsigned bit = 1; bit < layout->rows; bit *= 2) {
        unsigned best = bit;
        for (unsigned change = bit; change < layout->rows; change = (change + 1) | bit)
            if (losses[change] < losses[best])
                best = change;
        if (noted[best])
            continue;
        noted[best] = true;
        const row_choice neighbour = moved(*rows, s->work->affine_sets[set], best);
        note_competitor_rows(s, &neighbour, competitor_loss);
    }
}

void mcode_mdmc_sixteen_bit_metrics(mcode_mdmc_sixteen *work, const mcode_mdmc_view *view,
                                    mcode_mdmc_rule rule, float *metrics)
{
    if (rule == MCODE_MDMC_PLAIN) {
        plain_bit_metrics(view, metrics);
        return;
    }
    mcode_mdmc_ranking ranking;
    mcode_mdmc_sixteen_rank(work, view, rule, INFINITY, &ranking);
    const search s = {work, view, &ranking};
    const uint64_t word = ranking.word[0];
    const row_choice rows = rows_of(view->layout, word);

    float competitor_loss[MAX_WORD_BITS];
    for (size_t bit = 0; bit < MAX_WORD_BITS; bit++)
        competitor_loss[bit] = INFINITY;
    for (size_t i = 1; i < ranking.count; i++)
        note_competitor(word ^ ranking.word[i], ranking.loss[i], competitor_loss);
    const group_losses groups = weigh_groups(&s, &rows);
    tabulate_moves(&s, &rows);
    for (unsigned pattern = 0; pattern < MCODE_MDMC_SIGN_PATTERNS; pattern++)
        note_competitor((word ^ pattern) % MCODE_MDMC_SIGN_PATTERNS,
                        pattern_loss(&s, &groups, pattern), competitor_loss);
    for (size_t i = 1; i < MCODE_MDMC_AFFINE_SETS; i++)
        note_competitor_moves(&s, &rows, i, competitor_loss);

    /* A competitor may beat a decision that was not the likeliest. The bit then keeps its sign. */
    const float least_lead = 1e-6F * mcode_mdmc_strength(view, 0);
    for (unsigned bit = view->layout->word_bits; bit-- > 0;) {
        const float lead = MCODE_MAX(competitor_loss[bit] - ranking.loss[0], least_lead);
        *metrics++ = word >> bit & 1 ? lead : -lead;
    }
}

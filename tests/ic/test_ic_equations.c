/* The recursions of the jointly optimised receivers, against eqs. 12 to 14 solved from their
 * sums. */
#include "ic/stages.h"
#include "sim/ic_packet.h"
#include "support.h"

enum { USERS = 10, SYMBOLS = 260, TAPS = 5, CHIPS = 16, WINDOW = CHIPS + TAPS - 1 };

#define FORGETTING 0.99

/* The normal equations of a weighted least-squares fit, with the right side as a last column. */
typedef struct {
    size_t size;
    double complex sums[WINDOW][WINDOW + 1];
} fit;

static void fade(fit *f)
{
    for (size_t i = 0; i < f->size; i++)
        for (size_t j = 0; j <= f->size; j++)
            f->sums[i][j] *= FORGETTING;
}

static void add_equation(fit *f, const double complex *row, double complex target)
{
    for (size_t i = 0; i < f->size; i++)
        for (size_t j = 0; j <= f->size; j++)
            f->sums[i][j] += conj(row[i]) * (j < f->size ? row[j] : target);
}

/* Gauss and Jordan, with the solution pulled towards `prior`. */
static void solve(fit f, double loading, double prior, mcode_complex *solution)
{
    for (size_t i = 0; i < f.size; i++) {
        f.sums[i][i] += loading;
        f.sums[i][f.size] += loading * prior;
    }
    for (size_t i = 0; i < f.size; i++)
        for (size_t row = 0; row < f.size; row++) {
            const double complex ratio = row == i ? 0 : f.sums[row][i] / f.sums[i][i];
            for (size_t j = 0; j <= f.size; j++)
                f.sums[row][j] -= ratio * f.sums[i][j];
        }
    for (size_t i = 0; i < f.size; i++)
        solution[i] = (mcode_complex)(f.sums[i][f.size] / f.sums[i][i]);
}

/* Chip `n` of a user's signal before the channel, counted from the start of a window. */
static double complex chip_of(const mcode_complex *code, mcode_ic_symbols symbols, int n)
{
    if (n < 0)
        return symbols.before * code[n + CHIPS];
    return n < CHIPS ? symbols.now * code[n] : symbols.next * code[n - CHIPS];
}

typedef struct {
    mcode_ic_kind kind;
    int stage; /* the last, which is checked */
    int group_size;
    const int *group;
} variant;

static const int listed[] = {7, 2, 4};
static const variant variants[] = {{MCODE_IC_JO_PIC, 1, 0, NULL},   {MCODE_IC_JO_PIC, 3, 0, NULL},
                                   {MCODE_IC_JO_PIC, 2, 3, listed}, {MCODE_IC_JO_SIC, 1, 0, NULL},
                                   {MCODE_IC_JO_SIC, 2, 0, NULL},   {MCODE_IC_JO_SIC, 1, 4, NULL}};

/* What the last stage saw of one window. */
typedef struct {
    mcode_complex chips[WINDOW];
    mcode_complex rebuilt[USERS][WINDOW];
    mcode_complex cleaned[USERS][WINDOW];
    mcode_complex decided[USERS];
    mcode_ic_symbols symbols[USERS];
} record;

static void check_filter_and_channel(const mcode_ic_stage *stage, const record *records,
                                     size_t user)
{
    const mcode_complex *code = stage->channels.settings->codes + user * CHIPS;
    fit filter = {.size = WINDOW};
    fit channel = {.size = TAPS};
    for (const record *r = records; r < records + SYMBOLS; r++) {
        double complex row[WINDOW];
        fade(&filter);
        fade(&channel);
        for (size_t n = 0; n < WINDOW; n++)
            row[n] = conjf(r->cleaned[user][n]);
        add_equation(&filter, row, conjf(r->decided[user]));
        for (int n = 0; n < WINDOW; n++) {
            for (int tap = 0; tap < TAPS; tap++)
                row[tap] = chip_of(code, r->symbols[user], n - tap);
            add_equation(&channel, row, r->cleaned[user][n]);
        }
    }
    mcode_complex expected[WINDOW];
    solve(filter, MCODE_IC_STAGE_LOADING * pow(FORGETTING, SYMBOLS), 0, expected);
    assert_near(stage->filters.weights + user * WINDOW, expected, WINDOW, 1e-4);
    solve(channel, MCODE_IC_LOADING, 0, expected);
    assert_near(stage->channels.taps + user * TAPS, expected, TAPS, 1e-5);
}

/* The weights that cleaned the last window came from those before it. */
static void check_weights(const mcode_ic_stage *stage, const record *records, size_t user,
                          const size_t *cancelled, size_t count)
{
    const record *last = &records[SYMBOLS - 1];
    fit weights = {.size = count};
    for (const record *r = records; r < last; r++) {
        fade(&weights);
        for (size_t n = 0; n < WINDOW; n++) {
            double complex row[USERS];
            for (size_t i = 0; i < count; i++)
                row[i] = r->rebuilt[cancelled[i]][n];
            add_equation(&weights, row, r->chips[n] - r->rebuilt[user][n]);
        }
    }
    mcode_complex solution[USERS];
    mcode_complex expected[USERS] = {0};
    solve(weights, MCODE_IC_LOADING, 1, solution);
    for (size_t i = 0; i < count; i++)
        expected[cancelled[i]] = solution[i];
    assert_near(stage->weights.lambda + user * USERS, expected, USERS, 1e-4);
}

static mcode_ic_window window_at(const mcode_ic_packet *packet, size_t symbol)
{
    return (mcode_ic_window){packet->chips + symbol * CHIPS,
                             mcode_ic_training(&packet->settings, symbol), true};
}

START_TEST(the_recursions_equal_direct_solutions)
{
    const variant *v = &variants[_i];
    mcode_ic_conditions conditions = {mcode_ic_defaults(), 10, 0, 3, SYMBOLS + 1};
    conditions.config.users = USERS;
    conditions.config.spreading_factor = CHIPS;
    conditions.config.forgetting = FORGETTING;
    conditions.config.stages = v->stage;
    conditions.config.group = v->group;
    conditions.config.group_size = v->group_size;
    mcode_ic_packet packet = {0};
    mcode_random random = mcode_random_keyed(4, _i);
    ck_assert(mcode_ic_packet_init(&packet, &conditions, NULL));
    ck_assert(mcode_ic_settings_load_receiver(&packet.settings, NULL));
    mcode_ic_packet_draw(&packet, &random);

    mcode_ic_cascade *c = mcode_ic_stages.create(&packet.settings, v->kind, &packet.arena);
    const mcode_ic_stage *stage = &c->stages[v->stage - 1];
    record *records = test_memory(SYMBOLS, sizeof *records);
    mcode_ic_window now = window_at(&packet, 0);
    mcode_ic_stages.start(c, &now);
    for (record *r = records; r < records + SYMBOLS; r++) {
        const mcode_ic_window next = window_at(&packet, r - records + 1);
        mcode_ic_stages.step(c, &now, &next, r->decided);
        memcpy(r->chips, now.chips, sizeof r->chips);
        memcpy(r->rebuilt, stage->rebuilt, sizeof r->rebuilt);
        memcpy(r->cleaned, stage->cleaned, sizeof r->cleaned);
        memcpy(r->decided, c->before, sizeof r->decided);
        memcpy(r->symbols, stage->symbols, sizeof r->symbols);
        now = next;
    }
    const size_t group = v->group_size ? v->group_size : USERS;
    for (size_t place = 0; place < USERS; place++) {
        size_t cancelled[USERS] = {0};
        size_t count = 0;
        const bool only_earlier = v->kind == MCODE_IC_JO_SIC && v->stage == 1;
        for (size_t i = 0; i < (only_earlier ? MCODE_MIN(place, group) : group); i++)
            if (i != place)
                cancelled[count++] = c->order[i];
        check_filter_and_channel(stage, records, c->order[place]);
        check_weights(stage, records, c->order[place], cancelled, count);
    }
    if (v->group)
        ck_assert_uint_eq(1U << c->order[0] | 1U << c->order[1] | 1U << c->order[2], 0x94);
    mcode_ic_packet_release(&packet);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, the_recursions_equal_direct_solutions, variants);
}

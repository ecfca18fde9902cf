#include "sim/turbo_experiment.h"

#include "turbo/code.h"

#include <multicode/turbo.h>

static const char *const receiver_names[] = {MCODE_TURBO_NAMES, NULL};
static const char *const extra_columns[] = {"iterations_used", NULL};

enum { BATCH_BITS = 32768 };

typedef struct {
    const mcode_point *point;
    size_t bit_count;
    mcode_turbo_codec *codecs[MCODE_TURBO_RATES];
    uint8_t bits[2][MCODE_MAX_TURBO_BITS]; /* sent and decided */
    mcode_complex pairs[MCODE_TURBO_MOST_OUTPUTS * MCODE_MAX_TURBO_BITS / 2 +
                        MCODE_TURBO_TAIL_SYMBOLS]; /* of symbols */
} worker;

static bool plan(const mcode_point *point, mcode_trial_plan *made, mcode_error *error)
{
    (void)error;
    const size_t bits = (size_t)point->axis[MCODE_TURBO_AXIS_BITS];
    *made = (mcode_trial_plan){bits, mcode_divide_up(BATCH_BITS, bits)};
    return true;
}

static bool set_up(void *memory, const mcode_point *point, mcode_error *error)
{
    worker *w = memory;
    mcode_turbo_config config = mcode_turbo_defaults();
    config.block_bits = (int)point->axis[MCODE_TURBO_AXIS_BITS];
    config.iterations = (int)point->axis[MCODE_TURBO_AXIS_ITERATIONS];
    w->point = point;
    w->bit_count = config.block_bits;
    for (size_t i = 0; i < point->receiver_count; i++) {
        config.code = receiver_names[point->receivers[i]];
        w->codecs[i] = mcode_turbo_codec_create(&config, error);
        if (!w->codecs[i])
            return false;
    }
    return true;
}

static void release(void *memory)
{
    for (size_t i = 0; i < MCODE_TURBO_RATES; i++)
        mcode_turbo_codec_destroy(((worker *)memory)->codecs[i]);
}

static void trial(void *memory, mcode_random *random, mcode_tally *tallies)
{
    worker *w = memory;
    float *symbols = (float *)w->pairs;
    mcode_random_fill_bits(random, w->bits[0], w->bit_count);
    for (size_t i = 0; i < w->point->receiver_count; i++) {
        const size_t count = mcode_turbo_block_symbols(w->codecs[i]);
        const double n0 = (double)count / (double)w->bit_count /
                          mcode_from_db(w->point->axis[MCODE_TURBO_AXIS_EBN0]);
        mcode_random same = *random;
        mcode_turbo_encode(w->codecs[i], w->bits[0], 1, symbols);
        mcode_random_add_noise(&same, n0, w->pairs, mcode_divide_up(count, 2));
        for (size_t n = 0; n < count; n++)
            symbols[n] *= (float)(4 / n0);
        tallies[i].sums[0] += mcode_turbo_decode(w->codecs[i], symbols, w->bits[1], NULL);
        mcode_tally_compare(&tallies[i], w->bits[0], w->bits[1], 1, 1, w->bit_count, 0);
    }
}

static void extras(const mcode_point *point, size_t receiver, const mcode_tally *tally,
                   double *values)
{
    (void)point, (void)receiver;
    values[0] = tally->sums[0] / tally->clusters;
}

const mcode_experiment mcode_turbo_experiment = {receiver_names, extra_columns,  false,
                                                 plan,           sizeof(worker), set_up,
                                                 release,        trial,          .extras = extras};

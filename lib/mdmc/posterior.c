#include "mdmc/posterior.h"

#include "base/quick_math.h"

#define MOST_NATS 50.0F /* by which a label may fall short of its code's best */
/* Of a convolution's mean. The transforms' rounding errors lie under it. */
#define CONVOLUTION_FLOOR 2e-6F
/* So that a bit's prior cannot push its other value under that floor, or under the odds'. */
#define MOST_PRIOR 8.0F

enum { LANES = MCODE_LANES, INFORMATION_LANES = 6 };

typedef float row[LANES];

static size_t bit_at(const mcode_mdmc_layout *layout, size_t lane, size_t weight_log2)
{
    return lane % 2 * layout->word_bits + lane / 2 * (layout->row_bits + 1) + layout->row_bits -
           weight_log2;
}

static float bounded_prior(float prior)
{
    return MCODE_CLAMP(prior, -MOST_PRIOR, MOST_PRIOR);
}

static void weigh_labels(const mcode_mdmc_layout *layout, float nats_per_metric,
                         const float *priors, const float *restrict spectrum, row *restrict odds)
{
    const size_t rows = layout->rows;
    memset(odds, 0, sizeof *odds);
    for (size_t bit = 0, done = 1; done <= rows; bit++, done *= 2) {
        row prior = {0};
        for (size_t lane = 0; lane < INFORMATION_LANES; lane++)
            prior[lane] = bounded_prior(priors[bit_at(layout, lane, bit)]);
        for (size_t label = 0; label < done; label++)
            for (size_t lane = 0; lane < LANES; lane++)
                odds[done + label][lane] = odds[label][lane] + prior[lane];
    }
    for (size_t label = 0; label < rows; label++)
        for (size_t lane = 0; lane < LANES; lane++) {
            const float nats =
                MCODE_CLAMP(nats_per_metric * spectrum[label * LANES + lane], -1e6F, 1e6F);
            odds[label][lane] += nats;
            odds[rows + label][lane] -= nats;
        }
    row best = {0};
    for (size_t label = 0; label < 2 * rows; label++)
        for (size_t lane = 0; lane < LANES; lane++)
            best[lane] = label && best[lane] > odds[label][lane] ? best[lane] : odds[label][lane];
    for (size_t label = 0; label < 2 * rows; label++)
        for (size_t lane = 0; lane < LANES; lane++)
            odds[label][lane] =
                mcode_quick_exp(MCODE_MAX(odds[label][lane] - best[lane], -MOST_NATS));
}

static void transform(row *table, size_t count)
{
    for (size_t half = 1; half < count; half *= 2)
        for (size_t first = 0; first < count; first += 2 * half)
            for (size_t label = first; label < first + half; label++) {
                float *restrict low = table[label];
                float *restrict high = table[label + half];
                for (size_t lane = 0; lane < LANES; lane++) {
                    const float sum = low[lane] + high[lane];
                    high[lane] = low[lane] - high[lane];
                    low[lane] = sum;
                }
            }
}

/* Multiplies each label's odds by what the other three codes say of it. */
static void apply_precoding(size_t rows, row *restrict odds, row *restrict others)
{
    memcpy(others, odds, 2 * rows * sizeof *odds);
    transform(others, 2 * rows);
    for (size_t label = 0; label < 2 * rows; label++) {
        row own;
        memcpy(own, others[label], sizeof own);
        for (size_t lane = 0; lane < LANES; lane++)
            others[label][lane] = own[lane ^ 2] * own[lane ^ 4] * own[lane ^ 6];
    }
    row floor;
    for (size_t lane = 0; lane < LANES; lane++)
        floor[lane] = CONVOLUTION_FLOOR * (float)rows * others[0][lane];
    transform(others, 2 * rows);
    for (size_t label = 0; label < 2 * rows; label++)
        for (size_t lane = 0; lane < LANES; lane++)
            odds[label][lane] *= MCODE_MAX(others[label ^ rows][lane], floor[lane]);
}

/* Sums over each bit by folding the table in half, from the highest bit down. The first row is then
 * the total. */
static void fold_into_bits(const mcode_mdmc_layout *layout, row *odds, const float *priors,
                           float *extrinsic)
{
    for (size_t bit = layout->row_bits + 1, half = layout->rows; bit-- > 0; half /= 2) {
        row with_zero = {0};
        row with_one = {0};
        for (size_t label = 0; label < half; label++) {
            float *restrict low = odds[label];
            const float *restrict high = odds[label + half];
            for (size_t lane = 0; lane < LANES; lane++) {
                with_zero[lane] += low[lane];
                with_one[lane] += high[lane];
                low[lane] += high[lane];
            }
        }
        for (size_t lane = 0; lane < LANES; lane++)
            with_one[lane] = mcode_quick_log(with_one[lane]) - mcode_quick_log(with_zero[lane]);
        for (size_t lane = 0; lane < INFORMATION_LANES; lane++) {
            const size_t at = bit_at(layout, lane, bit);
            extrinsic[at] = with_one[lane] - bounded_prior(priors[at]);
        }
    }
}

MCODE_CLONED static void run(mcode_mdmc_posterior *work, const mcode_mdmc_layout *layout,
                             float nats_per_metric, const float *priors, float *restrict spectrum,
                             float *extrinsic)
{
    const size_t rows = layout->rows;
    weigh_labels(layout, nats_per_metric, priors, spectrum, work->odds);
    apply_precoding(rows, work->odds, work->others);
    for (size_t label = 0; label < rows; label++)
        for (size_t lane = 0; lane < LANES; lane++)
            spectrum[label * LANES + lane] =
                work->odds[label][lane] - work->odds[rows + label][lane];
    fold_into_bits(layout, work->odds, priors, extrinsic);
    for (size_t label = 0; label < rows; label++)
        for (size_t lane = 0; lane < LANES; lane++) /* the sum of four codes has a magnitude of 2 */
            spectrum[label * LANES + lane] *= 0.5F / work->odds[0][lane];
}

void mcode_mdmc_posterior_run(mcode_mdmc_posterior *work, const mcode_mdmc_layout *layout,
                              float nats_per_metric, const float *priors, mcode_complex *spectrum,
                              float *extrinsic)
{
    run(work, layout, nats_per_metric, priors, (float *)spectrum, extrinsic);
}

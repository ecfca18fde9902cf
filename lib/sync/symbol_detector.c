#include "sync/symbol_detector.h"

#include <float.h>

/* At least this share of the symbols may lie across the axis, so that a change to QPSK is followed.
 * The share's running mean takes the next step for each symbol. */
#define LEAST_QUADRATURE_SHARE 1e-3F
#define QUADRATURE_STEP_SIZE 0.03F
/* The phase is judged as if it scattered by at least 0.2 radians, which a true lock may. */
#define MOST_CONCENTRATION 25.0F
/* It is judged with at least this share across the axis, so that QPSK's start raises no doubt. */
#define JUDGED_QUADRATURE_SHARE 0.17F

/* The likelihoods of the symbols on the axis and across it, each with its sign left open. */
typedef struct {
    float exponent; /* All the others are scaled by e to this. */
    float sums[2];
    float differences[2];
} likelihoods;

static mcode_complex axis_of(const mcode_symbol_detector *detector)
{
    return detector->is_qpsk ? mcode_complex_of(sqrtf(0.5F), sqrtf(0.5F)) : 1;
}

static mcode_complex turned_of(const mcode_symbol_detector *detector, mcode_complex value,
                               double snr)
{
    return 2 * (float)sqrt(snr) * value * conjf(axis_of(detector));
}

static likelihoods likelihoods_of(mcode_complex turned)
{
    const float parts[2] = {crealf(turned), cimagf(turned)};
    likelihoods made = {.exponent = fmaxf(fabsf(parts[0]), fabsf(parts[1]))};
    for (size_t i = 0; i < 2; i++) {
        const float plus = expf(parts[i] - made.exponent) / 2;
        const float minus = expf(-parts[i] - made.exponent) / 2;
        made.sums[i] = plus + minus;
        made.differences[i] = plus - minus;
    }
    return made;
}

static float mixture_of(const likelihoods *each, float share)
{
    return (1 - share) * each->sums[0] + share * each->sums[1];
}

mcode_symbol_detector mcode_symbol_detector_start(bool is_qpsk)
{
    return (mcode_symbol_detector){is_qpsk, is_qpsk ? 0.5F : LEAST_QUADRATURE_SHARE};
}

mcode_complex mcode_symbol_detector_decide(mcode_symbol_detector *detector, mcode_complex value,
                                           double snr)
{
    const likelihoods each = likelihoods_of(turned_of(detector, value, snr));
    const float share = detector->quadrature_share;
    const float total = mixture_of(&each, share);
    const float next = share + QUADRATURE_STEP_SIZE * (share * each.sums[1] / total - share);
    detector->quadrature_share = MCODE_CLAMP(next, LEAST_QUADRATURE_SHARE, 0.5F);
    return axis_of(detector) *
           mcode_complex_of((1 - share) * each.differences[0], share * each.differences[1]) / total;
}

/* This is ln I0(x) - x, to within 0.001. */
static float log_scaled_bessel(float x)
{
    return logf((1 + expf(-2 * x)) / 2 * (1 + 0.24273F * x * x) / (1 + 0.43023F * x * x) /
                sqrtf(sqrtf(1 + x * x / 4)));
}

double mcode_symbol_detector_presence(const mcode_symbol_detector *detector, mcode_complex value,
                                      double snr)
{
    const likelihoods each = likelihoods_of(turned_of(detector, value, snr));
    return each.exponent + logf(mixture_of(&each, detector->quadrature_share)) - snr;
}

/* A symbol of any phase has the likelihood I0. The SNR is taken a third lower, since the tracker's
 * own error is not in it. BPSK that lies across the axis has slipped only if its phase was in doubt
 * when that began, and is otherwise QPSK. */
void mcode_symbol_detector_weigh_phase(const mcode_symbol_detector *detector, mcode_complex value,
                                       double snr, const mcode_lock_detector *lock,
                                       mcode_lock_evidence *evidence)
{
    const mcode_complex turned = turned_of(detector, value, snr);
    const float magnitude = sqrtf(mcode_power(turned)) + FLT_MIN;
    const float concentration = fminf(2 * magnitude / 3, MOST_CONCENTRATION);
    const likelihoods each = likelihoods_of(turned * (concentration / magnitude));
    const float mixture =
        mixture_of(&each, fmaxf(detector->quadrature_share, JUDGED_QUADRATURE_SHARE));
    evidence->nats[MCODE_PHASE_FREE] =
        each.exponent + logf(mixture) - concentration - log_scaled_bessel(concentration);
    if (!detector->is_qpsk && (lock->sums[MCODE_PHASE_SLIPPED] < 0 ||
                               lock->sums[MCODE_PHASE_FREE] < -MCODE_LOCK_NATS / 4))
        evidence->nats[MCODE_PHASE_SLIPPED] = logf(mixture / each.sums[1]) / 2;
}

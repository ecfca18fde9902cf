/* The vector loops that VOLK lacks. Pointers need no alignment. */
#ifndef MCODE_KERNELS_KERNELS_H
#define MCODE_KERNELS_KERNELS_H

#include "base/numeric.h"

/* Tables are arrays of rows, each a multiple of this many floats wide. */
enum { MCODE_LANES = 8, MCODE_MOST_XOR_COUNT = 512 };

#define MCODE_LEAST_SAMPLE 1e-30F
#define MCODE_MOST_SAMPLE 1e30F

/* For each of eight columns of a table, its two greatest magnitudes. */
typedef struct {
    float best[MCODE_LANES];
    float runner_up[MCODE_LANES];
    float row[MCODE_LANES]; /* the first row that holds the best */
} mcode_peaks;

/* For each of eight columns of a table, sums over neighbouring rows. */
typedef struct {
    float best_pair[MCODE_LANES];
    float best_run[MCODE_LANES];
    float total[MCODE_LANES];
} mcode_runs;

enum { MCODE_MAX_BUTTERFLIES = 128, MCODE_MAX_BRANCH_SYMBOLS = 4 };

/* A shift register's trellis. Butterfly i leads from states i and i + states / 2 to states 2 i and
 * 2 i + 1; its branch 2 d + b leads from the d-th of the first to the b-th of the second. */
typedef struct {
    size_t states; /* a power of two from 16 */
    size_t outputs;
    bool symmetric; /* branches 1 and 2 have the opposite symbols to 0 and 3 */
    float signs[4][MCODE_MAX_BRANCH_SYMBOLS][MCODE_MAX_BUTTERFLIES];
} mcode_butterflies;

/* Windows of the symmetric trellis of 64 states and two outputs, with 16-bit scores. Soft values
 * are at most MCODE_MOST_SHORT_SOFT, and at least every MCODE_SHORT_RUN steps, and at the end, the
 * first state's score is taken off all. So none overflows. */
enum {
    MCODE_SHORT_STATES = 64,
    MCODE_MOST_SHORT_SOFT = 511,
    MCODE_SHORT_RUN = 16,
    MCODE_MOST_WINDOWS = 4
};

typedef struct {
    const uint16_t
        *labels; /* of each butterfly's branch 0: 2 for a first output of 1, + 1 for a second */
    const int16_t *branches; /* for each step, the scores of the four labels */
    uint8_t *decisions;      /* eight for each step, as add_compare_select writes them */
    int16_t (*scores)[MCODE_SHORT_STATES];
    size_t windows; /* 1, 2 or MCODE_MOST_WINDOWS */
    size_t stride;  /* steps from one window to the next */
    size_t steps;   /* at most that */
} mcode_short_windows;

/* Eight complex values, one for each of eight independent problems. */
typedef struct {
    float real[MCODE_LANES];
    float imaginary[MCODE_LANES];
} mcode_lanes;

static inline mcode_complex mcode_lane(const mcode_lanes *lanes, size_t lane)
{
    return mcode_complex_of(lanes->real[lane], lanes->imaginary[lane]);
}

static inline void mcode_set_lane(mcode_lanes *lanes, size_t lane, mcode_complex value)
{
    lanes->real[lane] = crealf(value);
    lanes->imaginary[lane] = cimagf(value);
}

/* A product is value * straight + swapped value * crossed, lane by lane. */
typedef struct {
    float straight[2];
    float crossed[2];
} mcode_twiddle;

enum { MCODE_COMBS = 4, MCODE_COMB_SLACK = 512, MCODE_DESPREAD_SLACK = 3 };

/* Filled in by dsp/comb_spectrum.h. */
typedef struct {
    size_t period;           /* a power of 4, from 64 */
    mcode_complex *weights;  /* for each chip of a period, and each comb */
    mcode_twiddle *twiddles; /* for each length from the period down to 16: three for each place in
                                a quarter */
    mcode_complex *rows;     /* working memory, like `weights` */
} mcode_comb_plan;

/* A pass of the BCJR algorithm over one of the turbo code's trellises, cut into windows that run
 * side by side. All values are likelihoods, or ratios of that of a 1 to that of a 0, and each array
 * has a row of windows for each step, or for each step and state.
 *
 * State 2 j + c leads to state j + 4 w. With t = w XOR c, and j = 2 a + b, the branch's input is
 * t XOR b, and its parities are t XOR a, t XOR a XOR b, and t. Its label is 4 t + j. */
enum { MCODE_BCJR_WINDOWS = 16, MCODE_BCJR_STATES = 8, MCODE_BCJR_PARITIES = 3 };

#define MCODE_BCJR_FLOOR 1e-9F     /* of a state's share, which keeps all products normal floats */
#define MCODE_BCJR_MOST_RATIO 6e7F /* of an extrinsic value */

typedef struct {
    size_t steps;
    size_t parity_count;
    const float *systematic; /* the channel's, of the inputs */
    const float *parities[MCODE_BCJR_PARITIES];
    const float *priors; /* the other decoder's, at `prior_places` */
    const uint32_t *prior_places;
    float *input;     /* for the product of those two */
    float *forward;   /* for `steps` + 1; the caller sets the first */
    float *backward;  /* at the windows' ends, and afterwards at their starts */
    float *extrinsic; /* of the inputs */
    float *labels;    /* NULL, or for the unscaled probability of each label */
} mcode_bcjr_pass;

static inline unsigned mcode_bcjr_input(unsigned label)
{
    return (label >> 2 ^ label) & 1;
}

static inline unsigned mcode_bcjr_parity(unsigned label, size_t which)
{
    return (label >> 2 ^ (which < 2 ? label >> 1 : 0) ^ (which == 1 ? label : 0)) & 1;
}

/* A window of the max-log search of mlse/max_log.h. A state holds the last `memory` bits, with the
 * newest highest. A row has a bit's matched value, one that is not read, and its overlaps with the
 * bits before it. */
typedef struct {
    size_t memory; /* from 2 */
    size_t width;  /* of a row */
    const float *rows;
    size_t count;
    size_t decided;
    float *scores; /* of each state, for `decided` + 4 steps; the caller sets the first */
    float *soft;   /* half the best score with a 1, less half that with a 0 */
} mcode_max_log_pass;

/* Places in a stream, with this many bits after the point. */
enum { MCODE_PLACE_BITS = 40 };

/* Output n lies at place `first` + n `step`, and takes the nearest of the filter's phases. */
typedef struct {
    const float *taps; /* for `phase_count` + 1 phases */
    size_t length;     /* of each, a multiple of 4 */
    size_t phase_count;
    uint64_t first;
    uint64_t step;
} mcode_resampling;

static inline const float *mcode_resampling_taps(const mcode_resampling *plan, uint64_t place)
{
    const uint64_t one = UINT64_C(1) << MCODE_PLACE_BITS;
    return plan->taps + plan->length * (size_t)((place % one * plan->phase_count + one / 2) / one);
}

#define MCODE_MOST_RLS_VARIANCE 1e6F /* where input is lacking, it would grow without end */

typedef struct {
    const char *name;
    size_t windows; /* as many as `short_steps` is quickest with */

    /* The unscaled Walsh-Hadamard transform, in Sylvester's order, of `in` with its real and
     * imaginary parts multiplied by those of `weights`. `count` is a power of two from 8.
     * `out` may be `in`. */
    void (*walsh)(const mcode_complex *in, const mcode_complex *weights, size_t count,
                  mcode_complex *out);

    /* Looks at the first eight columns of a table whose rows are `width` floats apart. */
    void (*peaks)(const float *table, size_t rows, size_t width, mcode_peaks *peaks);

    /* out[s] = max over i of a[i] + b[i XOR s], in each of eight columns. `rows` is a power of two
     * from 4. */
    void (*xor_max)(const float *a, const float *b, size_t rows, float *out);

    /* out[s] = min of a[i] + b[i XOR s], over the i with a[i] < `bound`; infinity if there is none.
     * `count` is a power of two from 8 to MCODE_MOST_XOR_COUNT. */
    void (*xor_min)(const float *a, const float *b, size_t count, float bound, float *out);

    /* Lists, in order, the i at which a[i] + b[i XOR s] is under `bound`, and returns how many.
     * `count` is as before. */
    size_t (*xor_list)(const float *a, const float *b, size_t s, size_t count, float bound,
                       uint16_t *places);

    /* Looks at the pairs, and the runs of `length` rows, that start in the first `rows` rows of a
     * table eight floats wide. It reads `length` rows more. */
    void (*runs)(const float *table, size_t rows, size_t length, mcode_runs *runs);

    /* sums[2 i] += |in[i]|^2 and sums[2 i + 1] += |in[i] - in[i + 1]|^2 / 2, for a `count` that is
     * a multiple of 4. Unless it `adds`, the sums start from 0. */
    void (*bin_powers)(const mcode_complex *in, size_t count, bool adds, float *sums);

    /* Parts samples into even and odd ones. A real or imaginary part becomes 0 unless its magnitude
     * lies between MCODE_LEAST_SAMPLE and MCODE_MOST_SAMPLE. */
    void (*split)(const mcode_complex *in, size_t count, mcode_complex *even, mcode_complex *odd);

    /* out[n] = in[n] factor. Returns their energy. */
    float (*scale)(const mcode_complex *in, float factor, size_t count, mcode_complex *out);

    /* out[i] = the sum of |in[n]|^2 over the i-th run of `length` values. `length` is a multiple of
     * 8. */
    void (*run_energies)(const mcode_complex *in, size_t length, size_t count, float *out);

    /* sums[n] += sum over k of taps[k] in[n + k]. An output does not depend on where in the call it
     * falls, so a stream may be cut anywhere. */
    void (*fir_real)(const mcode_complex *in, const float *taps, size_t tap_count,
                     mcode_complex *sums, size_t count);
    void (*fir_complex)(const mcode_complex *in, const mcode_complex *taps, size_t tap_count,
                        mcode_complex *sums, size_t count);

    /* out[n] = in[n] phasor step^n. `out` may be `in`. VOLK's is slow on short runs. */
    void (*rotate)(const mcode_complex *in, mcode_complex phasor, mcode_complex step,
                   mcode_complex *out, size_t count);

    /* The sum of in[k] taps[k]. VOLK 2.5's unaligned version crashes on unaligned taps. */
    mcode_complex (*dot_real)(const mcode_complex *in, const float *taps, size_t count);

    /* Like `dot_real` for each output. A stream may be cut anywhere. */
    void (*resample)(const mcode_resampling *plan, const mcode_complex *in, mcode_complex *out,
                     size_t count);

    /* The sums of a[n] b[n], of in[n], and of a[n] conj(b[n]). VOLK's wait for each addition. */
    float (*dot)(const float *a, const float *b, size_t count);
    mcode_complex (*sum)(const mcode_complex *in, size_t count);
    mcode_complex (*inner_product)(const mcode_complex *a, const mcode_complex *b, size_t count);

    /* out[k] = sum over n of in[n + k] conj(reference[n]). */
    void (*correlate)(const mcode_complex *in, const mcode_complex *reference, size_t count,
                      mcode_complex *out, size_t lag_count);

    /* The last two for rows that lie `stride` apart: sums[n] += sum over k of weights[k]
     * rows[k stride + n], and out[k] = sum over n of rows[k stride + n] conj(reference[n]). */
    void (*mix_rows)(const mcode_complex *rows, size_t stride, const mcode_complex *weights,
                     size_t row_count, mcode_complex *sums, size_t count);
    void (*dot_rows)(const mcode_complex *rows, size_t stride, const mcode_complex *reference,
                     size_t count, mcode_complex *out, size_t row_count);

    /* out[s] = sum over n < length of in[s stride + n] conj(code[s stride + n]), however the
     * symbols are cut into calls. It may read MCODE_DESPREAD_SLACK values further. */
    void (*despread)(const mcode_complex *in, const mcode_complex *code, size_t stride,
                     size_t length, size_t symbols, mcode_complex *out);

    /* The DFT of four periods, each times the conjugate of the plan's reference. `bins` needs room
     * for MCODE_COMB_SLACK more. */
    void (*comb_spectrum)(const mcode_comb_plan *plan, const mcode_complex *const *periods,
                          mcode_complex *bins);

    /* A step of eight RLS filters in Bierman's form, which keeps the inverse covariance as U D U^H.
     * `factors` has U's columns one after another, each ending with its element of D. It writes the
     * gains: the new inverse times the inputs. */
    void (*rls_gains)(mcode_lanes *factors, const mcode_lanes *inputs, size_t size,
                      float forgetting, mcode_lanes *gains);

    /* Viterbi steps, in which a branch adds its signs times the step's `outputs` soft values to its
     * state's score. Bit b states / 2 + i of a step's decisions is the d that won state 2 i + b. */
    void (*add_compare_select)(const mcode_butterflies *trellis, const float *soft, size_t steps,
                               float *scores, uint8_t *decisions);

    void (*short_steps)(const mcode_short_windows *run);

    /* For each column of a table, its greatest value and the first of up to 256 rows that has
     * it. */
    void (*select_rows)(const float *table, size_t rows, size_t width, float *best,
                        uint8_t *best_rows);

    void (*max_log)(const mcode_max_log_pass *pass);

    /* Returns the number of inputs that are to be expected wrong. */
    float (*bcjr)(const mcode_bcjr_pass *pass);
} mcode_kernels;

extern const mcode_kernels mcode_scalar_kernels;

/* The sets that this processor runs, from the scalar one to the fastest; NULL past that. */
const mcode_kernels *mcode_runnable_kernels(size_t index);
/* The fastest of them, unless MULTICODE_KERNELS names another. */
const mcode_kernels *mcode_select_kernels(void);

#endif

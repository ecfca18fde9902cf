#include "sync/code_acquisition.h"

#include "dsp/vectors.h"
#include "sync/burst_model.h"
#include "sync/symbol_detector.h"

#include <stdlib.h>
#include <string.h>

/* For each chip of noise. Higher finds weaker signals, and no check follows to catch a false
 * one. */
#define FALSE_DETECTION_RATE 1e-11
#define MOST_CLOCK_OFFSET 100e-6
/* Each step of the clock's offset or of the carrier's drift must explain the symbols better by the
 * first of these, and QPSK better than BPSK by the second. Less would fit noise, and more would
 * miss them in weak signals. */
#define DRIFT_NATS 4.0
#define QPSK_NATS 3.0

enum {
    /* A longer window finds weaker signals, but later, and a clock offset smears it. */
    WINDOW_CHIPS = 32768,
    MIN_WINDOW_PERIODS = 8,
    USUAL_PERIODS = 64, /* so that a short code's short bursts fill a window */
    LEAST_WINDOW_CHIPS = 2 * MCODE_MIN_BLOCK, /* that a tracker learns from */
    MARGIN = MCODE_MOST_SLIP / 2 + 1,         /* chips before and after the span */
    LEAST_SYMBOLS = 4,
    RATE_STEPS = 5, /* on each side. Each bends the phase by half a radian at the window's ends. */
    FREQUENCY_STEPS = 16 * USUAL_PERIODS,
};

/* Whole periods around a detection. */
typedef struct {
    int64_t position; /* of the first chip */
    size_t periods;
    double frequency; /* radians per chip, by which `matched` has been turned back */
    double slip;      /* half chips by which period 0 lies later than that position says */
    double slip_step; /* and each period later than the one before it */
} code_span;

size_t mcode_code_window_chips(size_t chips)
{
    const size_t most =
        MCODE_MAX(mcode_divide_up(LEAST_WINDOW_CHIPS, chips), (size_t)USUAL_PERIODS);
    return chips * MCODE_CLAMP(WINDOW_CHIPS / chips, (size_t)MIN_WINDOW_PERIODS, most);
}

bool mcode_code_acquisition_init(mcode_code_acquisition *acquisition,
                                 const mcode_frontend *frontend, const mcode_pulse *pulse,
                                 const mcode_complex *code, size_t chips, double max_cfo,
                                 mcode_arena *arena)
{
    acquisition->frontend = frontend;
    acquisition->pulse = pulse;
    acquisition->code = code;
    acquisition->chips = chips;
    const size_t window = mcode_code_window_chips(chips);
    acquisition->periods = window / chips;
    const size_t span =
        MCODE_SPAN_WINDOWS * window + (size_t)2 * (MARGIN + MCODE_MATCHED_REACH) + 1;
    acquisition->window = (mcode_scan_input){NULL, 2 * window, 2, chips};
    MCODE_TAKE(arena, acquisition->window.samples, 2 * window);
    for (size_t odd = 0; odd < 2; odd++) {
        MCODE_TAKE(arena, acquisition->samples[odd], span);
        MCODE_TAKE(arena, acquisition->matched[odd], span);
    }
    if (arena->failed || !mcode_correlator_init(&acquisition->correlator, &acquisition->window,
                                                MCODE_CFO_MARGIN * max_cfo / 2, arena))
        return false;
    acquisition->threshold = mcode_correlator_threshold(&acquisition->correlator, 1,
                                                        FALSE_DETECTION_RATE * (double)window);
    return true;
}

void mcode_code_acquisition_restart(mcode_code_acquisition *acquisition, int64_t position)
{
    acquisition->next = acquisition->earliest = position;
    acquisition->detection.code = NULL;
}

/* Reads the even and odd samples at a power near 1. */
static void read_samples(mcode_code_acquisition *acquisition, int64_t position, size_t count)
{
    mcode_complex *const *samples = acquisition->samples;
    mcode_frontend_read(acquisition->frontend,
                        &(mcode_sample_view){.horizon = INT64_MAX, .scale = 1}, position, count,
                        samples[0], samples[1]);
    const float scale = mcode_unit_scale(samples[0], count);
    for (size_t odd = 0; odd < 2; odd++)
        mcode_scale(samples[odd], scale, samples[odd], count);
}

static void look(mcode_code_acquisition *acquisition)
{
    mcode_correlator *correlator = &acquisition->correlator;
    const size_t count = mcode_code_window_chips(acquisition->chips);
    read_samples(acquisition, acquisition->next, count);
    for (size_t n = 0; n < 2 * count; n++)
        acquisition->window.samples[n] = acquisition->samples[n % 2][n / 2];
    mcode_correlator_load(correlator);
    const mcode_code_signal best = mcode_correlator_search(correlator, acquisition->code);
    /* Noise that fills only part of the window has fewer periods to average over. */
    const double filled =
        fmin((double)(mcode_frontend_span(acquisition->frontend)->end - acquisition->next) /
                 (double)count,
             1);
    if (best.power > (1 + (acquisition->threshold - 1) / sqrt(filled)) * best.floor &&
        mcode_correlator_is_lone_peak(correlator, &best))
        acquisition->detection = best;
}

static void turn_back(mcode_code_acquisition *acquisition, code_span *span, double frequency)
{
    for (size_t odd = 0; odd < 2; odd++)
        mcode_rotate(acquisition->pulse->kernels, acquisition->matched[odd],
                     -frequency * 0.5 * (double)odd, -frequency, acquisition->matched[odd],
                     span->periods * acquisition->chips + (size_t)2 * MARGIN);
    span->frequency += frequency;
}

static code_span filter_span(mcode_code_acquisition *acquisition)
{
    const int64_t chips = (int64_t)acquisition->chips;
    const int64_t window = (int64_t)mcode_code_window_chips(acquisition->chips);
    const int64_t seen = acquisition->next + (int64_t)(acquisition->detection.start + 1) / 2;
    const int64_t from = MCODE_MAX(acquisition->earliest - 1, acquisition->next - window);
    const int64_t to = MCODE_MIN(acquisition->next + 2 * window,
                                 mcode_frontend_span(acquisition->frontend)->end + 1);
    code_span span = {.position = seen - (seen - from) / chips * chips};
    span.periods = (size_t)MCODE_MAX((to - span.position) / chips, 0);

    const size_t count = span.periods * acquisition->chips + (size_t)2 * MARGIN;
    mcode_complex *const *samples = acquisition->samples;
    read_samples(acquisition, span.position - MARGIN - MCODE_MATCHED_REACH,
                 count + (size_t)2 * MCODE_MATCHED_REACH + 1);
    mcode_pulse_match(acquisition->pulse, samples[0], samples[1], acquisition->matched[0], count);
    mcode_pulse_match(acquisition->pulse, samples[1], samples[0] + 1, acquisition->matched[1],
                      count);
    turn_back(acquisition, &span, 2 * MCODE_TWO_PI * acquisition->detection.frequency);
    return span;
}

/* A period's chips, `slip` half chips late. */
static const mcode_complex *period_at(const mcode_code_acquisition *acquisition, size_t period,
                                      int slip)
{
    const size_t halves = (size_t)((int64_t)2 * MARGIN + slip);
    return acquisition->matched[halves % 2] + halves / 2 + period * acquisition->chips;
}

/* Over the root of what noise of the period's own power would give, so that no level matters. */
static mcode_complex despread(const mcode_code_acquisition *acquisition, const mcode_complex *chips,
                              size_t first, size_t count)
{
    const double noise =
        fmax(MCODE_CHIP_POWER * mcode_energy(chips, acquisition->chips), acquisition->least_noise);
    return mcode_inner_product(chips + first, acquisition->code + first, count) /
           (float)sqrt(noise);
}

static int slip_of(const code_span *span, size_t period)
{
    const long slip = lround(span->slip + span->slip_step * (double)period);
    return (int)MCODE_CLAMP(slip, -MCODE_MOST_SLIP, MCODE_MOST_SLIP);
}

static mcode_complex symbol_at(const mcode_code_acquisition *acquisition, const code_span *span,
                               size_t period)
{
    return despread(acquisition, period_at(acquisition, period, slip_of(span, period)), 0,
                    acquisition->chips);
}

/* Of a symbol with this SNR against noise alone, for any phase: ln I0 is taken as its argument. */
static double presence_nats(double snr, double expected)
{
    return 2 * sqrt(snr * expected) - expected - 0.5 * log1p(4 * MCODE_PI * sqrt(snr * expected));
}

/* The straight line through the periods' delays on which they are strongest. */
static void find_clock(mcode_code_acquisition *acquisition, code_span *span)
{
    const double window = (double)mcode_code_window_chips(acquisition->chips);
    const int most_steps = (int)fmin(round(2 * MOST_CLOCK_OFFSET * window), 7);
    const int most_slip = MCODE_MIN(2 * most_steps + 1, (int)MCODE_MOST_SLIP);
    for (size_t period = 0; period < span->periods; period++)
        for (int slip = -MCODE_MOST_SLIP; slip <= MCODE_MOST_SLIP; slip++)
            acquisition->snr[period][MCODE_MOST_SLIP + slip] =
                abs(slip) > most_slip
                    ? 0
                    : mcode_power(despread(acquisition, period_at(acquisition, period, slip), 0,
                                           acquisition->chips));

    const double middle =
        ((double)(acquisition->next - span->position) + window / 2) / (double)acquisition->chips;
    double best = -INFINITY;
    code_span line = *span;
    for (int steps = -2 * most_steps; steps <= 2 * most_steps; steps++)
        for (int halves = -most_steps - 2; halves <= most_steps + 2; halves++) {
            line.slip_step = 0.5 * steps / (double)acquisition->periods;
            line.slip = 0.5 * halves - line.slip_step * middle;
            double sum = -DRIFT_NATS * abs(steps) - 1e-3 * abs(halves);
            for (size_t period = 0; period < span->periods; period++)
                sum += acquisition->snr[period][MCODE_MOST_SLIP + slip_of(&line, period)];
            if (sum > best) {
                best = sum;
                *span = line;
            }
        }
}

/* Page's test, forwards: the first run of periods that holds the signal. Returns its length. */
static size_t find_onset(const mcode_code_acquisition *acquisition, const code_span *span,
                         size_t *first)
{
    const mcode_code_signal *detection = &acquisition->detection;
    const double most = fmin(MCODE_MOST_JUDGED_SNR, 0.5 * (double)acquisition->chips);
    const double expected =
        fmin(fmax(detection->power / detection->floor - 1, MCODE_LEAST_JUDGED_SNR), most);
    double sum = 0;
    double peak = 0;
    size_t end = *first = 0;
    for (size_t period = 0; period < span->periods; period++) {
        sum += presence_nats(mcode_power(symbol_at(acquisition, span, period)), expected);
        if (sum > peak) {
            peak = sum;
            end = period + 1;
        }
        if (peak > MCODE_LOCK_NATS && sum < peak - MCODE_LOCK_NATS)
            break;
        if (peak <= MCODE_LOCK_NATS && sum <= 0) {
            sum = peak = 0;
            *first = end = period + 1;
        }
    }
    return peak > MCODE_LOCK_NATS ? MCODE_MIN(end - *first, acquisition->periods) : 0;
}

/* From the turn between the halves of each period, which no data can cause. */
static double rough_frequency(const mcode_code_acquisition *acquisition, const code_span *span,
                              size_t first, size_t count)
{
    const size_t half = acquisition->chips / 2;
    mcode_complex turn = 0;
    for (size_t period = first; period < first + count; period++) {
        const mcode_complex *chips = period_at(acquisition, period, slip_of(span, period));
        turn += despread(acquisition, chips, half, acquisition->chips - half) *
                conjf(despread(acquisition, chips, 0, half));
    }
    return 2 * cargf(turn) / (double)acquisition->chips;
}

/* Takes out the carrier that the symbols' second or fourth power shows, and returns how likely they
 * then are. `turn` is in radians a symbol. */
static double fit_carrier(const mcode_code_lock *lock, int order, mcode_complex *symbols,
                          double *turn)
{
    mcode_complex powers[MCODE_MAX_WINDOW_PERIODS];
    for (size_t i = 0; i < lock->symbol_count; i++) {
        const mcode_complex square = lock->symbols[i] * lock->symbols[i];
        powers[i] =
            order == 2 ? square : -square * square / (mcode_power(lock->symbols[i]) + 1e-12F);
    }
    const double step = MCODE_TWO_PI / FREQUENCY_STEPS;
    float spectrum[FREQUENCY_STEPS] = {0};
    mcode_add_periodogram(powers, lock->symbol_count, -MCODE_PI, step, FREQUENCY_STEPS, spectrum);
    *turn = (step * (double)mcode_greatest(spectrum, FREQUENCY_STEPS) - MCODE_PI) / order;
    mcode_rotate(mcode_select_kernels(), powers, 0, -*turn * order, powers, lock->symbol_count);
    const mcode_complex best = mcode_sum(powers, lock->symbol_count);
    double nats = 0;
    const mcode_symbol_detector detector = {order == 4, order == 4 ? 0.5F : 0};
    for (size_t i = 0; i < lock->symbol_count; i++) {
        symbols[i] =
            lock->symbols[i] * mcode_phasor(-cargf(best) / (float)order - *turn * (double)i);
        nats += mcode_symbol_detector_presence(&detector, symbols[i], lock->snr);
    }
    return nats;
}

/* Does the same, after taking out the likeliest rate of the carrier. */
static double fit_drifting_carrier(const mcode_code_lock *lock, int order, mcode_complex *symbols,
                                   double *turn)
{
    double best = -INFINITY;
    for (int steps = -RATE_STEPS; steps <= RATE_STEPS; steps++) {
        mcode_code_lock straight = *lock;
        for (size_t i = 0; i < lock->symbol_count; i++)
            straight.symbols[i] *= mcode_phasor(
                -0.5 * steps * pow((double)(2 * i + 1) / (double)lock->symbol_count - 1, 2));
        mcode_complex tried[MCODE_MAX_WINDOW_PERIODS];
        double tried_turn = 0;
        const double nats =
            fit_carrier(&straight, order, tried, &tried_turn) - DRIFT_NATS * abs(steps);
        if (nats > best) {
            best = nats;
            *turn = tried_turn;
            memcpy(symbols, tried, lock->symbol_count * sizeof *tried);
        }
    }
    return best;
}

static bool acquire(mcode_code_acquisition *acquisition, mcode_code_lock *lock)
{
    const double chips = (double)acquisition->chips;
    code_span span = filter_span(acquisition);
    acquisition->least_noise = 1e-12;
    find_clock(acquisition, &span);
    size_t first = 0;
    size_t count = find_onset(acquisition, &span, &first);
    if (count < LEAST_SYMBOLS)
        return false;
    /* With the signal's level known, noise that is far weaker cannot pass for its start. */
    double power = 0;
    for (size_t i = first; i < first + count; i++)
        power += mcode_power(mcode_inner_product(period_at(acquisition, i, slip_of(&span, i)),
                                                 acquisition->code, acquisition->chips)) /
                 (double)count;
    acquisition->least_noise = power / MCODE_LEVEL_RANGE;
    count = find_onset(acquisition, &span, &first);
    acquisition->least_noise = 1e-12;
    if (count < LEAST_SYMBOLS)
        return false;
    turn_back(acquisition, &span, rough_frequency(acquisition, &span, first, count));

    *lock = (mcode_code_lock){
        .position = (double)span.position + (double)first * chips +
                    (span.slip + span.slip_step * ((double)first - 0.5)) / 2,
        .drift = span.slip_step / (2 * chips),
        .symbol_count = count,
    };
    for (size_t i = 0; i < count; i++)
        lock->symbols[i] = symbol_at(acquisition, &span, first + i);
    /* A period's own power holds the signal too. */
    const double mean = mcode_energy(lock->symbols, count) / (double)count;
    const double noise = fmax((chips - mean) / (chips - 1), 0.01);
    mcode_scale(lock->symbols, (float)(1 / sqrt(noise)), lock->symbols, count);
    lock->snr = fmax(mean / noise - 1, 1);

    mcode_complex fitted[2][MCODE_MAX_WINDOW_PERIODS];
    double turns[2];
    lock->is_qpsk = fit_drifting_carrier(lock, 4, fitted[1], &turns[1]) >
                    fit_drifting_carrier(lock, 2, fitted[0], &turns[0]) + QPSK_NATS;
    memcpy(lock->symbols, fitted[lock->is_qpsk], count * sizeof *lock->symbols);
    lock->frequency = span.frequency + turns[lock->is_qpsk] / chips;
    return true;
}

bool mcode_code_acquisition_next(mcode_code_acquisition *acquisition, mcode_code_lock *lock)
{
    const mcode_sample_span *span = mcode_frontend_span(acquisition->frontend);
    const int64_t window = (int64_t)mcode_code_window_chips(acquisition->chips);
    const int64_t least = LEAST_SYMBOLS * (int64_t)acquisition->chips;
    for (;;) {
        if (!mcode_span_reaches(span, acquisition->next + window) ||
            acquisition->next + least > span->end)
            return false;
        if (!acquisition->detection.code)
            look(acquisition);
        if (acquisition->detection.code &&
            !mcode_span_reaches(span, acquisition->next + 2 * window + 2 * (int64_t)MARGIN))
            return false;
        const bool is_found = acquisition->detection.code && acquire(acquisition, lock);
        acquisition->detection.code = NULL;
        acquisition->next += window;
        if (is_found)
            return true;
    }
}

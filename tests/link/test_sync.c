/* The framer and the two synchronisers as C objects. Their accuracy is tested in Python, against
 * GNU Radio's own channel. */
#include "air.h"
#include "dsp/vectors.h"

#include <multicode/chip_filter.h>
#include <multicode/codes.h>
#include <multicode/sync.h>

enum { MOST_CHIPS = MCODE_MAX_FRAME_CHIPS + 1, MOST_REPORTS = 4096 };

typedef struct {
    size_t reports;
    size_t frames;
    uint64_t starts[MOST_REPORTS];
    size_t count;
    mcode_complex chips[MOST_CHIPS];
} frame_log;

static void note_frame(void *context, const mcode_frame_report *report)
{
    frame_log *log = context;
    const mcode_frame *frame = &report->frame;
    log->reports++;
    ck_assert(report->burst->ok == (frame->chips != NULL));
    if (!frame->chips)
        return;
    ck_assert(log->frames < MOST_REPORTS && log->count + frame->chip_count <= MOST_CHIPS);
    ck_assert(report->estimates[0].first_chip == 0 && report->marks[0].chip == 0);
    bool is_finite = isfinite(report->estimates[0].noise_variance);
    for (size_t n = 0; n < frame->chip_count; n++)
        is_finite &= isfinite(mcode_power(frame->chips[n]));
    ck_assert(is_finite);
    log->starts[log->frames++] = frame->start;
    memcpy(log->chips + log->count, frame->chips, frame->chip_count * sizeof *frame->chips);
    log->count += frame->chip_count;
}

static air send_frames(const mcode_complex *chips, size_t frames, size_t length, double min_snr_db)
{
    mcode_framer_config config = mcode_framer_defaults();
    config.min_snr_db = min_snr_db;
    mcode_framer *framer = mcode_framer_create(&config, NULL);
    air sent = {.antennas = 1};
    for (size_t i = 0; i < frames; i++) {
        const mcode_frame frame = {chips + i * length, length, .start = i * length};
        ck_assert(mcode_framer_load(framer, &frame, NULL));
        const size_t count = mcode_framer_remaining(framer);
        if (i == 0)
            sent.samples[0] = test_memory(frames * (count + 10000), sizeof *chips);
        sent.count += mcode_framer_read(framer, sent.samples[0] + sent.count, count);
    }
    mcode_framer_destroy(framer);
    return sent;
}

static air send_code(const mcode_sync_config *config, size_t periods)
{
    mcode_random random = mcode_random_keyed(3, 0);
    const uint8_t *bits = random_bits(&random, periods);
    const size_t period = 2 * (size_t)config->code_chips;
    air sent = {.antennas = 1, .count = periods * period};
    sent.samples[0] = test_memory(sent.count, sizeof(mcode_complex));
    for (size_t n = 0; n < sent.count; n++)
        sent.samples[0][n] = (bits[n / period] ? 0.7F : -0.7F) * config->code[n % period / 2];
    return sent;
}

static air spoil(const air *sent, int antennas)
{
    static const mcode_path paths[] = {{0, 1}, {1.4, 0.5F}};
    mcode_channel_config config = mcode_channel_defaults();
    config.antennas = antennas;
    config.paths[0] = paths;
    config.path_count[0] = MCODE_COUNT(paths);
    config.cfo = 0.001;
    config.clock_ppm = 30;
    config.noise_variance = 0.005;
    return air_pass(sent, &config);
}

/* By a code if the configuration has one, in pieces of up to `longest` samples. */
static frame_log *hear(const air *signal, mcode_sync_config config, size_t longest, bool flushes)
{
    frame_log *log = config.context = test_memory(1, sizeof *log);
    config.on_frame = note_frame;
    config.antennas = (int)signal->antennas;
    mcode_burst_sync *bursts = config.code ? NULL : mcode_burst_sync_create(&config, NULL);
    mcode_code_sync *code = config.code ? mcode_code_sync_create(&config, NULL) : NULL;
    ck_assert(bursts || code);
    mcode_random random = mcode_random_keyed(longest, 0);
    for (size_t done = 0, count; done < signal->count; done += count) {
        count = 1 + mcode_random_bits(&random) % longest;
        count = MCODE_MIN(count, signal->count - done);
        const mcode_complex *samples[] = {signal->samples[0] + done,
                                          signal->samples[signal->antennas - 1] + done};
        code ? mcode_code_sync_push(code, samples, count)
             : mcode_burst_sync_push(bursts, samples, count);
    }
    if (flushes)
        code ? mcode_code_sync_flush(code) : mcode_burst_sync_flush(bursts);
    mcode_burst_sync_destroy(bursts);
    mcode_code_sync_destroy(code);
    return log;
}

static mcode_sync_config code_config(const char *family, int chips)
{
    mcode_sync_config config = mcode_sync_defaults();
    mcode_complex *code = mcode_spreading_code(family, &chips, 0, NULL);
    config.code = memcpy(test_memory(chips, sizeof *code), code, chips * sizeof *code);
    config.code_chips = chips;
    free(code);
    return config;
}

START_TEST(the_output_does_not_depend_on_how_the_input_is_cut)
{
    mcode_random random = mcode_random_keyed(1, 0);
    mcode_sync_config config =
        _i < 2 ? mcode_sync_defaults() : code_config("gold", _i == 2 ? 31 : 1023);
    const air sent = config.code ? send_code(&config, 62000 / config.code_chips)
                                 : send_frames(gaussian_samples(&random, 60000), 3, 20000, -4);
    const air signal = spoil(&sent, _i == 1 ? 2 : 1);
    const frame_log *whole = hear(&signal, config, 1 << 20, true);
    const frame_log *cut = hear(&signal, config, 300, true);
    ck_assert_uint_ge(whole->count, 60000);
    assert_same_bytes(cut, whole, sizeof *whole);
}
END_TEST

static const size_t lengths[] = {1, 15, 212, 213, 440, 441, 456, 457, 896, 897};

START_TEST(a_frame_of_any_length_is_out_when_its_burst_is_in)
{
    mcode_random random = mcode_random_keyed(2, _i);
    const size_t count = 3 * lengths[_i];
    mcode_complex *chips = gaussian_samples(&random, count);
    for (size_t n = 0; n < count; n++)
        chips[n] /= cabsf(chips[n]);
    const air sent = send_frames(chips, 3, lengths[_i], -4);
    const frame_log *log = hear(&sent, mcode_sync_defaults(), 5000, false);
    ck_assert_uint_eq(log->count, count);
    assert_near(log->chips, chips, count, 0.05);
}
END_TEST

START_TEST(the_longest_frame_fits_in_the_longest_burst)
{
    mcode_random random = mcode_random_keyed(2, 0);
    const mcode_complex *chips = gaussian_samples(&random, MCODE_MAX_FRAME_CHIPS);
    const air sent = send_frames(chips, 1, MCODE_MAX_FRAME_CHIPS, MCODE_LOWEST_FRAME_SNR_DB);
    const frame_log *log = hear(&sent, mcode_sync_defaults(), 50000, false);
    ck_assert_uint_eq(log->count, MCODE_MAX_FRAME_CHIPS);
    assert_near(log->chips + log->count - 5000, chips + log->count - 5000, 5000, 0.1);
}
END_TEST

START_TEST(noise_gives_no_frame)
{
    mcode_random random = mcode_random_keyed(4, _i);
    const air signal = {1, 4000000, .samples = {gaussian_samples(&random, 4000000)}};
    const mcode_sync_config config = _i ? code_config("barker", 11) : mcode_sync_defaults();
    ck_assert_uint_eq(hear(&signal, config, 50000, true)->reports, 0);
}
END_TEST

static const float wild_values[] = {NAN, INFINITY, 1e29F, 1e9F, 0};

START_TEST(wild_samples_cost_only_what_they_touch)
{
    mcode_random random = mcode_random_keyed(5, _i);
    for (int by_code = 0; by_code < 2; by_code++) {
        const mcode_sync_config config = by_code ? code_config("gold", 31) : mcode_sync_defaults();
        const air sent = by_code ? send_code(&config, 1000)
                                 : send_frames(gaussian_samples(&random, 31000), 10, 3100, -4);
        air signal = spoil(&sent, 1);
        for (size_t n = 0; n < 600; n++)
            signal.samples[0][signal.count * 35 / 100 + n] = wild_values[_i] * (n % 3 ? 1 : -1);
        const frame_log *log = hear(&signal, config, 5000, true);
        ck_assert_uint_ge(log->count, 27000);
        ck_assert_uint_ge(log->starts[log->frames - 1], 24000);
    }
}
END_TEST

START_TEST(bad_settings_are_named)
{
    mcode_error error;
    mcode_framer_config framer = mcode_framer_defaults();
    framer.min_snr_db = -23;
    assert_refused(mcode_framer_create(&framer, &error), &error, "min_snr_db must be from -22");
    mcode_sync_config config = mcode_sync_defaults();
    assert_refused(mcode_burst_sync_create(&config, &error), &error, "on_frame");
    config.on_frame = note_frame;
    assert_refused(mcode_code_sync_create(&config, &error), &error, "code's length");
    config.output = "raw";
    assert_refused(mcode_burst_sync_create(&config, &error), &error, "equalized");
}
END_TEST

/* Its error is the mean of 1 / (1 + SNR |H|^2), without the bias. */
START_TEST(the_chip_filter_meets_its_formula_across_changes_of_phase)
{
    enum { COUNT = 60000, RUN = 1000, BINS = 512 };
    const double noise = 0.05;
    const mcode_complex shape[] = {0.5F, 0.8F * I, -0.3F};
    mcode_random random = mcode_random_keyed(6, 0);
    const mcode_complex *sent = gaussian_samples(&random, COUNT + 2) + 2;
    mcode_complex *estimates = test_memory(COUNT + MCODE_CHIP_FILTER_HELD_CHIPS, sizeof *estimates);
    mcode_chip_filter *filter = mcode_chip_filter_create(1, NULL);
    size_t made = 0;
    for (size_t first = 0; first < COUNT; first += RUN) {
        mcode_complex taps[3];
        mcode_complex chips[RUN] = {0};
        for (size_t k = 0; k < 3; k++) {
            taps[k] = shape[k] * mcode_phasor((double)first);
            for (size_t n = 0; n < RUN; n++)
                chips[n] += taps[k] * (sent - k)[first + n];
        }
        mcode_random_add_noise(&random, noise, chips, RUN);
        ck_assert(mcode_chip_filter_set_channel(filter, taps, 3, noise, NULL));
        made += mcode_chip_filter_process(filter, chips, RUN, estimates + made);
    }
    ck_assert_uint_eq(made + mcode_chip_filter_flush(filter, estimates + made), COUNT);

    double biased = 0;
    for (size_t bin = 0; bin < BINS; bin++) {
        const mcode_complex turn = mcode_phasor(MCODE_TWO_PI * (double)bin / BINS);
        biased +=
            1 / (1 + mcode_power(shape[0] + turn * (shape[1] + turn * shape[2])) / noise) / BINS;
    }
    double measured = 0;
    for (size_t n = 0; n < COUNT; n++)
        measured += mcode_power(estimates[n] - sent[n]) / COUNT;
    ck_assert_double_eq_tol(measured / (biased / (1 - biased)), 1, 0.03);
    ck_assert_double_eq_tol(mcode_chip_filter_error_variance(filter) / measured, 1, 0.03);
    mcode_chip_filter_destroy(filter);
}
END_TEST

static const double offset_steps[] = {0.02, 0.15, 0.26, -0.4}; /* cycles a period */

/* The sign is open anew after a loss. */
START_TEST(code_sync_gives_right_data_after_its_offset_is_set)
{
    enum { PERIODS = 1500, CHIPS = 1023, TAIL = 500 };
    mcode_sync_config config = code_config("gold", CHIPS);
    air sent = send_code(&config, PERIODS);
    mcode_random random = mcode_random_keyed(3, 0);
    const uint8_t *bits = random_bits(&random, PERIODS);
    mcode_random_add_noise(&random, 20, sent.samples[0], sent.count);
    frame_log *log = config.context = test_memory(1, sizeof *log);
    config.on_frame = note_frame;
    config.output = "equalized";
    mcode_code_sync *sync = mcode_code_sync_create(&config, NULL);
    for (size_t period = 0; period < PERIODS; period++) {
        if (period == 300)
            ck_assert(mcode_code_sync_set_offset(sync, offset_steps[_i] / CHIPS, NULL));
        if (period == PERIODS / 2)
            log->count = 0;
        mcode_code_sync_push(sync, (const mcode_complex *[]){sent.samples[0] + period * 2 * CHIPS},
                             (size_t)2 * CHIPS);
    }
    mcode_code_sync_flush(sync);
    mcode_code_sync_destroy(sync);
    ck_assert_uint_ge(log->count, (size_t)TAIL * CHIPS);
    int agreement = 0;
    for (size_t back = 1; back <= TAIL; back++) {
        const mcode_complex symbol =
            mcode_inner_product(log->chips + log->count - back * CHIPS, config.code, CHIPS);
        agreement += (crealf(symbol) > 0) == bits[PERIODS - back] ? 1 : -1;
    }
    ck_assert_int_eq(abs(agreement), TAIL);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, code_sync_gives_right_data_after_its_offset_is_set, offset_steps);
    tcase_add_loop_test(tests, the_output_does_not_depend_on_how_the_input_is_cut, 0, 4);
    ADD_FOR_EACH(tests, a_frame_of_any_length_is_out_when_its_burst_is_in, lengths);
    tcase_add_test(tests, the_longest_frame_fits_in_the_longest_burst);
    tcase_add_loop_test(tests, noise_gives_no_frame, 0, 2);
    ADD_FOR_EACH(tests, wild_samples_cost_only_what_they_touch, wild_values);
    tcase_add_test(tests, bad_settings_are_named);
    tcase_add_test(tests, the_chip_filter_meets_its_formula_across_changes_of_phase);
}

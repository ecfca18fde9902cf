#include "sim/amplifier_experiment.h"
#include "sim/envelope_statistics.h"
#include "sim/link_experiment.h"
#include "sim/mdmc_experiment.h"
#include "sim/mdmc_theory.h"
#include "sim/runner.h"
#include "support.h"

static mcode_tally *run(const mcode_experiment *experiment, const mcode_point *point, uint64_t bits,
                        uint64_t errors, size_t threads)
{
    const mcode_runner runner = {experiment, {.size = 1}, 1, bits, errors, .threads = threads};
    mcode_tally *tallies = test_memory(MCODE_MAX_RECEIVERS, sizeof *tallies);
    ck_assert(mcode_run_point(&runner, point, tallies, NULL));
    return tallies;
}

static double extra(const mcode_experiment *experiment, const mcode_point *point, size_t receiver,
                    const mcode_tally *tally, const char *column)
{
    double values[MCODE_MAX_EXTRAS] = {0};
    size_t index = 0;
    while (strcmp(experiment->extra_columns[index], column) != 0)
        index++;
    experiment->extras(point, receiver, tally, values);
    return values[index];
}

static const mcode_mdmc_scenario paper = {4, .power_ratio = 2.0 / 9};

static mcode_point mdmc_point(double rows, double subset, double users, double ebn0_db)
{
    return (mcode_point){.settings = &paper,
                         {rows, subset, 0, users, ebn0_db},
                         3,
                         {MCODE_SIM_PLAIN, MCODE_SIM_SML, MCODE_SIM_VSF}};
}

static double theory(const mcode_point *point, size_t receiver, const char *column)
{
    return extra(&mcode_mdmc_experiment, point, receiver, NULL, column);
}

/* Within three standard deviations; a reference that was simulated has `reference_frames`. */
static void assert_rate(const mcode_tally *tally, mcode_unit unit, double expected,
                        double reference_frames)
{
    const mcode_error_rate measured = mcode_tally_rate(tally, unit);
    const double deviation = (measured.high - measured.low) / 3.92 *
                             sqrt(1 + tally->count[MCODE_FRAMES] / reference_frames);
    ck_assert_double_lt(deviation, expected / 5); /* so that the check means something */
    ck_assert_double_eq_tol(measured.rate, expected, 3 * deviation);
}

/* From independent simulations and integrations. */
static const struct {
    double ebn0_db, p1, sml_theory, sml, ml, words;
} white[] = {{2, 9.491e-2, 1.202e-1, 1.205e-1, 2.207e-2, 1e5},
             {3, 4.260e-2, 3.883e-2, 3.923e-2, 3.775e-3, 2e5},
             {4, 1.474e-2, 8.360e-3, 8.340e-3, 4.033e-4, 6e5},
             {5, 3.658e-3, 1.114e-3, 1.099e-3, 1.733e-5, 3e6}};

static const struct {
    double users, third, half, simulated;
} cell[] = {{10, 4.211e-4, 2.735e-3, 2.300e-4},
            {20, 2.550e-3, 1.353e-2, 4.425e-3},
            {30, 8.266e-3, 3.686e-2, 2.002e-2},
            {40, 1.911e-2, 7.336e-2, 4.991e-2},
            {60, 5.855e-2, 1.757e-1, 1.478e-1}};

START_TEST(white_noise_matches_the_reference)
{
    mcode_point point = mdmc_point(32, 1, 0, white[_i].ebn0_db);
    point.receivers[2] = MCODE_SIM_ML;
    ck_assert_double_eq_tol(theory(&point, MCODE_SIM_SML, "theory_p1") / white[_i].p1, 1, 0.001);
    ck_assert_double_eq_tol(theory(&point, MCODE_SIM_SML, "theory_fer") / white[_i].sml_theory, 1,
                            0.001);
    const mcode_tally *tallies =
        run(&mcode_mdmc_experiment, &point, (uint64_t)(36 * white[_i].words), 0, 2);
    assert_rate(&tallies[1], MCODE_FRAMES, white[_i].sml, white[_i].words);
    ck_assert_double_eq_tol(tallies[2].errors[MCODE_FRAMES] / 2, white[_i].ml * white[_i].words,
                            3 * sqrt(1.5 * white[_i].ml * white[_i].words));
}
END_TEST

START_TEST(the_fading_cell_matches_the_reference)
{
    mcode_point point = mdmc_point(32, 1, cell[_i].users, INFINITY);
    point.receiver_count = 2;
    ck_assert_double_eq_tol(theory(&point, MCODE_SIM_SML, "theory_fer") / cell[_i].half, 1, 0.001);
    ck_assert_double_eq_tol(theory(&point, MCODE_SIM_SML, "theory_fer_eta2_third") / cell[_i].third,
                            1, 0.001);
    assert_rate(&run(&mcode_mdmc_experiment, &point, 18 * 300000, 0, 2)[1], MCODE_FRAMES,
                cell[_i].simulated, 2e5);
}
END_TEST

/* Where thermal noise rules, the formulas are exact or nearly so. */
static const double exact[][4] = {
    {4, 1, 0, 5}, {256, 1, 0, 2}, {32, 4, 0, 4}, {256, 2, 1, 3}, {256, 1, 5, 3}};

START_TEST(simulation_meets_theory_at_other_settings)
{
    const mcode_point point = mdmc_point(exact[_i][0], exact[_i][1], exact[_i][2], exact[_i][3]);
    const mcode_tally *tallies = run(&mcode_mdmc_experiment, &point, 100000, 0, 2);
    assert_rate(&tallies[0], MCODE_SYMBOLS, theory(&point, MCODE_SIM_PLAIN, "theory_ser"),
                INFINITY);
    assert_rate(&tallies[0], MCODE_BITS, theory(&point, MCODE_SIM_PLAIN, "theory_ber"), INFINITY);
    assert_rate(&tallies[1], MCODE_FRAMES, theory(&point, MCODE_SIM_SML, "theory_fer"), INFINITY);
    const double vsf = theory(&point, MCODE_SIM_VSF, "theory_ber");
    if (exact[_i][2] == 0) {
        ck_assert_double_eq_tol(vsf, erfc(sqrt(mcode_from_db(exact[_i][3]))) / 2, 1e-9);
        assert_rate(&tallies[2], MCODE_BITS, vsf, INFINITY);
    } else {
        /* The formula gives the baseline's own echoes their mean power even in a fade, so it is
         * high. */
        ck_assert_double_eq_tol(mcode_tally_rate(&tallies[2], MCODE_BITS).rate / vsf, 0.93, 0.07);
    }
}
END_TEST

START_TEST(results_depend_on_neither_threads_nor_other_receivers)
{
    mcode_point point = mdmc_point(32, 1, _i ? 20 : 0, 5);
    const mcode_tally *alone = run(&mcode_mdmc_experiment, &point, 100000000, 300, 1);
    assert_same_bytes(run(&mcode_mdmc_experiment, &point, 100000000, 300, 5), alone,
                      3 * sizeof *alone);
    ck_assert(alone[1].errors[MCODE_FRAMES] >= 300 && alone[1].errors[MCODE_FRAMES] < 340);

    point.receiver_count = 1;
    point.receivers[0] = MCODE_SIM_SML;
    assert_same_bytes(
        run(&mcode_mdmc_experiment, &point, (uint64_t)alone[1].count[MCODE_BITS], 0, 2), &alone[1],
        sizeof *alone);
}
END_TEST

/* A cluster of 1000 bits fails with this chance, and then has from 1 to `most` errors. */
static const struct {
    double chance;
    size_t most;
} bursts[] = {{0.002, 1}, {0.003, 400}, {0.02, 400}, {0.5, 30}, {0.9, 1000}};

START_TEST(intervals_cover_the_truth_when_errors_come_in_bursts)
{
    enum { RUNS = 2000, CLUSTERS = 1000, BITS = 1000 };
    const double truth = bursts[_i].chance * (double)(bursts[_i].most + 1) / 2 / BITS;
    mcode_random random = mcode_random_keyed(1, _i);
    double covered = 0;
    for (size_t i = 0; i < RUNS; i++) {
        mcode_tally tally = {0};
        mcode_tally_add_clusters(&tally, CLUSTERS, (mcode_counts){.bits = BITS});
        for (size_t cluster = 0; cluster < CLUSTERS; cluster++)
            if (mcode_random_uniform(&random) < bursts[_i].chance)
                mcode_tally_add_errors(
                    &tally,
                    (mcode_counts){.bits = 1 + mcode_random_bits(&random) % bursts[_i].most});
        const mcode_error_rate rate = mcode_tally_rate(&tally, MCODE_BITS);
        covered += rate.low <= truth && truth <= rate.high;
    }
    ck_assert_double_gt(covered / RUNS, 0.935);
    if (bursts[_i].chance >= 0.5)
        ck_assert_double_lt(covered / RUNS, 0.975);
}
END_TEST

START_TEST(the_link_is_run_at_the_level_asked_for)
{
    mcode_link_scenario scenario = {mcode_transmitter_defaults(), 256,
                                    .channel = mcode_channel_defaults()};
    scenario.channel.cfo = 0.05;
    scenario.channel.rayleigh_chips = MCODE_EACH_BURST;
    const mcode_point point = {.settings = &scenario, {10}, 1, {0}};
    const mcode_tally *tally = run(&mcode_link_experiment, &point, 2048 * 1500, 0, 2);
    /* In flat Rayleigh fading a packet is lost when it falls under the level of half loss, 2.8
     * dB. */
    assert_rate(tally, MCODE_FRAMES, -expm1(-mcode_from_db(2.8 - 10)), INFINITY);
    ck_assert_double_eq_tol(extra(&mcode_link_experiment, &point, 0, tally, "snr_db"),
                            10 + mcode_to_db(2048.0 / 8448), 0.03);
    ck_assert_double_eq(extra(&mcode_link_experiment, &point, 0, tally, "wrong_payloads"), 0);
}
END_TEST

static const mcode_envelope_scenario four_codes = {4, 32, 2, "sml"};

START_TEST(a_linear_amplifier_gives_the_theory_and_a_hard_one_spares_precoded_chips)
{
    mcode_point point = {.settings = &four_codes, {4, 60}, 4, {0, 1, 2, 3}};
    const mcode_tally *linear = run(&mcode_amplifier_experiment, &point, 1000000, 0, 2);
    const double unprecoded = mcode_mdmc_theory_fixed(32, 2 * 6 * mcode_from_db(4)).symbol;
    for (size_t signal = 0; signal < MCODE_ENVELOPE_SIGNALS; signal++)
        assert_rate(&linear[signal], MCODE_FRAMES,
                    signal & MCODE_ENVELOPE_UNPRECODED ? 1 - pow(1 - unprecoded, 4)
                                                       : white[2].sml_theory,
                    INFINITY);
    point.axis[MCODE_AMPLIFIER_AXIS_BACKOFF] = -10;
    const mcode_tally *hard = run(&mcode_amplifier_experiment, &point, 1000000, 0, 2);
    ck_assert_double_eq_tol(hard[0].errors[MCODE_FRAMES], linear[0].errors[MCODE_FRAMES], 2);
    ck_assert_double_gt(hard[1].errors[MCODE_FRAMES], 3 * linear[1].errors[MCODE_FRAMES]);
}
END_TEST

START_TEST(peaks_and_spectra_follow_from_the_signals)
{
    mcode_envelope_signal *envelope = mcode_envelope_create(&four_codes, NULL);
    mcode_power_distribution power;
    mcode_measure_power_distribution(envelope, 0, 200, 1, &power);
    ck_assert_double_eq(power.peak_db, 0);
    /* A free rail is ±2 for an eighth of the chips. Both are, 6 dB up, for a 64th on average. */
    mcode_measure_power_distribution(envelope, MCODE_ENVELOPE_UNPRECODED, 200, 1, &power);
    ck_assert_double_eq_tol(power.peak_db, mcode_to_db(4), 1e-6);
    ck_assert_double_eq_tol(power.share_above[(int)(5 / MCODE_POWER_STEP_DB)], 1.0 / 64, 1e-3);

    mcode_spectrum spectra[MCODE_ENVELOPE_SIGNALS];
    for (size_t signal = 0; signal < MCODE_ENVELOPE_SIGNALS; signal++)
        ck_assert(mcode_measure_spectrum(envelope, signal, 3, 50, 1, &spectra[signal], NULL));
    /* The raised cosine: flat in the middle, and 3 dB down at half the chip rate. */
    ck_assert_double_eq_tol(spectra[0].density_db[MCODE_SPECTRUM_BINS / 2], 0, 0.3);
    ck_assert_double_eq_tol(spectra[0].density_db[MCODE_SPECTRUM_BINS * 5 / 8], -3, 0.3);
    ck_assert(spectra[1].aclr_db > 50 && spectra[2].aclr_db < 40 &&
              spectra[3].aclr_db < spectra[2].aclr_db - 4);
    free(envelope);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, white_noise_matches_the_reference, white);
    ADD_FOR_EACH(tests, the_fading_cell_matches_the_reference, cell);
    ADD_FOR_EACH(tests, simulation_meets_theory_at_other_settings, exact);
    tcase_add_loop_test(tests, results_depend_on_neither_threads_nor_other_receivers, 0, 2);
    ADD_FOR_EACH(tests, intervals_cover_the_truth_when_errors_come_in_bursts, bursts);
    tcase_add_test(tests, the_link_is_run_at_the_level_asked_for);
    tcase_add_test(tests, a_linear_amplifier_gives_the_theory_and_a_hard_one_spares_precoded_chips);
    tcase_add_test(tests, peaks_and_spectra_follow_from_the_signals);
}

/* The kernels against their scalar twins. CTest runs this for each set that MULTICODE_KERNELS can
 * name. */
#include "coding/viterbi.h"
#include "dsp/comb_spectrum.h"
#include "support.h"

enum { ROOM = 4200 };

static const mcode_kernels *const plain = &mcode_scalar_kernels;
static const char *const codes[] = {"k5", "k7", "5,7", "k7-1/3", "k5-1/4", "561,753", "64,57"};
static const size_t counts[] = {0, 1, 3, 4, 7, 8, 15, 16, 31, 33, 64, 101, 256};

/* One value in, so that nothing is aligned. */
static mcode_complex *noise(uint64_t stream)
{
    mcode_random random = mcode_random_keyed(1, stream);
    return gaussian_samples(&random, ROOM + 1) + 1;
}

START_TEST(walsh_is_the_sylvester_transform)
{
    const size_t count = (size_t)8 << _i;
    const mcode_complex *in = noise(0);
    const mcode_complex *weights = noise(1);
    mcode_complex *expected = test_memory(count, sizeof *expected);
    for (size_t bin = 0; bin < count; bin++)
        for (size_t n = 0; n < count; n++)
            expected[bin] += (__builtin_parityl(bin & n) ? -1.0F : 1.0F) *
                             mcode_complex_of(crealf(in[n]) * crealf(weights[n]),
                                              cimagf(in[n]) * cimagf(weights[n]));
    mcode_complex *by_scalar = noise(2);
    mcode_complex *in_place = noise(0);
    plain->walsh(in, weights, count, by_scalar);
    mcode_select_kernels()->walsh(in_place, weights, count, in_place);
    assert_near(by_scalar, expected, count, 1e-3);
    assert_near(in_place, by_scalar, count, 1e-4);
}
END_TEST

START_TEST(table_kernels_match)
{
    const mcode_kernels *fast = mcode_select_kernels();
    const size_t rows = (size_t)4 << _i;
    float *table = (float *)noise(0);
    table[8] = -(table[24] = 9); /* a tie goes to the first row */

    mcode_peaks peaks[2];
    plain->peaks(table, rows, _i % 2 ? 32 : 8, &peaks[0]);
    fast->peaks(table, rows, _i % 2 ? 32 : 8, &peaks[1]);
    assert_same_bytes(&peaks[1], &peaks[0], sizeof *peaks);

    mcode_runs runs[2];
    plain->runs(table, rows, 19, &runs[0]);
    fast->runs(table, rows, 19, &runs[1]);
    assert_same_bytes(&runs[1], &runs[0], sizeof *runs);

    mcode_complex *out[2] = {noise(2), noise(2)};
    plain->xor_max(table, (float *)noise(1), rows, (float *)out[0]);
    fast->xor_max(table, (float *)noise(1), rows, (float *)out[1]);
    assert_near(out[1], out[0], ROOM, 0);

    const size_t count = MCODE_MIN(2 * rows, MCODE_MOST_XOR_COUNT);
    plain->xor_min(table, (float *)noise(1), count, -0.5F, (float *)out[0]);
    fast->xor_min(table, (float *)noise(1), count, -0.5F, (float *)out[1]);
    assert_same_bytes(out[1], out[0], count * sizeof *table);

    uint16_t places[2][MCODE_MOST_XOR_COUNT] = {{0}};
    for (size_t s = 0; s < count; s += 3) {
        ck_assert(plain->xor_list(table, table + 600, s, count, -0.3F, places[0]) ==
                  fast->xor_list(table, table + 600, s, count, -0.3F, places[1]));
        assert_same_bytes(places[1], places[0], sizeof *places);
    }

    plain->bin_powers(noise(3), rows, _i % 2, (float *)out[0]);
    fast->bin_powers(noise(3), rows, _i % 2, (float *)out[1]);
    assert_near(out[1], out[0], ROOM, 1e-5);
}
END_TEST

START_TEST(filters_match)
{
    const mcode_kernels *fast = mcode_select_kernels();
    const size_t count = counts[_i];
    const mcode_complex *in = noise(0);
    const mcode_complex *taps = noise(1);
    mcode_complex *out[2] = {noise(2), noise(2)};
    for (size_t length = 1; length < 40; length += 3) {
        plain->fir_real(in, (const float *)taps, length, out[0], count);
        fast->fir_real(in, (const float *)taps, length, out[1], count);
        plain->fir_complex(in, taps, length, out[0], count);
        fast->fir_complex(in, taps, length, out[1], count);
        plain->correlate(in, taps, count, out[0] + 1000, length);
        fast->correlate(in, taps, count, out[1] + 1000, length);
        plain->mix_rows(in, 37, taps, length, out[0] + 3000, count);
        fast->mix_rows(in, 37, taps, length, out[1] + 3000, count);
        plain->dot_rows(in, 37, taps, count, out[0] + 4000, length);
        fast->dot_rows(in, 37, taps, count, out[1] + 4000, length);
        plain->despread(in, taps, 9, length, count, out[0] + 2100);
        fast->despread(in, taps, 9, length, count, out[1] + 2100);
        plain->rotate(in, I, mcode_phasor(length), out[0] + 500, count);
        fast->rotate(in, I, mcode_phasor(length), out[1] + 500, count);
        out[0][2000] = plain->dot_real(in, (const float *)taps + length, count);
        out[1][2000] = fast->dot_real(in, (const float *)taps + length, count);
        assert_near(out[1], out[0], ROOM, 2e-4);
    }
}
END_TEST

START_TEST(sums_match)
{
    const mcode_kernels *sets[2] = {plain, mcode_select_kernels()};
    const size_t count = counts[_i];
    const mcode_complex *in = noise(0);
    mcode_complex *out[2] = {noise(2), noise(2)};
    for (size_t i = 0; i < 2; i++) {
        out[i][0] = sets[i]->dot((const float *)in, (const float *)in + 701, count);
        out[i][1] = sets[i]->sum(in, count);
        out[i][2] = sets[i]->inner_product(in, in + 701, count);
        out[i][3] = sets[i]->scale(in, 0.3F, count, out[i] + 5);
    }
    assert_near(out[1], out[0], ROOM, 5e-4);
}
END_TEST

START_TEST(resampling_matches_however_it_is_cut)
{
    const mcode_kernels *fast = mcode_select_kernels();
    const size_t count = counts[_i];
    const mcode_complex *in = noise(0);
    mcode_resampling plan = {(float *)noise(1), 4 + 4 * (size_t)_i, 100, UINT64_C(123456789012),
                             UINT64_C(2718281828459)};
    mcode_complex *out[3] = {noise(2), noise(2), noise(2)};
    plain->resample(&plan, in, out[0], count);
    fast->resample(&plan, in, out[1], count);
    for (size_t n = 0; n < count; n++, plan.first += plan.step)
        fast->resample(&plan, in, out[2] + n, 1);
    assert_near(out[1], out[0], ROOM, 1e-4);
    assert_near(out[2], out[1], ROOM, 0);
}
END_TEST

START_TEST(max_log_passes_match)
{
    enum { COUNT = 40, DECIDED = 33 };
    const mcode_kernels *sets[2] = {plain, mcode_select_kernels()};
    const size_t room = (size_t)(DECIDED + 4) << _i;
    float *out[2];
    for (size_t i = 0; i < 2; i++) {
        out[i] = test_memory(DECIDED + 1 + room, sizeof(float));
        float *scores = memcpy(out[i] + DECIDED + 1, noise(1), sizeof(float) << _i);
        sets[i]->max_log(
            &(mcode_max_log_pass){_i, 11, (float *)noise(0), COUNT, DECIDED, scores, out[i]});
    }
    assert_near((mcode_complex *)out[1], (mcode_complex *)out[0],
                (DECIDED + 1 + ((size_t)DECIDED << _i)) / 2, 1e-3);
}
END_TEST

/* The largest soft values, which a codeword follows, spread the scores the furthest. */
START_TEST(short_steps_match_and_do_not_overflow)
{
    enum { STRIDE = 101, STEPS = MCODE_MOST_WINDOWS * STRIDE, MOST = MCODE_MOST_SHORT_SOFT };
    const mcode_kernels *sets[2] = {plain, mcode_select_kernels()};
    mcode_random random = mcode_random_keyed(3, 0);
    uint16_t labels[MCODE_SHORT_STATES / 2];
    int16_t branches[4 * STEPS];
    for (unsigned i = 0; i < MCODE_COUNT(labels); i++)
        labels[i] = (uint16_t)(2 * __builtin_parity(2 * i & 0117) + __builtin_parity(2 * i & 0155));
    for (size_t step = 0; step < STEPS; step++) {
        const int a = step % STRIDE < 60 ? -MOST : (int)uniform_between(&random, -MOST, MOST);
        const int b = step % STRIDE < 60 ? -MOST : (int)uniform_between(&random, -MOST, MOST);
        for (int label = 0; label < 4; label++)
            branches[4 * step + label] = (int16_t)((label & 2 ? a : -a) + (label & 1 ? b : -b));
    }
    int16_t scores[2][MCODE_MOST_WINDOWS][MCODE_SHORT_STATES] = {{{0}}};
    uint8_t decisions[2][8 * STEPS] = {{0}};
    for (size_t i = 0; i < 2; i++)
        sets[i]->short_steps(&(mcode_short_windows){labels, branches, decisions[i], scores[i],
                                                    (size_t)1 << _i, STRIDE, STRIDE - 2});
    assert_same_bytes(scores[1], scores[0], sizeof *scores);
    assert_same_bytes(decisions[1], decisions[0], sizeof *decisions);
}
END_TEST

START_TEST(phasors_are_those_of_the_c_library)
{
    for (int i = -4000; i <= 4000; i++) {
        const double radians = i % 2 ? i * 0.0123 : pow(i * 0.3, 3);
        const mcode_complex phasor = mcode_phasor(radians);
        assert_near(&phasor, &(mcode_complex){(mcode_complex)cexp(I * radians)}, 1, 2e-7);
    }
}
END_TEST

START_TEST(filters_round_alike_however_they_are_cut)
{
    const mcode_kernels *fast = mcode_select_kernels();
    const mcode_complex *in = noise(0);
    const mcode_complex *taps = noise(1);
    mcode_complex *whole = noise(2);
    mcode_complex *single = noise(2);
    fast->fir_real(in, (const float *)taps, 13, whole, 103);
    fast->fir_complex(in, taps, 13, whole, 103);
    fast->despread(in, taps, 7, 7, 103, whole + 200);
    for (size_t n = 0; n < 103; n++) {
        fast->despread(in + 7 * n, taps + 7 * n, 7, 7, 1, single + 200 + n);
        fast->fir_real(in + n, (const float *)taps, 13, single + n, 1);
        fast->fir_complex(in + n, taps, 13, single + n, 1);
    }
    assert_near(single, whole, ROOM, 0);
}
END_TEST

START_TEST(the_comb_spectrum_is_a_dft)
{
    const size_t period = (size_t)64 << 2 * _i;
    const size_t size = MCODE_COMBS * period;
    mcode_random random = mcode_random_keyed(2, 0);
    const mcode_complex *in = gaussian_samples(&random, size);
    const mcode_complex *reference = gaussian_samples(&random, period);
    const mcode_complex *const periods[] = {in, in + period, in + 2 * period, in + 3 * period};
    mcode_complex *bins[2] = {test_memory(size, sizeof *in),
                              test_memory(size + MCODE_COMB_SLACK, sizeof *in)};
    mcode_arena arena = {0};
    mcode_comb_plan plan;
    mcode_comb_plan_init(&plan, reference, period, test_memory(size, sizeof *in), &arena);
    plain->comb_spectrum(&plan, periods, bins[0]);
    mcode_select_kernels()->comb_spectrum(&plan, periods, bins[1]);
    mcode_arena_release(&arena);
    assert_near(bins[1], bins[0], size, 1e-3);
    for (size_t bin = 1; bin < size; bin += size / 16 + 1) {
        double complex sum = 0;
        for (size_t n = 0; n < size; n++)
            sum += in[n] * conjf(reference[n % period]) *
                   mcode_phasor(-MCODE_TWO_PI * (double)(bin * n) / (double)size);
        assert_near(&bins[0][bin], &(mcode_complex){(mcode_complex)sum}, 1, 1e-3);
    }
}
END_TEST

START_TEST(rls_steps_match)
{
    const mcode_kernels *sets[2] = {plain, mcode_select_kernels()};
    const size_t size = 1 + 7 * _i;
    const mcode_lanes *inputs = (const mcode_lanes *)noise(0);
    mcode_complex *states[2];
    for (size_t i = 0; i < 2; i++) {
        mcode_lanes *gains = (mcode_lanes *)(states[i] = test_memory(ROOM, sizeof(mcode_complex)));
        mcode_lanes *factors = gains + size;
        for (size_t k = 0; k < size * MCODE_LANES; k++)
            factors[(k % size) * (k % size + 3) / 2].real[k / size] = 1;
        for (size_t step = 0; step < 100; step++)
            sets[i]->rls_gains(factors, inputs + 3 * step, size, 0.98F, gains);
    }
    assert_near(states[1], states[0], ROOM, 1e-4);
}
END_TEST

START_TEST(split_parts_and_cleans)
{
    const size_t count = counts[_i];
    mcode_complex *in = noise(0);
    in[0] = mcode_complex_of(NAN, 2);
    in[1] = mcode_complex_of(-INFINITY, 1e-40F);
    in[2] = mcode_complex_of(3e38F, -1e29F);
    mcode_complex *out[2] = {noise(1), noise(1)};
    plain->split(in, count, out[0], out[0] + 1000);
    mcode_select_kernels()->split(in, count, out[1], out[1] + 1000);
    assert_near(out[1], out[0], ROOM, 0);
    if (count >= 4) {
        assert_near(out[0], (mcode_complex[]){2 * I, -1e29F * I}, 2, 0);
        assert_near(out[0] + 1000, (mcode_complex[]){0, in[3]}, 2, 0);
    }
}
END_TEST

START_TEST(run_energies_match)
{
    const mcode_complex *in = noise(0);
    mcode_complex *out[2] = {noise(1), noise(1)};
    plain->run_energies(in + 1, 8 << _i, 13, (float *)out[0]);
    mcode_select_kernels()->run_energies(in + 1, 8 << _i, 13, (float *)out[1]);
    assert_near(out[1], out[0], ROOM, 1e-4);
}
END_TEST

START_TEST(trellis_kernels_match)
{
    enum { STEPS = 50 };
    const mcode_kernels *sets[2] = {plain, mcode_select_kernels()};
    mcode_code code;
    ck_assert(mcode_code_parse(&code, codes[_i], false, NULL));
    mcode_viterbi viterbi;
    mcode_viterbi_init(&viterbi, &code);
    mcode_complex *scores[2] = {noise(0), noise(0)};
    uint8_t decisions[2][STEPS * 32 + 256] = {{0}};
    for (size_t i = 0; i < 2; i++) {
        sets[i]->add_compare_select(&viterbi.butterflies, (float *)noise(1), STEPS,
                                    (float *)scores[i], decisions[i]);
        sets[i]->select_rows((float *)noise(2), 1 + 5 * _i, 2 << _i, (float *)(scores[i] + 1000),
                             decisions[i] + STEPS * 32);
    }
    assert_near(scores[1], scores[0], ROOM, 1e-4);
    assert_same_bytes(decisions[1], decisions[0], sizeof *decisions);
}
END_TEST

START_TEST(bcjr_passes_match)
{
    enum {
        STEPS = 25,
        SLOTS = STEPS * MCODE_BCJR_WINDOWS,
        ROW = MCODE_BCJR_STATES * MCODE_BCJR_WINDOWS
    };
    const mcode_kernels *sets[2] = {plain, mcode_select_kernels()};
    float *ratios = (float *)noise(0);
    uint32_t places[SLOTS];
    for (size_t i = 0; i < (size_t)2 * ROOM; i++)
        ratios[i] = expf(2 * ratios[i]);
    for (uint32_t i = 0; i < SLOTS; i++)
        places[i] = i * 37 % SLOTS;
    float *out[2];
    float errors[2];
    for (size_t i = 0; i < 2; i++) {
        float *forward =
            memcpy(test_memory(STEPS + 1, ROW * sizeof(float)), ratios, ROW * sizeof(float));
        out[i] =
            memcpy(test_memory(ROOM, sizeof(mcode_complex)), ratios + ROW, ROW * sizeof(float));
        errors[i] = sets[i]->bcjr(&(mcode_bcjr_pass){STEPS,
                                                     1 + _i,
                                                     ratios + 1000,
                                                     {ratios + 2000, ratios + 3000, ratios + 4000},
                                                     ratios + 5000,
                                                     places,
                                                     out[i] + 1000,
                                                     forward,
                                                     out[i],
                                                     out[i] + 2000,
                                                     out[i] + 3000});
        for (size_t n = 0; n < (size_t)2 * ROOM; n++)
            out[i][n] = logf(out[i][n] + 1e-30F);
    }
    assert_near((mcode_complex *)out[1], (mcode_complex *)out[0], ROOM, 1e-3);
    ck_assert(errors[0] > 1 && fabsf(errors[1] - errors[0]) < 1e-2F);
}
END_TEST

START_TEST(the_environment_can_choose_each_set)
{
    size_t count = 0;
    for (const mcode_kernels *set; (set = mcode_runnable_kernels(count)); count++) {
        setenv("MULTICODE_KERNELS", set->name, 1);
        ck_assert(mcode_select_kernels() == set);
    }
    unsetenv("MULTICODE_KERNELS");
    ck_assert(mcode_select_kernels() == mcode_runnable_kernels(count - 1));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, walsh_is_the_sylvester_transform, 0, 10);
    tcase_add_loop_test(tests, table_kernels_match, 0, 7);
    ADD_FOR_EACH(tests, filters_match, counts);
    ADD_FOR_EACH(tests, sums_match, counts);
    ADD_FOR_EACH(tests, resampling_matches_however_it_is_cut, counts);
    tcase_add_loop_test(tests, max_log_passes_match, 2, 9);
    tcase_add_loop_test(tests, short_steps_match_and_do_not_overflow, 0, 3);
    tcase_add_test(tests, phasors_are_those_of_the_c_library);
    tcase_add_test(tests, filters_round_alike_however_they_are_cut);
    ADD_FOR_EACH(tests, trellis_kernels_match, codes);
    tcase_add_loop_test(tests, bcjr_passes_match, 0, MCODE_BCJR_PARITIES);
    tcase_add_loop_test(tests, run_energies_match, 0, 3);
    tcase_add_loop_test(tests, rls_steps_match, 0, 5);
    ADD_FOR_EACH(tests, split_parts_and_cleans, counts);
    tcase_add_loop_test(tests, the_comb_spectrum_is_a_dft, 0, 5);
    tcase_add_test(tests, the_environment_can_choose_each_set);
}

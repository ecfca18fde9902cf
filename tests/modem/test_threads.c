/* All that runs on several threads. ThreadSanitizer runs this too. */
#include "modem/chunk_decoder.h"
#include "multiuser_air.h"
#include "radio/reader.h"
#include "sim/link_experiment.h"
#include "sim/runner.h"

#include <sched.h>

/* Steady users, into the third chunk. With `long_bursts`,
 * one user's are too long to be handed over. */
static air long_air(bool long_bursts, size_t *packets)
{
    air sum = noise(2 * (2 * MCODE_CHUNK_CHIPS + MCODE_CHUNK_CHIPS / 2), 1, 0.5);
    *packets = 0;
    for (int user = 0; user < 3; user++) {
        const traffic plan = user == 0 && long_bursts
                                 ? (traffic){3, 3000, 0, 0}
                                 : (traffic){90 / (1 + user), 150 * (1 + user), 5 * user, 0};
        const air sent = send_as(user, NULL, plan);
        ck_assert_uint_lt(sent.count + 9000 * user, sum.count);
        mix_in(&sum, &sent, user, 4 * user, 9000 * user);
        *packets += plan.packets;
    }
    return sum;
}

START_TEST(any_number_of_threads_reports_each_burst_once_and_alike)
{
    size_t packets;
    const air sum = long_air(_i, &packets);
    mcode_receiver_config config = listening_for(3);
    const heard *alone = air_hear(&sum, &config);
    ck_assert_uint_eq(alone->count, packets);
    ck_assert_uint_eq(alone->delivered, packets);
    uint32_t counts[3] = {0};
    for (const mcode_burst *burst = alone->bursts; burst < alone->bursts + packets; burst++)
        ck_assert_uint_eq(burst->packet.sequence, SEQUENCES * burst->user + counts[burst->user]++);

    config.threads = 2 + _i;
    heard *shared;
    mcode_receiver *receiver = air_receiver(&config, &shared);
    air_push(receiver, &sum, 1000, sum.count / 2);
    mcode_receiver_reset(receiver);
    shared->path_sum = shared->count = 0;
    air_push(receiver, &sum, 0, sum.count);
    mcode_receiver_wait(receiver);
    assert_same_reports(shared, alone);
    mcode_receiver_destroy(receiver);
}
END_TEST

START_TEST(other_modes_cross_from_chunk_to_chunk)
{
    mcode_transmitter_config sender = mcode_transmitter_defaults();
    sender.mode = "dsss";
    sender.spreading_factor = _i ? 256 : 4;
    const traffic plan = {_i ? 6 : 400, _i ? 120 : 100, 1001, 0};
    air sent = air_send(&sender, plan);
    ck_assert_uint_gt(sent.count, 3 * MCODE_CHUNK_CHIPS);
    air_add_noise(&sent, 18, 1);
    const heard *plain = air_hear(&sent, NULL);
    mcode_receiver_config config = listening_for(1);
    config.threads = 2;
    const heard *relayed = air_hear(&sent, &config);
    ck_assert_uint_eq(relayed->count, plan.packets);
    ck_assert_uint_eq(relayed->delivered, plan.packets);
    for (size_t i = 0; i < plan.packets; i++)
        ck_assert_double_eq_tol(relayed->bursts[i].sample, plain->bursts[i].sample, 1.5);
}
END_TEST

static const struct {
    double samples_per_chip;
    double offset;
    double ebn0_db;
} inputs[] = {{2, 0, 3.6}, {2.4, 0.3, 10}, {1.95, 0, 10}};

/* Bursts back to back, so that one straddles each boundary, over a radio's DC. */
START_TEST(a_single_user_is_reported_alike_on_any_number_of_threads)
{
    mcode_transmitter_config sender = mcode_transmitter_defaults();
    mcode_receiver_config config = mcode_receiver_defaults();
    sender.rate_ratio = config.samples_per_chip = inputs[_i].samples_per_chip;
    sender.offset = config.offset = inputs[_i].offset;
    const traffic plan = {260, 256, 0, 0};
    air sent = air_send(&sender, plan);
    air_add_noise(&sent, inputs[_i].ebn0_db, 2);
    air_distort(&sent, 0, 1, 0.1F);
    const heard *alone = air_hear(&sent, &config);
    ck_assert_uint_eq(alone->count, plan.packets);
    ck_assert_uint_ge(alone->delivered, _i ? plan.packets : 9 * plan.packets / 10);

    config.threads = 2 + _i;
    heard *shared;
    mcode_receiver *receiver = air_receiver(&config, &shared);
    air_push(receiver, &sent, 1000, sent.count / 8);
    mcode_receiver_reset(receiver);
    shared->path_sum = shared->count = 0;
    air_push(receiver, &sent, 0, sent.count / 3);
    mcode_receiver_wait(receiver);
    ck_assert_uint_eq(shared->count, plan.packets / 3);
    air_push(receiver, &sent, sent.count / 3, sent.count - sent.count / 3);
    mcode_receiver_flush(receiver);
    assert_same_reports(shared, alone);
    mcode_receiver_destroy(receiver);
}
END_TEST

static size_t random_below(mcode_random *random, size_t end)
{
    return (size_t)(mcode_random_bits(random) % end);
}

/* A few bursts of any mode, either way round and with an image. The last may break off. */
static air random_bursts(mcode_random *random, uint32_t first_sequence, bool mirrored)
{
    static const char *const modes[] = {"mdmc", "dsss", "dsss", "ct", "cmt", "uplink"};
    const size_t pick = random_below(random, MCODE_COUNT(modes));
    mcode_transmitter_config sender = mcode_transmitter_defaults();
    sender.mode = modes[pick];
    if (pick == 2)
        mcode_use_preset(&sender, "fastest", NULL);
    air sent =
        air_send(&sender, (traffic){2 + random_below(random, 6), 20 + random_below(random, 200),
                                    random_below(random, 3000), first_sequence});
    sent.count -= random_below(random, 2) * random_below(random, 4000);
    const float image = (float)sqrt(mcode_from_db(-uniform_between(random, 10, 35)));
    for (mcode_complex *sample = sent.samples[0]; sample < sent.samples[0] + sent.count; sample++) {
        *sample += image * conjf(*sample);
        *sample = mirrored ? conjf(*sample) : *sample;
    }
    return sent;
}

/* The bursts lie around the start, around a chunk's end, and where the mirror's first watch ends.
 */
START_TEST(a_random_stream_is_reported_alike_for_any_threads_and_cuts)
{
    mcode_random random = mcode_random_keyed(25, _i);
    air stream = noise(2 * (2 * MCODE_CHUNK_CHIPS + MCODE_CHUNK_CHIPS / 4), 1,
                       mcode_from_db(-uniform_between(&random, 10, 45)));
    for (size_t place = 0; place < 3; place++) {
        const air sent = random_bursts(&random, 100 * place, random_below(&random, 3) > 0);
        const size_t start =
            place ? 2 * MCODE_CHUNK_CHIPS * place - random_below(&random, sent.count) : 0;
        for (size_t n = 0; n < sent.count && place >= (size_t)_i % 3; n++)
            stream.samples[0][start + n] += sent.samples[0][n];
    }
    mcode_receiver_config config = mcode_receiver_defaults();
    config.users = _i % 2;
    config.finds_mirror = true;
    const heard *alone = air_hear(&stream, &config);
    config.threads = 1 + (_i + 1) % 4;
    const size_t longest_piece = (size_t)100 << random_below(&random, 14);
    assert_same_reports(air_hear_in_pieces(&stream, &config, longest_piece, _i), alone);

    config.finds_mirror = false;
    const heard *plain = air_hear(&stream, &config);
    for (const mcode_burst *burst = plain->bursts; burst < plain->bursts + plain->count; burst++) {
        size_t copies = 0;
        for (size_t i = 0; i < alone->count; i++)
            copies +=
                alone->bursts[i].ok && alone->bursts[i].packet.sequence == burst->packet.sequence;
        ck_assert(copies == 1 || !burst->ok);
    }
}
END_TEST

/* Each thread creates receivers of its own, and so plans FFTs. */
START_TEST(a_simulated_link_is_the_same_on_three_threads)
{
    mcode_link_scenario scenario = {mcode_transmitter_defaults(), 100,
                                    .channel = mcode_channel_defaults()};
    const mcode_point point = {.settings = &scenario, {3.5}, 1, {0}};
    mcode_tally tallies[2];
    for (size_t i = 0; i < 2; i++) {
        const mcode_runner runner = {
            &mcode_link_experiment, {.size = 1}, 1, 200000, .threads = 1 + 2 * i};
        ck_assert(mcode_run_point(&runner, &point, &tallies[i], NULL));
    }
    ck_assert(tallies[0].errors[MCODE_FRAMES] > 0);
    assert_same_bytes(&tallies[1], &tallies[0], sizeof *tallies);
}
END_TEST

static bool start_counting(void *device, double time, mcode_error *error)
{
    (void)device, (void)time, (void)error;
    return true;
}

/* A radio whose samples are their own numbers, in I and Q. */
static bool count_up(void *next, mcode_complex *const *samples, mcode_radio_transfer *transfer,
                     mcode_error *error)
{
    (void)error;
    transfer->count = MCODE_MIN(transfer->count, 1000);
    for (size_t n = 0; n < transfer->count; n++, ++*(uint64_t *)next)
        memcpy(&samples[0][n], next, sizeof(uint64_t));
    sched_yield();
    return true;
}

START_TEST(the_radios_reader_counts_every_gap)
{
    uint64_t sent = 0;
    const mcode_radio_driver driver = {.start = start_counting, .read = count_up};
    mcode_radio radio = {
        "counter", &driver, &sent, 1, .rate = 1e6, .start_time = NAN, .next_poll = INFINITY};
    mcode_radio_reader reader;
    mcode_error error = {0};
    ck_assert(mcode_radio_reader_start(&reader, &radio, &error));
    uint64_t expected = 0;
    for (size_t batches = 0; batches < 1000;) {
        mcode_radio_batch batch;
        ck_assert(mcode_radio_reader_next(&reader, &batch, &error));
        size_t jumps = 0;
        for (size_t n = 0; n < batch.count; n++) {
            uint64_t number;
            memcpy(&number, &batch.samples[0][n], sizeof number);
            jumps += number != expected;
            expected = number + 1;
        }
        ck_assert_uint_eq(jumps, batch.overflows);
        batches += batch.count > 0;
    }
    mcode_radio_reader_release(&reader);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, any_number_of_threads_reports_each_burst_once_and_alike, 0, 2);
    tcase_add_loop_test(tests, other_modes_cross_from_chunk_to_chunk, 0, 2);
    ADD_FOR_EACH(tests, a_single_user_is_reported_alike_on_any_number_of_threads, inputs);
    tcase_add_loop_test(tests, a_random_stream_is_reported_alike_for_any_threads_and_cuts, 0,
                        getenv("MULTICODE_LONG_TESTS") ? 200 : 8);
    tcase_add_test(tests, a_simulated_link_is_the_same_on_three_threads);
    tcase_add_test(tests, the_radios_reader_counts_every_gap);
}

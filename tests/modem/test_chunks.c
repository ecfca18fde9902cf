/* One thread's hand-over from chunk to chunk, and a receiver that is told to hurry. */
#include "air.h"
#include "modem/chunk_decoder.h"
#include "support.h"

/* Chips from the boundary to the first burst's start, and the spreading factor, which sets the
 * preamble's length. */
static const int placings[][2] = {{-150, 4},   {-20, 4},    {900, 4},      {4000, 4},
                                  {106000, 4}, {-3000, 64}, {-30000, 256}, {-2000, 256},
                                  {3000, 256}, {60000, 256}};

START_TEST(a_burst_at_a_boundary_is_reported_once_and_at_once)
{
    mcode_transmitter_config sender = mcode_transmitter_defaults();
    sender.mode = "dsss";
    sender.spreading_factor = placings[_i][1];
    sender.fec = "k7";
    const size_t start = 2 * (size_t)(MCODE_CHUNK_CHIPS + placings[_i][0]);
    const air first = air_send(&sender, (traffic){1, 16, start, 0});
    const air later = air_send(&sender, (traffic){2, 16, 0, 1});
    air sent = air_join(&first, &later);
    air_add_noise(&sent, 17, 1);
    heard *log;
    mcode_receiver *receiver = air_receiver(NULL, &log);
    air_push(receiver, &sent, 0, first.count);
    ck_assert_uint_eq(log->count, 1);
    ck_assert_double_eq_tol(log->bursts[0].sample, start, 2);
    air_push(receiver, &sent, first.count, sent.count - first.count);
    mcode_receiver_flush(receiver);
    ck_assert_uint_eq(log->count, 3);
    ck_assert_uint_eq(log->delivered, 3);
    mcode_receiver_destroy(receiver);
}
END_TEST

START_TEST(hurrying_costs_only_what_later_passes_would_save)
{
    const mcode_path paths[] = {{0, 0.407F}, {1, 0.815F}, {2, 0.407F}};
    mcode_channel_config channel = mcode_channel_defaults();
    channel.paths[0] = paths;
    channel.path_count[0] = MCODE_COUNT(paths);
    const air clean = air_send(NULL, (traffic){40, 256, 100, 0});
    air sent = air_pass(&clean, &channel);
    air_add_noise(&sent, _i ? 9 : 4.6, 1);
    heard *log;
    mcode_receiver *receiver = air_receiver(NULL, &log);
    size_t delivered[2];
    for (int is_hurried = 1; is_hurried >= 0; is_hurried--) {
        log->count = log->delivered = 0;
        mcode_receiver_set_hurried(receiver, is_hurried);
        air_push(receiver, &sent, 0, sent.count);
        mcode_receiver_flush(receiver);
        delivered[is_hurried] = log->delivered;
        ck_assert_uint_eq(log->count, 40);
        ck_assert_int_eq(log->bursts[39].was_hurried, is_hurried);
    }
    ck_assert_uint_ge(delivered[0], 34);
    ck_assert(_i ? delivered[1] == 40 : delivered[1] + 8 < delivered[0]);
    mcode_receiver_destroy(receiver);
}
END_TEST

void add_tests(TCase *tests)
{
    ADD_FOR_EACH(tests, a_burst_at_a_boundary_is_reported_once_and_at_once, placings);
    tcase_add_loop_test(tests, hurrying_costs_only_what_later_passes_would_save, 0, 2);
}

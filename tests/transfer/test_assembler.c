/* From a splitter to an assembler, with no air between them. */
#include "support.h"

#include <multicode/transfer.h>

typedef struct {
    uint8_t *bytes;
    size_t length;
    mcode_burst *bursts;
    uint32_t count;
} file;

typedef struct {
    mcode_assembler *assembler;
    uint8_t *bytes;
    size_t length;
    size_t count;
    mcode_transfer transfers[32];
} sink;

static file split_bytes(uint8_t *bytes, size_t length, int packet_bytes, int percent)
{
    mcode_splitter_config config = mcode_splitter_defaults();
    config.packet_bytes = packet_bytes;
    config.repair_percent = percent;
    mcode_splitter *splitter = mcode_splitter_create(&config, NULL);
    file made = {.length = length};
    made.bytes = bytes;
    ck_assert(mcode_splitter_write(splitter, made.bytes, length / 3, NULL) &&
              mcode_splitter_write(splitter, made.bytes + length / 3, length - length / 3, NULL) &&
              mcode_splitter_start(splitter, 0, NULL));
    made.count = mcode_splitter_remaining(splitter);
    made.bursts = test_memory(made.count, sizeof *made.bursts);
    uint8_t *payloads = test_memory(made.count, packet_bytes);
    for (mcode_burst *burst = made.bursts; mcode_splitter_remaining(splitter) > 0;
         burst++, payloads += packet_bytes) {
        burst->ok = mcode_splitter_next(splitter, &burst->packet, NULL);
        burst->is_fragment = percent > 0;
        burst->packet.payload = memcpy(payloads, burst->packet.payload, burst->packet.byte_count);
    }
    mcode_splitter_destroy(splitter);
    return made;
}

static file split(size_t length, int packet_bytes, int percent, uint64_t seed)
{
    mcode_random random = mcode_random_keyed(seed, 0);
    uint8_t *bytes = test_memory(length, 1);
    for (size_t i = 0; i < length; i++)
        bytes[i] = (uint8_t)mcode_random_bits(&random);
    return split_bytes(bytes, length, packet_bytes, percent);
}

static sink make_sink(size_t room)
{
    return (sink){mcode_assembler_create(NULL), .bytes = test_memory(room, 1)};
}

static void drain(sink *out)
{
    for (mcode_part part; mcode_assembler_next(out->assembler, &part, NULL) && part.transfer;) {
        memcpy(out->bytes + out->length, part.bytes, part.byte_count);
        out->length += part.byte_count;
        if (part.last)
            out->transfers[out->count++] = *part.transfer;
    }
}

static void add(sink *out, const mcode_burst *burst)
{
    if (!mcode_assembler_add(out->assembler, burst, NULL))
        ck_abort();
    drain(out);
}

static void add_run(sink *out, const file *sent, uint32_t first, uint32_t end)
{
    for (; first < end; first++)
        add(out, &sent->bursts[first]);
}

/* Returns the packets that were refused. */
static uint64_t finish(sink *out)
{
    mcode_assembler_flush(out->assembler);
    drain(out);
    const uint64_t refused = mcode_assembler_refused(out->assembler);
    mcode_assembler_destroy(out->assembler);
    return refused;
}

static void assert_whole(sink *out, const file *sent)
{
    ck_assert_uint_eq(finish(out), 0);
    ck_assert(out->count == 1 && out->transfers[0].is_whole && out->length == sent->length);
    assert_same_bytes(out->bytes, sent->bytes, sent->length);
}

START_TEST(a_mebibyte_survives_scattered_losses_both_ends_and_an_outage)
{
    const file sent = split(1 << 20, 256, 20, _i);
    ck_assert_double_eq_tol(sent.count / ((1 << 20) / 246.0), 1.2, 0.005);
    sink out = make_sink(sent.length);
    mcode_random random = mcode_random_keyed(9, _i);
    const uint32_t outage = (uint32_t)uniform_between(&random, 0, sent.count - 100);
    for (uint32_t i = 1; i + 1 < sent.count; i++)
        if (mcode_random_uniform(&random) > 0.05 && i - outage >= 100)
            add(&out, &sent.bursts[i]);
    assert_whole(&out, &sent);
    ck_assert_uint_gt(out.transfers[0].rebuilt_packets, 150);
}
END_TEST

static const struct {
    size_t length;
    int packet_bytes;
    int percent;
} sizes[] = {{1, 16, 1},       {238, 256, 20},   {239, 256, 200},  {762, 16, 100},
             {52144, 256, 20}, {52145, 256, 20}, {70000, 17, 200}, {9000000, 4096, 10}};

START_TEST(any_size_comes_backwards_without_its_first_packet)
{
    const file sent = split(sizes[_i].length, sizes[_i].packet_bytes, sizes[_i].percent, _i);
    sink out = make_sink(sent.length);
    for (uint32_t i = sent.count; i-- > 1;)
        add(&out, &sent.bursts[i]);
    assert_whole(&out, &sent);
}
END_TEST

START_TEST(passes_are_joined_and_then_passed_over)
{
    const file sent = split(100001, 256, 10 * _i, 1);
    sink out = make_sink(sent.length);
    for (uint32_t pass = 0; pass < 5; pass++)
        for (uint32_t i = pass % 3; i < sent.count; i += 3)
            add(&out, &sent.bursts[i]);
    assert_whole(&out, &sent);
}
END_TEST

START_TEST(transfers_of_one_length_are_kept_apart)
{
    const file sent[] = {split(5000, 256, 20, 1), split(5000, 256, 20, 2)};
    sink out = make_sink(10000);
    for (uint32_t i = 4; i < 2 * sent[0].count; i++)
        add(&out, &sent[i % 2].bursts[i / 2]);
    ck_assert(finish(&out) == 0 && out.count == 2 && out.transfers[1].is_whole);
    assert_same_bytes(out.bytes, sent[0].bytes, 5000);
    assert_same_bytes(out.bytes + 5000, sent[1].bytes, 5000);
}
END_TEST

START_TEST(what_came_lies_in_the_right_places)
{
    const size_t share = _i ? 246 : 256;
    const file sent = split(20000, 256, 2 * _i, 1);
    sink out = make_sink(sent.length);
    add_run(&out, &sent, 2, 10);
    add_run(&out, &sent, 15, sent.count);
    finish(&out);
    const mcode_transfer *transfer = &out.transfers[0];
    ck_assert(!transfer->is_whole && transfer->missing_bytes == 7 * share &&
              transfer->gap_count == 2 && out.length == 20000);
    ck_assert(transfer->gaps[1].first == 10 * share && transfer->gaps[1].count == 5 * share);
    memset(sent.bytes, 0, 2 * share);
    memset(sent.bytes + 10 * share, 0, 5 * share);
    assert_same_bytes(out.bytes, sent.bytes, sent.length);
}
END_TEST

START_TEST(a_changed_byte_fails_the_checksum)
{
    const file sent = split(5000, 256, 20, 1);
    sink out = make_sink(10000);
    ((uint8_t *)sent.bursts[3].packet.payload)[100] ^= 1;
    add_run(&out, &sent, 0, 21);
    ck_assert(out.count == 1 && !out.transfers[0].is_whole && out.transfers[0].missing_bytes == 0);
    finish(&out);
}
END_TEST

START_TEST(forged_fields_are_refused_before_and_after_the_true_packets)
{
    const file sent = split(5000, 256, 20, 1);
    sink out = make_sink(sent.length);
    for (int round = 0; round < 2; round++) {
        static const uint8_t changes[][2] = {{4, 0xFF}, {5, 0x40}, {8, 1},
                                             {9, 0},    {9, 21},   {9, 255}};
        for (size_t i = 0; i < MCODE_COUNT(changes); i++) {
            uint8_t payload[256];
            mcode_burst forged = sent.bursts[1];
            forged.packet.payload = memcpy(payload, forged.packet.payload, sizeof payload);
            payload[changes[i][0]] = changes[i][1];
            add(&out, &forged);
        }
        add_run(&out, &sent, 0, sent.count);
    }
    ck_assert(finish(&out) == 12 && out.count == 1 && out.transfers[0].is_whole &&
              out.length == 5000);
}
END_TEST

START_TEST(a_flood_of_huge_transfers_neither_fills_the_output_nor_ousts_a_true_one)
{
    const file sent = split(5000, 256, 20, 1);
    sink out = make_sink(100000);
    add_run(&out, &sent, 0, 2);
    for (uint8_t i = 0; i < 20; i++) {
        const uint8_t payload[256] = {i, [5] = 0x80, [9] = 1};
        add(&out,
            &(mcode_burst){.ok = true, {payload, 256, .sequence = 5000000}, .is_fragment = true});
    }
    add_run(&out, &sent, 2, 21);
    finish(&out);
    ck_assert(out.count == 21 && out.length == 5000);
    assert_same_bytes(out.bytes, sent.bytes, 5000);
}
END_TEST

START_TEST(merging_refuses_another_file_until_the_first_is_whole)
{
    const file sent[] = {split(1000, 256, 0, 1), split(700, 100, 0, 2)};
    sink out = make_sink(1700);
    add_run(&out, &sent[0], 1, 4);
    add_run(&out, &sent[1], 0, 7);
    add_run(&out, &sent[0], 0, 4);
    add_run(&out, &sent[1], 0, 7);
    ck_assert(finish(&out) == 7 && out.count == 2 && out.transfers[1].is_whole);
    assert_same_bytes(out.bytes, sent[0].bytes, 1000);
    assert_same_bytes(out.bytes + 1000, sent[1].bytes, 700);
}
END_TEST

/* Starts both with the same `common` bytes. */
static file split_like(const file *other, size_t common, size_t length, int packet_bytes,
                       int percent)
{
    uint8_t *bytes = split(length, 256, 0, 99).bytes;
    return split_bytes(memcpy(bytes, other->bytes, common), length, packet_bytes, percent);
}

START_TEST(a_file_that_is_sent_again_with_other_settings_comes_once)
{
    static const int settings[][4] = {{256, 20, 256, 50}, {256, 20, 64, 20}, {64, 5, 300, 1},
                                      {256, 0, 64, 0},    {64, 0, 256, 0},   {256, 0, 100, 10}};
    const int *each = settings[_i];
    const file first = split(20000, each[0], each[1], 1);
    const file second = split_like(&first, 20000, 20000, each[2], each[3]);
    const bool are_of_one_kind = (each[1] > 0) == (each[3] > 0);
    for (uint32_t tenths = 6; tenths <= (are_of_one_kind ? 10 : 6); tenths += 4) {
        sink out = make_sink(40000);
        add_run(&out, &first, 0, first.count * tenths / 10);
        add_run(&out, &second, 0, second.count);
        if (are_of_one_kind)
            add_run(&out, &first, 0, first.count / 2);
        ck_assert(finish(&out) == 0 && out.count == 1 && out.transfers[0].is_whole);
        assert_same_bytes(out.bytes, first.bytes, 20000);
    }
}
END_TEST

START_TEST(two_broken_transfers_of_one_file_fill_each_others_gaps)
{
    const file first = split(20000, 256, 10, 1);
    const file second = split_like(&first, _i == 2 ? 19999 : 20000, 20000, 100, 5);
    sink out = make_sink(40000);
    add_run(&out, &first, 0, first.count / 2);
    add_run(&out, &second, second.count * (_i == 1 ? 7 : 5) / 10, second.count);
    finish(&out);
    ck_assert(out.count == (_i == 2 ? 2 : 1) && out.transfers[0].is_whole == (_i == 0));
    assert_same_bytes(out.bytes, first.bytes, _i == 0 ? 20000 : 10000);
    if (_i == 1)
        assert_same_bytes(out.bytes + 15000, first.bytes + 15000, 5000);
}
END_TEST

START_TEST(merging_keeps_the_start_of_a_file_that_begins_like_the_one_before)
{
    static const size_t cases[][3] = {{1000, 3000, 256},
                                      {2048, 3000, 256},
                                      {1024, 1024, 256},
                                      {1000, 3000, 100},
                                      {2047, 2048, 256}};
    const size_t length = cases[_i][1];
    const file first = split(2048, 256, 0, 1);
    const file second = split_like(&first, cases[_i][0], length, (int)cases[_i][2], 0);
    sink out = make_sink(8000);
    add_run(&out, &first, 0, first.count);
    add_run(&out, &first, 2, 7);
    add_run(&out, &second, 0, second.count - 2);
    add_run(&out, &second, second.count - 1, second.count);
    add_run(&out, &second, second.count - 2, second.count);
    ck_assert(finish(&out) == 0 && out.count == 2 && out.transfers[1].is_whole);
    ck_assert_uint_eq(out.length, 2048 + length);
    assert_same_bytes(out.bytes + 2048, second.bytes, length);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_file_that_is_sent_again_with_other_settings_comes_once, 0, 6);
    tcase_add_loop_test(tests, two_broken_transfers_of_one_file_fill_each_others_gaps, 0, 3);
    tcase_add_loop_test(tests, merging_keeps_the_start_of_a_file_that_begins_like_the_one_before, 0,
                        5);
    tcase_add_loop_test(tests, a_mebibyte_survives_scattered_losses_both_ends_and_an_outage, 0, 10);
    ADD_FOR_EACH(tests, any_size_comes_backwards_without_its_first_packet, sizes);
    tcase_add_loop_test(tests, passes_are_joined_and_then_passed_over, 0, 2);
    tcase_add_loop_test(tests, what_came_lies_in_the_right_places, 0, 2);
    tcase_add_test(tests, transfers_of_one_length_are_kept_apart);
    tcase_add_test(tests, a_changed_byte_fails_the_checksum);
    tcase_add_test(tests, forged_fields_are_refused_before_and_after_the_true_packets);
    tcase_add_test(tests, a_flood_of_huge_transfers_neither_fills_the_output_nor_ousts_a_true_one);
    tcase_add_test(tests, merging_refuses_another_file_until_the_first_is_whole);
}

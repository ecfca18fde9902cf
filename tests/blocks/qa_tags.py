"""Tags pass through every block, packets stay whole, and detectors keep their place."""

import time

import numpy
import pmt
from gnuradio import blocks, gr, gr_unittest, multicode, pdu

import frames
import support
from frames import Stream, run, run_ports, tag, taps_tag

CODES = [[1, 1, 1, 1, -1, 1, -1, -1], [1, -1, 1, -1, -1, -1, 1, 1], [1, 1, -1, -1, -1, 1, 1, -1]]


def coding(chips="complex", multicodes=2, length_tag="packet_len", **settings):
    shared = dict(multicodes=multicodes, length_tag=length_tag)
    return (
        [
            multicode.ct_cmt_encoder(**shared, **settings),
            multicode.multicode_spreader(CODES, chips=chips, **shared),
        ],
        [
            multicode.mmse_detector(CODES, chips=chips, **shared),
            multicode.ct_cmt_decoder(**shared, **settings),
        ],
    )


def dsss(receiver="mlse", **settings):
    equalizer = multicode.chip_mlse_equalizer([1], receiver=receiver, max_taps=8, **settings)
    return [multicode.dsss_spreader(**settings)], [equalizer]


def mdmc(rake=False, **settings):
    rakes = [multicode.rake_combiner([0], [1], **settings)] if rake else []
    return [multicode.mdmc_modulator(**settings)], [*rakes, multicode.sml_detector(**settings)]


def cancelling(receiver="joint", packet_symbols=500, **settings):
    settings.update(users=1, packet_symbols=packet_symbols)
    canceller = multicode.joint_ic_canceller(receiver=receiver, taps=8, **settings)
    return [multicode.ic_transmitter(**settings)], [canceller]


# Each makes the blocks that send, and those that detect.
CHAINS = {
    "mdmc": mdmc,
    "rake": lambda **more: mdmc(True, **more),
    "dsss": lambda **more: dsss(spreading_factor=7, **more),
    "mmse": lambda **more: dsss("mmse", spreading_factor=11, qpsk=True, **more),
    "blocks": lambda **more: dsss(spreading_factor=7, block_symbols=50, guard_chips=9, **more),
    "cmt": lambda **more: coding(block_bits=300, **more),
    "ct": lambda **more: coding("qpsk", 3, scheme="ct", code="k5-1/3", block_bits=100, **more),
    "stream": lambda **more: coding("qpsk", 3, block_bits=0, **more),
    "one-interval": lambda **more: coding("qpsk", 2, scheme="ct", block_bits=0, **more),
    "recursive": lambda **more: coding(block_bits=0, recursive=True, **more),
    "joint": cancelling,
    "jo-pic": lambda **more: cancelling("jo-pic", **more),
}
BITS = numpy.array(support.random_bits(10800), numpy.uint8)


def packets_of(stream, key="packet_len"):
    return [stream.items[start:][:count].tolist() for start, count in stream.values(key).items()]


def as_packets(lengths, key="packet_len"):
    starts = numpy.cumsum([0, *lengths])
    return Stream(BITS[: starts[-1]], [tag(x, key, n) for x, n in zip(starts, lengths)])


def link():
    channel = multicode.channel_simulator(
        snr_db=30, cfo=0.03, ppm=80, delays=[0, 1], gains=[1, 0.3j], signal_power=0.1
    )
    return [multicode.burst_framer(2000), channel, multicode.burst_sync()]


class Passing(support.TestCase):
    def test_each_tag_comes_back_on_its_own_bit(self):
        marks = {offset: offset for offset in (0, 1, 35, 36, 37, 299, 300, 701, 5000, 10799)}
        marked = Stream(BITS, [tag(offset, "mark", value) for offset, value in marks.items()])
        for name, chain in CHAINS.items():
            for between in [], link():
                senders, detectors = chain()
                received = run(marked, *senders, *between, *detectors)
                self.assertEqual(received.values("mark"), marks, name)
                self.assertEqual(received.items[:10800].tolist(), BITS.tolist(), name)

    def test_a_tag_goes_on_the_chips_that_carry_its_bit(self):
        marked = Stream(BITS, [tag(offset, "mark", offset) for offset in (72, 701)])
        for name, chips in (
            ("mdmc", [256, 19 * 128 + 61]),
            ("dsss", [72 * 7, 701 * 7]),
            ("blocks", [359 + 22 * 7, 14 * 359 + 7]),
            ("cmt", [72 * 8, (2 * 306 + 101) * 8]),
            ("joint", [(150 + 36) * 32, (500 + 150) * 32 + 16]),
        ):
            self.assertEqual(list(run(marked, *CHAINS[name]()[0]).values("mark")), chips, name)

    def test_users_keep_their_own_tags_until_they_are_added(self):
        users = [Stream(BITS, [tag(10 * user, "user", user)]) for user in (1, 2)]
        sent = run_ports(users, [multicode.ic_transmitter(2)], 2)
        self.assertEqual([x.values("user") for x in sent], [{155 * 32: 1}, {160 * 32: 2}])
        both = Stream(sent[0].items + sent[1].items, sent[0].tags + sent[1].tags)
        for received in run_ports([both], [multicode.joint_ic_canceller(2)], 2):
            self.assertEqual(received.values("user"), {10: 1, 20: 2})

    def test_the_channel_simulator_moves_tags_with_its_clock(self):
        samples = numpy.zeros(200000, complex)
        samples[150000] = 1
        tags = [tag(150000, "packet_len", 40000)]
        passed = run(Stream(samples, tags), multicode.channel_simulator(snr_db=99, ppm=400))
        self.assertEqual(passed.values("packet_len"), {abs(passed.items).argmax(): 39984})

    def test_malformed_tags_are_skipped(self):
        keys = "frame_start", "taps", "noise_variance", "packet_len", "unpadded_len", "mmse_model"
        values = "text", -1, float("nan"), pmt.PMT_NIL, pmt.init_c32vector(2, [0, 0])
        tags = [tag(5 + i, key, x) for key in (*keys, "tx_time") for i, x in enumerate(values)]
        for name, chain in CHAINS.items():
            for between in [], link():
                senders, detectors = chain()
                received = run(Stream(BITS, tags), *senders, *between, *detectors)
                self.assertEqual(received.items[:10800].tolist(), BITS.tolist(), name)


class Packets(support.TestCase):
    lengths = [800, 1, 36, 300, 2501, 7, 7, 700, 1080]

    def test_packets_of_any_length_come_back_as_they_were(self):
        sent = as_packets(self.lengths)
        for name, chain in CHAINS.items():
            for between in [], link():
                senders, detectors = chain()
                received = run(sent, *senders, *between, *detectors)
                self.assertEqual(packets_of(received), packets_of(sent), name)
                self.assertEqual(len(received.items), len(sent.items), name)

    def test_lengths_are_rescaled_under_any_key(self):
        sent = as_packets(self.lengths, "size")
        for name, chain in CHAINS.items():
            senders, detectors = chain(length_tag="size")
            chips = run(sent, *senders)
            sizes = chips.values("size")
            self.assertEqual([0, *numpy.cumsum([*sizes.values()])], [*sizes, len(chips.items)])
            self.assertEqual(packets_of(run(chips, *detectors), "size"), packets_of(sent, "size"))

    def test_a_lone_pdu_comes_out_at_once(self):
        for name, chain in CHAINS.items():
            senders, detectors = chain()
            first = pdu.pdu_to_tagged_stream(gr.types.byte_t)
            last = pdu.tagged_stream_to_pdu(gr.types.byte_t)
            store = blocks.message_debug()
            self.top = gr.top_block()
            unpack, pack = (blocks.repack_bits_bb(*x, "packet_len") for x in ((8, 1), (1, 8)))
            self.top.connect(first, unpack, *senders, *link(), *detectors, pack, last)
            self.top.msg_connect(last, "pdus", store, "store")
            self.top.start()
            for count, payload in enumerate([b"first", support.random_bytes(100)], 1):
                first.to_basic_block()._post(pmt.intern("pdus"), support.pdu(payload, turn=count))
                self.wait_until(lambda: store.num_messages() == count)
                fields, received = support.stored_pdus(store)[-1]
                self.assertEqual((received, fields["turn"]), (payload, count), name)
            self.top.stop()
            self.top.wait()

    def test_lengths_that_were_never_rescaled_cost_no_bit(self):
        for length in 12, 800:
            sent = Stream(BITS, [tag(x, "packet_len", length) for x in range(0, 10000, 100)])
            for name, chain in CHAINS.items():
                senders, detectors = chain()
                received = run(sent, *senders, *detectors)
                self.assertEqual(received.items[:10800].tolist(), BITS.tolist(), (name, length))


class Frames(support.TestCase):
    def frames_of(self, chips, kept, length, channels):
        """Ideal frames, each through the next of the channels."""
        items, tags = [], []
        for place, frame in enumerate(kept):
            taps = channels[place % len(channels)]
            items.append(numpy.convolve(chips, taps)[: len(chips)][frame * length:][:length])
            tags += [
                tag(place * length, "frame_start", frame * length),
                taps_tag(place * length, numpy.pad(taps, (0, 8 - len(taps)))),
                tag(place * length, "noise_variance", 1e-3),
            ]
        items = numpy.concatenate(items)
        return Stream(items + support.noise(len(items), 1e-4), tags)

    def test_a_late_start_and_lost_frames_cost_only_their_own_bits(self):
        taps = numpy.array([0.9, 0.3j, -0.2])
        for name, chain in CHAINS.items():
            senders, detectors = chain()
            chips = run(BITS, *senders).items
            length = len(chips) // 31 + 3
            kept = [2, 3, 4, 5, 7, 8, 9, 12, 13, 14, 15, 16, 18, 20, 21, 22, 24, 25, 26, 27, 28]
            channels = [taps] if name == "rake" else [taps, -2j * taps, 0.5 * taps]
            received = run(self.frames_of(chips, kept, length, channels), *detectors)
            self.assertEqual(received.errors(BITS), 0, name)
            # A canceller first waits for training.
            least = 0.6 if "jo" in name else 0.65
            self.assertGreater(len(received.items), least * len(BITS), name)

    def test_the_channel_may_change_wholly_between_frames(self):
        channels = [numpy.array(x) for x in ([1, 0.5], [-0.3j, 1, 0, 0.4], [0.7j])]
        for name in "mdmc", "dsss", "mmse", "cmt", "stream":
            senders, detectors = CHAINS[name]()
            chips = run(BITS, *senders).items
            received = run(self.frames_of(chips, range(20), 1501, channels), *detectors)
            self.assertEqual(received.errors(BITS), 0, name)
            self.assertGreater(len(received.items), 3000)

    def test_a_canceller_outlives_the_loss_of_all_or_part_of_a_training(self):
        for name in "joint", "jo-pic":
            for lost in range(16, 21), range(17, 21), range(14, 18), [18]:
                senders, detectors = CHAINS[name]()
                chips = run(BITS[:2100], *senders).items
                kept = [frame for frame in range(48) if frame not in lost]
                received = run(self.frames_of(chips, kept, 1000, [[0.9, 0.3j]]), *detectors)
                self.assertEqual(received.errors(BITS), 0)
                self.assertGreater(len(received.items), 2100 - 2 * 2000 / 32 - 6)

    def test_the_noise_variance_scales_soft_bits(self):
        for senders, make in (
            (mdmc()[0], lambda **x: multicode.sml_detector(soft=True, **x)),
            (dsss()[0], lambda **x: multicode.chip_mlse_equalizer([1], output="llr", **x)),
            (coding()[0], lambda **x: multicode.mmse_detector(CODES, 2, **x)),
        ):
            chips = run(BITS, *senders).items
            given = 0.35 if len(senders) == 2 else 0.7  # of a real dimension there
            tagged = Stream(chips, [tag(0, "noise_variance", 0.7), taps_tag(0, [1, 0])])
            expected = run(chips, make(noise_variance=given)).items
            numpy.testing.assert_allclose(run(tagged, make()).items, expected, rtol=1e-3)

    def test_every_chain_finds_its_place_again_after_an_unlock(self):
        pattern = BITS[:1009].tolist()
        for name, chain in CHAINS.items():
            for between in [], link():
                senders, detectors = chain()
                source = Numbered(pattern)
                counter = multicode.bit_error_counter(pattern)
                self.top = gr.top_block()
                self.top.connect(source, *senders, *between, *detectors, counter)
                self.top.start()
                for _ in range(3):
                    time.sleep(0.005)
                    self.top.lock()
                    self.top.unlock()

                def is_clean_for_long():
                    if counter.errors():
                        counter.reset()
                    return counter.bits() > 150000 and not counter.errors()

                self.wait_until(is_clean_for_long)
                self.top.stop()
                self.top.wait()


class Numbered(gr.sync_block):
    """Repeats a pattern, and tells its place after each start, since an unlock drops bits too."""

    def __init__(self, pattern):
        super().__init__("numbered", None, [numpy.uint8])
        self.pattern = numpy.array(pattern)
        self.next = 0

    def start(self):
        self.must_tell = True
        return True

    def work(self, _, outputs):
        count = len(outputs[0])
        if self.must_tell:
            self.add_item_tag(0, tag(self.nitems_written(0), "frame_start", self.next))
            self.must_tell = False
        outputs[0][:] = self.pattern[(self.next + numpy.arange(count)) % len(self.pattern)]
        self.next += count
        return count


class Times(support.TestCase):
    def time_tag(self, offset, key, whole, rest):
        return tag(offset, key, pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(rest)))

    def test_tx_time_starts_and_times_a_frame(self):
        chips = Stream(frames.qpsk_chips(3000), [self.time_tag(1200, "tx_time", 5, 0.25)])
        sent = run(chips, multicode.burst_framer(1000, idle="tags", gap_chips=10))
        starts = list(sent.values("tx_sob"))
        self.assertEqual(sent.values("tx_time"), {starts[2]: (5, 0.25)})
        self.assertEqual([x + 1 for x in sent.values("tx_eob")], [*starts[1:], len(sent.items)])
        received = run(sent, multicode.burst_sync())
        self.assertEqual(list(received.values("frame_start").values()), [0, 1000, 1200, 2200])

    def test_tx_time_times_a_packet(self):
        transmitter = multicode.packet_transmitter(idle="tags", packet_bytes=100)
        sent = run(Stream(BITS[:300], [self.time_tag(100, "tx_time", 7, 0.5)]), transmitter)
        self.assertEqual(sent.values("tx_time"), {list(sent.values("tx_sob"))[1]: (7, 0.5)})

        transmitter = multicode.packet_transmitter(idle="tags")
        for fields in {"tx_time": (3, 0.5)}, {}, {"tx_time": 4.25}:
            transmitter.to_basic_block()._post(pmt.intern("pdus"), support.pdu(b"a", **fields))
        sink = blocks.vector_sink_c()
        self.top.connect(transmitter, sink)
        self.top.start()
        self.wait_until(lambda: len(sink.tags()) == 8)
        self.top.stop()
        self.top.wait()
        sent = Stream([], sink.tags())
        starts = list(sent.values("tx_sob"))
        self.assertEqual(sent.values("tx_time"), {starts[0]: (3, 0.5), starts[2]: (4, 0.25)})

    def timed(self, burst):
        """Two bursts 0.9 s and, after an overflow, 50.2 s past the second 1,700,000,000."""
        samples = numpy.concatenate([numpy.zeros(4000), burst, numpy.zeros(3000), burst])
        tags = [
            self.time_tag(0, "rx_time", 1700000000, 0.9 - 4000 / 2e6),
            tag(0, "rx_rate", 2e6),
            self.time_tag(5000 + len(burst), "rx_time", 1700000050, 0.2 - 2000 / 2e6),
        ]
        return Stream(samples + support.noise(len(samples), 0.01), tags)

    def assert_times(self, times, later=0):
        self.assertEqual([whole for whole, _ in times], [1700000000, 1700000050])
        numpy.testing.assert_allclose([x - later for _, x in times], [0.9, 0.2], atol=6e-7)

    def test_rx_time_gives_each_burst_a_time(self):
        burst = frames.framed(frames.qpsk_chips(500))
        chips, messages = frames.receive(self.timed(burst), multicode.burst_sync())
        self.assert_times([message["rx_time"] for message in messages])
        self.assert_times(chips.values("rx_time").values(), (6 + 1536) / 1e6)
        self.assertEqual(chips.values("rx_rate"), {0: 1e6, 500: 1e6})

        source = frames.Source(self.timed(self.transmit(b"packet")), 8)
        receiver, store = multicode.packet_receiver(), blocks.message_debug()
        self.top.connect(source, receiver)
        self.top.msg_connect(receiver, "pdus", store, "store")
        self.run_to_its_end()
        self.assert_times([fields["rx_time"] for fields, _ in support.stored_pdus(store)])


if __name__ == "__main__":
    gr_unittest.main()

"""The blocks while they are set, flooded, locked, stopped and started again."""

import functools
import time

import numpy
import pmt
from gnuradio import analog, blocks, gr, gr_unittest, multicode
from support import TestCase, noise, pdu, random_bytes, stored_pdus

PORT = pmt.intern("pdus")
MALFORMED = [
    pmt.PMT_NIL,
    pmt.from_long(3),
    pmt.cons(pmt.PMT_T, pmt.PMT_T),
    pmt.cons(pmt.make_dict(), pmt.init_f32vector(1, [float("nan")])),
    pmt.init_c32vector(0, []),
    pmt.to_pmt({"path_delays": "near", "path_gains": 1}),
    pmt.cons(pmt.list2(pmt.PMT_T, pmt.PMT_F), pmt.init_u8vector(1, [1])),
    pdu(b""),
    pdu(b"a", seq="one"),
    pdu(b"a", seq=-1),
    pdu(b"a", last=0.5),
]


class Lifecycle(TestCase):
    def tearDown(self):
        self.top.stop()
        self.top.wait()

    def link(self, mode="mdmc", **settings):
        self.sender = multicode.packet_transmitter(mode)
        self.channel = multicode.channel_simulator(snr_db=15)
        self.receiver = multicode.packet_receiver(sample_rate=2e6, **settings)
        self.store = blocks.message_debug()
        self.top.connect(self.sender, self.channel, self.receiver)
        self.top.msg_connect(self.receiver, "pdus", self.store, "store")

    def send(self, payloads):
        for payload in payloads:
            self.sender.to_basic_block()._post(PORT, pdu(payload))

    def received(self):
        return [payload for _, payload in stored_pdus(self.store)]

    def relock(self, times):
        """GNU Radio aligns each buffer's two ends anew, which drops or adds a few items at each."""
        for _ in range(times):
            time.sleep(0.002)
            self.top.lock()
            self.top.unlock()

    def test_locking_costs_only_the_bursts_in_the_buffers(self):
        self.link()
        payloads = [random_bytes(500, seed) for seed in range(300)]
        self.top.start()
        self.send(payloads)
        self.relock(10)
        self.send([b"spare"] * 10 + [b"end"])
        self.wait_until(lambda: b"end" in self.received())
        arrived = [payload for payload in self.received() if len(payload) == 500]
        self.assertGreaterEqual(len(arrived), 300 - 4 * 10)
        self.assertEqual(arrived, [payload for payload in payloads if payload in arrived])

    def test_every_stream_flows_on_after_locks_and_stops(self):
        for chain in (
            [multicode.mdmc_modulator(), multicode.sml_detector()],
            [
                multicode.dsss_spreader(),
                multicode.rake_combiner([0], [1]),
                multicode.chip_mlse_equalizer([1, 0.01]),
            ],
            [multicode.ct_cmt_encoder(), multicode.ct_cmt_decoder()],
            [
                multicode.ct_cmt_encoder(block_bits=0),
                multicode.multicode_spreader([[1, -1]]),
                multicode.mmse_detector([[1, -1]]),
                multicode.ct_cmt_decoder(block_bits=0),
            ],
            [multicode.ic_transmitter(users=1), multicode.joint_ic_canceller(users=1)],
        ):
            self.top = gr.top_block()
            sink = blocks.null_sink(1)
            self.top.connect(blocks.vector_source_b([0, 1, 1], True), *chain, sink)
            for _ in range(2):
                self.top.start()
                self.relock(10)
                mark = sink.nitems_read(0)
                self.wait_until(lambda: sink.nitems_read(0) > mark + 200000)
                self.tearDown()

    def test_it_works_again_after_each_stop(self):
        for mode, settings in ("mdmc", {}), ("uplink", {"users": 1, "threads": 2}):
            self.top = gr.top_block()
            self.link(mode, **settings)
            for round_number in range(4):
                marked = bytes([round_number]) * 50
                self.top.start()
                self.send([bytes(300)] * 3 + [marked] + [bytes(300)] * 10)
                self.wait_until(lambda: marked in self.received())
                self.tearDown()

    def test_a_storm_of_setters_and_bad_messages_stalls_nothing(self):
        signatures = [[1, 1, 1, -1], [1, -1, 1, 1]]
        equalizer = multicode.chip_mlse_equalizer([1], max_taps=3)
        rake = multicode.rake_combiner([0], [1])
        mmse = multicode.mmse_detector(signatures)
        decoder = multicode.ct_cmt_decoder()
        detector = multicode.sml_detector(soft=True)
        channel = multicode.channel_simulator()
        receiver = multicode.packet_receiver(sample_rate=2e6)
        source = blocks.vector_source_c(noise(10000, 1), True)
        self.top.connect(source, channel, receiver)
        ends = {equalizer: 1, rake: 8, decoder: 1, detector: 4}
        self.top.connect(source, mmse)
        for block, item_size in ends.items():
            self.top.connect(
                mmse if block is decoder else source, block, blocks.null_sink(item_size)
            )
        self.top.start()
        for turn in range(2000):
            count = 1 + turn % 3
            equalizer.set_taps([0.5j] * count)
            rake.set_paths([turn % 60 + 0.5] * count, [1] * count)
            decoder.set_model([count], [count])
            channel.set_snr_db(turn % 40)
            channel.set_cfo(count / 100)
            receiver.set_offset(1e5 * (turn % 3))
            for block in equalizer, mmse, detector:
                block.set_noise_variance(count)
            equalizer.to_basic_block()._post(
                pmt.intern("taps"),
                MALFORMED[turn % len(MALFORMED)] if turn < 30 else pmt.init_c32vector(1, [1]),
            )
            if turn < 30:
                rake.to_basic_block()._post(pmt.intern("paths"), MALFORMED[turn % len(MALFORMED)])
        marks = {block: block.nitems_read(0) for block in (*ends, receiver)}
        self.wait_until(
            lambda: all(block.nitems_read(0) > mark + 300000 for block, mark in marks.items())
        )

    def assert_setter_works(self, source, chain, probe, before, change, after):
        """The probe's level is `before`, and after the `change` it becomes `after`."""
        self.top = gr.top_block()
        self.top.connect(source, *chain, probe)
        self.top.start()
        self.wait_until(lambda: numpy.allclose(probe.level(), before, rtol=0.05))
        change()
        self.wait_until(lambda: numpy.allclose(probe.level(), after, rtol=0.05))
        self.tearDown()

    def test_each_setter_takes_effect_while_it_runs(self):
        def check(value, chain, probe, *steps):
            source = blocks.vector_source_f if isinstance(value, float) else blocks.vector_source_c
            self.assert_setter_works(source([value], True), chain, probe(), *steps)

        floats, pairs = blocks.probe_signal_f, blocks.probe_signal_c
        rake = multicode.rake_combiner([0], [1])
        check(1, [rake], pairs, 1, lambda: rake.set_paths([0], [2j]), -0.5j)
        mlse = multicode.chip_mlse_equalizer([1], 4, [1], output="llr", noise_variance=1)
        check(1, [mlse], floats, 16, lambda: mlse.set_taps([-1]), -16)
        check(1, [mlse], floats, -16, lambda: mlse.set_noise_variance(4), -4)
        mmse = multicode.mmse_detector([[1, 1, 1, 1]], noise_variance=1)
        check(1, [mmse], floats, 1, lambda: mmse.set_noise_variance(3), 0.5)
        # Both polynomials have odd weights, so all ones are a codeword too.
        decoder = multicode.ct_cmt_decoder(block_bits=0)
        check(1.0, [decoder], blocks.probe_signal_b, 1, lambda: decoder.set_model([-1], [1]), 0)

        channel = multicode.channel_simulator(snr_db=100, cfo=0.01)
        turn = analog.quadrature_demod_cf(1 / numpy.pi)
        check(1, [channel, turn], floats, 0.01, lambda: channel.set_cfo(-0.03), -0.03)
        channel = multicode.channel_simulator(snr_db=0, signal_power=1)
        meter = functools.partial(analog.probe_avg_mag_sqrd_c, 0, 1e-4)
        check(0, [channel], meter, 2, lambda: channel.set_snr_db(10), 0.2)

        symbol = self.through(blocks.vector_source_b([1]), multicode.mdmc_modulator(4, 2, -1))
        ratios = self.through(
            blocks.vector_source_c(symbol),
            multicode.sml_detector(4, 2, -1, soft=True),
            sink=blocks.vector_sink_f,
        )
        sml = multicode.sml_detector(4, 2, -1, soft=True)
        self.assert_setter_works(
            blocks.vector_source_c(symbol, True),
            [sml, blocks.keep_m_in_n(gr.sizeof_float, 1, len(ratios), 0)],
            *(floats(), ratios[0], lambda: sml.set_noise_variance(4), ratios[0] / 4),
        )

    def test_set_offset_brings_a_signal_in(self):
        sent = self.transmit(b"aside", "--rate 4M --chip-rate 1M --offset 1M")
        receiver = multicode.packet_receiver(4, sample_rate=4e6, offset=0.5e6)
        self.top.connect(blocks.vector_source_c(sent, True), receiver)
        self.top.start()
        self.wait_until(lambda: receiver.nitems_read(0) > 20 * len(sent))
        self.assertEqual(receiver.packets_received(), 0)
        receiver.set_offset(1e6)
        self.wait_until(receiver.packets_received)

    def test_malformed_pdus_are_counted_and_skipped(self):
        self.link()
        self.top.start()
        for message in MALFORMED:
            self.sender.to_basic_block()._post(PORT, message)
        self.send([b"good"])
        self.wait_until(self.store.num_messages)
        self.assertEqual(self.received(), [b"good"])
        self.assertEqual(self.sender.dropped(), len(MALFORMED))

    def test_a_flood_meets_the_bound(self):
        slow = blocks.throttle(gr.sizeof_gr_complex, 1e4)
        # The first gap outlasts the test, so that no more leave the queue.
        self.sender = multicode.packet_transmitter(gap_chips=10**9)
        self.top.connect(self.sender, slow, blocks.null_sink(gr.sizeof_gr_complex))
        self.top.start(100)
        self.send([b"first"])
        self.wait_until(lambda: self.sender.nitems_written(0) > 0)
        self.send([b"a"] * (16384 + 500))
        self.wait_until(lambda: self.sender.dropped() >= 500)
        self.assertEqual(self.sender.dropped(), 500)


if __name__ == "__main__":
    gr_unittest.main()

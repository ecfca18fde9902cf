"""Settings that change while a flowgraph runs, and the warning of packed bytes."""

import threading

import numpy
from gnuradio import blocks, gr, gr_unittest, multicode
from gnuradio.multicode import arrays

import support

BITS = numpy.array(support.random_bits(36 * 600), numpy.uint8)


class paused_source(gr.sync_block):
    """Gives nothing past `pause` until it is told to go on."""

    def __init__(self, items, pause):
        super().__init__("paused_source", None, [items.dtype])
        self.items, self.pause, self.goes_on = items, pause, threading.Event()

    def work(self, _, outputs):
        done = self.nitems_written(0)
        if done == self.pause:
            self.goes_on.wait(60)
        rest = self.items[done : self.pause if done < self.pause else None][: len(outputs[0])]
        outputs[0][: len(rest)] = rest
        return len(rest) or -1


class LiveSettingsTest(support.TestCase):
    def changed_halfway(self, items, block, change, sink=blocks.vector_sink_b):
        """The change comes within a symbol, if the block has any."""
        source, end = paused_source(items, len(items) // 2 + 1), sink()
        self.top = gr.top_block()
        self.top.connect(source, block, end)
        self.top.start()
        self.wait_until(lambda: block.nitems_read(0) >= source.pause - 1)
        change(block)
        source.goes_on.set()
        self.assert_flowgraph_ends(self.top.wait)
        return numpy.array(end.data())

    def assert_changes(self, actual, before, after):
        third = len(before) // 3
        self.assertEqual(len(actual), len(before))
        self.assertTrue(numpy.any(before[-third:] != after[-third:]), len(before))
        numpy.testing.assert_array_equal(actual[:third], before[:third])
        numpy.testing.assert_array_equal(actual[-third:], after[-third:])

    def test_each_detector_changes_and_keeps_its_place(self):
        taps = [0.407, 0.815, 0.407]

        def noisy(chips, variance):
            return (chips + support.noise(len(chips), variance)).astype(numpy.complex64)

        echoed = numpy.convolve(arrays.dsss_spread(BITS), taps)
        trained = dict(users=1, packet_symbols=500)
        gains = dict(gain=[[1, 0], [0, 0.3]], covariance=[[1, 0], [0, 4]])
        decoder = multicode.ct_cmt_decoder("cmt-conventional", 2, block_bits=600)
        decoder.set_model([1, 0, 0, 0.3], [1, 0, 0, 4])
        faded = (arrays.encode(BITS, "cmt", 2, block_bits=600).reshape(-1, 2) * [1, 0.3]).ravel()
        for items, block, setter, names, call in (
            (
                noisy(arrays.mdmc_modulate(BITS), 4),
                multicode.sml_detector(detector="plain"),
                "set_detector",
                ("plain", "ml"),
                lambda chips, name: arrays.mdmc_detect(chips, detector=name),
            ),
            (
                noisy(echoed, 0.3),
                multicode.chip_mlse_equalizer(taps, receiver="rake"),
                "set_receiver",
                ("rake", "mlse"),
                lambda chips, name: arrays.chip_equalize(chips, taps, receiver=name),
            ),
            (
                noisy(faded, 1.2).real.copy(),
                decoder,
                "set_scheme",
                ("cmt-conventional", "cmt-full"),
                lambda symbols, name: arrays.decode(symbols, name, 2, block_bits=600, **gains),
            ),
            (
                noisy(arrays.ic_transmit(BITS[None, :7000], packet_symbols=500)[0], 1.0),
                multicode.joint_ic_canceller(receiver="linear", **trained),
                "set_receiver",
                ("linear", "joint"),
                lambda chips, name: arrays.ic_cancel(chips, receiver=name, **trained).bits[0],
            ),
        ):
            self.assertRaisesRegex(ValueError, "nonsense", getattr(block, setter), "nonsense")
            actual = self.changed_halfway(items, block, lambda _: getattr(block, setter)(names[1]))
            self.assert_changes(actual, *(call(items, name) for name in names))

    def test_a_change_within_a_stream_costs_no_bit(self):
        taps = [0.407, 0.815, 0.407]
        for items, block, change in (
            (
                arrays.encode(BITS, block_bits=0),
                multicode.ct_cmt_decoder(block_bits=0),
                lambda block: block.set_scheme("cmt-sir"),
            ),
            (
                numpy.convolve(arrays.dsss_spread(BITS, 8), taps).astype("complex64"),
                multicode.chip_mlse_equalizer(taps, 8, receiver="mmse", noise_variance=1e-3),
                lambda block: block.set_receiver("mlse"),
            ),
        ):
            numpy.testing.assert_array_equal(self.changed_halfway(items, block, change), BITS)

    def test_the_mmse_detectors_taps(self):
        signatures, taps = [[1, 1, -1, 1], [1, -1, 1, 1]], [0.6, 0.8j]
        chips = support.noise(40000, 1)
        block = multicode.mmse_detector(signatures)
        self.assertRaisesRegex(ValueError, "tap", block.set_taps, [1] * 100)
        actual = self.changed_halfway(
            chips, block, lambda _: block.set_taps(taps), blocks.vector_sink_f
        )
        expected = (arrays.mmse_detect(chips, signatures, taps=x).symbols for x in (None, taps))
        self.assert_changes(actual, *expected)

    def test_the_amplitude(self):
        for items, block in (
            (
                numpy.frombuffer(support.random_bytes(4000), numpy.uint8),
                multicode.packet_transmitter(amplitude=0.1),
            ),
            (arrays.mdmc_modulate(BITS), multicode.burst_framer(amplitude=0.1)),
        ):
            self.assertRaisesRegex(ValueError, "amplitude", block.set_amplitude, 2)
            samples = self.changed_halfway(
                items, block, lambda _: block.set_amplitude(0.8), blocks.vector_sink_c
            )
            first, _, last = numpy.array_split(samples, 3)
            self.assertAlmostEqual(last.std() / first.std(), 8, delta=0.1)
        self.assertAlmostEqual(block.signal_power(), 0.49 * 0.8**2, delta=1e-3)

    def test_the_packet_receivers_detector(self):
        samples = arrays.channel(arrays.transmit(support.random_bytes(20 * 256)), snr_db=-1.8)
        source, receiver = paused_source(samples, len(samples) // 2), multicode.packet_receiver(
            receiver="plain"
        )
        self.assertRaisesRegex(ValueError, "nonsense", receiver.set_receiver, "nonsense")
        self.top.connect(source, receiver)
        self.top.start()
        self.wait_until(lambda: receiver.packets_received() + receiver.packets_damaged() >= 9)
        receiver.set_receiver("ml")
        source.goes_on.set()
        self.assert_flowgraph_ends(self.top.wait)
        self.assertIn(receiver.packets_received(), (9, 10))

    def test_packed_bytes_draw_one_warning(self):
        makers = (
            multicode.mdmc_modulator,
            multicode.dsss_spreader,
            multicode.ct_cmt_encoder,
            lambda: multicode.ic_transmitter(1),
            lambda: multicode.bit_error_counter([0]),
        )
        for make in makers:
            for data, warnings in (BITS[:300].tolist(), 0), (list(b"packed" * 50), 1):
                block = make()
                sink = blocks.null_sink(block.output_signature().sizeof_stream_item(0))
                with self.logged() as log:
                    log.write_text("")
                    self.top = gr.top_block()
                    self.top.connect(blocks.vector_source_b(data), block, sink)
                    self.run_to_its_end()
                self.assertEqual(log.read_text().count("Unpack K Bits"), warnings, make)

    def test_the_counter_gives_its_rate_to_plot(self):
        source = blocks.vector_source_b([1] * 10 + [0] * 35)
        rates = self.through(
            source, multicode.bit_error_counter([0], 10), sink=blocks.vector_sink_f
        )
        numpy.testing.assert_allclose(rates, [1, 1 / 2, 1 / 3, 1 / 4])


if __name__ == "__main__":
    gr_unittest.main()

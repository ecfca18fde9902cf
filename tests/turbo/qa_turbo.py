"""The turbo code in the packet link, at the figures that the docs give, and as blocks."""

import os

import numpy
from gnuradio import blocks, gr_unittest, multicode
from gnuradio.multicode import arrays

import support

LINK = "link --mode dsss --sf 2 --qpsk --fec turbo-1/4"
PATHS = "--paths 0.407,0.815,0.407"


class Link(support.TestCase):
    def lost(self, options, packets):
        (row,) = self.simulate(f"{options} --bits {2048 * packets}")
        self.assertEqual(float(row["wrong_payloads"]), 0)
        return float(row["fer"])

    def test_in_white_noise_and_on_three_paths(self):
        self.assertLessEqual(self.lost(f"{LINK} --ebn0 1.6", 400), 0.01)
        self.assertLessEqual(self.lost(f"{LINK} {PATHS} --ebn0 2.4", 300), 0.01)

    def test_iterating_gains_on_a_linear_equalizer(self):
        options = f"link --mode dsss --sf 1 --qpsk --fec turbo {PATHS} --ebn0 6"
        self.assertGreater(self.lost(f"{options} --receiver mmse", 40), 0.9)
        self.assertEqual(self.lost(options, 40), 0)

    def test_under_wideband_bursts(self):
        self.assertLessEqual(
            self.lost(f"{LINK} --ebn0 6 --interference bursts,duty=0.1", 400), 0.05
        )

    def test_mdmc(self):
        self.assertLessEqual(self.lost("link --g 16 --fec turbo --ebn0 2.5", 400), 0.01)
        self.assertLessEqual(self.lost("link --fec k7 --ebn0 3.6", 200), 0.01)

    def test_coded_mdmc_keeps_its_envelope(self):
        samples = self.transmit(support.random_bytes(256), "--g 16 --fec turbo")
        plain = self.transmit(support.random_bytes(256), "--g 16")
        pulse = matched_filter()
        for burst in samples, plain:
            chips = numpy.convolve(burst, pulse)[24 + 2 * 512 : -len(pulse) - 128 : 2]
            magnitudes = numpy.abs([chips.real, chips.imag])
            self.assertLess(magnitudes.max() / magnitudes.min(), 1.05)

    def test_sixteen_users_of_the_uplink(self):
        options = "uplink --users 16 --spread 0 --fec turbo --ebn0 3.5"
        self.assertLessEqual(self.lost(options, 96), 0.05)

    def test_no_floor(self):
        if not os.environ.get("MULTICODE_LONG_TESTS"):
            self.skipTest("a long run")
        self.assertLessEqual(self.lost(f"{LINK} --ebn0 3.5", 50000), 1e-4)

    def test_rx_names_the_preset_that_the_snr_would_carry(self):
        self.multicode("tx --preset furthest --packet-bytes 64 - a.cf32", stdin=bytes(64))
        for snr, advice in (20, "fastest"), (5, "fast\n"), (-2, "medium"), (-13, "furthest"):
            self.multicode(f"channel --snr {snr} a.cf32 b.cf32")
            self.assertIn(f"carry --preset {advice}", self.multicode("rx b.cf32 -").stderr.decode())

    def test_a_preset_is_not_mixed_with_a_mode(self):
        for wrong, message in ("far --sf 2", b"place of --sf"), ("farther", b"furthest"):
            self.assertIn(message, self.multicode(f"tx --preset {wrong} - -", status=2).stderr)

    def test_the_block_and_the_array_call_have_the_presets(self):
        data = support.random_bytes(100)
        expected = self.transmit(data, "--preset medium")
        sender = multicode.packet_transmitter(gap_chips=0, preset="medium")
        numpy.testing.assert_array_equal(
            self.through(blocks.vector_source_b(list(data)), sender), expected
        )
        numpy.testing.assert_array_equal(arrays.transmit(data, preset="medium"), expected)


def matched_filter():
    t = numpy.arange(-12, 13) / 2 + 1e-9
    pulse = numpy.sin(0.65 * numpy.pi * t) + 1.4 * t * numpy.cos(1.35 * numpy.pi * t)
    return pulse / (numpy.pi * t * (1 - (1.4 * t) ** 2))


class Blocks(support.TestCase):
    def test_bits_come_through_noise_as_with_the_array_calls(self):
        bits = support.random_bits(2500)
        for code in "turbo", "turbo-1/6":
            encoder = multicode.turbo_encoder(code, 1000)
            symbols = self.through(blocks.vector_source_b(bits), encoder, sink=blocks.vector_sink_f)
            numpy.testing.assert_array_equal(symbols, arrays.turbo_encode(bits, code, 1000))
            variance = len(symbols) / 3000 / 10**0.3
            noisy = 0.01 * (symbols + support.noise(len(symbols), variance).real)
            decoder = multicode.turbo_decoder(code, 1000)
            decided = self.through(
                blocks.vector_source_f(noisy), decoder, sink=blocks.vector_sink_b
            )
            self.assertEqual(decided.tolist(), bits + [0] * 500)
            self.assertEqual(arrays.turbo_decode(noisy, code, 1000).tolist(), bits + [0] * 500)

    def test_tagged_packets_keep_their_lengths(self):
        bits = support.random_bits(900)
        chain = (
            blocks.stream_to_tagged_stream(1, 1, 300, "packet_len"),
            multicode.turbo_encoder(block_bits=256),
            multicode.turbo_decoder(block_bits=256),
        )
        decided = self.through(blocks.vector_source_b(bits), *chain, sink=blocks.vector_sink_b)
        self.assertEqual(decided.tolist(), bits)


if __name__ == "__main__":
    gr_unittest.main()

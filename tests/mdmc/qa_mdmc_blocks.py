import numpy
import pmt
from gnuradio import blocks, filter, gr_unittest, multicode

import support


def qpsk(count):
    bits = numpy.array(support.random_bits(2 * count))
    return 1 - 2 * bits[0::2] + 1j * (1 - 2 * bits[1::2])


class MdmcTest(support.TestCase):
    def test_bits_come_back_with_the_last_symbol_completed(self):
        for layout in (4, 2), (4, 32), (4, 256), (16, 8), (16, 256):
            for name in "plain", "sml", "ml":
                modulator = multicode.mdmc_modulator(*layout, 77)
                bits = support.random_bits(40 * modulator.symbol_bits() - 5)
                detector = multicode.sml_detector(*layout, 77, name)
                output = self.through(
                    blocks.vector_source_b(bits), modulator, detector, sink=blocks.vector_sink_b
                )
                self.assertEqual(output.tolist(), bits + [0] * 5)

    def test_the_choice_of_detector_matters_and_soft_bits_agree(self):
        bits = support.random_bits(36 * 2000)
        chips = self.through(blocks.vector_source_b(bits), multicode.mdmc_modulator())
        self.assertEqual(set(chips), {1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j})
        variance = 256 / 36 / 10**0.2
        chips = chips + support.noise(len(chips), variance)
        for name, reference in ("plain", 4.877e-2), ("sml", 3.169e-2), ("ml", 6.319e-3):
            detector = multicode.sml_detector(detector=name, soft=True, noise_variance=variance)
            ratios = self.through(
                blocks.vector_source_c(chips), detector, sink=blocks.vector_sink_f
            )
            self.assertAlmostEqual(numpy.mean((ratios > 0) != bits), reference, delta=reference / 3)


class RakeTest(support.TestCase):
    def test_it_matches_gnu_radios_pulses_at_a_fractional_delay(self):
        chips = qpsk(3000)
        taps = filter.firdes.root_raised_cosine(8, 8, 1, 0.35, 8 * 16 + 1)
        fine = self.through(
            blocks.vector_source_c([*chips, *[0] * 30]), filter.interp_fir_filter_ccf(8, taps)
        )
        samples = 0.5j * fine[1::4]  # the pulses peak 64 - 1 eighths of a chip late
        rake = multicode.rake_combiner([63 / 8], [0.5j], 2, 1, 0.35)
        output = self.through(blocks.vector_source_c(samples), rake)
        self.assertEqual(len(output), len(samples) // 2)
        numpy.testing.assert_allclose(output[:3000], chips, atol=0.03)

    def test_two_antennas_add_their_snrs(self):
        chips = qpsk(20000)
        rake = multicode.rake_combiner([0, 9], [1, 0, 0, 2j], antennas=2)
        second = numpy.concatenate([[0] * 9, 2j * chips[:-9]]) + support.noise(20000, 1, 2)
        sink = blocks.vector_sink_c()
        self.top.connect(blocks.vector_source_c(chips + support.noise(20000, 1, 1)), rake, sink)
        self.top.connect(blocks.vector_source_c(second), (rake, 1))
        self.run_to_its_end()
        self.assertAlmostEqual(support.energy(sink.data() - chips) / 20000, 1 / 5, delta=0.01)

    def test_paths_by_message_and_bad_messages(self):
        rake = multicode.rake_combiner([0], [1])
        good = {"path_delays": numpy.float32([2]), "path_gains": numpy.complex64([2j])}
        for message in good, {**good, "path_delays": numpy.float32([99])}, {}, 5:
            rake._post(pmt.intern("paths"), pmt.to_pmt(message))
        output = self.through(blocks.vector_source_c([0, 0, 2j, 4j]), rake)
        numpy.testing.assert_allclose(output, [1, 2, 0, 0], atol=1e-6)


class ParameterTest(support.TestCase):
    def test_bad_parameters_are_named(self):
        for make, arguments, message in (
            (multicode.mdmc_modulator, {"code_count": 8}, r"code_count \(M\) must be 4 or 16"),
            (multicode.mdmc_modulator, {"row_count": 0}, "power of two from 2 to 256, not 0"),
            (multicode.sml_detector, {"detector": "x"}, "detector must be plain, sml or ml"),
            (multicode.sml_detector, {"noise_variance": 0}, "noise_variance must be from"),
            (
                multicode.rake_combiner,
                {"delays": [0, 1], "gains": [1]},
                "gains must have one value",
            ),
            (multicode.rake_combiner, {"delays": [-1], "gains": [1]}, "from 0 to 64"),
            (
                multicode.rake_combiner,
                {"delays": [0], "gains": [1], "antennas": -2},
                "antennas must be",
            ),
            (multicode.packet_transmitter, {"mode": "am"}, "mode must be mdmc"),
            (multicode.packet_transmitter, {"gap_chips": -1}, "gap_chips must be from 0"),
            (multicode.packet_transmitter, {"amplitude": 2}, "amplitude must be from"),
            (
                multicode.packet_transmitter,
                {"packet_bytes": 0},
                "packet_bytes must be from 1 to 4096",
            ),
            (
                multicode.packet_receiver,
                {"samples_per_chip": 1},
                "samples_per_chip must be from 1.4",
            ),
            (multicode.packet_receiver, {"antennas": 3}, "antennas must be from 1 to 2"),
            (multicode.packet_receiver, {"receiver": ""}, "receiver must be auto"),
        ):
            with self.subTest(arguments), self.assertRaisesRegex(ValueError, message):
                make(**arguments)


if __name__ == "__main__":
    gr_unittest.main()

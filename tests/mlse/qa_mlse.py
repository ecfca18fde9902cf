"""The DSSS blocks, the code families, `sim mlse` and the longest bursts."""


import numpy
import pmt
from gnuradio import blocks, digital, fec, gr, gr_unittest, multicode, trellis

import support

TAPS = [0.407, 0.815j, -0.407]
# From an independent simulation: taps, Eb/N0, and the rates of rake, rake-mlse, mlse and mfb.
REFERENCE = [
    (2, 10, 8.712e-3, 7.617e-3, 6.826e-3, 5.534e-3),
    (2, 15, 1.980e-3, 1.101e-3, 9.030e-4, 6.887e-4),
    (3, 10, 5.943e-3, 4.008e-3, 3.197e-3, 2.096e-3),
    (3, 15, 1.518e-3, 3.395e-4, 2.054e-4, 1.090e-4),
]


def code(*words):
    return numpy.array(multicode.spreading_code(*words))


def circular(a, b):
    return numpy.rint(numpy.fft.ifft(numpy.fft.fft(a) * numpy.fft.fft(b).conj()).real)


class CodeTest(support.TestCase):
    def test_m_sequences_and_barker_codes_have_flat_autocorrelations(self):
        for degree in range(2, 21):
            chips = code("m-sequence", 2**degree - 1, 2)
            self.assertEqual(set(circular(chips, chips)[1:]), {-1}, degree)
        for length in 2, 3, 4, 5, 7, 11, 13:
            chips = code("barker", length).real
            self.assertEqual(abs(numpy.correlate(chips, chips, "full")[length:]).max(), 1)

    def test_barker_codes_and_wifis_are_as_published(self):
        published = {2: 0b10, 3: 0b110, 4: 0b1101, 5: 0b11101, 7: 0x72, 11: 0x712, 13: 0x1F35}
        for length, bits in published.items():
            self.assertEqual(code("barker", length).tolist(), [2 * int(x) - 1 for x in f"{bits:b}"])
        self.assertEqual(code("wifi").tolist(), [1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1])

    def test_m_sequences_obey_the_polynomials_of_the_gold_codes(self):
        for degree, octal in (5, 0o45), (6, 0o103), (7, 0o211), (9, 0o1021), (11, 0o4005):
            ours = code("m-sequence", 2**degree - 1).real
            source = digital.glfsr_source_f(degree, False, int(f"{octal:b}"[::-1], 2) >> 1, 1)
            theirs = self.through(source, sink=blocks.vector_sink_f)
            self.assertEqual(abs(circular(ours, theirs)).max(), len(ours), degree)

    def test_gold_codes_have_three_cross_correlations(self):
        for degree in 5, 6, 7, 9, 10, 11:
            length, peak = 2**degree - 1, 2 ** (degree // 2 + 1)
            for number in 0, 7, length, length + 1:
                values = circular(code("gold", length, 3), code("gold", length, number))
                self.assertEqual(set(values), {-1, -peak - 1, peak - 1}, degree)

    def test_gps_codes_start_as_their_specification_says(self):
        starts = "1440 1620 1710 1744 1133 1455 1131 1454 1626 1504 1642 1750 1764 1772 1775 1776 "
        starts += "1156 1467 1633 1715 1746 1763 1063 1706 1743 1761 1770 1774 1127 1453 1625 1712"
        for prn, start in enumerate(starts.split(), 1):
            bits = "".join("01"[chip.real < 0] for chip in multicode.spreading_code("gps", 0, prn))
            self.assertEqual(int(bits[:10], 2), int(start, 8), prn)

    def test_ovsf_codes_follow_their_tree_and_walsh_codes_sylvester(self):
        for number in range(16):
            parent = code("ovsf", 8, number // 2)
            self.assertEqual(list(code("ovsf", 16, number)), [*parent, *(-1) ** number * parent])
            half = code("walsh", 8, number % 8)
            self.assertEqual(
                list(code("walsh", 16, number)), [*half, *(-1) ** (number // 8) * half]
            )

    def test_the_complex_long_code_turns_by_a_quarter_inside_each_pair(self):
        chips = code("long-complex", 1000, 77)
        numpy.testing.assert_array_equal(chips.real, code("long", 1000, 77))
        self.assertEqual(set(chips[1::2] / chips[0::2]), {1j, -1j})

    def test_the_source_repeats_and_bad_codes_are_named(self):
        source = multicode.spreading_code_source("gold", 31, 4, real=True)
        chips = self.through(source, blocks.head(4, 31 * 999), sink=blocks.vector_sink_f)
        numpy.testing.assert_array_equal(chips, numpy.tile(code("gold", 31, 4), 999))
        for words in ("gold", 255), ("gps", 0, 0), ("walsh", 12), ("ovsf", 8, 8), ("kasami",):
            self.assertRaisesRegex(ValueError, "must be", multicode.spreading_code, *words)


class EqualizerTest(support.TestCase):
    bits = numpy.random.default_rng(1).integers(0, 2, 20000)

    def spread(self, bits, *settings):
        return self.through(blocks.vector_source_b(bits), multicode.dsss_spreader(*settings))

    def equalize(self, chips, *chain, tags=()):
        source = blocks.vector_source_c(chips, tags=list(tags))
        return self.through(source, *chain, sink=blocks.vector_sink_b)

    def test_it_agrees_with_gr_trellis_without_spreading(self):
        chips = numpy.convolve(2 * self.bits - 1, TAPS)[:20000] + support.noise(20000, 0.6)
        ours = self.equalize(chips, multicode.chip_mlse_equalizer(TAPS, 1, [1]))
        table = [
            sum(tap * (2 * (word >> 2 - i & 1) - 1) for i, tap in enumerate(TAPS))
            for word in range(8)
        ]
        peer = trellis.viterbi_combined_cb(
            trellis.fsm(2, 3), 20000, -1, -1, 1, table, digital.TRELLIS_EUCLIDEAN
        )
        numpy.testing.assert_array_equal(ours[30:], self.equalize(chips, peer)[30:])
        self.assertGreater(sum(ours != self.bits), 200)

    def test_blocks_of_qpsk_on_barker_11(self):
        barker = code("barker", 11)
        chips = self.spread(self.bits, 11, barker, True, 100, 20)
        first = (2 * self.bits[0] - 1 + 1j * (2 * self.bits[1] - 1)) / 2**0.5
        self.assertComplexTuplesAlmostEqual(chips[:11], first * barker, 5)
        taps = [1] + [0] * 16 + [0.9j]
        equalizer = multicode.chip_mlse_equalizer(
            taps, 11, barker, True, block_symbols=100, guard_chips=20
        )
        decided = self.equalize(numpy.convolve(chips, taps)[: len(chips)], equalizer)
        numpy.testing.assert_array_equal(decided, self.bits)

    def test_taps_come_by_message_and_by_tag(self):
        sent = self.spread(self.bits, 2)
        later = [-0.5, 0.2, 0, 0.8j]
        chips = numpy.append(
            numpy.convolve(sent, TAPS)[:10001], numpy.convolve(sent, later)[10001:40000]
        )
        equalizer = multicode.chip_mlse_equalizer([-1], 2, max_taps=4)
        for message in pmt.to_pmt(TAPS), pmt.to_pmt("no"), pmt.init_f32vector(2, [0, 0]):
            equalizer.to_basic_block()._post(pmt.intern("taps"), message)
        tag = gr.python_to_tag([10001, pmt.intern("taps"), pmt.init_c32vector(4, later), pmt.PMT_F])
        numpy.testing.assert_array_equal(self.equalize(chips, equalizer, tags=[tag]), self.bits)

    def test_gr_fec_takes_the_soft_bits(self):
        settings = 1000, 7, 2, [109, 79]
        encoder = fec.cc_encoder_make(*settings, 0, fec.CC_TERMINATED, False)
        sent = self.through(
            blocks.vector_source_b(self.bits),
            fec.extended_encoder(encoder, None, "11"),
            multicode.dsss_spreader(),
        )
        chips = 50 * (numpy.convolve(sent, TAPS)[: len(sent)] + support.noise(len(sent), 2.5))
        decoder = fec.cc_decoder.make(*settings, 0, -1, fec.CC_TERMINATED, False)
        decided = self.equalize(
            chips,
            multicode.chip_mlse_equalizer(50 * numpy.array(TAPS), output="soft"),
            fec.extended_decoder(decoder, None, None, "11"),
        )
        self.assertGreaterEqual(len(decided), 19000)
        self.assertLess(sum(decided != self.bits[: len(decided)]), 20)

    def test_bad_taps_are_named(self):
        for taps, message in ([0, 0], "all zero"), ([numpy.inf], "finite"), ([1] * 99, "states"):
            self.assertRaisesRegex(ValueError, message, multicode.chip_mlse_equalizer, taps)


class CommandTest(support.TestCase):
    def test_the_simulation_matches_the_reference_and_lies_under_both_bounds(self):
        for taps, ebn0, *rates in REFERENCE:
            rows = self.simulate(f"mlse --taps {taps} --ebn0 {ebn0} --bits 4M")
            numpy.testing.assert_allclose([float(row["ber"]) for row in rows], rates, rtol=0.15)
            for bound in "eigen", "numerical":
                self.assertLess(float(rows[2]["ber_high"]), float(rows[2][f"theory_ber_{bound}"]))

    def test_the_matched_filter_bound_of_qpsk_follows_its_formula(self):
        (row,) = self.simulate("mlse --qpsk --paths 1,2j --receiver mfb --ebn0 4 --bits 1M")
        self.assertAlmostEqual(float(row["ber"]) / float(row["theory_ber"]), 1, delta=0.04)

    def test_the_link_works_far_under_the_noise(self):
        link = "link --mode dsss --fec k7 --packet-bytes 64 --cfo 0.002 --ppm 2 --ebn0 6"
        for chips, packets, snr_db in (64, 200, -18), (256, 60, -24):
            (row,) = self.simulate(f"{link} --sf {chips} --bits {512 * packets}")
            self.assertLessEqual(float(row["fer"]), 0.1)
            self.assertEqual(float(row["headers_lost"]), 0)
            self.assertLess(float(row["snr_db"]), snr_db)

    def test_max_cfo_widens_the_search(self):
        sent = self.transmit(b"deep", "--mode dsss --sf 64 --fec k7").tobytes()
        for cfo, options, status in (-0.05, "", 0), (0.1, "", 3), (0.1, "--max-cfo 0.1", 0):
            air = self.multicode(f"channel --snr -16 --cfo {cfo} - -", stdin=sent).stdout
            output = self.receive(support.as_samples(air), options, status)[0]
            self.assertEqual(output, b"" if status else b"deep")


if __name__ == "__main__":
    gr_unittest.main()

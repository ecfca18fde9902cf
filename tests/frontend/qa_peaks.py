"""A limit on the envelope's peaks. Run with --table, it prints the manual's gains."""

import sys

import numpy
from gnuradio import blocks, gr_unittest, multicode
from gnuradio.multicode import arrays

import frames
import support

PER_CHIP = 16
DATA = support.random_bytes(1024)


def power_of(samples):
    return support.energy(samples) / numpy.count_nonzero(samples)


def peak_db(samples):
    return 10 * numpy.log10(abs(samples).max() ** 2 / power_of(samples))


def adjacent_db(samples):
    """The power in the signal's channel, 1.35 chip rates wide, over that in the worse neighbour."""
    powers = abs(numpy.fft.fft(numpy.pad(samples, (0, 1000)))) ** 2
    channels = numpy.round(numpy.fft.fftfreq(len(powers), 1 / PER_CHIP) / 1.35)
    own, above, below = (powers[channels == number].sum() for number in (0, 1, -1))
    return 10 * numpy.log10(own / max(above, below))


def output_db(samples, smoothness, ratio_db):
    """The most power, against saturation, at which Rapp's amplifier keeps this adjacent ratio."""
    unit = samples.astype(complex) / power_of(samples) ** 0.5
    low, high = -20, 10
    while high - low > 0.01:
        drive = unit * 10 ** ((low + high) / 40)
        output = drive / (1 + abs(drive) ** (2 * smoothness)) ** (0.5 / smoothness)
        is_clean = adjacent_db(output) >= ratio_db
        low, high = ((low + high) / 2, high) if is_clean else (low, (low + high) / 2)
    return 10 * numpy.log10(power_of(output))


def gain_db(smoothness, ratio_db):
    plain, limited = (
        arrays.transmit(DATA[:256], samples_per_chip=PER_CHIP, preset="medium", peak_db=peak)
        for peak in (0, 2)
    )
    return output_db(limited, smoothness, ratio_db) - output_db(plain, smoothness, ratio_db)


class Peaks(support.TestCase):
    def test_every_mode_keeps_its_limit_and_its_spectrum(self):
        for options in [f"--mode {mode}" for mode in self.modes()] + ["--preset fast"]:
            plain = self.transmit(DATA[:300], f"{options} --sps {PER_CHIP}")
            for limit in 1.5, 2, 3:
                with self.subTest(options=options, limit=limit):
                    sent = self.transmit(DATA[:300], f"{options} --sps {PER_CHIP} --peak {limit}")
                    self.assertLess(peak_db(sent), limit + 0.1)
                    self.assertLessEqual(abs(sent).max(), 1)
                    self.assertAlmostEqual(10 * numpy.log10(power_of(sent)), -limit, delta=0.15)
                    self.assertAlmostEqual(adjacent_db(sent), adjacent_db(plain), delta=0.25)
                    output = self.receive(sent, f"--sps {PER_CHIP} --users 1")[0]
                    self.assertEqual(output, DATA[:300])

    def test_an_offset_costs_no_power(self):
        sent = arrays.transmit(DATA, samples_per_chip=4.3, offset=1, amplitude=0.5, peak_db=2)
        self.assertLessEqual(abs(sent).max(), 0.5)
        self.assertAlmostEqual(10 * numpy.log10(power_of(sent) / 0.25), -2, delta=0.1)

    def test_a_limit_that_is_not_reached_changes_nothing(self):
        numpy.testing.assert_array_equal(arrays.transmit(DATA, peak_db=6), arrays.transmit(DATA))

    def test_the_presets_lose_under_three_tenths_of_a_db(self):
        """Each level lies on the slope, where 0.3 dB is more than a factor of two in losses."""
        cases = ("fast", 1.3, "1M"), ("medium", 0.6, "400k"), ("far", 0.6, "200k")
        for preset, ebn0_db, bits in cases:
            plain, limited = (
                float(self.simulate(f"link --preset {preset} --bits {bits} {options}")[0]["fer"])
                for options in (f"--ebn0 {ebn0_db}", f"--ebn0 {ebn0_db + 0.3} --peak 2")
            )
            self.assertGreater(plain, 0.05)
            self.assertLess(limited, plain)

    def test_an_amplifier_gives_more_power(self):
        self.assertGreater(gain_db(10, 40), 0.5)

    def test_the_blocks_do_the_same(self):
        transmitter = multicode.packet_transmitter(gap_chips=0, peak_db=2)
        sink = blocks.vector_sink_c()
        self.top.connect(blocks.vector_source_b(list(DATA)), transmitter, sink)
        self.run_to_its_end()
        numpy.testing.assert_array_equal(sink.data(), arrays.transmit(DATA, gap_chips=0, peak_db=2))
        chips = support.noise(8192, 1)
        framer = multicode.burst_framer(samples_per_chip=8, peak_db=6)
        sent = frames.run(frames.Stream(chips), framer).items
        self.assertLess(peak_db(sent), 6.1)
        self.assertAlmostEqual(framer.signal_power() / power_of(sent), 1, delta=0.03)
        (frame,) = arrays.burst_sync(sent, 8, "equalized")
        self.assertLess(support.energy(frame.chips - chips), 0.02 * support.energy(chips))

    def test_a_limit_out_of_range_is_refused(self):
        self.assertIn(b"from 1 to 20", self.multicode("tx --peak 0.5 - -", status=2).stderr)
        for make in multicode.packet_transmitter, multicode.burst_framer:
            self.assertRaisesRegex(ValueError, "peak_db", make, peak_db=-1)


if __name__ == "__main__" and "--table" in sys.argv:
    for smoothness in 2, 10, 100:
        print(smoothness, *(f"{gain_db(smoothness, ratio_db):.1f}" for ratio_db in (35, 45)))
elif __name__ == "__main__":
    gr_unittest.main()

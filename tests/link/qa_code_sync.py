"""Code Sync, on signals that NumPy and GNU Radio made, and on a real antenna."""

import math
import unittest

import numpy
from gnuradio import filter, gr, gr_unittest, multicode
from gnuradio.multicode import arrays

import frames
import support
from frames import THREE_PATHS, air, receive, run, spaced

GPS = support.ROOT.parent / "shared/recordings/gps-l1-half-second.ci8"
# The carrier offset in Hz, the first whole bit's period, and the bits, from an open-loop search.
SATELLITES = {
    26: (-648, 5, "100101000010000110011010"),
    31: (203, 6, "100101000010000110011010"),
    29: (2215, 13, "111010111101111001100101"),
    16: (-2577, 11, "100101000010000110011010"),
}


def code_of(family, chips, number=0):
    return numpy.array(multicode.spreading_code(family, chips, number))


BARKER = code_of("barker", 11)
GOLD = code_of("gold", 127, 5)


def symbols_of(count, points=(1, -1), seed=0):
    return numpy.random.default_rng(seed).choice(points, count)


def rectangular(chips, per_chip=2):
    """Behind a radio's filter."""
    fine = numpy.repeat(chips, 16)
    lowpass = numpy.sinc(numpy.arange(-64, 65) * per_chip / 16) * numpy.hamming(129)
    fine = numpy.convolve(fine, lowpass / lowpass.sum(), "same")
    times = numpy.arange(int(len(chips) * per_chip)) * 16 / per_chip
    return numpy.interp(times, numpy.arange(len(fine)), fine)


def shaped(chips, per_chip=2):
    pulse = filter.firdes.root_raised_cosine(per_chip, per_chip, 1, 0.22, 12 * per_chip + 1)
    return numpy.convolve(numpy.kron(chips, numpy.eye(per_chip)[0]), pulse)


def decided(chips, code, qpsk=False):
    equalizer = multicode.chip_mlse_equalizer([1], len(code), code, qpsk, max_taps=8)
    bits = run(chips, equalizer)
    signs = 2.0 * bits.items - 1
    return (signs[0::2] + 1j * signs[1::2]) / (1 + 1j) if qpsk else signs


def errors_of(received, sent):
    """With the sign, or the quarter turn, that is left open."""
    return min(numpy.sum(abs(received * turn - sent) > 0.1) for turn in (1, 1j, -1, -1j))


class CodeSync(support.TestCase):
    def test_strong_signals_come_out_whole(self):
        for code, count in (BARKER, 3000), (GOLD, 400), (code_of("gps", 0, 7), 60):
            for shape, per_chip, taps, points in (
                (rectangular, 2, [1], (1, -1)),
                (rectangular, 20 / 11, [1], (1, 1j, -1, -1j)),
                (rectangular, 2, [1, 0, 0, 0.6j, 0, 0, 0.3], (1, 1j, -1, -1j)),
                (shaped, 4, [1], (1, -1)),
                (shaped, 2, spaced(THREE_PATHS), (1, -1)),
            ):
                with self.subTest(chips=len(code), per_chip=per_chip, taps=taps):
                    sent = symbols_of(count, points)
                    cfo = 0.05 if len(code) < 20 else -0.002
                    snr_db = 30 - 10 * math.log10(len(code))
                    signal = shape(numpy.kron(sent, code), per_chip)
                    samples = air(signal, snr_db, taps, cfo, 80, 1e-4, per_chip)
                    sync = multicode.code_sync(code, per_chip, abs(cfo))
                    chips, (message,) = receive(samples, sync)
                    self.assertEqual(len(chips.items), count * len(code))
                    self.assertEqual(errors_of(decided(chips, code, len(points) == 4), sent), 0)
                    self.assertAlmostEqual(message["cfo"], cfo, delta=1e-5)

    def test_a_signal_may_end_anywhere(self):
        for count in [24, 30, 47, 70, *range(545, 600, 4)]:
            sent = symbols_of(count, seed=count)
            samples = air(rectangular(numpy.kron(sent, BARKER)), 15, cfo=0.002, seed=count)
            chips = run(samples, multicode.code_sync(BARKER, 2))
            self.assertEqual(errors_of(decided(chips, BARKER), sent), 0, count)

    def locks_of(self, samples, code):
        """The period at which each begins, its symbols, and why it ended."""
        locks = []
        for frame in arrays.code_sync(samples.astype(numpy.complex64), code, 2, output="equalized"):
            if not frame.continues:
                locks.append([frame.start // len(code), [], ""])
            locks[-1][1].append(frame.chips)
            locks[-1][2] = frame.problem
        return [
            (first, numpy.concatenate(chips).reshape(-1, len(code)) @ code, problem)
            for first, chips, problem in locks
        ]

    def test_after_a_step_of_the_carrier_it_holds_the_lock_or_says_so_and_finds_it_again(self):
        code = code_of("gps", 0, 5)
        sent = numpy.repeat(symbols_of(50), 20)
        clean = arrays.channel(numpy.repeat(numpy.kron(sent, code), 2), 2, snr_db=-15, seed=1)
        periods = numpy.maximum(numpy.arange(len(clean)) / (2 * len(code)) - 300, 0)
        for cycles in 0, 0.02, 0.15, 0.25, 0.45:
            locks = self.locks_of(clean * numpy.exp(2j * numpy.pi * cycles * periods), code)
            self.assertLessEqual(len(locks), 2 if cycles else 1)
            self.assertTrue(all("phase was lost" in problem for _, _, problem in locks[:-1]))
            right = 0
            for first, symbols, _ in locks:
                agreement = abs(numpy.sign(symbols.real) @ sent[first:][: len(symbols)])
                self.assertGreaterEqual(agreement, len(symbols) - 10, cycles)
                right += agreement
            self.assertGreater(right, 950, cycles)

    def test_the_shortest_codes(self):
        for chips in 4, 5, 7:
            code, sent = code_of("barker", chips), symbols_of(1000)
            samples = air(rectangular(numpy.kron(sent, code)), 25, cfo=0.001)
            received = decided(run(samples, multicode.code_sync(code, 2)), code)
            self.assertEqual(errors_of(received, sent), 0, chips)

    def test_weak_signals_lose_under_a_decibel(self):
        for code, shape, taps in (
            (BARKER, rectangular, [1]),
            (BARKER, shaped, spaced([1, 0, 0.5j])),
            (code_of("gold", 31, 2), rectangular, [1]),
        ):
            sent = symbols_of(20000)
            snr_db = 5.5 - 10 * math.log10(len(code))
            samples = air(shape(numpy.kron(sent, code)), snr_db, taps, 0.002)
            chips = run(samples, multicode.code_sync(code, 2))
            (start,) = chips.values("frame_start").values()
            first = start // len(code) - 333 // 2 // len(code)
            received = decided(chips, code)[max(-first, 0) :][:19800]
            errors = errors_of(received, sent[max(first, 0) :][:19800])
            self.assertLess(errors, 19800 * math.erfc(10 ** (4.5 / 20)) / 2)

    def test_the_chips_have_the_codes_level_and_the_tagged_channel(self):
        sent = 3 * numpy.kron(symbols_of(400), GOLD)
        for output in "channel", "equalized":
            sync = multicode.code_sync(3 * GOLD, 2, output=output)
            chips = run(air(shaped(sent), 10, spaced([1, 0, 0.5j]), 0.001, level=50), sync)
            chips.tags = [each for each in chips.tags if str(each.key) != "frame_start"]
            expected, variance = frames.predicted(chips, sent)
            error = min(support.energy(chips.items - sign * expected) for sign in (1, -1))
            self.assertAlmostEqual(error / variance.sum(), 1, delta=0.15)

    def test_bursts_like_those_of_802_11b(self):
        """BPSK and then QPSK, each with its own timing, offset and level."""
        bursts = [
            numpy.append(symbols_of(192, seed=seed), symbols_of(500, (1, 1j, -1, -1j), seed))
            for seed in range(8)
        ]
        samples = numpy.concatenate(
            [
                air(rectangular(numpy.kron(sent, BARKER), 2), 12 + 2 * i, [1], 0.003 * (i - 4))[
                    7 * i :
                ]
                * 1.3**i
                for i, sent in enumerate(bursts)
            ]
        )
        chips = run(samples, multicode.code_sync(BARKER, 2, 0.015, output="equalized"))
        starts = list(chips.values("frame_start"))
        self.assertEqual(len(starts), 8)
        for found, sent in zip(numpy.split(chips.items, starts[1:]), bursts):
            turns = numpy.angle(found.reshape(-1, 11) @ BARKER) / (numpy.pi / 2)
            self.assertEqual(errors_of(1j ** numpy.round(turns[:692]), sent), 0)

    def test_it_finds_the_signal_again_and_keeps_count_of_the_periods(self):
        sent = symbols_of(2000)
        signal = rectangular(numpy.kron(sent, GOLD))
        signal[700 * 254 : 1000 * 254] = 0
        sync = multicode.code_sync(GOLD, 2)
        chips = run(air(signal, -3, cfo=0.001), sync)
        self.assertEqual(chips.values("frame_start"), {0: 127, 700 * 127: 1001 * 127})
        received = decided(chips, GOLD)
        self.assertEqual(errors_of(received[:700], sent[:700]), 0)
        self.assertEqual(errors_of(received[700:], sent[1000:]), 0)
        self.assertEqual((sync.signals_found(), sync.is_locked()), (2, False))

    def test_dropped_samples_cost_a_few_symbols(self):
        sent = symbols_of(1000)
        samples = air(rectangular(numpy.kron(sent, GOLD)), -3, cfo=0.001)
        chips = run(numpy.delete(samples, slice(100000, 101111)), multicode.code_sync(GOLD, 2))
        self.assertEqual(len(chips.values("frame_start")), 2)
        received = decided(chips, GOLD)
        self.assertEqual(errors_of(received[:390], sent[:390]), 0)
        self.assertEqual(errors_of(received[-600:], sent[-600:]), 0)

    def test_it_follows_a_drifting_carrier_through_constant_data(self):
        sent = numpy.concatenate([symbols_of(200), numpy.ones(20000), symbols_of(500)])
        samples = air(rectangular(numpy.kron(sent, BARKER)), 10, cfo=0.0)
        samples *= numpy.exp(2j * numpy.pi * 1e-9 * numpy.arange(len(samples)) ** 2)
        received = decided(run(samples, multicode.code_sync(BARKER, 2)), BARKER)
        self.assertEqual(errors_of(received, sent), 0)

    def test_noise_tones_and_other_codes_give_nothing(self):
        count = 600000
        other = numpy.kron(symbols_of(count // 254), code_of("gold", 127, 9))
        for samples in (
            support.noise(count, 1),
            support.noise(count, 1) + 3 + 5 * numpy.exp(0.3j * numpy.arange(count)),
            air(rectangular(other), 30, cfo=0.001),
            numpy.zeros(count),
        ):
            self.assertEqual(len(run(samples, multicode.code_sync(GOLD, 2)).items), 0)

    def test_bad_settings_are_named(self):
        for message, arguments in (
            ("code's length", ([1, -1], 2)),
            ("all zero", ([0] * 11, 2)),
            ("finite", ([math.nan] * 11, 2)),
            ("samples_per_chip", (BARKER, 0.9)),
            ("max_cfo", (BARKER, 2, 0.26)),
            ("taps", (BARKER, 2, 0.002, 0)),
        ):
            self.assertRaisesRegex(ValueError, message, multicode.code_sync, *arguments)


@unittest.skipUnless(GPS.exists(), "the recording of GPS is absent")
class Gps(support.TestCase):
    def listen(self, prn):
        code = multicode.spreading_code("gps", 0, prn)
        sync = multicode.code_sync(code, 4e6 / 1.023e6)
        equalizer = multicode.chip_mlse_equalizer([1], 1023, code, output="soft", max_taps=8)
        sink = frames.Sink(4)
        top = gr.top_block()
        top.connect(multicode.recording_source(str(GPS)), sync, equalizer, sink)
        top.run()
        return sink.stream(), sync

    def test_the_bits_of_four_satellites(self):
        for prn, (offset, first, bits) in SATELLITES.items():
            periods, sync = self.listen(prn)
            self.assertEqual(periods.values("frame_start"), {0: 0})
            sent = numpy.repeat([2 * int(bit) - 1 for bit in bits], 20)
            self.assertEqual(errors_of(numpy.sign(periods.items[first:][:480]), sent), 0)
            self.assertAlmostEqual(sync.cfo() * 1.023e6, offset, delta=5)

    def test_just_the_satellites_that_are_there_are_found(self):
        found = [prn for prn in range(1, 33) if self.listen(prn)[1].signals_found()]
        self.assertEqual(found, [4, 16, 18, 25, 26, 29, 31, 32])


if __name__ == "__main__":
    gr_unittest.main()

"""Burst Framer and Burst Sync, across GNU Radio's Channel Model."""

import numpy
from gnuradio import gr_unittest, multicode

import frames
import support
from frames import THREE_PATHS, Stream, air, framed, qpsk_chips, receive, run, spaced

CHIPS = qpsk_chips(6 * 8192)
SENT = framed(CHIPS)
CHANNELS = {
    "one": [1],
    "three": spaced(THREE_PATHS),
    "late": spaced([0.5, 0, 1j]),
    "between chips": numpy.array([1, 0, 0, 0.7j, 0, 0, 0, 0, -0.5]) / 1.74**0.5,
}


class BurstSync(support.TestCase):
    def assert_described(self, received, sent, snr_db, loss_db=0.3):
        """All chips came, and they are the tagged taps on what was sent, plus the tagged noise."""
        self.assertEqual(received.numbers().tolist(), list(range(len(sent))))
        expected, variance = frames.predicted(received, sent)
        error = support.energy(received.items - expected)
        self.assertAlmostEqual(error / variance.sum(), 1, delta=0.1)
        self.assertGreater(10 * numpy.log10(support.energy(expected) / error), snr_db - loss_db)

    def test_the_chips_come_back_with_their_channel(self):
        for name, taps in CHANNELS.items():
            for snr_db, cfo, ppm, level in (-4, 0.05, -40, 1e-6), (15, -0.05, 100, 1e4):
                with self.subTest(name=name, snr_db=snr_db):
                    samples = air(SENT, snr_db, taps, cfo, ppm, level)
                    received, messages = receive(samples, multicode.burst_sync())
                    self.assert_described(received, CHIPS, snr_db)
                    self.assertEqual({len(x) for x in received.values("taps").values()}, {8})
                    for frame, message in enumerate(messages):
                        self.assertEqual(message["frame_start"], 8192 * frame)
                        self.assertAlmostEqual(message["snr_db"], snr_db, delta=0.8)  # 3.5 sigma
                        self.assertAlmostEqual(message["cfo"], cfo, delta=2e-5)
                        self.assertAlmostEqual(message["ppm"], ppm, delta=20)

    def test_paths_on_the_chip_grid_are_the_taps(self):
        for taps in THREE_PATHS, [0.5, 0, 1j]:
            received = run(air(SENT, 20, spaced(taps)), multicode.burst_sync(taps=4))
            true = numpy.append(taps, 0) / numpy.linalg.norm(taps)
            for found in received.values("taps").values():
                self.assertAlmostEqual(abs(numpy.vdot(found, true)), 1, delta=0.01)

    def test_a_steady_channel_keeps_its_taps_from_frame_to_frame(self):
        for name, taps in (*CHANNELS.items(), ("smooth", THREE_PATHS)):
            for snr_db in 10, 25, 80:
                found = run(air(SENT, snr_db, taps), multicode.burst_sync()).values("taps")
                steps = numpy.linalg.norm(numpy.diff([*found.values()], axis=0), axis=1)
                self.assertLess(steps.max(), 0.1, (name, snr_db))

    def test_any_waveform_comes_back_at_its_own_level(self):
        count = 3 * 4000
        impulse = numpy.zeros(count)
        impulse[::1999] = 1
        for name, chips in {
            "gaussian": 30 * support.noise(count, 1, seed=5),
            "real": 1e-4 * CHIPS[:count].real,
            "constant": numpy.ones(count),
            "tone": numpy.exp(0.7j * numpy.arange(count)),
            "impulses": impulse,
            "pulse train": 1.0 * (numpy.arange(count) % 200 == 0),
            "gated": CHIPS[:count] * (numpy.arange(count) % 1000 < 20),
            "steps": CHIPS[:count] * numpy.repeat([1, 100, 0.01], 4000),
        }.items():
            sent = framed(chips, frame_chips=4000, amplitude=0.8)
            self.assertLessEqual(max(abs(sent.real).max(), abs(sent.imag).max()), 0.8, name)
            received = run(air(sent, 45), multicode.burst_sync()).items
            for got, wanted in zip(received.reshape(3, -1), chips.reshape(3, -1)):
                self.assertLess(support.energy(got - wanted), 1e-3 * support.energy(wanted), name)

    def test_silence_and_wild_chips_are_carried_as_zeros(self):
        chips = numpy.concatenate([numpy.zeros(500), CHIPS[:500]])
        chips[700:702] = numpy.nan, numpy.inf
        received = run(air(framed(chips, frame_chips=500), 40), multicode.burst_sync())
        expected = numpy.where(numpy.isfinite(chips), chips, 0)
        numpy.testing.assert_allclose(received.items, expected, atol=0.1)

    def test_the_power_is_steady_and_a_constant_envelope_is_kept(self):
        for chips in CHIPS, CHIPS.real, support.noise(len(CHIPS), 1):
            framer = multicode.burst_framer(idle="tags")
            sent = run(chips, framer)
            for burst in numpy.split(sent.items, [*sent.values("tx_sob")][1:]):
                power = numpy.mean(abs(burst[:-128]) ** 2)
                self.assertAlmostEqual(power / framer.signal_power(), 1, delta=0.03)
        matched = run(SENT, multicode.rake_combiner([6], [1], 2, roll_off=0.35)).items
        second = abs(matched[10800 : 10800 + 10752])
        self.assertLess(second.max() / second.min(), 1.05)

    def test_the_overhead_is_under_a_quarter(self):
        self.assertLess(1 - 2 * len(CHIPS) / len(SENT), 0.25)

    def test_each_profile_works_at_its_limit(self):
        for snr_db in -10, -12, -16, -22:
            sent = framed(CHIPS[:24576], min_snr_db=snr_db)
            received = run(air(sent, snr_db, CHANNELS["three"]), multicode.burst_sync())
            self.assert_described(received, CHIPS[:24576], snr_db, 0.6)

    def test_long_preambles_are_found_though_the_clock_moves_them(self):
        for snr_db, ppm in (-16, 100), (-22, -40):
            sent = framed(CHIPS[:1200], frame_chips=100, min_snr_db=snr_db)
            received = run(air(sent, snr_db, ppm=ppm), multicode.burst_sync())
            self.assertEqual(len(received.items), 1200)

    def test_equalized_chips_have_the_error_of_an_mmse_filter(self):
        taps = numpy.array([0.8, 0, 0.6j])
        received = run(air(SENT, 15, spaced(taps)), multicode.burst_sync(output="equalized"))
        mse = numpy.mean(1 / (1 + 10**1.5 * abs(numpy.fft.fft(taps, 256)) ** 2))
        self.assert_described(received, CHIPS, 10 * numpy.log10(1 / mse - 1))
        self.assertEqual({tuple(x) for x in received.values("taps").values()}, {(1,)})

    def test_two_antennas_add_their_snrs(self):
        both = [air(SENT, 0, CHANNELS[x], seed=len(x), level=len(x)) for x in ("three", "late")]
        received, messages = receive(both, multicode.burst_sync(antennas=2))
        self.assert_described(received, CHIPS, 3)
        self.assertEqual(len(messages[0]["path_gains"]), 2 * messages[0]["paths"])

    def test_any_rate_and_offset_and_a_mirror(self):
        rates = dict(sample_rate=3.3e6, chip_rate=0.9e6, offset=-0.8e6)
        samples = air(framed(CHIPS[:9000], **rates), 10, cfo=0.02, per_chip=3.3 / 0.9) + 0.5
        received, messages = receive(samples.conj(), multicode.burst_sync(mirrored=True, **rates))
        self.assert_described(received, CHIPS[:9000], 10, 0.5)
        self.assertAlmostEqual(messages[0]["cfo_hz"], 18000, delta=100)

    def test_tones_are_removed(self):
        samples = air(SENT, 10)
        samples += 2 * numpy.exp(0.9j * numpy.arange(len(samples)))
        self.assert_described(run(samples, multicode.burst_sync()), CHIPS, 10, 1)

    def test_slow_fading_is_followed_by_new_taps(self):
        channel = multicode.channel_simulator(
            snr_db=15, cfo=0.04, ppm=40, delays=[0, 1, 2], gains=THREE_PATHS, doppler=1e-5
        )
        received = run(SENT, channel, multicode.burst_sync())
        expected, variance = frames.predicted(received, CHIPS)
        self.assertEqual(len(received.items), len(CHIPS))
        self.assertGreater(len(received.values("taps")), 30)
        self.assertLess(support.energy(received.items - expected) / variance.sum(), 1.15)

    def test_dropped_samples_cost_only_the_bursts_that_they_touch(self):
        burst = len(SENT) // 6
        for snr_db in 0, 30:
            samples = air(SENT, snr_db)
            for first, count, kept in (
                (1.3, 0.2, [0, 2, 3, 4, 5]),
                (1.9, 1.7, [0, 4, 5]),
                (2.2, 0.01, [0, 1, 3, 4, 5]),
                (3.3, 0.68, [0, 1, 2, 4, 5]),
                (5.5, 1, [0, 1, 2, 3, 4]),
            ):
                gap = slice(int(first * burst), int((first + count) * burst))
                received, messages = receive(numpy.delete(samples, gap), multicode.burst_sync())
                starts = [*received.values("frame_start").values()]
                self.assertEqual(starts, [8192 * frame for frame in kept], (snr_db, first))
                (lost,) = [message for message in messages if not message["ok"]]
                self.assertEqual((lost["frame_start"], lost["chips"]), (8192 * int(first), 8192))
                self.assertIn("broke off", lost["problem"])

    def test_after_a_jump_of_the_carrier_the_chips_are_right_or_are_not_given(self):
        clean = air(SENT, 10)
        since = numpy.maximum(numpy.arange(len(clean)) - 1.5 * len(clean) / 6, 0)
        for cycles_per_chip in 1e-4, 1 / 512, 0.004, 0.01:
            samples = clean * numpy.exp(1j * numpy.pi * cycles_per_chip * since)
            received, messages = receive(samples, multicode.burst_sync(output="equalized"))
            lost = [message["problem"] for message in messages if not message["ok"]]
            self.assertEqual((len(messages), len(lost)), (6, cycles_per_chip > 1e-3))
            self.assertTrue(all("carrier jumped" in x or "broke off" in x for x in lost))
            wanted = CHIPS[received.numbers()]
            self.assertLess(support.energy(received.items - wanted), 0.12 * support.energy(wanted))

    def test_too_few_taps_get_a_message(self):
        samples = air(SENT, 20, spaced([1] + [0] * 11 + [0.6]))
        received, messages = receive(samples, multicode.burst_sync())
        self.assertEqual({x["taps_needed"] for x in messages}, {13})
        self.assertIn("the echoes need 13 taps, but taps is 8", messages[0]["problem"])
        self.assert_described(received, CHIPS, 4)
        received, messages = receive(samples, multicode.burst_sync(taps=13))
        self.assertNotIn("problem", messages[0])
        self.assert_described(received, CHIPS, 20)

    def test_a_frame_too_long_is_named(self):
        message = "frame_chips must be from 1 to 1048576"
        self.assertRaisesRegex(ValueError, message, multicode.burst_framer, 2**20 + 1)
        chips = Stream(CHIPS[:9000], [frames.tag(0, "packet_len", 2**20 + 1)])
        with self.logged() as log:
            received = run(chips, multicode.burst_framer(), multicode.burst_sync())
        self.assertIn("1048577 chips is too long for one frame", log.read_text())
        self.assertEqual((len(received.items), received.values("packet_len")), (9000, {}))

    def test_neither_kind_of_burst_is_taken_for_the_other(self):
        packet = self.transmit(b"packet")
        samples = air(numpy.concatenate([SENT, packet, SENT]), 20)
        self.assertEqual([line["mode"] for line in self.receive(samples)[1]], ["mdmc"])
        self.assertEqual(len(receive(samples, multicode.burst_sync())[1]), 12)


if __name__ == "__main__":
    gr_unittest.main()

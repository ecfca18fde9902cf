"""The receiver's guesses must help where their cause is there, and cost nothing elsewhere."""

import os
import re
import unittest

import numpy
from gnuradio import blocks, gr_unittest, multicode
from gnuradio.multicode import arrays

import frames
import support

LONG = bool(os.environ.get("MULTICODE_LONG_TESTS"))
ADSB = support.ROOT.parent / "shared/recordings/adsb-2msps.cu8"
MANUAL = (support.ROOT / "docs/command.md").read_text().replace("−", "-")
NEEDED_SNR_DB = {
    name: float(snr)
    for name, snr in re.findall(r"^\| `(\w+)` \| `--sf.*\| (\S+) \|$", MANUAL, re.M)
}
GUESSES = {
    "mirror": dict(find_mirror=False),
    **{
        name: dict(disable=name)
        for name in "interference agc dc sync-word wander shortcuts drift slips".split()
    },
}


def bursts_of(preset, count, size):
    """They have a power of 1/2, so that a chip has an energy of 1."""
    sent = arrays.transmit(support.random_bytes(count * size), preset=preset, packet_bytes=size)
    sent = numpy.pad(sent, 3000)
    turn = numpy.exp(0.002j * numpy.arange(len(sent)), dtype=numpy.complex64)
    return sent * turn * (0.5 * numpy.count_nonzero(sent) / support.energy(sent)) ** 0.5


def delivered(sent, snr_db, band, **settings):
    """`band` has a floor of variance 1."""
    samples = numpy.float32(10 ** (snr_db / 20)) * sent + band
    return {burst.seq for burst in arrays.receive(samples, **settings) if burst.ok}


def band_of(count, kind, chips):
    """White noise, and for a tenth of the time a signal that is 12 dB over it."""
    band = support.noise(count, 1, seed=chips)
    if kind == "quiet":
        return band
    slots = numpy.random.default_rng(chips).random(count // (2 * chips) + 1) < 0.1
    gate = numpy.repeat(slots, 2 * chips)[:count]
    tone = numpy.exp(0.6j * numpy.arange(count))
    other = support.noise(count, 1, seed=chips + 1) if kind == "pulses" else tone
    return (band + 4 * gate * other).astype(numpy.complex64)


def adsb_band(count):
    """The recording over and over, DC included, with the floor of its quiet stretches at 1."""
    band = (numpy.fromfile(ADSB, numpy.uint8).astype(numpy.float32) - 127.4).view(numpy.complex64)
    floor = numpy.median(numpy.var(band[: len(band) // 64 * 64].reshape(-1, 64), axis=1))
    return numpy.resize(band / floor**0.5, count)


def edge_of(sent, band, wanted, low, steps):
    """The SNR from which `wanted` packets arrive, by bisection over 25.6 dB."""
    high = low + 25.6
    for _ in range(steps):
        middle = (low + high) / 2
        is_enough = len(delivered(sent, middle, band)) >= wanted
        low, high = (low, middle) if is_enough else (middle, high)
    return high


class OnAgainstOff(support.TestCase):
    def assert_harmless(self, preset, make_band, count):
        """At the edge of reception, 0.2 dB more makes up for each guess, by McNemar's test."""
        sent = bursts_of(preset, count, 16 if preset == "furthest" else 64)
        band = make_band(len(sent))
        part = len(sent) // 4
        snr_db = edge_of(sent[:part], band[:part], count // 8, NEEDED_SNR_DB[preset] - 6, 6)
        on = delivered(sent, snr_db + 0.2, band)
        self.assertGreater(len(on), count // 8)
        for name, settings in GUESSES.items():
            off = delivered(sent, snr_db, band, **settings)
            self.assertLessEqual(len(off) - len(on), 2 * len(on ^ off) ** 0.5, (name, snr_db))

    def test_in_noise_and_under_pulses_and_keyed_signals(self):
        lengths = 4, 16, 56, 200, 400, 1000, 4000
        kinds = "pulses", "keyed"
        bands = [("quiet", 1)] + [(kind, chips) for chips in lengths for kind in kinds]
        for row, preset in enumerate(NEEDED_SNR_DB):
            for kind, chips in bands if LONG else bands[row::5]:
                with self.subTest(preset=preset, kind=kind, chips=chips):
                    count = 160 if LONG else 48
                    self.assert_harmless(preset, lambda size: band_of(size, kind, chips), count)

    @unittest.skipUnless(ADSB.exists(), "the public recordings are absent")
    def test_in_a_real_band(self):
        for preset in NEEDED_SNR_DB if LONG else ["medium"]:
            with self.subTest(preset=preset):
                self.assert_harmless(preset, adsb_band, 160)

    @unittest.skipUnless(ADSB.exists(), "the public recordings are absent")
    def test_the_slow_presets_cross_a_real_band_with_3_db_to_spare(self):
        for preset, count in ("far", 100), ("furthest", 40):
            sent = bursts_of(preset, count, 256)
            got = delivered(sent, NEEDED_SNR_DB[preset] + 3, adsb_band(len(sent)))
            self.assertGreaterEqual(len(got), 0.95 * count, preset)

    @unittest.skipUnless(LONG and ADSB.exists(), "a long test, on a public recording")
    def test_the_real_band_costs_what_the_manual_says(self):
        manual = (support.ROOT / "docs/interference.md").read_text()
        costs = re.search(r"^\| Cost in dB \|(.*)\|$", manual, re.M)[1].split("|")
        for (preset, needed_db), cost in zip(NEEDED_SNR_DB.items(), costs, strict=True):
            count = 100 if preset == "furthest" else 200
            sent = bursts_of(preset, count, 1024 if "fast" in preset else 256)
            white, real = (
                edge_of(sent, band, 0.95 * count, needed_db - 4, 8)
                for band in (support.noise(len(sent), 1), adsb_band(len(sent)))
            )
            self.assertAlmostEqual(real - white, float(cost), delta=0.25, msg=preset)

    def test_pulses_are_not_taken_for_an_agc(self):
        data = support.random_bytes(5120)
        sent = self.transmit(data, "--preset furthest").tobytes()
        line = "channel --snr -11.3 --interference bursts,level=25,on=56,duty=0.1 - -"
        samples = support.as_samples(self.multicode(line, stdin=sent).stdout)
        self.assertEqual(self.receive(samples)[0], data)


class Switches(support.TestCase):
    def test_an_agcs_steps_are_undone_and_reported(self):
        sent = bursts_of("fastest", 20, 1024)
        samples = (10 * sent + support.noise(len(sent), 1)) * numpy.where(
            numpy.arange(len(sent)) % 30011 < 14000, 1, 0.1
        )
        _, report, _ = self.receive(samples, status=[0, 3])
        self.assertGreaterEqual(sum(line["ok"] for line in report), 19)
        self.assertGreater(sum(line.get("agc_steps", 0) for line in report), 8)
        _, report, _ = self.receive(samples, "--disable agc", status=[0, 3])
        self.assertFalse(any("agc_steps" in line for line in report))

    def test_a_wandering_phase_is_followed_and_reported(self):
        sent = arrays.transmit(support.random_bytes(40 * 256))
        samples = arrays.channel(sent, snr_db=10, linewidth=3e-4)
        on, off = (arrays.receive(samples, disable=name) for name in ("", "wander"))
        self.assertGreater(sum(burst.ok for burst in on), sum(burst.ok for burst in off))
        self.assertTrue(any(burst.ok and burst.wandered for burst in on))
        self.assertFalse(any(burst.wandered for burst in off))

    def test_a_burst_whose_sync_word_is_erased_is_found_and_reported(self):
        sent = numpy.pad(arrays.transmit(b"a packet"), 3000)
        start = arrays.receive(sent)[0].sample
        is_hit = abs(numpy.arange(len(sent)) - start - 2 * 448) < 2 * 64
        samples = sent + support.noise(len(sent), 1) * numpy.where(is_hit, 30, 0.2)
        (burst,) = arrays.receive(samples)
        self.assertEqual((burst.payload, burst.sync_word_erased), (b"a packet", True))
        self.assertEqual(arrays.receive(samples, disable="sync-word"), [])

    def test_dc_is_removed_whatever_its_size_and_after_a_step(self):
        sent = bursts_of("medium", 40, 64)
        noise = support.noise(len(sent), 1)
        for dc in 3, 1000j, numpy.where(numpy.arange(len(sent)) < len(sent) // 2, 5, -20j):
            band = (noise + dc).astype(numpy.complex64)
            self.assertGreaterEqual(len(delivered(sent, -3, band, disable="interference")), 39)
            self.assertLess(len(delivered(sent, -3, band, disable="interference,dc")), 20)

    def test_a_stream_without_dc_is_not_touched(self):
        sent = bursts_of("medium", 20, 64)
        samples = sent + support.noise(len(sent), 1)
        on, off = (arrays.receive(samples, disable=name) for name in ("", "dc"))
        self.assertEqual(len(on), 20)
        self.assertEqual([x.snr_db for x in on], [x.snr_db for x in off])

    def test_an_unknown_name_is_refused(self):
        said = self.multicode("rx --disable agc,luck - -", status=2).stderr
        self.assertRegex(said, b"sync-word.*luck")
        for make in multicode.packet_receiver, multicode.burst_sync:
            self.assertRaisesRegex(ValueError, "luck", make, disable="luck")


class Mirror(support.TestCase):
    DATA = support.random_bytes(20000)

    def test_an_image_costs_nothing_on_any_number_of_threads(self):
        rates = "--rate 8M --chip-rate 1M --offset 2M"
        sent = self.transmit(self.DATA, f"{rates} --preset fastest").tobytes()
        line = f"channel {rates} --snr 30 --image 25 - -"
        samples = support.as_samples(self.multicode(line, stdin=sent).stdout)
        reports = set()
        for threads in 1, 2, 2, 3, 4:
            self.assertEqual(self.receive(samples, f"{rates} --threads {threads}")[0], self.DATA)
            reports.add((self.folder / "report.jsonl").read_bytes())
        self.assertEqual(len(reports), 1)

    def test_a_mirrored_burst_does_not_make_it_deaf(self):
        sent = self.transmit(self.DATA)
        for stray in sent[:8000].conj(), self.transmit(b"x").conj():
            samples = numpy.concatenate([stray, numpy.zeros(5000), sent])
            self.assertTrue(self.receive(frames.air(samples, 15))[0].endswith(self.DATA))

    def test_it_is_reported_and_can_be_turned_off(self):
        samples = frames.air(self.transmit(self.DATA).conj(), 15)
        output, report, _ = self.receive(samples)
        self.assertEqual((output, {line["mirrored"] for line in report}), (self.DATA, {True}))
        self.assertEqual(self.receive(samples, "--no-mirror", status=3)[:2], (b"", []))
        self.assertTrue(all(burst.mirrored for burst in arrays.receive(samples)))
        self.assertEqual(arrays.receive(samples, find_mirror=False), [])


class RateTag(support.TestCase):
    def payloads(self, samples, tagged_rate):
        receiver, store = multicode.packet_receiver(chip_rate=1e6), blocks.message_debug()
        source = frames.Source(frames.Stream(samples, [frames.tag(0, "rx_rate", tagged_rate)]), 8)
        self.setUp()
        self.top.connect(source, receiver)
        self.top.msg_connect(receiver, "pdus", store, "store")
        with self.logged() as log:
            self.run_to_its_end()
        return b"".join(data for _, data in support.stored_pdus(store)), log.read_text()

    def test_a_true_tag_is_followed_and_a_stale_one_costs_nothing(self):
        data = support.random_bytes(3000)
        for per_chip in 4, 2:
            sent = self.transmit(data, f"--sps {per_chip}")
            output, log = self.payloads(frames.air(sent, 10, per_chip=per_chip), 4e6)
            self.assertEqual((output, "is wrong" in log), (data, per_chip == 2))

    def test_burst_sync_does_the_same(self):
        chips = frames.qpsk_chips(20000)
        for per_chip in 4, 2:
            sent = frames.framed(chips, samples_per_chip=per_chip)
            samples = frames.air(sent, 20, per_chip=per_chip)
            stream = frames.Stream(samples, [frames.tag(0, "rx_rate", 4e6)])
            got = frames.run(stream, multicode.burst_sync(chip_rate=1e6, output="equalized")).items
            self.assertLess(support.energy(got - chips), 0.02 * support.energy(chips))


class Advice(support.TestCase):
    def carry(self, preset, channel, size):
        """The advice, if any, and the share of the packets that arrived."""
        sent = self.transmit(support.random_bytes(size), f"--preset {preset}").tobytes()
        samples = self.multicode(f"channel {channel} - -", stdin=sent).stdout
        done = self.multicode("rx - -", stdin=samples, status=[0, 3])
        advice = re.search(rb"carry --preset (\w+)", done.stderr)
        return advice and advice[1].decode(), len(done.stdout) / size

    def test_it_is_given_on_a_steady_channel_and_is_right(self):
        silences = []
        for paths in "1", "0.407,0.815,0.407", "0:1,3.3:0.6@90":
            for snr_db in -9, -3, 3, 8, 14, 25:
                channel = f"--snr {snr_db} --paths {paths} --cfo 0.001 --ppm 5"
                advice, _ = self.carry("far", channel, 2560)
                if advice:
                    self.assertGreaterEqual(self.carry(advice, channel, 20480)[1], 0.95, channel)
                else:
                    silences.append(paths)
        self.assertNotIn("1", silences)
        self.assertLessEqual(len(silences), 2)

    def test_elsewhere_it_is_right_or_is_not_given(self):
        for channel in (
            "--snr 20 --interference bursts,level=10,on=20,duty=0.01",
            "--snr 20 --interference clicks,level=8",
            "--snr 15 --interference hops,level=3",
            "--snr 15 --interference tone,level=-8",
            "--snr 0 --rayleigh burst",
            "--snr 0 --doppler 2e-5",
            "--snr 20 --doppler 2e-6",
            "--snr 20 --linewidth 1e-4",
            "--snr 20 --agc 20",
            "--snr 25 --image 8",
            "--snr -19",
        ):
            for preset in "medium", "furthest":
                advice, _ = self.carry(preset, channel, 2560)
                if advice:
                    self.assertGreaterEqual(self.carry(advice, channel, 20480)[1], 0.9, channel)


if __name__ == "__main__":
    gr_unittest.main()

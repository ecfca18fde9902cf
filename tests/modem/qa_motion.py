"""A carrier that drifts, and a channel that fades."""

import os
import re
import unittest

import numpy
from gnuradio import gr_unittest, multicode
from gnuradio.multicode import arrays

import frames
import support

LONG = bool(os.environ.get("MULTICODE_LONG_TESTS"))
SATELLITE = support.ROOT.parent / "shared/recordings/satellite-phase-10khz.f32"
MANUAL = (support.ROOT / "docs/command.md").read_text().replace("−", "-")
ROW = r"^\| `(\w+)` \| `--sf[^|]*\| (\d+) \| (\d+) \| \S+ \| (\S+) \| (\S+) \| (\S+) \|$"
PRESETS = {
    name: dict(zip(("size", "kbits", "drift", "doppler", "snr_db"), map(float, figures)))
    for name, *figures in re.findall(ROW, MANUAL, re.M)
}
DATA = support.random_bytes(256)


def turned(samples, phase):
    return (samples * numpy.exp(1j * phase)).astype(numpy.complex64)


def drifted(samples, drift):
    return turned(samples, numpy.pi * drift * (numpy.arange(len(samples)) / 2) ** 2)


class Link(support.TestCase):
    def loss(self, options, count, size=256):
        (row,) = self.simulate(f"link {options} --packet-bytes {size} --bits {8 * size * count}")
        self.assertEqual(float(row["wrong_payloads"]), 0)
        return float(row["fer"])

    def preset_loss(self, name, snr_db, options, count):
        preset = PRESETS[name]
        ebn0_db = snr_db - 10 * numpy.log10(preset["kbits"] / 1000)
        return self.loss(f"--preset {name} --ebn0 {ebn0_db} {options}", count, int(preset["size"]))


class Drift(Link):
    def test_the_slowest_preset_and_a_short_packet(self):
        self.assertLessEqual(self.loss("--preset furthest --ebn0 3 --drift 2e-8", 40), 0.1)
        options = "--mode dsss --sf 4 --fec turbo-1/4 --ebn0 11 --drift 3.2e-7"
        self.assertLessEqual(self.loss(options, 100, 32), 0.1)

    def test_each_preset_holds_up_to_its_limit(self):
        self.assertEqual(len(PRESETS), 5)
        for name, preset in PRESETS.items():
            for share in (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01) if LONG else (1, 0.1):
                options = f"--drift {share * preset['drift']}"
                loss = self.preset_loss(name, preset["snr_db"] + 3, options, 200 if LONG else 20)
                self.assertLessEqual(loss, 0.1, (name, share))

    @unittest.skipUnless(SATELLITE.exists(), "the public recordings are absent")
    def test_a_real_satellite_at_100_kchips_a_second(self):
        phase = numpy.fromfile(SATELLITE, numpy.float32)
        sent = arrays.transmit(DATA, preset="furthest")
        times = numpy.arange(len(sent)) / 20
        snr_db = 4.5 + 10 * numpy.log10(8 * len(DATA) / (len(sent) / 2))
        drifts = []
        for seed, start in enumerate(numpy.linspace(0, len(phase) - times[-1] - 1, 20)):
            samples = turned(sent, numpy.interp(start + times, numpy.arange(len(phase)), phase))
            bursts = arrays.receive(arrays.channel(samples, snr_db=snr_db, seed=seed))
            drifts += [burst.drift for burst in bursts if burst.payload == DATA]
        self.assertGreaterEqual(len(drifts), 18)
        parabola = numpy.polyfit(numpy.arange(len(phase)) * 10.0, phase, 2)
        self.assertAlmostEqual(numpy.mean(drifts) * numpy.pi / parabola[0], 1, delta=0.05)

    def test_it_is_reported_and_can_be_turned_off(self):
        sent = self.transmit(DATA, "--preset furthest")
        for hz_per_s in 150, 0, -150:
            samples = arrays.channel(drifted(sent, hz_per_s / 1e10), snr_db=-14)
            (burst,) = self.receive(samples, "--chip-rate 100k")[1]
            self.assertAlmostEqual(burst["drift"], hz_per_s / 1e10, delta=2e-11)
            self.assertAlmostEqual(burst["drift_hz_per_s"], hz_per_s, delta=0.2)
        self.receive(samples, "--disable drift", status=3)

    def test_the_uplink_follows_it(self):
        on, off = (
            float(self.simulate(f"uplink --users 4 --drift 5e-8 --bits 160k {options}")[0]["fer"])
            for options in ("", "--disable drift")
        )
        self.assertLessEqual(on, 0.1)
        self.assertGreater(off, 0.5)

    def test_burst_sync_follows_it(self):
        chips = frames.qpsk_chips(60000)
        samples = arrays.channel(drifted(arrays.frame(chips, 60000), 1e-7), snr_db=5)
        (frame,) = arrays.burst_sync(samples, output="equalized")
        self.assertLess(support.energy(frame.chips - chips), 1.1 * 10**-0.5 * support.energy(chips))
        self.assertAlmostEqual(frame.drift / 1e-7, 1, delta=0.01)


class CodeSync(support.TestCase):
    RATE = 1.023e6
    PERIODS = 400

    def wrong_share(self, db_hz, cycles, seed):
        """Of GPS's periods, with one sign for them all. `cycles` gives the phase at each time."""
        code = numpy.array(multicode.spreading_code("gps", 0, 7))
        bits = numpy.repeat(numpy.random.default_rng(seed).choice([-1, 1], self.PERIODS // 20), 20)
        sent = numpy.repeat(numpy.kron(bits, code), 2)
        sent = turned(sent, 2 * numpy.pi * cycles(numpy.arange(len(sent)) / (2 * self.RATE)))
        samples = arrays.channel(sent, snr_db=db_hz - 10 * numpy.log10(self.RATE), seed=seed)
        chips = numpy.zeros(len(sent) // 2, complex)
        for frame in arrays.code_sync(samples, code, 2):
            chips[frame.start:][: len(frame.chips)] = frame.chips
        matches = (chips.reshape(-1, len(code)) @ code.conj()).real * bits
        return 1 - max(numpy.mean(matches > 0), numpy.mean(matches < 0))

    def test_it_follows_acceleration(self):
        for seed, rate in enumerate([515, -515, 2000, 0]):
            self.assertLess(self.wrong_share(42, lambda t: rate * t * t / 2, seed), 0.03, rate)

    def test_it_pulls_in_after_a_step_and_keeps_its_sign(self):
        for seed, step in enumerate([20, -50, 100, 150, -150]):
            wrong = self.wrong_share(45, lambda t: step * numpy.maximum(t - 0.2, 0), seed)
            self.assertLess(wrong, 0.03, step)


class Fading(Link):
    def test_the_slowest_preset_in_a_car(self):
        self.assertLessEqual(self.preset_loss("furthest", 0, "--doppler 6e-5", 100), 0.05)

    def test_each_preset_holds_up_to_its_limit(self):
        for name, preset in PRESETS.items():
            options = f"--doppler {preset['doppler']}"
            count = 600 if LONG else 30 if name == "furthest" else 100
            loss = self.preset_loss(name, preset["snr_db"] + 20, options, count)
            self.assertLessEqual(loss, 0.1, name)

    def test_no_slower_preset_does_worse_up_to_its_limit(self):
        count = 400 if LONG else 40
        for faster, slower in zip(PRESETS, list(PRESETS)[1:]):
            for share in (1, 0.5, 0.1) if LONG else (1,):
                for snr_db in (-8, 0, 10, 25) if LONG else (0,):
                    options = f"--doppler {share * PRESETS[slower]['doppler']}"
                    a, b = (self.preset_loss(x, snr_db, options, count) for x in (slower, faster))
                    margin = 2 * ((a + b) / count) ** 0.5
                    self.assertLessEqual(a, b + margin, (slower, share, snr_db))

    def test_a_coded_burst_outlasts_a_blank_stretch(self):
        for settings, share in (
            (dict(preset="medium"), 0.4),
            (dict(preset="furthest"), 0.4),
            (dict(preset="fast"), 0.2),
            (dict(fec="turbo-1/3"), 0.3),
            (dict(mode="dsss", fec="k7"), 0.15),
        ):
            sent = arrays.transmit(DATA, **settings)
            place = numpy.linspace(0, 1, len(sent))
            for seed, phase in enumerate([0, 1.6, 3.1, -2]):
                gain = numpy.where(place < 0.5, 1, (place > 0.5 + share) * numpy.exp(1j * phase))
                samples = arrays.channel(sent * gain, snr_db=10, signal_power=0.49, seed=seed)
                (burst,) = arrays.receive(samples)
                self.assertEqual(burst.payload, DATA, (settings, phase))

    def test_a_slip_is_undone_and_reported(self):
        for settings, turn in (
            (dict(preset="far"), numpy.pi),
            (dict(preset="fast"), numpy.pi / 2),
            (dict(mode="dsss", fec="k7"), numpy.pi),
            (dict(preset="medium"), numpy.pi),
        ):
            sent = arrays.transmit(DATA, **settings)
            has_slipped = numpy.arange(len(sent)) > 0.67 * len(sent)
            samples = arrays.channel(turned(sent, turn * has_slipped), snr_db=10)
            (burst,) = self.receive(samples)[1]
            self.assertEqual((burst["payload"], burst["phase_slips"]), (DATA.hex(), 1), settings)
            self.assertFalse(arrays.receive(samples, disable="slips")[0].ok)
            self.assertEqual(arrays.receive(arrays.channel(sent))[0].phase_slips, 0)

    def test_a_coded_burst_that_breaks_off_hides_no_other(self):
        first = arrays.transmit(DATA, preset="furthest")
        second = arrays.transmit(b"next")
        sent = numpy.concatenate([first[: len(first) // 4], second, numpy.zeros(len(first))])
        bursts = arrays.receive(arrays.channel(sent))
        self.assertEqual([burst.payload for burst in bursts], [None, b"next"])


class Channel(support.TestCase):
    def test_the_drift_is_a_parabola_of_phase(self):
        ones = numpy.ones(100_000, numpy.complex64)
        line = "channel --snr 200 --drift=-3e-7 - -"
        for samples in (
            arrays.channel(ones, snr_db=numpy.inf, drift=-3e-7),
            support.as_samples(self.multicode(line, stdin=ones.tobytes()).stdout),
            frames.run(frames.Stream(ones), multicode.channel_simulator(2, 200, drift=-3e-7)).items,
        ):
            self.assertLess(abs(samples[: len(ones)] - drifted(ones, -3e-7)).max(), 1e-4)

    def test_rician_fading_has_its_k_factor_and_keeps_the_power(self):
        ones = numpy.ones(400_000, numpy.complex64)
        line = "channel --snr 200 --rician 6 --doppler 0.01 - -"
        block = multicode.channel_simulator(2, 200, rayleigh_chips=4, rician_k=10**0.6)
        for gains in (
            arrays.channel(ones, snr_db=numpy.inf, rayleigh_chips=4, rician_k=10**0.6),
            support.as_samples(self.multicode(line, stdin=ones.tobytes()).stdout),
            frames.run(frames.Stream(ones), block).items,
        ):
            self.assertAlmostEqual(abs(gains.mean()) ** 2 / gains.var(), 10**0.6, delta=0.2)
            self.assertAlmostEqual(support.energy(gains) / len(gains), 1, delta=0.02)

    def test_a_steady_part_saves_packets(self):
        rayleigh, rice = (
            float(self.simulate(f"link --ebn0 10 --bits 200k {options}")[0]["fer"])
            for options in ("--rayleigh burst", "--rician 12")
        )
        self.assertLess(rice, rayleigh / 4)

    def test_options_that_are_not_given_leave_a_sweeps_settings_as_released(self):
        for experiment in "link", "uplink --users 1":
            (row,) = self.simulate(f"{experiment} --ebn0 9 --bits 1")
            self.assertNotRegex(row["settings"], "drift|rician|peak")


if __name__ == "__main__":
    gr_unittest.main()

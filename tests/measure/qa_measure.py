"""`multicode measure`, through channels that it did not make. MULTICODE_LONG_TESTS=1 sends enough
to compare the curves down to 1e-4."""

import csv
import os
import pty
import signal
import subprocess

import numpy
from gnuradio import blocks, channels, gr, gr_unittest
from gnuradio.multicode import arrays

import isolation
import support
from radios import SOAPY, RadioTest

IS_LONG = bool(os.environ.get("MULTICODE_LONG_TESTS"))
LOWEST_RATE = 1e-4 if IS_LONG else 1e-3
ECHOES = [0.407, 0, 0.815, 0, 0.407]
# The options of both ends, those of `sim` for the same channel, the taps, the chips that the axis
# gives a unit of energy, the axis at the first level, and the levels and bursts.
PAPERS = (
    ("mdmc", "", [1], 128 / 36, 6, "0:-1:-4", 20),
    (
        "mlse --receiver rake-mlse,mlse,mfb",
        "--paths 0.407,0.815,0.407 --block-symbols 2048",
        ECHOES,
        4,
        15,
        "0:-2:-10",
        12,
    ),
    ("coding --receiver ct,cmt-full", "", [1], 2, 8, "0:-1:-4", 12),
    ("ic --users 4 --packet-symbols 600 --receiver linear,jo-pic", None, [1], 4, 16, "0:-3:-9", 6),
)
SHORT = "mdmc --levels 0:-1:-3 --frames 8"


def numbers(rows, column):
    return numpy.array([float(row[column] or "nan") for row in rows])


def power_of(samples):
    return support.energy(samples) / numpy.count_nonzero(samples)


class MeasureTest(RadioTest):
    def sent(self, options):
        return support.as_samples(self.multicode(f"measure tx {options} -").stdout)

    def rows(self, name="out.csv"):
        return list(csv.DictReader((self.folder / name).read_text().splitlines()))

    def measured(self, options, samples, status=0):
        line = f"measure rx {options} --csv out.csv -"
        done = self.multicode(line, stdin=samples.astype("complex64").tobytes(), status=status)
        return self.rows(), done.stderr.decode()

    def through_channel_model(self, samples, variance, taps=(1,)):
        samples.tofile(self.folder / "sent")
        sink = blocks.file_sink(8, str(self.folder / "passed"))
        model = channels.channel_model(variance**0.5, 0.011, 1.00003, taps, 5)
        self.top = gr.top_block()
        self.top.connect(blocks.file_source(8, str(self.folder / "sent")), model, sink)
        self.run_to_its_end()
        sink.close()
        return numpy.fromfile(self.folder / "passed", "complex64")

    def assert_within_1_db(self, rows, axis, curve, column):
        """Each measured rate lies between the curve's a dB to each side."""
        known = sorted((float(x[axis]), numpy.log(float(x[column]) + 1e-9)) for x in curve)
        places, heights = zip(*known)
        compared = 0
        for place, rate in zip(numbers(rows, axis), numbers(rows, "ber")):
            if LOWEST_RATE <= rate <= 1e-2:
                sides = numpy.interp([place - 1, place + 1], places, heights, 0, -99)
                self.assertTrue(sides[0] > numpy.log(rate) > sides[1], (rows[0], place, rate))
                compared += 1
        return compared

    def test_each_papers_curves_lie_on_the_simulators(self):
        for options, same_channel, taps, chips, top, levels, frames in PAPERS:
            frames *= 15 if IS_LONG else 1
            first_level = self.sent(f"{options} --levels 0 --frames {frames}")
            power = (
                power_of(first_level)
                * support.energy(numpy.convolve(first_level, taps))
                / support.energy(first_level)
            )
            samples = self.sent(f"{options} --levels {levels} --frames {frames}")
            air = self.through_channel_model(samples, 2 * power * chips / 10 ** (top / 10), taps)
            rows, told = self.measured(options, air)
            axis = "snr_db" if "coding" in options else "ebn0_db"
            numpy.testing.assert_allclose(
                numbers(rows, axis), top + numbers(rows, "level_db"), atol=0.3
            )
            self.assertEqual(
                {(row["bursts"], row["bursts_missed"]) for row in rows}, {(str(frames), "0")}
            )
            simulated, column = rows, "sim_ber"
            if same_channel is not None:
                span = f"--{axis[:-3]} {top + int(levels.split(':')[2]) - 1}:{top + 1}"
                simulated = self.simulate(f"{options} {same_channel} {span} --bits {frames * 4}k")
                column = "ber"
            for name in {row["receiver"] for row in rows}:
                own, curve = (
                    [x for x in each if x["receiver"] == name] for each in (rows, simulated)
                )
                self.assertGreater(self.assert_within_1_db(own, axis, curve, column), 0, name)
                self.assertLess(abs(numpy.nanmean(numbers(own, "gap_db"))), 0.5, name)
                self.assertIn(f"{name}: a gap of", told)

    def test_the_links_snr_holds_where_its_packets_fail(self):
        samples = self.sent("link --levels 0:-1.5:-4.5 --frames 24")
        variance = support.energy(self.transmit(bytes(256))) / 2048 / 10**0.5
        rows, _ = self.measured("link", self.through_channel_model(samples, variance))
        numpy.testing.assert_allclose(numbers(rows, "ebn0_db"), [5, 3.5, 2, 0.5], atol=0.3)
        numpy.testing.assert_allclose(numbers(rows, "fer"), [0, 0, 1, 1], atol=0.2)
        self.assertAlmostEqual(numbers(rows, "ber")[2] / numbers(rows, "sim_ber")[2], 1, delta=0.4)

    def test_a_saturating_amplifier_shows_as_a_gap_and_not_as_noise(self):
        samples = self.sent("coding --levels 0:-3:-12 --frames 5")
        power = power_of(samples[:400000])
        clipped = samples / (1 + (abs(samples) ** 2 / (0.6 * power)) ** 2) ** 0.25
        rows, _ = self.measured(
            "coding --receiver ct", self.through_channel_model(clipped, 0.08 * power)
        )
        gaps = numbers(rows, "gap_db")
        self.assertTrue(gaps[0] > 3 and abs(gaps[-1]) < 0.7, gaps)

    def test_the_snr_is_right_far_above_the_noise(self):
        air = arrays.channel(
            self.sent("mlse --levels 0,-30 --frames 20"), snr_db=50, signal_power=0.49, ppm=20
        )
        rows, _ = self.measured("mlse --receiver rake", air)
        numpy.testing.assert_allclose(numbers(rows, "ebn0_db"), [56, 26], atol=0.3)

    def test_bursts_are_missed_at_the_start_in_the_middle_and_at_the_end(self):
        for experiment in "mdmc --receiver ml", "link":
            samples = self.sent(f"{experiment} --levels 0:-1:-4 --frames 8")
            is_on = numpy.convolve(samples != 0, numpy.ones(400), "same") > 0
            starts = numpy.flatnonzero(numpy.diff(is_on, prepend=False) & is_on)
            self.assertEqual(len(starts), 5 * 9 + 1)
            kept = numpy.r_[starts[12] - 100 : starts[20], starts[22] : starts[34] - 100]
            rows, _ = self.measured(experiment, arrays.channel(samples[kept]))
            self.assertEqual(list(numbers(rows, "bursts_missed")), [8, 2, 2, 2, 8])
            self.assertEqual(list(numbers(rows, "level_db")), [0, -1, -2, -3, -4])
        self.assertEqual(list(numbers(rows, "frame_errors")), [8, 2, 2, 2, 8])

    def test_settings_that_differ_are_named(self):
        for sender, receiver, words in (
            (
                "mdmc --g 16 --seed 2",
                "mdmc",
                "--seed 2, and this end has --seed 1; the sender has --g 16",
            ),
            ("mlse", "mlse --qpsk", "the sender has no --qpsk, and this end has --qpsk"),
            ("mlse", "link", "the sender runs the experiment mlse, and this end runs link"),
            (
                "link --mode ct",
                "link --mode ct --fec k5",
                "has --fec k7, and this end has --fec k5",
            ),
        ):
            self.assertIn(words, self.measured(receiver, self.sent(f"{sender} --frames 1"), 2)[1])
        unannounced = self.sent("mdmc --seed 2 --frames 5")[60000:150000]
        self.assertIn("other settings", self.measured("mdmc", unannounced, 2)[1])
        samples = self.sent("link --mode dsss --levels 0 --frames 2")
        rows, told = self.measured("link --mode dsss --sf 4 --frames 3", numpy.tile(samples, 2))
        self.assertEqual([(row["bursts"], row["bursts_missed"]) for row in rows], [("4", "0")])
        self.assertIn("the sender has --frames 2", told)
        self.assertIn("started again", told)

    def test_other_rates_a_mirror_and_two_antennas(self):
        rates = "--rate 3.5M --chip-rate 1M --offset 700k"
        air = arrays.channel(self.sent(f"{SHORT} {rates}"), 3.5, 0, antennas=2, signal_power=0.245)
        rows, _ = self.measured(f"mdmc --receiver sml {rates} --antennas 2", air.T.conj())
        numpy.testing.assert_allclose(numbers(rows, "ebn0_db"), 5.5 - numpy.arange(4), atol=0.3)
        self.assertEqual(sum(numbers(rows, "bursts_missed")), 0)

    def test_bad_usage_and_no_signal(self):
        (self.folder / "in.cf32").write_bytes(bytes(80))
        for line, words in (
            ("tx papr x", "mdmc, mlse, coding, ic or link"),
            ("tx mdmc --g 8,16 x", "--g takes one value"),
            ("tx mdmc --levels 3 x", "--levels"),
            ("tx mdmc --levels 0:-1:-64 x", "at most 64"),
            ("tx ic --packet-symbols 90000 x.cf32", "a burst holds"),
            ("rx mdmc --receiver vsf in.cf32", "--vsf"),
            ("rx mdmc --csv in.cf32 in.cf32", "is the input"),
        ):
            self.assertIn(words.encode(), self.multicode(f"measure {line}", status=2).stderr)
        self.assertEqual(os.listdir(self.folder), ["in.cf32"])
        self.assertIn(
            b"no burst", self.multicode("measure rx ic --plot none.png in.cf32", status=3).stderr
        )
        samples = self.sent(SHORT).tobytes()
        self.assertIn(
            b"use --snr", self.multicode("channel --ebn0 3 - -", stdin=samples, status=1).stderr
        )

    def test_an_interrupt_leaves_the_csv_and_the_plot(self):
        samples = arrays.channel(self.sent(SHORT), snr_db=-2.5, signal_power=0.49)
        pipe, (screen, terminal) = self.named_pipe("pipe"), pty.openpty()
        line = "measure rx mdmc --receiver ml --csv out.csv --plot out.svg pipe"
        process = self.start(
            support.COMMAND, *line.split(), stdout=subprocess.DEVNULL, stderr=terminal
        )
        os.close(terminal)
        self.feed(
            pipe, *(x.tobytes() for x in numpy.array_split(samples[: len(samples) // 2], 200))
        )
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(60), -signal.SIGINT)
        self.assertRegex(
            os.read(screen, 1 << 16), rb"level_db +ebn0_db +bursts +ml(?s:.*) 8 +\d.\d\de"
        )
        self.assertEqual(list(numbers(self.rows(), "bursts")), [8, 8, 0, 0])
        self.assertGreater(min(numbers(self.rows(), "sim_ber")[:2]), 0)
        self.assertIn("simulated on the measured channel", (self.folder / "out.svg").read_text())

    def test_runs_at_different_gains_or_levels_are_kept_apart(self):
        runs = [
            support.as_samples(self.multicode(f"measure tx mdmc --levels {x} --frames 8 -").stdout)
            for x in ("0,-1", "-1,-2")
        ]
        air = numpy.concatenate([runs[0], 0.7 * runs[0], runs[0], runs[1]])
        air = air + support.noise(len(air), 2 * power_of(runs[0]) * 128 / 36 / 10**0.5)
        line = "measure rx mdmc --receiver ml --csv out.csv -"
        said = self.multicode(line, stdin=air.astype("c8").tobytes()).stderr
        self.assertRegex(said, b"rows of their own: 3")
        rows = self.rows()
        self.assertEqual(numbers(rows, "run").tolist(), [1, 1, 2, 2, 3, 3])
        self.assertEqual(numbers(rows, "level_db").tolist(), [0, -1, 0, -1, -1, -2])
        self.assertEqual(numbers(rows, "bursts").tolist(), [16, 16, 8, 8, 8, 8])
        self.assertEqual(sum(numbers(rows, "bursts_missed")), 0)
        ebn0 = numbers(rows, "ebn0_db")
        numpy.testing.assert_allclose(ebn0 - ebn0[0], [0, -1, -3.1, -4.1, -1, -2], atol=0.2)
        self.assertLess(numpy.nanmax(abs(numbers(rows, "gap_db"))), 0.5)

    def test_on_a_radio_and_again_from_its_recording(self):
        options = f"mlse --levels 0:-2:-4 --frames {400 if IS_LONG else 20} --receiver mlse"
        self.multicode(f"measure tx {options} --freq 915M {SOAPY}")
        self.multicode(
            f"measure rx {options} --freq 915M --csv live.csv --record kept {SOAPY},noise=1e-2"
        )
        self.multicode(f"measure rx {options} --csv again.csv kept.sigmf-meta")
        rows = self.rows("live.csv")
        self.assertEqual(rows, self.rows("again.csv"))
        self.assertEqual(sum(numbers(rows, "bursts_missed")), 0)
        self.assertLess(max(abs(numbers(rows, "gap_db")[1:])), 0.5)

    def test_receivers_that_are_too_slow_say_so_and_spare_the_recording(self):
        options = "ic --users 32 --packet-symbols 600 --levels 0 --frames 60"
        self.multicode(f"measure tx {options} --freq 915M {SOAPY}")
        done = self.multicode(
            f"measure rx {options} --receiver em,joint --stages 12 --freq 915M --csv out.csv", SOAPY
        )
        self.assertRegex(done.stderr, b"cannot keep up.*--record")
        row = self.rows()[0]
        self.assertEqual(int(row["bursts"]) + int(row["bursts_skipped"]), 60)
        self.assertGreater(int(row["bursts_skipped"]), 0)


if __name__ == "__main__":
    isolation.leave_the_network()
    gr_unittest.main()

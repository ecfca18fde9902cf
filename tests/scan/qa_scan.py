"""`multicode scan`, on signals that are made here."""

import os
import pty
import subprocess
import time

import numpy
from gnuradio import gr_unittest, multicode

import support

SKY = support.ROOT.parent / "shared/recordings/gps-l1-half-second.ci8"


def signal(code, ratio, count, start, offset, amplitude, seed=0):
    """Rectangular chips, with data that turns the sign of whole periods."""
    chips = numpy.floor((numpy.arange(count) - start) / ratio).astype(int) + len(code)
    data = numpy.random.default_rng(seed).choice([-1, 1], chips[-1] // len(code) + 1)
    carrier = numpy.exp(2j * numpy.pi * offset * numpy.arange(count) + 1j * seed)
    return amplitude * numpy.array(code)[chips % len(code)] * data[chips // len(code)] * carrier


class ScanTest(support.TestCase):
    def scan(self, samples, options):
        raw = samples.astype(numpy.complex64).tobytes()
        lines = self.multicode(f"scan {options} --csv - -", stdin=raw).stdout.decode().split()
        self.assertEqual(lines[0], "code,offset_hz,sample,strength")
        rows = [line.split(",") for line in lines[1:]]
        return {int(code): (float(offset), int(sample)) for code, offset, sample, _ in rows}

    def check(self, found, sent, hertz, samples):
        self.assertEqual(set(found), set(sent))
        for number, (offset, start, _) in sent.items():
            self.assertAlmostEqual(found[number][0], offset, delta=hertz)
            self.assertAlmostEqual(found[number][1], start, delta=samples)

    def mix(self, family, length, sent, rate, chip_rate, count):
        return sum(
            signal(
                multicode.spreading_code(family, length, number),
                rate / chip_rate,
                count,
                start,
                offset / rate,
                amplitude,
                number,
            )
            for number, (offset, start, amplitude) in sent.items()
        )

    def test_satellites_under_the_noise_beside_dc_and_a_tone(self):
        sent = {3: (-4321, 17, 0.1), 22: (2600, 2000, 0.06), 32: (130, 2590, 0.3)}
        samples = self.mix("gps", 0, sent, 2.6e6, 1.023e6, 26000) + support.noise(26000, 1)
        samples += 3 + 0.2 * numpy.exp(0.01j * numpy.arange(26000))
        samples[5] = numpy.nan
        found = self.scan(
            1e-12 * samples, "--codes gps --rate 2.6M --chip-rate 1.023M --max-offset 5k"
        )
        self.check(found, sent, 150, 1)

    def test_strong_short_codes_neither_hide_nor_mimic_others_at_any_ratio(self):
        for ratio in 1, 2, 3.37, 21.5:
            sent = {
                number: (offset, round(chip * ratio), amplitude)
                for number, offset, chip, amplitude in [
                    (0, 15, 3, 1),
                    (9, -8, 20, 0.8),
                    (17, 0, 11, 0.7),
                    (32, 4, 28, 0.1),
                ]
            }
            count = int(31 * 60 * ratio)
            samples = self.mix("gold", 31, sent, 1000 * ratio, 1000, count)
            options = f"--codes gold:5 --rate {1000 * ratio} --chip-rate 1k"
            for variance in 0, 0.01:
                found = self.scan(samples + support.noise(count, variance), options)
                self.check(found, sent, 3, 1 + ratio / 8)

    def test_a_smooth_pulse_with_an_echo_leaves_no_ghosts(self):
        samples = self.mix("gold", 127, {40: (5, 100, 1)}, 4000, 1000, 8000)
        samples = numpy.convolve(samples, [1, 3, 4, 3, 1] + [0] * 40 + [2j, 3j, 2j])[2:8002]
        found = self.scan(samples, "--codes gold:127 --rate 4k --chip-rate 1k --max-offset 8")
        self.check(found, {40: (5, 100, 1)}, 1, 1)

    def test_codes_from_a_file_later_in_a_recording(self):
        codes = numpy.random.default_rng(2).integers(0, 2, (5, 100))
        numpy.savetxt(self.folder / "codes.csv", codes, "%d", ",")
        samples = numpy.append(numpy.zeros(30000), signal(2 * codes[3] - 1, 2, 4000, 50, 0, 0.4))
        options = "--codes codes.csv --rate 2k --chip-rate 1k --periods 20"
        samples = samples + support.noise(34000, 1)
        self.assertEqual(self.scan(samples, options), {})
        self.check(self.scan(samples, f"{options} --skip 30k"), {4: (0, 30050, 1)}, 2, 0)
        self.assertEqual(self.scan(0 * samples, options), {})

    def test_signals_that_are_not_in_the_list_raise_no_find(self):
        for length, others, periods in (1023, 4, 60), (127, 1, 300), (127, 3, 8), (31, 1, 400):
            count = 2 * length * periods
            strangers = {20 + n: (3.1 * n * 31 / length, 7 * n, 1) for n in range(others)}
            samples = self.mix("gold", length, strangers, 2000, 1000, count) + support.noise(
                count, 4
            )
            options = f"--codes gold:{length}:0-11 --rate 2k --chip-rate 1k --periods {periods}"
            options += f" --max-offset {4000 / length}"
            self.assertEqual(self.scan(samples, options), {}, length)
            sent = {5: (1, 40, 1)}
            samples += self.mix("gold", length, sent, 2000, 1000, count)
            self.check(self.scan(samples, options), sent, 1, 1)

    def test_many_equal_users_of_a_short_code(self):
        sent = {4 * n: (n - 3, 7 * n + 2, 1) for n in range(8)}
        samples = self.mix("gold", 63, sent, 2000, 1000, 12600) + support.noise(12600, 1)
        self.check(self.scan(samples, "--codes gold:6 --rate 2k --chip-rate 1k"), sent, 1, 1)

    def test_a_long_run_shows_a_bar_on_a_terminal(self):
        support.noise(2000000, 1).tofile(self.folder / "in.cf32")
        for options in "--periods 400 --max-offset 200k", "--bursts":
            screen, terminal = pty.openpty()
            self.addCleanup(os.close, screen)
            line = f"scan --codes gps --rate 4M --chip-rate 1.023M {options} in.cf32"
            with subprocess.Popen(
                [support.COMMAND, *line.split()],
                stdout=subprocess.PIPE,
                stderr=terminal,
                cwd=self.folder,
            ) as scan:
                os.close(terminal)
                shown = os.read(screen, 4096)
                time.sleep(0.1)
                scan.kill()
            shown += b"" if b"left" in shown else os.read(screen, 4096)
            self.assertRegex(shown.decode(), r"\[#* +\] +\d+%  \d+:\d\d:\d\d left")

    def test_a_real_sky(self):
        if not SKY.exists():
            self.skipTest("the GPS recording is absent")
        for periods in 4, 17, 60:
            line = (
                f"scan --codes gps --rate 4M --chip-rate 1.023M --max-offset 4k --periods {periods}"
            )
            rows = self.multicode(line, SKY).stdout.decode().splitlines()[1:]
            found = {int(row.split()[0]) for row in rows}
            self.assertLessEqual(found, {4, 16, 18, 25, 26, 29, 31, 32})
            self.assertGreaterEqual(len(found), 5)
            self.assertLessEqual({16, 26, 29, 31}, found)

    def test_a_short_codes_offset_is_exact_and_within_the_range(self):
        barker = multicode.spreading_code("barker", 11)
        options = "--codes barker --rate 20M --chip-rate 11M --max-offset 100k"
        for hertz, listed in (3e3, 3e3), (-80e3, -80e3), (130e3, 100e3):
            fine = signal(barker, 20, 110000, 37, hertz / 220e6, 1)
            samples = numpy.convolve(fine, numpy.hanning(31))[15::11]
            samples = samples + 0.5j * numpy.roll(samples, 1) + support.noise(len(samples), 30)
            self.check(self.scan(samples, options), {0: (listed, 3, 1)}, 500, 1)

    def test_every_family_by_name_at_an_offset(self):
        for codes, family, length, number in (
            ("m-sequence:7", "m-sequence", 127, 0),
            ("barker:13", "barker", 13, 0),
            ("Gold", "gold", 127, 100),
            ("gps::7-9", "gps", 1023, 8),
            ("walsh:64", "walsh", 64, 37),
            ("ovsf:32", "ovsf", 32, 22),
            ("long:500:300-310", "long", 500, 304),
            ("long-complex:256", "long-complex", 256, 3),
        ):
            samples = self.mix(family, length, {number: (700.3, 21, 1)}, 4000, 1000, 30000)
            options = f"--codes {codes} --rate 4k --chip-rate 1k --offset 700 --max-offset 2"
            found = self.scan(samples + support.noise(30000, 2) + 5, options)
            self.check(found, {number: (0.3, 21, 1)}, 0.1, 1)

    def test_a_file_of_long_codes(self):
        for chips, count in (4092, 50), (10230, 8):
            codes = numpy.random.default_rng(2).choice([-1, 1], (count, chips))
            samples = signal(codes[6], 2, 8 * chips, 777, 0, 1) + support.noise(8 * chips, 30)
            options = "--codes codes --rate 2M --chip-rate 1M --max-offset 100"
            for table, number, settings in (
                (codes, 7, {}),
                (codes > 0, 7, dict(fmt="%d", delimiter="")),
                (codes[6], 1, dict(fmt="%d")),
            ):
                numpy.savetxt(self.folder / "codes", table, **settings)
                self.check(self.scan(samples, options), {number: (0, 777, 1)}, 50, 1)
        for text in "10" * 2**19 + "1111", "1 -1 1 1 1 -1 -1\n" * 300:
            (self.folder / "codes").write_text(text)
            said = self.multicode(f"scan {options} -", status=2).stderr
            self.assertIn(b"256 rows of 1048576", said)
        (self.folder / "codes").write_text("#N/A,1,1,-1,1,1,1,1\n1,1,1,-1,1,-1,1,1\n")
        self.assertIn(b"line 1 has 7", self.multicode(f"scan {options} -", status=2).stderr)

    def test_wifis_code_finds_what_the_standard_sends(self):
        sent = signal([1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1], 2, 9000, 5, 0, 1)
        options = "--codes wifi --rate 22M --chip-rate 11M --max-offset 100k"
        self.check(self.scan(sent + support.noise(9000, 1), options), {0: (0, 5, 1)}, 500, 1)

    def test_codes_as_unbroken_bits(self):
        codes = numpy.random.default_rng(2).integers(0, 2, (3, 41))
        texts = ["".join(map(str, code)) for code in codes]
        samples = signal(2 * codes[1] - 1, 2, 4000, 50, 0, 1) + support.noise(4000, 1)
        grouped = [
            f"{n + 1}: {text[:20]} {text[20:40]} {text[40:]}" for n, text in enumerate(texts)
        ]
        for lines in texts, [f"PRN{n} {text}" for n, text in enumerate(texts)], grouped:
            (self.folder / "codes").write_text("\r\n".join(lines))
            for name in "codes", ",".join(texts):
                found = self.scan(samples, f"--codes {name} --rate 2k --chip-rate 1k")
                self.check(found, {2: (0, 50, 1)}, 1, 0)

    def test_bursts_anywhere_in_a_recording(self):
        samples = support.noise(400000, 1).astype(complex)
        bursts = [(3, 30011, 20), (9, 100500, 300), (3, 250000, 12), (1, 394000, 23)]
        for number, start, periods in bursts:
            code = multicode.spreading_code("gold", 127, number)
            samples[start : start + 254 * periods] += signal(code, 2, 254 * periods, 0, 0.001, 0.6)
        line = "scan --codes gold:7:0-9 --rate 2k --chip-rate 1k --max-offset 5 --bursts --csv - -"
        text = self.multicode(line, stdin=samples.astype(numpy.complex64).tobytes()).stdout.decode()
        self.assertEqual(text.split()[0], "code,offset_hz,sample,strength,samples")
        rows = numpy.loadtxt(text.split()[1:], delimiter=",")
        numpy.testing.assert_allclose(rows[:, 1], 2, atol=0.2)
        expected = [(number, start, 254 * periods) for number, start, periods in bursts]
        numpy.testing.assert_array_equal(rows[:, [0, 2, 4]], expected)

    def test_bad_input_is_named_and_nothing_is_lost(self):
        support.noise(100, 1).tofile(self.folder / "in.cf32")
        (self.folder / "codes.txt").write_text("1 0 1 1 0 0 0\n")
        rates = "--rate 2k --chip-rate 1k"
        for options, status, message in [
            ("--codes gps", 2, "must all be given"),
            (f"--codes gold:8 {rates}", 2, "31, 63, 127"),
            (f"--codes kasami {rates}", 1, "none of the families gps, gold"),
            (f"--codes 1110010,111001 {rates}", 2, "code 2 has 6 bits"),
            (f"--codes walsh:1048576 {rates}", 2, "name a range"),
            (f"--codes gps {rates}", 1, "one period of the code takes 2046"),
            (f"--codes gps {rates} --max-offset 2k", 2, "--max-offset"),
            (f"--codes codes.txt {rates} --csv codes.txt", 2, "the file of --codes"),
            (f"--codes codes.txt {rates} --csv in.cf32", 2, "in.cf32"),
        ]:
            done = self.multicode(f"scan {options} in.cf32", status=status)
            self.assertIn(message, done.stderr.decode())
        self.assertEqual((self.folder / "codes.txt").stat().st_size, 14)
        self.assertEqual((self.folder / "in.cf32").stat().st_size, 800)


if __name__ == "__main__":
    gr_unittest.main()

"""`multicode scan`, on signals that are made here."""

import numpy
from gnuradio import gr_unittest, multicode

import support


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

    def test_bad_input_is_named_and_nothing_is_lost(self):
        support.noise(100, 1).tofile(self.folder / "in.cf32")
        (self.folder / "codes.txt").write_text("1 0 1 1 0 0 0\n")
        rates = "--rate 2k --chip-rate 1k"
        for options, status, message in [
            ("--codes gps", 2, "must all be given"),
            (f"--codes gold:8 {rates}", 2, "31, 63, 127"),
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

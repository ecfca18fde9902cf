"""Real-valued samples, as a sound card has them."""

import json
import wave

import numpy
from gnuradio import gr_unittest, multicode
from gnuradio.multicode import arrays

import support

DATA = support.random_bytes(600)
RATES = "--rate 48k --chip-rate 2k"


class RealSamplesTest(support.TestCase):
    def sound(self, offset, options="", noise=0.01):
        sent = self.transmit(DATA, f"{RATES} --offset {offset} {options}").real / 2
        sound = numpy.pad(sent, 5000)
        return sound + noise * numpy.random.default_rng(2).standard_normal(len(sound))

    def write_wav(self, *channels):
        with wave.open(str(self.folder / "in.wav"), "wb") as file:
            file.setparams((len(channels), 2, 48000, 0, "NONE", ""))
            file.writeframes((numpy.transpose(channels) * 32767).astype("<i2").tobytes())

    def test_a_mono_wav_is_received_at_any_offset_that_fits(self):
        for offset in 1350, 1500, 2000, 3000, 4000, 12000, 22650:
            self.write_wav(self.sound(offset))
            done = self.multicode(f"rx --chip-rate 2k --offset {offset} --report r in.wav -")
            self.assertEqual((done.stdout, b"warning" in done.stderr), (DATA, False), offset)
            self.assertNotIn("interference", (self.folder / "r").read_text(), offset)
        piped = (self.folder / "in.wav").read_bytes()
        self.assertEqual(self.multicode(f"rx {RATES} --offset 22650 - -", stdin=piped).stdout, DATA)

    def test_it_is_as_sensitive_as_with_i_and_q(self):
        sound = self.sound(1500, noise=0)
        power = numpy.mean(sound[5000:-5000] ** 2)
        self.write_wav(self.sound(1500, noise=(24 * power / 2 / 10**0.1) ** 0.5) / 6)
        done = self.multicode("rx --chip-rate 2k --offset 1500 --report - in.wav out")
        snrs = [json.loads(line)["snr_db"] for line in done.stdout.splitlines()]
        self.assertAlmostEqual(numpy.mean(snrs), 1, delta=0.4)

    def test_the_lower_sideband_and_one_channel_of_two(self):
        lower = self.sound(-3000)
        self.write_wav(self.sound(9000)[::-1], lower)
        for options in "--offset -3000", "--offset 3000 --mirror":
            line = f"rx --chip-rate 2k {options} --format ri16 --channel 1 in.wav -"
            self.assertEqual(self.multicode(line).stdout, DATA)

    def test_every_container_is_written_and_read(self):
        expected = self.transmit(DATA, f"{RATES} --offset 1500").real
        for name, kind in ("a.wav", "ri16"), ("b.wav", "rf32"), ("c.sigmf", "ri16"), ("d.f32", ""):
            options = f"{RATES} --offset 1500 {'--format ' + kind if kind else ''}"
            self.multicode(f"tx {options} - {name}", stdin=DATA)
            samples = arrays.read_recording(self.folder / name).samples
            numpy.testing.assert_allclose(samples, expected, atol=1e-4)
            self.assertTrue(multicode.recording_info(str(self.folder / name))["is_real"])
            line = f"rx {RATES} --offset 1500 --record e --record-format native {name} -"
            self.assertEqual(self.multicode(line).stdout, DATA)
            copy = arrays.read_recording(self.folder / "e.sigmf-meta").samples
            numpy.testing.assert_array_equal(copy, samples)
        with wave.open(str(self.folder / "a.wav")) as file:
            self.assertEqual(file.getparams()[:4], (1, 2, 48000, len(expected)))
        numpy.save(self.folder / "f.npy", expected)
        self.assertEqual(self.multicode(f"rx {RATES} --offset 1500 f.npy -").stdout, DATA)

    def test_a_signal_that_would_meet_its_image_is_refused(self):
        self.write_wav(self.sound(1500))
        for line, words in (
            ("rx --chip-rate 2k in.wav -", b"--offset from 1350 to 22650"),
            (f"tx {RATES} --offset 23k --format ri16 - out.wav", b"--offset from 1350 to 22650"),
            ("rx in.wav -", b"--chip-rate of at most 0.37"),
            ("scan --codes gps --chip-rate 2k in.wav", b"give --offset"),
            ("channel --snr 10 in.wav out.cf32", b"works on I and Q"),
        ):
            self.assertIn(words, self.multicode(line, stdin=b"x", status=2).stderr)
        self.assertEqual([each.name for each in self.folder.iterdir()], ["in.wav"])


if __name__ == "__main__":
    gr_unittest.main()

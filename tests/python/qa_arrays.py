"""The NumPy calls, against the blocks and the command."""

import ast
import pathlib
import re

import numpy
from gnuradio import blocks, gr_unittest, multicode
from gnuradio.multicode import arrays

import support

BITS = numpy.array(support.random_bits(3001), numpy.uint8)
TAPS = [0.407, 0.815j, -0.407]
SIGNATURES = numpy.random.default_rng(2).choice([-1.0, 1.0], (5, 8))


def disturbed(chips, variance, taps=(1,)):
    echoed = numpy.convolve(chips, taps)[: len(chips)]
    return (echoed + support.noise(len(chips), variance)).astype(numpy.complex64)


class ArraysTest(support.TestCase):
    def assert_as_block(self, result, given, block):
        letters = {"uint8": "b", "float32": "f", "complex64": "c"}
        source = getattr(blocks, f"vector_source_{letters[given.dtype.name]}")(given.tolist())
        sink = getattr(blocks, f"vector_sink_{letters[result.dtype.name]}")
        self.assertGreater(len(result), 100)
        numpy.testing.assert_array_equal(result, self.through(source, block, sink=sink))

    def test_mdmc(self):
        for layout in (4, 32, 0), (16, 4, -1):
            chips = arrays.mdmc_modulate(BITS, *layout)
            self.assert_as_block(chips, BITS, multicode.mdmc_modulator(*layout))
            noisy = disturbed(chips[:-5], 4)
            for options in ("plain",), ("sml",), ("ml",), ("ml", True, 4.0):
                block = multicode.sml_detector(*layout, *options)
                self.assert_as_block(arrays.mdmc_detect(noisy, *layout, *options), noisy, block)

    def test_mdmc_from_a_later_symbol_and_through_echoes(self):
        noisy = disturbed(arrays.mdmc_modulate(BITS)[1280:], 0.1, TAPS)
        bits = arrays.mdmc_detect(noisy, taps=TAPS, noise_variance=0.1, first_symbol=10)
        numpy.testing.assert_array_equal(bits[:2000], BITS[360:2360])
        estimates = arrays.remove_echoes(disturbed(BITS * 2.0 - 1, 1e-3, [1, 0.8]), [1, 0.8], 1e-3)
        numpy.testing.assert_array_equal(estimates.real > 0, BITS)

    def test_dsss(self):
        barker = multicode.spreading_code("barker", 11)
        for shared in {}, dict(code=barker, qpsk=True, block_symbols=20, guard_chips=2):
            chips = arrays.dsss_spread(BITS, **shared)
            self.assert_as_block(chips, BITS, multicode.dsss_spreader(**shared))
            noisy = disturbed(chips, 1, TAPS)
            for receiver, output in ("mlse", "hard"), ("rake-mlse", "soft"), ("mmse", "llr"):
                options = dict(shared, receiver=receiver, output=output)
                block = multicode.chip_mlse_equalizer(TAPS, **options)
                self.assert_as_block(arrays.chip_equalize(noisy, TAPS, **options), noisy, block)

    def test_coding(self):
        for options in ("ct", 3, "k5", False, 100), ("cmt", 2, "k7-1/3", True, 0):
            symbols = arrays.encode(BITS, *options)
            self.assert_as_block(symbols, BITS, multicode.ct_cmt_encoder(*options))
            noisy = disturbed(symbols, 2).real.copy()
            block = multicode.ct_cmt_decoder(*options)
            self.assert_as_block(arrays.decode(noisy, *options), noisy, block)

    def test_the_mmse_detector_and_its_model(self):
        symbols = arrays.encode(BITS, "cmt", 2)
        for kind, taps in ("real", [1, 0.5]), ("complex", []), ("qpsk", TAPS):
            options = SIGNATURES.tolist(), 2, 1, [], kind
            chips = arrays.multicode_spread(symbols, *options)
            self.assert_as_block(chips, symbols, multicode.multicode_spreader(*options))
            noisy = disturbed(chips, 0.8, taps or [1])
            noisy = noisy.real.copy() if kind == "real" else noisy
            detected = arrays.mmse_detect(noisy, *options, 0.4, taps)
            self.assert_as_block(
                detected.symbols, noisy, multicode.mmse_detector(*options, 0.4, taps)
            )
        bits = arrays.decode(
            detected.symbols, "cmt", 2, gain=detected.gain, covariance=detected.covariance
        )
        chain = multicode.mmse_detector(*options, 0.4, taps), multicode.ct_cmt_decoder("cmt", 2)
        expected = self.through(blocks.vector_source_c(noisy), *chain, sink=blocks.vector_sink_b)
        numpy.testing.assert_array_equal(bits, expected)

    def test_cancelling(self):
        options = dict(training_symbols=60, packet_symbols=400)
        self.assert_as_block(
            arrays.ic_transmit(BITS[None], **options)[0],
            BITS,
            multicode.ic_transmitter(1, **options),
        )
        bits = BITS[:3000].reshape(3, -1)
        noisy = disturbed(arrays.ic_transmit(bits, **options).sum(axis=0), 0.3, TAPS)
        cancelled = arrays.ic_cancel(noisy, 3, **options)
        self.assert_as_block(cancelled.bits[0], noisy, multicode.joint_ic_canceller(3, **options))
        self.assertTrue(0 < numpy.mean(cancelled.bits != bits) < 0.05)
        numpy.testing.assert_allclose(cancelled.channels[2, :3], TAPS, atol=0.15)

    def test_the_channel_the_rake_and_the_excisor(self):
        samples = arrays.transmit(support.random_bytes(600))
        options = dict(
            snr_db=5, cfo=0.01, ppm=30, delays=[0, 1.5], gains=[1, 0.5j], signal_power=0.49
        )
        options["interference"] = "fm,level=20"
        passed = arrays.channel(samples, **options)
        self.assert_as_block(passed, samples, multicode.channel_simulator(**options))
        self.assert_as_block(arrays.excise(passed), passed, multicode.interference_excisor())
        fingers = [0, 1.5], [1, 0.5j], 2
        combined = arrays.rake_combine(passed, *fingers, 0.35)
        self.assert_as_block(combined, passed, multicode.rake_combiner(*fingers, 1, 0.35))
        noise = arrays.channel(3 * samples, snr_db=0)[: len(samples)] - 3 * samples
        self.assertAlmostEqual(noise.var() / (9 * 0.98), 1, delta=0.03)

    def test_the_link(self):
        data = support.random_bytes(1000)
        samples = arrays.transmit(data, "cmt", 3.3, offset=0.5)
        expected = self.transmit(data, "--mode cmt --sps 3.3 --chip-rate 1M --offset 500k")
        numpy.testing.assert_array_equal(samples, expected)
        both = arrays.channel(samples, 3.3, snr_db=0, antennas=2)
        bursts = arrays.receive(both, 3.3, offset=0.5)
        self.assertEqual(b"".join(burst.payload for burst in bursts), data)
        self.assertEqual(bursts[0].path_gains.shape, (2, 1))
        self.assertEqual(arrays.receive([]), [])

    def test_the_synchronisers(self):
        chips = arrays.mdmc_modulate(BITS)
        samples = arrays.frame(chips, 4096)
        self.assert_as_block(samples, chips, multicode.burst_framer(4096))
        passed = arrays.channel(samples, cfo=0.02, delays=[0, 1, 2], gains=TAPS)
        frames = arrays.burst_sync(passed)
        self.assertEqual([frame.start for frame in frames], [0, 4096, 8192])
        joined = numpy.concatenate([frame.chips for frame in frames])
        self.assert_as_block(joined, passed, multicode.burst_sync())
        numpy.testing.assert_allclose(
            abs(frames[0].estimates[0].taps[:3]), numpy.abs(TAPS), atol=0.05
        )

        code = multicode.spreading_code("gold", 63, 2)
        passed = arrays.channel(arrays.dsss_spread(BITS[:600], 63, code).repeat(2), cfo=0.001)
        joined = numpy.concatenate([frame.chips for frame in arrays.code_sync(passed, code, 2)])
        self.assert_as_block(joined, passed, multicode.code_sync(code, 2))

    def test_recordings(self):
        data = support.random_bytes(3000)
        self.multicode("tx --rate 3M --chip-rate 1M --freq 915M - é.sigmf-meta", stdin=data)
        recording = arrays.read_recording(self.folder / "é.sigmf-meta")
        samples = self.transmit(data, "--sps 3")
        numpy.testing.assert_array_equal(recording.samples, samples)
        self.assertEqual((recording.sample_rate, recording.frequency), (3e6, 915e6))
        (self.folder / "two.cf32").write_bytes(samples[:100000].tobytes() + b"!")
        part = arrays.read_recording(self.folder / "two.cf32", antennas=2, skip=20000, count=9000)
        numpy.testing.assert_array_equal(part.samples, samples[40000:58000].reshape(-1, 2).T)
        with self.assertWarnsRegex(UserWarning, "two.cf32"):
            arrays.read_recording(self.folder / "two.cf32")
        with self.assertRaisesRegex(OSError, "absent.cf32"):
            arrays.read_recording("absent.cf32")

    def test_other_types_and_strides_give_the_same(self):
        chips = arrays.mdmc_modulate(BITS)
        for bits in BITS.tolist(), BITS.astype(bool), BITS.astype(">i8").repeat(2)[::2]:
            numpy.testing.assert_array_equal(arrays.mdmc_modulate(bits), chips)
        for same in chips.astype(">c16"), chips.repeat(3)[::3]:
            numpy.testing.assert_array_equal(arrays.mdmc_detect(same)[: len(BITS)], BITS)

    def test_a_wrong_type_or_shape_is_named(self):
        chips = numpy.ones(256, complex)
        for kind, words, call, *arguments in (
            (TypeError, "bits must be .* not of float64", arrays.encode, [0.5]),
            (TypeError, "bits must be .* not bytes", arrays.mdmc_modulate, b"text"),
            (ValueError, "bits must each be 0 or 1", arrays.dsss_spread, [0, 72]),
            (
                ValueError,
                r"bits must have two axes, not the shape \(3001,\)",
                arrays.ic_transmit,
                BITS,
            ),
            (TypeError, "chips must be .* not of uint8", arrays.mdmc_detect, BITS),
            (
                ValueError,
                r"chips must have one axis.*\(2, 128\)",
                arrays.ic_cancel,
                chips.reshape(2, -1),
            ),
            (TypeError, "taps must be .* not str", arrays.chip_equalize, chips, "1,2"),
            (TypeError, "symbols must be .* not of complex128", arrays.decode, chips),
            (ValueError, "signatures must have two axes", arrays.mmse_detect, chips, [1, 1]),
            (
                TypeError,
                "samples must be .* not of float32",
                arrays.receive,
                chips.real.astype("f"),
            ),
            (TypeError, "samples must be .* not NoneType", arrays.burst_sync, None),
            (
                ValueError,
                r"samples must have a row for each.*\(128, 2\)",
                arrays.receive,
                chips.reshape(-1, 2),
            ),
            (TypeError, "data must be bytes .* not str", arrays.transmit, "text"),
            (ValueError, "row_count", arrays.mdmc_modulate, BITS, 4, 24),
            (ValueError, "gain must have a row", lambda: arrays.decode([1], gain=numpy.eye(2))),
        ):
            with self.assertRaisesRegex(kind, words):
                call(*arguments)

    def test_the_stubs_and_the_docstrings_have_every_argument(self):
        stubs = ast.parse(pathlib.Path(arrays.__file__).with_name("arrays.pyi").read_text())
        functions = {
            node.name: node.args for node in stubs.body if isinstance(node, ast.FunctionDef)
        }
        self.assertEqual(set(functions), {name for name in vars(arrays) if name[0] != "_"})
        for name, stub in functions.items():
            signature, text = getattr(arrays, name).__doc__.split("\n", 1)
            names = re.findall(r"(\w+): ", signature)
            defaults = re.findall(r" = ([^,)]*)", signature)
            self.assertEqual([each.arg for each in stub.args], names)
            self.assertEqual([ast.unparse(each) for each in stub.defaults], defaults)
            for argument in names[1:]:
                self.assertRegex(text, rf"(?m)^(\w+, )*{argument}[,:]", name)


if __name__ == "__main__":
    gr_unittest.main()

"""`sim coding`, its files, and the coding blocks."""

import math

import numpy
from gnuradio import blocks, fec, gr_unittest, multicode

import support

SIMILAR = support.ROOT / "examples/signatures-similar.txt"
UNEQUAL = support.ROOT / "examples/signatures-unequal.txt"

# From independent simulations: the signatures or rho, the bits, the SIRs, and the error rates of
# ct, cmt-full, cmt-no-cross, cmt-white, cmt-conventional and cmt-sir.
REFERENCE = [
    (SIMILAR, 12e6, (2.1874, 2.8387), [3.09e-4, 1.54e-4, 1.53e-4, 1.54e-4, 1.69e-4]),
    (UNEQUAL, 4e7, (2.3872, 4.9951), [1.18e-4, 6.06e-6, 7.82e-6, 1.24e-5, 1.79e-5]),
    (0, 16e6, (1.8225, 1.9399), [2.676e-3, 2.431e-3, 2.650e-3, 2.513e-3, 2.865e-3, 2.863e-3]),
    (0.5, 16e6, (1.6491, 1.8607), [5.178e-3, 4.523e-3, 4.611e-3, 4.534e-3, 4.700e-3, 4.703e-3]),
    (0.8, 16e6, (1.1424, 1.8727), [3.793e-2, 1.656e-2, 1.666e-2, 1.665e-2, 1.672e-2, 1.671e-2]),
    (0.95, 16e6, (0.7956, 1.8754), [1.256e-1, 4.592e-2, 4.596e-2, 4.604e-2, 4.605e-2, 4.596e-2]),
]


class SimulationTest(support.TestCase):
    def rows(self, options, *words):
        return self.simulate(f"coding {options}", *words)

    def test_the_reference_error_rates(self):
        for source, bits, sirs, rates in REFERENCE:
            if isinstance(source, (int, float)):
                rows = self.rows(f"--rho {source} --snr 3 --block-bits 2000 --bits {bits}")
            else:
                rows = self.rows(f"--bits {bits} --signatures", source)
            for row, expected in zip(rows, rates):
                scheme = row["receiver"]
                with self.subTest(source=source, receiver=scheme):
                    deviation = (float(row["ber_high"]) - float(row["ber_low"])) / 3.92
                    deviation *= math.sqrt(1 + int(row["bits"]) / bits)
                    self.assertAlmostEqual(float(row["ber"]), expected, delta=3 * deviation)
                    self.assertFloatTuplesAlmostEqual(
                        (float(row["sir_min"]), float(row["sir_max"])), sirs, 4
                    )
                    has_bound = source not in (0.8, 0.95) and (source, scheme) != (0.5, "ct")
                    self.assertEqual(bool(row["theory_ber"]), has_bound, "only those diverge")
                    if has_bound:
                        self.assertGreater(float(row["theory_ber"]), float(row["ber_low"]))

    def test_the_bound_of_one_code_is_the_sum_over_its_distances(self):
        """The K = 3 code has (d - 4) 2^(d - 5) wrong bits at each distance d from 5."""
        for row in self.rows("--code 7,5 --channels 1 --multicodes 1 --snr 4:4:16 --bits 1"):
            snr = 10 ** (float(row["snr_db"]) / 10)
            terms = (
                (d - 4) * 2 ** (d - 5) * math.erfc((d * snr / 2) ** 0.5) / 2 for d in range(5, 200)
            )
            self.assertAlmostEqual(float(row["theory_ber"]) / sum(terms), 1, delta=0.001)

    def test_bounds_lie_close_above_other_simulations(self):
        for options in (
            "--multicodes 3 --snr 10",
            "--code k5-1/3 --recursive --snr 7.5 --delay 40",
            "--multicodes 4 --code 15,17 --snr 10 --others -3",
        ):
            for row in self.rows(f"{options} --bits 3M --signatures", SIMILAR):
                with self.subTest(options=options, receiver=row["receiver"]):
                    self.assertLess(float(row["ber_low"]), float(row["theory_ber"]))
                    self.assertLess(float(row["theory_ber"]), 3 * float(row["ber_high"]))


class FileTest(support.TestCase):
    def result(self, content, option="--signatures", status=0):
        (self.folder / "in.txt").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        done = self.multicode(
            f"sim coding {option} in.txt --receiver ct --bits 1 --csv -", status=status
        )
        return done.stderr.decode() if status else done.stdout

    def test_signatures_as_people_save_them(self):
        rows = numpy.loadtxt(SIMILAR).astype(int)

        def text(form, between=" ", end="\n", start=""):
            return "".join(
                start.format(i) + between.join(map(form, row)) + end for i, row in enumerate(rows)
            )

        plain = text(str)
        expected = self.result(plain)
        for saved in (
            text(lambda v: str((v + 1) // 2), ","),
            text("{:+d}".format, "\t", "\r\n"),
            text("{:.18e}".format, ", ", ",\n\n"),
            text(lambda v: f"{v},00", ";", "\r"),
            text(lambda v: f'"{v},0"', ","),
            text(lambda v: f" ({v}.0+0.0j)"),
            text(str, ",", start="user {},").replace("user ", "user"),
            "," + ",".join(map(str, range(15))) + "\n" + text(str, ",", start="{},"),
            "\ufeffSignatures of 15 chips\n# a comment\nc1 c2 c3\n" + plain + "% the end",
            plain.replace("-", "\u2212").replace(" ", "\u00a0"),
            plain.encode("utf-16"),
            plain.encode("utf-16-be"),
            str(rows),
            "S = [" + text(str, end="; ") + "];",
        ):
            with self.subTest(saved[:40]):
                self.assertEqual(self.result(saved), expected)

    def test_a_correlation_matrix(self):
        plain = self.result("1 0.2 0.3\n0.2 1 0.8\n0.3 0.8 1", "--snr 3 --correlation")
        self.assertIn(b",1.1424,", plain)
        for saved in (
            "1;0,2;0,3\n0,2;1;0,8\n0,3;0,8;1\n",
            "1 0,2 0,3\n0,2 1 0,8\n0,3 0,8 1",
            "1,.2,.3\n.2,1,.8\n.3,.8,1",
        ):
            self.assertEqual(self.result(saved, "--snr 3 --correlation"), plain)

    def test_faults_are_named(self):
        for content, option, message in (
            ("1 -1 1\n\n1 1\n", "--signatures", "line 3 has 2 numbers, but line 1 has 3"),
            ("1 -1 1\n1 l 1\n", "--signatures", "line 2 has 'l', which is not a number"),
            ("l -1 1\n1 1 1\n", "--signatures", "line 2 has 3 numbers, but line 1 has 2"),
            ("1 -1\n1 nan\n", "--signatures", "'nan'"),
            ("1 -1\n1 1\n-1 1\n", "--signatures", "lines 1 and 3 are the same signature"),
            ("# nothing\n", "--signatures", "no rows"),
            (b"\x93NUMPY\x01\x00v\x00", "--signatures", "not a text file"),
            ("1 " * 2000, "--signatures", "past the limit"),
            ("1 0.5\n0.4 1\n", "--correlation", "symmetric"),
            (
                "1 0.6 0.8\n0.6 1 0\n0.8 0 1\n",
                "--correlation",
                "singular or not positive definite, from line 3",
            ),
            ("1 0 0\n0 1 0\n", "--correlation", "square"),
            ("1 -1\n1 1\n", "--plot in.txt --signatures", "is the input"),
        ):
            with self.subTest(message):
                self.assertIn(message, self.result(content, option, status=2))


class BlockTest(support.TestCase):
    def test_the_k7_code_works_with_gr_fec_in_both_directions(self):
        bits = support.random_bits(8 * 1024)
        source = blocks.vector_source_b
        theirs = fec.encoder(fec.cc_encoder_make(1024, 7, 2, [109, 79], 0, fec.CC_TERMINATED), 1, 1)
        coded = self.through(source(bits), theirs, sink=blocks.vector_sink_b)
        symbols = self.through(source(bits), multicode.ct_cmt_encoder(), sink=blocks.vector_sink_f)
        numpy.testing.assert_array_equal(symbols, 2 * coded - 1)

        noisy = symbols + support.noise(len(symbols), 0.5).real
        ours = self.through(
            blocks.vector_source_f(noisy), multicode.ct_cmt_decoder(), sink=blocks.vector_sink_b
        )
        self.assertEqual(ours.tolist(), bits)
        soft = numpy.clip(128 + 48 * noisy, 0, 255).astype(int).tolist()
        decoder = fec.decoder(
            fec.cc_decoder.make(1024, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED), 1, 1
        )
        self.assertEqual(
            self.through(source(soft + [0] * 100), decoder, sink=blocks.vector_sink_b).tolist(),
            bits,
        )

    def test_the_detector_is_the_wiener_filter_and_its_sirs_are_true(self):
        random = numpy.random.default_rng(2)
        for chips, taps in (
            ("real", []),
            ("real", [1, 0.5]),
            ("complex", [0.8, 0, 0.6j]),
            ("qpsk", [1] + [0.3j] * 8),
        ):
            signatures = random.normal(size=(5, 8)) + (chips != "real") * 1j * random.normal(
                size=(5, 8)
            )
            settings = dict(
                signatures=signatures.tolist(), amplitudes=[3, 1, 0.7, 2, 1], chips=chips
            )
            source, sink = (
                (blocks.vector_source_f, blocks.vector_sink_f)
                if chips == "real"
                else (blocks.vector_source_c, blocks.vector_sink_c)
            )
            symbols = random.choice([-1.0, 1.0], (20000, 5))
            sent = self.through(
                blocks.vector_source_f(symbols.ravel()),
                multicode.multicode_spreader(multicodes=5, **settings),
                sink=sink,
            )
            air = numpy.convolve(sent, taps or [1])[: len(sent)] + support.noise(len(sent), 0.2)
            detector = multicode.mmse_detector(
                multicodes=2, first_code=1, taps=taps, noise_variance=5, **settings
            )
            detector.set_noise_variance(0.1)
            output = self.through(
                source(air.real if chips == "real" else air), detector, sink=blocks.vector_sink_f
            ).reshape(-1, 2)
            for code, sir in enumerate(detector.sirs()):
                soft = output[:, code] / settings["amplitudes"][1 + code]
                truth = symbols[:, 1 + code]
                gain = numpy.mean(soft * truth)
                self.assertAlmostEqual(
                    gain**2 / numpy.var(soft - gain * truth) / sir, 1, delta=0.05
                )
                # Only the MMSE filter's error is uncorrelated with its output.
                self.assertAlmostEqual(numpy.mean((truth - soft) * soft), 0, delta=0.01)

    def test_the_decoder_takes_the_detectors_model_and_flushes_a_stream(self):
        signatures = multicode.read_signatures(str(UNEQUAL))
        bits = support.random_bits(100001)
        coding = dict(multicodes=2, code="k5", block_bits=0)
        own = self.through(
            blocks.vector_source_b(bits),
            multicode.ct_cmt_encoder(**coding),
            multicode.multicode_spreader(signatures, 2),
        )
        others = numpy.random.default_rng(3).choice([-1, 1], (len(bits), 13)) @ signatures[2:]
        air = own + others.ravel() / 15**0.5 + support.noise(len(own), 0.5)
        errors = {}
        for scheme in "cmt-full", "cmt-conventional":
            detector = multicode.mmse_detector(signatures, 2, noise_variance=0.25)
            decoded = self.through(
                blocks.vector_source_c(air),
                detector,
                multicode.ct_cmt_decoder(scheme, **coding),
                sink=blocks.vector_sink_b,
            )
            errors[scheme] = numpy.count_nonzero(decoded != bits)
        self.assertTrue(0 < errors["cmt-full"] < 0.85 * errors["cmt-conventional"] < 2000, errors)

    def test_the_largest_blocks_fit_the_schedulers_buffers(self):
        bits = support.random_bits(70000)
        for coding, extra in (dict(block_bits=65536, code="k5-1/4"), {}), (
            dict(block_bits=0, multicodes=8, scheme="ct"),
            dict(delay=4096),
        ):
            chain = multicode.ct_cmt_encoder(**coding), multicode.ct_cmt_decoder(**coding, **extra)
            self.assertEqual(
                self.through(blocks.vector_source_b(bits), *chain, sink=blocks.vector_sink_b)[
                    :70000
                ].tolist(),
                bits,
            )

    def test_bad_parameters_are_named(self):
        for make, message in (
            (lambda: multicode.ct_cmt_encoder(code="3,5"), "catastrophic"),
            (lambda: multicode.ct_cmt_decoder(multicodes=9), "multicodes must be from 1 to 8"),
            (lambda: multicode.ct_cmt_decoder().set_model([1, 2], [1]), "each have 1 values"),
            (lambda: multicode.multicode_spreader([[1, 1], [1]]), "same length"),
            (lambda: multicode.multicode_spreader([[1j]], chips="real"), "real for real chips"),
            (
                lambda: multicode.mmse_detector([[1, 1]], first_code=1),
                "first_code must be from 0 to 0",
            ),
            (lambda: multicode.mmse_detector([[1, 1], [1, 1]], noise_variance=1e-20), "singular"),
            (lambda: multicode.mmse_detector([[1, 1]], taps=[0]), "taps must not be all zero"),
            (lambda: multicode.read_signatures("absent.txt"), "cannot read absent.txt"),
        ):
            with self.subTest(message), self.assertRaisesRegex(ValueError, message):
                make()


if __name__ == "__main__":
    gr_unittest.main()

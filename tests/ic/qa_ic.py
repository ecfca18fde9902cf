"""The cancellers' error rates against the single-user bound, and their blocks."""

import numpy
import pmt
from gnuradio import blocks, filter, gr_unittest, multicode

import support

PACKETS = 200
CHANNELS = [[1, 0.5j, -0.2], [0.3, -1.5, 0.6j], [0, 0, 0.7j]]


class SimTest(support.TestCase):
    def bers(self, users, options):
        rows = self.simulate(f"ic --users {users} --bits {PACKETS * 2700 * users} {options}")
        return {row["receiver"]: float(row["ber"]) for row in rows}

    def test_the_receivers_stay_near_the_bound(self):
        limits = {
            8: {"linear": 2.7, "jo-sic": 1.4, "jo-pic": 1.4, "joint": 1.2},
            16: {"linear": 5.1, "jo-sic": 1.65, "jo-pic": 1.55, "joint": 1.25},
        }
        for users, most in limits.items():
            bers = self.bers(users, f"--receiver {','.join(most)},mfb")
            for receiver, ratio in most.items():
                self.assertTrue(1 < bers[receiver] / bers["mfb"] <= ratio, (users, bers))

    def test_joint_follows_fading(self):
        for users, most in (8, 1.8), (16, 2.0):
            bers = self.bers(users, "--doppler 8.33e-4 --receiver joint,mfb")
            self.assertTrue(1 < bers["joint"] / bers["mfb"] <= most, (users, bers))

    def test_the_bound_follows_the_formula_for_rayleigh_taps(self):
        """Long codes keep the taps apart, so that each is a branch of maximal-ratio combining."""
        options = "--sf 256 --power-spread 0 --ebn0 4 --packet-symbols 40 --training 0"
        (row,) = self.simulate(f"ic --receiver mfb --users 1 {options} --bits 1M")
        snrs = 10 ** (numpy.array([0, -1, -9, -10, -15]) / 10)
        snrs *= 10**0.4 / snrs.sum()
        angles = (numpy.arange(1000) + 0.5) * numpy.pi / 2000
        expected = numpy.prod(1 / (1 + snrs / numpy.sin(angles)[:, None] ** 2), axis=1).mean() / 2
        self.assertAlmostEqual(float(row["ber"]) / expected, 1, delta=0.04)

    def test_the_baselines_are_in_their_places(self):
        rows = self.simulate("ic --users 12 --bits 600k --receiver rake,linear,em,pic,pic-scaled")
        rake, linear, em, pic, scaled = (float(row["ber"]) for row in rows)
        self.assertTrue(pic < scaled < linear < rake / 5 and em < 0.6 * linear, rows)

    def test_receivers_learn_as_symbols_arrive(self):
        rows = self.simulate("ic --symbols 20,140 --receiver linear,jo-sic --bits 20k")
        early, late = rows[:2], rows[2:]
        for before, after in zip(early, late):
            for column in "ber", "channel_mse":
                self.assertLess(3 * float(after[column]), float(before[column]))
        self.assertLess(2 * float(late[1]["channel_mse"]), float(late[0]["channel_mse"]))

    def test_a_larger_group_cancels_more(self):
        rows = self.simulate("ic --users 16 --group 2,8,16 --stages 1 --receiver pic --bits 400k")
        few, half, everyone = (float(row["ber"]) for row in rows)
        self.assertTrue(everyone < half < few, rows)

    def test_bad_scenarios_are_refused(self):
        for options, message in ("--users 33", b"too many"), ("--training 20", b"too little"):
            self.assertIn(message, self.multicode(f"sim ic {options}", status=2).stderr)


class BlockTest(support.TestCase):
    def separate(self, bits, sink, output, **shared):
        transmitter = multicode.ic_transmitter(3, **shared)
        canceller = multicode.joint_ic_canceller(3, output=output, **shared)
        adder = blocks.add_cc()
        log = blocks.message_debug()
        sinks = [sink() for _ in CHANNELS]
        for user, taps in enumerate(CHANNELS):
            source = blocks.vector_source_b(bits[user].tolist())
            self.top.connect(
                source, (transmitter, user), filter.fir_filter_ccc(1, taps), (adder, user)
            )
            self.top.connect((canceller, user), sinks[user])
        self.top.connect(blocks.vector_source_c(support.noise(200000, 0.01)), (adder, 3))
        self.top.connect(adder, canceller)
        self.top.msg_connect(canceller, "estimates", log, "store")
        self.run_to_its_end()
        messages = [pmt.to_python(log.get_message(i)) for i in range(log.num_messages())]
        return numpy.array([each.data() for each in sinks]), messages

    def test_every_bit_comes_out_with_the_estimates(self):
        bits = numpy.random.default_rng(0).integers(0, 2, (3, 7000))
        received, messages = self.separate(bits, blocks.vector_sink_b, "hard")
        numpy.testing.assert_array_equal(received, bits)
        self.assertEqual([each["symbols"] for each in messages], list(range(450, 3500, 450)))
        for each in messages:
            taps = numpy.array(each["channels"])
            numpy.testing.assert_allclose(taps, numpy.pad(CHANNELS, ((0, 0), (0, 2))), atol=0.04)
            self.assertAlmostEqual(each["sinr_db"][2], 10 * numpy.log10(0.98 / 0.01), delta=1.2)

    def test_soft_bpsk_on_given_codes(self):
        bits = numpy.random.default_rng(1).integers(0, 2, (3, 900))
        codes = [multicode.spreading_code("gold", 31, number) + [1] for number in range(3)]
        shared = dict(codes=codes, qpsk=False, packet_symbols=0)
        received, _ = self.separate(bits, blocks.vector_sink_f, "soft", **shared)
        numpy.testing.assert_allclose(received, 2 * bits - 1, atol=0.5)

    def test_symbols(self):
        bits = numpy.random.default_rng(2).integers(0, 2, (3, 900))
        received, _ = self.separate(bits, blocks.vector_sink_c, "symbols")
        numpy.testing.assert_allclose(received, (2.0 * bits - 1).view(complex), atol=0.6)

    def test_bad_parameters_are_named(self):
        for message, parameters in (
            ("the same code", dict(users=2, spreading_factor=8, codes=[[1] * 8, [-1] * 8])),
            ("8 rows of 32", dict(codes=[[1, -1]])),
            ("too little training", dict(training_symbols=10)),
            ("too many", dict(users=40)),
            ("hard, soft or symbols", dict(output="bits")),
        ):
            self.assertRaisesRegex(ValueError, message, multicode.joint_ic_canceller, **parameters)


if __name__ == "__main__":
    gr_unittest.main()

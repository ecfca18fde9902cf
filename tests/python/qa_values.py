"""Values and calls as people pass them."""

import functools
import multiprocessing
import pickle
import signal

import numpy
from gnuradio import gr_unittest, multicode
from gnuradio.multicode import arrays

import frames
import support

RANDOM = numpy.random.default_rng(1)
BITS = RANDOM.integers(0, 2, 8192)


def decoders():
    """Each with its symbols, and a deviation of noise that it still mends."""
    turbo = arrays.turbo_encode(BITS)
    yield arrays.turbo_decode, turbo, 0.95
    yield functools.partial(arrays.turbo_decode, estimate_snr=False), turbo, 0.95
    for settings in {}, dict(block_bits=0), dict(scheme="ct", multicodes=4), dict(multicodes=3):
        yield functools.partial(arrays.decode, **settings), arrays.encode(BITS, **settings), 0.55


def errors(bits):
    return int(numpy.sum(bits[: len(BITS)] != BITS))


class SoftValuesTest(support.TestCase):
    def test_marks_of_certainty_do_no_harm(self):
        for decode, symbols, deviation in decoders():
            noisy = 2 * (symbols + deviation * RANDOM.standard_normal(len(symbols))) / deviation**2
            self.assertEqual(errors(decode(noisy)), 0)
            unequal = 10 ** RANDOM.uniform(2, 30, len(symbols))
            for size in 20, 100, 1e4, 1e9, 3e38, numpy.inf, unequal:
                for share in 0.001, 0.01, 0.15, *([] if size is unequal else [0.5, 0.95, 1]):
                    marked = numpy.where(RANDOM.random(len(noisy)) < share, size * symbols, noisy)
                    self.assertEqual(errors(decode(marked)), 0, (decode, size, share))
            noisy[::50] = numpy.nan
            self.assertEqual(errors(decode(noisy)), 0)

    def test_weak_values_are_not_taken_for_the_only_soft_ones(self):
        symbols = arrays.turbo_encode(BITS, "turbo-1/6")
        noisy = symbols + 0.95 * RANDOM.standard_normal(len(symbols))
        for weight in 0, 1e-3:
            faded = numpy.where(RANDOM.random(len(noisy)) < 0.4, weight, 1) * noisy
            self.assertEqual(errors(arrays.turbo_decode(faded, "turbo-1/6")), 0)

    def test_hard_bits_are_decoded(self):
        for decode, symbols, deviation in decoders():
            wrong_share = 0.1 if deviation > 0.9 else 0.01
            hard = (symbols > 0) ^ (RANDOM.random(len(symbols)) < wrong_share)
            for values in hard.astype(int), hard.astype(numpy.float32), 255.0 * hard:
                self.assertEqual(errors(decode(values)), 0, decode)
        self.assertEqual(arrays.decode(numpy.zeros(2060)).tolist(), [0] * 1024)

    def test_punctured_ones_in_a_stream_are_not_taken_for_bits(self):
        symbols = arrays.encode(numpy.ones(2000, int), block_bits=0)
        symbols[3::4] = 0
        self.assertEqual(arrays.decode(symbols, block_bits=0).tolist(), [1] * 2000)

    def test_the_blocks_do_the_same(self):
        for block, symbols in (
            (multicode.turbo_decoder, arrays.turbo_encode(BITS)),
            (multicode.ct_cmt_decoder, arrays.encode(BITS)),
        ):
            for values in symbols * numpy.inf, (symbols + 1) / 2:
                self.assertEqual(errors(frames.run(values, block()).items), 0)

    def test_a_sender_objects_to_the_wrong_alphabet(self):
        spreader = functools.partial(multicode.multicode_spreader, [[1, -1, 1, 1]])
        for make, items, is_wrong in (
            (multicode.turbo_encoder, BITS, False),
            (multicode.turbo_encoder, (2 * BITS - 1) % 256, True),
            (spreader, 2 * BITS - 1, False),
            (spreader, BITS, True),
        ):
            with self.logged() as log:
                frames.run(items, make())
            self.assertEqual("0 and 1" in log.read_text(), is_wrong)
            log.unlink()
        with self.assertWarnsRegex(UserWarning, "0 and 1"):
            arrays.multicode_spread(BITS, [[1, -1, 1, 1]])


class CodesTest(support.TestCase):
    def test_codes_of_bits_work_as_signs(self):
        rows = numpy.array([multicode.spreading_code("gold", 31, n) for n in range(3)]).real > 0
        chips = support.noise(31 * 400, 1)
        air = numpy.repeat(numpy.kron(2 * BITS[:900] - 1, 2 * rows[0] - 1), 2).astype("c8")
        for call in (
            lambda codes: arrays.dsss_spread(BITS, 31, codes[0]),
            lambda codes: arrays.chip_equalize(chips, [1, 0.5], 31, codes[0]),
            lambda codes: arrays.multicode_spread(2 * BITS - 1, codes),
            lambda codes: arrays.mmse_detect(chips, codes).symbols,
            lambda codes: arrays.ic_transmit(BITS[:600].reshape(3, -1), 31, codes),
            lambda codes: arrays.ic_cancel(chips, 3, 31, codes).symbols,
            lambda codes: arrays.code_sync(air, codes[0], 2)[0].chips,
            lambda codes: frames.run(BITS, multicode.dsss_spreader(31, codes[0].tolist())).items,
        ):
            for bits in rows, rows.astype(numpy.uint8), rows.astype(float):
                numpy.testing.assert_array_equal(call(bits), call(2 * rows.astype(int) - 1))
        with self.assertRaisesRegex(ValueError, "wrapped round"):
            arrays.dsss_spread(BITS, 31, 2 * rows[0].astype(numpy.uint8) - 1)

    def test_signatures_that_share_no_chip_stay_as_they_are(self):
        chips = arrays.multicode_spread([1.0, -1.0], numpy.eye(2), 2, chips="real")
        self.assertEqual(chips.tolist(), [1, -1])


class Interrupted(Exception):
    pass


class CallsTest(support.TestCase):
    def test_calls_and_their_results_cross_to_other_processes(self):
        for name, call in vars(arrays).items():
            if not name.startswith("_"):
                self.assertIs(pickle.loads(pickle.dumps(call)), call)
        sent = [arrays.transmit(bytes([n])) for n in range(2)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            found = pool.map(functools.partial(arrays.receive, samples_per_chip=2), sent)
            noises = pool.map(functools.partial(arrays.channel, seed=None), sent[:1] * 4)
        self.assertEqual([bursts[0].payload for bursts in found], [b"\0", b"\1"])
        self.assertEqual(len({each.tobytes() for each in noises}), 4)
        numpy.testing.assert_array_equal(arrays.channel(sent[0]), arrays.channel(sent[0], seed=1))

    def test_a_signal_stops_a_long_call(self):
        """Each would take from many seconds to hours, and fill an array that is never touched."""
        chips = numpy.tile(support.noise(1 << 20, 1), 32)
        soft = chips.view(numpy.float32)
        seconds_used = []

        def interrupt(*_):
            seconds_used.append(1000 - signal.getitimer(signal.ITIMER_VIRTUAL)[0])
            raise Interrupted

        signal.signal(signal.SIGALRM, interrupt)
        pipe = self.named_pipe("quiet.cf32")
        for call in (
            lambda: arrays.turbo_decode(soft, iterations=100),
            lambda: arrays.decode(soft, multicodes=7),
            lambda: arrays.mdmc_detect(chips, 16, 2, detector="ml", soft=True),
            lambda: arrays.chip_equalize(chips, [1] * 9, 1),
            lambda: arrays.ic_cancel(chips, 32),
            lambda: arrays.channel(chips, profile="vehicular-a", doppler=1e-4, interferers=30),
            lambda: arrays.code_sync(chips, multicode.spreading_code("gps", 0, 1), 2, 0.05),
            lambda: arrays.receive(chips, users=16, max_cfo=0.05),
            lambda: arrays.read_recording(pipe.name),
        ):
            signal.setitimer(signal.ITIMER_VIRTUAL, 1000)
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            self.assertRaises(Interrupted, call)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        self.assertLess(max(seconds_used), 3, seconds_used)

    def test_a_wrong_argument_gets_one_sentence(self):
        samples = support.noise(1000, 1)
        for words, call, arguments, keywords in (
            ("users must be a whole number, not float", arrays.receive, [samples], {"users": 2.0}),
            ("snr_db must be a real number, not str", arrays.channel, [samples, 2, "9"], {}),
            ("snr_db must be a real number, not ndarray", arrays.channel, [samples, 2, BITS], {}),
            ("mode must be a string, not NoneType", arrays.transmit, [b"x", None], {}),
            ("soft must be True or False, not list", arrays.mdmc_detect, [samples], {"soft": []}),
            ("seed must be from 0 to", arrays.channel, [samples], {"seed": -1}),
            ("taps must be within", arrays.burst_sync, [samples], {"taps": 2**40}),
            ("unexpected keyword argument 'snr'", arrays.channel, [samples], {"snr": 3}),
            ("missing a required argument: 'code'", arrays.code_sync, [samples], {}),
        ):
            with self.assertRaisesRegex(TypeError, words) as caught:
                call(*arguments, **keywords)
            self.assertLess(len(str(caught.exception)), 100)
            self.assertIsNone(caught.exception.__context__)


if __name__ == "__main__":
    gr_unittest.main()

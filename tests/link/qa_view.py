"""The view into the packet receiver: symbols, soft bits, guesses, a dead link, and `rx --plot`."""

import math
import struct

import numpy
import pmt
from gnuradio import blocks, gr_unittest, multicode
from gnuradio.multicode import arrays

import support

DATA = support.random_bytes(8 * 256)
# With the chips that a point's energy lies in.
MODES = (
    (dict(mode="mdmc"), 32),
    (dict(mode="mdmc", code_count=16, row_count=16), 16),
    (dict(mode="dsss", spreading_factor=8), 8),
    (dict(mode="dsss", qpsk=True, fec="k5"), 4),
    (dict(mode="ct"), 4),
    (dict(mode="cmt", multicodes=2), 8),
    (dict(mode="uplink"), 32),
)


def bits_of(data):
    return numpy.unpackbits(numpy.frombuffer(data, numpy.uint8))


def sent_bits(burst):
    return bits_of(DATA[256 * burst.seq :][:256])


def heard(settings, snr_db, taps=(1,), **options):
    samples = arrays.transmit(DATA, **settings)
    samples = arrays.channel(samples, snr_db=snr_db, cfo=0.001, delays=range(len(taps)), gains=taps)
    return arrays.receive(samples, users=int(settings["mode"] == "uplink"), **options)


class ViewTest(support.TestCase):
    def test_the_evm_is_what_the_snr_predicts(self):
        for settings, chips in MODES:
            # The uplink does not despread a sure symbol again, once its echoes have been cancelled.
            for taps in [(1,), (0.9, 0.3j, 0.3)][: 1 if settings["mode"] == "uplink" else 2]:
                bursts = heard(settings, 10, taps, symbols=True)
                self.assertEqual([burst.ok for burst in bursts], [True] * 8)
                evm = numpy.mean([burst.evm for burst in bursts])
                self.assertAlmostEqual(evm * math.sqrt(10 * chips), 1, delta=0.1, msg=settings)
                points = bursts[0].symbols
                has_q = settings["mode"] != "dsss" or "qpsk" in settings
                ideal = numpy.sign(points.real) + 1j * has_q * numpy.sign(points.imag)
                distance = numpy.mean(abs(points - ideal / abs(ideal)) ** 2) ** 0.5
                self.assertAlmostEqual(distance, bursts[0].evm, delta=0.01, msg=settings)

    def test_soft_bits_are_true_likelihood_ratios(self):
        for settings, snr_db in (MODES[0][0], -4), (MODES[2][0], -5), (MODES[6][0], -8):
            bursts = heard(settings, snr_db, symbols=True)
            ratios = numpy.concatenate([burst.soft_bits[:2048] for burst in bursts])
            wrong = (ratios > 0) != numpy.concatenate([sent_bits(burst) for burst in bursts])
            expected = numpy.sum(1 / (1 + numpy.exp(numpy.minimum(abs(ratios), 50))))
            self.assertGreater(wrong.sum(), 50)
            self.assertAlmostEqual(wrong.sum() / expected, 1, delta=0.35, msg=settings)

    def test_a_failed_burst_has_a_guess_and_no_payload_and_nothing_else_changes(self):
        for (settings, _), snr_db in zip(MODES, (-3.8, -5.2, -5, -3.8, -4.8, -7.6, -8)):
            bursts, viewed = heard(settings, snr_db), heard(settings, snr_db, symbols=True)
            failed = [burst for burst in bursts if not burst.ok]
            self.assertGreater(len(failed), 2, settings)
            self.assertEqual({burst.payload for burst in failed}, {None})
            wrong = numpy.mean([bits_of(burst.guess) != sent_bits(burst) for burst in failed])
            self.assertTrue(0 < wrong < 0.1, (settings, wrong))
            for plain, other in zip(bursts, viewed, strict=True):
                self.assertEqual((plain.payload, plain.guess), (other.payload, other.guess))

    def test_a_burst_that_is_cut_off_keeps_its_first_part(self):
        for settings, _ in MODES[0], MODES[5], MODES[6]:
            samples = arrays.transmit(DATA[:256], **settings)
            samples[int(0.6 * len(samples)) :] = 0
            [burst] = arrays.receive(arrays.channel(samples), users=1, symbols=True)
            self.assertEqual((burst.ok, burst.guess[:100]), (False, DATA[:100]), settings)

    def test_reports_that_wait_for_threads_keep_their_view(self):
        alone, queued = (heard(MODES[6][0], -8, symbols=True, threads=count) for count in (1, 2))
        for one, other in zip(alone, queued, strict=True):
            self.assertEqual(one.guess, other.guess)
            numpy.testing.assert_array_equal(one.symbols, other.symbols)
            numpy.testing.assert_array_equal(one.soft_bits, other.soft_bits)

    def test_the_block_keeps_guesses_apart(self):
        samples = arrays.channel(arrays.transmit(DATA), snr_db=-3.1)
        bursts = arrays.receive(samples, symbols=True)
        receiver = multicode.packet_receiver()
        ports = {
            port: blocks.message_debug() for port in ("pdus", "damaged", "symbols", "soft_bits")
        }
        self.top.connect(blocks.vector_source_c(samples), receiver)
        for port, debug in ports.items():
            self.top.msg_connect(receiver, port, debug, "store")
        self.run_to_its_end()
        for port, field in ("pdus", "payload"), ("damaged", "guess"):
            expected = [(each.ok, getattr(each, field)) for each in bursts if getattr(each, field)]
            self.assertTrue(expected)
            self.assertEqual(
                [(x["ok"], data) for x, data in support.stored_pdus(ports[port])], expected
            )
        for port in "symbols", "soft_bits":
            fields, values = pmt.to_python(ports[port].get_message(7))
            numpy.testing.assert_array_equal(values, getattr(bursts[7], port))
            self.assertEqual(fields["evm"], bursts[7].evm)

    def test_a_dead_link_shows(self):
        whole = arrays.transmit(DATA)
        half = whole[: len(whole) // 2 + 100]
        for samples, silence, is_up, overall, recent in (
            (whole[:0], len(whole), False, 1, 1),
            (whole, 1000, True, 0, 0),
            (half, 4.5 * len(whole), False, 0.9, 0.92),
            (whole, 9 * len(whole), False, 0, 0.95),
        ):
            receiver = multicode.packet_receiver()
            air = arrays.channel(
                numpy.append(samples, numpy.zeros(int(silence))), signal_power=0.49
            )
            self.top.disconnect_all()
            self.top.connect(blocks.vector_source_c(air), receiver)
            self.run_to_its_end()
            self.assertEqual(receiver.is_link_up(), is_up)
            self.assertAlmostEqual(receiver.packet_error_rate(), overall, delta=0.01)
            self.assertAlmostEqual(receiver.recent_error_rate(), recent, delta=0.02)

    def test_the_simulator_counts_true_bit_errors(self):
        [row] = self.simulate("link --mode dsss --sf 8 --ebn0 4 --bits 100k")
        symbol_snr = 8 * 10 ** (float(row["snr_db"]) / 10)
        self.assertEqual(row["fer"], "1")
        self.assertAlmostEqual(
            float(row["ber"]) / (math.erfc(symbol_snr**0.5) / 2), 1, delta=0.15
        )

    def test_the_plot_of_a_recording(self):
        samples = arrays.channel(arrays.transmit(DATA), snr_db=-3.1)
        samples[20000] = numpy.nan
        output, lines, _ = self.receive(samples, "--rate 2M --plot view.svg", status=3)
        self.assertEqual(output, self.receive(samples, status=3)[0])
        good = sum(line["ok"] for line in lines)
        text = (self.folder / "view.svg").read_text()
        for words in f"{good} good", f"{len(lines) - good} failed", "Offset (Hz)", "median EVM":
            self.assertIn(words, text)
        self.receive(samples[:10], "--plot empty.png", status=3)
        self.assertEqual(
            struct.unpack(">II", (self.folder / "empty.png").read_bytes()[16:24]), (1200, 700)
        )
        self.assertIn(b"two outputs", self.multicode("rx --plot a.png - a.png", status=2).stderr)


if __name__ == "__main__":
    gr_unittest.main()

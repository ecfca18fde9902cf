"""Carrier offsets of any size, and any number of samples a chip."""

import os

import numpy
from gnuradio import blocks, gr_unittest, multicode
from gnuradio.multicode import arrays

import frames
import support

LONG = bool(os.environ.get("MULTICODE_LONG_TESTS"))
ADSB = support.ROOT.parent / "shared/recordings/adsb-2msps.cu8"
DATA = support.random_bytes(512)
KINDS = {
    "mdmc": {},
    "cmt": dict(mode="cmt"),
    "fastest": dict(preset="fastest"),
    "far": dict(preset="far"),
    "deep": dict(mode="dsss", spreading_factor=64, fec="k7"),
    "uplink": dict(mode="uplink"),
}


def shifted(samples, cfo, per_chip):
    turn = numpy.exp(2j * numpy.pi * cfo / per_chip * numpy.arange(len(samples)))
    return (samples * turn).astype(numpy.complex64)


def heard(kind, cfo, per_chip=2, snr_db=20, data=DATA, **settings):
    sent = shifted(arrays.transmit(data, samples_per_chip=per_chip, **KINDS[kind]), cfo, per_chip)
    samples = arrays.channel(sent, per_chip, snr_db)
    return arrays.receive(samples, per_chip, users=kind == "uplink", **settings)


def lost(settings, count, ebn0_db, cfo, per_chip=2):
    """Of bursts in runs of five, each run with its own timing and sign of the offset."""
    size = settings.get("packet_bytes", 256)
    data = support.random_bytes(5 * size)
    sent = arrays.transmit(data, samples_per_chip=per_chip, gap_chips=777, **settings)
    snr_db = ebn0_db + 10 * numpy.log10(8 * len(data) * per_chip / numpy.count_nonzero(sent))
    users = settings.get("mode") == "uplink"
    for seed in range(count // 5):
        path = dict(delays=[seed * 0.37 % 1], gains=[1])
        samples = arrays.channel(sent, per_chip, snr_db, cfo * (-1) ** seed, 2, seed=seed, **path)
        bursts = arrays.receive(samples, per_chip, users=users, find_mirror=False)
        count -= sum(burst.ok for burst in bursts)
    return count


class Range(support.TestCase):
    def assert_read_once(self, bursts, cfo, data=DATA):
        self.assertEqual(b"".join(burst.payload or b"lost" for burst in bursts), data)
        for burst in bursts:
            self.assertAlmostEqual(burst.cfo, cfo, delta=1e-4)

    def test_the_default_reaches_a_quarter_or_a_twentieth_of_the_chip_rate(self):
        for kind in KINDS:
            reach = 0.05 if kind in ("deep", "uplink") else 0.25
            for cfo in reach, -reach, 0.41 * reach:
                with self.subTest(kind=kind, cfo=cfo):
                    self.assert_read_once(heard(kind, cfo, data=DATA[:64]), cfo, DATA[:64])

    def test_a_released_setting_still_finds_what_it_did(self):
        self.assert_read_once(heard("mdmc", 0.05, max_cfo=0.002), 0.05)
        self.assertEqual(heard("mdmc", 0.2, max_cfo=0.002), [])

    def test_the_edge_costs_under_half_a_db(self):
        """Each level is that at which the manual has 10% or 1% of the packets lost."""
        for settings, count, ebn0_db, cfo, share in (
            ({}, 100, 3.3, 0.25, 0.1),
            (dict(preset="fast", packet_bytes=1024), 100, 1.65, 0.25, 0.01),
            (dict(preset="medium"), 200, 1.35, 0.25, 0.01),
            (dict(preset="far"), 100, 1.35, 0.25, 0.01),
            (dict(preset="furthest"), 20, 1.55, 0.25, 0.01),
            (dict(mode="dsss", spreading_factor=64, fec="k7"), 10, 4.1, 0.05, 0.1),
            (dict(mode="uplink", fec="k7"), 30, 3.9, 0.05, 0.1),
        ):
            count *= 10 if LONG else 1
            self.assertLessEqual(lost(settings, count, ebn0_db + 0.5, cfo), share * count, settings)

    def test_every_mode_is_found_anywhere_in_the_band(self):
        for kind in KINDS:
            for cfo, snr_db in (1.32, 15), (-0.75, numpy.inf), (0.25, 30):
                with self.subTest(kind=kind, cfo=cfo):
                    settings = dict(max_cfo=1.325, find_mirror=False)
                    bursts = heard(kind, cfo, 4, snr_db, DATA[:16], **settings)
                    self.assert_read_once(bursts, cfo, DATA[:16])

    def test_two_senders_in_different_bands_are_both_read(self):
        a, b = (arrays.transmit(part, samples_per_chip=8) for part in (DATA[:256], DATA[256:]))
        bursts = arrays.receive(shifted(a, 2, 8) + shifted(b, -1.1, 8), 8, max_cfo=2)
        got = {round(burst.cfo, 3): burst.payload for burst in bursts if burst.ok}
        self.assertEqual(got, {2: DATA[:256], -1.1: DATA[256:]})

    def test_a_mirrored_burst_is_found_in_another_band(self):
        sent = shifted(arrays.transmit(DATA, samples_per_chip=4), 0.9, 4).conj()
        self.assert_read_once(arrays.receive(arrays.channel(sent, 4), 4, max_cfo=1), 0.9)

    def test_a_burst_outside_the_range_is_not_given_a_wrong_offset(self):
        for kind in "mdmc", "far", "uplink":
            for cfo in 0.75, -0.8, 1:
                for snr_db in 14, numpy.inf:
                    self.assertEqual(heard(kind, cfo, 4, snr_db, max_cfo=0.25), [], (kind, cfo))

    def test_noise_and_a_real_band_give_no_burst(self):
        bands = [support.noise(4_000_000, 1)]
        if ADSB.exists():
            bands.append((numpy.fromfile(ADSB, numpy.uint8) - numpy.float32(127.4)).view("c8"))
        for band in bands:
            self.assertEqual(arrays.receive(band, users=2), [])
            self.assertEqual(arrays.receive(band[:400_000], 4, max_cfo=1.3, users=2), [])

    def test_the_block_gives_the_same_however_its_input_is_cut(self):
        sent = arrays.transmit(support.random_bytes(2560), samples_per_chip=4)
        samples = arrays.channel(shifted(sent, 0.75, 4), 4, -2.7)
        expected = [(x.seq, x.cfo) for x in arrays.receive(samples, 4, max_cfo=1) if x.ok]
        receiver = multicode.packet_receiver(4, chip_rate=50e3, max_cfo=50e3)
        store = blocks.message_debug()
        receiver.set_max_noutput_items(333)
        source = blocks.vector_source_c(samples)
        source.set_max_noutput_items(333)
        self.top.connect(source, receiver)
        self.top.msg_connect(receiver, "pdus", store, "store")
        self.run_to_its_end()
        self.assertGreater(len(expected), 5)
        self.assertEqual([(x["seq"], x["cfo"]) for x, _ in support.stored_pdus(store)], expected)

    def test_burst_sync_has_the_same_range(self):
        chips = frames.qpsk_chips(6000)
        sent = arrays.frame(chips, 2000, 4)
        for cfo, max_cfo, snr_db in (0.25, 0.05, 25), (-0.75, 1.3, 25), (1.3, 1.3, numpy.inf):
            samples = arrays.channel(shifted(sent, cfo, 4), 4, snr_db)
            found = arrays.burst_sync(samples, 4, "equalized", max_cfo=max_cfo)
            got = numpy.concatenate([frame.chips for frame in found])
            self.assertLess(support.energy(got - chips), 0.01 * support.energy(chips))
            self.assertAlmostEqual(found[0].cfo, cfo, delta=1e-4)

    def test_code_sync_takes_up_to_a_quarter(self):
        code = numpy.array(multicode.spreading_code("gold", 127, 3))
        bits = 2 * numpy.array(support.random_bits(300)) - 1
        sent = numpy.repeat(numpy.kron(bits, code), 4)
        samples = arrays.channel(shifted(sent, -0.25, 4), 4, 0)
        got = numpy.concatenate([x.chips for x in arrays.code_sync(samples, code, 4, 0.25)])
        signs = numpy.sign((got.reshape(-1, len(code)) @ code.conj()).real)
        self.assertEqual(abs(signs @ bits), len(bits))


class Command(support.TestCase):
    RATES = "--rate 400k --chip-rate 50k"

    def air(self, cfo):
        return arrays.channel(shifted(self.transmit(DATA, self.RATES), cfo, 8), 8)

    def test_the_range_may_be_in_hz(self):
        for text in "1.5", "75k", "75kHz", "75000", "75e3hz":
            output, report, _ = self.receive(self.air(1.4), f"{self.RATES} --max-cfo {text}")
            self.assertEqual(output, DATA)
            self.assertAlmostEqual(report[0]["cfo_hz"], 70e3, delta=5)

    def test_silence_is_explained_by_the_range(self):
        said = self.receive(self.air(1.4), self.RATES, status=3)[2]
        self.assertRegex(said, r"0.25 cycles per chip \(12500 Hz\).* 0.05 .*2500 Hz.*--max-cfo")

    def test_bad_ranges_are_refused(self):
        for options, cause in (
            ("--max-cfo 1.1", "ends at 1 cycles per chip"),
            (f"{self.RATES} --max-cfo 201kHz", "ends at 200000 Hz"),
            ("--max-cfo 5kHz", "needs --rate"),
            ("--max-cfo -1", "not '-1'"),
            ("--max-cfo wide", "not 'wide'"),
        ):
            self.assertIn(cause, self.multicode(f"rx {options} - -", status=2).stderr.decode())

    def test_measure_has_the_same_range(self):
        for experiment in "mdmc", "link":
            sent = self.multicode(f"measure tx {experiment} --sps 4 --levels 0 --frames 3 -").stdout
            samples = arrays.channel(shifted(support.as_samples(sent), 0.9, 4), 4, 15)
            line = f"measure rx {experiment} --sps 4 --max-cfo 1 --csv - -"
            row = self.multicode(line, stdin=samples.tobytes()).stdout.decode().splitlines()[:2]
            self.assertEqual(dict(zip(*(x.split(",") for x in row)))["bursts_missed"], "0")


class Rates(support.TestCase):
    def test_narrow_channels(self):
        for rates in "--rate 8M --chip-rate 12.5k", "--sps 4096", "--sps 1000.3":
            sent = self.multicode(f"tx {rates} --preset fastest - -", stdin=DATA[:20]).stdout
            line = f"channel {rates} --snr 15 --cfo 0.2 --ppm 40 --paths 0:1,2.5:0.4 - -"
            samples = support.as_samples(self.multicode(line, stdin=sent).stdout)
            for threads in 1, 2:
                output, (burst,), _ = self.receive(samples, f"{rates} --threads {threads}")
                self.assertEqual(output, DATA[:20])
                self.assertAlmostEqual(burst["snr_db"], 15, delta=0.7)
        self.assertIn(b"1.4 to 4096", self.multicode("tx --sps 4097 - -", status=2).stderr)

    def test_a_band_that_just_holds_the_signal_costs_nothing(self):
        self.assertLessEqual(lost({}, 200, 3.3 + 0.2, 0.02, 1.4), 20)
        self.assertLessEqual(lost(dict(preset="fastest", packet_bytes=1024), 100, 10, 0.02, 1.4), 1)
        chips = frames.qpsk_chips(6000)
        samples = arrays.channel(arrays.frame(chips, 6000, 1.4), 1.4, 25)
        (frame,) = arrays.burst_sync(samples, 1.4, "equalized")
        self.assertLess(support.energy(frame.chips - chips), 0.01 * support.energy(chips))


if __name__ == "__main__":
    gr_unittest.main()

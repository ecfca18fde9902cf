"""Error rates beside other signals and with a radio's faults, and every receiver's use of them."""

import unittest

import numpy
from gnuradio import analog, blocks, digital, gr_unittest, multicode

import frames
import support
from frames import air, framed, qpsk_chips, receive, run

RECORDINGS = support.ROOT.parent / "shared/recordings"
MANUAL = (support.ROOT / "docs/interference.md").read_text().splitlines()


def row_of(title):
    """The cells of the manual's first row that begins so."""
    line = next(line for line in MANUAL if line.startswith(f"| {title}"))
    return [cell.strip() for cell in line.strip("|").split("|")]


def stock_signals(count):
    """FM and GFSK from GNU Radio's own modulators, at a power of 1."""
    voice = numpy.convolve(support.noise(count, 2, seed=3).real, numpy.hanning(600) / 15, "same")
    fm = run(voice, analog.frequency_modulator_fc(0.005)).items
    data = numpy.frombuffer(support.random_bytes(count // 320 + 9), numpy.uint8)
    gfsk = run(data, blocks.copy(1), digital.gfsk_mod(40, numpy.pi / 40), blocks.copy(8)).items
    steps = numpy.arange(count)
    return fm * numpy.exp(0.5j * steps), gfsk[:count] * numpy.exp(-0.8j * steps)


def power_of(samples):
    return support.energy(samples) / len(samples)


class SharedBand(support.TestCase):
    def assert_lost(self, options, *words, share, packets=1000):
        """No more are lost than that share, and three standard deviations of such a count."""
        (row,) = self.simulate(options, *words, "--bits", str(2048 * packets))
        expected = share * packets
        most = expected + 3 * (expected + 1) ** 0.5
        self.assertLessEqual(int(row["frame_errors"]), most, options)

    def assert_row_holds(self, title, options, *words, part=0):
        *_, ebn0, mdmc, cmt = row_of(title)
        for mode, cell in ("mdmc", mdmc), ("cmt", cmt):
            line = f"link --mode {mode} --ebn0 {ebn0.split()[0]} --interference {options}"
            self.assert_lost(line, *words, share=int(cell.split(" and ")[part]) / 1000)

    def assert_case_holds(self, title, options, packets):
        *_, ebn0, lost = row_of(title)
        share = 0 if lost == "None" else float(lost[:-1]) / 100
        self.assert_lost(f"{options} --ebn0 {ebn0.split()[0]}", share=share, packets=packets)

    def test_the_link_at_5_db(self):
        for part, level in enumerate([10, 30]):
            self.assert_row_holds("`fm`", f"fm,level={level}", part=part)
        for signal in "gfsk", "hops", "lora", "noise", "clicks":
            self.assert_row_holds(f"`{signal}`", signal)

    def test_several_signals_weak_ones_and_echoes(self):
        for signal in "fm+gfsk+tone", "fm,level=30+clicks", "hops,level=5", "noise,level=3":
            self.assert_lost(f"link --ebn0 5 --interference {signal}", share=0.02, packets=200)
        line = "link --ebn0 9 --paths 0.407,0.815,0.407 --interference hops"
        self.assert_lost(line, share=0.02, packets=200)

    def test_the_splatter_of_a_keyed_signal_is_cut(self):
        self.assert_case_holds("`mdmc` under `hops", "link --interference hops,on=300", 3000)

    def test_the_list_decoder_mends_strong_bits_that_were_hit(self):
        options = "link --mode dsss --packet-bytes 100 --ebn0 17 --paths 0:1,3.3:0.4"
        (row,) = self.simulate(f"{options} --interference hops,level=14 --bits 1M")
        self.assertLessEqual(float(row["fer"]), 0.03)

    @unittest.skipUnless(RECORDINGS.exists(), "the public recordings are absent")
    def test_real_bluetooth_and_802_15_4_packets(self):
        for title, name, level in ("A Bluetooth", "ble", 15), ("An 802.15.4", "zigbee", 10):
            self.assert_row_holds(
                title,
                f"recording,level={level} --chip-rate 5M --interference-rate 10M",
                "--interference-file",
                RECORDINGS / f"{name}-10msps.cf32",
            )

    def test_far_under_a_voice_channel(self):
        line = "link --mode dsss --sf 64 --fec k7 --interference fm,level=40"
        self.assert_case_holds("`dsss --sf 64", line, 40)

    def test_the_uplink(self):
        self.assert_case_holds("Eight uplink users under", "uplink --interference gfsk", 160)
        self.assert_case_holds("Eight uplink users with", "uplink --linewidth 3e-5", 160)
        self.assert_lost("uplink --ebn0 16 --interference lora", share=0.01, packets=64)

    def test_a_radios_faults(self):
        for fault in "--linewidth 2e-4", "--agc 20", "--image 20":
            self.assert_case_holds(f"`mdmc` with `{fault}`", f"link {fault}", 1000)
        self.assert_lost("link --ebn0 10 --agc 20 --mode cmt --image 20", share=0.02, packets=200)
        line = "link --ebn0 10 --agc 12 --mode dsss --sf 16 --fec k7"
        self.assert_lost(line, share=0.01, packets=60)

    def test_rx_and_the_block_tell_of_gnu_radios_signals(self):
        data = support.random_bytes(5120)
        sent = self.transmit(data)
        samples = air(sent, 3, cfo=0.03)
        fm, gfsk = stock_signals(len(samples))
        samples = samples + 0.7 * (30 * fm + 10 * gfsk)
        output, report, messages = self.receive(samples, "--rate 2M --chip-rate 1M")
        self.assertEqual(output, data)
        self.assertRegex(messages, r"interference in 20, \+30 dB at \+1[56]\d kHz")
        store = blocks.message_debug()
        receiver = multicode.packet_receiver()
        self.top.connect(blocks.vector_source_c(samples), receiver)
        self.top.msg_connect(receiver, "pdus", store, "store")
        self.top.run()
        self.assertEqual(store.num_messages(), len(report))
        for line, (fields, _) in zip(report, support.stored_pdus(store)):
            self.assertAlmostEqual(line["interference"]["frequency_hz"], 159e3, delta=8e3)
            self.assertAlmostEqual(line["interference"]["level_db"], 30, delta=1)
            self.assertAlmostEqual(fields["interference_db"], 30, delta=1)
        self.assertNotIn("interference", self.receive(air(sent, 3))[1][0])

    def test_burst_sync_under_other_signals_and_an_agc(self):
        chips = qpsk_chips(4 * 8192)
        clean = air(framed(chips), 5)
        fm, gfsk = stock_signals(len(clean))
        steps = numpy.arange(len(clean))
        for name, samples in {
            "fm": clean + 20 * fm,
            "hops": clean + 7 * gfsk * (steps % 9000 < 3000),
            "agc": clean * numpy.where(steps % 25000 < 11000, 1, 0.1),
        }.items():
            received, messages = receive(samples, multicode.burst_sync())
            self.assertEqual(len(received.items), len(chips), name)
            expected, variance = frames.predicted(received, chips)
            error = support.energy(received.items - expected)
            self.assertGreater(10 * numpy.log10(support.energy(expected) / error), 4, name)
            self.assertAlmostEqual(error / variance.sum(), 1, delta=0.2, msg=name)
            self.assertEqual("interference_db" in messages[1], name != "agc")
        disturbed = run(clean + 20 * fm, multicode.burst_sync(remove_interference=False))
        self.assertLess(len(disturbed.items), len(chips))

    def test_code_sync_and_scan_under_other_signals(self):
        for family, length, number in ("barker", 11, 0), ("gold", 127, 5):
            code = numpy.array(multicode.spreading_code(family, length, number))
            data = numpy.random.default_rng(1).choice([1, -1], 30000 // length)
            clean = air(numpy.repeat(numpy.kron(data, code), 2) + 0j, 3, cfo=0.001, ppm=5)
            fm, gfsk = stock_signals(len(clean))
            samples = clean + 30 * fm + 10 * gfsk
            chips = run(samples, multicode.code_sync(code, 2.0, output="equalized")).items
            self.assertGreaterEqual(len(chips), (len(data) - 2) * length)
            decided = numpy.sign((chips.reshape(-1, length) @ code).real)
            self.assertEqual(max(abs(numpy.correlate(data, decided[1:-1]))), len(decided) - 2)
        line = "scan --codes gold:127 --rate 2M --chip-rate 1M --csv - -"
        found = self.multicode(line, stdin=samples.astype(numpy.complex64).tobytes()).stdout
        self.assertEqual([row.split(b",")[0] for row in found.split()[1:]], [b"5"])

    def test_the_block_keeps_samples_and_tags_in_place(self):
        clean = support.noise(30001, 1)
        stream = frames.Stream(clean + 30 * stock_signals(len(clean))[0], [frames.tag(777, "a", 1)])
        out = run(stream, multicode.interference_excisor())
        self.assertLess(power_of(out.items - clean), 0.05)
        self.assertEqual(out.values("a"), {777: 1})

    def test_a_recording_is_played_at_its_own_speed_and_the_given_level(self):
        tone = numpy.pad(numpy.exp(2j * numpy.pi * 0.01 * numpy.arange(50000)), 9000)
        (0.001 * tone).astype(numpy.complex64).tofile(self.folder / "other.cf32")
        block = multicode.channel_simulator(
            snr_db=numpy.inf,
            interference="recording,level=10,at=0,duty=1",
            interference_file=str(self.folder / "other.cf32"),
            interference_rate=10e6,
        )
        played = run(numpy.zeros(40000), block).items[:40000]
        self.assertAlmostEqual(power_of(played), 4.9, delta=0.1)
        turn = numpy.angle(numpy.vdot(played[:-1], played[1:])) / (2 * numpy.pi)
        self.assertAlmostEqual(turn, 0.05, places=3)
        sent = self.transmit(b"x").tobytes()
        for line, message in {
            "--interference-file other.cf32 - -": b"does not state its sample rate",
            "--interference-file other.cf32 --interference fm - -": b"no 'recording'",
            "--interference-file other.cf32 - other.cf32": b"the output is the file",
        }.items():
            self.assertIn(message, self.multicode(f"channel {line}", stdin=sent, status=2).stderr)


if __name__ == "__main__":
    gr_unittest.run(SharedBand)

import math

import numpy
import pmt
from gnuradio import blocks, channels, gr, gr_unittest, multicode, pdu

import support


class PacketTest(support.TestCase):
    def listen(self, *chain, receiver=None):
        self.top = gr.top_block()
        self.receiver = receiver or multicode.packet_receiver()
        self.packets = blocks.message_debug()
        self.bursts = blocks.message_debug()
        self.top.connect(*chain, self.receiver)
        self.top.msg_connect(self.receiver, "pdus", self.packets, "store")
        self.top.msg_connect(self.receiver, "bursts", self.bursts, "store")

    def payloads(self):
        return [payload for _, payload in support.stored_pdus(self.packets)]

    def wait_for_packets(self, count):
        self.wait_until(lambda: self.packets.num_messages() >= count)
        self.assertEqual(self.packets.num_messages(), count)

    def test_it_counts_losses_and_repeats_as_the_command_does(self):
        data = support.random_bytes(6 * 256)
        bursts = self.transmit(data, "--gap 0").reshape(6, -1).copy()
        bursts[5, 4000:] = 0
        samples = numpy.concatenate([bursts[i] for i in (1, 1, 2, 4, 2, 5)])
        output, _, messages = self.receive(samples, status=3)
        self.assertIn("3 packets, 768 bytes, 3 missing, 1 failed the CRC, 2 repeated", messages)
        for drops in False, True:
            receiver = multicode.packet_receiver(drop_repeats=drops)
            self.listen(blocks.vector_source_c(samples), receiver=receiver)
            self.run_to_its_end()
            pdus = support.stored_pdus(self.packets)
            self.assertEqual(len(pdus), 3 if drops else 5)
            self.assertEqual(b"".join(x for fields, x in pdus if not fields["repeat"]), output)
            counts = "received", "missing", "damaged", "repeated"
            self.assertEqual([getattr(receiver, f"packets_{x}")() for x in counts], [5, 3, 1, 2])
            self.assertEqual(receiver.packet_error_rate(), 0.5)

    def test_only_a_live_receiver_sheds_work_when_samples_pile_up(self):
        sent = self.transmit(support.random_bytes(100 * 256)).tobytes()
        air = self.multicode("channel --ebn0 4.6 --paths 0.407,0.815,0.407 - -", stdin=sent).stdout
        received = []
        for live in False, True:
            receiver = multicode.packet_receiver(live=live)
            source = blocks.vector_source_c(numpy.frombuffer(air, numpy.complex64))
            self.listen(source, receiver=receiver)
            self.run_to_its_end()
            received.append(receiver.packets_received())
            self.assertEqual(received[-1] + receiver.packets_damaged(), 100)
        self.assertGreater(received[0], 85)
        self.assertLess(received[1], received[0] - 10)

    def test_it_notices_swapped_i_and_q(self):
        sent = self.transmit(bytes(600), "--rate 4M --chip-rate 1M --offset 1M")
        rates = {"sample_rate": 4e6, "chip_rate": 1e6, "offset": 1e6}
        for samples, finds, count in (sent, True, 3), (sent.conj(), True, 3), (sent.conj(), 0, 0):
            receiver = multicode.packet_receiver(find_mirror=finds, **rates)
            self.listen(blocks.vector_source_c(samples), receiver=receiver)
            with self.logged() as log:
                self.run_to_its_end()
            is_found = samples is not sent and count > 0
            self.assertEqual((len(self.payloads()), receiver.is_mirrored()), (count, is_found))
            self.assertEqual(log.read_text().count("I and Q are swapped"), is_found)
            log.unlink()

    def test_rates_that_round_badly_give_the_commands_samples(self):
        chip_rate = 1e6 / 7
        sample_rate = math.nextafter(2 * chip_rate, 0)
        sender = multicode.packet_transmitter(
            gap_chips=0, sample_rate=sample_rate, chip_rate=chip_rate
        )
        expected = self.transmit(b"x", f"--rate {sample_rate!r} --chip-rate {chip_rate!r}")
        self.assertEqual(list(self.through(blocks.vector_source_b([120]), sender)), list(expected))

    def test_error_rates_through_gnu_radios_channel_model(self):
        count = 100
        data = support.random_bytes(256 * count)
        sent = self.transmit(data, "--gap 100")
        for taps, ebn0_db, cfo, ppm in (
            ([1], 4, 0.05, 40),
            ([1], 4, -0.05, -40),
            ([0.407, 0, 0.815, 0, 0.407], 5, -0.031, 40),
            ([1, 0, 0, 0, 0.15j, 0.6j, 0, 0, 0, 0, 0, 0, 0, -0.35, -0.2], 4.5, 0.05, -100),
        ):
            n0 = support.energy(numpy.convolve(sent, taps)) / (8 * len(data)) / 10 ** (ebn0_db / 10)
            channel = channels.channel_model(n0**0.5, cfo / 2, 1 + ppm * 1e-6, taps, 5)
            self.listen(
                blocks.vector_source_c(sent),
                channel,
                receiver=multicode.packet_receiver(sample_rate=2e6),
            )
            self.run_to_its_end()
            packets = support.stored_pdus(self.packets)
            self.assertGreaterEqual(len(packets), 0.9 * count)
            for fields, payload in packets:
                self.assertEqual(payload, data[256 * fields["seq"] :][:256])
            for key, expected, tolerance in (
                ("cfo_hz", 1e6 * cfo, 2),
                ("ppm", ppm, 2),
                ("snr_db", ebn0_db - 6.15, 0.35),
            ):
                self.assertAlmostEqual(
                    numpy.mean([fields[key] for fields, _ in packets]), expected, delta=tolerance
                )

    def test_a_byte_stream_is_the_commands_signal(self):
        for size in 1, 100, 101, 1000:
            data = support.random_bytes(size)
            transmitter = multicode.packet_transmitter(
                samples_per_chip=3, gap_chips=0, packet_bytes=100
            )
            samples = self.through(blocks.vector_source_b(list(data)), transmitter)
            numpy.testing.assert_array_equal(
                samples, self.transmit(data, "--sps 3 --gap 0 --packet-bytes 100")
            )

    def test_pdus_cross_and_the_flowgraph_ends(self):
        data = support.random_bytes(3 * 4096)
        transmitter = multicode.packet_transmitter(gap_chips=0)
        self.listen(transmitter)
        packer = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        source = blocks.vector_source_b(list(data))
        self.top.connect(source, blocks.stream_to_tagged_stream(1, 1, 4096, "length"), packer)
        self.top.msg_connect(packer, "pdus", transmitter, "pdus")
        self.run_to_its_end()
        self.assertEqual(b"".join(self.payloads()), data)

    def test_lone_packets_come_out_while_the_flowgraph_runs(self):
        transmitter = multicode.packet_transmitter(gap_chips=0)
        self.listen(transmitter, channels.channel_model(0.1, 0.01, 1.00005, [0.5, *[0] * 31, 1]))
        self.top.start()
        self.addCleanup(self.top.wait)
        self.addCleanup(self.top.stop)
        port = pmt.intern("pdus")
        transmitter._post(port, support.pdu(b"\x00"))
        self.wait_for_packets(1)
        not_bytes = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1]))
        for bad in (
            pmt.from_long(7),
            not_bytes,
            support.pdu(b""),
            pmt.intern(""),
            support.pdu(b"x", seq="one"),
        ):
            transmitter._post(port, bad)
        transmitter._post(port, support.pdu(b"marked", seq=70000, first=False))
        self.wait_for_packets(2)
        self.assertEqual(transmitter.dropped(), 5)
        self.assertEqual(
            [
                (f["seq"], f["first"], f["last"], payload)
                for f, payload in support.stored_pdus(self.packets)
            ],
            [(0, True, True, b"\x00"), (70000, False, True, b"marked")],
        )

    def test_what_stock_blocks_send_by_default(self):
        transmitter = multicode.packet_transmitter()
        self.listen(transmitter)
        self.top.start()
        long = support.random_bytes(10000)
        for message in (
            pmt.intern("TEST"),  # a Message Strobe's
            pmt.cons(pmt.intern("text"), pmt.intern("hé")),  # a Message Edit Box's
            pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(long), list(long))),  # a Socket PDU's
        ):
            transmitter._post(pmt.intern("pdus"), message)
        self.wait_for_packets(42)
        pdus = support.stored_pdus(self.packets)
        self.assertEqual(b"".join(self.payloads()), "TESThé".encode() + long)
        self.assertEqual([fields["seq"] for fields, _ in pdus], list(range(42)))
        self.assertEqual([f["seq"] for f, _ in pdus if f["first"]], [0, 1, 2])
        self.assertEqual([f["seq"] for f, _ in pdus if f["last"]], [0, 1, 41])

    def test_the_end_of_a_file_is_flushed(self):
        data = support.random_bytes(512)
        sent = self.transmit(data)
        for cut, most_items, expected in (116, 7, 2), (116, 100000, 2), (9000, 1000, 1):
            self.listen(blocks.vector_source_c(sent[:-cut]))
            self.top.set_max_noutput_items(most_items)
            self.run_to_its_end()
            self.assertEqual(b"".join(self.payloads()), data[: 256 * expected])
            self.assertEqual(self.bursts.num_messages(), 2)
            self.assertEqual(self.receiver.packets_damaged(), 2 - expected)

    def test_two_antennas_and_the_metadata(self):
        sent = self.transmit(b"two antennas" * 20)
        first = sent + support.noise(len(sent), 0.1, 1)
        second = numpy.concatenate([[0] * 6, 2j * sent]) + support.noise(len(sent) + 6, 0.1, 2)
        self.listen(blocks.vector_source_c(first), receiver=multicode.packet_receiver(antennas=2))
        self.top.connect(blocks.vector_source_c(second), (self.receiver, 1))
        self.run_to_its_end()
        ((fields, _),) = support.stored_pdus(self.packets)
        self.assertAlmostEqual(fields["snr_db"], 10 * numpy.log10(5 * 0.98 / 0.1), delta=0.3)
        self.assertAlmostEqual(fields["power_db"], 10 * numpy.log10(2.5 * 0.49), delta=0.2)
        numpy.testing.assert_allclose(fields["path_delays"], [0, 3], atol=0.05)
        numpy.testing.assert_allclose(abs(fields["path_gains"]) ** 2, [0.2, 0, 0, 0.8], atol=0.02)
        self.assertEqual(self.receiver.snr_db(), fields["snr_db"])


if __name__ == "__main__":
    gr_unittest.main()

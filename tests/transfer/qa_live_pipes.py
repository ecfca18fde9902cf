"""What a pipe or a stream has given goes out, even if nothing follows it."""

import json
import os
import subprocess
import time

import numpy
import pmt
from gnuradio import blocks, gr, gr_unittest, multicode, pdu

import support

PIECES = [b"2", b"21.5 degrees\n", support.random_bytes(256), support.random_bytes(700)]


class CommandTest(support.TestCase):
    def start(self, line, **options):
        process = subprocess.Popen(
            [support.COMMAND, *line.split()], cwd=self.folder, bufsize=0, **options
        )
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def test_each_piece_arrives_before_the_next_is_written(self):
        output = self.folder / "out"
        for sending, rates, pieces in (
            ("", "", PIECES),
            ("--flush 0 --gap 0", "", PIECES[:1]),
            ("--flush 0.01 --preset medium", "--rate 2.4M --chip-rate 500k --offset 300k", PIECES),
        ):
            output.write_bytes(b"")
            sender = self.start(
                f"tx {sending} {rates} - -", stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
            receiver = self.start(f"rx --once --report r {rates} - out", stdin=sender.stdout)
            sent = b""
            for piece in pieces:
                sent += piece
                sender.stdin.write(piece)
                self.wait_until(lambda: output.read_bytes() == sent)
            self.assertIsNone(receiver.poll())
            sender.stdin.close()
            self.assertEqual((receiver.wait(30), output.read_bytes()), (0, sent))
            report = [json.loads(line) for line in (self.folder / "r").read_text().splitlines()]
            self.assertEqual(b"".join(bytes.fromhex(burst["payload"]) for burst in report), sent)
            self.assertEqual([burst["last"] for burst in report].index(True), len(report) - 1)

    def test_a_trickle_is_sent_and_a_long_limit_waits(self):
        for flush, is_early in (0.1, True), (1000, False):
            air = self.folder / f"{flush}.cf32"
            sender = self.start(f"tx --flush {flush} - {air}", stdin=subprocess.PIPE)
            for _ in range(50):
                self.feed(sender.stdin, b"x")
                time.sleep(0.01)
            self.assertEqual(air.exists() and air.stat().st_size > 0, is_early)
            sender.communicate()
            self.assertEqual(self.multicode(f"rx {air} -").stdout, b"x" * 50)
        self.assertEqual(air.read_bytes(), self.transmit(b"x" * 50).tobytes())
        self.assertIn(b"--flush", self.multicode("tx --flush 1 --repair 5 - -", status=2).stderr)


class BlockTest(support.TestCase):
    def test_a_byte_stream_that_pauses_is_sent(self):
        for idle in "none", "zeros":
            output, into = os.pipe()
            sender = multicode.packet_transmitter(idle=idle, sample_rate=4e6, flush=0.05)
            receiver, store = multicode.packet_receiver(), blocks.message_debug()
            self.top = gr.top_block()
            self.top.connect(blocks.file_descriptor_source(1, output), sender, receiver)
            self.top.msg_connect(receiver, "pdus", store, "store")
            self.top.start()
            self.addCleanup(self.top.stop)
            sent = b""
            for piece in PIECES:
                sent += piece
                os.write(into, piece)
                self.wait_until(lambda: b"".join(x for _, x in support.stored_pdus(store)) == sent)
            os.close(into)
            self.assert_flowgraph_ends(self.top.wait)
            fields, payloads = zip(*support.stored_pdus(store))
            self.assertEqual(b"".join(payloads), sent)
            self.assertEqual([each["last"] for each in fields].index(True), len(fields) - 1)
            self.assertEqual((receiver.packets_missing(), receiver.packets_repeated()), (0, 0))

    def test_a_tagged_packet_comes_through_a_filter_alone(self):
        tone = 30 * numpy.exp(0.7j * numpy.arange(4001))
        for block, jammer, most_error in (
            (multicode.interference_excisor(), 0 * tone, 0),
            (multicode.interference_excisor(), tone, 30),
            (multicode.channel_simulator(snr_db=100, ppm=0.1), 0 * tone, 0.5),
        ):
            source = pdu.pdu_to_tagged_stream(gr.types.complex_t, "packet_len")
            sink = pdu.tagged_stream_to_pdu(gr.types.complex_t, "packet_len")
            store = blocks.message_debug()
            self.top = gr.top_block()
            self.top.connect(source, block, sink)
            self.top.msg_connect(sink, "pdus", store, "store")
            self.top.start()
            for n, length in enumerate([2000, 4001, 1500]):
                wanted = support.noise(length, 1, n)
                samples = pmt.init_c32vector(length, list(wanted + jammer[:length]))
                message = pmt.cons(pmt.make_dict(), samples)
                source.to_basic_block()._post(pmt.intern("pdus"), message)
                self.wait_until(lambda: store.num_messages() > n)
                got = numpy.array(pmt.c32vector_elements(pmt.cdr(store.get_message(n))))
                self.assertLessEqual(support.energy(got - wanted) / length, most_error)
            self.top.stop()
            self.top.wait()


if __name__ == "__main__":
    gr_unittest.main()

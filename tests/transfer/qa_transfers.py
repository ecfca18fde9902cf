"""Files that arrive whole, by the command and by the blocks."""

import os
import re
import subprocess
import time

import numpy
import pmt
from gnuradio import blocks, gr, gr_unittest, multicode
from gnuradio.multicode import arrays

import support

FILE = support.random_bytes(20000)


class Transfers(support.TestCase):
    def bursts(self, options, data=FILE):
        return self.transmit(data, f"--gap 0 {options}").reshape(-1, 17024)

    def test_repair_packets_make_up_for_lost_ones(self):
        output, report, messages = self.receive(self.bursts("--repair 20")[9:-1].ravel())
        self.assertTrue(output == FILE and all(line["fragment"] for line in report))
        self.assertIn("of 20000 bytes: its checksum holds, with 9 packets rebuilt", messages)
        self.assertNotIn("missing", messages)

    def test_too_few_are_put_in_their_places_and_told_in_two_lines(self):
        output, _, messages = self.receive(self.bursts("--repair 5")[1::2].ravel(), status=3)
        kept = numpy.arange(len(FILE)) // 246 % 2
        self.assertEqual(output, bytes(numpy.uint8(numpy.frombuffer(FILE, numpy.uint8) * kept)))
        self.assertIn("10086 are missing, and written as zeros: bytes 0 to 245, 492", messages)
        self.assertEqual(len(messages.splitlines()), 2)

    def test_a_caller_that_knows_no_fragments_gets_none(self):
        bursts = arrays.receive(self.bursts("--repair 20", b"short").ravel())
        self.assertEqual([(x.mode, x.payload) for x in bursts], [("unknown", None)] * 2)

    def test_a_file_and_a_pipe_give_the_same_bursts(self):
        (self.folder / "file").write_bytes(FILE)
        sent = self.multicode("tx --gap 0 --repair 20 file -").stdout
        self.assertTrue(sent == self.bursts("--repair 20").tobytes())

    def test_repeats_are_joined(self):
        for options, merge in ("--repair 1", ""), ("", "--merge"):
            bursts = self.bursts(f"--repeat 3 {options}", FILE[:5120])
            count = len(bursts) // 3
            kept = [x for i, x in enumerate(bursts) if i % count % 3 != i // count]
            for once in "", "--once":
                self.assertEqual(self.receive(numpy.ravel(kept), f"{merge} {once}")[0], FILE[:5120])

    def test_plain_repeats_are_the_plain_transfer_again(self):
        once = self.transmit(FILE[:700], "--gap 0")
        numpy.testing.assert_array_equal(
            self.transmit(FILE[:700], "--gap 0 --repeat 2"), numpy.tile(once, 2)
        )

    def test_a_merged_file_without_its_end_is_not_whole(self):
        output, _, messages = self.receive(self.bursts("", FILE[:1024])[:3].ravel(), "--merge", 3)
        self.assertEqual(output, FILE[:768])
        self.assertIn("its end never came", messages)

    def test_the_uplinks_users_have_their_own(self):
        for user in 0, 1:
            line = f"tx --mode uplink --user {user} --fec turbo --repair 50 - {user}.cf32"
            self.multicode(line, stdin=FILE[user:400])
        self.multicode("channel --ebn0 8 --delay 0,700 0.cf32 1.cf32 both.cf32")
        self.multicode("rx --users 2 both.cf32 %u.bin")
        for user in 0, 1:
            self.assertEqual((self.folder / f"{user}.bin").read_bytes(), FILE[user:400])

    def test_what_cannot_be_sent_is_refused_at_once(self):
        with open(self.folder / "huge", "wb") as file:
            file.truncate(1 << 33)
        for line, status, message in (
            ("--repair 20 huge", 2, b"use longer packets"),
            ("--repair 20 --packet-bytes 15 -", 2, b"from 16"),
            ("--repair 201 -", 2, b"200"),
            ("--repair 20 -", 1, b"empty"),
        ):
            self.assertIn(message, self.multicode(f"tx {line} out.cf32", status=status).stderr)
            self.assertFalse((self.folder / "out.cf32").exists())

    def test_under_a_limit_on_memory_a_long_burst_arrives_or_is_told_to_be_lost(self):
        data = support.random_bytes(273)
        self.multicode("tx --mode dsss --sf 256 --fec k7 --packet-bytes 273 - a.cf32", stdin=data)
        said = b""
        for kilobytes in range(100000, 300001, 4000):
            line = ["bash", "-c", f'ulimit -d {kilobytes}; exec "$0" rx a.cf32 -', support.COMMAND]
            done = subprocess.run(line, capture_output=True, cwd=self.folder)
            if done.returncode == 0:
                break
            self.assertEqual((done.returncode, b"out of memory" in done.stderr), (1, True))
            said += done.stderr
        self.assertEqual(done.stdout, data)
        self.assertIn(b"out of memory for a burst", said)

    def peak_bytes(self, size):
        """Of `tx` and `rx`, as they send so many zeros from a pipe to a pipe."""
        options = "--preset fastest --packet-bytes 4096 --repair 3 - -".split()
        limited = ["bash", "-c", 'ulimit -d 300000; exec "$0" "$@"', support.COMMAND]
        lines = (
            ["head", "-c", str(size), "/dev/zero"],
            [*limited, "tx", *options],
            [*limited, "rx", "--quiet", "-", "-"],
            ["bash", "-c", f"cmp - <(head -c {size} /dev/zero)"],
        )
        chain = []
        for line in lines:
            source = chain[-1].stdout if chain else None
            chain.append(subprocess.Popen(line, stdin=source, stdout=subprocess.PIPE))
        peaks = [0, 0]
        while chain[2].poll() is None:
            for i, child in enumerate(chain[1:3]):
                with open(f"/proc/{child.pid}/status") as status:
                    for kilobytes in re.findall(r"VmHWM:\s*(\d+)", status.read()):
                        peaks[i] = 1024 * int(kilobytes)
            time.sleep(0.005)
        for child in chain:
            child.stdout.close()
        self.assertEqual([child.wait() for child in chain], [0] * 4)
        return peaks

    def test_memory_does_not_grow_with_the_file(self):
        size = 10**9 if os.environ.get("MULTICODE_LONG_TESTS") else 15 * 10**6
        for small, large in zip(self.peak_bytes(3 * 10**6), self.peak_bytes(size)):
            self.assertGreater(small, 0)
            self.assertLess(large, min(small + 6e6, 200e6))

    def through_blocks(self, samples, **settings):
        self.top = gr.top_block()
        receiver = multicode.packet_receiver(**settings)
        stores = blocks.message_debug(), blocks.message_debug()
        self.top.connect(blocks.vector_source_c(samples), receiver)
        for port, store in zip(("pdus", "damaged"), stores):
            self.top.msg_connect(receiver, port, store, "store")
        self.run_to_its_end()
        return [support.stored_pdus(store) for store in stores]

    def test_the_transmitter_block_sends_what_the_command_does(self):
        for percent, passes in (20, 1), (0, 2), (10, 2):
            sender = multicode.packet_transmitter(
                gap_chips=0, repair_percent=percent, repeat=passes
            )
            sent = self.through(blocks.vector_source_b(list(FILE[:3000])), sender)
            options = f"--gap 0 --repair {percent} --repeat {passes}"
            numpy.testing.assert_array_equal(sent, self.transmit(FILE[:3000], options))

    def test_the_receiver_block_gives_only_whole_files_as_good(self):
        bursts = self.bursts("--repair 20", FILE[:3000])
        ((fields, payload),), damaged = self.through_blocks(bursts[2:].ravel())
        self.assertEqual(
            (payload, fields["length"], fields["last"], damaged), (FILE[:3000], 3000, True, [])
        )
        good, ((fields, payload),) = self.through_blocks(bursts[5:].ravel())
        self.assertEqual(
            (good, payload, fields["missing"]), ([], bytes(1230) + FILE[1230:3000], 1230)
        )
        plain = self.bursts("", FILE[:1024])[[3, 1, 0, 1, 2]].ravel()
        self.assertEqual([x for _, x in self.through_blocks(plain, merge=True)[0]], [FILE[:1024]])

    def test_equal_pdus_are_transfers_of_their_own(self):
        sender = multicode.packet_transmitter(repair_percent=50, repeat=2)
        receiver, store = multicode.packet_receiver(), blocks.message_debug()
        self.top.connect(sender, receiver)
        self.top.msg_connect(receiver, "pdus", store, "store")
        payloads = [FILE[:5000], FILE[:5000], b"end"]
        self.top.start()
        for payload in payloads:
            sender.to_basic_block()._post(pmt.intern("pdus"), support.pdu(payload))
        self.wait_until(lambda: store.num_messages() >= 3)
        self.top.stop()
        self.top.wait()
        self.assertEqual([payload for _, payload in support.stored_pdus(store)], payloads)


if __name__ == "__main__":
    gr_unittest.main()

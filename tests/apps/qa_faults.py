"""The command when its surroundings fail, or its input is past a limit."""

import csv
import json
import os
import resource
import signal
import subprocess
import tarfile
import wave

import numpy
from gnuradio import gr_unittest
from support import COMMAND, ROOT, TestCase, bytes_waiting, random_bytes

DATA = random_bytes(100 * 256)


def limit(kind, value):
    return lambda: resource.setrlimit(kind, (value, value))


class Faults(TestCase):
    def setUp(self):
        super().setUp()
        (self.folder / "in").write_bytes(DATA)
        self.multicode("tx in air.cf32")

    def start(self, line, **settings):
        process = subprocess.Popen(
            [COMMAND, *line.split()], cwd=self.folder, stderr=subprocess.PIPE, **settings
        )
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def assert_ends(self, process, status, message=""):
        self.assertEqual(process.wait(60), status)
        self.assertIn(message, process.stderr.read().decode())

    def assert_holds_a_start(self, name):
        """The recording is whole for other programs, and for us."""
        path = self.folder / name
        if name.endswith(".sigmf"):
            with tarfile.open(path) as archive:
                _, meta = (archive.extractfile(member).read() for member in archive)
            self.assertIn("global", json.loads(meta))
        if name.endswith(".wav"):
            with wave.open(str(path)) as sound:
                self.assertEqual(len(sound.readframes(1 << 30)), 4 * sound.getnframes())
        done = self.multicode(f"rx {name} -", status=3)
        self.assertNotIn(b"warning", done.stderr)
        self.assertTrue(done.stdout and DATA.startswith(done.stdout))

    def assert_whole_packets_and_lines(self):
        output = (self.folder / "out").read_bytes()
        report = (self.folder / "report").read_text()
        self.assertTrue(output and len(output) % 256 == 0 and DATA.startswith(output))
        self.assertTrue(report.endswith("\n"))
        told = b"".join(
            bytes.fromhex(json.loads(x).get("payload", "")) for x in report.splitlines()
        )
        self.assertTrue(output.startswith(told) and len(output) - len(told) <= 256)

    def test_a_full_disk_leaves_valid_recordings(self):
        for size in 1000003, 1 << 20:
            for line, name in (
                ("tx in {}", "a.cf32"),
                ("tx --format ci16 in {}", "a.wav"),
                ("tx in {}", "a.sigmf"),
                ("channel --ebn0 20 air.cf32 {}", "a.sigmf-meta"),
                ("rx --record {} air.cf32 out", "b.sigmf"),
            ):
                with self.subTest(name, size=size):
                    full = limit(resource.RLIMIT_FSIZE, size)
                    self.assert_ends(
                        self.start(line.format(name), preexec_fn=full), 1, "cannot write"
                    )
                    self.assert_holds_a_start(name)

    def test_a_full_disk_leaves_whole_packets_lines_and_rows(self):
        full = limit(resource.RLIMIT_FSIZE, 5000)
        self.assert_ends(
            self.start("rx --report report air.cf32 out", preexec_fn=full), 1, "report"
        )
        self.assert_whole_packets_and_lines()
        self.assert_ends(self.start("rx air.cf32 out", preexec_fn=full), 1, "cannot write out")
        self.assertEqual((self.folder / "out").read_bytes(), DATA[: 19 * 256])
        sweep = "sim mdmc --ebn0 0:0.1:5 --bits 10k --csv a.csv"
        self.assert_ends(self.start(sweep, preexec_fn=full, stdout=subprocess.DEVNULL), 1, "a.csv")
        rows = list(csv.reader((self.folder / "a.csv").read_text().splitlines()))
        self.assertTrue(len(rows) > 2 and all(len(row) == len(rows[0]) for row in rows))

    def test_an_output_that_is_full_or_closed_is_a_failure(self):
        for line in (
            "tx in -",
            "channel --snr 5 air.cf32 -",
            "rx air.cf32 -",
            "rx --report - air.cf32 out",
            "scan --codes gold:5 --rate 2M --chip-rate 1M --csv - air.cf32",
            "sim mdmc --bits 10k --csv -",
            "sim mdmc --bits 10k",
            "bench --seconds 0",
            "--version",
            "rx --help",
        ):
            with self.subTest(line), open("/dev/full", "wb") as full:
                self.assert_ends(self.start(line, stdout=full), 1, "No space left")
                reader = subprocess.Popen(["true"], stdin=subprocess.PIPE)
                reader.wait()
                with reader.stdin:
                    self.assert_ends(self.start(line, stdout=reader.stdin), 1, "Broken pipe")

    def test_a_signal_leaves_valid_files(self):
        samples = (self.folder / "air.cf32").read_bytes()
        for number, options in (signal.SIGINT, ""), (signal.SIGTERM, "--users 1 --threads 2"):
            line = f"rx {options} --report report --record r.sigmf --annotate n.sigmf-meta - out"
            process = self.start(line, stdin=subprocess.PIPE)
            process.stdin.write(samples[: len(samples) // 2 + 3])
            process.stdin.flush()
            process.send_signal(number)
            self.assert_ends(process, -number)
            self.assert_whole_packets_and_lines()
            self.assert_holds_a_start("r.sigmf")
            notes = json.loads((self.folder / "n.sigmf-meta").read_text())["annotations"]
            self.assertEqual(len(notes), len((self.folder / "report").read_text().splitlines()))

            process = self.start("tx --format ci16 - a.wav", stdin=subprocess.PIPE)
            self.feed(process.stdin, DATA)
            process.send_signal(number)
            self.assert_ends(process, -number)
            self.assert_holds_a_start("a.wav")

    def test_a_signal_ends_the_wait_for_the_rest_of_a_sample(self):
        samples = (self.folder / "air.cf32").read_bytes()[: 8 << 18]
        for line, name in (
            ("rx --record {} - out", "a.sigmf"),
            ("rx --users 1 --threads 2 --record {} - out", "b.sigmf"),
            ("channel - {}", "c.sigmf"),
        ):
            with self.subTest(line):
                process = self.start(line.format(name), stdin=subprocess.PIPE)
                self.feed(process.stdin, samples, bytes(3))
                process.terminate()
                self.assert_ends(process, -signal.SIGTERM)
                self.assert_holds_a_start(name)

    def test_a_signal_ends_the_wait_for_the_rest_of_a_capture_header(self):
        capture = {"core:sample_start": 0, "core:header_bytes": 100}
        metadata = {"global": {"core:datatype": "cf32_le"}, "captures": [capture]}
        (self.folder / "a.sigmf-meta").write_text(json.dumps(metadata))
        pipe = self.named_pipe("a.sigmf-data")
        process = self.start("rx a.sigmf-meta out")
        self.feed(pipe, bytes(10))
        process.terminate()
        self.assert_ends(process, -signal.SIGTERM)

    def test_a_signal_while_the_outputs_open_leaves_no_empty_file(self):
        os.mkfifo(self.folder / "unread.sigmf-meta")
        for line, name in (
            ("rx --record a.sigmf --report unread.sigmf-meta air.cf32 out", "a.sigmf"),
            ("channel air.cf32 unread.sigmf-meta", "unread.sigmf-data"),
        ):
            with self.subTest(line):
                process = self.start(line)
                self.wait_until((self.folder / name).exists)
                process.terminate()
                self.assert_ends(process, -signal.SIGTERM)
                self.assertFalse((self.folder / name).exists())

    def test_a_signal_ends_a_write_that_nobody_reads(self):
        process = self.start("tx in -", stdout=subprocess.PIPE)
        self.wait_until(lambda: bytes_waiting(process.stdout) > 0)
        process.terminate()
        self.assert_ends(process, -signal.SIGTERM)

    def test_input_past_a_limit_is_refused_in_little_memory(self):
        def sigmf(name, text):
            (self.folder / f"{name}.sigmf-meta").write_text(text)
            (self.folder / f"{name}.sigmf-data").touch()
            return f"rx {name}.sigmf-meta out"

        for name in "huge.sigmf-meta", "huge.txt":
            with open(self.folder / name, "wb") as sparse:
                sparse.truncate(1 << 36)
        (self.folder / "wide.txt").write_text("1," * 200000)
        (self.folder / "long.txt").write_text("1,-1\n" * 100000)
        (self.folder / "chunks.wav").write_bytes(b"RIFF\0\0\0\0WAVE" + b"JUNK\0\0\0\0" * 100000)
        many = '{"global": {"core:datatype": "ci8", "core:num_channels": 1000000000}}'
        for line, status, message in (
            ("rx huge.sigmf-meta out", 1, "limit of 64 MB"),
            (sigmf("deep", "[" * 1000000), 1, "depth"),
            (sigmf("dense", "[" + "{}," * 15000000 + "{}]"), 1, "limit of 2000000 values"),
            (sigmf("many", many), 1, "core:num_channels"),
            ("rx chunks.wav out", 1, "damaged"),
            ("sim coding --signatures huge.txt", 2, "at most"),
            ("sim coding --signatures /dev/zero", 2, "at most"),
            ("sim coding --signatures wide.txt", 2, "1024 numbers"),
            ("sim coding --signatures long.txt", 2, "128 rows"),
            ("sim mdmc --ebn0 0:1e-9:10", 2, "at most"),
            ("tx --packet-bytes 1G in out.cf32", 2, "4096"),
            ("rx --users 1G air.cf32 out%u", 2, "16"),
            ("rx --sps 1G air.cf32 out", 2, "4096"),
            ("channel --paths 0:1,1e9:1 air.cf32 out.cf32", 2, "1024"),
            ("channel --paths " + "1," * 9999 + "1 air.cf32 out.cf32", 2, "64"),
            ("scan --codes gold:60 --rate 1M --chip-rate 1M air.cf32", 2, "2047"),
        ):
            with self.subTest(line[:60]):
                process = self.start(line, preexec_fn=limit(resource.RLIMIT_AS, 400 << 20))
                self.assert_ends(process, status, message)

    def test_annotations_stop_at_their_limit_and_can_be_read_again(self):
        sender = self.start(
            "tx --packet-bytes 1 --gap 0 --format ci8 - many.ci8", stdin=subprocess.PIPE
        )
        sender.communicate(bytes(100003))
        done = self.multicode("rx --rate 2M --annotate many.sigmf-meta many.ci8 out")
        self.assertIn(b"first 100000 bursts are annotated, and 3 are not", done.stderr)
        self.assertEqual((self.folder / "out").stat().st_size, 100003)
        self.multicode("rx --duration 0.01 many.sigmf-meta out", status=3)

    def test_names_and_descriptions_stay_text(self):
        name = '=a,"b";$(c) `d` \\ %s {é}\n$x^'
        (self.folder / "air.cf32").rename(self.folder / f"{name}.cf32")
        self.multicode("rx --annotate a.sigmf-meta", f"{name}.cf32", "out")
        metadata = json.loads((self.folder / "a.sigmf-meta").read_text())
        self.assertEqual(metadata["global"]["core:dataset"], f"{name}.cf32")
        metadata["global"]["core:description"] = name
        (self.folder / "a.sigmf-meta").write_text(json.dumps(metadata))
        self.multicode("rx --annotate b.sigmf-meta a.sigmf-meta out")
        again = json.loads((self.folder / "b.sigmf-meta").read_text())
        self.assertEqual(again["global"]["core:description"], name)

        (self.folder / name).write_bytes((ROOT / "examples/signatures-similar.txt").read_bytes())
        self.multicode(
            "sim coding --bits 10k --csv a.csv --plot a.svg --signatures", name, "--title", name
        )
        with open(self.folder / "a.csv", newline="") as table:
            row = next(csv.DictReader(table))
        self.assertFalse(any(cell.startswith("=") for cell in row.values()))
        self.assertTrue(row["settings"].startswith("sim coding") and "$" not in row["settings"])
        self.assertIn("$(c) `d`", (self.folder / "a.svg").read_text())

    def test_repeats_and_a_sender_that_starts_again(self):
        bursts = numpy.split(self.transmit(DATA[:1024], "--gap 0"), 4)
        other = self.transmit(DATA[2048:2560])
        output, _, messages = self.receive(
            numpy.concatenate([bursts[i] for i in (0, 1, 1, 2, 1)] + [other]), status=3
        )
        self.assertEqual(output, DATA[:768] + DATA[2048:2560])
        self.assertIn("missing packets 3 to the end", messages)
        self.assertIn("2 repeated", messages)


if __name__ == "__main__":
    gr_unittest.main()

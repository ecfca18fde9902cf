"""What the Python tests share."""

import contextlib
import csv
import fcntl
import json
import os
import pathlib
import re
import subprocess
import tempfile
import termios
import threading
import time

import numpy
import pmt
from gnuradio import blocks, gr, gr_unittest

COMMAND = os.environ["MULTICODE"]
ROOT = pathlib.Path(__file__).resolve().parents[2]

# The receivers in each paper's example flowgraphs, the best first.
PAPERS = {
    "mdmc": ["ml", "sml", "plain"],
    "mlse": ["mlse", "rake_mlse", "rake"],
    "coding": ["cmt", "ct"],
    "ic": ["joint", "jo_pic", "linear"],
}


def counting_probe(example, arguments, receivers, bits, missed=0):
    """A script that runs a compiled example until it has seen and missed that many bits."""
    return (
        f"import time; from PyQt5 import Qt; import {example}\n"
        f"application = Qt.QApplication([]); top = {example}.{example}({arguments})\n"
        f"counters = [getattr(top, name + '_counter') for name in {receivers}]; top.start()\n"
        f"while min(each.bits() for each in counters) < {bits}: time.sleep(0.05)\n"
        f"while counters[0].bits_missed() < {missed}: time.sleep(0.05)\n"
        "top.stop(); top.wait()\n"
    )


def random_bytes(count, seed=0):
    return numpy.random.default_rng(seed).bytes(count)


def random_bits(count):
    return numpy.random.default_rng(1).integers(0, 2, count).tolist()


def noise(count, variance, seed=0):
    parts = numpy.random.default_rng(seed).normal(0, (variance / 2) ** 0.5, (count, 2))
    return parts.astype(numpy.float32).view(numpy.complex64).ravel()


def as_samples(raw):
    return numpy.frombuffer(raw, numpy.complex64)


def energy(samples):
    return float(numpy.sum(numpy.abs(samples.astype(complex)) ** 2))


def bytes_waiting(pipe):
    return int.from_bytes(fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)), "little")


def pdu(payload, **fields):
    return pmt.cons(pmt.to_pmt(fields), pmt.init_u8vector(len(payload), list(payload)))


def stored_pdus(debug):
    """The metadata and payload of each PDU in a Message Debug block."""
    messages = [debug.get_message(i) for i in range(debug.num_messages())]
    return [(pmt.to_python(pmt.car(m)), bytes(pmt.u8vector_elements(pmt.cdr(m)))) for m in messages]


class TestCase(gr_unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)
        self.top = gr.top_block()

    def multicode(self, line, *words, stdin=b"", status=0):
        """Runs the command in the test's folder."""
        done = subprocess.run(
            [COMMAND, *line.split(), *words],
            input=stdin,
            capture_output=True,
            cwd=self.folder,
            timeout=120,
        )
        self.assertIn(done.returncode, numpy.atleast_1d(status), done.stderr)
        return done

    def modes(self):
        """Those that the command's help lists."""
        text = self.multicode("tx --help").stdout.decode()
        return re.split(", | or ", re.search(r"--mode NAME +(.*) \(default", text)[1])

    def simulate(self, options, *words):
        """The rows of the CSV."""
        text = self.multicode(f"sim {options}", *words, "--csv", "-").stdout.decode()
        return list(csv.DictReader(text.splitlines()))

    def transmit(self, data, options=""):
        return as_samples(self.multicode(f"tx {options} - -", stdin=data).stdout)

    def receive(self, samples, options="", status=0):
        """The output, the report's lines, and the messages."""
        done = self.multicode(
            f"rx {options} --report report.jsonl - -",
            stdin=samples.astype(numpy.complex64).tobytes(),
            status=status,
        )
        lines = (self.folder / "report.jsonl").read_text().splitlines()
        return done.stdout, [json.loads(line) for line in lines], done.stderr.decode()

    def wait_until(self, condition, meanwhile=lambda: time.sleep(0.002)):
        deadline = time.monotonic() + 60
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            meanwhile()

    def named_pipe(self, name):
        """It is open for reading too, so that opening it waits for nobody."""
        os.mkfifo(self.folder / name)
        pipe = open(self.folder / name, "r+b", buffering=0)
        self.addCleanup(pipe.close)
        return pipe

    def feed(self, pipe, *pieces):
        """No read at the other end gets parts of two pieces."""
        for piece in pieces:
            pipe.write(piece)
            pipe.flush()
            self.wait_until(lambda: bytes_waiting(pipe) == 0)

    @contextlib.contextmanager
    def logged(self):
        """A file that takes what the blocks log meanwhile."""
        path = self.folder / "log.txt"
        saved = {number: os.dup(number) for number in (1, 2)}
        with open(path, "ab") as file:
            for number in saved:
                os.dup2(file.fileno(), number)
        try:
            yield path
        finally:
            for number, copy in saved.items():
                os.dup2(copy, number)
                os.close(copy)

    def run_to_its_end(self):
        self.assert_flowgraph_ends(self.top.run)

    def assert_flowgraph_ends(self, wait):
        runner = threading.Thread(target=wait, daemon=True)
        runner.start()
        runner.join(120)
        hung = runner.is_alive()
        self.top.stop()
        self.assertFalse(hung, "the flowgraph did not end")

    def through(self, source, *chain, sink=blocks.vector_sink_c):
        """Runs a chain of blocks in a flowgraph of its own, and returns what comes out."""
        self.top = gr.top_block()
        end = sink()
        self.top.connect(source, *chain, end)
        self.run_to_its_end()
        return numpy.array(end.data())

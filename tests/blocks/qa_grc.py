"""Compiles flowgraphs with grcc, and runs them."""

import shutil
import subprocess
import sys
import time

import numpy
import yaml
from gnuradio import gr_unittest, multicode

import isolation
import support


def block(name, kind, **parameters):
    return {
        "name": name,
        "id": kind,
        "parameters": {key: str(value) for key, value in parameters.items()},
        "states": {"coordinate": [0, 0], "rotation": 0, "state": "enabled"},
    }


class GrcTest(support.TestCase):
    def grcc(self, path):
        line = [sys.executable, shutil.which("grcc"), "-o", self.folder, path]
        return subprocess.run(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    def compiled(self, path):
        done = self.grcc(path)
        self.assertEqual(done.returncode, 0, done.stdout)
        return [sys.executable, self.folder / f"{path.stem}.py"]

    def chain(self, **changes):
        """A flowgraph that passes a file through every block; `changes` are parameters by block."""
        blocks = [
            block("source", "blocks_file_source", type="byte", file="bits", repeat=False),
            block("encoder", "multicode_ct_cmt_encoder", block_bits=360),
            block("spreader", "multicode_multicode_spreader"),
            block("mmse", "multicode_mmse_detector"),
            block("decoder", "multicode_ct_cmt_decoder", block_bits=360),
            block("dsss", "multicode_dsss_spreader"),
            block("mlse", "multicode_chip_mlse_equalizer"),
            block("modulator", "multicode_mdmc_modulator"),
            block("rake", "multicode_rake_combiner"),
            block("detector", "multicode_sml_detector"),
            block("transmitter", "multicode_packet_transmitter", source="bytes"),
            block("channel", "multicode_channel_simulator"),
            block("receiver", "multicode_packet_receiver"),
            block("payloads", "pdu_pdu_to_tagged_stream", type="byte"),
            block("sink", "blocks_file_sink", type="byte", file="copy"),
        ]
        for each in blocks:
            each["parameters"].update(changes.get(each["name"], {}))
        names = [each["name"] for each in blocks]
        ports = ["pdus" if name == "receiver" else "0" for name in names]
        options = block("", "", id="chain", generate_options="no_gui", run_options="run")
        flowgraph = {
            "options": {"parameters": options["parameters"], "states": options["states"]},
            "blocks": blocks,
            "connections": [[a, port, b, port] for a, b, port in zip(names, names[1:], ports)],
            "metadata": {"file_format": 1},
        }
        path = self.folder / "chain.grc"
        path.write_text(yaml.safe_dump(flowgraph))
        return path

    def test_every_block_works_with_its_defaults(self):
        bits = bytes(value & 1 for value in support.random_bytes(36 * 20))
        (self.folder / "bits").write_bytes(bits)
        harsher = {"snr_db": "30", "profile": "vehicular-a", "fading": "jakes", "smoothness": "2"}
        from_file = {"source": "file", "file": "codes.txt", "chips": "real"}
        (self.folder / "codes.txt").write_text("1 1 0\n1 0 0\n")
        others = dict(
            channel=harsher, spreader=from_file, mmse=from_file, transmitter={"mode": "cmt"}
        )
        barker = {"qpsk": "True", "code": "multicode.spreading_code('barker', 11)"}
        dsss = dict(dsss=barker, mlse=barker, transmitter={"mode": "dsss", "fec": "k5"})
        for changes in {}, others, dsss:
            flowgraph = self.compiled(self.chain(**changes))
            subprocess.run(flowgraph, cwd=self.folder, check=True, timeout=60)
            self.assertEqual((self.folder / "copy").read_bytes(), bits)

    def test_bad_parameters_are_named(self):
        done = self.grcc(
            self.chain(
                modulator={"row_count": "24"},
                rake={"delays": "[0, 70]"},
                detector={"scrambling_code": "-5"},
                transmitter={"amplitude": "3"},
                receiver={"samples_per_chip": "1", "receiver": "best"},
                mlse={"taps": "[1] * 60"},
            )
        )
        self.assertNotEqual(done.returncode, 0)
        for message in (
            "Rows (G) must be a power of two from 2 to 256.",
            "Delays must each be from 0 to 64.",
            "Gains needs a value for each delay and antenna.",
            "Scrambling Code must be from -1 to 16777215.",
            "Amplitude must be above 0, and at most 1.",
            "Samples/Chip must be from 1.4 to 4096.",
            "Receiver must be auto, ml,",
            "So many taps need more than the 4096 states",
        ):
            self.assertIn(message, done.stdout)
        self.assertNotIn("Assertion", done.stdout)

    def test_every_assertion_has_a_sentence_and_every_example_a_comment(self):
        for path in support.ROOT.glob("grc/*.yml"):
            for assertion in yaml.safe_load(path.read_text())["asserts"]:
                self.assertRegex(assertion, r" or multicode.refuse\('[A-Z].*\.'\) }$")
        for path in support.ROOT.glob("examples/*.grc"):
            self.assertIn(
                "comment", yaml.safe_load(path.read_text())["options"]["parameters"], path
            )

    def test_the_replay_example(self):
        data = support.random_bytes(5000)
        replay = self.compiled(support.ROOT / "examples/replay.grc")
        subprocess.run(replay, cwd=self.folder, check=True, timeout=60, capture_output=True)
        self.assertIn(b"This text was sent", (self.folder / "received.bin").read_bytes())
        self.multicode(
            "channel --ebn0 8 --cfo 0.04 - air.cf32", stdin=self.transmit(data).tobytes()
        )
        done = subprocess.run(replay, cwd=self.folder, check=True, timeout=60, capture_output=True)
        self.assertEqual((self.folder / "received.bin").read_bytes(), data)
        self.assertIn(b"snr_db", done.stdout)

    def errors_in_example(self, name, first, second):
        """In 200,000 bits of each of two receivers."""
        self.compiled(support.ROOT / f"examples/{name}.grc")
        probe = support.counting_probe(name, "", [first, second], 200000)
        probe += "print(*(200000 * each.error_rate() for each in counters))"
        return self.numbers_from(probe)

    def numbers_from(self, probe):
        done = subprocess.run(
            [sys.executable, "-c", probe], cwd=self.folder, timeout=60, stdout=subprocess.PIPE
        )
        return map(float, done.stdout.splitlines()[-1].split())  # GNU Radio logs there too

    def test_the_equalizer_example_shows_mlse_ahead(self):
        rake, mlse = self.errors_in_example("rake_and_mlse", "rake", "mlse")
        self.assertTrue(0 < 10 * mlse < rake < 8000, (rake, mlse))

    def test_the_interference_example_shows_the_difference(self):
        self.compiled(support.ROOT / "examples/interference.grc")
        before, after = self.numbers_from(
            "import time, numpy, interference; from PyQt5 import Qt; from gnuradio import blocks\n"
            "application = Qt.QApplication([]); top = interference.interference()\n"
            "sinks = blocks.vector_sink_c(), blocks.vector_sink_c()\n"
            "top.connect(top.channel, sinks[0]); top.connect(top.excisor, sinks[1]); top.start()\n"
            "while top.receiver.packets_received() < 20: time.sleep(0.05)\n"
            "top.stop(); top.wait(); print(*(numpy.var(sink.data()) for sink in sinks))"
        )
        self.assertTrue(before > 400 and 0.6 < after < 1.2, (before, after))

    def test_the_code_source_compiles(self):
        path = self.chain()
        flowgraph = yaml.safe_load(path.read_text())
        flowgraph["blocks"] = [
            block("code", "multicode_spreading_code_source", family="gps", real=True),
            block("head", "blocks_head", type="float", num_items=10),
            block("sink", "blocks_file_sink", type="float", file="chips"),
        ]
        flowgraph["connections"] = [["code", "0", "head", "0"], ["head", "0", "sink", "0"]]
        path.write_text(yaml.safe_dump(flowgraph))
        subprocess.run(self.compiled(path), cwd=self.folder, check=True, timeout=60)
        chips = memoryview((self.folder / "chips").read_bytes()).cast("f")
        self.assertEqual(list(chips), [-1, -1, 1, 1, -1, 1, 1, 1, 1, 1])

    def test_the_coding_example_shows_cmt_ahead(self):
        ct, cmt = self.errors_in_example("ct_and_cmt", "ct", "cmt")
        self.assertTrue(0 < 3 * cmt < ct < 4000, (ct, cmt))

    def test_the_cancelling_example_cleans_the_constellation(self):
        self.compiled(support.ROOT / "examples/cancelling.grc")
        probe = (
            "import time, numpy; from PyQt5 import Qt; from gnuradio import blocks\n"
            "import cancelling; application = Qt.QApplication([]); top = cancelling.cancelling()\n"
            "sinks = blocks.vector_sink_c(), blocks.vector_sink_c()\n"
            "top.connect(top.before, sinks[0]); top.connect(top.after, sinks[1]); top.start()\n"
            "while min(len(sink.data()) for sink in sinks) < 2000: time.sleep(0.05)\n"
            "top.stop(); top.wait(); print(*(numpy.abs(sink.data()).var() for sink in sinks))"
        )
        before, after = self.numbers_from(probe)
        self.assertTrue(after < 0.02 and before > 0.1, (before, after))

    def test_each_papers_link_counts_errors_and_shows_its_ranking(self):
        for paper, receivers in support.PAPERS.items():
            self.compiled(support.ROOT / f"examples/{paper}_link.grc")
            probe = support.counting_probe(f"{paper}_link", "", receivers, 50000)
            power, *rates = self.numbers_from(
                f"{probe}print(top.framer.signal_power() / top.signal_power, "
                "*(each.error_rate() for each in counters))"
            )
            self.assertAlmostEqual(power, 1, delta=1e-3, msg=paper)
            self.assertEqual(rates, sorted(rates), paper)
            self.assertTrue(1.3 * rates[0] < rates[-1] < 0.1, (paper, rates))

    def test_the_gps_examples(self):
        code = multicode.spreading_code("gps", 0, 26)
        bits = "0110100010011101000110101"
        chips = numpy.kron(numpy.repeat([2 * int(bit) - 1 for bit in bits], 20), code)
        samples = chips[(numpy.arange(2000000) * 1.023 / 4).astype(int)]
        samples += support.noise(len(samples), 50)
        samples.astype("complex64").tofile(self.folder / "sky.cf32")
        line = [sys.executable, support.ROOT / "examples/gps_bits.py", "sky.cf32", "4e6", "26", "2"]
        found, absent = subprocess.check_output(line, cwd=self.folder, text=True).splitlines()
        self.assertIn(found.split()[-1], (bits, bits.translate({48: 49, 49: 48})))
        self.assertIn("not found", absent)
        turn = numpy.exp(2j * numpy.pi * 70e3 / 4e6 * numpy.arange(len(samples)))
        (samples * turn).astype("complex64").tofile(self.folder / "cheap.cf32")
        line[2:] = "cheap.cf32", "4e6", "26"
        words = subprocess.check_output(line, cwd=self.folder, text=True).split()
        self.assertEqual(words[-1], found.split()[-1])
        self.assertAlmostEqual(float(words[2]), 70e3, delta=25)

        self.compiled(support.ROOT / "examples/gps.grc")
        probe = (
            "from PyQt5 import Qt; from gnuradio import blocks; import gps\n"
            "application = Qt.QApplication([]); top = gps.gps(in_file='sky.cf32')\n"
            "sink = blocks.vector_sink_f(); top.connect(top.equalizer, sink); top.run()\n"
            "print(*sink.data())"
        )
        signs = numpy.sign(list(self.numbers_from(probe)))
        self.assertEqual(abs(signs @ chips[::1023]), 500)
        made_up = list(self.numbers_from(probe.replace("in_file='sky.cf32'", "")))
        self.assertAlmostEqual(numpy.abs(made_up).sum(), 1000, delta=50)

    def test_the_loopback_example(self):
        data = support.random_bytes(3000)
        (self.folder / "in").write_bytes(data)
        copy = self.folder / "out"
        copy.touch()
        line = self.compiled(support.ROOT / "examples/loopback.grc")
        with subprocess.Popen(
            [*line, "--in-file", "in", "--out-file", "out"], cwd=self.folder
        ) as gui:
            deadline = time.monotonic() + 60
            while copy.stat().st_size < 6000 and gui.poll() is None and time.monotonic() < deadline:
                time.sleep(0.1)
            gui.kill()
        self.assertEqual(copy.read_bytes()[:6000], data + data)


if __name__ == "__main__":
    isolation.leave_the_network()
    gr_unittest.main()

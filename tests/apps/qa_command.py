import os
import subprocess
from unittest import mock

import numpy
from gnuradio import gr_unittest

import support

BURST = 2 * 8512


class LinkTest(support.TestCase):
    def test_a_file_crosses_a_bad_channel(self):
        data = support.random_bytes(3000)
        (self.folder / "a file").write_bytes(data)
        (self.folder / "copy").write_bytes(bytes(9000))
        self.multicode("tx --gap 1k", "a file", "sent.CF32")
        self.multicode(
            "channel --ebn0 9 --cfo -0.05 --ppm 100 --paths 0:1,2.4:0.6@90,6.7:0.3-0.4j "
            "sent.CF32 air.cfile"
        )
        done = self.multicode("rx air.cfile copy --rate 2M")
        self.assertEqual((self.folder / "copy").read_bytes(), data)
        self.assertRegex(
            done.stderr.decode(), r"12 packets, 3000 bytes; SNR 2\.\d dB.*-(50|49)\d{3} Hz"
        )

    def test_the_report(self):
        data = support.random_bytes(300)
        sent = self.transmit(data, "--gap 100")
        air = self.multicode(
            "channel --snr 10 --cfo 0.02 --paths [0.8,0.6j] - -", stdin=sent.tobytes()
        )
        _, report, _ = self.receive(support.as_samples(air.stdout))
        self.assertEqual([line["sample"] for line in report], [0, BURST + 200])
        self.assertEqual(b"".join(bytes.fromhex(line["payload"]) for line in report), data)
        line = report[1]
        expected = {"ok": True, "mode": "mdmc", "user": 0, "seq": 1, "bytes": 44, "last": True}
        self.assertEqual({key: line[key] for key in expected}, expected)
        self.assertAlmostEqual(line["snr_db"], 10, delta=0.4)
        self.assertAlmostEqual(line["cfo"], 0.02, delta=1e-5)
        self.assertEqual([round(path["delay"]) for path in line["paths"]], [0, 1])

    def test_sizes_at_the_edges_of_a_packet(self):
        for size, packet_bytes in (1, 1), (3, 1), (255, 256), (256, 256), (257, 256), (8192, 4096):
            data = support.random_bytes(size)
            output, report, _ = self.receive(self.transmit(data, f"--packet-bytes {packet_bytes}"))
            self.assertEqual(output, data)
            self.assertEqual(len(report), -(-size // packet_bytes))

    def test_two_antennas_and_a_rate_that_is_not_whole(self):
        data = support.random_bytes(600)
        sent = self.transmit(data, "--sps 3 --m 16 --g 8").tobytes()
        air = self.multicode(
            "channel --sps 3 --ebn0 9 --antennas 2 --paths 0 --paths2 3:1 --ppm 10000 - -",
            stdin=sent,
        )
        options = "--antennas 2 --rate 3M --chip-rate 1.01M"
        self.assertEqual(self.receive(support.as_samples(air.stdout), options)[0], data)

    def test_missing_packets_are_listed(self):
        data = support.random_bytes(8 * 256)
        bursts = self.transmit(data, "--gap 0").reshape(8, BURST).copy()
        bursts[[0, 3, 4, 7]] = 0
        bursts[6, 9000:12000] = 0
        output, report, messages = self.receive(bursts.ravel(), status=3)
        self.assertEqual(output, data[256:768] + data[1280:1536])
        self.assertEqual(
            [(line["seq"], "payload" in line) for line in report if not line["ok"]], [(6, False)]
        )
        for missing in "packet 0\n", "packets 3 to 4\n", "packet 6\n", "packets 7 to the end\n":
            self.assertIn("missing " + missing, messages)

    def test_no_packet(self):
        for samples in support.noise(0, 1), support.noise(50000, 1):
            self.assertIn("no packet found", self.receive(samples, status=3)[2])

    def test_a_packet_comes_out_while_the_pipe_stays_open(self):
        for sender, receiver in ("", ""), ("--mode uplink", "--users 1 --threads 2"):
            raw = self.transmit(b"a lone one", sender).tobytes()
            line = [support.COMMAND, "rx", "--quiet", *receiver.split(), "-", "-"]
            with subprocess.Popen(
                line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
            ) as rx:
                for start in range(0, len(raw), 13):
                    rx.stdin.write(raw[start : start + 13])
                self.assertEqual(rx.stdout.read(10), b"a lone one")
            self.assertEqual(rx.returncode, 0)

    def test_part_of_a_sample_holds_no_packet_back(self):
        raw = self.transmit(b"a lone one", "--mode uplink").tobytes()
        line = [support.COMMAND, *"rx --users 1 --threads 2 - out".split()]
        with subprocess.Popen(line, stdin=subprocess.PIPE, cwd=self.folder) as rx:
            self.feed(rx.stdin, raw, bytes(3))
            self.wait_until(lambda: (self.folder / "out").read_bytes() == b"a lone one")

    def test_bench_names_the_kernels_and_rates_every_mode(self):
        with mock.patch.dict(os.environ, MULTICODE_KERNELS="scalar"):
            kernels, _, *rows = self.multicode("bench --seconds 0").stdout.decode().splitlines()
        self.assertRegex(kernels, "^Kernels: scalar, of scalar")
        rates = {row.split()[0]: float(row.split()[1]) for row in rows}
        self.assertLessEqual({"noise", *self.modes()}, {name.split("-")[0] for name in rates})
        self.assertGreater(min(rates.values()), 0)

    def test_an_option_that_the_mode_ignores_gets_a_warning(self):
        for mode, used, ignored in (
            ("dsss", "--sf 8 --qpsk", "--g 8"),
            ("dsss", "", "--g 32"),
            ("mdmc", "--g 8", "--multicodes 2"),
            ("cmt", "--fec k5", "--qpsk"),
            ("uplink", "--user 2 --sf 32", "--m 16"),
        ):
            line = f"tx --mode {mode} {used}"
            plain = self.multicode(f"{line} - -", stdin=b"x")
            warned = self.multicode(f"{line} {ignored} - -", stdin=b"x")
            self.assertEqual((plain.stderr, plain.stdout), (b"", warned.stdout))
            message = f"multicode tx: warning: mode {mode} ignores {ignored.split()[0]}\n"
            self.assertEqual(warned.stderr.decode(), message)
        done = self.multicode("sim link --mode dsss --g 8 --ebn0 9 --bits 1")
        self.assertIn(b"mode dsss ignores --g", done.stderr)

    def test_half_a_sample_at_the_end_gets_a_warning(self):
        done = self.multicode("rx - -", stdin=self.transmit(b"x").tobytes() + b"abc")
        self.assertEqual(done.stdout, b"x")
        self.assertIn(b"ends 3 bytes into a sample", done.stderr)

    def test_memory_stays_under_100_mb(self):
        """With the longest bursts on two antennas, and 90 MB more of them than would fit."""
        (self.folder / "in").write_bytes(support.random_bytes(4 * 4096))
        sender = '"$0" tx --m 16 --g 256 --packet-bytes 4096 in - | "$0" channel --antennas 2 - -'
        with subprocess.Popen(
            ["sh", "-c", sender, support.COMMAND], stdout=subprocess.PIPE, cwd=self.folder
        ) as source:
            line = [support.COMMAND, "rx", "--quiet", "--antennas", "2", "-", "out"]
            with subprocess.Popen(line, stdin=subprocess.PIPE, cwd=self.folder) as rx:
                while piece := source.stdout.read(1 << 20):
                    rx.stdin.write(piece)
                with open(f"/proc/{rx.pid}/status") as status:
                    peak = next(line for line in status if line.startswith("VmHWM"))
        self.assertEqual(rx.returncode, 0)
        self.assertLess(int(peak.split()[1]) * 1024, 100e6)


class ChannelTest(support.TestCase):
    def test_a_pipe_that_pauses_within_a_sample_loses_nothing(self):
        raw = support.noise(1000, 1).tobytes()
        line = [support.COMMAND, "channel", "-", "out.cf32"]
        with subprocess.Popen(line, stdin=subprocess.PIPE, cwd=self.folder) as channel:
            self.feed(channel.stdin, raw[:800], raw[800:803], raw[803:805], raw[805:])
        unbroken = self.multicode("channel - -", stdin=raw).stdout
        self.assertGreaterEqual(len(unbroken), len(raw))
        self.assertEqual((self.folder / "out.cf32").read_bytes(), unbroken)

    def added_noise(self, sent, paths, level):
        raw = sent.tobytes()
        clean = support.as_samples(self.multicode(f"channel {paths} - -", stdin=raw).stdout)
        noisy = support.as_samples(self.multicode(f"channel {paths} {level} - -", stdin=raw).stdout)
        return support.energy(clean), support.energy(noisy - clean) / len(clean)

    def test_ebn0_counts_all_received_energy_over_the_payload_bits(self):
        for size, options, paths in (
            (1000, "--gap 9000", "--paths 0:3,0.4:3"),
            (1000, "--packet-bytes 30 --sps 4", "--sps 4 --antennas 2"),
            (1000, "--gap 9000", "--backoff -3 --paths 1,1"),
            (70000, "", ""),  # longer than the part of a pipe that is measured
        ):
            sent = self.transmit(support.random_bytes(size), options)
            energy, n0 = self.added_noise(sent, paths, "--ebn0 6")
            self.assertAlmostEqual(10 * numpy.log10(energy / (8 * size) / n0), 6, delta=0.05)

    def test_snr_is_a_chips_energy_over_n0_whatever_the_silence(self):
        sent = self.transmit(support.random_bytes(1024), "--gap 20000 --sps 4")
        energy, n0 = self.added_noise(sent, "--sps 4", "--snr -3")
        self.assertAlmostEqual(10 * numpy.log10(energy / (4 * 8448) / n0), -3, delta=0.05)

    def test_fading_keeps_the_mean_energy_that_the_noise_is_set_against(self):
        sent = self.transmit(support.random_bytes(100), "--packet-bytes 1")
        energy, n0 = self.added_noise(sent, "--paths 0:2,0:-2,3:1 --rayleigh 10", "--ebn0 6")
        self.assertAlmostEqual(10 * numpy.log10(energy / 800 / n0), 6, delta=0.1)

    def test_the_seed_alone_decides_the_output(self):
        raw = self.transmit(support.random_bytes(600)).tobytes()
        (self.folder / "in.cf32").write_bytes(raw)
        line = "channel --ebn0 5 --doppler 1e-4 --ppm 20 --cfo 0.01"
        from_file = self.multicode(f"{line} --seed 5 in.cf32 -").stdout
        self.assertEqual(self.multicode(f"{line} --seed 5 - -", stdin=raw).stdout, from_file)
        self.assertNotEqual(self.multicode(f"{line} --seed 6 in.cf32 -").stdout, from_file)


class ErrorTest(support.TestCase):
    def setUp(self):
        super().setUp()
        self.files = {
            "in.cf32": self.transmit(b"data").tobytes(),
            "kept.cf32": b"kept",
            "empty": b"",
        }
        for name, content in self.files.items():
            (self.folder / name).write_bytes(content)

    def assert_refused(self, status, cases):
        for line, message in cases.items():
            with self.subTest(line):
                self.assertIn(message, self.multicode(line, status=status).stderr.decode())
                for name, content in self.files.items():
                    self.assertEqual((self.folder / name).read_bytes(), content)

    def test_bad_usage(self):
        os.symlink("in.cf32", self.folder / "link.cf32")
        self.assert_refused(
            2,
            {
                "": "Usage",
                "send": "no command 'send'",
                "tx in.cf32": "INPUT and OUTPUT",
                "tx in.cf32 kept.cf32 --sps": "--sps needs a value",
                "tx --pack 5 in.cf32 kept.cf32": "no option '--pack'",
                "tx -x in.cf32 kept.cf32": "no option '-x'",
                "tx --sps 1 in.cf32 kept.cf32": "--sps must be a number from 1.4 to 4096",
                "tx --packet-bytes 5k in.cf32 kept.cf32": "from 1 to 4096, not '5k'",
                "tx --gap -1 in.cf32 kept.cf32": "--gap must be",
                "tx --g 24 in.cf32 kept.cf32": "--g must be a power of 2 from 2 to 256",
                "tx --m 8 in.cf32 kept.cf32": "--m must be a power of 4 from 4 to 16",
                "tx --mode fm in.cf32 kept.cf32": "mode must be mdmc",
                "tx in.cf32 out.xyz": "format of out.xyz",
                "tx in.cf32 link.cf32": "link.cf32 is the input",
                "channel --ebn0 nan in.cf32 kept.cf32": "--ebn0 must be a number",
                "channel --ebn0 1 --snr 1 in.cf32 kept.cf32": "not both",
                "channel --cfo 3 in.cf32 kept.cf32": "cfo must be from -1 to 1",
                "channel --paths 1,,2 in.cf32 kept.cf32": "--paths must be a list",
                "channel --paths 5000:1 in.cf32 kept.cf32": "from 0 to 1024",
                "channel --paths2 1 in.cf32 kept.cf32": "needs --antennas 2",
                "channel in.cf32 in.cf32": "is the input",
                "rx --receiver x in.cf32 kept.cf32": "receiver must be auto, ml",
                "rx --format f16 in.cf32 kept.cf32": "format must be cf32",
                "rx --rate 1M --chip-rate 1M in.cf32 kept.cf32": "--chip-rate must be from 1.4",
                "rx --sps 4 --rate 2M --chip-rate 1M in.cf32 kept.cf32": "--sps is 4, but",
                "rx --report in.cf32 in.cf32 kept.cf32": "is the input",
                "rx --report - in.cf32 -": "two outputs",
                "rx empty kept.cf32": "format of empty",
            },
        )

    def test_files_that_fail(self):
        self.assert_refused(
            1,
            {
                "tx absent kept.cf32": "cannot read absent: No such file",
                "tx empty kept.cf32": "empty is empty",
                "tx . kept.cf32": "Is a directory",
                "tx in.cf32 /dev/full": "cannot write /dev/full: No space",
                "channel --ebn0 5 --sps 8 in.cf32 kept.cf32": "has none at --sps 8",
                "channel --snr 5 - kept.cf32": "standard input has no signal",
                "rx absent.cf32 kept.cf32": "cannot read absent.cf32",
                "rx --report no/such in.cf32 kept.cf32": "cannot write no/such",
                "rx in.cf32 /dev/full": "No space",
            },
        )

    def test_help_has_an_example(self):
        for command in "", "tx", "channel", "rx", "bench":
            self.assertIn(
                f"Example:\n  multicode {command}",
                self.multicode(f"{command} --help").stdout.decode(),
            )


if __name__ == "__main__":
    gr_unittest.main()

"""The command and the example flowgraphs, through the real drivers and an emulated radio."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
import time
import unittest

import yaml
from gnuradio import gr_unittest

import isolation
import support

AIR = "tx_air=air,rx_air=air,log=log"
SOAPY = f"soapy:driver=hackrf,{AIR}"
UHD = f"uhd:type=soapy,driver=hackrf,{AIR}"
FILE = support.random_bytes(6000)


class RadioTest(support.TestCase):
    def start(self, *words, **options):
        process = subprocess.Popen(words, cwd=self.folder, **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def wait_for(self, name, data):
        path = self.folder / name
        deadline = time.monotonic() + 30
        while time.monotonic() < deadline:
            if path.exists() and len(path.read_bytes()) >= len(data):
                break
            time.sleep(0.05)
        self.assertEqual(path.read_bytes(), data)

    def settings(self):
        """What the emulator was last told, since the last call."""
        lines = (self.folder / "log").read_text().splitlines()
        (self.folder / "log").unlink()
        return dict(line.split("=") for line in lines)


class CommandTest(RadioTest):
    def send(self, radio, data, options=""):
        self.multicode(f"tx --freq 915M {options} - {radio}", stdin=data)

    def listen(self, radio, options="", status=0):
        return self.multicode(
            f"rx --freq 915M --once --duration 5 {options} {radio} -", status=status
        )

    def test_a_file_and_a_lone_packet_arrive(self):
        for radio in SOAPY, UHD:
            for data in FILE, b"!":
                self.send(radio, data)
                self.assertEqual(self.listen(radio).stdout, data)

    def test_the_settings_reach_the_radio(self):
        for radio in SOAPY, UHD:
            self.send(
                radio, FILE, "--rate 4.03M --chip-rate 900k --offset 1M --clock-source external"
            )
            told = self.settings()
            expected = dict(
                frequency="914000000", rate="4000000", clock="external", VGA="0", AMP="0"
            )
            self.assertEqual({key: told[key] for key in expected}, expected)
            options = "--rate 4M --chip-rate 900k --offset -600k --gain lna=8,VGA=22 --antenna RX2"
            self.assertEqual(self.listen(radio, options).stdout, FILE)
            told = self.settings()
            expected = dict(
                frequency="915600000", bandwidth="4000000", antenna="RX2", LNA="8", VGA="22"
            )
            self.assertEqual({key: told[key] for key in expected}, expected)

    def test_uhd_has_timed_starts_and_two_antennas(self):
        usrp = UHD + ",usrp=1"
        start = int(time.time()) + 5
        self.send(usrp, FILE, f"--start {start}.25 --time-source external")
        self.assertEqual(self.settings()["start"], f"{start}.25")
        self.assertGreater(time.time(), start)
        done = self.listen(usrp, "--antennas 2 --start +0.3 --report report")
        self.assertEqual(done.stdout, FILE)
        self.assertGreater(float(self.settings()["start"]), start)
        first = json.loads((self.folder / "report").read_text().splitlines()[0])
        self.assertEqual(len(first["paths"][0]["gains"]), 2)

    def test_dropped_samples_cost_only_the_bursts_that_they_touch(self):
        self.send(SOAPY, FILE)
        self.listen(SOAPY, "--report whole")
        bursts = [json.loads(line) for line in (self.folder / "whole").read_text().splitlines()]
        kept = [b for b in bursts if not 131072 - b["samples"] + 100 < b["sample"] < 2 * 131072]
        expected = b"".join(bytes.fromhex(burst["payload"]) for burst in kept)
        self.assertTrue(12 < len(kept) < 20)
        for radio in SOAPY, UHD:
            done = self.listen(radio + ",drop=1", "--record raw --annotate raw2.sigmf-meta", 3)
            self.assertEqual(done.stdout, expected)
            self.assertIn(b"1 overflow in all", done.stderr)
            captures = json.loads((self.folder / "raw.sigmf-meta").read_text())["captures"]
            self.assertEqual([each["core:frequency"] for each in captures], [915e6] * 2)
            self.assertAlmostEqual(captures[1]["core:sample_start"], 131072, delta=30)
            for name in "raw", "raw2":
                self.assertEqual(
                    self.multicode(f"rx {name}.sigmf-meta -", status=3).stdout, expected
                )

    def test_a_slow_source_is_heard_at_once_and_ctrl_c_stops_cleanly(self):
        screen, terminal = pty.openpty()
        line = f"rx --freq 915M --record raw.sigmf {SOAPY} out"
        receiver = self.start(support.COMMAND, *line.split(), stderr=terminal)
        line = f"tx --freq 915M - {SOAPY}"
        sender = self.start(support.COMMAND, *line.split(), stdin=subprocess.PIPE, bufsize=0)
        sender.stdin.write(FILE[:257])
        self.wait_for("out", FILE[:256])
        time.sleep(0.6)
        sender.communicate(FILE[257:])
        self.wait_for("out", FILE)
        receiver.send_signal(signal.SIGINT)
        self.assertEqual((sender.returncode, receiver.wait(20)), (0, 0))
        self.assertRegex(os.read(screen, 65536).decode(), r"dBFS; 1 packet, 256 bytes; SNR")
        self.assertEqual(self.multicode("rx raw.sigmf -").stdout, FILE)

    def test_devices_are_listed_by_names_that_work(self):
        names = self.multicode("devices").stdout.decode().splitlines()
        self.assertEqual([name.split(":")[0] for name in names], ["uhd", "soapy"])
        for name in names:
            done = self.multicode("rx --freq 1G --duration 0.1", name, "-", status=3)
            self.assertIn(b"no packet", done.stderr)

    def test_nothing_is_sent_on_doubtful_settings(self):
        for options, radio, status, message in (
            ("", SOAPY, 2, "give --freq"),
            ("--freq 915", UHD, 2, "the frequency must be from"),
            ("--freq 1G --gain 99", SOAPY, 2, "the gain must be from 0 to 61"),
            ("--freq 1G --gain PA=3", UHD, 2, "it has VGA, AMP"),
            ("--freq 1G --antenna LEFT", SOAPY, 2, "it has TX/RX, RX2"),
            ("--freq 1G --offset 400k", SOAPY, 2, "--offset within 325000"),
            ("--freq 1G --start +1", SOAPY, 2, "need a uhd: radio"),
            ("--freq 1G --start 5", UHD, 2, "--start must be"),
            ("--freq 1G --mode best", SOAPY, 2, "mode must be"),
            ("--freq 1G", "soapy:driver=hackrf,serial=2", 1, "no radio found"),
            ("--freq 1G", "uhd:type=b200", 1, "no radio found"),
            ("--gain 3", "out.cf32", 2, "need a radio"),
        ):
            done = self.multicode(f"tx {options} - {radio}", stdin=b"x", status=status)
            self.assertIn(message, done.stderr.decode())
            self.assertFalse((self.folder / "air").exists())


class FlowgraphTest(RadioTest):
    def example(self, name, hackrf=False, **transmitter):
        flowgraph = yaml.safe_load((support.ROOT / f"examples/{name}.grc").read_text())
        for block in flowgraph["blocks"]:
            if block["name"] == "transmitter":
                block["parameters"].update(transmitter)
            if hackrf and block["name"].startswith(("usrp_", "hackrf_")):
                block["states"]["state"] = "disabled" if "usrp" in block["name"] else "enabled"
        path = self.folder / f"{name}.grc"
        path.write_text(yaml.safe_dump(flowgraph))
        grcc = [sys.executable, shutil.which("grcc"), "-o", self.folder, path]
        done = subprocess.run(grcc, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return [sys.executable, f"{name}.py"]

    def send_and_receive(self, radio, device, files, **transmitter):
        sender = self.example(f"{radio}_tx", **transmitter)
        receiver = self.example(f"{radio}_rx")
        refused = subprocess.run(
            sender + ["--device", device], cwd=self.folder, capture_output=True
        )
        self.assertIn(b"Give --freq", refused.stderr)
        options = ["--freq", "915M", "--device", device]
        for number, data in enumerate(files):
            (self.folder / "in").write_bytes(data)
            self.assertEqual(self.start(*sender, *options, "--in-file", "in").wait(60), 0)
            window = self.start(*receiver, *options, "--out-file", f"out{number}")
            self.wait_for(f"out{number}", data)
            window.kill()

    def test_the_hackrf_examples(self):
        self.send_and_receive("hackrf", AIR, [FILE, b"!"])

    def test_the_usrp_examples(self):
        self.send_and_receive("usrp", UHD[4:] + ",usrp=1", [FILE[:1000], b"!"])

    def test_the_usrp_examples_on_a_radio_that_ignores_tags(self):
        self.send_and_receive("usrp", UHD[4:], [FILE], idle="zeros")

    def test_each_papers_chain_with_a_late_start_and_dropped_samples(self):
        for paper, bits in ("mdmc", 60000), ("mlse", 60000), ("coding", 40000), ("ic", 13000):
            for hackrf in False, True:
                self.example(f"{paper}_radio", hackrf)
                (self.folder / "air").unlink(missing_ok=True)
                device = (AIR if hackrf else UHD[4:] + ",usrp=1") + ",noise=1e-5"
                # The lead-in fills four buffers, which only a HackRF loses.
                device += f",late={1 if hackrf else 5},drop=3,cycle=12"
                arguments = f"freq=915e6, tx_device='{device}', rx_device='{device}'"
                receivers = support.PAPERS[paper]
                probe = support.counting_probe(f"{paper}_radio", arguments, receivers, bits, 1)
                probe += "print(max(x.errors() for x in counters), counters[0].bits_missed())"
                done = subprocess.run(
                    [sys.executable, "-c", probe], cwd=self.folder, capture_output=True, timeout=90
                )
                self.assertEqual(done.returncode, 0, done.stderr)
                errors, missed = map(int, done.stdout.split()[-2:])
                self.assertEqual(errors, 0, (paper, hackrf))
                self.assertGreater(missed, 0, (paper, hackrf))

    @unittest.skipUnless(os.access("/dev/net/tun", os.W_OK), "there is no TUN device")
    def test_ping_crosses_the_link(self):
        script = self.example("ip_link")
        ends = []
        for own, other in (1, 2), (2, 1):
            device = f"type=soapy,driver=hackrf,usrp=1,tx_air={own},rx_air={other}"
            options = ["--freq", f"9{own}0M", "--rx-freq", f"9{other}0M", "--device", device]
            end = self.start("unshare", "-n", *script, *options)
            inside = ["nsenter", "-n", "-t", str(end.pid)]
            address = ["ip", "address", "add", f"10.77.0.{own}/24", "dev", "multicode0"]
            deadline = time.monotonic() + 30
            while subprocess.run(inside + address, capture_output=True).returncode != 0:
                self.assertLess(time.monotonic(), deadline)
                time.sleep(0.2)
            subprocess.run([*inside, "ip", "link", "set", "multicode0", "up"], check=True)
            ends.append(inside)
        ping = [*ends[0], "ping", "-c", "3", "-i", "0.3", "-w", "40", "-s", "1400", "10.77.0.2"]
        done = subprocess.run(ping, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout)
        self.assertIn("1408 bytes from 10.77.0.2", done.stdout)


if __name__ == "__main__":
    isolation.leave_the_network()
    gr_unittest.main()

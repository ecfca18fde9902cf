"""The example flowgraphs, through GNU Radio's own radio blocks and emulated radios."""

import os
import shutil
import subprocess
import sys
import time
import unittest

import yaml
from gnuradio import gr_unittest

import isolation
import support
from radios import AIR, FILE, UHD, RadioTest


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
        self.send_and_receive("hackrf", "", [FILE, b"!"])

    def test_the_usrp_examples(self):
        self.send_and_receive("usrp", UHD[4:], [FILE[:1000], b"!"])

    def test_the_usrp_examples_on_a_radio_that_ignores_tags(self):
        self.send_and_receive("usrp", "type=soapy,driver=hackrf", [FILE], idle="zeros")

    def test_the_usrp_examples_go_by_the_rate_that_the_radio_gives(self):
        options = ["--freq", "915M", "--device", UHD[4:] + ",clock=125e6"]
        rates = f"--rate {125e6 / 31} --chip-rate 1M --offset 1M"
        (self.folder / "in").write_bytes(FILE)
        sender = self.start(*self.example("usrp_tx"), *options, "--in-file", "in")
        self.assertEqual(sender.wait(60), 0)
        self.assertEqual(self.read_air(rates), FILE)
        self.start(*self.example("usrp_rx"), *options, "--out-file", "out")
        self.wait_for("out", FILE)

    def test_each_papers_chain_with_a_late_start_and_dropped_samples(self):
        for paper, bits in ("mdmc", 60000), ("mlse", 60000), ("coding", 40000), ("ic", 13000):
            for hackrf in False, True:
                self.example(f"{paper}_radio", hackrf)
                (self.folder / "air").unlink(missing_ok=True)
                faults = ",noise=1e-5,late=1,drop=5,cycle=12"
                os.environ["MULTICODE_EMULATOR"] = AIR + faults
                tx, rx = (f"serial={n:032}" if hackrf else UHD[4:] + faults for n in (1, 2))
                arguments = f"freq=915e6, tx_device='{tx}', rx_device='{rx}'"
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
            device = f"type=soapy,driver=emulator,tx_air={own},rx_air={other}"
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

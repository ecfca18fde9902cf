"""The command, through the real drivers and emulated radios."""

import fcntl
import json
import os
import pty
import re
import signal
import subprocess
import time

from gnuradio import gr_unittest

import isolation
import support
from radios import FILE, HACKRF, SOAPY, UHD, RadioTest

BRIDGED_HACKRF = "uhd:type=soapy,driver=hackrf"


class CommandTest(RadioTest):
    def start_sender(self, radio, options="", **more):
        line = f"tx --freq 915M {options} - {radio}"
        return self.start(support.COMMAND, *line.split(), stdin=subprocess.PIPE, bufsize=0, **more)

    def air_size(self):
        air = self.folder / "air"
        return air.stat().st_size if air.exists() else 0

    def test_a_file_and_a_lone_packet_arrive(self):
        for radio in SOAPY, UHD:
            for data in FILE, b"!":
                self.send(radio, data)
                self.assertEqual(self.listen(radio).stdout, data)

    def test_two_cheap_crystals_need_no_option(self):
        rates = "--rate 2M --chip-rate 50k"
        self.send(SOAPY, b"far off", rates)
        done = self.listen(SOAPY + ",ppm=48", rates)
        self.assertEqual(done.stdout, b"far off")
        self.assertRegex(done.stderr, rb"\+439[12]\d Hz")

    def test_the_settings_reach_the_radio(self):
        for radio in SOAPY, UHD:
            options = "--rate 4.03M --chip-rate 900k --offset 1M --clock-source external"
            self.send(radio + ",clock=40e6", FILE, options)
            told = self.settings()
            expected = dict(
                frequency="914000000", rate="4000000", clock="external", LNA="0", PGA="0"
            )
            self.assertEqual({key: told[key] for key in expected}, expected)
            options = "--rate 4M --chip-rate 900k --offset -600k --antenna RX2"
            done = self.listen(radio + ",agc=1", options + " --gain lna=8,PGA=22.5")
            self.assertEqual(done.stdout, FILE)
            self.assertIn(b"at 915.6 MHz and 4 MS/s, with --gain LNA=8,PGA=22\n", done.stderr)
            told = self.settings()
            expected = dict(
                frequency="915600000", bandwidth="4000000", antenna="RX2", LNA="8", PGA="22"
            )
            self.assertEqual({key: told[key] for key in expected}, expected)

    def test_a_rate_that_the_radio_changes_is_used_and_told(self):
        for radio, rate in (
            (UHD + ",clock=245.76e6", 245.76e6 / 123),
            (SOAPY + ",clock=122.88e6", 122.88e6 / 61),
            (SOAPY + ",rates=10e6:2.5e6", 2.5e6),
        ):
            warning = f"the radio runs at {rate / 1e6:.7g} MS/s, not at 2;".encode()
            self.assertIn(warning, self.send(radio, FILE).stderr)
            self.assertEqual(self.read_air(f"--rate {rate} --chip-rate 1M"), FILE)
            done = self.listen(radio, "--quiet --record kept")
            self.assertEqual(done.stdout, FILE)
            self.assertIn(warning, done.stderr)
            self.assertEqual(self.multicode("rx kept.sigmf-meta -").stdout, FILE)

    def test_a_hackrf_sends_all_of_a_transfer(self):
        long = support.random_bytes(40000)
        for radio, data, rates in (
            (HACKRF, FILE[:200], "--rate 8M --chip-rate 1M --offset 2M"),
            (HACKRF, long, "--rate 2.4M --chip-rate 1M"),
            (HACKRF, long[:20000], "--rate 1M --chip-rate 500k"),
            (BRIDGED_HACKRF, b"!", "--rate 4M --chip-rate 1M"),
        ):
            self.assertNotIn(b"warning", self.send(radio, data, rates).stderr)
            self.assertEqual(self.read_air(rates), data)
        for radio in HACKRF, BRIDGED_HACKRF:
            self.write_air(FILE[:2000], "--rate 1M --chip-rate 500k")
            self.assertEqual(self.listen(radio, "--rate 1M").stdout, FILE[:2000])

    def test_an_amplifier_is_on_only_if_it_is_named(self):
        for radio in HACKRF, BRIDGED_HACKRF:
            for command, gain, expected in (
                ("rx", "", "LNA=16,AMP=0,VGA=34"),
                ("rx", "--gain LNA=20,VGA=21,AMP=0", "LNA=16,AMP=0,VGA=20"),
                ("rx", "--gain 116", "LNA=40,AMP=0,VGA=62"),
                ("rx", "--gain 60,amp=1", "LNA=16,AMP=14,VGA=44"),
                ("tx", "--gain 40", "VGA=40,AMP=0"),
                ("tx", "--gain VGA=3,AMP=14", "VGA=3,AMP=14"),
            ):
                options = gain + " --rate 20M --chip-rate 1M"
                if command == "rx":
                    said = self.listen(radio, options + " --duration 0.02", 3).stderr.decode()
                else:
                    said = self.send(radio, b"!", options).stderr.decode()
                (self.folder / "air").unlink(missing_ok=True)
                shown = re.search(r"with --gain (\S+)", said)[1]
                self.assertEqual(set(shown.split(",")), set(expected.split(",")))
                self.assertEqual("14 dB short" in said, "116" in gain)
                told = self.history()
                streaming = told[: told.index(("streaming", "0"))]
                self.assertEqual(dict(streaming)["AMP"], "0")
                self.assertEqual(("AMP", "14") in told, "AMP=14" in expected)
                for stage, value in (each.split("=") for each in expected.split(",")):
                    self.assertTrue(stage == "AMP" or dict(streaming)[stage] == value, told)

    def test_a_transmitter_stops_when_told(self):
        slow = "--mode dsss --sf 256 --rate 200k --chip-rate 10k"  # a burst of a minute
        for radio, options, number in (
            (SOAPY + ",queue=32000", "", signal.SIGINT),
            (UHD + ",queue=8192", "", signal.SIGTERM),
            (HACKRF, "", signal.SIGHUP),
            (SOAPY, slow, signal.SIGINT),
        ):
            (self.folder / "air").unlink(missing_ok=True)
            sender = self.start_sender(radio, options)
            sender.stdin.write(FILE[:257])
            self.wait_until(lambda: self.air_size() > (1e5 if options else 3e6))
            sender.send_signal(number)
            self.assertEqual(sender.wait(10), -number)

    def test_a_pipe_that_pauses_goes_on_with_a_small_queue(self):
        for radio in SOAPY, UHD:
            (self.folder / "air").unlink(missing_ok=True)
            sender = self.start_sender(radio + ",queue=32000")
            sender.stdin.write(FILE[:257])
            self.wait_until(lambda: self.air_size() > 1e6)
            sender.communicate(FILE[257:], 20)
            self.assertEqual((sender.returncode, self.read_air("")), (0, FILE))

    def test_underflows_are_told(self):
        os.environ["MULTICODE_EMULATOR"] += ",stall=1000000"
        for radio in SOAPY + ",stall=1000000", UHD + ",stall=1000000", HACKRF:
            done = self.send(radio, support.random_bytes(60000), "--rate 8M --chip-rate 1M")
            self.assertIn(b"the radio ran out of samples", done.stderr)

    def test_uhd_has_timed_starts_and_two_antennas(self):
        start = int(time.time()) + 5
        self.send(UHD, FILE, f"--start {start}.25 --time-source external")
        self.assertEqual(self.settings()["start"], f"{start}.25")
        self.assertGreater(time.time(), start)
        done = self.listen(UHD, "--antennas 2 --start +0.3 --report report")
        self.assertEqual(done.stdout, FILE)
        told = self.settings()
        self.assertGreater(float(told["start"]), start)
        self.assertAlmostEqual(float(told["wait"]), 0.3, delta=0.3)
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
        self.assertIn(b"1 overflow in all", self.listen(SOAPY + ",drop=1,status=1", "", 3).stderr)

    def test_a_receiver_that_is_held_up_says_that_it_sheds_work(self):
        self.write_air(FILE, "")
        output, into = os.pipe()
        fcntl.fcntl(into, fcntl.F_SETPIPE_SZ, 4096)
        line = f"rx --freq 915M --duration 2 --record raw.cf32 {SOAPY},counts=1 -"
        receiver = self.start(support.COMMAND, *line.split(), stdout=into, stderr=subprocess.PIPE)
        os.close(into)
        with open(output, "rb", buffering=0) as payload:
            first = payload.read(1)
            self.wait_until(lambda: "buffer=25\n" in (self.folder / "log").read_text())  # 1.6 s
            self.assertEqual(first + payload.readall(), FILE)
        self.assertRegex(receiver.communicate()[1], b"falling behind the radio.*of the output")
        self.assertNotIn(b"behind", self.multicode("rx raw.cf32 -").stderr)

    def test_a_slow_source_is_heard_at_once_and_ctrl_c_stops_cleanly(self):
        screen, terminal = pty.openpty()
        line = f"rx --freq 915M --record raw.sigmf {SOAPY} out"
        receiver = self.start(support.COMMAND, *line.split(), stderr=terminal)
        sender = self.start_sender(HACKRF)
        sender.stdin.write(FILE[:257])
        self.wait_for("out", FILE[:256])
        shown = bytearray()
        self.wait_until(
            lambda: b"dBFS; 1 packet, 256 bytes; SNR" in shown,
            lambda: shown.extend(os.read(screen, 65536)),
        )
        sender.communicate(FILE[257:])
        self.wait_for("out", FILE)
        receiver.send_signal(signal.SIGINT)
        self.assertEqual((sender.returncode, receiver.wait(20)), (0, 0))
        self.assertEqual(self.multicode("rx raw.sigmf -").stdout, FILE)

    def test_devices_are_listed_by_names_that_work(self):
        names = self.multicode("devices").stdout.decode().splitlines()
        self.assertEqual([name.split(":")[0] for name in names], ["uhd"] * 6 + ["soapy"] * 6)
        self.assertIn(f"{HACKRF},serial={2:032}", names)
        self.assertRegex("".join(names), r"^[\w:=,]+$")
        for name in names:
            done = self.multicode("rx --freq 1G --duration 0.1", name, "-", status=3)
            self.assertIn(b"no packet", done.stderr)

    def test_nothing_is_sent_on_doubtful_settings(self):
        for options, radio, status, message in (
            ("", SOAPY, 2, "give --freq"),
            ("--freq 915", UHD, 2, "the frequency must be from"),
            ("--freq 1G --gain 99", HACKRF, 2, "the gain must be from 0 to 61"),
            ("--freq 1G --gain PA=3", UHD, 2, "it has LNA, PGA"),
            ("--freq 1G --rate 30M", HACKRF, 2, "the rate must be from 1000000 to 20000000"),
            ("--freq 1G --antenna LEFT", SOAPY, 2, "it has TX/RX, RX2"),
            ("--freq 1G --offset 400k", SOAPY, 2, "--offset within 325000"),
            ("--freq 1G --start +1", SOAPY, 2, "need a uhd: radio"),
            ("--freq 1G --start 5", UHD, 2, "--start must be"),
            ("--freq 1G --mode best", SOAPY, 2, "mode must be"),
            ("--freq 1G", HACKRF + ",serial=3", 1, "no radio found"),
            ("--freq 1G", "uhd:type=b200", 1, "no radio found"),
            ("--gain 3", "out.cf32", 2, "need a radio"),
        ):
            done = self.multicode(f"tx {options} - {radio}", stdin=b"x", status=status)
            self.assertIn(message, done.stderr.decode())
            self.assertFalse((self.folder / "air").exists())


if __name__ == "__main__":
    isolation.leave_the_network()
    gr_unittest.main()

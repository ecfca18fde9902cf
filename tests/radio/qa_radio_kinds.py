"""Each radio's quirks and failures, through its real SoapySDR module where Debian has one."""

import datetime
import json
import os
import resource
import subprocess
import time

import numpy
from gnuradio import blocks, gr_unittest, multicode, soapy

import isolation
import support
from radios import AIR, AIRSPY, FILE, HACKRF, LIME, RTLSDR, SOAPY, UHD, RadioTest


def seconds_of(text):
    return datetime.datetime.fromisoformat(text).timestamp()


class QueueTest(RadioTest):
    def test_the_last_burst_leaves_a_queue_of_any_size(self):
        fast = "--rate 8M --chip-rate 1M"
        for radio, data, rates in (
            (LIME, FILE, ""),
            (LIME, support.random_bytes(30000), fast),
            ("uhd:type=soapy,driver=lime", FILE, fast),
            (SOAPY + ",queue=20e6", FILE, fast),
            (SOAPY + ",queue=6e6,delay=0.6", FILE, fast),
        ):
            self.send(radio, data, rates)
            self.assertEqual(self.read_air(rates), data, radio)

    def test_a_measurement_leaves_a_lime(self):
        self.multicode(f"measure tx link --levels 0,-3 --frames 5 --freq 915M {LIME}")
        samples = (self.folder / "air").read_bytes()[8:]
        table = self.multicode("measure rx link --format ci8 --csv - -", stdin=samples).stdout
        self.assertRegex(table.decode(), r",0,5,0,0,1,.*\n.*,-3,5,0,0,1,")

    def test_the_blocks_last_burst_leaves_a_queue_of_any_size(self):
        air = f"tx_air={self.folder}/air"
        os.environ["MULTICODE_EMULATOR"] = air
        for driver, more, rates in (
            ("lime", "", {}),
            ("emulator", "queue=20e6", dict(sample_rate=8e6, chip_rate=1e6)),
        ):
            sink = soapy.sink(f"driver={driver}", "fc32", 1, more, "", [""], [""])
            sink.set_sample_rate(0, 8e6)
            sink.set_frequency(0, 915e6)
            sender = multicode.packet_transmitter(samples_per_chip=8, idle="zeros", **rates)
            self.top.connect(blocks.vector_source_b(list(FILE)), sender, sink)
            with self.logged() as log:
                self.run_to_its_end()
            self.top.disconnect_all()
            del sink
            self.assertEqual(self.read_air("--sps 8"), FILE, driver)
            self.assertEqual("with no sample rate" in log.read_text(), not rates)
            log.unlink()


class SettingsTest(RadioTest):
    def warnings(self, command, radio, options=""):
        if command == "tx":
            said = self.send(radio, b"!", options).stderr
        else:
            said = self.listen(radio, options + " --duration 0.01", (0, 3)).stderr
        return [line for line in said.decode().splitlines() if "warning" in line]

    def test_receivers_hear_a_file(self):
        for radio, rate in (LIME, "2M"), (RTLSDR, "2.4M"), (AIRSPY, "2.5M"):
            rates = f"--rate {rate} --chip-rate 1M"
            self.write_air(FILE, rates)
            done = self.listen(radio, rates)
            self.assertEqual(done.stdout, FILE)
            self.assertNotIn(b"warning", done.stderr)
        self.assertEqual(self.listen("uhd:type=soapy,driver=airspy").stdout, FILE)

    def test_an_n310s_amp_is_not_a_hackrfs(self):
        os.environ["LD_PRELOAD"] = os.environ["SOAPY_SDR_ROOT"] + "/lib/libn310.so"
        self.addCleanup(os.environ.pop, "LD_PRELOAD")
        self.assertIn(b"with --gain 50\n", self.send(UHD, FILE, "--gain 50").stderr)
        done = self.listen(UHD)
        self.assertIn(b"with --gain 32\n", done.stderr)
        self.assertEqual(done.stdout, FILE)

    def test_settings_reach_the_radio_or_are_objected_to(self):
        for radio, key, value in (
            (RTLSDR + ",biastee=true", "bias", "1"),
            (RTLSDR + ",biastee=1", "bias", "1"),
            (RTLSDR + ",biastee=off", "bias", "0"),
            (RTLSDR + ",direct_samp=2,bufflen=16384", "direct", "2"),
            (AIRSPY + ",biastee=True", "bias", "1"),
            (HACKRF + ",bias_tx=on", "bias", "1"),
        ):
            self.assertEqual(self.warnings("rx", radio, "--rate 2.5M"), [])
            self.assertEqual(self.settings()[key], value)
        self.assertEqual(self.warnings("tx", LIME + ",txBufferLength=262144"), [])
        self.assertRegex(self.warnings("rx", RTLSDR + ",bias_t=1")[0], "bias_t. It has .*biastee")
        bridged = self.warnings("rx", "uhd:type=soapy,driver=rtlsdr,biastee=true")
        self.assertRegex(bridged[0], "biastee. Only a soapy: name")
        for setting, words in ("biastee=maybe", b"true, false"), ("direct_samp=q", b"0, 1, 2"):
            self.assertIn(words, self.listen(f"{RTLSDR},{setting}", "", 2).stderr)

    def test_direct_sampling_reaches_short_waves(self):
        self.multicode(f"rx --freq 7.1M --duration 0.01 {RTLSDR},direct_samp=2 -", status=3)
        self.assertEqual(self.settings()["frequency"], "7100000")

    def test_a_filter_that_cuts_the_signal_is_widened_or_named(self):
        rates = "--rate 4M --chip-rate 1M"
        stepped = SOAPY + ",filters=0.6e6:1.536e6:5e6"
        for command in "tx", "rx":
            self.assertEqual(self.warnings(command, HACKRF, rates + " --bandwidth 1.75M"), [])
            (said,) = self.warnings(command, HACKRF, rates + " --bandwidth 1.75M --offset 1M")
            self.assertRegex(said, "filter is 1.75 MHz wide.*--bandwidth of 3.35 MHz")
        (said,) = self.warnings("rx", stepped, rates + " --bandwidth 4M --offset -1M")
        self.assertIn("filter is 1.536 MHz wide", said)
        for offset, chosen in ("0", "1536000"), ("1M", "5000000"):
            self.assertEqual(self.warnings("rx", stepped, f"{rates} --offset {offset}"), [])
            self.assertEqual(self.settings()["bandwidth"], chosen)

    def test_a_radio_that_cannot_report_faults_says_so(self):
        for more, sending, receiving in (
            ("", 0, 0),
            (",key=bladeRF", 1, 0),
            (",key=PlutoSDR", 1, 1),
            (",status=-1", 1, 0),
        ):
            said = self.warnings("tx", SOAPY + more) + self.warnings("rx", SOAPY + more)
            self.assertEqual(str(said).count("cannot report underflows"), sending, more)
            self.assertEqual(str(said).count("cannot report overflows"), receiving, more)


class FailureTest(RadioTest):
    def test_an_unplugged_radio_ends_the_run_with_its_files_whole(self):
        rates = "--rate 2.5M --chip-rate 1M"
        samples = self.multicode(f"tx --format ci8 --repair 10 {rates} - -", stdin=FILE).stdout
        (self.folder / "air").write_bytes(numpy.float64(915e6).tobytes() + samples)
        os.environ["MULTICODE_EMULATOR"] += ",unplug=3"
        radios = [RTLSDR, AIRSPY, HACKRF, LIME, UHD, SOAPY + " --duration 0.5"]
        receivers = []
        for n, radio in enumerate(radios):
            line = f"rx --freq 915M {rates} --record {n}.sigmf --report {n}.jsonl {radio} {n}"
            receivers.append(self.start(support.COMMAND, *line.split(), stderr=subprocess.PIPE))
        for n, receiver in enumerate(receivers):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            said = receiver.communicate(timeout=60)[1].decode()
            self.assertLess(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, 1.8)
            self.assertEqual(receiver.returncode, 1, said)
            self.assertRegex(said, r"(?s)are missing.* packets, .*may have been unplugged\n$")
            output = (self.folder / str(n)).read_bytes()
            self.assertEqual((len(output), output[:1400]), (len(FILE), FILE[:1400]), said)
            self.assertEqual(self.multicode(f"rx {n}.sigmf -", status=3).stdout, output)

    def test_a_radio_that_waits_for_its_start_is_not_given_up(self):
        self.write_air(FILE, "")
        self.assertEqual(self.listen(UHD, "--start +5.5").stdout, FILE)


class RecordingTest(RadioTest):
    def metadata(self, name):
        return json.loads((self.folder / f"{name}.sigmf-meta").read_text())

    def report(self, name):
        return [json.loads(line) for line in (self.folder / name).read_text().splitlines()]

    def test_a_native_recording_has_the_radios_own_bytes(self):
        self.write_air(FILE, "")
        os.environ["MULTICODE_EMULATOR"] = AIR + ",wire=wire,noise=0.02"
        for radio, kind in (HACKRF, "ci8"), (RTLSDR, "cu8"), (UHD, "ci16_le"), (SOAPY, "ci16_le"):
            (self.folder / "wire").write_bytes(b"")
            done = self.listen(radio, "--record kept --record-format native --duration 0.2", (0, 3))
            self.assertEqual(self.metadata("kept")["global"]["core:datatype"], kind)
            kept, wire = ((self.folder / x).read_bytes() for x in ("kept.sigmf-data", "wire"))
            if radio in (HACKRF, RTLSDR):
                self.assertEqual(kept, wire[:800000])
            self.assertEqual(self.multicode("rx kept.sigmf-meta -", status=3).stdout, done.stdout)
        said = self.listen(HACKRF, "--record kept.cf32 --record-format native", 2).stderr
        self.assertIn(b"which its name belies", said)

    def test_a_stalled_disk_costs_the_recording_and_no_packet(self):
        rates = "--rate 10M --chip-rate 1M"
        data = support.random_bytes(70000)  # It lasts 2.4 s, and the queue holds 1.7 s.
        self.write_air(data, rates)
        os.mkfifo(self.folder / "slow.sigmf-data")
        line = f"rx --freq 915M --once {rates} --record slow.sigmf-meta --report live"
        line += f" --annotate notes.sigmf-meta {SOAPY} out"
        receiver = self.start(support.COMMAND, *line.split(), stderr=subprocess.PIPE)
        with open(self.folder / "slow.sigmf-data", "rb") as disk:
            said = b""
            while b"is too slow" not in said and receiver.poll() is None:
                said += receiver.stderr.readline()
            kept = disk.read()
        said += receiver.communicate()[1]
        self.assertEqual((receiver.returncode, (self.folder / "out").read_bytes()), (0, data))
        self.assertRegex(said, rb"(?s)disk.*slow.sigmf-data.*lacks \d+ samples, in \d+ gap")
        (self.folder / "slow.sigmf-data").unlink()
        (self.folder / "slow.sigmf-data").write_bytes(kept)
        self.multicode("rx --report replayed slow.sigmf-meta -", status=3)
        live = {burst["seq"]: seconds_of(burst["time"]) for burst in self.report("live")}
        notes = {x["multicode:seq"]: x for x in self.metadata("notes")["annotations"]}
        replayed = [burst for burst in self.report("replayed") if burst["ok"]]
        self.assertGreater(replayed[-1]["seq"], len(replayed))
        for burst in replayed:
            self.assertAlmostEqual(seconds_of(burst["time"]), live[burst["seq"]], delta=0.02)
            start = notes[burst["seq"]]["core:sample_start"]
            self.assertAlmostEqual(burst["sample"], start, delta=3)

    def test_a_capture_has_the_time_of_its_first_sample(self):
        self.write_air(FILE, "")
        for radio in SOAPY + ",drop=1", RTLSDR + ",bufflen=16384,buffers=60":
            self.listen(radio, "--record kept --duration 0.5", (0, 3))
            first = float(self.settings()["first_sample"])
            due = [first] + [first + 2 * 131072 / 2e6] * ("drop" in radio)
            stated = [seconds_of(x["core:datetime"]) for x in self.metadata("kept")["captures"]]
            numpy.testing.assert_allclose(stated, due, rtol=0, atol=0.05)
        start = int(time.time()) + 3.125
        self.listen(UHD, f"--record kept --report report --start {start}")
        self.assertEqual(seconds_of(self.metadata("kept")["captures"][0]["core:datetime"]), start)
        for burst in self.report("report"):
            later = burst["sample"] / 2e6
            self.assertAlmostEqual(seconds_of(burst["time"]) - start, later, delta=2e-6)


if __name__ == "__main__":
    isolation.leave_the_network()
    gr_unittest.main()

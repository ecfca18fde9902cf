"""Recordings as people have them: other programs' names and headers, joined, cut or damaged."""

import io
import json
import struct
import tarfile
import threading
import zipfile
import zlib

import numpy
import pmt
from gnuradio import blocks, filter, gr, gr_unittest, multicode

import support
from recordings import FILE, RecordingTest, chunk, metadata, stored, wav


def npy(array, **options):
    file = io.BytesIO()
    numpy.lib.format.write_array(file, array, **options)
    return file.getvalue()


def sdriq(bits, damage=0):
    header = struct.pack("<IQQII", 2400000, 5800000000, 1700000000000, bits, 0)
    return header + struct.pack("<I", zlib.crc32(header) ^ damage)


class ForeignFileTest(RecordingTest):
    def read(self, name, content=None, **options):
        """Every sample, as the Recording Source gives them."""
        if content is not None:
            self.write(name, content)
        return self.through(multicode.recording_source(str(self.folder / name), **options))

    def assert_read(self, name, content=None, copies=1):
        expected = numpy.tile(self.samples, copies)
        numpy.testing.assert_allclose(self.read(name, content), expected, atol=1e-4)

    def assert_warned(self, line, warning, expected=FILE, **options):
        done = self.multicode(f"rx --quiet --chip-rate 1M {line} -", **options)
        self.assertEqual(done.stdout, expected, line)
        self.assertRegex(done.stderr.decode(), "warning: .*" + warning)

    def stated(self, name):
        info = multicode.recording_info(str(self.folder / name))
        return info["sample_rate"], info["frequency"]


class StatedRateTest(ForeignFileTest):
    def test_names(self):
        for name, expected in {
            "gqrx_20240101_120000_915000000_2400000_fc.raw": (2.4e6, 915e6),
            "g001_433.92M_250k.cu8": (250e3, 433.92e6),
            "name-f9.150000e+08-s2.400000e+06-t20240101120000.cfile": (2.4e6, 915e6),
            "2024-01-01_12-00-00-123_2400000SPS_137100000Hz.f32": (2.4e6, 137.1e6),
            "HackRF-20240101_120000-433_92MHz-2_4MSps-1_75MHz.complex16s": (2.4e6, 433.92e6),
            "RTL-SDR-2_412GHz-250KSps-1MHz.complex": (250e3, 2.412e9),
            "HDSDR_20240101_120000Z_7100kHz_RF.cs16": (0, 7.1e6),
            "run-12_8Msps.cf32": (8e6, 0),
            "take_2_10k.cf32": (0, 0),
            "20240101_120000_3.cf32": (0, 0),
            "4sps-f1-s2.cf32": (0, 0),
        }.items():
            self.write(name, bytes(16))
            self.assertEqual(self.stated(name), expected, name)

    def test_the_user_is_told_and_outranks_them(self):
        name = "2024-01-01_12-00-00_2400000SPS_915000000Hz.s16"
        self.write(name, stored(self.samples, "ci16"))
        done = self.multicode(f"rx --chip-rate 1M --freq 915M {name} -")
        self.assertEqual(done.stdout, FILE)
        self.assertRegex(done.stderr.decode(), "2.4 MS/s, by its name\n.* 915 MHz, by its name")
        self.write("a_1Msps.cs16", stored(self.samples, "ci16"))
        self.assert_warned("--rate 2.4M a_1Msps.cs16", "rate of 1000000, and 2400000 is used")

    def test_a_text_file_beside_it(self):
        self.write("BBD_0001.C16", stored(self.samples, "ci16"))
        text = "center_frequency=915000000\r\nsample_rate=2400000\r\n"
        for encoding in "ascii", "utf-16":
            self.write("BBD_0001.TXT", text.encode(encoding))
            self.assertEqual(self.stated("BBD_0001.C16"), (2.4e6, 915e6))
        self.assert_received("--freq 915M BBD_0001.C16")
        self.multicode("rx BBD_0001.C16 BBD_0001.TXT", status=2)
        self.write("BBD_0001.TXT", b"notes\0")
        self.assertEqual(self.stated("BBD_0001.C16"), (0, 0))

    def test_auxi_chunks(self):
        data = stored(self.samples, "ci16")
        binary = chunk(b"auxi", bytes(32) + struct.pack("<I", 2412000000) + bytes(128))
        xml = chunk(b"auxi", '<?xml?><D RadioCenterFreq="2412000000"/>\0'.encode("utf-16-le"))
        for content in wav(data, before=binary), wav(data, before=xml), wav(data, after=binary):
            self.write("a_7MHz.wav", content)
            self.assertEqual(self.stated("a_7MHz.wav"), (2.4e6, 2.412e9))
        self.assert_received("--freq 2412M -", stdin=wav(data, before=binary))
        self.assert_warned("--freq 1G --offset 0 a_7MHz.wav", "a centre of 2412000000")

    def test_an_assumed_rate_is_named_when_nothing_is_found(self):
        raw = stored(self.samples, "cf32")
        for options, hint in (
            ("--chip-rate 1M", "assumed; give --rate\n"),
            ("--rate 2.4M", "assumed; give --chip-rate\n"),
            ("", "assumed; give --rate and --chip-rate\n"),
            ("--sps 3", "--users\n"),
        ):
            said = self.multicode(f"rx {options} - -", stdin=raw, status=3).stderr.decode()
            self.assertTrue(said.endswith(hint), said)

    def packets(self, samples, rates, *between, **given):
        tags = [
            gr.python_to_tag((n, pmt.intern("rx_rate"), pmt.to_pmt(r), pmt.PMT_F)) for n, r in rates
        ]
        receiver, store = multicode.packet_receiver(**given), blocks.message_debug()
        self.top = gr.top_block()
        self.top.connect(blocks.vector_source_c(samples, tags=tags), *between, receiver)
        self.top.msg_connect(receiver, "pdus", store, "store")
        with self.logged() as log:
            self.run_to_its_end()
        said = log.read_text()
        log.unlink()
        return support.stored_pdus(store), said

    def test_a_block_that_has_only_a_chip_rate_follows_the_tag(self):
        later = self.transmit(b"later", "--rate 3M --chip-rate 1M")
        both = numpy.append(self.samples, later)
        pdus, said = self.packets(both, [(0, 2.4e6), (len(self.samples), 3e6)], chip_rate=1e6)
        self.assertEqual(b"".join(payload for _, payload in pdus), FILE + b"later")
        self.assertAlmostEqual(pdus[-1][0]["sample"], len(self.samples), delta=30)
        self.assertIn("the sample rate is 2400000, by the rx_rate tag", said)

        pdus, said = self.packets(later, [(0, 2.9e6)], sample_rate=3e6, chip_rate=1e6)
        self.assertEqual((len(pdus), "keeps the rate that it was given" in said), (1, True))
        self.assertIn("only assumed", self.packets(later, [], chip_rate=1e6)[1])
        fast = numpy.append(self.transmit(b"x", "--sps 8"), [0] * 99)
        decimator = filter.fir_filter_ccf(4, [1])
        self.assertEqual(len(self.packets(fast, [(0, 8e6)], decimator, chip_rate=1e6)[0]), 1)

    def test_the_synchronisers_follow_it_too(self):
        chips = numpy.sign(support.noise(3000, 1).real) + 0j
        framer = multicode.burst_framer(sample_rate=2e6, chip_rate=1e6)
        framer.set_sample_rate(1.95e6)
        sent = self.through(blocks.vector_source_c(chips), framer)
        self.write("a_1950ksps.cf32", stored(sent, "cf32"))
        source = multicode.recording_source(str(self.folder / "a_1950ksps.cf32"))
        heard = self.through(source, multicode.burst_sync(output="equalized", chip_rate=1e6))
        numpy.testing.assert_allclose(heard, chips, atol=0.1)


class HeaderTest(ForeignFileTest):
    def test_joined_and_chunked_wavs(self):
        data = stored(self.samples, "ci16")
        tail = chunk(b"LIST", b"INFOabc")
        self.assert_read("a.wav", wav(data, after=tail) + wav(data), 2)
        self.assert_read("a.wav", wav(data) + wav(stored(self.samples, "cf32"), 32, 3), 2)
        pieces = [
            chunk(b"kiwi", bytes(10)) + chunk(b"data", data[n : n + 2048])
            for n in range(0, len(data), 2048)
        ]
        kiwi = wav(b"")[:-8] + b"".join(pieces)
        self.assert_read("a.wav", kiwi)
        self.assert_received("--annotate b.sigmf-meta a.wav")
        self.assert_read("b.sigmf-meta")

        pipe = self.named_pipe("pipe")
        cuts = [0, 2, 7, 30, 41, 60, 2115, 2120, len(kiwi)]
        parts = [kiwi[a:b] for a, b in zip(cuts, cuts[1:])]
        threading.Thread(
            target=lambda: (self.feed(pipe, *parts), pipe.close()), daemon=True
        ).start()
        self.assert_read("pipe")

    def test_no_sample_is_dropped_without_a_word(self):
        data = stored(self.samples, "ci16")
        for content, warning in (
            (wav(data, size=4000), "goes on past the size in its header"),
            (wav(data) + wav(data, channels=4), "the rest is left out"),
            (wav(data) + wav(data)[:30], "damaged header"),
            (wav(data) + wav(bytes(80)).replace(b"\x9f\x24", b"\x9f\x25", 1), "changes its rate"),
        ):
            self.write("a.wav", content)
            self.assert_warned("a.wav", warning)

    def test_a_pipes_header_gives_its_rate_to_the_record(self):
        sent = wav(stored(self.transmit(FILE), "ci16"))
        self.assertEqual(self.multicode("rx --record r - -", stdin=sent).stdout, FILE)
        self.assertEqual(self.stated("r.sigmf-meta"), (2.4e6, 0))

    def test_integers_of_the_wrong_sign(self):
        for kind, name, hint in ("ci8", "a.cu8", "ci8"), ("cu8", "a.cs8", "cu8"):
            self.write(name, stored(self.samples / 2, kind))
            said = self.multicode(f"rx {name} -", status=3).stderr.decode()
            self.assertIn(f"--format {hint}", said)
            self.assert_received(f"--rate 2.4M --format {hint} {name}")

    def test_numpy_arrays(self):
        pairs = numpy.stack([self.samples.real, self.samples.imag], 1)
        for content in (
            npy(self.samples),
            npy(self.samples.astype(">c16"), version=(2, 0)),
            npy(self.samples[None]),
            npy(pairs),
            npy(numpy.round(32768 * pairs).astype("i2")),
            npy(pairs.T.copy()),
            npy(numpy.asfortranarray(pairs)),
            npy(self.samples[:100]) + npy(self.samples[100:]),
        ):
            self.assert_read("a.npy", content)
        self.assert_received("--rate 2.4M -", stdin=npy(self.samples))
        antennas = numpy.stack([0 * self.samples, self.samples])
        for array in antennas, antennas.T, antennas.T.copy():
            heard = self.read("a.npy", npy(array), first_channel=1)
            numpy.testing.assert_array_equal(heard, self.samples)
        for array, cause, status in (
            (pairs.ravel(), "real-valued, so it needs", 2),
            (numpy.zeros((40, 3)), "real-valued table", 1),
            (numpy.array(["a", "b"]), "'<U1'", 1),
        ):
            self.write("a.npy", npy(array))
            self.assertIn(cause, self.multicode("rx a.npy -", status=status).stderr.decode())

    def test_sdriq(self):
        wide = numpy.round(2**23 * self.samples.view("f4")).astype("<i4").tobytes()
        self.assert_read("a.sdriq", sdriq(16) + stored(self.samples, "ci16"))
        self.assert_read("a.sdriq", sdriq(24) + wide)
        self.assertEqual(self.stated("a.sdriq"), (2.4e6, 5.8e9))
        self.write("a.sdriq", sdriq(24, damage=1) + wide)
        self.assert_warned("a.sdriq", "fails its CRC")

    def test_the_file_meta_sink(self):
        tags = [
            gr.python_to_tag((n, pmt.intern("rx_freq"), pmt.to_pmt(915e6), pmt.PMT_F))
            for n in (0, 12345)
        ]
        extra = pmt.to_pmt({"rx_freq": 915e6})
        for name, is_detached in ("a.cf32", False), ("b.dat", False), ("c.dat", True):
            path = str(self.folder / name)
            sink = blocks.file_meta_sink(
                8, path, 2.4e6, 1, blocks.GR_FILE_FLOAT, True, 5000, extra, is_detached
            )
            self.top = gr.top_block()
            self.top.connect(blocks.vector_source_c(self.samples, tags=tags), sink)
            self.run_to_its_end()
            sink.close()
            self.assert_read(name)
            self.assert_received(f"--freq 915M {name}")

    def test_compressed_archives(self):
        members = {
            "zoë/a.sigmf-data": stored(self.samples, "cf32"),
            "zoë/a.sigmf-meta": metadata().encode(),
        }
        with zipfile.ZipFile(self.folder / "a.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        for ending in "gz", "xz", "bz2":
            with tarfile.open(self.folder / f"a.sigmf.{ending}", f"w:{ending}") as archive:
                for name, content in sorted(members.items(), reverse=ending == "gz"):
                    member = tarfile.TarInfo(name)
                    member.size = len(content)
                    archive.addfile(member, io.BytesIO(content))
        for ending in "zip", "gz", "xz", "bz2":
            self.assert_read(f"a.sigmf.{ending}")
        self.multicode("channel --chip-rate 1M --snr 9 a.sigmf.xz b.sigmf")
        self.assert_received("b.sigmf")
        self.write("b.sigmf.gz", (self.folder / "a.sigmf.gz").read_bytes()[:-99999])
        self.assert_warned("b.sigmf.gz", "is truncated", FILE[:256], status=3)


class OverrideTest(ForeignFileTest):
    def test_the_command_line_outranks_bad_metadata(self):
        self.write("a.sigmf-data", stored(self.samples, "ci16"))
        for text, options, warning in (
            ("", "--format ci16 --rate 2.4M", "empty metadata"),
            (metadata()[:-9], "--format ci16 --rate 2.4M", "not valid JSON"),
            (metadata("cf32_le"), "--format ci16", "holds cf32_le, and is read as ci16_le"),
            (metadata("ri16_le"), "--format s16", "real-valued"),
            (metadata("ci16_le", num_channels=0), "--format ci16", "core:num_channels"),
            (metadata("ci16_le", sample_rate=0), "--rate 2.4M", "core:sample_rate"),
            (metadata("ci16_le", sample_rate=1e6), "--rate 2.4M", "rate of 1000000"),
        ):
            self.write("a.sigmf-meta", text)
            self.assert_warned(f"{options} --annotate b.sigmf-meta a.sigmf-meta", warning)
            self.assertEqual(self.multicode("rx b.sigmf-meta -").stdout, FILE)

    def test_a_bad_field_that_is_not_needed_stops_nothing(self):
        self.write("a.sigmf-data", stored(self.samples, "cf32"))
        for text, warning in (
            (metadata(captures=[{"core:frequency": "high"}]), "core:frequency"),
            (metadata(captures=[{"core:frequency": float("nan")}]), "core:frequency"),
            (metadata(captures=[{"core:sample_start": n} for n in (9, 5)]), "not in order"),
            (metadata(offset=-1), "core:offset"),
            (metadata(dataset="renamed.sigmf-data"), "core:dataset"),
            (json.dumps({**json.loads(metadata()), "captures": {}}), "must be an array"),
        ):
            self.write("a.sigmf-meta", text)
            self.assert_warned("a.sigmf-meta", warning)
        self.write(
            "a.sigmf-meta", metadata(sample_rate="2.4e6", hw=[10**30, -float("inf"), "\0"])
        )
        self.assert_received("a.sigmf-meta")

    def test_the_command_line_outranks_a_bad_header(self):
        data = stored(self.samples, "cf32")
        for name, content, warning in (
            ("a.wav", wav(data), "holds ci16_le"),
            ("a.wav", wav(data, 32, 3, channels=1), "one channel"),
            ("a.wav", bytes(44) + data, "not a WAV"),
            ("a.wav", wav(b"")[:12] + bytes(32) + data, "before its samples"),
            ("a.sdriq", bytes(32) + data, "damaged header"),
            ("a.npy", npy(self.samples.view("f4")), "real-valued"),
        ):
            self.write(name, content)
            self.assert_warned(f"--format cf32 --rate 2.4M {name}", warning)


if __name__ == "__main__":
    gr_unittest.main()

"""Recordings as other programs write them, and ours as other programs read them."""

import io
import json
import struct
import tarfile
import threading
import time
import wave

import numpy
import pmt
from gnuradio import blocks, gr_unittest, multicode

import support
from recordings import FILE, TYPES, RecordingTest, chunk, metadata, stored, wav


class ReadingTest(RecordingTest):
    def test_raw_files_in_their_spellings(self):
        for kind, spellings in dict(
            cf32="cf32 CFILE fc32",
            cf64="cf64 fc64",
            ci16="ci16 cs16 SC16",
            ci8="ci8 Cs8 sc8",
            cu8="cu8",
        ).items():
            for spelling in spellings.split():
                self.write(f"a.{spelling}", stored(self.samples, kind))
                self.assert_received(f"--rate 2.4M a.{spelling}")
            self.assert_received(f"--rate 2.4M --format {kind} -", stdin=stored(self.samples, kind))

    def test_wav_files(self):
        short = stored(self.samples, "ci16")
        long_size = chunk(b"ds64", struct.pack("<QQQI", 0, len(short), 0, 0))
        three_bytes = numpy.frombuffer(stored(self.samples, "ci32"), "u1").reshape(-1, 4)[:, 1:]
        for content in (
            wav(short, before=chunk(b"auxi", bytes(165)), after=chunk(b"LIST", b"INFOx")),
            wav(short, size=0),
            wav(short, size=2**32 - 1),
            wav(short, size=2**32 - 1, before=long_size, after=b"trail", magic=b"RF64"),
            wav(stored(self.samples, "cu8"), 8),
            wav(three_bytes.tobytes(), 24),
            wav(stored(self.samples, "cf32"), 32, 3),
            wav(stored(self.samples, "cf32"), 32, 0xFFFE),
        ):
            self.write("a.WAV", content)
            self.assert_received("a.WAV")
            self.assert_received("--format wav -", stdin=content)
            self.assert_received("-", stdin=content)

    def test_sigmf_in_every_type_and_byte_order(self):
        for kind in TYPES:
            for ending, order in [("", "<")] if kind[2] == "8" else [("_le", "<"), ("_be", ">")]:
                self.write("a.sigmf-meta", metadata(kind + ending))
                self.write("a.sigmf-data", stored(self.samples, kind, order))
                self.assert_received("a.sigmf-meta")
        self.assert_received("a.sigmf-data")

    def test_metadata_in_any_encoding(self):
        self.write("a.sigmf-data", stored(self.samples, "cf32"))
        for encoding in "utf-8-sig", "utf-16", "utf-16-be", "cp1252":
            self.write("a.sigmf-meta", (metadata(author="Zoë “Z”") + "\r\n").encode(encoding))
            self.assert_received("--annotate b.sigmf-meta a.sigmf-meta")
            copy = json.loads((self.folder / "b.sigmf-meta").read_text())
            self.assertEqual(copy["global"]["core:author"], "Zoë “Z”")

    def test_archives_as_tar_writes_them(self):
        members = dict(data=stored(self.samples, "ci16"), meta=metadata("ci16_le").encode())
        for style in tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT:
            with tarfile.open(self.folder / "a.sigmf", "w", format=style) as archive:
                for ending, content in members.items():
                    for prefix, body in ("._", b"junk"), ("", content):
                        member = tarfile.TarInfo(f"{'x' * 90}/{prefix}{'y' * 60}.sigmf-{ending}")
                        member.size = len(body)
                        archive.addfile(member, io.BytesIO(body))
            self.assert_received("a.sigmf")

    def test_captures_with_headers_and_their_own_frequencies(self):
        cut = 30000
        shifted = self.samples * numpy.exp(2j * numpy.pi * numpy.arange(len(self.samples)) / 8)
        shifted[cut:] = self.samples[cut:] * numpy.exp(2j * numpy.pi * cut / 8)
        captures = [
            {"core:sample_start": start, "core:header_bytes": 7, "core:frequency": frequency}
            for start, frequency in ((0, 914.7e6), (cut, 915e6))
        ]
        parts = [stored(part, "ci16") for part in (shifted[:cut], shifted[cut:])]
        self.write("a.dat", b"header1" + parts[0] + b"header2" + parts[1] + b"end")
        self.write("a.sigmf-meta", metadata("ci16_le", captures, dataset="a.dat", trailing_bytes=3))
        self.assert_received("--freq 915M a.sigmf-meta")

        pipe = self.named_pipe("b.sigmf-data")
        self.write("b.sigmf-meta", metadata("ci16_le", captures))
        pieces = b"hea", b"der1" + parts[0] + b"head", b"er2" + parts[1][:1], parts[1][1:]
        writer = threading.Thread(target=lambda: (self.feed(pipe, *pieces), pipe.close()))
        writer.daemon = True
        writer.start()
        self.assert_received("--freq 915M b.sigmf-meta")
        writer.join()

    def test_channels(self):
        quiet = support.noise(len(self.samples), 0.01, 5)
        self.write("a.sigmf-data", stored(numpy.stack([quiet, self.samples], 1), "ci8"))
        self.write("a.sigmf-meta", metadata("ci8", num_channels=2))
        self.assert_received("a.sigmf-meta")
        self.multicode("rx --chip-rate 1M --channel 0 a.sigmf-meta -", status=3)
        self.write("a.sigmf-data", stored(numpy.stack([quiet, quiet, self.samples], 1), "ci8"))
        self.write("a.sigmf-meta", metadata("ci8", num_channels=3))
        self.assert_received("--channel 2 a.sigmf-meta")

    def test_samples_past_four_gigabytes(self):
        """The WAV file's size has wrapped round, and the hole in it takes no disk."""
        data = stored(self.samples, "cf64")
        with open(self.folder / "a.wav", "wb") as file:
            file.write(wav(b"", 64, 3, size=len(data)))
            file.seek(2**32, io.SEEK_CUR)
            file.write(data)
        self.assert_received("--report report a.wav")
        first = json.loads((self.folder / "report").read_text().splitlines()[0])
        self.assertAlmostEqual(first["sample"], 2**28, delta=2)

    def test_a_mirrored_spectrum_is_decoded_and_named(self):
        sent = self.transmit(FILE, "--sps 4 --rate 4M --offset 1M")
        output, _, messages = self.receive(
            sent.imag + 1j * sent.real, "--sps 4 --rate 4M --offset 1M"
        )
        self.assertEqual(output, FILE)
        self.assertIn("I and Q are swapped", messages)
        self.assert_received("--rate 2.4M --mirror -", stdin=stored(self.samples.conj(), "cf32"))

    def test_doubtful_files_get_a_warning(self):
        short = stored(self.samples, "ci16")
        for name, content, status, message in (
            ("a.cs16", short + b"abc", 0, "ends 3 bytes into a sample"),
            ("a.wav", wav(short, size=len(short) + 400), 0, "400 bytes before"),
            ("a.cf32", stored(self.samples / 200, "ci16"), 3, "do not look like floats"),
        ):
            self.write(name, content)
            done = self.multicode(f"rx --rate 2.4M --chip-rate 1M {name} out", status=status)
            self.assertIn(message, done.stderr.decode())

    def test_bad_files_name_their_cause(self):
        self.write("a.sigmf-data", bytes(80))
        self.write("out", b"kept")
        for name, content, message in (
            ("a.iq", bytes(80), "cannot tell the sample format"),
            ("a.f32", bytes(80), "real-valued"),
            ("a.sigmf.gz", bytes(80), "compressed"),
            ("a.cs16", wav(bytes(80)), "is a WAV file"),
            ("a.wav", wav(bytes(80), channels=1), "real-valued"),
            ("a.wav", wav(bytes(80), 8, 7), "only PCM and floats"),
            ("a.wav", wav(bytes(80))[:30], "before its samples"),
            ("a.wav", bytes(80), "not a WAV"),
            ("a.sigmf", bytes(range(256)) * 4, "not a tar archive"),
            ("a.sigmf-meta", metadata("rf32_le"), "real-valued"),
            ("a.sigmf-meta", metadata("cf16_le"), "unknown core:datatype"),
            ("a.sigmf-meta", metadata()[:-9], "not valid JSON: line 1"),
            ("a.sigmf-meta", "[" * 100000, "not valid JSON"),
            ("a.sigmf-meta", "{}", "no core:datatype"),
            ("a.sigmf-meta", metadata(sample_rate="fast"), "core:sample_rate must be"),
            ("a.sigmf-meta", metadata(num_channels=10**9), "core:num_channels must be"),
            ("a.sigmf-meta", metadata(dataset="../a"), "beside it"),
            ("b.sigmf-meta", metadata(), "data file b.sigmf-data of b.sigmf-meta is missing"),
            ("c.sigmf-data", bytes(80), "metadata file c.sigmf-meta is missing"),
        ):
            self.write(name, content)
            done = self.multicode(f"rx {name} out", status=(1, 2))
            self.assertIn(message, done.stderr.decode())
            self.assertEqual((self.folder / "out").read_bytes(), b"kept")

    def test_no_input_is_overwritten(self):
        self.multicode("tx - a.sigmf-meta", stdin=FILE)
        before = {path: path.read_bytes() for path in self.folder.iterdir()}
        for line in (
            "rx --annotate a.sigmf-meta a.sigmf-data out",
            "rx a.sigmf-meta a.sigmf-data",
            "rx --record a a.sigmf-meta out",
            "channel a.sigmf-meta a.sigmf-data",
            "tx a.sigmf-meta a.sigmf-data",
        ):
            self.assertIn(b"is the input", self.multicode(line, status=2).stderr)
            self.assertEqual({path: path.read_bytes() for path in self.folder.iterdir()}, before)


class WritingTest(RecordingTest):
    def test_sigmf_needs_no_option_even_after_a_channel(self):
        self.multicode(
            "tx --rate 10M --chip-rate 1.3M --offset -2M --freq 433M - a.sigmf-meta", stdin=FILE
        )
        self.multicode("channel --ebn0 8 --cfo 0.02 --format ci8 a.sigmf-meta b.sigmf")
        for name in "a.sigmf-meta", "b.sigmf":
            self.assertEqual(self.multicode(f"rx {name} -").stdout, FILE)
        with tarfile.open(self.folder / "b.sigmf") as archive:
            text = archive.extractfile("b/b.sigmf-meta").read()
        self.assertEqual(json.loads(text)["captures"][0]["core:frequency"], 435e6)
        self.assert_valid(text)
        self.assert_valid((self.folder / "a.sigmf-meta").read_text())

    def test_raw_and_wav_files_hold_the_samples(self):
        sent = self.transmit(FILE).view(numpy.float32)
        for kind, zero, scale in (
            ("cf64", 0, 1),
            ("ci16", 0, 32767),
            ("ci8", 0, 127),
            ("cu8", 127.5, 127.5),
        ):
            self.multicode(f"tx - a.{kind}", stdin=FILE)
            values = numpy.fromfile(self.folder / f"a.{kind}", TYPES[kind])
            numpy.testing.assert_allclose(values, zero + scale * sent, atol=0.503 * (scale > 1))
        self.multicode("tx --format ci16 --rate 3M - a.wav", stdin=FILE)
        with wave.open(str(self.folder / "a.wav")) as file:
            self.assertEqual(file.getparams()[:4], (2, 2, 3000000, len(sent) // 2))
            self.assertEqual(file.readframes(len(sent)), (self.folder / "a.ci16").read_bytes())

    def test_annotations_mark_the_bursts(self):
        theirs = {"core:sample_start": 30000, "core:label": "theirs"}
        source = json.loads(metadata(captures=[{"core:sample_start": 0, "core:frequency": 1e8}]))
        self.write("a.sigmf-meta", json.dumps({**source, "annotations": [theirs]}))
        self.write("a.sigmf-data", stored(self.samples, "cf32"))
        self.write("a.wav", wav(stored(self.samples, "ci16"), after=b"end"))
        for name, others, centre in ("a.sigmf-meta", [theirs], 1e8), ("a.wav", [], 0):
            self.assert_received(f"--annotate b.sigmf-meta {name}")
            self.assertEqual(self.multicode("rx b.sigmf-meta -").stdout, FILE)
            text = (self.folder / "b.sigmf-meta").read_text()
            found = json.loads(text)["annotations"]
            self.assertEqual(found[2:-1], others)
            self.assertAlmostEqual(found[1]["core:sample_start"], (8512 + 256) * 2.4, delta=2)
            self.assertAlmostEqual(found[1]["core:sample_count"], 8512 * 2.4, delta=2)
            self.assertAlmostEqual(found[1]["core:freq_upper_edge"], centre + 675e3, delta=100)
        self.assert_valid(text)

    def test_annotations_of_a_conforming_dataset_name_none(self):
        self.multicode("tx - a.sigmf-meta", stdin=FILE)
        (self.folder / "else").mkdir()
        self.write("taken.sigmf-data", b"another recording")
        for name, is_named in ("b", False), ("b", False), ("else/a", False), ("taken", True):
            self.assert_received(f"--annotate {name}.sigmf-meta a.sigmf-meta")
            text = (self.folder / f"{name}.sigmf-meta").read_text()
            self.assertEqual("core:dataset" in text, is_named)
            self.assert_received(f"{name}.sigmf-meta")
        self.assertEqual((self.folder / "taken.sigmf-data").read_bytes(), b"another recording")
        self.multicode("tx - b.sigmf-meta", stdin=b"new")
        self.assert_received("a.sigmf-meta")
        self.assertEqual(self.multicode("rx b.sigmf-meta -").stdout, b"new")


class RateTest(support.TestCase):
    def test_any_ratio_gives_the_same_pulses(self):
        fine = self.transmit(FILE[:50], "--sps 12")
        numpy.testing.assert_allclose(self.transmit(FILE[:50], "--sps 2.4"), fine[::5], atol=1e-3)
        shifted = self.transmit(FILE[:50], "--sps 12 --chip-rate 1M --offset 3M")
        numpy.testing.assert_allclose(
            shifted, fine * 1j ** (numpy.arange(len(fine)) % 4) / 2**0.5, atol=1e-5
        )

    def test_no_rate_or_format_loses_half_a_decibel(self):
        def delivered(rate, offset, ebn0, name):
            rates = f"--rate {rate} --chip-rate 1M --offset {offset}"
            self.multicode(f"tx {rates} - a.sigmf-meta", stdin=support.random_bytes(150 * 256))
            self.multicode(f"channel --ebn0 {ebn0} --cfo 0.02 --ppm 20 a.sigmf-meta {name}")
            return len(self.multicode(f"rx {rates} {name} -", status=(0, 3)).stdout)

        reference = delivered("2M", 0, 2.8, "b.cf32")
        self.assertTrue(30 * 256 < reference < 130 * 256, reference)
        for case in (
            ("2M", 0, "b.cu8"),
            ("2.4M", "300k", "b.cs16"),
            ("8M", "2M", "b.cs8"),
            ("10M", 0, "b.wav"),
        ):
            self.assertGreater(delivered(*case[:2], 3.3, case[2]), reference, case)


class BlockTest(RecordingTest):
    def test_the_source_reads_and_tags(self):
        captures = [{"core:sample_start": n, "core:frequency": 1e6 + n} for n in (0, 20000)]
        self.write("a.sigmf-meta", metadata("ci16_be", captures))
        self.write("a.sigmf-data", stored(self.samples, "ci16", ">"))
        name = str(self.folder / "a.sigmf-meta")
        self.assertEqual(multicode.recording_info(name)["sample_rate"], 2.4e6)
        sink = blocks.vector_sink_c()
        head = blocks.head(8, len(self.samples) + 10)
        self.top.connect(multicode.recording_source(name, repeat=True), head, sink)
        self.run_to_its_end()
        numpy.testing.assert_allclose(sink.data(), [*self.samples, *self.samples[:10]], atol=1e-4)
        tags = {(tag.offset, str(tag.key), pmt.to_double(tag.value)) for tag in sink.tags()}
        self.assertLess(
            {(0, "rx_rate", 2.4e6), (0, "rx_freq", 1e6), (20000, "rx_freq", 1.02e6)}, tags
        )
        self.assertRaisesRegex(ValueError, "absent.cf32", multicode.recording_source, "absent.cf32")

    def test_the_packet_blocks_take_rates_as_the_command_does(self):
        rates = dict(sample_rate=2.4e6, chip_rate=1e6, offset=-3e5)
        transmitter = multicode.packet_transmitter(idle="tags", **rates)
        sink = blocks.vector_sink_c()
        self.top.connect(blocks.vector_source_b(list(FILE)), transmitter, sink)
        self.run_to_its_end()
        sent = self.transmit(FILE, "--rate 2.4M --chip-rate 1M --offset -300k")
        numpy.testing.assert_array_equal(sink.data()[: len(sent)], sent)
        edges = [(tag.offset, str(tag.key)) for tag in sink.tags()]
        self.assertEqual(edges[:3], [(0, "tx_sob"), (21042, "tx_eob"), (21043, "tx_sob")])
        self.assertEqual(edges[5:], [(len(sink.data()) - 1, "tx_eob")])

        sent = sent.conj() + 2
        sent[22000:41000] = 2
        receiver = multicode.packet_receiver(mirrored=True, **rates)
        self.top.disconnect_all()
        self.top.connect(blocks.vector_source_c(numpy.append([2] * 999, sent)), receiver)
        self.run_to_its_end()
        self.assertEqual((receiver.packets_received(), receiver.packet_error_rate()), (2, 1 / 3))

    def test_a_source_on_a_quiet_pipe_can_be_stopped_and_loses_nothing(self):
        samples = support.noise(100, 1)
        raw = samples.tobytes()
        pipe = self.named_pipe("a.cf32")
        sink = blocks.vector_sink_c()
        self.top.connect(multicode.recording_source(str(self.folder / "a.cf32")), sink)
        self.top.start()
        self.feed(pipe, raw[:3])
        self.top.stop()
        self.assert_flowgraph_ends(self.top.wait)
        self.top.start()
        self.feed(pipe, raw[3:5], raw[5:])
        pipe.close()
        self.assert_flowgraph_ends(self.top.wait)
        self.assertEqual(sink.data(), samples.tolist())

    def test_idle_zeros_never_run_ahead_of_the_clock(self):
        transmitter = multicode.packet_transmitter(sample_rate=4e6, idle="zeros", latency=0.2)
        receiver = multicode.packet_receiver()
        self.top.connect(transmitter, receiver)
        start = time.monotonic()
        self.top.start()
        time.sleep(0.5)
        self.assertLess(transmitter.nitems_written(0) / 4e6, time.monotonic() - start + 0.21)
        transmitter.to_basic_block()._post(pmt.intern("pdus"), support.pdu(b"alone"))
        while receiver.packets_received() == 0 and time.monotonic() < start + 30:
            time.sleep(0.01)
        self.top.stop()
        self.top.wait()
        self.assertEqual(receiver.packets_received(), 1)


if __name__ == "__main__":
    gr_unittest.main()

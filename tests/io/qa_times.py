"""A time or a frequency that is told is right, in files, reports and tags."""

import datetime
import json

import numpy
import pmt
from gnuradio import blocks, filter, gr, gr_unittest, multicode
from gnuradio.multicode import arrays

import frames
import support

NOON = 1714564800  # 2024-05-01T12:00:00Z
BURST = arrays.transmit(b"x" * 50)


def time_tag(offset, seconds, whole=NOON):
    value = pmt.make_tuple(pmt.from_uint64(whole + int(seconds)), pmt.from_double(seconds % 1))
    return frames.tag(offset, "rx_time", value)


def since_noon(value):
    if isinstance(value, str):
        whole = datetime.datetime.fromisoformat(value[:19] + "Z").timestamp()
        return whole - NOON + float(value[19:-1])
    return value[0] - NOON + value[1]


class FileTest(support.TestCase):
    def write(self, times, **more):
        """Each capture has one burst, 1 ms after its start."""
        piece = numpy.pad(BURST, (2000, 3000))
        arrays.channel(numpy.tile(piece, len(times)), snr_db=20).tofile(
            self.folder / "in.sigmf-data"
        )
        captures = [{"core:sample_start": n * len(piece)} for n in range(len(times))]
        for capture, text in zip(captures, times):
            capture.update({"core:datetime": text} if text else {})
        about = {"core:datatype": "cf32_le", "core:sample_rate": 2e6, **more}
        meta = json.dumps({"global": about, "captures": captures})
        (self.folder / "in.sigmf-meta").write_text(meta)

    def reported(self, line):
        done = self.multicode(f"rx --report - {line} out")
        return [json.loads(each).get("time") for each in done.stdout.splitlines()], done.stderr

    def from_blocks(self, source, **settings):
        receiver, store = multicode.packet_receiver(**settings), blocks.message_debug()
        self.top = gr.top_block()
        self.top.connect(source, receiver)
        self.top.msg_connect(receiver, "bursts", store, "store")
        self.run_to_its_end()
        messages = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
        return [message.get("rx_time") for message in messages]

    def assert_times(self, found, expected):
        self.assertEqual([x is None for x in found], [x is None for x in expected], found)
        for time, due in zip(found, expected):
            if due is not None:
                self.assertAlmostEqual(since_noon(time), due + 0.001, delta=2e-6)

    def test_each_capture_has_its_own_time_or_none(self):
        self.write(
            [
                None,
                "2024-05-01T12:00:00Z",
                "2024-05-01T12:00:07.123456789Z",
                None,
                "2024-05-01 14:31:00.5+02:30",
                "2024-05-01T07:00:59.9995-0500",
            ]
        )
        expected = [None, 0, 7.123456789, None, 60.5, 59.9995]
        times, said = self.reported("--record copy in.sigmf-meta")
        self.assert_times(times, expected)
        self.assertNotIn(b"warning", said)
        self.assertEqual(self.reported("--threads 2 copy.sigmf-meta")[0], times)
        source = multicode.recording_source(str(self.folder / "in.sigmf-meta"))
        self.assert_times(self.from_blocks(source), expected)

    def test_dates_agree_with_pythons_calendar(self):
        seconds = numpy.random.default_rng(1).integers(0, 8e9, 40).tolist()
        seconds += [0, 951782399, 951782400, 951868800, 4107542400, 1735689599]
        utc = datetime.timezone.utc
        texts = [f"{datetime.datetime.fromtimestamp(x, utc):%Y-%m-%dT%H:%M:%S}Z" for x in seconds]
        self.write(texts)
        times = self.reported("in.sigmf-meta")[0]
        self.assertEqual([x[:19] for x in times], [x[:19] for x in texts])
        source = multicode.recording_source(str(self.folder / "in.sigmf-meta"))
        self.assertEqual([time[0] for time in self.from_blocks(source)], seconds)

    def test_a_doubtful_time_is_not_told(self):
        for text in "2024-05-01T12:00:00", "2023-02-29T12:00:00Z", "1 May 2024", 1714564800:
            self.write([text])
            times, said = self.reported("in.sigmf-meta")
            self.assertEqual(times, [None])
            self.assertIn(b"core:datetime", said)
        self.write(["2024-05-01T12:00:00Z"], **{"core:sample_rate": None})
        self.assertEqual(self.reported("in.sigmf-meta")[0], [None])
        self.assert_times(self.reported("--rate 2M in.sigmf-meta")[0], [0])

    def test_gnu_radios_file_meta_keeps_a_radios_times(self):
        piece = numpy.pad(BURST, (2000, 3000))
        for whole, expected in (NOON, [0.25, 9.5]), (0, [None, None]):
            tags = [time_tag(0, 0.25, whole), time_tag(len(piece), 9.5, whole)]
            name = str(self.folder / "kept.dat")
            sink = blocks.file_meta_sink(8, name, 2e6, max_segment_size=999)
            self.top = gr.top_block()
            self.top.connect(blocks.vector_source_c(numpy.tile(piece, 2), tags=tags), sink)
            self.run_to_its_end()
            sink.close()
            self.assert_times(self.reported("--record copy kept.dat")[0], expected)
            captures = json.loads((self.folder / "copy.sigmf-meta").read_text())["captures"]
            self.assertEqual(len(captures), 2 if whole else 1)

    def test_a_number_of_hz_in_a_name_may_be_the_rate(self):
        for name, frequency in (
            ("L1_20211202_084700_4MHz_IQ.ci8", 0),
            ("gps_fs100MHz.ci8", 0),
            ("bw_20MHz_4Msps.ci8", 0),
            ("4MHz_4Msps.ci8", 0),
            ("L1_4MHz_1575.42MHz.ci8", 1575.42e6),
            ("7100kHz_48ksps.ci8", 7.1e6),
            ("fc_7100kHz.ci8", 7.1e6),
        ):
            (self.folder / name).write_bytes(bytes(8))
            stated = multicode.recording_info(str(self.folder / name))
            self.assertEqual(stated["frequency"], frequency, name)
        rates = "--rate 48k --chip-rate 12k"
        self.multicode(f"tx {rates} --offset 5k - hf_7100kHz.cf32", stdin=b"hello")
        done = self.multicode(f"rx {rates} --freq 7105k hf_7100kHz.cf32 -")
        self.assertEqual(done.stdout, b"hello")


class RateTest(support.TestCase):
    def received(self, make, sent, chain, tags, **settings):
        air = arrays.channel(numpy.pad(sent, (80000, 20000)), 8, snr_db=20, cfo=0.01)
        receiver, store = make(**settings), blocks.message_debug()
        self.top = gr.top_block()
        self.top.connect(blocks.vector_source_c(air, tags=tags), *chain, receiver)
        if make is multicode.burst_sync:
            self.top.connect(receiver, blocks.null_sink(8))
        self.top.msg_connect(receiver, "bursts", store, "store")
        self.run_to_its_end()
        return pmt.to_python(store.get_message(0))

    def test_time_and_offset_are_right_behind_a_change_of_rate(self):
        taps = filter.firdes.low_pass(1, 8e6, 0.85e6, 0.3e6)
        tags = [time_tag(0, 100), frames.tag(0, "rx_rate", 8e6)]
        for make, sent in (
            (multicode.packet_receiver, arrays.transmit(b"x" * 100, samples_per_chip=8)),
            (multicode.burst_sync, arrays.frame(frames.qpsk_chips(2048), samples_per_chip=8)),
        ):
            for chain, settings in (
                ([filter.fir_filter_ccf(4, taps)], dict(sample_rate=2e6, chip_rate=1e6)),
                ([filter.fir_filter_ccf(4, taps)], {}),
                ([filter.fir_filter_ccf(2, taps)], dict(chip_rate=1e6)),
                ([filter.rational_resampler_ccc(3, 8)], dict(samples_per_chip=3)),
                ([blocks.keep_one_in_n(8, 2)], dict(samples_per_chip=4, chip_rate=1e6)),
                ([blocks.copy(8)], dict(samples_per_chip=8)),
            ):
                fields = self.received(make, sent, chain, tags, **settings)
                self.assertAlmostEqual(since_noon(fields["rx_time"]), 100.01, None, chain, 3e-5)
                self.assertAlmostEqual(fields["cfo_hz"], 1e4, delta=100)

    def test_a_stale_rate_and_a_later_time_are_not_used(self):
        sent = arrays.transmit(b"x" * 100, samples_per_chip=8)
        rates = dict(sample_rate=8e6, chip_rate=1e6)
        tags = [time_tag(0, 100), frames.tag(0, "rx_rate", 32e6)]
        fields = self.received(multicode.packet_receiver, sent, [], tags, **rates)
        self.assertAlmostEqual(since_noon(fields["rx_time"]), 100.01, delta=2e-6)
        self.assertAlmostEqual(fields["cfo_hz"], 1e4, delta=100)
        fields = self.received(multicode.packet_receiver, sent, [], [time_tag(90000, 5)], **rates)
        self.assertNotIn("rx_time", fields)
        tags[1] = frames.tag(0, "rx_rate", 8e6)
        unstated = [blocks.keep_one_in_n(8, 2)]
        fields = self.received(multicode.packet_receiver, sent, unstated, tags, samples_per_chip=4)
        self.assertEqual({"rx_time", "cfo_hz"} & set(fields), set())


class OverflowTest(support.TestCase):
    def test_code_sync_counts_and_times_the_periods_that_were_dropped(self):
        for family, count in ("gold", 3000), ("wifi", 20000):
            code = multicode.spreading_code(family)
            period = len(code)
            data = numpy.random.default_rng(2).choice([-1, 1], count)
            sent = numpy.repeat(numpy.kron(data, code), 4).astype(numpy.complex64)
            air = arrays.channel(sent, 4, snr_db=5)
            cut = len(air) // 3 + 5
            for dropped in 0, 400 * period, 400 * period + 2 * period + 1, 17, 123457:
                tags = [time_tag(0, 0), frames.tag(0, "rx_rate", 4e6)]
                tags.append(time_tag(cut, (cut + dropped) / 4e6))
                heard = frames.Stream(numpy.delete(air, slice(cut, cut + dropped)), tags)
                chips = frames.run(heard, multicode.code_sync(code, 4, output="equalized"))
                numbers = chips.numbers()[::period] // period
                signs = numpy.sign((chips.items.reshape(-1, period) @ numpy.conj(code)).real)
                wrong = numpy.diff(signs * data[numpy.minimum(numbers, count - 1)]) != 0
                self.assertLess(wrong.sum(), 8, (period, dropped))
                self.assertGreater(len(numbers), 0.9 * (count - dropped / 4 / period))
                self.assertEqual(len(chips.values("frame_start")) > 1, dropped > 0)
                times = chips.values("rx_time")
                self.assertGreater(since_noon(times[max(times)]), (cut + dropped) / 4e6)
                for offset in min(times), max(times):
                    due = (chips.numbers()[offset] + 1.5 / 4) / 1e6
                    self.assertAlmostEqual(since_noon(times[offset]), due, delta=1e-7)

    def test_a_foreign_pulse_is_timed_by_its_first_arrival(self):
        code = multicode.spreading_code("gold")
        data = numpy.random.default_rng(2).choice([-1, 1], 500)
        sent = numpy.pad(numpy.repeat(numpy.kron(data, code), 4), (1016, 0)).astype("c8")
        for snr_db in -5, 10, 30:
            for gains in [1, 0], [0.5, 1j]:
                air = arrays.channel(sent, 4, snr_db, delays=[0, 3], gains=gains)
                stream = frames.Stream(air, [time_tag(0, 0), frames.tag(0, "rx_rate", 4e6)])
                chips = frames.run(stream, multicode.code_sync(code, 4))
                due = (chips.numbers()[0] + 1.5 / 4) / 1e6
                self.assertAlmostEqual(since_noon(chips.values("rx_time")[0]), due, delta=1.5e-7)


if __name__ == "__main__":
    gr_unittest.main()

"""What the tests of the synchronisers share: air made by GNU Radio's Channel Model, and frames."""

import dataclasses

import numpy
import pmt
from gnuradio import blocks, channels, gr, multicode
from support import energy, noise

THREE_PATHS = [0.407, 0.815, 0.407]
WORK_DONE = -1
TYPES = {1: numpy.uint8, 4: numpy.float32, 8: numpy.complex64}


def tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.python_to_tag([int(offset), pmt.intern(key), value, pmt.PMT_F])


def taps_tag(offset, taps):
    return tag(offset, "taps", pmt.init_c32vector(len(taps), list(taps)))


@dataclasses.dataclass
class Stream:
    items: numpy.ndarray
    tags: list = dataclasses.field(default_factory=list)

    def values(self, key):
        """By offset."""
        return {t.offset: pmt.to_python(t.value) for t in self.tags if str(t.key) == key}

    def numbers(self):
        """Of each item in the sender's stream, by the frame_start tags."""
        numbers = numpy.arange(len(self.items))
        for offset, number in self.values("frame_start").items():
            numbers[offset:] += number - numbers[offset]
        return numbers

    def errors(self, bits):
        return int(numpy.sum(self.items != numpy.asarray(bits)[self.numbers()]))


class Source(gr.sync_block):
    def __init__(self, stream, item_size):
        super().__init__("source", None, [TYPES[item_size]])
        self.stream = stream if isinstance(stream, Stream) else Stream(stream)

    def work(self, _, outputs):
        first = self.nitems_written(0)
        items = self.stream.items[first:][: len(outputs[0])]
        outputs[0][: len(items)] = items
        for each in self.stream.tags if first == 0 else []:
            self.add_item_tag(0, each)
        return len(items) or WORK_DONE


class Sink(gr.sync_block):
    def __init__(self, item_size):
        super().__init__("sink", [TYPES[item_size]], None)
        self.pieces = [numpy.zeros(0, TYPES[item_size])]
        self.tags = []

    def work(self, inputs, _):
        self.tags += self.get_tags_in_window(0, 0, len(inputs[0]))
        self.pieces.append(inputs[0].copy())
        return len(inputs[0])

    def stream(self):
        return Stream(numpy.concatenate(self.pieces), list(self.tags))


def run_ports(inputs, chain, outputs, top=None):
    """Several streams into the first block, and several out of the last."""
    top = top or gr.top_block()
    sources = [Source(each, chain[0].input_signature().sizeof_stream_item(0)) for each in inputs]
    sinks = [Sink(chain[-1].output_signature().sizeof_stream_item(0)) for _ in range(outputs)]
    for port, source in enumerate(sources):
        top.connect(source, (chain[0], port))
    if len(chain) > 1:
        top.connect(*chain)
    for port, sink in enumerate(sinks):
        top.connect((chain[-1], port), sink)
    top.run()
    return [sink.stream() for sink in sinks]


def run(stream, *chain):
    return run_ports([stream], chain, 1)[0]


def spaced(taps, samples_per_chip=2):
    """Chip-spaced taps at the sample rate, with an energy of 1."""
    samples = numpy.zeros((len(taps) - 1) * samples_per_chip + 1, complex)
    samples[::samples_per_chip] = taps / numpy.linalg.norm(taps)
    return samples


def air(sent, snr_db, taps=(1,), cfo=0.05, ppm=40, level=1, per_chip=2, seed=0, gain=1):
    """`taps` are a sample apart. The SNR is that of the sent power times `gain`, while it is on."""
    model = channels.channel_model(0, cfo / per_chip, 1 + 1e-6 * ppm, list(taps))
    samples = run(numpy.pad(sent, (333, 100)), model).items
    power = gain * energy(sent) / numpy.count_nonzero(sent)
    return level * (samples + noise(len(samples), power * per_chip / 10 ** (snr_db / 10), seed))


def receive(samples, sync):
    """The chips, and each burst's message. `samples` may be a list, with a stream an antenna."""
    store = blocks.message_debug()
    top = gr.top_block()
    top.msg_connect(sync, "bursts", store, "store")
    (chips,) = run_ports(samples if isinstance(samples, list) else [samples], [sync], 1, top)
    return chips, [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def qpsk_chips(count, seed=0):
    return numpy.random.default_rng(seed).choice([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], count)


def predicted(received, sent):
    """What the tags say that the chips should be, and the variance of what they leave out."""
    numbers = received.numbers()
    starts = received.values("taps")
    variances = received.values("noise_variance")
    chips = numpy.zeros(len(numbers), complex)
    variance = numpy.zeros(len(numbers))
    padded = numpy.pad(sent, (64, 0))
    for start, end in zip(starts, [*starts][1:] + [len(numbers)]):
        for delay, tap in enumerate(starts[start]):
            chips[start:end] += tap * padded[64 + numbers[start:end] - delay]
        variance[start:end] = variances[start]
    return chips, variance


def framed(chips, **settings):
    return run(chips, multicode.burst_framer(**settings)).items

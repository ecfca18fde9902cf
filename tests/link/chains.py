"""The four papers' chains, on ideal chips and across the link.

Run it for the loss of every receiver in dB, as docs/synchronisers.md lists it. It takes ten
minutes in the tests' environment, and words such as `mdmc` or `fading` choose a part.
"""

import sys

import numpy
from gnuradio import multicode

import frames
from frames import Stream, run, run_ports
from support import ROOT, noise


class Chain:
    """`bits` has a row for each user. `detect` returns a stream for each."""

    def __init__(self, count, users=1):
        self.bits = numpy.random.default_rng(1).integers(0, 2, (users, count))
        self.chips = self.send()

    def ideal(self, snr_db, taps):
        """The chips after a chip-spaced channel, tagged with the truth."""
        taps = taps / numpy.linalg.norm(taps)
        chips = numpy.convolve(self.chips, taps)[: len(self.chips)]
        variance = numpy.mean(numpy.abs(chips) ** 2) / 10 ** (snr_db / 10)
        tags = [frames.taps_tag(0, taps), frames.tag(0, "noise_variance", float(variance))]
        return Stream(chips + noise(len(chips), variance), tags)

    def across(self, snr_db, taps, **air):
        """The SNR is the chips', which on echoes need not be the pilots'."""
        sent = frames.framed(self.chips, min_snr_db=min(snr_db, -4))
        spaced = frames.spaced(taps)
        gain = numpy.var(numpy.convolve(self.chips, spaced[::2])) / numpy.var(self.chips)
        samples = frames.air(sent, snr_db, spaced, gain=gain, **air)
        return run(samples, multicode.burst_sync())

    def error_rate(self, chips, receiver):
        streams = self.detect(chips, receiver)
        count = sum(len(each.items) for each in streams)
        assert count > 0.97 * self.bits.size, "frames were lost"
        return sum(each.errors(bits) for each, bits in zip(streams, self.bits)) / count


class Mdmc(Chain):
    receivers = "ml", "sml", "plain"

    def __init__(self, count, rows=32):
        self.rows = rows
        super().__init__(count)

    def send(self):
        self.bits = self.bits[:, : self.bits.size // 54 // 2 * 108]
        return run(self.bits[0], multicode.mdmc_modulator(4, self.rows)).items

    def detect(self, chips, receiver):
        return [run(chips, multicode.sml_detector(4, self.rows, detector=receiver))]


class Dsss(Chain):
    receivers = "mlse", "rake-mlse", "mmse", "rake"

    def __init__(self, count, spreading=4):
        self.spreading = spreading
        super().__init__(count)

    def send(self):
        return run(self.bits[0], multicode.dsss_spreader(self.spreading)).items

    def detect(self, chips, receiver):
        settings = dict(max_taps=8, receiver=receiver)
        return [run(chips, multicode.chip_mlse_equalizer([1], self.spreading, **settings))]


class Coding(Chain):
    """The user has two of the fifteen unequal signatures, and random symbols fill the others."""

    signatures = multicode.read_signatures(str(ROOT / "examples/signatures-unequal.txt"))

    def __init__(self, count, scheme="cmt"):
        self.scheme = scheme
        metrics = "full", "no-cross", "white", "conventional", "sir"
        self.receivers = ["ct"] if scheme == "ct" else [f"cmt-{each}" for each in metrics]
        super().__init__(count // 1024 * 1024)

    def send(self):
        encoder = multicode.ct_cmt_encoder(self.scheme, 2, "k5")
        own = run(self.bits[0], encoder, multicode.multicode_spreader(self.signatures, 2)).items
        others = numpy.array(self.signatures[2:])
        others /= numpy.linalg.norm(others, axis=1, keepdims=True)
        symbols = numpy.random.default_rng(2).choice([-1, 1], (len(own) // 15, 13))
        return own + (symbols @ others).ravel()

    def detect(self, chips, receiver):
        detector = multicode.mmse_detector(self.signatures, 2)
        return [run(chips, detector, multicode.ct_cmt_decoder(receiver, 2, "k5"))]


class Cancelling(Chain):
    """Each packet of 48,000 chips spans six frames."""

    receivers = "joint jo-pic jo-sic pic sic pic-scaled sic-scaled em linear rake".split()

    def __init__(self, count, users=6):
        super().__init__(count // users // 2700 * 2700, users)

    def send(self):
        users = len(self.bits)
        each = run_ports(self.bits, [multicode.ic_transmitter(users)], users)
        turns = numpy.exp(1j * numpy.arange(users))
        return sum(turn * stream.items for turn, stream in zip(turns, each))

    def detect(self, chips, receiver):
        users = len(self.bits)
        canceller = multicode.joint_ic_canceller(users, receiver=receiver, taps=8)
        return run_ports([chips], [canceller], users)


def snr_at(target, snrs, rates):
    """Where the curve first falls to the target."""
    for i in range(1, len(snrs)):
        if rates[i - 1] > target >= rates[i] > 0:
            pair = slice(i, i - 2 if i > 1 else None, -1)
            return numpy.interp(numpy.log(target), numpy.log(rates[pair]), snrs[pair])
    return numpy.nan


def print_losses(name, chain, taps, snrs):
    rates = {receiver: ([], []) for receiver in chain.receivers}
    for snr_db in snrs:
        for side, chips in enumerate([chain.ideal(snr_db, taps), chain.across(snr_db, taps)]):
            for receiver in chain.receivers:
                rates[receiver][side].append(chain.error_rate(chips, receiver))
    for receiver, (ideal, across) in rates.items():
        points = [[snr_at(x, snrs, each) for each in (ideal, across)] for x in (1e-2, 1e-3)]
        found = "; ".join(f"{low:5.1f} dB, loss {high - low:5.2f}" for low, high in points)
        print(f"{name:9} {len(taps)} path(s) {receiver:17} {found}", flush=True)


def faded(signal, times, per_chip, doppler, paths):
    """Through equal Rayleigh paths a chip apart. Returns the signal, and each path's gains."""
    random = numpy.random.default_rng(3)
    knots = numpy.arange(0, times[-1] + 64, 32)
    gains = []
    for _ in range(paths):
        shifts, phases = doppler * numpy.cos(random.uniform(0, 7, 24)), random.random(24)
        waves = numpy.exp(2j * numpy.pi * (numpy.outer(knots, shifts) + phases))
        gains.append(numpy.interp(times, knots, waves.sum(axis=1) / (24 * paths) ** 0.5))
    echoes = (numpy.pad(signal, (per_chip * i, 0))[: len(signal)] for i in range(paths))
    return sum(gain * echo for gain, echo in zip(gains, echoes)), numpy.transpose(gains)


def print_fading_loss(chain, doppler, paths, snrs):
    """Both sides see the same fades, and are compared on the frames that were received."""
    marks = [frames.tag(chip, "mark", chip) for chip in range(0, len(chain.chips), 8)]
    sent = run(Stream(chain.chips, marks), multicode.burst_framer())
    times = numpy.repeat([*sent.values("mark")], 8) / 2 + numpy.arange(len(chain.chips)) % 8
    samples = faded(sent.items, numpy.arange(len(sent.items)) / 2, 2, doppler, paths)[0]
    chips, gains = faded(chain.chips, times, 1, doppler, paths)
    truth = [frames.taps_tag(chip, gains[chip + 16]) for chip in range(0, len(chips) - 16, 32)]
    rates, lost = ([], []), []
    for snr_db in snrs:
        gain = numpy.var(sent.items) / numpy.var(samples)
        across = run(frames.air(samples, snr_db, gain=gain), multicode.burst_sync())
        variance = numpy.var(chain.chips) / 10 ** (snr_db / 10)
        ideal = Stream(chips + noise(len(chips), variance), truth)
        (got,), (best,) = (chain.detect(each, "mlse") for each in (across, ideal))
        rates[0].append(numpy.mean((best.items != chain.bits[0])[got.numbers()]))
        rates[1].append(got.errors(chain.bits[0]) / len(got.items))
        lost.append(1 - len(across.items) / len(chips))
    for target in 1e-2, 1e-3:
        low, high = (snr_at(target, snrs, each) for each in rates)
        print(
            f"fading {doppler:.0e} {paths} path(s), BER {target}: {low:5.1f} dB, "
            f"loss {high - low:5.2f}, frames lost {numpy.interp(high, snrs, lost):.3f}",
            flush=True,
        )


if __name__ == "__main__":
    if "fading" in sys.argv or len(sys.argv) == 1:
        for doppler in 1e-5, 5e-5, 1e-4:
            print_fading_loss(Dsss(400000), doppler, 1, range(3, 27, 3))
            print_fading_loss(Dsss(400000), doppler, 3, range(0, 14, 2))
    for name, make, one, three in (
        ("mdmc", lambda: Mdmc(500000), (-5, 1), (-3, 6)),
        ("dsss", lambda: Dsss(400000), (-3, 2), (0, 14)),
        ("dsss-64", lambda: Dsss(40000, 64), (-15, -10), (-15, -8)),
        ("ct", lambda: Coding(300000, "ct"), (1, 7), (4, 16)),
        ("cmt", lambda: Coding(300000), (1, 7), (4, 16)),
        ("ic", lambda: Cancelling(330000), (-1, 7), (0, 11)),
    ):
        if name in sys.argv or len(sys.argv) == 1:
            chain = make()
            print_losses(name, chain, [1], range(one[0], one[1] + 1))
            print_losses(name, chain, frames.THREE_PATHS, range(three[0], three[1] + 1))

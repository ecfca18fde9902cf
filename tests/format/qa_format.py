"""A second transmitter, written from docs/burst-format.md, must agree with the first."""

import json
import lzma
import math
import zlib

import numpy
from gnuradio import gr_unittest, multicode

import frames
import support

SYNC_CODES = {1: 0x5A3C96, 4: 0x3B71D4, 16: 0xC6E259, 64: 0x71B8A3, 256: 0xE4095D}
# The sync code, the chips of a block, and its pilots.
FRAME_PROFILES = {
    1: (0x2D96E1, 512, 56),
    4: (0x94C73A, 1024, 192),
    16: (0x6F1A58, 2048, 512),
    64: (0xB35ED2, 4096, 2048),
}


def bits_of(value, width):
    return [value >> shift & 1 for shift in reversed(range(width))]


def value_of(bits):
    return int("".join(map(str, bits)), 2)


def long_code(number, count):
    x = [number >> i & 1 for i in range(24)] + [1]
    y = [1] * 25
    for i in range(count):
        x.append(x[i + 3] ^ x[i])
        y.append(y[i + 3] ^ y[i + 2] ^ y[i + 1] ^ y[i])
    first = [x[i] ^ y[i] for i in range(count)]
    second = [
        x[i + 4] ^ x[i + 7] ^ x[i + 18] ^ y[i + 4] ^ y[i + 6] ^ y[i + 17] for i in range(count)
    ]
    return 1 - 2 * numpy.array(first) + 1j * (1 - 2 * numpy.array(second))


def walsh(row, length):
    return numpy.array([(-1) ** bin(row & n).count("1") for n in range(length)])


def mdmc_symbols(bits, rows, repeats=1):
    width = rows.bit_length()
    rails = []
    for start in range(0, len(bits), 3 * width):
        labels = [value_of(bits[start + m * width :][:width]) for m in range(3)]
        labels.append(labels[0] ^ labels[1] ^ labels[2] ^ rows)
        codes = [
            (-1) ** (label // rows) * numpy.kron(walsh(label % rows, rows), walsh(m, 4))
            for m, label in enumerate(labels)
        ]
        rails.append(numpy.tile(sum(codes) / 2, repeats))
    return numpy.concatenate(rails[0::2]) + 1j * numpy.concatenate(rails[1::2])


def multicode_symbols(bits, streams, multicodes, chips):
    """With the K = 5 code of rate 1/3, whose period is 1 step for CT and m steps for CMT here."""
    steps = -(-len(bits) // streams) + 4
    steps += -steps % (multicodes // streams)
    coded = numpy.zeros((steps, 3, streams))
    for stream in range(streams):
        for output, polynomial in enumerate([0o25, 0o33, 0o37]):
            sums = numpy.convolve(bits[stream::streams] + [0] * steps, bits_of(polynomial, 5))
            coded[:, output, stream] = sums[:steps] % 2
    symbols = 2 * numpy.append(coded, [0] * (-coded.size % (2 * multicodes))) - 1
    rails = symbols.reshape(-1, multicodes) @ [walsh(m, chips) for m in range(multicodes)]
    return (rails[0::2] + 1j * rails[1::2]).ravel() / multicodes**0.5


def turbo_order(count):
    order, x = [], 1
    for i in range(count):
        x = (1664525 * x + 1013904223) % 2**32
        order.append(i)
        j = x * (i + 1) >> 32
        order[i], order[j] = order[j], order[i]
    spread = math.isqrt(count // 4)
    limits = numpy.where(numpy.arange(count) < count - 3 * spread, count, count - 1 - 3 * spread)
    for i in reversed(range(count)):
        j = i - numpy.argmax(numpy.minimum(limits[order[i::-1]], i))
        order[i], order[j] = order[j], order[i]
        near = limits[max(order[i] - spread, 0) : order[i] + spread + 1]
        numpy.minimum(near, i - spread - 1, out=near)
    return order


def turbo_coded(bits, n):
    encoders, tails = [], []
    for inputs in bits, [bits[i] for i in turbo_order(len(bits))]:
        w, parities = [0, 0, 0], []
        for u in inputs + [None] * 3:
            w.append(0 if u is None else u ^ w[-2] ^ w[-3])
            r = w[-1] ^ w[-4]
            parities.append((r ^ w[-2], r ^ w[-2] ^ w[-3], r))
            tails += [w[-3] ^ w[-4], parities[-1][0]] if u is None else []
        encoders.append(parities)
    coded = []
    for i, (u, a, b) in enumerate(zip(bits, *encoders)):
        coded += [u, a[0], b[0], a[1], b[1]][: n - 1]
        coded.append(b[0] if n == 3 else (a, b)[i % 2][n // 2 - 1])
    return coded + tails


def sent_bits(bits, f, qpsk):
    if f >= 7:
        n = (2, 3, 4, 6)[f - 7]
        coded = turbo_coded(bits, n)
    else:
        polynomials = {1: (0o23, 0o35), 4: (0o133, 0o171)}[f]
        rows = [numpy.convolve(bits, bits_of(x, x.bit_length())) % 2 for x in polynomials]
        coded = numpy.transpose(rows).ravel()
    stride = len(coded) * 382 // 1000
    while math.gcd(stride, len(coded)) > 1:
        stride += 1
    sent = numpy.zeros(len(coded), int)
    sent[numpy.arange(len(coded)) * stride % len(coded)] = coded
    if f >= 7 and qpsk:
        sent = numpy.insert(sent, numpy.arange(192 // n, len(sent) + 1, 192 // n).repeat(2), 1)
    return sent


def protected(bits, f, qpsk=True):
    """As symbols."""
    sent = 2 * sent_bits(bits, f, qpsk) - 1
    return (sent[0::2] + 1j * sent[1::2]) * (1 - 1j) / 2 if qpsk else sent


def fragments(file, percent, share):
    """xz ends its block with the CRC-64, before an index whose length the footer gives."""
    packed = lzma.compress(file, check=lzma.CHECK_CRC64)
    end = len(packed) - 12 - 4 * (int.from_bytes(packed[-8:-4], "little") + 1)
    checksum = packed[end - 8 : end]
    identity = zlib.crc32(checksum[::-1] + bytes(4) + share.to_bytes(2, "big") + bytes([percent]))
    header = identity.to_bytes(4, "big") + len(file).to_bytes(5, "big") + bytes([percent])

    needed, most = math.ceil((len(file) + 8) / share), 25500 // (100 + percent)
    groups = math.ceil(needed / (most * min(32768 // share, 128)))
    depth = math.ceil(math.ceil(needed / groups) / most)
    k = math.ceil(math.ceil(needed / groups) / depth)
    padded = (file + checksum).ljust(groups * depth * k * share, b"\0")

    powers = [1]
    while len(powers) < 255:
        powers.append(powers[-1] << 1 ^ (0x11D if powers[-1] & 128 else 0))
    powers, logs = numpy.uint8(powers), numpy.append(0, numpy.argsort(powers))
    shares = []
    for data in numpy.frombuffer(padded, numpy.uint8).reshape(groups, k, depth * share):
        shares += list(data)
        for j in range(k, k + math.ceil(k * percent / 100)):
            terms = powers[(logs[data] - logs[j ^ numpy.arange(k), None]) % 255] * (data > 0)
            shares.append(numpy.bitwise_xor.reduce(terms))
    return [header + bytes(x) for x in numpy.reshape(shares, (-1, share))]


def whitened(bits):
    sequence = [1] * 15
    for _ in bits:
        sequence.append(sequence[-14] ^ sequence[-15])
    return [bit ^ mask for bit, mask in zip(bits, sequence[15:])]


def shaped(chips, samples_per_chip, gain):
    t = numpy.arange(1 - 6 * samples_per_chip, 6 * samples_per_chip) / samples_per_chip + 1e-9
    pulse = numpy.sin(0.65 * numpy.pi * t) + 1.4 * t * numpy.cos(1.35 * numpy.pi * t)
    pulse /= numpy.pi * t * (1 - (1.4 * t) ** 2)
    impulses = numpy.zeros((len(chips) + 64) * samples_per_chip, complex)
    impulses[1 : len(chips) * samples_per_chip + 1 : samples_per_chip] = chips
    return gain * numpy.convolve(impulses, pulse)[: len(impulses)]


def header_and_body(payload, version, mode, parameters):
    fields = bits_of(version, 4) + bits_of(mode, 4) + bits_of(parameters, 16)
    fields += bits_of(len(payload) - 1, 12) + [1, 1, 0, 0] + bits_of(0, 24)
    field_bytes = value_of(fields).to_bytes(8, "big")
    header = fields + bits_of(zlib.crc32(field_bytes), 20)

    body = payload + zlib.crc32(field_bytes + payload).to_bytes(4, "little")
    bits = bits_of(int.from_bytes(body, "big"), 8 * len(body))
    return header, bits


def uplink_burst(payload, user, version=1, f=1):
    header, bits = header_and_body(payload, version, 4, 16 * f + user)
    copies = {7: 2, 8: 2, 9: 3, 10: 4}.get(f, 1)
    parts = [1] * 128, numpy.tile(protected(header, 4), copies), protected(whitened(bits), f)
    chips = numpy.repeat(numpy.concatenate(parts), 32)
    chips *= long_code(0x9E3779 * (user + 2) % 2**24, 32768)[numpy.arange(len(chips)) % 32768]
    sweep = numpy.arange(2048) - 1024 - 4 * user
    chips[:2048] = (1 + 1j) * numpy.exp(-1j * numpy.pi * sweep**2 / 2048)
    return shaped(chips, 2, 0.495)


def preamble(scale, sync_code):
    period = 64 * scale
    chirp = (1 + 1j) * numpy.exp(1j * numpy.pi * numpy.arange(6 * period) ** 2 / period)
    return numpy.concatenate([chirp, long_code(sync_code, 2 * period)])


def burst(payload, rows=32, scale=1, samples_per_chip=2, version=1, mode=0, f=0, **options):
    """The options are `chips` and `qpsk` of dsss, and the header's `copies`."""
    coded = mode in (1, 2)
    chips, qpsk, copies = ({"chips": 3, "qpsk": True, "copies": 1, **options}).values()
    of_mdmc = 256 * f + 0x20 + rows.bit_length() - 1
    parameters = {1: 0x145, 2: 0x145, 3: 512 * f + 256 * qpsk + chips - 1}.get(mode, of_mdmc)
    lead = preamble(scale, SYNC_CODES[scale])

    header, bits = header_and_body(payload, version, mode, parameters)
    if coded:
        symbols = multicode_symbols(whitened(bits), 5 if mode == 1 else 1, 5, 16)
    elif mode == 3:
        symbols = numpy.repeat(protected(whitened(bits), f, qpsk), chips)
    else:
        bits = list(sent_bits(whitened(bits), f, False)) if f else bits
        bits += [0] * (-len(bits) % (6 * rows.bit_length()))
        symbols = mdmc_symbols([int(x) for x in bits] if f else whitened(bits), rows)
    data = numpy.concatenate([mdmc_symbols(header * copies, 64, scale), symbols])

    code = long_code(0x9E3779, 32768)[(len(lead) + numpy.arange(len(data))) % 32768]
    scrambled = data.real * code.real + 1j * data.imag * code.imag
    if mode == 3:
        scrambled[-len(symbols) :] = symbols * code[-len(symbols) :]
    return shaped(
        numpy.concatenate([lead, scrambled]),
        samples_per_chip,
        0.6 / 5**0.5 if coded else 0.495,
    )


def frame_burst(chips, start, earlier, scale=1, kind=0, unpadded=0):
    """For chips of power 2 times a power of 4, which need no backing off."""
    sync_code, block, pilots = FRAME_PROFILES[scale]
    level = numpy.mean(numpy.abs(chips) ** 2 / 2) ** 0.5
    fields = bits_of(kind, 2) + bits_of(len(chips) - 1, 20)
    fields += bits_of(round(64 * math.log2(level)) + 2048, 12) + bits_of(start, 42)
    header = fields + bits_of(zlib.crc32(value_of(fields + [0] * 4).to_bytes(10, "big")), 20)
    if kind == 2:
        fields = bits_of(unpadded - 1, 21) + bits_of(0, 3)
        header += fields + bits_of(zlib.crc32(value_of(fields).to_bytes(3, "big")), 24)
    code = numpy.tile(long_code(0x9E3779, 32768), 5)
    sent = preamble(scale, sync_code)
    symbols = mdmc_symbols(header, 128, scale)
    rails = code[len(sent) :][: len(symbols)]
    sent = numpy.append(sent, symbols.real * rails.real + 1j * symbols.imag * rails.imag)

    body = numpy.append(earlier[-16:] if start else [], chips) / level
    while len(body):
        own, body = body[: block - pilots], body[block - pilots :]
        cut = len(own) // 2 if len(body) else len(own)
        sent = numpy.concatenate([sent, own[:cut], code[len(sent) + cut :][:pilots], own[cut:]])
    return shaped(sent, 2, 0.495)


class FrameFormatTest(support.TestCase):
    chips = 8 * frames.qpsk_chips(5000)

    def test_the_framer_follows_the_specification(self):
        for scale, min_snr_db in (1, -4), (4, -4.5), (16, -16), (64, -22):
            first, second = self.chips[:2280], self.chips[2280:4000]
            expected = frame_burst(first, 0, [], scale), frame_burst(second, 2280, first, scale)
            sent = frames.framed(self.chips[:4000], frame_chips=2280, min_snr_db=min_snr_db)
            numpy.testing.assert_allclose(sent, numpy.concatenate(expected), atol=1e-5)

    def test_and_so_do_its_packets(self):
        tags = [
            frames.tag(0, "packet_len", 100),
            frames.tag(100, "packet_len", 4900),
            frames.tag(100, "unpadded_len", (77, 0)),
        ]
        first, second = self.chips[:100], self.chips[100:]
        expected = frame_burst(first, 0, [], 1, 1), frame_burst(second, 100, first, 1, 2, 77)
        sent = frames.framed(frames.Stream(self.chips, tags))
        numpy.testing.assert_allclose(sent, numpy.concatenate(expected), atol=1e-5)

    def test_a_later_kind_is_reported_and_passed_over(self):
        later = frame_burst(self.chips, 0, [], kind=3)
        bursts = later, frame_burst(self.chips, 2**42 - 1, self.chips)
        chips, messages = frames.receive(numpy.concatenate(bursts), multicode.burst_sync())
        self.assertEqual([x["mode"] for x in messages], ["unknown", "frame"])
        self.assertEqual(chips.values("frame_start"), {0: 2**42 - 1})


class FormatTest(support.TestCase):
    def test_the_transmitter_follows_the_specification(self):
        payload = support.random_bytes(256)
        for rows, scale, samples_per_chip in (32, 1, 2), (2, 1, 3), (256, 4, 2):
            sent = self.transmit(payload, f"--g {rows} --sps {samples_per_chip}")
            expected = burst(payload, rows, scale, samples_per_chip)
            numpy.testing.assert_allclose(sent, expected, atol=1e-5)

    def test_the_coded_modes_follow_it_too(self):
        payload = support.random_bytes(100)
        for mode, name in (1, "ct"), (2, "cmt"):
            sent = self.transmit(payload, f"--mode {name} --multicodes 5 --fec k5-1/3")
            numpy.testing.assert_allclose(sent, burst(payload, mode=mode), atol=1e-5)

    def test_and_so_does_dsss(self):
        payload = support.random_bytes(100)
        sent = self.transmit(payload, "--mode dsss --sf 3 --qpsk --fec k5")
        numpy.testing.assert_allclose(sent, burst(payload, mode=3, f=1), atol=1e-5)

    def test_and_the_uplink(self):
        payload = support.random_bytes(100)
        for user in 0, 13:
            sent = self.transmit(payload, f"--mode uplink --user {user} --fec k5")
            numpy.testing.assert_allclose(sent, uplink_burst(payload, user), atol=1e-5)
        report = self.receive(uplink_burst(payload, 1, version=3), "--users 2", 3)[1]
        self.assertEqual([(line["mode"], line["user"]) for line in report], [("unknown", 1)])

    def test_and_the_turbo_code_in_each_mode(self):
        payload = support.random_bytes(100)
        dsss = "--mode dsss --sf"
        for options, expected in {
            f"{dsss} 1 --qpsk --fec turbo": burst(payload, mode=3, f=7, chips=1),
            f"{dsss} 1 --fec turbo-1/3": burst(payload, mode=3, f=8, chips=1, qpsk=False, copies=2),
            f"{dsss} 2 --qpsk --fec turbo-1/4": burst(payload, mode=3, f=9, chips=2, copies=2),
            f"{dsss} 2 --qpsk --fec turbo-1/6": burst(payload, scale=4, mode=3, f=10, chips=2),
            f"{dsss} 4 --qpsk --fec turbo-1/4": burst(
                payload, 0, 4, mode=3, f=9, chips=4, copies=2
            ),
            "--g 16 --fec turbo": burst(payload, 16, f=7, copies=2),
            "--g 16 --fec k7": burst(payload, 16, f=4),
            "--mode uplink --user 3 --fec turbo": uplink_burst(payload, 3, f=7),
            "--mode uplink --fec turbo-1/4": uplink_burst(payload, 0, f=9),
        }.items():
            sent = self.transmit(payload, options)
            numpy.testing.assert_allclose(sent, expected, atol=1e-5, err_msg=options)

    def test_and_the_fragments_of_a_file(self):
        for length, percent, share in (1, 20, 246), (3000, 35, 9), (66000, 200, 6):
            file = support.random_bytes(length)
            options = f"--mode dsss --sf 1 --qpsk --repair {percent} --packet-bytes {share + 10}"
            self.multicode(f"tx {options} --gap 0 - air.ci8", stdin=file)
            self.assertEqual(self.multicode("rx --report lines air.ci8 -").stdout, file)
            lines = (self.folder / "lines").read_text().splitlines()
            payloads = [bytes.fromhex(json.loads(line)["payload"]) for line in lines]
            self.assertTrue(payloads == fragments(file, percent, share))
        report = self.receive(burst(payloads[0], version=2), status=3)[1]
        self.assertTrue(report[0]["fragment"])

    def test_any_profile_may_carry_any_mode(self):
        for scale in SYNC_CODES:
            self.assertEqual(self.receive(burst(b"hello", 8, scale))[0], b"hello")

    def test_a_later_format_is_reported_and_passed_over(self):
        later = [burst(b"new", version=3), burst(b"new", mode=15), burst(b"old")]
        output, report, messages = self.receive(numpy.concatenate(later), status=3)
        self.assertEqual(output, b"old")
        self.assertEqual([line["mode"] for line in report], ["unknown", "unknown", "mdmc"])
        self.assertIn("does not know: 2", messages)


if __name__ == "__main__":
    gr_unittest.main()

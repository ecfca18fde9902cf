"""Recordings as other programs write them."""

import json
import struct

import jsonschema
import numpy

import support

FILE = support.random_bytes(700)
SCHEMA = support.ROOT.parent / "shared/recordings/sigmf-schema.json"
TYPES = dict(cf32="f4", cf64="f8", ci32="i4", ci16="i2", ci8="i1", cu32="u4", cu16="u2", cu8="u1")


def stored(samples, name, order="<"):
    kind = numpy.dtype(order + TYPES[name])
    values = numpy.ascontiguousarray(samples, complex).view(float)
    if kind.kind != "f":
        half = 2.0 ** (8 * kind.itemsize - 1)
        values = numpy.round(values * (half - 1) + (half - 0.5 if kind.kind == "u" else 0))
    return values.astype(kind).tobytes()


def chunk(tag, body, size=None):
    return (
        tag + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav(data, bits=16, tag=1, channels=2, size=None, before=b"", after=b"", magic=b"RIFF"):
    fields = struct.pack("<HHIIHH", tag, channels, 2400000, 0, channels * bits // 8, bits)
    if tag == 0xFFFE:
        fields += struct.pack("<HHIH", 22, bits, 3, 3) + bytes(14)
    body = b"WAVE" + before + chunk(b"fmt ", fields) + chunk(b"data", data, size) + after
    return chunk(magic, body)


def metadata(datatype="cf32_le", captures=(), **fields):
    fields = {"datatype": datatype, "version": "1.0.0", "sample_rate": 2.4e6, **fields}
    own = {f"core:{key}": value for key, value in fields.items()}
    return json.dumps(
        {"global": own, "captures": list(captures), "annotations": []}, ensure_ascii=False
    )


class RecordingTest(support.TestCase):
    def setUp(self):
        super().setUp()
        self.samples = 0.5 * self.transmit(FILE, "--rate 2.4M --chip-rate 1M")
        self.samples += support.noise(len(self.samples), 0.01)

    def write(self, name, content):
        (self.folder / name).write_bytes(content if type(content) is bytes else content.encode())

    def assert_received(self, line, **options):
        done = self.multicode(f"rx --quiet --chip-rate 1M {line} -", **options)
        self.assertEqual((done.stdout, done.stderr), (FILE, b""), line)

    def assert_valid(self, text):
        """Against the schema, if the public data is beside the checkout."""
        if not SCHEMA.exists():
            self.skipTest("the SigMF schema is absent")
        jsonschema.validate(json.loads(text), json.loads(SCHEMA.read_text()))

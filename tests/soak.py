#!/usr/bin/python3
"""Feeds one `multicode rx` a long stream of noise, other signals and bursts of every mode, many at
the edge of reception. Checks each payload and its place, and that the memory stays flat.

Usage, after a build: tests/soak.py [SAMPLES]
"""

import json
import os
import pathlib
import re
import subprocess
import sys
import tempfile
import time

import numpy

BUILT = pathlib.Path(__file__).resolve().parents[1] / "build/apps/multicode"
COMMAND = os.environ.get("MULTICODE", BUILT)
ROUND = 1 << 24
BYTES = 100
# The options, the packets of a round, and the Eb/N0 at which some are lost.
SENDERS = [
    ("--mode mdmc", 40, 4),
    ("--mode mdmc --m 16 --g 64", 10, 5),
    ("--mode dsss", 40, 9),
    ("--mode dsss --sf 64 --fec k7", 2, 5),
    ("--mode ct", 40, 4.5),
    ("--mode cmt", 40, 4.5),
    ("--mode uplink --user 0", 10, 10),
    ("--mode uplink --user 1 --fec k7", 5, 6),
]
OTHER_SIGNALS = ["tone", "fm,level=25", "gfsk", "hops", "lora", "noise", "clicks"]
MARGIN_DB = 8  # with this much more, a packet must arrive


def run(line, data):
    done = subprocess.run(
        [COMMAND, *line.split(), "-", "-"], input=data, capture_output=True, check=True
    )
    return done.stdout


def add_bursts(air, start, sender, random):
    """Returns their length, and each one's payload, place, and whether it must arrive."""
    options, count, edge_db = sender
    data = random.bytes(count * BYTES)
    sent = run(f"tx {options} --packet-bytes {BYTES} --gap 0", data)
    paths = f"0:1,{random.uniform(1, 8)}:0.4@{random.uniform(0, 360)}"
    offsets = f"--cfo {random.uniform(-0.002, 0.002)} --ppm {random.uniform(-2, 2)}"
    bursts = numpy.frombuffer(run(f"channel --paths {paths} {offsets}", sent), numpy.complex64)
    is_strong = random.random() < 0.5
    energy = 8 * len(data) * 10 ** ((edge_db + MARGIN_DB * is_strong) / 10)
    air[start : start + len(bursts)] += bursts * (energy / numpy.sum(abs(bursts) ** 2)) ** 0.5
    stride = len(sent) // 8 // count
    return len(bursts), [
        (data[i * BYTES : (i + 1) * BYTES], start + i * stride, is_strong) for i in range(count)
    ]


def other_signal(name):
    """Its level counts from the noise's."""
    ones = numpy.ones(1 << 20, numpy.complex64)
    heard = numpy.frombuffer(run(f"channel --interference {name}", ones.tobytes()), numpy.complex64)
    return heard[: len(ones)] - ones


def make_round(noise, others, random):
    air = numpy.roll(noise, random.integers(ROUND))
    packets = []
    start = 100000
    for sender in SENDERS:
        length, more = add_bursts(air, start, sender, random)
        packets += more
        # The last two collide.
        start += 5000 if sender is SENDERS[-2] else length + int(random.integers(100000))
    other = others[random.integers(len(others))]
    is_disturbed = random.random() < 0.5
    air[: start + 400000] += numpy.resize(other, start + 400000) * is_disturbed
    air[-2000000:][: len(other)] += other
    air[-100000:-90000] = random.choice([0, numpy.nan, numpy.inf, 1e20])
    return air, packets, is_disturbed


def resident_megabytes(process):
    status = pathlib.Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) * 1024 / 1e6


def feed(receiver, rounds):
    random = numpy.random.default_rng(1)
    noise = (random.standard_normal(2 * ROUND, numpy.float32) * 0.5**0.5).view(numpy.complex64)
    others = [other_signal(name) for name in OTHER_SIGNALS]
    sent = {}
    memory = []
    for number in range(rounds):
        air, packets, is_disturbed = make_round(noise, others, random)
        sent |= {
            data.hex(): (number * ROUND + start, due, is_disturbed) for data, start, due in packets
        }
        receiver.stdin.write(air.data)
        memory.append(resident_megabytes(receiver))
    return sent, memory


def main():
    rounds = -(-int(float(sys.argv[1]) if len(sys.argv) > 1 else 5e9) // ROUND)
    began = time.monotonic()
    with tempfile.NamedTemporaryFile("r") as report:
        line = [COMMAND, "rx", "--users", "2", "--report", report.name, "-", "/dev/null"]
        with subprocess.Popen(line, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as receiver:
            sent, memory = feed(receiver, rounds)
        good = [burst for burst in map(json.loads, report) if burst["ok"]]

    arrived = {burst["payload"] for burst in good}
    known = [burst for burst in good if burst["payload"] in sent]
    error = max(abs(burst["sample"] - sent[burst["payload"]][0]) for burst in known)
    strong = {payload for payload, (_, due, others) in sent.items() if due and not others}
    disturbed = {payload for payload, (_, due, others) in sent.items() if due and others}
    early, late = max(memory[: -(-rounds // 2)]), max(memory)
    print(f"{rounds * ROUND} samples in {time.monotonic() - began:.0f} s")
    print(f"{len(known)} of {len(sent)} packets, {len(strong & arrived)} of {len(strong)} strong")
    print(f"{len(disturbed & arrived)} of {len(disturbed)} strong ones under other signals")
    print(f"{len(good) - len(known)} wrong, {len(good) - len(arrived)} twice")
    print(f"the last at sample {good[-1]['sample']}, and each up to {error} samples off")
    print(f"{early:.1f} MB at most in the first half, and {late:.1f} MB in all")
    checks = {
        "rx ran to the end": receiver.returncode in (0, 3),
        "no payload is wrong or repeated": len(good) == len(known) == len(arrived),
        "the strong packets arrive": len(strong - arrived) <= len(strong) / 1000,
        "so do those under other signals": len(disturbed - arrived) <= len(disturbed) / 50,
        "the places are right": error <= 40,
        "the memory is flat": late <= 1.1 * early,
    }
    failed = [name for name, holds in checks.items() if not holds]
    sys.exit(f"It is not true that {', nor that '.join(failed)}." if failed else 0)


if __name__ == "__main__":
    main()

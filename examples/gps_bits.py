#!/usr/bin/python3
"""Prints the data bits of the GPS satellites in a recording of L1, up to their sign.

Usage: gps_bits.py RECORDING SAMPLE_RATE PRN...
"""

import sys

import numpy
from gnuradio import blocks, gr, multicode

CHIP_RATE = 1.023e6
PERIODS_PER_BIT = 20
DOPPLER_HZ = 5e3
CRYSTAL_HZ = 50e-6 * 1575.42e6  # A cheap radio may be 50 ppm off.


def follow(
    recording: str, sample_rate: float, prn: int, offset: float, reach: float
) -> tuple[list[float], float, float]:
    """Gives each period's soft bit, the carrier's offset in Hz, and the C/N0 in dB-Hz."""
    code = multicode.spreading_code("gps", 0, prn)
    sync = multicode.code_sync(
        code, sample_rate / CHIP_RATE, reach / CHIP_RATE, sample_rate=sample_rate, offset=offset
    )
    equalizer = multicode.chip_mlse_equalizer([1], len(code), code, output="soft", max_taps=8)
    periods = blocks.vector_sink_f()
    flowgraph = gr.top_block()
    flowgraph.connect(multicode.recording_source(recording), sync, equalizer, periods)
    flowgraph.run()
    density = sync.snr_db() + 10 * numpy.log10(CHIP_RATE)
    return periods.data(), offset + sync.cfo() * CHIP_RATE, density


def print_bits(recording: str, sample_rate: float, prn: int) -> None:
    periods, offset, density = follow(recording, sample_rate, prn, 0, DOPPLER_HZ + CRYSTAL_HZ)
    # A narrow search finds a weak satellite sooner.
    if periods:
        periods, offset, density = follow(recording, sample_rate, prn, offset, DOPPLER_HZ)
    if len(periods) < 2 * PERIODS_PER_BIT:
        print(f"PRN {prn:2}  not found")
        return
    # A bit starts where the sums over its periods are greatest.
    sums = numpy.convolve(periods, numpy.ones(PERIODS_PER_BIT), "valid")
    tries = (sums[first::PERIODS_PER_BIT] for first in range(PERIODS_PER_BIT))
    values = max(tries, key=lambda each: abs(each).mean())
    # The sign is open, so the last bit is taken as 0.
    bits = "".join(str(int(x * values[-1] < 0)) for x in values)
    print(f"PRN {prn:2}  {offset:+5.0f} Hz  {density:.0f} dB-Hz  {bits}")


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    for word in sys.argv[3:]:
        print_bits(sys.argv[1], float(sys.argv[2]), int(word))

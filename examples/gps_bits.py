#!/usr/bin/python3
"""Prints the data bits of the GPS satellites in a recording of L1, up to their sign.

Usage: gps_bits.py RECORDING SAMPLE_RATE PRN...
"""

import sys

import numpy
from gnuradio import blocks, gr, multicode

CHIP_RATE = 1.023e6
PERIODS_PER_BIT = 20
# In Hz: the satellites' Doppler shift, and a crystal that is 50 ppm off.
MAX_OFFSET = 5e3 + 50e-6 * 1575.42e6


def print_bits(recording: str, sample_rate: float, prn: int) -> None:
    code = multicode.spreading_code("gps", 0, prn)
    sync = multicode.code_sync(code, sample_rate / CHIP_RATE, max_cfo=MAX_OFFSET / CHIP_RATE)
    equalizer = multicode.chip_mlse_equalizer([1], len(code), code, output="soft", max_taps=8)
    periods = blocks.vector_sink_f()
    flowgraph = gr.top_block()
    flowgraph.connect(multicode.recording_source(recording), sync, equalizer, periods)
    flowgraph.run()
    if len(periods.data()) < 2 * PERIODS_PER_BIT:
        print(f"PRN {prn:2}  not found")
        return
    # A bit starts where the sums over its periods are greatest.
    sums = numpy.convolve(periods.data(), numpy.ones(PERIODS_PER_BIT), "valid")
    tries = (sums[first::PERIODS_PER_BIT] for first in range(PERIODS_PER_BIT))
    bits = "".join(str(int(x > 0)) for x in max(tries, key=lambda each: abs(each).mean()))
    density = sync.snr_db() + 10 * numpy.log10(CHIP_RATE)
    print(f"PRN {prn:2}  {sync.cfo() * CHIP_RATE:+5.0f} Hz  {density:.0f} dB-Hz  {bits}")


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    for word in sys.argv[3:]:
        print_bits(sys.argv[1], float(sys.argv[2]), int(word))

"""GNU Radio blocks for multicode CDMA. docs/blocks.md describes them."""

from ._blocks import (
    channel_simulator,
    mdmc_modulator,
    packet_receiver,
    packet_transmitter,
    rake_combiner,
    sml_detector,
)

__all__ = [
    "channel_simulator",
    "mdmc_modulator",
    "packet_receiver",
    "packet_transmitter",
    "rake_combiner",
    "sml_detector",
]

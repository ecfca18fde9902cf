"""GNU Radio blocks for multicode CDMA. docs/blocks.md describes them."""

from ._blocks import (
    channel_simulator,
    ct_cmt_decoder,
    ct_cmt_encoder,
    mdmc_modulator,
    mmse_detector,
    multicode_spreader,
    packet_receiver,
    packet_transmitter,
    rake_combiner,
    read_signatures,
    sml_detector,
)

__all__ = [
    "channel_simulator",
    "ct_cmt_decoder",
    "ct_cmt_encoder",
    "mdmc_modulator",
    "mmse_detector",
    "multicode_spreader",
    "packet_receiver",
    "packet_transmitter",
    "rake_combiner",
    "read_signatures",
    "sml_detector",
]

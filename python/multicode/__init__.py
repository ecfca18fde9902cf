"""GNU Radio blocks for multicode CDMA. docs/blocks.md describes them."""

from ._blocks import (
    channel_simulator,
    chip_mlse_equalizer,
    ct_cmt_decoder,
    ct_cmt_encoder,
    dsss_spreader,
    mdmc_modulator,
    mmse_detector,
    multicode_spreader,
    packet_receiver,
    packet_transmitter,
    rake_combiner,
    read_signatures,
    sml_detector,
    spreading_code,
    spreading_code_source,
)

__all__ = [
    "channel_simulator",
    "chip_mlse_equalizer",
    "ct_cmt_decoder",
    "ct_cmt_encoder",
    "dsss_spreader",
    "mdmc_modulator",
    "mmse_detector",
    "multicode_spreader",
    "packet_receiver",
    "packet_transmitter",
    "rake_combiner",
    "read_signatures",
    "sml_detector",
    "spreading_code",
    "spreading_code_source",
]

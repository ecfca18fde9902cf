# help() on each function tells what its arguments mean.
from os import PathLike
from typing import Any

import numpy
from numpy.typing import ArrayLike, NDArray

from .results import Burst, Cancelled, Detected, Frame, Recording

def mdmc_modulate(
    bits: ArrayLike, code_count: int = 4, row_count: int = 32, scrambling_code: int = 0
) -> NDArray[numpy.complex64]: ...
def mdmc_detect(
    chips: ArrayLike,
    code_count: int = 4,
    row_count: int = 32,
    scrambling_code: int = 0,
    detector: str = "sml",
    soft: bool = False,
    noise_variance: float = 1.0,
    taps: ArrayLike | None = None,
    first_symbol: int = 0,
) -> NDArray[Any]: ...
def remove_echoes(
    chips: ArrayLike, taps: ArrayLike, noise_variance: float, chip_power: float = 1.0
) -> NDArray[numpy.complex64]: ...
def dsss_spread(
    bits: ArrayLike,
    spreading_factor: int = 4,
    code: ArrayLike | None = None,
    qpsk: bool = False,
    block_symbols: int = 0,
    guard_chips: int = 0,
) -> NDArray[numpy.complex64]: ...
def chip_equalize(
    chips: ArrayLike,
    taps: ArrayLike,
    spreading_factor: int = 4,
    code: ArrayLike | None = None,
    qpsk: bool = False,
    receiver: str = "mlse",
    output: str = "hard",
    noise_variance: float = 0.1,
    block_symbols: int = 0,
    guard_chips: int = 0,
    delay: int = 0,
    first_chip: int = 0,
) -> NDArray[Any]: ...
def encode(
    bits: ArrayLike,
    scheme: str = "cmt",
    multicodes: int = 1,
    code: str = "k7",
    recursive: bool = False,
    block_bits: int = 1024,
) -> NDArray[numpy.float32]: ...
def decode(
    symbols: ArrayLike,
    scheme: str = "cmt",
    multicodes: int = 1,
    code: str = "k7",
    recursive: bool = False,
    block_bits: int = 1024,
    delay: int = 0,
    trellis: str = "cheapest",
    gain: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
) -> NDArray[numpy.uint8]: ...
def turbo_encode(
    bits: ArrayLike, code: str = "turbo-1/3", block_bits: int = 2048
) -> NDArray[numpy.float32]: ...
def turbo_decode(
    symbols: ArrayLike,
    code: str = "turbo-1/3",
    block_bits: int = 2048,
    iterations: int = 20,
    estimate_snr: bool = True,
) -> NDArray[numpy.uint8]: ...
def multicode_spread(
    symbols: ArrayLike,
    signatures: ArrayLike,
    multicodes: int = 1,
    first_code: int = 0,
    amplitudes: ArrayLike | None = None,
    chips: str = "complex",
) -> NDArray[Any]: ...
def mmse_detect(
    received: ArrayLike,
    signatures: ArrayLike,
    multicodes: int = 1,
    first_code: int = 0,
    amplitudes: ArrayLike | None = None,
    chips: str = "complex",
    noise_variance: float = 0.1,
    taps: ArrayLike | None = None,
) -> Detected: ...
def ic_transmit(
    bits: ArrayLike,
    spreading_factor: int = 32,
    codes: ArrayLike | None = None,
    qpsk: bool = True,
    training_symbols: int = 150,
    packet_symbols: int = 1500,
) -> NDArray[numpy.complex64]: ...
def ic_cancel(
    chips: ArrayLike,
    users: int = 8,
    spreading_factor: int = 32,
    codes: ArrayLike | None = None,
    qpsk: bool = True,
    training_symbols: int = 150,
    packet_symbols: int = 1500,
    receiver: str = "joint",
    taps: int = 5,
    stages: int = 0,
    forgetting: float = 0.998,
    group: ArrayLike | None = None,
    strongest: int = 0,
) -> Cancelled: ...
def transmit(
    data: bytes | bytearray | NDArray[numpy.uint8],
    mode: str = "mdmc",
    samples_per_chip: float = 2.0,
    gap_chips: int = 256,
    amplitude: float = 1.0,
    code_count: int = 4,
    row_count: int = 32,
    packet_bytes: int = 256,
    multicodes: int = 4,
    spreading_factor: int = 0,
    fec: str = "",
    qpsk: bool = False,
    user: int = 0,
    offset: float = 0.0,
    preset: str = "",
    peak_db: float = 0.0,
) -> NDArray[numpy.complex64]: ...
def receive(
    samples: ArrayLike,
    samples_per_chip: float = 2.0,
    receiver: str = "auto",
    max_cfo: float = 0.05,
    users: int = 0,
    offset: float = 0.0,
    mirrored: bool = False,
    threads: int = 1,
    symbols: bool = False,
    find_mirror: bool = True,
    disable: str = "",
) -> list[Burst]: ...
def frame(
    chips: ArrayLike,
    frame_chips: int = 8192,
    samples_per_chip: float = 2.0,
    min_snr_db: float = -4.0,
    amplitude: float = 1.0,
    gap_chips: int = 0,
    offset: float = 0.0,
    peak_db: float = 0.0,
) -> NDArray[numpy.complex64]: ...
def burst_sync(
    samples: ArrayLike,
    samples_per_chip: float = 2.0,
    output: str = "channel",
    taps: int = 8,
    offset: float = 0.0,
    mirrored: bool = False,
    remove_interference: bool = True,
    disable: str = "",
    max_cfo: float = 0.05,
) -> list[Frame]: ...
def code_sync(
    samples: ArrayLike,
    code: ArrayLike,
    samples_per_chip: float,
    max_cfo: float = 0.002,
    taps: int = 8,
    output: str = "channel",
    offset: float = 0.0,
    mirrored: bool = False,
    remove_interference: bool = True,
    disable: str = "",
) -> list[Frame]: ...
def channel(
    samples: ArrayLike,
    samples_per_chip: float = 2.0,
    snr_db: float = 10.0,
    cfo: float = 0.0,
    ppm: float = 0.0,
    delays: ArrayLike | None = None,
    gains: ArrayLike | None = None,
    profile: str = "",
    chip_rate: float = 1000000.0,
    doppler: float = 0.0,
    rayleigh_chips: float = 0.0,
    antennas: int = 1,
    interferers: int = 0,
    sir_db: float = 0.0,
    smoothness: float = 0.0,
    backoff_db: float = 0.0,
    quantizer_bits: int = 0,
    signal_power: float | None = None,
    seed: int | None = 1,
    interference: str = "",
    recorded: ArrayLike | None = None,
    linewidth: float = 0.0,
    image_rejection_db: float = 0.0,
    agc_step_db: float = 0.0,
    agc_chips: float = 8000.0,
    drift: float = 0.0,
    rician_k: float = 0.0,
) -> NDArray[numpy.complex64]: ...
def excise(
    samples: ArrayLike, samples_per_chip: float = 2.0, spared_power: float = 0.0
) -> NDArray[numpy.complex64]: ...
def rake_combine(
    samples: ArrayLike,
    delays: ArrayLike,
    gains: ArrayLike,
    samples_per_chip: int = 1,
    roll_off: float = 0.0,
) -> NDArray[numpy.complex64]: ...
def read_recording(
    file_name: str | PathLike[str],
    format: str = "",
    antennas: int = 1,
    first_channel: int = 0,
    skip: int = 0,
    count: int | None = None,
) -> Recording: ...

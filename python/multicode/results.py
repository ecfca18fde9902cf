"""What the calls of `arrays` return, where one array is not enough."""

from __future__ import annotations

from dataclasses import dataclass

import numpy
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Measured:
    """What a receiver measured of a burst.

    sample, samples: where it starts in the input, and its length.
    snr_db: the energy of a chip over N0.
    power_db: the signal's mean power in a sample.
    cfo, ppm: the carrier offset in cycles per chip, and the clock offset.
    path_delays, path_gains: in chips after the earliest, and a row for each antenna.
    """

    ok: bool
    sample: int
    samples: int
    snr_db: float
    power_db: float
    cfo: float
    ppm: float
    path_delays: NDArray[numpy.float64]
    path_gains: NDArray[numpy.complex64]


@dataclass(frozen=True, eq=False)
class Burst(Measured):
    """A burst of the packet link. It is `ok` if its payload passed the CRC.

    mode, user, seq, first, last: from its header.
    payload: None unless it is `ok`.
    guess: if it is not, the likeliest payload, which is probably wrong.
    symbols, evm, soft_bits: empty or NaN unless they were asked for.
    mirrored, agc_steps, sync_word_erased, wandered, phase_slips: what was guessed to read it.
    drift: by how much the carrier offset rose, in cycles per chip, per chip.
    """

    mode: str
    user: int
    seq: int
    first: bool
    last: bool
    payload: bytes | None
    guess: bytes | None
    symbols: NDArray[numpy.complex64]
    evm: float
    soft_bits: NDArray[numpy.float32]
    mirrored: bool = False
    agc_steps: int = 0
    sync_word_erased: bool = False
    wandered: bool = False
    drift: float = 0.0
    phase_slips: int = 0


@dataclass(frozen=True, eq=False)
class Estimate:
    """From `first_chip` of a frame on, its chips are the sent ones through `taps`, plus noise."""

    first_chip: int
    taps: NDArray[numpy.complex64]
    noise_variance: float


@dataclass(frozen=True, eq=False)
class Frame(Measured):
    """Chips from a synchroniser. Unless it is `ok`, there are none.

    start: the number of the first in the sender's stream.
    estimates: of their channel. There are several if it moved.
    problem: why the frame or the lock is lost, or that it needs more taps; or "".
    agc_steps: the steps of the radio's gain that were undone.
    continues: a code's signal goes on from the frame before, with the same sign.
    drift: as in Burst.
    """

    start: int
    chips: NDArray[numpy.complex64]
    estimates: list[Estimate]
    problem: str
    agc_steps: int = 0
    continues: bool = False
    drift: float = 0.0


@dataclass(frozen=True, eq=False)
class Detected:
    """The MMSE detector's soft symbols, with the `gain` and `covariance` that `decode` takes.

    sirs: of each multicode, as ratios.
    """

    symbols: NDArray[numpy.float32]
    gain: NDArray[numpy.float64]
    covariance: NDArray[numpy.float64]
    sirs: NDArray[numpy.float64]


@dataclass(frozen=True, eq=False)
class Cancelled:
    """A row for each user: its data as `bits` and as soft `symbols`, without the training.

    channels, sinrs: its taps and its SINR as a ratio, as last estimated.
    """

    bits: NDArray[numpy.uint8]
    symbols: NDArray[numpy.complex64]
    channels: NDArray[numpy.complex64]
    sinrs: NDArray[numpy.float64]


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples of full scale 1, with a row for each of two antennas, and what the file states.

    sample_rate, chip_rate, offset, frequency: in Hz, and 0 if they are not known.
    channels: all that the file has.
    """

    samples: NDArray[numpy.complex64]
    sample_rate: float
    chip_rate: float
    offset: float
    frequency: float
    channels: int

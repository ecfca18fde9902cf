"""Draws what `multicode rx` found in its input. It runs this for --plot.

Usage: plot_recording.py TITLE FILE < JSON
"""

import json
import sys
from typing import Any

import numpy
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

Found = dict[str, Any]

KINDS = {True: ("good", "C2", "o"), False: ("failed", "C3", "x")}


def scales(found: Found) -> tuple[float, str, float, str]:
    """A sample's time and the sample rate, with their units."""
    if found["sample_rate"] > 0:
        return 1 / found["sample_rate"], "s", found["sample_rate"] / 1e3, "kHz"
    return 1.0, "samples", found["samples_per_chip"], "cycles/chip"


def draw_spectrogram(axes: Any, found: Found) -> None:
    tick, _, rate, unit = scales(found)
    decibels = numpy.reshape(found["spectrogram"], (-1, found["bins"]))
    heard = decibels[decibels > -900]
    if heard.size:
        low, high = numpy.percentile(heard, [2, 99.9])
        image = axes.imshow(
            decibels.T,
            origin="lower",
            aspect="auto",
            interpolation="antialiased",
            cmap="gray",
            vmin=max(low, high - 70),
            vmax=high,
            extent=(0, len(decibels) * found["column_samples"] * tick, -rate / 2, rate / 2),
        )
        axes.figure.colorbar(image, ax=axes, label="Power density (dB)", pad=0.01)
    chip_rate = rate / found["samples_per_chip"]
    for ok, (_, color, _) in KINDS.items():
        boxes = [
            Rectangle(
                (
                    burst["sample"] * tick,
                    (-1 if burst["mirrored"] else 1)
                    * (found["offset"] / 1e3 + (burst["cfo"] or 0) * chip_rate)
                    - 0.6 * chip_rate,
                ),
                burst["samples"] * tick,
                1.2 * chip_rate,
            )
            for burst in found["bursts"]
            if burst["ok"] == ok
        ]
        # Among many bursts, only their upper and lower edges are left, so that the picture shows.
        width = min(1.0, 40 / max(len(found["bursts"]), 1))
        axes.add_collection(PatchCollection(boxes, fc="none", ec=color, lw=width))
        for edge in 0, 1.2 * chip_rate:
            starts = numpy.array([box.get_x() for box in boxes])
            ends = starts + [box.get_width() for box in boxes]
            axes.hlines([box.get_y() + edge for box in boxes], starts, ends, color, lw=2)
    axes.set_ylim(-rate / 2, rate / 2)
    axes.set_ylabel(f"Frequency ({unit})")


def draw_over_time(axes: Any, found: Found, key: str, label: str) -> None:
    tick = scales(found)[0]
    for ok, (name, color, marker) in KINDS.items():
        bursts = [burst for burst in found["bursts"] if burst["ok"] == ok]
        times = [(burst["sample"] + burst["samples"] / 2) * tick for burst in bursts]
        values = numpy.array([burst[key] for burst in bursts], dtype=float)
        axes.plot(times, values, marker, color=color, markersize=3, label=f"{len(bursts)} {name}")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_ylabel(label)


def draw_profile(axes: Any, found: Found) -> None:
    paths = [path for burst in found["bursts"] for path in burst["paths"]]
    delays, powers = ([path[key] for path in paths] for key in ("delay", "power_db"))
    alpha = max(0.03, min(1.0, 10 / max(len(found["bursts"]), 1)))
    axes.vlines(delays, -25, powers, alpha=alpha / 2, lw=1)
    axes.plot(delays, powers, "o", markersize=4, alpha=alpha)
    axes.set(xlim=(-1, max([4, *delays]) + 1), ylim=(-25, 2), title="Paths of all bursts")
    axes.set(xlabel="Delay (chips)", ylabel="Share of the power (dB)")


def draw_constellation(axes: Any, found: Found) -> None:
    for ok in False, True:
        name, color, _ = KINDS[ok]
        points = numpy.reshape(found[f"{name}_points"], (-1, 2))
        axes.plot(*points.T, ".", color=color, markersize=2, alpha=0.4, rasterized=True)
    errors = [burst["evm"] for burst in found["bursts"] if "evm" in burst]
    title = f"Symbols, median EVM {numpy.median(errors):.0%}" if errors else "Symbols"
    axes.set(
        xlim=(-2.2, 2.2), ylim=(-2.2, 2.2), aspect="equal", xlabel="I", ylabel="Q", title=title
    )


def draw(found: Found, title: str) -> Figure:
    figure = Figure(figsize=(12, 7), dpi=100, layout="constrained")
    rows = [["spectrum", "paths"]] * 2 + [["snr", "symbols"], ["offset", "symbols"]]
    axes = figure.subplot_mosaic(rows, gridspec_kw={"width_ratios": [2.6, 1]})
    tick, unit, _, _ = scales(found)
    draw_spectrogram(axes["spectrum"], found)
    draw_over_time(axes["snr"], found, "snr_db", "Chip SNR (dB)")
    if found["sample_rate"] > 0:
        draw_over_time(axes["offset"], found, "cfo_hz", "Offset (Hz)")
    else:
        draw_over_time(axes["offset"], found, "cfo", "Offset (cycles/chip)")
    draw_profile(axes["paths"], found)
    draw_constellation(axes["symbols"], found)
    for name, each in axes.items():
        each.grid(name != "spectrum")
        if name in ("spectrum", "snr", "offset"):
            each.set_xlim(0, max(found["samples"], 1) * tick)
    axes["snr"].legend(fontsize="small", ncol=2)
    axes["offset"].set_xlabel(f"Time ({unit})")
    if found["stride"] > 1:
        title += f" (one burst in {found['stride']} is shown)"
    elif not found["bursts"]:
        title += " (no burst was found)"
    axes["spectrum"].set_title(title.encode(errors="replace").decode().replace("$", r"\$"))
    return figure


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    title, name = sys.argv[1:]
    draw(json.load(sys.stdin), title).savefig(name, format=name.rsplit(".", 1)[-1].lower())


if __name__ == "__main__":
    main()

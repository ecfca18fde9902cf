"""Draws the CSV of `multicode sim` and `measure`, which run this for --plot.

Usage: plot.py X_COLUMN Y_COLUMN CURVE_COLUMNS TITLE FILE < CSV
"""

import csv
import io
import itertools
import math
import sys
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation

Row = dict[str, str]

LABELS = {
    "ebn0_db": "Eb/N0 (dB)",
    "snr_db": "SNR of a code symbol (dB)",
    "rho": "Correlation ρ of codes 2 and 3",
    "first": "The user's first signature",
    "multicodes": "Multicodes, m",
    "relative_branches": "Branches for a bit, over the code's own",
    "users": "Users",
    "symbols": "Symbols received",
    "stages": "Stages",
    "spread_db": "Strongest burst over the weakest (dB)",
    "stagger": "Chips within which the bursts start",
    "group": "Users cancelled",
    "doppler": "Doppler shift (cycles per symbol)",
    "channel_mse": "Squared error of the channel estimate, relative",
    "block_bits": "Bits in a block",
    "iterations": "Iterations",
    "sf": "Spreading factor",
    "taps": "Taps",
    "g": "Rows, G",
    "subset": "Divisor of the rows in use",
    "backoff_db": "Input back-off (dB)",
    "ber": "Bit error rate",
    "fer": "Frame error rate",
    "ser": "Symbol error rate",
    "level_db": "Power above the mean (dB)",
    "share_above": "Share of the time above that level",
    "frequency": "Frequency (chip rates)",
    "density_db": "Power density (dB)",
}
CURVE_NAMES = {
    "g": "G = {}",
    "n": "n = {}",
    "block_bits": "{} bits",
    "iterations": "{} iterations",
    "sf": "{} chips",
    "symbols": "after {} symbols",
    "stages": "{} stages",
    "spread_db": "{} dB apart",
    "stagger": "within {} chips",
    "group": "{} cancelled",
    "doppler": "Doppler {}",
    "taps": "{} taps",
    "first": "from signature {}",
    "rho": "ρ = {}",
    "snr_db": "{} dB",
    "subset": "G/{} rows",
    "gains": "{} gains",
    "users": "{} users",
    "ebn0_db": "{} dB",
    "backoff_db": "{} dB back-off",
}
THEORY_NAMES = {
    "sim": "simulated on the measured channel",
    "theory": "theory",
    "theory_sir": "theory, from the mean SIR",
    "theory_eigen": "bound by eigenanalysis",
    "theory_numerical": "numerical bound",
    "theory_phi_1": "theory, φ = 1",
    "theory_eta2_third": "theory, η² = 1/3",
}
MARKERS = "osD^P*Xh<>"
LINES = ["-", "--", "-.", ":"]


def numbers(rows: list[Row], column: str) -> list[float]:
    return [float(row[column] or math.nan) for row in rows]


def split_into_curves(rows: list[Row], columns: list[str], x: str) -> dict[str, list[Row]]:
    """Each curve is named by its first column, and by those others that differ."""
    named = columns[:1] + [name for name in columns[1:] if len({row[name] for row in rows}) > 1]
    curves: dict[str, list[Row]] = {}
    for row in (row for row in rows if row[x]):  # a level that was not heard has none
        label = ", ".join(CURVE_NAMES.get(name, "{}").format(row[name]) for name in named)
        label = label.replace("G/1 rows", "all rows")
        curves.setdefault(label, []).append(row)
    return {label: sorted(curve, key=lambda row: float(row[x])) for label, curve in curves.items()}


def explain(axes: Any, label: str, **style: str) -> None:
    """Adds a style to the legend, once."""
    if label not in axes.get_legend_handles_labels()[1]:
        axes.plot([], [], color="gray", linewidth=1, label=label, **style)


def draw_error_rates(axes: Any, rows: list[Row], x: str, y: str, style: dict[str, str]) -> None:
    """A point without errors shows as an arrow down from the top of its interval."""
    prefix = f"sim_{y}" if f"sim_{y}" in rows[0] else f"theory_{y}"
    theories = [
        name for name in rows[0] if name.startswith(prefix) and any(row[name] for row in rows)
    ]
    seen = [row for row in rows if float(row[y] or 0) > 0]
    unseen = [row for row in rows if row[y] and float(row[y]) == 0]
    rates = numbers(seen, y)
    below = [rate - low for rate, low in zip(rates, numbers(seen, f"{y}_low"))]
    above = [high - rate for rate, high in zip(rates, numbers(seen, f"{y}_high"))]
    line = "none" if theories else ":"
    axes.errorbar(
        numbers(seen, x), rates, [below, above], linestyle=line, markersize=5, capsize=2, **style
    )
    limits = numbers(unseen, f"{y}_high")
    axes.plot(numbers(unseen, x), limits, "v", color=style["color"], markerfacecolor="none")
    if unseen:
        explain(axes, "no error seen; 95% limit", marker="v", linestyle="none", fillstyle="none")
    for name, line in zip(theories, itertools.cycle(LINES)):
        label = THEORY_NAMES.get(name.replace(f"_{y}", "", 1), name)
        explain(axes, label, linestyle=line)
        values = [value or math.nan for value in numbers(rows, name)]
        axes.plot(numbers(rows, x), values, line, color=style["color"], linewidth=1)


def limit_to_measurements(axes: Any, rows: list[Row], y: str) -> None:
    """Theory can fall far below anything that was simulated."""
    marks = [float(row[y]) or float(row[f"{y}_high"]) for row in rows if row[y]]
    if marks:
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, min(marks) / 30), min(top, 1.5))


def draw(rows: list[Row], x: str, y: str, curve_columns: list[str], title: str) -> Figure:
    figure = Figure(figsize=(7.2, 4.8), dpi=110, layout="constrained")
    axes = figure.subplots()
    in_decibels = y.endswith("_db")
    has_intervals = f"{y}_low" in rows[0]
    axes.set_yscale("linear" if in_decibels else "log")
    for index, (label, curve) in enumerate(split_into_curves(rows, curve_columns, x).items()):
        style = {"label": label, "color": f"C{index % 10}"}
        if has_intervals:
            draw_error_rates(axes, curve, x, y, {**style, "marker": MARKERS[index % len(MARKERS)]})
        elif len(curve) == 1:  # it falls to nothing at once
            axes.axvline(float(curve[0][x]), **style)
        else:
            axes.plot(numbers(curve, x), numbers(curve, y), LINES[index % len(LINES)], **style)
    if has_intervals:
        limit_to_measurements(axes, rows, y)
    if x in ("g", "subset"):
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
    if not in_decibels:
        axes.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(2, 0.5)))
    axes.set_xlabel(LABELS.get(x, x))
    axes.set_ylabel(LABELS.get(y, y))
    axes.set_title(title.replace("$", r"\$"))
    axes.grid(which="major", alpha=0.5)
    axes.grid(which="minor", alpha=0.15)
    if axes.get_legend_handles_labels()[1]:
        axes.legend(fontsize="small")
    return figure


def main() -> None:
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    x, y, curve_columns, title, name = sys.argv[1:]
    text = io.TextIOWrapper(sys.stdin.buffer, encoding="utf-8-sig", newline="")
    lines = (line for line in text if line.strip(" \t,\r\n"))
    rows = [
        {key.strip(): cell.strip() for key, cell in row.items()} for row in csv.DictReader(lines)
    ]
    # Without a date or random names in it, the same results make the same file.
    matplotlib.rcParams["svg.hashsalt"] = "multicode"
    kind = name.rsplit(".", 1)[-1].lower()
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind, {})
    draw(rows, x, y, curve_columns.split(","), title).savefig(name, format=kind, metadata=metadata)


if __name__ == "__main__":
    main()

"""Draws packets lost against an interferer's level. Arguments: the command, and the picture."""

import csv
import subprocess
import sys

import matplotlib.pyplot as plt

LEVELS = range(-10, 51, 5)
PACKETS = 1000


def lost(command: str, signal: str) -> float:
    line = f"sim link --ebn0 5 --bits {2048 * PACKETS} --interference {signal} --csv -"
    rows = subprocess.run([command, *line.split()], capture_output=True, text=True, check=True)
    return 100 * float(next(csv.DictReader(rows.stdout.splitlines()))["fer"])


def main(command: str, picture: str) -> None:
    figure, axes = plt.subplots(figsize=(7, 4.5), layout="constrained")
    for kind, marker in zip(("fm", "gfsk", "hops", "lora", "noise", "clicks"), "osv^Dx"):
        losses = [lost(command, f"{kind},level={level}") for level in LEVELS]
        print(kind, *losses)
        axes.plot(LEVELS, losses, marker=marker, label=kind)
    axes.set_yscale("symlog", linthresh=1)
    axes.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
    axes.set(title="256-byte packets of mdmc at an Eb/N0 of 5 dB", ylim=(0, 100))
    axes.set(xlabel="The other signal's level over ours, dB", ylabel="Packets lost, %")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])

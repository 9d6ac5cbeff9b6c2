# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws each curve's gain over MMSE against its cost.

usage: plot_gain_and_cost.py gr-mimo-sim/gain-and-cost.json OUT.png
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

LOSS = 0.1


def snr_db_at_loss(curve: dict[str, Any]) -> float:
    points = [(point["metrics"]["fer"]["value"], point["x"]) for point in curve["points"]]
    loss, snr_db = np.array([point for point in points if point[0] > 0][::-1]).T
    return float(np.interp(np.log(LOSS), np.log(loss), snr_db, left=np.nan, right=np.nan))


def main(results: str, picture: str) -> None:
    curves = {curve["name"]: curve for curve in json.loads(Path(results).read_text())["curves"]}
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, curve in curves.items():
        gain_db = snr_db_at_loss(curves["mmse"]) - snr_db_at_loss(curve)
        cost = (curve["receiver_cpu_seconds_per_frame"]
                / curves["mmse"]["receiver_cpu_seconds_per_frame"])
        print(f"{name:12} {snr_db_at_loss(curve):5.1f} dB  gain {gain_db:+.1f} dB  cost {cost:.1f}")
        axes.plot(cost, gain_db, "C1s" if curve["settings"]["iterations"] > 1 else "C0o")
        axes.annotate(name, (cost, gain_db), xytext=(6, -3), textcoords="offset points")
    axes.set(xscale="log", xlabel="CPU time of the whole receiver, relative to mmse",
             ylabel="Gain over mmse at 10% packet loss (dB)",
             title="4×4 16-QAM, LDPC 3/4; squares have up to three passes")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(x=0.12)
    axes.grid(alpha=0.3, which="both")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])

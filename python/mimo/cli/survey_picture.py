# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of `gr_mimo analyse`."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .. import analysis
from ..plot_style import STYLE

REFERENCE_DRAWS = 2000
REFERENCE_STYLE = {"color": "#777777", "linestyle": "--", "linewidth": 1}
PLOTTED_POINTS = 500
FLOOR_DB = 60


def _distribution(axes: Any, values: np.ndarray, label: str, **style: Any) -> None:
    shares = np.linspace(0, 1, PLOTTED_POINTS)
    axes.plot(np.quantile(values, shares), shares, label=label, **style)


def _distributions(capacity: Any, condition: Any, found: analysis.Survey) -> None:
    """Rayleigh links beside them. A packet's capacity is a mean, so only that is marked."""
    rayleigh = analysis.KroneckerChannel(np.eye(len(found.tx_correlation)),
                                         np.eye(len(found.rx_correlation))).draw(REFERENCE_DRAWS)
    for rule, values in found.capacity.items():
        _distribution(capacity, values, rule.capitalize())
    capacity.axvline(analysis.capacity(rayleigh, found.snr_db).mean(),
                     label="i.i.d. Rayleigh, equal: mean", **REFERENCE_STYLE)
    capacity.set(title="Capacity", xlabel="bit/s/Hz", ylabel="Share of packets below")
    _distribution(condition, found.condition_db.clip(0, FLOOR_DB), "Measured")
    _distribution(condition, analysis.condition_db(rayleigh).clip(0, FLOOR_DB), "i.i.d. Rayleigh",
                  **REFERENCE_STYLE)
    condition.set(title="Condition number", xlabel="dB", ylabel="Share of tones below")
    for axes in capacity, condition:
        axes.legend(loc="best")


def _modes(axes: Any, gains: np.ndarray) -> None:
    gains_db = 10 * np.log10(np.maximum(gains, 10 ** (-FLOOR_DB / 10)))
    for low, median, high in np.percentile(gains_db, (10, 50, 90), axis=0).transpose(2, 0, 1):
        line, = axes.plot(median, marker="." if len(median) == 1 else "")
        axes.fill_between(range(len(median)), low, high, color=line.get_color(), alpha=0.2,
                          linewidth=0)
    axes.set(title="Modes: median, and 10 to 90%", xlabel="Tone", ylabel="Gain (dB)")


def _correlation(axes: Any, end: str, coefficients: np.ndarray) -> None:
    magnitudes = abs(coefficients)
    axes.imshow(magnitudes, vmin=0, vmax=1, cmap="Blues")
    if len(magnitudes) <= 8:
        for (row, column), value in np.ndenumerate(magnitudes):
            axes.text(column, row, f"{value:.2f}", ha="center", va="center", fontsize=8,
                      color="white" if value > 0.6 else "black")
    ticks = range(0, len(magnitudes), -(-len(magnitudes) // 8))
    axes.grid(False)
    axes.set(title=f"{end} correlation\nover all packets", xlabel="Antenna", xticks=ticks,
             yticks=ticks)


def draw_survey(path: Path, title: str, found: analysis.Survey, packets: np.ndarray) -> None:
    """`packets` has the number of each in its file."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(11.5, 6.5), constrained_layout=True)
        figure.suptitle(title.replace("$", r"\$"))
        (history, capacity, sending), (modes, condition, receiving) = figure.subplots(
            2, 3, gridspec_kw={"width_ratios": (1.5, 1.5, 1)})
        for values in found.capacity.values():
            history.plot(packets, values, ".", markersize=3)
        history.set(title="Capacity of each packet", xlabel="Packet", ylabel="bit/s/Hz")
        _distributions(capacity, condition, found)
        _modes(modes, found.mode_gains)
        _correlation(sending, "Transmit", found.tx_correlation)
        _correlation(receiving, "Receive", found.rx_correlation)
        figure.savefig(path, dpi=100)

# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of what a receiver saw."""

from pathlib import Path
from typing import Any, Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .. import mimo_python as core
from ..plot_style import COLOURS, STYLE
from .transfer import Report


def _constellation(axes: Any, stream: int, symbols: np.ndarray, modulation: str) -> None:
    points = core.Constellation(modulation).points
    axes.scatter(symbols.real, symbols.imag, s=3, alpha=0.35, linewidths=0, color=COLOURS[stream])
    axes.scatter(points.real, points.imag, s=20, marker="+", linewidths=0.8, color="black")
    axes.set(title=f"Stream {stream}, after detection", xlabel="I", ylabel="Q", aspect="equal",
             xlim=(-1.4, 1.4), ylim=(-1.4, 1.4), xticks=(-1, 0, 1), yticks=(-1, 0, 1))


def _channel(axes: Any, format: core.FrameFormat, channel: np.ndarray) -> None:
    for rx, tx in np.ndindex(channel.shape[:2]):
        axes.plot(format.used_tones, 20 * np.log10(np.abs(channel[rx, tx]) + 1e-9),
                  color=COLOURS[tx], linestyle=("-", "--")[rx % 2], label=f"TX {tx} to RX {rx}")
    axes.set(title="Estimated channel of the last frame", xlabel="Tone", ylabel="Gain (dB)")
    axes.legend(ncol=4, loc="lower center")
    axes.margins(x=0.01, y=0.2)


def _quality(axes: Any, reports: Sequence[Report]) -> None:
    axes.plot([report["snr_db"] for report in reports], color="#777777", linewidth=1,
              label="SNR at the antennas")
    for stream, sinr_db in enumerate(np.transpose([report["sinr_db"] for report in reports])):
        axes.plot(sinr_db, ".", markersize=4, color=COLOURS[stream],
                  label=f"SINR of stream {stream}")
    axes.set(title="Each frame fades anew", xlabel="Frame", ylabel="dB")
    axes.legend(ncol=3, loc="lower center")
    axes.margins(x=0.01, y=0.2)


def draw_link(path: Path, title: str, format: core.FrameFormat, modulation: str,
              streams: np.ndarray, reports: Sequence[Report]) -> None:
    """Draws two streams' symbols [stream, symbol], and the reports of detected frames."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(11.5, 7.5), constrained_layout=True)
        figure.suptitle(title, fontsize=13, fontweight="bold")
        axes = figure.subplots(2, 2, gridspec_kw={"width_ratios": (1, 2.2)})
        for stream, symbols in enumerate(streams):
            _constellation(axes[stream, 0], stream, symbols, modulation)
        _channel(axes[0, 1], format, reports[-1]["channel"])
        _quality(axes[1, 1], reports)
        figure.savefig(path, dpi=120)

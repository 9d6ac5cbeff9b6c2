# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws results, with their confidence intervals and the values that the checks expect."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..plot_style import COLOURS, STYLE
from . import transfer
from .statistics import METRICS, TRANSFER_METRICS

MARKERS = "osv^D"


def _literal(text: str) -> str:
    return text.replace("$", r"\$")


def _look(curve: dict[str, Any], number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)],
            "markersize": 3.5, "linewidth": 1.2, "label": " " + _literal(curve["name"]),
            "linestyle": ("-", "--", ":")[number // len(COLOURS) % 3]}


def _draw_curve(axes: Any, curve: dict[str, Any], metric: str, number: int) -> None:
    shown = [(point["x"], found) for point in curve["points"]
             if (found := point["metrics"].get(metric))
             and (found["value"] or METRICS[metric].more_is_better)]
    x = [x for x, _ in shown]
    value, low, high = ([found[key] or found["value"] for _, found in shown]
                        for key in ("value", "low", "high"))
    look = _look(curve, number)
    axes.plot(x, value, **look)
    axes.vlines(x, low, high, color=look["color"], linewidth=0.8)


def _draw_transfer(axes: Any, curve: dict[str, Any], number: int) -> None:
    """A decoder's curve is mirrored, and a trajectory is a staircase."""
    kind, look = curve["settings"]["transfer"], _look(curve, number)
    if kind == "detector":
        return _draw_curve(axes, curve, "extrinsic_information", number)
    measured = [point["metrics"] for point in curve["points"] if transfer.SWEEP in point["metrics"]]
    given, gained = ([metrics[name]["value"] for metrics in measured] for name in TRANSFER_METRICS)
    if kind == "decoder":
        axes.plot(gained, given, **look)
    else:
        axes.plot(given, gained, drawstyle="steps-post", **look)


def _draw_chart(axes: Any, results: dict[str, Any]) -> None:
    for number, curve in enumerate(results["curves"]):
        _draw_transfer(axes, curve, number)
    axes.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01),
             xlabel="Information from the decoder to the detector (bit)",
             ylabel="Information from the detector to the decoder (bit)")


def _draw_expected(axes: Any, results: dict[str, Any]) -> None:
    names = [curve["name"] for curve in results["curves"]]
    label = " Expected"
    for check in results["checks"]:
        if (check["kind"] in ("crossing", "value") and "expected" in check
                and check["metric"] == results["metric"]):
            place = ((check["expected"], check["rate"]) if "rate" in check
                     else (check["at"], check["expected"]))
            axes.plot(*place, "*", markersize=11, markeredgecolor="black", markeredgewidth=0.6,
                      color=COLOURS[names.index(check["curve"]) % len(COLOURS)], label=label)
            label = ""


def _draw_sweep(axes: Any, results: dict[str, Any]) -> None:
    metric = results["metric"]
    for number, curve in enumerate(results["curves"]):
        _draw_curve(axes, curve, metric, number)
    _draw_expected(axes, results)
    if not METRICS[metric].more_is_better and any(len(line.get_xdata()) for line in axes.lines):
        axes.set_yscale("log")
    axes.set(xlabel=results["sweep_label"], ylabel=METRICS[metric].label)


def as_png(results: dict[str, Any]) -> bytes:
    is_chart = (results["sweep"], results["metric"]) == (transfer.SWEEP, "extrinsic_information")
    picture = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(8, 4.4), constrained_layout=True)
        axes = figure.subplots()
        (_draw_chart if is_chart else _draw_sweep)(axes, results)
        axes.set(title=_literal(results["title"]))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), ncol=1 + len(results["curves"]) // 20)
        figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()

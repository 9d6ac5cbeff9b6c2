# SPDX-License-Identifier: GPL-3.0-or-later
"""EXIT charts: the information that a detector or decoder gives, against what it was given."""

from typing import Any, Sequence

import numpy as np

from .. import mimo_python as core
from . import values
from .statistics import TRANSFER_METRICS

SWEEP = "prior_information"
SETTINGS: dict[str, tuple[values.Reader, Any]] = {
    "transfer": (values.one_of(core.transfer_names()), "none"),
    SWEEP: (values.within(0, 1), 0.0),
}
_FROM_PRIORS = ("detector", "decoder")

Line = Sequence[tuple[float, float]]  #: A transfer curve's input and output, by rising input.


def _kind(given: dict[str, Any]) -> str:
    read, default = SETTINGS["transfer"]
    return read("transfer", given.get("transfer", default))


def with_defaults(given: dict[str, Any]) -> dict[str, Any]:
    """Takes a point's settings as text. Refuses those that cannot go together."""
    kind = _kind(given)
    if kind in _FROM_PRIORS and SWEEP not in given:
        raise ValueError(f"transfer is {kind} but {SWEEP} is missing: give it, from 0 to 1")
    if kind not in _FROM_PRIORS and SWEEP in given:
        raise ValueError(f"{SWEEP} is set but transfer is {kind}: use detector or decoder")
    level = values.name("level", given.get("level", "receiver"))
    if kind != "none" and level not in core.simulation_level_names():
        raise ValueError(f"transfer is {kind} but level is {level}: use tones")
    defaults: dict[str, dict[str, str]] = {
        "decoder": {"snr_db": "0"}, "trajectory": {"early_stop": "false"}}
    return defaults.get(kind, {}) | given


def own_sweep(given: dict[str, Any], sweep: str) -> tuple[dict[str, Any], str]:
    """A curve's settings and what it sweeps: a trajectory in a chart sweeps its passes."""
    if sweep != SWEEP or _kind(given) != "trajectory":
        return given, sweep
    passes = values.whole(1, 100)("iterations", given.get("iterations", "1"))
    others = {key: value for key, value in given.items() if key != SWEEP}
    return {**others, "iterations": f"1..{passes}"}, "iterations"


def require_measured(metric: str, curve: str, kind: str) -> None:
    if kind == "none" and metric in TRANSFER_METRICS:
        raise ValueError(f"metric is {metric} but {curve!r:.60} has no transfer: use detector, "
                         "decoder or trajectory")
    if kind in _FROM_PRIORS and metric not in TRANSFER_METRICS:
        raise ValueError(f"metric is {metric} but {curve!r:.60} has the transfer {kind}, which "
                         "delivers no packets: use extrinsic_information")


def require_chart(check: dict[str, Any], sweep: str,
                  curves: dict[str, tuple[str, list[float]]]) -> None:
    """Refuses a check that reads whole transfer curves, unless it names such.

    `curves` has each one's transfer and swept values.
    """
    wanted: list[tuple[str, tuple[str, ...]]]
    if check["kind"] == "area":
        wanted = [(check["curve"], _FROM_PRIORS)]
    elif check["kind"] == "fixed-point":
        wanted = list(zip(check["curves"], (("detector",), ("decoder",))))
    else:
        return
    for name, kinds in wanted:
        kind, points = curves[name]
        if sweep != SWEEP or kind not in kinds or (points[0], points[-1]) != (0, 1):
            raise ValueError(f"kind is {check['kind']} but {name!r:.60} does not fit: give it the "
                             f"transfer {' or '.join(kinds)}, and sweep {SWEEP} from 0 to 1")


def area(line: Line) -> float:
    return sum((x1 - x0) * (y0 + y1) / 2 for (x0, y0), (x1, y1) in zip(line, line[1:]))


def fixed_point(detector: Line, decoder: Line) -> float:
    """The decoder's output at which iterating from no priors stops to gain."""
    priors = np.linspace(0, 1, 10001)
    returned = np.interp(np.interp(priors, *np.transpose(detector)), *np.transpose(decoder))
    return float(min(priors[returned <= priors], default=1))

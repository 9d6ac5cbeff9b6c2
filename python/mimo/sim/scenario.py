# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenarios: curves over a sweep, and what they should show. docs/simulator.md lists the keys."""

import dataclasses
from pathlib import Path
from typing import Any, Mapping

from ..documents import PathLike, blame, read_yaml, require_version, suggestion
from . import matrices, transfer, values
from .checks import Check, curves_of, read_check
from .link import READERS, SNR_DEFINITIONS, Link, make_link
from .statistics import METRICS

VERSION = 1
MAX_FILE_BYTES = 1 << 20
MAX_CURVES = 100
MAX_ALL_POINTS = 5000  # Reading makes a link for each.


@dataclasses.dataclass(frozen=True)
class Curve:
    name: str
    points: dict[float, Link]  #: By the swept value, rising.

    @property
    def first(self) -> Link:
        return next(iter(self.points.values()))


@dataclasses.dataclass(frozen=True)
class Scenario:
    name: str
    title: str
    source: str
    seed: int
    metric: str
    sweep: str
    curves: list[Curve]
    checks: list[Check]

    @property
    def sweep_label(self) -> str:
        if self.sweep != "snr_db":
            return self.sweep
        return SNR_DEFINITIONS[self.curves[0].first.settings["snr_definition"]].label


def _spelled_out(key: str, value: Any) -> dict[str, Any]:
    """`format` and `channel` may be a name in place of a mapping."""
    return value if isinstance(value, dict) else {{"format": "preset"}.get(key, "model"): value}


def _override(common: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A mapping adds to the common one, unless it names a preset or a model of its own."""
    merged = {**common, **own}
    for key in ("format", "channel"):
        if (key in common and isinstance(own.get(key), dict)
                and not {"preset", "model"} & set(own[key])):
            merged[key] = {**_spelled_out(key, common[key]), **own[key]}
    return merged


def _points(settings: dict[str, Any], sweep: str) -> dict[float, dict[str, Any]]:
    """The settings at each swept value."""
    settings, sweep = transfer.own_sweep(settings, sweep)
    key, _, inner = sweep.partition(".")
    swept = _spelled_out(key, settings.get(key, {})).get(inner) if inner else settings.get(key)
    if swept is None:
        raise ValueError(f"{sweep} is missing: give the values to sweep, such as 0..20 step 2")
    return {values.number(sweep, x): _override(settings, {key: {inner: x} if inner else x})
            for x in values.sweep_values(sweep, swept)}


def _sweep(key: str, value: Any) -> str:
    sweep = values.name(key, value)
    if sweep not in READERS and not sweep.startswith(("format.", "channel.")):
        raise ValueError(f"{key} is {value!r:.60}: {suggestion(sweep, READERS)}")
    return sweep


_KEYS: dict[str, values.Reader] = {
    "version": values.number, "title": values.text, "source": values.text,
    "seed": values.whole(0, (1 << 32) - 1), "metric": values.one_of(METRICS), "sweep": _sweep,
    "settings": values.mapping, "curves": values.list_of(values.mapping),
    "checks": values.list_of(values.mapping)}


def _curves(top: dict[str, Any], folder: Path) -> list[Curve]:
    common = top.get("settings", {})
    values.fields("settings", common, dict.fromkeys(READERS, lambda key, value: value))
    if len(top["curves"]) > MAX_CURVES:
        raise ValueError(f"there are {len(top['curves'])} curves: use at most {MAX_CURVES}")
    planned: dict[str, dict[float, dict[str, Any]]] = {}
    for number, given in enumerate(top["curves"], 1):
        own = dict(given)
        with blame(f"curve {number}"):
            name = values.text("name", own.pop("name", ""))
            if name.lower() in map(str.lower, planned):
                raise ValueError(f"name is {name!r:.60}, as of an earlier curve: use another")
        with blame(f"curve {name!r:.60}"):
            planned[name] = _points(_override(common, own), top["sweep"])
        if sum(map(len, planned.values())) > MAX_ALL_POINTS:
            raise ValueError(f"the curves have more than {MAX_ALL_POINTS} points in all: use "
                             "wider steps, or several scenarios")
    curves = []
    for name, points in planned.items():
        with blame(f"curve {name!r:.60}"):
            curves.append(Curve(name, {x: make_link(own, folder) for x, own in points.items()}))
    if len({curve.first.settings["snr_definition"] for curve in curves}) > 1:
        raise ValueError("the curves differ in snr_definition: use one for all")
    return curves


def _require_measured(metric: str, curve: Curve) -> None:
    level = curve.first.settings["level"]
    if metric != "mse" and level == "prediction":
        raise ValueError(f"metric is {metric} but {curve.name!r:.60} has the level prediction, "
                         "which sends no packets: use mse")
    if metric == "information" and (
            level != "perfect-channel" or curve.first.format.total_antennas > 1
            or curve.first.settings["equaliser"].startswith(("none", "auto"))
            or not curve.first.settings["channel"].get("doppler")):
        raise ValueError(f"metric is information but {curve.name!r:.60} does not measure it: use "
                         "one stream, a doppler, an equaliser and the level perfect-channel")
    if metric == "mse" and curve.first.format.is_spread:
        raise ValueError(f"metric is mse but {curve.name!r:.60} has a spread format, whose "
                         "estimate is not scored: use symbol_mse")
    if metric == "mse" and level not in ("receiver", "perfect-sync", "pilots", "prediction"):
        raise ValueError(f"metric is mse but {curve.name!r:.60} has the level {level}, which "
                         "estimates nothing: use perfect-sync or receiver")
    if metric == "interference" and level != "perfect-channel":
        raise ValueError(f"metric is interference but {curve.name!r:.60} has the level {level}: "
                         "use perfect-channel")
    matrices.require_measured(metric, curve.name, level)
    transfer.require_measured(metric, curve.name, curve.first.settings["transfer"])


def _checks(top: dict[str, Any], curves: list[Curve]) -> list[Check]:
    checks = []
    for number, given in enumerate(top.get("checks", []), 1):
        with blame(f"check {number}"):
            check = read_check(given, top["metric"], {c.name: list(c.points) for c in curves})
            for curve in curves:
                if curve.name in curves_of(check):
                    _require_measured(check["metric"], curve)
            transfer.require_chart(check, top["sweep"], {
                c.name: (c.first.settings["transfer"], list(c.points)) for c in curves})
        checks.append({"source": top["source"], **check})
    return checks


def make_scenario(document: Mapping[str, Any], name: str = "scenario",
                  folder: PathLike = ".") -> Scenario:
    """Takes what a scenario file would hold. Files that it names are found from `folder`.

    Raises ValueError, with one line, for anything that could not be simulated.
    """
    given = values.as_text(document)
    # A later version may have keys that this one does not know, so its number comes first.
    require_version(given.get("version"), VERSION)
    top = values.fields("a scenario", given, _KEYS)
    top = {"title": name, "source": "", "seed": 0, "metric": "ber", "sweep": "snr_db",
           "curves": [{"name": name}], **top}
    curves = _curves(top, Path(folder))
    for curve in curves:
        _require_measured(top["metric"], curve)
    return Scenario(name, top["title"], top["source"], top["seed"], top["metric"], top["sweep"],
                    curves, _checks(top, curves))


def load_scenario(path: PathLike) -> Scenario:
    """Reads a YAML file. Raises ValueError, with one line that names the file and the cause."""
    with blame(path):
        return make_scenario(read_yaml(path, MAX_FILE_BYTES), Path(path).stem, Path(path).parent)

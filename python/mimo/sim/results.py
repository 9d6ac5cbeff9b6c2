# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of a scenario, and their files. docs/simulator.md describes them."""

import csv
import io
import json
import math
import os
from pathlib import Path
from typing import Any

from ..documents import PathLike, blame, read_json, replace_file, require_version
from ..mimo_python import __version__
from . import checks
from .scenario import Curve, Scenario
from .statistics import METRICS, Tally

VERSION = 1
MAX_FILE_BYTES = 256 << 20

Results = dict[str, Any]


def _strict(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _samples(curve: Curve, tallies: list[Tally]) -> list[checks.Sample]:
    return [checks.Sample(x, link, {name: found for name in METRICS
                                    if (found := tally.estimate(name)) is not None})
            for (x, link), tally in zip(curve.points.items(), tallies)]


def _curve(curve: Curve, samples: list[checks.Sample], tallies: list[Tally]) -> dict[str, Any]:
    frames = sum(tally.frames for tally in tallies)
    return {
        "name": curve.name,
        "settings": curve.first.settings,
        "cpu_seconds_per_frame": sum(tally.cpu_seconds for tally in tallies) / frames,
        "receiver_cpu_seconds_per_frame":
            sum(tally.receiver_cpu_seconds for tally in tallies) / frames,
        "points": [{"x": sample.x, "frames": tally.frames, "metrics": {
            name: {**found._asdict(), "error_frames": tally.errors(name)}
            for name, found in sample.metrics.items()}} for sample, tally in zip(samples, tallies)],
        "skipped": list(curve.points)[len(tallies):]}


def assemble(scenario: Scenario, tallies: list[list[Tally]]) -> Results:
    """Takes each curve's tallies, without those of the points that it skipped."""
    samples = {curve.name: _samples(curve, own) for curve, own in zip(scenario.curves, tallies)}
    judged = [checks.judge(check, samples) for check in scenario.checks]
    return _strict({
        "version": VERSION, "gr_mimo_version": __version__, "scenario": scenario.name,
        "title": scenario.title, "source": scenario.source, "seed": scenario.seed,
        "metric": scenario.metric, "sweep": scenario.sweep, "sweep_label": scenario.sweep_label,
        "curves": [_curve(curve, samples[curve.name], own)
                   for curve, own in zip(scenario.curves, tallies)],
        "checks": judged, "passed": all(check["passed"] for check in judged)})


def _as_csv(results: Results) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = ("value", "low", "high", "error_frames")
    writer.writerow(("curve", results["sweep"], "frames", "metric", *columns))
    writer.writerows((curve["name"], point["x"], point["frames"], name, *map(found.get, columns))
                     for curve in results["curves"] for point in curve["points"]
                     for name, found in point["metrics"].items())
    return text.getvalue()


def write_results(results: Results, folder: PathLike, plot: bool = True) -> list[Path]:
    """Writes JSON, CSV and a PNG that are named after the scenario, and returns their paths."""
    with blame(folder):
        os.makedirs(folder, exist_ok=True)
    contents = {"json": (json.dumps(results, indent=1, allow_nan=False) + "\n").encode(),
                "csv": _as_csv(results).encode()}
    if plot:
        from .plot import as_png  # Matplotlib is slow to load.
        contents["png"] = as_png(results)
    paths = [Path(folder, f"{results['scenario']}.{suffix}") for suffix in contents]
    for path, content in zip(paths, contents.values()):
        replace_file(path, content)
    return paths


def read_results(path: PathLike) -> Results:
    """Reads the JSON that write_results() wrote."""
    with blame(path):
        results = read_json(path, MAX_FILE_BYTES)
        if not isinstance(results, dict) or "version" not in results:
            raise ValueError("these are not the results of a scenario: use the JSON of gr_mimo sim")
        require_version(results["version"], VERSION)
    return results

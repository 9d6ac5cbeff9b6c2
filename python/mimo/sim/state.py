# SPDX-License-Identifier: GPL-3.0-or-later
"""The file from which an interrupted run goes on."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..documents import blame, read_json, replace_file, require_version
from ..mimo_python import __version__
from .results import MAX_FILE_BYTES
from .scenario import Scenario
from .statistics import Tally

VERSION = 1
_WAY_OUT = "delete it, or start again with --fresh"

Tallies = list[list[Tally]]  #: By curve and point.


def _digest(value: Any) -> str:
    def plain(item: Any) -> str:
        return hashlib.sha256(item.data).hexdigest() if isinstance(item, np.ndarray) else str(item)

    return hashlib.sha256(json.dumps(value, default=plain, sort_keys=True).encode()).hexdigest()


def read_state(path: Path) -> dict[str, Any]:
    """What State.save() wrote, in any release up to this one."""
    with blame(path):
        try:
            saved: dict[str, Any] = read_json(path, MAX_FILE_BYTES)
            version = saved["version"]
        except (ValueError, KeyError, TypeError):
            saved, version = {}, VERSION
        require_version(version, VERSION)
        if "fingerprint" not in saved or saved.get("checksum") != _digest(saved.get("tallies")):
            raise ValueError(f"this state of an earlier run is damaged: {_WAY_OUT}")
    return saved


class State:
    def __init__(self, path: Path, scenario: Scenario) -> None:
        self._path = path
        # All that bears on the numbers. Names and checks may change between runs.
        self._fingerprint = _digest([VERSION, __version__, scenario.seed, scenario.metric, [
            [[link.settings, link.format.settings(), link.arguments]
             for link in curve.points.values()] for curve in scenario.curves]])

    def restore(self, tallies: Tallies) -> None:
        """Adds what was saved, if anything. Raises ValueError if it is of another scenario."""
        if not self._path.exists():
            return
        saved = read_state(self._path)
        if saved["fingerprint"] != self._fingerprint:
            raise ValueError(f"{self._path}: the scenario, a file that it names or gr-mimo has "
                             f"changed since this run began: {_WAY_OUT}")
        for curve, saved_curve in zip(tallies, saved["tallies"]):
            for tally, saved_tally in zip(curve, saved_curve):
                tally.add(saved_tally)

    def save(self, tallies: Tallies) -> None:
        plain = [[vars(tally) for tally in curve] for curve in tallies]
        replace_file(self._path, json.dumps({
            "version": VERSION, "fingerprint": self._fingerprint, "checksum": _digest(plain),
            "tallies": plain}).encode())

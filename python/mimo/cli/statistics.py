# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums of frame reports, in constant memory."""

import math
from collections import Counter, defaultdict
from typing import Optional

from . import console
from .transfer import Report

MEASURES = ("snr_db", "evm_db", "cfo", "clock_ppm")


class Tally:
    def __init__(self) -> None:
        self.frames = 0
        self.bytes = 0
        self.failures: Counter[str] = Counter()
        self.fallbacks: Counter[str] = Counter()
        self._sums: defaultdict[str, float] = defaultdict(float)
        self._counts: Counter[str] = Counter()

    @property
    def good(self) -> int:
        return self.frames - sum(self.failures.values())

    def add(self, report: Report) -> None:
        self.frames += 1
        if report["failed_stage"] is None:
            self.bytes += len(report["payload"])
        else:
            self.failures[report["failed_stage"]] += 1
        if report["fallback_detector"] is not None:
            self.fallbacks[report["fallback_detector"]] += 1
        for measure in MEASURES:
            if report[measure] is not None and math.isfinite(report[measure]):
                self._sums[measure] += report[measure]
                self._counts[measure] += 1

    def mean(self, measure: str) -> Optional[float]:
        return self._sums[measure] / self._counts[measure] if self._counts[measure] else None


class Statistics:
    """A Tally of all reports, and one for each user who was heard."""

    def __init__(self) -> None:
        self.total = Tally()
        self.users: defaultdict[int, Tally] = defaultdict(Tally)

    def add(self, report: Report) -> None:
        self.total.add(report)
        self.users[report["user"]].add(report)

    def note_fallbacks(self) -> None:
        for detector, count in self.total.fallbacks.items():
            console.note(f"{detector} stood in for {console.counted(count, 'packet')}, "
                         "where the search of --detector was too large")

    def table(self, spacing_hz: Optional[float] = None) -> str:
        """Means for each user. Offsets are in Hz if the subcarrier spacing is given."""
        rows: list[tuple[object, ...]] = [
            ("user", "frames", "good", "bytes", "SNR dB", "EVM dB",
             "offset Hz" if spacing_hz else "offset tones", "clock ppm", "failed")]
        for user, tally in sorted(self.users.items()):
            offset = tally.mean("cfo")
            rows.append((
                user, tally.frames, tally.good, tally.bytes, console.number(tally.mean("snr_db")),
                console.number(tally.mean("evm_db")),
                console.number(offset * spacing_hz, "+.0f")
                if spacing_hz and offset else console.number(offset, "+.3f"),
                console.number(tally.mean("clock_ppm"), "+.1f"),
                ", ".join(f"{count} {stage}" for stage, count in tally.failures.items()) or "0"))
        return console.table(rows, ">>>>>>>><")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds what a Receiver reported against what a virtual USRP's log says happened."""

import json
from collections import Counter, deque
from typing import IO

# In samples. The strongest path of a fading channel is not always the first.
TIMING_TOLERANCE = 16


class Ledger:
    """Times are device times in samples. Its memory is bounded by how often settle() is called.

    `counts` has the log's events by name, `lost_samples`, and for the bursts that were sent:
    `unreported`, if nothing disturbed one and yet no report came, and `mistimed` for a good
    packet at a time when none began.
    """

    def __init__(self, log: IO[str]) -> None:
        self.counts: Counter[str] = Counter()
        self.first_unreported: list[int] = []
        self._log = log
        self._partial_line = ""
        self._events: list[tuple[int, int, str]] = []
        self._reports: deque[tuple[int, bool]] = deque()

    def add_report(self, time: int, is_good: bool) -> None:
        self._reports.append((time, is_good))

    def add_retune(self, time: int) -> None:
        self._events.append((time, time + 1, "retune"))

    def settle(self, until: float) -> None:
        """Judges the events that ended before `until`, whose reports must all have been added."""
        *lines, self._partial_line = (self._partial_line + self._log.read()).split("\n")
        self._events += [(line["start"], line["start"] + line["length"], line["event"])
                         for line in map(json.loads, lines)]
        self._events.sort()
        # Where no event spans the cut, each burst is judged together with what disturbed it.
        due, reach = 0, 0
        for place, (start, end, _) in enumerate(self._events):
            due = place if start >= reach else due
            reach = max(reach, end)
            if reach > until:
                break
        else:
            due = len(self._events)
        events, self._events = self._events[:due], self._events[due:]

        faults = [(start, end) for start, end, name in events if name not in ("burst", "late")]
        for start, end, name in events:
            self.counts[name] += 1
            if name == "overflow":
                self.counts["lost_samples"] += end - start
            elif name == "burst" and not self._take_reports(start, end) and not any(
                    first < end and start < last for first, last in faults):
                self.counts["unreported"] += 1
                self.first_unreported = self.first_unreported or [start]

    def _take_reports(self, start: int, end: int) -> bool:
        is_reported = False
        while self._reports and self._reports[0][0] < end - TIMING_TOLERANCE:
            time, is_good = self._reports.popleft()
            is_reported |= time >= start - TIMING_TOLERANCE
            self.counts["mistimed"] += is_good and abs(time - start) > TIMING_TOLERANCE
        return is_reported

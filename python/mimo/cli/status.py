# SPDX-License-Identifier: GPL-3.0-or-later
"""The state of a link on radios, shown on standard error while it runs."""

import math
import sys
import time
from collections import Counter
from typing import Any, Optional, Protocol, Sequence

from rich.console import Console
from rich.live import Live
from rich.text import Text

from . import console
from .console import counted, number
from .transfer import SEQUENCE_NUMBERS, Report

INTERVAL_S = 0.5
SENDING = ("bursts", "bytes", "late", "underflows", "sequence_errors", "dropped", "clipped")
MOST_CLIPPED = 1e-3  # The share of samples that costs dense constellations little.
LOWEST_POWER_DB = -50  # A 12-bit converter's own noise is about 20 dB below.
QUIET_START_S = 5  # For so long, nothing need have been sent yet.


class Counting(Protocol):
    def counters(self) -> dict[str, Any]: ...


def advice(totals: Counter[str], levels: Sequence[dict[str, float]], powers_db: Sequence[float],
           elapsed_s: float) -> list[str]:
    """`levels` is by antenna, and `powers_db` has the power of each user's latest frame."""
    clipping = [str(antenna) for antenna, level in enumerate(levels)
                if level["clipped"] > MOST_CLIPPED]
    loudest_db = max((level["power_db"] for level in levels), default=math.nan)
    deaf = [str(antenna) for antenna, level in enumerate(levels)
            if level["power_db"] < loudest_db - 25]
    silence_db = loudest_db if elapsed_s > QUIET_START_S else math.nan
    cures = [
        (clipping, f"the input clips on antenna {', '.join(clipping)}: lower the receive gain, "
         "or add attenuation"),
        (not clipping and max(powers_db, default=silence_db) < LOWEST_POWER_DB,
         "the level is low: raise the receive gain or the transmit gain"),
        (deaf, f"antenna {', '.join(deaf)} is far below the others: check its cable and port"),
        (totals["clipped"] > 10 * totals["bursts"], "the output clips: raise --backoff"),
        (totals["overflows"], "samples were lost in overflows: lower --samp-rate"),
        (totals["overflows"] and totals["overloads"],
         "decoding falls behind: raise --threads, or choose a faster --detector"),
        (totals["late"], "bursts were late: raise --lead"),
        (totals["underflows"], "bursts ran dry: lower --samp-rate"),
        (totals["sequence_errors"], "packets to the radio were lost: check the network or USB")]
    return [cure for symptom, cure in cures if symptom]


class Status:
    """Off a terminal it prints a line at a time. When it is not shown, only advice is given."""

    def __init__(self, senders: Sequence[Counting], receiver: Any, show: Optional[bool]) -> None:
        self.advises = True
        self._senders = senders
        self._receiver = receiver
        self._show = sys.stderr.isatty() if show is None else show
        self._live = (Live(console=Console(stderr=True), auto_refresh=False, transient=True,
                           redirect_stdout=sys.stdout.isatty())
                      if self._show and sys.stderr.isatty() else None)
        self._heard: Counter[str] = Counter()
        self._next_seq: dict[int, int] = {}
        self._latest: dict[int, Report] = {}
        self._advised: set[str] = set()
        self._before = self._heard.copy()
        self._before_s = self._start_s = time.monotonic()

    def start(self) -> None:
        if self._live:
            self._live.start()

    def stop(self) -> None:
        if self._live:
            self._live.stop()
        self._live, self._show = None, False
        self.refresh(interval_s=0)

    def add(self, report: Report) -> None:
        user = report["user"]
        if len(report["sinr_db"]):
            self._latest[user] = report
        if report["failed_stage"] is not None:
            self._heard["failed"] += 1
            return
        self._heard.update(packets=1, received_bytes=len(report["payload"]))
        if report["seq"] is not None:
            skipped = (report["seq"] - self._next_seq.get(user, report["seq"])) % SEQUENCE_NUMBERS
            self._heard["missed"] += skipped if skipped < SEQUENCE_NUMBERS // 2 else 0
            self._next_seq[user] = report["seq"] + 1

    def totals(self) -> Counter[str]:
        totals = self._heard.copy()
        for sender in self._senders:
            counters = sender.counters()
            totals.update({key: counters[key] for key in SENDING})
        if self._receiver:
            counters = self._receiver.counters()
            totals.update(overflows=counters["gaps"], lost_samples=counters["lost_samples"],
                          overloads=counters["overloads"])
        return totals

    def faults(self, totals: Counter[str]) -> list[str]:
        sending = [f"{totals['late']:,} late", counted(totals["underflows"], "underflow"),
                   counted(totals["sequence_errors"], "sequence error"),
                   f"{totals['dropped']:,} dropped",
                   f"{counted(totals['clipped'], 'sample')} clipped"]
        receiving = [f"{counted(totals['overflows'], 'overflow')} "
                     f"({counted(totals['lost_samples'], 'sample')})"]
        if totals["overloads"]:
            receiving.append(f"{counted(totals['overloads'], 'frame')} found the workers behind")
        return (sending if self._senders else []) + (receiving if self._receiver else [])

    def _lines(self, totals: Counter[str], levels: Sequence[dict[str, float]],
               seconds: float) -> list[str]:
        def speed(key: str) -> str:
            return f"{8e-6 * (totals[key] - self._before[key]) / seconds:.2f} Mbit/s"

        lines = []
        if self._senders:
            lines.append(f"sent      {counted(totals['bursts'], 'packet')}, {speed('bytes')}")
        if self._receiver:
            lines.append(f"received  {counted(totals['packets'], 'packet')}, "
                         f"{speed('received_bytes')}, {totals['failed']:,} failed, "
                         f"{totals['missed']:,} missed")
            lines.append(f"level     {' '.join(number(x['power_db']) for x in levels)} dBFS")
        for user, report in sorted(self._latest.items()):
            lines.append(f"user {user}    SNR by stream {' '.join(map(number, report['sinr_db']))} "
                         f"dB, EVM {number(report['evm_db'])} dB, "
                         f"offset {number(report['cfo_hz'], '+.0f')} Hz")
        return [*lines, f"radio     {', '.join(self.faults(totals))}"]

    def refresh(self, interval_s: float = INTERVAL_S) -> None:
        now_s = time.monotonic()
        if now_s - self._before_s < interval_s:
            return
        totals = self.totals()
        levels = self._receiver.take_levels() if self._receiver else []
        cures = advice(totals - self._before if self._live else totals, levels,
                       [report["power_db"] for report in self._latest.values()],
                       now_s - self._start_s) if self.advises else []
        if self._show:
            lines = self._lines(totals, levels, now_s - self._before_s)
            if self._live:
                self._live.update(Text("\n").join(
                    [*map(Text, lines), *(Text(cure, "bold yellow") for cure in cures)]),
                    refresh=True)
            else:
                console.note("; ".join(lines))
        for cure in () if self._live else cures:
            if cure not in self._advised:
                self._advised.add(cure)
                console.note(cure)
        self._before, self._before_s = totals, now_s

# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a file into packets, and puts it together again."""

import os
from typing import IO, Any, Iterator, NamedTuple, Optional

from .console import counted

SEQUENCE_NUMBERS = 1 << 16
MAX_RANGES_NAMED = 40

Report = dict[str, Any]


class Packet(NamedTuple):
    payload: bytes
    seq: int
    last: bool


def cut(file: IO[bytes], packet_size: int) -> Iterator[Packet]:
    payload, index = file.read(packet_size), 0
    while payload:
        following = file.read(packet_size)
        yield Packet(payload, index % SEQUENCE_NUMBERS, not following)
        payload, index = following, index + 1


class Assembler:
    """Writes one user's packets to a file, from the reports in the order of their frames.

    Zeros stand in for missing packets, so that the others keep their places. Frames without a
    header are numbered as they come, so one that is never detected goes unnoticed.
    """

    def __init__(self, file: IO[bytes], has_header: bool) -> None:
        self._file = file
        self.bytes = 0
        self.ignored = 0  # Good packets that came after the transfer had ended.
        self._next = 0  # Counts on where sequence numbers wrap.
        self._frames = 0
        self._previous = b""
        self._missing: list[range] = []
        self._has_header = has_header
        self._has_last = False
        self.has_ended = False

    def add(self, report: Report) -> None:
        index = report["seq"] if self._has_header else self._frames
        self._frames += 1
        if report["failed_stage"] is not None:
            return
        payload = report["payload"]
        skipped = (index - self._next) % SEQUENCE_NUMBERS
        if skipped == SEQUENCE_NUMBERS - 1 and payload == self._previous:
            return
        # A step back is another transfer, whose packets must not complete this one.
        self.has_ended |= self._next > 0 and skipped >= SEQUENCE_NUMBERS // 2
        if self.has_ended:
            self.ignored += 1
            return
        if skipped:
            self._missing.append(range(self._next, self._next + skipped))
            self._skip(skipped * max(len(self._previous), len(payload)))
        self._file.write(payload)
        self.bytes += len(payload)
        self._next += skipped + 1
        self._previous = payload
        self.has_ended = self._has_last = bool(report["last"])

    def _skip(self, count: int) -> None:
        if self._file.seekable():
            self._file.seek(count, os.SEEK_CUR)
            return
        for done in range(0, count, 1 << 16):
            self._file.write(bytes(min(1 << 16, count - done)))

    def shortfall(self) -> Optional[str]:
        """What is missing, or None if the file is complete."""
        if self._next == 0:
            return "no packet arrived"
        gaps = [f"{gap[0]}" if len(gap) == 1 else f"{gap[0]}-{gap[-1]}" for gap in self._missing]
        if len(gaps) > MAX_RANGES_NAMED:
            gaps[MAX_RANGES_NAMED:] = ["..."]
        causes = []
        if gaps:
            causes.append(f"missing {counted(sum(map(len, self._missing)), 'packet')}: "
                          + ", ".join(gaps))
        if not (self._has_last if self._has_header else self._next == self._frames):
            causes.append(f"missing the end, from packet {self._next} on")
        return "; ".join(causes) or None

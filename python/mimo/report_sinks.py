# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that take a Receiver's reports to the console or to a file."""

import collections
import dataclasses
import time
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import gr

from .documents import PathLike
from .record_file import RecordFile
from .report_reader import Report, ReportReader

LOG_VERSION = 1
LOG_FIELDS = [("version", "<u2"), ("start", "<i8"), ("rx_time", "<f8"), ("user", "<i4"),
              ("seq", "<i4"), ("crc_ok", "?"), ("snr_db", "<f4"), ("cfo_hz", "<f4")]


class _ReportSink(gr.basic_block):
    def __init__(self, name: str) -> None:
        super().__init__(name, None, None)
        self._reader = ReportReader(self.logger, "reports")
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self._handle)

    def dropped(self) -> int:
        """Messages that could not be used."""
        return self._reader.dropped

    def _handle(self, message: Any) -> None:
        with self._reader.dropping():
            self._take(self._reader.read(message))

    def _take(self, report: Report) -> None:
        raise NotImplementedError

    def stop(self) -> bool:
        # The scheduler ends a block without handling the messages that came last.
        block, port = self.to_basic_block(), pmt.intern("reports")
        for _ in range(block.nmsgs(port)):
            self._handle(block.delete_head_nowait(port))
        return True


@dataclasses.dataclass
class _Tally:
    packets: int = 0
    failed: int = 0
    bytes: int = 0
    snr_db: float = float("nan")


class report_printer(_ReportSink):
    """Message input `reports`; prints each user's totals every `interval_s`, and at the end."""

    def __init__(self, interval_s: float = 1.0) -> None:
        if not 0 <= interval_s <= 3600:
            raise ValueError(f"interval_s is {interval_s}: use 0 to 3600")
        super().__init__("report_printer")
        self._interval_s = interval_s
        self._due_s: Optional[float] = None
        self._tallies: dict[int, _Tally] = collections.defaultdict(_Tally)
        self._has_news = False

    def _take(self, report: Report) -> None:
        snr_db, size = float(report["snr_db"]), len(report["payload"])
        tally = self._tallies[int(report["user"])]
        tally.snr_db = snr_db
        if report["failed_stage"] is None:
            tally.packets += 1
            tally.bytes += size
        else:
            tally.failed += 1
        self._has_news = True
        if self._due_s is None:
            self._due_s = time.monotonic() + self._interval_s
        if time.monotonic() >= self._due_s:
            self._print()

    def _print(self) -> None:
        self._due_s = time.monotonic() + self._interval_s
        self._has_news = False
        print("".join(f"user {user}: {tally.packets} packets, {tally.bytes} bytes, "
                      f"{tally.failed} failed, SNR {tally.snr_db:.1f} dB\n"
                      for user, tally in sorted(self._tallies.items())), end="", flush=True)

    def stop(self) -> bool:
        super().stop()
        if self._has_news:
            with self._reader.dropping():
                self._print()
        return True


class channel_log(_ReportSink):
    """Message input `reports`; appends a record to a .npy file for each that has a channel.

    The file is replaced. It is complete after every record, so it can be read while it grows,
    and however the program ends. `records` counts them.
    """

    def __init__(self, path: PathLike) -> None:
        self._file = RecordFile(path, self._record_type((0, 0, 0)))
        super().__init__("channel_log")

    @staticmethod
    def _record_type(shape: tuple[int, ...]) -> np.dtype:
        return np.dtype([*LOG_FIELDS, ("channel", "<c8", shape)])

    @property
    def records(self) -> int:
        return self._file.count

    def _take(self, report: Report) -> None:
        channel = report["channel"]
        if channel.size == 0:
            return
        dtype = self._file.dtype if self.records else self._record_type(channel.shape)
        if channel.shape != dtype["channel"].shape:
            raise ValueError(f"its channel is {channel.shape}, but the log's is "
                             f"{dtype['channel'].shape}: give each Receiver its own log")
        values = {**report, "version": LOG_VERSION,
                  "seq": -1 if report["seq"] is None else report["seq"],
                  "rx_time": sum(report.get("rx_time") or [np.nan])}
        self._file.append(np.array([tuple(values[name] for name in dtype.names or ())], dtype))

# SPDX-License-Identifier: GPL-3.0-or-later
"""How a Python block reads a Receiver's messages, and survives any others."""

import contextlib
import time
from typing import Any, Iterator

import pmt

from .mimo_python import report_to_dict

Report = dict[str, Any]

LOG_INTERVAL_S = 1.0
USER = pmt.intern("user")


class ReportReader:
    """Reads the messages of the Receiver's output `port`, and counts those that are dropped."""

    def __init__(self, logger: Any, port: str) -> None:
        self.dropped = 0
        self._logger = logger
        self._port = port
        self._quiet_until_s = 0.0

    def _wrong_port(self) -> ValueError:
        return ValueError(f"it is not from a Receiver's {self._port} port: connect that port")

    def user(self, message: Any, users: int) -> int:
        """Whose message it is. This is much quicker than read()."""
        fields = pmt.car(message) if pmt.is_pdu(message) else message
        user = pmt.dict_ref(fields, USER, pmt.PMT_NIL) if pmt.is_dict(fields) else pmt.PMT_NIL
        if not pmt.is_integer(user):
            raise self._wrong_port()
        index: int = pmt.to_long(user)
        if not 0 <= index < users:
            raise ValueError(f"it is from user {index}, but the format has {users}: use the "
                             "Receiver's format")
        return index

    def read(self, message: Any) -> Report:
        report: Report = report_to_dict(message)
        if {"reports": "channel", "symbols": "symbols"}[self._port] not in report:
            raise self._wrong_port()
        return report

    @contextlib.contextmanager
    def dropping(self) -> Iterator[None]:
        """Drops the message at hand if it raises, since that would end the block's thread."""
        try:
            yield
        except Exception as error:
            self.dropped += 1
            if time.monotonic() >= self._quiet_until_s:
                self._quiet_until_s = time.monotonic() + LOG_INTERVAL_S
                self._logger.warn(f"dropped a message ({self.dropped} so far): {error}")

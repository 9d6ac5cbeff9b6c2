# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that turn a Receiver's messages into slow streams, for the stock QT GUI sinks."""

import time
from typing import Any, Union

import numpy as np
import pmt
from gnuradio import gr

from .formats import load_format
from .mimo_python import FrameFormat
from .report_reader import Report, ReportReader

Format = Union[FrameFormat, str]

MEASURES = ("sinr_db", "snr_db", "evm_db")
MAX_POINTS = 4096
FLOOR_DB = -120.0
# The QT GUI Number Sink waits for a whole SIMD vector of floats.
NUMBER_REPEATS = 16


class _Monitor(gr.sync_block):
    """Keeps each user's newest message, and writes one update at most every `interval_s`.

    `_shown` is the update, [port, item, ...]. A user who was not heard keeps their last values.
    """

    def __init__(self, name: str, port: str, format: FrameFormat, shown: np.ndarray,
                 interval_s: float) -> None:
        if not 0 <= interval_s <= 3600:
            raise ValueError(f"interval_s is {interval_s}: use 0 to 3600")
        super().__init__(name, None, [(shown.dtype, shown.shape[2:])] * len(shown))
        self._format = format
        self._shown = shown
        self._interval_s = interval_s
        self._due_s = 0.0
        self._newest: dict[int, Any] = {}
        self._reader = ReportReader(self.logger, port)
        self.set_output_multiple(shown.shape[1])
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), self._keep)

    def dropped(self) -> int:
        """Messages that were malformed, or did not fit the format."""
        return self._reader.dropped

    def _keep(self, message: Any) -> None:
        with self._reader.dropping():
            self._newest[self._reader.user(message, self._format.users)] = message

    def _show(self, report: Report) -> None:
        raise NotImplementedError

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        now_s = time.monotonic()
        if not self._newest or now_s < self._due_s:
            return 0
        self._due_s = now_s + self._interval_s
        while self._newest:
            with self._reader.dropping():
                self._show(self._reader.read(self._newest.popitem()[1]))
        for output, values in zip(output_items, self._shown):
            output[:len(values)] = values
        return self._shown.shape[1]


class constellation_monitor(_Monitor):
    """Message input `symbols`; a complex output for each stream of each user.

    An update is the first `points` symbols of the newest frame, repeated if it has fewer.
    """

    def __init__(self, format: Format, points: int = 1024, interval_s: float = 0.1) -> None:
        format = load_format(format)
        if not 1 <= points <= MAX_POINTS:
            raise ValueError(f"points is {points}: use 1 to {MAX_POINTS}")
        super().__init__("constellation_monitor", "symbols", format,
                         np.zeros((format.users * format.streams, points), np.complex64),
                         interval_s)

    def _show(self, report: Report) -> None:
        streams = self._format.streams
        shape = (report["payload_symbols"], streams, self._format.data_count)
        if report["symbols"].size != np.prod(shape):
            raise ValueError("its symbols do not fit the format: use the Receiver's format")
        for stream, symbols in enumerate(report["symbols"].reshape(shape).swapaxes(0, 1)):
            self._shown[report["user"] * streams + stream] = np.resize(symbols,
                                                                       self._shown.shape[1])


class channel_monitor(_Monitor):
    """Message input `reports`; the gain in dB on each used tone, as one vector for each link.

    Port `r * total_antennas + t` is from transmit antenna t to receive antenna r, for the first
    `rx_antennas` of the Receiver's antennas. An update is the same vector twice, because the
    QT GUI Vector Sink draws the second item of those that it is given.
    """

    def __init__(self, format: Format, rx_antennas: int, interval_s: float = 0.1) -> None:
        format = load_format(format)
        if not 1 <= rx_antennas <= 16:
            raise ValueError(f"rx_antennas is {rx_antennas}: use 1 to 16")
        shown = np.full((rx_antennas * format.total_antennas, 2, format.used_count), FLOOR_DB,
                        np.float32)
        super().__init__("channel_monitor", "reports", format, shown, interval_s)
        self._links = shown.reshape(rx_antennas, format.users, format.antennas, 2, -1)

    def _show(self, report: Report) -> None:
        links = self._links[:, report["user"]]
        channel = report["channel"][:len(links)]
        if channel.size == 0:
            return
        if channel.shape != (shape := links[:, :, 0].shape):
            raise ValueError(f"its channel is {report['channel'].shape}, not {shape}: use the "
                             "Receiver's format, and at most its number of antennas")
        links[:] = 20 * np.log10(np.fmax(abs(channel[:, :, None]), 10 ** (FLOOR_DB / 20)))


class quality_monitor(_Monitor):
    """Message input `reports`; an update is one float on each output, 16 times over.

    `sinr_db` has an output for each stream of each user, `snr_db` and `evm_db` one for each user.
    """

    def __init__(self, format: Format, measure: str = "sinr_db", interval_s: float = 0.1) -> None:
        format = load_format(format)
        if measure not in MEASURES:
            raise ValueError(f"measure is {measure!r}: use {', '.join(MEASURES)}")
        ports = format.users * (format.streams if measure == "sinr_db" else 1)
        super().__init__("quality_monitor", "reports", format,
                         np.zeros((ports, NUMBER_REPEATS), np.float32), interval_s)
        self._measure = measure

    def _show(self, report: Report) -> None:
        shown = self._shown.reshape(self._format.users, -1, NUMBER_REPEATS)[report["user"]]
        values = np.reshape(report[self._measure], (-1, 1))
        if values.size == 0:
            return
        if len(values) != len(shown):
            raise ValueError(f"it has {values.size} streams, not {len(shown)}: use the "
                             "Receiver's format")
        np.copyto(shown, values, where=np.isfinite(values))

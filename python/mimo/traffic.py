# SPDX-License-Identifier: GPL-3.0-or-later
"""Test traffic for a Transmitter."""

import threading
import time
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import gr

from .mimo_python import MAX_PACKET_BYTES

MAX_WAITING_PACKETS = 16
POLL_INTERVAL_S = 0.001
# How soon a slow source notices a new rate.
MAX_SLEEP_S = 0.1
PDUS = pmt.intern("pdus")


class packet_source(gr.basic_block):
    """Message output `pdus`: `rate` packets of seeded random bytes a second.

    `transmitter` is the Transmitter or Encoder that this block alone feeds. The source pauses
    while 16 packets wait there, so a rate above the link's capacity loses nothing. It finishes
    after `count` packets, or never if that is 0.
    """

    def __init__(self, transmitter: Any, packet_size: int = 500, rate: float = 100.0,
                 count: int = 0, seed: int = 0) -> None:
        if not (hasattr(transmitter, "sent") and hasattr(transmitter, "dropped")):
            raise ValueError(f"transmitter is {transmitter!r}: pass the Transmitter or Encoder "
                             "that this source feeds")
        for name, value in (("count", count), ("seed", seed)):
            if value < 0:
                raise ValueError(f"{name} is {value}: use 0 or more")
        super().__init__("packet_source", None, None)
        self.set_packet_size(packet_size)
        self.set_rate(rate)
        self._transmitter = transmitter
        self._count = count
        self._random = np.random.default_rng(seed)
        self._sent = 0
        self._stopping = threading.Event()
        self._thread: Optional[threading.Thread] = None
        self.message_port_register_out(PDUS)

    def set_packet_size(self, packet_size: int) -> None:
        if not 1 <= packet_size <= MAX_PACKET_BYTES:
            raise ValueError(f"packet_size is {packet_size}: use 1 to {MAX_PACKET_BYTES} bytes")
        self._packet_size = int(packet_size)

    def set_rate(self, rate: float) -> None:
        if not rate >= 0:
            raise ValueError(f"rate is {rate}: use packets a second, or 0 to pause")
        self._period_s = 1 / rate if rate else float("inf")

    def sent(self) -> int:
        return self._sent

    def start(self) -> bool:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._send, args=(time.monotonic(),), daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        return True

    def _waiting(self) -> int:
        return self._sent - self._transmitter.sent() - self._transmitter.dropped()

    def _send(self, last_s: float) -> None:
        while not self._stopping.is_set():
            now_s, due_s = time.monotonic(), last_s + self._period_s
            if self._count and self._sent == self._count:
                self.to_basic_block()._post(pmt.intern("system"),
                                            pmt.cons(pmt.intern("done"), pmt.from_long(1)))
                return
            if now_s < due_s:
                self._stopping.wait(min(due_s - now_s, MAX_SLEEP_S))
            elif self._waiting() >= MAX_WAITING_PACKETS:
                self._stopping.wait(POLL_INTERVAL_S)
            else:
                data = self._random.integers(256, size=self._packet_size, dtype=np.uint8)
                self.message_port_pub(PDUS, pmt.cons(pmt.make_dict(),
                                                     pmt.init_u8vector(len(data), data)))
                self._sent += 1
                # A short delay is made up for, but a long pause is not followed by a rush.
                last_s = max(due_s, now_s - MAX_SLEEP_S)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs on radios, fed and emptied by the calling thread."""

import itertools
import math
import signal
import threading
import time
from concurrent import futures
from typing import Any, Callable, Iterable, Iterator, Optional, Sequence

from gnuradio import gr

from .. import mimo_python as core
from ..recordings.blocks import recording_sink
from . import console
from .flowgraph import POLL_INTERVAL_S, QUEUE_PACKETS, Inbox, post_packet
from .radio import LENGTH_TAG, Devices, blame_radio
from .status import Status
from .transfer import Packet, Report

GUARD_SAMPLES = 32
DEFAULT_LEAD_S = 0.05
PATIENCE_S = 20  # A radio that makes no progress for so long has failed.
START_PATIENCE_S = 10
BUFFER_S = 0.5
MOST_BUFFERED_SAMPLES = 1 << 23  # Of all antennas.
RECORDER_BUFFER_SAMPLES = 1 << 18  # Long pieces are cheaper to write.
EVENT_DELAY_S = 0.5  # gr-uhd polls for a burst's acknowledgement.


def choose_slot(given: Optional[int], users: int, burst_samples: int, samp_rate: float) -> int:
    """Radios that share a PPS disagree on the seconds, so an uplink's slot must divide one."""
    needed, second = burst_samples + GUARD_SAMPLES, round(samp_rate)
    if given is None and users == 1:
        return 0
    fitting = next((second // count for count in range(second // needed, 0, -1)
                    if second % count == 0), None)
    if fitting is None:
        raise ValueError(f"a slot of {needed} samples is longer than a second: use shorter packets")
    if given and (given < needed or second % given):
        raise ValueError(f"--slot is {given} but must hold {needed} samples and divide the sample "
                         f"rate: use {fitting}")
    return fitting if given is None else given


class Sender:
    """One user's Transmitter, Burst Scheduler and USRP Sink."""

    def __init__(self, graph: gr.top_block, devices: Devices, args: str, format: core.FrameFormat,
                 transmitter: core.transmitter, burst_samples: int, advance: int,
                 gains_db: tuple[float, ...] = ()) -> None:
        self.args = args
        self.transmitter = transmitter
        self.posted = self.bytes = 0
        self.usrp = devices.open("tx", args, format.antennas, gains_db)
        rate, lead_s = self.usrp.get_samp_rate(), devices.settings.lead_s or DEFAULT_LEAD_S
        self.scheduler = core.burst_scheduler(
            format.antennas, rate, self.usrp, lead_s, lead_s + 0.15,
            choose_slot(devices.settings.slot, format.users, burst_samples, rate), advance,
            LENGTH_TAG, GUARD_SAMPLES)
        for port in range(format.antennas):
            graph.connect((transmitter, port), (self.scheduler, port), (self.usrp, port))

    def post(self, packet: Packet) -> None:
        post_packet(self.transmitter, packet)
        self.posted += 1
        self.bytes += len(packet.payload)

    def counters(self) -> dict[str, Any]:
        counters: dict[str, Any] = self.scheduler.counters()
        return {**counters, "dropped": counters["dropped"] + self.transmitter.dropped(),
                "clipped": self.transmitter.clipped(), "bytes": self.bytes}

    def has_sent_all(self) -> bool:
        now = self.counters()
        with blame_radio(self.args):
            return (now["bursts"] + now["dropped"] >= self.posted
                    and self.usrp.get_time_now().get_real_secs() >= now["end_s"])

    def knows_each_outcome(self) -> bool:
        now = self.counters()
        return now["acknowledged"] + now["late"] >= now["bursts"]


def open_source(devices: Devices, args: str, antennas: int) -> Any:
    """A USRP Source with long buffers: a radio holds only milliseconds, and decoding may stall."""
    usrp = devices.open("rx", args, antennas)
    buffered = min(max(BUFFER_S * usrp.get_samp_rate(), 1 << 14), MOST_BUFFERED_SAMPLES / antennas)
    for port in range(antennas):
        usrp.set_min_output_buffer(port, round(buffered))
    return usrp


class Listener:
    """A USRP Source and a Receiver, and perhaps a recording of the samples."""

    def __init__(self, graph: gr.top_block, devices: Devices, args: str, antennas: int,
                 receiver: core.receiver, record: Optional[str] = None,
                 sample_type: Optional[str] = None) -> None:
        self.args = args
        self.receiver = receiver
        self.usrp = open_source(devices, args, antennas)
        self.samp_rate: float = self.usrp.get_samp_rate()
        self.taken = 0
        receiver.set_samp_rate(self.samp_rate)
        self._inbox = Inbox()
        # The recorder comes first, so that no frame is reported which the recording lacks.
        self.recorder = None if record is None else recording_sink(
            record, antennas, sample_type, self.samp_rate, pass_through=True)
        chain = [block for block in (self.usrp, self.recorder, receiver) if block]
        for port in range(antennas):
            graph.connect(*((block, port) for block in chain))
            if self.recorder:
                self.recorder.set_min_output_buffer(port, RECORDER_BUFFER_SAMPLES)
        graph.msg_connect(receiver, "reports", self._inbox, "in")

    def take(self) -> Iterator[Report]:
        if self.recorder and self.recorder.error:
            raise ValueError(self.recorder.error)
        for message in self._inbox.take():
            self.taken += 1
            yield core.report_to_dict(message)

    def time_s(self) -> float:
        """The device time up to which samples have been decoded."""
        time_s = self.receiver.counters()["time_s"]
        return -math.inf if time_s is None else time_s


def start_graph(graph: gr.top_block) -> None:
    """UHD refuses some settings only now, and then graph.start() never returns."""
    started: futures.Future[None] = futures.Future()

    def run() -> None:
        try:
            graph.start()
            started.set_result(None)
        except Exception as error:
            started.set_exception(error)

    try:
        threading.Thread(target=run, daemon=True).start()
        started.result(START_PATIENCE_S)
    except futures.TimeoutError:
        raise ValueError("the radio did not start: if it gave a reason above, change the channels "
                         "or the rate") from None
    except KeyboardInterrupt:
        if futures.wait([started], START_PATIENCE_S).done:
            graph.stop()
            graph.wait()
        raise


class Session:
    """Runs the graph as a context. Ctrl-C leaves it at once, and sets `interrupted`."""

    def __init__(self, graph: gr.top_block, senders: Sequence[Sender],
                 listener: Optional[Listener], show_status: Optional[bool],
                 handle: Callable[[Report], None] = lambda report: None) -> None:
        self.interrupted = False
        self._stop_asked = threading.Event()
        self._graph = graph
        self._senders = senders
        self._listener = listener
        self._handle = handle
        self.status = Status(senders, listener and listener.receiver, show_status)

    def __enter__(self) -> "Session":
        # An interruption while the graph starts takes effect at the first wait.
        handlers = {number: signal.signal(number, lambda *_: self._stop_asked.set())
                    for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            start_graph(self._graph)
            self.status.start()
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        return self

    def __exit__(self, kind: Optional[type], *_: object) -> bool:
        self._graph.stop()
        self._graph.wait()
        self.interrupted = kind is KeyboardInterrupt
        try:
            if kind is None or self.interrupted:
                self._poll()
        finally:
            self.status.stop()
        if self._listener and (kind is None or self.interrupted):
            made = self._listener.receiver.counters()
            if unseen := made["packets"] + made["failures"] - self._listener.taken:
                console.note(f"{console.counted(unseen, 'report')} came faster than they could "
                             "be handled, and were dropped: lower the packet rate")
        return self.interrupted

    def _poll(self, enough: Callable[[], bool] = lambda: False) -> None:
        for report in self._listener.take() if self._listener else ():
            self.status.add(report)
            self._handle(report)
            self.status.refresh()
            if enough():
                break
        self.status.refresh()

    def _progress(self) -> list[int]:
        if self._senders and self._listener is None:
            return [sender.counters()["bursts"] for sender in self._senders]
        return [self._listener.receiver.counters()["samples"]] if self._listener else []

    def wait_until(self, condition: Callable[[], bool]) -> None:
        """Hands on reports meanwhile."""
        if self._stop_asked.is_set():
            self._stop_asked.clear()
            raise KeyboardInterrupt
        progress, deadline = self._progress(), time.monotonic() + PATIENCE_S
        while not condition():
            time.sleep(POLL_INTERVAL_S)
            self._poll(condition if not self._senders else lambda: False)
            if time.monotonic() > deadline:
                if progress == self._progress():
                    raise ValueError(f"the radio has moved no samples for {PATIENCE_S} s: check "
                                     "its cable, its clock and its channels")
                progress, deadline = self._progress(), time.monotonic() + PATIENCE_S

    def _catch_up(self, listener: Listener, beyond_s: float) -> None:
        with blame_radio(listener.args):
            end_s = listener.usrp.get_time_now().get_real_secs() + beyond_s
        self.wait_until(lambda: listener.time_s() >= end_s)

    def send(self, packets: Sequence[Iterable[Packet]]) -> None:
        """Sends each user's packets, and returns when the last has been on the air."""
        senders = self._senders
        if self._listener:
            self._catch_up(self._listener, 0)
        for turn in itertools.zip_longest(*packets):
            self.wait_until(
                lambda: all(sender.transmitter.queued() < QUEUE_PACKETS for sender in senders))
            for sender, packet in zip(senders, turn):
                if packet is not None:
                    sender.post(packet)
            self._poll()
        self.wait_until(lambda: all(sender.has_sent_all() for sender in senders))
        if self._listener:
            # A frame without a preamble is handed on only after some look-ahead.
            self._catch_up(self._listener, 0.05)
        deadline = time.monotonic() + EVENT_DELAY_S
        self.wait_until(lambda: time.monotonic() > deadline
                        or all(sender.knows_each_outcome() for sender in senders))

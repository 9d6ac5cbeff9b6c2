# SPDX-License-Identifier: GPL-3.0-or-later
"""The measurements of `gr_mimo bench`. Every rate is per second of the process's CPU time."""

import itertools
import json
import math
import mmap
import os
import subprocess
import time
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional

import numpy as np
from gnuradio import blocks, digital, gr

from .. import mimo_python as core
from ..formats import usual_rx_antennas
from ..recordings import open_recording
from ..recordings.blocks import WORK_DONE
from .flowgraph import connect_antennas, post_done, post_packet
from .transfer import Packet

PACKET_BYTES = 500
PACKETS = 32  # In a signal, which is repeated to fill the time.
GAP_SAMPLES = 200  # Without a gap, ofdm_rx loses packets.
SNR_DB = 30
OFFSET_TONES = 0.2
BACKOFF_DB = 12
LTE_RATE = 1.92e6
MAX_REPEATS = 2000  # Bounds the memory that waiting packets take.
MAX_MESSAGES = 500
RECEIVER_BUFFER_SAMPLES = (1 << 18) + 2  # The most that a Receiver asks for.


class Measurement(NamedTuple):
    rate: float
    sent: Optional[int] = None
    decoded: Optional[int] = None
    details: Optional[dict[str, float]] = None


class Signal(NamedTuple):
    samples: np.ndarray  # [antenna, sample]
    payloads: list[bytes]  # Of each user, and a frame for each.


def random_payloads(size: int = PACKET_BYTES, count: int = PACKETS) -> list[bytes]:
    random = np.random.default_rng(1)
    return [random.bytes(size) for _ in range(count)]


def seconds_to_run(graph: gr.top_block, clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    try:
        graph.start()
        graph.wait()
        return clock() - start
    finally:
        graph.stop()
        graph.wait()


def _measure(run: Callable[[int], tuple[float, Optional[int]]], samples: int,
             seconds: float, packets: int = PACKETS) -> Measurement:
    """`run` takes a number of repeats, and returns CPU seconds and packets decoded.

    Short runs warm the caches up, and show how many repeats will fill `seconds`. Starting
    takes much of the shortest.
    """
    repeats = 4
    for share in (0.2, 1):
        repeats = min(MAX_REPEATS, math.ceil(repeats * share * seconds / run(repeats)[0]))
    cpu_seconds, decoded = run(repeats)
    return Measurement(repeats * samples / cpu_seconds, repeats * packets, decoded)


def through_channel(format: core.FrameFormat, rx_antennas: int, samples: np.ndarray) -> np.ndarray:
    return core.Channel(format.antennas, rx_antennas, users=format.users, snr_db=SNR_DB,
                        frequency_offset=OFFSET_TONES / format.fft_size, backoff_db=BACKOFF_DB,
                        seed=1).apply(np.pad(samples, ((0, 0), (GAP_SAMPLES, 0))))


class _Player(gr.sync_block):
    """Repeats [antenna, sample], and keeps count of its own thread's CPU time."""

    def __init__(self, signal: np.ndarray, repeats: int) -> None:
        super().__init__("player", None, [np.complex64] * len(signal))
        self._signal = signal
        self.cpu_seconds = 0.0
        self._position = 0
        self._end = self._written_end = repeats * signal.shape[1]

    def write_only_once(self) -> None:
        """Makes the ring buffers hold whole repeats, so that later laps need no copying."""
        lap = math.lcm(self._signal.shape[1], mmap.PAGESIZE // gr.sizeof_gr_complex)
        self._written_end = lap * math.ceil(RECEIVER_BUFFER_SAMPLES / lap)
        for port in range(len(self._signal)):
            self.set_min_output_buffer(port, self._written_end)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self._position == self._end:
            self.cpu_seconds = time.thread_time()
            return WORK_DONE
        count = min(len(output_items[0]), self._end - self._position)
        if self._position < self._written_end:
            part = self._signal[:, self._position % self._signal.shape[1]:][:, :count]
            count = part.shape[1]
            for output, row in zip(output_items, part):
                output[:count] = row
        self._position += count
        return count


def receiver(preset: str, modulation: str, code: str, seconds: float) -> Measurement:
    """Samples of each antenna that the Receiver block takes."""
    format = core.FrameFormat(preset)
    return receiver_of(format, usual_rx_antennas(format), modulation, code, seconds)


def transmit_all(format: core.FrameFormat, modulation: str, code: str, payloads: list[bytes],
                 gap: int) -> np.ndarray:
    """[antenna of every user, sample]."""
    senders = [core.Transmitter(format, modulation, code, user, BACKOFF_DB, gap=gap)
               for user in range(format.users)]
    return np.vstack([np.hstack([sender.transmit(payload) for payload in payloads])
                      for sender in senders])


def receiver_of(format: core.FrameFormat, rx_antennas: int, modulation: str, code: str,
                seconds: float) -> Measurement:
    payloads = random_payloads()
    sent = transmit_all(format, modulation, code, payloads, GAP_SAMPLES)
    return receiver_on(format, Signal(through_channel(format, rx_antennas, sent), payloads),
                       seconds)


def receiver_on(format: core.FrameFormat, signal: Signal, seconds: float,
                threads: Optional[int] = None, equaliser: str = "auto",
                receivers: int = 1) -> Measurement:
    """With `threads`, the rate is per second on the wall, and the source leaves all cores free."""
    def run(repeats: int) -> tuple[float, int]:
        graph = gr.top_block()
        players = [_Player(signal.samples, repeats) for _ in range(receivers)]
        stores = [blocks.message_debug() for _ in players]
        for player, store in zip(players, stores):
            block = core.receiver(format, len(signal.samples), threads=threads or 1,
                                  equaliser=equaliser)
            if threads:
                player.write_only_once()
            connect_antennas(graph, [player], block)
            graph.msg_connect(block, "pdus", store, "store")
        taken = (seconds_to_run(graph, time.perf_counter) if threads
                 else seconds_to_run(graph) - sum(player.cpu_seconds for player in players))
        return taken, sum(core.report_to_dict(store.get_message(i))["payload"] in signal.payloads
                          for store in stores for i in range(store.num_messages()))

    return _measure(run, receivers * signal.samples.shape[1], seconds,
                    receivers * len(signal.payloads) * format.users)


def transmitter(preset: str, modulation: str, code: str, seconds: float) -> Measurement:
    """Samples for each antenna that one user's Transmitter block makes."""
    return transmitter_of(core.FrameFormat(preset), modulation, code, PACKET_BYTES, seconds)


def transmitter_of(format: core.FrameFormat, modulation: str, code: str, packet_size: int,
                   seconds: float) -> Measurement:
    packet = Packet(random_payloads(packet_size, 1)[0], 0, False)

    def run(repeats: int) -> tuple[float, None]:
        graph = gr.top_block()
        block = core.transmitter(format, modulation, code, queue_limit=repeats * PACKETS)
        connect_antennas(graph, [block], blocks.null_sink(gr.sizeof_gr_complex))
        for _ in range(repeats * PACKETS):
            post_packet(block, packet)
        post_done(block)
        cpu_seconds = seconds_to_run(graph)
        if block.sent() != repeats * PACKETS:
            raise ValueError(f"the Transmitter sent {block.sent()} of {repeats * PACKETS} packets")
        return cpu_seconds, None

    samples = PACKETS * core.Transmitter(format, modulation, code).burst_length(packet_size)
    return Measurement(_measure(run, samples, seconds).rate)


def _gr_digital_frames(sink: gr.basic_block, repeats: int = 1) -> float:
    """Sends the payloads through ofdm_tx, and returns the CPU seconds that took."""
    graph = gr.top_block()
    graph.connect(blocks.vector_source_b(list(b"".join(random_payloads())), repeat=True),
                  blocks.head(1, repeats * PACKETS * PACKET_BYTES),
                  blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "length"),
                  digital.ofdm_tx(packet_length_tag_key="length", bps_payload=2), sink)
    return seconds_to_run(graph)


def gr_digital_transmitter(seconds: float) -> Measurement:
    """Samples that ofdm_tx makes with QPSK."""
    sink = blocks.vector_sink_c()
    _gr_digital_frames(sink)
    return Measurement(_measure(
        lambda repeats: (_gr_digital_frames(blocks.null_sink(gr.sizeof_gr_complex), repeats), None),
        len(sink.data()), seconds).rate)


def gr_digital_receiver(seconds: float) -> Measurement:
    """Samples that ofdm_rx takes of ofdm_tx's QPSK, which has the numerology of `siso`."""
    payloads, sink = random_payloads(), blocks.vector_sink_c()
    _gr_digital_frames(sink)
    frames = np.array(sink.data(), np.complex64).reshape(PACKETS, -1)
    frames *= 10 ** (-BACKOFF_DB / 20) / frames.std()
    signal = through_channel(core.FrameFormat("siso"), 1,
                             np.pad(frames, ((0, 0), (0, GAP_SAMPLES))).reshape(1, -1))

    def run(repeats: int) -> tuple[float, int]:
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        block = digital.ofdm_rx(bps_payload=2)
        player = _Player(signal, repeats)
        connect_antennas(graph, [player], block)
        graph.connect(block, sink)
        cpu_seconds = seconds_to_run(graph) - player.cpu_seconds
        data = bytes(sink.data())
        return cpu_seconds, sum(data[i:i + PACKET_BYTES] in payloads
                                for i in range(0, len(data), PACKET_BYTES))

    return _measure(run, signal.shape[1], seconds)


def precoder(name: str, seconds: float) -> Measurement:
    """Tones of a 4x4 Rayleigh channel for which beams are designed."""
    random, tones = np.random.default_rng(1), 1024
    taps = random.standard_normal((4, 4, 8)) + 1j * random.standard_normal((4, 4, 8))
    channel, designer = np.fft.fft(taps / 4, tones).astype(np.complex64), core.Precoder(name, 4)
    noise = [10 ** (-SNR_DB / 10)] * 4
    return Measurement(tones * _calls_a_second(lambda: designer.design(channel, noise), seconds)[0])


def loop(adaptation: dict[str, Any], seconds: float) -> Measurement:
    """Feedback messages that a transmitter of `2x2-adaptive` turns into plans for its frames."""
    format = core.FrameFormat("2x2-adaptive")
    sender = core.AdaptiveTransmitter(format, **adaptation)
    listener, writer = core.Receiver(format, 2), core.LinkFeedback(format)
    air = core.Channel(2, 2, snr_db=SNR_DB, fading="rayleigh", taps=4, seed=1)
    cpu_seconds, used = 0.0, 0
    for payload in itertools.cycle(random_payloads()):
        heard = air.push(np.pad(sender.transmit(payload), ((0, 0), (GAP_SAMPLES, GAP_SAMPLES))))
        (report,) = listener.push(heard) + listener.flush()
        message = writer.add(report)
        cpu_seconds -= time.process_time()
        used += sender.take_feedback(message)
        cpu_seconds += time.process_time()
        if cpu_seconds >= seconds or used == MAX_MESSAGES:
            break
    return Measurement(used / cpu_seconds)


def _calls_a_second(work: Callable[[], Any], seconds: float) -> tuple[float, Any]:
    """Calls `work` at least once. Also gives its last result."""
    start, calls = time.process_time(), 0
    while calls == 0 or time.process_time() - start < seconds:
        result = work()
        calls += 1
    return calls / (time.process_time() - start), result


def lte_recording(name: str, seconds: float) -> Measurement:
    """Samples of a 1-second recording in which an LteReceiver finds and decodes the cells."""
    folder = os.environ.get("GR_MIMO_TEST_DATA")
    path = Path(folder or "", "recordings", "lte", f"{name}_s1.92_g0_1s_rtlsdr.bin")
    if not folder or not path.is_file():
        raise LookupError(f"GR_MIMO_TEST_DATA names no folder with recordings/lte/{path.name}")
    samples = open_recording(path, "cu8").read()

    def search() -> list[dict[str, Any]]:
        finder = core.LteReceiver(LTE_RATE)
        return finder.push(samples) + finder.flush()

    rate, frames = _calls_a_second(search, seconds)
    return Measurement(rate * samples.size, len(frames),
                       sum(frame["mib"] is not None for frame in frames))


def kernel(name: str, seconds: float) -> Measurement:
    """Items of one benchmark of the program mimo_benchmarks, on the SIMD target in use."""
    program = Path(core.__file__).with_name("mimo_benchmarks")
    if not program.exists():
        raise LookupError("mimo_benchmarks was not built: it needs Google Benchmark and liquid-dsp")
    result = subprocess.run(
        [program, f"--benchmark_filter=^{name}$", "--benchmark_format=json",
         f"--benchmark_min_time={seconds}"],
        env={**os.environ, "GR_MIMO_SIMD": core.simd_target()}, capture_output=True, text=True)
    if result.returncode != 0 or not result.stdout.strip():
        raise LookupError(f"mimo_benchmarks did not run {name}: {result.stderr.strip()[-200:]}")
    row = json.loads(result.stdout)["benchmarks"][0]
    if row.get("error_occurred"):
        raise LookupError(f"{name} failed: {row['error_message']}")
    return Measurement(row["items_per_second"])

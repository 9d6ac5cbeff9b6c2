# SPDX-License-Identifier: GPL-3.0-or-later
"""The loads of `gr_mimo bench`: continuous traffic in multipath, 3 dB above its 1% loss."""

import functools
import math
import time
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .. import mimo_python as core
from ..recordings.blocks import WORK_DONE
from . import measurements
from .flowgraph import connect_antennas
from .measurements import Measurement, Signal

MARGIN_DB = 3
TRIAL_FRAMES = 320
# The latency is measured at this rate, which a source in Python can keep.
SAMP_RATE = 5e6
TAPS = 4


class Load(NamedTuple):
    rx_antennas: int
    antennas: int = 1
    users: int = 1
    fft_size: int = 64
    modulation: str = "qam16"
    code: str = "ldpc:3/4"
    packet_size: int = 1500

    def format(self) -> core.FrameFormat:
        return core.FrameFormat(antennas=self.antennas, users=self.users, fft_size=self.fft_size)

    def receiver(self, seconds: float) -> Measurement:
        signal, snr_db = _signal(self)
        return measurements.receiver_on(self.format(), signal, seconds)._replace(
            details={"snr_db": snr_db})

    def threaded_receiver(self, threads: int, receivers: int, seconds: float) -> Measurement:
        # The start-up runs on one core, so these runs are longer.
        return measurements.receiver_on(self.format(), _signal(self)[0], 3 * seconds, threads,
                                        receivers=receivers)

    def transmitter(self, seconds: float) -> Measurement:
        return measurements.transmitter_of(self.format(), self.modulation, self.code,
                                           self.packet_size, seconds)

    def latency(self, seconds: float) -> Measurement:
        """From the hand-over of a frame's last sample to its last PDU, at SAMP_RATE."""
        signal = _signal(self)[0]
        frames = signal.samples.reshape(self.rx_antennas, len(signal.payloads), -1)
        radio = _PacedRadio(frames, max(100, math.ceil(seconds * SAMP_RATE / frames.shape[2])))
        graph, clock = gr.top_block(), _Stopwatch()
        receiver = core.receiver(self.format(), self.rx_antennas)
        connect_antennas(graph, [radio], receiver)
        graph.msg_connect(receiver, "pdus", clock, "in")
        measurements.seconds_to_run(graph)
        done = {round(core.report_to_dict(pdu)["start"] / frames.shape[2]): arrival
                for arrival, pdu in clock.arrivals}
        median, worst = np.percentile([1e6 * (arrival - radio.ends[frame])
                                       for frame, arrival in done.items()], [50, 99])
        rate = (len(radio.ends) - 1) * frames.shape[2] / (radio.ends[-1] - radio.ends[0])
        return Measurement(rate, len(radio.ends) * self.users, len(clock.arrivals),
                           {"median_us": median, "p99_us": worst})


# Each with its target, in rates of gr-digital's ofdm_rx.
TARGETS = {"2x2": (Load(2, 2, modulation="qam64", code="ldpc:5/6"), 12),
           "4x4": (Load(4, 4), 8),
           "4-users": (Load(8, users=4, fft_size=1024), 5)}
GROWTH = {**{f"antennas-{count}": Load(count, 2) for count in (2, 4, 8, 16)},
          **{f"streams-{count}": Load(8, count) for count in (1, 2, 4, 8)},
          **{f"fft-{size}": Load(2, 2, fft_size=size) for size in (64, 256, 1024, 4096)},
          **{f"bytes-{size}": Load(2, 2, packet_size=size) for size in (150, 1500, 15000)}}


@functools.cache
def _signal(load: Load) -> tuple[Signal, float]:
    """One draw of Rayleigh taps, whose SNR for 1% loss is found by bisection."""
    format, payloads = load.format(), measurements.random_payloads(load.packet_size)
    sent = measurements.transmit_all(format, load.modulation, load.code, payloads, gap=0)
    air = core.Channel(load.antennas, load.rx_antennas, users=load.users, fading="rayleigh",
                       taps=TAPS, backoff_db=measurements.BACKOFF_DB, seed=1,
                       frequency_offset=measurements.OFFSET_TONES / load.fft_size)
    clean = air.apply(sent)[:, :sent.shape[1]]
    noise = _noise(clean.shape) * clean.std()

    def loses_too_many(snr_db: float) -> bool:
        receiver, lost = core.Receiver(format, load.rx_antennas), 0
        for turn in range(TRIAL_FRAMES // len(payloads)):
            reports = receiver.push(clean + np.roll(noise, 997 * turn, 1) * 10 ** (-snr_db / 20))
            lost += len(payloads) * load.users - sum(
                bool(report["crc_ok"]) for report in reports + receiver.flush())
            if lost > 0.01 * TRIAL_FRAMES * load.users:
                return True
        return False

    snr_db, step = 22.0, 16.0
    while step > 0.1:
        snr_db += step if loses_too_many(snr_db) else -step
        step /= 2
    snr_db += MARGIN_DB
    return Signal(clean + noise * 10 ** (-snr_db / 20), payloads), snr_db


def _noise(shape: tuple[int, ...]) -> np.ndarray:
    parts = np.random.default_rng(1).standard_normal((*shape, 2), np.float32)
    return parts.view(np.complex64)[..., 0] * math.sqrt(0.5)


def idle_receiver(seconds: float) -> Measurement:
    return measurements.receiver_on(core.FrameFormat("2x2"), Signal(_noise((2, 1 << 18)), []),
                                    seconds)


@functools.cache
def _cafs_signal(fft_size: int) -> tuple[core.FrameFormat, Signal]:
    """Packets and gaps grow with the FFT, so each size has as many symbols and samples a tone."""
    format = core.FrameFormat(antennas=4, spreading="cafs", fft_size=fft_size,
                              cyclic_prefix=fft_size // 4)
    growth = fft_size // 64
    payloads = measurements.random_payloads(growth * measurements.PACKET_BYTES,
                                            max(4, measurements.PACKETS // growth))
    sent = measurements.transmit_all(format, "qpsk", "none", payloads,
                                     growth * measurements.GAP_SAMPLES)
    return format, Signal(measurements.through_channel(format, 4, sent), payloads)


def cafs_receiver(fft_size: int, seconds: float) -> Measurement:
    return measurements.receiver_on(*_cafs_signal(fft_size), seconds)


def spread_receiver(equaliser: str, seconds: float) -> Measurement:
    """Six users over 10 dB, each with its own frequency offset, in 6 chips of multipath."""
    format, payloads = core.FrameFormat("spread-6"), measurements.random_payloads(1000, 4)
    sent = measurements.transmit_all(format, "qpsk", "conv:1/2", payloads, gap=0)
    air = core.Channel(1, 2, users=6, fading="rayleigh", taps=6, tap_spacing=2, snr_db=30, seed=1,
                       gain_db=list(range(0, -11, -2)), backoff_db=measurements.BACKOFF_DB,
                       frequency_offset=[1e-4 * user for user in range(-3, 3)])
    return measurements.receiver_on(format, Signal(air.apply(sent), payloads), seconds,
                                    equaliser=equaliser)


class _PacedRadio(gr.sync_block):
    """Hands over each of [antenna, frame, sample] in turn, when a radio would have its end."""

    def __init__(self, frames: np.ndarray, count: int) -> None:
        super().__init__("radio", None, [np.complex64] * len(frames))
        self._frames, self._count, self._start = frames, count, 0.0
        self.ends: list[float] = []
        self.set_output_multiple(frames.shape[2])

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        _, stored, length = self._frames.shape
        if len(self.ends) == self._count:
            return WORK_DONE
        for output, row in zip(output_items, self._frames[:, len(self.ends) % stored]):
            output[:length] = row
        self._start = self._start or time.perf_counter()
        time.sleep(max(0, self._start + len(self.ends) * length / SAMP_RATE - time.perf_counter()))
        self.ends.append(time.perf_counter())
        return length


class _Stopwatch(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("stopwatch", None, None)
        self.arrivals: list[tuple[float, Any]] = []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.note)

    def note(self, pdu: Any) -> None:
        self.arrivals.append((time.perf_counter(), pdu))

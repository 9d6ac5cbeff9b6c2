# SPDX-License-Identifier: GPL-3.0-or-later
"""The level `closed-loop`: the whole link, with real feedback that comes late or not at all."""

import time
from collections import deque
from typing import Any

import numpy as np

from .. import mimo_python as core
from . import values

LEVEL = "closed-loop"
METRICS = ("fer", "throughput")
# Each key's reader and default.
SETTINGS: dict[str, tuple[values.Reader, Any]] = {
    "rate_control": (values.name, "none"),
    "loop_detail": (values.name, "compact"),
    "loop_every": (values.whole(1, 1000), 1),
    "loop_delay": (values.whole(0, 200), 0),
    "loop_loss": (values.within(0, 1), 0.0),
    "hold_frames": (values.whole(1, 1 << 30), 1),
}
# Messages that each batch of frames is given, unscored, to settle.
SETTLING_MESSAGES = 50
# Feedback is stale once so many later messages should have come.
STALE_MESSAGES = 20

_ADAPTING = ("rate_control", "precoder", "loader")
_SENDING = ("modulation", "code", "backoff_db", *_ADAPTING)
_RECEIVING = ("estimator", "tracker", "detector", "iterations", "feedback", "decoder_iterations",
              "equaliser")
_AIR = ("rx_antennas", "snr_db", "backoff_db", "gain_db", "clock_ppm", "delay")
_TAKEN = {"level", "format", "channel", "cfo", "packet_size", "errors", "max_frames", "floor",
          *SETTINGS, *_SENDING, *_RECEIVING, *_AIR}


def refuse_idle_settings(level: str, given: dict[str, Any]) -> None:
    for key in given:
        if level == LEVEL and key not in _TAKEN:
            raise ValueError(f"{key} is set but level is {LEVEL}, where it has no effect: "
                             "leave it out")
        if level != LEVEL and key in SETTINGS:
            raise ValueError(f"{key} is set but level is {level}: use {LEVEL}")


def least_batch_frames(settings: dict[str, Any]) -> int:
    """Long enough that settling takes a small part of the time."""
    return 4 * SETTLING_MESSAGES * settings["loop_every"] if settings["level"] == LEVEL else 1


def require_measured(metric: str, curve: str, level: str) -> None:
    if level == LEVEL and metric not in METRICS:
        raise ValueError(f"metric is {metric} but {curve!r:.60} has the level {LEVEL}: use "
                         f"{' or '.join(METRICS)}")


def _sums(x: np.ndarray, n: np.ndarray) -> tuple[float, ...]:
    return tuple(map(float, (x.sum(), n.sum(), x @ x, x @ n, n @ n, np.count_nonzero(x))))


class Experiment:
    """Runs like a LinkSimulator. Time is counted in frames."""

    def __init__(self, format: core.FrameFormat, settings: dict[str, Any],
                 channel: dict[str, Any]) -> None:
        if channel["fading"] in ("iid", "measured") or "within_symbol" in channel:
            raise ValueError(f"level is {LEVEL}, which sends samples: use a channel with taps, "
                             "and leave within_symbol out")
        self._format, self._settings = format, settings
        self._air = {"tx_antennas": format.antennas, "users": format.users,
                     "frequency_offset": [cfo / format.fft_size for cfo in settings["cfo"]],
                     **self._pick(_AIR), **channel}
        core.Channel(**self._air)
        self._ends()

    def _pick(self, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: self._settings[key] for key in keys}

    def _ends(self) -> tuple[list[core.AdaptiveTransmitter], core.Receiver, core.LinkFeedback]:
        format, settings = self._format, self._settings
        max_age = settings["loop_delay"] + STALE_MESSAGES * settings["loop_every"]
        return ([core.AdaptiveTransmitter(format, user=user, max_age_s=max_age,
                                          **self._pick(_SENDING))
                 for user in range(format.users)],
                core.Receiver(format, settings["rx_antennas"], **self._pick(_RECEIVING)),
                core.LinkFeedback(format, settings["loop_every"], settings["loop_detail"]))

    def run(self, seed: int, first_frame: int, frames: int) -> dict[str, Any]:
        start, receiver_s = time.thread_time(), 0.0
        settings, users = self._settings, self._format.users
        transmitters, receiver, writer = self._ends()
        random = np.random.default_rng([seed, first_frame])
        adapts = any(settings[key] != "none" for key in _ADAPTING)
        settling = adapts * (SETTLING_MESSAGES * settings["loop_every"] + settings["loop_delay"])
        margin, hold = 2 * self._format.symbol_length, settings["hold_frames"]
        on_their_way: deque[tuple[int, int, bytes]] = deque()
        lost, samples = np.zeros((2, settling + frames))

        for frame in range(settling + frames):
            while on_their_way and on_their_way[0][0] <= frame:
                _, user, message = on_their_way.popleft()
                transmitters[user].take_feedback(message, frame)
            # Curves meet the same draws, however long they settle.
            draw, age = divmod(first_frame + frame - settling + hold // 2, hold)
            if frame == 0 or age == 0:
                entropy = np.random.SeedSequence([seed, first_frame, draw % (1 << 64)])
                air = core.Channel(seed=int(entropy.generate_state(1)[0]), **self._air)
            packets = [random.bytes(settings["packet_size"]) for _ in transmitters]
            bursts = [each.transmit(packet, frame) for each, packet in zip(transmitters, packets)]
            samples[frame] = length = max(burst.shape[1] for burst in bursts)
            heard = air.push(np.concatenate([
                np.pad(burst, ((0, 0), (margin, margin + length - burst.shape[1])))
                for burst in bursts]))

            receiver_s -= time.thread_time()
            reports = receiver.push(heard) + receiver.flush()
            receiver_s += time.thread_time()
            lost[frame] = users - len({report["user"] for report in reports
                                       if report["payload"] == packets[report["user"]]})
            for report in reports if adapts else ():
                if (message := writer.add(report)) and random.random() >= settings["loop_loss"]:
                    on_their_way.append((frame + 1 + settings["loop_delay"], report["user"],
                                         message))

        lost, sent = lost[settling:], np.full(frames, float(users))
        bits = 8 * settings["packet_size"]
        return {"frames": frames, "cpu_seconds": time.thread_time() - start,
                "receiver_cpu_seconds": receiver_s,
                "ratios": {"fer": _sums(lost, sent),
                           "delivered": _sums((sent - lost) * bits, sent * bits),
                           "offered": _sums(sent * bits, samples[settling:])}}

# SPDX-License-Identifier: GPL-3.0-or-later
"""A closed loop on arrays, shared by its tests."""

from types import SimpleNamespace

import numpy as np
from gnuradio import mimo

ONE_SUBBAND = mimo.FrameFormat(antennas=2, subbands=1)


class Loop:
    """One user. The clock counts frames, and feedback is stale after five."""

    def __init__(self, format=ONE_SUBBAND, detail="compact", rx_antennas=2, **sending):
        self.transmitter = mimo.AdaptiveTransmitter(format, max_age_s=5, **sending)
        self.receiver = mimo.Receiver(format, rx_antennas)
        self.writer = mimo.LinkFeedback(format, detail=detail)
        self.random = np.random.default_rng(1)
        self.now = 0

    def send(self, air, answer=True, size=500):
        packet = self.random.bytes(size)
        self.now += 1
        burst = self.transmitter.transmit(packet, self.now)
        heard = air.push(np.pad(burst, ((0, 0), (160, 160))))
        (report,) = self.receiver.push(heard) + self.receiver.flush()
        message = self.writer.add(report)
        if answer and message:
            self.transmitter.take_feedback(message, self.now)
        return SimpleNamespace(report=report, message=message, samples=burst.shape[1],
                               arrived=report["payload"] == packet,
                               setting=(report["modulation"], report["code"]))

    def run(self, air, frames, **options):
        return [self.send(air, **options) for _ in range(frames)]


def flat(snr_db, matrix=None, seed=1):
    given = {} if matrix is None else {"matrix": np.array(matrix, np.complex64)}
    return mimo.Channel(2, 2, snr_db=snr_db, seed=seed, **given)


def streams_on(report):
    return [0, 1] if report["loading"] is None else list(
        np.flatnonzero(np.reshape(report["loading"], (2, -1)).any(axis=1)))

# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo link."""

import contextlib
import math
from collections import deque
from typing import Any, Iterator, Optional

import click
import numpy as np

from .. import mimo_python as core
from . import console, options
from .flowgraph import Link
from .statistics import Statistics
from .transfer import SEQUENCE_NUMBERS, Packet, Report
from .tx import payload_symbols

# More packets than are ever on their way at once.
REMEMBERED_PACKETS = 2048


class Traffic:
    """One user's random packets, and how many of them came back byte for byte."""

    def __init__(self, count: int, packet_size: int, seed: tuple[int, int]) -> None:
        self.sent = self.delivered = self.corrupt = 0
        self._count = count
        self._packet_size = packet_size
        self._random = np.random.default_rng(seed)
        self._on_their_way: deque[Packet] = deque(maxlen=REMEMBERED_PACKETS)

    def __iter__(self) -> Iterator[Packet]:
        while self.sent < self._count:
            self._on_their_way.append(Packet(self._random.bytes(self._packet_size),
                                             self.sent % SEQUENCE_NUMBERS,
                                             self.sent == self._count - 1))
            self.sent += 1
            yield self._on_their_way[-1]

    def check(self, report: Report) -> None:
        if report["failed_stage"] is not None:
            return
        # Without a header there is no number, and the payload fills its last symbol.
        payload = report["payload"]
        payload = payload[:self._packet_size] if report["seq"] is None else payload
        for place, packet in enumerate(self._on_their_way):
            if report["seq"] in (None, packet.seq) and payload == packet.payload:
                self.delivered += 1
                for _ in range(place + 1):
                    self._on_their_way.popleft()
                return
        self.corrupt += 1


def simulated_medium(format: core.FrameFormat, rx_antennas: int, offset: float,
                     **settings: Any) -> core.channel:
    """A MIMO Channel whose output does not depend on timing. `offset` is in subcarriers."""
    return core.channel(format.antennas, rx_antennas, users=format.users,
                        samp_rate=format.fft_size, cfo_hz=offset, fill_idle=False,
                        user_wait_s=60, **settings)


@click.command()
@options.format
@click.option("--packets", type=click.IntRange(1), default=100, metavar="N",
              help="Packets to send. The users of an uplink share them, and send at once.")
@click.option("--snr", type=float, metavar="DB", show_default="no noise",
              help="Signal over noise power at each receive antenna.")
@options.as_json
@options.modulation
@options.code
@options.packet_size
@options.gap
@click.option("--rx-antennas", type=click.IntRange(1, 1 << 16), metavar="N",
              show_default="as many as transmit")
@click.option("--fading", type=options.lower_case, default="none", metavar="NAME",
              help=f"{', '.join(core.fading_names())}. Each frame fades anew.")
@click.option("--taps", type=click.IntRange(1, 1 << 16), default=1, metavar="N",
              help="Paths of a fading channel, one sample apart.")
@click.option("--offset", type=float, default=0.0, metavar="TONES",
              help="Frequency offset, in subcarrier spacings.")
@click.option("--clock-ppm", type=float, default=0.0, metavar="PPM", help="Sample clock offset.")
@options.estimator
@options.detector
@click.option("--seed", type=click.IntRange(0, (1 << 32) - 1), default=1, metavar="N",
              help="Of the packets, the fading and the noise.")
def link(format: core.FrameFormat, packets: int, snr: Optional[float], as_json: bool,
         modulation: str, code: str, packet_size: int, gap: int, rx_antennas: Optional[int],
         fading: str, taps: int, offset: float, clock_ppm: float, estimator: str, detector: str,
         seed: int) -> None:
    """Send random packets over a simulated channel, with both ends in one flowgraph."""
    rx_antennas = rx_antennas or format.total_antennas
    symbols = payload_symbols(format, packet_size, modulation, code)
    payload = {} if format.has_header else dict(modulation=modulation, code=code, symbols=symbols)
    receiver = core.receiver(format, rx_antennas, estimator, detector, **payload)
    medium = simulated_medium(format, rx_antennas, offset, snr_db=math.inf if snr is None else snr,
                              fading=fading, taps=taps, clock_ppm=clock_ppm, seed=seed)
    users = range(format.users)
    transmitters = [core.transmitter(format, modulation, code, user, gap=gap) for user in users]
    traffic = [Traffic(len(range(user, packets, format.users)), packet_size, (seed, user))
               for user in users]

    statistics = Statistics()
    with contextlib.closing(Link(transmitters, medium, receiver).run(traffic)) as reports:
        for report in reports:
            statistics.add(report)
            traffic[report["user"]].check(report)

    def outcome(parts: list[Traffic]) -> dict[str, int]:
        return {key: sum(getattr(part, key) for part in parts)
                for key in ("sent", "delivered", "corrupt")}

    total = outcome(traffic)
    if as_json:
        console.print_json({
            "format": format.name, **total, "failed": dict(statistics.total.failures),
            "snr_db": statistics.total.mean("snr_db"), "evm_db": statistics.total.mean("evm_db"),
            "users": [outcome([part]) for part in traffic]})
        return
    print(f"{format.name}, {modulation}, {code}: delivered {total['delivered']:,} of "
          f"{console.counted(total['sent'], 'packet')}"
          + (f"; {total['corrupt']:,} more arrived corrupt" if total["corrupt"] else ""))
    if statistics.total.frames:
        print(statistics.table())

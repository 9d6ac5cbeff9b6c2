# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo link."""

import contextlib
import math
from collections import Counter, deque
from typing import Any, Callable, Iterator, Optional, Sequence

import click
import numpy as np
from gnuradio import gr

from .. import mimo_python as core
from ..formats import usual_rx_antennas
from . import console, loop, options, radio
from .flowgraph import Link
from .live import Listener, Sender, Session
from .statistics import Statistics
from .transfer import SEQUENCE_NUMBERS, Packet, Report
from .tx import payload_symbols

# More than is ever on its way at once.
REMEMBERED_PACKETS = SEQUENCE_NUMBERS // 2
REMEMBERED_BYTES = 1 << 26
CHANNEL_OPTIONS = ("fading", "hold_fading", "profile", "taps", "tap_spacing", "decay_db",
                   "k_factor_db", "doppler", "spectrum", "rx_correlation", "tx_correlation",
                   "offset", "clock_ppm", "phase_noise", "iq_gain_db", "iq_phase_deg", "clip_db")
SAMPLE_SPACED_PROFILES = ("exponential", "uniform")
RADIO_COUNTS = ("overflows", "lost_samples", "late", "underflows", "sequence_errors", "dropped",
                "clipped", "overloads")


class Traffic:
    """One user's random packets, and how many of them came back byte for byte."""

    def __init__(self, count: int, packet_size: int, seed: tuple[int, int]) -> None:
        self.sent = self.delivered = self.corrupt = 0
        self._count = count
        self._packet_size = packet_size
        self._random = np.random.default_rng(seed)
        self._on_their_way: deque[Packet] = deque(
            maxlen=min(REMEMBERED_PACKETS, REMEMBERED_BYTES // packet_size))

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
                     doppler: float = 0, phase_noise: float = 0, samp_rate: Optional[float] = None,
                     **settings: Any) -> core.channel:
    """A MIMO Channel whose output does not depend on timing. Frequencies are in subcarriers."""
    spacing_hz = samp_rate / format.fft_size if samp_rate else 1
    return core.channel(format.antennas, rx_antennas, users=format.users,
                        samp_rate=spacing_hz * format.fft_size, cfo_hz=offset * spacing_hz,
                        doppler_hz=doppler * spacing_hz, phase_noise_hz=phase_noise * spacing_hz,
                        fill_idle=False, user_wait_s=60, **settings)


def _sending_devices(args: str, tx_args: Sequence[str], users: int) -> Sequence[str]:
    if len(tx_args) == users:
        return tx_args
    if not tx_args and users == 1:
        return [args]
    if not tx_args and radio.is_virtual(args):
        return [f"{args},serial=user{user}" for user in range(users)]
    raise ValueError(f"--tx-args is given {console.counted(len(tx_args), 'time')}: give it once "
                     f"for each of {console.counted(users, 'user')}")


def _radio_session(graph: gr.top_block, format: core.FrameFormat, devices: radio.Devices, args: str,
                   tx_args: Sequence[str], transmitters: Sequence[core.transmitter],
                   burst_samples: int, receiver: core.receiver,
                   handle: Callable[[Report], None]) -> Session:
    settings = devices.settings
    sending = _sending_devices(args, tx_args, format.users)
    advances = radio.one_each("--advance", settings.advance or (0,), format.users)
    gains_db = settings.tx_gain_db or ()
    gains_db = (gains_db * format.users if len(gains_db) == format.antennas
                else radio.one_each("--tx-gain", gains_db, format.total_antennas))
    for each in (args, *sending):
        settings.check_frequency(each)
    listener = Listener(graph, devices, args, receiver.input_signature().max_streams(), receiver)
    senders = [Sender(graph, devices, device, format, transmitter, burst_samples, advances[user],
                      gains_db[user * format.antennas:(user + 1) * format.antennas])
               for user, (device, transmitter) in enumerate(zip(sending, transmitters))]
    return Session(graph, senders, listener, settings.status, handle)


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
@options.backoff
@options.rx_antennas
@click.option("--fading", type=options.lower_case, default="none", metavar="NAME",
              help=f"{', '.join(core.fading_names())}. Each frame fades anew.")
@click.option("--hold-fading", is_flag=True,
              help="Keep the fading from frame to frame, so that only --doppler moves it.")
@click.option("--profile", default="exponential", help="Of the paths' delays and powers.",
              type=click.Choice([name for name in core.profile_names() if name != "custom"],
                                case_sensitive=False))
@click.option("--taps", type=click.IntRange(1, 1 << 16), default=1, metavar="N",
              help="Paths of an exponential or uniform profile.")
@click.option("--tap-spacing", type=float, default=1.0, metavar="SAMPLES", help="Between those.")
@click.option("--decay", "decay_db", type=float, default=0.0, metavar="DB",
              help="From each of those to the next.")
@click.option("--k-factor", "k_factor_db", type=float, default=6.0, metavar="DB",
              help="Rician: the direct path's power over the rest.")
@click.option("--doppler", type=click.FloatRange(0), default=0.0, metavar="TONES",
              help="Largest Doppler shift, in subcarrier spacings.")
@click.option("--spectrum", type=options.lower_case, default="jakes", metavar="NAME",
              help=f"Of the Doppler: {', '.join(core.spectrum_names())}.")
@click.option("--rx-correlation", type=float, default=0.0, metavar="R",
              help="Of neighbouring receive antennas.")
@click.option("--tx-correlation", type=float, default=0.0, metavar="R",
              help="Of a user's neighbouring antennas.")
@click.option("--phase-noise", type=click.FloatRange(0), default=0.0, metavar="TONES",
              help="The oscillator's linewidth, in subcarrier spacings.")
@click.option("--iq-gain", "iq_gain_db", type=float, default=0.0, metavar="DB",
              help="The receiver's I/Q gain imbalance.")
@click.option("--iq-phase", "iq_phase_deg", type=float, default=0.0, metavar="DEG",
              help="The receiver's I/Q phase imbalance.")
@click.option("--clip", "clip_db", type=float, default=math.inf, metavar="DB",
              help="The amplifiers' limit, above the mean power.")
@click.option("--cfo", "--offset", "offset", type=float, default=0.0, metavar="TONES",
              help="Frequency offset, in subcarrier spacings.")
@click.option("--clock-ppm", type=float, default=0.0, metavar="PPM", help="Sample clock offset.")
@options.receiver_choices
@loop.options
@click.option("--seed", type=click.IntRange(0, (1 << 32) - 1), default=1, metavar="N",
              help="Of the packets, the fading and the noise.")
@options.samp_rate
@radio.options("tx", "rx")
@click.option("--tx-args", multiple=True, metavar="UHD", show_default="--args",
              help="Radio: the one that transmits. Give it once for each user of an uplink.")
def link(format: core.FrameFormat, packets: int, snr: Optional[float], as_json: bool,
         modulation: str, code: str, packet_size: int, gap: int, backoff: float,
         rx_antennas: Optional[int], choices: dict[str, Any], seed: int,
         samp_rate: Optional[float], tx_args: tuple[str, ...], **others: Any) -> int:
    """Send random packets over a simulated channel or a radio, both ends in one flowgraph."""
    channel = {key: others.pop(key) for key in CHANNEL_OPTIONS}
    feedback = loop.Loop(format, **{key: others.pop(key) for key in loop.OPTIONS})
    settings = radio.Settings(**others)
    settings.refuse_without_radio("tx_args")
    if channel["profile"] in SAMPLE_SPACED_PROFILES:
        settings.refuse_without_radio("samp_rate")
    elif samp_rate is None and settings.args is None:
        raise ValueError(f"--profile {channel['profile']} has its delays in seconds: "
                         "give --samp-rate")
    rx_antennas = rx_antennas or len(settings.rx_channels or ()) or usual_rx_antennas(format)
    symbols = payload_symbols(format, packet_size, modulation, code)
    payload = {} if format.has_header else dict(modulation=modulation, code=code, symbols=symbols)
    receiver = core.receiver(format, rx_antennas, **choices, **payload)
    users = range(format.users)
    transmitters = [core.transmitter(format, modulation, code, user, backoff, gap=gap,
                                     **feedback.adaptation)
                    for user in users]
    traffic = [Traffic(len(range(user, packets, format.users)), packet_size, (seed, user))
               for user in users]
    statistics = Statistics()

    def handle(report: Report) -> None:
        statistics.add(report)
        feedback.add(report)
        traffic[report["user"]].check(report)

    session = None
    if settings.args is None:
        medium = simulated_medium(
            format, rx_antennas, samp_rate=samp_rate, snr_db=math.inf if snr is None else snr,
            backoff_db=backoff, seed=seed, **channel)
        simulated = Link(transmitters, medium, receiver)
        feedback.close(simulated.graph, receiver, transmitters)
        with contextlib.closing(simulated.run(traffic)) as reports:
            for report in reports:
                handle(report)
    else:
        console.refuse_options(CHANNEL_OPTIONS, "is for the simulated channel: leave it out. "
                               "A virtual radio takes its channel from --args")
        if snr is not None and not radio.is_virtual(settings.args):
            raise ValueError("--snr is for a simulated channel or a virtual radio: leave it out")
        args = settings.args if snr is None else f"{settings.args},snr_db={snr}"
        graph = gr.top_block(catch_exceptions=True)
        feedback.close(graph, receiver, transmitters)
        longest = format.frame_length(max(symbols, feedback.most_symbols(packet_size))) + gap
        session = _radio_session(graph, format, radio.Devices(settings, samp_rate), args, tx_args,
                                 transmitters, longest, receiver, handle)
        with session:
            session.send(traffic)

    def outcome(parts: list[Traffic]) -> dict[str, int]:
        return {key: sum(getattr(part, key) for part in parts)
                for key in ("sent", "delivered", "corrupt")}

    statistics.note_fallbacks()
    total = outcome(traffic)
    counts = session.status.totals() if session else Counter()
    if session and session.interrupted:
        total["sent"] = counts["bursts"]
    samples = max(each.loop_counters()["samples"] for each in transmitters)
    throughput = 8 * packet_size * total["delivered"] / max(samples, 1)
    if as_json:
        console.print_json({
            "format": format.name, **total, "failed": dict(statistics.total.failures),
            "snr_db": statistics.total.mean("snr_db"), "evm_db": statistics.total.mean("evm_db"),
            "throughput": throughput, "users": [outcome([part]) for part in traffic],
            **({"loop": feedback.counts(transmitters)} if feedback.adapts else {}),
            **{key: counts[key] for key in RADIO_COUNTS if session}})
    else:
        setting = "closed loop" if feedback.adapts else f"{modulation}, {code}"
        print(f"{format.name}, {setting}: delivered {total['delivered']:,} of "
              f"{console.counted(total['sent'], 'packet')}, {throughput:.2f} bit/s/Hz"
              + (f"; {total['corrupt']:,} more arrived corrupt" if total["corrupt"] else ""))
        if feedback.adapts:
            print(feedback.summary(transmitters))
        if session:
            print(", ".join(session.status.faults(counts)))
        if statistics.total.frames:
            print(statistics.table())
    return console.INTERRUPTED if session and session.interrupted else console.DONE

# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo soak."""

import faulthandler
import mmap
import tempfile
from collections import Counter
from pathlib import Path
from typing import IO, Any, Iterator, Optional

import click
import numpy as np
from gnuradio import blocks, gr

from .. import mimo_python as core
from ..carrier import VIRTUAL_FREQ_HZ
from ..formats import load_format, usual_rx_antennas
from . import console, options, radio
from .flowgraph import connect_antennas
from .link import Traffic
from .live import Listener, Sender, Session
from .soak_ledger import Ledger
from .transfer import Packet, Report
from .tx import payload_symbols

SAMP_RATE = 1e6
PACKET_BYTES = 32
# The periods share no factor, so that in time each fault meets each other one.
AIR = ("type=virtual,fading=rayleigh,taps=4,decay_db=2,snr_db=22,doppler_hz=20,cfo_hz=3000,"
       "clock_ppm=5,overflow_every=700001,overflow_length=2500,late_every=499,underflow_every=701,"
       "sequence_error_every=907")
PACKETS_A_SETTING = 50
PACKETS_A_RETUNE = 1000
RETUNE_LEAD_S = 0.7  # Beyond all that waits in the queue and the buffers.
CODES = ("none", "conv:1/2", "conv:3/4", "ldpc:1/2", "ldpc:5/6", "turbo:1/2")
HANG_S = 60
MOST_GROWTH_MB = 8
SAMPLES_A_FALSE_FRAME = 10 ** 9
# A counter of the link, and the event of the radio's log that it must agree with.
COUNTED_EVENTS = {"late": "late", "underflows": "underflow", "sequence_errors": "sequence_error",
                  "overflows": "overflow", "lost_samples": "lost_samples"}


def _resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 2 ** 20


def _verdict(outcome: dict[str, Any], problems: list[str], summary: str, as_json: bool) -> int:
    if as_json:
        console.print_json({**outcome, "problems": problems})
    else:
        print(summary, *(f"FAILED: {problem}" for problem in problems), sep="\n")
    return console.INCOMPLETE if problems else console.DONE


class LinkSoak:
    """A 2x2 link on the virtual USRP, which the calling thread feeds, disturbs and checks."""

    def __init__(self, frames: int, seed: int, threads: int, log: IO[str],
                 show_status: Optional[bool]) -> None:
        format, graph = load_format("2x2"), gr.top_block(catch_exceptions=True)
        devices = radio.Devices(radio.Settings(), SAMP_RATE)
        args = f"{AIR},seed={seed},log={log.name}"
        self._listener = Listener(graph, devices, args, 2,
                                  core.receiver(format, 2, threads=threads))
        self._sender = Sender(graph, devices, args, format, core.transmitter(format), 0, 0)
        self.session = Session(graph, [self._sender], self._listener, show_status, self._check)
        # The faults are on purpose.
        self.session.status.advises = False
        for usrp in (self._listener.usrp, self._sender.usrp):
            usrp.set_log_level("critical")
        self._frames = frames
        self._traffic = Traffic(frames, PACKET_BYTES, (seed, 0))
        self._ledger = Ledger(log)
        self._random = np.random.default_rng(seed)
        self._latest_time = 0
        self._memory_mb: list[float] = []

    def _check(self, report: Report) -> None:
        self._traffic.check(report)
        seconds, fraction = report["rx_time"]
        self._latest_time = round((seconds + fraction) * SAMP_RATE)
        self._ledger.add_report(self._latest_time, report["failed_stage"] is None)

    def _change_settings(self) -> None:
        transmitter = self._sender.transmitter
        transmitter.set_modulation(self._random.choice(core.modulation_names()[:4]))
        transmitter.set_code(self._random.choice(CODES))
        transmitter.set_backoff_db(self._random.uniform(11, 15))

    def _retune(self) -> None:
        """Both ends hop on one sample, and the receive gain changes with them."""
        from gnuradio import uhd
        source, sink = self._listener.usrp, self._sender.usrp
        time = round((sink.get_time_now().get_real_secs() + RETUNE_LEAD_S) * SAMP_RATE)
        freq_hz = VIRTUAL_FREQ_HZ + 1e6 * self._random.integers(50)
        for usrp in (source, sink):
            usrp.set_command_time(uhd.time_spec(time / SAMP_RATE))
            for channel in range(2):
                usrp.set_center_freq(freq_hz, channel)
                if usrp is source:
                    usrp.set_gain(self._random.uniform(-10, 0), channel)
            usrp.clear_command_time()
        self._ledger.add_retune(time)

    def packets(self) -> Iterator[Packet]:
        delivered = -1
        for number, packet in enumerate(self._traffic):
            if number % PACKETS_A_SETTING == 0:
                self._change_settings()
                if delivered < self._traffic.delivered:
                    delivered = self._traffic.delivered
                    # It ends the process even if the hang holds the interpreter.
                    faulthandler.dump_traceback_later(HANG_S, exit=True)
            if number % PACKETS_A_RETUNE == 0:
                self._retune()
                self._ledger.settle(self._latest_time - SAMP_RATE / 10)
            if number in (self._frames // 4, self._frames - 1):
                self._memory_mb.append(_resident_mb())
            yield packet

    def outcome(self) -> dict[str, Any]:
        heard = self._listener.receiver.counters()
        self._ledger.settle(self._listener.time_s() * SAMP_RATE)
        totals: Counter[str] = self.session.status.totals()
        return {"sent": self._traffic.sent, "delivered": self._traffic.delivered,
                "corrupt": self._traffic.corrupt,
                **{key: totals[key] for key in ("failed", "dropped", *COUNTED_EVENTS)},
                "unread": heard["packets"] + heard["failures"] - self._listener.taken,
                "radio": dict(self._ledger.counts), "memory_mb": self._memory_mb,
                "first_unreported": self._ledger.first_unreported}


def link_problems(outcome: dict[str, Any]) -> list[str]:
    truth = Counter(outcome["radio"])
    vanished = outcome["sent"] - sum(truth[name] for name in ("burst", "late", "underflow"))
    growth_mb = outcome["memory_mb"][-1] - outcome["memory_mb"][0]
    checks = [
        (outcome["corrupt"], f"{outcome['corrupt']} wrong packets were marked good"),
        (truth["mistimed"], f"{truth['mistimed']} good packets had a wrong rx_time"),
        (truth["unreported"], f"{truth['unreported']} undisturbed frames got no report"),
        (vanished, f"{vanished} packets never reached the radio"),
        (outcome["unread"], f"{outcome['unread']} reports were dropped"),
        *((outcome[key] != truth[event], f"{key} is {outcome[key]} but should be {truth[event]}")
          for key, event in COUNTED_EVENTS.items()),
        (2 * outcome["delivered"] < outcome["sent"], "most packets were lost"),
        (growth_mb > MOST_GROWTH_MB, f"memory grew by {growth_mb:.0f} MB after the first quarter")]
    return [problem for symptom, problem in checks if symptom]


@click.group()
def soak() -> None:
    """Run for long, and check that nothing goes wrong."""


seed_option = click.option("--seed", type=click.IntRange(0, (1 << 31) - 1), default=1, metavar="N")


@soak.command("link")
@click.option("--frames", type=click.IntRange(100), default=1_000_000, metavar="N")
@click.option("--threads", type=int, default=2, metavar="N",
              help="Threads that decode frames at once, the Receiver's own included.")
@seed_option
@options.as_json
@click.option("--status/--no-status", default=None, show_default="on a terminal",
              help="Show the link's state on standard error.")
def soak_link(frames: int, threads: int, seed: int, as_json: bool, status: Optional[bool]) -> int:
    """Send frames over a virtual USRP that fades, overflows and is retuned."""
    with tempfile.NamedTemporaryFile("r", prefix="gr-mimo-soak-") as log:
        link = LinkSoak(frames, seed, threads, log, status)
        try:
            with link.session:
                link.session.send([link.packets()])
        finally:
            faulthandler.cancel_dump_traceback_later()
        if link.session.interrupted:
            return console.INTERRUPTED
        outcome = link.outcome()
    first_mb, last_mb = outcome["memory_mb"]
    summary = (f"delivered {outcome['delivered']:,} of {frames:,} packets, "
               f"{outcome['failed']:,} reported as failed, {outcome['radio']['retune']:,} retunes\n"
               f"{', '.join(link.session.status.faults(link.session.status.totals()))}\n"
               f"memory {first_mb:.1f} MB after a quarter, {last_mb:.1f} MB at the end")
    return _verdict(outcome, link_problems(outcome), summary, as_json)


@soak.command("noise")
@options.format
@options.rx_antennas
@click.option("--samples", type=click.FloatRange(1, 1e15), default=1e9, metavar="N",
              help="On each antenna.")
@seed_option
@options.as_json
def soak_noise(format: core.FrameFormat, rx_antennas: Optional[int], samples: float, seed: int,
               as_json: bool) -> int:
    """Count the frames that a Receiver finds in white noise."""
    antennas = rx_antennas or usual_rx_antennas(format)
    symbols = 0 if format.has_header else payload_symbols(format, PACKET_BYTES, "qpsk", "none")
    graph, receiver = gr.top_block(), core.receiver(format, antennas, symbols=symbols)
    noise = core.channel(1, antennas, snr_db=0, seed=seed)
    graph.connect(blocks.null_source(gr.sizeof_gr_complex),
                  blocks.head(gr.sizeof_gr_complex, round(samples)), noise)
    connect_antennas(graph, [noise], receiver)
    try:
        graph.run()
    finally:
        graph.stop()
        graph.wait()
    outcome = {key: receiver.counters()[key] for key in ("samples", "frames", "false_alarms")}
    allowed = -(-round(samples) // SAMPLES_A_FALSE_FRAME)
    summary = (f"{format.name}: {console.counted(outcome['frames'], 'false frame')} in "
               f"{outcome['samples']:,} samples on {console.counted(antennas, 'antenna')}; "
               f"{console.counted(outcome['false_alarms'], 'false alarm')} refused")
    problems = [f"more than {allowed}"] if outcome["frames"] > allowed else []
    return _verdict(outcome, problems, summary, as_json)

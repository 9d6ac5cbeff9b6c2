# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo rx."""

import contextlib
import math
from typing import Any, Iterator, Optional

import click
from gnuradio import gr

from .. import mimo_python as core
from ..formats import usual_rx_antennas
from ..recordings import Reader, recording_files
from . import console, options, radio
from .console import counted
from .diagnosis import diagnose
from .live import Listener, Session
from .outputs import STANDARD_OUTPUT, Outputs, user_path
from .statistics import Statistics
from .transfer import Report

MAX_USER_DELAY = 64  # Samples; no frame is that short.


def _fixed_payload(format: core.FrameFormat, **given: Any) -> dict[str, Any]:
    """What a header would say, for the Receiver of a format that has none."""
    given = {name: value for name, value in given.items() if value is not None}
    if format.has_header and given:
        raise ValueError(f"--{next(iter(given))} is for formats without a header, but each frame "
                         f"of {format.name} says what it carries: leave it out")
    if not format.has_header and not given.keys() >= {"modulation", "symbols"}:
        raise ValueError(f"the format {format.name} has no header: give --modulation, --symbols "
                         "and, if there is one, --code")
    return given


def reports_from_recording(recording: Reader, receiver: core.Receiver) -> Iterator[Report]:
    for samples in recording.chunks():
        yield from receiver.push(samples)
    yield from receiver.flush()


class Delivery:
    """Counts reports, and hands them to --out and --json."""

    def __init__(self, user: Optional[int], outputs: Optional[Outputs], as_json: bool) -> None:
        self.statistics = Statistics()
        self.user = user
        self.outputs = outputs
        self.spacing_hz: Optional[float] = None
        self._as_json = as_json

    def add(self, report: Report) -> None:
        if self.user not in (None, report["user"]) or report["length"] == 0:
            return
        self.statistics.add(report)
        if self.outputs:
            self.outputs.add(report)
        if self._as_json:
            fields = {key: report[key] for key in report
                      if key not in ("channel", "sounding", "payload")}
            if "rx_time" in fields:
                # A double would round the time of a GPS clock to several samples.
                seconds, fraction = fields["rx_time"]
                fields["rx_time"] = [seconds, console.Exact(fraction)]
            console.print_json({
                **fields, "cfo_hz": self.spacing_hz and report["cfo"] * self.spacing_hz,
                "payload": report["payload"]})

    def close(self) -> None:
        if self.outputs:
            self.outputs.close()


def _from_recording(format: core.FrameFormat, recording: Reader, choices: dict[str, Any],
                    delivery: Delivery) -> tuple[int, Optional[str]]:
    """Returns the status and, unless there is nothing to show, a heading for the results."""
    receiver = core.Receiver(format, recording.antennas, **choices)
    delivery.spacing_hz = recording.samp_rate and recording.samp_rate / format.fft_size
    with contextlib.closing(delivery):
        for report in reports_from_recording(recording, receiver):
            delivery.add(report)

    counters, heard = receiver.counters(), delivery.statistics.total
    unheard = console.INCOMPLETE if delivery.outputs else console.DONE
    if counters["bad_samples"]:
        console.note(f"{counted(counters['bad_samples'], 'sample')} taken as zero: NaN, infinite "
                     "or huge")
    if delivery.user is not None and counters["frames"] and not heard.frames:
        console.note(f"user {delivery.user} is silent in all "
                     f"{counted(counters['frames'], 'frame')}")
        return unheard, None
    if diagnosis := diagnose(format, recording, heard):
        console.note(diagnosis.cause)
        return console.BAD_INPUT if diagnosis.is_bad_input else unheard, None
    return console.DONE, (f"{counted(recording.length, 'sample')} on "
                          f"{counted(recording.antennas, 'antenna')}")


def _from_radio(graph: gr.top_block, listener: Listener, delivery: Delivery, seconds: float,
                packets: float, show_status: Optional[bool]) -> str:
    """Returns a heading for the results."""
    last_start = -math.inf

    def has_enough() -> bool:
        return (delivery.statistics.total.good >= packets
                or bool(delivery.outputs and delivery.outputs.have_ended()))

    def handle(report: Report) -> None:
        # The users of one frame arrive together, and none of them may be left out.
        nonlocal last_start
        if report["start"] - last_start < MAX_USER_DELAY or not has_enough():
            delivery.add(report)
            last_start = report["start"]

    def is_over() -> bool:
        counters = listener.receiver.counters()
        return has_enough() or (counters["samples"] + counters["lost_samples"]
                                >= seconds * listener.samp_rate)

    with contextlib.closing(delivery), Session(graph, [], listener, show_status, handle) as session:
        session.wait_until(is_over)
    return (f"{counted(listener.receiver.counters()['samples'], 'sample')} on each antenna, "
            + ", ".join(session.status.faults(session.status.totals())))


@click.command()
@options.format
@click.option("--in", "sources", multiple=True, metavar="REC",
              help="A SigMF, .npy or .mat file; or raw files, one --in for each antenna.")
@click.option("--out", metavar="FILE",
              help="Write the packets' bytes here; - is standard output. Several users go to "
              "FILE.user0.EXT and so on.")
@click.option("--user", type=click.IntRange(0), metavar="U",
              help="Keep only this user of an uplink.")
@click.option("--downlink", is_flag=True,
              help="Be --user of a downlink, for which one antenna is enough.")
@options.as_json
@options.receiver_choices
@click.option("--modulation", type=options.lower_case, metavar="M",
              help="For a format without a header.")
@click.option("--code", type=options.lower_case, metavar="C",
              help="For a format without a header; none if left out.")
@click.option("--symbols", type=click.IntRange(1, 1 << 24), metavar="N",
              help="For a format without a header: OFDM symbols in each payload.")
@options.sample_type
@options.samp_rate
@radio.options("rx")
@options.rx_antennas
@click.option("--record", metavar="REC", help="Radio: also write the samples, as tx --out does.")
@options.seconds(help="Radio: stop after so much signal.")
@click.option("--packets", type=click.IntRange(1), metavar="N",
              help="Radio: stop after so many good packets.")
def rx(format: core.FrameFormat, sources: tuple[str, ...], out: Optional[str],
       user: Optional[int], downlink: bool, as_json: bool, choices: dict[str, Any],
       modulation: Optional[str], code: Optional[str], symbols: Optional[int],
       sample_type: Optional[str], samp_rate: Optional[float], rx_antennas: Optional[int],
       record: Optional[str], seconds: Optional[float], packets: Optional[int],
       **radio_options: Any) -> int:
    """Decode a recording, or what a radio hears."""
    settings = radio.Settings(**radio_options)
    if bool(sources) == (settings.args is not None):
        raise ValueError("give either --in for a recording or --args for a radio")
    settings.refuse_without_radio("rx_antennas", "record", "seconds", "packets")
    if user is not None and user >= format.users:
        raise ValueError(f"--user is {user} but {format.name} has "
                         f"{counted(format.users, 'user')}: use 0 to {format.users - 1}")
    if downlink:
        if user is None:
            raise ValueError("--downlink is given without --user: say whose packets to receive")
        choices["downlink_user"] = user
    if as_json and out in STANDARD_OUTPUT:
        raise ValueError("--json and --out both write to standard output: give --out a file")
    choices.update(_fixed_payload(format, modulation=modulation, code=code, symbols=symbols))
    outputs = None
    if out is not None:
        options.refuse_to_overwrite(
            recording_files(sources) if sources else [],
            [out, *(user_path(out, u) for u in range(format.users))])
        outputs = Outputs(out, format.has_header, several_users=format.users > 1 and user is None)

    delivery = Delivery(user, outputs, as_json)
    if settings.args is None:
        recording = options.recording(sources, sample_type, samp_rate)
        status, heading = _from_recording(format, recording, choices, delivery)
        if heading is None:
            return status
    else:
        antennas = (rx_antennas or len(settings.rx_channels or ())
                    or (format.antennas if downlink else usual_rx_antennas(format)))
        graph = gr.top_block(catch_exceptions=True)
        listener = Listener(graph, radio.Devices(settings, samp_rate), settings.args, antennas,
                            core.receiver(format, antennas, **choices), record, sample_type)
        delivery.spacing_hz = listener.samp_rate / format.fft_size
        heading = _from_radio(graph, listener, delivery, seconds or math.inf, packets or math.inf,
                              settings.status)
        if not delivery.statistics.total.good:
            console.note("no packet arrived: check that --format, --freq and --samp-rate are the "
                         "sender's, and then the gains")

    delivery.statistics.note_fallbacks()
    if not as_json and out not in STANDARD_OUTPUT:
        print(f"{format.name}: {heading}"
              + ("" if format.has_crc else "; without a CRC, good frames may hold errors"),
              delivery.statistics.table(delivery.spacing_hz),
              *(outputs.written() if outputs else []), sep="\n")
    return console.INCOMPLETE if outputs and not outputs.check() else console.DONE

# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo rx."""

import contextlib
from typing import Any, Iterable, Iterator, Optional

import click

from .. import mimo_python as core
from ..recordings import Reader, open_recording, recording_files
from . import console, options
from .console import counted
from .diagnosis import diagnose
from .outputs import STANDARD_OUTPUT, Outputs, user_path
from .statistics import Statistics
from .transfer import Report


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


def _deliver(reports: Iterable[Report], outputs: Optional[Outputs], as_json: bool,
             spacing_hz: Optional[float]) -> Statistics:
    statistics = Statistics()
    with contextlib.closing(outputs) if outputs else contextlib.nullcontext():
        for report in reports:
            statistics.add(report)
            if outputs:
                outputs.add(report)
            if as_json:
                fields = {key: report[key] for key in report if key not in ("channel", "payload")}
                console.print_json({**fields, "cfo_hz": spacing_hz and report["cfo"] * spacing_hz,
                                    "payload": report["payload"]})
    return statistics


@click.command()
@options.format
@click.option("--in", "sources", required=True, multiple=True, metavar="REC",
              help="A SigMF, .npy or .mat file; or raw files, one --in for each antenna.")
@click.option("--out", metavar="FILE",
              help="Write the packets' bytes here; - is standard output. Several users go to "
              "FILE.user0.EXT and so on.")
@click.option("--user", type=click.IntRange(0), metavar="U",
              help="Keep only this user of an uplink.")
@options.as_json
@options.estimator
@options.detector
@click.option("--modulation", type=options.lower_case, metavar="M",
              help="For a format without a header.")
@click.option("--code", type=options.lower_case, metavar="C",
              help="For a format without a header; none if left out.")
@click.option("--symbols", type=click.IntRange(1, 1 << 24), metavar="N",
              help="For a format without a header: OFDM symbols in each payload.")
@options.sample_type
@options.samp_rate
def rx(format: core.FrameFormat, sources: tuple[str, ...], out: Optional[str],
       user: Optional[int], as_json: bool, estimator: str, detector: str,
       modulation: Optional[str], code: Optional[str], symbols: Optional[int],
       sample_type: Optional[str], samp_rate: Optional[float]) -> int:
    """Decode a recording."""
    if user is not None and user >= format.users:
        raise ValueError(f"--user is {user} but {format.name} has "
                         f"{counted(format.users, 'user')}: use 0 to {format.users - 1}")
    if as_json and out in STANDARD_OUTPUT:
        raise ValueError("--json and --out both write to standard output: give --out a file")
    payload = _fixed_payload(format, modulation=modulation, code=code, symbols=symbols)
    recording = open_recording(sources, sample_type, samp_rate)
    receiver = core.Receiver(format, recording.antennas, estimator, detector, **payload)
    spacing_hz = recording.samp_rate and recording.samp_rate / format.fft_size
    outputs = None
    if out is not None:
        options.refuse_to_overwrite(
            recording_files(sources), [out, *(user_path(out, u) for u in range(format.users))])
        outputs = Outputs(out, format.has_header, several_users=format.users > 1 and user is None)

    reports = reports_from_recording(recording, receiver)
    statistics = _deliver((report for report in reports if user in (None, report["user"])),
                          outputs, as_json, spacing_hz)

    counters = receiver.counters()
    if counters["bad_samples"]:
        console.note(f"{counted(counters['bad_samples'], 'sample')} taken as zero: NaN, infinite "
                     "or huge")
    if user is not None and counters["frames"] and not statistics.total.frames:
        console.note(f"user {user} is silent in all {counted(counters['frames'], 'frame')}")
        return console.INCOMPLETE if outputs else console.DONE
    if diagnosis := diagnose(format, recording, statistics.total):
        console.note(diagnosis.cause)
        if diagnosis.is_wrong_format:
            return console.BAD_INPUT
        return console.INCOMPLETE if outputs else console.DONE
    if not as_json and out not in STANDARD_OUTPUT:
        print(f"{format.name}: {counted(recording.length, 'sample')} on "
              f"{counted(recording.antennas, 'antenna')}"
              + ("" if format.has_crc else "; without a CRC, good frames may hold errors"),
              statistics.table(spacing_hz), *(outputs.written() if outputs else []), sep="\n")
    return console.INCOMPLETE if outputs and not outputs.check() else console.DONE

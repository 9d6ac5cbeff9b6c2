# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo lte."""

import contextlib
import math
import sys
import time
from typing import Any, Iterable, Optional

import click
from gnuradio import blocks, gr

from .. import lte_sounding
from .. import mimo_python as core
from ..lte_monitor import describe_cell, lte_message_to_dict
from ..recordings import Reader
from ..recordings.base import parse_hertz
from ..recordings.blocks import recording_sink
from . import console, live, lte_diagnosis, options, radio
from .console import counted
from .flowgraph import Inbox
from .lte_diagnosis import NARROW_RATE

Fields = dict[str, Any]

BANDWIDTHS_MHZ = {6: 1.4, 15: 3, 25: 5, 50: 10, 75: 15, 100: 20}
POLL_INTERVAL_S = 0.02
FRAME_COLUMNS = "{:>4}  {:>5}  {:>6}  {:>14}  {:>6}  {:>9}"


class Results:
    """Prints frames as they come and cells at the end, and saves soundings."""

    def __init__(self, as_json: bool, each_frame: bool, folder: Optional[str]) -> None:
        self._as_json = as_json
        self._each_frame = each_frame
        self._has_heading = False
        self._mibs: dict[int, str] = {}
        self.writer = None if folder is None else lte_sounding.SoundingWriter(folder)

    def add_frames(self, frames: Iterable[Fields]) -> None:
        for frame in frames:
            mib = None if frame["mib"] is None else f"{frame['mib']:06x}"
            if mib:
                self._mibs.setdefault(frame["cell_id"], mib)
            if self._each_frame:
                self._print_frame({**frame, "mib": mib})

    def _print_frame(self, frame: Fields) -> None:
        if self._as_json:
            if "rx_time" in frame:
                frame["rx_time"] = [frame["rx_time"][0], console.Exact(frame["rx_time"][1])]
            console.print_json({**frame, "start": console.Exact(round(frame["start"], 2))})
            return
        if not self._has_heading:
            print(FRAME_COLUMNS.format("cell", "frame", "MIB", "start", "SNR dB", "offset Hz"))
            self._has_heading = True
        print(FRAME_COLUMNS.format(frame["cell_id"], frame["frame_number"], frame["mib"] or "-",
                                   f"{frame['start']:.1f}", f"{frame['snr_db']:.1f}",
                                   f"{frame['cfo_hz']:+.0f}"))

    def print_cells(self, cells: list[Fields]) -> None:
        if not self._as_json:
            print("\n" * self._has_heading + _table(cells))
        elif not self._each_frame:
            for cell in cells:
                console.print_json({
                    **cell, "bandwidth_mhz": BANDWIDTHS_MHZ[cell["resource_blocks"]],
                    "mib": self._mibs.get(cell["cell_id"]),
                    **{key: console.Exact(round(cell[key], 2))
                       for key in ("first_start", "last_start")}})

    def finish_sounding(self, plot: bool) -> None:
        for path in self.writer.paths if self.writer else ():
            if plot:
                lte_sounding.plot(lte_sounding.load(path), path.with_suffix(".png"))
            console.note(f"wrote {path}" + (f" and {path.with_suffix('.png')}" if plot else ""))
        if self.writer and not self.writer.paths:
            console.note("no sounding was written: no cell was heard for long enough")


def _table(cells: list[Fields]) -> str:
    return console.table([
        ("cell", "duplex", "prefix", "ports", "RB", "MHz", "decoded", "frame numbers", "power dB",
         "SNR dB", "offset Hz", "clock ppm"),
        *((cell["cell_id"], cell["duplex"], cell["prefix"], cell["ports"], cell["resource_blocks"],
           BANDWIDTHS_MHZ[cell["resource_blocks"]],
           f"{cell['frames_decoded']}/{cell['frames_heard']}",
           f"{cell['first_frame_number']} to {cell['last_frame_number']}",
           f"{cell['power_db']:.1f}", f"{cell['snr_db']:.1f}", f"{cell['cfo_hz']:+.0f}",
           f"{cell['clock_ppm']:+.1f}") for cell in cells)], "><<>>>>>>>>>")


def _from_recording(recording: Reader, choices: Fields, seconds: Optional[float],
                    results: Results) -> tuple[list[Fields], int]:
    samp_rate = recording.samp_rate or NARROW_RATE
    receiver = core.LteReceiver(samp_rate, recording.antennas, **choices)
    lte_diagnosis.refuse_misread(recording, samp_rate, choices["max_offset_hz"])
    if seconds:
        recording.length = math.ceil(min(recording.length, seconds * samp_rate))
    sounder = results.writer and core.LteSounder(samp_rate, recording.antennas,
                                                 choices["estimator"])
    for samples in recording.chunks():
        results.add_frames(frames := receiver.push(samples))
        if results.writer and sounder:
            results.writer.write(sounder.push(samples, frames))
    results.add_frames(frames := receiver.flush())
    if results.writer and sounder:
        results.writer.write(sounder.flush(frames))
    if cells := receiver.cells():
        return cells, console.DONE

    diagnosis = lte_diagnosis.diagnose(lte_diagnosis.probe_of(recording, samp_rate), samp_rate,
                                       choices["max_offset_hz"], receiver.saw_prefix)
    console.note(f"no cell in {recording.path}"
                 + ("" if recording.samp_rate else ", taken as 1.92 MS/s") + f": {diagnosis.cause}")
    return [], console.BAD_INPUT if diagnosis.is_bad_input else console.DONE


def _from_radio(usrp: Any, recorder: Optional[recording_sink], choices: Fields,
                seconds: Optional[float], announce: bool, results: Results) -> list[Fields]:
    samp_rate, antennas = usrp.get_samp_rate(), usrp.output_signature().min_streams()
    # A radio's rate may be a rounding error short of the lowest that the receiver takes.
    receiver = core.lte_receiver(max(samp_rate, NARROW_RATE), antennas, **choices)
    graph, frames, soundings = gr.top_block(catch_exceptions=True), Inbox(), Inbox()
    wanted = math.ceil(min(seconds * samp_rate, 2 ** 62)) if seconds else 2 ** 62
    for port in range(antennas):
        graph.connect((usrp, port), head := blocks.head(gr.sizeof_gr_complex, wanted))
        for sink in filter(None, (receiver, recorder)):
            graph.connect(head, (sink, port))
    graph.msg_connect(receiver, "frames", frames, "in")
    if results.writer:
        graph.msg_connect(receiver, "sounding", soundings, "in")
    announced: set[int] = set()

    def poll() -> None:
        results.add_frames(map(lte_message_to_dict, frames.take()))
        if results.writer:
            results.writer.write(map(lte_message_to_dict, soundings.take()))
        if recorder and recorder.error:
            raise ValueError(recorder.error)
        for cell in receiver.cells() if announce else ():
            if cell["cell_id"] not in announced:
                announced.add(cell["cell_id"])
                console.note(f"found {describe_cell(cell)}")

    live.start_graph(graph)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            heard, deadline = 0, time.monotonic() + live.PATIENCE_S
            while heard < wanted:
                time.sleep(POLL_INTERVAL_S)
                poll()
                if (now := receiver.counters()["samples"]) > heard:
                    heard, deadline = now, time.monotonic() + live.PATIENCE_S
                elif time.monotonic() > deadline:
                    raise ValueError(f"the radio has given no samples for {live.PATIENCE_S} s: "
                                     "check its cable, its clock and its channels")
            graph.wait()
    finally:
        graph.stop()
        graph.wait()
    poll()

    counters = receiver.counters()
    if counters["gaps"]:
        console.note(f"{counted(counters['gaps'], 'overflow')} cost "
                     f"{counted(counters['lost_samples'], 'sample')}")
    cells: list[Fields] = receiver.cells()
    if not cells:
        console.note(f"no cell in {counters['samples'] / samp_rate:.3g} s: "
                     + lte_diagnosis.diagnose_radio(receiver.take_levels(), receiver.saw_prefix(),
                                                    choices["max_offset_hz"]))
    return cells


@click.command()
@click.option("--in", "sources", multiple=True, metavar="REC",
              help="A SigMF, .npy or .mat file; or raw files, one --in for each antenna.")
@options.as_json
@click.option("--frames", "each_frame", is_flag=True,
              help="Print a line for each frame; with --json, in place of the cells.")
@options.sample_type
@click.option("--samp-rate", "--rate", "samp_rate", metavar="HZ", show_default="1.92M",
              help="Of a radio, or of a recording that does not say.",
              callback=lambda _, __, rate: None if rate is None
              else parse_hertz("--samp-rate", rate))
@click.option("--max-offset", "max_offset_hz", metavar="HZ", default="150k",
              help="How far from the centre a carrier may be, up to 300k.",
              callback=lambda _, __, hertz: parse_hertz("--max-offset", hertz))
@click.option("--estimator", type=options.lower_case, metavar="E", default="smoothed",
              help=", ".join(name for name in core.estimator_names() if name != "data-aided") + ".")
@click.option("--detector", type=options.lower_case, metavar="D", default="mmse",
              help="For the transmit diversity; as in rx.")
@options.seconds(show_default="the whole recording, or until Ctrl-C",
                 help="Stop after so much signal.")
@click.option("--sounding", "folder", metavar="FOLDER",
              help="Write each cell's channel over time to FOLDER/cell-ID.npy.")
@click.option("--plot", is_flag=True, help="Also draw each sounding, as FOLDER/cell-ID.png.")
@radio.options("rx")
@click.option("--rx-antennas", type=click.IntRange(1, 16), metavar="N", show_default="1",
              help="Radio: how many antennas listen.")
@click.option("--record", metavar="REC", help="Radio: also write the samples, as tx --out does.")
def lte(sources: tuple[str, ...], as_json: bool, each_frame: bool, sample_type: Optional[str],
        samp_rate: Optional[float], max_offset_hz: float, estimator: str, detector: str,
        seconds: Optional[float], folder: Optional[str], plot: bool, rx_antennas: Optional[int],
        record: Optional[str], **radio_options: Any) -> int:
    """List the LTE cells in a recording, or those that a radio hears."""
    settings = radio.Settings(**radio_options)
    if bool(sources) == (settings.args is not None):
        raise ValueError("give either --in for a recording or --args for a radio")
    settings.refuse_without_radio("rx_antennas", "record")
    if plot and folder is None:
        raise ValueError("--plot draws a sounding: give --sounding FOLDER too")
    if samp_rate and samp_rate < NARROW_RATE:
        raise ValueError(f"--samp-rate is {samp_rate:.9g}, too low for LTE: use 1.92M or more")
    choices = {"max_offset_hz": max_offset_hz, "estimator": estimator, "detector": detector}
    core.LteReceiver(**choices)  # Refuses them before anything is opened or written.

    if settings.args is None:
        recording = options.recording(sources, sample_type, samp_rate)
        results = Results(as_json, each_frame, folder)
        cells, status = _from_recording(recording, choices, seconds, results)
    else:
        antennas = rx_antennas or len(settings.rx_channels or ()) or 1
        usrp = live.open_source(radio.Devices(settings, samp_rate or NARROW_RATE), settings.args,
                                antennas)
        recorder = (None if record is None
                    else recording_sink(record, antennas, sample_type, usrp.get_samp_rate()))
        results = Results(as_json, each_frame, folder)
        announce = sys.stderr.isatty() if settings.status is None else settings.status
        cells = _from_radio(usrp, recorder, choices, seconds, announce, results)
        status = console.DONE
    if cells:
        results.print_cells(cells)
        results.finish_sounding(plot)
    return status

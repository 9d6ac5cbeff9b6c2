# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands share."""

import functools
import math
import os
from typing import Any, Callable, Iterable, Optional, Sequence

import click

from .. import mimo_python as core
from ..documents import PathLike
from ..formats import load_format
from ..recordings import RAW_TYPES, Reader, open_recording
from ..recordings.base import parse_hertz
from . import console


def lower_case(text: str) -> str:
    """For names that the core checks, so that its tables are the only ones."""
    return text.strip().lower()


def _not_nan(option: str, value: Optional[float]) -> Optional[float]:
    if value is not None and math.isnan(value):
        raise ValueError(f"{option} is nan: use a number")
    return value


def refuse_to_overwrite(inputs: Iterable[PathLike], outputs: Iterable[PathLike]) -> None:
    existing = [path for path in outputs if os.path.isfile(path)]
    for path in inputs:
        if os.path.isfile(path) and any(os.path.samefile(path, other) for other in existing):
            raise ValueError(f"--out would overwrite the input {path}: use another name")


def recording(paths: Sequence[str], sample_type: Optional[str],
              samp_rate: Optional[float]) -> Reader:
    """Opens what --in names, and says what it holds that is not used."""
    reader = open_recording(paths, sample_type, samp_rate)
    for note in reader.notes:
        console.note(note)
    return reader


format = click.option(
    "--format", required=True, metavar="F", callback=lambda _, __, name: load_format(name),
    help=f"A YAML file or a preset: {', '.join(core.preset_names())}.")
modulation = click.option("--modulation", type=lower_case, metavar="M", default="qpsk",
                          help=f"{', '.join(core.modulation_names())}.")
code = click.option("--code", type=lower_case, metavar="C", default="conv:1/2",
                    help=f"{', '.join(core.code_names())}, or one of the format's "
                         "extra_codes.")
packet_size = click.option("--packet-size", type=click.IntRange(1, core.MAX_PACKET_BYTES),
                           default=1000, metavar="BYTES", help="Payload of each packet.")
gap = click.option("--gap", type=click.IntRange(0, 1 << 24), default=0, metavar="SAMPLES",
                   help="Silence after each frame.")
_RECEIVER_CHOICES = [
    click.option("--estimator", type=lower_case, metavar="E", default="smoothed",
                 help=f"{', '.join(core.estimator_names())}."),
    click.option("--tracker", type=lower_case, metavar="T", default="auto",
                 help=f"{', '.join(core.tracker_names())}."),
    click.option("--equaliser", type=lower_case, metavar="Q", default="auto",
                 help=f"For OFDM, against ICI: {', '.join(core.equaliser_names())}. "
                      f"For a spread format: {', '.join(core.spread_equaliser_names())}. "
                      "auto is the first of each."),
    click.option("--detector", type=lower_case, metavar="D", default="mmse",
                 help=f"{', '.join(core.detector_names())}; with settings as in k-best:k=32."),
    click.option("--iterations", type=int, metavar="N", default=1,
                 help="The most passes of detector and decoder."),
    click.option("--feedback", type=lower_case, metavar="NAME", default="extrinsic",
                 help=f"What the decoder gives the detector: {', '.join(core.feedback_names())}."),
    click.option("--decoder-iterations", type=int, metavar="N", default=0,
                 help="Of an LDPC or turbo decoder in each pass; 0 leaves it to the code."),
    click.option("--threads", type=int, metavar="N", default=1,
                 help="Threads that decode frames at once. Results do not depend on it.")]


def receiver_choices(command: Callable[..., int]) -> Callable[..., int]:
    """Adds the Receiver's options, which the command gets together as `choices`."""
    @functools.wraps(command)
    def gather(**given: Any) -> int:
        choices = {name: given.pop(name) for name in (
            "estimator", "tracker", "equaliser", "detector", "iterations", "feedback",
            "decoder_iterations", "threads")}
        return command(choices=choices, **given)

    return functools.reduce(lambda inner, option: option(inner), _RECEIVER_CHOICES[::-1], gather)


sample_type = click.option(
    "--sample-type", type=click.Choice(RAW_TYPES, case_sensitive=False),
    help="Of a recording whose name or metadata does not say; otherwise cf32.")
samp_rate = click.option(
    "--samp-rate", "--rate", "samp_rate", metavar="HZ",
    help="The sample rate, such as 20e6 or 20M. A radio's is 1M if left out.",
    callback=lambda _, __, rate: None if rate is None else parse_hertz("--samp-rate", rate))
backoff = click.option("--backoff", type=float, default=12.0, metavar="DB",
                       help="Mean power of each antenna, below full scale.")
rx_antennas = click.option("--rx-antennas", type=click.IntRange(1, 1 << 16), metavar="N",
                           show_default="enough for all users")
seconds = functools.partial(
    click.option, "--seconds", "--duration", "seconds", type=click.FloatRange(0, min_open=True),
    metavar="S", callback=lambda _, __, value: _not_nan("--seconds", value))
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")

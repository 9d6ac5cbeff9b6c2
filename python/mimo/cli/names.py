# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo list."""

import click

from .. import mimo_python as core
from ..recordings import RAW_TYPES
from . import console, options


@click.command("list")
@options.as_json
def list_names(as_json: bool) -> None:
    """List the presets and the names that options take."""
    names = {
        "modulations": core.modulation_names(), "codes": core.code_names(),
        "schemes": core.scheme_names(), "estimators": core.estimator_names(),
        "trackers": core.tracker_names(), "equalisers": core.equaliser_names(),
        "spread_equalisers": core.spread_equaliser_names(),
        "detectors": core.detector_names(), "feedback": core.feedback_names(),
        "precoders": core.precoder_names(), "loaders": core.loader_names(),
        "rate_control": core.rate_control_names(), "loop_details": core.feedback_detail_names(),
        "fading": core.fading_names(),
        "sample_types": RAW_TYPES, "simd_targets": core.simd_targets()}
    if as_json:
        console.print_json({"presets": core.preset_names(), **names})
        return
    presets = [(f.name, f.users, f.antennas, f.streams,
                *((f"spread over {f.settings()['chips']} chips", "-", "-") if f.is_spread
                  else (f.scheme, f.fft_size, f.cyclic_prefix)))
               for f in map(core.FrameFormat, core.preset_names())]
    heading = ("preset", "users", "antennas", "streams", "scheme", "FFT", "prefix")
    print(console.table([heading, *presets], "<>>><>>"), end="\n\n")
    print(console.table([(kind.replace("_", " "), " ".join(values))
                         for kind, values in names.items()], "<<"))

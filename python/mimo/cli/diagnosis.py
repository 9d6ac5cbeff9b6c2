# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a recording gave no packet."""

from typing import NamedTuple, Optional

import numpy as np

from .. import mimo_python as core
from ..formats import usual_rx_antennas
from ..recordings import Reader
from .console import counted
from .statistics import Tally

# Only the start of a recording is examined, so that the answer comes at once.
PROBE_SAMPLES = 1 << 18


class Diagnosis(NamedTuple):
    cause: str
    is_bad_input: bool


def _preset_that_fits(samples: np.ndarray) -> Optional[str]:
    """A preset that finds a sound header of its own in these samples."""
    for name in core.preset_names():
        format = core.FrameFormat(name)
        # Headers need only one antenna, but a Receiver wants one for each stream.
        antennas = (usual_rx_antennas(format) if format.is_spread
                    else max(len(samples), format.users * format.streams))
        receiver = core.Receiver(format, antennas)
        reports = receiver.push(samples[np.arange(antennas) % len(samples)]) + receiver.flush()
        if any(report["failed_stage"] in (None, "crc") for report in reports):
            return name
    return None


def diagnose(format: core.FrameFormat, recording: Reader, heard: Tally) -> Optional[Diagnosis]:
    """None if a packet arrived, or if frames of this format were found and merely damaged."""
    if heard.good or heard.failures["crc"]:
        return None
    if heard.frames and heard.frames == heard.failures["truncated"]:
        return Diagnosis("the recording ends within its frame: it is cut off"
                         + ("" if format.has_header else ", or --symbols is too large"), True)
    samples = recording.read(0, PROBE_SAMPLES)
    preset = _preset_that_fits(samples)
    if preset and core.FrameFormat(preset) != format:
        return Diagnosis(f"the format is not {format.name}: the frames are those of "
                         f"--format {preset}", True)
    if heard.failures["format"]:
        return Diagnosis(f"the format is not {format.name}: the frames' headers belong to "
                         "another format, or to a later release", True)
    if heard.frames:
        return Diagnosis(f"found {counted(heard.frames, 'frame')} but no readable header: the "
                         f"format is not {format.name}, or the signal is too weak", True)
    if recording.length < format.frame_length(1):
        cause = f"it has only {counted(recording.length, 'sample')}"
    elif not np.nan_to_num(samples, posinf=0, neginf=0).any():
        cause = f"its first {counted(samples.shape[1], 'sample')} are zero or not finite"
    else:
        cause = "check --format, the sample type and the signal's level"
    return Diagnosis(f"no frame of the format {format.name} is in the recording: {cause}", False)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in a flowgraph."""

from typing import Optional, Union

import numpy as np
from gnuradio import gr

from .containers import Paths, create_recording, open_recording

WORK_DONE = -1


class recording_source(gr.sync_block):
    """Plays a SigMF, .npy, .mat or raw recording, with one output for each antenna.

    If `antennas` is given, a recording with another number is refused. `recording` is the
    Reader. If reading fails, the block logs it, keeps the line in `error`, and finishes.
    """

    def __init__(self, paths: Paths, sample_type: Optional[str] = None, repeat: bool = False,
                 antennas: Optional[int] = None) -> None:
        recording = open_recording(paths, sample_type)
        if antennas not in (None, recording.antennas):
            raise ValueError(f"antennas is {antennas} but {recording.path} has "
                             f"{recording.antennas}: use that number")
        super().__init__("recording_source", None, [np.complex64] * recording.antennas)
        self.recording = recording
        self.error: Optional[str] = None
        for note in recording.notes:
            self.logger.warn(note)
        self._repeat = repeat
        self._position = 0

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self._repeat:
            self._position %= self.recording.length
        try:
            samples = self.recording.read(self._position, len(output_items[0]))
        except ValueError as error:
            self.error = str(error)
            self.logger.error(self.error)
            return WORK_DONE
        count = samples.shape[1]
        for output, row in zip(output_items, samples):
            output[:count] = row
        self._position += count
        return count or WORK_DONE


class recording_sink(gr.sync_block):
    """Writes a SigMF, .npy, .mat or raw recording, with one input for each antenna.

    `recording` is the Writer. If writing fails, the block logs it, keeps the line in `error`,
    and finishes. With `pass_through`, outputs hand on the samples once they are written, so the
    recording holds all that later blocks saw, however the flowgraph ends.
    """

    def __init__(self, paths: Paths, antennas: int, sample_type: Optional[str] = None,
                 samp_rate: Union[float, str, None] = None, pass_through: bool = False) -> None:
        recording = create_recording(paths, antennas, sample_type, samp_rate)
        ports = [np.complex64] * antennas
        super().__init__("recording_sink", ports, ports if pass_through else None)
        if pass_through:
            self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self.recording = recording
        self.error: Optional[str] = None

    def _fail(self, error: ValueError) -> int:
        self.error = str(error)
        self.logger.error(self.error)
        return WORK_DONE

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        try:
            self.recording.write(np.stack(input_items))
        except ValueError as error:
            return self._fail(error)
        for output, row in zip(output_items, input_items):
            output[:] = row
        return len(input_items[0])

    def stop(self) -> bool:
        try:
            self.recording.finish()
        except ValueError as error:
            self._fail(error)
        return True

# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the container by a file's name, and joins files of one antenna each."""

import os
from pathlib import Path
from typing import Optional, Sequence, Union

import numpy as np

from ..documents import PathLike
from . import npy, raw, sigmf
from .base import MAX_ANTENNAS, BinaryWriter, Reader, Writer, parse_hertz
from .sample_types import SampleType

Paths = Union[PathLike, Sequence[PathLike]]


class _JoinedReader(Reader):
    def __init__(self, parts: list[Reader]) -> None:
        first = parts[0]
        # A writer that is killed while it makes room leaves its first files longer.
        length = parts[-1].length
        is_whole = all(part.length == length or part.length == first.length > length
                       and part.is_blank(length) and not part.is_blank(0) for part in parts)
        super().__init__(first.path, sum(part.antennas for part in parts), length)
        for part in parts:
            self.notes += part.notes
            if not is_whole and part.length != first.length:
                raise ValueError(f"{part.path} has {part.length} samples but {first.path} has "
                                 f"{first.length}: all antennas need the same number")
        if first.length > length:
            self.notes.append(f"{first.path}: leaving out the {first.length - length} blank "
                              f"sample(s) by which it is longer than {parts[-1].path}")
        rates = sorted({part.samp_rate for part in parts if part.samp_rate})
        if len(rates) > 1:
            raise ValueError(f"the files have different sample rates: {rates}")
        self.samp_rate = rates[0] if rates else None
        self.sample_type = first.sample_type
        self._parts = parts

    def _read(self, start: int, count: int) -> np.ndarray:
        return np.vstack([part.read(start, count) for part in self._parts])


class _JoinedWriter(Writer):
    def __init__(self, parts: list[BinaryWriter]) -> None:
        super().__init__(parts[0].path, len(parts))
        self._parts = parts

    def _append(self, samples: np.ndarray) -> None:
        try:
            for part in self._parts:
                part.reserve(samples.shape[1])
            for part, row in zip(self._parts, samples):
                part.write(row)
        except BaseException:
            # Files of unequal length would be refused.
            for part in self._parts:
                part.keep(self.length)
            raise
        self.clipped = sum(part.clipped for part in self._parts)


def _as_paths(paths: Paths) -> list[Path]:
    names = [paths] if isinstance(paths, (str, os.PathLike)) else list(paths)
    if not names or not all(names):
        raise ValueError("the recording has no name: give a file")
    return [Path(name) for name in names]


def _container(path: Path) -> Optional[str]:
    """What a file's name says that it is."""
    suffix = path.suffix.lower()
    if suffix in (".npy", ".mat"):
        return suffix[1:]
    return "sigmf" if suffix in sigmf.SUFFIXES else "raw" if suffix in raw.SUFFIXES else None


def _open_one(path: Path, sample_type: Optional[SampleType]) -> Reader:
    container = _container(path)
    if container in ("npy", "mat") and sample_type and sample_type.component.kind != "f":
        raise ValueError(f"{path}: the sample type is given as {sample_type.name} but a "
                         f".{container} file has its own: leave it out")
    if container == "npy":
        return npy.open_npy(path)
    if container == "mat":
        from .mat import MatReader  # SciPy and h5py are slow to import.
        return MatReader(path)
    is_base_name = not path.is_file() and any(file.exists() for file in sigmf.file_pair(path))
    if container != "sigmf" and not is_base_name:
        return raw.open_raw(path, sample_type)
    reader = sigmf.open_sigmf(path)
    if sample_type and reader.sample_type and sample_type != reader.sample_type:
        raise ValueError(f"{path}: the sample type is given as {sample_type.name} but the file "
                         f"says {reader.sample_type.name}: leave it out")
    return reader


def open_recording(paths: Paths, sample_type: Optional[str] = None,
                   samp_rate: Union[float, str, None] = None) -> Reader:
    """Opens a SigMF, .npy, .mat or raw file, or several whose antennas follow each other.

    `sample_type` and `samp_rate` supply what the files do not say.
    """
    stored = SampleType.parse(sample_type) if sample_type else None
    parts = [_open_one(path, stored) for path in _as_paths(paths)]
    reader = parts[0] if len(parts) == 1 else _JoinedReader(parts)
    if samp_rate is not None:
        given = parse_hertz("the sample rate", samp_rate)
        if reader.samp_rate and abs(given / reader.samp_rate - 1) > 1e-6:
            raise ValueError(f"{reader.path}: the sample rate is given as {given:.9g} but the file "
                             f"says {reader.samp_rate:.9g}: leave it out")
        reader.samp_rate = given
    return reader


def recording_files(paths: Paths) -> list[Path]:
    """The files that a recording of these names may consist of."""
    files = []
    for path in _as_paths(paths):
        files += [path, *sigmf.file_pair(path)] if _container(path) in ("sigmf", None) else [path]
    return files


def create_recording(paths: Paths, antennas: int, sample_type: Optional[str] = None,
                     samp_rate: Union[float, str, None] = None) -> Writer:
    """Creates or replaces a SigMF, .npy or .mat file, or one raw file for each antenna."""
    files = _as_paths(paths)
    stored = SampleType.parse(sample_type) if sample_type else None
    rate = None if samp_rate is None else parse_hertz("the sample rate", samp_rate)
    if not 1 <= antennas <= MAX_ANTENNAS:
        raise ValueError(f"antennas is {antennas}: use 1 to {MAX_ANTENNAS}")
    for file in recording_files(files):
        if file.exists() and not file.is_file():
            raise ValueError(f"{file}: this is not a regular file")

    container, *others = [_container(file) or ("raw" if files[1:] else "sigmf") for file in files]
    if container == "raw" or others:
        if {container, *others} != {"raw"} or not (
                len(files) == len({file.resolve() for file in files}) == antennas):
            raise ValueError(f"{antennas} antenna(s) need one SigMF, .npy or .mat file, or "
                             f"{antennas} different raw file(s), not {' '.join(map(str, files))}")
        return _JoinedWriter([raw.create_raw(file, stored) for file in files])
    if container == "sigmf":
        return sigmf.create_sigmf(files[0], antennas, stored, rate)
    if stored not in (None, SampleType.parse("cf32")):
        raise ValueError(f"{files[0]}: the sample type is {sample_type} but .{container} files "
                         "are written as cf32: use SigMF or raw files")
    if container == "npy":
        return npy.NpyWriter(files[0], antennas)
    from .mat import MatWriter
    return MatWriter(files[0], antennas, rate)

# SPDX-License-Identifier: GPL-3.0-or-later
"""What the readers and writers of all containers share."""

import math
import os
import re
import stat
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Iterator, Optional

import numpy as np

from ..documents import blame
from .sample_types import SampleType

MAX_ANTENNAS = 1024


def parse_hertz(field: str, value: object) -> float:
    """Takes a positive number, also as text such as 20e6, 20M or 20 MS/s."""
    match = re.fullmatch(r"\s*(\+?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([kKMG]?)"
                         r"(?i:hz|s/s|sps)?\s*", str(value))
    scale = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
    hertz = float(match[1]) * scale[match[2]] if match else math.nan
    if not 0 < hertz < math.inf:
        raise ValueError(f"{field} is {value!r:.40}: use a positive number such as 20e6 or 20M")
    return hertz


def file_bytes(path: Path) -> int:
    """The size of a file that must have something in it."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("this is not a regular file")
    if status.st_size == 0:
        raise ValueError("the file is empty")
    return status.st_size


def antenna_axis(shape: tuple[int, ...]) -> int:
    """Which axis of a matrix counts antennas: the shorter one."""
    if len(shape) != 2 or min(shape) > MAX_ANTENNAS:
        raise ValueError(f"the array's shape is {shape}: use [antenna, sample]")
    if min(shape) == 0:
        raise ValueError("the array holds no samples")
    return int(shape[1] < shape[0])


class Reader(ABC):
    """An open recording of `length` samples from each of `antennas` antennas."""

    samp_rate: Optional[float] = None  # None if the recording does not say.
    sample_type: Optional[SampleType] = None  # None for a container with types of its own.

    def __init__(self, path: Path, antennas: int, length: int) -> None:
        self.path = path
        self.antennas = antennas
        self.length = length
        self.notes: list[str] = []  # What the files hold that was not used, a line for each.

    def read(self, start: int = 0, count: Optional[int] = None) -> np.ndarray:
        """complex64 [antenna, sample]: `count` samples, or as many as are left."""
        if start < 0 or (count is not None and count < 0):
            raise ValueError(f"start is {start} and count is {count}: use 0 or more")
        count = min(self.length - start, self.length if count is None else count)
        if count <= 0:
            return np.empty((self.antennas, 0), np.complex64)
        return np.ascontiguousarray(self._read(start, count))

    def chunks(self, count: int = 1 << 15) -> Iterator[np.ndarray]:
        """The whole recording, `count` samples at a time."""
        for start in range(0, self.length, count):
            yield self.read(start, count)

    def is_blank(self, start: int) -> bool:
        """Whether all from `start` on is room that a writer made, but never filled."""
        return False

    @abstractmethod
    def _read(self, start: int, count: int) -> np.ndarray:
        """As read(), for a range that the recording has."""


class Writer(ABC):
    """A recording that can be read after every write(), even if the program then dies."""

    def __init__(self, path: Path, antennas: int) -> None:
        self.path = path
        self.antennas = antennas
        self.length = 0
        self.clipped = 0  # Samples that an integer type could not hold.

    def write(self, samples: np.ndarray) -> None:
        """Appends complex [antenna, sample]."""
        samples = np.atleast_2d(np.asarray(samples, np.complex64))
        if samples.ndim != 2 or len(samples) != self.antennas:
            raise ValueError(f"the samples' shape is {samples.shape}: use ({self.antennas}, n)")
        self._append(samples)
        self.length += samples.shape[1]

    def finish(self) -> None:
        """Gives the file its final form. A later write() still appends."""

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, *exception: object) -> None:
        self.finish()

    @abstractmethod
    def _append(self, samples: np.ndarray) -> None:
        """As write(), for samples of the right shape and type."""


class BinaryReader(Reader):
    """Samples from byte `offset` on: interleaved, or one antenna after the other."""

    def __init__(self, path: Path, antennas: int, length: int, stored: SampleType,
                 offset: int = 0, interleaved: bool = True) -> None:
        super().__init__(path, antennas, length)
        self._stored = stored
        self._offset = offset
        self._interleaved = interleaved

    def _run(self, first: int, count: int) -> np.ndarray:
        with blame(self.path):
            components = np.fromfile(self.path, self._stored.component, 2 * count,
                                     offset=self._offset + first * self._stored.bytes)
            if len(components) < 2 * count:
                raise ValueError("the file was cut off while it was being read")
        return self._stored.decode(components)

    def is_blank(self, start: int) -> bool:
        blank = self._stored.decode(np.zeros(2, self._stored.component))
        return all((self.read(first, 1 << 15) == blank).all()
                   for first in range(start, self.length, 1 << 15))

    def _read(self, start: int, count: int) -> np.ndarray:
        if self._interleaved:
            return self._run(start * self.antennas, count * self.antennas).reshape(count, -1).T
        return np.stack([self._run(antenna * self.length + start, count)
                         for antenna in range(self.antennas)])


class BinaryWriter(Writer):
    """Interleaved samples after a header of fixed size."""

    def __init__(self, path: Path, antennas: int, stored: SampleType) -> None:
        super().__init__(path, antennas)
        self._stored = stored
        with blame(path):
            self._header_bytes = path.write_bytes(self._header(0))

    def _header(self, length: int) -> bytes:
        return b""

    def _append(self, samples: np.ndarray) -> None:
        components, clipped = self._stored.encode(samples.T)
        header = self._header(self.length + samples.shape[1])
        end = len(header) + self.length * self.antennas * self._stored.bytes
        try:
            self.reserve(samples.shape[1])
            with blame(self.path), open(self.path, "r+b") as file:
                file.seek(end)
                file.write(components.data)
                file.seek(0)
                file.write(header)
        except BaseException:
            # Part of a sample would make the whole file unreadable.
            self.keep(self.length)
            raise
        self.clipped += clipped

    def reserve(self, count: int) -> None:
        """Makes room in one step, so that a write which is killed leaves whole samples."""
        with blame(self.path):
            os.truncate(self.path, self._header_bytes
                        + (self.length + count) * self.antennas * self._stored.bytes)

    def keep(self, length: int) -> None:
        """Drops what was written after the first `length` samples."""
        header = self._header(length)
        with blame(self.path), open(self.path, "r+b") as file:
            file.write(header)
            file.truncate(len(header) + length * self.antennas * self._stored.bytes)
        self.length = length


def whole_samples(size: int, antennas: int, stored: SampleType) -> int:
    """How many samples of each antenna `size` bytes hold."""
    length, extra = divmod(size, antennas * stored.bytes)
    if size <= 0:
        raise ValueError("the file holds no samples")
    if extra:
        raise ValueError(f"the file is cut off, or is not {antennas} channel(s) of {stored.name}: "
                         f"{extra} byte(s) follow its last whole sample")
    return length

# SPDX-License-Identifier: GPL-3.0-or-later
"""The .npy files of channels. They can be read while they grow, and however the program ends."""

import struct
import tokenize
from pathlib import Path

import numpy as np
from numpy.lib import format as npy_format

from .documents import PathLike, blame, require_version

# The header keeps its size, so that the count of records can be rewritten in place.
HEADER_BYTES = 512
MAX_ANTENNAS = 64


def map_array(path: PathLike) -> np.ndarray:
    """A .npy file, mapped into memory rather than read."""
    try:
        return npy_format.open_memmap(Path(path), mode="r")
    except (ValueError, SyntaxError, OverflowError, tokenize.TokenError):
        raise ValueError("this is not a .npy file of numbers, or it is cut off") from None


def require_record_version(records: np.ndarray, newest: int) -> None:
    """Records without the field `version` are of version 1."""
    if "version" in (records.dtype.names or ()) and records.size:
        require_version(records["version"].flat[0].tolist(), newest)


def require_channel_axes(shape: tuple[int, ...]) -> None:
    """Refuses a shape that can hardly be [packet, tone, rx, tx], such as MATLAB's reverse of it."""
    if max(shape[2:]) > MAX_ANTENNAS:
        fault = f"more than {MAX_ANTENNAS} antennas"
    elif min(shape[2:]) > max(8, *shape[:2]):
        fault = "more antennas at each end than packets or tones"
    else:
        return
    raise ValueError(f"the array is {list(shape)}, with {fault}: put its axes in the order "
                     "[packet, tone, rx, tx]")


class RecordFile:
    """Replaces the file. The first records that are appended may be of another `dtype`."""

    def __init__(self, path: PathLike, dtype: np.dtype) -> None:
        self.path = Path(path)
        self.dtype = dtype
        self.count = 0
        with blame(path):
            self.path.write_bytes(self._header(0))

    def _header(self, count: int) -> bytes:
        magic = npy_format.magic(1, 0)
        length = HEADER_BYTES - len(magic) - 2
        text = repr({"descr": self.dtype.descr, "fortran_order": False, "shape": (count,)})
        return magic + struct.pack("<H", length) + text.ljust(length - 1).encode() + b"\n"

    def append(self, records: np.ndarray) -> None:
        if self.count == 0:
            self.dtype = records.dtype
        # The records go first, so that the header never counts one that is not all there.
        with blame(self.path), open(self.path, "r+b") as file:
            file.seek(HEADER_BYTES + self.count * self.dtype.itemsize)
            file.write(records.view(np.uint8).data)
            file.seek(0)
            file.write(self._header(self.count + len(records)))
        self.count += len(records)

# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files."""

import io
import tokenize
from pathlib import Path

import numpy as np
from numpy.lib import format as npy_format

from ..documents import blame
from .base import BinaryReader, BinaryWriter, Reader, antenna_axis, file_bytes
from .sample_types import SampleType


def open_npy(path: Path) -> Reader:
    with blame(path):
        size = file_bytes(path)
        with open(path, "rb") as file:
            try:
                is_first_version = npy_format.read_magic(file) == (1, 0)
                read_header = (npy_format.read_array_header_1_0 if is_first_version
                               else npy_format.read_array_header_2_0)
                shape, fortran_order, dtype = read_header(file)
            except (ValueError, SyntaxError, tokenize.TokenError):
                raise ValueError("this is not a .npy file, or its header is cut off") from None
            offset = file.tell()
        if dtype.kind != "c" or dtype.itemsize > 16:
            raise ValueError(f"the array holds {dtype}: use complex64 or complex128")
        shape = tuple(extent for extent in shape if extent != 1)
        shape = (1,) * (2 - len(shape)) + shape
        axis = antenna_axis(shape)
        antennas, length = shape[axis], shape[1 - axis]
        expected = offset + antennas * length * dtype.itemsize
        if size < expected:
            raise ValueError(f"the file is cut off: it has {size} of {expected} bytes")
    return BinaryReader(path, antennas, length, SampleType(np.zeros(0, dtype).real.dtype), offset,
                        interleaved=fortran_order == (axis == 0))


class NpyWriter(BinaryWriter):
    """complex64 [antenna, sample] in Fortran order, so that it can grow."""

    def __init__(self, path: Path, antennas: int) -> None:
        super().__init__(path, antennas, SampleType.parse("cf32"))

    def _header(self, length: int) -> bytes:
        # NumPy pads the header to 128 bytes, whatever the length.
        header = io.BytesIO()
        npy_format.write_array_header_1_0(
            header, {"descr": "<c8", "fortran_order": True, "shape": (self.antennas, length)})
        return header.getvalue()

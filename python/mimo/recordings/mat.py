# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files: up to version 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import difflib
import io
import re
import struct
import zlib
from pathlib import Path
from typing import Any, Iterable, Optional

import h5py
import numpy as np
import scipy.io

from ..documents import blame, replace_file
from .base import BinaryWriter, Reader, antenna_axis, file_bytes, parse_hertz
from .sample_types import SampleType

# Up to this size, finish() converts to version 5, which SciPy reads too but which cannot grow.
MAX_VERSION_5_BYTES = 64 << 20

# No other number in a header equals this, or the sizes that follow from it.
_TEMPLATE_LENGTH = 1031
_COMPLEX = np.dtype([("real", "<f4"), ("imag", "<f4")])
_HEADER = b"MATLAB 7.3 MAT-file, Created by: gr-mimo, HDF5 schema 1.00 .".ljust(116) + (
    bytes(8) + b"\x00\x02IM")


def _variables(path: Path) -> dict[str, Any]:
    """Arrays in memory, or HDF5 datasets, by name."""
    try:
        if h5py.is_hdf5(path):
            items = h5py.File(path, "r", locking=False).items()
        else:
            items = scipy.io.loadmat(path).items()
        return {name: value for name, value in items
                if isinstance(value, (np.ndarray, h5py.Dataset))}
    except PermissionError:
        raise
    except (OSError, ValueError, TypeError, IndexError, KeyError, RuntimeError, zlib.error,
            scipy.io.matlab.MatReadError):
        raise ValueError("the file is cut off, damaged or not a .mat file") from None


def _named(name: str, names: Iterable[str]) -> Optional[str]:
    """That name in any letter case, but in its own if that is there."""
    return max((other for other in names if other.lower() == name), default=None)


def _samples_among(variables: dict[str, Any]) -> Any:
    names = [name for name, value in variables.items() if value.size != 1
             and (value.dtype.kind == "c" or value.dtype.names == _COMPLEX.names)]
    if chosen := _named("samples", names):
        return variables[chosen]
    if not names:
        raise ValueError("the file holds no complex array")
    if len(names) > 1:
        raise ValueError(f"the file holds several complex arrays ({', '.join(names):.200}): "
                         "save one alone, or name it 'samples'")
    return variables[names[0]]


class MatReader(Reader):
    def __init__(self, path: Path) -> None:
        with blame(path):
            file_bytes(path)
            variables = _variables(path)
            self._array = _samples_among(variables)
            # HDF5 holds MATLAB's axes in reverse, which matters for a square matrix.
            shape = self._array.shape
            is_reversed = isinstance(self._array, h5py.Dataset)
            self._axis = 1 - antenna_axis(shape[::-1]) if is_reversed else antenna_axis(shape)
            if rate := _named("samp_rate", variables):
                self.samp_rate = parse_hertz(rate, np.squeeze(variables[rate])[()])
        super().__init__(path, shape[self._axis], shape[1 - self._axis])
        for name in [] if rate else difflib.get_close_matches("samp_rate", variables, 1, 0.75):
            self.notes.append(f"{path}: not using the variable {name}: did you mean samp_rate?")

    def _read(self, start: int, count: int) -> np.ndarray:
        span = slice(start, start + count)
        with blame(self.path), np.errstate(over="ignore", invalid="ignore"):
            piece = self._array[span].T if self._axis else self._array[:, span]
            if piece.dtype.names:
                return np.ascontiguousarray(piece, _COMPLEX).view(np.complex64)
            return piece.astype(np.complex64)


def _template(antennas: int, scalars: dict[str, float]) -> bytes:
    """All that comes before the samples, in a version 7.3 file of _TEMPLATE_LENGTH of them."""
    image = io.BytesIO()
    with h5py.File(image, "w", userblock_size=512) as file:
        for name, value in scalars.items():
            file[name] = [[value]]
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        samples = file.create_dataset("samples", (_TEMPLATE_LENGTH, antennas), _COMPLEX)
        samples.attrs["MATLAB_class"] = np.bytes_("single")
        samples[:] = np.zeros(samples.shape, _COMPLEX)
        offset = samples.id.get_offset()
    return _HEADER + image.getvalue()[len(_HEADER):offset]


class MatWriter(BinaryWriter):
    """The variables `samples`, single [antenna, sample], and `samp_rate`.

    The samples are one run at the file's end. HDF5's own way to grow, a tree of chunks, cannot be
    read if the program is killed while that is rewritten.
    """

    def __init__(self, path: Path, antennas: int, samp_rate: Optional[float]) -> None:
        self._scalars: dict[str, Any] = {} if samp_rate is None else {"samp_rate": samp_rate}
        self._template = _template(antennas, self._scalars)
        self._is_converted = False
        super().__init__(path, antennas, SampleType.parse("cf32"))

    def _header(self, length: int) -> bytes:
        def sizes(length: int) -> list[bytes]:
            """The array's extent, its bytes and the file's."""
            stored = length * self.antennas * _COMPLEX.itemsize
            return [struct.pack("<Q", n) for n in (length, stored, len(self._template) + stored)]

        changes = dict(zip(sizes(_TEMPLATE_LENGTH), sizes(length)))
        return re.sub(b"|".join(map(re.escape, changes)), lambda old: changes[old[0]],
                      self._template)

    def _append(self, samples: np.ndarray) -> None:
        if self._is_converted:
            with blame(self.path):
                earlier = scipy.io.loadmat(self.path)["samples"].reshape(self.antennas, self.length)
            replace_file(self.path, self._header(self.length) + earlier.T.astype("<c8").tobytes())
            self._is_converted = False
        super()._append(samples)

    def finish(self) -> None:
        count = self.length * self.antennas
        if self._is_converted or count * _COMPLEX.itemsize > MAX_VERSION_5_BYTES:
            return
        with blame(self.path):
            samples = np.fromfile(self.path, "<c8", count, offset=len(self._template))
        converted = io.BytesIO()
        scipy.io.savemat(converted, {"samples": samples.reshape(-1, self.antennas).T,
                                     **self._scalars})
        replace_file(self.path, converted.getvalue())
        self._is_converted = True

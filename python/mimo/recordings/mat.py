# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files: up to version 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import difflib
import os
import zlib
from pathlib import Path
from typing import Any, Iterable, Optional

import h5py
import numpy as np
import scipy.io

from ..documents import blame
from .base import Reader, Writer, antenna_axis, file_bytes, parse_hertz

# Up to this size, finish() converts to version 5, which SciPy reads too but which cannot grow.
MAX_VERSION_5_BYTES = 64 << 20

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


class MatWriter(Writer):
    """The variables `samples`, single [antenna, sample], and `samp_rate`."""

    def __init__(self, path: Path, antennas: int, samp_rate: Optional[float]) -> None:
        super().__init__(path, antennas)
        self._scalars = {} if samp_rate is None else {"samp_rate": samp_rate}
        self._file: Optional[h5py.File] = None
        with blame(path):
            self._file = self._create()

    def _create(self) -> h5py.File:
        self.path.write_bytes(b"")
        file = h5py.File(self.path, "w", userblock_size=512, locking=False)
        file.create_dataset("samples", (0, self.antennas), _COMPLEX, maxshape=(None, self.antennas),
                            chunks=(4096, self.antennas))
        file["samples"].attrs["MATLAB_class"] = np.bytes_("single")
        for name, value in self._scalars.items():
            file[name] = [[value]]
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        file.flush()
        with open(self.path, "r+b") as start:
            start.write(_HEADER)
        return file

    def _append(self, samples: np.ndarray) -> None:
        first = self.length
        with blame(self.path):
            if self._file is None and h5py.is_hdf5(self.path):
                self._file = h5py.File(self.path, "r+", locking=False)
            elif self._file is None:
                earlier = scipy.io.loadmat(self.path)["samples"].reshape(self.antennas, first)
                first, samples = 0, np.hstack([earlier, samples])
                self._file = self._create()
            dataset = self._file["samples"]
            dataset.resize(first + samples.shape[1], axis=0)
            dataset[first:] = np.ascontiguousarray(samples.T, np.complex64).view(_COMPLEX)
            self._file.flush()

    def finish(self) -> None:
        if self._file is None:
            return
        with blame(self.path):
            with self._file as file:
                self._file = None
                if file["samples"].nbytes > MAX_VERSION_5_BYTES:
                    return
                samples = file["samples"][:].view(np.complex64).T
            converted = Path(f"{self.path}.part")
            try:
                scipy.io.savemat(converted, {"samples": samples, **self._scalars}, appendmat=False)
                os.replace(converted, self.path)
            finally:
                converted.unlink(missing_ok=True)

# SPDX-License-Identifier: GPL-3.0-or-later
"""What users of given SINRs can carry in square QAM (Schlagenhaufer 2001, sections 4.5 and 4.7).

An SINR is a ratio, and not in decibels. An error rate is that of the symbols on one rail, which
no bit error rate exceeds.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..design import _count, _within
from .arguments import Array
from .error_estimates import sinr_error_estimate


def _error_rate(value: ArrayLike) -> np.ndarray:
    return _within("error_rate", value, 1e-300, 0.5)


def _points(sinr: ArrayLike, error_rate: ArrayLike) -> np.ndarray:
    return 1 + 1.5 * _within("sinr", sinr, 0, 1e30) / np.log(2 / _error_rate(error_rate))


def qam_levels(sinr: ArrayLike, error_rate: ArrayLike = 1e-4) -> Array:
    """The most levels on a rail that equation 4.140 allows: 0 for silence, 2, 4, 6 and so on."""
    return 2 * (np.sqrt(_points(sinr, error_rate)) // 2).astype(int)


def qam_capacity(sinr: ArrayLike, branches: int, error_rate: ArrayLike = 1e-4,
                 asymptotic: bool = False) -> Array:
    """The bits in a symbol of all users [..., user], over `branches`: antennas times chips.

    `asymptotic` allows any number of points, even a fraction.
    """
    points = _points(sinr, error_rate) if asymptotic else qam_levels(sinr, error_rate) ** 2.0
    bits = np.log2(np.atleast_1d(points).clip(1))
    return bits.sum(-1) / _count("branches", branches, 1, 1 << 30)


def outage(sinr: ArrayLike, error_rate: float = 1e-4, levels: ArrayLike = 2,
           method: str = "saltzberg") -> float:
    """The share of all the given SINRs whose estimate is above `error_rate`."""
    failed = sinr_error_estimate(sinr, levels, method).rail_error_rate > _error_rate(error_rate)
    if failed.size == 0:
        raise ValueError("sinr is empty: give at least one user's")
    return float(failed.mean())

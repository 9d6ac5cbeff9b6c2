# SPDX-License-Identifier: GPL-3.0-or-later
"""Error probabilities of square QAM in interference and noise (Schlagenhaufer 2001, chapter 3).

On one rail, in units of the noise's deviation, the slicer sees d0 f0 + sum(d f) + noise, where
each d is one of the L odd numbers from 1 - L to L - 1. The threshold is at the distance f0.
"""

from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..design import _count, _within
from ..documents import suggestion
from .arguments import Array, _finite

SINR_METHODS = ("saltzberg", "gaussian")
ERROR_METHODS = (*SINR_METHODS, "energy", "first-order", "second-order")
MAX_LEVELS = 1024
LEAST_NOISE = 1e-12  # Of the strongest tap's power. Below it, the exponents lose their digits.
BISECTIONS = 52


class ErrorEstimate(NamedTuple):
    """`crossing` is the probability of passing one threshold. Its logarithm never underflows."""

    crossing: Array
    log_crossing: Array
    rail_error_rate: Array
    bit_error_rate: Array


def _levels(value: ArrayLike) -> np.ndarray:
    levels = _within("levels", value, 2, MAX_LEVELS)
    if (odd := levels % 2 != 0).any():
        raise ValueError(f"levels is {levels[odd].flat[0]:g}: use an even number on each rail, "
                         "such as 2 for QPSK or 4 for 16-QAM")
    return levels


def _variance(levels: np.ndarray) -> np.ndarray:
    return (levels ** 2 - 1) / 3


def _estimate(log_crossing: np.ndarray, levels: np.ndarray) -> ErrorEstimate:
    log_crossing = np.minimum(log_crossing, 0)
    crossing = np.exp(log_crossing)
    rail = np.minimum(2 * (1 - 1 / levels) * crossing, 1)
    return ErrorEstimate(crossing, log_crossing, rail, rail / np.log2(levels))


def _log_tail(distance: np.ndarray, method: str) -> np.ndarray:
    return -distance.clip(0) ** 2 / 2 if method == "saltzberg" else special.log_ndtr(-distance)


def _hazard(x: np.ndarray) -> np.ndarray:
    """The Gaussian's density over its tail, which is the slope of -ln Q."""
    return np.sqrt(2 / np.pi) / special.erfcx(x / np.sqrt(2))


class _Interference(NamedTuple):
    """Taps f [..., tap] with their levels, and the energy of those that count as Gaussian."""

    taps: np.ndarray
    levels: np.ndarray
    rest: np.ndarray

    def _scaled(self, s: np.ndarray) -> np.ndarray:
        return s[..., None] * self.taps + 1e-100  # The forms below are 0 / 0 at 0.

    def log_moment(self, s: np.ndarray) -> np.ndarray:
        """ln E[exp(s sum(d f))], each tap's being sinh(L s f) / (L sinh(s f))."""
        u, levels = self._scaled(s), self.levels
        each = (levels - 1) * u + np.log(np.expm1(-2 * levels * u) / (levels * np.expm1(-2 * u)))
        return each.sum(-1) + self.rest * s ** 2 / 2

    def slope(self, s: np.ndarray) -> np.ndarray:
        """The derivative of log_moment()."""
        u, levels = self._scaled(s), self.levels
        each = np.where(levels * u < 1e-4, _variance(levels) * u,
                        levels / np.tanh(levels * u) - 1 / np.tanh(u))
        return (self.taps * each).sum(-1) + self.rest * s


def _split(taps: np.ndarray, levels: np.ndarray, exact_taps: int) -> _Interference:
    energies = _variance(levels) * taps ** 2
    order = np.argsort(-energies)
    kept = order[..., :min(exact_taps, np.count_nonzero(taps, -1).max())]
    return _Interference(np.take_along_axis(taps, kept, -1), np.take_along_axis(levels, kept, -1),
                         np.take_along_axis(energies, order[..., kept.shape[-1]:], -1).sum(-1))


def _tangent_point(distance: np.ndarray, interference: _Interference) -> np.ndarray:
    """The one x = f0 - z at which z = slope(hazard(x)) (equation 3.109).

    z is positive, and the hazard is 0 in doubles below -40, which brackets it. Bisecting
    asinh(x) reaches the same relative precision at any SNR.
    """
    low, high = np.arcsinh(np.minimum(distance, 0) - 40), np.arcsinh(distance)
    for _ in range(BISECTIONS):
        x = np.sinh(middle := (low + high) / 2)
        above = interference.slope(_hazard(x)) > distance - x
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.sinh(high)


def _log_expansion(distance: np.ndarray, interference: _Interference,
                   second_order: bool) -> np.ndarray:
    """Averages the Taylor series of ln Q over the interference (equations 3.107 and 3.125)."""
    x = _tangent_point(distance, interference)
    slope = _hazard(x)

    def exponent(s: np.ndarray) -> np.ndarray:
        return interference.log_moment(s) - s * (distance - x)

    first = exponent(slope)
    bound = special.log_ndtr(-x) + first
    if not second_order:
        return bound
    ripple = exponent(slope + 1j * np.sqrt(3 * slope * (slope - x).clip(0))) - first
    return bound + np.log((2 + np.exp(ripple).real) / 3)


def _for_each_user(name: str, value: np.ndarray, shape: tuple[int, ...]) -> tuple[int, ...]:
    try:
        if value.shape[-1:] in ((), (1,), shape[-1:]):
            return np.broadcast_shapes(value.shape, shape)
    except ValueError:
        pass
    raise ValueError(f"{name} is {list(value.shape)}: use one number, or {list(shape)} with one "
                     "for each user")


def error_estimate(response: ArrayLike, noise_variance: ArrayLike, cursor: int,
                   levels: ArrayLike = 2, method: str = "second-order",
                   exact_taps: Optional[int] = None) -> ErrorEstimate:
    """Of each user [..., user], from what is left at the slicers.

    `response` [..., lag, sent user, sliced user] leads from symbols of unit variance to the
    slicers, and has each user's own gain at the lag of index `cursor`. `noise_variance`
    [..., user] is that of the noise alone. `levels` [..., user] are on each rail. Only the
    `exact_taps` strongest real taps count with their true distribution, or all if it is None.
    """
    if method not in ERROR_METHODS:
        raise ValueError(f"method is {method!r:.60}: {suggestion(str(method), ERROR_METHODS)}")
    if exact_taps is not None and not method.endswith("order"):
        raise ValueError(f"exact_taps is given but method is {method}: use first-order or "
                         "second-order")
    h = _finite("response", response, ("lag", "sent user", "sliced user"))
    *batch, lags, sent, users = h.shape
    if sent != users:
        raise ValueError(f"response is {list(h.shape)}: use [..., lag, {users}, {users}]")
    own = (..., np.arange(users), _count("cursor", cursor, 0, lags - 1), np.arange(users), 0)
    noise, rail_levels = _within("noise_variance", noise_variance, 0, np.inf), _levels(levels)
    shape = _for_each_user("noise_variance", noise, (*batch, users))
    shape = _for_each_user("levels", rail_levels, shape)
    rail_levels = np.broadcast_to(rail_levels, shape)

    h = np.moveaxis(h, -1, -3)
    deviation = np.maximum(np.sqrt(noise), LEAST_NOISE ** 0.5 * abs(h).max((-1, -2)))
    sent_levels = rail_levels[..., None, None, :, None]
    taps = (np.stack([h.real, h.imag], -1) / deviation.clip(1e-300)[..., None, None, None]
            / np.sqrt(_variance(sent_levels)))
    distance = taps[own].copy()
    taps[own] = 0
    tap_levels = np.broadcast_to(sent_levels, taps.shape).reshape(*shape, -1)
    taps = abs(taps).reshape(*shape, -1)

    if method in SINR_METHODS:
        energy = (_variance(tap_levels) * taps ** 2).sum(-1)
        return _estimate(_log_tail(distance / np.sqrt(1 + energy), method), rail_levels)
    exact = (0 if method == "energy" else taps.shape[-1] if exact_taps is None
             else _count("exact_taps", exact_taps, 0, 1 << 30))
    interference = _split(taps, tap_levels, exact)
    return _estimate(_log_expansion(distance, interference, method == "second-order"), rail_levels)


def sinr_error_estimate(sinr: ArrayLike, levels: ArrayLike = 2,
                        method: str = "saltzberg") -> ErrorEstimate:
    """The two estimates that need only the SINR, which is a ratio and not in decibels."""
    if method not in SINR_METHODS:
        raise ValueError(f"method is {method!r:.60}: use {' or '.join(SINR_METHODS)}, or give "
                         "error_estimate() the response")
    rail_levels = _levels(levels)
    distance = np.sqrt(_within("sinr", sinr, 0, np.inf) / _variance(rail_levels))
    return _estimate(_log_tail(distance, method), rail_levels)

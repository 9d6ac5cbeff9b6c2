# SPDX-License-Identifier: GPL-3.0-or-later
"""Closed forms for designing an OFDM link. docs/channel.md describes them.

Powers are shares of the received signal's, and not in decibels. Arguments may be arrays, and
broadcast against each other, except for counts and for lists of paths or tones.
"""

from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

Array = Any  # An ndarray, or a NumPy number where all arguments are numbers.

MAX_DOPPLER = 20


def _within(name: str, value: ArrayLike, lowest: float, highest: float) -> np.ndarray:
    given = np.asarray(value)
    if given.dtype.kind not in "iuf":
        raise ValueError(f"{name} is {value!r:.60}: use real numbers")
    if (outside := ~((given >= lowest) & (given <= highest))).any():
        raise ValueError(f"{name} is {given[outside].flat[0]:g}: use {lowest:g} to {highest:g}")
    return given.astype(float)


def _count(name: str, value: int, lowest: int, highest: int) -> int:
    if (found := _within(name, value, lowest, highest)).ndim > 0 or found % 1:
        raise ValueError(f"{name} is {value!r:.60}: use one whole number")
    return int(found)


def _noise(snr_db: ArrayLike) -> np.ndarray:
    return 10 ** (-_within("snr_db", snr_db, -300, np.inf) / 10)


def _paths(delays: ArrayLike, powers: Optional[ArrayLike]) -> tuple[np.ndarray, np.ndarray]:
    found = np.atleast_1d(_within("delays", delays, -1e9, 1e9))
    shares = np.ones(found.shape) if powers is None else np.atleast_1d(
        _within("powers", powers, 0, 1e30))
    if found.ndim > 1 or shares.shape != found.shape or not shares.any():
        raise ValueError(f"there are {found.size} delays and {np.count_nonzero(shares)} of "
                         f"{shares.size} powers are above 0: give a list of each, one per path")
    return found, shares / shares.sum()


def _responses(tones: np.ndarray, delays: np.ndarray, fft_size: int) -> np.ndarray:
    return np.exp(-2j * np.pi * np.outer(tones, delays) / fft_size)


def time_correlation(wavelengths: ArrayLike, spectrum: str = "jakes") -> Array:
    """Of a path's gain at two times. `wavelengths` is their distance times the Doppler."""
    distance = _within("wavelengths", wavelengths, -1e15, 1e15)
    if spectrum == "jakes":
        return special.j0(2 * np.pi * distance)
    if spectrum == "uniform":
        return np.sinc(2 * distance)
    raise ValueError(f"spectrum is {spectrum!r:.60}: use jakes or uniform")


class Powers(NamedTuple):
    """How a tone's power divides."""

    signal: Array
    ici: Array  #: From other tones.
    isi: Array = 0.0  #: From the same tone of another symbol.

    def sinr_db(self, snr_db: ArrayLike = np.inf) -> Array:
        with np.errstate(divide="ignore"):
            return 10 * np.log10(np.divide(self.signal, self.ici + self.isi + _noise(snr_db)))


def offset_ici(offset: ArrayLike) -> Powers:
    """For a frequency offset in subcarrier spacings. Ancora (2010), equation 1.21."""
    signal = np.sinc(_within("offset", offset, -1e9, 1e9)) ** 2
    return Powers(signal, 1 - signal)


def doppler_ici(doppler: ArrayLike, spectrum: str = "jakes") -> Powers:
    """For a largest shift in subcarrier spacings. Ancora (2010), equation 1.22."""
    nodes, weights = np.polynomial.legendre.leggauss(8 * MAX_DOPPLER)
    lags = (nodes + 1) / 2
    spread = _within("doppler", doppler, 0, MAX_DOPPLER)[..., None]
    ici = (1 - time_correlation(spread * lags, spectrum)) @ (weights * (1 - lags))
    return Powers(1 - ici, ici)


def prefix_overrun(fft_size: int, cyclic_prefix: ArrayLike, delays: ArrayLike,
                   powers: Optional[ArrayLike] = None) -> Powers:
    """For paths whose delays, in samples, lie outside 0 to `cyclic_prefix`.

    The powers are equal if left out. Ancora (2010), equations 1.26 to 1.28.
    """
    size = _count("fft_size", fft_size, 1, 1 << 30)
    prefix = _within("cyclic_prefix", cyclic_prefix, 0, size)[..., None]
    lags, shares = _paths(delays, powers)
    lost = np.clip(np.maximum(lags - prefix, -lags) / size, 0, 1)
    return Powers((1 - lost) ** 2 @ shares, 2 * lost * (1 - lost) @ shares, lost ** 2 @ shares)


def papr_probability(papr_db: ArrayLike, fft_size: ArrayLike) -> Array:
    """That a symbol's peak exceeds `papr_db`, without oversampling. Ancora (2010), equation 1.9."""
    level = 10 ** (_within("papr_db", papr_db, -100, 100) / 10)
    return -np.expm1(_within("fft_size", fft_size, 1, 1 << 30) * np.log1p(-np.exp(-level)))


class Clipping(NamedTuple):
    """An amplifier's output is `gain` times its input, plus uncorrelated distortion."""

    gain: Array
    distortion: Array

    def sinr_db(self, snr_db: ArrayLike = np.inf) -> Array:
        return Powers(self.gain ** 2, self.distortion).sinr_db(snr_db)


def _bussgang(level: float, smoothness: float) -> tuple[float, float]:
    def loss(power: float) -> float:
        log_excess = np.log(power / level)
        return -np.expm1(-(max(log_excess, 0) if np.isinf(smoothness) else
                           np.logaddexp(0, smoothness * log_excess) / smoothness) / 2)

    def moment(order: int) -> float:
        return sum(integrate.quad(lambda power: loss(power) ** order * power * np.exp(-power),
                                  *ends, epsabs=1e-200, epsrel=1e-7, limit=200)[0]
                   for ends in ((0, min(level, 500)), (min(level, 500), np.inf)))

    return 1 - moment(1), moment(2) - moment(1) ** 2


def clipping(clip_db: ArrayLike, smoothness: ArrayLike = np.inf) -> Clipping:
    """For a Gaussian signal whose envelope is limited `clip_db` above its mean power.

    `smoothness` is Rapp's p. Ancora (2010), equations 1.10 to 1.16.
    """
    gain, distortion = np.vectorize(_bussgang, otypes="dd")(
        10 ** (_within("clip_db", clip_db, -40, 100) / 10),
        _within("smoothness", smoothness, 0.1, np.inf))
    return Clipping(gain[()], distortion[()])


def hold_mse(doppler: ArrayLike, symbols: ArrayLike = 1, spectrum: str = "jakes") -> Array:
    """Of a perfect estimate that is `symbols` old. `doppler` is in cycles per symbol."""
    return 2 * (1 - time_correlation(
        _within("doppler", doppler, 0, 1e3) * _within("symbols", symbols, 0, 1e12), spectrum))


def truncation_mse(snr_db: ArrayLike, fft_size: int, taps: int, delays: ArrayLike = 0,
                   powers: Optional[ArrayLike] = None) -> Array:
    """Of an estimate on all tones, cut down to its first `taps` taps: noise, plus what leaks."""
    size = _count("fft_size", fft_size, 1, 1 << 20)
    kept = np.arange(_count("taps", taps, 1, size))
    lags, shares = _paths(delays, powers)
    captured = np.sum(special.diric(2 * np.pi * np.subtract.outer(kept, lags) / size, size) ** 2, 0)
    return _noise(snr_db) * len(kept) / size + np.maximum(1 - captured, 0) @ shares


def linear_mse(estimator: ArrayLike, snr_db: ArrayLike, fft_size: int, tones: ArrayLike,
               pilot_tones: ArrayLike, delays: ArrayLike,
               powers: Optional[ArrayLike] = None) -> Array:
    """Of the matrix `estimator` [tone, pilot] on unit pilots, with the tones as the last axis.

    Ancora (2010), equations 2.12 and 2.22.
    """
    size = _count("fft_size", fft_size, 1, 1 << 30)
    wanted = _within("tones", tones, -size, size)
    pilots = _within("pilot_tones", pilot_tones, -size, size)
    matrix = np.asarray(estimator, complex)
    if matrix.shape != (wanted.size, pilots.size):
        raise ValueError(f"estimator has the shape {matrix.shape}: give a row for each of "
                         f"{wanted.size} tones and a column for each of {pilots.size} pilots")
    lags, shares = _paths(delays, powers)
    missed = _responses(wanted, lags, size) - matrix @ _responses(pilots, lags, size)
    return abs(missed) ** 2 @ shares + _noise(snr_db)[..., None] * np.sum(abs(matrix) ** 2, 1)


def robust_wiener_mse(doppler: ArrayLike, snr_db: ArrayLike, fft_size: int, taps: int,
                      order: int = 4, ahead: int = 1, design_doppler: Optional[ArrayLike] = None,
                      spectrum: str = "jakes") -> Array:
    """Of one filter for all `taps`, from `order` estimates to the channel `ahead` symbols on.

    It is designed for a uniform spectrum up to `design_doppler`, or `doppler`, and meets
    `spectrum`. Both are in cycles per symbol. Muenster (2002), equation 2.52.
    """
    size = _count("fft_size", fft_size, 1, 1 << 30)
    past = np.arange(_count("order", order, 1, 1024))
    lags = np.vstack([np.subtract.outer(past, past), past + _count("ahead", ahead, 0, 1 << 20)])
    actual = _within("doppler", doppler, 0, 0.5)
    designed = actual if design_doppler is None else _within("design_doppler", design_doppler,
                                                             0, 0.5)
    noise = (_noise(snr_db) * _count("taps", taps, 1, size) / size)[..., None, None]

    def equations(shift: np.ndarray, shape: str) -> tuple[np.ndarray, np.ndarray]:
        correlation = time_correlation(shift[..., None, None] * lags, shape)
        return correlation[..., :-1, :] + noise * np.eye(len(past)), correlation[..., -1:, :]

    covariance, cross = equations(designed, "uniform")
    weights = cross @ np.linalg.pinv(covariance, hermitian=True)
    covariance, cross = equations(actual, spectrum)
    return 1 + np.sum((weights @ covariance - 2 * cross) * weights, axis=(-2, -1))

# SPDX-License-Identifier: GPL-3.0-or-later
"""A substitute for the measured indoor channels of Schlagenhaufer (2001, section 4.7)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg

from ..design import _count, _within
from ..mimo_python import MAX_BRANCHES
from .arguments import _finite

MAX_DELAY_SPREAD_SYMBOLS = 4
FILTER_ORDER = 5
FILTER_CHIPS = 16  # Both filters together have rung out by then.
PROFILE_SPREADS = 10  # The last path is at -43 dB.


def _butterworth(cycles_per_chip: np.ndarray) -> np.ndarray:
    """Is 3 dB down at half the chip rate."""
    poles = 1j * np.exp(1j * np.pi * (np.arange(FILTER_ORDER) + 0.5) / FILTER_ORDER)
    return 1 / (2j * cycles_per_chip[:, None] - poles).prod(-1)


class SpreadChannel:
    """Independent Rayleigh paths of an exponential profile, between two Butterworth filters.

    Each user sends one chip a symbol and no code. Branch `antenna * chips + chip` has that
    chip of each symbol. `noise` [lag, branch, branch] is the covariance, from lag 0 on, of white
    noise behind the receive filter: the mean of v[n, i] conj(v[n - lag, j]).
    """

    def __init__(self, rx_antennas: int = 4, chips: int = 4, symbol_period_s: float = 50e-9,
                 delay_spread_s: float = 40.4e-9) -> None:
        self.rx_antennas = _count("rx_antennas", rx_antennas, 1, MAX_BRANCHES)
        self.chips = _count("chips", chips, 1, MAX_BRANCHES // self.rx_antennas)
        self.branches = self.rx_antennas * self.chips
        period_s = float(_within("symbol_period_s", symbol_period_s, 1e-15, 1e3))
        spread_chips = self.chips / period_s * float(_within(
            "delay_spread_s", delay_spread_s, 0, MAX_DELAY_SPREAD_SYMBOLS * period_s))
        self.lags = int(np.ceil((PROFILE_SPREADS * spread_chips + FILTER_CHIPS) / self.chips))

        # Paths at most half a chip apart fade independently over the filters' whole band.
        steps = int(np.ceil(max(8, 2 * spread_chips)))
        delays = np.arange(PROFILE_SPREADS * steps + 1 if spread_chips else 1) / steps
        cycles_per_chip = np.fft.fftfreq(4 * self.lags * self.chips, 0.5)
        self._filter = _butterworth(cycles_per_chip)
        self._paths = self._filter * np.exp(
            -delays[:, None] * (0.5 + 2j * np.pi * spread_chips * cycles_per_chip))

        by_chip = 2 * np.fft.ifft(abs(self._filter) ** 2)[::2].real
        by_chip[FILTER_CHIPS:] = 0
        chip, size = np.arange(self.chips), self.chips
        self.noise = np.array([
            linalg.block_diag(*[by_chip[abs(lag * size + chip[:, None] - chip)]] * self.rx_antennas)
            for lag in range((FILTER_CHIPS - 2) // size + 2)], complex)

    def draw(self, snr_db: ArrayLike, seed: Any = 0) -> np.ndarray:
        """Taps [..., lag, user, branch] for users with `snr_db` [..., user].

        That SNR is a symbol's energy at all antennas over the noise's density (equation D.7), and
        each draw has it exactly. `seed` is anything that numpy.random.default_rng() takes.
        """
        snr = 10 ** (np.atleast_1d(_within("snr_db", snr_db, -100, 100)) / 10)
        gains = np.random.default_rng(seed).normal(
            size=(*snr.shape, self.rx_antennas, 2 * len(self._paths))).view(complex)
        spectra = gains @ self._paths
        energy = 2 * (abs(spectra) ** 2).mean(-1).sum(-1)
        samples = 2 * np.fft.ifft(spectra * self._filter)[..., :2 * self.lags * self.chips:2]
        samples *= np.sqrt(snr / energy)[..., None, None]
        taps = np.moveaxis(samples.reshape(*samples.shape[:-1], self.lags, self.chips), -2, -4)
        return taps.reshape(*taps.shape[:-2], self.branches)

    def receive(self, taps: ArrayLike, symbols: ArrayLike, seed: Any = 0) -> np.ndarray:
        """What symbols [user, time] give through one draw, with the noise: [branch, time]."""
        channel = _finite("taps", taps, ("lag", "user", "branch"))
        sent = _finite("symbols", symbols, ("user", "time"))
        if sent.ndim > 2 or channel.shape[1:] != (len(sent), self.branches):
            raise ValueError(f"taps is {list(channel.shape)} and symbols is {list(sent.shape)}: "
                             f"use [lag, user, {self.branches}] and [user, time]")
        count = sent.shape[1] + len(channel) - 1
        size = fft.next_fast_len(count + FILTER_CHIPS)
        halves = np.random.default_rng(seed).normal(
            size=(self.rx_antennas, 4 * size * self.chips)).view(complex)
        samples = fft.ifft(halves * _butterworth(fft.fftfreq(halves.shape[1], 0.5)), norm="ortho")
        by_symbol = samples[:, ::2].reshape(self.rx_antennas, size, self.chips)
        samples = by_symbol.swapaxes(1, 2).reshape(self.branches, size)[:, :count]
        for lag, tap in enumerate(channel):
            samples[:, lag:lag + sent.shape[1]] += tap.T @ sent
        return samples

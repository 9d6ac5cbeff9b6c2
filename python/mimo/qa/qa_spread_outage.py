# SPDX-License-Identifier: GPL-3.0-or-later
"""The substitute channel, and Schlagenhaufer's (2001) results on it, not on the measured ones."""

import numpy as np
import pytest
from gnuradio.mimo import analysis
from pytest import approx
from scipy import integrate, signal


def butterworth(cycles_per_chip):
    return signal.freqs(*signal.butter(5, 0.5, analog=True), np.atleast_1d(cycles_per_chip))[1]


def by_chip(taps, spreading):
    """[..., lag, user, branch] as [..., user, antenna, chip]."""
    split = np.moveaxis(taps.reshape(*taps.shape[:-1], -1, spreading), -4, -2)
    return split.reshape(*split.shape[:-2], -1)


def test_one_path_gives_both_filters_at_the_stated_snr():
    chips = by_chip(analysis.SpreadChannel(2, 3, delay_spread_s=0).draw([10, 20]), 3)
    f = np.linspace(-1, 1, 2001)
    pulse = integrate.trapezoid(
        butterworth(f) ** 2 * np.exp(2j * np.pi * np.outer(range(chips.shape[-1]), f)), f)
    energy = integrate.trapezoid(abs(butterworth(f)) ** 2, f)
    assert np.linalg.norm(chips, axis=1) / [[10 ** 0.5], [10]] == approx(
        np.tile(abs(pulse) / energy ** 0.5, (2, 1)), abs=1e-4)


@pytest.mark.parametrize("spreading", [1, 3, 16])
def test_the_noise_is_white_noise_behind_the_receive_filter(spreading):
    noise = analysis.SpreadChannel(2, spreading).noise
    f = np.linspace(-1, 1, 2001)
    lag, first, second = np.indices((len(noise) + 1, spreading, spreading))
    expected = integrate.trapezoid(abs(butterworth(f)) ** 2 * np.cos(
        2 * np.pi * (lag * spreading + first - second)[..., None] * f), f)
    assert noise == approx(np.kron(np.eye(2), expected[:-1]), abs=1e-4)
    assert abs(expected[-1]).max() < 1e-4


def test_the_paths_have_the_stated_delay_spread_and_are_independent():
    def delay_variance(chips):
        power = (abs(chips) ** 2).sum((0, 1))
        return np.cov(np.arange(len(power)), aweights=power, ddof=0)

    chips = by_chip(analysis.SpreadChannel().draw(np.zeros(1000), 1), 4)
    filters = by_chip(analysis.SpreadChannel(delay_spread_s=0).draw([0]), 4)
    assert 12.5 * np.sqrt(delay_variance(chips) - delay_variance(filters)) == approx(40.4, rel=0.03)
    assert np.corrcoef(chips.swapaxes(0, 1).reshape(4, -1)) == approx(np.eye(4), abs=0.04)


@pytest.mark.parametrize("settings, message", [
    ({"antennas": 8, "spreading": 8}, "spreading is 8: use 1 to 4"),
    ({"symbol_period_s": 0}, "symbol_period_s is 0"),
    ({"delay_spread_s": 40.4}, "delay_spread_s is 40.4: use 0 to 2e-07")])
def test_a_channel_that_cannot_be_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        analysis.SpreadChannel(**settings)

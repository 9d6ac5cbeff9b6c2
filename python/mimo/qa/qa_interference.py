# SPDX-License-Identifier: GPL-3.0-or-later
"""Coloured noise and outside interference, through the whole receiver."""

import numpy as np
import pytest
from gnuradio import mimo

from air import POWER, add_noise, convolve, gaussian, good, rayleigh_taps, receive

FRAMES = 40


def heard(rng, rx, snr_db, interference, preset="2x2"):
    transmitter = mimo.Transmitter(preset, "qam16", "conv:3/4", gap=200)
    frames = []
    for _ in range(FRAMES):
        sent = transmitter.transmit(rng.bytes(400))
        clean = convolve(rayleigh_taps(rng, rx, len(sent), 4), sent)
        frames.append(add_noise(rng, clean, snr_db) + interference(clean.shape[1]))
    return np.hstack(frames)


@pytest.mark.parametrize("taps", [1, 4])
def test_spare_antennas_null_an_interferer(simd_target, taps):
    """At 5 dB SIR, four antennas cannot carry two such streams unless they null it."""
    rng = np.random.default_rng(1)
    samples = heard(rng, 4, 25, lambda length: np.sqrt(POWER / 10 ** 0.5) * convolve(
        rayleigh_taps(rng, 4, 1, taps), gaussian(rng, 1, length))[:, :length])
    assert len(good(receive("2x2", samples))) >= 0.9 * FRAMES
    assert len(good(receive("2x2", samples, estimator="smoothed:whiten=off"))) <= 0.3 * FRAMES


@pytest.mark.parametrize("batch", [(), (300,)])
def test_a_detector_takes_a_covariance(simd_target, batch):
    rng = np.random.default_rng(5)
    y, h, root = gaussian(rng, 300, 4), gaussian(rng, 300, 4, 2), gaussian(rng, *batch, 4, 6)
    covariance = root @ root.conj().swapaxes(-1, -2)
    symbols, sinr = mimo.Detector("zf", "qpsk").equalize(y, h, covariance)
    weighted = h.conj().swapaxes(1, 2) @ np.linalg.inv(covariance)
    error = np.linalg.inv(weighted @ h)
    np.testing.assert_allclose(symbols, (error @ weighted @ y[..., None])[..., 0], atol=2e-3)
    np.testing.assert_allclose(sinr, 1 / np.einsum("nii->ni", error).real, rtol=2e-3)
    for wrong in (root[..., :4], -covariance, root):
        with pytest.raises(ValueError, match="covariance"):
            mimo.Detector("zf", "qpsk").llrs(y, h, wrong)


def test_the_tones_under_a_carrier_count_for_less():
    rng = np.random.default_rng(2)
    samples = heard(rng, 1, 30, lambda length: np.sqrt(POWER / 20) * np.exp(
        2j * np.pi * 11.4 / 64 * np.arange(length)), "siso")
    assert len(good(receive("siso", samples))) >= 0.8 * FRAMES
    assert len(good(receive("siso", samples, estimator="smoothed:whiten=off"))) <= 0.4 * FRAMES


@pytest.mark.parametrize("rx", [2, 8])
def test_white_noise_is_left_alone(rx):
    samples = heard(np.random.default_rng(3), rx, 20, lambda length: 0)
    ours, plain = (receive("2x2", samples, estimator=name)
                   for name in ("smoothed", "smoothed:whiten=off"))
    assert len(ours) == FRAMES
    assert [report["evm_db"] for report in ours] == [report["evm_db"] for report in plain]


def test_reports_keep_the_channel_and_noise_of_the_antennas():
    rng = np.random.default_rng(4)
    samples = heard(rng, 4, 25, lambda length: 0.1 * np.ones((4, 1)) * gaussian(rng, 1, length))
    for ours, plain in zip(receive("2x2", samples),
                           receive("2x2", samples, estimator="smoothed:whiten=off")):
        np.testing.assert_allclose(ours["noise_variance"], plain["noise_variance"], rtol=0.05)
        np.testing.assert_allclose(ours["channel"], plain["channel"], atol=0.02)
        assert ours["sinr_db"].mean() > plain["sinr_db"].mean() + 3

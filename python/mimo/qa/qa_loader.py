# SPDX-License-Identifier: GPL-3.0-or-later
"""The subband loader against NumPy, closed forms and a full search, and in the simulator."""

import itertools

import numpy as np
import pytest
from gnuradio import mimo
from scipy.special import erfc

import air

TONES = np.array([k for k in range(-26, 27) if k != 0])
IS_DATA = ~np.isin(abs(TONES), [7, 21])


def wrong_bits(bits, sinr):
    """Of a symbol: the closed forms for BPSK, QPSK and Gray-mapped 16-QAM."""
    def q(x):
        return erfc(x / np.sqrt(2)) / 2
    d = np.sqrt(sinr / 5)
    return {0: 0 * sinr, 1: q(np.sqrt(2 * sinr)), 2: 2 * q(np.sqrt(sinr)),
            4: 3 * q(d) + 2 * q(3 * d) - q(5 * d)}[bits]


def response(taps):
    return taps @ np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[-1]), TONES) / 64)


def mmse_sinr(channel, noise):
    h = (channel[..., IS_DATA] / np.sqrt(np.reshape(noise, (-1, 1, 1)))).transpose(2, 0, 1)
    error = np.linalg.inv(h.conj().transpose(0, 2, 1) @ h + np.eye(h.shape[2]))
    return 1 / np.einsum("kss->sk", error).real - 1


def test_the_sinr_is_that_of_mmse_and_every_user_meets_the_target():
    channel = response(air.rayleigh_taps(np.random.default_rng(0), 5, 4, 4))
    noise = [0.01, 0.02, 0.01, 0.05, 0.03]
    loader = mimo.SubbandLoader(mimo.FrameFormat(users=2, antennas=2, subbands=7))
    loader.observe(channel, noise)
    np.testing.assert_allclose(loader.sinr, mmse_sinr(channel, noise), rtol=2e-3)
    widths = np.diff(np.arange(8) * 48 // 7)
    for user, bits in itertools.product(range(2), [0.1, 1, 2.7, 8]):
        assert 0 <= (loader.load(bits, user) * widths).sum() - 96 * bits < 14


def test_the_loading_is_close_to_the_best_of_all():
    rng = np.random.default_rng(1)
    loader = mimo.SubbandLoader(mimo.FrameFormat(subbands=6), "greedy:most=4")
    excess = []
    for _ in range(20):
        loader.observe(response(air.rayleigh_taps(rng, 1, 1, 4)), 0.1)
        sinr = loader.sinr.astype(float).reshape(6, 8)
        errors = {bits: wrong_bits(bits, sinr).sum(axis=1) for bits in (0, 1, 2, 4)}

        def total(loading):
            return sum(errors[bits][subband] for subband, bits in enumerate(loading))
        loading, = loader.load()
        assert loader.expected_ber(loading) == pytest.approx(total(loading) / 8 / loading.sum(),
                                                             rel=1e-4)
        excess.append(total(loading) / min(
            total(each) for each in itertools.product(errors, repeat=6) if sum(each) >= 12))
    assert np.median(excess) == pytest.approx(1) and max(excess) < 2


def test_a_dead_stream_is_turned_off_and_a_clean_channel_is_loaded_evenly():
    loader = mimo.SubbandLoader("2x2-adaptive")
    loader.sinr = np.outer([0, 300], np.ones(48))
    assert loader.load().tolist() == [[0] * 12, [4] * 12]
    loader.observe(np.eye(2)[..., None] * np.ones(52), 0)
    assert (loader.load() == 2).all()


@pytest.mark.parametrize("predictor", ["robust", "wiener", "kalman"])
def test_prediction_beats_the_last_report_although_bursts_differ_in_phase_and_start(predictor):
    rng = np.random.default_rng(2)
    gains = air.gaussian(rng, 2, 2, 4, 16) / np.sqrt(128)
    shifts = 0.08 * np.cos(2 * np.pi * rng.random(gains.shape))
    channels = [response((gains * np.exp(2j * np.pi * shifts * t)).sum(-1)) for t in range(60)]
    errors_db = []
    for name in "hold", predictor:
        loader = mimo.SubbandLoader("2x2-adaptive", f"greedy:predictor={name},doppler=0.08")
        errors = []
        for now, later in zip(channels, channels[1:]):
            turns = rng.random() + rng.integers(-3, 4) * TONES / 64
            loader.observe(now * np.exp(2j * np.pi * turns), 1e-3)
            errors.append(10 * np.log10(loader.sinr / mmse_sinr(later, [1e-3] * 2)))
        errors_db.append(np.mean(np.abs(errors[10:])))
    assert errors_db[1] < 0.6 * errors_db[0]


def simulate(level, frames=150, **settings):
    simulator = mimo.LinkSimulator(
        mimo.FrameFormat(users=2, subbands=12), level=level, rx_antennas=2, snr_db=20, code="none",
        packet_size=8, fading="rayleigh", taps=3, **settings)
    return {name: sums[0] / sums[1] for name, sums in simulator.run(1, 0, frames)["ratios"].items()}


@pytest.mark.parametrize("level", ["tones", "perfect-channel", "perfect-sync", "receiver"])
def test_loading_lowers_the_simulated_error_rate(level):
    assert simulate(level, loader="greedy")["raw_ber"] < simulate(level)["raw_ber"] / 4


def test_late_knowledge_loses_and_prediction_wins_it_back():
    perfect, late, predicted = (
        simulate("tones", 1000, doppler=0.05 / 80, **settings)["raw_ber"] for settings in [
            dict(loader="greedy"), dict(loader="greedy", loader_delay=2),
            dict(loader="greedy:predictor=robust,doppler=0.1,align=off", loader_delay=2,
                 loader_reports=4)])
    assert late > 3 * predicted and predicted < 2 * perfect


@pytest.mark.parametrize("action, message", [
    (lambda _: mimo.SubbandLoader("2x2"), "no subbands"),
    (lambda _: mimo.SubbandLoader("2x2-adaptive", "greedy:most=3"), "1, 2, 4, 6 or 8"),
    (lambda loader: loader.observe(np.ones((2, 2, 48)), 1), "2, 52"),
    (lambda loader: loader.observe(np.ones((1, 2, 52)), 1), "receive antennas is 1"),
    (lambda loader: loader.observe(np.full((2, 2, 52), np.nan), 1), "channel is -?nan"),
    (lambda loader: loader.observe(np.ones((2, 2, 52)), -1), "noise_variance is -1"),
    (lambda loader: loader.load(9), "bits is 9"),
    (lambda loader: loader.load(user=1), "user is 1")])
def test_bad_input_is_refused(action, message):
    with pytest.raises(ValueError, match=message):
        action(mimo.SubbandLoader("2x2-adaptive"))

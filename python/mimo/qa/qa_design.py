# SPDX-License-Identifier: GPL-3.0-or-later
"""The design calculators against published values, and the simulator against them."""

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import design, sim
from scipy import special

ALL_TONES = dict(fft_size=128, cyclic_prefix=8, data_tones=["-64..63"], pilot_tones=[],
                 preamble="false")


def db(power):
    return 10 * np.log10(power)


def simulated(channel, **settings):
    scenario = sim.make_scenario({"version": 1, "metric": "symbol_mse", "settings": {
        "level": "perfect-channel", "format": ALL_TONES, "code": "none", "packet_size": 2000,
        "backoff_db": 30, "snr_db": 200, "errors": 100, "channel": channel, **settings}})
    metrics = sim.run(scenario)["curves"][0]["points"][0]["metrics"]
    return {name: found["value"] for name, found in metrics.items()}


def test_ici_follows_the_series_for_small_shifts():
    shift = np.array([[1e-3, 1e-2]])
    for found, share in [(design.offset_ici(shift), 3), (design.doppler_ici(shift), 6),
                         (design.doppler_ici(shift, "uniform"), 9)]:
        np.testing.assert_allclose(found.ici, (np.pi * shift) ** 2 / share, rtol=1e-3)


def test_a_wide_doppler_is_the_mean_over_offsets():
    angles = np.pi * (np.arange(5000) + 0.5) / 5000
    assert design.doppler_ici(20).signal == pytest.approx(np.mean(np.sinc(20 * np.cos(angles))**2))


def test_an_offset_in_the_channel_leaves_the_calculated_ici():
    tone = np.exp(2j * np.pi * 7 * np.arange(256) / 256)
    y = mimo.Channel(frequency_offset=0.256 / 256).apply(tone[None])[0]
    assert abs(np.vdot(tone, y) / 256) ** 2 == pytest.approx(design.offset_ici(0.256).signal, 1e-4)


@pytest.mark.parametrize("channel, theory", [
    (dict(model="rayleigh", taps=4, doppler=0.2, spectrum="uniform"),
     design.doppler_ici(0.2, "uniform")),
    (dict(model="two-ray", path_delays=[0, 40], path_powers=[2, 1]),
     design.prefix_overrun(128, 8, [0, 40], [2, 1])),
])
def test_the_simulator_measures_the_calculated_interference(channel, theory):
    assert -db(simulated(channel)["interference"]) == pytest.approx(theory.sinr_db(), abs=0.25)


@pytest.mark.parametrize("format", ["2x2-mobile", dict(antennas=2, training_interval=16)])
@pytest.mark.parametrize("level", ["perfect-channel", "tones"])
def test_taps_frozen_for_each_symbol_are_known_exactly(level, format):
    found = simulated(dict(model="rayleigh", taps=4, doppler=0.2, within_symbol=False),
                      level=level, format=format, rx_antennas=3, snr_db=80, errors=10)
    assert found["ser"] == found["raw_ber"] == 0 and found["symbol_mse"] < 1e-6


@pytest.mark.parametrize("setting", [dict(within_symbol=True), dict(phase_noise=0.01)])
def test_the_level_tones_refuses_what_needs_samples(setting):
    with pytest.raises(ValueError, match="level is tones"):
        simulated(dict(model="epa", **setting), level="tones")


@pytest.mark.parametrize("name", ["ici-power", "prefix-overrun"])
def test_ancoras_closed_forms_hold(project_root, name):
    scenario = sim.load_scenario(project_root / f"examples/scenarios/ancora/{name}.yml")
    assert sim.run(scenario)["passed"]


def test_overrun_divides_all_the_power():
    found = design.prefix_overrun(64, [0, 16, 64], [-8, 32, 500])
    np.testing.assert_allclose(sum(found), 1)
    np.testing.assert_allclose(found.signal[1], (0.875 ** 2 + 0.75 ** 2) / 3)
    assert design.prefix_overrun(64, 16, range(17)).sinr_db([10, np.inf]).tolist() == [
        pytest.approx(10), np.inf]


def test_peaks_are_as_frequent_as_in_random_symbols():
    tones = 1j ** np.random.default_rng(1).integers(4, size=(4000, 512))
    papr_db = db(np.max(abs(np.fft.ifft(tones, norm="ortho")) ** 2, 1))
    np.testing.assert_allclose(design.papr_probability([8, 9], 512),
                               np.mean(papr_db[:, None] > [8, 9], 0), rtol=0.1)


def test_a_hard_limit_has_its_closed_form():
    level = 10 ** (np.array([-10, 0, 6, 10]) / 20)
    gain = 1 - np.exp(-level ** 2) + np.sqrt(np.pi) / 2 * level * special.erfc(level)
    np.testing.assert_allclose(design.clipping([-10, 0, 6, 10]),
                               [gain, 1 - np.exp(-level ** 2) - gain ** 2], rtol=1e-5)


def test_a_soft_limit_distorts_the_channel_as_calculated():
    x = np.random.default_rng(1).normal(size=(1, 400_000)).view(complex) / np.sqrt(2)
    y = mimo.Channel(clip_db=4, clip_smoothness=2, backoff_db=0).apply(x)
    gain = (np.vdot(x, y) / np.vdot(x, x)).real
    np.testing.assert_allclose(design.clipping(4, 2), [gain, np.var(y - gain * x)], rtol=0.03)


def test_holding_an_estimate_costs_what_muenster_tabulates():
    np.testing.assert_allclose(db(design.hold_mse([0.007, 0.01, 0.05, 0.1])),
                               [-30.14, -27.05, -13.07, -7.05], atol=0.11)


def test_truncation_keeps_its_share_of_noise_and_loses_what_leaks():
    assert db(design.truncation_mse(0, 512, 12, [0, 6, 11])) == pytest.approx(-16.3, abs=0.01)
    taps = np.fft.ifft(np.exp(-2j * np.pi * np.arange(-32, 32) * 2.5 / 64))
    assert design.truncation_mse(np.inf, 64, 8, 2.5) == pytest.approx(np.sum(abs(taps[8:]) ** 2))


def test_a_linear_estimator_errs_as_in_random_trials():
    random = np.random.default_rng(1)
    tones, pilots, delays = np.arange(-12, 13), np.arange(-12, 13, 4), np.array([0, 1.5, 4])
    matrix = np.array([np.interp(tones, pilots, unit) for unit in np.eye(7)]).T
    gains, noise = np.split(random.normal(size=(10, 40_000)).view(complex) / np.sqrt(2), [3])
    h = np.exp(-2j * np.pi * np.outer(tones, delays) / 64) * np.sqrt([0.5, 0.3, 0.2]) @ gains
    np.testing.assert_allclose(design.linear_mse(matrix, 20, 64, tones, pilots, delays, [5, 3, 2]),
                               np.mean(abs(matrix @ (h[::4] + noise / 10) - h) ** 2, 1), rtol=0.03)


def test_a_long_robust_filter_nears_muensters_bound():
    noise, band = 0.1 * 12 / 512, 2 * np.array([0.05, 0.1])
    bound = noise * (1 - (1 + 1 / (band * noise)) ** -band)
    short, medium, long = (design.robust_wiener_mse(band / 2, 10, 512, 12, order, ahead=0) / bound
                           for order in (4, 50, 400))
    assert np.all((short > medium) & (medium > long) & (long > 1) & (long < 1.03))


def test_a_predictor_of_one_estimate_without_noise_holds_it():
    assert design.robust_wiener_mse(0.02, np.inf, 64, 4, order=1, design_doppler=0) == (
        pytest.approx(design.hold_mse(0.02)))


@pytest.mark.parametrize("call, words", [
    (lambda: design.doppler_ici([0.1, -1]), "doppler is -1"),
    (lambda: design.doppler_ici(0.1, "flat"), "jakes or uniform"),
    (lambda: design.offset_ici(1j), "real numbers"),
    (lambda: design.prefix_overrun(64, 16, [0, 1], [1]), "one per path"),
    (lambda: design.truncation_mse(np.nan, 64, 8), "snr_db is nan"),
    (lambda: design.truncation_mse(10, 64, 2.5), "whole number"),
    (lambda: design.linear_mse(np.eye(2), 10, 64, [1, 2, 3], [1, 3], 0), "3 tones"),
])
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()

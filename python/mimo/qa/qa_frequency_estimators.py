# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimators across frequency, against their matrix forms in NumPy and in the receiver."""

import numpy as np
import pytest
from gnuradio import mimo

from air import add_noise, convolve, gaussian, good, pad, rayleigh_taps, receive, shift

NAMES = [*(name for name in mimo.estimator_names() if name != "data-aided"),
         "ls:taps=12", "mmse:delays=0/1/2/3",
         *(f"taps:keep=12,select={way}" for way in ("first", "strongest", "ends"))]
NOISE = 0.01


def responses(format, delays, tones=None):
    tones = format.used_tones if tones is None else tones
    return np.exp(-2j * np.pi * np.outer(tones, delays) / format.fft_size)


def band(size, tones, prefix=None):
    return mimo.FrameFormat(fft_size=size, data_tones=list(tones), pilot_tones=[],
                            cyclic_prefix=prefix or size // 4)


def listed(numbers):
    return "/".join(f"{x:.9g}" for x in numbers)


def measure(format, name, delays, spacing=1, noise=NOISE, rows=100):
    """The MSE and the one that the estimator expects, in dB, with equal Rayleigh paths."""
    rng = np.random.default_rng(1)
    links = gaussian(rng, rows, len(delays)) @ responses(format, delays).T / len(delays) ** 0.5
    seen = links[:, ::spacing] + noise ** 0.5 * gaussian(rng, *links[:, ::spacing].shape)
    estimator = mimo.FrequencyEstimator(format, name, list(format.used_tones[::spacing]))
    estimates, variances = estimator.estimate(seen, noise)
    return 10 * np.log10([np.mean(abs(estimates - links) ** 2), variances.mean()])


def exact_db(format, delays, spacing):
    full = responses(format, delays)
    gram = full[::spacing].conj().T @ full[::spacing]
    errors = np.linalg.inv(gram / NOISE + len(delays) * np.eye(len(delays)))
    return 10 * np.log10(np.trace(full @ errors @ full.conj().T).real / len(full))


TAPS = np.arange(9)
POWERS = np.array([9, 1, 30, 2, 20, 3, 1, 2, 1]) / 69
DECAY = 18 ** (-TAPS / 9) / sum(18 ** (-TAPS / 9))
PROFILE = f"delays={listed(TAPS)},powers={listed(POWERS)},power=1"


@pytest.mark.parametrize("name, delays, loading", [
    ("ls:taps=9", TAPS, 0), ("regularised:taps=9,alpha=2", TAPS, 2),
    ("downsampled:taps=9", TAPS[TAPS % 3 != 2], 0), ("mismatched:taps=9,power=1", TAPS, 4.5),
    ("mismatched:taps=9,power=2,noise=4", TAPS, 18), ("mmse:taps=9,rounds=0,power=1", TAPS, 4.5),
    ("exponential:taps=9,power=1", TAPS, 0.5 / DECAY),
    ("mmse:delays=0/2.4/7.7,powers=2/1/1,power=1", [0, 2.4, 7.7], [1, 2, 2]),
    (f"gauss-seidel:{PROFILE},cold_sweeps=500", TAPS, 0.5 / POWERS),
    (f"simplified:{PROFILE},captured=3", TAPS, 0.5 / np.where(POWERS > 0.1, POWERS, 10 / 6 / 69))])
def test_estimators_are_the_general_linear_form(name, delays, loading):
    format = band(128, [k for k in range(-38, 39) if k])
    tones = list(format.used_tones[::3])
    seen = gaussian(np.random.default_rng(1), 4, len(tones))
    full, some = (responses(format, np.add(delays, -2), at) for at in (None, tones))
    matrix = full @ np.linalg.solve(some.conj().T @ some + np.eye(len(delays)) * loading,
                                    some.conj().T)
    links, _ = mimo.FrequencyEstimator(format, name + ",timing=-2", tones).estimate(seen, 0.5)
    np.testing.assert_allclose(links, seen @ matrix.T, atol=2e-4)


def test_the_plain_interpolators_are_their_formulas():
    format = mimo.FrameFormat("siso")
    tones = list(format.used_tones[2::4])
    seen = gaussian(np.random.default_rng(1), 1, len(tones))
    transform = responses(format, range(6)) @ responses(format, range(6), tones).conj().T
    for name, expected in [("linear", np.interp(format.used_tones, tones, seen[0])),
                           ("ifft:taps=6,timing=0", transform @ seen[0] / len(tones))]:
        links, _ = mimo.FrequencyEstimator(format, name, tones).estimate(seen, NOISE)
        np.testing.assert_allclose(links[0], expected, atol=1e-4)


@pytest.mark.parametrize("settings, kept", [
    ("keep=4,select=first,timing=0", [0, 1, 2, 3]), ("keep=4,select=ends", [0, 1, -1, -2]),
    ("keep=2,select=strongest", [9, -1]), ("threshold=12", [0, 9, -1])])
def test_without_guard_bands_tap_selection_is_a_mask(settings, kept):
    format = band(64, range(-32, 32))
    taps = gaussian(np.random.default_rng(1), 64) * (NOISE / 64) ** 0.5
    taps[[0, 9, -1]] += [0.2, 1j, -0.5]
    estimator = mimo.FrequencyEstimator(format, "taps:" + settings)
    links, _ = estimator.estimate([responses(format, range(64)) @ taps], NOISE)
    np.testing.assert_allclose(links[0], responses(format, kept) @ taps[kept], atol=1e-3)


def test_gauss_seidel_goes_on_from_the_previous_estimate():
    format = mimo.FrameFormat("siso")
    seen = gaussian(np.random.default_rng(1), 1, 52).repeat(3, axis=0)
    name = f"gauss-seidel:{PROFILE},timing=0,sweeps=1,cold_sweeps="
    links, _ = mimo.FrequencyEstimator(format, name + "1").estimate(seen, NOISE, successive=True)
    thrice, _ = mimo.FrequencyEstimator(format, name + "3").estimate(seen, NOISE)
    np.testing.assert_allclose(links[2], thrice[0], atol=1e-5)
    assert abs(links[0] - thrice[0]).max() > 1e-3


@pytest.mark.parametrize("size, spacing", [(64, 1), (64, 3), (256, 4), (1024, 6)])
def test_smoothing_nears_the_exact_filter_and_knows_its_error(size, spacing):
    format, delays = mimo.FrameFormat(fft_size=size), np.linspace(-1.3, size / 12, 200)
    error, expected = measure(format, "smoothed", delays, spacing, rows=300)
    assert error < exact_db(format, delays, spacing) + 2
    assert abs(error - expected) < 1.2


@pytest.mark.parametrize("name, loss_db", [
    ("regularised", 3), ("mmse", 3), ("mismatched", 3), ("exponential", 3), ("simplified", 3),
    ("gauss-seidel", 3), ("taps", 4), ("downsampled", 6)])
def test_timing_and_delay_spread_are_found(name, loss_db):
    format = mimo.FrameFormat(fft_size=256)
    for delays in ([-9.5, -7.2, -3], [0.4, 5, 11.7, 19.3]):
        flat = exact_db(format, np.arange(delays[0], delays[-1] + 1), 2)
        assert measure(format, name, delays, 2)[0] < flat + loss_db


def test_a_given_profile_is_timed_to_a_fraction_of_a_sample():
    format, delays = mimo.FrameFormat(fft_size=256), np.array([0, 1, 2.5, 3.1, 7, 12.2])
    error, _ = measure(format, "mmse:delays=" + listed(delays), delays - 4.37, 2)
    assert error < exact_db(format, delays, 2) + 2


@pytest.mark.parametrize("name", ["smoothed", "mismatched:taps=500"])
def test_the_largest_fft_is_filtered_in_windows(name):
    error, expected = measure(mimo.FrameFormat(fft_size=8192), name, np.linspace(-20, 470, 99),
                              rows=3)
    assert error < 10 * np.log10(NOISE * 500 / 8192) + 4.5
    assert abs(error - expected) < 1.5


@pytest.mark.parametrize("name", NAMES)
def test_any_row_gives_a_finite_estimate(name):
    format = mimo.FrameFormat("siso")
    for tones in (format.used_tones, format.used_tones[::5], [-3, 20]):
        estimator = mimo.FrequencyEstimator(format, name, list(tones))
        rows = gaussian(np.random.default_rng(1), 4, len(tones)) * [[0], [1e-20], [1], [1e9]]
        for noise in (0, 1, 1e20):
            links, variances = estimator.estimate(rows, noise, successive=True)
            assert np.isfinite(links).all() and np.isfinite(variances).all()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("settings", [{}, dict(training_interval=6), dict(scattered_spacing=4)],
                         ids=str)
def test_packets_cross_with_every_estimator(name, settings):
    rng, format = np.random.default_rng(2), mimo.FrameFormat(antennas=2, **settings)
    packets = [rng.bytes(size) for size in (1, 300)]
    sender = mimo.Transmitter(format, gap=100)
    between_samples = np.sinc(np.arange(-8, 9) - 0.4) * np.hanning(17)
    taps = np.apply_along_axis(np.convolve, 2, rayleigh_taps(rng, 4, 2, 3), between_samples)
    sent = pad(np.hstack([sender.transmit(packet) for packet in packets]), 50, 0)
    samples = add_noise(rng, shift(convolve(taps, sent), 0.2), 25).astype(np.complex64)
    assert good(receive(format, samples, estimator=name)) == packets


@pytest.mark.parametrize("name, cause", [
    ("mmse", "taps=160 or fewer"), ("gauss-seidel:taps=400", "taps=320 or fewer"),
    ("mmse:delays=0/1,powers=1", "one of each"), ("mmse:delays=0//1", "use a number"),
    ("mmse:delays=0,taps=3", "one of them"), ("ls:timing=1", "give both"),
    ("taps:keep=500", "1 to 128"), ("linear:taps=3", "not a setting"), ("ifft:taps=0", "1 to")])
def test_mistakes_name_their_cause(name, cause):
    with pytest.raises(ValueError, match=cause):
        mimo.Receiver(mimo.FrameFormat(fft_size=1024), 1, estimator=name)

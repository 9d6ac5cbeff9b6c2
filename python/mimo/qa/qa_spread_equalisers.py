# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbol-rate MIMO equalisers against NumPy and Schlagenhaufer (2001), chapters 4 and 5."""

import re

import numpy as np
import pytest
from air import gaussian
from gnuradio import mimo
from pytest import approx

NAMES = mimo.spread_equaliser_names()
EVERY = NAMES + [f"{name}:criterion=zf" for name in NAMES]
WITH_FEEDBACK = [name for name in NAMES if "dfe" in name]
TWO_USERS = np.array([[[1, 0.5], [0.3, 0.8]], [[0.5, -0.4j], [0.6j, 0.2]]])


def channel(seed, users, branches, lags=3):
    """Users have unit energy on average."""
    profile = 0.6 ** np.arange(lags)[:, None, None]
    taps = gaussian(np.random.default_rng(seed), lags, users, branches) * profile
    return taps / np.sqrt((abs(taps) ** 2).sum() / users)


def design(name, taps, noise):
    return mimo.SpreadEqualiser(*taps.shape[1:], name).design(taps, noise)


def spectrum(lags):
    return np.fft.fft(np.asarray(lags, complex), 1024, axis=0)


def q_spectrum(taps, variance, zero_forcing=False):
    x = spectrum(taps)
    return x @ x.conj().swapaxes(1, 2) / variance + (not zero_forcing) * np.eye(x.shape[1])


def diagonal(matrices):
    return np.einsum("...kk->...k", matrices).real


def geometric_mean(values, axis=None):
    return np.exp(np.log(values).mean(axis))


def through(rows, taps):
    """rows [input, time] through taps [lag, input, output]."""
    return sum(np.pad(tap.T @ rows, [(0, 0), (lag, len(taps) - 1 - lag)])
               for lag, tap in enumerate(taps))


def transmit(taps, variance, count, modulation="qpsk", seed=0):
    random = np.random.default_rng(seed)
    sent = random.choice(mimo.Constellation(modulation).points, (taps.shape[1], count))
    clean = through(sent, taps)
    return sent, clean + np.sqrt(variance) * gaussian(random, *clean.shape)


def equalise(name, taps, noise, samples, count, **feedback):
    equaliser = mimo.SpreadEqualiser(*taps.shape[1:], name)
    return equaliser.design(taps, noise), *equaliser.equalise(samples, symbols=count, **feedback)


def with_settings(name, settings):
    return name + ("," if ":" in name else ":") + settings


def test_no_name_is_also_an_ici_equaliser():
    assert not set(NAMES) & set(mimo.equaliser_names())


@pytest.mark.parametrize("name, mse", [
    *((name, (0.171103, 0.184234)) for name in ("linear", "fir-linear")),
    *((f"{name}:order=given{more}", (0.106159, 0.103868)) for name, more in [
        ("dfe", ""), ("dfe", ",design=hybrid"), ("fir-dfe", ""), ("np-dfe", ""),
        ("np-dfe", ",design=spectral"), ("ddfe", ",delay=0")]),
    *((f"{name}:order=given,delay=3,feedback=7,design={way}", (0.130208, 0.084684))
      for name in ("ddfe", "np-ddfe") for way in ("spectral", "hybrid"))])
def test_two_users_have_their_known_errors(name, mse):
    assert design(with_settings(name, "taps=48"), TWO_USERS, 0.1).mse == approx(mse, abs=2e-6)


def test_the_factorisation_takes_fewer_than_ten_iterations():
    assert 1 < design("dfe", TWO_USERS, 0.1).iterations <= 5
    assert all(1 < design("dfe", channel(seed, 6, 8), 0.01).iterations < 10 for seed in range(20))


@pytest.mark.parametrize("name", ["linear", "fir-linear"])
@pytest.mark.parametrize("users, branches", [(8, 4), (20, 16)])
def test_too_many_users_leave_a_linear_equaliser_its_floor(name, users, branches):
    taps = channel(1, users, branches)
    mse = [design(name, taps, variance).mse.mean() for variance in (0.1, 1e-3, 1e-5)]
    assert mse == sorted(mse, reverse=True)
    assert 0 < mse[-1] - (1 - branches / users) < 0.01


@pytest.mark.parametrize("name", EVERY)
def test_gain_and_sinr_on_samples_follow_from_the_mse(name):
    taps, count = channel(2, 3, 4), 100_000
    sent, samples = transmit(taps, 0.05, count)
    found, estimates, variances = equalise(name, taps, 0.05, samples, count, known=sent)
    gain = 1 if "zf" in name else 1 - found.mse
    assert found.gain * (estimates * sent.conj()).mean(1) == approx(gain, abs=0.01)
    measured = (abs(estimates - sent) ** 2).mean(1)
    assert 10 * np.log10(measured * gain / found.mse) == approx(0, abs=0.1)
    assert variances[:, -1] == approx(measured, rel=0.02)
    assert found.sinr == approx(1 / measured, rel=0.02)


@pytest.mark.parametrize("name", [
    "dfe", "fir-dfe", "np-dfe:feedback=24", "np-dfe:design=spectral", "ddfe", "ddfe:delay=4",
    "np-ddfe:delay=2,feedback=32", "s-dfe-own:feedback=24"])
@pytest.mark.parametrize("users, criterion", [(3, "mmse"), (6, "mmse"), (3, "zf")])
def test_the_geometric_mean_of_the_errors_is_the_same_for_all_feedback(name, users, criterion):
    taps = channel(3, users, 4)
    found = design(with_settings(name, f"taps=96,criterion={criterion}"), taps, 0.03)
    bound = np.exp(-np.linalg.slogdet(q_spectrum(taps, 0.03, criterion == "zf"))[1].mean() / users)
    assert 10 * np.log10(geometric_mean(found.mse) / bound) == approx(0, abs=0.01)


@pytest.mark.parametrize("criterion", ["mmse", "zf"])
def test_linear_and_successive_errors_match_numpy(criterion):
    taps = channel(4, 5, 8) * np.array([0.5, 1, 0.3, 2, 0.7])[:, None]
    errors = np.linalg.inv(q_spectrum(taps, 0.02, criterion == "zf"))
    linear = diagonal(errors).mean(0)
    order = np.argsort(linear)
    left = diagonal(np.linalg.cholesky(errors[:, order][:, :, order])) ** 2
    for name in ("linear", "fir-linear"):
        assert design(f"{name}:criterion={criterion}", taps, 0.02).mse == approx(linear, rel=1e-3)
    for name, mse in (("s-dfe", left.mean(0)), ("s-dfe-own:feedback=16", geometric_mean(left, 0))):
        found = design(with_settings(name, f"criterion={criterion}"), taps, 0.02)
        assert found.order == list(order) and found.mse[order] == approx(mse, rel=1e-3)


@pytest.mark.parametrize("name, feedback", [("fir-linear:", 0), ("fir-dfe:order=given,", 2)])
def test_short_filters_in_time_equal_a_regression_on_samples_and_decisions(name, feedback):
    taps, length, lookahead = channel(5, 3, 2, 4), 4, 2
    count, now = 12, 6
    symbols = np.eye(3 * count).reshape(-1, 3, count)  # One row for each independent symbol.
    window = np.array([through(each, taps)[:, now + lookahead - np.arange(length)].ravel()
                       for each in symbols])
    expected = []
    for user in range(3):
        decided = [symbols[:, other, now - lag] for lag in range(feedback) for other in range(3)
                   if lag or other < user]
        seen = np.column_stack([window, *decided])
        noise = np.diag([0.1] * window.shape[1] + [0] * len(decided))
        cross = seen.conj().T @ symbols[:, user, now]
        expected.append(1 - np.vdot(cross, np.linalg.solve(seen.conj().T @ seen + noise, cross)))
    settings = f"taps={length},lookahead={lookahead}" + f",feedback={feedback}" * (feedback > 0)
    assert design(name + settings, taps, 0.1).mse == approx(np.real(expected), rel=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_mmse_has_less_error_than_zf_which_leaves_no_interference(name):
    taps = channel(6, 4, 6)
    order = ",order=given" if name in WITH_FEEDBACK else ""
    mmse, zf = (design(f"{name}:criterion={each}{order}", taps, 0.1) for each in ("mmse", "zf"))
    assert (mmse.mse < zf.mse).all() and (mmse.sinr > zf.sinr).all()
    left = zf.response
    left[zf.response_centre] -= np.eye(4)
    assert abs(left).max() < 0.01 and zf.noise_variance == approx(zf.mse, rel=0.01)


@pytest.mark.parametrize("name", ["dfe", "ddfe"])
def test_conventional_and_noise_predictive_forms_agree_even_through_wrong_decisions(name):
    taps = channel(7, 4, 4)
    sent, samples = transmit(taps, 0.15, 500)
    conventional, predictive = (
        equalise(f"{form}{name}:taps=96,design=spectral", taps, 0.15, samples, 500)[1]
        for form in ("", "np-"))
    assert conventional == approx(predictive, abs=2e-3)
    assert (conventional.real * sent.real < 0).sum() > 10


@pytest.mark.parametrize("name", ["linear", *(name for name in WITH_FEEDBACK if name != "s-dfe")])
def test_feedback_leaves_errors_that_are_white_and_uncorrelated(name):
    taps, count = channel(8, 3, 3), 50_000
    sent, samples = transmit(taps, 0.03, count)
    found, estimates, _ = equalise(name, taps, 0.03, samples, count, known=sent)
    errors = (estimates * found.gain[:, None] - sent) / np.sqrt(found.mse)[:, None]
    correlation = np.array([errors @ np.roll(errors, lag, 1).conj().T / count for lag in range(6)])
    correlation[0] -= np.eye(3)
    assert abs(correlation).max() > 0.2 if name == "linear" else abs(correlation).max() < 0.025


@pytest.mark.parametrize("name", NAMES)
def test_the_response_is_what_short_filters_do_to_the_symbols(name):
    taps = channel(9, 3, 4)
    sent, samples = transmit(taps, 0, 300)
    found, estimates, _ = equalise(f"{name}:taps=3", taps, 0.1, samples, 300, known=sent)
    expected = through(sent, found.response)[:, found.response_centre:][:, :300]
    assert estimates * found.gain[:, None] == approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_coloured_noise_is_whitened(name):
    taps, count = channel(10, 2, 3), 50_000
    colour = 0.3 * channel(11, 3, 3, 2)
    noise = np.array([colour[0].T @ colour[0].conj() + colour[1].T @ colour[1].conj(),
                      colour[1].T @ colour[0].conj()])
    sent, samples = transmit(taps, 0, count)
    samples += through(gaussian(np.random.default_rng(1), 3, count + 1), colour)
    found, estimates, _ = equalise(f"{name}:taps=128", taps, noise, samples, count, known=sent)
    assert found.sinr == approx(1 / (abs(estimates - sent) ** 2).mean(1), rel=0.03)
    errors = np.linalg.inv(q_spectrum(np.fft.ifft(
        spectrum(taps) @ np.linalg.inv(spectrum(colour)), axis=0), 1))
    if "dfe" in name:
        assert geometric_mean(found.mse) < geometric_mean(diagonal(errors).mean(0))
    else:
        assert found.mse == approx(diagonal(errors).mean(0), rel=0.01)


@pytest.mark.parametrize("name", WITH_FEEDBACK)
@pytest.mark.parametrize("modulation", mimo.modulation_names())
def test_right_decisions_equal_ideal_feedback(name, modulation):
    taps = channel(12, 6, 8)
    sent, samples = transmit(taps, 3e-5, 300, modulation)
    ideal = equalise(name, taps, 3e-5, samples, 300, known=sent)[1]
    real = equalise(name, taps, 3e-5, samples, 300, modulation=modulation, known=sent[:, :7])[1]
    assert real == approx(ideal, abs=1e-5) and real == approx(sent, abs=0.07)


@pytest.mark.parametrize("name", WITH_FEEDBACK)
def test_feeding_back_the_estimates_gives_the_linear_equaliser(name):
    taps = channel(13, 3, 6)
    samples = transmit(taps, 0.02, 300)[1]
    found, estimates, _ = equalise(name, taps, 0.02, samples, 300, modulation=None)
    linear, expected, _ = equalise("linear", taps, 0.02, samples, 300)
    assert abs(estimates.T * found.gain - expected.T * linear.gain)[30:-30].max() < 0.01


@pytest.mark.parametrize("name", ["linear", "np-dfe", "s-dfe", "s-dfe-own"])
def test_the_forward_filter_grows_where_the_channel_needs_it(name):
    taps = channel(0, 8, 8, 4)
    short, chosen, long = (design(name + length, taps, 1e-3).sinr.min()
                           for length in (":taps=32", "", ":taps=256"))
    assert 1.1 * short < long < 1.1 * chosen
    assert len(design(name, taps, 0.1).response) < 50


def test_own_feedback_of_any_length_only_helps():
    taps = channel(1, 10, 8, 4)
    mse = [design(f"s-dfe-own:taps=128,feedback={length}", taps, 1e-3).mse
           for length in (1, 2, 7, 30)]
    assert mse[0] == approx(design("s-dfe:taps=128", taps, 1e-3).mse)
    assert (np.diff(mse, axis=0) < 0).all()


@pytest.mark.parametrize("name", ["dfe", "np-ddfe", "s-dfe-own"])
def test_the_largest_system_works_on_every_instruction_set(name, simd_target):
    taps = channel(14, 32, 32, 2)
    sent, samples = transmit(taps, 1e-4, 200)
    found, estimates, _ = equalise(name + ":feedback=3" + ",delay=0" * ("ddfe" in name), taps, 1e-4,
                                   samples, 200)
    assert not found.fell_back and estimates == approx(sent, abs=0.7)
    assert (abs(estimates - sent) ** 2).mean() == approx((1 / found.sinr).mean(), rel=0.15)


@pytest.mark.parametrize("name", ["dfe", "ddfe", "np-dfe:design=spectral"])
def test_a_factorisation_that_does_not_converge_falls_back_to_linear(name):
    taps = channel(15, 4, 4)
    samples = transmit(taps, 0.02, 200)[1]
    found, estimates, _ = equalise(with_settings(name, "iterations=1,bins=128"), taps, 0.02,
                                   samples, 200)
    linear, expected, _ = equalise("linear:bins=128", taps, 0.02, samples, 200)
    assert found.fell_back and found.iterations == 1 and not design(name, taps, 0.02).fell_back
    assert found.mse == approx(linear.mse, rel=1e-4) and estimates == approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_silent_users_change_nothing_for_the_others(name):
    taps = channel(16, 3, 4)
    samples = transmit(taps, 0.02, 100)[1]
    padded = np.insert(taps, 1, 0, axis=1)
    found, estimates, variances = equalise(name, padded, 0.02, samples, 100)
    assert sorted(found.order) == [0, 2, 3] and found.sinr[1] == 0
    assert not estimates[1].any() and np.isinf(variances[1]).all()
    assert np.delete(estimates, 1, 0) == approx(equalise(name, taps, 0.02, samples, 100)[1])
    nobody, estimates, _ = equalise(name, 0 * taps, 0.02, samples, 100)
    assert nobody.order == [] and not estimates.any()


@pytest.mark.parametrize("name", EVERY)
def test_any_channel_and_any_samples_give_finite_results(name):
    taps = channel(17, 3, 3)
    samples = transmit(taps, 0.01, 200)[1]
    samples[:, 50:54] = np.nan, np.inf, 1e38, -1e17
    indefinite = np.array([np.eye(3), 5 * np.ones((3, 3))])
    for given, noise in [(taps, 0), (taps[:, [0, 0, 0]], 0), (taps, indefinite), (taps, 1e37),
                         (1e-40 * taps, 0), (1e37 * taps, 1e-37), (np.ones((64, 3, 3)), 1e-9),
                         (taps * [[1], [1e-20], [1e10]], [0, 1, 1e20])]:
        for modulation in ("qam16", None):
            found, *results = equalise(with_settings(name, "taps=8"), given, noise, samples, 200,
                                       modulation=modulation)
            assert all(np.isfinite(each).all()
                       for each in (*results, found.mse, found.sinr, found.gain, found.response))


@pytest.mark.parametrize("name", NAMES)
def test_the_scale_of_the_samples_does_not_matter(name):
    taps = channel(18, 3, 4)
    samples = transmit(taps, 0.01, 100)[1]
    small, large = (equalise(name, scale * taps, 0.01 * scale ** 2, scale * samples, 100)[1]
                    for scale in (1e-8, 1e6))
    assert small == approx(large, abs=1e-4)


@pytest.mark.parametrize("arguments, message", [
    ((10, 8, "dfe:criterion=zf"), "use at most 8 users, at least 10 branches, or criterion=mmse"),
    ((33, 8), "users is 33: use 1 to 32"),
    ((2, 0), "branches is 0: use 1 to 32"),
    ((2, 2, "mmse"), "np-ddfe"),
    ((2, 32, "fir-dfe:taps=65"), "taps is 65: use 1 to 64"),
    ((32, 32, "ddfe:delay=5"), "delay is 5: use 0 to 4"),
    ((2, 2, "linear:feedback=3"), "feedback")])
def test_what_cannot_work_is_refused(arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        mimo.SpreadEqualiser(*arguments)


def test_bad_arrays_are_named():
    equaliser, samples = mimo.SpreadEqualiser(2, 2), np.ones((2, 9))
    with pytest.raises(ValueError, match="call design"):
        equaliser.equalise(samples)
    for taps, noise, message in [
            (np.ones((2, 2)), 1, "use [lags, 2, 2]"), (np.ones((65, 2, 2)), 1, "use 1 to 64 lags"),
            (np.ones((0, 2, 2)), 1, "use 1 to 64 lags"), (TWO_USERS, [1] * 3, "use one variance"),
            (TWO_USERS, -1, "variance -1.0"), (TWO_USERS * np.nan, 1, "taps holds NaN")]:
        with pytest.raises(ValueError, match=re.escape(message)):
            equaliser.design(taps, noise)
    equaliser.design(TWO_USERS, 1)
    for changes, message in [({"samples": samples.T}, "use [2, up to"), ({"symbols": 10}, "0 to 9"),
                             ({"known": np.ones((2, 10))}, "use [2, up to 9]"),
                             ({"modulation": "qam32"}, "qam64")]:
        with pytest.raises(ValueError, match=re.escape(message)):
            equaliser.equalise(**{"samples": samples, **changes})
    assert equaliser.equalise(samples[:, :0])[0].shape == (2, 0)

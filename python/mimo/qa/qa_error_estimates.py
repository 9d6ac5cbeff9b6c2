# SPDX-License-Identifier: GPL-3.0-or-later
"""Error estimates and QAM loading against exact sums, Helstrom's integral and closed forms."""

import itertools
import re

import numpy as np
import pytest
from air import gaussian
from gnuradio.mimo import analysis
from pytest import approx
from scipy import optimize, special, stats

PULSES = {
    "gaussian": lambda x: np.exp(-(1.6 * x) ** 2),
    "chebyshev": lambda x: (0.4032 * np.cos(2.839 * x - 0.7553) * np.exp(-0.4587 * x)
                            + 0.7163 * np.cos(1.176 * x - 0.1602) * np.exp(-1.107 * x)),
    "sinc": np.sinc}
INSTANTS, SNRS_DB = np.linspace(0, 0.5, 11), np.arange(-10, 31, 5)


def helstrom(distance, taps):
    """ln P(sum(+-taps) + noise > distance): the inverse Laplace transform through its saddle."""
    taps = abs(taps[abs(taps) > 1e-9])

    def exponent(s):
        u = np.multiply.outer(s, taps)
        return ((u + np.log((1 + np.exp(-2 * u)) / 2)).sum(-1) + s * s / 2 - s * distance
                - np.log(s))

    saddle = optimize.brentq(lambda s: taps @ np.tanh(s * taps) + s - distance - 1 / s, 1e-6, 1e3)
    peak = exponent(saddle)
    # The trapezoid rule adds images of the tail at this distance, which puts them out of reach.
    step = 2 * np.pi / (10 + (30 + abs(peak)) / saddle)
    heights = np.exp(exponent(saddle + 1j * np.arange(0, 7, step)) - peak).real
    return peak + np.log((heights.sum() - 0.5) * step / np.pi)


def enumerated(distance, taps, levels):
    """The same by every combination of symbols."""
    symbols = np.array(list(itertools.product(*(range(1 - n, n, 2) for n in levels))))
    return special.logsumexp(stats.norm.logsf(distance - symbols @ taps)) - np.log(len(symbols))


def pulse_errors(pulse, instants, snrs_db):
    """ln of the exact probability, the peak distortion and each method's error: [instant, SNR]."""
    samples = PULSES[pulse](abs(np.add.outer(instants, np.arange(-500, 501))))
    deviations = PULSES[pulse](0) * 10 ** (-np.asarray(snrs_db) / 20)
    others = np.delete(samples, 500, 1)
    exact = np.array([[helstrom(own / deviation, taps / deviation) for deviation in deviations]
                      for own, taps in zip(samples[:, 500], others)])
    errors = {}
    for method in analysis.ERROR_METHODS:
        apart = analysis.error_estimate(samples[:, None, :, None, None], deviations[:, None] ** 2,
                                        500, method=method).log_crossing[..., 0] - exact
        errors[method] = np.sign(apart) * np.expm1(abs(apart))
    distortion = abs(others).sum(1) / samples[:, 500]
    return exact, np.broadcast_to(distortion[:, None], exact.shape), errors


@pytest.fixture(scope="module")
def standard_pulses():
    """Schlagenhaufer (2001), section 3.5: [pulse, instant, SNR]."""
    exact, distortion, errors = zip(*(pulse_errors(name, INSTANTS, SNRS_DB) for name in PULSES))
    return np.array(exact), np.array(distortion), {
        method: np.array([each[method] for each in errors]) for method in errors[0]}


@pytest.mark.parametrize("distance", [0.3, 3, 12, 60])
def test_the_integral_that_serves_as_reference_equals_the_sum_over_all_symbols(distance):
    taps = np.random.default_rng(1).normal(0, 1.5, 10)
    assert helstrom(distance, taps) == approx(enumerated(distance, taps, [2] * 10), abs=1e-8)


def test_the_chebyshev_pulse_gives_its_known_errors():
    exact, distortion, errors = pulse_errors("chebyshev", [0.05, 0.2], [15, 20])
    assert np.exp(exact[0, 0]) == approx(5.593e-7, abs=5e-11)
    assert errors["first-order"][0, 0] == approx(0.082, abs=5e-4)
    assert errors["second-order"][0, 0] == approx(0.0007, abs=5e-5)
    assert distortion[1, 1] < 1 and errors["second-order"][1, 1] == approx(0.0113, abs=5e-5)


def test_an_open_eye_has_the_published_accuracy_until_it_nearly_closes(standard_pulses):
    _, distortion, errors = standard_pulses
    assert errors["first-order"][distortion < 0.9].max() < 0.2
    # The thesis counts the Gaussian pulse's eye as closed, and gives it a limit of its own.
    assert abs(errors["second-order"][1:][distortion[1:] < 0.9]).max() < 0.01
    assert abs(errors["second-order"][0]).max() < 0.1


def test_an_eye_that_is_barely_open_misses_the_published_accuracy():
    _, distortion, errors = pulse_errors("chebyshev", [0.22], [20, 22])
    assert 0.98 < distortion[0, 0] < 1
    assert 0.22 < errors["first-order"].max() < 0.27
    assert 0.015 < errors["second-order"].max() < 0.022


def test_a_closed_eye_has_the_published_worst_errors_and_one_that_is_worse():
    chebyshev = pulse_errors("chebyshev", np.arange(0.3, 0.505, 0.01), [30])[2]
    sinc = pulse_errors("sinc", np.arange(0.2, 0.355, 0.01), [30])[2]
    assert chebyshev["first-order"].max() == approx(1.71, abs=0.02)
    assert sinc["second-order"].max() == approx(1.2, abs=0.02)
    assert 2.2 < sinc["first-order"].max() < 2.4


def test_the_bounds_are_bounds_and_keep_their_order(standard_pulses):
    errors = standard_pulses[2]
    assert errors["first-order"].min() > -1e-8
    assert (errors["energy"] >= errors["first-order"] - 1e-8).all()
    assert (errors["energy"] >= errors["gaussian"] - 1e-8).all()
    assert (errors["saltzberg"] > errors["energy"]).all()
    assert errors["saltzberg"].min() > 1


def test_the_eye_of_the_sinc_pulse_closes_at_the_published_instant():
    distortion = pulse_errors("sinc", [0.065, 0.075], [0])[1]
    assert distortion[0] < 1 < distortion[1]


def test_complex_taps_and_mixed_constellations_match_the_sum_over_all_symbols():
    levels = np.array([4, 2])
    response = 0.04 * gaussian(np.random.default_rng(2), 2, 2, 2).astype(complex)
    response[1] += np.diag([0.9, 0.4])
    noise = np.array([0.004, 0.01])
    half_step = np.sqrt(1.5 / (levels ** 2 - 1))
    exact = []
    for user in range(2):
        taps = response[..., user] * half_step / np.sqrt(noise[user] / 2)
        rails, own = np.append(taps.real, taps.imag), 2 + user
        exact.append(enumerated(rails[own], np.delete(rails, own),
                                np.delete(np.tile(levels, 4), own)))
    first, second = (analysis.error_estimate(response, noise, 1, levels, method)
                     for method in ("first-order", "second-order"))
    assert (first.log_crossing > exact).all() and first.log_crossing == approx(exact, abs=0.2)
    assert second.log_crossing == approx(exact, abs=0.015)
    assert second.bit_error_rate == approx([0.75, 1] * np.exp(exact), rel=0.015)


@pytest.mark.parametrize("method", analysis.ERROR_METHODS[1:])
def test_without_interference_the_estimates_are_the_matched_filter_bound(method):
    snr = np.array([[10], [1e3], [1e8]])
    found = analysis.error_estimate([[[1]]], 1 / snr, 0, method=method)
    assert found.bit_error_rate[0] == approx(7.83e-4, abs=1e-6)
    assert found.log_crossing == approx(stats.norm.logsf(np.sqrt(snr)))


@pytest.mark.parametrize("method, tail", [("saltzberg", lambda x: np.exp(-x * x / 2)),
                                          ("gaussian", stats.norm.sf)])
def test_two_estimates_need_only_the_sinr(method, tail):
    sinr = 1 / (0.1 ** 2 + 0.05 ** 2 + 0.01)
    for found in (analysis.sinr_error_estimate(sinr, 4, method), analysis.error_estimate(
            np.reshape([0.1j, 1, 0.05], (3, 1, 1)), 0.01, 1, 4, method)):
        assert found.rail_error_rate == approx(1.5 * tail(np.sqrt(sinr / 5)))


def test_the_energy_bound_is_the_least_of_its_family():
    def bound(z):
        slope = stats.norm.pdf(10 - z) / stats.norm.sf(10 - z)
        return stats.norm.logsf(10 - z) + 5 * slope ** 2 / 2 - slope * z

    found = analysis.error_estimate(np.reshape([10, 1, 2], (3, 1, 1)), 1, 0, method="energy")
    assert found.log_crossing == approx(optimize.minimize_scalar(bound, (5, 9)).fun)


def test_a_few_exact_taps_come_close_to_all():
    response = PULSES["chebyshev"](abs(np.arange(-50, 51) + 0.1))[:, None, None]
    first = [analysis.error_estimate(response, 0.02, 50, 2, "first-order", taps).crossing[0]
             for taps in (0, 2, 16, None)]
    assert first == sorted(set(first), reverse=True) and first[2] == approx(first[3], rel=1e-3)
    assert analysis.error_estimate(response, 0.02, 50, exact_taps=16).crossing == approx(
        analysis.error_estimate(response, 0.02, 50).crossing, rel=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", analysis.ERROR_METHODS)
def test_silence_closed_eyes_and_extreme_noise_give_probabilities(method):
    responses = np.array([[0, 0, 0], [0, 1, 0], [-1, 0.1, 0], [1, 0.6, 0.6], [1, 0.5, 0.5],
                          [1e-200, 1e-201, 0], [1e150, 1e149, 0], [1, 1e-200, 0]])
    noise = np.array([0, 1e-300, 1e-9, 1, 1e300, np.inf])
    for levels in (2, 1024):
        found = analysis.error_estimate(responses[:, None, :, None, None], noise[:, None], 0,
                                        levels, method)
        assert np.isfinite(found.log_crossing).all() and (found.crossing <= 1).all()
        assert (found.crossing[:3] > 0.33).all() and (found.crossing[:, -1] > 0.49).all()
    if method == "first-order":
        closed = analysis.error_estimate(responses[3, :, None, None], 0, 0, method=method)
        assert 0.25 < closed.crossing < 1


def test_loading_gives_the_most_levels_that_the_loosened_bound_allows():
    sinr = np.geomspace(1, 1e5, 200)
    levels = np.arange(2, 200, 2)[:, None]
    allowed = 2 * np.exp(-1.5 * sinr / (levels ** 2 - 1)) <= 1e-3
    assert (analysis.qam_levels(sinr, 1e-3) == (levels * allowed).max(0)).all()


def test_capacity_counts_the_bits_of_all_users_on_a_branch():
    sinr = (np.array([3, 5, 17, 40]) - 1) * np.log(2e4) / 1.5
    assert analysis.qam_capacity([sinr, 0 * sinr], 8) == approx([np.log2(4 * 16 * 36) / 8, 0])
    assert analysis.qam_capacity(sinr, 8, asymptotic=True) == approx(np.log2(3 * 5 * 17 * 40) / 8)


def test_outage_begins_where_the_estimate_passes_the_error_rate():
    around = np.array([[0.99, 1.01], [2, np.inf]])
    assert analysis.outage(around * 2 * np.log(1e4)) == 0.25
    assert analysis.outage(around * stats.norm.isf(1e-3) ** 2, 1e-3, method="gaussian") == 0.25


@pytest.mark.parametrize("changes, message", [
    ({"method": "saltzburg"}, "did you mean saltzberg?"),
    ({"response": [1, 0.1]}, "use numbers [..., lag, sent user, sliced user]"),
    ({"response": np.ones((3, 2, 4))}, "use [..., lag, 4, 4]"),
    ({"response": np.full((3, 2, 2), np.nan)}, "not finite"),
    ({"cursor": 3}, "cursor is 3: use 0 to 2"),
    ({"noise_variance": -1}, "noise_variance is -1"),
    ({"noise_variance": [1, 1, 1]}, "noise_variance is [3]: use one number, or [2]"),
    ({"levels": 3}, "levels is 3: use an even number"),
    ({"levels": 0}, "levels is 0: use 2 to"),
    ({"exact_taps": 2, "method": "energy"}, "exact_taps is given but method is energy")])
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        analysis.error_estimate(**{"response": np.ones((3, 2, 2)), "noise_variance": 1,
                                   "cursor": 0, **changes})


@pytest.mark.parametrize("call, message", [
    (lambda: analysis.sinr_error_estimate(10, method="energy"), "give error_estimate"),
    (lambda: analysis.qam_levels(-3), "sinr is -3"),
    (lambda: analysis.qam_capacity([10], 4, 0), "error_rate is 0"),
    (lambda: analysis.outage([]), "sinr is empty")])
def test_bad_sinrs_and_error_rates_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()

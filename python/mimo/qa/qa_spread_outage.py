# SPDX-License-Identifier: GPL-3.0-or-later
"""The substitute channel, and Schlagenhaufer's (2001) results on it, not on the measured ones."""

import functools
import re
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import analysis
from pytest import approx
from scipy import integrate, signal, stats

# The thesis's parallel DFE has 7 feedback taps. Its figures fit users who are not sorted.
DFE = "np-dfe:feedback=7,order=given"


def butterworth(cycles_per_chip):
    return signal.freqs(*signal.butter(5, 0.5, analog=True), np.atleast_1d(cycles_per_chip))[1]


def by_chip(taps, chips):
    """[..., lag, user, branch] as [..., user, antenna, chip]."""
    split = np.moveaxis(taps.reshape(*taps.shape[:-1], -1, chips), -4, -2)
    return split.reshape(*split.shape[:-2], -1)


def test_one_path_gives_both_filters_at_the_stated_snr():
    chips = by_chip(analysis.SpreadChannel(2, 3, delay_spread_s=0).draw([10, 20]), 3)
    f = np.linspace(-1, 1, 2001)
    pulse = integrate.trapezoid(
        butterworth(f) ** 2 * np.exp(2j * np.pi * np.outer(range(chips.shape[-1]), f)), f)
    energy = integrate.trapezoid(abs(butterworth(f)) ** 2, f)
    assert np.linalg.norm(chips, axis=1) / [[10 ** 0.5], [10]] == approx(
        np.tile(abs(pulse) / energy ** 0.5, (2, 1)), abs=1e-4)


@pytest.mark.parametrize("chips", [1, 3, 16])
def test_the_noise_is_white_noise_behind_the_receive_filter(chips):
    noise = analysis.SpreadChannel(2, chips).noise
    f = np.linspace(-1, 1, 2001)
    lag, first, second = np.indices((len(noise) + 1, chips, chips))
    expected = integrate.trapezoid(abs(butterworth(f)) ** 2 * np.cos(
        2 * np.pi * (lag * chips + first - second)[..., None] * f), f)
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
    ({"rx_antennas": 8, "chips": 8}, "chips is 8: use 1 to 4"),
    ({"symbol_period_s": 0}, "symbol_period_s is 0"),
    ({"delay_spread_s": 40.4}, "delay_spread_s is 40.4: use 0 to 2e-07")])
def test_a_channel_that_cannot_be_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        analysis.SpreadChannel(**settings)


@functools.cache
def link(equaliser, users, snr_db, spread_db, total=150, shape=(4, 4, 50e-9)):
    """At least `total` users, in groups of `users`."""
    channel, random = analysis.SpreadChannel(*shape), np.random.default_rng([users, spread_db])
    snrs_db = snr_db + spread_db * random.uniform(-0.5, 0.5, (-(-total // users), users))
    return analysis.EqualisedLink(channel.draw(snrs_db, random), channel.noise, equaliser)


def bound(*arguments, **settings):
    return link(*arguments, **settings).errors(method="saltzberg").rail_error_rate


def by_thirty(values):
    """The thesis's best and worst users are those of a set of 30."""
    return values.ravel()[:values.size // 30 * 30].reshape(-1, 30)


def decibels(ratio):
    return 10 * np.log10(ratio)


def test_received_samples_hold_the_symbols_and_the_stated_noise():
    channel = analysis.SpreadChannel(2, 3)
    taps, symbols = channel.draw([10, 5]), np.zeros((2, 40_000))
    noise = channel.receive(taps, symbols, 1)
    for lag in range(3):
        assert noise @ np.roll(noise, lag, 1).conj().T / 40_000 == approx(channel.noise[lag],
                                                                          abs=0.02)
    symbols[1, 7] = 1
    assert (channel.receive(taps, symbols, 1) - noise)[:, 7:7 + len(taps)] == approx(taps[:, 1].T)
    with pytest.raises(ValueError, match=re.escape("use [lag, user, 6] and [user, time]")):
        channel.receive(taps, symbols[:1])


def test_one_user_without_echoes_has_the_matched_filter_bound():
    found = analysis.EqualisedLink(np.reshape([0.6, 0.8j], (1, 1, 2)), 0.1)
    assert found.mse == approx([1 / 11], rel=1e-5) and not found.fell_back
    assert found.errors().bit_error_rate == approx([stats.norm.sf(10 ** 0.5)], rel=1e-3)
    assert found.levels(0.1) == [2] and found.capacity(0.1) == 1
    assert found.capacity(0.1, asymptotic=True) == approx(np.log2(1 + 15 / np.log(20)) / 2, 1e-5)
    assert (found.outage(1e-3), found.outage(1e-3, method="second-order")) == (1, 0)
    with pytest.raises(ValueError, match="levels is"):
        found.errors(levels=[[2], [4]])


@pytest.mark.parametrize("name", ["linear:taps=6", "dfe"])
def test_the_second_order_estimate_predicts_counted_errors(name):
    channel, count = analysis.SpreadChannel(1, 3, 200e-9), 300_000
    taps = channel.draw([9, 11, 12], 3)
    sent = np.random.default_rng(4).choice([-1, 1], (3, 2 * count)) / np.sqrt(2)
    equaliser = mimo.SpreadEqualiser(3, 3, name)
    equaliser.design(taps, channel.noise)
    estimates, _ = equaliser.equalise(channel.receive(taps, sent.view(complex)),
                                      known=sent.view(complex), symbols=count)
    expected = analysis.EqualisedLink(taps, channel.noise, name).errors().bit_error_rate * 2 * count
    assert expected.min() > 100
    # Six taps leave the eye closed, where the estimate is known to be loose.
    tolerance = 4 * expected ** 0.5 + (0 if name == "dfe" else 0.05 * expected)
    assert (abs((estimates.view("f4") * sent < 0).sum(1) - expected) < tolerance).all()


@pytest.mark.parametrize("equaliser, spread_db, published", [
    ("linear", 1, 11), ("linear", 10, 5), (DFE, 1, 15), (DFE, 10, 8), ("s-dfe", 1, 14),
    ("s-dfe", 10, 16)])
def test_the_substitute_channel_carries_the_published_users(equaliser, spread_db, published):
    users = published - 2
    while link(equaliser, users, 20, spread_db, 1000).outage() <= 0.01:
        users += 1
    print(f"{equaliser}, {spread_db} dB apart: {users - 1} users")
    assert abs(users - 1 - published) <= 2


def test_sorting_lets_parallel_feedback_carry_more_users_than_published():
    assert link("np-dfe:feedback=7", 13, 20, 10, 1000).outage() <= 0.01


@pytest.mark.parametrize("equaliser, published", [("linear", 1e5), (DFE, 1e4), ("s-dfe", 5)])
def test_the_worst_user_suffers_from_load_within_a_factor_of_three(equaliser, published):
    alone, loaded = (by_thirty(bound(equaliser, users, 20, 10, 300)).max(1).mean()
                     for users in (1, 14))
    print(f"{equaliser}: the worst user's bound rises {loaded / alone:.2g} times")
    assert 1 / 3 < loaded / alone / published < 3


def test_successive_feedback_narrows_the_gap_between_users():
    gaps = [np.ptp(by_thirty(decibels(link("s-dfe", users, 30, 10, 390).mse)), 1).mean()
            for users in (1, 13)]
    print(f"best to worst: {np.round(gaps, 1)} dB")
    assert gaps == approx([10, 5], abs=1)


@pytest.mark.parametrize("users, best", [(8, "s-dfe"), (15, "s-dfe"), (18, "s-dfe"), (20, DFE)])
def test_successive_feedback_serves_the_weakest_best_for_longer_than_published(users, best):
    worst = {name: by_thirty(link(name, users, 30, 10).mse).max(1).mean()
             for name in ("linear", DFE, "s-dfe")}
    assert (min(worst, key=worst.get), max(worst, key=worst.get)) == (best, "linear")


def test_with_power_control_successive_feedback_wins_only_below_12_users():
    assert [bound("s-dfe", users, 20, 1, 600).mean() < bound(DFE, users, 20, 1, 600).mean()
            for users in (10, 12, 14)] == [True, False, False]


def test_the_worst_error_with_feedback_passes_minus_10_db_beyond_20_users():
    at_20, at_22 = (decibels(link(DFE, users, 28, 10).mse.max(1).mean()) for users in (20, 22))
    print(f"worst MSE: {at_20:.1f} and {at_22:.1f} dB")
    assert at_20 < -10 < at_22


def test_twenty_users_reach_the_published_error_rate_only_when_sorted():
    given, ordered = (bound(name, 20, 30, 0).mean() for name in (DFE, "np-dfe:feedback=7"))
    print(f"20 users: {given:.1g}, and sorted {ordered:.1g}")
    assert ordered < 1e-6 < given


def test_feedback_serves_four_more_users_of_equal_power():
    assert link(DFE, 16, 20, 0).outage() <= link("linear", 12, 20, 0).outage()
    assert link(DFE, 19, 20, 0).outage() > link("linear", 12, 20, 0).outage()


def test_capacity_peaks_early_without_feedback_and_levels_off_with_it():
    def capacity(name, users):
        return link(name, users, 30, 0, 4 * users).capacity(asymptotic=True).mean()

    assert max(range(10, 17), key=lambda users: capacity("linear", users)) in (12, 13)
    assert capacity(DFE, 16) < 0.98 * capacity(DFE, 19)
    assert capacity(DFE, 22) == approx(capacity(DFE, 19), rel=0.01)


def test_delays_match_successive_feedback_only_if_the_feedback_spans_them():
    def worst_db(name, users):
        return decibels(link(name, users, 30, 10, 3 * users).mse.max(1).mean())

    assert worst_db("ddfe:delay=3", 14) == approx(worst_db("s-dfe", 14), abs=0.5)
    assert worst_db("ddfe:delay=3", 17) < worst_db("s-dfe", 17) - 1
    assert worst_db("np-ddfe:delay=3,feedback=7", 14) > worst_db("s-dfe", 14) + 4
    delayed, parallel = (link(name, 17, 30, 10, 51).capacity(asymptotic=True)
                         for name in ("ddfe:delay=3", "dfe"))
    assert delayed == approx(parallel, rel=0.01)


def test_a_linear_equaliser_likes_short_symbols_and_has_a_floor_when_overloaded():
    short, long = (link("linear", 12, 20, 0, shape=(4, 4, period_s)).mse.mean()
                   for period_s in (50e-9, 200e-9))
    assert short < long
    four, five, louder = (bound("linear", users, snr_db, 0, shape=(2, 2, 50e-9)).mean()
                          for users, snr_db in [(4, 30), (5, 30), (5, 50)])
    assert four < 1e-4 and louder == approx(five, rel=0.1) and five > 0.1


def test_the_example_shows_what_wrong_decisions_cost(project_root, tmp_path):
    output = subprocess.check_output(
        [sys.executable, project_root / "examples/python/spread_users.py", "--rx-antennas=2",
         "--packets=40", "--symbols=500", "--equaliser=linear", "--equaliser=dfe", "--plot",
         tmp_path / "users.png"], text=True, timeout=300)
    linear, dfe = np.array(re.findall(r"` \| ([\d.]+) \| ([\d.]+) \|", output), float)
    assert linear[0] == linear[1] < 8 < dfe[0] < dfe[1]
    assert (tmp_path / "users.png").read_bytes().startswith(b"\x89PNG")

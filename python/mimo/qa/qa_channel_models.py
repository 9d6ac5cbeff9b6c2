# SPDX-License-Identifier: GPL-3.0-or-later
"""The statistics of the channel's fading and of its hardware flaws, against theory."""

import numpy as np
import pytest
from gnuradio import mimo
from scipy import signal, special, stats

MOVING = dict(fading="rayleigh", doppler=1e-3, backoff_db=0)
FLAWS = dict(phase_noise=1e-4, iq_gain_db=1, iq_phase_deg=5, clip_db=3, clip_smoothness=2)


def white(*shape):
    random = np.random.default_rng(1)
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)


def realisations(count, *antennas, **settings):
    """[draw, rx, input, tap]"""
    channel = mimo.Channel(*antennas, **settings)
    return np.array([(channel.redraw(), channel.taps)[1] for _ in range(count)], complex)


@pytest.mark.parametrize("spectrum, theory", [("jakes", lambda x: special.j0(2 * np.pi * x)),
                                              ("uniform", lambda x: np.sinc(2 * x))])
def test_a_carrier_fades_with_the_correlation_of_the_spectrum(spectrum, theory):
    y = mimo.Channel(1, 16, spectrum=spectrum, **MOVING).apply(np.ones((1, 200_000)))[:, ::20]
    lags = np.arange(1, 150, 3)
    found = [np.mean(y[:, lag:] * y[:, :-lag].conj()) for lag in lags]
    np.testing.assert_allclose(found, theory(lags * 20e-3), atol=0.025)
    np.testing.assert_allclose(y @ y.conj().T / y.shape[1], np.eye(16), atol=0.25)


def test_fades_come_as_often_as_rice_says():
    y = abs(mimo.Channel(1, 16, **MOVING).apply(np.ones((1, 300_000))))
    for level in 0.1, 1:
        rate = np.mean((y[:, :-1] < level) & (y[:, 1:] >= level))
        assert rate == pytest.approx(np.sqrt(2 * np.pi) * 1e-3 * level * np.exp(-level ** 2), 0.07)


@pytest.mark.parametrize("doppler", [0, 1e-3])
@pytest.mark.parametrize("k", [0, 1, 10])
def test_envelopes_follow_rayleigh_and_rice(k, doppler):
    settings = dict(fading="rician", k_factor_db=10 * np.log10(k)) if k else dict(fading="rayleigh")
    envelope = abs(realisations(1000, 1, 16, doppler=doppler, **settings)).ravel()
    law = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert stats.kstest(envelope, law.cdf).statistic < 0.015


def test_two_rays_have_fixed_strengths_and_one_shift_each():
    channel = mimo.Channel(fading="two-ray", path_delays=[0, 3], path_powers=[4, 1], doppler=0.01,
                           direct_shift=-0.5)
    taps = np.array([channel.taps_at(time)[0, 0] for time in range(100)])
    np.testing.assert_allclose(abs(taps) ** 2, [[0.8, 0, 0, 0.2]] * 100, atol=1e-5)
    np.testing.assert_allclose(taps[:, 0], np.sqrt(0.8) * np.exp(-0.01j * np.pi * np.arange(100)),
                               atol=1e-5)
    steps = np.angle(taps[1:, 3] / taps[:-1, 3]) / (2 * np.pi)
    assert np.ptp(steps) < 1e-6 and abs(steps[0]) <= 0.01


# The rms delay spreads of the tables in 3GPP TS 36.101, and that of Muenster (2002), table 6.1.
@pytest.mark.parametrize("profile, samp_rate, spread_ns", [
    ("epa", 30.72e6, 43), ("eva", 15.36e6, 357), ("etu", 7.68e6, 991), ("watm", 225e6, 16.9)])
def test_profiles_have_their_delay_spread(profile, samp_rate, spread_ns):
    taps = realisations(1000, 1, 16, fading="rayleigh", profile=profile, samp_rate=samp_rate)
    delays = np.arange(taps.shape[-1])
    h, slope = taps.sum(-1), taps @ delays
    power = np.mean(abs(h) ** 2)
    variance = np.mean(abs(slope) ** 2) / power - (np.mean(slope * h.conj()).real / power) ** 2
    assert power == pytest.approx(1, 0.03)
    assert np.sqrt(variance) / samp_rate * 1e9 == pytest.approx(spread_ns, 0.03)


def test_paths_without_power_change_no_draw():
    listed = realisations(3, 2, 2, fading="rayleigh", path_delays=range(5),
                          path_powers=[0, 2, 0, 0, 1])
    assert np.array_equal(listed, realisations(3, 2, 2, fading="rayleigh", path_delays=[1, 4],
                                               path_powers=[2, 1]))


def test_a_fractional_path_delays_a_tone_by_just_that():
    channel = mimo.Channel(fading="rician", k_factor_db=100, path_delays=[2.3], path_powers=[1])
    time = np.arange(500)
    y = channel.apply(np.exp(2j * np.pi * 0.4 * time)[None])[0]
    np.testing.assert_allclose(y[30:470], np.exp(2j * np.pi * 0.4 * (time[30:470] - 2.3)),
                               atol=1e-3)


@pytest.mark.parametrize("settings", [dict(doppler=0.05), dict(doppler=3e-4),
                                      dict(doppler=0.01, freeze=[7, 30]),
                                      dict(doppler=4e-3, fading="rician", direct_shift=1)])
def test_the_output_is_filtered_by_the_true_taps_of_each_sample(settings):
    channel = mimo.Channel(2, 3, **{**MOVING, **settings}, path_delays=[0, 1.5, 4],
                           path_powers=[3, 2, 1], rx_correlation=0.5)
    x = white(2, 600)
    y = channel.apply(x)
    padded = np.pad(x, [(0, 0), (100, 100)])
    lags = np.arange(channel.taps.shape[-1]) - channel.early_taps
    expected = [np.einsum("ril,il->r", channel.taps_at(time), padded[:, 100 + time - lags])
                for time in range(y.shape[1])]
    assert np.mean(abs(y.T - expected) ** 2) < 10 ** -7.5


def test_freezing_holds_the_taps_for_each_symbol_of_a_format():
    format = mimo.FrameFormat("siso")
    x = np.ones((1, format.frame_length(5)))
    frozen, free = (mimo.Channel(freeze=freeze, **MOVING).apply(x)[0, -400:].reshape(5, 80)
                    for freeze in (format, None))
    assert np.all(frozen == frozen[:, :1])
    np.testing.assert_allclose(frozen[:, 0], free[:, 39:41].mean(1), atol=3e-4)


@pytest.mark.parametrize("doppler", [0, 1e-3])
def test_links_have_the_kronecker_correlation(doppler):
    rx = np.array([[1, 0.6j, 0.1], [-0.6j, 1, 0.3], [0.1, 0.3, 1]])
    h = realisations(6000, 2, 3, users=2, fading="rayleigh", doppler=doppler, rx_correlation=rx,
                     tx_correlation=0.9j).reshape(-1, 12)
    tx = np.kron(np.eye(2), [[1, 0.9j], [-0.9j, 1]])
    np.testing.assert_allclose(4 * h.T @ h.conj() / len(h), np.kron(rx, tx), atol=0.05)


def test_a_correlation_of_one_makes_antennas_alike():
    taps = mimo.Channel(1, 4, fading="rayleigh", taps=3, rx_correlation=1).taps
    assert np.all(taps == taps[0]) and np.all(taps != 0)


def test_held_fading_moves_on_through_bursts_and_changes_of_speed():
    channel = mimo.Channel(hold_fading=True, **MOVING)
    steady = mimo.Channel(**MOVING).apply(np.ones((1, 3000)))[0]
    first = channel.apply(np.ones((1, 1000)))[0]
    channel.set_doppler(2e-3)
    np.testing.assert_allclose(np.append(first, channel.apply(np.ones((1, 1000)))),
                               np.append(steady[:1000], steady[1000::2]), atol=1e-3)


def test_the_fading_stays_smooth_after_days():
    channel = mimo.Channel(**MOVING)
    before, now, after = (channel.taps_at(1e13 + step).item() for step in (-1, 0, 1))
    assert abs(before - 2 * now + after) < 1e-4 < abs(after - before)


@pytest.mark.parametrize("freeze", [None, 37])
def test_any_cut_of_the_stream_gives_the_same_bits(freeze):
    x = white(4, 6000)

    def output(cuts):
        channel = mimo.Channel(2, 3, users=2, snr_db=20, profile="eva", samp_rate=5e6, dc=0.1,
                               freeze=freeze, clock_ppm=[30, 0], **MOVING, **FLAWS)
        parts = []
        for burst in np.split(x, 2, 1):
            channel.start_burst()
            parts += [channel.push(piece) for piece in np.split(burst, cuts, 1)]
        return np.hstack([*parts, channel.flush()])

    assert np.array_equal(output([]), output([0, 1, 2, 9, 26, 500, 501, 1777, 2999]))


def test_phase_noise_is_a_lorentzian_line_that_all_antennas_share():
    y = mimo.Channel(1, 2, phase_noise=0.004).apply(np.ones((1, 1 << 20)))
    assert np.array_equal(y[0], y[1])
    frequency, density = signal.welch(y[0], nperseg=4096, detrend=False, return_onesided=False)
    lorentzian = 0.002 / np.pi / (0.002 ** 2 + frequency ** 2)
    for low, high in (0, 0.001), (0.001, 0.004), (0.004, 0.05):
        band = (low <= abs(frequency)) & (abs(frequency) < high)
        assert np.mean(density[band] / lorentzian[band]) == pytest.approx(1, 0.06)


@pytest.mark.parametrize("gain_db, phase_deg", [(1, 0), (0, 5), (-0.5, -3)])
def test_iq_imbalance_makes_the_textbook_image(gain_db, phase_deg):
    tone = np.exp(2j * np.pi * 5 * np.arange(64) / 64)
    y = mimo.Channel(iq_gain_db=gain_db, iq_phase_deg=phase_deg).apply(tone[None])[0]
    powers = abs(np.fft.fft(y) / 64) ** 2
    g, cosine = 10 ** (gain_db / 20), np.cos(np.radians(phase_deg))
    assert powers[5] / powers[-5] == pytest.approx(
        (1 + 2 * g * cosine + g * g) / (1 - 2 * g * cosine + g * g), 1e-3)
    assert powers.sum() == pytest.approx(1, 1e-5)


def test_a_hard_limit_has_bussgangs_gain():
    x = white(1, 200_000) / 10
    y = mimo.Channel(clip_db=3, backoff_db=20).apply(x)
    level = 10 ** (3 / 20)
    gain = 1 - np.exp(-level ** 2) + np.sqrt(np.pi) / 2 * level * special.erfc(level)
    assert np.vdot(x, y) / np.vdot(x, x) == pytest.approx(gain, 2e-3)
    assert abs(y).max() == pytest.approx(level / 10, 1e-5)


@pytest.mark.parametrize("p", [0.5, 3, 1000])
def test_a_soft_limit_follows_rapp(p):
    x = np.append(0, np.logspace(-6, 6, 200)) * np.exp(1j)
    y = mimo.Channel(clip_db=0, clip_smoothness=p, backoff_db=0).apply(x[None])[0]
    gain = np.exp(-np.logaddexp(0, 2 * p * np.log(abs(x[1:]))) / (2 * p))
    np.testing.assert_allclose(y, np.append(0, x[1:] * gain), rtol=1e-4)


def test_the_block_takes_its_frequencies_in_hertz():
    settings = dict(fading="rayleigh", profile="etu", samp_rate=2e6, seed=4)
    assert np.array_equal(mimo.channel(doppler_hz=500, **settings).taps(),
                          mimo.Channel(doppler=2.5e-4, **settings).taps)
    with pytest.raises(ValueError, match="doppler_hz is 60: use 0 to 50"):
        mimo.channel(fading="rayleigh", doppler_hz=60, samp_rate=1000)


@pytest.mark.parametrize("settings, words", [
    (dict(fading="none", doppler=1e-3), "doppler is set but fading is 'none'"),
    (dict(fading="none", profile="watm", samp_rate=1e6), "profile is given"),
    (dict(doppler=100), "cycles per sample"),
    (dict(doppler=1e-3, taps=4096, rx_antennas=16), "paths of all links"),
    (dict(spectrum="flat"), "jakes or uniform"),
    (dict(profile="epa"), "samp_rate is missing"),
    (dict(profile="epa", samp_rate=1e6, taps=3), "keep one"),
    (dict(profile="uniform", decay_db=1), "decay_db is set"),
    (dict(path_delays=[0, 1], path_powers=[1]), "one of each"),
    (dict(path_delays=[np.nan], path_powers=[1]), "delay in samples is nan"),
    (dict(path_delays=[1], path_powers=[0]), "sum of the paths' powers"),
    (dict(k_factor_db=3), "use 'rician'"),
    (dict(fading="two-ray"), "number of paths is 1"),
    (dict(fading="rician", matrix=[[[1, 1]]]), "direct path"),
    (dict(rx_antennas=2, rx_correlation=[[1, 2], [2, 1]]), "no correlation matrix"),
    (dict(rx_antennas=3, rx_correlation=np.eye(2)), "for 3 antennas"),
    (dict(tx_correlation=1.5), "tx_correlation is 1.5"),
    (dict(freeze=2.5), "whole numbers"),
    (dict(phase_noise=-1), "phase_noise"),
    (dict(clip_smoothness=2), "give the level too"),
])
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        mimo.Channel(**{"fading": "rayleigh", **settings})

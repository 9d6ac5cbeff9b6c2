# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import mimo
from scipy import stats

EVERYTHING = dict(users=2, snr_db=20, fading="rayleigh", taps=5, decay_db=2, seed=3,
                  frequency_offset=[0.01, -0.002], clock_ppm=[900, -400], delay=[0.3, 7],
                  gain_db=[0, -10], dc=[0.1, 0.2j, 0])


def white(*shape, seed=1):
    random = np.random.default_rng(seed)
    return (random.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)).astype(np.complex64)


def power_db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))


def convolved(taps, samples):
    return np.array([sum(map(np.convolve, row, samples)) for row in taps])


def noise(count, antennas=1, seed=0):
    channel = mimo.Channel(1, antennas, snr_db=0, backoff_db=0, seed=seed)
    return channel.push(np.zeros(count, np.complex64))


def test_by_default_one_antenna_passes_unchanged():
    x = white(1, 3000)
    assert np.array_equal(mimo.Channel().apply(x), x)


def test_noise_is_gaussian_into_the_tails():
    samples = noise(1 << 22)[0]
    parts = samples.view(np.float32) * np.sqrt(2)
    assert stats.kstest(parts[:200_000], "norm").pvalue > 1e-3
    for level in (0.01, 1, 2, 3, 4, 4.5, 5):
        low, high = stats.binom.interval(0.9999, parts.size, 2 * stats.norm.sf(level))
        assert low <= np.sum(np.abs(parts) > level) <= high


def test_noise_is_white_circular_and_independent_between_antennas_and_seeds():
    count = 1 << 16
    samples = np.vstack([noise(count, 3), noise(count, 3, seed=1)])
    assert np.abs(samples @ samples.conj().T / count - np.eye(6)).max() < 0.02
    assert np.abs(samples @ samples.T / count).max() < 0.025
    correlation = np.fft.ifft(np.abs(np.fft.fft(samples[0])) ** 2) / count
    assert np.abs(correlation[1:]).max() < 0.02


def test_every_simd_target_draws_the_same_noise(simd_target):
    drawn = noise(5000)
    mimo.set_simd_target("portable")
    assert np.array_equal(drawn, noise(5000))


def test_output_is_the_input_turned_and_convolved_with_the_true_taps(simd_target):
    x = white(4, 2500)
    offsets = np.array([0.0123, -0.4])
    channel = mimo.Channel(2, 3, users=2, fading="rayleigh", taps=7, gain_db=[3, -6],
                           frequency_offset=offsets, delay=[0, 5], dc=[1, 2j, 0])
    y = channel.apply(x)
    delayed = np.vstack([np.pad(x[:2], [(0, 0), (0, 5)]), np.pad(x[2:], [(0, 0), (5, 0)])])
    turned = delayed * np.exp(2j * np.pi * np.outer(offsets.repeat(2), np.arange(2505)))
    expected = convolved(channel.taps, turned) + [[1], [2j], [0]]
    np.testing.assert_allclose(y, expected, atol=1e-5)


@pytest.mark.parametrize("clock_ppm, delay", [(0, 0.5), (0, 3.137), (40, 0), (-5000, 20.7)])
def test_interpolation_error_is_below_60_db_over_85_percent_of_the_band(
        simd_target, clock_ppm, delay):
    for frequency in np.linspace(-0.425, 0.425, 18):
        x = np.exp(2j * np.pi * frequency * np.arange(3000))
        y = mimo.Channel(clock_ppm=clock_ppm, delay=delay).apply(x)[0, 50:2950]
        time = (np.arange(50, 2950) - delay) * (1 + clock_ppm * 1e-6)
        assert np.abs(y - np.exp(2j * np.pi * frequency * time)).max() < 1e-3


def test_a_faster_transmitter_gives_fewer_samples():
    y = mimo.Channel(clock_ppm=1000).apply(np.ones(100_000))
    assert np.sum(np.abs(y) > 0.5) == pytest.approx(100_000 / 1.001, abs=1)


@pytest.mark.parametrize("tx, rx", [(1, 4), (2, 2), (4, 4), (3, 8), (4, 2), (8, 16)])
def test_the_built_in_matrix_is_perfectly_conditioned(tx, rx):
    matrix = mimo.Channel(tx, rx).taps[:, :, 0]
    assert np.linalg.cond(matrix) == pytest.approx(1, abs=1e-5)
    np.testing.assert_allclose(np.abs(matrix) ** 2, 1 / tx, rtol=1e-5)


def test_a_given_matrix_is_used_as_it_is():
    x, first, second = white(2, 100), white(3, 2, seed=2), white(3, 2, 4, seed=3)
    channel = mimo.Channel(2, 3, matrix=first)
    np.testing.assert_allclose(channel.apply(x), first @ x, atol=1e-5)
    channel.set_matrix(second)
    np.testing.assert_allclose(channel.apply(x), convolved(second, x), atol=1e-5)


@pytest.mark.parametrize("settings", [
    dict(tx_antennas=4),
    dict(tx_antennas=4, fading="rayleigh", taps=8, decay_db=1),
    dict(tx_antennas=2, users=2, gain_db=[20, 10]),
    dict(tx_antennas=4, matrix=5 * white(2, 4, 3)),
])
def test_snr_is_signal_over_noise_per_receive_antenna(settings):
    bursts = white(200, 4, 1000) * 10 ** (-12 / 20)
    clean = mimo.Channel(rx_antennas=2, **settings)
    noisy = mimo.Channel(rx_antennas=2, snr_db=7, **settings)
    signal = np.array([clean.apply(x) for x in bursts])
    added = np.array([noisy.apply(x) for x in bursts]) - signal
    assert power_db(signal) - power_db(added) == pytest.approx(7, abs=0.15)
    assert 10 * np.log10(noisy.noise_variance) == pytest.approx(power_db(added), abs=0.03)


def test_rayleigh_taps_are_independent_and_follow_the_profile():
    channel = mimo.Channel(2, 2, fading="rayleigh", taps=4, decay_db=3)
    draws = []
    for _ in range(5000):
        channel.redraw()
        draws.append(channel.taps)
    profile = 10 ** (-0.3 * np.arange(4))
    unit = (np.array(draws) / np.sqrt(profile / profile.sum() / 2)).reshape(5000, -1)
    assert np.abs(unit.T @ unit.conj() / 5000 - np.eye(16)).max() < 0.06
    assert stats.kstest(np.abs(unit.ravel()) ** 2, "expon").pvalue > 1e-3


def test_held_fading_changes_only_on_request():
    channel = mimo.Channel(fading="rayleigh", hold_fading=True)
    first = channel.apply([1])
    assert channel.apply([1]) == first
    channel.redraw()
    assert channel.apply([1]) != first


def test_a_tail_keeps_its_own_taps_under_the_next_burst():
    channel = mimo.Channel(2, 2, fading="rayleigh", taps=9, delay=3)
    expected, parts = np.zeros((2, 311), complex), []
    for n, x in enumerate(white(3, 2, 100)):
        channel.start_burst()
        parts.append(channel.push(x))
        expected[:, 100 * n + 3:100 * n + 111] += convolved(channel.taps, x)
    np.testing.assert_allclose(np.hstack([*parts, channel.flush()]), expected, atol=1e-5)


def test_bursts_do_not_disturb_one_users_clock_or_phase():
    x = white(1, 3000)
    settings = dict(clock_ppm=-700, delay=0.25, frequency_offset=0.01)
    channel, parts = mimo.Channel(**settings), []
    for burst in np.split(x, [7, 900, 2011], axis=1):
        channel.start_burst()
        parts.append(channel.push(burst))
    np.testing.assert_allclose(np.hstack([*parts, channel.flush()]),
                               mimo.Channel(**settings).apply(x), atol=3e-3)


def test_each_burst_aligns_users_whose_clocks_differ():
    channel = mimo.Channel(1, 2, users=2, matrix=np.eye(2), clock_ppm=[1000, -1000])
    channel.push(np.zeros((2, 50_000)))
    first, second = np.abs(channel.apply(np.ones((2, 1)))).argmax(axis=1)
    assert first == second


def test_a_burst_meets_the_same_fading_and_noise_after_any_silence():
    def second_burst(silence):
        channel = mimo.Channel(fading="rayleigh", taps=3, snr_db=10, seed=5)
        channel.push(np.zeros(silence))
        channel.apply(white(50))
        channel.push(np.zeros(silence))
        return channel.apply(white(50))
    assert np.array_equal(second_burst(0), second_burst(777))


@pytest.mark.parametrize("chunk", [1, 13, 1025])
def test_output_does_not_depend_on_how_the_input_is_cut(simd_target, chunk):
    def run(size):
        channel, parts = mimo.Channel(2, 3, **EVERYTHING), []
        for x in white(2, 4, 3100):
            channel.start_burst()
            parts += [channel.push(x[:, n:n + size]) for n in range(0, 3100, size)]
        return np.hstack([*parts, channel.flush()])
    assert np.array_equal(run(chunk), run(3100))


def test_setters_keep_phase_and_time_continuous():
    x = np.exp(0.02j * np.pi * np.arange(4000))
    channel = mimo.Channel(frequency_offset=0.013, clock_ppm=100)
    before = channel.push(x[:2000])
    channel.set_frequency_offset(-0.02)
    channel.set_clock_ppm(-3000)
    y = np.hstack([before, channel.push(x[2000:])])[0]
    steps = np.angle(y[1:] / y[:-1]) / (2 * np.pi)
    np.testing.assert_allclose(steps[20:before.size], 0.01 * 1.0001 + 0.013, atol=2e-4)
    np.testing.assert_allclose(steps[before.size:], 0.01 * 0.997 - 0.02, atol=2e-4)


def test_a_new_delay_acts_at_once():
    channel = mimo.Channel()
    channel.push(np.arange(5000))
    channel.set_delay(10)
    assert np.array_equal(channel.push(np.arange(5000, 5100))[0], np.arange(4990, 5090))


def test_nan_spoils_only_its_neighbours():
    x = white(4, 3000)
    x[0, 1000] = np.nan
    spoilt = np.flatnonzero(np.isnan(mimo.Channel(2, 3, **EVERYTHING).apply(x)).any(axis=0))
    assert 980 <= spoilt.min() < spoilt.max() <= 1025


@pytest.mark.parametrize("settings, words", [
    (dict(tx_antennas=0), "tx_antennas is 0"),
    (dict(tx_antennas=4, users=9), "users times tx_antennas is 36"),
    (dict(rx_antennas=17), "rx_antennas is 17"),
    (dict(fading="rice"), "use none, rayleigh, rician or two-ray"),
    (dict(taps=4), "taps is 4 but fading is 'none'"),
    (dict(fading="rayleigh", matrix=[[1]]), "leave the matrix out"),
    (dict(tx_antennas=2, rx_antennas=3, matrix=np.ones((2, 3))), r"shape \(3, 2\)"),
    (dict(matrix=[[np.nan]]), "matrix is nan"),
    (dict(snr_db=np.nan), "snr_db is nan"),
    (dict(frequency_offset=1000), "cycles per sample"),
    (dict(users=3, delay=[1, 2]), "delay has 2 values"),
    (dict(delay=-1), "delay is -1"),
    (dict(clock_ppm="fast"), "clock_ppm is 'fast'"),
    (dict(gain_db=np.array([3j])), "gain_db is .*real"),
    (dict(dc=[]), "dc has 0 values"),
])
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        mimo.Channel(**settings)


def test_samples_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match=r"use \(2, samples\)"):
        mimo.Channel(2, 2).push(np.zeros((100, 2)))

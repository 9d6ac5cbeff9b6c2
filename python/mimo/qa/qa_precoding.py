# SPDX-License-Identifier: GPL-3.0-or-later
"""Precoders against NumPy, and precoded frames through an ordinary receiver."""

import air
import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import sim
from scipy import optimize, stats

PAYLOAD = bytes(range(200))


def by_tone(matrices):
    return np.moveaxis(matrices, -1, 0).astype(complex)


def hermitian(matrices):
    return matrices.conj().swapaxes(-1, -2)


def powers(w):
    return np.sum(np.abs(w) ** 2, axis=0)


def response(taps, frame_format):
    tones = np.array(frame_format.used_tones)
    return np.sqrt(air.POWER) * np.fft.fft(taps, frame_format.fft_size)[..., tones]


def poured(depths, total, least=0.0):
    level = optimize.brentq(lambda x: np.maximum(x - depths, least).sum() - total, 0, 1e9)
    return np.maximum(level - depths, least)


def carry(rng, frame_format, samples, taps, snr_db, **options):
    heard = air.add_noise(rng, air.pad(air.convolve(taps, samples), 150, 150), snr_db)
    return air.receive(frame_format, heard, **options)


@pytest.mark.parametrize("rx, antennas, layers", [(2, 2, 2), (4, 4, 4), (1, 4, 1), (3, 5, 2),
                                                  (2, 4, 4), (16, 8, 8)])
def test_eigenbeams_diagonalise_the_channel(simd_target, rx, antennas, layers):
    rng = np.random.default_rng(1)
    h, noise = air.gaussian(rng, rx, antennas, 37), rng.uniform(0.01, 0.1, rx)
    precoder = mimo.Precoder("eigenbeams", antennas, layers)
    w = by_tone(mimo.Precoder("eigenbeams:limit=total", antennas, layers).design(h, noise))
    precoder.design(h, noise)
    white = by_tone(h / np.sqrt(noise)[:, None, None])
    gains = np.linalg.eigvalsh(hermitian(white) @ white)[:, ::-1][:, :layers]
    share, margin = antennas / layers, 1e-4 * gains.max()
    assert np.allclose(hermitian(w) @ w, share * np.eye(layers), atol=1e-3)
    assert np.allclose(hermitian(white @ w) @ white @ w / share,
                       gains[:, None] * np.eye(layers), atol=margin)
    assert np.allclose(precoder.beam_gains.T, gains, atol=margin)


@pytest.mark.parametrize("noise, floor", [(0.01, 0), (3, 0), (3, 0.2), (1e6, 0)])
def test_water_filling_is_numpys(simd_target, noise, floor):
    h = air.gaussian(np.random.default_rng(2), 4, 4, 21)
    w = mimo.Precoder(f"water-filling:floor={floor},limit=total", 4).design(h, noise)
    gains = np.linalg.svd(by_tone(h), compute_uv=False) ** 2
    assert np.allclose(powers(w).T, [poured(noise / g, 4, floor) for g in gains], atol=2e-3)


def test_equal_error_gives_each_beam_the_same_snr(simd_target):
    h = air.gaussian(np.random.default_rng(3), 4, 4, 21)
    w = by_tone(mimo.Precoder("equal-error:floor=0,limit=total", 4, 3).design(h, 1))
    gains = np.linalg.svd(by_tone(h), compute_uv=False)[:, :3] ** 2
    assert np.allclose(np.sum(np.abs(by_tone(h) @ w) ** 2, axis=1),
                       4 / np.sum(1 / gains, axis=1, keepdims=True), rtol=1e-3)


def test_beams_without_data_keep_the_floor():
    h = air.gaussian(np.random.default_rng(4), 4, 4, 5)
    single = mimo.Precoder("single-beam:limit=total", 4)
    assert np.allclose(powers(single.design(h, 1)).T, [3.7, 0.1, 0.1, 0.1], atol=1e-4)
    assert single.streams == 1
    two = mimo.Precoder("eigenbeams:limit=total", 4).design(h, 1, streams=2)
    assert np.allclose(powers(two).T, [1.9, 1.9, 0.1, 0.1], atol=1e-4)


@pytest.mark.parametrize("name, weight", [("zf:", 0), ("rzf:", 1), ("rzf:regularisation=3,", 3)])
def test_zero_forcing_is_numpys(simd_target, name, weight):
    h, noise = air.gaussian(np.random.default_rng(5), 3, 4, 37), np.array([0.5, 1, 2])
    w = by_tone(mimo.Precoder(name + "limit=total", 4, 3).design(h, noise))
    white = by_tone(h / np.sqrt(noise)[:, None, None])
    expected = hermitian(white) @ np.linalg.inv(white @ hermitian(white)
                                                + weight * 3 / 4 * np.eye(3))
    expected *= np.sqrt(4 / 3) / np.linalg.norm(expected, axis=1, keepdims=True)
    turns = np.sum(expected.conj() * w, axis=1, keepdims=True)
    assert np.allclose(w, expected * turns / np.abs(turns), atol=1e-3)


def test_statistical_precoding_averages_reports_and_pours_on_their_correlation():
    rng = np.random.default_rng(6)
    correlation = (0.6 * np.exp(0.5j)) ** np.abs(lag := np.subtract.outer(range(4), range(4)))
    correlation = np.where(lag < 0, correlation.conj(), correlation)
    root = hermitian(np.linalg.cholesky(correlation))
    reports = np.einsum("nrak,ab->nrbk", air.gaussian(rng, 100, 2, 4, 52), root)
    precoder = mimo.Precoder("statistical:floor=0,limit=total", 4)
    for h in reports:
        w = precoder.design(h, 0.5)
    mean = np.einsum("nrak,nrbk->ab", reports.conj(), reports) / (100 * 2 * 52 * 0.5)
    assert np.allclose(precoder.correlation, mean, atol=1e-4)
    assert np.allclose(precoder.correlation * 0.5, correlation, atol=0.05)
    gains, vectors = np.linalg.eigh(mean)
    expected = vectors * poured(4 / (2 * gains), 4) @ hermitian(vectors)
    assert np.allclose(by_tone(w) @ hermitian(by_tone(w)), expected, atol=1e-3)
    precoder.reset()
    assert not precoder.correlation.any()


@pytest.mark.parametrize("name", mimo.precoder_names())
def test_any_finite_channel_gives_finite_beams_that_overload_no_antenna(simd_target, name):
    h = air.gaussian(np.random.default_rng(7), 4, 4, 20)
    gappy = h * (np.arange(20) % 3 > 0)
    for channel in (h, gappy, 0 * h, np.ones_like(h), 1e12 * h, 1e-18 * h):
        for noise in (0, 1e-3, 1e20):
            w = mimo.Precoder(name, 4).design(channel, noise)
            assert np.all(np.mean(np.sum(np.abs(w) ** 2, axis=1), axis=1) < 1.001)
            assert np.all(powers(w) > 1e-4)


@pytest.mark.parametrize("call, message", [
    (lambda: mimo.Precoder("svd", 2), "water-filling"),
    (lambda: mimo.Precoder("zf:memory=3", 2), "memory"),
    (lambda: mimo.Precoder("zf", 2, 3), "layers is 3"),
    (lambda: mimo.Precoder("zf", 2).design(np.ones((2, 3, 5)), 1), "6 links"),
    (lambda: mimo.Precoder("zf", 2).design(np.ones((2, 2)), 1), "shape"),
    (lambda: mimo.Precoder("zf", 2).design(np.full((2, 2, 5), np.nan), 1), "NaN"),
    (lambda: mimo.Precoder("zf", 2).design(np.ones((2, 2, 5)), -1), "noise_variance"),
    (lambda: mimo.Precoder("zf", 2).design(np.ones((2, 2, 5)), 1, streams=3), "streams is 3"),
    (lambda: mimo.Transmitter("2x2").set_precoding(np.ones((2, 2, 48))), "2 and 52"),
    (lambda: mimo.Transmitter("2x2").set_precoding(np.zeros((2, 2, 52))), "floor"),
    (lambda: mimo.Transmitter("2x2").true_channel(0, np.ones((2, 3, 52))), "layers"),
])
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("preset, antennas, name", [
    ("2x2", 2, "water-filling"), ("4x4", 4, "equal-error"), ("4x4-cafs", 4, "statistical"),
    ("4x4-cafs", 4, "eigenbeams"), ("siso", 4, "single-beam"), ("alamouti", 3, "eigenbeams"),
    ("2x2-mobile", 4, "rzf"), ("siso", 4, "none")])
def test_an_ordinary_receiver_decodes_and_reports_the_precoded_channel(preset, antennas, name):
    rng, frame_format = np.random.default_rng(8), mimo.load_format(preset)
    taps = air.rayleigh_taps(rng, 4, antennas, 3)
    h = response(taps, frame_format)
    w = mimo.Precoder(name, antennas, frame_format.antennas).design(h, 1e-3 * air.POWER)
    transmitter = mimo.Transmitter(frame_format)
    transmitter.set_precoding(w)
    (report,) = carry(rng, frame_format, transmitter.transmit(PAYLOAD), taps, 35)
    assert report["payload"] == PAYLOAD and transmitter.clipped == 0
    assert np.allclose(np.abs(by_tone(report["channel"])), np.abs(by_tone(h) @ by_tone(w)),
                       atol=0.03)


def test_the_true_channel_comes_back_from_late_reports():
    rng, frame_format = np.random.default_rng(9), mimo.load_format("4x4")
    taps = air.rayleigh_taps(rng, 4, 4, 4)
    transmitter, precoder = mimo.Transmitter(frame_format), mimo.Precoder("water-filling", 4)
    bursts = [transmitter.transmit(PAYLOAD)]
    for _ in range(3):
        other = response(air.rayleigh_taps(rng, 4, 4, 4), frame_format)
        transmitter.set_precoding(precoder.design(other, 0.1 * air.POWER))
        bursts.append(transmitter.transmit(PAYLOAD))
    transmitter.set_precoding(None)
    assert np.array_equal(transmitter.transmit(PAYLOAD, seq=0), bursts[0])
    h = by_tone(response(taps, frame_format))
    for samples in bursts:
        (report,) = carry(rng, frame_format, samples, taps, 40)
        found = by_tone(transmitter.true_channel(report["seq"], report["channel"]))
        # A receiver cannot know the frame's own delay and phase, which H^H H is free of.
        error = np.linalg.norm(hermitian(found) @ found - hermitian(h) @ h)
        assert error < 0.03 * np.linalg.norm(hermitian(h) @ h)
    assert transmitter.true_channel(256, report["channel"]) is None


def test_a_beam_that_only_sounds_takes_no_data():
    h = air.gaussian(np.random.default_rng(10), 2, 2, 52)
    transmitter = mimo.Transmitter("2x2")
    transmitter.set_precoding(mimo.Precoder("single-beam", 2).design(h, 1), streams=1)
    with pytest.raises(ValueError, match="1 of 2 layers"):
        transmitter.transmit(PAYLOAD)


def test_smooth_phases_keep_the_receivers_estimate_good():
    rng, frame_format = np.random.default_rng(11), mimo.load_format("2x2")
    errors = {"smooth": [], "raw": []}
    for _ in range(30):
        taps = air.rayleigh_taps(rng, 2, 4, 4)
        for phases, found in errors.items():
            transmitter = mimo.Transmitter(frame_format, "qam16")
            transmitter.set_precoding(mimo.Precoder(f"eigenbeams:phases={phases}", 4, 2).design(
                response(taps, frame_format), 1e-3))
            reports = carry(rng, frame_format, transmitter.transmit(PAYLOAD), taps, 25)
            found.append(reports[0]["evm_db"] if reports and reports[0]["crc_ok"] else 0)
    assert max(errors["smooth"]) < -15
    assert np.median(np.subtract(errors["raw"], errors["smooth"])) > 0.2


@pytest.mark.parametrize("name", ["water-filling", "equal-error", "statistical"])
def test_precoding_clips_no_more_than_open_loop(name):
    rng, frame_format = np.random.default_rng(12), mimo.load_format("4x4")
    plain, precoded = (mimo.Transmitter(frame_format, "qam16", backoff_db=5) for _ in range(2))
    for _ in range(40):
        h = response(air.rayleigh_taps(rng, 4, 4, 2), frame_format)
        precoded.set_precoding(mimo.Precoder(name, 4).design(h, 0.1 * air.POWER))
        payload = rng.bytes(1000)
        plain.transmit(payload)
        precoded.transmit(payload)
    assert 0 < precoded.clipped <= plain.clipped


def test_a_loading_lets_a_single_beam_carry_all_the_data():
    rng, frame_format = np.random.default_rng(13), mimo.FrameFormat(antennas=2, subbands=1)
    taps = air.rayleigh_taps(rng, 2, 2, 3)
    transmitter = mimo.Transmitter(frame_format)
    transmitter.set_precoding(
        mimo.Precoder("single-beam", 2).design(response(taps, frame_format), 1), streams=1)
    samples = transmitter.transmit(PAYLOAD, loading=[[4], [0]])
    assert air.good(carry(rng, frame_format, samples, taps, 20)) == [PAYLOAD]
    with pytest.raises(ValueError, match="1 of 2 layers"):
        transmitter.transmit(PAYLOAD, loading=[[4], [1]])


def simulated(metric, frames, **settings):
    scenario = sim.make_scenario({"version": 1, "settings": {
        "channel": {"model": "rayleigh", "taps": 4}, "code": "none", "packet_size": 20,
        "errors": frames, "max_frames": frames, **settings}})
    return sim.run(scenario)["curves"][0]["points"][0]["metrics"][metric]["value"]


@pytest.mark.parametrize("settings, branches", [
    ({"level": "tones", "precoder": "single-beam:limit=total"}, 4),
    ({"level": "perfect-channel", "precoder": "single-beam:limit=total"}, 4),
    ({"level": "tones", "precoder": "zf:limit=total", "format": {"users": 3}}, 2),
    ({"level": "tones", "precoder": "single-beam:limit=total", "precoder_delay": 1e5,
      "channel": {"model": "rayleigh", "taps": 4, "doppler": 0.005}}, 1)])
def test_simulated_beams_have_the_error_rate_of_combined_branches(settings, branches):
    found = simulated("ber", 2000, tx_antennas=4, snr_db=0, snr_definition="user", **settings)
    expected = stats.binom.cdf(branches - 1, 2 * branches - 1, (1 + np.sqrt(1 / 3)) / 2)
    assert found == pytest.approx(expected, rel=0.08)


def test_the_simulator_runs_whole_receivers_on_estimated_knowledge():
    common = dict(snr_db=25, code="conv:1/2", tx_antennas=4, precoder_knowledge="estimated")
    assert simulated("fer", 30, format={"users": 3}, precoder="rzf", **common) == 0
    assert simulated("mse", 30, format="2x2", precoder="eigenbeams", **common) < 0.003


@pytest.mark.parametrize("settings, message", [
    ({"format": "uplink-2", "precoder": "eigenbeams"}, "use rzf"),
    ({"format": "2x2", "precoder": "single-beam"}, "tx_antennas"),
    ({"format": "4x4", "tx_antennas": 2}, "tx_antennas is 2"),
    ({"format": "2x2", "precoder": "zf", "level": "tones", "channel": "iid"}, "rayleigh")])
def test_the_simulator_refuses_what_cannot_be_precoded(settings, message):
    with pytest.raises(ValueError, match=message):
        simulated("ber", 1, snr_db=0, **settings)

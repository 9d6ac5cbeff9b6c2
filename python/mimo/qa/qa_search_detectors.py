# SPDX-License-Identifier: GPL-3.0-or-later
"""The searching detectors, ml and k-best, against brute force in NumPy and in the Receiver."""

import air
import numpy as np
import pytest
from air import gaussian
from gnuradio import mimo
from scipy.special import logsumexp

ML = ["ml", "ml:llr=exact", "ml:form=direct"]
SEARCHES = [*ML, "k-best"]
# Receive antennas, and each stream's modulation.
PROBLEMS = [(1, "qam256"), (2, "bpsk"), (2, "qam64 qam64"), (3, "bpsk qam256 qpsk"),
            (4, "qpsk qpsk qpsk qpsk"), (2, "qpsk qam16 qpsk"), (64, "qam16 qam16"),
            (1, "qam16 bpsk qam16"), (6, "bpsk bpsk qpsk bpsk bpsk bpsk qpsk bpsk")]


def draw(rng, count, rx, modulations, noise):
    """y, H, the symbols, and the bits [count, streams, widest]."""
    alphabets = [mimo.Constellation(name) for name in modulations]
    bits = np.zeros((count, len(alphabets), max(each.bits for each in alphabets)), int)
    symbols = np.zeros(bits.shape[:2], complex)
    for s, each in enumerate(alphabets):
        bits[:, s, :each.bits] = rng.integers(0, 2, (count, each.bits))
        symbols[:, s] = each.points[bits[:, s, :each.bits] @ (1 << np.arange(each.bits)[::-1])]
    h = gaussian(rng, count, rx, len(alphabets))
    y = np.einsum("nrs,ns->nr", h, symbols) + np.sqrt(noise) * gaussian(rng, count, rx)
    return y, h, symbols, bits


def brute_force(modulations, y, h, noise, prior, exact=False):
    alphabets = [mimo.Constellation(name) for name in modulations]
    index = np.indices([len(each.points) for each in alphabets]).reshape(len(alphabets), -1)
    vectors = np.array([each.points[i] for each, i in zip(alphabets, index)], complex)
    ones = {(s, b): index[s] >> (each.bits - 1 - b) & 1 > 0
            for s, each in enumerate(alphabets) for b in range(each.bits)}
    score = -(abs(y[..., None] - h @ vectors) ** 2 / np.reshape(noise, (-1, 1))).sum(1)
    score += sum(np.outer(prior[:, s, b], one) for (s, b), one in ones.items())
    join = logsumexp if exact else np.max
    llrs = np.zeros(prior.shape)
    for (s, b), one in ones.items():
        llrs[:, s, b] = join(score[:, one], 1) - join(score[:, ~one], 1) - prior[:, s, b]
    return llrs


@pytest.mark.parametrize("name", [*ML, "ml:form=direct,llr=exact", "k-best:k=256"])
@pytest.mark.parametrize("rx, modulations", PROBLEMS)
def test_searches_that_prune_nothing_match_brute_force(name, rx, modulations, simd_target):
    rng = np.random.default_rng(rx)
    modulations, noise = modulations.split(), rng.uniform(0.03, 0.5, rx)
    y, h, _, bits = draw(rng, 21, rx, modulations, noise)
    detector = mimo.Detector(name, modulations)
    assert detector.takes_priors
    for prior in (None, rng.normal(0, 3, bits.shape)):
        expected = brute_force(modulations, y, h, noise, 0 * bits if prior is None else prior,
                               "exact" in name)
        np.testing.assert_allclose(detector.llrs(y, h, noise, prior), expected, 1e-4, 1e-3)


@pytest.mark.parametrize("name", ML)
@pytest.mark.parametrize("noise", [1, 1e-2, 1e-5])
def test_ml_matches_brute_force_on_four_streams_of_16_qam(name, noise):
    y, h, _, bits = draw(np.random.default_rng(2), 8, 4, ["qam16"] * 4, noise)
    h[0, :, 1] = h[0, :, 3]
    expected = brute_force(["qam16"] * 4, y, h, noise, 0 * bits, "exact" in name)
    np.testing.assert_allclose(mimo.Detector(name, "qam16").llrs(y, h, noise), expected, 1e-3,
                               2e-3 + 2e-6 / noise)


@pytest.mark.parametrize("name", [*ML, "k-best:clip=1000"])
def test_certain_priors_leave_one_stream_alone(name, simd_target):
    y, h, symbols, bits = draw(np.random.default_rng(3), 40, 2, ["qam16"] * 3, 0.5)
    prior = 3e38 * (2 * bits - 1)
    prior[:, 1] = 0
    llrs = mimo.Detector(name, "qam16").llrs(y, h, 0.5, prior)
    alone = y - np.einsum("nrs,ns->nr", h[..., ::2], symbols[:, ::2])
    expected = brute_force(["qam16"], alone, h[..., 1:2], 0.5, prior[:, 1:2], "exact" in name)
    np.testing.assert_allclose(llrs[:, 1:2], expected, 1e-3, 1e-3)
    assert np.isfinite(llrs).all()


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_scale_of_the_input_does_not_matter(name, scale, simd_target):
    y, h, _, bits = draw(np.random.default_rng(4), 40, 3, ["qam16", "qpsk", "qam16"], 0.1)
    detector = mimo.Detector(name, ["qam16", "qpsk", "qam16"])
    np.testing.assert_allclose(detector.llrs(scale * y, scale * h, 0.1 * scale ** 2),
                               detector.llrs(y, h, 0.1), 1e-3, 1e-2)
    h[:10], h[10:20, :, 0], h[20:30, 1] = 0, h[10:20, :, 2], 0
    for gain in (1e-6, 1e6):
        assert np.isfinite(detector.llrs(gain * y, scale * h, 0, 1e38 * (1 - 2 * bits))).all()
        assert np.isfinite(detector.equalize(gain * y, scale * h, 0)).all()


@pytest.mark.parametrize("name", SEARCHES)
def test_symbols_carry_the_noise_that_the_sinr_states(name, simd_target):
    modulations, noise = ["qpsk", "qam16", "bpsk", "qpsk"], np.array([1e-4, 2e-4, 4e-4])
    y, h, sent, _ = draw(np.random.default_rng(5), 600, 3, modulations, noise)
    symbols, sinr = mimo.Detector(name, modulations).equalize(y, h, noise)
    np.testing.assert_allclose(sinr, (abs(h) ** 2 / noise[:, None]).sum(1), 1e-4)
    np.testing.assert_allclose((abs(symbols - sent) ** 2 * sinr).mean(0), 1, 0.15)


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("preset, rx, modulations", [
    ("4x4", 4, "qam16"), ("alamouti", 1, "qam64"), ("uplink-4", 4, "qpsk qam16 bpsk qam16"),
    ("uplink-4", 3, "qpsk qpsk bpsk qpsk")])
def test_the_receiver_decodes_users_with_their_own_offsets(name, preset, rx, modulations):
    rng = np.random.default_rng(6)
    payloads, parts = [], []
    for user, modulation in enumerate(modulations.split()):
        payloads.append(rng.bytes(400))
        sent = mimo.Transmitter(preset, modulation, user=user).transmit(payloads[-1])
        heard = air.convolve(air.rayleigh_taps(rng, rx, len(sent), 5), sent)
        parts.append(air.shift(air.pad(heard, 200 + user, 100), 0.3 + 0.007 * user))
    reports = air.receive(preset, air.add_noise(rng, air.mix(parts), 30), detector=name)
    assert air.good(reports) == payloads
    for report in reports:
        assert not report.get("fallback_detector")
        assert -38 < report["evm_db"] < -20
        assert np.mean(report["sinr_db"]) == pytest.approx(-report["evm_db"], abs=7)


def test_a_search_that_is_too_large_is_refused():
    cause = "ml over 8 streams of qam256 is too large: use k-best"
    with pytest.raises(ValueError, match=cause):
        mimo.Detector("ml", "qam256", streams=8)
    with pytest.raises(ValueError, match=cause):
        mimo.Detector("ml", ["qam256"] * 8)
    detector = mimo.Detector("ml", "qam256")
    with pytest.raises(ValueError, match=cause):
        detector.llrs(np.ones((1, 8)), np.ones((1, 8, 8)), 1)


def test_the_receiver_falls_back_for_the_frames_that_need_it():
    rng = np.random.default_rng(7)
    sent = np.hstack([mimo.Transmitter("4x4", modulation, gap=200).transmit(bytes(300))
                      for modulation in ("qam16", "qam256", "qpsk")])
    heard = air.convolve(air.unitary_taps(4, 4), air.pad(sent, 200, 0))
    reports = air.receive("4x4", air.add_noise(rng, heard, 35), detector="ml")
    assert air.good(reports) == [bytes(300)] * 3
    assert [report["fallback_detector"] for report in reports] == [None, "k-best", None]


def test_streams_with_fewer_bits_are_padded_with_zeros():
    rng = np.random.default_rng(1)
    y, h = gaussian(rng, 300, 3), gaussian(rng, 300, 3, 2)
    llrs = mimo.Detector("mmse", ["bpsk", "qam16"]).llrs(y, h, 0.1)
    assert (llrs[:, 0, :1] == mimo.Detector("mmse", "bpsk").llrs(y, h, 0.1)[:, 0]).all()
    assert (llrs[:, 1] == mimo.Detector("mmse", "qam16").llrs(y, h, 0.1)[:, 1]).all()
    assert not llrs[:, 0, 1:].any()


Y, H = np.ones((5, 2)), np.ones((5, 2, 2))


@pytest.mark.parametrize("call, cause", [
    (lambda: mimo.Detector("mmse", ["qpsk"], streams=2), "streams is 2 but modulation lists 1"),
    (lambda: mimo.Detector("mmse", []), "streams is 0: use 1 to 8"),
    (lambda: mimo.Detector("mmse", "qpsk", 3).llrs(Y, H, 1), "H has 2 streams.*made for 3"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y * np.nan, H, 1), "y holds NaN"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y, H * np.inf, 1), "H holds NaN or infinity"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y, H, np.inf), "noise_variance holds"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y, H, 1, H * np.nan), "prior holds NaN"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y, H, 1, Y), r"prior has shape.*\(5, 2, 2\)"),
])
def test_mistakes_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

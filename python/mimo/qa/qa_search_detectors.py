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


def list_search(modulations, y, h, noise, prior, k, pinned):
    """Keeps k paths after each axis, in the order of a sorted MMSE QR, among those that
    have the pinned bits (-1 is free). Returns the best metric, its bits, and the order."""
    alphabets = [mimo.Constellation(name) for name in modulations]
    stacked = np.vstack([h / np.sqrt(noise), np.eye(len(alphabets))])
    order, rest = [], stacked
    while left := set(range(len(alphabets))) - set(order):
        order.append(min(left, key=lambda s: (-alphabets[s].bits, np.linalg.norm(rest[:, s]))))
        unit = rest[:, order[-1]] / np.linalg.norm(rest[:, order[-1]])
        rest = rest - np.outer(unit, unit.conj() @ rest)
    q, r = np.linalg.qr(stacked[:, order])
    z = q[:len(y)].conj().T @ y / np.sqrt(noise)

    paths = [(0, np.zeros(len(order), complex), np.zeros(prior.shape, int))]
    for place, s in reversed(list(enumerate(order))):
        points, width = alphabets[s].points, alphabets[s].bits
        for unit, first, count in ((1, 0, (width + 1) // 2), (1j, (width + 1) // 2, width // 2)):
            children = []
            for metric, symbols, bits in paths:
                for label in range(1 << count):
                    level = (points[label << (width - first - count)] / unit).real
                    child, own = symbols.copy(), bits.copy()
                    child[place] += level * unit
                    own[s, first:first + count] = label >> np.arange(count)[::-1] & 1
                    if (own + pinned == 1)[s, first:first + count].any():
                        continue
                    error = ((z[place] - r[place] @ child) / unit).real
                    step = error ** 2 - level ** 2 - ((own - bits) * prior).sum()
                    children.append((metric + step, child, own))
            paths = sorted(children, key=lambda path: path[0])[:k if place else 16 * k]
    return paths[0][0], paths[0][2], order


@pytest.mark.parametrize("rx, modulations, noise, k", [
    (4, "qam16 " * 4, 0.1, 3), (8, "qam256 " * 8, 0.02, 11), (3, "qam16 " * 4, 0.02, 20),
    (7, "qam64 bpsk qam256 qam64 qpsk qam256 qam64 qam16", 0.02, 8)])
def test_k_best_decides_like_a_plain_list_search(rx, modulations, noise, k):
    rng = np.random.default_rng(8)
    modulations = modulations.split()
    y, h, _, bits = draw(rng, 20, rx, modulations, noise)
    detector = mimo.Detector(f"k-best:k={k},clip=1000", modulations)
    prior = rng.normal(0, 1, bits.shape) * (detector.llrs(y, h, noise) != 0)
    found = []
    for target in reversed(mimo.simd_targets()):  # The default comes last.
        mimo.set_simd_target(target)
        found.append(detector.llrs(y, h, noise, prior) + prior > 0)
    assert (found == found[0]).all()

    for n, decided in enumerate(found[0]):
        problem = (modulations, y[n], h[n], noise, prior[n])
        metric, best, order = list_search(*problem, k, np.full(decided.shape, -1))
        # A bit may differ only if flipping it leads to a better path than any in the list.
        for s, b in np.argwhere(decided != best):
            pinned, half = best.copy(), (mimo.Constellation(modulations[s]).bits + 1) // 2
            pinned[order[:order.index(s)]] = -1
            pinned[s, b // half * half:][:half] = -1
            pinned[s, b] = decided[s, b]
            assert list_search(*problem, 1, pinned)[0] < metric


def test_clip_limits_the_llrs_that_the_list_cannot_prove():
    y, h, _, _ = draw(np.random.default_rng(9), 200, 4, ["qam16"] * 4, 1e-3)
    assert np.median(abs(mimo.Detector("k-best:k=1,clip=3", "qam16").llrs(y, h, 1e-3))) == 3
    assert np.median(abs(mimo.Detector("k-best:clip=3", "qam16").llrs(y, h, 1e-3))) > 50


@pytest.mark.parametrize("code, info_bits, snr_db", [("ldpc:1/2", 972, 5.5), ("ldpc:3/4", 1458, 9)])
def test_coded_k_best_is_within_half_a_db_of_ml(code, info_bits, snr_db):
    def frames_lost(name, snr_db):
        rng = np.random.default_rng(10)
        sent = rng.integers(0, 2, (200, 2, info_bits))
        coded = mimo.Code(code).encode(sent).reshape(200, -1)
        order, noise = rng.permutation(coded.shape[1]), 10 ** (-snr_db / 10)
        points = mimo.Constellation("qam16").points
        symbols = points[coded[:, order].reshape(200, -1, 4, 4) @ [8, 4, 2, 1]]
        h = np.fft.fft(gaussian(rng, 200, 4, 4, 4) / 2, symbols.shape[1], 1).reshape(-1, 4, 4)
        y = np.einsum("nrs,ns->nr", h, symbols.reshape(-1, 4))
        y += np.sqrt(noise) * gaussian(rng, *y.shape)
        llrs = mimo.Detector(name, "qam16").llrs(y, h, noise).reshape(200, -1)[:, order.argsort()]
        return (mimo.Code(code).decode(llrs.reshape(200, 2, -1), info_bits) != sent).any(2).mean()

    assert 0.02 < frames_lost("k-best", snr_db + 0.5) < frames_lost("ml", snr_db) < 0.6


def test_a_search_that_is_too_large_is_refused():
    cause = "ml over 8 streams of qam256 is too large: use k-best"
    with pytest.raises(ValueError, match=cause):
        mimo.Detector("ml", "qam256", streams=8)
    with pytest.raises(ValueError, match=cause):
        mimo.Detector("ml", ["qam256"] * 8)
    with pytest.raises(ValueError, match="4 streams of bpsk, qam256, qam256, qam16 is too large"):
        mimo.Detector("ml", ["bpsk", "qam256", "qam256", "qam16"])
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

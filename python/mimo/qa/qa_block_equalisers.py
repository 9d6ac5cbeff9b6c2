# SPDX-License-Identifier: GPL-3.0-or-later
"""The block equalisers against one dense matrix for a whole symbol, and through the receiver."""

import numpy as np
import pytest
from air import good, receive
from gnuradio import mimo
from gnuradio.mimo import analysis
from qa_spreading import dense_map, on_air
from scipy import linalg, special

# Spreading, a user's antennas, users, tones, length and rotation.
SHAPES = [("none", 3, 1, 19, 1, 0), ("walsh", 1, 3, 12, 6, 0), ("cdm", 2, 1, 10, 10, 1),
          ("cafs", 2, 2, 16, 2, 2), ("cafs", 4, 1, 16, 4, 0)]
NOISE = 0.3


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


class Problem:
    """One symbol. Dense vectors have the index k + N stream."""

    def __init__(self, shape, modulation, with_priors):
        kind, antennas, users, tones, length, rotation = shape
        rng, streams = np.random.default_rng(5), antennas * users
        self.modulation, self.points = modulation, mimo.Constellation(modulation).points
        self.map = None if kind == "none" else mimo.Spreading(kind, antennas, tones, length,
                                                              rotation)
        self.u = np.kron(np.eye(users), dense_map(kind, antennas, tones, length, rotation))
        self.h = gaussian(rng, tones, 5, streams)
        self.links = np.block([[np.diag(link) for link in row]
                               for row in self.h.transpose(1, 2, 0)])
        sent = rng.integers(len(self.points), size=streams * tones)
        y = self.links @ self.u @ self.points[sent] + NOISE ** 0.5 * gaussian(rng, 5 * tones)
        self.y, whole = y.reshape(5, tones).T, self.links @ self.u
        self.r, self.z = whole.conj().T @ whole / NOISE, whole.conj().T @ y / NOISE
        labels = np.arange(len(self.points))[:, None] >> np.arange(
            mimo.Constellation(modulation).bits)[::-1] & 1
        prior = with_priors * rng.normal(2 * labels[sent] - 1, 2 ** 0.5)
        self.log_prior = prior @ labels.T
        self.prior = prior.reshape(streams, tones, -1).swapaxes(0, 1) if with_priors else None

    def posterior(self, i, symbol, sinr):
        return special.softmax(self.log_prior[i] - sinr * abs(symbol - self.points) ** 2)

    def check(self, name, symbols, sinr):
        detector = mimo.Detector(name, self.modulation, spreading=self.map)
        found = detector.equalize(self.y, self.h, NOISE, self.prior)
        np.testing.assert_allclose(found[0].T.ravel(), symbols, atol=5e-3)
        np.testing.assert_allclose(found[1].T.ravel(), sinr, rtol=5e-3)
        np.testing.assert_allclose(
            detector.llrs(self.y, self.h, NOISE, self.prior),
            mimo.Constellation(self.modulation).llrs(found[0], 1 / found[1]), rtol=1e-3, atol=1e-3)


def whitened(problem, loading, order):
    """F with R = F^H F, which is triangular in the order of detection, and F^-H z."""
    back = order[::-1]
    f = np.zeros_like(problem.r)
    f[np.ix_(back, back)] = linalg.cholesky(problem.r[np.ix_(back, back)]
                                            + loading * np.eye(len(f)))
    return f, linalg.solve(f.conj().T, problem.z)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("name, loading", [("mmse-ble", 1), ("zf-ble", 0)])
def test_the_linear_equalisers_invert_the_whole_matrix(shape, name, loading):
    problem = Problem(shape, "qam16", False)
    inverse = linalg.inv(problem.r + loading * np.eye(len(problem.z)))
    gain = np.diag(inverse @ problem.r).real
    problem.check(name, inverse @ problem.z / gain, gain / np.diag(inverse).real)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("name, modulation, with_priors", [
    ("bdfe", "qam16", False), ("bdfe:filter=zf,order=reverse", "qam16", True),
    ("bdfe", "bpsk", True)])
def test_bdfe_feeds_decisions_back_through_the_cholesky_factor(shape, name, modulation,
                                                               with_priors, simd_target):
    problem = Problem(shape, modulation, with_priors)
    loading, order = "zf" not in name, np.arange(len(problem.z))[::-1 if "reverse" in name else 1]
    f, white = whitened(problem, loading, order)
    sinr = np.diag(f).real ** 2 - loading
    symbols, decided = np.zeros((2, len(f)), complex)
    for i in order:
        symbols[i] = (white[i] - f[i] @ decided) * f[i, i] / sinr[i]
        decided[i] = problem.points[problem.posterior(i, symbols[i], sinr[i]).argmax()]
    problem.check(name, symbols, sinr)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("name", ["rnn", "sce"])
@pytest.mark.parametrize("modulation, with_priors", [("qpsk", False), ("qam16", True),
                                                     ("bpsk", True)])
def test_rnn_and_sce_cancel_posterior_means_in_turn(shape, name, modulation, with_priors,
                                                    simd_target):
    problem = Problem(shape, modulation, with_priors)
    r, size = problem.r, len(problem.z)
    f, white = whitened(problem, 0, np.arange(size))
    chances = special.softmax(problem.log_prior, axis=1)
    symbols, sinr = np.zeros(size, complex), np.zeros(size)
    for i in 3 * list(range(size)):
        chances[i] = 0
        means = chances @ problem.points
        variances = chances @ abs(problem.points) ** 2 - abs(means) ** 2
        if name == "rnn":
            symbols[i] = (problem.z[i] - r[i] @ means) / r[i, i]
            sinr[i] = 1 / (1 / r[i, i].real + abs(r[i] / r[i, i]) ** 2 @ variances)
        else:
            weights = f[:, i].conj() / (1 + abs(f) ** 2 @ variances)
            sinr[i] = (weights @ f[:, i]).real
            symbols[i] = weights @ (white - f @ means) / sinr[i]
        chances[i] = problem.posterior(i, symbols[i], sinr[i])
    problem.check(f"{name}:iterations=3", symbols, sinr)


@pytest.mark.parametrize("shape", SHAPES[1:], ids=str)
def test_pic_spreads_its_decisions_again_and_equalises_each_stream_alone(shape, simd_target):
    problem = Problem(shape, "qam16", False)
    u, links = problem.u, problem.links
    inverse = linalg.inv(problem.r + np.eye(len(u)))
    first = inverse @ problem.z / np.diag(inverse @ problem.r).real
    chips = u @ problem.points[abs(first[:, None] - problem.points).argmin(axis=1)]
    gram = links.conj().T @ links / NOISE
    power = np.diag(gram).real
    alone = (u @ problem.z - gram @ chips + power * chips) / (power + 1)
    gain = abs(u.T) ** 2 @ (power / (power + 1))
    problem.check("pic", u.conj().T @ alone / gain, gain / (1 - gain))


@pytest.mark.parametrize("length", [4, 8])
def test_cafs_gives_every_symbol_the_energy_of_all_taps(length):
    """Yacoub (2008), equation 3.16. Once the others are cancelled, the SINR is r_ii."""
    taps = gaussian(np.random.default_rng(6), 4, 4, 4) / 2
    h, spreading = np.fft.fft(taps, 32, axis=0), mimo.Spreading("cafs", 4, 32, length)
    chips = spreading.spread(np.full((4, 32), (1 + 1j) / 2 ** 0.5))
    _, sinr = mimo.Detector("rnn", "qpsk", spreading=spreading).equalize(
        np.einsum("krt,tk->kr", h, chips), h, 1, np.full((32, 4, 2), 40))
    np.testing.assert_allclose(sinr, np.sum(abs(taps) ** 2) / 4, rtol=1e-5)


@pytest.mark.parametrize("name", ["bdfe", "bdfe:filter=zf", "rnn", "sce", "pic"])
@pytest.mark.parametrize("noise", [0, 1e-9, 1])
def test_spread_singular_channels_give_finite_llrs(name, noise, simd_target):
    spreading = mimo.Spreading("cafs", 4, 32, 8)
    h = gaussian(np.random.default_rng(7), 4, 32, 4, 4)
    h[0, ..., 1], h[1, ..., 1:], h[2] = h[0, ..., 0], 0, 0
    y = np.einsum("nkrt,tk->nkr", h, spreading.spread(np.full((4, 32), (1 + 1j) / 2 ** 0.5)))
    llrs = mimo.Detector(name, "qpsk", spreading=spreading).llrs(
        y.reshape(-1, 4), h.reshape(-1, 4, 4), noise)
    assert np.isfinite(llrs).all() and not llrs[64:96].any()
    assert noise == 1 or name == "rnn" or (llrs[96:] > 0).all()


@pytest.mark.parametrize("name", ["bdfe", "rnn", "sce", "pic"])
@pytest.mark.parametrize("settings", [
    {"antennas": 2, "spreading": "cafs", "spreading_rotation": 2}, {"users": 3},
    {"users": 3, "spreading": "walsh"},
    {"users": 2, "antennas": 2, "scheme": "alamouti", "spreading": "walsh"}], ids=str)
def test_frames_arrive_from_users_with_their_own_offsets(name, settings):
    frame_format = mimo.FrameFormat(**settings)
    packets, samples = on_air(frame_format, 6, 22, 1, code="conv:1/2")
    reports = receive(frame_format, samples, detector=name, iterations=2)
    assert good(reports) == packets
    assert all(report["evm_db"] < -14 for report in reports)


def test_blocks_that_would_cost_too_much_are_refused():
    wide = mimo.FrameFormat(spreading="cdm", antennas=2, fft_size=256)
    with pytest.raises(ValueError, match="sce takes blocks of up to 256 symbols.*use mmse"):
        mimo.Receiver(wide, 2, detector="sce")
    with pytest.raises(ValueError, match="33 rows.*whole OFDM symbols"):
        mimo.Detector("sce", "qpsk", spreading=mimo.Spreading("walsh", 1, 32)).llrs(
            np.ones((33, 1)), np.ones((33, 1, 1)), 1)


@pytest.mark.parametrize("name", ["mmse-ble", "bdfe", "rnn", "sce"])
def test_a_few_strong_interferers_do_more_harm_than_many_weak_ones(name):
    """Yacoub (2008), figure 2.24. A K-Z channel of 32 symbols is z independent blocks."""
    def wrong_bits(r, z):
        rng, size = np.random.default_rng(1), 32 // z
        h = linalg.sqrtm(analysis.k_symmetric(32, r, z)[::z, ::z])
        bits = rng.integers(0, 2, (2000 * z, size, 2))
        sent = np.array(mimo.Constellation("qpsk").points)[bits @ [2, 1]]
        y = sent @ h.T + rng.normal(0, np.sqrt(0.05), bits.shape) @ [1, 1j]
        llrs = mimo.Detector(name, "qpsk").llrs(y, np.tile(h, (len(y), 1, 1)), 0.1)
        return np.count_nonzero((llrs > 0) != bits)
    assert 1.3 * wrong_bits(0.2, 4) < min(wrong_bits(0.2, 8), wrong_bits(0.3, 4))
    assert 1.3 * wrong_bits(0.3, 4) < wrong_bits(0.3, 8)

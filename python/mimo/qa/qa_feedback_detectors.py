# SPDX-License-Identifier: GPL-3.0-or-later
"""Decision feedback and lattice reduction against plain NumPy, and in a coded link."""

import numpy as np
import pytest
from air import gaussian
from gnuradio import mimo
from gnuradio.mimo import sim
from qa_cancelling_detectors import MIXED, Batch, alphabet, assert_close, demap, max_log

NAMES = ["df", "odf", "pdf", "lr-zf", "lr-df", "lr-pdf"]
# Observations, the modulation of each stream, and the SNR in dB.
SYSTEMS = [(2, ("qam256",), 15), (2, ("qam16",) * 2, 12), (4, MIXED, 12),
           (8, MIXED + ("qam16", "qpsk") * 2, 12)]


def triangle(basis):
    return np.linalg.qr(basis, mode="r")


def reduce(basis, shortens, delta, sweeps):
    """LLL with a new QR decomposition for every step. Returns T."""
    t = np.eye(basis.shape[1], dtype=complex)
    for _ in range(sweeps):
        before = t.copy()
        for n in range(1, len(t)):
            r = triangle(basis @ t)
            for j in reversed(range(n) if shortens else ()):
                times = np.round(r[j, n] / r[j, j])
                t[:, n] -= times * t[:, j]
                r[:, n] -= times * r[:, j]
            if abs(r[n, n]) ** 2 + abs(r[n - 1, n]) ** 2 < delta * abs(r[n - 1, n - 1]) ** 2:
                t[:, [n - 1, n]] = t[:, [n, n - 1]]
        if (t == before).all():
            break
    return t


def clip(a, top):
    return np.clip(a.real, 0, top.real) + 1j * np.clip(a.imag, 0, top.imag)


def decide(y, h, modulations, name, filter="zf", keep="last", sweeps=32):
    """The decided symbols, and the steps between neighbours along the basis."""
    points = [alphabet(modulation)[0] for modulation in modulations]
    step = np.array([2 * abs(each.real).min() for each in points])
    corner = np.array([each.real.min() + 1j * each.imag.min() for each in points])
    top, size, is_reduced = np.round(-2 * corner / step), len(step), name.startswith("lr")
    extended = np.vstack([h, np.eye(size) * (filter == "mmse")])
    target = np.r_[y, np.zeros(size)] - extended @ corner
    t = reduce(extended * step, is_reduced, 0.99 if is_reduced else 0.999,
               0 if name == "df" else sweeps)
    basis = extended * step @ t

    def feed_back(last):
        order = [last, *(n for n in range(size) if n != last)]
        a = np.zeros(size, complex)
        while order:
            a[order[-1]] = np.round(np.linalg.lstsq(
                basis[:, order], target - basis @ a, rcond=None)[0][-1])
            a = a if is_reduced else clip(a, top @ t)
            order.pop()
        return a

    if name == "lr-zf":
        found = [np.round(np.linalg.pinv(basis) @ target)]
    else:
        found = [feed_back(last) for last in range(size if "pdf" in name else 1)]
    if "pdf" in name and keep == "last":
        found = [np.diag(found)]
    symbols = min((corner + step * clip(t @ a, top) for a in found),
                  key=lambda s: np.linalg.norm(y - h @ s))
    return symbols, t.T * step if is_reduced else []


def soft_output(y, h, modulations, signs="decided", **settings):
    symbols, steps = decide(y, h, modulations, **settings)
    alphabets = [alphabet(modulation) for modulation in modulations]
    near = [s for s in (symbols + turn * step for step in steps for turn in (1, 1j, -1, -1j))
            if all(abs(points - x).min() < 1e-5 for (points, _), x in zip(alphabets, s))]
    for i, (points, labels) in enumerate(alphabets):
        others = np.delete(h, i, 1)
        left = y - np.outer(points, h[:, i])
        cost = np.sum(abs(left - others @ np.delete(symbols, i)) ** 2, 1)
        covariance = others @ others.conj().T + np.eye(len(y))
        vectors = np.prod([len(each) for each, _ in alphabets]) / len(points)
        cost = np.minimum(cost, np.sum(left.conj().T * np.linalg.solve(covariance, left.T), 0).real
                          + np.linalg.slogdet(covariance)[1] - np.log(vectors))
        for s in near:
            place = abs(points - s[i]).argmin()
            cost[place] = min(cost[place], np.sum(abs(y - h @ s) ** 2))
        llrs, side = max_log(cost, labels), 2 * labels[abs(points - symbols[i]).argmin()] - 1
        yield llrs if signs == "list" else side * np.maximum(side * llrs, 1e-6)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("name, settings", [
    *((name, {}) for name in NAMES), ("odf", {"filter": "mmse", "signs": "list"}),
    ("lr-df", {"filter": "mmse", "signs": "list"}), ("lr-zf", {"sweeps": 1}),
    ("pdf", {"keep": "best"}), ("lr-pdf", {"keep": "best", "filter": "mmse"})])
def test_decisions_and_llrs_match_numpy_on_every_target(name, settings, system):
    batch = Batch(*system, count=21)
    expected = batch.expected(soft_output, name=name, **settings)
    listed = ",".join(f"{key}={value}" for key, value in settings.items())
    for target in reversed(mimo.simd_targets()):
        mimo.set_simd_target(target)
        found = batch.llrs(f"{name}:{listed}" if listed else name)
        assert_close(found, expected)
        assert (np.sign(found) == np.sign(expected)).all()


@pytest.mark.parametrize("name", NAMES)
def test_equal_norms_end_the_reduction_and_orthogonal_columns_give_exact_llrs(name):
    rng = np.random.default_rng(1)
    a, b = gaussian(rng, 2, 40)
    h = np.array([[a, b], [b.conj(), -a.conj()]]).transpose(2, 0, 1)
    y = np.einsum("nrs,ns->nr", h, rng.choice(alphabet("qam16")[0], (40, 2)))
    y += 0.3 * gaussian(rng, 40, 2)
    power = abs(a) ** 2 + abs(b) ** 2
    expected = [[demap("qam16", x / gain, gain / 0.09) for x in row]
                for row, gain in zip(np.einsum("nrs,nr->ns", h.conj(), y), power)]
    assert_close(mimo.Detector(name, "qam16").llrs(y, h, 0.09), expected)


def test_reduction_removes_most_errors_of_eight_streams():
    batch = Batch(8, ("qam16",) * 8, 17, count=4000, spread=1)
    plain, reduced, extended = (batch.wrong(name).sum()
                                for name in ("odf", "lr-df", "lr-df:filter=mmse"))
    assert plain > 5 * reduced and reduced >= extended and plain > 100


@pytest.mark.parametrize("name", ["lr-zf", "lr-pdf:keep=best", "pdf", "lr-df:filter=mmse"])
@pytest.mark.parametrize("noise", [0, 1e-4, 1e20])
def test_channels_of_low_rank_and_wild_scales_give_finite_llrs(name, noise, simd_target):
    rng = np.random.default_rng(2)
    h = gaussian(rng, 300, 8, 2) @ gaussian(rng, 300, 2, 8)
    h[:150] *= 10 ** rng.uniform(-9, 9, (150, 1, 8))
    y = gaussian(rng, 300, 8) * 10 ** rng.uniform(-9, 9, (300, 1))
    assert np.isfinite(mimo.Detector(name, list(MIXED * 2)).llrs(y, h, noise)).all()


def test_only_the_mmse_form_takes_more_streams_than_antennas():
    batch = Batch(2, ("qpsk", "bpsk", "qpsk"), 12, count=21)
    assert_close(batch.llrs("lr-df:filter=mmse"),
                 batch.expected(soft_output, name="lr-df", filter="mmse"))
    with pytest.raises(ValueError, match="lr-df of 3 streams .* use filter=mmse"):
        batch.llrs("lr-df")


def measure(metric, **settings):
    scenario = sim.make_scenario({"version": 1, "metric": metric, "settings": {
        "level": "tones", "errors": 1000, **settings}})
    return sim.run(scenario)["curves"][0]["points"][0]["metrics"][metric]["value"]


@pytest.mark.parametrize("rho", [0, -0.6, 0.9])
def test_zero_forcing_of_a_changing_alamouti_channel_meets_its_closed_form(rho):
    # The gain after nulling is that of two Rayleigh branches with the chance rho^2, else of one.
    mu = np.sqrt(5 / 6)
    expected = (1 - rho ** 2) * (1 - mu) / 2 + rho ** 2 * ((1 - mu) / 2) ** 2 * (2 + mu)
    found = measure("raw_ber", format="alamouti", rx_antennas=1, modulation="bpsk", code="none",
                    channel={"model": "iid", "symbol_correlation": rho}, detector="zf",
                    snr_db=[10], snr_definition="user", max_frames=150)
    assert found == pytest.approx(expected, rel=0.05)


def test_users_with_their_own_offsets_lose_far_fewer_coded_packets_than_with_mmse():
    linear, reduced = (
        measure("fer", level="receiver", format="uplink-4", cfo=[0.002, -0.002, 0.001, 0],
                channel={"model": "rayleigh", "taps": 4}, modulation="qam16", code="conv:3/4",
                packet_size=200, detector=detector, snr_db=[23], max_frames=100)
        for detector in ("mmse", "lr-df:filter=mmse,signs=list"))
    assert linear > 0.05 and reduced < linear / 2

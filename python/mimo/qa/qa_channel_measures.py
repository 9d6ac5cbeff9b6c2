# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's measures in frame reports."""

import json

import air
import link_graphs
import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import analysis
from pytest import approx

KEYS = ("capacity", "condition_db", "tx_correlation", "rx_correlation")


def heard(format, taps, snr_db=30):
    sent = link_graphs.bursts(format, [bytes(20)])
    samples = air.pad(air.convolve(taps, sent), 150, 150)
    return air.add_noise(np.random.default_rng(2), samples, snr_db).astype(np.complex64)


def rms_correlation(columns):
    unit = columns / np.linalg.norm(columns, axis=0)
    pairs = abs(unit.conj().T @ unit)[np.triu_indices(unit.shape[1], 1)]
    return np.sqrt(np.mean(pairs ** 2)) if len(pairs) else np.nan


@pytest.mark.parametrize("rx, tx", [(1, 1), (3, 1), (2, 2), (2, 4), (5, 3), (4, 4), (16, 8)])
def test_reports_agree_with_numpy(simd_target, rx, tx):
    format = mimo.FrameFormat(antennas=tx)
    samples = heard(format, air.rayleigh_taps(np.random.default_rng(1), rx, tx, 3))
    report, = air.receive(format, samples, detector="ml" if rx < tx else "mmse")
    h = (report["channel"] / np.sqrt(report["noise_variance"])[:, None, None]).transpose(2, 0, 1)
    h = h[((np.arange(16) + 0.5) * len(h) / 16).astype(int)].astype(complex)
    singular = np.linalg.svd(h, compute_uv=False)
    assert [report[key] for key in KEYS] == approx(
        [np.log2(1 + singular ** 2).sum(1).mean(), 20 * np.log10(np.linalg.cond(h)).mean(),
         rms_correlation(h.reshape(-1, tx)), rms_correlation(h.swapaxes(1, 2).reshape(-1, rx))],
        rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("rx, tx, snr_db", [(1, 1, 8), (3, 1, 8), (2, 2, 8), (2, 4, 10), (4, 4, 6),
                                            (5, 3, 30), (16, 8, 3)])
def test_reports_agree_with_the_analysis_of_their_channel(simd_target, rx, tx, snr_db):
    format = mimo.FrameFormat(antennas=tx)
    taps = air.rayleigh_taps(np.random.default_rng(1), rx, tx, 3)
    report, = air.receive(format, heard(format, taps + taps[:, :1] * 1j, snr_db),
                          detector="ml" if rx < tx else "mmse")
    h = (report["channel"] / np.sqrt(report["noise_variance"])[:, None, None]).transpose(2, 0, 1)
    h = h[((np.arange(16) + 0.5) * len(h) / 16).astype(int)].astype(complex)
    for power in ("water-filling", "statistical"):
        assert report[power.replace("-", "_") + "_capacity"] == approx(
            analysis.capacity(h, 10 * np.log10(tx), power), rel=2e-3)
    assert [report["tx_diversity"], report["rx_diversity"]] == approx(
        [analysis.diversity_measure(analysis.correlation_coefficients(each))
         for each in analysis.antenna_correlation(h)], rel=1e-3)
    unit = analysis.matched_matrix(h / np.sqrt(np.mean(abs(h) ** 2)))
    assert (report["interference_alpha"], report["interference_beta"]) == approx(
        analysis.interference(unit, block_diagonal=True)[:2], rel=1e-3)


def test_an_orthogonal_channel_and_a_keyhole_give_their_closed_forms():
    format = mimo.load_format("4x4")
    snr = 100 * format.fft_size / format.used_count
    clear, keyhole = (air.receive(format, heard(format, taps, 20))[0]
                      for taps in (air.unitary_taps(4, 4), np.full((4, 4, 1), 0.5)))
    assert clear["capacity"] == approx(4 * np.log2(1 + snr), abs=1.5)
    assert clear["condition_db"] < 3 and clear["tx_correlation"] < 0.2
    assert keyhole["capacity"] == approx(np.log2(1 + 4 * snr), abs=1.5)
    assert keyhole["condition_db"] > 30
    assert min(keyhole["tx_correlation"], keyhole["rx_correlation"]) > 0.99


def test_a_dead_antenna_gives_the_largest_condition():
    samples = heard("2x2", air.unitary_taps(2, 2)) * np.float32([[1], [0]])
    report, = air.receive("2x2", samples)
    assert (report["condition_db"], report["rx_correlation"]) == (approx(60), 0)
    assert report["capacity"] == approx(np.log2(1000), abs=1.5)


@pytest.mark.parametrize("form", link_graphs.FORMS)
def test_the_blocks_report_the_same(form):
    samples = heard("2x2", air.rayleigh_taps(np.random.default_rng(1), 3, 2, 3))
    found = link_graphs.receive(form, "2x2", samples)
    assert [found.reports[0][key] for key in KEYS] == [air.receive("2x2", samples)[0][key]
                                                       for key in KEYS]
    assert "capacity" not in found.pdus[0]


def test_rx_prints_them(gr_mimo):
    np.save("air.npy", heard("siso", np.ones((2, 1, 1))))
    report = json.loads(gr_mimo("rx --format siso --in air.npy --json").stdout)
    assert [report[key] for key in KEYS] == [approx(np.log2(2000 * 64 / 52), abs=1), 0, None,
                                             approx(1, abs=0.01)]

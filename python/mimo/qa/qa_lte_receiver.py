# SPDX-License-Identifier: GPL-3.0-or-later
"""Cell search and the MIB, on other people's recordings and on generated cells."""

import json

import numpy as np
import pytest
from air import convolve, gaussian, mix, pad, rayleigh_taps, resample
from gnuradio import mimo
from scipy import signal

RATE = 1.92e6
FRAME = 19200
# Sample type, rate, and the least number of frames for each cell.
RECORDINGS = {
    "signal.1.92M.dat": ("cf32", RATE, {150: 1}),
    "signal.1.92M.amar.dat": ("cf32", RATE, {1: 1}),
    "capbuf_0000.cf32": ("cf32", RATE, {277: 8, 271: 8}),
    "f1815.3_s19.2_bw20_0.08s_hackrf-1.bin": ("ci8", 19.2e6, {301: 8}),
    "f816_s1.92_bw1.2_0.08s_rtlsdr.bin": ("cu8", RATE, {57: 8}),
    "f1890_s1.92_g0_1s_rtlsdr.bin": ("cu8", RATE, {253: 100}),
    "f2605_s1.92_g0_1s_rtlsdr.bin": ("cu8", RATE, {361: 100, 354: 93}),
}


def read(path, sample_type):
    values = np.fromfile(path, {"cf32": "f4", "ci8": "i1", "cu8": "u1"}[sample_type])
    return (values - (127.5 if sample_type == "cu8" else 0)).astype("f4").view("c8")


def receive(samples, samp_rate=RATE, chunk=None, **options):
    samples = np.atleast_2d(samples)
    receiver = mimo.LteReceiver(samp_rate, len(samples), **options)
    chunk = chunk or samples.shape[1]
    frames = [frame for first in range(0, samples.shape[1], chunk)
              for frame in receiver.push(samples[:, first:first + chunk])]
    return frames + receiver.flush(), {cell["cell_id"]: cell for cell in receiver.cells()}


@pytest.mark.parametrize("name", RECORDINGS)
def test_recorded_cells_are_found_blind(name, test_data):
    folder = test_data / "recordings" / "lte"
    sample_type, samp_rate, floors = RECORDINGS[name]
    frames, cells = receive(read(folder / name, sample_type), samp_rate)
    for known in json.loads((folder / "expected.json").read_text())[name]:
        cell = cells[known["cid"]]
        assert (cell["duplex"], cell["ports"], cell["resource_blocks"]) == (
            known["duplex"], known["ports"], known["nrb"])
        assert cell["frames_decoded"] >= floors[known["cid"]]
        assert cell["cfo_hz"] == pytest.approx(known["cfo_hz"], abs=200)
        own = [f for f in frames if f["cell_id"] == known["cid"]][:len(known["sfn"])]
        assert [f["frame_number"] for f in own] == known["sfn"]
        assert [f["start"] * RATE / samp_rate for f in own] == pytest.approx(
            known["start_1M92"], abs=3)
        if "mib" in known:
            assert [f"{f['mib']:06x}" for f in own] == known["mib"]

    # Weaker neighbours are real if the frame numbers of their MIBs keep time.
    for identity in cells.keys() - floors.keys():
        own = [f for f in frames if f["cell_id"] == identity and f["mib"] is not None]
        assert len(own) > 1
        assert len({(f["frame_number"] - round((f["start"] - own[0]["start"]) * 100 / samp_rate))
                    % 1024 for f in own}) == 1


@pytest.mark.parametrize("length", [60000, 65000])
def test_a_recording_that_falls_silent_keeps_its_cells(length, test_data):
    samples = read(test_data / "recordings" / "lte" / "capbuf_0000.cf32", "cf32")[None, :length]
    assert receive(impair(np.random.default_rng(1), pad(samples, 0, 100000), 77))[1].keys() >= {
        277, 271}


def test_recorded_noise_and_wrong_rates_give_no_cell(test_data):
    folder = test_data / "recordings" / "lte"
    assert receive(read(folder / "f2646_s1.92_noise_hackrf.bin", "ci8")) == ([], {})
    for samp_rate in 2e6, 2.048e6, 3.84e6:
        assert receive(read(folder / "capbuf_0000.cf32", "cf32"), samp_rate) == ([], {})


def test_a_minute_of_noise_gives_no_cell():
    rng = np.random.default_rng(1)
    receiver = mimo.LteReceiver()
    for _ in range(60):
        assert receiver.push(rng.standard_normal(2 * 1920000, "f4").view("c8")) == []
    assert receiver.flush() == [] and receiver.cells() == []


def heard(rng, frames=8, antennas=1, delay=3000, taps=3, **cell):
    """A cell through multipath, with a mean power of 1 on each reference element."""
    sent = mimo.LteGenerator(**cell).generate(frames)
    links = rayleigh_taps(rng, antennas, len(sent), taps)
    links *= np.sqrt(links[..., 0].size) / np.linalg.norm(links)
    return pad(convolve(links, sent), delay, 0)


def impair(rng, samples, snr_db, offset_hz=0, samp_rate=RATE):
    turned = samples * np.exp(2j * np.pi * offset_hz / samp_rate * np.arange(samples.shape[1]))
    return turned + gaussian(rng, *samples.shape) * 10 ** (-snr_db / 20)


@pytest.mark.parametrize("duplex", ["FDD", "TDD"])
@pytest.mark.parametrize("prefix", ["normal", "extended"])
@pytest.mark.parametrize("ports, offset_hz, ppm", [
    (1, 150e3, 120), (2, -150e3, -120), (4, 7.5e3, 0)])
def test_every_kind_of_cell_is_followed(duplex, prefix, ports, offset_hz, ppm):
    rng = np.random.default_rng(ports)
    identity = int(rng.integers(504))
    samples = heard(rng, 12, cell_id=identity, ports=ports, duplex=duplex, prefix=prefix,
                    frame_number=1018)
    frames, cells = receive(impair(rng, resample(samples, ppm), 5, offset_hz))
    assert list(cells) == [identity]
    cell = cells[identity]
    assert (cell["duplex"], cell["prefix"], cell["ports"]) == (duplex, prefix, ports)
    assert [f["frame_number"] for f in frames if f["mib"] is not None] == [
        n % 1024 for n in range(1018, 1030)]
    assert cell["cfo_hz"] == pytest.approx(offset_hz, abs=50)
    assert cell["clock_ppm"] == pytest.approx(ppm, abs=4)
    assert cell["snr_db"] == pytest.approx(5, abs=2.5)


@pytest.mark.parametrize("blocks, up, down", [
    (6, 16, 15), (6, 5, 4), (15, 1, 1), (25, 125, 96), (50, 1, 1), (75, 125, 144), (100, 1, 1)])
def test_any_bandwidth_at_any_sample_rate(blocks, up, down, simd_target):
    rng = np.random.default_rng(blocks)
    generator = mimo.LteGenerator(77, blocks, ports=2)
    samp_rate = generator.samp_rate * up / down
    samples = signal.resample_poly(generator.generate(2).sum(0), up, down)[None]
    frames, cells = receive(impair(rng, pad(samples, 1000, 0), 15, 60e3, samp_rate), samp_rate)
    assert (cells[77]["resource_blocks"], cells[77]["frames_decoded"]) == (blocks, 2)
    assert [f["start"] for f in frames] == pytest.approx(
        [1000, 1000 + samp_rate / 100], abs=0.5 * samp_rate / RATE)


# 30 and 36 share their primary sync signal, so the one can hide the other.
@pytest.mark.parametrize("neighbour, least", [(31, 8), (36, 7)])
def test_three_cells_at_once_of_which_two_share_their_timing(neighbour, least):
    sent = [(30, 500, 8), (neighbour, 500, 8), (401, 9000, 333)]
    complete = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        samples = mix([heard(rng, 12, 2, delay, cell_id=identity, ports=2, seed=identity, load=0.3,
                             frame_number=number) for identity, delay, number in sent])
        found = {(cell["cell_id"], cell["frames_decoded"], cell["first_frame_number"])
                 for cell in receive(impair(rng, samples, 15, -20e3))[1].values()}
        assert found <= {(identity, 12, number) for identity, _, number in sent}
        complete += len(found) == 3
    assert complete >= least


@pytest.mark.parametrize("gap", [-7777, 5 * FRAME + 1234, 70 * FRAME])
def test_a_cell_is_found_again_after_a_gap(gap):
    rng = np.random.default_rng(3)
    samples = heard(rng, 24, delay=0, cell_id=200, ports=2)
    cut = 12 * FRAME
    pieces = [samples[:, :cut + min(gap, 0)], np.zeros((1, max(gap, 0))), samples[:, cut:]]
    frames, cells = receive(impair(rng, np.hstack(pieces), 10, 33e3))
    assert [f["frame_number"] for f in frames if f["mib"] is not None] == list(range(24))
    assert cells[200]["acquisitions"] == 2


def test_a_cell_that_stops_between_its_two_sync_signals_is_found():
    rng = np.random.default_rng(9)
    samples = heard(rng, 4, delay=0, cell_id=5)[:, :3 * FRAME + 822]
    assert receive(impair(rng, pad(samples, 0, 3 * FRAME), 80))[1][5]["frames_decoded"] == 3


def test_a_cell_that_starts_late_is_followed_from_its_first_frame():
    rng = np.random.default_rng(4)
    samples = heard(rng, 12, delay=21 * FRAME + 77, cell_id=5)
    assert receive(impair(rng, samples, 10, 99e3))[1][5]["frames_decoded"] == 12


def test_more_antennas_and_more_frames_decode_a_weak_cell():
    rng = np.random.default_rng(5)
    samples = impair(rng, heard(rng, 40, 4, cell_id=123, ports=2), -7, 11e3)
    assert receive(samples)[1][123]["frames_decoded"] >= 39
    frames = receive(samples[:1])[0]
    assert 5 < sum(f["mib"] is not None for f in frames) < 35
    assert any(f["combined"] for f in frames)
    assert all(f["frame_number"] == round((f["start"] - 3000) / FRAME) for f in frames)


def test_a_channel_that_turns_within_a_subframe_is_followed():
    rng = np.random.default_rng(6)
    sent = mimo.LteGenerator(9, ports=2).generate(20)
    turns = np.exp(2j * np.pi * np.outer([350, -350], np.arange(sent.shape[1])) / RATE)
    assert receive(impair(rng, (sent * turns).sum(0)[None], 10))[1][9]["frames_decoded"] == 20


def test_results_do_not_depend_on_the_cutting_and_survive_any_samples():
    rng = np.random.default_rng(7)
    samples = impair(rng, heard(rng, 10, cell_id=60, resource_blocks=15), 10, 0, 3.84e6)
    samples[0, 100000:100003] = np.nan, np.inf, 1e30
    whole = receive(samples, 3.84e6)
    assert whole[1][60]["frames_decoded"] == 10
    assert receive(samples, 3.84e6, chunk=997) == whole
    for nothing in np.zeros(0), np.zeros(100000), np.full(100000, np.nan), np.ones(10):
        assert receive(nothing, chunk=100000) == ([], {})


@pytest.mark.parametrize("estimator", [n for n in mimo.estimator_names() if n != "data-aided"])
def test_any_pilot_based_estimator_serves(estimator):
    rng = np.random.default_rng(8)
    samples = impair(rng, heard(rng, 4, cell_id=88, ports=4), 15)
    assert receive(samples, estimator=estimator)[1][88]["frames_decoded"] == 4


@pytest.mark.parametrize("call, cause", [
    (lambda: mimo.LteReceiver(1e6), "samp_rate is 1000000.*1920000"),
    (lambda: mimo.LteReceiver(estimator="best"), "best.*smoothed"),
    (lambda: mimo.LteReceiver(rx_antennas=2).push(np.zeros(10)), "shape"),
    (lambda: mimo.LteGenerator(504), "cell_id is 504"),
    (lambda: mimo.LteGenerator(0, 20), "resource_blocks is 20.*25"),
    (lambda: mimo.LteGenerator(0, ports=3), "ports is 3"),
    (lambda: mimo.LteGenerator(0, 100, fft_size=1024), "fft_size is 1024"),
    (lambda: mimo.LteGenerator(0, duplex="half"), "half.*FDD or TDD"),
])
def test_mistakes_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

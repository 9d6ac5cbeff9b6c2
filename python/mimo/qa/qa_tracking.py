# SPDX-License-Identifier: GPL-3.0-or-later
"""The trackers that follow pilots within the payload."""

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import sim
from scipy.special import j0

import link_graphs
from air import add_noise, convolve, good, mix, rayleigh_taps, receive, resample, shift

TRACKERS = ["auto", "linear", "2d-mmse", "wiener", "robust", "burg", "nlms", "rls", "kalman"]


def moving(doppler, frames):
    transmitter, rng = mimo.Transmitter("2x2-mobile", gap=200), np.random.default_rng(1)
    packets = [rng.bytes(1500) for _ in range(frames)]
    channel = mimo.Channel(2, 2, snr_db=25, fading="rayleigh", taps=5, doppler=doppler / 64, seed=1)
    return channel.apply(np.hstack([transmitter.transmit(packet) for packet in packets])), packets


@pytest.mark.parametrize("tracker", TRACKERS)
def test_each_follows_one_percent_doppler(tracker, simd_target):
    samples, packets = moving(0.01, 10)
    assert good(receive("2x2-mobile", samples, tracker=tracker)) == packets


def test_the_receiver_block_tracks_by_default_and_reports_the_doppler():
    samples, packets = moving(0.01, 60)
    heard = link_graphs.receive("single", "2x2-mobile", samples)
    assert len(heard.payloads) >= 58 and set(heard.payloads) <= set(packets)
    assert np.median([r["doppler"] for r in heard.reports]) == pytest.approx(0.01, rel=0.25)
    assert len(good(receive("2x2-mobile", samples, tracker="hold"))) <= 3


@pytest.mark.parametrize("pilots", [{"training_interval": 8}, {"scattered_spacing": 4}], ids=str)
def test_uplink_users_keep_their_own_offsets_and_clocks(pilots):
    rng, format = np.random.default_rng(2), mimo.FrameFormat(users=2, **pilots)
    packets = [rng.bytes(4000), rng.bytes(2500)]
    heard = [shift(resample(convolve(
        rayleigh_taps(rng, 3, 1, 4),
        mimo.Transmitter(format, "qam16", user=user, gap=200).transmit(packets[user])), 40),
        0.5 + 0.02 * user) for user in range(2)]
    reports = receive(format, add_noise(rng, mix(heard), 25))
    assert good(reports) == packets
    assert [report["cfo"] for report in reports] == pytest.approx([0.5, 0.52], abs=0.002)
    assert [report["clock_ppm"] for report in reports] == pytest.approx([40, 40], abs=5)


@pytest.mark.parametrize("tracker", TRACKERS)
@pytest.mark.parametrize("damage", [0, np.nan, 1e11])
def test_a_ruined_payload_costs_only_its_frame(tracker, damage):
    samples, packets = moving(0.003, 2)
    samples[:, 900:9000] = damage
    assert good(receive("2x2-mobile", samples, tracker=tracker)) == packets[1:]


def test_holding_the_last_estimate_has_the_error_of_bessels_function():
    results = sim.run(sim.make_scenario({"version": 1, "metric": "mse", "settings": {
        "level": "prediction", "tracker": "hold", "snr_db": [80], "max_frames": 400, "errors": 400,
        "channel": {"model": "rayleigh", "doppler": 0.04, "within_symbol": False}}}))
    assert results["curves"][0]["points"][0]["metrics"]["mse"]["value"] == pytest.approx(
        2 - 2 * j0(2 * np.pi * 0.04 * 80 / 64), rel=0.1)


def test_a_format_without_such_pilots_is_refused():
    with pytest.raises(ValueError, match="training_interval"):
        mimo.Receiver("2x2", 2, tracker="wiener")

# SPDX-License-Identifier: GPL-3.0-or-later
"""The spread-spectrum uplink from recordings, in flowgraphs and through the virtual USRP."""

import json
from pathlib import Path

import air
import numpy as np
import pytest
import virtual_radios
from gnuradio import mimo, uhd

GAINS_DB = np.arange(0, -12, -2)
WEAKEST_SNR_DB = 15
FRAMES = 40


def delivered(reports, sent):
    """By user. `sent` has each user's packets."""
    return np.bincount([report["user"] for report in reports if report["crc_ok"]
                        and report["payload"] == sent[report["user"]][report["seq"]]], minlength=6)


def test_the_sum_of_six_recordings_in_multipath_is_decoded(gr_mimo):
    rng = np.random.default_rng(1)
    sent = [[rng.bytes(300) for _ in range(FRAMES)] for _ in range(6)]
    parts = []
    for user, gain_db in enumerate(GAINS_DB):
        Path("file").write_bytes(b"".join(sent[user]))
        gr_mimo(f"tx --format spread-6 --in file --packet-size 300 --gap 100 --user {user} "
                f"--out user{user}.npy")
        # Each frame has new paths over 6 chips, and the same level.
        frames = [air.convolve(air.rayleigh_taps(rng, 2, 1, 13), frame)[:, :-12]
                  for frame in np.split(np.load(f"user{user}.npy"), FRAMES, axis=1)]
        parts.append(air.shift(np.hstack([frame / frame.std() for frame in frames]),
                               rng.uniform(-0.02, 0.02)) * 10 ** (gain_db / 20))
    np.save("air.npy", air.add_noise(rng, sum(parts), WEAKEST_SNR_DB - GAINS_DB[-1], 1) / 10)

    result = gr_mimo("rx --format spread-6 --in air.npy --json")
    reports = [json.loads(line) for line in result.stdout.splitlines()]
    for report in reports:
        report["payload"] = bytes.fromhex(report["payload"] or "")
    assert (delivered(reports, sent) > 0.95 * FRAMES).all()
    assert np.mean([report["snr_db"] for report in reports if report["user"] == 5]) == (
        pytest.approx(WEAKEST_SNR_DB, abs=1))
    assert "--format spread-6" in gr_mimo("rx --format 2x2 --in air.npy", status=2).stderr


def test_six_virtual_usrps_in_multipath_are_decoded():
    rng = np.random.default_rng(2)
    sent = [[rng.bytes(300) for _ in range(FRAMES)] for _ in range(6)]
    # The medium's SNR is that of six users at a gain of 0 dB.
    snr_db = WEAKEST_SNR_DB - GAINS_DB[-1] + 10 * np.log10(6)
    source = virtual_radios.usrp_source(f"snr_db={snr_db},fading=rayleigh,taps=7,tap_spacing=2", 2)
    graph, slot = virtual_radios.Graph(), 30_000
    for user, gain_db in enumerate(GAINS_DB):
        sink = virtual_radios.usrp_sink(f"serial=user{user},cfo_hz={100 * user - 200},"
                                        f"clock_ppm={user - 3},delay={1.3 * user}")
        sink.set_gain(float(gain_db))
        transmitter = mimo.Transmitter("spread-6", user=user)
        graph.send(sink, [(5_000_000 + slot * seq, transmitter.transmit(payload))
                          for seq, payload in enumerate(sent[user])])
    graph.record(source, slot * FRAMES, 4_999_000)
    source.set_time_now(uhd.time_spec(0.0))
    graph.finish()

    reports = air.receive("spread-6", graph.received())
    assert (delivered(reports, sent) > 0.95 * FRAMES).all()
    weakest = [10 ** (report["snr_db"] / 10) for report in reports if report["user"] == 5]
    assert 10 * np.log10(np.mean(weakest)) == pytest.approx(WEAKEST_SNR_DB, abs=1)


@pytest.mark.parametrize("medium", [
    "--snr 30 --fading rayleigh --taps 6 --tap-spacing 2",
    "--args type=virtual,snr_db=30,fading=rayleigh,taps=6,tap_spacing=2"])
@pytest.mark.parametrize("users, chips", [(6, 4), (32, 8)])
def test_link_carries_every_user(gr_mimo, medium, users, chips):
    Path("f.yml").write_text(f"version: 1\nwaveform: spread\nusers: {users}\nchips: {chips}\n")
    outcome = json.loads(gr_mimo(f"link --format f.yml --packets {3 * users} --packet-size 50 "
                                 f"--json {medium}").stdout)
    assert [user["delivered"] for user in outcome["users"]] == [3] * users


def test_link_gives_each_user_its_own_gain(gr_mimo):
    table = gr_mimo("link --format spread-6 --packets 30 --packet-size 50 --snr 30 "
                    f"--args type=virtual --tx-gain {','.join(map(str, GAINS_DB))}").stdout
    snr_db = [float(row.split()[4]) for row in table.splitlines()[-6:]]
    assert snr_db == pytest.approx(30 - 10 * np.log10(6) + GAINS_DB, abs=1)


def test_commands_default_to_the_antennas_that_the_users_need(gr_mimo):
    Path("f.yml").write_text("version: 1\nwaveform: spread\nusers: 32\nchips: 8\n")
    for format, antennas in [("spread-6", 2), ("f.yml", 4)]:
        gr_mimo(f"rx --format {format} --args type=virtual --seconds 0.05 --record air{antennas}")
        assert mimo.open_recording(f"air{antennas}.sigmf-meta").antennas == antennas
    assert json.loads(gr_mimo("soak noise --format f.yml --samples 1e5 --json").stdout)[
        "frames"] == 0


def test_the_simulator_scores_32_users():
    format = mimo.FrameFormat(waveform="spread", users=32, chips=8)
    result = mimo.LinkSimulator(format, rx_antennas=4, snr_db=25, fading="rayleigh", taps=4,
                                packet_size=50).run(1, 0, 2)
    assert result["ratios"]["fer"][:2] == (0, 64)

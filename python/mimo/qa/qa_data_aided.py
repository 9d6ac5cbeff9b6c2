# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator that takes the payload as training."""

import numpy as np
import pytest
from gnuradio import mimo

import link_graphs
from air import POWER, add_noise, convolve, gaussian, good, mix, rayleigh_taps, receive, shift


def test_the_error_falls_as_the_payload_adds_to_the_training(simd_target):
    """Least squares on n known symbols leaves 1 / n of the noise. Nothing here can be smoothed."""
    rng, format = np.random.default_rng(1), mimo.FrameFormat(antennas=2, cyclic_delay=0)
    sent = mimo.Transmitter(format, code="none").transmit(rng.bytes(24 * 60 - 4))
    errors = {"ls": [], "data-aided": []}
    for _ in range(20):
        taps = rayleigh_taps(rng, 4, 2, 12)
        samples = add_noise(rng, np.pad(convolve(taps, sent), ((0, 0), (100, 100))), 20)
        for name, found in errors.items():
            (report,) = receive(format, samples, estimator=name)
            delays = np.arange(12) + 100 - report["start"]
            true = np.sqrt(POWER) * taps @ np.exp(
                -2j * np.pi * np.outer(delays, format.used_tones) / 64)
            turn = np.vdot(true, report["channel"])
            found.append(np.mean(abs(report["channel"] - true * turn / abs(turn)) ** 2))
    noise = POWER / 100 * 52 / 64
    assert np.mean(errors["ls"]) == pytest.approx(noise / 4, rel=0.1)
    assert 0.2 * noise / 64 < np.mean(errors["data-aided"]) < noise / 64


def test_uncoded_qpsk_loses_under_a_tenth_at_11_6_db():
    rng = np.random.default_rng(3)
    transmitter = mimo.Transmitter("siso", "qpsk", "none", gap=200)
    sent = shift(np.hstack([transmitter.transmit(rng.bytes(500)) for _ in range(600)]), 0.2)
    assert len(good(receive("siso", add_noise(rng, sent, 11.6), estimator="data-aided"))) >= 540


@pytest.mark.parametrize("settings", [
    dict(antennas=2, scheme="alamouti"), dict(users=3), dict(users=2, antennas=2),
    dict(antennas=2, training_interval=4), dict(scattered_spacing=4, pilot_tones=[])], ids=str)
def test_any_format_decodes_with_users_of_any_length_and_offset(settings):
    rng, format = np.random.default_rng(2), mimo.FrameFormat(**settings)
    senders = [mimo.Transmitter(format, ["qam16", "bpsk", "qam64"][user], user=user, gap=100)
               for user in range(format.users)]
    packets, frames = [], []
    for size in (1, 40, 2000):
        heard = []
        for user, sender in enumerate(senders[:1 if size == 40 else None]):
            packets.append(rng.bytes(size // (user + 1) + 1))
            heard.append(shift(convolve(rayleigh_taps(rng, 5, format.antennas, 4),
                                        sender.transmit(packets[-1])), 0.4 + 0.01 * user))
        frames.append(mix(heard))
    samples = add_noise(rng, np.hstack(frames), 22).astype(np.complex64)
    aided, plain = (receive(format, samples, estimator=name, tracker="hold")
                    for name in ("data-aided", "smoothed"))
    assert good(aided) == packets
    assert aided[-format.users]["evm_db"] < plain[-format.users]["evm_db"]
    stages = link_graphs.receive("single", format, samples, estimator="data-aided", tracker="hold")
    link_graphs.assert_same_reports(stages.reports, aided)


def test_stage_blocks_agree_with_the_receiver():
    packets = link_graphs.random_packets([300, 2])
    samples = link_graphs.through_air(link_graphs.bursts("2x2", packets), 3)
    stages, single = (link_graphs.receive(form, "2x2", samples, estimator="data-aided")
                      for form in ("stages", "single"))
    assert stages.payloads == packets
    link_graphs.assert_same_reports(stages.reports, single.reports)


def test_an_interferer_that_starts_after_the_training_is_nulled():
    rng, format = np.random.default_rng(4), mimo.FrameFormat("siso")
    transmitter, frames = mimo.Transmitter(format, "qam16", "conv:3/4", gap=200), []
    for _ in range(40):
        clean = convolve(rayleigh_taps(rng, 3, 1, 3), transmitter.transmit(rng.bytes(800)))
        jam = gaussian(rng, 3, 1) * gaussian(rng, 1, clean.shape[1]) * np.sqrt(POWER / 6)
        jam[:, :format.lead_length] = 0
        frames.append(add_noise(rng, clean + jam, 25))
    plain, aided = (len(good(receive(format, np.hstack(frames), estimator=name)))
                    for name in ("smoothed", "data-aided"))
    assert aided >= 36 and aided >= plain + 4


def test_decoded_symbols_help_where_sliced_ones_are_poor():
    rng, transmitter = np.random.default_rng(5), mimo.Transmitter("4x4", code="ldpc:1/2", gap=99)
    samples = add_noise(rng, np.hstack([
        convolve(rayleigh_taps(rng, 4, 4, 6), transmitter.transmit(rng.bytes(600)))
        for _ in range(60)]), 4)
    once, twice = (receive("4x4", samples, estimator="data-aided", iterations=n) for n in (1, 2))
    assert len(good(twice)) >= len(good(once)) + 5
    assert [r["cfo"] for r in twice] == pytest.approx([r["cfo"] for r in once], abs=1e-6)


@pytest.mark.parametrize("damage", [0, np.nan, 1e11, 1e-20])
def test_a_ruined_payload_gives_a_finite_report(damage):
    samples = link_graphs.through_air(link_graphs.bursts("2x2", [bytes(300)] * 2, gap=50), 2)
    samples[:, 1000:2200] = damage
    reports = receive("2x2", samples, estimator="data-aided", iterations=2)
    assert good(reports) == [bytes(300)]
    assert all(np.isfinite(report["channel"]).all() for report in reports)


@pytest.mark.parametrize("file, most_errors", [("mimo_60_145_try_2", 490),
                                               ("mimo_60_145_try_3", 110)])
def test_the_renew_uplink_recordings(test_data, project_root, file, most_errors):
    folder = test_data / "recordings" / "renew"
    sent = np.load(folder / f"{file}.tx_data.npy")
    reports = receive(project_root / "examples" / "formats" / "renew-uplink.yml",
                      np.load(folder / f"{file}.rx.npy"), estimator="data-aided",
                      modulation="qam16", symbols=sent.shape[1])
    bits = np.unpackbits(np.frombuffer(b"".join(report["payload"] for report in reports), "u1"))
    assert np.count_nonzero(bits.reshape(*sent.shape, 4) @ [8, 4, 2, 1] != sent) <= most_errors


def test_a_tracker_is_refused():
    with pytest.raises(ValueError, match="use the tracker hold"):
        mimo.Receiver("2x2-mobile", 2, "data-aided")

# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver through a NumPy channel: impairments, sensitivity and what it reports."""

import air
import numpy as np
import pytest
from air import POWER, add_noise, convolve, good, pad, receive, shift
from gnuradio import mimo


def impaired_frame(rng, frame_format, payloads, offset, ppm, scale, modulation="qam16"):
    """Paths over 3/4 of the prefix, DC as strong as the signal, and users spread over
    4 samples, 2% of a subcarrier and 10 dB, all at 30 dB."""
    rx = frame_format.total_antennas + (frame_format.users > 1)
    parts = []
    for user, payload in enumerate(payloads):
        spread = user / max(1, len(payloads) - 1)
        sent = mimo.Transmitter(frame_format, modulation, user=user).transmit(payload)
        heard = convolve(air.rayleigh_taps(rng, rx, len(sent), 13), sent) * 10 ** (-spread / 2)
        parts.append(shift(pad(heard, 200 + round(4 * spread), 100), offset + 0.02 * spread))
    received = add_noise(rng, air.resample(air.mix(parts), ppm), 30)
    return scale * (received + np.sqrt(POWER) * np.exp(2j * np.pi * rng.random((rx, 1))))


@pytest.mark.parametrize("preset", air.OFDM_PRESETS)
def test_all_impairments_together(preset, simd_target):
    rng = np.random.default_rng(1)
    frame_format = mimo.FrameFormat(preset)
    for offset, ppm, scale in [(1.5, 40, 1e-4), (-1.5, -40, 1e4), (1, -40, 1), (-0.5, 40, 1e-4),
                               (0, 40, 1e4), (0.1, -40, 1)]:
        payloads = [rng.bytes(1000) for _ in range(frame_format.users)]
        received = impaired_frame(rng, frame_format, payloads, offset, ppm, scale)
        assert good(receive(frame_format, received)) == payloads


@pytest.mark.parametrize("preset, modulation, ppm", [
    ("siso", "qpsk", 40), ("2x2", "qam16", -40), ("uplink-2", "qam16", 40)])
def test_the_window_follows_the_clock_through_the_longest_packet(preset, modulation, ppm):
    rng = np.random.default_rng(2)
    frame_format = mimo.FrameFormat(preset)
    payloads = [rng.bytes(65535 >> user) for user in range(frame_format.users)]
    reports = receive(preset, impaired_frame(rng, frame_format, payloads, 1.5, ppm, 1, modulation))
    assert good(reports) == payloads
    assert [report["clock_ppm"] for report in reports] == pytest.approx([ppm] * len(reports), 0.01)


def test_sensitivity_is_near_the_limit():
    """Perfect reception of these packets loses 10% at 11.2 dB."""
    rng = np.random.default_rng(3)
    transmitter = mimo.Transmitter("siso", "qpsk", "none", gap=200)
    sent = shift(np.hstack([transmitter.transmit(rng.bytes(500)) for _ in range(600)]), 0.2)
    for snr_db, most_lost in [(12.5, 0.03), (11.6, 0.10)]:
        assert len(good(receive("siso", add_noise(rng, sent, snr_db)))) >= 600 * (1 - most_lost)


def test_sync_and_header_hold_wherever_the_strongest_code_does():
    rng = np.random.default_rng(4)
    transmitter = mimo.Transmitter("siso", "bpsk", gap=123)
    sent = shift(np.hstack([transmitter.transmit(rng.bytes(50)) for _ in range(300)]), -0.7)
    assert len(good(receive("siso", add_noise(rng, sent, 1)))) >= 294


def test_reports_tell_the_truth(simd_target):
    rng = np.random.default_rng(5)
    taps = np.zeros((3, 2, 5), complex)
    taps[:, :, :1] = air.unitary_taps(3, 2)
    taps[:, :, 4] = 0.2 * air.gaussian(rng, 3, 2)
    noise = POWER * np.array([1e-3, 1e-2, 3e-3])
    transmitter = mimo.Transmitter("2x2", "qam16", "conv:3/4", gap=77)
    sent = np.hstack([transmitter.transmit(rng.bytes(900)) for _ in range(40)])
    received = shift(convolve(taps, pad(sent, 1000, 0)), -1.234)
    received += np.sqrt(noise)[:, None] * air.gaussian(rng, *received.shape)
    reports = receive("2x2", received, detector="zf")

    def mean(key):
        return np.mean([report[key] for report in reports], 0)

    assert [r["start"] for r in reports] == [1000 + i * sent.shape[1] // 40 for i in range(40)]
    assert [(r["seq"], r["modulation"], r["code"], r["length"], r["failed_stage"])
            for r in reports] == [(i, "qam16", "conv:3/4", 900, None) for i in range(40)]
    assert mean("cfo") == pytest.approx(-1.234, abs=1e-4)
    np.testing.assert_allclose(mean("noise_variance"), noise * 52 / 64, rtol=0.1)

    truth = np.sqrt(POWER) * np.fft.fft(taps, 64)[..., transmitter.format.used_tones]
    power = np.mean(abs(truth) ** 2, 2).sum(1)
    assert mean("power_db") == pytest.approx(10 * np.log10(power.mean()), abs=0.1)
    assert mean("snr_db") == pytest.approx(10 * np.log10(np.mean(power / noise)), abs=0.3)
    for report in reports:
        turn = np.vdot(truth, report["channel"])  # The oscillator's phase is unknown.
        error = report["channel"] - truth * turn / abs(turn)
        assert np.sum(abs(error) ** 2) < 2e-3 * np.sum(abs(truth) ** 2)

    delayed = truth * np.exp(-2j * np.pi * np.outer([0, 4], transmitter.format.used_tones) / 64)
    gram = np.einsum("rak,r,rbk->kab", delayed.conj(), 64 / 52 / noise, delayed)
    variance = np.einsum("kaa->ka", np.linalg.inv(gram)).real
    np.testing.assert_allclose(mean("sinr_db"), -10 * np.log10(variance).mean(0), atol=0.4)
    assert mean("evm_db") == pytest.approx(10 * np.log10(variance.mean()) + 0.5, abs=0.5)


def test_smoothing_cuts_the_channel_error_and_spares_a_rough_channel(simd_target):
    rng = np.random.default_rng(6)
    sent = pad(mimo.Transmitter("siso").transmit(b"x"), 100, 100)

    def errors_db(taps, snr_db):
        totals = np.zeros(2)
        for _ in range(40):
            channel = air.rayleigh_taps(rng, 1, 1, taps)
            channel /= np.linalg.norm(channel)
            received = add_noise(rng, convolve(channel, sent), snr_db)
            for i, estimator in enumerate(["ls", "smoothed"]):
                report, = receive("siso", received, estimator=estimator)
                response = np.fft.fft(np.roll(pad(channel[0], 0, 64 - taps), 100 - report["start"]))
                truth = np.sqrt(POWER) * response[0, mimo.FrameFormat("siso").used_tones]
                turn = np.vdot(truth, report["channel"])
                totals[i] += np.mean(abs(report["channel"] - truth * turn / abs(turn)) ** 2)
        return 10 * np.log10(totals / 40 / POWER) + snr_db

    for taps, snr_db, least_gain_db in [(1, 10, 12), (4, 15, 7), (13, 15, 3.5), (16, 35, 2.5)]:
        plain, smoothed = errors_db(taps, snr_db)
        assert plain == pytest.approx(10 * np.log10(52 / 64 / 2), abs=0.5)
        assert smoothed < plain - least_gain_db


def test_phase_noise_is_followed():
    rng = np.random.default_rng(7)
    payload = rng.bytes(8000)
    sent = mimo.Transmitter("siso", "qam64", "conv:3/4").transmit(payload)
    walk = np.cumsum(rng.normal(0, 0.05 / np.sqrt(80), sent.shape[1]))
    assert np.ptp(walk) > 0.5
    assert good(receive("siso", add_noise(rng, sent * np.exp(1j * walk), 28))) == [payload]


def test_uplink_users_choose_for_themselves_and_may_be_silent():
    rng = np.random.default_rng(8)
    choices = [("bpsk", "conv:1/2", 40, 0.3), ("qam256", "conv:5/6", 3000, 1),
               ("qam16", "none", 1, 0.5), ("qam64", "conv:2/3", 700, 1)]
    taps = air.unitary_taps(4, 4)
    for senders in [(0, 1, 2, 3), (1, 3), (2,), (3,), (0, 2)]:
        payloads, parts = [], []
        for user in senders:
            modulation, code, length, gain = choices[user]
            payloads.append(rng.bytes(length))
            sent = mimo.Transmitter("uplink-4", modulation, code, user).transmit(payloads[-1])
            heard = gain * convolve(taps[:, user:user + 1], pad(sent, 50 + user, 50))
            parts.append(shift(heard, 0.4 + 0.005 * user))
        for received in (air.mix(parts), add_noise(rng, air.mix(parts), 35)):
            reports = receive("uplink-4", received)
            assert good(reports) == payloads
            assert [(r["user"], r["start"]) for r in reports] == [(u, 50 + u) for u in senders]
            np.testing.assert_allclose([r["cfo"] for r in reports],
                                       0.4 + 0.005 * np.array(senders), atol=2e-3)


def test_the_noise_between_bursts_is_not_reported():
    transmitter = mimo.Transmitter("uplink-2", gap=300)
    sent = np.hstack([transmitter.transmit(b"a" * 10) for _ in range(4000)])
    samples = add_noise(np.random.default_rng(1), np.vstack([sent, 1j * sent]), 37)
    assert [report["user"] for report in receive("uplink-2", samples)] == [0] * 4000


def test_a_user_whose_header_is_lost_is_reported_and_still_suppressed():
    rng = np.random.default_rng(9)
    payloads = [rng.bytes(400), rng.bytes(400)]
    sent = np.vstack([mimo.Transmitter("uplink-2", "qam64", user=user).transmit(payload)
                      for user, payload in enumerate(payloads)])
    sent[0, 320:560] = np.sqrt(POWER) * air.gaussian(rng, 240)
    taps = np.array([[1, 0.7], [0.6j, -1]])[:, :, None]
    lost, kept = receive("uplink-2", add_noise(rng, convolve(taps, sent), 30))
    assert (lost["user"], lost["failed_stage"], lost["seq"]) == (0, "header", None)
    assert lost["snr_db"] == pytest.approx(30, abs=2)
    assert good([kept]) == payloads[1:]


@pytest.mark.parametrize("other", ["dead", "unplugged", "noisy", "loud"])
def test_each_antenna_counts_by_its_own_snr(other):
    rng = np.random.default_rng(10)
    payload = rng.bytes(600)
    sent = pad(mimo.Transmitter("siso", "qam64").transmit(payload), 300, 0)
    second = {"dead": 0 * sent, "unplugged": add_noise(rng, 0 * sent, 22),
              "noisy": add_noise(rng, sent, -25), "loud": 1e3 * add_noise(rng, sent, 3)}[other]
    assert good(receive("siso", np.vstack([second, add_noise(rng, sent, 22)]))) == [payload]


@pytest.mark.parametrize("call, cause", [
    (lambda: mimo.Receiver("4x4", 3), "4 streams needs at least 4 receive antennas, but has 3"),
    (lambda: mimo.Receiver("siso", 17), "rx_antennas is 17: use 1 to 16"),
    (lambda: mimo.Receiver("siso", 1, estimator="magic"), "magic.*smoothed"),
    (lambda: mimo.Receiver("siso", 1, symbols=5), "header"),
    (lambda: mimo.Receiver(mimo.FrameFormat(header=False), 1), "no header"),
    (lambda: mimo.Receiver(mimo.FrameFormat(header=False, antennas=2, scheme="alamouti"), 1,
                           symbols=5), "symbols is 5.*use 4 or 6"),
    (lambda: mimo.Receiver("2x2", 2).push(np.zeros((100, 2))), r"use \[2, samples\]"),
])
def test_mistakes_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames: in any stream, cut in any way, and in formats of any shape."""

import air
import numpy as np
import pytest
from air import POWER, add_noise, convolve, good, pad, receive, shift
from gnuradio import mimo

FOREIGN = mimo.FrameFormat(preamble=False, header=False, orthogonal_pilots=False)


def traffic(rng, frame_format, lengths, **options):
    transmitter = mimo.Transmitter(frame_format, **options)
    payloads = [rng.bytes(length) for length in lengths]
    return payloads, [transmitter.transmit(payload) for payload in payloads]


@pytest.mark.parametrize("frame_format, lengths, options", [
    (mimo.FrameFormat("2x2"), [1, 3000, 17, 200, 1], {}),
    (FOREIGN, [55] * 5, {"code": "conv:1/2", "symbols": 10}),
])
def test_every_figure_is_the_same_however_the_stream_is_cut(frame_format, lengths, options):
    rng = np.random.default_rng(1)
    payloads, bursts = traffic(rng, frame_format, lengths)
    taps = air.rayleigh_taps(rng, 2, frame_format.antennas, 4)
    received = add_noise(rng, air.resample(shift(convolve(taps, np.hstack(bursts)), 0.2), 90), 22)
    whole = receive(frame_format, received, **options)
    assert good(whole) == payloads
    for chunk in (1, 7, 64, 1000):
        np.testing.assert_equal(receive(frame_format, received, chunk, **options), whole)


@pytest.mark.parametrize("preset", ["siso", "alamouti", "4x4"])
@pytest.mark.parametrize("length", [1, 5000])
def test_a_frame_comes_out_with_its_last_sample(preset, length):
    (payload,), (burst,) = traffic(np.random.default_rng(2), preset, [length])
    for lead_in in range(16):
        assert good(mimo.Receiver(preset, len(burst)).push(pad(burst, lead_in, 0))) == [payload]


def tone(count, frequency):
    return np.exp(2j * np.pi * frequency * np.arange(count))


DAMAGE = {
    "nan": lambda x: x * np.nan,
    "infinity": lambda x: np.full(x.shape, np.inf),
    "huge": lambda x: x * 1e30,
    "loud": lambda x: x * 1e11,
    "silence": lambda x: x * 0,
    "dc": lambda x: x + 1000,
    "tone": lambda x: x + 30 * tone(x.shape[1], 4 / 64),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_bad_samples_cost_only_the_frames_they_hit(kind, simd_target):
    rng = np.random.default_rng(3)
    payloads, bursts = traffic(rng, "2x2", [200] * 6)
    length = bursts[0].shape[1]
    for first, end in [(2 * length, 4 * length), (2 * length + 100, 2 * length + 300),
                       (2 * length + 600, 3 * length), (3 * length - 200, 3 * length + 1)]:
        received = add_noise(rng, np.hstack(bursts), 25)
        received[:, first:end] = DAMAGE[kind](received[:, first:end])
        reports = receive("2x2", received)
        spared = payloads[:first // length] + payloads[-(-end // length):]
        assert set(spared) <= set(good(reports)) <= set(payloads)
        assert all(np.isfinite(report["snr_db"]) for report in reports)


@pytest.mark.parametrize("frame_format, options", [
    (mimo.FrameFormat("siso"), {}), (mimo.FrameFormat("uplink-2"), {}), (FOREIGN, {"symbols": 9})])
def test_noise_dc_tones_and_foreign_data_are_not_frames(frame_format, options):
    rng = np.random.default_rng(4)
    count = 200_000
    noise = air.gaussian(rng, 2, count)
    data = mimo.Transmitter("siso").transmit(rng.bytes(16000))[:, 1000:1000 + count]
    keyed = np.repeat(rng.integers(0, 2, count // 500), 500)
    for samples in [noise, 0 * noise, 0 * noise + 1, 1e-4 * noise + 1, 1e-3 * noise + data,
                    0 * noise + tone(count, 4 / 64), 0.1 * noise + tone(count, 0.1234),
                    0.01 * noise + keyed, 0.01 * noise + keyed * tone(count, 2 / 64)]:
        receiver = mimo.Receiver(frame_format, 2, **options)
        assert receiver.push(samples) + receiver.flush() == []
        assert receiver.counters()["false_alarms"] < count / 2000


def test_a_steady_tone_neither_hides_frames_nor_stands_in_for_a_silent_user():
    rng = np.random.default_rng(5)
    payloads, bursts = traffic(rng, "uplink-2", [100] * 20, gap=500, user=1)
    received = add_noise(rng, np.hstack(bursts) * [[1], [1j]], 30)
    reports = receive("uplink-2", received + np.sqrt(POWER / 300) * tone(received.shape[1], 0.13))
    assert [report["payload"] for report in reports] == payloads


@pytest.mark.parametrize("preset, antennas", [("siso", 2), ("2x2", 3), ("uplink-2", 8)])
@pytest.mark.parametrize("level, frequency, noise", [
    (0.1, 0, 0), (1, 0.0477, 0), (0.01, 0.0477, 0.005), (1, 5 / 64, 0.005)])
def test_a_spare_antenna_with_only_dc_or_a_tone_costs_no_frame(
        preset, antennas, level, frequency, noise, simd_target):
    rng = np.random.default_rng(11)
    payloads, bursts = traffic(rng, preset, [200, 1, 3000, 200], gap=100)
    taps = air.unitary_taps(antennas, len(bursts[0]))
    received = add_noise(rng, convolve(taps, np.hstack(bursts)), 30)
    count = received.shape[1]
    received[0] = level * tone(count, frequency) + noise * air.gaussian(rng, count)
    assert [report["payload"] for report in receive(preset, received)] == payloads


def test_a_frame_that_stops_short_does_not_hide_the_next():
    payloads, bursts = traffic(np.random.default_rng(6), "siso", [60000, 10, 10])
    receiver = mimo.Receiver("siso", 1)
    cut, *rest = receiver.push(np.hstack([bursts[0][:, :3000], *bursts[1:]]))
    assert (cut["failed_stage"], cut["seq"], cut["crc_ok"]) == ("truncated", 0, None)
    assert good(rest) == payloads[1:]


@pytest.mark.parametrize("kept", [400, 600, 2000])
def test_the_end_of_the_stream_reports_what_it_cut_and_the_stream_can_go_on(kept):
    payloads, bursts = traffic(np.random.default_rng(7), "siso", [300, 20])
    receiver = mimo.Receiver("siso", 1)
    cut, = receiver.push(bursts[0][:, :kept]) + receiver.flush()
    assert (cut["failed_stage"], cut["start"]) == ("truncated", 0)
    after, = receiver.push(bursts[1])
    assert (after["payload"], after["start"]) == (payloads[1], kept)


def test_each_failure_names_its_stage():
    rng = np.random.default_rng(8)
    _, (burst,) = traffic(rng, "2x2", [300])
    assert [r["failed_stage"] for r in receive("alamouti", burst)] == ["format"]
    for part, stage in [(slice(480, 720), "header"), (slice(900, 1500), "crc")]:
        received = burst.copy()
        received[:, part] = np.roll(received[:, part], 23, 1)
        assert [r["failed_stage"] for r in receive("2x2", received)] == [stage]


@pytest.mark.parametrize("sent", mimo.preset_names())
def test_no_preset_takes_the_frames_of_another(sent):
    _, (burst,) = traffic(np.random.default_rng(9), sent, [300])
    received = convolve(air.unitary_taps(4, len(burst)), pad(burst, 0, 2000))
    for preset in set(mimo.preset_names()) - {sent}:
        assert {r["failed_stage"] for r in receive(preset, received)} <= {"header", "format"}


@pytest.mark.parametrize("settings", [
    dict(fft_size=16), dict(fft_size=16, antennas=2, scheme="alamouti"), dict(fft_size=20),
    dict(fft_size=100, cyclic_prefix=7, antennas=3), dict(cyclic_prefix=0), dict(cyclic_prefix=64),
    dict(fft_size=128, antennas=8), dict(users=8), dict(fft_size=256, users=2, antennas=4),
    dict(fft_size=1024, cyclic_prefix=72, users=4), dict(fft_size=8192, cyclic_prefix=512),
    dict(training_repeats=1, training_prefix=16, antennas=2), dict(training_repeats=5),
    dict(pilot_tones=[]), dict(pilot_tones=[3], antennas=2), dict(cyclic_delay=0, antennas=2),
    dict(preamble=False), dict(preamble=False, antennas=2), dict(preamble=False, fft_size=75),
    dict(preamble=False, training_repeats=1, users=2),
    dict(scrambler=False, interleaver=False, scrambled_pilots=False, antennas=2),
    dict(data_tones=list(range(1, 20)), pilot_tones=[20, 23], pilot_values=[1j, 2]),
    dict(data_tones=list(range(-32, 31)), pilot_tones=[31]),
    dict(data_tones=[k for k in range(-26, 27, 2) if k], pilot_tones=[-28, 28]),
], ids=str)
def test_formats_of_any_shape_carry_packets(settings):
    rng = np.random.default_rng(10)
    frame_format = mimo.FrameFormat(**settings)
    users = [traffic(rng, frame_format, [1, 700, 64], modulation="qam16", user=user)
             for user in range(frame_format.users)]
    sent = np.vstack([np.hstack(bursts) for _, bursts in users])
    clean = convolve(air.unitary_taps(len(sent), len(sent)), sent)
    offset = 0.02 if frame_format.pilot_count < 1 else 0.2
    noisy = add_noise(rng, shift(pad(clean, 321, 0), offset, frame_format.fft_size), 35)
    for received in (clean, noisy):
        reports = receive(frame_format, received)
        assert [r["payload"] for r in reports] == [u[0][i] for i in range(3) for u in users]


@pytest.mark.parametrize("users, present", [(2, [0]), (4, [0, 1, 2]), (4, [0, 2])])
def test_without_a_preamble_the_last_users_may_be_silent(users, present):
    rng = np.random.default_rng(11)
    frame_format = mimo.FrameFormat(preamble=False, users=users)
    sent = [traffic(rng, frame_format, [20] * 10, user=user, gap=2000) for user in present]
    samples = np.vstack([np.hstack(bursts) for _, bursts in sent])
    clean = convolve(air.unitary_taps(users, len(present)), pad(samples, 2000, 0))
    reports = receive(frame_format, add_noise(rng, clean, 20))
    assert [(r["user"], r["payload"]) for r in reports] == [
        (user, payloads[i]) for i in range(10) for user, (payloads, _) in zip(present, sent)]


def test_without_a_header_a_packet_is_filled_to_its_symbols():
    frame_format = mimo.FrameFormat(header=False)
    burst = mimo.Transmitter(frame_format, "qam16", "none").transmit(b"short")
    report, = receive(frame_format, burst, modulation="qam16", symbols=1)
    assert (report["payload"], report["crc_ok"]) == (b"short" + bytes(15), True)
    assert report["seq"] is None

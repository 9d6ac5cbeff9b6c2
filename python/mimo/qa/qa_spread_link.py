# SPDX-License-Identifier: GPL-3.0-or-later
"""The spread-spectrum Transmitter and Receiver, with a channel in NumPy between them."""

import air
import numpy as np
import pytest
from air import POWER, add_noise, convolve, good, pad, receive, shift
from gnuradio import mimo

SIX = mimo.FrameFormat("spread-6")


def spread(**settings):
    return mimo.FrameFormat(waveform="spread", **settings)


def through_paths(rng, sent, antennas=2, samples=12):
    """Rayleigh paths, scaled so that the mean power of the antennas is the transmitter's."""
    heard = convolve(air.rayleigh_taps(rng, antennas, 1, samples), sent)
    return heard * np.sqrt(POWER / np.mean(abs(heard) ** 2))


def uplink(rng, format, payloads, antennas=2, snr_db=15, range_db=10, offsets=0, ppm=0, delays=0,
           **sending):
    """`snr_db` is the weakest user's. A payload of None is a silent user."""
    users = format.users
    gains_db = np.linspace(0, -range_db, users)
    offsets, ppm, delays = (np.broadcast_to(each, users) for each in (offsets, ppm, delays))
    parts = []
    for user, payload in enumerate(payloads):
        if payload:
            own = {key: np.broadcast_to(value, users)[user] for key, value in sending.items()}
            sent = mimo.Transmitter(format, user=user, **own).transmit(payload)
            sent = air.resample(pad(sent, 0, 20), ppm[user]) if ppm[user] else sent
            heard = through_paths(rng, sent, antennas) * 10 ** (gains_db[user] / 20)
            parts.append(shift(pad(heard, 500 + delays[user], 300), offsets[user]))
    return add_noise(rng, air.mix(parts), snr_db - gains_db[-1])


def packets(rng, users=6, size=200):
    return [rng.bytes(size) for _ in range(users)]


def root_raised_cosine(rolloff, rate, length=1024):
    """From its spectrum, centred, and of unit energy."""
    slope = np.clip((abs(np.fft.fftfreq(length, 1 / rate)) - 0.5) / rolloff + 0.5, 0, 1)
    pulse = np.fft.fftshift(np.fft.ifft(np.cos(np.pi / 2 * slope)).real)
    return pulse / np.linalg.norm(pulse)


def split_mix(seed):
    x = (seed + 0x9e3779b97f4a7c15) % 2 ** 64
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9 % 2 ** 64
    x = (x ^ x >> 27) * 0x94d049bb133111eb % 2 ** 64
    return x ^ x >> 31


@pytest.mark.parametrize("user, chips, rate, rolloff", [(5, 4, 2, 0.35), (2, 7, 3, 0.25)])
def test_the_frame_is_as_documented(user, chips, rate, rolloff, simd_target):
    format = spread(users=6, chips=chips, samples_per_chip=rate, rolloff=rolloff, scrambler=False,
                    interleaver=False, crc=False)
    payload = np.random.default_rng(1).bytes(24)
    (sent,) = mimo.Transmitter(format, "qpsk", "none", user, gap=5).transmit(payload)
    period = max(4, -(-32 // chips))
    count = 10 * period + 256 + 3 * 52 + 2 * 52
    assert len(sent) == (count * chips + 16) * rate + 5

    filtered = np.convolve(sent, root_raised_cosine(rolloff, rate)) / np.sqrt(POWER * rate)
    c = np.arange(chips)
    code = np.exp(1j * np.pi * ((user // chips * 2 + 1) * c + 2 * (user % chips)) * c / chips)
    spread_symbols = filtered[512 + 8 * rate::rate][:count * chips].reshape(count, chips)
    symbols = spread_symbols @ code.conj() / chips
    np.testing.assert_allclose(spread_symbols, np.outer(symbols, code), atol=0.02)
    np.testing.assert_allclose(abs(symbols), 1, atol=0.02)
    known = np.array([[-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j][split_mix(user << 32 | n) >> 62]
                      for n in range(count)]) / np.sqrt(2)
    preamble = np.outer([1, 1, 1, 1, 1, -1, 1, -1, 1, -1], known[:period])
    np.testing.assert_allclose(symbols[:-5 * 52], [*preamble.flat, *known[10 * period:-5 * 52]],
                               atol=0.02)
    blocks = symbols[-5 * 52:].reshape(5, 52) * [
        [(-1) ** (split_mix(user + 64 << 32 | block) >> n & 1) for n in range(52)]
        for block in range(5)]
    np.testing.assert_allclose(blocks[:3].imag, 0, atol=0.02)
    np.testing.assert_allclose(blocks[3:, 48:], known[-2 * 52:].reshape(2, 52)[:, 48:], atol=0.02)
    bits = 2.0 * np.unpackbits(np.frombuffer(payload, np.uint8)) - 1
    np.testing.assert_allclose(blocks[3:, :48].ravel(),
                               (bits[::2] + 1j * bits[1::2]) / np.sqrt(2), atol=0.02)


@pytest.fixture(scope="module", params=[(0.35, 40, 1e-6), (-0.35, -40, 1e6)], ids=str)
def impaired(request):
    """A common offset and clock error, each user's own on top, delays, DC and a scale."""
    rng, (offset, ppm, scale) = np.random.default_rng(2), request.param
    payloads = packets(rng, size=600)
    received = uplink(rng, SIX, payloads, offsets=offset + rng.uniform(-0.08, 0.08, 6),
                      ppm=ppm + rng.uniform(-5, 5, 6), delays=rng.integers(0, 20, 6))
    return scale * (received + [[1], [3j]]), payloads


def test_all_impairments_together(impaired, simd_target):
    received, payloads = impaired
    assert good(receive(SIX, received)) == payloads


@pytest.mark.parametrize("equaliser", mimo.spread_equaliser_names())
def test_each_equaliser_follows_users_who_turn_apart(equaliser):
    rng = np.random.default_rng(3)
    payloads = packets(rng, size=600)
    received = uplink(rng, SIX, payloads, snr_db=20, offsets=np.linspace(-0.1, 0.1, 6),
                      modulation="qam16", code="none")
    assert good(receive(SIX, received, equaliser=equaliser)) == payloads


def test_a_factorisation_that_does_not_converge_is_reported():
    rng = np.random.default_rng(3)
    payloads = packets(rng)
    received = uplink(rng, SIX, payloads)
    for equaliser, stand_in in [("dfe", None), ("dfe:iterations=1", "linear")]:
        reports = receive(SIX, received, equaliser=equaliser)
        assert good(reports) == payloads
        assert {report["fallback_detector"] for report in reports} == {stand_in}


def test_the_report_tells_each_users_level_offset_delay_clock_and_channel():
    rng = np.random.default_rng(4)
    gains = 10 ** (np.arange(0, -12, -2) / 20) * np.exp(2j * np.pi * rng.random((2, 6)))
    gains[1] *= 0.5
    offsets, delays = np.linspace(0.05, 0.1, 6), [0, 9, 4, 20, 13, 2]
    received = air.mix([
        gains[:, [user]] * shift(pad(air.resample(pad(mimo.Transmitter(SIX, user=user).transmit(
            rng.bytes(1000)), 0, 20), 20 + user), 700 + delays[user], 300), offsets[user])
        for user in range(6)])
    reports = receive(SIX, add_noise(rng, received, 20))
    levels_db = 10 * np.log10(np.mean(abs(gains) ** 2, 0))
    for key, expected, tolerance in [
            ("user", range(6), 0), ("start", np.add(700, delays), 1), ("cfo", offsets, 1e-4),
            ("snr_db", levels_db + 20, 0.8), ("power_db", levels_db - 12, 0.6),
            ("clock_ppm", np.arange(20, 26), 1.5)]:
        assert [report[key] for report in reports] == pytest.approx(list(expected), abs=tolerance)
    for user, report in enumerate(reports):
        np.testing.assert_allclose(np.median(abs(report["channel"][:, 0]), 1),
                                   abs(gains[:, user]) * np.sqrt(POWER), rtol=0.15)
        assert report["sinr_db"][0] == pytest.approx(-report["evm_db"], abs=1.5)


def test_one_user_comes_near_the_matched_filter_bound_and_knows_its_sinr():
    rng = np.random.default_rng(5)
    format, payload, symbol_snr_db = spread(), rng.bytes(8000), 7
    sent = pad(mimo.Transmitter(format, code="none").transmit(payload), 300, 300)
    (report,) = receive(format, add_noise(rng, shift(sent, 0.1), symbol_snr_db - 10 * np.log10(8)))
    wrong = np.unpackbits(np.frombuffer(report["payload"], "u1") ^ np.frombuffer(payload, "u1"))
    # Q(sqrt(SNR)) at 7 and at 6.3 dB.
    assert 0.0126 < wrong.mean() < 0.0194
    assert report["sinr_db"][0] == pytest.approx(symbol_snr_db, abs=1)


def test_users_who_send_the_same_unscrambled_zeros_are_no_harder_to_separate():
    format = spread(users=6, scrambler=False)
    evm_db = [np.mean([report["evm_db"] for report in receive(
        format, uplink(np.random.default_rng(15), format, payloads))])
        for payloads in ([bytes(200)] * 6, packets(np.random.default_rng(0)))]
    assert evm_db[0] == pytest.approx(evm_db[1], abs=0.5)


def test_users_choose_their_own_packets_or_stay_silent():
    rng = np.random.default_rng(6)
    payloads = [rng.bytes(size) for size in (1, 0, 3000, 700, 0, 90)]
    reports = receive(SIX, uplink(
        rng, SIX, payloads, snr_db=22, offsets=rng.uniform(-0.05, 0.05, 6),
        modulation=["qam256", "qpsk", "qam64", "qam16", "qpsk", "bpsk"],
        code=["conv:1/2", "none", "ldpc:3/4", "turbo:1/3", "none", "none"]))
    assert [report["user"] for report in reports] == [0, 2, 3, 5]
    assert good(reports) == list(filter(None, payloads))


def test_a_user_30_db_below_the_strongest_is_heard():
    rng = np.random.default_rng(7)
    payloads = packets(rng)
    received = uplink(rng, SIX, payloads, snr_db=8, range_db=30, delays=[0, 0, 0, 0, 0, 20],
                      offsets=rng.uniform(-0.05, 0.05, 6))
    assert good(receive(SIX, received)) == payloads


@pytest.mark.parametrize("settings, antennas", [
    (dict(users=32, chips=8), 4), (dict(users=32, chips=32), 1), (dict(users=12, chips=2), 16),
    (dict(users=2, chips=1), 3), (dict(users=6, training_length=112), 2),
    (dict(users=17, training_length=272), 7),
    (dict(users=3, chips=5, samples_per_chip=3, rolloff=1, channel_chips=100), 1)], ids=str)
def test_other_formats(settings, antennas):
    rng, format = np.random.default_rng(8), spread(**settings)
    payloads = packets(rng, format.users, 60)
    received = uplink(rng, format, payloads, antennas,
                      offsets=rng.uniform(-0.01, 0.01, format.users))
    assert good(receive(format, received)) == payloads


@pytest.mark.parametrize("channel_chips", [16, 60, 200])
@pytest.mark.parametrize("is_late", [[0, 0, 0, 0, 0, 1], [0, 1, 1, 1, 1, 1]], ids=["last", "first"])
def test_a_lone_user_at_the_far_end_of_the_channel_is_heard(channel_chips, is_late):
    rng, format = np.random.default_rng(16), spread(users=6, channel_chips=channel_chips)
    payloads = packets(rng, size=20)
    received = uplink(rng, format, payloads, delays=np.multiply(is_late, 2 * (channel_chips - 6)))
    assert good(receive(format, received)) == payloads


@pytest.mark.parametrize("equaliser", ["s-dfe-own", "dfe", "np-ddfe"])
def test_feedback_follows_a_linewidth_of_100_hz_at_10_ms_per_s(equaliser):
    rng = np.random.default_rng(17)
    for _ in range(6):
        payloads = packets(rng, size=1000)
        received = uplink(rng, SIX, payloads)
        phase = np.cumsum(rng.normal(0, np.sqrt(2 * np.pi * 100 / 10e6), received.shape[1]))
        assert good(receive(SIX, received * np.exp(1j * phase), equaliser=equaliser)) == payloads


@pytest.mark.parametrize("motion", [dict(phase_noise=1e-6), dict(doppler=6e-6)], ids=str)
def test_phase_noise_and_slow_fading_are_followed(motion):
    link = mimo.LinkSimulator(SIX, rx_antennas=2, snr_db=29, fading="rayleigh", taps=7,
                              tap_spacing=2, gain_db=list(range(0, -12, -2)), **motion)
    assert link.run(2, 0, 4)["ratios"]["fer"][:2] == (0, 24)


def test_the_longest_packet_outlasts_the_clocks_drift():
    rng, format = np.random.default_rng(9), spread(users=2)
    payloads = [rng.bytes(65535), rng.bytes(30000)]
    reports = receive(format, uplink(rng, format, payloads, 1, snr_db=25, ppm=-40,
                                     modulation="qam64", code="conv:5/6"))
    assert good(reports) == payloads
    assert [report["clock_ppm"] for report in reports] == pytest.approx([-40, -40], abs=0.5)


def test_results_depend_on_neither_chunks_nor_threads_and_a_cut_frame_hides_no_other():
    rng = np.random.default_rng(10)
    sent = [packets(rng, size=size) for size in (30, 400, 1, 50, 400)]
    frames = [uplink(rng, SIX, payloads)[:, 500:-300] for payloads in sent]
    received = np.hstack([frame[:, :9000] for frame in frames])
    whole = receive(SIX, received)
    assert [report["failed_stage"] for report in whole[::6]] == [
        None, "truncated", None, None, "truncated"]
    assert good(whole) == sent[0] + sent[2] + sent[3]
    for options in [dict(chunk=7), dict(chunk=4099), dict(threads=3)]:
        np.testing.assert_equal(receive(SIX, received, **options), whole)


def test_noise_tones_and_payloads_make_no_frames():
    rng = np.random.default_rng(11)
    noise = air.gaussian(rng, 2, 1 << 21)
    payload = mimo.Transmitter(SIX).transmit(rng.bytes(8000))[:, SIX.lead_length:]
    for samples in [noise, convolve(np.ones((2, 1, 8)), noise[:1, :200_000]),
                    shift(np.ones((2, 100_000)), 0.5) + 0.01 * noise[:, :100_000],
                    np.vstack([payload, payload]), np.zeros((2, 20_000))]:
        assert receive(SIX, samples) == []


def test_a_tone_or_a_dead_antenna_leaves_the_others_dimensions_free():
    rng = np.random.default_rng(12)
    payloads = packets(rng)
    received = uplink(rng, SIX, payloads, 3)
    tone = shift(np.ones(received.shape[1]), 7.3) * np.sqrt(POWER) * np.array([[1], [1j], [-1]])
    assert good(receive(SIX, received + tone)) == payloads
    received[1] = 0.3
    assert good(receive(SIX, received)) == payloads


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e38, 1e14, 0])
def test_bad_samples_cost_at_most_the_frame_that_they_hit(value):
    rng = np.random.default_rng(13)
    payloads = packets(rng, size=40)
    clean = uplink(rng, SIX, payloads)
    for first in range(400, clean.shape[1], 900):
        hit = clean.copy()
        hit[:, first:first + 150] = value
        reports = receive(SIX, np.hstack([hit, clean]))
        assert good(reports)[-6:] == payloads
        assert all(np.isfinite([r["evm_db"], r["snr_db"], r["cfo"], r["clock_ppm"]]).all()
                   for r in reports if r["payload_symbols"])


def test_a_user_of_another_format_is_named_and_suppressed():
    rng = np.random.default_rng(14)
    payloads = packets(rng)
    ours = uplink(rng, SIX, [None, *payloads[1:]])
    other = uplink(rng, spread(users=6, scrambler=False), payloads[:1], snr_db=60)
    reports = receive(SIX, air.mix([ours, other]))
    assert reports[0]["failed_stage"] == "format"
    assert good(reports) == payloads[1:]


@pytest.mark.parametrize("make, reason", [
    (lambda: spread(users=6, training_length=64), "48 taps to estimate: use at least 112"),
    (lambda: spread(training_length=250), "such as 256"),
    (lambda: spread(users=33), "users is 33"),
    (lambda: spread(users=32, channel_chips=52), "use at most 51"),
    (lambda: spread(rolloff=float("nan")), "rolloff"),
    (lambda: spread(fft_size=128), "fft_size is given but waveform is spread"),
    (lambda: spread(antennas=2), "antennas is given"),
    (lambda: mimo.FrameFormat(chips=4), "chips is given but waveform is ofdm"),
    (lambda: mimo.FrameFormat(waveform="cdma"), "waveform"),
    (lambda: mimo.Receiver(SIX, 9), "at most 8 antenna.*at most 3 chips"),
    (lambda: mimo.Receiver(SIX, 1, equaliser="linear:criterion=zf"), "at most 4 users"),
    (lambda: mimo.Receiver(SIX, 2, equaliser="sdf"), "linear"),
    (lambda: mimo.Receiver("2x2", 2, equaliser="dfe"), "equaliser"),
    (lambda: mimo.Receiver(SIX, 2, detector="ml"), "detector is given"),
    (lambda: mimo.Receiver(SIX, 2, estimator="smoothed:whiten=off"), "estimator is given"),
    (lambda: mimo.Receiver(SIX, 2, tracker="auto:order=2"), "tracker is given"),
    (lambda: mimo.Receiver(SIX, 2, downlink_user=0), "downlink_user"),
    (lambda: mimo.Transmitter(SIX, user=6), "user is 6"),
    (lambda: mimo.Transmitter(SIX, window=2), "window is 2")])
def test_what_cannot_work_is_refused_with_the_way_out(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


@pytest.mark.parametrize("format", [SIX, spread(users=32, chips=8)], ids=["6", "32"])
@pytest.mark.parametrize("make", [
    mimo.encoder, mimo.space_time_mapper, mimo.ofdm_framer, mimo.ofdm_modulator, mimo.decoder,
    mimo.link_feedback, mimo.SubbandLoader, mimo.FrequencyEstimator,
    *(lambda format, block=block: block(format, 2) for block in (
        mimo.frame_sync, mimo.ofdm_demodulator, mimo.channel_estimator, mimo.detector,
        mimo.stbc_decoder)),
    mimo.downlink_transmitter, lambda format: mimo.IciEqualiser(format, 2, "pic"),
    lambda format: mimo.transmitter(format, rate_control="loss"),
    lambda format: mimo.Transmitter(format).set_precoding(np.ones((2, 1, 52))),
    lambda format: mimo.LinkSimulator(format, level="tones"),
    lambda format: mimo.LinkSimulator(format, precoder="zf")])
def test_what_is_for_ofdm_refuses_a_spread_format(format, make):
    with pytest.raises(ValueError, match="has the waveform spread, but .* is for OFDM"):
        make(format)


def test_a_file_describes_a_spread_format(tmp_path):
    path = tmp_path / "many.yml"
    path.write_text("version: 1\npreset: spread-6\nusers: 32\nchips: 8\nrolloff: .5\n")
    format = mimo.load_format(path)
    assert format == spread(name="many", users=32, chips=8, rolloff=0.5, training_length=640)
    mimo.save_format(format, path)
    assert mimo.load_format(path) == format and "fft_size" not in path.read_text()

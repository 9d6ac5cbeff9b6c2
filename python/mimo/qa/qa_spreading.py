# SPDX-License-Identifier: GPL-3.0-or-later
"""Spread frames against dense matrices in NumPy, and through the receiver."""

import numpy as np
import pytest
from air import add_noise, convolve, good, mix, pad, rayleigh_taps, receive, shift
from gnuradio import mimo
from scipy import linalg


def kronecker_dft(size):
    matrix, radix = np.ones((1, 1)), 2
    while len(matrix) < size:
        if size % (len(matrix) * radix) == 0:
            matrix = np.kron(linalg.dft(radix, "sqrtn"), matrix)
        else:
            radix += 1
    return matrix


def dense_map(kind, antennas, tones, length, rotation):
    """Yacoub (2008), equations 3.20, 3.21 and 3.51 to 3.54, with the index k + N antenna."""
    rows, spacing = antennas if kind == "cafs" else 1, tones // length
    group = next(g for g in range(rows, spacing + 1) if spacing % g == 0)
    s = np.kron(kronecker_dft(rows), kronecker_dft(length))
    u = np.vstack([np.kron(s[a * length:(a + 1) * length],
                           np.kron(np.eye(spacing // group), np.roll(np.eye(group), a, axis=0)))
                   for a in range(rows)])
    count = [1, rows * length, rows * tones][rotation]
    turns = np.repeat(np.exp(0.5j * np.pi * np.arange(count) / count), rows * tones // count)
    return np.kron(np.eye(antennas // rows), u * turns)


def test_powers_of_two_give_the_walsh_hadamard_transform():
    np.testing.assert_allclose(kronecker_dft(16), linalg.hadamard(16) / 4, atol=1e-12)


def payload_tones(frame_format, packet):
    """[symbol, antenna and data tone]"""
    burst = mimo.Transmitter(frame_format, "qpsk", "none", backoff_db=20).transmit(packet)
    windows = burst[:, frame_format.lead_length:].reshape(len(burst), -1, 80)[:, :, 16:]
    bins = np.fft.fft(windows)[:, :, sorted(frame_format.settings()["data_tones"])]
    return bins.transpose(1, 0, 2).reshape(windows.shape[1], -1)


@pytest.mark.parametrize("kind, antennas, length, rotation", [
    ("walsh", 1, 16, 0), ("walsh", 2, 6, 1), ("cdm", 2, 48, 0), ("cafs", 4, 4, 0),
    ("cafs", 4, 8, 1), ("cafs", 4, 12, 2), ("cafs", 3, 4, 2), ("cafs", 2, 1, 0)])
def test_the_air_holds_the_dense_matrix_times_the_symbols(kind, antennas, length, rotation,
                                                          simd_target):
    packet = np.random.default_rng(1).bytes(antennas * 36 - 4)
    plain = payload_tones(mimo.FrameFormat(antennas=antennas, cyclic_delay=0), packet)
    spread = payload_tones(mimo.FrameFormat(
        antennas=antennas, cyclic_delay=0, spreading=kind, spreading_length=length,
        spreading_rotation=rotation), packet)
    np.testing.assert_allclose(spread, plain @ dense_map(kind, antennas, 48, length, rotation).T,
                               atol=1e-5)


def on_air(frame_format, rx_antennas, snr_db, seed, length=400, code="none"):
    rng = np.random.default_rng(seed)
    packets = [rng.bytes(length + 50 * user) for user in range(frame_format.users)]
    parts = [shift(pad(convolve(
        rayleigh_taps(rng, rx_antennas, frame_format.antennas, 4),
        mimo.Transmitter(frame_format, "qpsk", code, user=user).transmit(packet)), 300, 400),
        0.2 + 0.01 * user, frame_format.fft_size) for user, packet in enumerate(packets)]
    return packets, add_noise(rng, mix(parts), snr_db)


@pytest.mark.parametrize("settings, options", [
    ({"spreading": "walsh"}, {}),
    ({"spreading": "cdm", "antennas": 2, "fft_size": 256}, {"detector": "zf"}),
    ({"spreading": "walsh", "users": 3}, {"iterations": 2}),
    ({"spreading": "walsh", "antennas": 3, "scheme": "orthogonal"}, {}),
    ({"spreading": "walsh", "antennas": 2, "scheme": "alamouti", "users": 2}, {}),
    ({"spreading": "cafs", "antennas": 4, "spreading_rotation": 2}, {"estimator": "data-aided"}),
    ({"spreading": "cafs", "antennas": 4, "fft_size": 2048}, {}),
    ({"spreading": "cafs", "antennas": 2, "users": 2, "training_interval": 4}, {}),
    ({"spreading": "cafs", "antennas": 2}, {"tracker": "multiuser-ls"}),
], ids=str)
def test_spread_frames_arrive_with_the_promised_sinr(settings, options):
    frame_format = mimo.FrameFormat(**settings)
    for seed in range(3):
        packets, samples = on_air(frame_format, 4, 28, seed)
        reports = receive(frame_format, samples, **options)
        assert good(reports) == packets
        assert -reports[0]["evm_db"] == pytest.approx(np.mean(reports[0]["sinr_db"]), abs=3.5)


@pytest.mark.parametrize("options, must_arrive", [
    ({"detector": "mmse:overload=allow"}, True), ({"estimator": "data-aided"}, True),
    ({"tracker": "multiuser-ls:detector=sce"}, True),
    # Linear decisions on too few antennas mislead a tracker, but must not stop the receiver.
    ({"tracker": "multiuser-ls"}, False),
    ({"tracker": "multiuser-ls:detector=pic"}, False)], ids=str)
def test_spread_frames_on_fewer_antennas_than_streams(options, must_arrive):
    frame_format = mimo.FrameFormat("4x4-cafs")
    packets, samples = on_air(frame_format, 3, 30, 1, 100, "turbo:1/3")
    report, = receive(frame_format, samples, **{"detector": "sce", **options})
    assert good([report]) == packets or not must_arrive


def test_mmse_that_allows_overload_has_the_sinr_of_its_formula():
    h = rayleigh_taps(np.random.default_rng(1), 2, 3, 5).transpose(2, 0, 1)
    error = np.linalg.inv(np.eye(3) + h.conj().transpose(0, 2, 1) @ h / 0.1).diagonal(0, 1, 2).real
    _, sinr = mimo.Detector("mmse:overload=allow", "qpsk").equalize(np.zeros((5, 2)), h, 0.1)
    np.testing.assert_allclose(sinr, 1 / error - 1, rtol=1e-3)


def test_cafs_at_20_db_loses_fewer_packets_than_plain_multiplexing_at_25():
    def lost(preset, snr_db):
        frame_format = mimo.FrameFormat(preset)
        return sum(not good(receive(preset, on_air(frame_format, 4, snr_db, seed, 1000)[1]))
                   for seed in range(100))
    assert lost("4x4-cafs", 20) < lost("4x4", 25)


@pytest.mark.parametrize("call, cause", [
    (lambda: mimo.FrameFormat(spreading="golay"), "golay.*cafs"),
    (lambda: mimo.FrameFormat(spreading="walsh", spreading_length=32), "32: use one of 1, 2, 3"),
    (lambda: mimo.FrameFormat(spreading="cafs", antennas=4, spreading_length=16), "8, 12$"),
    (lambda: mimo.FrameFormat(spreading="cdm", spreading_length=16), "all at once"),
    (lambda: mimo.FrameFormat(spreading_length=4), "spreading is none"),
    (lambda: mimo.FrameFormat(spreading="cafs", antennas=2, scheme="alamouti"), "multiplexing"),
    (lambda: mimo.FrameFormat(spreading="walsh", scattered_spacing=4), "training_interval"),
    (lambda: mimo.Receiver("4x4-cafs", 4, detector="k-best"), "k-best.*use one of mmse, zf"),
    (lambda: mimo.Receiver("4x4-cafs", 3), "mmse needs at least 4 .* has 3: use sce"),
    (lambda: mimo.receiver("4x4-cafs", 3, detector="pic"), "pic needs at least 4 .* use sce"),
    (lambda: mimo.Receiver(mimo.FrameFormat(spreading="walsh", scheme="alamouti", antennas=2,
                                            users=2), 1, detector="zf"), "at least 2 .* use sce"),
])
def test_mistakes_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

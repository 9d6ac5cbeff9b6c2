# SPDX-License-Identifier: GPL-3.0-or-later
"""The feedback's bytes, read as docs/closed-loop.md describes them."""

import binascii
import struct

import numpy as np
import pytest
from closed_loops import Loop, flat
from gnuradio import mimo

HEAD = struct.Struct(">BBBHBIBBHB")
TONES = 52
# Half a step of magnitude and half a step of phase.
ROUNDING = np.hypot(10 ** (0.375 / 40) - 1, np.pi / 256)


def sealed(body):
    return bytes(body) + binascii.crc_hqx(bytes(body), 0xffff).to_bytes(2, "big")


def read(message):
    assert sealed(message[:-2]) == message
    mark, version, user, seq, outcomes, arrived, antennas, rows, tones, step = HEAD.unpack_from(
        message)
    assert (mark, version) == (0xfb, 1)
    is_full, rows = divmod(rows, 128)
    sent_tones = sorted({*range(0, tones, step), tones - 1})
    body = iter(message[HEAD.size:-2])
    matrices = np.zeros((len(sent_tones), rows, antennas), complex)
    for tone, row, column in np.ndindex(matrices.shape):
        if is_full or column >= row:
            level = next(body)
            phase = next(body) if is_full or column > row else 0
            matrices[tone, row, column] = (level > 0) * 10 ** ((0.375 * level - 30) / 20) * np.exp(
                2j * np.pi * phase / 256)
    assert next(body, None) is None
    return {"user": user, "seq": seq, "arrived": [bool(arrived >> i & 1) for i in range(outcomes)],
            "tones": sent_tones, "matrices": matrices}


def report(seq=0, user=0, rx=3, antennas=2, **changes):
    random = np.random.default_rng([user, 7])
    shape = rx, antennas, 3
    taps = random.standard_normal(shape) + 1j * random.standard_normal(shape)
    return {"user": user, "seq": seq, "start": 0, "failed_stage": None,
            "channel": np.fft.fft(taps, 64)[..., :TONES].astype(np.complex64),
            "noise_variance": np.linspace(0.01, 0.04, rx), **changes}


def by_tone(given):
    return np.moveaxis(given["channel"], -1, 0).astype(complex)


def whitened(given):
    return by_tone(given) / np.sqrt(given["noise_variance"])[:, None]


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


def assert_rounded(found, expected):
    assert np.all(abs(found - expected) <= 1.01 * ROUNDING * abs(expected) + 10 ** (-29.5 / 20))


def test_a_full_message_holds_the_channel_over_the_noise():
    given = report(seq=0x1234)
    message = mimo.LinkFeedback("2x2", detail="full").add(given)
    found = read(message)
    assert (len(message), found["seq"], found["arrived"]) == (17 + TONES * 12, 0x1234, [True])
    assert_rounded(found["matrices"], whitened(given))


@pytest.mark.parametrize("format, size", [("siso", 44), ("2x2", 125), ("4x4", 449)])
def test_a_compact_message_holds_the_cholesky_factor_of_every_second_tone(format, size):
    given = report(rx=4, antennas=mimo.FrameFormat(format).antennas)
    message = mimo.LinkFeedback(format).add(given)
    found = read(message)
    assert (len(message), found["tones"]) == (size, [*range(0, TONES, 2), TONES - 1])
    h = whitened(given)[found["tones"]]
    assert_rounded(found["matrices"], adjoint(np.linalg.cholesky(adjoint(h) @ h)))


def test_other_users_count_as_noise():
    writer = mimo.LinkFeedback("uplink-2", detail="compact:step=1")
    other, own = (report(user=user, antennas=1) for user in (0, 1))
    writer.add(other)
    found = read(writer.add(own))
    h, g = by_tone(own), by_tone(other)
    sinr = adjoint(h) @ np.linalg.solve(np.diag(own["noise_variance"]) + g @ adjoint(g), h)
    assert found["user"] == 1
    assert_rounded(found["matrices"], np.sqrt(sinr.real))


def test_our_reader_draws_lines_between_the_tones_that_were_sent():
    message = mimo.LinkFeedback("2x2", detail="compact:step=5").add(report())
    found, ours = read(message), mimo.read_feedback("2x2", message)
    lines = np.apply_along_axis(lambda x: np.interp(range(TONES), found["tones"], x), 0,
                                found["matrices"])
    np.testing.assert_allclose(by_tone(ours), lines, atol=1e-3)


def test_outcomes_count_failed_and_unheard_frames_across_the_wrap():
    writer = mimo.LinkFeedback("2x2", every=3)
    messages = [writer.add(report(seq, failed_stage=stage))
                for seq, stage in [(65533, None), (65534, "crc"), (65535, None), (2, None)]]
    assert [message is not None for message in messages] == [True, False, False, True]
    assert read(messages[-1])["arrived"] == [True, False, False, True, False, True]
    assert mimo.read_feedback("2x2", messages[-1])["arrived"] == read(messages[-1])["arrived"]


def test_every_truncation_and_every_wrong_bit_is_refused():
    message = mimo.LinkFeedback("2x2").add(report())
    number = int.from_bytes(message, "big")
    for bad in [*(message[:size] for size in range(len(message))), message + b"\0",
                *((number ^ 1 << bit).to_bytes(len(message), "big")
                  for bit in range(8 * len(message)))]:
        with pytest.raises(ValueError, match="the feedback"):
            mimo.read_feedback("2x2", bad)


@pytest.mark.parametrize("place, value, cause", [
    (1, 2, "version 2, but this release reads 1"), (2, 1, "user"), (5, 33, "outcomes"),
    (10, 4, "one format at both ends"), (11, 0, "observations"), (11, 0x82, "asks for"),
    (13, 51, "one format at both ends"), (14, 0, "step")])
def test_a_wrong_field_under_a_right_crc_is_named(place, value, cause):
    body = bytearray(mimo.LinkFeedback("2x2").add(report())[:-2])
    body[place] = value
    with pytest.raises(ValueError, match=cause):
        mimo.read_feedback("2x2", sealed(body))


@pytest.mark.parametrize("changes", [
    {"channel": np.full((3, 2, TONES), np.nan)}, {"channel": np.ones((3, 2, 48))},
    {"noise_variance": [1, -1, 1]}, {"noise_variance": []}, {"user": 1}])
def test_a_report_that_cannot_be_true_is_refused(changes):
    with pytest.raises(ValueError):
        mimo.LinkFeedback("2x2").add({**report(), **changes})


@pytest.mark.parametrize("rate_control", ["none", "target"])
@pytest.mark.parametrize("loader", ["none", *mimo.loader_names()])
@pytest.mark.parametrize("precoder", mimo.precoder_names())
def test_no_channel_in_a_valid_message_stops_the_transmitter(precoder, loader, rate_control):
    loop = Loop("2x2-adaptive", precoder=precoder, loader=loader, rate_control=rate_control)
    body = bytearray(loop.send(flat(30)).message[:-2])
    size = len(body) - HEAD.size
    for seq, values in enumerate([bytes(size), b"\xff" * size, loop.random.bytes(size)] * 2, 1):
        assert np.isfinite(loop.transmitter.transmit(b"packet", loop.now)).all()
        body[3:5], body[HEAD.size:] = seq.to_bytes(2, "big"), values
        loop.transmitter.take_feedback(sealed(body), loop.now)
    assert loop.run(flat(30), 1)[0].report["seq"] == 7

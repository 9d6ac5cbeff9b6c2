# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter's samples against the frame as docs/formats.md describes it, built in NumPy."""

import binascii
import zlib

import numpy as np
import pytest
from air import POWER, good, receive
from gnuradio import mimo
from scipy import signal

USED = np.array([k for k in range(-26, 27) if k])
PILOTS = np.array([-21, -7, 7, 21])
DATA = np.setdiff1d(USED, PILOTS)
TRAINING = np.array([(-1) ** bin(i & i >> 1).count("1") for i in range(52)])


def scrambling(phase, count):
    bits = [1] * 7
    while len(bits) < 7 + phase + count:
        bits.append(bits[-7] ^ bits[-4])
    return np.array(bits[7 + phase:])


def convolutional(bits):
    taps = [[1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]]
    return np.stack([np.convolve(bits, each) % 2 for each in taps], 1).ravel()


def field(value, width):
    return [value >> shift & 1 for shift in range(width - 1, -1, -1)]


def waveform(tones, values, prefix, length):
    times = np.arange(-prefix, length - prefix)
    return np.exp(2j * np.pi * np.outer(times, tones) / 64) @ values * np.sqrt(POWER / 52)


def documented_2x2_frame(payload, seq):
    """16-QAM at rate 1/2, marked as the last packet."""
    layout = binascii.crc_hqx(b"multiplexing 1 2 4 1 1 1", 0xffff) % 31
    header = (field(1, 3) + field(layout, 5) + field(2, 3) + field(1, 6)
              + field(len(payload), 16) + field(seq, 16) + [1])
    header += field(binascii.crc_hqx(np.packbits(header).tobytes(), 0xffff), 16)
    header = convolutional(header)[np.arange(156) * 37 % 144] ^ scrambling(0, 156)

    bits = np.unpackbits(np.frombuffer(payload + zlib.crc32(payload).to_bytes(4, "little"), "u1"))
    coded = convolutional(bits ^ scrambling(seq % 127, len(bits)))
    coded = np.append(coded, scrambling(len(coded), -len(coded) % 384)).reshape(-1, 384)
    planes = np.zeros((len(coded), 2, 48, 4), int)
    sweep, i = np.divmod(np.arange(384), 48)
    level, stream = np.divmod((sweep + i) % 8, 2)
    planes[:, stream, i * 19 % 48, (level + stream) % 4] = coded
    levels = np.array([-3, -1, 3, 1]) / np.sqrt(10)
    data = levels[planes[..., :2] @ [2, 1]] + 1j * levels[planes[..., 2:] @ [2, 1]]

    frame = []
    for antenna in range(2):
        def symbol(tones, values, prefix=16, length=80):
            return waveform(tones, values, prefix + 4 * antenna, length)

        parts = []
        for residue in (0, 2):
            comb = USED[USED % 4 == residue]
            chirp = np.exp(1j * np.pi * np.arange(len(comb)) ** 2 / len(comb))
            parts.append(waveform(comb, chirp * np.sqrt(52 / len(comb)), 16 + 8 * antenna, 80))
        parts += [symbol(USED, TRAINING * (-1) ** (antenna * (c + 1)), 32, 160) for c in range(2)]
        parts += [symbol(USED, 2 * row - 1) for row in header.reshape(3, 52)]
        for t, sign in enumerate(1 - 2 * scrambling(0, len(data))):
            pilots = sign * TRAINING[:4] * (-1) ** (antenna * (t + np.arange(4)))
            parts.append(symbol(DATA, data[t, antenna]) + symbol(PILOTS, pilots))
        frame.append(np.concatenate(parts))
    return np.array(frame)


def test_samples_are_the_documented_frame(simd_target):
    payload = np.random.default_rng(1).bytes(333)
    sent = mimo.Transmitter("2x2", "qam16").transmit(payload, seq=4321, last=True)
    np.testing.assert_allclose(sent, documented_2x2_frame(payload, 4321), atol=2e-6)


@pytest.mark.parametrize("preset", mimo.preset_names())
@pytest.mark.parametrize("backoff_db", [12, 30])
def test_power_follows_the_back_off_even_for_a_payload_of_zeros(preset, backoff_db):
    transmitter = mimo.Transmitter(preset, "qam64", backoff_db=backoff_db)
    payload = transmitter.transmit(bytes(9000))[:, transmitter.format.lead_length:]
    # Scrambled zeros make the streams alike, so mixing them moves power between the antennas.
    is_mixed = transmitter.format.settings().get("spreading") == "cafs"
    power = np.mean(abs(payload) ** 2, None if is_mixed else 1)
    np.testing.assert_allclose(10 * np.log10(power), -backoff_db, atol=0.2)
    assert transmitter.clipped == 0


def test_clipping_holds_the_range_and_is_counted():
    payload = np.random.default_rng(2).bytes(3000)
    free = mimo.Transmitter("2x2", backoff_db=23).transmit(payload) * 10
    transmitter = mimo.Transmitter("2x2", backoff_db=3)
    sent = transmitter.transmit(payload)
    np.testing.assert_allclose(sent.view("f4"), np.clip(free.view("f4"), -1, 1), atol=1e-5)
    assert transmitter.clipped == np.sum(np.maximum(abs(free.real), abs(free.imag)) > 1) > 100


def test_windowing_lowers_the_skirts_and_still_decodes():
    payload = np.random.default_rng(3).bytes(20000)
    skirts = []
    for window in (0, 6):
        transmitter = mimo.Transmitter("siso", "qam256", "none", window=window, gap=10)
        sent = transmitter.transmit(payload)
        assert sent.shape[1] == transmitter.burst_length(20000) == 560 + 417 * 80 + window + 10
        assert not sent[:, -10:].any()
        assert good(receive("siso", sent)) == [payload]
        frequency, density = signal.welch(sent[0], nperseg=512, return_onesided=False)
        skirts.append(10 * np.log10(density[abs(frequency) > 31 / 64].mean()))
    assert skirts[1] < skirts[0] - 4


@pytest.mark.parametrize("phase", [0, np.pi / 2, np.pi])
def test_cyclic_delays_leave_no_direction_without_preamble_or_header(phase):
    sent = mimo.Transmitter("alamouti").transmit(b"beam")
    received = sent[:1] + np.exp(1j * phase) * sent[1:]
    for part in (received[0, :160], received[0, 480:720]):
        assert np.mean(abs(part) ** 2) == pytest.approx(2 * POWER, rel=0.3)
    assert good(receive("alamouti", received)) == [b"beam"]


@pytest.mark.parametrize("call, cause", [
    (lambda: mimo.Transmitter("siso").transmit(b""), "length in bytes is 0: use 1 to 65535"),
    (lambda: mimo.Transmitter("siso").transmit(bytes(65536)), "is 65536: use 1 to 65535"),
    (lambda: mimo.Transmitter("siso").transmit(np.zeros(4)), "bytes"),
    (lambda: mimo.Transmitter("siso", code="conv:1/3"), "conv:1/3.*conv:5/6"),
    (lambda: mimo.Transmitter("uplink-2", user=2), "user is 2: use 0 to 1"),
    (lambda: mimo.Transmitter("siso", window=9), "window is 9: use 0 to 8"),
    (lambda: mimo.Transmitter("siso", backoff_db=float("nan")), "backoff_db"),
])
def test_mistakes_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

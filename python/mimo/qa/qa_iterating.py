# SPDX-License-Identifier: GPL-3.0-or-later
"""The loop of detector and decoder, on whole frames."""

import numpy as np
import pytest
from gnuradio import mimo

import link_graphs
from air import POWER, add_noise, convolve, good, mix, rayleigh_taps, receive, shift


def air(format, rx, snr_db, frames, modulation, code, sizes=(400,), gains_db=(0,), taps=4):
    """Users have their own fading and offsets. The SNR is that of all of them together."""
    rng = np.random.default_rng(1)
    format = mimo.load_format(format)
    senders = [mimo.Transmitter(format, modulation, code, user, gap=200)
               for user in range(format.users)]
    packets, parts = [], []
    for _ in range(frames):
        heard = []
        for user, sender in enumerate(senders):
            packets.append(rng.bytes(sizes[user % len(sizes)]))
            links = rayleigh_taps(rng, rx, format.antennas, taps)
            heard.append(shift(convolve(links, sender.transmit(packets[-1])),
                               0.3 + rng.uniform(-0.01, 0.01))
                         * 10 ** (gains_db[user % len(gains_db)] / 20))
        parts.append(add_noise(rng, mix(heard), snr_db, POWER * format.users))
    return np.hstack(parts).astype(np.complex64), packets


def test_a_cancelled_user_leaves_the_other_the_sinr_of_being_alone(simd_target):
    """Alone, maximum-ratio combining gives the sum of the antennas' SNRs."""
    samples, _ = air("uplink-2", 2, 24, 60, "qam16", "conv:3/4", (500, 300), (0, -8))
    once, twice = (receive("uplink-2", samples, detector="zf", iterations=n) for n in (1, 2))
    helped = [report for report in twice if report["iterations"] == 2 and report["user"] == 1]
    assert len(helped) >= 10
    data = np.isin(mimo.FrameFormat("uplink-2").used_tones, [-21, -7, 7, 21], invert=True)
    for report in helped:
        snr = (np.abs(report["channel"][:, 0, data]) ** 2 / report["noise_variance"][:, None])
        assert report["sinr_db"][0] == pytest.approx(np.mean(10 * np.log10(snr.sum(0))), abs=0.05)
    assert set(good(once)) < set(good(twice))
    assert np.mean([report["evm_db"] + report["sinr_db"][0] for report in helped]) < 1.5


@pytest.mark.parametrize("code", ["conv:3/4", "conv:7,5", "ldpc:3/4", "turbo:1/2"])
@pytest.mark.parametrize("detector", ["mmse-pic", "ep", "ml", "k-best"])
def test_priors_help_any_detector_with_any_code(detector, code):
    snr_db = {"conv:3/4": 15, "conv:7,5": 14, "ldpc:3/4": 16, "turbo:1/2": 11}[code]
    snr_db += 2 * (detector == "mmse-pic")
    samples, packets = air("4x4", 4, snr_db, 30, "qam16", code, (300,))
    once, often = (receive("4x4", samples, detector=detector, iterations=n) for n in (1, 3))
    assert set(good(once)) < set(good(often)) <= set(packets)
    for first, last in zip(once, often):
        assert (last["iterations"] == 1) == bool(first["crc_ok"])


def test_parity_ends_the_loop_where_there_is_no_crc():
    format = mimo.FrameFormat(antennas=2, crc=False)
    samples, packets = air(format, 2, 35, 5, "qpsk", "ldpc:1/2")
    reports = receive(format, samples, detector="mmse-pic", iterations=5)
    assert [(report["payload"], report["iterations"]) for report in reports] == [
        (packet, 1) for packet in packets]


def test_turbo_coded_pic_gains_more_from_parity_bits_than_from_reencoding():
    samples, _ = air("4x4", 4, 5, 150, "qpsk", "turbo75:1/2", (200,))
    plain = len(good(receive("4x4", samples, decoder_iterations=2)))
    with_parity, reencoded = (
        len(good(receive("4x4", samples, detector="pic:decisions=decoder", iterations=2,
                         decoder_iterations=2, feedback=name)))
        for name in ("posterior", "reencoded"))
    assert with_parity > reencoded >= plain


def test_the_receiver_block_decodes_three_users_on_two_antennas():
    format = mimo.FrameFormat(users=3)
    samples, packets = air(format, 2, 25, 30, "qam16", "ldpc:1/2", (400, 100, 250))
    heard = link_graphs.receive("single", format, samples, detector="ml", iterations=2)
    assert heard.payloads == packets


def test_the_receiver_block_gains_three_db_over_mmse():
    def loss(snr_db, **choices):
        samples, packets = air("4x4", 4, snr_db, 100, "qam16", "ldpc:3/4", (1000,))
        return 1 - len(link_graphs.receive("single", "4x4", samples, **choices).payloads) / 100
    assert loss(19) > 0.1 > loss(16, detector="k-best", iterations=3)


@pytest.mark.parametrize("choices, cause", [
    ({"iterations": 2}, "takes no priors"), ({"iterations": 0}, "iterations is 0"),
    ({"feedback": "loud"}, "reencoded"), ({"decoder_iterations": -1}, "decoder_iterations"),
    ({"detector": "zf:k=2"}, "it has none"), ({"detector": "ml:llr"}, "key=value"),
    ({"detector": "k-best:k=many"}, "use a number"), ({"estimator": "ls:whiten=yes"}, "off")])
def test_mistakes_name_their_cause(choices, cause):
    with pytest.raises(ValueError, match=cause):
        mimo.receiver("2x2", 2, **choices)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Li's training, in which antennas share a symbol."""

import numpy as np
import pytest
from gnuradio import mimo

import link_graphs
from air import add_noise, convolve, good, mix, pad, rayleigh_taps, receive, shift

FORMATS = [dict(antennas=2), dict(antennas=3), dict(antennas=4), dict(antennas=2, users=2),
           dict(antennas=2, scheme="alamouti", training_interval=4),
           dict(users=3, training_interval=5),
           dict(antennas=2, users=2, training_interval=8, fft_size=256, cyclic_prefix=32),
           dict(antennas=8, fft_size=512, cyclic_prefix=32)]


def shared(**settings):
    return mimo.FrameFormat(shared_training=True, **settings)


def test_antennas_send_the_training_with_the_documented_shifts():
    format = shared(antennas=2, users=2, training_interval=3)
    assert format.lead_length == 160 + 2 * (160 + 240)
    sent = mimo.Transmitter(format, user=1, backoff_db=20).transmit(bytes(100))
    tones, values = np.array(format.used_tones), np.array(format.settings()["training_values"])
    data = np.isin(tones, format.settings()["data_tones"])
    for start, shifts, where in [(160 + 400 + 32, [0, 32], slice(None)),
                                 (format.lead_length + 3 * 80 + 16, [32, 48], data)]:
        found = np.fft.fft(sent[:, start:start + 64])[:, tones] * 10 * np.sqrt(52) / 64
        expected = values * np.exp(-2j * np.pi * np.outer(shifts, tones) / 64)
        np.testing.assert_allclose(found[:, where], expected[:, where], atol=1e-4)


@pytest.mark.parametrize("settings", FORMATS, ids=str)
def test_packets_cross_multipath_with_offsets_and_silent_users(settings):
    rng, format = np.random.default_rng(1), shared(**settings)
    senders = [mimo.Transmitter(format, user=user, gap=100) for user in range(format.users)]
    packets, parts = [], []
    for frame in range(12):
        heard = []
        for sender in senders[frame % format.users:]:
            packets.append(rng.bytes(1 + 30 * frame))
            taps = rayleigh_taps(rng, format.total_antennas + 1, format.antennas, 4)
            heard.append(convolve(taps, sender.transmit(packets[-1])))
        parts.append(pad(mix(heard), frame, 0))
    samples = add_noise(rng, shift(np.hstack(parts), 0.3, format.fft_size), 22)
    reports = receive(format, samples.astype(np.complex64))
    assert [report["payload"] for report in reports] == good(reports) == packets
    assert abs(np.median([report["snr_db"] for report in reports]) - 22) < 1.5


def test_stage_blocks_agree_with_the_receiver():
    format, packets = shared(antennas=2, training_interval=8), link_graphs.random_packets([400, 3])
    samples = link_graphs.through_air(link_graphs.bursts(format, packets), 2)
    stages, single = (link_graphs.receive(form, format, samples) for form in ("stages", "single"))
    assert stages.payloads == packets
    link_graphs.assert_same_reports(stages.reports, single.reports)


def test_a_receiver_without_it_reports_another_format():
    sent = pad(mimo.Transmitter(shared(users=2)).transmit(bytes(20)), 50, 500)
    reports = receive(mimo.FrameFormat(users=2), np.vstack([sent, sent]))
    assert [report["failed_stage"] for report in reports] == ["format"]


@pytest.mark.parametrize("settings, cause", [
    (dict(antennas=5), "by 12 samples"), (dict(antennas=2, users=4, training_interval=4), "by 8"),
    (dict(antennas=2, training_repeats=1), "2 or more"),
    (dict(antennas=2, preamble=False), "use a preamble")])
def test_mistakes_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        shared(**settings)

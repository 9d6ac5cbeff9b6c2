# SPDX-License-Identifier: GPL-3.0-or-later
"""Repeated training and scattered pilots."""

import numpy as np
import pytest
from gnuradio import mimo

import link_graphs
from air import add_noise, convolve, good, mix, rayleigh_taps, receive

FORMATS = [dict(training_interval=5, users=3), dict(training_interval=1),
           dict(training_interval=4, antennas=2, scheme="alamouti"),
           dict(scattered_spacing=4, antennas=2, scheme="alamouti"),
           dict(scattered_spacing=3, scattered_interval=1, users=2),
           dict(scattered_spacing=6, scattered_interval=3, antennas=4, fft_size=256)]


def payload_tones(format, samples):
    """[antenna, symbol, data tone], with unit energy."""
    symbols = samples[:, format.lead_length:].reshape(len(samples), -1, format.symbol_length)
    spectra = np.fft.fft(symbols[..., format.cyclic_prefix:]) / format.fft_size
    tones = np.sort(format.settings()["data_tones"])
    return spectra[..., tones] * np.sqrt(format.used_count) * 10 ** (20 / 20), tones


def training(format, tones):
    values = np.array(format.settings()["training_values"])
    return values[np.searchsorted(format.used_tones, tones)]


def test_the_training_repeats_with_the_documented_cover():
    format = mimo.FrameFormat(antennas=3, training_interval=4, cyclic_delay=0)
    sent = mimo.Transmitter(format, code="none", backoff_db=20).transmit(bytes(9 * 36 - 4))
    grid, tones = payload_tones(format, sent)
    assert grid.shape[1] == 9 + 2 * 3
    cover = np.exp(-2j * np.pi * np.outer(range(3), range(3)) / 3)[..., None]
    for first in (4, 11):
        np.testing.assert_allclose(grid[:, first:first + 3], cover * training(format, tones),
                                   atol=1e-4)


def test_scattered_pilots_are_staggered_and_the_others_are_silent_there():
    format = mimo.FrameFormat(antennas=2, scattered_spacing=6, scattered_interval=2, cyclic_delay=0)
    grid, tones = payload_tones(format, mimo.Transmitter(format, backoff_db=20).transmit(bytes(90)))
    for symbol in range(grid.shape[1]):
        owner = (tones - 3 * (symbol // 2 % 2)) % 6 if symbol % 2 == 0 else np.full(48, 9)
        pilots = np.sqrt(2) * (owner == np.arange(2)[:, None]) * training(format, tones)
        np.testing.assert_allclose(grid[:, symbol, owner < 2], pilots[:, owner < 2], atol=1e-4)
        np.testing.assert_allclose(abs(grid[:, symbol, owner >= 2].imag), 0.5 ** 0.5, atol=1e-4)


def test_the_mobile_preset_spends_at_most_a_fifth_on_pilots():
    format = mimo.FrameFormat("2x2-mobile")
    samples = mimo.Transmitter(format, code="none").burst_length(24_000) - format.lead_length
    data_tones = 24_000 * 8 / 2 / 2
    assert 0.8 <= data_tones / (samples / format.symbol_length * format.used_count) < 48 / 52


@pytest.mark.parametrize("settings", FORMATS, ids=str)
@pytest.mark.parametrize("tracker", ["auto", "hold", "linear"])
def test_packets_of_any_length_cross_a_steady_channel(settings, tracker):
    rng, format = np.random.default_rng(1), mimo.FrameFormat(**settings)
    senders = [mimo.Transmitter(format, user=user, gap=100) for user in range(format.users)]
    rx = format.total_antennas + 1
    links = [rayleigh_taps(rng, rx, format.antennas, 3) for _ in senders]
    packets = [[rng.bytes(size + 50 * user) for user in range(format.users)]
               for size in [*range(1, 60, 3), 3000]]
    samples = add_noise(rng, np.hstack([
        mix([convolve(h, sender.transmit(packet)) for h, sender, packet in zip(links, senders, x)])
        for x in packets]), 30).astype(np.complex64)
    reports = receive(format, samples, tracker=tracker)
    assert good(reports) == sum(packets, [])
    assert reports[-1]["evm_db"] < -15


def test_stage_blocks_pass_on_a_varying_channel():
    packets = link_graphs.random_packets([700, 3])
    samples = link_graphs.through_air(link_graphs.bursts("2x2-mobile", packets), 2)
    stages, single = (link_graphs.receive(form, "2x2-mobile", samples) for form in
                      ("stages", "single"))
    assert stages.payloads == packets
    link_graphs.assert_same_reports(stages.reports, single.reports)


@pytest.mark.parametrize("settings, cause", [
    (dict(training_interval=4, scattered_spacing=4), "one of them"),
    (dict(training_interval=3, antennas=2, scheme="alamouti"), "multiple of 2"),
    (dict(scattered_spacing=2, antennas=2), "use 3 or more"),
    (dict(scattered_spacing=14), "fewer than two"), (dict(training_interval=-1), "0 to")])
def test_mistakes_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        mimo.FrameFormat(**settings)

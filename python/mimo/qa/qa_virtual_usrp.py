# SPDX-License-Identifier: GPL-3.0-or-later
"""What the virtual USRP does to samples, and its settings."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, uhd

from virtual_radios import (RATE, STEP, Graph, noise, sensor, stream_args, tag, usrp_sink,
                            usrp_source)

START = 1_000_000_000  # Far ahead of any clock that has only followed the wall.


def through(sink, source, samples, margin=0, starts=(0,)):
    graph = Graph()
    graph.send(sink, [(START + start, samples) for start in starts])
    graph.record(source, starts[-1] + samples.shape[1] + margin, START)
    graph.finish()
    return graph.received()


def loopback(args, samples, receive_channels=None, **options):
    channels = len(samples)
    return through(usrp_sink(args, channels), usrp_source(args, receive_channels or channels),
                   samples, **options)


def fit(received, sent):
    """The flat matrix, and the SNR in dB."""
    matrix = received @ np.linalg.pinv(sent)
    return matrix, 10 * np.log10(np.var(matrix @ sent) / np.var(received - matrix @ sent))


@pytest.mark.parametrize("tx, rx", [(1, 1), (2, 1), (2, 2), (2, 3), (4, 4), (8, 16)])
def test_the_default_is_a_well_conditioned_matrix_at_40_db(tx, rx):
    sent = noise(tx, 20000)
    matrix, snr_db = fit(loopback("", sent, rx), sent)
    np.testing.assert_allclose(np.linalg.svd(matrix)[1], np.sqrt(max(rx, tx) / tx), atol=0.002)
    assert snr_db == pytest.approx(40, abs=0.2)


def test_devices_share_the_medium_and_its_settings():
    sent = noise(3, 20000)
    graph = Graph()
    for user, args in enumerate(["serial=a,snr_db=20", "serial=b", "serial=c,medium=other"]):
        graph.send(usrp_sink(args), [(START, sent[user:user + 1])])
    graph.record(usrp_source("serial=base", 4), 20000, START)
    graph.finish()
    matrix, snr_db = fit(graph.received(), sent)
    np.testing.assert_allclose(matrix.conj().T @ matrix, np.diag([2, 2, 0]), atol=0.02)
    assert snr_db == pytest.approx(20, abs=0.2)


def test_a_medium_dies_with_its_last_user():
    source = usrp_source("snr_db=10")
    source.set_time_now(uhd.time_spec(5000.0))
    assert usrp_sink("serial=other").get_time_now().get_real_secs() >= 5000
    with pytest.raises(ValueError, match="snr_db is '20' but was '10' before"):
        usrp_sink("snr_db=20")
    del source
    assert usrp_source("snr_db=20").get_time_now().get_real_secs() < 5000


def test_samples_are_rounded_to_16_bits_and_clipped():
    sent = 3 * noise(1, 10000)
    sink, source = usrp_sink("snr_db=inf"), usrp_source()
    source.set_gain(-6)
    clipped = np.clip(sent.real, -1, 1) + 1j * np.clip(sent.imag, -1, 1)
    received = through(sink, source, sent)
    np.testing.assert_allclose(received, clipped * 10 ** (-6 / 20), atol=2 * STEP)
    np.testing.assert_allclose(received / STEP, np.round(received / STEP), atol=0.01)
    peaks = np.maximum(abs(sent.real), abs(sent.imag))
    assert sensor(sink, "clipped") == np.sum(peaks > 1 - STEP / 2) > 100


def test_too_much_gain_clips_the_receiver():
    sent = noise(1, 10000)
    sink, source = usrp_sink("snr_db=inf,serial=tx"), usrp_source("serial=rx")
    source.set_gain(20)
    received = through(sink, source, sent)
    np.testing.assert_allclose(received.real, np.clip(10 * sent.real, -1, 1), atol=7 * STEP)
    peaks = np.maximum(abs(sent.real), abs(sent.imag))
    assert sensor(source, "clipped") == pytest.approx(np.sum(peaks > 0.1), abs=3)
    assert sensor(sink, "clipped") == 0


def test_sc16_passes_unchanged():
    sent = np.random.default_rng(0).integers(-32767, 32768, 20000)
    graph, recorder = Graph(), blocks.vector_sink_s(2)
    source = usrp_source("snr_db=inf", cpu_format="sc16")
    tags = [tag(0, "length", pmt.from_long(10000))]
    source.set_start_time(uhd.time_spec(START / RATE))
    graph.connect(blocks.vector_source_s(sent.tolist(), False, 2, tags),
                  usrp_sink(cpu_format="sc16"))
    graph.connect(source, blocks.head(4, 10000), recorder)
    graph.finish()
    np.testing.assert_array_equal(recorder.data(), sent)


def test_transmit_gain_raises_the_snr_and_receive_gain_does_not():
    sent = noise(1, 20000)
    sink, source = usrp_sink(), usrp_source()
    sink.set_gain(-10)
    source.set_gain(4)
    matrix, snr_db = fit(through(sink, source, sent), sent)
    assert matrix.item() == pytest.approx(10 ** (-6 / 20), abs=0.002)
    assert snr_db == pytest.approx(30, abs=0.2)


def test_tuning_draws_a_seeded_phase_for_each_channel():
    sent = noise(1, 2000)

    def phases(seed, tunings):
        sink, source = usrp_sink(f"seed={seed},snr_db=inf"), usrp_source("", 16)
        sink.set_center_freq(1e9)
        for channel in list(range(16)) * tunings:
            source.set_center_freq(1e9, channel)
        return fit(through(sink, source, sent), sent)[0][:, 0]

    first = phases(1, 1)
    np.testing.assert_allclose(abs(first), 1, atol=1e-3)
    np.testing.assert_array_equal(phases(1, 1), first)
    for other in (np.ones(16), phases(2, 1), phases(1, 2)):
        assert abs(np.mean(first * other.conj())) < 0.7


def test_the_frequency_offset_follows_from_both_ends_and_spans_bursts():
    sink, source = usrp_sink("cfo_hz=300,snr_db=inf"), usrp_source("", 3)
    sink.set_center_freq(uhd.tune_request(1e9 + 5000, 2e6))
    for channel, hz in enumerate([1e9, 1e9 + 20000, 1.1e9]):
        source.set_center_freq(uhd.tune_request(hz, -3e6), channel)
    received = through(sink, source, np.full((1, 5000), 0.5), starts=(0, 7777))
    times = np.r_[0:5000, 7777:12777]
    for row, hz in zip(received, [5300, -14700]):
        np.testing.assert_allclose(row[times], row[0] * np.exp(2j * np.pi * hz * times / RATE),
                                   atol=1e-3)
        assert abs(row[0]) == pytest.approx(0.5, abs=1e-3)
    assert not received[2].any()


def test_delay_skew_and_dc():
    sent = noise(2, 9000)
    received = loopback("delay=7,skew=3,dc=0.05,snr_db=inf", sent, margin=20)
    delayed = np.array([np.pad(sent[0], (7, 13)), np.pad(sent[1], (10, 10))])
    np.testing.assert_allclose(received, [[1, 1], [1, -1]] @ delayed / np.sqrt(2) + 0.05,
                               atol=3 * STEP)


@pytest.mark.parametrize("ppm", [-500, 500])
def test_the_clock_drifts_within_each_burst(ppm):
    def tone(times):
        return 0.5 * np.exp(0.3j * times)

    times = np.arange(20000)
    received = loopback(f"clock_ppm={ppm},snr_db=inf", tone(times)[None], starts=(0, 30000))[0]
    inner = times[50:-50]
    for start in (0, 30000):
        np.testing.assert_allclose(received[start + inner], tone(inner * (1 + ppm / 1e6)),
                                   atol=1e-3)


@pytest.mark.parametrize("hold", [0, 1])
def test_rayleigh_fading_has_its_profile_and_changes_by_burst(hold):
    received = loopback(f"fading=rayleigh,taps=3,decay_db=3,snr_db=inf,hold_fading={hold}",
                        np.array([[0.25, 0, 0, 0]]), 8, starts=range(0, 2000, 4))
    taps = 4 * received.reshape(8, -1, 4)
    assert np.all(taps == taps[:, :1]) == hold
    if not hold:
        profile = 10 ** (-0.3 * np.arange(3))
        np.testing.assert_allclose(np.mean(abs(taps) ** 2, axis=(0, 1)),
                                   [*profile / profile.sum(), 0], rtol=0.07)


def test_held_fading_moves_with_the_devices_time():
    args = "fading=rayleigh,profile=eva,snr_db=inf,hold_fading=1,doppler_hz=2000"
    whole = loopback(args, np.full((1, 40_000), 0.1), 8)
    parts = loopback(args, np.full((1, 1000), 0.1), 8, starts=(0, 39_000))
    np.testing.assert_allclose(parts[:, 39_050:39_950], whole[:, 39_050:39_950], atol=2e-4)
    lag = round(0.3827 * RATE / 2000)  # The first zero of J0.
    assert np.mean(abs(whole) ** 2) == pytest.approx(0.01, 0.1)
    assert abs(np.mean(whole[:, lag:] * whole[:, :-lag].conj())) < 0.001


def test_the_transmitters_phase_walks_at_its_linewidth():
    received = loopback("snr_db=inf,phase_noise_hz=100", np.full((1, 20_000), 0.5))[0]
    assert np.var(np.angle(received[1:] / received[:-1])) == pytest.approx(
        2 * np.pi * 100 / RATE, 0.05)


def test_a_timed_command_acts_on_its_sample():
    sink, source = usrp_sink("snr_db=inf"), usrp_source()
    source.set_command_time(uhd.time_spec((START + 1234) / RATE))
    source.set_gain(-20)
    source.clear_command_time()
    received = through(sink, source, np.full((1, 3000), 0.5))
    np.testing.assert_allclose(received[0], np.where(np.arange(3000) < 1234, 0.5, 0.05),
                               atol=STEP)


def test_what_companion_calls():
    sink, source = usrp_sink("master_clock_rate=30.72e6", 2), usrp_source("", 2)
    for block in (sink, source):
        block.set_clock_source("external", 0)
        block.set_time_source("external", 0)
        block.set_subdev_spec("A:3 A:1", 0)
        block.set_antenna("TX/RX", 1)
        block.set_bandwidth(2e6, 1)
        block.set_normalized_gain(0.5, 1)
        assert (block.get_antenna(1), block.get_bandwidth(1)) == ("TX/RX", 2e6)
        assert block.get_gain(1) == 0
        assert block.get_usrp_info(1)["mboard_serial"] == "virtual"
        assert block.get_sensor("lo_locked", 1).to_bool()
        assert block.get_mboard_sensor("ref_locked").to_bool()
    source.set_gain(-20, 0)
    source.set_time_unknown_pps(uhd.time_spec(500.0))
    assert 500 <= sink.get_time_now().get_real_secs() < 600
    assert sink.get_time_last_pps().get_frac_secs() == 0
    sent = noise(2, 20000)
    matrix, _ = fit(through(sink, source, sent), sent)
    np.testing.assert_allclose(np.linalg.norm(matrix, axis=1), [0.1, 1], atol=0.002)


@pytest.mark.parametrize("args, message", [
    ("snr=3", "snr.*snr_db"),
    ("snr_db=loud", "snr_db is 'loud': give a number"),
    ("snr_db=nan", "snr_db is nan"),
    ("late_every=1.5", "late_every is '1.5': give a whole number"),
    ("paced=2", "paced is 2: use 0 to 1"),
    ("fading=rice", "rice.*rayleigh"),
    ("taps=3", "add fading=rayleigh"),
    ("medium=a/b", "medium is 'a/b': use"),
    ("log=/dev/null/log", "log is '/dev/null/log': Not a directory"),
])
def test_bad_arguments_are_named(args, message):
    with pytest.raises(ValueError, match=message):
        uhd.usrp_source(f"type=virtual,{args}", stream_args(1, "fc32"))


def test_bad_settings_are_named():
    sink = usrp_sink()
    with pytest.raises(ValueError, match="RX2.*TX/RX"):
        sink.set_antenna("RX2")
    with pytest.raises(ValueError, match="B:0.*A:7"):
        sink.set_subdev_spec("B:0")


@pytest.mark.parametrize("wire, bits", [("sc8", 8), ("sc12", 12)])
@pytest.mark.parametrize("narrow_sink", [False, True])
def test_a_narrow_wire_format_adds_its_rounding_noise(wire, bits, narrow_sink):
    args, narrow = "type=virtual,snr_db=inf", uhd.stream_args("fc32", wire, channels=[0])
    sink = uhd.usrp_sink(args, narrow, "length") if narrow_sink else usrp_sink()
    source = usrp_source() if narrow_sink else uhd.usrp_source(args, narrow)
    sent = noise(1, 20000) / 2
    rounding = 2 * (2 / 2 ** bits) ** 2 / 12
    assert fit(through(sink, source, sent), sent)[1] == pytest.approx(
        10 * np.log10(np.var(sent) / rounding), abs=0.3)

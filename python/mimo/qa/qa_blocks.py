# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's blocks in real flowgraphs: nothing is lost, and both forms agree."""

import numpy as np
import pmt
import pytest
from air import OFDM_PRESETS
from gnuradio import blocks, gr, mimo, pdu as pdu_blocks

from link_graphs import (FORMS, Mailbox, assert_same_reports, bursts, deliver, feed, finish,
                         loopback, noise, pdu, post, random_packets, receive, run, through_air,
                         transmit, wait_until)

both_forms = pytest.mark.parametrize("form", FORMS)
all_presets = pytest.mark.parametrize("preset", OFDM_PRESETS)


def heard_from_all_users(preset):
    """Two frames. In the second, the last user of an uplink is silent."""
    format = mimo.FrameFormat(preset)
    sent = np.zeros((2, format.total_antennas, 6000), np.complex64)
    packets = []
    for frame in range(2):
        for user in range(max(format.users - frame, 1)):
            packets += random_packets([150 - 30 * user], seed=10 * frame + user)
            burst = bursts(format, packets[-1:], user=user,
                           modulation=["qam16", "qpsk"][(user + frame) % 2])
            sent[frame, user * format.antennas:][:format.antennas, :burst.shape[1]] = burst
    return through_air(np.concatenate(sent, axis=1), format.total_antennas + 1), packets


@both_forms
def test_ten_thousand_packets_of_every_size_arrive_back_to_back(form):
    sizes = np.random.default_rng(5).integers(1, 40, 10_000)
    sizes[500::500] = np.geomspace(40, 65_535, 19).round()
    sizes[[0, -1]] = 1, 65_535
    packets = random_packets(sizes)
    link = loopback(form, "2x2", modulation="qam16")
    assert deliver(link, packets) == packets
    assert (link.source.sent(), link.source.dropped(), link.source.queued()) == (10_000, 0, 0)


@both_forms
@all_presets
def test_blocks_send_the_samples_of_the_core(form, preset):
    packets = random_packets([1, 300, 2, 77])
    options = dict(modulation="qam64", code="conv:3/4", user=mimo.FrameFormat(preset).users - 1,
                   backoff_db=9, window=4, gap=33)
    sent = transmit(form, preset, packets, **options)
    np.testing.assert_array_equal(sent.samples, bursts(preset, packets, **options))

    lengths = [mimo.Transmitter(preset, **options).burst_length(len(p)) for p in packets]
    tags = [(sum(lengths[:i]), "packet_len", length) for i, length in enumerate(lengths)]
    assert sent.tags == [tags] * len(sent.samples)


@both_forms
@all_presets
@pytest.mark.parametrize("options", [{}, dict(estimator="ls", detector="zf")], ids=str)
def test_blocks_give_the_packets_and_reports_of_the_core(form, preset, options):
    samples, packets = heard_from_all_users(preset)
    core = mimo.Receiver(preset, len(samples), **options)
    expected = core.push(samples) + core.flush()
    heard = receive(form, preset, samples, samp_rate=64e3, **options)
    assert heard.payloads == packets
    assert_same_reports(heard.reports, expected)
    assert_same_reports(heard.reports, heard.pdus)
    assert set(heard.reports[0]) == set(expected[0]) | {"cfo_hz"}
    assert heard.reports[0]["cfo_hz"] == pytest.approx(200, abs=10)
    assert core.counters().items() <= heard.blocks[0].counters().items()


@both_forms
@pytest.mark.parametrize("chunk", [1, 7, 1000])
def test_results_do_not_depend_on_the_chunk_size(form, chunk):
    packets = random_packets([40, 1, 90])
    sent = transmit(form, "2x2", packets, chunk)
    np.testing.assert_array_equal(sent.samples, bursts("2x2", packets))
    assert sent.tags == transmit(form, "2x2", packets).tags

    samples = through_air(sent.samples, 2)
    heard = receive(form, "2x2", samples, chunk)
    assert heard.payloads == packets
    assert_same_reports(heard.reports, receive(form, "2x2", samples).reports)


@both_forms
def test_a_format_without_header_crc_or_round_sizes_goes_through(form):
    format = mimo.FrameFormat(fft_size=100, antennas=2, header=False, crc=False)
    symbols = 4
    packets = random_packets([symbols * 2 * format.data_count * 2 // 8] * 3)
    sent = transmit(form, format, packets, code="none", gap=100)
    heard = receive(form, format, through_air(sent.samples, 3), symbols=symbols)
    assert heard.payloads == packets
    assert [report["crc_ok"] for report in heard.reports] == [None] * 3


@both_forms
def test_an_empty_packet_is_dropped_and_counted(form):
    link = loopback(form, "siso")
    assert deliver(link, [b"", b"x", b""]) == [b"x"]
    assert link.source.dropped() == 2


@both_forms
def test_each_failure_is_reported_and_yields_no_pdu(form):
    format = mimo.FrameFormat("siso")
    packets = random_packets([200] * 4)
    frames = [bursts(format, [packet], gap=200) for packet in packets]
    frames[0][:, format.lead_length - 240:format.lead_length] = noise(240, 0.25)
    frames[1][:, format.lead_length + 400:][:, :800] = noise(800, 0.25)
    samples = through_air(np.concatenate(frames, axis=1), 1)[:, :-1000]

    heard = receive(form, format, samples)
    assert [r["failed_stage"] for r in heard.reports] == ["header", "crc", None, "truncated"]
    assert heard.payloads == [packets[2]]
    core = mimo.Receiver(format, 1)
    assert_same_reports(heard.reports, core.push(samples) + core.flush())
    if form == "single":
        counters = heard.blocks[0].counters()
        assert (counters["packets"], counters["failures"]) == (1, 3)


@both_forms
def test_the_shortest_input_ends_the_stream(form):
    packets = random_packets([100, 100])
    samples = bursts("2x2", packets)
    heard = receive(form, "2x2", [samples[0], samples[1, :-300]])
    assert [report["failed_stage"] for report in heard.reports] == [None, "truncated"]
    assert heard.blocks[0].counters()["samples"] == samples.shape[1] - 300


@both_forms
@pytest.mark.parametrize("count", [0, 1, 2])
def test_an_input_of_almost_nothing_ends(form, count):
    heard = receive(form, "siso", np.ones((1, count), np.complex64))
    assert heard.reports == []
    assert heard.blocks[0].counters()["samples"] == count


@both_forms
def test_run_loses_nothing_between_stock_blocks_at_either_end(form):
    data = random_packets([3000])[0]
    for _ in range(10):
        link = loopback(form, "siso")
        cut = pdu_blocks.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
        link.top.connect(blocks.vector_source_b(list(data)),
                         blocks.stream_to_tagged_stream(1, 1, 30, "packet_len"), cut)
        link.top.msg_connect(cut, "pdus", link.source, "pdus")
        join, sink = pdu_blocks.pdu_to_tagged_stream(gr.types.byte_t), blocks.vector_sink_b()
        link.top.msg_connect(link.receiving[-1], "pdus", join, "pdus")
        link.top.connect(join, sink)
        run(link.top)
        assert bytes(sink.data()) == data
        assert b"".join(link.pdus.payloads()) == data


@both_forms
def test_metadata_overrides_the_settings_for_one_packet(form):
    link = loopback(form, "siso")
    deliver(link, [pdu(b"a", modulation="qam64", code="none", seq=65_535, other=1), pdu(b"b"),
                   pdu(b"c", last=True, modulation=None)])
    assert [(r["modulation"], r["code"], r["seq"], r["last"]) for r in link.pdus.dicts()] == [
        ("qam64", "none", 65_535, False), ("qpsk", "conv:1/2", 0, False),
        ("qpsk", "conv:1/2", 1, True)]


@both_forms
def test_setters_take_effect_while_running(form):
    link = loopback(form, "2x2")
    reports = Mailbox(link.top, link.receiving[-1], "reports")
    link.top.start()
    post(link.source, [b"before" * 50])
    wait_until(lambda: len(link.pdus) == 1)
    link.source.set_modulation("qam16")
    link.source.set_code("conv:5/6")
    link.sending[-1].set_backoff_db(22)
    with pytest.raises(ValueError, match="qam17"):
        link.source.set_modulation("qam17")
    with pytest.raises(ValueError, match="backoff_db"):
        link.sending[-1].set_backoff_db(float("nan"))
    post(link.source, [b"after" * 60])
    finish(link.source)
    link.top.wait()
    before, after = reports.dicts()
    assert (after["modulation"], after["code"]) == ("qam16", "conv:5/6")
    assert before["power_db"] - after["power_db"] == pytest.approx(10, abs=0.3)


@both_forms
def test_locking_the_flowgraph_loses_no_sample(form):
    link = loopback(form, "siso")
    link.top.start()
    packets = random_packets([50] * 3)
    for count, packet in enumerate(packets, 1):
        post(link.source, [packet])
        wait_until(lambda: len(link.pdus) == count)
        link.top.lock()
        link.top.unlock()
    finish(link.source)
    link.top.wait()
    assert link.pdus.payloads() == packets
    assert link.receiving[0].counters()["samples"] == bursts("siso", packets).shape[1]


def test_the_symbols_port_carries_points_of_the_constellation():
    top = gr.top_block()
    receiver = mimo.receiver("2x2", 2)
    feed(top, receiver, through_air(bursts("2x2", random_packets([400]), modulation="qam16"), 2))
    mailbox = Mailbox(top, receiver, "symbols")
    run(top)
    (frame,) = mailbox.dicts()
    assert frame["symbols"].shape == (frame["payload_symbols"] * 2 * 48,)
    levels = frame["symbols"].view(np.float32) * np.sqrt(10)
    assert set(np.round(levels)) == {-3, -1, 1, 3}


@pytest.mark.parametrize("make, cause", [
    (lambda: mimo.transmitter("2x2", modulation="qam17"), "qam17"),
    (lambda: mimo.transmitter("2x2", queue_limit=0), "queue_limit"),
    (lambda: mimo.encoder("2x2", code="conv:9/10"), "conv:9/10"),
    (lambda: mimo.encoder("uplink-2", user=2), "user"),
    (lambda: mimo.ofdm_modulator("2x2", window=9), "window"),
    (lambda: mimo.receiver("2x2", -1), "rx_antennas"),
    (lambda: mimo.receiver("4x4", 2, detector="zf"), "antennas"),
    (lambda: mimo.receiver("2x2", 2, samp_rate=0), "samp_rate"),
    (lambda: mimo.frame_sync("2x2", 17), "rx_antennas"),
    (lambda: mimo.channel_estimator("2x2", 2, "guess"), "guess"),
    (lambda: mimo.detector("alamouti", 2), "STBC Decoder"),
    (lambda: mimo.stbc_decoder("2x2", 2), "use the Detector"),
    (lambda: mimo.report_to_dict(pmt.from_long(1)), "not a report"),
])
def test_what_cannot_work_is_refused_with_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()

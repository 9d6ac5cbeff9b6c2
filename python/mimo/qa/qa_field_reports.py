# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults that people have reported from other OFDM links in GNU Radio."""

import numpy as np
import pmt
import pytest
from gnuradio import gr, mimo

from link_graphs import (FORMS, bursts, deliver, finish, loopback, noise, pdu, post,
                         random_packets, receive, tags_of, tap, through_air, transmit,
                         transmit_blocks, wait_until)

pytestmark = pytest.mark.parametrize("form", FORMS)


@pytest.mark.parametrize("chunk", [13, 80, 4097])
def test_a_noiseless_loopback_loses_nothing_whatever_the_chunks(form, chunk):
    """https://github.com/gnuradio/gnuradio/issues/6891"""
    packets = random_packets(range(1, 41))
    assert deliver(loopback(form, "siso", gap=57), packets, chunk) == packets


def test_a_frame_does_not_swallow_the_start_of_the_next(form):
    """https://github.com/gnuradio/gnuradio/pull/5092"""
    packets = random_packets([1, 200] * 50)
    lengths = [mimo.Transmitter("2x2").burst_length(len(packet)) for packet in packets]
    heard = receive(form, "2x2", through_air(bursts("2x2", packets, gap=0), 2))
    assert heard.payloads == packets
    np.testing.assert_allclose(np.diff([r["start"] for r in heard.reports]), lengths[:-1], atol=4)


def test_a_header_that_does_not_match_its_frame_stalls_nothing(form):
    """https://github.com/gnuradio/gnuradio/pull/2617"""
    promises_more = bursts("2x2", random_packets([60_000]))[:, :2000]
    other_format = np.repeat(bursts("siso", random_packets([100]), gap=300), 2, axis=0)
    packets = random_packets([50] * 3)
    sent = np.concatenate([other_format, promises_more, bursts("2x2", packets)], axis=1)
    heard = receive(form, "2x2", through_air(sent, 2))
    assert heard.payloads == packets
    assert heard.reports[-4]["failed_stage"] == "truncated"


@pytest.mark.parametrize("preset", ["siso", "4x4", "alamouti"])
def test_a_lone_packet_arrives_without_waiting_for_another(form, preset):
    """https://github.com/bastibl/gr-ieee802-15-4/issues/43"""
    link = loopback(form, preset)
    link.top.start()
    try:
        post(link.source, [b"alone"])
        wait_until(lambda: len(link.pdus) == 1)
    finally:
        link.top.stop()
        link.top.wait()
    assert link.pdus.payloads() == [b"alone"]


def test_the_tail_of_a_burst_leaves_without_further_input(form):
    """https://github.com/gnuradio/gnuradio/issues/1976"""
    top = gr.top_block()
    stages = transmit_blocks(top, form, "2x2", window=4, gap=10)
    sinks = [tap(top, stages[-1], port) for port in range(2)]
    expected = bursts("2x2", [bytes(1000)], window=4, gap=10)
    top.start(408)
    try:
        post(stages[0], [bytes(1000)])
        wait_until(lambda: all(len(sink.data()) == expected.shape[1] for sink in sinks))
    finally:
        top.stop()
        top.wait()
    np.testing.assert_array_equal([sink.data() for sink in sinks], expected)
    assert tags_of(sinks[0]) == [(0, "packet_len", expected.shape[1])]
    assert pmt.is_integer(sinks[0].tags()[0].value), "the USRP Sink takes only a PMT long"


def test_a_frame_need_not_fit_a_buffer(form):
    """https://github.com/bastibl/gr-ieee802-11/issues/210"""
    link = loopback(form, "siso", modulation="bpsk")
    link.sending[-1].set_max_output_buffer(512)
    packets = random_packets([4000, 5])
    assert deliver(link, packets) == packets
    assert link.sending[-1].max_output_buffer(0) < 80 * link.pdus.dicts()[0]["payload_symbols"]


def test_packets_of_ten_thousand_bytes_and_more_do_not_freeze_the_link(form):
    """https://github.com/gnuradio/gnuradio/issues/3541"""
    packets = random_packets([10_000, 65_535, 10_000])
    assert deliver(loopback(form, "siso", modulation="bpsk"), packets) == packets


def test_a_bad_message_is_dropped_and_the_block_goes_on(form):
    """https://github.com/bastibl/gr-ieee802-11/issues/55"""
    bad = [pdu(bytes(65_536)), pmt.PMT_NIL, pmt.intern("text"), pmt.to_pmt({"a": 1}),
           pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(4, 0)),
           pmt.cons(pmt.from_long(3), pmt.make_u8vector(4, 0)),
           pdu(b"x", modulation="qam17"), pdu(b"x", code=5), pdu(b"x", seq=65_536),
           pdu(b"x", last="yes")]
    link = loopback(form, "siso")
    assert deliver(link, [b"first", *bad, b"last"]) == [b"first", b"last"]
    assert (link.source.sent(), link.source.dropped()) == (2, len(bad))


def test_the_queue_is_bounded_and_its_drops_are_visible(form):
    """https://github.com/bastibl/gr-ieee802-11/issues/68"""
    link = loopback(form, "siso", queue_limit=10)
    packets = random_packets([20] * 101)
    post(link.source, packets[:100])
    link.top.start()
    wait_until(lambda: len(link.pdus) == 10)
    post(link.source, packets[100:])
    finish(link.source)
    link.top.wait()
    assert link.pdus.payloads() == packets[:10] + packets[100:]
    assert [report["seq"] for report in link.pdus.dicts()] == [*range(10), 100]
    assert (link.source.sent(), link.source.dropped()) == (11, 90)


def test_an_idle_input_with_dc_stays_on_the_cheap_path(form):
    """https://github.com/bastibl/gr-ieee802-11/issues/58"""
    heard = receive(form, "2x2", noise((2, 300_000), 0.01) + np.complex64(0.2 - 0.1j))
    counters = heard.blocks[0].counters()
    assert (counters["samples"], counters["frames"], counters["false_alarms"]) == (300_000, 0, 0)


@pytest.mark.parametrize("tone", [0, 4, 5.3])
def test_dc_or_a_tone_is_not_taken_for_a_frame(form, tone):
    """https://github.com/bastibl/gr-ieee802-11/issues/256"""
    steady = 0.25 * np.exp(2j * np.pi * tone / 64 * np.arange(50_000))
    idle = noise((2, len(steady)), 0.003) + steady.astype(np.complex64)
    frames = through_air(bursts("2x2", [b"real"]), 2) + np.complex64(0.25 * (tone == 0))
    heard = receive(form, "2x2", np.concatenate([idle, frames], axis=1))
    assert [report["payload"] for report in heard.reports] == [b"real"]


def test_the_level_is_set_in_db_clipping_is_counted_and_any_scale_decodes(form):
    """https://www.ruby-forum.com/t/re-ofdm-test-with-usrp/234655"""
    packets = random_packets([1500] * 2)
    hot = transmit(form, "2x2", packets, backoff_db=3)
    at_the_rail = np.maximum(abs(hot.samples.real), abs(hot.samples.imag))
    assert at_the_rail.max() == 1
    assert hot.blocks[-1].clipped() == np.count_nonzero(at_the_rail == 1)

    clean = transmit(form, "2x2", packets, backoff_db=15, modulation="qam64")
    assert clean.blocks[-1].clipped() == 0
    np.testing.assert_allclose(10 * np.log10(np.mean(abs(clean.samples) ** 2, axis=1)), -15,
                               atol=0.3)
    for scale in (1e-4, 1, 1e4):
        samples = through_air(clean.samples, 2, 0.001) * np.float32(scale)
        assert receive(form, "2x2", samples).payloads == packets

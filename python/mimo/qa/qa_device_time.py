# SPDX-License-Identifier: GPL-3.0-or-later
"""tx_time and rx_time, with a clock that the test sets."""

import subprocess
import sys
import time
from fractions import Fraction

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo

from link_graphs import (FORMS, Mailbox, bursts, feed, random_packets, receive_blocks, run,
                         tags_of, tap, through_air, wait_until)

RATE = 1_000_000
both_forms = pytest.mark.parametrize("form", FORMS)


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value,
                             "srcid": pmt.PMT_F})


def time_tags(offset, sample, seconds=0, rate=RATE):
    time = pmt.make_tuple(pmt.from_uint64(seconds + sample // rate),
                          pmt.from_double(sample % rate / rate))
    return [tag(offset, "rx_time", time), tag(offset, "rx_rate", pmt.from_double(rate))]


def in_samples(time):
    return round((time[0] + Fraction(time[1])) * RATE)


def listen(form, samples, tags, chunk=10_000_000):
    top = gr.top_block()
    stages = receive_blocks(top, form, "2x2", 2)
    feed(top, stages[0], samples, tags)
    reports = Mailbox(top, stages[-1], "reports")
    run(top, chunk)
    return reports.dicts(), stages[0]


@both_forms
@pytest.mark.parametrize("chunk", [333, 10_000_000])
def test_a_gap_costs_only_the_frame_that_spans_it(form, chunk):
    packets = random_packets([200] * 6)
    samples = through_air(bursts("2x2", packets), 2)
    length = (samples.shape[1] - 300) // 6
    cut, missing, epoch = 150 + 2 * length + 1000, length - 1000, 1_800_000_000
    heard = np.delete(samples, np.s_[cut:cut + missing], axis=1)
    retune = 150 + length // 2
    tags = [*time_tags(0, 999_000, epoch), *time_tags(retune, 999_000 + retune, epoch),
            *time_tags(cut, 999_000 + cut + missing, epoch)]

    reports, block = listen(form, heard, tags, chunk)
    assert [r["failed_stage"] for r in reports] == [None, None, "truncated", None, None, None]
    assert [r["payload"] for r in reports if r["crc_ok"]] == packets[:2] + packets[3:]
    for number, report in enumerate(reports):
        true = epoch * RATE + 999_000 + 150 + number * length
        assert abs(in_samples(report["rx_time"]) - true) <= 4  # The cyclic delay.
    counters = block.counters()
    assert (counters["gaps"], counters["lost_samples"]) == (1, missing)
    assert counters["time_s"] == pytest.approx(epoch + (999_000 + samples.shape[1]) / RATE,
                                               abs=1e-6)


@both_forms
def test_malformed_time_tags_are_ignored(form):
    packets = random_packets([200] * 2)
    nan = pmt.from_double(float("nan"))
    values = [pmt.PMT_NIL, nan, pmt.intern("soon"), pmt.make_tuple(pmt.from_long(-1), nan),
              pmt.make_tuple(pmt.from_uint64(2 ** 63), pmt.from_double(0)), pmt.from_long(-5)]
    tags = [tag(500 * i, key, value) for i, value in enumerate(values)
            for key in ("rx_time", "rx_rate")]
    reports, block = listen(form, through_air(bursts("2x2", packets), 2), tags)
    assert [r["payload"] for r in reports] == packets
    assert "rx_time" not in reports[0] and block.counters()["time_s"] is None


@both_forms
def test_the_level_of_each_antenna_is_measured(form):
    samples = np.stack([np.full(6100, 0.1), np.resize([1j, 0, 0, 0], 6100)]).astype(np.complex64)
    _, block = listen(form, samples, [])
    assert block.take_levels() == [pytest.approx({"power_db": -20, "clipped": 0}),
                                   pytest.approx({"power_db": -6.0206, "clipped": 0.25})]
    assert np.isnan(block.take_levels()[0]["power_db"])


class Scheduled:
    """Bursts of these lengths through a scheduler. A negative length is untagged."""

    def __init__(self, lengths, clock, **options):
        starts = np.cumsum([0, *np.abs(lengths)])
        self.samples = (np.arange(starts[-1]) * np.array([[1], [1j]])).astype(np.complex64)
        self.top = gr.top_block()
        self.block = mimo.burst_scheduler(2, RATE, clock, **options)
        feed(self.top, self.block, self.samples,
             [tag(int(start), "packet_len", pmt.from_long(length))
              for start, length in zip(starts, lengths) if length > 0])
        self.sinks = [tap(self.top, self.block, port) for port in range(2)]

    def starts(self):
        assert tags_of(self.sinks[0]) == tags_of(self.sinks[1])
        return [in_samples(value) for _, key, value in tags_of(self.sinks[0]) if key == "tx_time"]


@pytest.mark.parametrize("chunk", [7, 10_000_000])
def test_bursts_follow_each_other_from_the_lead_on(chunk):
    graph = Scheduled([100, 50_000, 1, 300], lambda: 1_800_000_000.25, guard=10)
    run(graph.top, chunk)
    starts = graph.starts()
    assert starts[0] == pytest.approx(1_800_000_000_300_000, abs=2)
    assert list(np.diff(starts)) == [110, 50_010, 11]
    np.testing.assert_array_equal([sink.data() for sink in graph.sinks], graph.samples)
    assert [(offset, value) for offset, key, value in tags_of(graph.sinks[0])
            if key == "packet_len"] == [(0, 100), (100, 50_000), (50_100, 1), (50_101, 300)]


@pytest.mark.parametrize("advance", [0, 7, -7])
def test_slots_are_a_grid_of_device_time_and_bursts_must_fit(advance):
    graph = Scheduled([900, 1001, -40, 990, 10], lambda: 2.000_300, slot=1000, advance=advance)
    run(graph.top)
    assert graph.starts() == [2_051_000 - advance, 2_052_000 - advance, 2_054_000 - advance]
    assert len(graph.sinks[0].data()) == 1900
    assert graph.block.counters().items() >= {"bursts": 3, "dropped": 1}.items()


def test_the_lead_is_bounded_and_a_clock_that_is_set_back_is_followed():
    now = [100.0]
    graph = Scheduled([60_000] * 6, lambda: now[0], guard=0)
    graph.top.start()
    wait_until(lambda: graph.block.counters()["bursts"] == 3)
    time.sleep(0.05)
    assert graph.block.counters()["end_s"] == pytest.approx(100.23)
    now[0] = 0.0
    graph.top.wait()
    assert graph.starts()[3:] == [50_000, 110_000, 170_000]


@pytest.mark.parametrize("clock", [lambda: 1 / 0, lambda: float("nan"), lambda: "noon"])
def test_a_broken_clock_drops_bursts_and_ends_no_thread(clock):
    graph = Scheduled([10, 10], clock)
    run(graph.top)
    assert (graph.starts(), graph.block.counters()["dropped"]) == ([], 2)


def test_events_count_once_for_all_channels_and_other_messages_do_no_harm():
    top, block = gr.top_block(), mimo.burst_scheduler(1, RATE, lambda: 0)
    top.connect(blocks.null_source(8), blocks.throttle(8, 1000), block, blocks.null_sink(8))

    def event(channel, *codes):
        fields = pmt.dict_add(pmt.make_dict(), pmt.intern("channel"), pmt.from_uint64(channel))
        listed = pmt.PMT_NIL
        for code in codes:
            listed = pmt.cons(pmt.intern(code), listed)
        return pmt.cons(pmt.intern("uhd_async_msg"),
                        pmt.dict_add(fields, pmt.intern("event_code"), listed))

    for message in [pmt.PMT_NIL, pmt.cons(pmt.PMT_T, pmt.PMT_T), pmt.to_pmt({"a": 1}),
                    event(0, "time_error"), event(1, "time_error"), event(0, "unheard_of"),
                    event(1, "underflow_in_packet", "seq_error"), event(0, "burst_ack")]:
        block._post(pmt.intern("async_msgs"), message)
    top.start()
    wait_until(lambda: block.counters()["acknowledged"] == 1)
    top.stop()
    top.wait()
    assert block.counters().items() >= {"late": 1, "underflows": 1, "sequence_errors": 1}.items()


@pytest.mark.parametrize("options, cause", [
    ({"clock": 3}, "clock is 3"), ({"lead_s": 0.3}, "max_lead_s is 0.2"),
    ({"advance": 5}, "give slot"), ({"samp_rate": 0}, "samp_rate"), ({"length_tag": ""}, "empty")])
def test_mistakes_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        mimo.burst_scheduler(**{"antennas": 1, "samp_rate": RATE, "clock": float, **options})


def test_a_restart_keeps_the_buffer_and_sends_no_rest_of_a_burst():
    tags = [tag(0, "packet_len", pmt.from_long(1000))]
    scheduler, out = mimo.burst_scheduler(1, RATE, lambda: 1.0), blocks.vector_sink_c()
    top = gr.top_block()
    source = blocks.vector_source_c([1] * 100, tags=tags)
    top.connect(source, scheduler, out)
    run(top)
    source.set_data([2] * 50 + [3] * 20, [tag(50, "packet_len", pmt.from_long(20))])
    run(top)
    assert list(out.data()) == [1] * 100 + [3] * 20
    assert scheduler.counters()["dropped"] == 0
    assert scheduler.max_output_buffer(0) == -1  # Or it would override the minimum.


def test_python_may_exit_while_the_scheduler_runs():
    script = """if True:
        import threading, time
        from gnuradio import blocks, gr, mimo
        asked = threading.Event()
        def clock():
            asked.set()
            time.sleep(0.01)
            return time.monotonic()
        top = gr.top_block()
        top.connect(blocks.null_source(8), blocks.stream_to_tagged_stream(8, 1, 99, "packet_len"),
                    mimo.burst_scheduler(1, 1e6, clock), blocks.null_sink(8))
        top.start()
        asked.wait()"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)

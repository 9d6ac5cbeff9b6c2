# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP's clock, its strictness and its faults."""
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, uhd

from virtual_radios import (RATE, STEP, Graph, noise, read_log, sensor, tag, time_value,
                            usrp_sink, usrp_source, wait_until)

START = 1_000_000_000


def on_air(length, bursts):
    samples = np.zeros(length, complex)
    for start, burst in bursts:
        samples[start - START:][:burst.shape[1]] += burst[0]
    return samples


def idle_source():
    source = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
    source.set_min_output_buffer(1 << 16)
    return source


def post(source, samples, key, value):
    tags = pmt.dict_add(pmt.make_dict(), pmt.intern(key), value)
    source.to_basic_block()._post(
        pmt.intern("pdus"), pmt.cons(tags, pmt.init_c32vector(len(samples), list(samples))))


class Sender(gr.sync_block):
    """Times each burst from the clock, and may stall between the reading and the sending."""

    def __init__(self, sink, count, length, stall_s=0.0):
        super().__init__("sender", None, [np.complex64])
        self.clock, self.rate = sink.get_time_now, sink.get_samp_rate()
        self.count, self.length, self.stall_s = count, length, stall_s
        self.starts, self.left = [], 0

    def work(self, _, outputs):
        if self.left == 0:
            if len(self.starts) == self.count:
                return -1
            now = round(self.clock().get_real_secs() * self.rate)
            end = self.starts[-1] + self.length if self.starts else 0
            start = max(end, now + int(0.05 * self.rate))
            if start > now + 0.2 * self.rate:
                time.sleep(0.002)
                return 0
            if len(self.starts) % 10 == 5:
                time.sleep(self.stall_s)
            self.starts.append(start)
            for key, value in [("length", pmt.from_long(self.length)),
                               ("tx_time", time_value(start, self.rate))]:
                self.add_item_tag(0, tag(self.nitems_written(0), key, value))
            self.left = self.length
        count = min(self.left, len(outputs[0]))
        outputs[0][:count] = 0.25
        self.left -= count
        return count


class Meter(gr.sync_block):
    """Sums each input."""

    def __init__(self, channels):
        super().__init__("meter", [np.complex64] * channels, None)
        self.sums = np.zeros(channels, complex)

    def work(self, inputs, _):
        self.sums += [row.sum(dtype=complex) for row in inputs]
        return len(inputs[0])


def metered(graph, source, channels):
    meter = Meter(channels)
    for port in range(channels):
        graph.connect((source, port), (meter, port))
    return meter


@pytest.mark.parametrize("rate", [1e6, 20e6])
def test_two_stalling_senders_lose_nothing(rate):
    graph = Graph(rate)
    sinks = [usrp_sink(f"serial={name},snr_db=inf", rate=rate) for name in "ab"]
    source = usrp_source("serial=base", 2, rate)
    senders = [Sender(sinks[0], 30, 20000, 0.1), Sender(sinks[1], 20, 7000, 0.15)]
    for sender, sink in zip(senders, sinks):
        graph.connect(sender, sink)
    meter = metered(graph, source, 2)
    expected = 0.25 / np.sqrt(2) * np.array([[1, 1], [1, -1]]) @ [30 * 20000, 20 * 7000]
    with graph.running():
        wait_until(lambda: np.allclose(meter.sums, expected, rtol=3e-4))
    assert [sensor(sink, "bursts") for sink in sinks] == [30, 20]
    assert sensor(source, "overflows") == 0


def test_a_receiver_that_starts_later_misses_nothing():
    sending, receiving = Graph(), Graph()
    sink, source = usrp_sink("snr_db=inf,grace=10"), usrp_source("", 2)
    sender = Sender(sink, 5, 1000)
    sending.connect(sender, sink)
    sending.finish()
    time.sleep(0.3)
    receiving.record(source, 100000)
    receiving.finish()
    heard = np.flatnonzero(receiving.received()[0]) + receiving.time_tags()[0][1]
    np.testing.assert_array_equal(heard, np.add.outer(sender.starts, np.arange(1000)).ravel())


def test_a_silent_sender_and_an_unstarted_receiver_only_delay_the_clock():
    graph = Graph()
    silent, unstarted = usrp_sink("serial=silent,grace=0.05"), usrp_source("serial=unstarted")
    graph.connect(idle_source(), silent)
    graph.record(usrp_source(), 50000)
    with graph.running():
        wait_until(lambda: graph.received().size == 50000)
    assert np.var(graph.received()) == pytest.approx(10 ** -5.2, rel=0.03)
    assert sensor(unstarted, "overflows") == 0


def test_a_source_alone_and_a_sink_alone_outrun_the_wall():
    graph = Graph(1e3)
    graph.record(usrp_source("medium=one,paced=0", 2, 1e3), 1000000)
    sink = usrp_sink("medium=two", rate=1e3)
    graph.send(sink, [(START * n, noise(1, 100)) for n in (1, 2, 3)])
    graph.finish()
    assert graph.received().shape == (2, 1000000)
    assert len(graph.time_tags()) == 1
    assert sensor(sink, "bursts") == 3


def test_late_bursts_are_dropped_and_others_acknowledged(tmp_path):
    sink, source = usrp_sink(f"snr_db=inf,log={tmp_path}/log", 2), usrp_source()
    sink.set_time_now(uhd.time_spec(10.0))
    good = [(START + 100, noise(2, 9000)), (START + 9100, noise(2, 500, 1))]
    graph = Graph()
    graph.send(sink, [(5000, noise(2, 300)), good[0], (START + 9099, noise(2, 20000)), good[1]])
    graph.record(source, 40000, START)
    graph.finish()
    summed = [(start, burst.sum(axis=0, keepdims=True) / np.sqrt(2)) for start, burst in good]
    np.testing.assert_allclose(graph.received()[0], on_air(40000, summed), atol=3 * STEP)
    assert (sensor(sink, "bursts"), sensor(sink, "late_bursts")) == (2, 2)
    assert read_log(tmp_path / "log", "late") == [(5000, 300), (START + 9099, 20000)]
    assert read_log(tmp_path / "log", "burst") == [(START + 100, 9000), (START + 9100, 500)]


def test_injected_transmit_faults_hit_only_their_bursts(tmp_path):
    sink = usrp_sink("late_every=3,lates=2,underflow_every=4,underflows=1,"
                     f"sequence_error_every=5,snr_db=inf,log={tmp_path}/log")
    bursts = [(START + 6000 * n, noise(1, 6000, n)) for n in range(10)]
    graph = Graph()
    # Unlike a vector source, this one does not end, so the sink keeps reporting.
    graph.connect(source := idle_source(), sink)
    graph.watch(sink)
    graph.record(usrp_source(), 60000, START)
    for start, samples in bursts:
        post(source, samples[0], "tx_time", time_value(start))
    with graph.running():
        wait_until(lambda: graph.received().size == 60000 and len(graph.events()) == 12)

    expected = on_air(60000, bursts).reshape(10, -1)
    expected[[2, 5]] = expected[3, 128:] = expected[[4, 9], 128:640] = 0
    np.testing.assert_allclose(graph.received()[0], expected.ravel(), atol=STEP)
    assert sorted(graph.events()) == sorted(
        [("burst_ack", 0, START + 6000 * (n + 1)) for n in (0, 1, 4, 6, 7, 8, 9)]
        + [("time_error", 0, START + 6000 * n) for n in (2, 5)]
        + [("underflow", 0, START + 18128)]
        + [("seq_error", 0, START + 6000 * n + 128) for n in (4, 9)])
    counts = [sensor(sink, name) for name in ("late_bursts", "underflows", "sequence_errors")]
    assert counts == [2, 1, 2]
    assert read_log(tmp_path / "log", "underflow") == [(START + 18000, 128)]


def test_an_injected_overflow_is_a_jump_in_time(tmp_path):
    source = usrp_source("overflow_every=5000,overflow_length=700,overflows=3,snr_db=inf,"
                         f"log={tmp_path}/log", 2)
    sent = noise(1, 40000)
    graph = Graph()
    graph.send(usrp_sink(), [(START, sent)])
    graph.record(source, 30000, START)
    graph.finish()
    gaps = [5000, 10700, 16400]
    kept = np.delete(sent[0], np.add.outer(gaps, np.arange(700)).ravel())[:30000]
    for port in (0, 1):
        np.testing.assert_allclose(graph.received()[port], kept, atol=STEP)
        assert graph.time_tags(port) == [(5000 * n, START + 5700 * n) for n in range(4)]
    assert sensor(source, "overflows") == 3
    assert read_log(tmp_path / "log", "overflow") == [(START + gap, 700) for gap in gaps]


def test_a_continuous_stream_starts_at_the_time_of_its_empty_first_packet():
    sink, sent = usrp_sink("snr_db=inf", 2, length_tag=""), noise(2, 30000)
    sink.set_start_time(uhd.time_spec((START + 500) / RATE))
    graph = Graph()
    graph.play(sink, sent)
    graph.record(usrp_source(), 31000, START)
    graph.finish()
    np.testing.assert_allclose(graph.received()[0],
                               np.pad(sent.sum(axis=0) / np.sqrt(2), 500), atol=3 * STEP)


def test_the_empty_start_of_burst_swallows_the_first_end_of_burst():
    sink = usrp_sink("grace=0.02", length_tag="")
    graph = Graph()
    graph.connect(idle := idle_source(), sink)
    with graph.running():
        # A burst of one sample cannot be split between two sends.
        post(idle, [0.5], "tx_eob", pmt.PMT_T)
        wait_until(lambda: sensor(sink, "underflows") == 1)
        assert sensor(sink, "bursts") == 0
        post(idle, [0.5], "tx_eob", pmt.PMT_T)
        wait_until(lambda: sensor(sink, "bursts") == 1)
    assert sensor(sink, "underflows") == 1


def test_several_channels_refuse_an_untimed_start():
    source, graph = usrp_source("", 2), Graph()
    graph.record(source, 1000)
    graph.finish()
    command = uhd.stream_cmd_t(uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS)
    command.stream_now = True
    with pytest.raises(RuntimeError, match="untimed start cannot align 2 receive channels"):
        source.issue_stream_cmd(command)


def test_a_start_in_the_past_gives_nothing():
    source, graph = usrp_source(), Graph()
    source.set_time_now(uhd.time_spec(10.0))
    graph.record(source, 1000, 5000)
    with graph.running():
        wait_until(lambda: source.get_time_now().get_real_secs() > 10.3)
    assert graph.received().size == 0


def test_a_finite_acquisition_ends():
    assert np.shape(usrp_source("", 2).finite_acquisition_v(10000)) == (2, 10000)


def test_paced_the_clock_is_the_wall_and_a_slow_reader_overflows(tmp_path):
    class Dozer(gr.sync_block):
        def work(self, inputs, _):
            time.sleep(0.6 if self.nitems_read(0) == 0 else 0)
            return len(inputs[0])

    source, graph = usrp_source(f"paced=1,log={tmp_path}/log"), Graph()
    graph.record(source, 600000)
    dozer = Dozer("dozer", [np.complex64], None)
    graph.connect(source, blocks.head(8, 600000), dozer)
    begin = time.monotonic()
    graph.finish()
    tags = graph.time_tags()
    assert time.monotonic() - begin > (tags[-1][1] - tags[0][1] + 600000 - tags[-1][0]) / RATE
    gaps = [(then + offset - before, now - then - offset + before)
            for (before, then), (offset, now) in zip(tags, tags[1:])]
    assert gaps and gaps == read_log(tmp_path / "log", "overflow")[:len(gaps)]


def test_paced_a_stalling_sender_is_late():
    sink, graph = usrp_sink("paced=1"), Graph()
    sender = Sender(sink, 6, 1000, stall_s=0.3)
    graph.connect(sender, sink)
    graph.finish()
    assert sensor(sink, "late_bursts") >= 1


def test_the_pps_goes_on_while_the_medium_waits_for_a_block():
    graph = Graph()
    graph.connect(idle_source(), usrp_sink("grace=100"))
    with graph.running():
        source = usrp_source("serial=second")
        source.set_time_unknown_pps(uhd.time_spec(500.0))
        assert 500 <= source.get_time_now().get_real_secs() < 600


def test_there_is_no_pps_without_a_time_source():
    source = usrp_source()
    source.set_time_source("none", 0)
    with pytest.raises(RuntimeError, match="No PPS"):
        source.set_time_unknown_pps(uhd.time_spec(0.0))

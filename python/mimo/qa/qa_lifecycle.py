# SPDX-License-Identifier: GPL-3.0-or-later
"""Stopping and locking flowgraphs of Python blocks and radios. lib/blocks/qa has the others."""

import time

import numpy as np
import pytest
from gnuradio import gr, mimo
from link_graphs import Mailbox, chain, wait_until
from virtual_radios import RATE, usrp_sink, usrp_source


def lock_and_unlock(top):
    top.lock()
    top.unlock()


def stop_and_start(top):
    top.stop()
    top.wait()
    top.start()


each_interruption = pytest.mark.parametrize("interrupt", [lock_and_unlock, stop_and_start])


def interrupt_often(top, interrupt, mailbox, times):
    """Packets must flow again after every few interruptions."""
    rng = np.random.default_rng(1)
    top.start()
    try:
        for _ in range(times):
            for pause_s in rng.uniform(0, 0.005, 2):
                time.sleep(pause_s)
                interrupt(top)
            enough = len(mailbox) + 20
            wait_until(lambda: len(mailbox) >= enough)
    finally:
        top.stop()
        top.wait()


def assert_sent_in_order(reports, packet_size):
    """By the seed of a packet_source."""
    rng, numbers = np.random.default_rng(0), [report["seq"] for report in reports]
    sent = [rng.integers(256, size=packet_size, dtype=np.uint8) for _ in range(numbers[-1] + 1)]
    assert numbers == sorted(set(numbers))
    assert all(report["payload"] == sent[report["seq"]].tobytes() for report in reports)


def traffic(top, packet_size):
    transmitter = mimo.transmitter("2x2")
    source = mimo.packet_source(transmitter, packet_size, rate=2000)
    top.msg_connect(source, "pdus", transmitter, "pdus")
    return source, transmitter


@each_interruption
def test_python_blocks_go_on(interrupt, tmp_path):
    top = gr.top_block()
    source, transmitter = traffic(top, 300)
    channel, receiver = mimo.channel(2, 2, snr_db=30, samp_rate=1e5), mimo.receiver("2x2", 2)
    recorder = mimo.recording_sink(tmp_path / "heard.npy", 2)
    chain(top, [transmitter, channel, receiver])
    chain(top, [channel, recorder])
    sinks = [mimo.channel_log(tmp_path / "log.npy"), mimo.report_printer()]
    for sink in sinks:
        top.msg_connect(receiver, "reports", sink, "reports")
    pdus = Mailbox(top, receiver, "pdus")
    interrupt_often(top, interrupt, pdus, 4)
    assert_sent_in_order(pdus.dicts(), 300)
    assert np.load(tmp_path / "log.npy")["crc_ok"].sum() >= 60
    assert np.load(tmp_path / "heard.npy").shape == (2, recorder.recording.length)
    assert recorder.error is None and source.sent() >= len(pdus)


@each_interruption
def test_a_link_on_radios_goes_on(interrupt):
    top = gr.top_block()
    source, transmitter = traffic(top, 300)
    sink, receiver = usrp_sink("", 2, length_tag="packet_len"), mimo.receiver("2x2", 2, threads=2)
    chain(top, [transmitter, mimo.burst_scheduler(2, RATE, sink), sink])
    chain(top, [usrp_source("", 2), receiver])
    pdus = Mailbox(top, receiver, "pdus")
    interrupt_often(top, interrupt, pdus, 2)
    assert_sent_in_order(pdus.dicts(), 300)
    times = [sum(report["rx_time"]) for report in pdus.dicts()]
    assert times == sorted(times) and source.sent() >= len(pdus)

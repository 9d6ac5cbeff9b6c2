# SPDX-License-Identifier: GPL-3.0-or-later
"""A Receiver with several threads gives what one thread gives."""

import functools

import air
import numpy as np
import pytest
from gnuradio import blocks, gr, mimo
from link_graphs import (Mailbox, assert_same_reports, bursts, feed, post, random_packets,
                         run, through_air, wait_until)
from qa_device_time import in_samples, time_tags

FRAMES = 24
CODINGS = [("qpsk", "conv:1/2"), ("qam16", "ldpc:3/4"), ("bpsk", "turbo:1/3"), ("qam16", "none"),
           ("qam64", "conv:3/4")]


def heard_frame(rng, sent, antennas):
    """Each frame has a channel, an offset, noise and perhaps a jammer of its own."""
    taps = air.rayleigh_taps(rng, antennas, len(sent), rng.choice([1, 3, 10]))
    later_taps = taps * (1 + rng.choice([0, 0.3]) * air.gaussian(rng, *taps.shape))
    start, end = air.convolve(taps, sent), air.convolve(later_taps, sent)
    heard = start + (end - start) * np.linspace(0, 1, start.shape[1])
    heard = air.pad(air.shift(heard, rng.uniform(-0.4, 0.4)), 100, 200)
    jammer = air.gaussian(rng, antennas, 1) * air.gaussian(rng, heard.shape[1])
    return air.add_noise(rng, heard + rng.choice([0, 0, 0.04]) * jammer, rng.choice([4, 14, 30]))


@functools.cache
def mixed_traffic(preset):
    """Frames that differ in all that a decoder might remember."""
    rng, format = np.random.default_rng(1), mimo.load_format(preset)
    frames = []
    for _ in range(FRAMES):
        parts = [mimo.Transmitter(format, *CODINGS[rng.integers(len(CODINGS))], user=user)
                 .transmit(rng.bytes(rng.choice([5, 60, 250]))) for user in range(format.users)]
        length = max(part.shape[1] for part in parts)
        silent = rng.integers(1, 4)
        sent = np.vstack([air.pad(part, 0, length - part.shape[1]) * (user != silent)
                          for user, part in enumerate(parts)])
        frames.append(heard_frame(rng, sent, format.total_antennas))
    return np.hstack(frames).astype(np.complex64)


def assert_threads_change_nothing(preset, samples, **options):
    alone, shared = (air.receive(preset, samples, threads=threads, keep_symbols=True, **options)
                     for threads in (1, 3))
    assert len(alone) >= FRAMES // 2 and air.good(alone)
    assert_same_reports(shared, alone)


def choices():
    yield from ((preset, {}) for preset in mimo.preset_names())
    for name in mimo.estimator_names():
        yield "2x2", {"estimator": name}
    for name in mimo.tracker_names():
        yield "siso" if name == "decisions" else "2x2-mobile", {"tracker": name}
    for name in mimo.detector_names():
        yield "4x4-cafs" if name in ("mmse-ble", "zf-ble", "bdfe", "rnn", "sce") else "2x2", {
            "detector": name}
    for name in ("pic", "lmmse", "sie", "sdf"):
        yield "2x2-mobile", {"equaliser": name}
    for name in ("p-it-zf", "fixed", "ns-p-bem", "p-cg", "mmse"):
        yield "siso", {"equaliser": name, "tracker": "decisions"}
    for preset in ("2x2", "uplink-2", "uplink-2-alamouti"):
        for options in ({"detector": "mmse-pic"}, {"estimator": "data-aided"}, {"tracker": "pic"},
                        {"detector": "k-best", "feedback": "posterior"}):
            yield preset, {**options, "iterations": 3}
    yield "uplink-4", {"iterations": 3}


@pytest.mark.parametrize("preset, options", list(choices()), ids=str)
def test_reports_are_those_of_one_thread(preset, options):
    assert_threads_change_nothing(preset, mixed_traffic(preset), **options)


def test_a_downlinks_reports_are_those_of_one_thread():
    rng, transmitter = np.random.default_rng(2), mimo.DownlinkTransmitter("uplink-4")
    frames = [heard_frame(rng, transmitter.transmit({rng.integers(2): rng.bytes(size)}), 1)
              for size in rng.integers(1, 200, FRAMES)]
    assert_threads_change_nothing("uplink-4", np.hstack(frames), downlink_user=1)


def test_the_last_frames_come_out_of_a_stream_that_goes_silent_without_ending():
    top, packets = gr.top_block(), random_packets([3000] * 5)
    transmitter, receiver = mimo.transmitter("siso"), mimo.receiver("siso", 1, threads=3)
    top.connect(transmitter, receiver)
    pdus = Mailbox(top, receiver, "pdus")
    top.start()
    for count, packet in enumerate(packets, 1):
        post(transmitter, [packet])
        wait_until(lambda: len(pdus) == count)
    top.stop()
    top.wait()
    assert pdus.payloads() == packets


def test_a_frames_time_is_that_of_its_samples_however_late_it_is_decoded():
    samples = through_air(bursts("2x2", random_packets([600] * 12), modulation="qam64"), 2)
    length = (samples.shape[1] - 300) // 12
    # The time is first told in frame 3, and jumps in frame 8.
    told, jump = (150 + frame * length + length // 2 for frame in (3, 8))
    top, receiver = gr.top_block(), mimo.receiver("2x2", 2, detector="ml", threads=2)
    feed(top, receiver, samples, [*time_tags(told, 10**6 + told), *time_tags(jump, 10**7 + jump)])
    mailbox = Mailbox(top, receiver, "reports")
    run(top)
    assert [in_samples(report["rx_time"]) - report["start"] if "rx_time" in report else None
            for report in mailbox.dicts()] == [None] * 3 + [10**6] * 6 + [10**7] * 3


def test_overload_holds_back_the_input_and_is_counted():
    top = gr.top_block()
    receiver = mimo.receiver("4x4", 4, detector="k-best:k=64", threads=2)
    for port, row in enumerate(bursts("4x4", random_packets([1000]), modulation="qam64")):
        top.connect(blocks.vector_source_c(row, True), (receiver, port))
    top.start()
    waiting = []

    def has_been_overloaded():
        counters = receiver.counters()
        waiting.append(counters["frames"] - counters["packets"] - counters["failures"])
        return counters["overloads"] >= 30

    wait_until(has_been_overloaded)
    top.stop()
    top.wait()
    assert max(waiting) <= 2 * 8
    assert receiver.counters()["packets"] == receiver.counters()["frames"]


def test_the_command_shows_overload(gr_mimo):
    result = gr_mimo("link --format 4x4 --args type=virtual --modulation qam64 --packets 100 "
                     "--detector k-best:k=64 --threads 2")
    assert "delivered 100 of 100" in result.stdout and "found the workers behind" in result.stdout

# SPDX-License-Identifier: GPL-3.0-or-later
"""The streams and tags between the stage blocks, as a user's own block meets them."""

import copy
import re

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo

from link_graphs import (Mailbox, bursts, chain, feed, finish, noise, post, random_packets,
                         receive_stages, run, tags_of, tap, through_air)

PACKETS = random_packets([60, 90, 30])


def frame_tag(offset, fields):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern("mimo_frame"),
                             "value": pmt.to_pmt(fields), "srcid": pmt.PMT_F})


def all_stages():
    return [mimo.encoder("2x2"), mimo.space_time_mapper("2x2"), mimo.ofdm_framer("2x2"),
            mimo.ofdm_modulator("2x2"), *receive_stages("2x2", 2)]


NAMES = [type(stage).__name__ for stage in all_stages()]
READERS = [name for name in NAMES if name not in ("encoder", "frame_sync")]


@pytest.fixture(scope="module")
def inputs():
    """For each stage that reads tags, the frames that it gets: ([port, item, value], tag)."""
    top = gr.top_block()
    stages = chain(top, all_stages())
    taps = {name: [tap(top, stages[NAMES.index(name) - 1], port) for port in range(2)]
            for name in READERS}
    post(stages[0], PACKETS)
    finish(stages[0])
    run(top)

    def frames(name, sinks):
        size = sinks[0].input_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
        items = np.array([sink.data() for sink in sinks], np.complex64).reshape(2, -1, size)
        items = items.view(np.float32) if name == "decoder" else items
        return [(items[:, at:at + tag["items"]], tag) for at, _, tag in tags_of(sinks[0])]
    return {name: frames(name, sinks) for name, sinks in taps.items()}


def resume(name, frames, chunk=10_000_000):
    """Runs the rest of the link from a stage. Returns its drops, and the reports."""
    top = gr.top_block()
    stages = chain(top, all_stages()[NAMES.index(name):])
    offsets = np.cumsum([0] + [items.shape[1] for items, _ in frames]).tolist()
    tags = [frame_tag(at, tag) for at, (_, tag) in zip(offsets, frames) if tag is not None]
    feed(top, stages[0], np.concatenate([items for items, _ in frames], axis=1), tags)
    reports = Mailbox(top, stages[-1], "reports")
    run(top, chunk)
    return stages[0].dropped(), reports.dicts()


def payloads(reports):
    return [report["payload"] for report in reports if report["crc_ok"]]


def test_the_example_python_block_can_take_the_place_of_the_detector(project_root):
    script = (project_root / "examples/python/own_detector.py").read_text()
    example = {"gr": gr, "np": np, "pmt": pmt}
    exec(re.search(r"class ZeroForcing.*?\n\n\n", script, re.DOTALL)[0], example)
    top = gr.top_block()
    stages = receive_stages("2x2", 3)
    stages[3] = example["ZeroForcing"](rx_antennas=3)
    feed(top, chain(top, stages)[0], through_air(bursts("2x2", PACKETS), 3))
    pdus = Mailbox(top, stages[-1], "pdus")
    run(top)
    assert pdus.payloads() == PACKETS
    assert stages[-1].dropped() == 0


def test_the_detector_recovers_each_users_symbols_on_that_users_ports():
    top = gr.top_block()
    sent = []
    for user in range(2):
        encoder = mimo.encoder("uplink-2", user=user)
        post(encoder, PACKETS[user:user + 1])
        finish(encoder)
        sent.append(tap(top, encoder, 0))
    air = np.zeros((2, 3000), np.complex64)
    for user in range(2):
        burst = bursts("uplink-2", PACKETS[user:user + 1], user=user)[0]
        air[user, :len(burst)] = burst
    stages = chain(top, receive_stages("uplink-2", 2)[:4])
    feed(top, stages[0], through_air(air, 2))
    llrs = [blocks.vector_sink_f(8 * 48) for _ in range(2)]
    for user in range(2):
        top.connect((stages[3], user), llrs[user])
    symbols = [tap(top, stages[3], 2 + user) for user in range(2)]
    run(top)

    for user in range(2):
        expected = np.zeros(len(sent[1].data()), np.complex64)
        expected[:len(sent[user].data())] = sent[user].data()
        np.testing.assert_allclose(symbols[user].data(), expected, atol=0.15)
        signs = np.zeros((len(expected), 8))
        signs[:, 0], signs[:, 1] = np.sign(expected.real), np.sign(expected.imag)
        np.testing.assert_array_equal(np.sign(llrs[user].data()), signs.ravel())


def test_tones_rise_in_frequency(inputs):
    format = mimo.FrameFormat("2x2")
    tones, tag = inputs["ofdm_modulator"][0]
    end = format.frame_length(tag["payload_symbols"])
    spectrum = np.fft.fft(bursts(format, PACKETS[:1])[:, end - 64:end])[:, format.used_tones]
    np.testing.assert_allclose(spectrum / np.linalg.norm(spectrum),
                               tones[:, -1] / np.linalg.norm(tones[:, -1]), atol=1e-5)
    np.testing.assert_allclose(*(x / np.linalg.norm(x) for x in (
        abs(inputs["channel_estimator"][0][0][:, -1]), abs(spectrum))), atol=1e-4)


@pytest.mark.parametrize("name", READERS)
def test_tags_survive_a_round_trip_through_python(inputs, name):
    dropped, reports = resume(name, inputs[name])
    assert (dropped, payloads(reports)) == (0, PACKETS)


def test_a_field_of_ones_own_travels_with_its_frame(inputs):
    top = gr.top_block()
    stages = chain(top, receive_stages("2x2", 2)[1:4])
    items, tag = inputs["ofdm_demodulator"][0]
    feed(top, stages[0], items, [frame_tag(0, {**tag, "mine": 7})])
    sinks = [tap(top, stages[-1], port) for port in range(2)]
    run(top)
    assert [[tag["mine"] for _, _, tag in tags_of(sink)] for sink in sinks] == [[7], [7]]


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize("chunk", [1, 10_000])
def test_untagged_and_incomplete_frames_are_dropped_and_counted(inputs, name, chunk):
    first, second, third = inputs[name]
    cut = (second[0][:, :-1], second[1])
    dropped, reports = resume(name, [(second[0], None), first, cut, third, cut], chunk)
    assert (dropped, payloads(reports)) == (3, [PACKETS[0], PACKETS[2]])


@pytest.mark.parametrize("name, change", [
    *[(name, change) for name in READERS for change in (
        {"items": 1 << 40}, {"items": 2}, {"payload_symbols": -1}, {"payload_symbols": "six"})],
    ("ofdm_framer", {"length": 5000}),
    ("ofdm_framer", {"user": 1}),
    ("ofdm_framer", {"modulation": "qam17"}),
    ("ofdm_demodulator", {"window_advance": [0]}),
    ("channel_estimator", {"users": []}),
    ("detector", {"channel": np.ones(5, np.complex64)}),
    ("detector", {"noise_variance": [1.0]}),
    ("decoder", {"users": [{"user": 0}]}),
], ids=str)
def test_a_frame_with_a_wrong_tag_is_dropped_and_the_next_arrives(inputs, name, change):
    (items, tag), second, _ = inputs[name]
    dropped, reports = resume(name, [(items, {**tag, **change}), second])
    assert (dropped, payloads(reports)) == (1, PACKETS[1:2])


@pytest.mark.parametrize("name", READERS)
def test_no_value_in_any_field_or_item_ends_a_stage(inputs, name):
    (items, tag), _, last = inputs[name]
    values = [None, -1, 0, 3, 1 << 40, float("nan"), "qam256", "crc", [1.5], {"phasor": 1}]
    frames = [(items, value) for value in values]
    frames += [(items, {**tag, key: value}) for key in tag for value in values]
    for key in tag.get("users", [{}])[0]:
        for value in values:
            changed = copy.deepcopy(tag)
            changed["users"][0][key] = value
            frames.append((items, changed))
    frames += [(np.full_like(items, value), tag) for value in (0, np.nan, np.inf, 1e38)]
    dropped, reports = resume(name, [*frames, last])
    assert dropped > len(values)
    assert payloads(reports)[-1] == PACKETS[2]


def test_drops_are_logged_once_a_second_at_most(capfd):
    top = gr.top_block()
    mapper = mimo.space_time_mapper("siso")
    mapper.set_log_level("warn")
    feed(top, mapper, noise((1, 2000, 48), 1), [frame_tag(at, {}) for at in range(2000)])
    tap(top, mapper, 0)
    run(top)
    assert mapper.dropped() == 2000
    assert 1 <= "".join(capfd.readouterr()).count("items is missing") < 200

# SPDX-License-Identifier: GPL-3.0-or-later
"""The LTE Source, Receiver and Monitor in flowgraphs."""

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, mimo
from gnuradio.mimo import lte_sounding
from gnuradio.mimo.cli.flowgraph import Inbox
from qa_blocks_companion import add, assert_same_ports, errors, new_graph, platform  # noqa: F401
from qa_lte_receiver import FRAME, RATE, heard, impair, receive
from virtual_radios import Graph, tag, time_value, wait_until


def through_block(samples, tags=()):
    graph, receiver = Graph(), mimo.lte_receiver(RATE, len(samples))
    graph.play(receiver, samples, tags)
    inboxes = {port: Inbox() for port in ("frames", "cells", "sounding")}
    for port, inbox in inboxes.items():
        graph.msg_connect(receiver, port, inbox, "in")
    graph.finish()
    return receiver, {port: list(inbox.take()) for port, inbox in inboxes.items()}


def cell(frames, antennas=1):
    rng = np.random.default_rng(0)
    return impair(rng, heard(rng, frames, antennas, cell_id=17, ports=2), 15, 60e3).astype("c8")


@pytest.mark.parametrize("antennas, frames", [(1, 1), (2, 10), (16, 2)])
def test_the_block_gives_what_the_classes_give_up_to_the_last_frame(antennas, frames):
    samples = cell(frames, antennas)
    samples[0, 15000:15003] = np.nan, np.inf, 1e30
    receiver, messages = through_block(samples)
    expected, cells = receive(samples)
    assert len(expected) == frames
    assert list(map(mimo.lte_message_to_dict, messages["frames"])) == expected
    assert pmt.to_python(messages["cells"][-1]) == receiver.cells() == list(cells.values())
    soundings = list(lte_sounding.sound([samples], RATE, antennas))
    assert soundings
    np.testing.assert_equal(list(map(mimo.lte_message_to_dict, messages["sounding"])), soundings)


def test_an_overflow_costs_only_the_frames_that_it_hits():
    first, lost = 5 * FRAME + 9000, 2 * FRAME + 777
    samples = np.delete(cell(14), np.s_[first:first + lost], axis=1)
    receiver, messages = through_block(samples, [
        tag(0, "rx_rate", pmt.from_double(RATE)), tag(0, "rx_time", time_value(0, RATE)),
        tag(100, "rx_time", pmt.intern("nonsense")),
        tag(first, "rx_time", time_value(first + lost, RATE))])
    frames = list(map(mimo.lte_message_to_dict, messages["frames"]))
    numbers = np.array([frame["frame_number"] for frame in frames])
    assert numbers.tolist() == [*range(6), *range(8, 14)]
    assert [frame["start"] for frame in frames] == pytest.approx(
        3000 + FRAME * numbers - lost * (numbers > 5), abs=3)
    assert [RATE * sum(frame["rx_time"]) for frame in frames] == pytest.approx(
        3000 + FRAME * numbers, abs=3)
    assert (receiver.counters()["gaps"], receiver.counters()["lost_samples"]) == (1, lost)
    assert receiver.cells()[0]["last_start"] == frames[-1]["start"]
    soundings = list(map(mimo.lte_message_to_dict, messages["sounding"]))
    assert soundings[0]["segment"] != soundings[-1]["segment"]
    assert np.all(np.diff(np.hstack([each["time_s"] for each in soundings])) > 0)


def test_the_source_is_the_generator_at_its_backoff():
    graph, source = Graph(), mimo.lte_source(5, 15, 4, "TDD", seed=3, backoff_db=20)
    graph.record(source, 4 * FRAME)
    graph.finish()
    expected = mimo.LteGenerator(5, 15, 4, "TDD", seed=3).generate(2) * 0.1 * np.sqrt(256 / 180)
    assert source.samp_rate() == 3.84e6
    np.testing.assert_allclose(graph.received(), expected, atol=1e-6)


def test_the_monitor_shows_a_known_gain_and_survives_other_messages():
    sent = mimo.LteGenerator(17, ports=2).generate(3)
    _, messages = through_block((np.array([[0.1, 0.05j]]) @ sent).astype("c8"))
    graph, monitor, text = Graph(), mimo.lte_monitor(points=50, interval_s=0), Inbox()
    sinks = [blocks.vector_sink_f(50) for _ in range(2)]
    for port, sink in enumerate(sinks):
        graph.connect((monitor, port), sink)
    graph.msg_connect(monitor, "text", text, "in")

    def post(port, message):
        monitor.to_basic_block()._post(pmt.intern(port), message)

    with graph.running():
        for port in "cells", "sounding":
            post(port, pmt.from_long(3))
        post("cells", messages["cells"][-1])
        wait_until(lambda: post("sounding", messages["sounding"][1]) or sinks[1].data())
    assert monitor.dropped() == 2
    assert str(next(text.take())).startswith("cell 17: FDD, 2 TX, 6 RB")
    assert [np.median(sink.data()) for sink in sinks] == pytest.approx([-20, -26], abs=0.3)


def test_drop_downs_follow_the_name_tables(project_root):
    definition = yaml.safe_load((project_root / "grc" / "mimo_lte_receiver.block.yml").read_text())
    options = {each["id"]: each.get("options") for each in definition["parameters"]}
    assert options["estimator"] == [n for n in mimo.estimator_names() if n != "data-aided"]
    for name in options["detector"]:
        assert name in mimo.detector_names()
        assert receive(cell(1), detector=name)[1][17]["frames_decoded"] == 1


@pytest.mark.parametrize("name, values, works", [
    ("source", {"ports": 4, "duplex": "TDD", "resource_blocks": 75}, True),
    ("source", {"resource_blocks": 100, "fft_size": 1024}, False),
    ("receiver", {"samp_rate": 2e6, "rx_antennas": 3, "estimator": "mmse"}, True),
    ("receiver", {}, False),
    ("monitor", {"ports": 4}, True),
])
def test_companion_has_the_ports_or_shows_a_mistake(platform, name, values, works):  # noqa: F811
    graph = new_graph(platform)
    block = add(graph, f"mimo_lte_{name}", "block", **values)
    graph.rewrite()
    graph.validate()
    assert (errors(block) == []) == works
    if works:
        assert_same_ports(block, eval(block.templates.render("make"), {"mimo": mimo}))

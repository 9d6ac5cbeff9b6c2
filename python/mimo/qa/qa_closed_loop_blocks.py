# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loop in flowgraphs, in Companion's drop-downs and in gr_mimo link."""

import json

import numpy as np
import pmt
import pytest
import yaml
from closed_loops import streams_on
from gnuradio import gr, mimo
from link_graphs import Mailbox, chain, pdu, post, random_packets, wait_until

FADING = {"fading": "rayleigh", "taps": 3, "hold_fading": True, "seed": 2}


class Flowgraph:
    """Runs as a context. Each frame waits for the feedback on the one before it."""

    def __init__(self, format, rx_antennas=None, snr_db=30, reverse=False, loss=0, **sending):
        format = mimo.load_format(format)
        rx_antennas = rx_antennas or format.total_antennas
        self.top = top = gr.top_block()
        self.transmitters = [mimo.transmitter(format, user=user, gap=200,
                                              **{"max_age_s": 1e3, **sending})
                             for user in range(format.users)]
        air = mimo.channel(format.antennas, rx_antennas, users=format.users, snr_db=snr_db,
                           fill_idle=False, user_wait_s=60, **FADING)
        for port in range(format.total_antennas):
            user, antenna = divmod(port, format.antennas)
            top.connect((self.transmitters[user], antenna), (air, port))
        receiver = chain(top, [air, mimo.receiver(format, rx_antennas)])[-1]
        self.writer = mimo.link_feedback(format, loss=loss)
        top.msg_connect(receiver, "reports", self.writer, "reports")
        source = self.writer, "feedback"
        if reverse:
            back = chain(top, [mimo.transmitter("siso", gap=200),
                               mimo.channel(1, 1, snr_db=15, fill_idle=False),
                               mimo.receiver("siso", 1)])
            top.msg_connect(*source, back[0], "pdus")
            source = back[-1], "pdus"
        for transmitter in self.transmitters:
            top.msg_connect(*source, transmitter, "feedback")
        self.reports = Mailbox(top, receiver, "reports")

    def __enter__(self):
        self.top.start()
        return self

    def __exit__(self, *_):
        self.top.stop()
        self.top.wait()

    def counts(self, key):
        return [transmitter.loop_counters()[key] for transmitter in self.transmitters]

    def send(self, frames, answered=True, **metadata):
        """Returns the reports, each of which must have its packet."""
        first, packets = len(self.reports), random_packets([300] * frames)
        for packet in packets:
            before, heard = self.counts("feedback"), len(self.reports)
            for transmitter in self.transmitters:
                post(transmitter, [pdu(packet, **metadata)])
            wait_until(lambda: len(self.reports) == heard + len(self.transmitters) and (
                not answered or all(np.greater(self.counts("feedback"), before))))
        reports = self.reports.dicts()[first:]
        assert [report["payload"] for report in reports] == [
            packet for packet in packets for _ in self.transmitters]
        return reports


def layer_gains(report):
    return np.sum(abs(report["channel"]) ** 2, axis=0)


def overlap(report):
    """Of the first two layers, as the receiver sees them: 0 if they are orthogonal."""
    h = report["channel"]
    return np.mean(abs(np.sum(h[:, 0].conj() * h[:, 1], axis=0))
                   / np.sqrt(np.prod(layer_gains(report)[:2], axis=0)))


@pytest.mark.parametrize("precoder", mimo.precoder_names()[1:])
def test_each_precoder_shapes_the_channel_that_the_receiver_sees(precoder):
    with Flowgraph("2x2-adaptive", precoder=precoder) as graph:
        plain, *_, last = graph.send(5)
    assert (graph.counts("open_frames"), graph.counts("closed_frames")) == ([1], [4])
    strong, weak = layer_gains(last)
    if precoder == "statistical":
        assert strong.mean() > layer_gains(plain).mean(axis=1).max()
    else:
        assert overlap(last) < 0.2 < 0.4 < overlap(plain)
    if precoder in ("eigenbeams", "water-filling", "single-beam"):
        assert np.all(strong > weak)
    if precoder == "equal-error":
        assert np.median(strong / weak) == pytest.approx(1, abs=0.15)
    assert streams_on(last) == ([0] if precoder == "single-beam" else [0, 1])


@pytest.mark.parametrize("format", ["4x4-cafs", mimo.FrameFormat(antennas=2, spreading="walsh"),
                                    mimo.FrameFormat(antennas=2, spreading="cdm"), "alamouti"],
                         ids=["cafs", "walsh", "cdm", "alamouti"])
def test_beams_and_rate_control_go_with_spreading_and_space_time_codes(format):
    with Flowgraph(format, 4, precoder="water-filling", rate_control="target:most=6") as graph:
        plain, *_, last = graph.send(4)
    assert overlap(last) < overlap(plain) / 2
    assert last["payload_symbols"] < plain["payload_symbols"] / 2


@pytest.mark.parametrize("settings", [{"loader": "greedy:bits=3"}, {"rate_control": "target"},
                                      {"loader": "greedy", "rate_control": "target"}], ids=str)
def test_each_user_of_an_uplink_follows_its_own_feedback(settings):
    with Flowgraph(mimo.FrameFormat(users=2, subbands=12), 3, 20, **settings) as graph:
        reports = graph.send(4)
    assert graph.counts("closed_frames") == [3, 3] and graph.counts("stale") == [0, 0]
    assert all(last["payload_symbols"] < reports[0]["payload_symbols"] for last in reports[-2:])
    if "loader" in settings:
        assert list(reports[-1]["loading"]) != list(reports[-2]["loading"])


def test_feedback_crosses_a_reverse_link_as_packets():
    with Flowgraph("2x2-adaptive", reverse=True, rate_control="target", loader="greedy",
                   precoder="water-filling") as graph:
        plain, *_, last = graph.send(5)
    assert graph.counts("feedback") == [5] and graph.counts("malformed") == [0]
    assert last["payload_symbols"] < plain["payload_symbols"] / 3 and overlap(last) < 0.2


def test_a_packet_that_names_its_modulation_goes_in_open_loop():
    with Flowgraph("2x2", rate_control="target") as graph:
        graph.send(1)
        settings = [(report["modulation"], report["code"])
                    for report in graph.send(1, modulation="bpsk") + graph.send(1)]
    assert settings[0] == ("bpsk", "conv:1/2") and settings[1][1] != "conv:1/2"


def test_the_loop_can_be_changed_while_it_runs():
    with Flowgraph("2x2", loss=1, rate_control="target") as graph:
        (transmitter,) = graph.transmitters
        assert {report["code"] for report in graph.send(3, answered=False)} == {"conv:1/2"}
        with pytest.raises(ValueError, match="subbands"):
            transmitter.set_adaptation(loader="greedy")
        graph.writer.set_loss(0)
        assert graph.send(3)[-1]["code"] != "conv:1/2"
        transmitter.set_adaptation(rate_control="target", max_age_s=1e-6)
        assert {report["code"] for report in graph.send(3, answered=False)} == {"conv:1/2"}
        wait_until(lambda: graph.counts("stale")[0] >= 3)


def test_any_message_on_either_port_is_counted_and_survived():
    nonsense = [pmt.PMT_NIL, pmt.PMT_T, pmt.intern("x"), pmt.from_double(np.nan), pdu(b""),
                pdu(b"\xfb\x01" + bytes(123)), pmt.cons(pmt.from_long(1), pmt.from_long(2)),
                pmt.make_vector(3, pmt.PMT_F), pmt.make_c32vector(4, 1j),
                pmt.to_pmt({"user": "me"}), pmt.to_pmt({"user": 0, "seq": 1}),
                pmt.to_pmt({"user": 0, "seq": 1, "start": 0, "channel": np.ones(3, np.complex64),
                            "noise_variance": np.ones(2, np.float32)})]
    with Flowgraph("2x2", rate_control="target") as graph:
        for message in nonsense:
            graph.writer._post(pmt.intern("reports"), message)
            graph.transmitters[0]._post(pmt.intern("feedback"), message)
        graph.send(2)
    assert [graph.writer.dropped(), *graph.counts("malformed")] == [len(nonsense)] * 2
    assert graph.counts("closed_frames") == [1]


@pytest.mark.parametrize("block, field, names", [
    ("transmitter", "rate_control", mimo.rate_control_names()),
    ("transmitter", "precoder", mimo.precoder_names()),
    ("transmitter", "loader", ["none", *mimo.loader_names()]),
    ("link_feedback", "detail", mimo.feedback_detail_names())])
def test_drop_downs_have_the_tables_names(project_root, block, field, names):
    definition = yaml.safe_load((project_root / f"grc/mimo_{block}.block.yml").read_text())
    assert [each["options"] for each in definition["parameters"] if each["id"] == field] == [names]


@pytest.mark.parametrize("medium", ["--fading rayleigh --taps 3 --hold-fading",
                                    "--args type=virtual,fading=rayleigh,taps=3,hold_fading=1"])
def test_link_stays_up_with_half_its_feedback(gr_mimo, medium):
    found = json.loads(gr_mimo(
        "link --format 2x2-adaptive --snr 25 --packets 400 --json --rate-control target --loader "
        f"greedy --precoder water-filling --loop-loss 0.5 --max-age 100 {medium}").stdout)
    loop = found["loop"]
    assert found["delivered"] >= 360 and 160 < loop["messages"] < 240
    assert loop["closed_frames"] > 200 and loop["closed_frames"] + loop["open_frames"] == 400
    # In open loop, 8000 bits take 97 symbols of 80 samples.
    assert found["throughput"] > 1.5 * 8000 / (97 * 80)


def test_link_without_any_feedback_is_the_open_loop(gr_mimo):
    shown = gr_mimo("link --format 2x2-adaptive --packets 20 --rate-control target --loop-loss 1")
    assert "20 of 20 packets, 1.03 bit/s/Hz" in shown.stdout
    assert "0 in closed loop, 20 in open loop\nmost heard: 2 x qpsk conv:1/2 (20)" in shown.stdout


def test_an_adapting_uplink_fits_its_slots(gr_mimo):
    found = json.loads(gr_mimo("link --format uplink-2 --args type=virtual --snr 4 --packets 600 "
                               "--modulation qam256 --rate-control target --packet-size 200 "
                               "--max-age 100 --json").stdout)
    assert found["dropped"] == 0 and found["delivered"] > 0


@pytest.mark.parametrize("line, cause", [
    ("--loop-loss 0.5", "give --rate-control"), ("--precoder best", "water-filling"),
    ("--loader greedy", "subbands"), ("--rate-control target --loop-every 0", "every")])
def test_bad_loop_options_get_one_line(gr_mimo, line, cause):
    result = gr_mimo(f"link --format 2x2 {line}", status=2)
    assert cause in result.stderr and result.stderr.count("\n") == 1


def test_bench_has_rows_for_the_loop(gr_mimo):
    rows = map(json.loads, gr_mimo("bench loop precoder/zf --json --seconds 0.001").stdout.split(
        "\n")[:-1])
    assert [row["name"] for row in rows if row["rate"] > 0] == [
        "precoder/zf", "loop/rate-control", "loop/loader", "loop/precoder", "loop/all"]

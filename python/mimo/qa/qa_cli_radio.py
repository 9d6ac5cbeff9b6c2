# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo tx, rx and link on the virtual USRP."""

import json
import os
import pty
import signal
import subprocess
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from gnuradio import blocks, gr, mimo
from gnuradio.mimo.cli import radio, status
from gnuradio.mimo.cli.live import Listener, Session, choose_slot

from link_graphs import wait_until


def link(gr_mimo, options, args=""):
    return json.loads(gr_mimo(f"link --json {options} --args type=virtual{args}").stdout)


def events(kind):
    lines = map(json.loads, Path("events").read_text().splitlines())
    return [line for line in lines if line["event"] == kind]


@pytest.mark.parametrize("preset", ["siso", "2x2", "4x4", "alamouti", "uplink-2"])
def test_a_thousand_packets_arrive(gr_mimo, preset):
    outcome = link(gr_mimo, f"--format {preset} --packets 1000")
    assert (outcome["sent"], outcome["delivered"], outcome["failed"]) == (1000, 1000, {})
    assert (outcome["late"], outcome["overflows"], outcome["underflows"]) == (0, 0, 0)


def test_a_lone_packet_arrives_at_the_snr_asked_for(gr_mimo):
    outcome = link(gr_mimo, "--format 2x2 --packets 1 --snr 20 --samp-rate 20M")
    assert outcome["delivered"] == 1
    assert outcome["snr_db"] == pytest.approx(20, abs=1.5)


def test_a_hundred_overflows_and_late_bursts_cost_only_the_frames_that_they_hit(gr_mimo):
    outcome = link(gr_mimo, "--format 2x2 --packets 2000",
                   ",overflow_every=100000,overflow_length=3000,overflows=100,late_every=17,"
                   "lates=100,log=events")
    bursts, gaps = (np.array([[line["start"], line["start"] + line["length"]]
                              for line in events(kind)]) for kind in ("burst", "overflow"))
    overlap = (np.minimum(bursts[:, 1:], gaps[:, 1]) - np.maximum(bursts[:, :1], gaps[:, 0])).max(1)
    assert (len(bursts), len(gaps), len(events("late"))) == (1900, 100, 100)
    assert (outcome["overflows"], outcome["lost_samples"], outcome["late"]) == (100, 300_000, 100)
    # A frame survives the loss of part of its preamble, or of its last prefix.
    assert np.sum(overlap <= 0) <= outcome["delivered"] <= np.sum(overlap <= 160) < 1850
    assert outcome["corrupt"] == 0 and set(outcome["failed"]) == {"truncated"}


def test_uplink_users_on_two_radios_send_at_once_with_their_advance(gr_mimo):
    outcome = link(gr_mimo, "--format uplink-2 --packets 200 --advance 0,3", ",log=events")
    first, second = ({line["start"] + advance for line in events("burst")
                      if line["serial"] == serial} for serial, advance in (("user0", 0),
                                                                           ("user1", 3)))
    assert outcome["delivered"] == 200
    assert {start % 15_625 for start in first | second} == {0}
    assert len(first & second) > 50


def test_nothing_opens_a_real_radio_without_a_frequency(monkeypatch):
    from gnuradio import uhd
    monkeypatch.setattr(uhd, "usrp_sink", lambda *_: pytest.fail("a radio was opened"))
    for args in ["", "type=b200", "addr=192.0.2.1", "type=virtual,type=x300", "name=virtual"]:
        with pytest.raises(ValueError, match="give --freq"):
            radio.Devices(radio.Settings(args=args), None).open("tx", args, 1)


@pytest.mark.parametrize("line, cause", [
    ("link --format 2x2 --freq 1G", "--freq is for a radio"),
    ("link --format 2x2 --args type=virtual --fading rayleigh", "--fading"),
    ("link --format 2x2 --args type=virtual --tx-gain 500", "--tx-gain is 500"),
    ("link --format 2x2 --args type=virtual --rx-gain 1,2,3", "3 values"),
    ("link --format 2x2 --args type=virtual --tx-channels 1,1", "2 different"),
    ("link --format 2x2 --args type=virtual --freq 900G", "--freq"),
    ("link --format 2x2 --args type=virtual --rx-port Z", "Z"),
    ("link --format 2x2 --args type=virtual,colour=red", "colour"),
    ("link --format uplink-2 --args type=virtual --tx-args type=virtual", "each of 2"),
    ("link --format uplink-2 --args type=virtual --slot 30000", "use 15625"),
    ("rx --format 2x2", "either --in"),
    ("tx --format 2x2 --in x --out y --args type=virtual", "either --out")])
def test_bad_input_gets_one_line(gr_mimo, line, cause):
    result = gr_mimo(line, status=2)
    assert cause in result.stderr and len(result.stderr.splitlines()) == 1


def test_a_slot_divides_the_second():
    assert choose_slot(None, 1, 5000, 1e6) == 0
    assert choose_slot(None, 2, 5000, 1e6) == 6250
    assert choose_slot(None, 2, 5000, 15.36e6) == 5120
    assert choose_slot(10_000, 1, 5000, 1e6) == 10_000


@pytest.mark.parametrize("levels, powers_db, word", [
    ([(-3, 0.02), (-9, 0)], [], "clips on antenna 0"), ([(-70, 0), (-70, 0)], [], "level is low"),
    ([(-20, 0), (-60, 0)], [-23], "antenna 1 is far below"), ([(-70, 0)], [-20], None)])
def test_advice_follows_the_level(levels, powers_db, word):
    levels = [dict(power_db=power, clipped=share) for power, share in levels]
    cures = status.advice(Counter(), levels, powers_db, elapsed_s=60)
    assert [word in cure for cure in cures] == ([True] if word else [])


def test_too_much_gain_is_named(gr_mimo):
    result = gr_mimo("link --format siso --args type=virtual --rx-gain 20")
    assert "lower the receive gain" in result.stderr


def test_the_status_is_live_on_a_terminal(gr_mimo):
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*gr_mimo.command, *"link --format 2x2 --args type=virtual --packets 99999999".split()],
        stdout=subprocess.PIPE, stderr=terminal, text=True, env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    shown = b""
    while b"SNR by stream" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    results = process.communicate(timeout=60)[0]
    os.close(screen)
    assert b"Mbit/s" in shown and b"overflows" in shown
    assert process.returncode == 130 and "delivered" in results


def test_tx_sends_a_file_and_ctrl_c_ends_a_repeat(gr_mimo):
    Path("file").write_bytes(bytes(2500))
    line = "tx --format 2x2 --in file --args type=virtual,log=events"
    assert gr_mimo(line).stdout.startswith("sent 3 packets: 0 late")
    assert len(events("burst")) == 3
    process = subprocess.Popen([*gr_mimo.command, *line.split(), "--repeat", "--status"],
                               stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert "sent" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[0].startswith("sent") and process.returncode == 0


def test_rx_records_until_ctrl_c(gr_mimo):
    process = subprocess.Popen(
        [*gr_mimo.command, *"rx --format 2x2 --args type=virtual --record air --rate 2M".split()],
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    data = Path("air.sigmf-data")
    wait_until(lambda: data.exists() and data.stat().st_size > 100_000)
    process.send_signal(signal.SIGINT)
    _, notes = process.communicate(timeout=60)
    assert process.returncode == 0 and "no packet arrived" in notes
    recording = mimo.open_recording("air.sigmf-meta")
    assert (recording.antennas, recording.samp_rate) == (2, 2e6)
    assert np.abs(recording.read(0, 5000)).max() > 0


def test_ctrl_c_while_the_graph_starts_ends_the_session_in_order():
    class InterruptedGraph(gr.top_block):
        def start(self):
            os.kill(os.getpid(), signal.SIGINT)
            super().start()

    graph = InterruptedGraph()
    graph.connect(blocks.null_source(1), blocks.null_sink(1))
    with Session(graph, [], None, False) as session:
        session.wait_until(lambda: False)
    assert session.interrupted


@pytest.mark.parametrize("preset, users", [("2x2", 1), ("uplink-2", 2)])
def test_files_cross_between_processes_and_the_recording_holds_them(gr_mimo, preset, users):
    shared = f"--format {preset} --rate 100k --args type=virtual,medium=test{os.getpid()},paced=1"
    listener = subprocess.Popen(
        [*gr_mimo.command, *f"rx {shared} --record air --json --packets {3 * users}".split()],
        stdout=subprocess.PIPE, text=True)
    try:
        wait_until(lambda: Path("air.sigmf-data").exists() and os.path.getsize("air.sigmf-data"))
        data = np.random.default_rng(1).bytes(2500)
        Path("file").write_bytes(data)
        for user in range(users):
            gr_mimo(f"tx {shared},serial=user{user} --in file --user {user} --lead 0.5")
        live = [json.loads(line) for line in listener.communicate(timeout=60)[0].splitlines()]
    finally:
        listener.kill()
    assert bytes.fromhex("".join(line["payload"] for line in live)) == data * users
    assert live[0]["rx_time"] < live[1]["rx_time"]
    replayed = gr_mimo(f"rx --format {preset} --in air --json").stdout.splitlines()
    assert [json.loads(line)["payload"] for line in replayed] == [x["payload"] for x in live]


def test_a_radio_without_a_pulse_is_not_made_to_wait_for_one(gr_mimo):
    assert link(gr_mimo, "--format 2x2 --packets 5 --time-source none")["delivered"] == 5


def test_two_motherboards_on_a_mimo_cable(monkeypatch):
    usrp = mock.Mock(**{"get_num_mboards.return_value": 2,
                        "get_mboard_sensor_names.return_value": ["ref_locked", "mimo_locked"]})
    devices = radio.Devices(
        radio.Settings(clock_source=("internal", "mimo"), time_source=("none", "mimo")), None)
    devices._synchronise(usrp, "zero")
    usrp.get_mboard_sensor.assert_called_once_with("mimo_locked", 1)
    usrp.set_time_now.assert_called_once_with("zero", 0)
    usrp.set_time_unknown_pps.assert_not_called()

    monkeypatch.setattr(radio, "LOCK_TIMEOUT_S", 0)
    usrp.get_mboard_sensor().to_bool.return_value = False
    with pytest.raises(ValueError, match="mimo but motherboard 1 does not lock"):
        devices._synchronise(usrp, "zero")


def test_a_stream_that_the_radio_refuses_does_not_hang(gr_mimo):
    errors = gr_mimo("link --format 2x2 --args type=virtual --subdev", "A:0 A:0", status=2).stderr
    assert "at most once" in errors and "the radio did not start" in errors


def test_the_virtual_radio_warns_once_of_a_real_radios_gains(gr_mimo):
    errors = gr_mimo("link --format 2x2 --args type=virtual --packets 5 --tx-gain 40").stderr
    assert errors.count("0 dB suits") == 1


def test_a_stalled_receiver_finds_its_samples_in_the_sources_buffer():
    graph = gr.top_block()
    devices = radio.Devices(radio.Settings(), 1e6)
    listener = Listener(graph, devices, "type=virtual", 2, mimo.receiver("2x2", 2))
    graph.start()
    graph.stop()
    graph.wait()
    assert min(map(listener.usrp.max_output_buffer, range(2))) >= 500_000

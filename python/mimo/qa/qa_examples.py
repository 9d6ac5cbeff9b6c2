# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example, as a Python script and compiled from Companion's file, run as a user would."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zmq
from gnuradio import mimo
from link_graphs import DEADLINE_S, random_packets, wait_until

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
FORMS = ["python", "grc"]
SIMULATED = {"link_2x2": 1, "receiver_stages": 1, "own_detector": 1, "alamouti": 1, "uplink_4": 4,
             "alamouti_uplink": 2, "spread_uplink": 6}
RADIOS = ["usrp_transmit", "usrp_receive", "usrp_loopback", "zeromq_radio"]
OTHERS = ["udp_link", "log_channel", "zeromq_receiver", "lte_cells", "closed_loop"]
ENOUGH_PACKETS = 40

# Runs a script with USRP blocks that open nothing.
WITHOUT_RADIO = """
import runpy, sys
from gnuradio import uhd
uhd.usrp_sink = uhd.usrp_source = lambda *_, **__: sys.exit("opened the radio")
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""

# Runs a script, and says when one of its Transmitters has followed feedback.
WATCHING_THE_LOOP = """
import runpy, sys, threading, time
from gnuradio import mimo
def watch(block):
    while block.loop_counters()["closed_frames"] < 20:
        time.sleep(0.05)
    print("the loop is closed", flush=True)
def watched(*arguments, make=mimo.transmitter, **settings):
    block = make(*arguments, **settings)
    if settings.get("rate_control", "none") != "none":
        threading.Thread(target=watch, args=(block,), daemon=True).start()
    return block
mimo.transmitter = watched
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """An X display and a home of the tests' own."""
    home = tmp_path_factory.mktemp("home")
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"],
                          stdout=subprocess.PIPE, text=True) as server:
        try:
            display = int(server.stdout.readline())
            yield {**os.environ, "DISPLAY": f":{display}", "QT_QPA_PLATFORM": "xcb",
                   "HOME": str(home), "XDG_CONFIG_HOME": str(home), "XDG_RUNTIME_DIR": str(home),
                   "GRC_BLOCKS_PATH": str(EXAMPLES.parent / "grc")}
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def folders(tmp_path_factory, environment):
    compiled = tmp_path_factory.mktemp("grcc")
    subprocess.run(["grcc", "-o", compiled, *EXAMPLES.glob("grc/*.grc")], env=environment,
                   check=True, timeout=DEADLINE_S)
    return {"python": EXAMPLES / "python", "grc": compiled}


class Program:
    def __init__(self, arguments, log, environment):
        self.log = log
        with open(log, "w") as output:
            self.process = subprocess.Popen(
                [sys.executable, *map(str, arguments)], cwd=log.parent, env=environment,
                stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT,
                # A shell's background jobs inherit an ignored Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))

    def output(self):
        return self.log.read_text()

    def packets(self):
        """Each user's latest total."""
        return {int(user): int(count)
                for user, count in re.findall(r"user (\d+): (\d+) packets", self.output())}

    def expect_packets(self, users=1):
        def arrived():
            packets = self.packets()
            return all(packets.get(user, 0) >= ENOUGH_PACKETS for user in range(users))
        wait_until(lambda: arrived() or self.process.poll() is not None)
        assert arrived(), self.output()

    def finish(self, interrupt):
        if interrupt:
            self.process.send_signal(signal.SIGINT)
        assert self.process.wait(DEADLINE_S) == 0, self.output()
        output = self.output()
        assert not re.search("Traceback|thread_body_wrapper|dropped a message", output), output


@pytest.fixture
def start(tmp_path, environment):
    programs = []

    def start(*arguments):
        programs.append(Program(arguments, tmp_path / f"{len(programs)}.log", environment))
        return programs[-1]

    yield start
    for program in programs:
        program.process.kill()
        program.process.wait()
        print(program.output())


def free_port(kind):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_every_example_has_both_forms_a_test_and_a_line_in_the_manual():
    names = {*SIMULATED, *RADIOS, *OTHERS}
    assert {path.stem for path in EXAMPLES.glob("grc/*.grc")} == names
    assert {path.stem for path in EXAMPLES.glob("python/*.py")} == names | {
        "numpy_link", "lte_estimators", "spread_users", "closed_loop_sweep"}
    manual = (EXAMPLES.parent / "docs" / "getting-started.md").read_text()
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_numpy_link_delivers_its_packets(start):
    program = start(EXAMPLES / "python" / "numpy_link.py")
    program.finish(interrupt=False)
    assert re.findall(r"packet (\d)' CRC True", program.output()) == ["0", "1", "2"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", SIMULATED)
def test_a_simulated_link_delivers_packets(start, folders, form, name):
    script = folders[form] / f"{name}.py"
    program = start(script)
    program.expect_packets(SIMULATED[name])
    program.finish(interrupt="PyQt5" in script.read_text())


@pytest.mark.parametrize("form", FORMS)
def test_both_lte_cells_are_found(start, folders, form):
    program = start(folders[form] / "lte_cells.py")
    wait_until(lambda: program.output().count("cell ") >= 2 or program.process.poll() is not None)
    program.finish(interrupt=True)
    assert sorted(re.findall(r"cell (\d+): FDD, (\d) TX, 15 RB", program.output())) == [
        ("301", "2"), ("77", "1")]


@pytest.mark.parametrize("form", FORMS)
def test_the_logged_channel_opens_in_numpy(start, folders, form, tmp_path):
    program = start(folders[form] / "log_channel.py")
    program.finish(interrupt=False)
    log = np.load(tmp_path / "channels.npy")
    assert log["channel"].shape == (100, 2, 2, 52)
    assert log["crc_ok"].sum() == program.packets()[0] >= 95
    # Each of two links brings half of one antenna's power, which is 12 dB below full scale.
    assert 10 * np.log10(np.mean(abs(log["channel"]) ** 2)) == pytest.approx(-15, abs=1)


@pytest.mark.parametrize("form", FORMS)
def test_datagrams_cross_the_link_unchanged(start, folders, form):
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        theirs = ("127.0.0.1", free_port(socket.SOCK_DGRAM))
        program = start(folders[form] / "udp_link.py", "--in-port", theirs[1],
                        "--out-port", ours.getsockname()[1])

        def answers():
            assert program.process.poll() is None
            ours.sendto(b"hello", theirs)
            with contextlib.suppress(TimeoutError):
                return ours.recv(65535) == b"hello"
        ours.settimeout(0.1)
        wait_until(answers)
        ours.settimeout(DEADLINE_S)
        for datagram in random_packets([1, 100, 1472, 20000]):
            ours.sendto(datagram, theirs)
            while (received := ours.recv(65535)) == b"hello":
                pass
            assert received == datagram
    program.finish(interrupt=True)


@pytest.mark.parametrize("form", FORMS)
def test_usrp_loopback_delivers_packets(start, folders, form):
    program = start(folders[form] / "usrp_loopback.py")
    program.expect_packets()
    program.finish(interrupt=True)


@pytest.mark.parametrize("form", FORMS)
def test_the_closed_loop_example_leaves_its_open_loop_setting(start, folders, form):
    program = start("-c", WATCHING_THE_LOOP, folders[form] / "closed_loop.py")
    program.expect_packets()
    wait_until(lambda: "the loop is closed" in program.output()
               or program.process.poll() is not None)
    program.finish(interrupt=True)
    assert "the loop is closed" in program.output()


def test_the_sweep_finds_the_best_fixed_setting_and_judges_by_it(start):
    program = start(EXAMPLES / "python" / "closed_loop_sweep.py", "--snr", 40, "--seconds", 1)
    status = program.process.wait(DEADLINE_S)
    # 8000 bits in 9 symbols of lead and 11 of payload, each of 80 samples.
    (share,) = re.findall(r"40  2x2 qam256 none +5.00 +([\d.]+) ", program.output())
    assert 0 < float(share) < 5 and (status == 1) == (float(share) < 4.25)


@pytest.mark.parametrize("form", FORMS)
def test_usrp_receive_hears_usrp_transmit(start, folders, form):
    args = f"type=virtual,medium=examples{os.getpid()}{form},paced=1"
    receiver = start(folders[form] / "usrp_receive.py", "--args", args)
    sender = start(folders[form] / "usrp_transmit.py", "--args", args)
    receiver.expect_packets()
    sender.finish(interrupt=True)
    receiver.finish(interrupt=True)


@pytest.mark.parametrize("form", FORMS)
def test_samples_and_tags_reach_another_process_over_zeromq(start, folders, form):
    address = f"tcp://127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    radio = start(folders[form] / "zeromq_radio.py", "--address", address)
    with zmq.Context() as context, context.socket(zmq.PULL) as tap:
        tap.connect(address)
        wait_until(lambda: tap.poll(10) or radio.process.poll() is not None)
        assert b"rx_time" in tap.recv(zmq.NOBLOCK)
    receiver = start(folders[form] / "zeromq_receiver.py", "--address", address)
    receiver.expect_packets()
    radio.finish(interrupt=True)
    receiver.finish(interrupt=True)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", RADIOS)
def test_a_real_radio_is_not_opened_without_a_frequency(start, folders, form, name):
    program = start("-c", WITHOUT_RADIO, folders[form] / f"{name}.py", "--args", "type=b200")
    assert program.process.wait(DEADLINE_S) != 0
    assert "a real radio has no default frequency" in program.output()


def test_only_the_virtual_radio_has_a_default_frequency():
    assert mimo.carrier_frequency("serial=a, type=virtual") == 2.45e9
    assert mimo.carrier_frequency("type=b200", 915e6) == 915e6
    for args, freq_hz in [("", 0), ("name=virtual", 0), ("type=virtual,type=b200", 0),
                          ("type=virtual", -1), ("type=b200", float("nan"))]:
        with pytest.raises(ValueError, match="freq"):
            mimo.carrier_frequency(args, freq_hz)

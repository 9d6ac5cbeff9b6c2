# SPDX-License-Identifier: GPL-3.0-or-later
"""However a run ends, what it had written can be read. qa_sim_command.py has the simulator's."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import air
import numpy as np
import pytest
from gnuradio import gr, mimo
from gnuradio.mimo import analysis
from gnuradio.mimo.cli import radio
from gnuradio.mimo.cli.live import Listener
from link_graphs import DEADLINE_S, wait_until

SIGNALS = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
DATA = np.random.default_rng(1).bytes(1 << 20)
RAW = ["a.cf32", "b.cf32", "c.cf32"]


def larger_than(name, size):
    return lambda: os.path.exists(name) and os.path.getsize(name) > size


@contextlib.contextmanager
def running(command, **options):
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def interrupt(process, number, when, status):
    wait_until(lambda: when() or process.poll() is not None)
    process.send_signal(number)
    assert process.wait(DEADLINE_S) == (-number if number == signal.SIGKILL else status)
    assert b"Traceback" not in process.stderr.read()


@pytest.mark.parametrize("number, names", [
    (signal.SIGINT, ["x.mat"]), (signal.SIGTERM, ["x.npy"]), (signal.SIGKILL, ["x.mat"]),
    (signal.SIGKILL, ["x.sigmf-data"]), (signal.SIGKILL, RAW[:2])])
def test_tx_leaves_the_packets_that_it_had_sent(gr_mimo, number, names):
    with running([*gr_mimo.command, *"tx --format 2x2 --in -".split(),
                  *(f"--out={name}" for name in names)], stdin=subprocess.PIPE) as process:
        process.stdin.write(DATA[:50_000])
        process.stdin.flush()
        interrupt(process, number, larger_than(names[-1], 500_000), 130)
    sent = b"".join(air.good(air.receive("2x2", mimo.open_recording(names).read())))
    assert len(sent) >= 3000 and DATA.startswith(sent)


@SIGNALS
def test_rx_leaves_the_start_of_the_file_and_a_recording_that_holds_it(gr_mimo, number):
    Path("file").write_bytes(DATA)
    shared = (f"--format 2x2 --rate 100k --args type=virtual,medium=cut{os.getpid()}-{number:d},"
              "paced=1")
    with running([*gr_mimo.command, *f"rx {shared} --record air --out got".split()]) as listener:
        wait_until(larger_than("air.sigmf-data", 0))
        line = f"tx {shared},serial=b --in file --lead 0.5"
        with running([*gr_mimo.command, *line.split()]) as tx:
            interrupt(listener, number, larger_than("got", 3000), 1)
            interrupt(tx, signal.SIGTERM, lambda: True, 130)
    got = Path("got").read_bytes()
    assert len(got) > 3000 and DATA.startswith(got)
    replayed = air.good(air.receive("2x2", mimo.open_recording("air").read()))
    assert b"".join(replayed).startswith(got)


def test_a_slow_recording_holds_every_sample_that_the_receiver_saw(tmp_path):
    graph, receiver = gr.top_block(), mimo.receiver("2x2", 2)
    listener = Listener(graph, radio.Devices(radio.Settings(), 1e6), "type=virtual", 2, receiver,
                        tmp_path / "air")
    recording, behind = listener.recorder.recording, []
    write = recording.write

    def write_slowly(samples):
        time.sleep(0.05)
        behind.append(receiver.counters()["samples"] - recording.length)
        write(samples)

    recording.write = write_slowly
    graph.start()
    wait_until(lambda: len(behind) > 3 and receiver.counters()["samples"])
    graph.stop()
    graph.wait()
    assert max(behind) <= 0 < receiver.counters()["samples"] <= recording.length


@SIGNALS
def test_a_channel_log_has_whole_records(tmp_path, number):
    script = """if True:
        import signal
        from gnuradio import gr, mimo
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        graph, log = gr.top_block(), mimo.channel_log("log.npy")
        transmitter, receiver = mimo.transmitter("siso"), mimo.receiver("siso", 1)
        source = mimo.packet_source(transmitter, 20, float("inf"))
        graph.msg_connect(source, "pdus", transmitter, "pdus")
        graph.connect(transmitter, receiver)
        graph.msg_connect(receiver, "reports", log, "reports")
        graph.run()"""
    with running([sys.executable, "-c", script], cwd=tmp_path) as process:
        interrupt(process, number, larger_than(tmp_path / "log.npy", 20_000), -number)
    channel = analysis.load_channels(tmp_path / "log.npy").channel
    assert len(channel) > 30 and np.allclose(abs(channel), np.sqrt(air.POWER), atol=0.01)


@pytest.mark.parametrize("names", [["x"], ["x.npy"], ["x.mat"], RAW])
def test_a_kill_in_the_middle_of_a_write_leaves_the_earlier_samples(tmp_path, names):
    # Each child is killed at another moment of writing without a pause.
    script = f"""if True:
        import os, time, numpy, h5py, scipy.io
        from gnuradio import mimo
        ones = numpy.ones((3, 20001), "c8")
        for trial in range(12):
            ready, tell = os.pipe()
            if (child := os.fork()) == 0:
                writer = mimo.create_recording({names}, 3)
                while True:
                    writer.write(ones)
                    os.write(tell, b"1")
            os.read(ready, 1)
            time.sleep(trial * 1e-4)
            os.kill(child, 9)
            os.waitpid(child, 0)
            samples = mimo.open_recording({names}).read()
            assert samples.shape[1] >= 20001 and (samples[:, :-20001] == 1).all()
            assert (samples[:, :20001] == 1).all() and numpy.isin(samples, [0, 1]).all()"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=DEADLINE_S)


def test_raw_files_that_differ_only_by_unfilled_room_are_read(tmp_path):
    names = [tmp_path / name for name in RAW]
    mimo.create_recording(names, 3).write(np.ones((3, 10)))
    os.truncate(names[0], 8 * 15)
    recording = mimo.open_recording(names)
    assert recording.read().tolist() == [[1] * 10] * 3
    assert "leaving out the 5 blank" in recording.notes[0]

# SPDX-License-Identifier: GPL-3.0-or-later
"""A named, paced medium that processes share. Its rate is low, so that no host falls behind."""
import contextlib
import os
import subprocess
import sys
import uuid
from pathlib import Path

import numpy as np
import pytest

from virtual_radios import STEP, Graph, noise, usrp_sink, usrp_source, wait_until

RATE = 5000
LENGTH = 1000

# The same burst at the start of each of the next seconds, on two channels.
SENDER = f"""
import sys
from virtual_radios import *
sink, graph = usrp_sink(sys.argv[1], 2, {RATE}), Graph({RATE})
sink.set_gain(-6, 1)
first = sink.get_time_now().get_full_secs() + 2
samples = noise(2, {LENGTH}, int(sys.argv[2]))
graph.send(sink, [((first + n) * {RATE}, samples) for n in range(100)])
graph.start()
print("sending", flush=True)
sys.stdin.read()
"""


@pytest.fixture
def medium():
    name = uuid.uuid4().hex
    memory = Path(f"/dev/shm/gr-mimo-{os.geteuid()}-{name}")
    yield f"medium={name},paced=1", memory
    memory.unlink(missing_ok=True)


@contextlib.contextmanager
def sender_to_kill(args, seed=0):
    with subprocess.Popen([sys.executable, "-c", SENDER, args, str(seed)], text=True,
                          cwd=Path(__file__).parent, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == "sending\n"
            yield
        finally:
            process.kill()


def has_heard(graph, seed, delay):
    sent = noise(2, LENGTH, seed) * [[1], [10 ** (-6 / 20)]]
    expected = np.array([[1, 1], [1, -1]]) @ sent / np.sqrt(2)
    rows = [np.array(recorder.data()) for recorder in graph.recorders]
    ready = min(map(len, rows)) - LENGTH
    return ready > 0 and any(
        np.allclose([row[start:start + LENGTH] for row in rows], expected, atol=3 * STEP)
        for start in range((delay - graph.time_tags()[0][1]) % RATE, ready, RATE))


def test_bursts_arrive_on_their_sample_and_a_killed_sender_makes_room(medium):
    args, _ = medium
    graph = Graph(RATE)
    graph.record(usrp_source(args, 2, RATE), 1000 * RATE)
    with graph.running():
        with sender_to_kill(f"{args},snr_db=inf,delay=5", seed=1):
            wait_until(lambda: has_heard(graph, 1, delay=5))
        with sender_to_kill(args, seed=2):
            wait_until(lambda: has_heard(graph, 2, delay=0))
    assert len(graph.time_tags()) == 1


def test_settings_last_only_as_long_as_a_process_does(medium):
    args, memory = medium
    with sender_to_kill(f"{args},snr_db=10"):
        with pytest.raises(ValueError, match="snr_db is '20' but was '10' before"):
            usrp_sink(f"{args},snr_db=20")
        assert memory.stat().st_mode & 0o077 == 0
    assert memory.exists()
    usrp_sink(f"{args},snr_db=20")
    assert not memory.exists()

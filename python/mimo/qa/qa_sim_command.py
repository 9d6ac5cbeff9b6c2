# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo sim: its files, its exit status, interruptions and clusters."""

import csv
import json
import signal
import subprocess
import time
from pathlib import Path

import pytest
from gnuradio.mimo import sim

SCENARIO = """\
version: 1
title: QPSK in noise
settings:
  level: tones
  code: none
  snr_definition: user
  packet_size: 92
  snr_db: 4..8 step 2
  errors: {frames}
  max_frames: {frames}
curves:
  - name: QPSK, uncoded
checks:
  - name: Theory
    kind: closed-form
    curve: QPSK, uncoded
    form: {form}
    tolerance: 0.3
"""
STATE = Path("gr-mimo-sim/a.state")


def write(frames=200, form="awgn", name="a.yml"):
    Path(name).write_text(SCENARIO.format(frames=frames, form=form))


def points(results):
    return [curve["points"] for curve in results["curves"]]


def test_results_go_to_standard_output_and_to_files(gr_mimo):
    write()
    done = gr_mimo("sim a.yml --check --json")
    results = json.loads(done.stdout)
    assert results == sim.read_results("gr-mimo-sim/a.json")
    assert (results["version"], results["passed"]) == (1, True)
    assert "of 3 points" in done.stderr
    with open("gr-mimo-sim/a.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["metric"] == "ber"]
    assert [(row["curve"], float(row["snr_db"]), float(row["value"])) for row in rows] == [
        ("QPSK, uncoded", point["x"], point["metrics"]["ber"]["value"])
        for point in points(results)[0]]
    assert Path("gr-mimo-sim/a.png").read_bytes().startswith(b"\x89PNG")
    assert not STATE.exists()


def test_a_failed_check_sets_the_status_only_when_asked(gr_mimo):
    write(form="rayleigh")
    assert "FAILS: Theory" in gr_mimo("sim a.yml --no-plot").stdout
    gr_mimo("sim a.yml --no-plot --check", status=1)


def test_a_bad_scenario_stops_all_before_any_work(gr_mimo):
    write()
    write(form="rice", name="b.yml")
    refusal = gr_mimo("sim a.yml b.yml", status=2)
    assert refusal.stderr == "gr_mimo: b.yml: check 1: form is 'rice': use awgn, rayleigh\n"
    assert not refusal.stdout and not STATE.parent.exists()


def stop_early(scenario, after_frames):
    def interrupt(progress):
        if progress.frames >= after_frames:
            raise KeyboardInterrupt

    STATE.parent.mkdir(exist_ok=True)
    with pytest.raises(KeyboardInterrupt):
        sim.run(scenario, 1, state=STATE, on_progress=interrupt)


def test_an_interrupted_run_goes_on_to_the_same_numbers(gr_mimo):
    write()
    scenario = sim.load_scenario("a.yml")
    stop_early(scenario, 300)
    seen = []
    resumed = sim.run(scenario, 1, state=STATE, on_progress=seen.append)
    assert 300 <= seen[0].frames < 600
    assert points(resumed) == points(sim.run(scenario))


@pytest.mark.parametrize("number, status", [(signal.SIGINT, 130), (signal.SIGTERM, 130),
                                            (signal.SIGKILL, -9)])
def test_a_signal_leaves_a_state_to_go_on_from(gr_mimo, number, status):
    def saved_frames():
        return STATE.exists() and json.loads(STATE.read_text())["tallies"][0][0]["frames"]

    write(frames=10 ** 9)
    with subprocess.Popen([*gr_mimo.command, "sim", "a.yml", "--workers", "1"]) as process:
        try:
            for _ in range(1200):
                if saved_frames():
                    break
                time.sleep(0.1)
            process.send_signal(number)
            assert process.wait(60) == status
        finally:
            process.kill()
    before = saved_frames()
    stop_early(sim.load_scenario("a.yml"), 0)
    assert saved_frames() >= before > 0


def test_stale_or_damaged_state_is_refused(gr_mimo):
    write()
    stop_early(sim.load_scenario("a.yml"), 1)
    saved = STATE.read_text()
    STATE.write_text(saved.replace('"frames": ', '"frames": 1'))
    with pytest.raises(ValueError, match="damaged"):
        sim.run(sim.load_scenario("a.yml"), state=STATE)
    STATE.write_text(saved)
    write(frames=300)
    assert "has changed" in gr_mimo("sim a.yml", status=2).stderr
    assert STATE.read_text() == saved
    results = json.loads(gr_mimo("sim a.yml --fresh --json --no-plot").stdout)
    assert points(results) == points(sim.run(sim.load_scenario("a.yml")))


def test_a_dask_cluster_gives_the_same_numbers(gr_mimo, tmp_path):
    from distributed import LocalCluster

    write()
    with LocalCluster(n_workers=0, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                      scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                      local_directory=str(tmp_path)) as cluster:
        address = cluster.scheduler_address
        assert "has no workers" in gr_mimo("sim a.yml --scheduler", address, status=2).stderr
        cluster.scale(2)
        with cluster.get_client() as client:
            client.wait_for_workers(2, timeout=120)
        results = json.loads(gr_mimo("sim a.yml --json --no-plot --scheduler", address).stdout)
    assert points(results) == points(sim.run(sim.load_scenario("a.yml")))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Short forms of gr_mimo soak, and that it notices what it looks for."""

import io
import json

import pytest
from gnuradio.mimo.cli.soak import link_problems
from gnuradio.mimo.cli.soak_ledger import Ledger


def test_a_short_soak_meets_every_fault_and_counts_every_loss(gr_mimo):
    outcome = json.loads(gr_mimo("soak link --frames 3000 --json").stdout)
    assert (outcome["sent"], outcome["corrupt"], outcome["problems"]) == (3000, 0, [])
    for event in ("overflow", "late", "underflow", "sequence_error", "retune"):
        assert outcome["radio"][event] >= 3, event


@pytest.mark.parametrize("options", ["--format siso", "--format uplink-4 --rx-antennas 8"])
def test_noise_gives_no_frame(gr_mimo, options):
    outcome = json.loads(gr_mimo(f"soak noise {options} --samples 1e7 --json").stdout)
    assert outcome["samples"] >= 1e7 and outcome["frames"] == 0


def test_the_ledger_excuses_only_the_bursts_that_a_fault_has_hit():
    events = [("burst", 1000, 500), ("burst", 2000, 500), ("overflow", 2400, 700),
              ("burst", 3000, 500), ("burst", 4000, 500), ("late", 5000, 500),
              ("burst", 6000, 500), ("burst", 7000, 500), ("burst", 8000, 500)]
    ledger = Ledger(io.StringIO("".join(
        json.dumps({"event": event, "start": start, "length": length}) + "\n"
        for event, start, length in events)))
    ledger.add_retune(7100)
    for time, is_good in [(1002, True), (6100, True), (8050, False)]:
        ledger.add_report(time, is_good)
    for until in (2600, 3300, 9000):
        ledger.settle(until)
    assert ledger.counts == {"burst": 7, "late": 1, "overflow": 1, "lost_samples": 700,
                             "retune": 1, "unreported": 1, "mistimed": 1}
    assert ledger.first_unreported == [4000]


SOUND = {"sent": 10, "delivered": 8, "corrupt": 0, "unread": 0, "late": 1, "underflows": 0,
         "sequence_errors": 0, "overflows": 0, "lost_samples": 0, "memory_mb": [100, 101],
         "radio": {"burst": 9, "late": 1}}


@pytest.mark.parametrize("change, problem", [
    ({"corrupt": 1}, "marked good"), ({"late": 0}, "late is 0"), ({"sent": 11}, "never reached"),
    ({"memory_mb": [100, 120]}, "grew by 20 MB"), ({"delivered": 1}, "most packets"),
    ({"unread": 2}, "dropped"), ({"radio": {"burst": 9, "late": 1, "unreported": 1}}, "no report")])
def test_each_problem_fails_the_soak(change, problem):
    assert link_problems(SOUND) == []
    (found,) = link_problems({**SOUND, **change})
    assert problem in found

# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading scenarios, and judging their checks."""

import re

import numpy as np
import pytest
from gnuradio.mimo import sim
from scipy import stats

SETTINGS = {"level": "tones", "code": "none", "packet_size": 92, "snr_definition": "user",
            "snr_db": "4..12", "errors": 400, "max_frames": 1000}
CURVES = [{"name": "BPSK", "modulation": "bpsk"}, {"name": "QPSK"},
          {"name": "Two antennas", "rx_antennas": 2}]
# Where QPSK has a BER of 1e-3. The other two curves are 3.01 dB to its left.
QPSK_DB = 20 * np.log10(stats.norm.isf(1e-3))
CROSSING = {"kind": "crossing", "curve": "QPSK", "rate": 1e-3}
SLOPE = {"kind": "slope", "curve": "QPSK", "between": [4, 9]}
QPSK_SLOPE = 2 * np.log10(stats.norm.sf(10 ** 0.2) / stats.norm.sf(10 ** 0.45))


def scenario(settings={}, checks=None, **top):
    checks = {"checks": [{"name": "a", **check} for check in checks]} if checks else {}
    return sim.make_scenario({"version": 1, "settings": {**SETTINGS, **settings},
                              "curves": CURVES, **checks, **top})


@pytest.mark.parametrize("check, verdict", [
    ({**CROSSING, "expected": QPSK_DB, "tolerance": 0.2}, "holds"),
    ({**CROSSING, "expected": QPSK_DB + 0.5, "tolerance": 0.2}, "fails"),
    ({**CROSSING, "expected": QPSK_DB, "tolerance": 0.03}, "undecided"),
    ({**CROSSING, "rate": 1e-9, "min": 0, "max": 50}, "undecided"),
    ({**CROSSING, "rate": 1e-9, "max": 11}, "fails"),
    ({**CROSSING, "rate": 0.3, "min": 5}, "fails"),
    ({**CROSSING, "max": 9, "not_reproduced": "why"}, "not reproduced"),
    ({**CROSSING, "max": 11, "not_reproduced": "why"}, "holds but is marked"),
    ({"kind": "value", "curve": "qpsk", "at": 6, "expected": stats.norm.sf(10 ** 0.3),
      "tolerance": 2e-3}, "holds"),
    ({"kind": "value", "curve": "QPSK", "at": 4, "metric": "throughput", "min": 0.5}, "fails"),
    ({"kind": "gap", "curves": ["QPSK", "BPSK"], "rate": 1e-3, "expected": 3.01,
      "tolerance": 0.25}, "holds"),
    ({"kind": "gap", "curves": ["QPSK", "BPSK"], "minus": ["QPSK", "Two antennas"], "rate": 1e-3,
      "expected": 0, "tolerance": 0.3}, "holds"),
    ({**SLOPE, "expected": QPSK_SLOPE, "tolerance": 0.15}, "holds"),
    ({**SLOPE, "expected": QPSK_SLOPE, "tolerance": 0.02}, "undecided"),
    ({**SLOPE, "min": QPSK_SLOPE + 0.2}, "fails"),
    ({**SLOPE, "curve": "BPSK", "between": [4, 12], "min": 0.3}, "holds"),
    ({**SLOPE, "curve": "BPSK", "between": [4, 12], "max": 20}, "undecided"),
    ({"kind": "order", "curves": ["BPSK", "QPSK"], "rate": 1e-3}, "holds"),
    ({"kind": "order", "curves": ["QPSK", "BPSK"], "at": 5}, "fails"),
    ({"kind": "order", "curves": ["Two antennas", "BPSK"], "at": 5}, "undecided"),
    ({"kind": "order", "curves": ["QPSK", "BPSK"], "at": 12, "metric": "throughput"}, "holds"),
    ({"kind": "closed-form", "curve": "QPSK", "form": "awgn", "tolerance": 0.5}, "holds"),
    ({"kind": "closed-form", "curve": "QPSK", "form": "awgn", "branches": 2, "gain_db": -3.01,
      "tolerance": 0.5}, "holds"),
    ({"kind": "closed-form", "curve": "QPSK", "form": "awgn", "branches": 2, "tolerance": 0.5},
     "fails"),
])
def test_verdicts(check, verdict):
    results = sim.run(scenario(checks=[check]))
    assert results["checks"][0]["verdict"] == verdict
    assert results["passed"] == (verdict in ("holds", "not reproduced"))


def test_an_expected_slope_is_no_point_in_the_plot(tmp_path):
    results = sim.run(scenario(checks=[{**SLOPE, "expected": QPSK_SLOPE, "tolerance": 0.15}]))
    assert ".png" in [path.suffix for path in sim.write_results(results, tmp_path)]


@pytest.mark.parametrize("changes, message", [
    ({"version": 2, "novel": 1}, "needs a newer gr-mimo"),
    ({"curvs": []}, "did you mean curves?"),
    ({"curves": [{"name": "a"}, {"name": "A"}]}, "as of an earlier curve"),
    ({"curves": [{"detector": "zf"}]}, "curve 1: name is empty"),
    ({"curves": [{"name": "a"}, {"name": "b", "snr_definition": "ebn0"}]}, "use one for all"),
    ({"metric": "mse"}, "estimates nothing"),
    ({"sweep": "iterations"}, "iterations is missing"),
    ({"settings": {"detektor": "zf"}}, "did you mean detector?"),
    ({"settings": {"snr_db": "10..0"}}, "a rising range"),
    ({"settings": {"snr_db": "0..1 step 1e-9"}}, "at most 1000 points"),
    ({"settings": {"snr_db": [3, 3]}}, "each once"),
    ({"settings": {"snr_db": "1,5"}}, "use a number"),
    ({"settings": {"snr_db": "nan"}}, "use a number"),
    ({"settings": {"max_frames": "10.000"}}, "a whole number"),
    ({"settings": {"code": "polar"}}, "polar"),
    ({"settings": {"estimator": "magic"}}, "magic"),
    ({"settings": {"cfo": 0.1}}, "cfo is set but level is tones"),
    ({"settings": {"channel": "iid", "level": "receiver"}}, "use the level tones"),
    ({"settings": {"channel": {"model": "iid", "taps": 2}}}, "not a key of the channel iid"),
    ({"settings": {"channel": {"model": "rayleigh", "path_delays": [0, 1]}}}, "one of each"),
    ({"settings": {"channel": {"model": "measured", "file": "$UNSET_NAME/h.npy"}}}, "UNSET_NAME"),
    ({"settings": {"format": "4x4", "rx_antennas": 2, "detector": "zf"}}, "at least 4"),
    ({"settings": {"format": {"users": 8}, "modulation": "qam256", "detector": "ml"},
      "curves": [{"name": "a"}]}, "too large: use k-best"),
    ({"checks": [CROSSING]}, "give expected and tolerance"),
    ({"checks": [{**CROSSING, "curve": "QPKS", "max": 1}]}, "did you mean qpsk?"),
    ({"checks": [{"kind": "value", "curve": "QPSK", "at": 4.5, "max": 1}]}, "no such point"),
    ({"checks": [{**SLOPE, "between": [4, 13], "min": 1}]}, "between has 13"),
    ({"checks": [{**SLOPE, "between": [9, 4], "min": 1}]}, "the lower first"),
    ({"checks": [{**SLOPE, "metric": "throughput", "min": 1}]}, "does not fall"),
    ({"checks": [{"kind": "order", "curves": ["QPSK"], "at": 4}]}, "two curves or more"),
])
def test_a_bad_scenario_gets_one_line(changes, message):
    with pytest.raises(ValueError, match=re.escape(message)) as refusal:
        scenario(**changes)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("content, message", [
    (np.ones((2, 3, 2, 1)), "use complex values"),
    (np.ones((2, 3, 1, 1), complex), "the link has 2 and 1"),
    (np.full((2, 3, 2, 1), np.nan, complex), "packet 0"),
    (np.array([{}]), "not a .npy file of numbers")])
def test_a_bad_measured_channel_is_named(tmp_path, content, message):
    np.save(tmp_path / "h.npy", content)
    with pytest.raises(ValueError, match=f"h.npy: .*{message}"):
        scenario({"channel": {"model": "measured", "file": tmp_path / "h.npy"}})


def test_curves_add_to_the_common_format_and_channel():
    added, replaced = (curve.first for curve in scenario(
        {"format": "2x2", "channel": {"model": "rayleigh", "taps": 3}, "snr_db": "0..0.3 step 0.1"},
        curves=[{"name": "a", "format": {"fft_size": 128}, "channel": {"decay_db": 2}},
                {"name": "b", "format": "siso", "channel": "iid"}]).curves)
    assert (added.format.antennas, added.format.fft_size, replaced.format.antennas) == (2, 128, 1)
    assert added.settings["channel"] == {"model": "rayleigh", "taps": 3, "decay_db": 2}
    assert replaced.settings["channel"] == {"model": "iid"}


def test_ranges_end_on_their_last_value():
    curve = scenario({"snr_db": ["-0.1..0.3 step 0.1", 2]}).curves[0]
    assert list(curve.points) == [-0.1, 0, 0.1, 0.2, 0.3, 2]


def test_every_example_loads_and_has_checks(project_root):
    paths = set(project_root.glob("examples/scenarios/*/*.yml"))
    assert len({path.stem for path in paths}) == len(paths) > 10
    for path in paths - {project_root / "examples/scenarios/basics/measured.yml"}:
        assert sim.load_scenario(path).checks


def test_the_measured_example_holds(project_root, test_data, monkeypatch):
    monkeypatch.setenv("GR_MIMO_TEST_DATA", str(test_data.resolve()))
    results = sim.run(sim.load_scenario(project_root / "examples/scenarios/basics/measured.yml"))
    assert [check["verdict"] for check in results["checks"]] == ["holds"]

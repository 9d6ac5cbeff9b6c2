# SPDX-License-Identifier: GPL-3.0-or-later
"""Transfer curves and trajectories against closed forms."""

import numpy as np
import pytest
from gnuradio.mimo import sim
from gnuradio.mimo.sim import transfer
from scipy import integrate, stats

FORMAT = {"fft_size": 512, "header": False, "crc": False}
SETTINGS = {"level": "tones", "format": FORMAT, "code": "conv:7,5", "packet_size": 500,
            "snr_definition": "user", "snr_db": 0, "prior_information": [0, 0.5, 1], "errors": 16}


def j_function(variance):
    """The information in an LLR of this variance, whose mean is half of it."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    lack = np.logaddexp(0, -variance / 2 - np.sqrt(variance) * nodes) @ weights / weights.sum()
    return 1 - lack / np.log(2)


def chart(*curves, checks=(), **settings):
    return sim.make_scenario({
        "version": 1, "sweep": "prior_information", "metric": "extrinsic_information",
        "settings": {**SETTINGS, **settings},
        "curves": [{"name": f"c{i}", **curve} for i, curve in enumerate(curves)],
        **({"checks": [{"name": "a", **check} for check in checks]} if checks else {})})


def measured(results, number=0, metric="extrinsic_information"):
    return np.array([point["metrics"][metric]["value"]
                     for point in results["curves"][number]["points"]])


@pytest.mark.parametrize("kind", ["detector", "decoder"])
def test_the_priors_hold_what_was_asked_for(kind):
    asked = [0, 0.05, 0.3, 0.6, 0.95, 1]
    results = sim.run(chart({"transfer": kind}, prior_information=asked))
    np.testing.assert_allclose(measured(results, 0, "prior_information"), asked, atol=0.007)


@pytest.mark.parametrize("detector", ["mmse", "mmse-pic", "ml", "rnn", "sce"])
@pytest.mark.parametrize("snr_db, antennas, format", [
    (-5, 1, {}), (0, 2, {"scattered_spacing": 3}), (3, 1, {"spreading": "walsh"})])
def test_gray_qpsk_in_white_noise_is_flat_at_the_j_function(detector, snr_db, antennas, format):
    """A second antenna repeats each bit, which doubles the variance of its LLR."""
    if detector in ("mmse-pic", "ml") and "spreading" in format:
        format = {}
    results = sim.run(chart({"transfer": "detector", "format": format}, detector=detector,
                            snr_db=snr_db, rx_antennas=antennas))
    np.testing.assert_allclose(measured(results), j_function(4 * antennas * 10 ** (snr_db / 10)),
                               atol=0.008)


@pytest.mark.parametrize("detector", ["mmse-pic", "ml", "rnn", "sce", "pic"])
def test_certain_priors_reach_the_matched_filter_bound(detector):
    results = sim.run(chart({"transfer": "detector", "format": {"users": 3}}, detector=detector,
                            channel="iid", snr_db=-3))
    bound = integrate.quad(lambda gain: j_function(4 * 10 ** -0.3 * gain)
                           * stats.gamma.pdf(gain, 3), 0, 40)[0]
    none, half, full = measured(results)
    assert full == pytest.approx(bound, abs=0.01)
    assert none < full - 0.05 and half < full


@pytest.mark.parametrize("code, rate", [
    ("conv:7,5", 1 / 2), ("conv75:3/4", 3 / 4), ("conv:7,7,5", 1 / 3), ("conv:2/3", 2 / 3),
    ("none", 1)])
def test_the_area_under_a_decoders_curve_is_one_less_its_rate(code, rate):
    """That is exact for erasures, and nearly so for Gaussian priors."""
    assert sim.run(chart({"transfer": "decoder"}, code=code, prior_information="0..1 step 0.05",
                         checks=[{"kind": "area", "curve": "c0", "expected": 1 - rate,
                                  "tolerance": 0.03}]))["passed"]


@pytest.mark.parametrize("code", ["ldpc:1/2", "turbo:1/2"])
def test_a_strong_code_is_a_step_just_above_its_rate(code):
    below, above = measured(sim.run(chart({"transfer": "decoder"}, code=code,
                                          prior_information=[0.4, 0.7])))
    assert below < 0.3 and above > 0.99


def test_the_receiver_steps_between_the_curves(tmp_path):
    results = sim.run(chart(
        {"transfer": "detector"}, {"transfer": "decoder"},
        {"transfer": "trajectory", "iterations": 4}, format={**FORMAT, "antennas": 4},
        detector="mmse-pic", channel="iid", snr_db=1.5, prior_information="0..1 step 0.1",
        checks=[{"kind": "fixed-point", "curves": ["c0", "c1"], "min": 0}]))
    grid = np.linspace(0, 1, 11)
    given, gained = measured(results, 2, "prior_information"), measured(results, 2)
    assert given[0] == 0 and np.all(np.diff(gained) > 0)
    np.testing.assert_allclose(gained, np.interp(given, grid, measured(results, 0)), atol=0.02)
    np.testing.assert_allclose(given[1:], np.interp(gained[:-1], grid, measured(results, 1)),
                               atol=0.05)
    assert results["checks"][0]["findings"][0]["value"] == pytest.approx(given[-1], abs=0.06)
    _, table, picture = sim.write_results(results, tmp_path)
    assert "c2,4.0,16,extrinsic_information" in table.read_text()
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_trajectory_may_run_through_the_whole_receiver():
    results = sim.run(chart({"transfer": "trajectory"}, level="receiver", format="siso", snr_db=5))
    assert j_function(4 * 10 ** 0.4) < measured(results)[0] < j_function(4 * 10 ** 0.5) + 0.005


@pytest.mark.parametrize("detector, expected", [
    ([(0, 0.2), (1, 0.6)], 1 / 3), ([(0, 0), (1, 1)], 0), ([(0, 0.5), (1, 1)], 1),
    ([(0, 0.2), (0.5, 0.2), (0.6, 1), (1, 1)], 0.2)])
def test_the_fixed_point_is_where_the_curves_first_meet(detector, expected):
    assert transfer.fixed_point(detector, [(0, 0), (1, 1)]) == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("curve, check, cause", [
    ({}, None, "prior_information is set but transfer is none"),
    ({"transfer": "both"}, None, "transfer is 'both'"),
    ({"transfer": "detector", "prior_information": 1.5}, None, "use 0 to 1"),
    ({"transfer": "detector", "level": "receiver"}, None, "level is receiver: use tones"),
    ({"transfer": "decoder", "level": "pilots"}, None, "level is pilots: use tones"),
    ({"transfer": "detector", "loader": "greedy"}, None, "loader is greedy: use none"),
    ({"transfer": "trajectory", "early_stop": True}, None, "early_stop is true"),
    ({"transfer": "decoder"}, {"kind": "value", "curve": "c0", "at": 0, "min": 0, "metric": "ber"},
     "delivers no packets"),
    ({"transfer": "decoder", "prior_information": [0, 0.5]},
     {"kind": "area", "curve": "c0", "min": 0}, "from 0 to 1"),
    ({"transfer": "decoder"}, {"kind": "fixed-point", "curves": ["c0", "c0"], "min": 0},
     "the transfer detector")])
def test_mistakes_name_their_cause(curve, check, cause):
    with pytest.raises(ValueError, match=cause):
        chart(curve, checks=[check] if check else ())

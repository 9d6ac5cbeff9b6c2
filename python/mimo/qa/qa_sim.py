# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator's numbers, against closed forms and NumPy."""

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import sim
from gnuradio.mimo.sim import statistics, theory
from scipy import integrate, stats

Q = stats.norm.sf


def simulate(frames, seed=0, **settings):
    """The metrics of one point."""
    scenario = sim.make_scenario({"version": 1, "seed": seed, "settings": {
        "level": "tones", "code": "none", "packet_size": 44, "snr_definition": "user",
        "errors": frames, "max_frames": frames, **settings}})
    return sim.run(scenario, workers=1)["curves"][0]["points"][0]["metrics"]


def assert_covers(found, expected, precision=0.15):
    """Within one and a half intervals, which is three standard deviations."""
    half = (found["high"] - found["low"]) / 2
    assert half < precision * expected
    assert found["value"] == pytest.approx(expected, abs=1.5 * half)


def test_turbo_coded_pic_without_an_early_stop_decodes_every_user_twice():
    """The receiver of Münster (2002), section 4.3.2.2, written out for independent tones."""
    rng = np.random.default_rng(2)
    frames, users, tones, snr_db = 1500, 4, 132, -1
    code, points = mimo.Code("turbo75:1/2"), mimo.Constellation("qpsk").points
    noise, order = 10 ** (-snr_db / 10), rng.permutation(2 * tones)

    def gaussian(*shape):
        return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)

    def symbols(bits):
        pairs = code.encode(bits)[..., order].reshape(frames, users, tones, 2) @ [2, 1]
        return points[pairs].swapaxes(1, 2).reshape(-1, users)

    def decoded(llrs):
        by_user = llrs.reshape(frames, tones, users, 2).swapaxes(1, 2).reshape(frames, users, -1)
        return code.decode(by_user[..., np.argsort(order)], 128, iterations=2)

    sent = rng.integers(2, size=(frames, users, 128), dtype=np.uint8)
    h = gaussian(frames * tones, users, users)
    y = np.einsum("nrs,ns->nr", h, symbols(sent)) + np.sqrt(noise) * gaussian(len(h), users)
    reference = symbols(decoded(mimo.Detector("mmse", "qpsk").llrs(y, h, noise)))
    rest = y - np.einsum("nrs,ns->nr", h, reference)
    alone = np.einsum("nrs,nr->ns", h.conj(), rest) + (abs(h) ** 2).sum(1) * reference
    lost = (decoded(np.stack([alone.real, alone.imag], -1)) != sent).any(-1).mean()

    always, early = (simulate(
        4 * frames, format={"users": users, "fft_size": 256, "data_tones": ["-66..65"],
                            "pilot_tones": [], "header": False, "crc": False},
        channel="iid", code="turbo75:1/2", packet_size=16, snr_db=snr_db, iterations=2,
        detector="pic:decisions=decoder", decoder_iterations=2, feedback="reencoded",
        early_stop=stop)["fer"] for stop in (False, True))
    assert always["value"] == pytest.approx(lost, rel=0.2)
    assert early["high"] < always["low"]


def faded_qpsk(snr, branches):
    return integrate.quad(lambda gain: Q(np.sqrt(snr * gain)) * stats.gamma.pdf(gain, branches),
                          0, 60)[0]


@pytest.mark.parametrize("level", ["tones", "perfect-channel"])
@pytest.mark.parametrize("definition, snr", [("user", 1), ("total", 64 / 52), ("ebn0", 2)])
def test_qpsk_in_noise_follows_each_definition_of_snr(level, definition, snr):
    found = simulate(500, level=level, snr_definition=definition, snr_db=5)
    wrong = Q(np.sqrt(snr * 10 ** 0.5))
    assert_covers(found["ber"], wrong)
    assert_covers(found["raw_ber"], wrong)
    assert_covers(found["ser"], 1 - (1 - wrong) ** 2)
    assert_covers(found["symbol_mse"], 1 / (snr * 10 ** 0.5))


def test_ebn0_counts_the_code_rate_and_total_snr_counts_the_users():
    rate = 384 / (2 * (384 + 6))
    found = simulate(300, code="conv:1/2", snr_definition="ebn0", snr_db=3)
    assert_covers(found["raw_ber"], Q(np.sqrt(2 * rate * 10 ** 0.3)))
    # Orthogonal users on two antennas: each has half the power, twice over.
    found = simulate(300, format="uplink-2", snr_definition="total", snr_db=3)
    assert_covers(found["ber"], Q(np.sqrt(64 / 52 * 10 ** 0.3)))


def test_users_of_unequal_power():
    found = simulate(500, format="uplink-2", gain_db=[0, -6], snr_db=3)
    powers = np.array([1, 10 ** -0.6])
    assert_covers(found["ber"], Q(np.sqrt(2 * 10 ** 0.3 * powers / powers.mean())).mean())


def test_frame_errors_and_throughput():
    found = simulate(2000, snr_db=9.5)
    good = (1 - Q(np.sqrt(10 ** 0.95))) ** (8 * 44)
    assert_covers(found["fer"], 1 - good)
    assert_covers(found["throughput"], good * 8 * 44 / mimo.FrameFormat("siso").frame_length(4))


PATHS = {"model": "rayleigh", "path_delays": [0, 6, 11], "path_powers": [6, 3, 1]}


@pytest.mark.parametrize("level, channel", [("tones", "iid"), ("tones", PATHS),
                                            ("perfect-channel", PATHS)])
@pytest.mark.parametrize("format, rx_antennas, share, branches", [
    ("uplink-2", 3, 1, 2), ("2x2", 2, 0.5, 1), ("alamouti", 2, 0.5, 4)])
def test_fading_has_the_diversity_of_theory(level, channel, format, rx_antennas, share, branches):
    found = simulate(1500, level=level, channel=channel, format=format, rx_antennas=rx_antennas,
                     detector="zf", snr_db=5)
    assert_covers(found["ber"], faded_qpsk(share * 10 ** 0.5, branches))


@pytest.mark.parametrize("level, offsets", [("perfect-sync", {}),
                                            ("receiver", {"cfo": 0.4, "delay": 7})])
def test_least_squares_error_is_the_noise_over_the_training_repeats(level, offsets):
    found = simulate(200, level=level, estimator="ls", snr_db=15, **offsets)
    assert found["mse"]["value"] == pytest.approx(10 ** -1.5 / 2, rel=0.06)


@pytest.mark.parametrize("format", ["4x4", "uplink-2", "alamouti", {"header": False}])
def test_the_whole_receiver_loses_nothing_on_a_good_link(format):
    found = simulate(20, level="receiver", format=format, code="conv:1/2", snr_db=25, cfo=0.2)
    assert found["fer"]["value"] == 0
    assert found["mse"]["value"] < 10 ** -2.5


@pytest.mark.parametrize("offsets", [{}, {"cfo": 0.3}, {"cfo": -0.2, "delay": [0, 3]}])
def test_every_user_of_an_uplink_has_the_error_of_least_squares(offsets):
    found = simulate(200, level="receiver", format="uplink-2", estimator="ls", snr_db=30,
                     channel={"model": "rayleigh", "taps": 4}, **offsets)
    assert found["mse"]["value"] == pytest.approx(10 ** -3 / 2, rel=0.15)


def test_the_receiver_is_scored_on_the_payload_of_a_moving_channel():
    link = dict(format="2x2", code="conv:1/2", packet_size=600, snr_db=25,
                channel={"model": "rayleigh", "taps": 4, "doppler": 0.005})
    told = simulate(60, level="perfect-sync", tracker="pic", **link)["mse"]["value"]
    tracked, held = (simulate(60, level="receiver", tracker=tracker, cfo=0.2, clock_ppm=40,
                              **link)["mse"]["value"] for tracker in ("pic", "hold"))
    assert told / 2 < tracked < 2 * told
    assert held > 10 * tracked


def test_frames_that_are_not_heard_count_as_guessed():
    found = simulate(20, level="receiver", snr_db=-30)
    assert [found[name]["value"] for name in ("fer", "ber", "ser", "throughput")] == [
        1, 0.5, 0.75, 0]


@pytest.mark.parametrize("normalise", ["file", "packet"])
def test_measured_channels_are_replayed(tmp_path, normalise):
    random = np.random.default_rng(1)
    h = random.normal(size=(5, 24, 4, 3, 2)) @ [1, 1j] * np.arange(10, 60, 10).reshape(5, 1, 1, 1)
    np.save(tmp_path / "h.npy", h)
    found = simulate(2000, format="uplink-2", rx_antennas=3, detector="zf", snr_db=6, channel={
        "model": "measured", "file": tmp_path / "h.npy", "normalise": normalise})
    h = h[:, :, :3, :2]
    h = h / np.sqrt(np.mean(abs(h) ** 2, (1, 2, 3) if normalise == "packet" else None,
                            keepdims=True))
    noise_gain = np.linalg.inv(h.conj().swapaxes(2, 3) @ h).diagonal(0, 2, 3).real
    assert_covers(found["ber"], Q(np.sqrt(10 ** 0.6 / noise_gain)).mean())


def test_intervals_cover_the_truth_when_errors_come_in_bursts():
    """One flat fade a frame. An interval for independent bits would cover about a quarter."""
    truth = faded_qpsk(10 ** 1.5, 1)
    found = [simulate(200, seed, channel="rayleigh", snr_db=15)["ber"] for seed in range(200)]
    assert 0.9 <= np.mean([ber["low"] <= truth <= ber["high"] for ber in found]) <= 0.995


@pytest.mark.parametrize("errors", [0, 1, 30, 100])
def test_independent_trials_get_the_exact_binomial_interval(errors):
    found = statistics.proportion(statistics.Sums(errors, 100, errors, errors, 100, errors), 100)
    exact = stats.binomtest(errors, 100).proportion_ci()
    assert (found.low, found.high) == pytest.approx(tuple(exact))


def test_closed_forms():
    x = np.sqrt(10 / 5)
    assert theory.bit_error_rate("awgn", 16, 10, 1) == pytest.approx(
        (3 * Q(x) + 2 * Q(3 * x) - Q(5 * x)) / 4)
    assert theory.bit_error_rate("awgn", 2, 3, 2) == pytest.approx(Q(np.sqrt(12)))
    assert theory.bit_error_rate("rayleigh", 4, 10, 3) == pytest.approx(faded_qpsk(10, 3))


def sweep(workers=None, seed=0):
    return sim.run(sim.make_scenario({"version": 1, "seed": seed, "settings": {
        "format": "2x2", "packet_size": 20, "channel": {"model": "rayleigh", "taps": 3},
        "snr_db": "4..28 step 6", "errors": 20, "max_frames": 300, "floor": 1e-3}, "curves": [
        {"name": level, "level": level} for level in mimo.simulation_level_names()
        if level != "prediction"]}), workers)


def test_numbers_depend_on_the_seed_and_not_on_the_workers():
    def points(results):
        return [curve["points"] for curve in results["curves"]]

    assert points(sweep(1)) == points(sweep(2)) == points(sweep(13)) != points(sweep(1, seed=1))


def test_points_stop_by_errors_or_frames_and_at_the_floor():
    for curve in sweep()["curves"]:
        *early, last = [(point["frames"], point["metrics"]["ber"]) for point in curve["points"]]
        assert early[0][0] < 300 and early[0][1]["error_frames"] >= 20
        assert all(ber["value"] >= 1e-3 for _, ber in early) and last[1]["value"] < 1e-3
        assert last[0] == 300
        assert curve["skipped"] == [4, 10, 16, 22, 28][len(early) + 1:] != []
        assert 0 <= curve["receiver_cpu_seconds_per_frame"] <= curve["cpu_seconds_per_frame"]


def test_curves_share_their_draws():
    """On one antenna, ZF and MMSE decide alike."""
    zf, mmse = (simulate(50, channel="iid", snr_db=10, detector=name) for name in ("zf", "mmse"))
    assert zf["ber"] == mmse["ber"] and zf["ber"]["value"] > 0


def test_any_number_can_be_swept():
    results = sim.run(sim.make_scenario({"version": 1, "sweep": "format.users", "settings": {
        "level": "tones", "code": "none", "format": {"users": "1..3"}, "rx_antennas": 3,
        "channel": "iid", "detector": "zf", "snr_definition": "user", "snr_db": 3,
        "packet_size": 8, "errors": 500}}))
    for point, branches in zip(results["curves"][0]["points"], (3, 2, 1), strict=True):
        assert_covers(point["metrics"]["ber"], faded_qpsk(10 ** 0.3, branches))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Decision-directed trackers, and the design of PIC's coefficients."""

import numpy as np
import pmt
import pytest
from gnuradio import gr, mimo
from gnuradio.mimo import sim
from scipy import linalg, special

import link_graphs
from air import add_noise, convolve, gaussian, good, mix, pad, rayleigh_taps, receive, shift

JOINT = ["multiuser-ls", "pic", "rls-pic"]


def moving(rng, sent, rx, doppler):
    """Three paths a link, each the sum of eight Doppler shifts."""
    times = np.arange(sent.shape[1] + 2)
    heard = np.zeros((rx, len(times)), complex)
    for antenna, stream, delay in np.ndindex(rx, len(sent), 3):
        shifts = doppler / 64 * np.cos(2 * np.pi * rng.random(8))
        gain = gaussian(rng, 8) @ np.exp(2j * np.pi * np.outer(shifts, times))
        heard[antenna] += gain * np.pad(sent[stream], (delay, 2 - delay))
    return pad(heard / np.sqrt(24 * len(sent)), 200, 100)


def test_the_design_gives_muensters_coefficients():
    design = mimo.design_pic(512, 16, [20] * 4, 0.1, order=2)
    np.testing.assert_allclose(design["coefficients"], [[1.771, -0.898]] * 4, atol=0.002)
    assert np.linalg.norm(design["coefficients"][0]) / np.sqrt(design["loop_gain"]) \
        == pytest.approx(3.27, abs=0.005)


def test_one_coefficient_follows_the_closed_form():
    chi, r1 = 200 / 512, special.j0(2 * np.pi * 0.007)
    nu = (chi * 0.01 + 3 * chi + 1) / (6 * chi * r1)
    design = mimo.design_pic(512, 200, [20] * 4, 0.007, order=1, spectrum="jakes")
    assert design["coefficients"][0, 0] == pytest.approx(nu - np.sqrt(nu ** 2 - 1 / (3 * chi)))


def test_wiener_coefficients_are_stable_up_to_170_taps():
    stable, unstable = (mimo.design_pic(512, taps, [60] * 4, 0.007, 1, "jakes", transversal=True)
                        for taps in (170, 171))
    assert stable["loop_gain"] < 1 < unstable["loop_gain"]
    assert np.isfinite(stable["mse"]).all() and np.isinf(unstable["mse"]).all()


def test_unequal_users_solve_the_feedback_equations():
    snr = np.array([10.0, 100, 3000])
    design = mimo.design_pic(64, 8, 10 * np.log10(snr), 0.03, order=3, enhancement=17 / 9)
    c = design["coefficients"]
    lags = np.sinc(0.06 * np.subtract.outer(range(4), range(4)))
    residual = np.hstack([np.ones((3, 1)), -c])
    gains = 17 / 72 * (c ** 2).sum(axis=1)
    feedback = gains[:, None] * (1 - np.eye(3))
    errors = np.linalg.solve(np.eye(3) - feedback,
                             gains + snr * np.diag(residual @ lags @ residual.T))
    np.testing.assert_allclose(design["mse"], errors / snr, rtol=1e-6)
    assert design["loop_gain"] == pytest.approx(max(abs(np.linalg.eigvals(feedback))))


@pytest.mark.parametrize("settings, tracker", [
    *(({}, f"decisions:predictor={name}") for name in
      ("designed", "mmse", "hold", "wiener", "robust", "burg", "nlms", "rls", "kalman")),
    ({}, "decisions:predictor=hold,domain=tones"), ({}, "decisions:taps=8,first=-3,keep=6"),
    (dict(antennas=2, scheme="alamouti"), "decisions"),
    *((settings, name) for name in JOINT for settings in (
        dict(antennas=2), dict(antennas=2, training_interval=8), dict(users=2),
        dict(antennas=2, scattered_spacing=6), dict(antennas=2, pilot_tones=[])))], ids=str)
def test_a_moving_channel_is_followed(settings, tracker):
    rng = np.random.default_rng(1)
    format = mimo.FrameFormat(**settings)
    payloads = [rng.bytes(1500 - 300 * user) for user in range(format.users)]
    received = add_noise(rng, mix([
        shift(moving(rng, mimo.Transmitter(format, user=user).transmit(payload), 4, 0.005),
              0.3 + 0.02 * user) for user, payload in enumerate(payloads)]), 25)
    assert good(receive(format, received, tracker="hold")) != payloads
    assert good(receive(format, received, tracker=tracker)) == payloads


@pytest.mark.parametrize("settings", [{}, dict(training_interval=8, pilot_tones=[])], ids=str)
def test_a_slip_of_a_quarter_turn_is_caught(settings, simd_target):
    """QPSK's decisions fit the turned channel perfectly, so only known cells can tell."""
    rng = np.random.default_rng(2)
    format = mimo.FrameFormat(**settings)
    payload = rng.bytes(600)
    sent = mimo.Transmitter(format, code="none").transmit(payload)
    steady = add_noise(rng, pad(sent, 200, 100), 25)
    slipped = steady.copy()
    slipped[:, 200 + format.lead_length + 17 * format.symbol_length:] *= 1j
    for samples, tracker, restarts, delivered in [
            (steady, "decisions", 0, True), (slipped, "decisions", 1, True),
            (slipped, "decisions:restart=off", 0, "training_interval" in settings)]:
        report, = receive(format, samples, tracker=tracker)
        assert (report["tracker_restarts"], report["crc_ok"]) == (restarts, delivered)


def test_restarts_are_reported_through_the_stage_blocks():
    format, top = mimo.FrameFormat("siso"), gr.top_block()
    samples = pad(mimo.Transmitter(format).transmit(bytes(300)), 200, 1000)
    samples[:, 200 + format.lead_length + 17 * format.symbol_length:] *= 1j
    stages = link_graphs.receive_stages("siso", 1)
    stages[2] = mimo.channel_estimator("siso", 1, tracker="decisions")
    link_graphs.feed(top, link_graphs.chain(top, stages)[0], samples)
    reports = link_graphs.Mailbox(top, stages[-1], "reports")
    link_graphs.run(top)
    assert pmt.to_python(reports.store.get_message(0))["tracker_restarts"] == 1


@pytest.mark.parametrize("tracker", JOINT)
def test_a_user_without_a_header_is_still_suppressed(tracker):
    rng = np.random.default_rng(4)
    format = mimo.FrameFormat(users=2)
    sent = [mimo.Transmitter(format, user=user).transmit(rng.bytes(300)) for user in (0, 1)]
    sent[1][:, format.lead_length - 160:format.lead_length] = 0
    heard = mix([convolve(rayleigh_taps(rng, 4, 1, 2), each) for each in sent])
    reports = receive(format, add_noise(rng, pad(heard, 200, 100), 25), tracker=tracker)
    assert [report["failed_stage"] for report in reports] == [None, "header"]


def test_a_decoded_reference_saves_packets():
    rng = np.random.default_rng(3)
    transmitter = mimo.Transmitter("siso", "qam16", gap=200)
    received = add_noise(rng, np.hstack([transmitter.transmit(rng.bytes(500))
                                         for _ in range(60)]), 9.5)
    sliced, decoded = (len(good(receive("siso", received, tracker="decisions", iterations=passes)))
                       for passes in (1, 3))
    assert decoded >= sliced + 5


@pytest.mark.parametrize("tracker", JOINT)
def test_odd_frames_do_no_harm(tracker):
    rng = np.random.default_rng(4)
    format = mimo.FrameFormat(users=3)
    heard = [pad(convolve(rayleigh_taps(rng, 4, 1, 2),
                          mimo.Transmitter(format, code="none", user=user).transmit(b"a" * size)),
                 200, 100) for user, size in ((0, 1), (2, 300))]
    absurd = mix(heard)
    absurd[:, -900:-700] = 1e30, np.nan, *[-1e38] * 198
    assert good(receive(format, heard[0], tracker=tracker)) == [b"a"]
    assert good(receive(format, np.hstack([absurd, pad(mix(heard), 5000, 0)]),
                        tracker=tracker))[-2:] == [b"a", b"a" * 300]


@pytest.mark.parametrize("settings, tracker, message", [
    (dict(antennas=2), "decisions", "use pic or multiuser-ls"),
    (dict(users=4), "multiuser-ls:taps=14", "it can fit 13"),
    (dict(fft_size=8192), "pic", "set taps"),
    (dict(users=4), "pic:predictor=hold", "predictor"),
    (dict(users=4), "pic:detector=magic", "magic"),
    (dict(users=4), "pic:predictor=transversal,taps=20,order=1,snr_db=40,doppler=0.005",
     "loop gain is 1.15")])
def test_what_cannot_work_is_refused(settings, tracker, message):
    with pytest.raises(ValueError, match=message):
        mimo.Receiver(mimo.FrameFormat(**settings), 4, tracker=tracker)


def test_the_simulated_error_of_pic_is_the_designed_one(project_root):
    scenario = sim.load_scenario(project_root / "examples/scenarios/muenster/pic-design.yml")
    assert sim.run(scenario)["passed"]


def test_the_design_gains_little_beyond_32_coefficients():
    """Münster (2002), section 3.4.2.2.4."""
    short, long, longest = (mimo.design_pic(512, 12, [20] * 4, 0.05, order=order)["mse"][0]
                            for order in (4, 32, 64))
    assert short > 2 * long and longest < long < 1.26 * longest


def sliced_qam(frames, **settings):
    """The BER of 128 symbols in the set-up of Münster (2002), section 2.3.4.2, at 15 dB."""
    scenario = sim.make_scenario({"version": 1, "settings": {
        "format": dict(fft_size=512, cyclic_prefix=64, training_prefix=64, training_repeats=1,
                       data_tones=["-256..255"], pilot_tones=[], header=False, crc=False,
                       training_interval=7),
        "level": "perfect-sync", "snr_definition": "user", "backoff_db": 30, "snr_db": 15,
        "modulation": "qam16", "code": "none", "packet_size": 112 * 256, "reference": "ideal",
        "channel": {"model": "watm", "doppler": 0.04444, "within_symbol": False},
        "tracker": "decisions:taps=12,order=4,doppler=0.04444,snr_db=15,profile=flat,restart=off",
        "errors": frames, "max_frames": frames, **settings}})
    return sim.run(scenario, workers=1)["curves"][0]["points"][0]["metrics"]["ber"]["value"]


def test_wrong_decisions_spread_as_in_muensters_loop():
    rng, frames, noise = np.random.default_rng(1), 100, 10 ** -1.5
    lags = np.sinc(0.1 * np.arange(5))
    weights = np.linalg.solve(linalg.toeplitz(lags[:4]) + 17 / 9 * 12 / 512 * noise * np.eye(4),
                              lags[1:])
    turns = np.exp(0.1j * np.pi * np.cos(2 * np.pi * rng.random((frames, 3, 32))))
    waves = np.sqrt([[0.658], [0.239], [0.103]]) * np.exp(2j * np.pi * rng.random(turns.shape))
    paths = np.exp(-2j * np.pi * np.outer([0, 6, 11], np.arange(512)) / 512) / np.sqrt(32)
    levels, past, wrong = np.array([-3, -1, 1, 3]) / np.sqrt(10), np.zeros((4, frames, 12)), []
    for symbol in range(-4, 128):
        is_training = symbol < 0 or symbol % 8 == 7
        index = rng.integers(4, size=(frames, 1024))
        sent = 1 if is_training else levels[index].view(complex)
        heard = (waves * turns ** symbol).sum(-1) @ paths * sent \
            + np.sqrt(noise / 2) * rng.normal(size=index.shape).view(complex)
        if not is_training:
            equalised = heard / np.fft.fft(np.tensordot(weights, past, 1), 512)
            sliced = np.digitize(equalised.view(float), (levels[1:] + levels[:-1]) / 2)
            flips = index ^ index >> 1 ^ sliced ^ sliced >> 1
            wrong.append(np.mean(flips % 2 + flips // 2) / 2)
            sent = sent if symbol < 4 else levels[sliced].view(complex)
        past = np.array([np.fft.ifft(heard / sent)[:, :12], *past[:-1]])

    found = sliced_qam(frames, reference_symbols="0..3")
    assert found == pytest.approx(np.mean(wrong), rel=0.15)
    assert found > 1.3 * sliced_qam(30)


def test_naming_every_symbol_is_the_ideal_reference():
    assert sliced_qam(2, reference_symbols="0..500") == sliced_qam(2)


@pytest.mark.parametrize("settings, message", [
    (dict(reference="decided"), "use ideal"),
    (dict(estimator="data-aided", tracker="hold"), "needs all symbols"),
    (dict(reference_symbols=[-1]), "reference_symbols"),
    (dict(reference_symbols="0..2 step 0.5"), "reference_symbols")])
def test_symbols_that_cannot_be_told_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        sliced_qam(1, **{"reference_symbols": [0], **settings})

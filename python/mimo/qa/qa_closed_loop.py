# SPDX-License-Identifier: GPL-3.0-or-later
"""What the adaptive transmitter does with feedback, and without it."""

import numpy as np
import pytest
from closed_loops import ONE_SUBBAND, Loop, flat, streams_on
from gnuradio import mimo
from gnuradio.mimo import sim

OPEN_LOOP = ("qpsk", "conv:1/2")
# The antennas' links differ by 6 dB and overlap, so beams matter.
SKEWED = np.array([[1, 0.4j], [0.6, -0.3]])


def loss(frames):
    return np.mean([not frame.arrived for frame in frames])


def test_in_open_loop_the_frames_are_those_of_a_plain_transmitter():
    adaptive = mimo.AdaptiveTransmitter("2x2-adaptive", rate_control="target",
                                        precoder="water-filling", loader="greedy")
    np.testing.assert_array_equal(adaptive.transmit(b"hello"),
                                  mimo.Transmitter("2x2-adaptive").transmit(b"hello"))


@pytest.mark.parametrize("fault", ["lost", "stale", "malformed"])
def test_the_loop_opens_without_good_feedback_and_closes_again(fault):
    loop, air = Loop(rate_control="target", precoder="eigenbeams"), flat(25, SKEWED)
    assert [frame.setting == OPEN_LOOP for frame in loop.run(air, 3)] == [True, False, False]
    frames = []
    for _ in range(12):
        frames.append(loop.send(air, answer=False))
        if fault == "stale" and len(frames) > 6:
            assert not loop.transmitter.take_feedback(frames[-7].message, loop.now)
        if fault == "malformed":
            with pytest.raises(ValueError, match="corrupt"):
                loop.transmitter.take_feedback(frames[-1].message[:-1], loop.now)
    assert [frame.setting == OPEN_LOOP for frame in frames] == [False] * 5 + [True] * 7
    gains = np.mean(abs(frames[-1].report["channel"]) ** 2, axis=-1)
    np.testing.assert_allclose(gains / gains[0, 0], abs(SKEWED) ** 2, rtol=0.1)

    recovery = loop.run(air, 3)
    assert [frame.setting == OPEN_LOOP for frame in recovery] == [True, False, False]
    assert loss(frames + recovery) == 0
    counters = loop.transmitter.loop_counters()
    assert [counters[key] for key in ("feedback", "stale", "malformed", "open_frames")] == [
        6, 6 * (fault == "stale"), 12 * (fault == "malformed"), 9]


def test_feedback_that_is_repeated_overtaken_or_about_no_frame_is_not_used():
    loop = Loop(rate_control="target")
    first, second = (frame.message for frame in loop.run(flat(20), 2, answer=False))
    stranger = mimo.AdaptiveTransmitter(ONE_SUBBAND, rate_control="target")
    assert [loop.transmitter.take_feedback(each, loop.now) for each in (second, second, first)
            ] + [stranger.take_feedback(first)] == [True, False, False, False]


@pytest.mark.parametrize("target, least", [(0.02, 0), (0.1, 0.01), (0.3, 0.04)])
def test_rate_control_meets_its_loss_target_on_a_moving_channel(target, least):
    air = mimo.Channel(2, 2, snr_db=18, fading="rayleigh", taps=4, doppler=1e-5, seed=1)
    frames = Loop(rate_control=f"target:loss={target}").run(air, 700)
    assert least <= loss(frames[100:]) <= target


@pytest.mark.parametrize("snr_db, modulation, code", [
    (6, "qpsk", "ldpc:3/4"), (14, "qam16", "ldpc:5/6"), (36, "qam256", "none")])
def test_rate_control_is_as_fast_as_a_fixed_setting_that_works(snr_db, modulation, code):
    fixed = Loop(modulation=modulation, code=code).run(flat(snr_db), 20)
    frames = Loop(rate_control="target").run(flat(snr_db), 120)[20:]
    assert loss(fixed) == 0 and loss(frames) <= 0.1
    assert np.median([frame.samples for frame in frames]) <= fixed[0].samples


def test_rate_control_learns_a_loss_that_the_feedback_does_not_show():
    # Clipping spares the training, whose peaks are low.
    air = mimo.Channel(2, 2, snr_db=35, clip_db=4, seed=1)
    frames = Loop(rate_control="target").run(air, 300)
    assert loss(frames[1:3]) == 1 and loss(frames[100:]) <= 0.1


def test_rate_control_does_not_slow_down_for_ever_where_long_frames_fail():
    def throughput(frames, **sending):
        air = mimo.Channel(2, 2, snr_db=12, fading="rayleigh", taps=4, doppler=3e-5, seed=2)
        sent = Loop(**sending).run(air, frames)[-100:]
        return sum(frame.arrived for frame in sent) / sum(frame.samples for frame in sent)
    assert throughput(250, rate_control="target") > 2 * throughput(100, modulation="bpsk",
                                                                   code="turbo:1/3")


@pytest.mark.parametrize("first_db", [15, 35])
def test_frames_that_a_step_of_the_snr_loses_leave_rate_control_unharmed(first_db):
    loop = Loop(rate_control="target")
    loop.run(flat(first_db), 20)
    on_their_way = loop.run(flat(8), 5, answer=False)
    assert loss(on_their_way) == 1
    for frame in on_their_way:
        loop.transmitter.take_feedback(frame.message, loop.now)
    after, fresh = (each.run(flat(8), 20)[1:] for each in (loop, Loop(rate_control="target")))
    assert sum(frame.samples for frame in after) < 1.1 * sum(frame.samples for frame in fresh)


@pytest.mark.parametrize("matrix, streams", [
    (np.eye(2), [0, 1]), ([[1, 0.5], [1, 0.5]], [0]), ([[0.02, 0], [0, 1]], [1])])
def test_rate_control_turns_off_a_stream_that_the_channel_cannot_carry(matrix, streams):
    frames = Loop(rate_control="target").run(flat(20, matrix), 30)[1:]
    assert all(streams_on(frame.report) == streams for frame in frames)
    assert loss(frames) <= 0.1


def test_rate_control_keeps_to_its_codes_and_modulations():
    loop = Loop(rate_control="target:codes=conv,most=4")
    settings = {frame.setting for snr_db in (3, 8, 13, 30) for frame in loop.run(flat(snr_db), 20)}
    assert {code.split(":")[0] for _, code in settings} == {"conv", "none"}
    assert "qam16" in dict(settings) and not {"qam64", "qam256"} & set(dict(settings))


@pytest.mark.parametrize("detail", mimo.feedback_detail_names())
def test_eigenbeams_give_the_streams_the_channels_singular_values(detail):
    frames = Loop("2x2", detail, precoder="eigenbeams:limit=total").run(flat(35, SKEWED), 8)
    h = np.moveaxis(frames[-1].report["channel"], -1, 0)
    gram = abs(np.mean(h.conj().swapaxes(1, 2) @ h, axis=0)) / 10 ** -1.2
    np.testing.assert_allclose(np.diag(gram), np.linalg.svd(SKEWED)[1] ** 2, rtol=0.05)
    assert gram[0, 1] < 0.03 * gram[0, 0]


@pytest.mark.parametrize("loader, detail", [("greedy:bits=3", "compact"),
                                            ("greedy:bits=3,predictor=robust", "full")])
def test_the_loader_meets_its_throughput_and_avoids_a_notch(loader, detail):
    # An echo after two samples cancels the tones -16 and 16, in the third subband from each end.
    air = mimo.Channel(2, 2, snr_db=20, seed=1,
                       matrix=np.multiply.outer(np.eye(2), [0.7, 0, 0.7]).astype(np.complex64))
    frames = Loop("2x2-adaptive", detail, loader=loader).run(air, 12)
    loading = np.reshape(frames[-1].report["loading"], (2, 12))
    assert 3 <= loading.mean() <= 3.1 and loss(frames[1:]) == 0
    assert loading[:, [2, 9]].max() == 0 and loading[:, [5, 6]].min() >= 4


@pytest.mark.parametrize("format, settings, cause", [
    ("2x2", {"rate_control": "fastest"}, "target"),
    ("2x2", {"rate_control": "target:codes=ldpc/polar"}, "polar"),
    ("2x2", {"rate_control": "target:loss=2"}, "loss"),
    ("2x2", {"precoder": "single-beam"}, "set subbands to 1"),
    ("2x2", {"precoder": "water-filling:floor=0"}, "use a floor of 1e-6"),
    ("2x2", {"loader": "greedy"}, "subbands"),
    ("2x2", {"precoder": "zf", "max_age_s": 0}, "max_age_s"),
    ("2x2-adaptive", {"loader": "greedy:predictor=robust", "precoder": "zf"}, "predictor"),
    (mimo.FrameFormat(crc=False), {"rate_control": "target"}, "set crc to true"),
    (mimo.FrameFormat(header=False), {"precoder": "zf"}, "set header to true")])
def test_what_cannot_work_is_refused_at_once(format, settings, cause):
    with pytest.raises(ValueError, match=cause):
        mimo.AdaptiveTransmitter(format, **settings)


def simulate(curves, checks=(), **settings):
    return sim.run(sim.make_scenario({
        "version": 1, "metric": "throughput", "curves": curves,
        **({"checks": list(checks)} if checks else {}),
        "settings": {"level": "closed-loop", "format": "2x2", "packet_size": 200, "snr_db": [30],
                     "max_frames": 100, **settings}}), workers=1)


def throughputs(results):
    return [curve["points"][0]["metrics"]["throughput"]["value"] for curve in results["curves"]]


def test_the_simulator_counts_bits_for_each_sample_and_loses_feedback():
    found = simulate([{"name": "fixed"}, {"name": "closed", "rate_control": "target"},
                      {"name": "deaf", "rate_control": "target", "loop_loss": 1}], snr_db=[40])
    # After a lead of 9 symbols, 204 bytes take 18 at a bit a tone and stream, or 3 at 8 bits.
    assert throughputs(found) == pytest.approx([1600 / (80 * n) for n in (27, 12, 27)])


def test_late_feedback_takes_a_beams_gain_away():
    early, late = throughputs(simulate(
        [{"name": str(delay), "loop_delay": delay} for delay in (0, 20)], snr_db=[4],
        format={"antennas": 4, "subbands": 1}, rx_antennas=4, precoder="single-beam",
        modulation="qam16", channel={"model": "rayleigh", "doppler": 4e-4}, hold_frames=1000))
    assert early > 1.5 * late


@pytest.mark.parametrize("least, verdict", [(0.55, "holds"), (0.9, "fails")])
def test_the_envelope_takes_the_best_rival_at_each_point(least, verdict):
    names = ["qpsk", "bpsk", "qam256"]
    (check,) = simulate([{"name": name, "modulation": name} for name in names],
                        [{"name": "a", "kind": "envelope", "curves": names, "min": least}],
                        snr_db=[12, 35], code="ldpc:5/6")["checks"]
    assert [each["of"] for each in check["findings"]] == ["at 12, over bpsk", "at 35, over qam256"]
    assert [each["value"] for each in check["findings"]] == pytest.approx([30 / 20, 12 / 20])
    assert check["verdict"] == verdict


@pytest.mark.parametrize("settings, cause", [
    ({"level": "tones", "rate_control": "target"}, "use closed-loop"),
    ({"loader_delay": 2}, "no effect"), ({"channel": "iid"}, "use a channel with taps")])
def test_the_simulator_refuses_a_setting_of_another_level(settings, cause):
    with pytest.raises(ValueError, match=cause):
        simulate([{"name": "a"}], **settings)

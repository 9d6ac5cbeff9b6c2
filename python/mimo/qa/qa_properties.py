# SPDX-License-Identifier: GPL-3.0-or-later
"""Any valid format carries any packet, however the samples are cut. Any other is refused.

GR_MIMO_EXAMPLES sets how many examples each property gets. They are the same in every run.
"""

import itertools
import os
import re
from typing import NamedTuple

import air
import numpy as np
import pytest
from format_strategies import SCHEMES, SEEDS, changed_settings, valid_settings
from gnuradio import mimo
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

BACKOFF_DB = 60  # Nothing is clipped, not even the pulse of a large symbol of unscrambled zeros.
MOST_SAMPLES = 200_000
MOST_PUSHES = 2000

seeded = settings(max_examples=int(os.environ.get("GR_MIMO_EXAMPLES", 150)), derandomize=True,
                  deadline=None, database=None, suppress_health_check=list(HealthCheck))


class Traffic(NamedTuple):
    size: int = 20
    modulation: str = "qpsk"
    code: int = 0  # Counts round the format's codes.
    seq: int = 0
    silence: int = 0
    gap: int = 0
    spare_antennas: int = 0
    chunks: tuple = (1000,)
    seed: int = 0
    is_dft: bool = False  # Such a channel may null a training symbol at all antennas but one.


TRAFFIC = st.builds(
    Traffic, st.integers(1, 100) | st.integers(1, 3000) | st.sampled_from([1, 255, 256, 65535]),
    st.sampled_from(mimo.modulation_names()), st.integers(0, 63), st.integers(0, 65535),
    st.integers(0, 500), st.integers(0, 200), st.integers(0, 2),
    st.lists(st.integers(0, 9) | st.integers(1, 5000), min_size=1, max_size=5).map(tuple), SEEDS,
    st.booleans())


def pieces(samples, sizes):
    first = 0
    for size in itertools.islice(itertools.cycle(sizes), MOST_PUSHES):
        if first >= samples.shape[1]:
            break
        yield samples[:, first:first + size]
        first += size
    yield samples[:, first:]


def separable_channel(rng, format, traffic):
    """[receive antenna, transmit antenna], with orthogonal columns unless codes part the users.

    It leaves out the users of a spread format for whom no receiver has branches.
    """
    chips = format.settings().get("chips", 1)
    groups = -(-format.total_antennas // chips)
    antennas = min(groups + traffic.spare_antennas, 32 // chips, 16)
    directions = np.linalg.qr(air.gaussian(rng, antennas, min(groups, antennas)))[0]
    if traffic.is_dft:
        directions = np.fft.fft(np.eye(antennas), norm="ortho")[:, :groups]
    return np.repeat(directions, chips, axis=1)[:, :format.total_antennas]


def round_trip(format, traffic):
    """Each user sends two packets over a flat channel without noise."""
    rng = np.random.default_rng(traffic.seed)
    code = format.codes[traffic.code % len(format.codes)]
    channel = separable_channel(rng, format, traffic)
    transmitters = [
        mimo.Transmitter(format, traffic.modulation, code, user, BACKOFF_DB, gap=traffic.gap)
        for user in range(channel.shape[1] // format.antennas)]
    size = traffic.size
    while size > 1 and (size > 50 * format.data_count * format.streams
                        or transmitters[0].burst_length(size) > MOST_SAMPLES):
        size //= 2
    subbands = format.settings().get("subbands")
    sent, frames = [], []
    for seq in (traffic.seq, (traffic.seq + 1) % 65536):
        bursts = []
        for user, transmitter in enumerate(transmitters):
            payload = rng.bytes(rng.integers(1, size + 1) if user and format.has_header else size)
            loading = None
            if subbands and rng.random() < 0.7:
                loading = rng.choice([0, 1, 2, 4, 6, 8], (format.streams, subbands))
                loading[0] = np.maximum(loading[0], 1)
            bursts.append(transmitter.transmit(payload, seq, loading=loading))
            sent.append((user, seq if format.has_header else None, payload))
        length = max(burst.shape[1] for burst in bursts)
        frames.append(np.vstack([air.pad(burst, 0, length - burst.shape[1]) for burst in bursts]))

    heard = channel @ np.hstack(frames)
    told = {}
    if not format.has_header:
        symbols = (frames[0].shape[1] - traffic.gap - format.lead_length) // format.symbol_length
        told = {"modulation": traffic.modulation, "code": code, "symbols": symbols}
    receiver = mimo.Receiver(format, len(channel), **told)
    reports = [report for piece in pieces(air.pad(heard, traffic.silence, 0), traffic.chunks)
               for report in receiver.push(piece)] + receiver.flush()

    outcomes = [(report["user"], report["seq"], report["failed_stage"]) for report in reports]
    assert outcomes == [(user, seq, None) for user, seq, _ in sent]
    for report, (_, _, payload) in zip(reports, sent):
        # Without a header, a packet is filled with zeros.
        filled = payload.ljust(0 if format.has_header else len(report["payload"]), b"\0")
        assert report["payload"] == filled
        assert report["crc_ok"] is (True if format.has_crc else None)


@seeded
@given(valid_settings(), TRAFFIC)
def test_a_valid_format_carries_any_packet_in_any_pieces(given_settings, traffic):
    round_trip(mimo.FrameFormat(**given_settings), traffic)


@seeded
@given(changed_settings(), TRAFFIC)
def test_any_other_format_is_refused_with_a_reason(given_settings, traffic):
    try:
        format = mimo.FrameFormat(**given_settings)
    except ValueError as error:
        reason = str(error)
        assert "\n" not in reason and ": " in reason
        assert set(re.findall(r"\w+", reason)) & {*given_settings, "data_tones", "pilot_tones",
                                                  "waveform"}
    else:
        round_trip(format, traffic)


@settings(seeded, max_examples=seeded.max_examples // 5)
@given(given_settings=valid_settings(), name=st.text(st.characters(whitelist_categories="LNPS")))
def test_a_valid_format_survives_its_file(tmp_path_factory, given_settings, name):
    format = mimo.FrameFormat(**given_settings, name=f"a{name}")
    path = tmp_path_factory.getbasetemp() / "property.yml"
    mimo.save_format(format, path)
    assert mimo.load_format(path) == format


def test_the_largest_fft_carries_the_longest_packet():
    round_trip(mimo.FrameFormat(fft_size=8192, antennas=2), Traffic(65535, "qam256"))


def test_the_strategies_know_every_scheme():
    assert {"multiplexing", *(scheme.name for scheme in SCHEMES)} == set(mimo.scheme_names())


CENTRED = {"data_tones": list(range(-7, 8)), "pilot_tones": []}


@pytest.mark.parametrize("given_settings", [
    # A start that is one period early matched as well as the true one.
    dict(preamble=False, training_prefix=77), dict(preamble=False, cyclic_prefix=43, header=False),
    dict(preamble=False, antennas=4, training_prefix=56),
    dict(preamble=False, fft_size=149, antennas=2, training_prefix=293),
    dict(preamble=False, fft_size=272, antennas=7, training_prefix=435,
         data_tones=list(range(30, 54)), pilot_tones=[]),
    # The last antennas' default delays passed for a later start.
    dict(preamble=False, antennas=8), dict(preamble=False, antennas=8, fft_size=16),
    # An edge of the preamble passed for DC, which then fell on a tone in use.
    dict(CENTRED, users=2, cyclic_prefix=3), dict(CENTRED, cyclic_prefix=1),
    dict(antennas=2, pilot_tones=[0, 2], cyclic_prefix=4),
    # The preamble's score had an early peak.
    dict(fft_size=20, antennas=6), dict(fft_size=20, antennas=3, training_repeats=16),
    # The first windows were outside the prefix.
    dict(preamble=False, antennas=2, training_repeats=1, cyclic_prefix=2),
    dict(fft_size=16, antennas=4, cyclic_delay=0),
    # Gaps in the band hid the links of shared training from each other.
    dict(antennas=4, shared_training=True, pilot_tones=[],
         data_tones=[k for k in range(-24, 9) if k not in (-22, -19, -13, -12, -3, 2, 4)]),
], ids=lambda value: ",".join(f"{key}={item!s:.5}" for key, item in value.items()))
def test_formats_that_once_lost_frames(given_settings):
    for seed in range(8):
        round_trip(mimo.FrameFormat(**given_settings),
                   Traffic(modulation="qam256", silence=seed, seed=seed))


def band(lowest, highest, *pilots):
    return {"data_tones": [k for k in range(lowest, highest + 1) if k not in pilots],
            "pilot_tones": list(pilots)}


FINDINGS = {
    "a rough start lets an edge pass for DC": (
        dict(band(-1, 9, 7), cyclic_prefix=0, training_prefix=39), Traffic()),
    "a rough start lets loud pilots pass for DC": (
        dict(band(-8, 2, -5, -3), fft_size=20, pilot_values=[3.2 - 6.4j, 5.6 + 6.3j]),
        Traffic(code=1, silence=7)),
    "a rough start lets data drown a weak training": (
        dict(band(14, 22, 20), header=False, cyclic_prefix=0, pilot_values=[4.4 + 0.7j],
             training_values=0.1 * np.array([-1j, -1j, -1, -1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j, -1,
                                             1j])), Traffic()),
    "the preamble's score peaks beyond the timing's reach": (
        dict(fft_size=16, antennas=6), Traffic(modulation="qam256", is_dft=True)),
    "the preamble's score peaks within the last payload": (
        dict(band(-6, 4, 1, 0), fft_size=16, antennas=7),
        Traffic(silence=290, seed=1220105727, is_dft=True)),
    "shared training is heard after half a preamble": (
        dict(fft_size=128, users=2, antennas=2, crc=False, shared_training=True, cyclic_prefix=47,
             subbands=21, extra_codes=["conv:15,17"]),
        Traffic(size=65535, code=55, seq=55783, gap=148, spare_antennas=1, seed=1487174374)),
    "a short frame is out before its candidate is corrected": (
        dict(fft_size=100, antennas=2, header=False, cyclic_prefix=79),
        Traffic(size=1, code=1, gap=71, seed=2173436292)),
    "scattered pilots pass for a preamble": (
        dict(users=3, scattered_spacing=4, scattered_interval=1),
        Traffic(size=76, seed=2019026960)),
    "the training is matched a period early": (
        dict(band(8, 17, 12, 14), preamble=False, antennas=6, training_values=0.1 * np.array(
            [-1 - 1j, -1 + 1j, 2 - 2j, 1 - 2j, 1, -1 - 1j, 2 + 1j, 1 - 1j, -1 + 1j, 3 + 1j])),
        Traffic(seed=251375579)),
    "the training is matched a symbol late": (
        dict(band(-5, 2), preamble=False, antennas=4, scheme="jafarkhani-rotated", users=2,
             scrambler=False, interleaver=False, cyclic_prefix=0),
        Traffic(size=2, modulation="bpsk", code=3, seq=45471)),
    "the prefix's window reaches into a loud payload": (
        dict(preamble=False, fft_size=51, cyclic_prefix=45,
             pilot_values=[-7.6 - 6.47j, 9.45 - 3.19j, 9.53 - 2.95j, -9.82 - 1.76j]),
        Traffic(size=1, seq=1635)),
    "training in the last payload outdoes the next frame's": (
        dict(band(-5, 4, 1), preamble=False, training_repeats=1, scrambler=False,
             training_interval=4), Traffic(size=32, modulation="qam64", code=1)),
    "training in its own payload outdoes a frame's": (
        dict(preamble=False, fft_size=58, antennas=2, users=2, training_repeats=1, cyclic_prefix=0,
             cyclic_delay=13, training_interval=1, scrambled_pilots=False,
             pilot_values=[-0.1 - 0.2j, -0.3, -0.1 - 0.1j, 0.1 - 0.2j]),
        Traffic(size=31, modulation="bpsk", code=1, spare_antennas=1, seed=2746104476)),
    "a payload's last samples pass for a training": (
        dict(band(-10, -3), preamble=False, header=False, training_repeats=1, cyclic_prefix=3,
             training_values=[0.2 + 0.6j, 1.2 + 0.5j, 1.6 + 0.4j, 0.5 - 0.4j, 1 - 1.1j, 0.4 - 0.8j,
                              0.7 - 0.5j, 0.8 - 0.7j]), Traffic(size=1)),
    "each antenna hears only one training symbol": (
        dict(preamble=False, fft_size=16, antennas=4, cyclic_delay=0), Traffic(is_dft=True)),
    "without a prefix, a delayed antenna's window reaches into the header": (
        dict(band(-11, 10, 0, -3), preamble=False, fft_size=22, antennas=2, training_repeats=1,
             cyclic_prefix=0, cyclic_delay=5, training_values=0.1 * np.array(
                 [1, 1 + 1j, 1 + 1j, -1 + 1j, 1, 1j, 1 - 1j, -1, -1j, -1, 1j, 1 + 1j, -1 + 1j,
                  -1 + 1j, 1, 1 + 1j, 1 - 1j, -1j, 1j, -1 - 1j, -1, 1])), Traffic()),
    "a header symbol equals the training": (
        dict(band(-12, -4), preamble=False, users=5, training_repeats=1, scrambler=False),
        Traffic(size=1, modulation="qam256", seq=13926)),
    "a header is sound at a wrong start": (
        dict(fft_size=16, antennas=2, scheme="alamouti", interleaver=False),
        Traffic(modulation="qam16", seq=43875, is_dft=True)),
    "the second timing is still outside the prefix": (
        dict(band(42, 51, 42, 44), fft_size=124, users=7, header=False, training_repeats=1,
             cyclic_prefix=0, training_values=0.1 * np.array(
                 [-4, -1 - 1j, -4 - 4j, -1 - 2j, -1, -1, 3 - 3j, 2 - 8j, -2 - 1j, -1j])),
        Traffic(size=1, is_dft=True)),
    "a short channel leaves no room for the pulse's tails": (
        dict(waveform="spread", users=9, chips=1, channel_chips=1, samples_per_chip=4, rolloff=0.2),
        Traffic(size=100, modulation="qam256", silence=6, spare_antennas=1, seed=50465536)),
    "strong pilots and half a preamble pass for a frame without a header": (
        dict(fft_size=16, antennas=2, training_repeats=16, shared_training=True, cyclic_prefix=0,
             pilot_values=[-8.07 - 5.87j, -1.34 - 9.89j, 3.79 + 9.23j, 9.38 + 3.39j]),
        Traffic(size=1, modulation="bpsk", code=1, silence=1, gap=24, chunks=(0,), seed=0,
                spare_antennas=0)),
}


@pytest.mark.parametrize("finding", FINDINGS)
def test_traffic_that_once_lost_frames(finding):
    given_settings, traffic = FINDINGS[finding]
    round_trip(mimo.FrameFormat(**given_settings), traffic)


@pytest.mark.parametrize("given_settings, reason", [
    (dict(preamble=False, antennas=4, cyclic_delay=13), "cyclic_delay is 13.*use 0 to 5"),
    (dict(shared_training=True, antennas=3, header=False), "header is false"),
    (dict(shared_training=True, antennas=4, fft_size=20), "4 antennas apart but 4 used tone"),
    (dict(shared_training=True, antennas=4, fft_size=32, training_interval=4,
          data_tones=[tone for tone in range(-12, 13) if tone not in (-7, 0, 1, 5)],
          pilot_tones=[-7, 1, 5]), "4 antennas apart but 3 data tone"),
    (dict(shared_training=True, antennas=2, cyclic_delay=32), "cyclic_delay is 32.*use 0 to 16"),
    (dict(preamble=False, antennas=4, fft_size=16, training_repeats=1), "12 tones are too few"),
    (dict(training_values=[0.2] + [3] * 51), "training_values has magnitudes from 0.2")])
def test_formats_whose_frames_could_not_be_timed_are_refused(given_settings, reason):
    with pytest.raises(ValueError, match=reason):
        mimo.FrameFormat(**given_settings)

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


TRAFFIC = st.builds(
    Traffic, st.integers(1, 100) | st.integers(1, 3000) | st.sampled_from([1, 255, 256, 65535]),
    st.sampled_from(mimo.modulation_names()), st.integers(0, 63), st.integers(0, 65535),
    st.integers(0, 500), st.integers(0, 200), st.integers(0, 2),
    st.lists(st.integers(0, 9) | st.integers(1, 5000), min_size=1, max_size=5).map(tuple), SEEDS)


def pieces(samples, sizes):
    first = 0
    for size in itertools.islice(itertools.cycle(sizes), MOST_PUSHES):
        if first >= samples.shape[1]:
            break
        yield samples[:, first:first + size]
        first += size
    yield samples[:, first:]


def separable_channel(rng, format, spare_antennas):
    """[receive antenna, transmit antenna], with orthogonal columns unless codes part the users.

    It leaves out the users of a spread format for whom no receiver has branches.
    """
    chips = format.settings().get("chips", 1)
    groups = -(-format.total_antennas // chips)
    antennas = min(groups + spare_antennas, 32 // chips, 16)
    directions = np.linalg.qr(air.gaussian(rng, antennas, min(groups, antennas)))[0]
    return np.repeat(directions, chips, axis=1)[:, :format.total_antennas]


def round_trip(format, traffic):
    """Each user sends two packets over a flat channel without noise."""
    rng = np.random.default_rng(traffic.seed)
    code = format.codes[traffic.code % len(format.codes)]
    channel = separable_channel(rng, format, traffic.spare_antennas)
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


@pytest.mark.parametrize("given_settings, reason", [
    (dict(preamble=False, antennas=4, cyclic_delay=13), "cyclic_delay is 13.*use 0 to 5"),
    (dict(shared_training=True, antennas=3, header=False), "header is false"),
    (dict(shared_training=True, antennas=4, fft_size=20), "4 antennas apart but 4 used tone"),
    (dict(shared_training=True, antennas=2, cyclic_delay=32), "cyclic_delay is 32.*use 0 to 16"),
    (dict(preamble=False, antennas=4, fft_size=16, training_repeats=1), "12 tones are too few"),
    (dict(training_values=[0.2] + [3] * 51), "training_values has magnitudes from 0.2")])
def test_formats_whose_frames_could_not_be_timed_are_refused(given_settings, reason):
    with pytest.raises(ValueError, match=reason):
        mimo.FrameFormat(**given_settings)

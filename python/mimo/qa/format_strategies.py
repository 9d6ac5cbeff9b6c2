# SPDX-License-Identifier: GPL-3.0-or-later
"""Hypothesis strategies for formats. The rules come from the manual, not from the core."""

import math
from typing import NamedTuple

import numpy as np
from gnuradio import mimo
from hypothesis import strategies as st


class Scheme(NamedTuple):
    name: str
    antennas: int
    symbols: int  # In a codeword.
    slots: int = 1
    tones: int = 1


SCHEMES = [Scheme("alamouti", 2, 2, 2), Scheme("sfbc", 2, 2, 1, 2), Scheme("sfbc-fstd", 4, 4, 1, 4),
           Scheme("orthogonal", 3, 3, 4), Scheme("orthogonal", 4, 6, 8), Scheme("tarokh", 3, 4, 8),
           Scheme("tarokh", 4, 4, 8), Scheme("jafarkhani", 4, 4, 4),
           Scheme("jafarkhani-rotated", 4, 4, 4), Scheme("golden", 2, 4, 2),
           Scheme("double-alamouti", 4, 4, 2)]
EXTRA_CODES = ["conv:5,7", "conv:25,33,37", "conv:15,17"]
SWITCHES = ["orthogonal_pilots", "scrambled_pilots", "crc", "scrambler", "interleaver"]
SEEDS = st.integers(0, 2**32 - 1)


def known_values(draw, count, widest):
    """Magnitudes from 0.1 to 10, which span up to `widest` decades."""
    rng = np.random.default_rng(draw(SEEDS))
    span = draw(st.sampled_from([0, 0.5, widest - 0.01]))
    lowest = draw(st.sampled_from([-span / 2, -0.999, 0.999 - span]))
    sizes = 10 ** (lowest + span * rng.random(count))
    return (sizes * np.exp(2j * np.pi * rng.random(count))).tolist()


def tone_plan(draw, fft_size, multiple):
    """A band with holes, which holds a `multiple` of data tones, in any order."""
    rng = np.random.default_rng(draw(SEEDS))
    fewest = -(-8 // multiple) * multiple
    width = fft_size - draw(st.integers(0, fft_size - fewest))
    lowest = draw(st.integers(0, fft_size - width)) - fft_size // 2
    tones = rng.permutation(np.arange(lowest, lowest + width)).tolist()
    pilots = draw(st.integers(0, min(width - fewest, width // 4)))
    holes = draw(st.integers(0, min(width - fewest - pilots, width // 4)))
    data = tones[pilots:][:(width - pilots - holes) // multiple * multiple]
    return {"data_tones": data if draw(st.booleans()) else sorted(data),
            "pilot_tones": tones[:pilots]}


def has_preamble_tones(tones):
    return all(sum(k != 0 and k % 4 == residue for k in tones) >= 2 for residue in (0, 2))


def fewest_alike(tones, modulus):
    return np.bincount(np.mod(tones, modulus), minlength=modulus).min()


def scattered_spacings(tones, fft_size, antennas):
    """Those that leave room for data, and give each antenna two pilots."""
    return [spacing for spacing in range(antennas + 1, min(fft_size // 4, 24) + 1)
            if fewest_alike(tones, spacing) >= 2]


@st.composite
def ofdm_settings(draw):
    def sometimes():
        return draw(st.integers(0, 2)) == 2

    scheme = draw(st.integers(1, 8).map(lambda count: Scheme("multiplexing", count, count))
                  | st.sampled_from(SCHEMES))
    antennas = scheme.antennas
    users = draw(st.integers(1, 8 // max(antennas, scheme.symbols)))
    size = draw(st.sampled_from([64, 16, 32, 128, 256]) | st.integers(16, 300)
                | st.integers(4, 75).map(lambda quarter: 4 * quarter)
                | st.sampled_from([64, 48, 20, 512, 1024, 1536]))
    most_repeats = 16 if size < 1024 else 4
    settings = {"fft_size": size, "users": users, "antennas": antennas, "scheme": scheme.name,
                "header": not sometimes(),
                "training_repeats": draw(st.sampled_from([2, 1, 3, most_repeats])),
                **{key: not sometimes() for key in SWITCHES}}

    multiple = scheme.tones
    if scheme.tones == 1 and sometimes():
        kind = draw(st.sampled_from(["walsh", "cdm"] + ["cafs"] * (scheme.name == "multiplexing")))
        length = 0 if kind == "cdm" else draw(st.integers(1, min(13, size // antennas)))
        settings.update(spreading=kind, spreading_length=length,
                        spreading_rotation=draw(st.integers(0, 2)))
        multiple = length * (antennas if kind == "cafs" else 1)
        if kind == "cdm":
            # Any count of tones up to the FFT size will be this times 1 to 16: no large prime.
            multiple = 2 ** max(0, math.ceil(math.log2(size / 16)))
    if multiple > 1 or "spreading" in settings or sometimes():
        settings.update(tone_plan(draw, size, multiple))
    plan = {**mimo.FrameFormat(fft_size=size, preamble=False).settings(), **settings}
    data, pilots = plan["data_tones"], plan["pilot_tones"]
    settings["preamble"] = size % 4 == 0 and has_preamble_tones(data + pilots) and not sometimes()
    if not settings["preamble"] and len(data + pilots) < 4 * antennas:
        settings["training_repeats"] = max(2, settings["training_repeats"])
    if sometimes():
        settings["pilot_values"] = known_values(draw, len(pilots), 2)
    if sometimes():
        settings["training_values"] = known_values(draw, len(data + pilots), 1)

    spacings = scattered_spacings(data, size, users * antennas)
    if spacings and "spreading" not in settings and sometimes():
        settings["scattered_spacing"] = draw(st.sampled_from(spacings))
        settings["scattered_interval"] = scheme.slots * draw(st.integers(min(scheme.tones, 2), 6))
    elif sometimes():
        settings["training_interval"] = scheme.slots * draw(st.integers(1, 6))

    longest_prefix = size
    sharers = antennas * (users if "training_interval" in settings else 1)
    is_timed = settings["preamble"] and settings["header"] and settings["training_repeats"] > 1
    trained = data if "training_interval" in settings else data + pilots
    if (antennas == 1 or is_timed) and fewest_alike(trained, sharers) >= 5 and sometimes():
        settings["shared_training"] = True
        longest_prefix //= sharers
    prefix = min(size // 4, longest_prefix)
    if sometimes():
        prefix = draw(st.integers(0, longest_prefix))
    settings["cyclic_prefix"] = prefix
    if sometimes():
        settings["training_prefix"] = draw(st.integers(prefix, 2 * size))
    if sometimes():
        longest = size - 1
        if antennas > 1 and "shared_training" in settings:
            longest = size // (2 * antennas)
        elif antennas > 1 and not settings["preamble"]:
            longest = size // 4 // (antennas - 1)
        settings["cyclic_delay"] = draw(st.integers(0, longest))
    if (scheme.name == "multiplexing" and settings["header"] and "spreading" not in settings
            and sometimes()):
        settings["subbands"] = draw(st.integers(1, min(512, len(data))))
    if sometimes():
        settings["extra_codes"] = draw(st.lists(st.sampled_from(EXTRA_CODES), unique=True))
    return settings


@st.composite
def spread_settings(draw):
    users = draw(st.integers(1, 6) | st.integers(1, 32))
    chips = draw(st.sampled_from([4, 1, 2, 8]) | st.integers(1, 32))
    most_lags = min(512 // users, 24)
    channel_chips = draw(st.integers(1, min(64, (most_lags - 2) * chips - 5)))
    settings = {"waveform": "spread", "users": users, "chips": chips,
                "channel_chips": channel_chips, "samples_per_chip": draw(st.integers(2, 8)),
                "rolloff": draw(st.integers(20, 100)) / 100,
                "extra_codes": draw(st.lists(st.sampled_from(EXTRA_CODES), unique=True)),
                **{key: draw(st.booleans()) for key in ("crc", "scrambler", "interleaver")}}
    if draw(st.booleans()):
        taps = users * (math.ceil((channel_chips + 5) / chips) + 2)
        shortest = math.ceil((taps + max(taps, 64)) / 16)
        settings["training_length"] = 16 * draw(st.integers(shortest, shortest + 30))
    return settings


def valid_settings():
    return st.integers(0, 7).flatmap(lambda n: ofdm_settings() if n < 7 else spread_settings())


def any_value(like):
    """Values of the type that a setting has, in and out of its range, and of other types."""
    whole = st.integers(-2, 17) | st.sampled_from([64, 65, 8192, 8193, 2**31 - 1, -2**31, 2**70])
    names = st.sampled_from([*mimo.scheme_names(), *mimo.spreading_names(), "ofdm", "spread", "",
                             "conv:6,5", "é"])
    numbers = st.sampled_from([1, -1j, 0, 0.01, 11, math.nan, math.inf])
    if isinstance(like, bool):
        fitting = st.booleans()
    elif isinstance(like, list):
        fitting = st.one_of(st.lists(item, max_size=12) for item in (whole, numbers, names))
    else:
        fitting = {int: whole, str: names}.get(type(like), numbers)
    return st.integers(0, 7).flatmap(lambda n: fitting if n < 7 else whole | names | numbers)


@st.composite
def changed_settings(draw):
    """Valid settings, of which up to three were then given any value."""
    settings = draw(valid_settings())
    complete = {**mimo.FrameFormat().settings(), **mimo.FrameFormat(waveform="spread").settings()}
    keys = draw(st.lists(st.sampled_from(sorted(complete)), min_size=1, max_size=3, unique=True))
    return {**settings, **{key: draw(any_value(complete[key])) for key in keys}}

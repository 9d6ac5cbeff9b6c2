# SPDX-License-Identifier: GPL-3.0-or-later
"""The rule that only a virtual USRP has a default frequency."""

import math

VIRTUAL_FREQ_HZ = 2.45e9


def parse_args(args: str) -> dict[str, str]:
    """UHD's device arguments. As there, the last of a repeated key counts."""
    pairs = (pair.partition("=") for pair in args.split(",") if pair.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def is_virtual(args: str) -> bool:
    return parse_args(args).get("type") == "virtual"


def carrier_frequency(args: str, freq_hz: float = 0.0) -> float:
    """The frequency to tune to. `freq_hz` may be 0 only if the UHD `args` say type=virtual."""
    if not (math.isfinite(freq_hz) and freq_hz >= 0):
        raise ValueError(f"freq is {freq_hz}: use a frequency in hertz, such as 2.45e9")
    if not freq_hz and not is_virtual(args):
        raise ValueError("a real radio has no default frequency: set freq, in a band that you "
                         "may use")
    return freq_hz or VIRTUAL_FREQ_HZ

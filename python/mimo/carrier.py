# SPDX-License-Identifier: GPL-3.0-or-later
"""The rule that only a virtual USRP has a default frequency."""

import math

VIRTUAL_CARRIER_HZ = 2.45e9


def carrier_frequency(args: str, freq_hz: float = 0.0) -> float:
    """The frequency to tune to. `freq_hz` may be 0 only if the UHD `args` say type=virtual."""
    if not (math.isfinite(freq_hz) and freq_hz >= 0):
        raise ValueError(f"freq is {freq_hz}: use a frequency in hertz, such as 2.45e9")
    pairs = (pair.partition("=") for pair in args.split(","))
    types = {value.strip() for key, _, value in pairs if key.strip() == "type"}
    if not freq_hz and types != {"virtual"}:
        raise ValueError(f"args is {args!r}, which is a real radio: set freq to a frequency in "
                         "hertz that you may use")
    return freq_hz or VIRTUAL_CARRIER_HZ

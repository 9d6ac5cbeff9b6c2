# SPDX-License-Identifier: GPL-3.0-or-later
"""Closed forms for the bit error rate of uncoded, Gray-mapped BPSK and square QAM."""

import math
from typing import Callable, Iterator


def _awgn(snr: float, branches: int) -> float:
    """Q(sqrt(2 snr)), after combining equal branches."""
    return math.erfc(math.sqrt(branches * snr)) / 2


def _rayleigh(snr: float, branches: int) -> float:
    """The same, averaged over branches that fade independently."""
    mu = math.sqrt(snr / (1 + snr))
    return (0.5 / (1 + snr) / (1 + mu)) ** branches * sum(
        math.comb(branches - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(branches))


FORMS: dict[str, Callable[[float, int], float]] = {"awgn": _awgn, "rayleigh": _rayleigh}


def _crossings(levels: int) -> Iterator[tuple[int, int]]:
    """For each level of Gray-coded PAM and each boundary above it: how far that is, in half
    spacings, and how many more bits are wrong beyond it."""
    def wrong_bits(a: int, b: int) -> int:
        return bin(a ^ a >> 1 ^ b ^ b >> 1).count("1")

    for sent in range(levels):
        for beyond in range(sent + 1, levels):
            yield 2 * (beyond - sent) - 1, wrong_bits(sent, beyond) - wrong_bits(sent, beyond - 1)


def bit_error_rate(form: str, points: int, snr: float, branches: int) -> float:
    """`snr` is the mean symbol energy over the noise on each branch, as a ratio."""
    levels = 2 if points == 2 else math.isqrt(points)
    half_spacing_squared = 1 if points == 2 else 1.5 / (points - 1)
    upwards = sum(bits * FORMS[form](distance ** 2 * half_spacing_squared * snr, branches)
                  for distance, bits in _crossings(levels))
    return 2 * upwards / (levels * math.log2(levels))

# SPDX-License-Identifier: GPL-3.0-or-later
"""What cafs-coded-half and cafs-coded-punctured would show if all interference were known.

Each bit then meets only noise: with the gain of its tone and antenna in OFDM, and with the mean of
those gains in MC-CAFS. No turbo equaliser does better.
"""

import numpy as np
from gnuradio import mimo

FRAMES, ANTENNAS, TAPS, TONES = 2000, 4, 4, 32
EBN0_DB = np.arange(-3.0, 2.0)


def bit_error_rate(code: mimo.Code, info_bits: int, ebn0_db: float, is_spread: bool) -> float:
    random = np.random.default_rng(1)
    coded_bits = code.encode(np.zeros((1, info_bits), np.uint8)).size
    snr = 10 ** (ebn0_db / 10) * info_bits / coded_bits
    errors = 0
    for _ in range(FRAMES):
        taps = random.normal(0, (2 * TAPS) ** -0.5, (ANTENNAS, ANTENNAS, 2 * TAPS)).view(complex)
        gains = (abs(np.fft.fft(taps, TONES)) ** 2).sum(0).ravel()
        bits = random.integers(0, 2, (1, info_bits), np.uint8)
        mean = 4 * snr * (gains.mean() if is_spread else random.choice(gains, coded_bits))
        llrs = random.normal(mean * (2.0 * code.encode(bits) - 1), np.sqrt(2 * mean))
        errors += np.count_nonzero(code.decode(llrs, info_bits) != bits)
    return errors / (FRAMES * info_bits)


def ebn0_db_for_1e_3(code: mimo.Code, info_bits: int, is_spread: bool) -> float:
    digits: list[float] = []
    while not digits or digits[-1] < 3:
        digits.append(-np.log10(bit_error_rate(code, info_bits, EBN0_DB[len(digits)], is_spread)))
    return float(np.interp(3, digits, EBN0_DB[:len(digits)]))


for name, info_bits in (("conv:7,5", 5112), ("conv75:3/4", 7672)):
    plain, spread = (ebn0_db_for_1e_3(mimo.Code(name), info_bits, each) for each in (False, True))
    print(f"{name}: OFDM {plain:.1f} dB, MC-CAFS {spread:.1f} dB, gain {plain - spread:.1f} dB")

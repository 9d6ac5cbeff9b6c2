# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel in NumPy, so that tests of the link do not lean on the module's own."""

import numpy as np
from gnuradio import mimo
from scipy import ndimage, signal

POWER = 10 ** -1.2  # Of each antenna, at the default back-off.
OFDM_PRESETS = [name for name in mimo.preset_names() if not mimo.FrameFormat(name).is_spread]


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def unitary_taps(rx, tx):
    """A flat channel with orthogonal columns, and unit gain to each receive antenna."""
    size = max(rx, tx)
    turns = np.outer(np.arange(rx), np.arange(tx)) / size
    return (np.exp(2j * np.pi * turns) / np.sqrt(tx))[:, :, None]


def rayleigh_taps(rng, rx, tx, taps):
    return gaussian(rng, rx, tx, taps) / np.sqrt(tx * taps)


def convolve(taps, sent):
    return np.array([sum(np.convolve(h, x) for h, x in zip(row, sent)) for row in taps])


def shift(samples, subcarriers, fft_size=64):
    return samples * np.exp(2j * np.pi * subcarriers / fft_size * np.arange(samples.shape[-1]))


def resample(samples, ppm):
    """What a receiver sees when the transmitter's clock is that much faster."""
    fine = signal.resample_poly(samples, 4, 1, axis=1, window=signal.firwin(
        257, 0.25, window=("kaiser", 9)))
    times = 4 * (1 + ppm * 1e-6) * np.arange(int(samples.shape[1] / (1 + ppm * 1e-6)))
    return np.array([ndimage.map_coordinates(row, [times], order=3) for row in fine])


def pad(samples, before, after):
    return np.pad(samples, ((0, 0), (before, after)))


def add_noise(rng, samples, snr_db, power=POWER):
    return samples + gaussian(rng, *samples.shape) * np.sqrt(power * 10 ** (-snr_db / 10))


def mix(parts):
    length = max(part.shape[1] for part in parts)
    return sum(pad(part, 0, length - part.shape[1]) for part in parts)


def receive(frame_format, samples, chunk=None, **options):
    receiver = mimo.Receiver(frame_format, len(samples), **options)
    chunk = chunk or samples.shape[1]
    reports = []
    for first in range(0, samples.shape[1], chunk):
        reports += receiver.push(samples[:, first:first + chunk])
    return reports + receiver.flush()


def good(reports):
    return [report["payload"] for report in reports if report["crc_ok"]]

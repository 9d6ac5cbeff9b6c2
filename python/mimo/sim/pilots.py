# SPDX-License-Identifier: GPL-3.0-or-later
"""The level `pilots`: an estimator across frequency alone, on a comb of noisy pilots."""

import time
from typing import Any

import numpy as np
from scipy import linalg, special

from .. import mimo_python as core
from . import values

LEVEL = "pilots"

_SETTINGS = ("level", "format", "comb", "estimator", "snr_db", "errors", "max_frames", "floor")
_READERS = {"spacing": values.whole(1, 4096), "taps": values.whole(1, 4096),
            "path_delays": values.list_of(values.within(0, 4095)),
            "path_powers": values.list_of(values.within(1e-12, 1e12)),
            "symbols": values.whole(1, 256), "doppler": values.within(0, 1)}


def read_comb(key: str, value: Any) -> dict[str, Any]:
    given = values.fields(key, values.mapping(key, value), _READERS)
    if "taps" in given and "path_delays" in given:
        raise ValueError(f"{key} has both taps and path_delays: keep one")
    delays = given.pop("path_delays", list(range(given.pop("taps", 1))))
    comb = {"spacing": 1, "symbols": 1, "doppler": 0.0, "path_delays": delays,
            "path_powers": [1.0] * len(delays), **given}
    if len(comb["path_powers"]) != len(delays) or not delays:
        raise ValueError("path_delays and path_powers differ in length: give one of each per path")
    return comb


def arguments(settings: dict[str, Any], given: dict[str, Any],
              noise_variance: float) -> dict[str, Any]:
    """Those of Experiment. Refuses the given settings that would have no effect."""
    if settings["level"] != LEVEL or not settings["comb"]:
        raise ValueError(f"comb and the level {LEVEL} need each other: give both, or neither")
    for key in given:
        if key not in _SETTINGS:
            raise ValueError(f"{key} is set but level is {LEVEL}: use only {', '.join(_SETTINGS)}")
    return {"estimator": settings["estimator"], "noise_variance": noise_variance,
            **settings["comb"]}


class Experiment:
    """Runs like a LinkSimulator. A frame is `symbols` looks at one link, and the last counts."""

    def __init__(self, format: core.FrameFormat, estimator: str, noise_variance: float,
                 spacing: int, path_delays: list[float], path_powers: list[float], symbols: int,
                 doppler: float) -> None:
        settings = format.settings()
        used = np.sort(settings["data_tones"] + settings["pilot_tones"])
        if spacing >= len(used):
            raise ValueError(f"the comb's spacing is {spacing}: use less than the {len(used)} "
                             "used tones")
        self._estimator = core.FrequencyEstimator(format, estimator, used[::spacing].tolist())
        self._spacing, self._noise_variance = spacing, noise_variance
        self._responses = (np.sqrt(np.array(path_powers) / sum(path_powers))[:, None]
                           * np.exp(-2j * np.pi * np.outer(path_delays, used) / format.fft_size))
        strengths, vectors = np.linalg.eigh(
            linalg.toeplitz(special.j0(2 * np.pi * doppler * np.arange(symbols))))
        self._jakes = vectors * np.sqrt(strengths.clip(0))

    def _frame(self, random: np.random.Generator) -> tuple[float, float]:
        def gaussian(rows: int, columns: int) -> np.ndarray:
            return random.normal(0, 0.5 ** 0.5, (rows, 2 * columns)).view(complex)

        gains = self._jakes @ gaussian(len(self._jakes), len(self._responses))
        seen = gains @ self._responses[:, ::self._spacing]
        seen += self._noise_variance ** 0.5 * gaussian(*seen.shape)
        start = time.thread_time()
        links, _ = self._estimator.estimate(seen, self._noise_variance, successive=True)
        seconds = time.thread_time() - start
        return np.mean(np.abs(links[-1] - gains[-1] @ self._responses) ** 2), seconds

    def run(self, seed: int, first_frame: int, frames: int) -> dict[str, Any]:
        start = time.thread_time()
        x, seconds = np.transpose([self._frame(np.random.default_rng([seed, frame]))
                                   for frame in range(first_frame, first_frame + frames)])
        sums = x.sum(), frames, x @ x, x.sum(), frames, np.count_nonzero(x)
        return {"frames": frames, "ratios": {"mse": tuple(map(float, sums))},
                "cpu_seconds": time.thread_time() - start,
                "receiver_cpu_seconds": float(seconds.sum())}

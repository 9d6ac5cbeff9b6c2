# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel models of a scenario, as settings of LinkSimulator."""

import functools
import os
import re
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from .. import lte_sounding
from .. import mimo_python as core
from ..documents import blame
from ..record_file import map_array, require_channel_axes
from ..recordings.base import parse_hertz
from . import matrices, values

MAX_TAPS = 4096
MAX_MEASURED_VALUES = 1 << 24
WATM_SAMP_RATE = 225e6
LTE_SPACING_HZ = 15e3


def _samp_rate(key: str, value: Any) -> float:
    return values.within(1, 1e12)(key, str(parse_hertz(key, value)))


_HARDWARE = {"clip_db": values.number, "clip_smoothness": values.number,
             "phase_noise": values.within(0, 1), "iq_gain_db": values.number,
             "iq_phase_deg": values.number}
_EVENLY_SPACED = {"taps": values.whole(1, MAX_TAPS), "decay_db": values.number,
                  "tap_spacing": values.number}
_PATHS = {**_EVENLY_SPACED, "path_delays": values.list_of(values.within(0, MAX_TAPS - 1)),
          "path_powers": values.list_of(values.within(0, 1e12))}
_MOTION = {"doppler": values.within(0, 1), "spectrum": values.one_of(core.spectrum_names()),
           "within_symbol": values.truth, **_HARDWARE}
_SCATTERED = {**_MOTION, "samp_rate": _samp_rate,
              "rx_correlation": values.list_of(values.within(-1, 1)),
              "tx_correlation": values.list_of(values.within(-1, 1))}
_RAYLEIGH = {**_PATHS, **_SCATTERED, "profile": values.one_of(core.profile_names())}


class Site(NamedTuple):
    """What a model may need to know of its link."""

    folder: Path
    rx_antennas: int
    tx_antennas: int
    fft_size: int


Maker = Callable[[dict[str, Any], Site], dict[str, Any]]


def _fading(fading: str, **preset: Any) -> Maker:
    def make(given: dict[str, Any], site: Site) -> dict[str, Any]:
        settings: dict[str, Any] = {"fading": fading, **preset, **given}
        if "path_delays" in given and (beside := given.keys() & _EVENLY_SPACED):
            raise ValueError(f"{min(beside)} is given beside a list of paths: keep one")
        for key in given.keys() & {"doppler", "phase_noise"}:
            settings[key] /= site.fft_size
        settings.setdefault("samp_rate", WATM_SAMP_RATE if settings.get("profile") == "watm"
                            else LTE_SPACING_HZ * site.fft_size)
        return settings
    return make


@functools.lru_cache(maxsize=4)
def _read_measured(path: Path, modified: int, rx_antennas: int, tx_antennas: int,
                   normalise: str) -> np.ndarray:
    matrices = map_array(path)
    if matrices.dtype.names:
        # A sounding of any length serves, by as many of its slots as fit.
        matrices = lte_sounding.check(matrices)["channel"]
        matrices = matrices[::-(-len(matrices) // (MAX_MEASURED_VALUES // matrices[0].size))]
    if matrices.dtype.kind != "c" or matrices.ndim != 4 or matrices.size == 0:
        raise ValueError(f"the array is {matrices.dtype} {list(matrices.shape)}: "
                         "use complex values [packet, tone, rx, tx]")
    require_channel_axes(matrices.shape)
    if matrices.shape[2] < rx_antennas or matrices.shape[3] < tx_antennas:
        raise ValueError(f"it has {matrices.shape[2]} receive and {matrices.shape[3]} transmit "
                         f"antennas but the link has {rx_antennas} and {tx_antennas}: use fewer")
    matrices = matrices[:, :, :rx_antennas, :tx_antennas]
    if matrices.size > MAX_MEASURED_VALUES:
        raise ValueError(f"it has {matrices.size} values: use at most {MAX_MEASURED_VALUES}")
    powers = np.mean(np.abs(matrices.astype(complex)) ** 2, axis=(1, 2, 3), keepdims=True)
    if (bad := np.flatnonzero(~np.isfinite(powers) | (powers == 0))).size:
        raise ValueError(f"packet {bad[0]} is all zero or not finite: leave it out")
    scale = np.sqrt(powers if normalise == "packet" else powers.mean())
    return np.ascontiguousarray(matrices / scale, np.complex64)


def _measured(given: dict[str, Any], site: Site) -> dict[str, Any]:
    if "file" not in given:
        raise ValueError("file is missing: the channel measured needs it")
    name = os.path.expanduser(os.path.expandvars(given["file"]))
    path = site.folder / name
    if not path.exists() and (unset := re.search(r"\$\{?(\w+)", name)):
        raise ValueError(f"file has the variable {unset[1]}: set it, or name your own .npy file")
    with blame(path):
        return {"fading": "measured", "measured": _read_measured(
            path, path.stat().st_mtime_ns, site.rx_antennas, site.tx_antennas,
            given.get("normalise", "file"))}


class Model(NamedTuple):
    keys: dict[str, values.Reader]
    make: Maker


MODELS = {
    "awgn": Model(_HARDWARE, _fading("none")),
    "iid": Model({"symbol_correlation": values.within(-1, 1)},
                 lambda given, site: {"fading": "iid", **given}),
    "rayleigh": Model(_RAYLEIGH, _fading("rayleigh")),
    "rician": Model({**_RAYLEIGH, "k_factor_db": values.number, "direct_shift": values.number},
                    _fading("rician")),
    "two-ray": Model({**_PATHS, **_MOTION, "direct_shift": values.number}, _fading("two-ray")),
    **{profile: Model(_SCATTERED, _fading("rayleigh", profile=profile))
       for profile in ("watm", "epa", "eva", "etu")},
    "measured": Model({"file": values.text, "normalise": values.one_of(("file", "packet"))},
                      _measured),
    matrices.MODEL: Model(matrices.CHANNEL_KEYS, lambda given, site: given),
}


def read_channel(key: str, value: Any) -> dict[str, Any]:
    """Reads a model's name, or a mapping of `model` and its settings."""
    given = value if isinstance(value, dict) else {"model": value}
    model = values.one_of(MODELS)(f"{key}'s model", given.get("model", ""))
    return values.fields(f"the channel {model}", given,
                         {"model": values.name, **MODELS[model].keys})


def core_settings(channel: dict[str, Any], site: Site) -> dict[str, Any]:
    given = dict(channel)
    return MODELS[given.pop("model")].make(given, site)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel models of a scenario, as settings of LinkSimulator."""

import functools
import os
import re
import tokenize
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from ..documents import blame
from . import values

MAX_TAPS = 4096
MAX_MEASURED_VALUES = 1 << 24


class Site(NamedTuple):
    """What a model may need to know of its link."""

    folder: Path
    rx_antennas: int
    tx_antennas: int


def _rayleigh(given: dict[str, Any], site: Site) -> dict[str, Any]:
    delays, powers = given.pop("path_delays", None), given.pop("path_powers", None)
    if delays is None and powers is None:
        return {"fading": "rayleigh", **given}
    if given:
        raise ValueError(f"{next(iter(given))} is given beside a list of paths: keep one")
    if delays is None or powers is None or len(delays) != len(powers):
        raise ValueError("path_delays and path_powers differ in length: give one of each per path")
    return {"fading": "rayleigh", "tap_powers": np.bincount(delays, powers).tolist()}


@functools.lru_cache(maxsize=4)
def _read_measured(path: Path, modified: int, rx_antennas: int, tx_antennas: int,
                   normalise: str) -> np.ndarray:
    try:
        matrices = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, SyntaxError, tokenize.TokenError):
        raise ValueError("this is not a .npy file of numbers, or it is cut off") from None
    if matrices.dtype.kind != "c" or matrices.ndim != 4 or matrices.size == 0:
        raise ValueError(f"the array is {matrices.dtype} {list(matrices.shape)}: "
                         "use complex values [packet, tone, rx, tx]")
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
    make: Callable[[dict[str, Any], Site], dict[str, Any]]


MODELS = {
    "awgn": Model({}, lambda given, site: {"fading": "none"}),
    "iid": Model({}, lambda given, site: {"fading": "iid"}),
    "rayleigh": Model({"taps": values.whole(1, MAX_TAPS), "decay_db": values.number,
                       "path_delays": values.list_of(values.whole(0, MAX_TAPS - 1)),
                       "path_powers": values.list_of(values.within(0, 1e12))}, _rayleigh),
    "measured": Model({"file": values.text, "normalise": values.one_of(("file", "packet"))},
                      _measured),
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

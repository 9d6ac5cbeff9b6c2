# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame formats as YAML files. docs/formats.md lists the keys."""

import os
import re
from pathlib import Path
from typing import Any, Union

import numpy as np
import yaml

from .documents import TRUTHS, PathLike, blame, read_yaml, refuse, require_version, suggestion
from .mimo_python import MAX_BRANCHES, MAX_RX_ANTENNAS, FrameFormat, preset_names

VERSION = 1
MAX_FILE_BYTES = 1 << 20
MAX_LIST_ITEMS = 1 << 16


def _integer(key: str, value: Any, expected: str = "a whole number") -> int:
    match = isinstance(value, str) and re.fullmatch(r"([-+]?\d{1,9})(\.0{0,2})?", value)
    if not match:
        raise refuse(key, value, expected)
    return int(match[1])


def _tones(key: str, value: Any) -> list[int]:
    expected = "a whole number or a range such as 1..6"
    if not isinstance(value, str) or value.count("..") != 1:
        return [_integer(key, value, expected)]
    first, last = (_integer(key, end.strip(), expected) for end in value.split(".."))
    if abs(last - first) >= MAX_LIST_ITEMS:
        raise refuse(key, value, "tones within the FFT")
    step = 1 if last >= first else -1
    return list(range(first, last + step, step))


def _complex(key: str, value: Any) -> complex:
    if isinstance(value, str):
        try:
            return complex(re.sub(r"\s*([-+])\s*", r"\1", value.lower()).replace("i", "j"))
        except ValueError:
            pass
    raise refuse(key, value, "a number such as -1 or 0.7+0.7j")


def _convert(key: str, value: Any, example: Any) -> Any:
    """Gives text from the file the type that the setting has in `example`."""
    if isinstance(example, bool):
        if not isinstance(value, str) or value.lower() not in TRUTHS:
            raise refuse(key, value, "true or false")
        return TRUTHS[value.lower()]
    if isinstance(example, int):
        return _integer(key, value)
    if isinstance(example, float):
        if not isinstance(value, str) or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", value):
            raise refuse(key, value, "a number such as 0.35")
        return float(value)
    if isinstance(example, str):
        if not isinstance(value, str) or not value:
            raise refuse(key, value, "a name")
        return value if key == "name" else value.lower()
    if not isinstance(value, list):
        raise refuse(key, value, "a list in square brackets")
    if key == "extra_codes":
        names = [_convert(f"{key}[{i}]", item, "") for i, item in enumerate(value)]
        if any(name.isdigit() for name in names):
            raise refuse(key, value, "quotes around each name, as in ['conv:25,33']")
        return names
    if isinstance(example[0], complex):
        return [_complex(f"{key}[{i}]", item) for i, item in enumerate(value)]
    tones: list[int] = []
    for i, item in enumerate(value):
        tones += _tones(f"{key}[{i}]", item)
        if len(tones) > MAX_LIST_ITEMS:
            raise ValueError(f"{key} has more than {MAX_LIST_ITEMS} tones: list each once")
    return tones


def _defining_settings(preset: FrameFormat) -> dict[str, Any]:
    """A preset's settings without those that follow from the others, such as its tones."""
    settings = preset.settings()
    for key in list(settings):
        fewer = {other: value for other, value in settings.items() if other != key}
        try:
            if FrameFormat(**fewer) == preset:
                settings = fewer
        except ValueError:
            continue
    return settings


def format_from_text(document: dict[str, Any], name: str) -> FrameFormat:
    """The format of a mapping from read_yaml(). `name` serves unless it has one."""
    # A later version may have keys that this one does not know, so its number comes first.
    require_version(document.get("version", VERSION), VERSION)
    examples = {"version": VERSION, "preset": "", **FrameFormat().settings(),
                **FrameFormat(waveform="spread").settings()}
    settings = {"name": name}
    for key, value in document.items():
        if key not in examples:
            raise ValueError(f"{key!r:.60} is not a key of a format: {suggestion(key, examples)}")
        settings[key] = _convert(key, value, examples[key])
    settings.pop("version", None)
    if "preset" in settings:
        settings = {**_defining_settings(FrameFormat(settings.pop("preset"))), **settings}
    return FrameFormat(**settings)


def _read(path: PathLike) -> FrameFormat:
    document = read_yaml(path, MAX_FILE_BYTES)
    format = format_from_text(document, Path(path).stem)
    require_version(document.get("version"), VERSION)
    return format


def load_format(format: Union[FrameFormat, PathLike]) -> FrameFormat:
    """The FrameFormat of a preset's name or a YAML file. A FrameFormat is returned as it is.

    Raises ValueError, with one line that names the file and the cause.
    """
    if isinstance(format, FrameFormat):
        return format
    if not isinstance(format, (str, os.PathLike)):
        raise refuse("format", format, "a preset's name, a YAML file or a FrameFormat")
    if isinstance(format, str) and format.strip().lower() in preset_names():
        return FrameFormat(format.strip().lower())
    if not os.path.exists(format):
        raise ValueError(f"the format {os.fspath(format)!r} is neither a file nor a preset "
                         f"({', '.join(preset_names())})")
    with blame(format):
        return _read(format)


def usual_rx_antennas(format: FrameFormat) -> int:
    """One for each that transmits. For a spread format, a branch for each user, and two or more."""
    if not format.is_spread:
        return format.total_antennas
    chips = format.settings()["chips"]
    return min(max(2, -(-format.users // chips)), MAX_BRANCHES // chips, MAX_RX_ANTENNAS)


def _as_ranges(tones: list[int]) -> list[Union[int, str]]:
    runs: list[list[int]] = []
    for tone in tones:
        if runs and tone == runs[-1][-1] + 1:
            runs[-1].append(tone)
        else:
            runs.append([tone])
    return [run[0] if len(run) == 1 else f"{run[0]}..{run[-1]}" for run in runs]


def _as_number(value: complex) -> Union[int, str]:
    if value.imag == 0 and value.real.is_integer():
        return int(value.real)
    return str(np.complex64(value)).strip("()")


def save_format(format: Union[FrameFormat, PathLike], path: PathLike) -> None:
    """Writes every setting of a format, so that load_format() gives an equal one."""
    document = {"version": VERSION, **load_format(format).settings()}
    for key, value in document.items():
        if isinstance(value, list) and value and not isinstance(value[0], str):
            is_complex = isinstance(value[0], complex)
            document[key] = list(map(_as_number, value)) if is_complex else _as_ranges(value)
    with blame(path), open(path, "w", encoding="utf-8") as file:
        yaml.safe_dump(document, file, sort_keys=False, default_flow_style=None,
                       allow_unicode=True)

# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF: interleaved channels in NAME.sigmf-data, described by NAME.sigmf-meta."""

import contextlib
import difflib
import functools
import json
import re
from pathlib import Path
from typing import Any, Iterable, Optional

from ..documents import blame, read_json
from .base import (MAX_ANTENNAS, BinaryReader, BinaryWriter, Reader, Writer, file_bytes,
                   parse_hertz, whole_samples)
from .sample_types import SampleType

SUFFIXES = (".sigmf-meta", ".sigmf-data", ".sigmf")
MAX_META_BYTES = 16 << 20
MAX_UNKNOWN_KEYS = 100

# The names that the standard has in its namespace `core`.
_CORE_NAMES = {
    "global": "datatype sample_rate version num_channels sha512 offset description author meta_doi "
              "data_doi recorder license hw dataset trailing_bytes metadata_only geolocation "
              "extensions collection".split(),
    "captures": "sample_start global_index header_bytes frequency datetime geolocation".split(),
    "annotations": "sample_start sample_count generator label comment freq_lower_edge "
                   "freq_upper_edge latitude longitude uuid".split()}


def _in_any_case(path: Path) -> Path:
    """The file itself, or else one whose suffix differs only in letter case."""
    with contextlib.suppress(OSError):
        for other in () if path.exists() else sorted(path.parent.iterdir()):
            if other.stem == path.stem and other.suffix.lower() == path.suffix.lower():
                return other
    return path


def file_pair(path: Path) -> tuple[Path, Path]:
    """The metadata's and the samples' file, from either or from their base name."""
    has_suffix = path.suffix.lower() in SUFFIXES
    base = path.with_suffix("") if has_suffix else path
    meta, data = (path.suffix if path.suffix.lower() == suffix
                  else suffix.upper() if has_suffix and path.suffix.isupper() else suffix
                  for suffix in SUFFIXES[:2])
    return _in_any_case(Path(f"{base}{meta}")), _in_any_case(Path(f"{base}{data}"))


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    match = re.fullmatch(r"\s*(\d{1,19})(\.0*)?\s*", str(fields.get(key, default)))
    if not match:
        raise ValueError(f"{key} is {fields[key]!r:.40}: use a whole number")
    return int(match[1])


def _segments(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    segments = document.get(key) or []
    if not isinstance(segments, list) or not all(isinstance(item, dict) for item in segments):
        raise ValueError(f"{key} is not a list of objects")
    return segments


def _resembles(word: str, choices: Iterable[str]) -> Optional[str]:
    return next(iter(difflib.get_close_matches(word[:60], list(choices), 1, 0.75)), None)


def _unknown_keys(section: str, objects: list[dict[str, Any]]) -> list[str]:
    """Refuses a misspelt key, and returns the other unknown ones that no extension owns."""
    names, unknown = _CORE_NAMES[section], []
    keys = {key for item in objects for key in item} - {f"core:{name}" for name in names}
    is_core = functools.cache(lambda space: not space or _resembles(space, ["core"]))
    for key in sorted(keys):
        space, _, name = key.rpartition(":")
        if not is_core(space):
            continue
        is_misplaced = name not in names and any(name in other for other in _CORE_NAMES.values())
        meant = _resembles(re.sub(r"^core\W?_?", "", name), names)
        if meant and not is_misplaced:
            raise ValueError(f"{key!r:.60} is not a key of SigMF: did you mean core:{meant}?")
        unknown.append(f"{key!r:.60} in {section}")
        if len(unknown) > MAX_UNKNOWN_KEYS:
            raise ValueError(f"{section} has more than {MAX_UNKNOWN_KEYS} keys that SigMF does "
                             "not know: give them a namespace of their own")
    return unknown


def _check_keys(document: Any) -> list[str]:
    """Returns the keys that will not be used, although they look as if they should be."""
    if not isinstance(document, dict):
        raise ValueError("this is not SigMF metadata: it has no object named 'global'")
    others = sorted(document.keys() - _CORE_NAMES.keys())[:MAX_UNKNOWN_KEYS]
    for key in others:
        if meant := _resembles(key, _CORE_NAMES):
            raise ValueError(f"{key!r:.60} is not a key of SigMF: did you mean {meant}?")
    fields = document.get("global")
    if not isinstance(fields, dict):
        raise ValueError("this is not SigMF metadata: it has no object named 'global'")
    version = re.match(r"\s*[vV]?(\d{1,9})", str(fields.get("core:version")))
    if version and int(version[1]) > 1:
        raise ValueError(f"core:version is {fields['core:version']!r:.40} but this release reads "
                         "SigMF 1: a higher one needs a newer gr-mimo")
    unknown = [*(f"{key!r:.60}" for key in others), *_unknown_keys("global", [fields])]
    if "core:datatype" not in fields:
        raise ValueError("core:datatype is missing")
    return unknown + [key for section in ("captures", "annotations")
                      for key in _unknown_keys(section, _segments(document, section))]


def open_sigmf(path: Path) -> Reader:
    meta, data = file_pair(path)
    if path.suffix.lower() == ".sigmf" and path.is_file() and not meta.exists():
        raise ValueError(f"{path}: this is a SigMF archive: unpack it with tar")
    with blame(meta):
        document = read_json(meta, MAX_META_BYTES)
        unknown = _check_keys(document)
        fields = document["global"]
        stored = SampleType.parse(fields["core:datatype"])
        antennas = _count(fields, "core:num_channels", 1)
        if not 1 <= antennas <= MAX_ANTENNAS:
            raise ValueError(f"core:num_channels is {antennas}: use 1 to {MAX_ANTENNAS}")
        rate = fields.get("core:sample_rate")
        samp_rate = None if rate is None else parse_hertz("core:sample_rate", rate)
        if fields.get("core:dataset"):
            data = meta.parent / Path(str(fields["core:dataset"])).name

        captures = _segments(document, "captures")
        headers = [_count(capture, "core:header_bytes") for capture in captures] or [0]
        if any(headers[1:]):
            raise ValueError("core:header_bytes is supported only in the first capture")
        overhead = headers[0] + _count(fields, "core:trailing_bytes")
        described = max((_count(item, "core:sample_start") + _count(item, "core:sample_count")
                         for item in captures + _segments(document, "annotations")), default=0)
        described -= _count(fields, "core:offset")
    with blame(data):
        length = whole_samples(file_bytes(data) - overhead, antennas, stored)
        if length < described:
            raise ValueError(f"the file is cut off: it has {length} samples, but its metadata "
                             f"describes {described}")
    reader = BinaryReader(data, antennas, length, stored, headers[0])
    reader.samp_rate = samp_rate
    reader.sample_type = stored
    if unknown:
        listed = ", ".join(unknown)
        reader.notes.append(f"{meta}: not using what SigMF does not know: {listed:.300}")
    return reader


def create_sigmf(path: Path, antennas: int, sample_type: Optional[SampleType],
                 samp_rate: Optional[float]) -> Writer:
    meta, data = file_pair(path)
    stored = sample_type or SampleType.parse("cf32")
    fields: dict[str, Any] = {"core:version": "1.0.0", "core:datatype": stored.name,
                              "core:num_channels": antennas, "core:recorder": "gr-mimo"}
    if samp_rate is not None:
        fields["core:sample_rate"] = samp_rate
    document = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    writer = BinaryWriter(data, antennas, stored)
    with blame(meta):
        meta.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
    return writer

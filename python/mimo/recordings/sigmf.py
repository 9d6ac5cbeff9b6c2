# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF: interleaved channels in NAME.sigmf-data, described by NAME.sigmf-meta."""

import difflib
import json
import re
from pathlib import Path
from typing import Any, Optional

from ..documents import blame, read_json
from .base import (MAX_ANTENNAS, BinaryReader, BinaryWriter, Reader, Writer, file_bytes,
                   parse_hertz, whole_samples)
from .sample_types import SampleType

SUFFIXES = (".sigmf-meta", ".sigmf-data", ".sigmf")
MAX_META_BYTES = 16 << 20

# The keys that say how to read the samples. To overlook a misspelt one would misread them.
_LAYOUT_KEYS = ("core:datatype", "core:num_channels", "core:sample_rate", "core:dataset",
                "core:trailing_bytes")


def file_pair(path: Path) -> tuple[Path, Path]:
    """The metadata's and the samples' file, from either or from their base name."""
    has_suffix = path.suffix.lower() in SUFFIXES
    base = path.with_suffix("") if has_suffix else path
    meta, data = (suffix.upper() if has_suffix and path.suffix.isupper() else suffix
                  for suffix in SUFFIXES[:2])
    return Path(f"{base}{meta}"), Path(f"{base}{data}")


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


def _global_fields(document: Any) -> dict[str, Any]:
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        raise ValueError("this is not SigMF metadata: it has no object named 'global'")
    names = [key.removeprefix("core:") for key in _LAYOUT_KEYS]
    for key in fields.keys() - _LAYOUT_KEYS:
        if key.startswith("core:") or ":" not in key:
            for name in difflib.get_close_matches(key.removeprefix("core:"), names, 1, 0.75):
                if f"core:{name}" not in fields:
                    raise ValueError(f"{key!r} is not a key of SigMF: did you mean core:{name}?")
    version = re.match(r"\s*v?(\d{1,9})", str(fields.get("core:version")))
    if version and int(version[1]) > 1:
        raise ValueError(f"core:version is {fields['core:version']!r:.40} but this release reads "
                         "SigMF 1")
    if "core:datatype" not in fields:
        raise ValueError("core:datatype is missing")
    return fields


def open_sigmf(path: Path) -> Reader:
    meta, data = file_pair(path)
    if path.suffix.lower() == ".sigmf" and path.is_file() and not meta.exists():
        raise ValueError(f"{path}: this is a SigMF archive: unpack it with tar")
    with blame(meta):
        document = read_json(meta, MAX_META_BYTES)
        fields = _global_fields(document)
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

# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the text files that people edit by hand, however their editor saved them.

Every error is a ValueError of one line. `blame` puts the file's name in front of it.
"""

import contextlib
import difflib
import json
import os
import re
from pathlib import Path
from typing import Any, Iterable, Iterator, Union

import yaml

PathLike = Union[str, "os.PathLike[str]"]

MAX_DEPTH = 32
TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@contextlib.contextmanager
def blame(path: PathLike) -> Iterator[None]:
    """Turns errors of the system, and ValueErrors, into a ValueError that names a file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ValueError(f"{os.fspath(path)}: {reason}") from None


def replace_file(path: Path, content: bytes) -> None:
    """Leaves the old file or the new one, whenever the process is killed."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with blame(path):
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def refuse(key: str, value: Any, expected: str) -> ValueError:
    shown = "empty" if value in ("", [], {}) else f"{value!r:.60}"
    return ValueError(f"{key} is {shown}: use {expected}")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The way out of a name that is not among the choices."""
    choices = list(choices)
    close = difflib.get_close_matches(word, choices, n=1, cutoff=0.75)
    return f"did you mean {close[0]}?" if close else "use " + ", ".join(choices)


def require_version(given: Any, newest: int) -> None:
    """Refuses the version that a file gives, unless this release reads it."""
    if given is None:
        raise ValueError(f"version is missing: add the line 'version: {newest}'")
    match = re.fullmatch(r"([1-9]\d{0,8})(\.0*)?", str(given))
    if not match:
        raise ValueError(f"version is {given!r:.60}: use {newest}")
    if int(match[1]) > newest:
        raise ValueError(f"version is {match[1]} but this release reads version {newest}: "
                         "a higher one needs a newer gr-mimo")


def read_text(path: PathLike, max_bytes: int) -> str:
    """Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    Other bytes become U+FFFD, so that a comment in a legacy code page does no harm.
    """
    data = bytearray()
    with open(path, "rb") as file:
        while piece := file.read(1 << 16):
            data += piece
            if len(data) > max_bytes:
                raise ValueError(f"the file is larger than the limit of {max_bytes} bytes")
    # JSON and YAML mark their encodings in the same way.
    text = data.decode(json.detect_encoding(data), errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\N{NO-BREAK SPACE}", " ")
    if not text.strip():
        raise ValueError("the file is empty")
    if text.lstrip().startswith("```"):
        raise ValueError("the file starts with a Markdown fence: delete the lines with ```")
    return text


def _add(mapping: dict[str, Any], key: str, value: Any, where: str = "") -> None:
    key = key.strip().lower()
    if key in mapping:
        raise ValueError(f"{key!r:.60} is given twice{where}: keep one")
    mapping[key] = value


def _is_too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        level = [inner for item in level if isinstance(item, (dict, list))
                 for inner in (item.values() if isinstance(item, dict) else item)]
    return bool(level)


def _json_fault(error: json.JSONDecodeError) -> str:
    before, after = error.doc[:error.pos].rstrip(), error.doc[error.pos:]
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if after.startswith(("}", "]")) and before.endswith(",") or re.match(r",\s*[]}]", after):
        return "delete the comma after the last item"
    return error.msg


def read_json(path: PathLike, max_bytes: int) -> Any:
    """Reads JSON, with keys in lower case."""
    def to_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            _add(mapping, key, value)
        return mapping

    try:
        document = json.loads(read_text(path, max_bytes), object_pairs_hook=to_dict)
        if not _is_too_deep(document):
            return document
    except json.JSONDecodeError as error:
        raise ValueError(f"not valid JSON at line {error.lineno}, column {error.colno}: "
                         + _json_fault(error)) from None
    except RecursionError:
        pass
    raise ValueError(f"the file is nested too deeply: use at most {MAX_DEPTH} levels")


def _build(event: Any, events: Iterator[Any], depth: int) -> Any:
    """The value that starts with this YAML event."""
    line = event.start_mark.line + 1
    if depth > MAX_DEPTH:
        raise ValueError(f"line {line} is nested more than {MAX_DEPTH} deep")
    if isinstance(event, yaml.AliasEvent):
        raise ValueError(f"line {line} has the alias *{event.anchor}: write the value out")
    if isinstance(event, yaml.ScalarEvent):
        if "\ufffd" in event.value:
            raise ValueError(f"line {line} is not Unicode text: save the file as UTF-8")
        return event.value.strip()
    items, lines = [], []
    while not isinstance(inner := next(events), yaml.CollectionEndEvent):
        items.append(_build(inner, events, depth + 1))
        lines.append(inner.start_mark.line + 1)
    if isinstance(event, yaml.SequenceStartEvent):
        return items
    mapping: dict[str, Any] = {}
    for key, value, line in zip(items[::2], items[1::2], lines[::2]):
        if not isinstance(key, str):
            raise ValueError(f"the key {key!r:.60} is not a plain name")
        _add(mapping, key, value, f", again at line {line}")
    return mapping


def _yaml_fault(error: yaml.MarkedYAMLError, text: str) -> str:
    if error.problem_mark is None:
        return f": {error.problem}"
    number = error.problem_mark.line + 1
    is_tabbed = re.match(r" *\t", "".join(text.splitlines()[number - 1:number]))
    return f" at line {number}: " + ("indent with spaces, not with a tab" if is_tabbed
                                     else str(error.problem))


def read_yaml(path: PathLike, max_bytes: int) -> dict[str, Any]:
    """Reads a YAML mapping, with keys in lower case and every scalar as text.

    The caller knows each key's type, whereas YAML would read 010 as 8 and 20e6 as text.
    """
    text = read_text(path, max_bytes)
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    try:
        documents = [_build(next(events), events, 0)
                     for event in events if isinstance(event, yaml.DocumentStartEvent)]
    except yaml.MarkedYAMLError as error:
        raise ValueError(f"not valid YAML{_yaml_fault(error, text)}") from None
    except yaml.YAMLError as error:
        raise ValueError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    documents = [document for document in documents if document != ""]
    if len(documents) > 1:
        raise ValueError(f"the file holds {len(documents)} YAML documents: keep one")
    if not documents or not isinstance(documents[0], dict):
        raise ValueError("the file has no lines of the form 'key: value'")
    return documents[0]

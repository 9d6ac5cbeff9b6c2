# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives the text of a scenario its types. A reader takes a key and its value."""

import math
import re
from decimal import Decimal
from typing import Any, Callable, Iterable, Mapping

from ..documents import TRUTHS, refuse, suggestion

Reader = Callable[[str, Any], Any]

MAX_POINTS = 1000


def as_text(value: Any) -> Any:
    """Python's values as documents.read_yaml() would give them."""
    if isinstance(value, Mapping):
        lowered = {str(key).lower(): as_text(item) for key, item in value.items()}
        if len(lowered) < len(value):
            raise ValueError(f"a key is given twice among {list(value)!r:.100}: keep one")
        return lowered
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [as_text(item) for item in value]
    return str(value)


def text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise refuse(key, value, "text")
    return " ".join(value.split())


def name(key: str, value: Any) -> str:
    """A name that the core checks."""
    if not isinstance(value, str) or not value:
        raise refuse(key, value, "a name")
    return value.lower()


def one_of(choices: Iterable[str]) -> Reader:
    def read(key: str, value: Any) -> str:
        if (chosen := name(key, value)) not in choices:
            raise ValueError(f"{key} is {value!r:.60}: {suggestion(chosen, choices)}")
        return chosen
    return read


def truth(key: str, value: Any) -> bool:
    return TRUTHS[one_of(TRUTHS)(key, value)]


def number(key: str, value: Any) -> float:
    try:
        found = float(value.replace("\N{MINUS SIGN}", "-"))
    except (AttributeError, ValueError):
        found = math.nan
    if not math.isfinite(found):
        raise refuse(key, value, "a number such as 2.5 or 1e-5")
    return found


def within(lowest: float, highest: float) -> Reader:
    def read(key: str, value: Any) -> float:
        if not lowest <= (found := number(key, value)) <= highest:
            raise refuse(key, value, f"{lowest:g} to {highest:g}")
        return found
    return read


def whole(lowest: int, highest: int) -> Reader:
    def read(key: str, value: Any) -> int:
        found = number(key, value)
        # 1.000 is a thousand to some and one to others.
        if (not found.is_integer() or not lowest <= found <= highest
                or re.fullmatch(r"[1-9]\d{0,2}\.000", value)):
            raise refuse(key, value, f"a whole number from {lowest} to {highest}")
        return int(found)
    return read


def list_of(item: Reader) -> Reader:
    """Reads a list, or a lone value as a list of one."""
    def read(key: str, value: Any) -> list[Any]:
        if value == []:
            raise refuse(key, value, "at least one value")
        return [item(key, each) for each in (value if isinstance(value, list) else [value])]
    return read


def mapping(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise refuse(key, value, "lines of the form 'key: value'")
    return value


def fields(what: str, given: Mapping[str, Any], readers: Mapping[str, Reader],
           required: Iterable[str] = ()) -> dict[str, Any]:
    """Reads each key of a mapping by its reader."""
    for key in given:
        if key not in readers:
            raise ValueError(f"{key!r:.60} is not a key of {what}: {suggestion(key, readers)}")
    for key in required:
        if key not in given:
            raise ValueError(f"{key} is missing: {what} needs it")
    return {key: readers[key](key, value) for key, value in given.items()}


def _stepped(key: str, value: Any) -> list[str]:
    match = isinstance(value, str) and re.fullmatch(r"(\S+?) *\.\. *(\S+)(?: +step +(\S+))?",
                                                    value.lower())
    if not match:
        number(key, value)
        return [value]
    first, last, step = (Decimal(repr(number(key, part))) for part in match.groups("1"))
    if step <= 0 or not 0 <= (last - first) / step < MAX_POINTS:
        raise refuse(key, value, f"a rising range of at most {MAX_POINTS} points, "
                                 "such as 0..20 step 2")
    return [str(float(first + i * step)) for i in range(int((last - first) / step) + 1)]


def sweep_values(key: str, value: Any) -> list[str]:
    """Spells out numbers and ranges such as 0..20 step 2."""
    values = [each for part in list_of(_stepped)(key, value) for each in part]
    if len(values) > MAX_POINTS:
        raise ValueError(f"{key} has {len(values)} points: use at most {MAX_POINTS}")
    for before, after in zip(values, values[1:]):
        if number(key, after) <= number(key, before):
            raise ValueError(f"{key} has {after} after {before}: list rising values, each once")
    return values

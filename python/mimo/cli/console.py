# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands print: results on standard output, and all else on standard error."""

import json
import math
import os
import sys
from typing import Any, Optional, Sequence

import click
import numpy as np

DONE, INCOMPLETE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def reserve_standard_output() -> None:
    """Keeps sys.stdout for results, and sends what libraries print to standard error."""
    results = os.dup(1)
    os.dup2(2, 1)
    sys.stdout = open(results, "w", buffering=1, errors="replace")


def note(message: str) -> None:
    print("gr_mimo:", " ".join(message.split()), file=sys.stderr)


def refuse_options(names: Sequence[str], reason: str) -> None:
    """Refuses the first of these parameters of the running command that the user gave."""
    context = click.get_current_context()
    for parameter in context.command.params:
        if parameter.name in names and (context.get_parameter_source(str(parameter.name))
                                        != click.core.ParameterSource.DEFAULT):
            raise ValueError(f"{parameter.opts[0]} {reason}")


class Exact(float):
    """A number that print_json() does not round."""


def _plain(value: Any) -> Any:
    if isinstance(value, Exact):
        return float(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, (float, np.floating)):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def print_json(fields: dict[str, Any]) -> None:
    """One line of strict JSON: bytes are hex, and NaN and infinity are null."""
    print(json.dumps(_plain(fields), allow_nan=False))


def number(value: Optional[float], style: str = ".1f") -> str:
    return "-" if value is None or math.isnan(value) else format(value, style)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def table(rows: Sequence[Sequence[object]], align: str) -> str:
    """Columns of text. `align` has a < or a > for each."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows)]
    return "\n".join("  ".join(f"{str(cell):{side}{width}}"
                               for cell, side, width in zip(row, align, widths)).rstrip()
                     for row in rows)

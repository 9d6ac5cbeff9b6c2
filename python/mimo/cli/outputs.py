# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that `gr_mimo rx --out` writes."""

import os
import sys
from typing import BinaryIO

from ..documents import blame
from . import console
from .transfer import Assembler, Report

STANDARD_OUTPUT = ("-", "/dev/stdout")


def user_path(path: str, user: int) -> str:
    stem, suffix = os.path.splitext(path)
    return f"{stem}.user{user}{suffix}"


class Outputs:
    """A file for each user who is heard: `path` for a lone one, else user_path().

    Nothing is created or replaced until a user is heard.
    """

    def __init__(self, path: str, has_header: bool, several_users: bool) -> None:
        self._path = path
        self._has_header = has_header
        self._several_users = several_users
        self._outputs: dict[int, tuple[BinaryIO, Assembler]] = {}
        is_stream = path in STANDARD_OUTPUT or os.path.exists(path) and not os.path.isfile(path)
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
            raise ValueError(f"--out is {path}: name a file in a folder that exists")
        if several_users and is_stream:
            raise ValueError(f"--out is {path}, which cannot hold several users: give --user")

    def _path_of(self, user: int) -> str:
        return user_path(self._path, user) if self._several_users else self._path

    def add(self, report: Report) -> None:
        user = report["user"]
        path = self._path_of(user)
        with blame(path):
            if user not in self._outputs:
                opened = (open(sys.stdout.fileno(), "wb", closefd=False)
                          if path in STANDARD_OUTPUT else open(path, "wb"))
                self._outputs[user] = opened, Assembler(opened, self._has_header)
            file, assembler = self._outputs[user]
            assembler.add(report)
            file.flush()

    def close(self) -> None:
        for user, (file, _) in self._outputs.items():
            with blame(self._path_of(user)):
                file.close()
        if self._several_users and len(self._outputs) == 1:
            os.replace(self._path_of(*self._outputs), self._path)
            self._several_users = False

    def have_ended(self) -> bool:
        """Whether somebody was heard, and all who were have come to their file's end."""
        return bool(self._outputs) and all(
            assembler.has_ended for _, assembler in self._outputs.values())

    def written(self) -> list[str]:
        return [f"wrote {console.counted(assembler.bytes, 'byte')} to {self._path_of(user)}"
                for user, (_, assembler) in sorted(self._outputs.items())]

    def check(self) -> bool:
        """Names what is missing, and returns whether everything is complete."""
        is_complete = bool(self._outputs)
        if not is_complete:
            console.note(f"{self._path} was not written: no packet arrived")
        for user, (_, assembler) in sorted(self._outputs.items()):
            if shortfall := assembler.shortfall():
                is_complete = False
                console.note(f"{self._path_of(user)} is incomplete: {shortfall}")
            if assembler.ignored:
                console.note(f"{self._path_of(user)} leaves out "
                             f"{console.counted(assembler.ignored, 'packet')} of a later transfer")
        return is_complete

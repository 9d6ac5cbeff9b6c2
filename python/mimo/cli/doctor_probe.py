# SPDX-License-Identifier: GPL-3.0-or-later
"""Run by `gr_mimo doctor` in a fresh Python: doctor_probe.py QUESTION FOLDER ARGUMENT.

It answers with one JSON object. FOLDER, unless empty, goes first on GNU Radio's package path.
"""

import ctypes
import importlib.util
import json
import os
import sys
from typing import Any


def _loaded_files() -> list[str]:
    with open("/proc/self/maps", errors="replace") as maps:
        return sorted({line[line.index("/"):].rstrip("\n") for line in maps if "/" in line})


def runtime(_: str) -> dict[str, Any]:
    import gnuradio
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    copies = [os.path.join(os.path.abspath(folder), "mimo") for folder in gnuradio.__path__]
    return {"version": gr.version().lstrip("v"),
            "copies": [copy for copy in copies if os.path.isfile(f"{copy}/__init__.py")],
            "block_paths": Config(gr.version(), prefs=gr.prefs()).block_paths,
            "local_blocks_path": gr.prefs().get_string("grc", "local_blocks_path", "")}


def missing(names: str) -> dict[str, Any]:
    return {"names": [name for name in names.split() if not importlib.util.find_spec(name)]}


def gtk(_: str) -> dict[str, Any]:
    gi = importlib.import_module("gi")
    gi.require_version("Gtk", "3.0")
    gi.require_version("PangoCairo", "1.0")
    gi.require_foreign("cairo", "Context")
    return {}


def package(_: str) -> dict[str, Any]:
    mimo = importlib.import_module("gnuradio.mimo")
    return {"simd_targets": mimo.simd_targets(), "loaded": _loaded_files()}


def uhd(module: str) -> dict[str, Any]:
    importlib.import_module("gnuradio.mimo")
    importlib.import_module("gnuradio.uhd")
    answer: dict[str, Any] = {"loaded": _loaded_files()}
    try:
        ctypes.CDLL(module)
    except OSError as error:
        answer["load_error"] = str(error)
    return answer


def radios(device_args: str) -> dict[str, Any]:
    importlib.import_module("gnuradio.mimo")
    gr_uhd = importlib.import_module("gnuradio.uhd")
    return {"radios": [found.to_string() for found in
                       gr_uhd.find(gr_uhd.device_addr_t(device_args))]}


def _answer(question: str, folder: str, argument: str) -> dict[str, Any]:
    try:
        if folder:
            importlib.import_module("gnuradio").__path__.insert(0, folder)
        return globals()[question](argument)
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}


if __name__ == "__main__":
    # This folder's statistics.py would hide Python's.
    here = os.path.dirname(os.path.realpath(__file__))
    sys.path = [folder for folder in sys.path if folder != here]
    results = open(os.dup(1), "w")
    os.dup2(2, 1)  # Libraries print too.
    print(json.dumps(_answer(*sys.argv[1:])), file=results, flush=True)

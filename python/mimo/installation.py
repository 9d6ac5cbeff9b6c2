# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives UHD the virtual USRP that was installed with this package.

UHD looks for modules only under its own prefix and on UHD_MODULE_PATH, once, as libuhd loads.
"""

import json
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Optional, Sequence

UHD_BINDINGS = ("gnuradio.uhd.uhd_python", "uhd.libpyuhd")


def _load_virtual_usrp(bindings: Optional[str] = None) -> None:
    import ctypes

    package = Path(__file__).parent
    try:
        built = json.loads((package / "installation.json").read_text())
        if bindings:
            ctypes.CDLL(bindings)  # Brings in libuhd, and with it the modules that UHD finds.
        module = package / built["virtual_usrp"]
        loaded = Path("/proc/self/maps").read_bytes()
        # A second copy would list the device twice, and a second libuhd would clash.
        if (built["virtual_usrp"] and f"/{module.name}".encode() not in loaded
                and f"/{built['uhd_library']}".encode() in loaded):
            ctypes.CDLL(str(module))
    except (OSError, ValueError):
        pass  # Real radios still work, and `gr_mimo doctor` names the cause.


class _UhdImportWatcher:
    """Sits among the import system's finders, and finds nothing."""

    @staticmethod
    def find_spec(name: str, path: Optional[Sequence[str]], target: object = None) -> None:
        if name in UHD_BINDINGS and (spec := PathFinder.find_spec(name, path)):
            _load_virtual_usrp(spec.origin)


def load_virtual_usrp_with_uhd() -> None:
    """Loads the module now if UHD has been imported, and otherwise if and when it is."""
    if any(name in sys.modules for name in UHD_BINDINGS):
        _load_virtual_usrp()
    else:
        sys.meta_path.insert(0, _UhdImportWatcher)

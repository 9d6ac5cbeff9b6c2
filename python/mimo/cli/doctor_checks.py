# SPDX-License-Identifier: GPL-3.0-or-later
"""What `gr_mimo doctor` checks, without importing GNU Radio or gr-mimo, which may be broken."""

import json
import os
import platform
import shutil
import site
import subprocess
import sys
from pathlib import Path
from shlex import quote
from typing import Any, Iterator, NamedTuple, Optional, Sequence

OK, NOTE, FAULT = "ok", "note", "fault"
PROBE_TIMEOUT_S = 60
DEBIAN_PACKAGES = {name: f"python3-{name}" for name in
                   ("click", "h5py", "matplotlib", "numpy", "rich", "scipy", "yaml")}


class Finding(NamedTuple):
    check: str
    status: str
    detail: str
    cure: Sequence[str] = ()  # Lines for a shell.


def _probe(question: str, argument: str = "", package: Optional[Path] = None,
           python: str = sys.executable) -> dict[str, Any]:
    """Asks a fresh Python, so that it sees what a flowgraph would, and may crash."""
    command = [python, str(Path(__file__).with_name("doctor_probe.py")), question,
               str(package.parent) if package else "", argument]
    try:
        result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True,
                                text=True, errors="replace", timeout=PROBE_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        return {"error": f"no answer in {PROBE_TIMEOUT_S} s"}
    except OSError as error:
        return {"error": str(error)}
    try:
        return json.loads(result.stdout.splitlines()[-1])
    except (ValueError, IndexError):
        last_words = " ".join(result.stderr.splitlines()[-1:])
        return {"error": f"Python ended with status {result.returncode} {last_words}".strip()}


def _description(package: Path) -> dict[str, str]:
    try:
        return json.loads((package / "installation.json").read_text())
    except (OSError, ValueError):
        return {}


def _distinct(paths: Sequence[str]) -> list[Path]:
    return list(dict.fromkeys(Path(path).resolve() for path in paths))


def _is_debian_package(package: Path) -> bool:
    data = _description(package).get("data")
    return bool(data and Path("/usr/lib") in package.parents
                and not (package / data / "uninstall.cmake").exists())


def _rebuild(package: Path) -> str:
    """The line that builds and installs a Python package's installation afresh."""
    prefix = _description(package).get("prefix")
    if not prefix:
        return "rm -rf build && ./run gr_mimo doctor"
    if _is_debian_package(package):
        return 'rm -rf build && sudo apt install --reinstall "$(./run deb)"'
    folder = (package / prefix).resolve()
    return (f"rm -rf build && cmake -B build && cmake --build build && {_sudo(folder)}"
            f"cmake --install build --prefix {quote(str(folder))}")


def _sudo(folder: Path) -> str:
    return "" if os.access(folder, os.W_OK) else "sudo "


def _removal(package: Path) -> list[str]:
    """The line that removes the installation to which a Python package belongs."""
    data = _description(package).get("data")
    if data and (uninstaller := (package / data / "uninstall.cmake").resolve()).exists():
        return [f"{_sudo(uninstaller.parent)}cmake -P {quote(str(uninstaller))}"]
    if _is_debian_package(package):
        return ["sudo apt remove gr-mimo"]
    kept = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep)
            if entry and Path(entry).resolve() != package.parents[1]]
    if os.pathsep.join(kept) != os.environ.get("PYTHONPATH", ""):
        return [f"export PYTHONPATH={quote(os.pathsep.join(kept))}"]
    return [f"sudo rm -r {quote(str(package))}"]


class Examination:
    """The checks of one installation, given by its Python package."""

    def __init__(self, package: Optional[Path]) -> None:
        """Without a package, it takes the one that Python would import."""
        self.runtime = _probe("runtime")
        self.copies = _distinct(self.runtime.get("copies", []))
        self.package: Path = package or [*self.copies, Path(__file__).resolve().parents[1]][0]
        self.built = _description(self.package)
        self.rebuild = ["# in a checkout of gr-mimo:", _rebuild(self.package)]

    def findings(self) -> Iterator[Finding]:
        if "error" in self.runtime:
            yield Finding("gnuradio", FAULT, f"{sys.executable} cannot import GNU Radio: "
                          + self.runtime["error"], ["sudo apt install --reinstall gnuradio"])
            return
        if not self.built:
            yield Finding("gr-mimo", FAULT, f"{self.package} is not a built gr-mimo: it has no "
                          "readable installation.json", self.rebuild)
            return
        yield Finding("gr-mimo", OK, f"{self.built['version']} in {self.package}")
        yield self._versions()
        yield (dependencies := self._dependencies())
        imported = _probe("package", package=self.package)
        yield self._libraries(imported, dependencies.cure or self.rebuild)
        yield self._python_path()
        yield self._other_copies()
        yield self._python_on_path()
        yield self._command_on_path()
        yield self._companion()
        yield self._gtk()
        if "error" not in imported:
            yield self._virtual_usrp()
            yield self._simd(imported["simd_targets"])

    def radios(self, device_args: str) -> Finding:
        answer = _probe("radios", device_args, self.package)
        if "error" in answer:
            return Finding("radios", FAULT, f"the search failed: {answer['error']}")
        if not answer["radios"]:
            return Finding("radios", FAULT, f"UHD finds none with {device_args!r}", [
                "# check power and cables; an Ethernet radio needs this host in its subnet",
                "sudo apt install uhd-host && sudo uhd_images_downloader  # for a USB radio"])
        return Finding("radios", OK, "; ".join(answer["radios"]))

    def _part(self, name: str) -> Path:
        return (self.package / self.built[name]).resolve()

    def _versions(self) -> Finding:
        # Binaries are tied to three numbers of GNU Radio's version, and to two of Python's.
        pairs = (("GNU Radio", self.built["gnuradio"], self.runtime["version"], 3),
                 ("Python", self.built["python"], platform.python_version(), 2))
        changed = [f"built for {name} {built}, but {running} is running"
                   for name, built, running, numbers in pairs
                   if built.split(".")[:numbers] != running.split(".")[:numbers]]
        if changed:
            return Finding("versions", FAULT, "; ".join(changed), self.rebuild)
        return Finding("versions", OK, ", ".join(f"{name} {running} (built for {built})"
                                                 for name, built, running, _ in pairs))

    def _dependencies(self) -> Finding:
        names = _probe("missing", " ".join(DEBIAN_PACKAGES)).get("names")
        if names:
            return Finding("dependencies", FAULT, "Python lacks " + ", ".join(names),
                           ["sudo apt install " + " ".join(DEBIAN_PACKAGES[n] for n in names)])
        return Finding("dependencies", OK, ", ".join(DEBIAN_PACKAGES))

    def _libraries(self, imported: dict[str, Any], cure: Sequence[str]) -> Finding:
        if "error" in imported:
            return Finding("libraries", FAULT,
                           f"gnuradio.mimo does not import: {imported['error']}", cure)
        folders = _distinct([os.path.dirname(path) for path in imported["loaded"]
                             if Path(path).name.startswith("libgnuradio-mimo")])
        entries = [entry for entry in os.environ.get("LD_LIBRARY_PATH", "").split(":") if entry]
        kept = [entry for entry in entries if Path(entry).resolve() not in folders
                or self._part("libraries") in (Path(entry).resolve(), *Path(entry).parents)]
        if kept != entries:
            return Finding("libraries", FAULT, "LD_LIBRARY_PATH brings in those of another "
                           f"gr-mimo, from {folders[0]}",
                           [f"export LD_LIBRARY_PATH={quote(':'.join(kept))}"])
        return Finding("libraries", OK, ", ".join(map(str, folders)))

    def _python_path(self) -> Finding:
        if self.package in self.copies:
            return Finding("python-path", OK,
                           f"{sys.executable} searches {self.package.parents[1]}")
        folder = quote(str(self.package.parents[1]))
        cure = [f"export PYTHONPATH={folder}${{PYTHONPATH:+:$PYTHONPATH}}"]
        if site.ENABLE_USER_SITE:
            # Unlike a variable, this also reaches a Companion that the desktop's menu started.
            user_site = site.getusersitepackages()
            cure = [f"mkdir -p {quote(user_site)}",
                    f"echo {folder} > {quote(os.path.join(user_site, 'gr-mimo.pth'))}"]
        return Finding("python-path", FAULT, f"{sys.executable} does not search "
                       f"{self.package.parents[1]}, so flowgraphs cannot import this gr-mimo", cure)

    def _other_copies(self) -> Finding:
        others = [copy for copy in self.copies if copy != self.package]
        if not others:
            return Finding("other-copies", OK, "Python sees no second gr-mimo")
        names = ", ".join(map(str, others))
        cure = [line for other in others for line in _removal(other)]
        if self.copies[0] == self.package:
            return Finding("other-copies", NOTE, f"this gr-mimo hides {names}", cure)
        return Finding("other-copies", FAULT, f"flowgraphs import {others[0]} instead", cure)

    def _python_on_path(self) -> Finding:
        first = shutil.which("python3")
        if first and (first == sys.executable or "error" not in _probe("runtime", python=first)):
            return Finding("python3", OK, f"{first} is first on PATH and imports GNU Radio")
        problem = (f"{first} is first on PATH and cannot import GNU Radio" if first
                   else "there is none on PATH")
        return Finding("python3", NOTE, f"{problem}: start your scripts with {sys.executable}, or",
                       [f'export PATH={quote(os.path.dirname(sys.executable))}:"$PATH"'])

    def _command_on_path(self) -> Finding:
        if not self.built["command"]:
            return Finding("command", OK, "./run gr_mimo, from the build tree")
        ours, first = self._part("command"), shutil.which("gr_mimo")
        if first and Path(first).resolve() == ours:
            return Finding("command", OK, first)
        return Finding("command", NOTE, f"{first} comes first on PATH" if first
                       else f"{ours} is not on PATH",
                       [f'export PATH={quote(str(ours.parent))}:"$PATH"'])

    def _companion(self) -> Finding:
        ours, block = self._part("blocks"), "mimo_receiver.block.yml"
        if not (ours / block).exists():
            return Finding("companion", FAULT, f"the blocks are missing from {ours}", self.rebuild)
        # Companion searches below each folder, and a later definition replaces an earlier one.
        found = [path.parent.resolve() for folder in self.runtime["block_paths"]
                 for path in Path(folder).rglob(block)]
        if ours not in found:
            paths = os.pathsep.join(filter(None, (self.runtime["local_blocks_path"], str(ours))))
            edit = ('from gnuradio import gr; p = gr.prefs(); p.set_string("grc", '
                    f'"local_blocks_path", {json.dumps(paths, ensure_ascii=False)}); p.save()')
            return Finding("companion", FAULT, f"Companion does not search {ours}",
                           [f"{quote(sys.executable)} -c {quote(edit)}"])
        if found[-1] != ours:
            owners = [copy for copy in self.copies
                      if (copy / _description(copy).get("blocks", "")).resolve() == found[-1]]
            return Finding("companion", FAULT, f"Companion takes the blocks in {found[-1]} instead",
                           _removal(owners[0]) if owners
                           else [f"sudo rm {quote(str(found[-1]))}/mimo*.yml"])
        return Finding("companion", OK, f"finds the blocks in {ours}")

    @staticmethod
    def _gtk() -> Finding:
        if error := _probe("gtk").get("error"):
            return Finding("gtk", NOTE, f"Companion cannot open its window: {error}",
                           ["sudo apt install gir1.2-gtk-3.0 python3-gi-cairo"])
        return Finding("gtk", OK, "Companion has what its window needs")

    def _virtual_usrp(self) -> Finding:
        def fault(detail: str, cure: Sequence[str] = ()) -> Finding:
            return Finding("virtual-usrp", FAULT, detail, cure or self.rebuild)

        if not self.built["virtual_usrp"]:
            return Finding("virtual-usrp", NOTE, "it was not built, for lack of UHD's headers",
                           ["sudo apt install libuhd-dev", *self.rebuild])
        ours, built_for = self._part("virtual_usrp"), self.built["uhd_library"]
        answer = _probe("uhd", str(ours), self.package)
        if "error" in answer:
            return fault(f"gr-uhd does not import: {answer['error']}",
                         ["sudo apt install --reinstall gnuradio"])
        loaded = _distinct(answer["loaded"])
        running = [path.name for path in loaded if path.name.startswith("libuhd.")]
        if running != [built_for]:
            return fault(f"built for {built_for}, but gr-uhd uses {' and '.join(running)}")
        others = [path for path in loaded if path.name == ours.name and path != ours]
        if others:
            owners = [copy for copy in self.copies
                      if (copy / _description(copy).get("virtual_usrp", "")).resolve() in others]
            listed = _distinct(os.environ.get("UHD_MODULE_PATH", "").split(os.pathsep))
            cure = ["unset UHD_MODULE_PATH"] if {others[0], others[0].parent} & {*listed} else (
                _removal(owners[0]) if owners else [f"sudo rm {quote(str(others[0]))}"])
            return fault(f"UHD loads {others[0]}, which belongs to another gr-mimo", cure)
        if ours not in loaded:
            return fault(f"it does not load: {answer.get('load_error', ours)}")
        return Finding("virtual-usrp", OK, f"{ours} loads into {built_for}")

    @staticmethod
    def _simd(targets: list[str]) -> Finding:
        if targets == ["portable"]:
            return Finding("simd", NOTE, "portable: this CPU, or this virtual machine, offers no "
                           "vector instructions that gr-mimo uses, so it runs much more slowly")
        return Finding("simd", OK, f"{targets[0]} (this CPU can run {', '.join(targets)})")

# SPDX-License-Identifier: GPL-3.0-or-later
"""The rules of docs/architecture.md on what may include what, and the manual's links."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
LIB = ROOT / "lib"
FOLDERS = re.search(r"foreach\(folder ([^)]*)\)", (LIB / "CMakeLists.txt").read_text())[1].split()
SOURCES = [path for path in sorted(LIB.rglob("*")) if path.suffix in (".cc", ".h")
           and not {"qa", "bench", "fuzz"} & set(path.relative_to(LIB).parts)]


def folder_of(path):
    return path.relative_to(LIB).parts[0]


def test_a_folder_includes_only_from_those_before_it():
    # A public header belongs to the folder of the source that is named like it and includes it.
    homes = {path.stem: folder_of(path) for path in SOURCES
             if f"<gnuradio/mimo/dsp/{path.stem}.h>" in path.read_text().split("\n\n")[0]}
    assert homes["receiver"] == "link"
    backwards = [
        (path.name, folder or header) for path in SOURCES
        for folder, header in re.findall(r'#include (?:"(\w+)/|<gnuradio/mimo/dsp/(\w+)\.h)',
                                         path.read_text())
        if FOLDERS.index(folder or homes.get(header, "base")) > FOLDERS.index(folder_of(path))]
    assert backwards == []


def test_the_core_knows_nothing_of_gnu_radio():
    core = [path for path in SOURCES if folder_of(path) not in ("blocks", "virtual_usrp")]
    core += (ROOT / "include/gnuradio/mimo/dsp").iterdir()
    assert [path.name for path in core
            if re.search(r"#include <(pmt/|gnuradio/(?!mimo/dsp/))", path.read_text())] == []


def test_a_python_folder_imports_only_from_those_before_it():
    package, order = ROOT / "python/mimo", ["recordings", "analysis", "sim", "cli"]
    backwards = []
    for path in (path for name in (".", *order) for path in (package / name).glob("*.py")):
        # The modules beside the folders may read recordings, and no more.
        own, dots = (0, ".") if path.parent == package else (order.index(path.parent.name), "..")
        for module, names in re.findall(rf"from {re.escape(dots)}(\w*)\S* import (.*)",
                                        path.read_text()):
            backwards += [(path.name, name) for name in ([module] if module else names.split(", "))
                          if name in order[own + 1:]]
    assert backwards == []


def anchors(page):
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)}


def test_the_manual_has_no_broken_link_and_no_lost_page():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    broken, reached = [], {pages[0]}
    for page in pages:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = (page.parent / name).resolve() if name else page
            reached.add(target)
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append((page.name, name, anchor))
    assert broken == []
    assert {*pages, *(ROOT / "docs/images").iterdir()} - reached == set()

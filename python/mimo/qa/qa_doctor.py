# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo doctor: each fault is made in a scratch installation, and its cure is run."""

import json
import sys

import pytest
from gnuradio import mimo
from installing import SITE, User, needs_clean_system

pytestmark = needs_clean_system

BLOCKS = "share/gnuradio/grc/blocks"
COMPANION = """
from gnuradio import gr
from gnuradio.grc.core.platform import Platform
platform = Platform(version=gr.version(), prefs=gr.prefs())
platform.build_library()
print(platform.blocks["mimo_receiver"].loaded_from)
"""


@pytest.fixture
def user(tmp_path):
    return User(tmp_path / "home")


@pytest.fixture
def prefix(user, tmp_path):
    return user.install(tmp_path / "my prefix")


def faults(findings):
    return {name for name, finding in findings.items() if finding["status"] == "fault"}


def cure(findings, *checks):
    return "\n".join(line for check in checks for line in findings[check]["cure"])


def test_the_build_tree_is_healthy(gr_mimo):
    findings = {f["check"]: f for f in json.loads(gr_mimo("doctor --json").stdout)["checks"]}
    assert findings["simd"]["detail"].startswith(mimo.simd_targets()[0])
    assert findings["virtual-usrp"]["status"] == "ok"
    assert "radios" not in findings
    assert "--bogus" in gr_mimo("doctor --bogus", status=2).stderr
    assert "doctor" in gr_mimo("--help").stdout


def test_the_printed_lines_make_python_and_companion_find_any_prefix(user, prefix):
    (user.home / ".gnuradio").mkdir()
    (user.home / ".gnuradio/config.conf").write_text(f"[grc]\nlocal_blocks_path = {user.home}\n")
    text = user.run(prefix / "bin/gr_mimo", "doctor", status=1).stdout.splitlines()
    assert [line.split()[1] for line in text if line.startswith("fault")] == [
        "python-path", "companion"]
    lines = cure(user.doctor(prefix, status=1), "python-path", "companion")
    assert set(lines.splitlines()) <= {line.strip() for line in text}
    user.run("sh", "-ec", lines)

    assert user.python("from gnuradio import mimo; print(mimo.__file__)").startswith(str(prefix))
    assert f"{user.home}:" in (user.home / ".gnuradio/config.conf").read_text()
    assert user.python(COMPANION).endswith(f"{prefix}/{BLOCKS}/mimo_receiver.block.yml")
    findings = user.doctor(prefix, "--find-radios", "type=virtual")
    assert "type=virtual" in findings["radios"]["detail"]


def test_a_second_installation_that_hides_this_one(user, prefix, tmp_path):
    other = user.install(tmp_path / "other")
    variables = {"PYTHONPATH": f"{other / SITE}:{prefix / SITE}",
                 "GRC_BLOCKS_PATH": f"{prefix / BLOCKS}:{other / BLOCKS}",
                 "LD_LIBRARY_PATH": other / "lib", "UHD_MODULE_PATH": other / "lib/uhd/modules"}
    findings = user.doctor(prefix, status=1, **variables)
    assert faults(findings) == {"other-copies", "companion", "libraries", "virtual-usrp"}
    assert all(str(other) in findings[check]["detail"] for check in faults(findings))
    user.run("sh", "-ec", cure(findings, "libraries", "virtual-usrp", "other-copies")
             + f"\n'{prefix}/bin/gr_mimo' doctor", **variables)
    assert not other.exists()


def test_it_helps_where_the_package_cannot_be_imported(user, prefix):
    """As after an upgrade of GNU Radio, which takes the old library away."""
    description = prefix / SITE / "gnuradio/mimo/installation.json"
    description.write_text(json.dumps({**json.loads(description.read_text()),
                                       "gnuradio": "3.9.2.0"}))
    for library in prefix.glob("lib/libgnuradio-mimo-dsp.*"):
        library.unlink()
    (line,) = user.run(prefix / "bin/gr_mimo", "list", status=2).stderr.splitlines()
    assert "gr_mimo doctor" in line
    findings = user.doctor(prefix, status=1)
    assert {"versions", "libraries"} <= faults(findings)
    assert "built for GNU Radio 3.9.2.0" in findings["versions"]["detail"]
    assert "libgnuradio-mimo-dsp" in findings["libraries"]["detail"]
    assert cure(findings, "versions").endswith(f"cmake --install build --prefix '{prefix}'")


@pytest.mark.parametrize("code, detail", [("import os; os.abort()", "status -6"),
                                          ("raise ImportError('no such ABI')", "no such ABI")])
def test_it_survives_a_broken_gnu_radio(user, prefix, tmp_path, code, detail):
    (tmp_path / "gnuradio.py").write_text(code)
    findings = user.doctor(prefix, status=1, PYTHONPATH=tmp_path)
    assert faults(findings) == {"gnuradio"} and detail in findings["gnuradio"]["detail"]


def test_a_foreign_python_a_missing_package_and_a_damaged_virtual_usrp(user, prefix, tmp_path):
    (tmp_path / "python3").write_text(f'#!/bin/sh\nexec {sys.executable} -S "$@"\n')
    (tmp_path / "python3").chmod(0o755)
    (tmp_path / "sitecustomize.py").write_text(
        "import sys; sys.modules['matplotlib'] = sys.modules['gi'] = None")
    (module,) = prefix.glob("lib/uhd/modules/*")
    module.write_text("damaged")
    findings = user.doctor(prefix, status=1, PATH=tmp_path, PYTHONPATH=tmp_path)
    assert findings["python3"]["detail"].startswith(f"{tmp_path}/python3 is first on PATH and can")
    user.run("/bin/sh", "-ec", cure(findings, "python3") + "\npython3 -c 'import gnuradio.gr'",
             PATH=tmp_path)
    assert cure(findings, "dependencies") == "sudo apt install python3-matplotlib"
    assert "gir1.2-gtk-3.0" in cure(findings, "gtk")
    assert findings["libraries"]["status"] == "ok"
    assert "virtual-usrp" in faults(findings) and "too short" in findings["virtual-usrp"]["detail"]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Installs the existing build into scratch folders, and runs programs as a new user would."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import mimo

BUILD = Path(mimo.mimo_python.__file__).parents[3]
PYTHON = "python%d.%d" % sys.version_info[:2]
SITE = f"lib/{PYTHON}/site-packages"

needs_clean_system = pytest.mark.skipif(
    any(Path(prefix, "share/gr-mimo").exists() for prefix in ("/usr", "/usr/local")),
    reason="a gr-mimo that is installed system-wide would hide the one under test")


class User:
    """Has an empty home, and no variable but HOME and PATH."""

    def __init__(self, home):
        self.home = home
        self.home.mkdir(exist_ok=True)

    def run(self, *command, status=0, **variables):
        environment = {"HOME": self.home, "PATH": f"{Path(sys.executable).parent}:{os.defpath}",
                       **variables}
        result = subprocess.run(command, env=environment, cwd=self.home, timeout=300, text=True,
                                capture_output=True)
        assert result.returncode == status, result.stdout + result.stderr
        return result

    def python(self, code, **options):
        return self.run(sys.executable, "-c", code, **options).stdout.strip()

    def install(self, prefix, then=(), **variables):
        """Leaves the build's record of a real installation as it was, after running `then`."""
        manifest = BUILD / "install_manifest.txt"
        aside = manifest.with_suffix(".aside")
        if manifest.exists():
            manifest.rename(aside)
        try:
            self.run("cmake", "--install", BUILD, "--prefix", prefix, **variables)
            for command in then:
                self.run(*command, **variables)
        finally:
            manifest.unlink(missing_ok=True)
            if aside.exists():
                aside.rename(manifest)
        return prefix

    def doctor(self, prefix, *arguments, **options):
        """The findings, by the name of their check."""
        result = self.run(prefix / "bin/gr_mimo", "doctor", "--json", *arguments, **options)
        assert "Traceback" not in result.stderr
        return {finding["check"]: finding for finding in json.loads(result.stdout)["checks"]}


def tree(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))

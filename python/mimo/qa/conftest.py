# SPDX-License-Identifier: GPL-3.0-or-later
import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import mimo

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="session")
def project_root():
    return ROOT


@pytest.fixture(scope="session")
def test_data():
    """The folder of other people's recordings and vectors."""
    folder = Path(os.environ.get("GR_MIMO_TEST_DATA", ROOT.parent / "shared"))
    if not (folder / "recordings").is_dir():
        stop = pytest.fail if os.environ.get("GR_MIMO_REQUIRE_TEST_DATA") else pytest.skip
        stop(f"no recordings in {folder}: set GR_MIMO_TEST_DATA")
    return folder


@pytest.fixture(params=mimo.simd_targets())
def simd_target(request):
    """Runs a test once on each SIMD target that this CPU has."""
    mimo.set_simd_target(request.param)
    yield request.param
    mimo.set_simd_target(mimo.simd_targets()[0])


@pytest.fixture
def gr_mimo(tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, *arguments, status=0, **options):
        result = subprocess.run([*run.command, *line.split(), *map(str, arguments)], timeout=120,
                                **{"capture_output": True, "text": True, **options})
        assert result.returncode == status, result.stderr
        assert "Traceback" not in str(result.stderr)
        return result

    run.command = [sys.executable, str(ROOT / "apps" / "gr_mimo")]
    return run

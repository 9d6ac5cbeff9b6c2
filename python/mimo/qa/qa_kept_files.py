# SPDX-License-Identifier: GPL-3.0-or-later
"""What earlier releases wrote must still open. If a test here fails, mend the reader."""

import json
import re
import shutil
import subprocess
import sys

import air
import keep_files
import numpy as np
import pytest
import yaml
from gnuradio import mimo
from gnuradio.mimo import analysis, lte_sounding, sim
from gnuradio.mimo.sim import runner, state
from keep_files import KEPT


def kept(kind):
    folders = sorted(KEPT.glob(f"{kind}-*"))
    assert folders, f"no {kind} is kept: run keep_files.py"
    return pytest.mark.parametrize("folder", folders, ids=lambda folder: folder.name)


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def part_like(found, stored):
    """`found` without the keys that were added since `stored` was written."""
    if isinstance(stored, dict):
        return {key: part_like(found[key], value) for key, value in stored.items()}
    if isinstance(stored, list) and len(found) == len(stored):
        return list(map(part_like, found, stored))
    return found.hex() if isinstance(found, bytes) else found


def assert_holds(found, stored):
    assert part_like(found, stored) == stored


def reports(format, folder):
    return air.receive(format, mimo.open_recording(folder / "air").read())


def compile_flowgraph(path, tmp_path, monkeypatch):
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(keep_files.ROOT / "grc"))
    return subprocess.run(["grcc", "-o", tmp_path, path], capture_output=True, text=True,
                          timeout=120)


def test_every_preset_and_every_current_version_is_kept():
    assert keep_files.missing() == [], "run ./run python python/mimo/qa/keep_files.py"


def test_the_script_adds_what_is_missing_and_rewrites_nothing(tmp_path):
    for name in keep_files.MAKERS.keys() - {"preset-2x2"}:
        (tmp_path / name).mkdir()
    keep_files.add_missing(tmp_path)
    assert {path.parent.name for path in tmp_path.glob("*/*")} == {"preset-2x2"}
    assert_holds(reports("2x2", tmp_path / "preset-2x2"), expected(tmp_path / "preset-2x2"))


@kept("preset")
def test_a_recording_gives_its_payloads(folder):
    found = reports(folder.name.removeprefix("preset-"), folder)
    assert_holds(found, [{**packet, "crc_ok": True} for packet in expected(folder)])


@kept("format")
def test_a_format_has_its_settings_and_decodes_its_frame(folder):
    format = mimo.load_format(folder / "format.yml")
    assert_holds(format.settings(), expected(folder)["settings"])
    assert air.good(reports(format, folder)) == [bytes.fromhex(expected(folder)["payload"])]


@kept("scenario")
def test_a_scenario_means_the_same(folder):
    assert_holds({curve.name: [link.settings for link in curve.points.values()]
                  for curve in sim.load_scenario(folder / "scenario.yml").curves}, expected(folder))


@kept("results")
def test_results_are_read_and_drawn(folder, tmp_path):
    results = sim.read_results(folder / "results.json")
    assert_holds(results, expected(folder))
    assert sim.write_results(results, tmp_path)[-1].read_bytes().startswith(b"\x89PNG")


@kept("state")
def test_a_state_is_read_and_is_either_taken_or_called_stale(folder):
    assert_holds(state.read_state(folder / "scenario.state")["tallies"], expected(folder))
    try:
        runner.check_state(sim.load_scenario(folder / "scenario.yml"), folder / "scenario.state")
    except ValueError as error:
        assert "gr-mimo has changed" in str(error)


@kept("channel-log")
def test_a_channel_log_has_its_channels(folder):
    records = np.load(folder / "log.npy")
    assert {name: records[name].tolist() for name in expected(folder)} == expected(folder)
    channel = analysis.load_channels(folder / "log.npy").channel
    assert channel.shape == (2, 52, 2, 2)
    assert np.allclose(abs(channel), np.sqrt(air.POWER) * np.eye(2), atol=0.01)


@kept("sounding")
def test_a_sounding_has_its_cell_and_a_flat_channel(folder):
    records = lte_sounding.load(folder / "cell-77.npy")
    assert_holds({name: records[name][0] for name in expected(folder)}, expected(folder))
    sizes = abs(analysis.load_channels(folder / "cell-77.npy").channel)
    assert len(sizes) == len(records) and sizes.std() < 0.1 * sizes.mean()


@kept("feedback")
def test_a_feedback_message_has_its_outcomes_and_channel(folder):
    message = (folder / "message.bin").read_bytes()
    found = mimo.read_feedback("2x2", message)
    assert_holds(found, expected(folder))
    sizes = abs(found["channel"]).mean(axis=-1)
    assert np.allclose(sizes / sizes.max(), abs(keep_files.CHANNEL), atol=0.15)


@kept("flowgraph")
def test_a_flowgraph_keeps_its_parameters_and_runs(folder, tmp_path, monkeypatch):
    # Companion would drop a parameter that it does not know, without a word.
    for block in yaml.safe_load((folder / "flowgraph.grc").read_text())["blocks"]:
        if block["id"].startswith("mimo_"):
            definition = (keep_files.ROOT / "grc" / f"{block['id']}.block.yml").read_text()
            known = {parameter["id"] for parameter in yaml.safe_load(definition)["parameters"]}
            assert block["parameters"].keys() - known <= {"affinity", "alias", "comment",
                                                          "maxoutbuf", "minoutbuf"}
    compiled = compile_flowgraph(folder / "flowgraph.grc", tmp_path, monkeypatch)
    assert compiled.returncode == 0, compiled.stdout
    printed = subprocess.check_output([sys.executable, expected(folder)["script"]], cwd=tmp_path,
                                      text=True, timeout=120)
    assert expected(folder)["prints"] in printed


def make_later(name, tmp_path):
    """A copy of a kept file that claims the version 99, and has a field of that future."""
    folder, name = name.split("/")
    path = shutil.copytree(KEPT / folder, tmp_path / folder) / name
    if path.suffix == ".npy":
        records = np.load(path)
        later = np.zeros(len(records), [("version", "<u2"), ("novel", "<f4"), *(
            field for field in records.dtype.descr if field[0] != "version")])
        later["version"] = 99
        np.save(path, later)
    else:
        text, count = re.subn(r"""(\bversion"?: ["']?)1\b""", r"\g<1>99", path.read_text())
        assert count == 1
        path.write_text(text + "novel: 1\n" * (path.suffix == ".yml"))
    return path


@pytest.mark.parametrize("name, read", [
    ("preset-siso/air.sigmf-meta", mimo.open_recording), ("format-1/format.yml", mimo.load_format),
    ("scenario-1/scenario.yml", sim.load_scenario), ("results-1/results.json", sim.read_results),
    ("state-1/scenario.state", state.read_state), ("sounding-1/cell-77.npy", lte_sounding.load),
    ("sounding-1/cell-77.npy", analysis.load_channels),
    ("channel-log-1/log.npy", analysis.load_channels)])
def test_a_later_version_is_refused(name, read, tmp_path):
    with pytest.raises(ValueError, match=name + ": .*version is '?99.*needs a newer gr-mimo"):
        read(make_later(name, tmp_path))


def test_a_later_flowgraph_is_refused(tmp_path, monkeypatch):
    later = make_later("flowgraph-1/flowgraph.grc", tmp_path)
    refusal = compile_flowgraph(later, tmp_path, monkeypatch)
    assert refusal.returncode != 0 and "needs a newer gr-mimo" in refusal.stdout


def test_feedback_has_the_kept_version_and_a_later_one_is_refused(tmp_path):
    keep_files.feedback(tmp_path)
    message = bytearray((tmp_path / "message.bin").read_bytes())
    assert message[1] == keep_files.FEEDBACK_VERSION
    message[1] = 99
    with pytest.raises(ValueError, match="version 99, but this release reads"):
        mimo.read_feedback("2x2", bytes(message))

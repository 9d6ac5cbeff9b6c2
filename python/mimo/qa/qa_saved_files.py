# SPDX-License-Identifier: GPL-3.0-or-later
"""Formats, scenarios and SigMF metadata as people save them: the same result, or the cause."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from gnuradio import mimo
from gnuradio.mimo import sim

SAMPLES = np.arange(12).reshape(2, 6) * (1 + 1j)
FORMAT = "version: 1\npreset: 2x2\nfft_size: 128\ncrc: false\npilot_tones:\n  - -7\n  - 7\n"
SCENARIO = """\
version: 1
settings:
  format: 2x2
  early_stop: false
  snr_db: 0..4 step 4
  channel:
    model: epa
    samp_rate: 20000000
"""
SIGMF = json.dumps({
    "global": {"core:datatype": "cf32_le", "core:num_channels": 2, "core:sample_rate": 20000000},
    "captures": [{"core:sample_start": 0, "core:header_bytes": 16}]}, indent=2)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("x.sigmf-data").write_bytes(bytes(16) + SAMPLES.T.astype("<c8").tobytes())


def saved(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def read_format(content):
    format = mimo.load_format(saved("x.yml", content))
    return format.antennas, format.fft_size, format.has_crc, format.settings()["pilot_tones"]


def read_scenario(content):
    curve, = sim.load_scenario(saved("x.yml", content)).curves
    return (list(curve.points), curve.first.format.antennas, curve.first.settings["early_stop"],
            curve.first.settings["channel"])


def read_sigmf(content):
    recording = mimo.open_recording(saved("x.sigmf-meta", content))
    return recording.samp_rate, recording.read().tolist(), recording.notes


KINDS = pytest.mark.parametrize("read, clean, meaning", [
    (read_format, FORMAT, (2, 128, False, [-7, 7])),
    (read_scenario, SCENARIO, ([0, 4], 2, False, {"model": "epa", "samp_rate": 2e7})),
    (read_sigmf, SIGMF, (2e7, SAMPLES.tolist(), []))], ids=["format", "scenario", "sigmf"])


def refusal(read, *arguments):
    with pytest.raises(ValueError) as error:
        read(*arguments)
    assert "\n" not in str(error.value) and len(str(error.value)) < 400
    return str(error.value)


@KINDS
def test_the_way_of_saving_does_not_matter(read, clean, meaning):
    windows = clean.replace("\n", "\r\n")
    for content in [clean, clean.upper(), clean.replace("\n", "\r"), clean.replace("\n", " \n\n"),
                    clean.replace(": ", ":\xa0"), clean.replace("false", "No"), windows + "\x1a",
                    *map(windows.encode, ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
                    *(clean.replace("20000000", rate) for rate in (
                        "20e6", "2.0E+07", '"20M"', '"20 MHz"', '"20000k"', '"20 MS/s"'))]:
        assert read(content) == meaning, content


@KINDS
def test_no_misspelt_or_repeated_key_is_ignored(read, clean, meaning):
    for key in re.finditer(r'\w+(?="?: |:\n)', clean):
        misspelt = key[0][:-1] + key[0][-2:]
        assert re.search(f"{misspelt}|version is missing|model is empty",
                         refusal(read, clean[:key.start()] + misspelt + clean[key.end():]))
    for line in re.finditer(r'^ *"?[\w:]+"?: [^[{\n]+?(?=,?$)', clean, re.MULTILINE):
        again = (",\n" if read is read_sigmf else "\n") + line[0].upper()
        assert "given twice" in refusal(read, clean[:line.end()] + again + clean[line.end():])


@KINDS
def test_oversized_and_deeply_nested_files_are_refused(read, clean, meaning):
    assert "larger than the limit" in refusal(read, clean + " " * (16 << 20))
    for depth in (40, 900, 100_000):
        assert "nested" in refusal(read, '{"version": ' + "[" * depth + "]" * depth + "}")
    assert "Markdown fence" in refusal(read, f"```\n{clean}\n```\n")


def test_a_small_scenario_of_too_many_points_is_refused_before_any_link_is_made():
    many = SCENARIO.replace("0..4 step 4", "0..99 step 0.1") + "  detector: unknown\ncurves:\n"
    assert "more than 5000 points" in refusal(
        read_scenario, many + "".join(f"  - name: c{i}\n" for i in range(100)))


@pytest.mark.parametrize("read", [read_format, read_scenario])
def test_aliases_that_would_explode_are_not_followed(read):
    lines = [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}' if i else '1'] * 10)}]" for i in range(30)]
    assert "line 2 has the alias *a0" in refusal(read, "\n".join(lines))


@pytest.mark.parametrize("read, content, cause", [
    (read_format, FORMAT.replace("  - 7", "\t- 7"), "line 7: indent with spaces"),
    (read_format, FORMAT + "CRC: true", "again at line 8"),
    (read_format, FORMAT.replace("128", "128.000"), "fft_size is '128.000'"),
    (read_scenario, SCENARIO.replace("    model", "\tmodel"), "line 7: indent with spaces"),
    (read_scenario, SCENARIO.replace("20000000", "20,000,000"), "such as 20e6 or 20M"),
    (read_scenario, SCENARIO.replace("2x2", "{version: 2}"), "needs a newer gr-mimo"),
    (read_sigmf, "// Roof antenna\n" + SIGMF, "line 1, column 1: JSON has no comments"),
    (read_sigmf, SIGMF.replace(": 16", ": 16,"), "delete the comma"),
    (read_sigmf, SIGMF.replace("core:header", "header"), "did you mean core:header_bytes"),
    (read_sigmf, SIGMF.replace("core:num", "cor:num"), "did you mean core:num_channels"),
    (read_sigmf, SIGMF.replace("core:num", "core.num"), "did you mean core:num_channels"),
    (read_sigmf, SIGMF.replace('"core:num', '"core:samp_rate": 1, "core:num'), "core:sample_rate?"),
    (read_sigmf, json.dumps({"global": {f"{i}": 0 for i in range(100_000)}}), "more than 100 keys"),
], ids=range(13))
def test_a_refusal_names_the_cause(read, content, cause):
    assert cause in refusal(read, content)


def test_keys_that_sigmf_does_not_know_are_named_unless_an_extension_owns_them(gr_mimo):
    saved("x.sigmf-meta", SIGMF.replace(
        '"core:num', '"core:fs": 1, "core:datetime": "", "antenna:sample_rate": 5, "core:num'))
    assert ("does not know: 'core:datetime' in global, 'core:fs' in global\n"
            in gr_mimo("rx --format 2x2 --in x", status=0).stderr)


@pytest.mark.parametrize("meta, data", [(".SIGMF-META", ".SIGMF-DATA"),
                                        (".SigMF-Meta", ".sigmf-data"),
                                        (".sigmf-meta", ".Sigmf-data")])
def test_sigmf_suffixes_in_any_case(meta, data):
    Path("x.sigmf-data").rename(f"y{data}")
    saved(f"y{meta}", SIGMF)
    for name in ("y", f"y{meta}", f"y{data}"):
        np.testing.assert_array_equal(mimo.open_recording(name).read(), SAMPLES)


def test_other_suffixes_and_matlabs_variables_in_any_case():
    with open("x.NPY", "wb") as file:
        np.save(file, SAMPLES.T)
    scipy.io.savemat("x.MAT", {"Samples": SAMPLES.T, "pilots": [1j, 1], "SAMP_RATE": "20M"},
                     appendmat=False)
    for name in ("x.NPY", "x.MAT"):
        np.testing.assert_array_equal(mimo.open_recording(name).read(), SAMPLES)
    assert mimo.open_recording("x.MAT").samp_rate == 2e7
    scipy.io.savemat("y.mat", {"samples": SAMPLES, "sample_rate": 1e6})
    assert "sample_rate: did you mean samp_rate?" in mimo.open_recording("y.mat").notes[0]


@pytest.mark.parametrize("packets", [20, 100])
def test_a_transposed_measured_channel_is_refused(packets):
    np.save("h.npy", np.ones((packets, 52, 2, 2), complex).T)
    scenario = SCENARIO.replace("epa", "measured").replace("samp_rate: 20000000", "file: h.npy")
    assert "put its axes in the order" in refusal(read_scenario, scenario)

# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import mimo

CLEAN = "version: 1\npreset: alamouti\nfft_size: 128\ncrc: false\nscheme: multiplexing\n"


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "mine.yml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return mimo.load_format(path)
    return load


@pytest.mark.parametrize("name", mimo.preset_names())
def test_a_saved_preset_loads_as_the_preset(name, tmp_path):
    mimo.save_format(name, tmp_path / "saved.yml")
    assert mimo.load_format(str(tmp_path / "saved.yml")) == mimo.FrameFormat(name)
    assert mimo.load_format(name.upper()) == mimo.FrameFormat(name)


def test_the_largest_format_is_saved_exactly(tmp_path):
    rng = np.random.default_rng(1)
    format = mimo.FrameFormat(
        name="größte: no", fft_size=8192, pilot_tones=[],
        data_tones=rng.permutation(8192).tolist(),
        training_values=np.exp(2j * np.pi * rng.random(8192)).tolist())
    mimo.save_format(format, tmp_path / "saved.yml")
    assert mimo.load_format(tmp_path / "saved.yml") == format


def test_a_presets_tones_follow_a_new_fft_size(load):
    assert load(CLEAN) == mimo.FrameFormat(name="mine", fft_size=128, antennas=2, crc=False)


def test_ranges_and_complex_values(load):
    settings = load("version: 1\ndata_tones: [-8..-5, 010, 4 .. 2]\npilot_tones: [1, 63, 12]\n"
                    "pilot_values: [-1, 0.5 - 2i, 1e0j]").settings()
    assert settings["data_tones"] == [-8, -7, -6, -5, 10, 4, 3, 2]
    assert settings["pilot_tones"] == [1, -1, 12]
    assert settings["pilot_values"] == [-1, 0.5 - 2j, 1j]


@pytest.mark.parametrize("content", [
    CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.encode("utf-16-be"),
    CLEAN.encode("utf-32"), CLEAN.replace("\n", "\r\n"), CLEAN.replace("\n", "\r"), CLEAN.upper(),
    CLEAN.replace("128", "'128'"), CLEAN.replace("false", "No"), f"---\n{CLEAN}---\n",
    CLEAN.replace(": ", ":\xa0"), f"# 3.2 µs\n{CLEAN}".encode("cp1252"),
], ids=range(12))
def test_the_way_a_file_was_saved_does_not_matter(load, content):
    assert load(content) == load(CLEAN)


@pytest.mark.parametrize("content, message", [
    ("version: 1\nfft_sise: 64", "'fft_sise' is not a key.*did you mean fft_size"),
    ("verison: 1", "did you mean version"),
    ("version: 1\nusers: 1\nUsers: 2", "'users' is given twice"),
    ("version: 2\nnew_key: 1", "version is 2.*newer gr-mimo"),
    ("users: 2", "version is missing"),
    ("version: 1\nusers: true", "users is 'true': use a whole number"),
    ("version: 1\nusers: 1.5", "users is '1.5'"),
    ("version: 1\nusers:", "users is empty"),
    ("version: 1\nextra_codes: [conv:25,33]", "extra_codes is .* quotes around each name"),
    ("version: 1\nextra_codes: ['conv:6,5']", "in extra_codes, .*catastrophic"),
    (f"version: 1\nextra_codes: {['conv:3,1'] * 9}", "extra_codes is 9"),
    ("version: 1\ncrc: 32", "crc is '32': use true or false"),
    ("version: 1\nscheme: [a]", "scheme is .*use a name"),
    ("version: 1\npreset: 3x3", "3x3"),
    ("version: 1\npilot_tones: 7", "use a list"),
    ("version: 1\npilot_tones: [1-6]", r"pilot_tones\[0\] is '1-6'.*1\.\.6"),
    ("version: 1\npilot_tones: [1..999999999]", "within the FFT"),
    ("version: 1\npilot_tones: [1..60000, 1..60000]", "more than"),
    ("version: 1\npilot_values: [1, 1, 1, one]", r"pilot_values\[3\] is 'one'"),
    ("version: 1\npilot_values: [1, 1, 1, 1 1]", r"pilot_values\[3\] is '1 1'"),
    ("version: 1\ncyclic_prefix: 80", "cyclic_prefix is 80 but fft_size is 64"),
    ("version: 1\nusers: [1\ncrc: no", "not valid YAML at line 3"),
    ("version: &a 1\nusers: *a", "alias"),
    ("version: 1\n---\nusers: 2", "2 YAML documents"),
    ("version: 1\nusers: " + "[" * 100000, "nested"),
    ("version: 1\n" + "#" * 2**20, "larger than"),
    ("version: 1\nname: größe".encode("latin-1"), "line 2.*UTF-8"),
    ("version: 1\nname: \0", "not valid YAML"),
    ("- 1", "key: value"),
    ("", "empty"),
], ids=lambda value: str(value)[-24:].replace("\0", ""))
def test_a_bad_file_gets_one_line(load, content, message):
    with pytest.raises(ValueError, match=r"mine\.yml: .*" + message) as error:
        load(content)
    assert "\n" not in str(error.value)


def test_what_is_no_format_is_refused(tmp_path):
    with pytest.raises(ValueError, match="neither a file nor a preset.*siso"):
        mimo.load_format("3x3")
    with pytest.raises(ValueError, match="directory"):
        mimo.load_format(tmp_path)
    with pytest.raises(ValueError, match="format is 4"):
        mimo.load_format(4)


@pytest.mark.parametrize("name, users, data_tones, lead_length", [
    ("renew-uplink", 2, 48, 320), ("renew-simo", 1, 48, 160), ("wideband-2x2", 1, 212, None)])
def test_the_examples_load(project_root, name, users, data_tones, lead_length):
    format = mimo.load_format(project_root / "examples" / "formats" / f"{name}.yml")
    assert (format.name, format.users, format.data_count) == (name, users, data_tones)
    assert lead_length in (None, format.lead_length)


def test_whatever_takes_a_format_takes_a_file_and_names_a_mistake(tmp_path):
    (tmp_path / "own.yml").write_text("version: 1\nantennas: 3\n")
    assert mimo.Transmitter(tmp_path / "own.yml").format.antennas == 3
    with pytest.raises(ValueError, match="uplink-4"):
        mimo.receiver("2x3", 2)
    assert mimo.FrameFormat("2x2") != "2x3"

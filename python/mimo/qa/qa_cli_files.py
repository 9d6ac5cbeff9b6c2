# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo tx and rx."""

import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo

DATA = np.random.default_rng(1).bytes(4500)


def json_lines(result):
    return [json.loads(line, parse_constant=pytest.fail) for line in result.stdout.splitlines()]


def only_line(result):
    assert result.stdout == ""
    (line,) = result.stderr.splitlines()
    return line


def frames(format, data=DATA, size=500):
    """[packet, antenna, sample]"""
    transmitter = mimo.Transmitter(format, gap=100)
    return np.array([transmitter.transmit(data[i:i + size], last=i + size >= len(data))
                     for i in range(0, len(data), size)])


@pytest.fixture(autouse=True)
def files(gr_mimo):
    Path("sent").write_bytes(DATA)
    np.save("2x2.npy", np.hstack(frames("2x2")))


@pytest.mark.parametrize("format, names, options", [
    ("siso", "x.cu8", ""), ("4x4", "x.sigmf-meta", "--sample-type ci16"), ("alamouti", "x.mat", ""),
    ("2x2", "a.bin b.bin", "--sample-type ci8")])
def test_a_file_comes_back(gr_mimo, format, names, options):
    gr_mimo(f"tx --format {format} --in sent --modulation QAM16 --code conv:3/4 {options}",
            *(f"--out={name}" for name in names.split()))
    result = gr_mimo(f"rx --format {format} --out back {options}",
                     *(f"--in={name}" for name in names.split()))
    assert Path("back").read_bytes() == DATA
    assert "wrote 4,500 bytes to back" in result.stdout and result.stderr == ""


def test_standard_input_to_standard_output(gr_mimo):
    gr_mimo("tx --format 2x2 --in - --out x", input=DATA, text=False)
    assert gr_mimo("rx --format 2x2 --in x --out -", text=False).stdout == DATA


def test_json_has_a_line_for_each_frame(gr_mimo):
    bursts = frames("siso")
    samples = np.pad(np.hstack(bursts), ((0, 0), (300, 0)))
    np.save("x.npy", samples * np.exp(2j * np.pi * 3e3 / 1e6 * np.arange(samples.shape[1])))
    lines = json_lines(gr_mimo("rx --format siso --in x.npy --json --samp-rate 1M"))
    assert [(line["user"], line["seq"], line["crc_ok"]) for line in lines] == [
        (0, seq, True) for seq in range(9)]
    assert "".join(line["payload"] for line in lines) == DATA.hex()
    for line in lines:
        assert line["start"] == pytest.approx(300 + line["seq"] * bursts.shape[2], abs=2)
        assert line["cfo_hz"] == pytest.approx(3e3, abs=30)
        assert line["snr_db"] > 30 and line["evm_db"] < -30


def test_uplink_users_sum_and_come_back_apart(gr_mimo):
    Path("other").write_bytes(DATA[::-1])
    gr_mimo("tx --format uplink-2 --in sent --out 0.npy --gap 50")
    gr_mimo("tx --format uplink-2 --in other --out 1.npy --gap 50 --user 1")
    first, second = np.array([[1], [0.5j]]) * np.load("0.npy"), [[-0.4], [1]] * np.load("1.npy")
    np.save("sum.npy", first + second)
    np.save("alone.npy", second)
    gr_mimo("rx --format uplink-2 --in sum.npy --out both.txt")
    gr_mimo("rx --format uplink-2 --in sum.npy --out chosen.txt --user 1")
    gr_mimo("rx --format uplink-2 --in alone.npy --out alone.txt")
    assert {path.name: path.read_bytes() for path in Path().glob("*.txt")} == {
        "both.user0.txt": DATA, "both.user1.txt": DATA[::-1], "chosen.txt": DATA[::-1],
        "alone.txt": DATA[::-1]}
    assert "user 0 is silent" in only_line(
        gr_mimo("rx --format uplink-2 --in alone.npy --out none --user 0", status=1))


def test_frames_without_a_header(gr_mimo):
    Path("bare.yml").write_text("version: 1\npreset: 2x2\nheader: false\n")
    result = gr_mimo("tx --format bare.yml --in sent --out x --packet-size 700 --gap 100")
    gr_mimo("rx --format bare.yml --in x --out back " + result.stderr.split("give rx")[1])
    assert Path("back").read_bytes().rstrip(b"\0") == DATA


@pytest.mark.parametrize("damage", [np.nan, np.inf, 0, 5, "tone"])
def test_damage_costs_only_the_frames_that_it_hits(gr_mimo, damage):
    bursts = frames("2x2")
    for hit in (bursts[2], bursts[3], bursts[6, :, 1000:]):
        hit[:] = np.exp(0.3j * np.arange(hit.shape[1])) if damage == "tone" else damage
    np.save("x.npy", np.hstack(bursts))
    result = gr_mimo("rx --format 2x2 --in x.npy --out back --json", status=1)
    assert "back is incomplete: missing 3 packets: 2-3, 6\n" in result.stderr
    assert [line["seq"] for line in json_lines(result) if line["crc_ok"]] == [0, 1, 4, 5, 7, 8]
    assert Path("back").read_bytes() == (
        DATA[:1000] + bytes(1000) + DATA[2000:3000] + bytes(500) + DATA[3500:])


def test_a_recording_that_ends_early(gr_mimo):
    np.save("x.npy", np.load("2x2.npy")[:, :-1000])
    result = gr_mimo("rx --format 2x2 --in x.npy --out back", status=1)
    assert "missing the end, from packet 8 on" in result.stderr
    assert Path("back").read_bytes() == DATA[:4000]


@pytest.mark.parametrize("sent, assumed", [
    ("2x2", "siso"), ("2x2", "alamouti"), ("siso", "2x2"), ("uplink-2", "siso"), ("4x4", "2x2")])
def test_a_wrong_format_is_named(gr_mimo, sent, assumed):
    samples = np.hstack(frames(sent))
    np.save("x.npy", samples[np.arange(4) % len(samples)])
    assert only_line(gr_mimo(f"rx --format {assumed} --in x.npy", status=2)).endswith(
        f"the format is not {assumed}: the frames are those of --format {sent}")


def test_noise_has_no_frames(gr_mimo):
    np.save("x.npy", np.random.default_rng(1).normal(size=(2, 40000)).view(complex))
    assert "no frame" in only_line(gr_mimo("rx --format 2x2 --in x.npy --json"))
    assert "no frame" in only_line(gr_mimo("rx --format 2x2 --in x.npy --out sent", status=1))
    assert Path("sent").read_bytes() == DATA


@pytest.mark.parametrize("line, cause", [
    ("rx --format 2x2 --in absent.npy", "absent.npy: No such file"),
    ("rx --format 2x2 --in cut.npy", "cut.npy: the file is cut off"),
    ("rx --format 3x3 --in 2x2.npy", "neither a file nor a preset"),
    ("rx --format 4x4 --in 2x2.npy --detector zf", "antennas"),
    ("rx --format 2x2 --in 2x2.npy --detector best", "mmse"),
    ("rx --format 2x2 --in 2x2.npy --symbols 4", "without a header"),
    ("rx --format 2x2 --in 2x2.npy --out 2x2.npy", "overwrite"),
    ("rx --format 2x2 --in 2x2.npy --out /dev/full", "No space left"),
    ("rx --format 2x2", "--in"),
    ("tx --format 2x2 --in empty --out x", "empty: the file is empty"),
    ("tx --format 2x2 --in absent --out x", "absent: No such file"),
    ("tx --format 2x2 --in sent --out x --packet-size 65536", "65535"),
    ("tx --format 2x2 --in sent --out x --user 1", "user"),
    ("transmit", "No such command")])
def test_bad_input_gets_one_line(gr_mimo, line, cause):
    Path("empty").touch()
    Path("cut.npy").write_bytes(Path("2x2.npy").read_bytes()[:9000])
    assert cause in only_line(gr_mimo(line, status=2))
    assert not list(Path().glob("x*"))


@pytest.mark.parametrize("closes_pipe", [True, False])
def test_a_closed_pipe_and_ctrl_c_end_it_quietly(gr_mimo, closes_pipe):
    np.save("x.npy", np.hstack(frames("siso", DATA * 20)))  # Its JSON overfills a pipe.
    with subprocess.Popen(gr_mimo.command + "rx --format siso --in x.npy --json".split(), text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        if closes_pipe:
            process.stdout.close()
        else:
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        assert (process.wait(60), process.stderr.read()) == (
            (141, "") if closes_pipe else (130, "gr_mimo: interrupted\n"))


# The last column is the symbol errors of a plain receiver: LS, ZF and the pilots' phase.
@pytest.mark.parametrize("file, format, modulation, plain_errors", [
    ("rx_mimo_data_08_02.rx.npy", "uplink", "qpsk", 0),
    ("rx_mimo_data_08_02.mat", "uplink", "qpsk", 0),
    ("mimo_60_145_try_2.rx.npy", "uplink", "qam16", 649),
    ("mimo_60_145_try_3.rx.npy", "uplink", "qam16", 219),
    ("simo_103_180_145.rx.npy", "simo", "qam16", 1),
    ("simo_24_32_145.rx.npy", "simo", "qam16", 0),
    ("simo_24_32_145.mat", "simo", "qam16", 0)])
def test_the_renew_recordings(gr_mimo, test_data, project_root, file, format, modulation,
                              plain_errors):
    folder = test_data / "recordings" / "renew"
    sent = np.load(folder / f"{file.split('.')[0]}.tx_data.npy")
    lines = json_lines(gr_mimo(
        f"rx --json --modulation {modulation} --code none --symbols {sent.shape[1]}", "--in",
        folder / file, "--format", project_root / "examples" / "formats" / f"renew-{format}.yml"))
    assert [(line["user"], line["crc_ok"]) for line in lines] == [
        (user, None) for user in range(len(sent))]
    bits = np.unpackbits(np.frombuffer(bytes.fromhex("".join(x["payload"] for x in lines)), "u1"))
    weights = [2, 1] if modulation == "qpsk" else [8, 4, 2, 1]
    errors = np.count_nonzero(bits.reshape(*sent.shape, len(weights)) @ weights != sent)
    assert errors <= (0 if modulation == "qpsk" else 1.1 * plain_errors + 2)

# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo link, demo, bench and list."""

import json
from pathlib import Path

import pytest
from gnuradio import mimo


@pytest.mark.parametrize("preset", mimo.preset_names())
def test_without_noise_every_packet_arrives(gr_mimo, preset):
    result = gr_mimo(f"link --format {preset} --packets 203 --packet-size 100 --json")
    outcome = json.loads(result.stdout)
    assert (outcome["sent"], outcome["delivered"], result.stderr) == (203, 203, "")
    assert len(outcome["users"]) == mimo.FrameFormat(preset).users
    share = 203 // len(outcome["users"])
    assert all(user["delivered"] >= share for user in outcome["users"])


def test_a_detector_that_stands_in_is_named(gr_mimo, tmp_path):
    note = "k-best stood in for 2 packets"
    assert note in gr_mimo("link --format 4x4 --modulation qam256 --detector ml --packets 2").stderr
    file, air = tmp_path / "file", tmp_path / "air.npy"
    file.write_bytes(bytes(2000))
    gr_mimo("tx --format 4x4 --modulation qam256 --in", file, "--out", air)
    assert note in gr_mimo("rx --format 4x4 --detector ml --in", air).stderr


def test_noise_loses_packets_and_the_seed_decides_which(gr_mimo):
    line = "link --format 2x2 --snr 9 --fading rayleigh --taps 3 --offset 0.4 --json --seed"
    first, again, other = (gr_mimo(line, seed).stdout for seed in (1, 1, 2))
    assert first == again != other
    assert 0 < json.loads(first)["delivered"] < 100


@pytest.mark.parametrize("mild, severe", [
    ("--doppler 0.0001", "--doppler 0.1"), ("--phase-noise 1e-5", "--phase-noise 0.3"),
    ("--iq-gain 0.1 --clip 10", "--iq-phase 80"), ("--rx-correlation 0.3", "--rx-correlation 1"),
    ("--profile epa --samp-rate 5M", "--profile etu --samp-rate 100M")])
def test_a_channel_option_decides_between_delivery_and_loss(gr_mimo, mild, severe):
    line = "link --format 2x2 --rx-antennas 4 --modulation qam16 --code conv:3/4 --snr 35 " \
           "--fading rayleigh --packets 10 --json "
    good, bad = (json.loads(gr_mimo(line + each).stdout)["delivered"] for each in (mild, severe))
    assert good >= 9 and bad <= 2


def test_delivery_is_judged_by_the_bytes_where_there_is_no_crc(gr_mimo):
    Path("bare.yml").write_text("version: 1\nheader: false\ncrc: false\n")
    line = "link --format bare.yml --code none --packets 20 --json --snr"
    # Uncoded QPSK has a bit error rate of 1e-28 at 20 dB, and of 1e-2 at 6 dB.
    clean, noisy = (json.loads(gr_mimo(line, snr).stdout) for snr in (20, 6))
    assert (clean["delivered"], clean["corrupt"]) == (20, 0)
    assert (noisy["delivered"], noisy["corrupt"]) == (0, 20)


@pytest.mark.parametrize("line, cause", [
    ("link --format 4x4 --rx-antennas 2 --detector zf", "antennas"),
    ("link --format siso --code conv:7/8", "conv:1/2"),
    ("link --format siso --snr nan", "snr"),
    ("link --format siso --fading rayleigh --profile epa", "give --samp-rate"),
    ("link --format 2x2-adaptive --loader greedy:predictor=robust", "--loop-detail is compact"),
    ("bench nothing", "viterbi"),
    ("bench --simd mmx", "mmx")])
def test_bad_usage_gets_one_line(gr_mimo, line, cause):
    result = gr_mimo(line, status=2)
    assert cause in result.stderr and result.stderr.count("\n") == 1 and result.stdout == ""


def test_the_demo_delivers_its_file_and_draws(gr_mimo):
    assert "identical" in gr_mimo("demo").stdout
    folder = Path("gr-mimo-demo")
    assert (folder / "received.bin").read_bytes() == (folder / "sent.bin").read_bytes() != b""
    assert (folder / "link.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_admits_a_loss(gr_mimo):
    Path("mine").write_bytes(bytes(range(256)) * 20)
    assert "differs" in gr_mimo("demo --in mine --snr -10", status=1).stdout


def test_bench_measures_receivers_that_decode(gr_mimo):
    target = mimo.simd_targets()[-1]
    result = gr_mimo(f"bench gr-digital uplink-2 viterbi --json --seconds 0.001 --simd {target}")
    rows = {row["name"]: row for row in map(json.loads, result.stdout.splitlines())}
    assert list(rows) == ["uncoded/gr-digital", "viterbi", "receiver/uplink-2",
                          "transmitter/uplink-2"]
    assert all(row["rate"] > 0 and row["simd"] == target for row in rows.values())
    pair = rows["uncoded/gr-digital"]
    assert pair["ratio"] == pytest.approx(pair["rate"] / pair["peer"]["rate"], rel=1e-5)
    assert pair["peer"]["decoded"] >= 0.9 * pair["peer"]["sent"] > 0
    for row in (pair, rows["receiver/uplink-2"]):
        assert row["decoded"] == row["sent"] > 0


def test_list_names_what_the_options_take(gr_mimo):
    words = gr_mimo("list").stdout.split()
    assert {"uplink-4", "qam256", "conv:5/6", "zf", "rayleigh", "cu8"} <= set(words)
    assert json.loads(gr_mimo("list --json").stdout)["presets"] == mimo.preset_names()

# SPDX-License-Identifier: GPL-3.0-or-later
"""LTE channel sounding, through NumPy channels with known paths and on recordings."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from air import gaussian
from gnuradio import mimo
from gnuradio.mimo import lte_sounding, sim
from scipy import fft, ndimage, special

START_S = 1e-3
WIDE = "f1815.3_s19.2_bw20_0.08s_hackrf-1.bin"


class Air:
    """A generated cell through paths of (delay in s, Doppler in Hz, power), which every link
    has with phases of its own. Its channel has the power 1."""

    def __init__(self, paths=((0, 0, 1),), frames=6, antennas=1, samp_rate=None, offset_hz=0,
                 ppm=0, snr_db=30, edit=None, seed=0, **cell):
        rng = np.random.default_rng(seed)
        generator = mimo.LteGenerator(**{"cell_id": 77, **cell})
        sent, rate = generator.generate(frames), generator.samp_rate
        if edit:
            edit(sent.reshape(len(sent), frames, 10, -1), rng)
        self.delays, self.shifts, powers = np.transpose(paths)
        self.gains = np.sqrt(powers / powers.sum()) * np.exp(
            2j * np.pi * rng.random((antennas, len(sent), len(paths))))
        self.samp_rate, self.offset_hz, self.speed = samp_rate or rate, offset_hz, 1 + 1e-6 * ppm

        # Delays and a fourfold rate in one transform, cut to the band that will be recorded.
        size = fft.next_fast_len(sent.shape[1] + int(2 * START_S * rate))
        hertz = fft.fftfreq(size, 1 / rate)
        spectra = fft.fft(sent, size) * (abs(hertz + offset_hz) < self.samp_rate / 2)
        times = np.arange(int(size / rate * self.samp_rate)) / self.samp_rate
        self.samples = np.zeros((antennas, len(times)), complex)
        for samples, gains in zip(self.samples, self.gains):
            for gain, delay, shift in zip(gains.T, self.delays, self.shifts):
                fine = np.zeros(4 * size, np.complex64)
                fine[np.rint(hertz * size / rate).astype(int)] = (
                    4 * gain @ spectra * np.exp(-2j * np.pi * hertz * (START_S + delay)))
                samples += np.exp(2j * np.pi * (offset_hz + shift) * times) * (
                    ndimage.map_coordinates(fft.ifft(fine), [4 * rate * self.speed * times]))
        self.samples *= np.sqrt(rate / 1.92e6)
        self.samples += 0.3 + gaussian(rng, *self.samples.shape) * np.sqrt(
            self.samp_rate / 1.92e6 * 10 ** (-snr_db / 10))
        self.window_s = (128 + (32 if cell.get("prefix") == "extended" else 10)) / 1.92e6

    def truth(self, records):
        """From the times and phases that the sounder says it took out."""
        # A window begins a quarter of the prefix early, and a record has its middle.
        size = mimo.lte_tone_plan(records["channel"].shape[1] // 12).fft_size
        prefix = size // 4 if self.window_s > 80e-6 else 9 * size // 128
        middle_s = self.window_s - (prefix // 4 + (size + 1) / 2) / (15e3 * size)
        times = records["time_s"]
        late_s = self.speed * times - (
            START_S + middle_s + records["frame_number"] * 10e-3 + records["slot"] * 0.5e-3)
        turns = np.exp(2j * np.pi * np.outer(times, self.offset_hz + self.shifts)
                       - 1j * records["phase"][:, None])
        tones = lte_sounding.tone_frequencies(records)
        slopes = np.exp(2j * np.pi * (late_s[:, None] - self.delays)[..., None] * tones)
        return np.einsum("apq,tq,tqk->tkap", self.gains, turns, slopes)

    def error_db(self, records, tones=slice(None)):
        errors = (records["channel"] - self.truth(records))[:, tones]
        return 10 * np.log10(np.mean(abs(errors) ** 2))

    def sound(self, **options):
        return sound(self.samples, self.samp_rate, **options)


def sound(samples, samp_rate=1.92e6, chunk=50000, **options):
    chunks = (samples[:, first:first + chunk] for first in range(0, samples.shape[1], chunk))
    return np.concatenate([lte_sounding.records_of(frame) for frame in lte_sounding.sound(
        chunks, samp_rate, len(samples), **options)])


MOVING = ((0, 40, 1), (0.8e-6, -70, 0.5), (2.1e-6, 10, 0.2))


@pytest.mark.parametrize("blocks, sounded, samp_rate, offset_hz, ppm, cell", [
    (6, 6, None, -150e3, -120, {"ports": 4, "antennas": 2}),
    (15, 15, 5e6, 7.5e3, 20, {"ports": 2, "prefix": "extended"}),
    (15, 15, None, 0, 0, {"ports": 4, "prefix": "extended", "duplex": "TDD"}),
    (25, 9, 1.92e6, 40e3, 50, {"ports": 1}),
    (25, 12, 2.4e6, -3e3, 0, {"ports": 2, "duplex": "TDD"})])
def test_the_channel_is_that_of_the_paths(blocks, sounded, samp_rate, offset_hz, ppm, cell):
    air = Air(MOVING, samp_rate=samp_rate, offset_hz=offset_hz, ppm=ppm, resource_blocks=blocks,
              **cell)
    records = air.sound()
    assert records["channel"].shape[1:] == (12 * sounded, len(air.samples), cell["ports"])
    assert set(records["frame_number"]) == set(range(6)) and not records["segment"].any()
    # Ports 2 and 3 end with a look at the next frame, which is not sent.
    assert air.error_db(records[:-1]) < -27


@pytest.mark.parametrize("samp_rate, ppm", [(19.2e6, 120), (30.72e6, -120)])
def test_a_clock_error_leaves_no_ici_at_the_edge_of_20_mhz(samp_rate, ppm):
    """Without resampling, 120 ppm would put it at -18 dB."""
    air = Air(frames=2, samp_rate=samp_rate, offset_hz=150e3, ppm=ppm, snr_db=50,
              resource_blocks=100)
    records = air.sound(estimator="linear")
    assert records["channel"].shape == (40, 1200, 1, 1)
    assert air.error_db(records, np.r_[3:50, 1150:1197]) < -33


@pytest.fixture(scope="module")
def moving():
    air = Air(MOVING, 30, offset_hz=-61e3, ppm=80, snr_db=15, resource_blocks=25, ports=2)
    return air, air.sound()


def rms(values, powers):
    return np.sqrt(np.cov(values, aweights=powers, ddof=0))


def test_the_statistics_are_those_of_the_paths(moving):
    air, records = moving
    delays, shifts, powers = np.transpose(MOVING)
    found = lte_sounding.summary(records)
    assert (found["power_db"], found["snr_db"]) == pytest.approx((0, 15), abs=0.3)
    assert found["delay_spread_s"] == pytest.approx(rms(delays, powers), rel=0.05)
    assert found["doppler_spread_hz"] == pytest.approx(rms(shifts, powers), rel=0.05)

    delays_s, profile = lte_sounding.delay_profile(records)
    delays_s -= delays_s[profile.argmax()]
    shifts_hz, spectrum = lte_sounding.doppler_spectrum(records)
    shifts_hz += records["cfo_hz"].mean() - air.offset_hz
    for delay, shift, share in zip(delays, shifts, powers / powers.sum()):
        assert profile[abs(delays_s - delay) < 0.4e-6].sum() == pytest.approx(share, rel=0.1)
        assert spectrum[abs(shifts_hz - shift) < 15].sum() == pytest.approx(share, rel=0.1)


@pytest.mark.parametrize("duplex", ["FDD", "TDD"])
def test_a_steady_channel_stays_still_from_frame_to_frame(duplex):
    records = Air(frames=20, offset_hz=99e3, ppm=-100, snr_db=10, resource_blocks=15,
                  duplex=duplex).sound()
    edges = records["channel"][:, :, 0, 0].reshape(len(records), 3, -1).mean(2)
    assert abs(np.angle(edges[1:] / edges[:-1])).max() < 0.35
    assert np.ptp(np.unwrap(np.angle(edges), axis=0), 0).max() < 2 * np.pi * 0.2 * 2  # 2 Hz.
    found = lte_sounding.summary(records)
    assert found["doppler_spread_hz"] < 3 and found["delay_spread_s"] < 50e-9
    assert found["snr_db"] == pytest.approx(10, abs=0.4)


@pytest.mark.parametrize("configuration, subframes", [
    (0, "DSUUUDSUUU"), (2, "DSUDDDSUDD"), (3, "DSUUUDDDDD")])
@pytest.mark.parametrize("snr_db", [3, 30])
def test_a_loud_uplink_is_left_out(configuration, subframes, snr_db):
    def add_uplink(sent, rng):
        uplink = [kind == "U" for kind in subframes]
        sent[:, :, uplink, 20:-20] += 3 * gaussian(rng, *sent[:, :, uplink, 20:-20].shape)

    records = Air(MOVING, snr_db=snr_db, edit=add_uplink, ports=2, duplex="TDD",
                  tdd_configuration=configuration).sound()
    assert records["slot"].tolist() == 6 * [
        slot for slot in range(20) if subframes[slot // 2] in ("DS", "D")[slot % 2]]
    assert lte_sounding.summary(records)["snr_db"] == pytest.approx(snr_db, abs=1.5)


def test_mbsfn_subframes_give_only_their_first_symbols():
    mbsfn = {(1, 1), (1, 2), (2, 8), (5, 1), (5, 2), (5, 3)}

    def broadcast(sent, rng):
        for frame, subframe in mbsfn:
            sent[:, frame, subframe, 275:] = gaussian(rng, 4, 1920 - 275) / 2

    air = Air(MOVING, snr_db=25, edit=broadcast, ports=4)
    records = air.sound()
    assert records[["frame_number", "slot"]].tolist() == [
        (frame, slot) for frame in range(6) for slot in range(20)
        if slot % 2 == 0 or (frame, slot // 2) not in mbsfn]
    assert air.error_db(records) < -23


@pytest.fixture(scope="module")
def small():
    return Air(MOVING, 4, snr_db=20, resource_blocks=15, ports=2)


@pytest.mark.parametrize("estimator", [n for n in mimo.estimator_names() if n != "data-aided"])
def test_any_pilot_based_estimator_serves(small, estimator):
    has_floor = estimator in ("ifft", "downsampled")
    assert small.error_db(small.sound(estimator=estimator)) < (-5 if has_floor else -19)


def test_every_simd_target_sounds(small, simd_target):
    assert small.error_db(small.sound()) < -24


def test_a_gap_starts_a_segment_and_the_cutting_changes_nothing():
    samples = Air(frames=50, snr_db=15).samples
    samples = np.delete(samples, np.s_[500000:507777], 1)
    samples[0, 100000:100003] = np.nan, np.inf, 1e30
    records = sound(samples, chunk=samples.size)
    assert records.tobytes() == sound(samples, chunk=997).tobytes()
    assert np.isfinite(records["channel"]).all()
    assert set(records["segment"][records["time_s"] < 0.25]) == {0}
    assert set(records["segment"][records["time_s"] > 0.28]) == {1}
    assert len(records) >= 48 * 20


def test_the_file_is_readable_after_every_frame_and_plotted(small, tmp_path):
    writer, path = lte_sounding.SoundingWriter(tmp_path / "new"), tmp_path / "new/cell-77.npy"
    for count, frame in enumerate(lte_sounding.sound([small.samples], small.samp_rate), 1):
        writer.write([frame])
        assert len(np.load(path)) == 20 * count
        assert np.array_equal(np.load(path)["channel"][-20:], frame["channel"])
    with open(path, "ab") as file:
        file.write(bytes(1000))  # As from a write that was cut short.
    assert len(lte_sounding.load(path)) == 80

    writer.write(lte_sounding.sound([Air().samples], 1.92e6))
    assert [each.name for each in writer.paths] == ["cell-77.npy", "cell-77-2.npy"]
    for records in lte_sounding.load(path), lte_sounding.load(path)[:1]:
        figure = lte_sounding.plot(records, tmp_path / "cell.png")
        assert "RMS spread" in figure.axes[2].get_title("left")
    assert (tmp_path / "cell.png").read_bytes().startswith(b"\x89PNG")


def test_a_sounding_is_a_measured_channel_of_the_simulator(moving, tmp_path, gr_mimo):
    air, records = moving
    np.save(tmp_path / "cell.npy", records)
    (tmp_path / "lte.yml").write_text("""
        version: 1
        settings: {level: tones, format: alamouti, rx_antennas: 1, code: none, snr_db: 6,
                   snr_definition: user, packet_size: 92, errors: 30000, max_frames: 3000,
                   channel: {model: measured, file: cell.npy}}
        curves: [{name: a}]""")
    results = json.loads(gr_mimo("sim lte.yml --json --workers 1").stdout)
    snr = 10 ** 0.6 * np.mean(abs(air.truth(records)) ** 2, 3)
    assert results["curves"][0]["points"][0]["metrics"]["ber"]["value"] == pytest.approx(
        special.ndtr(-np.sqrt(snr)).mean(), rel=0.08)


def test_other_files_are_refused(moving, tmp_path):
    later = moving[1][:2].copy()
    later["version"] = 2
    for content, cause in (later, "version is 2"), (np.zeros(3, "f4,f4"), "not a sounding"):
        np.save(tmp_path / "h.npy", content)
        with pytest.raises(ValueError, match=f"h.npy: .*{cause}"):
            lte_sounding.load(tmp_path / "h.npy")
        with pytest.raises(ValueError, match=f"h.npy: .*{cause}"):
            sim.make_scenario({"version": 1, "curves": [{"name": "a"}], "settings": {
                "level": "tones", "snr_db": 0,
                "channel": {"model": "measured", "file": tmp_path / "h.npy"}}})


FRAME = {"cell_id": 1, "resource_blocks": 6, "ports": 1, "duplex": "FDD", "prefix": "normal",
         "start": 0, "frame_number": 0, "cfo_hz": 0, "clock_ppm": 0}


@pytest.mark.parametrize("call, cause", [
    (lambda: mimo.LteSounder(1e6), "samp_rate is 1000000.*1920000"),
    (lambda: mimo.LteSounder(estimator="best"), "best.*smoothed"),
    (lambda: mimo.LteSounder(rx_antennas=2).push(np.zeros(10), []), "shape"),
    (lambda: mimo.LteSounder().flush([{}]), "no valid .*LteReceiver"),
    (lambda: mimo.LteSounder().flush([{**FRAME, "start": 1e6}]), "start is 1000000"),
    (lambda: mimo.LteSounder().flush([{**FRAME, "start": -1e6}]), "start is -1000000"),
    (lambda: mimo.LteSounder().flush([{**FRAME, "clock_ppm": np.nan}]), "clock_ppm is"),
    (lambda: mimo.lte_reference_elements(0, 6, "normal", 4, 0), "port is 4")])
def test_mistakes_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


LONG_STREAM = """
import os, sys
from gnuradio import mimo
from gnuradio.mimo import lte_sounding
generator, writer = mimo.LteGenerator(5, ports=2), lte_sounding.SoundingWriter(sys.argv[1])
def chunks():
    for count in range(1, 201):
        yield generator.generate(10).sum(0)[777 * (count % 10 == 0):]
        if count in (40, 200):
            print(int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE"))
writer.write(lte_sounding.sound(chunks(), 1.92e6))
"""


def test_memory_does_not_grow_with_the_stream(tmp_path):
    """20 s in which the cell is lost every second. The last 16 s are 246 MB of samples."""
    early, late = map(int, subprocess.check_output([sys.executable, "-c", LONG_STREAM, tmp_path],
                                                   timeout=300).split())
    assert late - early < 2e6
    records = lte_sounding.load(tmp_path / "cell-5.npy")
    assert len(records) > 38000 and records["segment"][-1] == 20


@pytest.mark.parametrize("name, sample_type, samp_rate, cell_id, shape, slots", [
    (WIDE, "ci8", 19.2e6, 301, (1200, 1, 2), range(20)),
    ("capbuf_0000.cf32", "cf32", 1.92e6, 277, (108, 1, 2), range(20)),
    ("f1890_s1.92_g0_1s_rtlsdr.bin", "cu8", 1.92e6, 253, (108, 1, 2), None),
    ("f2605_s1.92_g0_1s_rtlsdr.bin", "cu8", 1.92e6, 361, (96, 1, 4), None)])
def test_recorded_cells_stand_still(test_data, name, sample_type, samp_rate, cell_id, shape, slots):
    recording = mimo.open_recording(test_data / "recordings/lte" / name, sample_type)
    records = np.concatenate([lte_sounding.records_of(frame) for frame in lte_sounding.sound(
        recording.chunks(), samp_rate) if frame["cell_id"] == cell_id])
    assert records["channel"].shape[1:] == shape and not records["segment"].any()
    counts = np.bincount(records["slot"], minlength=20)
    if slots:
        assert counts.min() >= 7
    else:  # Every slot is either the downlink's or not, and subframe 2 never is.
        assert np.all((counts >= 98) | (counts == 0)) and not counts[4:6].any()

    # The step into a frame is no larger than the others.
    adjacent = np.diff(records["time_s"]) < 0.6e-3
    steps = np.mean(abs(np.diff(records["channel"], axis=0)) ** 2, (1, 2, 3))[adjacent]
    assert steps[records["slot"][1:][adjacent] == 0].mean() < 1.5 * steps.mean()
    shifts_hz, spectrum = lte_sounding.doppler_spectrum(records)
    assert spectrum[abs(shifts_hz) < 30].sum() > 0.7 * spectrum.sum()


def compare_estimators(project_root, *arguments):
    output = subprocess.check_output(
        [sys.executable, project_root / "examples/python/lte_estimators.py", *arguments],
        text=True, timeout=300)
    return table_of(output), float(re.search(r"is at (\S+) dB", output)[1])


def table_of(text):
    return {name: [float(a), float(b)]
            for name, a, b in re.findall(r"\| `(\S+)` \| (-?[\d.]+) \| (-?[\d.]+) \|", text)}


def test_left_out_symbols_show_the_noise_that_an_estimator_lets_through(project_root, tmp_path):
    """Halfway between two pilots of a flat channel, a line has half their noise."""
    np.save(tmp_path / "air.npy", Air(snr_db=20, resource_blocks=25, ports=2).samples)
    errors, floor = compare_estimators(project_root, tmp_path / "air.npy", "--samp-rate", "7.68M",
                                       "--estimator", "linear", "--estimator", "smoothed")
    assert floor == pytest.approx(-20, abs=0.3)
    assert errors["linear"] == pytest.approx([-20 + 10 * np.log10(1.5)] * 2, abs=0.3)
    assert errors["smoothed"] == pytest.approx([-19.8] * 2, abs=0.4)


def test_the_manual_has_the_estimators_errors_on_the_recording(project_root, test_data):
    errors, floor = compare_estimators(project_root, test_data / "recordings/lte" / WIDE,
                                       "--sample-type", "ci8", "--samp-rate", "19.2M")
    printed = table_of((project_root / "docs/validation.md").read_text())
    assert errors.keys() == printed.keys() == set(mimo.estimator_names()) - {"data-aided"}
    for name, own in errors.items():
        assert own == pytest.approx(printed[name], abs=0.2) and min(own) > floor - 0.3


def test_the_benchmark_gives_real_time_factors(gr_mimo, test_data, monkeypatch):
    monkeypatch.setenv("GR_MIMO_TEST_DATA", str(test_data))
    result = gr_mimo("bench lte/two-cells lte/f1890 --json --seconds 0.001")
    generated, recorded = map(json.loads, result.stdout.splitlines())
    assert generated["ratio"] == pytest.approx(generated["rate"] / 1.92e6, rel=1e-4)
    assert recorded["decoded"] >= 100

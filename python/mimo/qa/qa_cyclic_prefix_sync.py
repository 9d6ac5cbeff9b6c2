# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo

LTE = [10, 9, 9, 9, 9, 9, 9]


def ofdm(count, fft_size=64, prefixes=(16,), seed=1):
    """Samples of unit power, the symbols without prefix, and where each of those starts."""
    random = np.random.default_rng(seed)
    tones = np.exp(0.5j * np.pi * random.integers(4, size=(count, fft_size)))
    frequency = np.abs(np.fft.fftfreq(fft_size))
    tones *= (frequency > 0) & (frequency < 0.41)
    bodies = np.fft.ifft(tones)
    bodies /= bodies.std()
    lengths = np.resize(prefixes, count)
    samples = np.concatenate([np.append(body[-n:], body) for body, n in zip(bodies, lengths)])
    return samples, bodies, np.cumsum(lengths + fft_size) - fft_size


def impaired(samples, cfo=0.0, fft_size=64, antennas=1, **settings):
    return mimo.Channel(1, antennas, frequency_offset=cfo / fft_size, backoff_db=0,
                        **settings).apply(samples)


def synced(samples, fft_size=64, prefix=16, chunk=None, **settings):
    samples = np.atleast_2d(samples)
    sync = mimo.CyclicPrefixSync(fft_size, prefix, len(samples), **settings)
    chunk = chunk or samples.shape[1]
    parts = [sync.push(samples[:, n:n + chunk]) for n in range(0, samples.shape[1], chunk)]
    parts.append(sync.flush())
    return {key: np.concatenate([part[key] for part in parts], axis=int(key == "symbols"))
            for key in parts[0]}


def through_block(block, samples, fft_size, outputs, chunk=8192):
    graph, messages = gr.top_block(), blocks.message_debug()
    sinks = [blocks.vector_sink_c(fft_size) for _ in range(outputs)]
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row), (block, port))
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.msg_connect(block, "estimate", messages, "store")
    graph.run(chunk)
    return sinks, [pmt.to_python(messages.get_message(n))
                   for n in range(messages.num_messages())]


def tags_of(sink, key):
    return {tag.offset: pmt.to_python(tag.value) for tag in sink.tags() if str(tag.key) == key}


@pytest.mark.parametrize("fft_size, prefixes", [(64, [16]), (128, LTE), (100, [13]), (16, [8])])
def test_every_symbol_comes_out_aligned_and_corrected(simd_target, fft_size, prefixes):
    samples, bodies, starts = ofdm(200, fft_size, prefixes)
    samples = samples * np.exp(2j * np.pi * 0.31 / fft_size * np.arange(samples.size))
    skipped = starts[0] + 11
    out = synced(np.outer([1, 2j], samples[skipped:]), fft_size, prefixes, remove_dc=False)
    assert np.array_equal(out["symbol_start"], starts[1:] - skipped)
    assert np.array_equal(out["prefix_index"], np.arange(1, 200) % len(prefixes))
    np.testing.assert_allclose(out["cfo"], 0.31, atol=2e-3)
    expected = np.multiply.outer([1, 2j], bodies[1:])
    turn = np.sum(out["symbols"] * expected.conj(), axis=(0, 2))
    assert np.abs(np.angle(turn[1:] / turn[:-1])).max() < 0.02
    np.testing.assert_allclose(out["symbols"], expected * (turn / abs(turn))[:, None], atol=0.05)


def test_the_estimate_is_van_de_beeks(simd_target):
    y = impaired(ofdm(18)[0][30:], -0.2, antennas=3, snr_db=5)
    first = mimo.CyclicPrefixSync(64, 16, 3).push(y)
    y = y - y[:, :1280].mean(axis=1, keepdims=True)
    late, early = y[:, 64:1344], y[:, :1280]
    window = (np.arange(80)[:, None] + np.arange(16)) % 80
    gamma, phi = (part.reshape(-1, 80).sum(axis=0)[window].sum(axis=1) for part in
                  (late * early.conj(), (abs(late) ** 2 + abs(early) ** 2) / 2))
    best = np.argmax(abs(gamma) - phi / (1 + 10 ** -0.5))
    assert first["symbol_start"][0] == best + 16 == 66
    assert first["cfo"][0] == pytest.approx(np.angle(gamma[best]) / (2 * np.pi), abs=1e-4)
    assert first["correlation"][0] == pytest.approx(abs(gamma[best]) / phi[best], abs=1e-4)


@pytest.mark.parametrize("antennas, snr_db", [(1, 0), (8, 0), (4, -10)])
def test_the_offset_is_as_accurate_as_theory_allows(antennas, snr_db):
    # Each antenna has a signal of its own, so that all products are independent.
    x = np.array([ofdm(8000, seed=seed)[0] for seed in range(antennas)])
    average = 32 if snr_db == 0 else 128
    y = mimo.Channel(antennas, antennas, snr_db=snr_db, backoff_db=0,
                     frequency_offset=0.1 / 64).apply(x)
    error = synced(y, average=average)["cfo"][500:] - 0.1
    rho = 1 / (1 + 10 ** (-snr_db / 10))
    bound = np.sqrt((1 - rho ** 2) / (2 * rho ** 2 * 16 * antennas * 2 * average)) / (2 * np.pi)
    assert np.sqrt(np.mean(error ** 2)) == pytest.approx(bound, rel=0.25)


@pytest.mark.parametrize("clock_ppm", [-120, 0, 20, 120])
@pytest.mark.parametrize("fft_size, prefixes", [(64, [16]), (128, LTE)])
def test_timing_follows_the_clock_and_no_symbol_is_lost(clock_ppm, fft_size, prefixes):
    samples, _, starts = ofdm(4000, fft_size, prefixes)
    y = impaired(samples, 0.2, fft_size, snr_db=15, clock_ppm=clock_ppm, delay=20.4)
    out = synced(y, fft_size, prefixes)
    error = out["symbol_start"] - (starts / (1 + clock_ppm * 1e-6) + 20.4)
    assert np.abs(error).max() < 4
    # The hysteresis allows 0.75. Mistaking the place in a pattern can add up to a sample.
    assert np.abs(error[2000:]).max() < 1 + np.ptp(prefixes)
    assert np.sqrt(np.mean(error[2000:] ** 2)) < 0.5
    assert np.mean(out["clock_ppm"][3000:]) == pytest.approx(clock_ppm, abs=5)


def test_one_length_serves_for_a_pattern_that_is_close_to_it():
    samples, _, starts = ofdm(4000, 128, LTE)
    out = synced(impaired(samples, -0.4, 128, snr_db=10), 128, 9)
    assert np.abs(out["cfo"][100:] + 0.4).max() < 0.02
    assert np.abs(out["symbol_start"][-500:] - starts[-500:]).max() <= 2


@pytest.mark.parametrize("clock_ppm", [-1900, 1100])
def test_a_large_drift_is_acquired_at_low_snr(clock_ppm):
    y = impaired(ofdm(600, 128, [9])[0], 0.3, 128, snr_db=-3, clock_ppm=clock_ppm)
    out = synced(y, 128, 9)
    assert out["locked"][260:].all()
    assert np.abs(out["cfo"][260:] - 0.3).max() < 0.02
    assert np.abs(out["clock_ppm"][260:] - clock_ppm).max() < 150


def test_echoes_of_half_the_prefix_cause_no_interference():
    samples, bodies, _ = ofdm(600)
    for taps in ([1, 0, 0, 0, 0, 0, 0, 0, 0.5], [0.5, 0, 0, 0, 0, 0, 0, 0, 1]):
        out = synced(impaired(samples, matrix=[[taps]]))
        response = np.fft.fft(out["symbols"][0, 500:599])[:, 1:26] / np.fft.fft(
            bodies[500:599])[:, 1:26]
        assert np.abs(np.abs(response) - np.abs(np.fft.fft(taps, 64)[1:26])).max() < 0.03


def test_an_offset_of_half_a_subcarrier_does_not_flip():
    cfo = synced(impaired(ofdm(3000)[0], 0.5, snr_db=5), average=64)["cfo"][50:]
    assert np.abs(cfo).max() > 0.5 and np.ptp(cfo) < 0.05


@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
def test_dc_and_scale_change_nothing(scale):
    y = impaired(ofdm(500)[0], 0.2, antennas=2, snr_db=10)
    plain, out = synced(y), synced(scale * (y + [[30], [-5j]]))
    assert np.array_equal(out["symbol_start"], plain["symbol_start"])
    np.testing.assert_allclose(out["cfo"], plain["cfo"], atol=1e-4)
    np.testing.assert_allclose(out["symbols"] / scale, plain["symbols"], atol=5e-3)


def test_a_tone_as_strong_as_the_signal_is_ignored():
    samples, _, starts = ofdm(1000)
    y = impaired(samples, 0.2, snr_db=20) + np.exp(2j * np.pi * 5.6 / 64 * np.arange(80_000))
    out = synced(y)
    assert np.abs(out["symbol_start"][-500:] - starts[-500:]).max() <= 1
    assert np.abs(out["cfo"][-500:] - 0.2).max() < 0.01


@pytest.mark.parametrize("value, length", [(np.nan, 1), (np.inf, 50), (1e30, 3), (1e6, 1),
                                           (np.nan, 20_000), (0, 20_000)])
def test_bad_samples_and_silence_cost_only_the_symbols_that_they_hit(simd_target, value, length):
    samples, _, starts = ofdm(1000)
    y = impaired(samples, 0.2, snr_db=20)
    y[0, 30_030:30_030 + length] = value
    out = synced(y)
    assert np.isfinite(out["symbols"]).all()
    assert np.array_equal(out["symbol_start"], starts)
    assert np.abs(out["cfo"] - 0.2).max() < 0.01
    assert out["locked"][-100:].all()
    assert length < 20_000 or not out["locked"][500]


def test_noise_silence_dc_and_tones_never_lock():
    count = 400_000
    noise = impaired(np.zeros(count), snr_db=0)[0]
    for y in (noise, np.zeros(count), np.full(count, 0.3 + 0.1j),
              noise + 3 * np.exp(0.4j * np.arange(count))):
        assert not synced(y)["locked"].any()


def test_a_signal_that_appears_or_jumps_is_found():
    samples, _, starts = ofdm(1500)
    y = impaired(np.concatenate([np.zeros(50_007), samples, samples[33:]]), 0.1, snr_db=20)
    out = synced(y)
    first = (out["symbol_start"] > 56_000) & (out["symbol_start"] < 170_000)
    assert out["locked"][first].all()
    assert np.isin(out["symbol_start"][first], starts + 50_007).all()
    assert np.array_equal(out["symbol_start"][-500:], starts[-500:] + 170_007 - 33)


@pytest.mark.parametrize("chunk", [1, 97, 5000])
def test_output_does_not_depend_on_how_the_input_is_cut(chunk):
    y = impaired(ofdm(100, 128, LTE)[0], 0.3, 128, 2, snr_db=5, clock_ppm=300, dc=1)
    whole, cut = synced(y, 128, LTE), synced(y, 128, LTE, chunk)
    assert all(np.array_equal(whole[key], cut[key]) for key in whole)


@pytest.mark.parametrize("chunk", [3, 8192])
def test_the_block_gives_what_the_class_gives(chunk):
    y = impaired(ofdm(300, 128, LTE)[0], 0.3, 128, 2, snr_db=10, delay=50)
    expected = synced(y, 128, LTE, average=100)
    block = mimo.cyclic_prefix_sync(128, LTE, 2, average=100, samp_rate=1.92e6)
    sinks, messages = through_block(block, y, 128, 2, chunk)
    for sink, symbols in zip(sinks, expected["symbols"]):
        assert np.array_equal(sink.data(), symbols.ravel())
        assert list(tags_of(sink, "symbol_start").values()) == list(expected["symbol_start"])
        assert list(tags_of(sink, "pattern_start")) == list(
            np.flatnonzero(expected["prefix_index"] == 0))
        assert list(tags_of(sink, "locked").values())[-1]
        assert all(expected["cfo"][n] == cfo for n, cfo in tags_of(sink, "cfo").items())
    assert messages[-1]["symbol_start"] == expected["symbol_start"][-1]
    assert messages[-1]["cfo_hz"] == block.cfo_hz() == pytest.approx(4500, abs=100)
    assert block.locked() and block.correlation() == pytest.approx(10 / 11, abs=0.02)


def test_the_block_estimates_with_no_output_connected():
    block = mimo.cyclic_prefix_sync(64, 16)
    _, messages = through_block(block, impaired(ofdm(999)[0][5:], -0.25), 64, 0, chunk=50)
    assert len(messages) >= 3 and block.cfo() == pytest.approx(-0.25, abs=1e-3)


def read_lte(test_data, name):
    path = test_data / "recordings" / "lte" / name
    if path.suffix == ".cf32":
        return np.fromfile(path, np.complex64)
    # The unsigned samples keep their large DC.
    kind = np.int8 if "hackrf" in name else np.uint8
    return np.fromfile(path, kind).astype(np.float32).view(np.complex64)


@pytest.mark.parametrize("prefix", [LTE, 9])
@pytest.mark.parametrize("name, cfo_hz", [("f816_s1.92_bw1.2_0.08s_rtlsdr.bin", -50_001),
                                          ("capbuf_0000.cf32", 35_270)])
def test_the_block_finds_the_offset_of_recorded_lte_cells(test_data, name, cfo_hz, prefix):
    block = mimo.cyclic_prefix_sync(128, prefix, samp_rate=1.92e6)
    _, messages = through_block(block, [read_lte(test_data, name)], 128, 1)
    assert messages[-1]["locked"]
    assert messages[-1]["cfo_hz"] == pytest.approx((cfo_hz + 7500) % 15_000 - 7500, abs=300)


def test_recorded_noise_does_not_lock(test_data):
    noise = read_lte(test_data, "f2646_s1.92_noise_hackrf.bin")
    assert not synced(noise, 128, LTE)["locked"].any()


@pytest.mark.parametrize("arguments, words", [
    ((8, 2), "fft_size is 8"), ((64, 0), "cyclic_prefix is 0: use 1 to 32"),
    ((64, [16, 40]), "cyclic_prefix is 40"), ((64, []), "lengths in cyclic_prefix is 0"),
    ((64, 16, 17), "rx_antennas is 17")])
def test_bad_settings_are_named(arguments, words):
    for make in (mimo.CyclicPrefixSync, mimo.cyclic_prefix_sync):
        with pytest.raises(ValueError, match=words):
            make(*arguments)

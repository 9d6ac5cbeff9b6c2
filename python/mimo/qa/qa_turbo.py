# SPDX-License-Identifier: GPL-3.0-or-later
import functools

import numpy as np
import pytest
from gnuradio import mimo
from reference_codes import TURBO, TurboSegment

each_code = pytest.mark.parametrize("name", TURBO)
# An Eb/N0 in dB at which some blocks of 1024 bits are lost, without and with Rayleigh fading.
WATERFALL_DB = {"turbo:1/3": (0.7, 1.8), "turbo:1/2": (1.2, 3.1), "turbo:3/4": (2.5, 6.9),
                "turbo75:1/2": (1.3, 3.3)}


def received(code, shape, eb_n0_db, fading=False):
    random = np.random.default_rng(1)
    bits = random.integers(0, 2, shape)
    sent = 2.0 * code.encode(bits) - 1
    snr = 2 * 10 ** (eb_n0_db / 10) * shape[-1] / sent.shape[-1]
    if fading:
        snr = snr * random.exponential(size=sent.shape)
    return bits, 2 * (snr * sent + np.sqrt(snr) * random.normal(size=sent.shape))


def lost(decoded, bits):
    return (decoded != bits).any(axis=-1).sum()


@pytest.mark.parametrize("size", [40, 112, 168, 432])
def test_the_lte_code_matches_the_vectors(size, test_data, simd_target):
    u, x, y, uhat = (np.load(test_data / "vectors" / "lte-turbo" / f"ref_k{size}_{part}.npy")
                     for part in ("u", "x", "y", "uhat"))
    code = mimo.Code("turbo:1/3")
    assert np.array_equal(code.encode(u), x)
    assert lost(code.decode(-y, size, iterations=10), u) <= lost(uhat, u) + 2


@each_code
@pytest.mark.parametrize("length", [1, 35, 40, 107, 504, 1009, 6144])
def test_fillers_and_puncturing_are_as_documented(name, length):
    bits = np.random.default_rng(1).integers(0, 2, length)
    assert np.array_equal(mimo.Code(name).encode(bits), TurboSegment(name, length).encode(bits))


@each_code
def test_long_blocks_are_cut_into_even_segments(name):
    bits = np.random.default_rng(1).integers(0, 2, 6269)
    parts = [mimo.Code(name).encode(part) for part in (bits[:3136], bits[3136:])]
    assert np.array_equal(mimo.Code(name).encode(bits), np.concatenate(parts))


def test_muensters_code_fits_one_symbol_of_512_qpsk_tones():
    assert mimo.Code("turbo75:1/2").coded_bits(504) <= 1024


@each_code
def test_any_length_comes_back(name, simd_target):
    code = mimo.Code(name)
    for length in [*range(1, 70), *range(70, 6144, 61), 6145, 12288, 12289, 8 * 65539]:
        bits, llrs = received(code, (1, length), 14)
        assert np.array_equal(code.decode(llrs, length), bits)


@each_code
@pytest.mark.parametrize("length, iterations", [(35, 1), (504, 1), (504, 3), (3136, 2)])
def test_extrinsic_llrs_are_those_of_plain_bcjr_decoders(name, length, iterations, simd_target):
    code = mimo.Code(name)
    _, llrs = received(code, (4, length), WATERFALL_DB[name][0])
    expected, _ = TurboSegment(name, length).extrinsic(llrs, iterations)
    uncertain = np.abs(expected) < 100
    error = (code.extrinsic(llrs, length, iterations) - expected)[uncertain]
    # Rounding errors grow with each iteration. All targets but one also cut the block into windows.
    tolerance = 0.02 + 0.025 * iterations + (simd_target != "portable") * 0.15
    assert np.linalg.norm(error) < tolerance * np.linalg.norm(expected[uncertain])


def test_each_segment_gets_its_extrinsic_llrs(simd_target):
    code = mimo.Code("turbo:1/2")
    bits, llrs = received(code, (2, 13001), 3)
    assert np.array_equal(code.extrinsic(llrs, 13001) > 0, code.encode(bits))


@functools.cache
def float_decoders_losses(name, fading):
    bits, llrs = received(mimo.Code(name), (150, 1024), WATERFALL_DB[name][fading], fading)
    return bits, llrs, lost(TurboSegment(name, 1024).extrinsic(llrs, 4)[1], bits)


@each_code
@pytest.mark.parametrize("fading", [False, True])
def test_windows_and_16_bits_lose_little_against_floats(name, fading, simd_target):
    bits, llrs, expected = float_decoders_losses(name, fading)
    assert 15 < expected < 120
    assert lost(mimo.Code(name).decode(llrs, 1024, iterations=4), bits) <= 1.1 * expected + 2


def test_the_lte_code_is_within_a_tenth_of_a_db_of_the_published_curve(simd_target):
    # AFF3CT's reference for 6 iterations loses 3.8% of the blocks at 0.6 dB.
    code = mimo.Code("turbo:1/3")
    bits, llrs = received(code, (200, 6144), 0.7)
    assert lost(code.decode(llrs, 6144, iterations=6), bits) <= 0.038 * 200


@pytest.mark.parametrize("name, default", [("turbo:1/3", 6), ("turbo75:1/2", 4)])
def test_iterations_help_and_have_a_default(name, default):
    code = mimo.Code(name)
    bits, llrs = received(code, (100, 1024), WATERFALL_DB[name][0])
    results = [code.decode(llrs, 1024, iterations) for iterations in (2, default, 16)]
    assert lost(results[0], bits) > lost(results[1], bits) > lost(results[2], bits)
    assert np.array_equal(code.decode(llrs, 1024), results[1])


@each_code
def test_any_scale_and_meaningless_llrs_do_no_harm(name, simd_target):
    code = mimo.Code(name)
    bits, llrs = received(code, (10, 1000), WATERFALL_DB[name][0] + 3.5)
    assert lost(llrs > 0, code.encode(bits)) == 10
    for scale in (1e-36, 1e-6, 1e9, 1e36):
        assert np.array_equal(code.decode(scale * llrs, 1000), bits)
    for value in (0, np.nan, np.inf, -np.inf):
        llrs[:, ::29] = value
        assert np.array_equal(code.decode(llrs, 1000), bits)


@each_code
def test_certain_llrs_do_not_overflow_however_long_it_iterates(name, simd_target):
    code = mimo.Code(name)
    random = np.random.default_rng(1)
    bits = np.vstack([random.integers(0, 2, (2, 1000)), np.zeros(1000), np.ones(1000)])
    signs = 2.0 * code.encode(bits) - 1
    for magnitudes in (np.inf, 3e38, 10 ** random.uniform(-20, 20, signs.shape)):
        assert np.array_equal(code.decode(magnitudes * signs, 1000), bits)
        extrinsic = code.extrinsic(magnitudes * signs, 1000, iterations=30)
        assert np.isfinite(extrinsic).all() and (extrinsic * signs > 0).all()

# SPDX-License-Identifier: GPL-3.0-or-later
import functools
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import mimo
from reference_codes import convolve, max_log_bcjr

CONVOLUTIONAL = ["conv:1/2", "conv:2/3", "conv:3/4", "conv:5/6"]
CODES = ["none"] + CONVOLUTIONAL
SHORT = ["conv:3,1", "conv:7,5", "conv:7,7,5", "conv:15,13,17", "conv:25,27,33,37", "conv:171,133",
         "conv:561,753", "conv75:3/4"]
PUNCTURING = {"conv:1/2": "11", "conv:2/3": "1110", "conv:3/4": "111001", "conv:5/6": "1110011001",
              "conv75:3/4": "110110"}


def generators_of(name):
    if name.startswith("conv75:"):
        return [0o7, 0o5]
    return [int(g, 8) for g in ("133,171" if name in PUNCTURING else name[5:]).split(",")]


def noisy_blocks(code, shape, deviation):
    random = np.random.default_rng(1)
    bits = random.integers(0, 2, shape)
    sent = 2.0 * code.encode(bits) - 1
    return bits, sent + random.normal(0, deviation, sent.shape)


def test_codes_keep_their_numbers_in_the_header():
    assert mimo.code_names()[:5] == CODES


@pytest.mark.parametrize("name", ["conv:1/2", "conv:133,171", *SHORT])
def test_encoder_is_a_convolution_with_the_generators(name):
    bits = np.random.default_rng(1).integers(0, 2, 100)
    whole = convolve(generators_of(name), bits)
    sent = np.resize([flag == "1" for flag in PUNCTURING.get(name, "1")], len(whole))
    assert np.array_equal(mimo.Code(name).encode(bits), whole[sent])


@pytest.mark.parametrize("name", ["conv:1/2", "conv75:3/4", "ldpc:1/2", "turbo:1/3"])
def test_an_interleaved_code_is_the_plain_one_in_the_documented_order(name):
    plain, interleaved = mimo.Code(name), mimo.Code(name + "+interleaved")
    for length in (400, 8, 96):
        bits, llrs = noisy_blocks(plain, (2, length), 0.3)
        state = llrs.shape[1]
        order = list(range(state))
        for i in range(1, len(order)):
            state = 48271 * state % (2 ** 31 - 1)
            order[i], order[state % (i + 1)] = order[state % (i + 1)], order[i]
        assert np.array_equal(interleaved.encode(bits), plain.encode(bits)[:, order])
        assert np.array_equal(interleaved.decode(llrs[:, order], length), bits)
        assert np.array_equal(interleaved.extrinsic(llrs[:, order], length),
                              plain.extrinsic(llrs, length)[:, order])
    with pytest.raises(ValueError, match=r"only \+interleaved"):
        mimo.Code(name + "+interleaved" * 2)


@pytest.mark.parametrize("name, distance", zip(mimo.code_names()[25:36],
                                               [5, 6, 7, 8, 10, 10, 12, 8, 10, 15, 18]))
def test_the_listed_codes_have_their_published_free_distance(name, distance):
    words = mimo.Code(name).encode(list(itertools.product([0, 1], repeat=12))[1:])
    assert words.sum(axis=1).min() == distance


@functools.cache
def llrs_and_their_extrinsic(name, length):
    code, generators = mimo.Code(name), generators_of(name)
    _, llrs = noisy_blocks(code, (2, length), 0.5)
    steps = length + max(generators).bit_length() - 1
    sent = np.resize([flag == "1" for flag in PUNCTURING.get(name, "1")], steps * len(generators))
    full = np.zeros((2, len(sent)))
    full[:, sent] = llrs
    return llrs, max_log_bcjr(generators, full.reshape(2, steps, -1)).reshape(2, -1)[:, sent]


@pytest.mark.parametrize("name", CONVOLUTIONAL + SHORT)
@pytest.mark.parametrize("length", [1, 9, 150, 3300])
def test_extrinsic_llrs_are_those_of_a_plain_bcjr(name, length, simd_target):
    llrs, expected = llrs_and_their_extrinsic(name, length)
    found = mimo.Code(name).extrinsic(llrs, length)
    # Near the ends, some bits are 0 in every codeword.
    assert np.abs(np.maximum(found, -100) - np.maximum(expected, -100)).max() < 0.03


@pytest.mark.parametrize("name", ["conv:3/4", "conv:7,5"])
def test_extrinsic_llrs_follow_the_scale_and_stay_finite(name, simd_target):
    code = mimo.Code(name)
    _, llrs = noisy_blocks(code, (3, 300), 0.5)
    for scale in (2.0 ** -100, 2.0 ** 100):
        assert np.allclose(code.extrinsic(scale * llrs, 300) / scale, code.extrinsic(llrs, 300))
    for oddities in ([0], [np.nan], [np.inf, -np.inf], [3e38, -3e38], [1e-44, 1, np.nan, -np.inf]):
        llrs = np.random.default_rng(1).choice(oddities, llrs.shape)
        assert np.isfinite(code.extrinsic(llrs, 300)).all()


def test_no_code_sends_the_bits_and_decides_by_sign(simd_target):
    code = mimo.Code("none")
    values = [-np.inf, -2, -0.0, 0, 1e-30, 3, np.inf, np.nan]
    for length in range(1, 70):
        llrs = np.random.default_rng(length).choice(values, (4, length))
        assert np.array_equal(code.decode(llrs, length), llrs > 0)
        assert np.array_equal(code.encode(llrs > 0), llrs > 0)


@pytest.mark.parametrize("name", CODES + SHORT[:5])
def test_any_length_and_batch_shape_comes_back(name, simd_target):
    code = mimo.Code(name)
    for shape in [(8 * 65539,), (0, 5)] + [(2, 3, length) for length in range(1, 70)]:
        bits, llrs = noisy_blocks(code, shape, 0.1)
        assert llrs.shape == shape[:-1] + (code.coded_bits(shape[-1]),)
        assert np.array_equal(code.decode(llrs, shape[-1]), bits)


@pytest.mark.parametrize("name", CONVOLUTIONAL)
@pytest.mark.parametrize("length", [1, 2, 5, 9])
def test_short_blocks_decode_as_by_exhaustive_search(name, length, simd_target):
    code = mimo.Code(name)
    words = code.encode(list(itertools.product([0, 1], repeat=length)))
    llrs = np.random.default_rng(1).choice([-1.0, 1.0], (200, words.shape[1]))
    found = code.encode(code.decode(llrs, length))
    assert np.array_equal((found * llrs).sum(axis=1), (llrs @ words.T).max(axis=1))


@pytest.mark.parametrize("scale", [1e-36, 1e-6, 1, 1e9, 1e37])
def test_soft_decisions_work_at_any_scale(scale, simd_target):
    code = mimo.Code("conv:1/2")
    bits, llrs = noisy_blocks(code, (20, 1000), 0.55)
    assert not np.array_equal(code.decode(np.sign(llrs), 1000), bits)
    assert np.array_equal(code.decode(scale * llrs, 1000), bits)


@pytest.mark.parametrize("length", [66, 1000])
@pytest.mark.parametrize("value", [0, np.nan, np.inf, -np.inf])
def test_meaningless_llrs_are_erasures(value, length, simd_target):
    code = mimo.Code("conv:1/2")
    bits, llrs = noisy_blocks(code, (20, length), 0.4)
    llrs[:, ::7] = value
    assert np.array_equal(code.decode(llrs, length), bits)


@pytest.mark.parametrize("length", [66, 1000])
def test_huge_llrs_do_not_flatten_the_rest(length, simd_target):
    code = mimo.Code("conv:1/2")
    bits, llrs = noisy_blocks(code, (20, length), 0.55)
    llrs[:, ::50] = 3e38 * (2.0 * code.encode(bits)[:, ::50] - 1)
    assert np.array_equal(code.decode(1e-6 * llrs, length), bits)


def test_one_huge_wrong_llr_is_outvoted(simd_target):
    code = mimo.Code("conv:1/2")
    bits, llrs = noisy_blocks(code, (144, 66), 0.2)
    np.fill_diagonal(llrs, -1e30 * llrs.diagonal())
    assert np.array_equal(code.decode(llrs, 66), bits)


@pytest.mark.parametrize("name", CONVOLUTIONAL + SHORT)
def test_correct_signs_decode_however_unequal_their_magnitudes(name, simd_target):
    code = mimo.Code(name)
    bits, llrs = noisy_blocks(code, (20, 1000), 0)
    llrs *= 10 ** np.random.default_rng(2).uniform(-20, 20, llrs.shape)
    assert np.array_equal(code.decode(llrs, 1000), bits)


@pytest.mark.parametrize("name", CODES + SHORT)
def test_a_block_of_infinities_is_believed(name, simd_target):
    code = mimo.Code(name)
    bits, llrs = noisy_blocks(code, (3, 500), 0)
    assert np.array_equal(code.decode(np.inf * llrs, 500), bits)


def test_threads_can_share_a_code():
    code = mimo.Code("conv:3/4")
    batches = [noisy_blocks(code, (20, 1000 * size), 0.2) for size in range(1, 9)]
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda batch: code.decode(batch[1], batch[0].shape[1]), batches)
    for (bits, _), decoded in zip(batches, results):
        assert np.array_equal(decoded, bits)


@pytest.mark.parametrize("call, message", [
    (lambda code: mimo.Code("conv:7/8"), "conv:7/8.*conv:5/6"),
    (lambda code: mimo.Code("conv:6,5"), "conv:6,5.*catastrophic"),
    (lambda code: mimo.Code("conv:7,7"), "catastrophic"),
    (lambda code: mimo.Code("conv:16,12"), "last tap is unused"),
    (lambda code: mimo.Code("conv:1,1"), "constraint length 1"),
    (lambda code: mimo.Code("conv:7"), "1 generators: use 2 to 4"),
    (lambda code: mimo.Code("conv:7,5,7,5,7"), "5 generators"),
    *[(lambda code, g=g: mimo.Code(f"conv:7,{g}"), f"generator '{g}'.*1 to 777")
      for g in ("", "0", "8", "1001", "-5", " 5", "5x", "7" * 30)],
    (lambda code: code.extrinsic(np.zeros(32), 10, -1), "iterations is -1"),
    (lambda code: code.coded_bits(-1), "info_bits is -1"),
    (lambda code: code.encode([]), "info_bits is 0"),
    (lambda code: code.encode(1), "bits is a scalar"),
    (lambda code: code.encode([0, 256]), "bits holds 256"),
    (lambda code: code.encode([0.5]), "bits holds 0.5"),
    (lambda code: code.decode(np.zeros(20), 10), "llrs has 20 .* needs 32"),
])
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(mimo.Code("conv:1/2"))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes, against the standard's matrices, a published curve and sum-product."""

import numpy as np
import pytest
from gnuradio import mimo

RATES = ["1/2", "2/3", "3/4", "5/6"]
MOTHERS = [(length, rate) for length in (648, 1296, 1944) for rate in RATES]
NAMES = [f"ldpc:{rate}" for rate in RATES] + [f"ldpc{n}:{rate}" for n, rate in MOTHERS]


@pytest.fixture
def vectors(test_data):
    return test_data / "vectors/ldpc-80211n"


def info_length(length, rate):
    return length * int(rate[0]) // int(rate[2])


def read_layers(vectors, length, rate):
    """For each layer, the bits of its checks [bit of the check, check]."""
    size = length // 24
    base = np.loadtxt(vectors / f"N{length}_R{rate[::2]}.qc", skiprows=1, dtype=int)
    return [np.array([column * size + (np.arange(size) + shift) % size
                      for column, shift in enumerate(row) if shift >= 0]) for row in base]


def send(code, info_bits, blocks, eb_n0_db, fading=False):
    """Random bits, their codewords and the true LLRs of BPSK."""
    random = np.random.default_rng(info_bits)
    bits = random.integers(0, 2, (blocks, info_bits), dtype=np.uint8)
    coded = code.encode(bits)
    snr = 10 ** (eb_n0_db / 10) * info_bits / coded.shape[1]
    if fading:
        snr = snr * random.exponential(size=coded.shape)
    llrs = 4 * snr * (2.0 * coded - 1) + np.sqrt(8 * snr) * random.normal(size=coded.shape)
    return bits, coded, llrs.astype(np.float32)


def losses(decoded, bits):
    return np.count_nonzero((decoded != bits).any(axis=1))


def sum_product(layers, llrs, iterations=20):
    """The beliefs of layered decoding with the exact rule."""
    beliefs = -llrs.T.copy()
    messages = [np.zeros_like(beliefs[layer]) for layer in layers]
    for _ in range(iterations):
        for layer, message in zip(layers, messages):
            inputs = beliefs[layer] - message
            means = np.tanh(np.where(inputs == 0, 1e-9, inputs) / 2)
            message[:] = 2 * np.arctanh(np.clip(means.prod(axis=0) / means, -0.999999, 0.999999))
            beliefs[layer] = inputs + message
    return -beliefs.T


def information(llrs, bits):
    """Bits per LLR, taken at their word: too much confidence costs as too little does."""
    return 1 - np.logaddexp(0, (1 - 2.0 * bits) * llrs).mean() / np.log(2)


def test_the_codes_keep_their_numbers_in_the_header():
    assert mimo.code_names()[5:21] == NAMES


@pytest.mark.parametrize("length, rate", [(648, "1/2"), (648, "5/6"), (1296, "2/3"),
                                          (1944, "3/4")])
def test_the_encoder_matches_the_vectors(vectors, length, rate):
    bits, coded = (np.load(vectors / f"{kind}_N{length}_R{rate[::2]}.npy")
                   for kind in ("info_bits", "encoded"))
    for name in (f"ldpc{length}:{rate}", f"ldpc:{rate}"):
        assert np.array_equal(mimo.Code(name).encode(bits), coded)


@pytest.mark.parametrize("length, rate", MOTHERS)
def test_codewords_are_systematic_and_meet_every_check(vectors, length, rate):
    bits, coded, _ = send(mimo.Code(f"ldpc{length}:{rate}"), info_length(length, rate), 20, 0)
    assert coded.shape[1] == length
    assert np.array_equal(coded[:, :bits.shape[1]], bits)
    for layer in read_layers(vectors, length, rate):
        assert not (coded[:, layer].sum(axis=1) % 2).any()


@pytest.mark.parametrize("name", NAMES)
def test_blocks_of_any_length_come_back(name, simd_target):
    code = mimo.Code(name)
    for info_bits in (1, 2, 7, 40, 323, 325, 541, 973, 1621, 2161, 12003):
        eb_n0_db = 5.5 + 10 * np.log10(code.coded_bits(info_bits) / info_bits)
        bits, coded, llrs = send(code, info_bits, 2, eb_n0_db)
        assert coded.shape[1] == code.coded_bits(info_bits)
        assert np.array_equal(code.decode(llrs, info_bits), bits)


@pytest.mark.parametrize("rate", RATES)
def test_the_largest_packet_comes_back_at_the_nominal_rate(rate):
    code = mimo.Code(f"ldpc:{rate}")
    bits, coded, llrs = send(code, 8 * 65539, 1, 5)
    assert bits.size / coded.size == pytest.approx(int(rate[0]) / int(rate[2]), abs=1e-5)
    assert np.array_equal(code.decode(llrs, bits.size), bits)


@pytest.mark.parametrize("name, info_bits, length, shares", [
    ("ldpc:1/2", 40, 648, [(40, 177)]), ("ldpc:5/6", 541, 1296, [(541, 149)]),
    ("ldpc:3/4", 1701, 1296, [(851, 284), (850, 283)]),
    ("ldpc:5/6", 4001, 1944, [(1334, 267), (1334, 267), (1333, 267)]),
    ("ldpc648:2/3", 865, 648, [(289, 163), (288, 162), (288, 162)])])
def test_shortening_and_puncturing_follow_the_documented_rule(name, info_bits, length, shares):
    rate, size = name[-3:], length // 24
    mother, room = mimo.Code(f"ldpc{length}:{rate}"), info_length(length, rate)
    bits, coded, _ = send(mimo.Code(name), info_bits, 1, 0)
    rest, expected = bits[0], []
    for count, parity_count in shares:
        info, rest = rest[:count], rest[count:]
        parity = mother.encode(np.pad(info, (0, room - count)))[room:]
        odd = np.flatnonzero(np.arange(parity.size) // size % 2)
        expected += [info, np.delete(parity, odd[parity_count - odd.size:])]
    assert np.array_equal(coded[0], np.concatenate(expected))


@pytest.mark.parametrize("name", NAMES)
def test_a_longer_block_never_takes_fewer_bits(name):
    code = mimo.Code(name)
    assert np.diff([code.coded_bits(info_bits) for info_bits in range(1, 12000)]).min() > 0


@pytest.mark.parametrize("rate, es_n0_db", zip(RATES, (-0.4, 1.5, 2.7, 3.7)))
def test_no_length_is_much_weaker_than_the_shortest_codeword(rate, es_n0_db):
    """That codeword loses 1% of blocks at 0.6 dB less."""
    code, unit = mimo.Code(f"ldpc:{rate}"), info_length(648, rate)
    for info_bits in (1, 8, 40, *(int(unit * units) for units in (0.5, 0.8, 1.6, 2.4, 3.2, 4.8))):
        eb_n0_db = es_n0_db + 10 * np.log10(code.coded_bits(info_bits) / info_bits)
        bits, _, llrs = send(code, info_bits, 500, eb_n0_db)
        assert losses(code.decode(llrs, info_bits), bits) <= 5


@pytest.mark.parametrize("eb_n0_db, published, blocks", [(4.0, 3.6e-2, 2000), (4.5, 1.8e-3, 20000)])
def test_the_published_curve_is_met(eb_n0_db, published, blocks):
    code = mimo.Code("ldpc648:5/6")
    bits, _, llrs = send(code, 540, blocks, eb_n0_db)
    assert 0 < losses(code.decode(llrs, 540, iterations=10), bits) < published * blocks


def test_the_benchmark_runs_at_one_percent_packet_loss():
    code = mimo.Code("ldpc:5/6")
    bits, _, llrs = send(code, 12000, 1000, 3.8)
    assert 4 <= losses(code.decode(llrs, 12000), bits) <= 20


@pytest.mark.parametrize("length, rate, eb_n0_db, fading", [
    (648, "1/2", 1.2, False), (1296, "3/4", 2.4, False), (648, "5/6", 3.2, False),
    (648, "1/2", 3.0, True), (1296, "2/3", 4.8, True), (1944, "5/6", 8.2, True)])
def test_decoding_is_within_a_fifth_of_a_db_of_sum_product(vectors, length, rate, eb_n0_db, fading):
    code, info_bits = mimo.Code(f"ldpc{length}:{rate}"), info_length(length, rate)
    bits, _, llrs = send(code, info_bits, 300, eb_n0_db, fading)
    exact = sum_product(read_layers(vectors, length, rate), llrs)[:, :info_bits] > 0
    bits, _, llrs = send(code, info_bits, 300, eb_n0_db + 0.2, fading)
    assert 10 < losses(code.decode(llrs, info_bits), bits) <= losses(exact, bits)


@pytest.mark.parametrize("rate, eb_n0_db, fading", [
    ("1/2", 0.3, False), ("1/2", 2.2, True), ("5/6", 2.3, False), ("5/6", 6.5, True)])
def test_extrinsic_llrs_say_most_of_what_sum_product_does(vectors, rate, eb_n0_db, fading):
    code, info_bits = mimo.Code(f"ldpc1296:{rate}"), info_length(1296, rate)
    _, coded, llrs = send(code, info_bits, 60, eb_n0_db, fading)
    exact = information(sum_product(read_layers(vectors, 1296, rate), llrs) - llrs, coded)
    ours = information(code.extrinsic(llrs, info_bits), coded)
    assert 0.55 * exact < ours < 1.25 * exact


def test_extrinsic_llrs_line_up_with_a_punctured_block_and_correct_it():
    code = mimo.Code("ldpc:3/4")
    _, coded, _ = send(code, 3001, 1, 0)
    llrs = 2.0 * coded - 1
    llrs[0, 900] *= -1
    assert np.array_equal(code.extrinsic(llrs, 3001) > 0, coded)


def test_more_iterations_correct_more():
    code = mimo.Code("ldpc:1/2")
    bits, _, llrs = send(code, 972, 200, 1.6)
    lost = [losses(code.decode(llrs, 972, iterations=count), bits) for count in (1, 6, 10, 50)]
    assert lost[0] == 200 and lost[0] > lost[1] > lost[2] > lost[3]


@pytest.mark.parametrize("name", NAMES[4:])
def test_every_simd_target_gives_the_same_llrs(name, simd_target):
    code = mimo.Code(name)
    _, _, llrs = send(code, 2999, 3, 2)
    extrinsic = code.extrinsic(llrs, 2999)
    mimo.set_simd_target("portable")
    assert np.allclose(extrinsic, code.extrinsic(llrs, 2999), atol=0.5)


@pytest.mark.parametrize("scale", [1e-30, 1e-3, 1e4, 1e30])
def test_the_scale_of_the_llrs_does_not_matter(scale, simd_target):
    code = mimo.Code("ldpc:2/3")
    bits, _, llrs = send(code, 5000, 4, 3)
    assert np.array_equal(code.decode(scale * llrs, 5000), bits)
    ours, unscaled = (abs(code.extrinsic(factor * llrs, 5000, iterations=1)).mean(dtype=float)
                      for factor in (scale, 1))
    assert ours / scale == pytest.approx(unscaled, rel=0.05)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, -np.inf])
def test_a_few_wild_llrs_do_no_harm(value, simd_target):
    code = mimo.Code("ldpc:1/2")
    bits, coded, llrs = send(code, 5000, 4, 5)
    llrs[:, ::11] = value
    llrs[:, 5::50] = np.where(coded[:, 5::50], 3e38, -3e38)
    assert np.array_equal(code.decode(llrs, 5000), bits)
    assert np.isfinite(code.extrinsic(llrs, 5000)).all()


@pytest.mark.parametrize("magnitude", [0, np.nan, np.inf, 3e38, 1e-44])
def test_a_block_of_wild_llrs_gives_finite_ones(magnitude, simd_target):
    code = mimo.Code("ldpc:5/6")
    bits, coded, _ = send(code, 2000, 2, 0)
    llrs = np.where(coded, magnitude, -magnitude)
    assert np.isfinite(code.extrinsic(llrs, 2000)).all()
    assert np.array_equal(code.decode(llrs, 2000), bits * (magnitude > 0))


def test_extrinsic_llrs_let_a_detector_recover_lost_blocks():
    """4x4 QPSK in Rayleigh fading, with an interference canceller."""
    code, detector = mimo.Code("ldpc:1/2"), mimo.Detector("mmse-pic", "qpsk")
    bits, coded, _ = send(code, 972, 40, 0)
    random = np.random.default_rng(1)
    symbols = mimo.Constellation("qpsk").points[coded.reshape(-1, 4, 2) @ [2, 1]]
    channel = random.normal(size=(len(symbols), 4, 4, 2)) @ [1, 1j] / np.sqrt(2)
    noise = random.normal(size=(len(symbols), 4, 2)) @ [1, 1j] * np.sqrt(1.7 / 2)
    received = np.einsum("nrs,ns->nr", channel, symbols) + noise
    prior, lost = None, []
    for _ in range(4):
        llrs = detector.llrs(received, channel, 1.7, prior).reshape(coded.shape)
        lost.append(losses(code.decode(llrs, 972), bits))
        prior = code.extrinsic(llrs, 972).reshape(-1, 4, 2)
    assert lost[0] >= 20 and lost[-1] <= lost[0] / 4

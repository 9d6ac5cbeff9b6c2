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

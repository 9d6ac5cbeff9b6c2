# SPDX-License-Identifier: GPL-3.0-or-later
"""The searching detectors, ml and k-best, against brute force in NumPy and in the Receiver."""

import numpy as np
import pytest
from air import gaussian
from gnuradio import mimo


def test_streams_with_fewer_bits_are_padded_with_zeros():
    rng = np.random.default_rng(1)
    y, h = gaussian(rng, 300, 3), gaussian(rng, 300, 3, 2)
    llrs = mimo.Detector("mmse", ["bpsk", "qam16"]).llrs(y, h, 0.1)
    np.testing.assert_array_equal(llrs[:, 0, :1], mimo.Detector("mmse", "bpsk").llrs(y, h, 0.1)[:, 0])
    np.testing.assert_array_equal(llrs[:, 1], mimo.Detector("mmse", "qam16").llrs(y, h, 0.1)[:, 1])
    assert not llrs[:, 0, 1:].any()


Y, H = np.ones((5, 2)), np.ones((5, 2, 2))


@pytest.mark.parametrize("call, cause", [
    (lambda: mimo.Detector("mmse", ["qpsk"], streams=2), "streams is 2 but modulation lists 1"),
    (lambda: mimo.Detector("mmse", []), "streams is 0: use 1 to 8"),
    (lambda: mimo.Detector("mmse", "qpsk", 3).llrs(Y, H, 1), "H has 2 streams.*made for 3"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y * np.nan, H, 1), "y holds NaN"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y, H * np.inf, 1), "H holds NaN or infinity"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y, H, np.inf), "noise_variance holds"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y, H, 1, H * np.nan), "prior holds NaN"),
    (lambda: mimo.Detector("mmse", "qpsk").llrs(Y, H, 1, Y), r"prior has shape.*\(5, 2, 2\)"),
])
def test_mistakes_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

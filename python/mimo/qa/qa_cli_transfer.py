# SPDX-License-Identifier: GPL-3.0-or-later
"""Cutting a file into packets and putting it together, without a radio link."""

import io

import numpy as np
import pytest
from gnuradio.mimo.cli.transfer import Assembler, cut

DATA = bytes(range(1, 20))


def reports_of(data, packet_size):
    return [{**packet._asdict(), "failed_stage": None}
            for packet in cut(io.BytesIO(data), packet_size)]


def assemble(reports, has_header=True):
    file = io.BytesIO()
    assembler = Assembler(file, has_header)
    for report in reports:
        assembler.add(report)
    return file.getvalue(), assembler.shortfall()


@pytest.mark.parametrize("size, lengths", [(4, [4]), (5, [4, 1]), (8, [4, 4]), (1, [1])])
def test_only_the_last_packet_is_short_and_marked(size, lengths):
    packets = list(cut(io.BytesIO(DATA[:size]), 4))
    assert [len(packet.payload) for packet in packets] == lengths
    assert [packet.last for packet in packets] == [False] * (len(lengths) - 1) + [True]


def test_sequence_numbers_wrap():
    data = np.random.default_rng(1).bytes(70000)
    reports = reports_of(data, 1)
    assert reports[65536]["seq"] == 0
    assert assemble(reports) == (data, None)
    del reports[65530:65540]
    assert assemble(reports) == (data[:65530] + bytes(10) + data[65540:],
                                 "missing 10 packets: 65530-65539")


@pytest.mark.parametrize("kept, expected, shortfall", [
    ([0, 1, 1, 2, 3, 4, 4], DATA, None),
    ([0, 1, 2, 3, 4, 0, 1], DATA, None),
    ([1, 4], bytes(4) + DATA[4:8] + bytes(8) + DATA[16:], "missing 3 packets: 0, 2-3"),
    ([0, 1], DATA[:8], "missing the end, from packet 2 on"),
    ([0, 1, 2, 0, 1, 2, 3, 4], DATA[:12], "missing the end, from packet 3 on"),
    ([], b"", "no packet arrived")])
def test_lost_and_repeated_packets(kept, expected, shortfall):
    reports = reports_of(DATA, 4)
    assert assemble(reports[index] for index in kept) == (expected, shortfall)


def test_frames_without_a_header_are_numbered_as_they_come():
    reports = [{**report, "seq": None, "last": None} for report in reports_of(DATA[:16], 4)]
    assert assemble(reports, has_header=False) == (DATA[:16], None)
    reports[1]["failed_stage"], reports[3]["failed_stage"] = "crc", "truncated"
    assert assemble(reports, has_header=False) == (
        DATA[:4] + bytes(4) + DATA[8:12], "missing 1 packet: 1; missing the end, from packet 3 on")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes chosen frame by frame."""

import numpy as np
import pytest
from air import add_noise, good, pad, receive
from gnuradio import mimo

EXTRA = ["conv:25,33,37", "conv:3,1"]


def heard(frame_format, code, payload, snr_db=20):
    sent = mimo.Transmitter(frame_format, "qpsk", code).transmit(payload)
    return add_noise(np.random.default_rng(1), pad(sent, 100, 100), snr_db)


def test_the_header_tells_the_receiver_each_frames_code():
    frame_format = mimo.FrameFormat(extra_codes=EXTRA)
    assert frame_format.codes == mimo.code_names() + EXTRA
    payloads = [np.random.default_rng(i).bytes(1 + 29 * i) for i in range(len(frame_format.codes))]
    reports = receive(frame_format, np.hstack([
        heard(frame_format, *frame) for frame in zip(frame_format.codes, payloads)]))
    assert good(reports) == payloads
    assert [report["code"] for report in reports] == frame_format.codes


def test_the_table_keeps_its_numbers_and_leaves_8_for_extra_codes():
    assert mimo.code_names()[21:26] == [
        "turbo:1/3", "turbo:1/2", "turbo:3/4", "turbo75:1/2", "conv:7,5"]
    assert len(mimo.code_names()) <= 56


def test_a_turbo_code_delivers_a_packet_that_the_convolutional_code_loses():
    payload = np.random.default_rng(1).bytes(1500)
    assert good(receive("siso", heard("siso", "turbo:1/2", payload, 1.7))) == [payload]
    assert good(receive("siso", heard("siso", "conv:1/2", payload, 1.7))) == []


@pytest.mark.parametrize("others", [[], EXTRA[::-1]])
def test_a_receiver_with_other_extra_codes_reports_the_format(others):
    received = heard(mimo.FrameFormat(extra_codes=EXTRA), EXTRA[0], b"abc")
    report, = receive(mimo.FrameFormat(extra_codes=others), received)
    assert report["failed_stage"] == "format"


@pytest.mark.parametrize("make", [mimo.Transmitter, mimo.transmitter, mimo.encoder])
def test_a_code_must_be_listed_in_the_format(make):
    make(mimo.FrameFormat(extra_codes=EXTRA), code=EXTRA[0])
    with pytest.raises(ValueError, match="conv:25,33,37.*add it to the format's extra_codes"):
        make("siso", code=EXTRA[0])
    with pytest.raises(ValueError, match="conv:1/2"):
        make("siso", code="")


def test_extra_codes_are_saved_and_loaded(tmp_path):
    mimo.save_format(mimo.FrameFormat(extra_codes=EXTRA), tmp_path / "mine.yml")
    assert mimo.load_format(tmp_path / "mine.yml").codes[-2:] == EXTRA

# SPDX-License-Identifier: GPL-3.0-or-later
"""One transmitter that serves several users at once, from their own reports."""

import json

import air
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo
from link_graphs import wait_until


def hear(rng, frame_format, user, samples, taps, snr_db):
    """Each user has its own delay, frequency offset and phase."""
    heard = air.pad(air.convolve(taps, samples), 150 + 37 * user, 150)
    heard = air.shift(heard, 0.2 * (user - 1)) * np.exp(2j * np.pi * rng.random())
    return air.receive(frame_format, air.add_noise(rng, heard, snr_db), downlink_user=user)


@pytest.mark.parametrize("settings, users, rx_antennas", [
    ({"users": 4}, 3, 1), ({"users": 4}, 2, 2), ({"users": 3, "spreading": "walsh"}, 2, 1),
    ({"users": 3, "antennas": 2}, 2, 2)])
def test_users_are_served_at_once_from_estimated_channels(settings, users, rx_antennas):
    rng, frame_format = np.random.default_rng(1), mimo.FrameFormat(**settings)
    delivered = 0
    for _ in range(5):
        transmitter = mimo.DownlinkTransmitter(frame_format, modulation="qam16")
        taps = [air.rayleigh_taps(rng, rx_antennas, frame_format.total_antennas, 3)
                for _ in range(users)]
        for frame in range(5):
            payloads = {user: rng.bytes(100 + 50 * user) for user in range(users) if frame}
            samples = transmitter.transmit(payloads)
            for user in range(users):
                (report,) = hear(rng, frame_format, user, samples, taps[user], 28)
                assert (report["user"], report["seq"]) == (user, frame)
                assert transmitter.learn(report)
                delivered += air.good([report]) == [payloads.get(user)]
        assert transmitter.clipped == 0
    assert delivered == 5 * 4 * users


def test_a_user_without_a_packet_still_reports_every_layer():
    rng, transmitter = np.random.default_rng(2), mimo.DownlinkTransmitter("uplink-4")
    taps = air.rayleigh_taps(rng, 1, 4, 3)
    samples = transmitter.transmit({0: b"alone, in open loop"})
    assert air.good(hear(rng, "uplink-4", 0, samples, taps, 30)) == [b"alone, in open loop"]
    (report,) = hear(rng, "uplink-4", 2, samples, taps, 30)
    assert (report["length"], report["failed_stage"], report["crc_ok"]) == (0, None, None)
    expected = np.fft.fft(taps, 64)[..., mimo.load_format("uplink-4").used_tones]
    assert np.allclose(np.abs(report["sounding"]), np.sqrt(air.POWER) * np.abs(expected), atol=0.02)


@pytest.mark.parametrize("call, message", [
    (lambda: mimo.DownlinkTransmitter("4x4"), "several users"),
    (lambda: mimo.DownlinkTransmitter("uplink-4", antennas=3), "antennas is 3"),
    (lambda: mimo.DownlinkTransmitter("uplink-4", precoder="eigenbeams"), "use rzf"),
    (lambda: mimo.DownlinkTransmitter("uplink-4", precoder="rzf:floor=0"), "use a floor of 1e-6"),
    (lambda: mimo.DownlinkTransmitter("uplink-4").transmit({0: b"a", 1: b"b"}), "not known"),
    (lambda: mimo.DownlinkTransmitter("uplink-4").transmit({4: b"a"}), "user 4"),
    (lambda: mimo.DownlinkTransmitter("uplink-4").transmit({0: b""}), "length"),
    (lambda: mimo.DownlinkTransmitter("uplink-4").learn({}), "downlink_user"),
    (lambda: mimo.Receiver("uplink-4", 1, downlink_user=4), "downlink_user is 4"),
    (lambda: mimo.Receiver("2x2", 2, downlink_user=0), "several users"),
])
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_blocks_close_the_loop_for_three_users_and_survive_bad_messages():
    rng, graph = np.random.default_rng(3), gr.top_block()
    transmitter = mimo.downlink_transmitter("uplink-4", modulation="qam16", max_age_s=1e6, gap=2000)
    sinks = [blocks.message_debug() for _ in range(3)]
    channel = mimo.channel(4, 3, snr_db=30, matrix=air.rayleigh_taps(rng, 3, 4, 3))
    for antenna in range(4):
        graph.connect((transmitter, antenna), (channel, antenna))
    for user, sink in enumerate(sinks):
        receiver = mimo.receiver("uplink-4", 1, downlink_user=user)
        graph.connect((channel, user), receiver)
        graph.msg_connect(receiver, "reports", transmitter, "reports")
        graph.msg_connect(receiver, "pdus", sink, "store")

    def post(port, message):
        transmitter.to_basic_block()._post(pmt.intern(port), message)

    def pdu(payload, **metadata):
        return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))

    sent = [[rng.bytes(300) for _ in range(30)] for _ in sinks]
    messages = [pdu(payloads[i], user=user) for i in range(30)
                for user, payloads in enumerate(sent)]
    for bad in (pmt.PMT_T, pdu(b"whose?"), pdu(b"x", user=4), pdu(b"x", user=0, code="rot13")):
        post("pdus", bad)
    post("reports", pmt.to_pmt({"user": 0, "seq": 0}))
    for message in messages:
        post("pdus", message)
    graph.start()
    try:
        wait_until(lambda: sum(sink.num_messages() for sink in sinks) == 90)
    finally:
        graph.stop()
        graph.wait()
    for sink, payloads in zip(sinks, sent):
        assert [bytes(pmt.u8vector_elements(pmt.cdr(sink.get_message(i))))
                for i in range(30)] == payloads
    assert (transmitter.sent(), transmitter.dropped()) == (90, 5)
    # Users are served alone only until the first reports, while the buffers fill.
    assert transmitter.frames() < 60


def test_the_command_receives_one_users_packets(gr_mimo, tmp_path):
    rng, transmitter = np.random.default_rng(4), mimo.DownlinkTransmitter("uplink-4")
    taps = [air.rayleigh_taps(rng, 1, 4, 1) for _ in range(2)]
    for user in range(2):
        transmitter.set_channel(user, np.repeat(taps[user], 52, axis=2), 1e-3)
    samples = np.hstack([transmitter.transmit(payloads)
                         for payloads in ({0: b"not mine"}, {0: b"nor this", 1: b"mine"})])
    heard = air.add_noise(rng, air.pad(air.convolve(taps[1], samples), 200, 200), 30)
    np.save(tmp_path / "heard.npy", heard.astype(np.complex64))
    result = gr_mimo("rx --format uplink-4 --in heard.npy --user 1 --downlink --json")
    assert [json.loads(line)["payload"] for line in result.stdout.splitlines()] == [b"mine".hex()]

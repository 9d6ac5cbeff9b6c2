# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitors, the report sinks and the packet source."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo
from link_graphs import Mailbox, chain, feed, finish, pdu, random_packets, run, wait_until

TAPS = np.array([[[1, 0.5], [0.3j, 0.1]], [[0.2, -0.1j], [0.8, 0.3]]])
BACKOFF = 10 ** (-12 / 20)


def response(format):
    """What TAPS do to each used tone."""
    tones = np.array(mimo.load_format(format).used_tones)
    return BACKOFF * TAPS @ np.exp(-2j * np.pi * np.outer(range(2), tones) / 64)


def messages(port, format="2x2", modulations=("qpsk",), packets=1, snr_db=50):
    """What a Receiver says on `port` of frames that went through TAPS."""
    payloads = random_packets([300] * packets)
    bursts = [np.hstack([transmitter.transmit(payload) for payload in payloads])
              for transmitter in (mimo.Transmitter(format, modulation, user=user, gap=200)
                                  for user, modulation in enumerate(modulations))]
    length = max(burst.shape[1] for burst in bursts)
    sent = np.vstack([np.pad(burst, [(0, 0), (0, length - burst.shape[1])]) for burst in bursts])
    top, receiver = gr.top_block(), mimo.receiver(format, 2)
    feed(top, receiver, mimo.Channel(2, 2, snr_db=snr_db, matrix=TAPS).apply(sent))
    mailbox = Mailbox(top, receiver, port)
    run(top)
    return [mailbox.store.get_message(index) for index in range(len(mailbox))]


def post(block, port, messages):
    for message in messages:
        block.to_basic_block()._post(pmt.intern(port), message)


def shown(monitor, port, messages, vector=1, then=()):
    """The monitor's outputs. The messages in `then` come after its first update."""
    top = gr.top_block()
    kind = blocks.vector_sink_c if port == "symbols" else blocks.vector_sink_f
    sinks = [kind(vector) for _ in range(monitor.output_signature().max_streams())]
    for index, sink in enumerate(sinks):
        top.connect((monitor, index), sink)
    post(monitor, port, messages)
    top.start()
    wait_until(lambda: all(sink.data() for sink in sinks))
    post(monitor, port, then)
    wait_until(lambda: monitor.to_basic_block().empty_p(pmt.intern(port)))
    top.stop()
    top.wait()
    return np.array([sink.data() for sink in sinks])


def deliver(sink, messages):
    top, idle = gr.top_block(), mimo.packet_source(mimo.transmitter("siso"), rate=0)
    top.msg_connect(idle, "pdus", sink, "reports")
    post(sink, "reports", messages)
    top.start()
    top.stop()
    top.wait()


def junk():
    return [pmt.PMT_NIL, pmt.from_long(3), pmt.cons(pmt.PMT_T, pmt.PMT_F), pdu(b"x"),
            pmt.to_pmt({"user": 9}), pmt.to_pmt({"user": "me", "start": 1, "failed_stage": 2})]


def test_each_user_has_its_own_constellation():
    heard = messages("symbols", "uplink-2", ["bpsk", "qpsk"])
    bpsk, qpsk = shown(mimo.constellation_monitor("uplink-2", points=4000), "symbols", heard)
    assert len(bpsk) == 4000
    assert np.allclose(bpsk ** 2, 1, atol=0.3) and np.allclose(qpsk ** 4, -1, atol=0.5)


def test_each_stream_has_its_own_constellation():
    (heard,) = messages("symbols")
    values = np.zeros((mimo.report_to_dict(heard)["payload_symbols"], 2, 48), np.complex64)
    values[:, 1] = 1j
    message = pmt.cons(pmt.car(heard), pmt.to_pmt(values.ravel()))
    outputs = shown(mimo.constellation_monitor("2x2", points=100), "symbols", [message])
    assert outputs.tolist() == [[0] * 100, [1j] * 100]


@pytest.mark.parametrize("format, users", [("2x2", 1), ("uplink-2", 2)])
def test_the_channel_monitor_shows_the_response_of_each_link(format, users):
    heard = messages("reports", format, ["qpsk"] * users)
    outputs = shown(mimo.channel_monitor(format, 2), "reports", heard, vector=52)
    expected = 20 * np.log10(abs(response(format)))
    assert np.allclose(outputs.reshape(2, 2, 2, 52), expected[:, :, None], atol=0.5)


def test_the_quality_monitor_shows_the_snr_and_each_streams_sinr():
    heard = messages("reports", snr_db=20)
    (snr_db,) = shown(mimo.quality_monitor("2x2", "snr_db"), "reports", heard)
    assert snr_db == pytest.approx([20] * 16, abs=1.5)
    sinr_db = shown(mimo.quality_monitor("2x2"), "reports", heard)
    assert np.array_equal(sinr_db[:, 0], mimo.report_to_dict(heard[0])["sinr_db"])


def test_a_flood_gives_one_update_in_an_interval_from_the_newest_frame():
    old, new = (messages("reports", snr_db=snr_db) for snr_db in (10, 30))
    monitor = mimo.quality_monitor("2x2", "snr_db", interval_s=3600)
    (snr_db,) = shown(monitor, "reports", old * 1000 + new, then=old * 1000)
    assert snr_db == pytest.approx([30] * 16, abs=1.5)


def test_a_monitor_counts_wrong_messages_and_goes_on():
    monitor = mimo.quality_monitor("2x2", "snr_db")
    (snr_db,) = shown(monitor, "reports", junk() + messages("reports", snr_db=20))
    assert snr_db == pytest.approx([20] * 16, abs=1.5) and monitor.dropped() == len(junk())


@pytest.mark.parametrize("make, port", [
    (lambda: mimo.constellation_monitor("4x4"), "symbols"),
    (lambda: mimo.quality_monitor("4x4"), "reports")])
def test_a_monitor_drops_the_frames_of_another_format(make, port):
    monitor = make()
    assert not shown(monitor, port, messages(port)).any() and monitor.dropped() == 1


def test_the_log_holds_every_channel_and_opens_at_any_time(tmp_path):
    log = mimo.channel_log(tmp_path / "log.npy")
    assert len(np.load(tmp_path / "log.npy")) == 0
    heard = messages("reports", packets=5)
    time = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.25))
    heard[4] = pmt.dict_add(heard[4], pmt.intern("rx_time"), time)
    other_shape = messages("reports", "uplink-2", ["qpsk"] * 2)
    deliver(log, heard[:2] + junk() + other_shape + heard[2:])
    records = np.load(tmp_path / "log.npy")
    assert records["seq"].tolist() == [0, 1, 2, 3, 4] and records["crc_ok"].all()
    assert np.isnan(records["rx_time"][:4]).all() and records["rx_time"][4] == 7.25
    assert np.allclose(abs(records["channel"]), abs(response("2x2")), atol=0.005)
    assert (log.records, log.dropped()) == (5, len(junk()) + 2)

    # A program that is killed in the middle of a record leaves a part of it.
    with open(tmp_path / "log.npy", "ab") as file:
        file.write(b"part")
    assert len(np.load(tmp_path / "log.npy")) == 5


def test_the_printer_ends_with_each_users_totals(capsys):
    heard = messages("reports", "uplink-2", ["qpsk"] * 2, packets=3)
    heard[-1] = pmt.dict_add(heard[-1], pmt.intern("failed_stage"), pmt.intern("crc"))
    deliver(mimo.report_printer(interval_s=3600), junk() + heard)
    assert [line.partition(", SNR")[0] for line in capsys.readouterr().out.splitlines()] == [
        "user 0: 3 packets, 900 bytes, 0 failed", "user 1: 2 packets, 600 bytes, 1 failed"]


def test_an_unlimited_source_loses_nothing_to_a_short_queue():
    top = gr.top_block()
    transmitter, receiver = chain(top, [mimo.transmitter("2x2", gap=100, queue_limit=16),
                                        mimo.receiver("2x2", 2)])
    source = mimo.packet_source(transmitter, packet_size=700, rate=float("inf"), count=300, seed=5)
    top.msg_connect(source, "pdus", transmitter, "pdus")
    mailbox = Mailbox(top, receiver, "pdus")
    run(top)
    random = np.random.default_rng(5)
    assert mailbox.payloads() == [random.integers(256, size=700, dtype=np.uint8).tobytes()
                                  for _ in range(300)]


def test_the_source_keeps_its_rate_and_can_pause(monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr(mimo.traffic, "time", type("Clock", (), {"monotonic": lambda: now_s[0]}))
    top, transmitter = gr.top_block(), mimo.transmitter("siso")
    source = mimo.packet_source(transmitter, rate=64)
    top.msg_connect(source, "pdus", transmitter, "pdus")
    top.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    top.start()
    wait_until(lambda: source._thread is not None)
    for step in range(1, 6):
        now_s[0] = step * 4 / 64
        wait_until(lambda: source.sent() >= 4 * step)
    source.set_rate(0)
    now_s[0] += 100
    finish(source.to_basic_block())
    top.wait()
    assert transmitter.sent() == source.sent() == 20


@pytest.mark.parametrize("make, reason", [
    (lambda: mimo.packet_source(None), "transmitter is None"),
    (lambda: mimo.packet_source(mimo.transmitter("2x2"), packet_size=0), "packet_size is 0"),
    (lambda: mimo.packet_source(mimo.transmitter("2x2"), rate=-1), "rate is -1"),
    (lambda: mimo.constellation_monitor("2x2", points=0), "points is 0"),
    (lambda: mimo.channel_monitor("2x2", 17), "rx_antennas is 17"),
    (lambda: mimo.quality_monitor("2x2", "ber"), "measure is 'ber'"),
    (lambda: mimo.report_printer(-1), "interval_s is -1"),
    (lambda: mimo.channel_log("/no/such/folder/log.npy"), "log.npy: No such file"),
])
def test_a_wrong_setting_is_named(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate control over virtual USRPs, with the feedback on a reverse link."""

import argparse
from typing import Any

from gnuradio import gr, mimo, uhd

SAMP_RATE = 500e3
PACKET_BYTES = 1000
# One subband is enough to turn a stream off, and keeps the header short.
FORMAT = mimo.FrameFormat(antennas=2, subbands=1)
# The virtual USRP's SNR at a transmit gain of 0 dB.
FULL_SNR_DB = 40


class Link:
    """One direction, from a Transmitter to a Receiver, through the medium that `args` names."""

    def __init__(self, graph: gr.top_block, args: str, format: Any, rx_antennas: int,
                 snr_db: float, **sending: Any) -> None:
        antennas = mimo.load_format(format).antennas
        sink = uhd.usrp_sink(args, uhd.stream_args("fc32", channels=[*range(antennas)]),
                             "packet_len")
        source = uhd.usrp_source(args, uhd.stream_args("fc32", channels=[*range(rx_antennas)]))
        sink.set_samp_rate(SAMP_RATE)
        source.set_samp_rate(SAMP_RATE)
        self.transmitter = mimo.transmitter(format, **sending)
        self.scheduler = mimo.burst_scheduler(antennas, SAMP_RATE, sink, max_lead_s=0.1)
        self.receiver = mimo.receiver(format, rx_antennas, samp_rate=SAMP_RATE)
        for antenna in range(antennas):
            sink.set_center_freq(2.45e9, antenna)
            sink.set_gain(snr_db - FULL_SNR_DB, antenna)
            graph.connect((self.transmitter, antenna), (self.scheduler, antenna), (sink, antenna))
        for antenna in range(rx_antennas):
            source.set_center_freq(2.45e9, antenna)
            graph.connect((source, antenna), (self.receiver, antenna))


def closed_loop(graph: gr.top_block, snr_db: float, loss: float = 0, channel: str = "",
                precoder: str = "none") -> Link:
    """Builds both directions, at one SNR, and returns the forward one."""
    forward = Link(graph, f"type=virtual,serial=near,medium=forward,paced=1,{channel}",
                   FORMAT, 2, snr_db, rate_control="target", precoder=precoder)
    reverse = Link(graph, "type=virtual,serial=far,medium=reverse,paced=1", "siso", 1, snr_db,
                   modulation="bpsk")
    feedback = mimo.link_feedback(FORMAT, every=4, loss=loss)
    graph.msg_connect(forward.receiver, "reports", feedback, "reports")
    graph.msg_connect(feedback, "feedback", reverse.transmitter, "pdus")
    graph.msg_connect(reverse.receiver, "pdus", forward.transmitter, "feedback")
    return forward


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr", type=float, default=20, help="in dB, from 0 to 40")
    parser.add_argument("--loop-loss", type=float, default=0, help="of the feedback, from 0 to 1")
    options = parser.parse_args()

    top = gr.top_block()
    link = closed_loop(top, options.snr, options.loop_loss)
    packets = mimo.packet_source(link.transmitter, PACKET_BYTES, rate=1000)
    printer = mimo.report_printer()
    top.msg_connect(packets, "pdus", link.transmitter, "pdus")
    top.msg_connect(link.receiver, "reports", printer, "reports")
    top.run()
    print(link.transmitter.loop_counters())

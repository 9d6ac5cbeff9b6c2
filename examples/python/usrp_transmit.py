# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends test packets from two antennas of a USRP, until Ctrl-C."""

import argparse

from gnuradio import gr, mimo, uhd

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--args", default="type=virtual,medium=example,paced=1",
                    help="UHD device arguments")
parser.add_argument("--freq", type=float, default=0, help="in hertz; a real radio needs it")
parser.add_argument("--samp-rate", type=float, default=1e6)
parser.add_argument("--tx-gain", type=float, default=0, help="in dB")
options = parser.parse_args()
try:
    carrier = mimo.carrier_frequency(options.args, options.freq)
except ValueError as error:
    parser.error(str(error))

sink = uhd.usrp_sink(options.args, uhd.stream_args("fc32", channels=[0, 1]), "packet_len")
sink.set_samp_rate(options.samp_rate)
sink.set_time_unknown_pps(uhd.time_spec(0))
for antenna in range(2):
    sink.set_center_freq(carrier, antenna)
    sink.set_gain(options.tx_gain, antenna)
    sink.set_antenna("TX/RX", antenna)

transmitter = mimo.transmitter("2x2")
source = mimo.packet_source(transmitter)
scheduler = mimo.burst_scheduler(2, sink.get_samp_rate(), sink)

graph = gr.top_block()
graph.msg_connect(source, "pdus", transmitter, "pdus")
for antenna in range(2):
    graph.connect((transmitter, antenna), (scheduler, antenna), (sink, antenna))
graph.run()

# SPDX-License-Identifier: GPL-3.0-or-later
"""One USRP sends to itself on two channels. Put at least 30 dB of attenuation in each cable."""

import argparse

from gnuradio import gr, mimo, uhd

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--args", default="type=virtual", help="UHD device arguments")
parser.add_argument("--freq", type=float, default=0, help="in hertz; a real radio needs it")
parser.add_argument("--samp-rate", type=float, default=1e6)
parser.add_argument("--tx-gain", type=float, default=0, help="in dB")
parser.add_argument("--rx-gain", type=float, default=0, help="in dB")
options = parser.parse_args()
try:
    carrier = mimo.carrier_frequency(options.args, options.freq)
except ValueError as error:
    parser.error(str(error))

channels = uhd.stream_args("fc32", channels=[0, 1])
sink = uhd.usrp_sink(options.args, channels, "packet_len")
usrp = uhd.usrp_source(options.args, channels)
for block, gain, connector in ((sink, options.tx_gain, "TX/RX"), (usrp, options.rx_gain, "RX2")):
    block.set_samp_rate(options.samp_rate)
    for antenna in range(2):
        block.set_center_freq(carrier, antenna)
        block.set_gain(gain, antenna)
        block.set_antenna(connector, antenna)
sink.set_time_unknown_pps(uhd.time_spec(0))

transmitter = mimo.transmitter("2x2")
source = mimo.packet_source(transmitter)
scheduler = mimo.burst_scheduler(2, sink.get_samp_rate(), sink)
receiver = mimo.receiver("2x2", rx_antennas=2, samp_rate=usrp.get_samp_rate())
printer = mimo.report_printer()

graph = gr.top_block()
graph.msg_connect(source, "pdus", transmitter, "pdus")
for antenna in range(2):
    graph.connect((transmitter, antenna), (scheduler, antenna), (sink, antenna))
    graph.connect((usrp, antenna), (receiver, antenna))
graph.msg_connect(receiver, "reports", printer, "reports")
graph.run()

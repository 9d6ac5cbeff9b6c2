# SPDX-License-Identifier: GPL-3.0-or-later
"""usrp_loopback without its receiver: the samples go to zeromq_receiver, with their tags."""

import argparse

from gnuradio import blocks, gr, mimo, uhd, zeromq

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--args", default="type=virtual", help="UHD device arguments")
parser.add_argument("--freq", type=float, default=0, help="in hertz; a real radio needs it")
parser.add_argument("--samp-rate", type=float, default=1e6)
parser.add_argument("--tx-gain", type=float, default=0, help="in dB")
parser.add_argument("--rx-gain", type=float, default=0, help="in dB")
parser.add_argument("--address", default="tcp://127.0.0.1:52010")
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
# One socket carries both antennas, so that they cannot slip against each other.
join = blocks.streams_to_vector(gr.sizeof_gr_complex, 2)
push = zeromq.push_sink(gr.sizeof_gr_complex, 2, options.address, pass_tags=True)

graph = gr.top_block()
graph.msg_connect(source, "pdus", transmitter, "pdus")
for antenna in range(2):
    graph.connect((transmitter, antenna), (scheduler, antenna), (sink, antenna))
    graph.connect((usrp, antenna), (join, antenna))
graph.connect(join, push)
graph.run()

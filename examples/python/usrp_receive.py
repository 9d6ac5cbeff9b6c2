# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives the packets of usrp_transmit on two antennas of a USRP, until Ctrl-C."""

import argparse

from gnuradio import gr, mimo, uhd

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--args", default="type=virtual,medium=example,paced=1",
                    help="UHD device arguments")
parser.add_argument("--freq", type=float, default=0, help="in hertz; a real radio needs it")
parser.add_argument("--samp-rate", type=float, default=1e6)
parser.add_argument("--rx-gain", type=float, default=0, help="in dB")
options = parser.parse_args()
try:
    carrier = mimo.carrier_frequency(options.args, options.freq)
except ValueError as error:
    parser.error(str(error))

usrp = uhd.usrp_source(options.args, uhd.stream_args("fc32", channels=[0, 1]))
usrp.set_samp_rate(options.samp_rate)
usrp.set_time_unknown_pps(uhd.time_spec(0))
for antenna in range(2):
    usrp.set_center_freq(carrier, antenna)
    usrp.set_gain(options.rx_gain, antenna)
    usrp.set_antenna("RX2", antenna)

receiver = mimo.receiver("2x2", rx_antennas=2, samp_rate=usrp.get_samp_rate())
printer = mimo.report_printer()

graph = gr.top_block()
for antenna in range(2):
    graph.connect((usrp, antenna), (receiver, antenna))
graph.msg_connect(receiver, "reports", printer, "reports")
graph.run()

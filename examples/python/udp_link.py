# SPDX-License-Identifier: GPL-3.0-or-later
"""UDP datagrams to 127.0.0.1 cross a simulated 2x2 link, and go on to another local port."""

import argparse

from gnuradio import gr, mimo, network

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--in-port", default="52001")
parser.add_argument("--out-port", default="52002")
options = parser.parse_args()

udp_in = network.socket_pdu("UDP_SERVER", "127.0.0.1", options.in_port, 65535)
transmitter = mimo.transmitter("2x2", modulation="qam16")
channel = mimo.channel(2, 2, snr_db=25)
receiver = mimo.receiver("2x2", rx_antennas=2)
udp_out = network.socket_pdu("UDP_CLIENT", "127.0.0.1", options.out_port, 65535)
printer = mimo.report_printer()

graph = gr.top_block()
graph.msg_connect(udp_in, "pdus", transmitter, "pdus")
for antenna in range(2):
    graph.connect((transmitter, antenna), (channel, antenna), (receiver, antenna))
graph.msg_connect(receiver, "pdus", udp_out, "pdus")
graph.msg_connect(receiver, "reports", printer, "reports")
graph.run()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Alamouti's code from two antennas to one, with new fading for every packet."""

from gnuradio import gr, mimo

transmitter = mimo.transmitter("alamouti")
source = mimo.packet_source(transmitter, count=50)
channel = mimo.channel(2, 1, snr_db=25, fading="rayleigh")
receiver = mimo.receiver("alamouti", rx_antennas=1)
printer = mimo.report_printer()

graph = gr.top_block()
graph.msg_connect(source, "pdus", transmitter, "pdus")
for antenna in range(2):
    graph.connect((transmitter, antenna), (channel, antenna))
graph.connect(channel, receiver)
graph.msg_connect(receiver, "reports", printer, "reports")
graph.run()

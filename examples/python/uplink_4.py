# SPDX-License-Identifier: GPL-3.0-or-later
"""Four users send at once, each with its own offset and level, to six receive antennas."""

from gnuradio import gr, mimo

transmitters = [mimo.transmitter("uplink-4", user=user) for user in range(4)]
sources = [mimo.packet_source(transmitter, packet_size=200, count=50, seed=user)
           for user, transmitter in enumerate(transmitters)]
channel = mimo.channel(1, 6, users=4, snr_db=25, fading="rayleigh", taps=4, decay_db=3,
                       cfo_hz=[0, 30, -20, 10], gain_db=[0, -2, -4, -6])
receiver = mimo.receiver("uplink-4", rx_antennas=6)
printer = mimo.report_printer()

graph = gr.top_block()
for user in range(4):
    graph.msg_connect(sources[user], "pdus", transmitters[user], "pdus")
    graph.connect(transmitters[user], (channel, user))
for antenna in range(6):
    graph.connect((channel, antenna), (receiver, antenna))
graph.msg_connect(receiver, "reports", printer, "reports")
graph.run()

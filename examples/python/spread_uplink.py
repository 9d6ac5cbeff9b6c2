# SPDX-License-Identifier: GPL-3.0-or-later
"""Six users send at once on one carrier, each with its own code, to two receive antennas."""

from gnuradio import gr, mimo

transmitters = [mimo.transmitter("spread-6", user=user) for user in range(6)]
sources = [mimo.packet_source(transmitter, packet_size=200, count=50, seed=user)
           for user, transmitter in enumerate(transmitters)]
channel = mimo.channel(1, 2, users=6, snr_db=25, fading="rayleigh", taps=6, tap_spacing=2,
                       cfo_hz=[0, 300, -200, 100, -400, 50], gain_db=[0, -2, -4, -6, -8, -10])
receiver = mimo.receiver("spread-6", rx_antennas=2)
printer = mimo.report_printer()

graph = gr.top_block()
for user in range(6):
    graph.msg_connect(sources[user], "pdus", transmitters[user], "pdus")
    graph.connect(transmitters[user], (channel, user))
for antenna in range(2):
    graph.connect((channel, antenna), (receiver, antenna))
graph.msg_connect(receiver, "reports", printer, "reports")
graph.run()

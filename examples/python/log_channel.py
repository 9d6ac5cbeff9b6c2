# SPDX-License-Identifier: GPL-3.0-or-later
"""Logs the channel matrices of a fading 2x2 link to channels.npy, and opens it with NumPy."""

import numpy as np
from gnuradio import gr, mimo

transmitter = mimo.transmitter("2x2")
source = mimo.packet_source(transmitter, count=100)
channel = mimo.channel(2, 2, snr_db=30, fading="rayleigh", taps=4, decay_db=3)
receiver = mimo.receiver("2x2", rx_antennas=2)
log = mimo.channel_log("channels.npy")
printer = mimo.report_printer()

graph = gr.top_block()
graph.msg_connect(source, "pdus", transmitter, "pdus")
for antenna in range(2):
    graph.connect((transmitter, antenna), (channel, antenna), (receiver, antenna))
graph.msg_connect(receiver, "reports", log, "reports")
graph.msg_connect(receiver, "reports", printer, "reports")
graph.run()

matrices = np.load("channels.npy")["channel"].transpose(0, 3, 1, 2)  # [frame, tone, rx, tx]
print(f"{len(matrices)} frames, median condition number {np.median(np.linalg.cond(matrices)):.1f}")

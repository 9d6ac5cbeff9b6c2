# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver, stage by stage, with a probe on the detector's equalised symbols."""

import numpy as np
from gnuradio import blocks, gr, mimo

format = mimo.load_format("2x2")
transmitter = mimo.transmitter(format)
source = mimo.packet_source(transmitter, count=50)
channel = mimo.channel(2, 2, snr_db=25)
stages = [mimo.frame_sync(format, 2), mimo.ofdm_demodulator(format, 2),
          mimo.channel_estimator(format, 2), mimo.detector(format, 2)]
decoder = mimo.decoder(format)
printer = mimo.report_printer()
probe = blocks.vector_sink_c(format.data_count)

graph = gr.top_block()
graph.msg_connect(source, "pdus", transmitter, "pdus")
for port in range(2):
    graph.connect(*((block, port) for block in (transmitter, channel, *stages, decoder)))
graph.connect((stages[-1], 2), probe)  # The symbols follow the two ports of LLRs.
graph.msg_connect(decoder, "reports", printer, "reports")
graph.run()

print("stream 0 begins", np.round(probe.data()[:4], 2))

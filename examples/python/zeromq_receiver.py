# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes the samples of zeromq_radio in a process of its own, until Ctrl-C."""

import argparse

from gnuradio import blocks, gr, mimo, zeromq

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--samp-rate", type=float, default=1e6)
parser.add_argument("--address", default="tcp://127.0.0.1:52010")
options = parser.parse_args()

pull = zeromq.pull_source(gr.sizeof_gr_complex, 2, options.address, pass_tags=True)
split = blocks.vector_to_streams(gr.sizeof_gr_complex, 2)
receiver = mimo.receiver("2x2", rx_antennas=2, samp_rate=options.samp_rate)
printer = mimo.report_printer()

graph = gr.top_block()
graph.connect(pull, split)
for antenna in range(2):
    graph.connect((split, antenna), (receiver, antenna))
graph.msg_connect(receiver, "reports", printer, "reports")
graph.run()

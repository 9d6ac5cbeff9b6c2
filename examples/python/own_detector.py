# SPDX-License-Identifier: GPL-3.0-or-later
"""Your own detector as a Python block, between the Channel Estimator and the Decoder."""

import numpy as np
import pmt
from gnuradio import gr, mimo


class ZeroForcing(gr.sync_block):
    """Zero forcing for one user's QPSK."""

    def __init__(self, tones: int = 48, rx_antennas: int = 2, streams: int = 2) -> None:
        super().__init__("Zero Forcing", [(np.complex64, tones)] * rx_antennas,
                         [(np.float32, 8 * tones)] * streams)
        self.inverse = np.zeros((tones, streams, rx_antennas))

    def work(self, inputs: list, outputs: list) -> int:
        for item in range(len(inputs[0])):
            for tag in self.get_tags_in_window(0, item, item + 1, pmt.intern("mimo_frame")):
                channel = pmt.to_python(tag.value)["channel"]
                if channel.size:  # A frame whose header failed has none.
                    channel = channel.reshape(len(inputs), len(outputs), -1)
                    self.inverse = np.linalg.pinv(channel.transpose(2, 0, 1))
            symbols = np.einsum("ksr,rk->sk", self.inverse, [port[item] for port in inputs])
            for port, stream in zip(outputs, symbols):
                llrs = port[item].reshape(-1, 8)
                llrs[:] = 0
                llrs[:, 0], llrs[:, 1] = stream.real, stream.imag
        return len(inputs[0])


format = mimo.load_format("2x2")
transmitter = mimo.transmitter(format, modulation="qpsk")
source = mimo.packet_source(transmitter, count=50)
channel = mimo.channel(2, 2, snr_db=25)
stages = [mimo.frame_sync(format, 2), mimo.ofdm_demodulator(format, 2),
          mimo.channel_estimator(format, 2), ZeroForcing(format.data_count), mimo.decoder(format)]
printer = mimo.report_printer()

graph = gr.top_block()
graph.msg_connect(source, "pdus", transmitter, "pdus")
for port in range(2):
    graph.connect(*((block, port) for block in (transmitter, channel, *stages)))
graph.msg_connect(stages[-1], "reports", printer, "reports")
graph.run()

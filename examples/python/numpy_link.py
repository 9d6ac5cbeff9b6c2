# SPDX-License-Identifier: GPL-3.0-or-later
"""A 2x2 link on NumPy arrays, without a flowgraph."""

import numpy as np
from gnuradio import mimo

format = mimo.load_format("2x2")
transmitter = mimo.Transmitter(format, modulation="qam16", code="conv:3/4", gap=100)
channel = mimo.Channel(2, 2, snr_db=30, fading="rayleigh", taps=4, seed=1)
receiver = mimo.Receiver(format, rx_antennas=2)

samples = np.hstack([transmitter.transmit(f"packet {n}".encode()) for n in range(3)])
for report in receiver.push(channel.apply(samples)) + receiver.flush():
    print(report["payload"], f"CRC {report['crc_ok']}, SNR {report['snr_db']:.1f} dB")

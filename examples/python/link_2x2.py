# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated 2x2 link, with live constellations, channel response and sliders."""

import signal
from typing import Callable

from gnuradio import gr, mimo, qtgui
from PyQt5 import QtCore, QtWidgets, sip

application = QtWidgets.QApplication([])
format = mimo.load_format("2x2")
transmitter = mimo.transmitter(format, modulation="qam16")
source = mimo.packet_source(transmitter)
channel = mimo.channel(2, 2, snr_db=30, fading="rayleigh", taps=4, decay_db=3, hold_fading=True)
receiver = mimo.receiver(format, rx_antennas=2)
printer = mimo.report_printer()
symbols = mimo.constellation_monitor(format, points=1024)
response = mimo.channel_monitor(format, rx_antennas=2)
symbol_plot = qtgui.const_sink_c(1024, "Streams", 2, None)
response_plot = qtgui.vector_sink_f(format.used_count, 0, 1, "Used tone", "dB", "Links", 4, None)
response_plot.set_y_axis(-50, 0)

graph = gr.top_block()
graph.msg_connect(source, "pdus", transmitter, "pdus")
for antenna in range(2):
    graph.connect((transmitter, antenna), (channel, antenna), (receiver, antenna))
graph.msg_connect(receiver, "reports", printer, "reports")
graph.msg_connect(receiver, "reports", response, "reports")
graph.msg_connect(receiver, "symbols", symbols, "symbols")

window = QtWidgets.QWidget(windowTitle="2x2 link")
layout = QtWidgets.QFormLayout(window)
for monitor, plot, ports in ((symbols, symbol_plot, 2), (response, response_plot, 4)):
    for port in range(ports):
        graph.connect((monitor, port), (plot, port))
    plot.set_update_time(0.05)
    layout.addRow(sip.wrapinstance(plot.qwidget(), QtWidgets.QWidget))


def add_slider(label: str, low: int, high: int, value: int, setter: Callable) -> None:
    slider = QtWidgets.QSlider(QtCore.Qt.Horizontal, minimum=low, maximum=high, value=value)
    slider.valueChanged.connect(setter)
    layout.addRow(label, slider)


add_slider("SNR, 0 to 40 dB", 0, 40, 30, channel.set_snr_db)
add_slider("Frequency offset, ±10 kHz", -10000, 10000, 0, channel.set_cfo_hz)

# Python sees Ctrl-C only when Qt calls into it, as this timer does.
signal.signal(signal.SIGINT, lambda *_: application.quit())
timer = QtCore.QTimer(timeout=lambda: None)
timer.start(200)
graph.start()
window.show()
application.exec_()
graph.stop()
graph.wait()

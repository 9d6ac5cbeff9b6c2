# SPDX-License-Identifier: GPL-3.0-or-later
"""Both ends of a link in one flowgraph, fed and emptied by the calling thread."""

import itertools
import time
from typing import Any, Generator, Iterable, Iterator, Sequence

import numpy as np
import pmt
from gnuradio import gr

from ..mimo_python import report_to_dict
from .transfer import Packet, Report

# Packets that a Transmitter may have waiting. With the stream buffers, this also bounds the
# messages in an Inbox.
QUEUE_PACKETS = 64
POLL_INTERVAL_S = 0.001


class Inbox(gr.basic_block):
    """Keeps messages until they are taken, even those that arrive as the flowgraph ends."""

    def __init__(self) -> None:
        super().__init__("inbox", None, None)
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)

    def take(self) -> Iterator[Any]:
        block = self.to_basic_block()
        while not block.empty_p(self._port):
            yield block.delete_head_nowait(self._port)


def post_packet(transmitter: gr.basic_block, packet: Packet) -> None:
    metadata = pmt.to_pmt({"seq": packet.seq, "last": packet.last})
    data = pmt.init_u8vector(len(packet.payload), np.frombuffer(packet.payload, np.uint8))
    transmitter.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(metadata, data))


def post_done(transmitter: gr.basic_block) -> None:
    transmitter.to_basic_block()._post(pmt.intern("system"),
                                       pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def connect_antennas(graph: gr.top_block, sources: Sequence[gr.basic_block],
                     sink: gr.basic_block) -> None:
    """Joins all outputs of the sources, in turn, to the inputs of the sink."""
    outputs = [(source, port) for source in sources
               for port in range(source.output_signature().min_streams())]
    for port, output in enumerate(outputs):
        graph.connect(output, (sink, port))


class Link:
    """Each user's Transmitter, a medium with a port for every antenna, and a Receiver."""

    def __init__(self, transmitters: Sequence[gr.basic_block], medium: gr.basic_block,
                 receiver: gr.basic_block) -> None:
        self.graph = gr.top_block(catch_exceptions=True)
        self._transmitters = transmitters
        self._reports = Inbox()
        connect_antennas(self.graph, transmitters, medium)
        connect_antennas(self.graph, [medium], receiver)
        self.graph.msg_connect(receiver, "reports", self._reports, "in")

    def run(self, packets: Sequence[Iterable[Packet]]) -> Generator[Report, None, None]:
        """Sends each user's packets, and yields the reports until the last frame is through."""
        self.graph.start()
        try:
            for turn in itertools.zip_longest(*packets):
                while any(block.queued() >= QUEUE_PACKETS for block in self._transmitters):
                    time.sleep(POLL_INTERVAL_S)
                    yield from map(report_to_dict, self._reports.take())
                for block, packet in zip(self._transmitters, turn):
                    if packet is not None:
                        post_packet(block, packet)
                yield from map(report_to_dict, self._reports.take())
            for block in self._transmitters:
                post_done(block)
            self.graph.wait()
            yield from map(report_to_dict, self._reports.take())
        finally:
            self.graph.stop()
            self.graph.wait()

# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo demo."""

import contextlib
import filecmp
from collections import deque
from pathlib import Path
from typing import Optional

import click
import numpy as np
import pmt

from .. import mimo_python as core
from ..documents import blame
from . import console, options
from .flowgraph import Inbox, Link
from .link import simulated_medium
from .statistics import Statistics
from .transfer import Assembler, Report, cut

MODULATION, CODE, PACKET_BYTES = "qam16", "conv:1/2", 1500
TAPS, OFFSET_TONES, CLOCK_PPM = 6, 0.3, 10
FILE_BYTES = 300_000
FRAMES_PLOTTED, FRAMES_IN_CONSTELLATION = 200, 12


@click.command()
@click.option("--in", "source", type=click.Path(exists=True, dir_okay=False, path_type=Path),
              show_default="random bytes", help="The file to send.")
@click.option("--out", "folder", type=click.Path(file_okay=False, path_type=Path),
              default="gr-mimo-demo", metavar="FOLDER", help="For the files and the picture.")
@click.option("--snr", type=float, default=30.0, metavar="DB",
              help="Signal over noise power at each receive antenna.")
def demo(source: Optional[Path], folder: Path, snr: float) -> int:
    """Send a file over a simulated, fading 2x2 link, check it, and draw what arrived."""
    from .picture import draw_link  # Loads Matplotlib.

    format = core.FrameFormat("2x2")
    receiver, symbols_inbox = core.receiver(format, 2), Inbox()
    medium = simulated_medium(format, 2, OFFSET_TONES, snr_db=snr, fading="rayleigh", taps=TAPS,
                              clock_ppm=CLOCK_PPM, seed=1)
    link = Link([core.transmitter(format, MODULATION, CODE)], medium, receiver)
    link.graph.msg_connect(receiver, "symbols", symbols_inbox, "in")

    received, picture = folder / "received.bin", folder / "link.png"
    with blame(folder):
        folder.mkdir(parents=True, exist_ok=True)
        if source is None:
            source = folder / "sent.bin"
            source.write_bytes(np.random.default_rng(1).bytes(FILE_BYTES))
    options.refuse_to_overwrite([source], [received, picture])
    if source.stat().st_size == 0:
        raise ValueError(f"{source}: the file is empty, and a packet needs at least one byte")

    statistics = Statistics()
    latest: deque[Report] = deque(maxlen=FRAMES_PLOTTED)
    symbols: deque[object] = deque(maxlen=FRAMES_IN_CONSTELLATION)
    with open(source, "rb") as sent, open(received, "wb") as file, \
            contextlib.closing(link.run([cut(sent, PACKET_BYTES)])) as reports:
        assembler = Assembler(file, format.has_header)
        for report in reports:
            assembler.add(report)
            statistics.add(report)
            latest.append(report)
            symbols.extend(symbols_inbox.take())
    symbols.extend(symbols_inbox.take())

    is_identical = filecmp.cmp(source, received, shallow=False)
    title = (f"2x2 spatial multiplexing, {MODULATION}, {CODE}, over {TAPS} Rayleigh paths at "
             f"{snr:g} dB SNR")
    print(f"{title},\nwith offsets of {OFFSET_TONES} tones and {CLOCK_PPM} ppm.\n",
          statistics.table(), "", sep="\n")
    print(f"{received} is identical to {source}." if is_identical
          else f"{received} differs from {source}: {assembler.shortfall() or 'corrupt'}.")
    if symbols:
        streams = np.vstack([np.reshape(pmt.c32vector_elements(pmt.cdr(pdu)), (-1, format.streams))
                             for pdu in symbols]).T
        draw_link(picture, title, format, MODULATION, streams,
                  [report for report in latest if len(report["sinr_db"])])
        print(f"{picture} shows the constellations and the channel.")
    return console.DONE if is_identical else console.INCOMPLETE

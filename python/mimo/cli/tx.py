# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo tx."""

import itertools
from typing import Iterable, Optional

import click

from .. import mimo_python as core
from ..documents import blame
from ..recordings import Writer, create_recording, recording_files
from . import console, options
from .console import counted
from .transfer import Packet, cut


def payload_symbols(format: core.FrameFormat, packet_size: int, modulation: str, code: str) -> int:
    length = core.Transmitter(format, modulation, code).burst_length(packet_size)
    return (length - format.lead_length) // format.symbol_length


def _capacity(transmitter: core.Transmitter, packet_size: int) -> int:
    """The largest packet whose frame is no longer than that of `packet_size` bytes."""
    length = transmitter.burst_length(packet_size)
    while (packet_size < options.MAX_PACKET_BYTES
           and transmitter.burst_length(packet_size + 1) == length):
        packet_size += 1
    return packet_size


def send_to_recording(packets: Iterable[Packet], transmitter: core.Transmitter,
                      recording: Writer) -> tuple[int, int]:
    """Returns how many packets and bytes there were."""
    count = size = 0
    for packet in packets:
        recording.write(transmitter.transmit(packet.payload, seq=packet.seq, last=packet.last))
        count, size = count + 1, size + len(packet.payload)
    return count, size


@click.command()
@options.format
@click.option("--in", "source", required=True, metavar="FILE",
              help="The file to send; - is standard input.")
@click.option("--out", required=True, multiple=True, metavar="REC",
              help="A SigMF, .npy or .mat file; or raw files, one --out for each antenna.")
@options.modulation
@options.code
@options.packet_size
@options.gap
@click.option("--user", type=click.IntRange(0, 1 << 16), default=0, metavar="U",
              help="Which user of an uplink this is.")
@click.option("--backoff", type=float, default=12.0, metavar="DB",
              help="Mean power of each antenna, below full scale.")
@options.sample_type
@options.samp_rate
def tx(format: core.FrameFormat, source: str, out: tuple[str, ...], modulation: str, code: str,
       packet_size: int, gap: int, user: int, backoff: float, sample_type: Optional[str],
       samp_rate: Optional[float]) -> None:
    """Cut a file into packets and write their frames to a recording."""
    transmitter = core.Transmitter(format, modulation, code, user, backoff_db=backoff, gap=gap)
    symbols = payload_symbols(format, packet_size, modulation, code)
    if not format.has_header:
        # Nothing tells the receiver a length, so every frame must be full.
        packet_size = _capacity(transmitter, packet_size)
    options.refuse_to_overwrite([source], recording_files(out))
    with blame(source):
        file = click.open_file(source, "rb")
    with file:
        packets = cut(file, packet_size)
        with blame(source):
            first = next(packets, None)
            if first is None:
                raise ValueError("the file is empty, and a packet needs at least one byte")
        packets = itertools.chain([first], packets)
        if not format.has_header:
            packets = (packet._replace(payload=packet.payload.ljust(packet_size, b"\0"))
                       for packet in packets)
        with create_recording(out, format.antennas, sample_type, samp_rate) as recording:
            count, size = send_to_recording(packets, transmitter, recording)

    print(f"{counted(size, 'byte')} in {counted(count, 'packet')}: "
          f"{counted(recording.length, 'sample')} on {counted(format.antennas, 'antenna')}, "
          f"{transmitter.clipped:,} clipped")
    if not format.has_header:
        console.note(f"these frames have no header: give rx --modulation {modulation} "
                     f"--code {code} --symbols {symbols}")

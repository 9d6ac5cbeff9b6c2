# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo tx."""

import itertools
from typing import IO, Any, Iterable, Iterator, Optional

import click
from gnuradio import gr

from .. import mimo_python as core
from ..documents import blame
from ..recordings import Writer, create_recording, recording_files
from . import console, options, radio
from .console import counted
from .live import Sender, Session
from .transfer import Packet, cut


def payload_symbols(format: core.FrameFormat, packet_size: int, modulation: str, code: str) -> int:
    length = core.Transmitter(format, modulation, code).burst_length(packet_size)
    return (length - format.lead_length) // format.symbol_length


def _capacity(transmitter: core.Transmitter, packet_size: int) -> int:
    """The largest packet whose frame is no longer than that of `packet_size` bytes."""
    length = transmitter.burst_length(packet_size)
    while (packet_size < core.MAX_PACKET_BYTES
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


def _packets(file: IO[bytes], source: str, packet_size: int, fill: bool,
             repeat: bool) -> Iterator[Packet]:
    """Reads the first at once, so that a bad file is refused before anything is sent."""
    def read() -> Iterator[Packet]:
        with blame(source):
            if repeat and not file.seekable():
                raise ValueError("--repeat needs a file that can be read again")
            yield from cut(file, packet_size)
            while repeat and file.tell():
                file.seek(0)
                yield from cut(file, packet_size)

    packets = read()
    first = next(packets, None)
    if first is None:
        raise ValueError(f"{source}: the file is empty, and a packet needs at least one byte")
    return (packet._replace(payload=packet.payload.ljust(packet_size if fill else 0, b"\0"))
            for packet in itertools.chain([first], packets))


@click.command()
@options.format
@click.option("--in", "source", required=True, metavar="FILE",
              help="The file to send; - is standard input.")
@click.option("--out", multiple=True, metavar="REC",
              help="A SigMF, .npy or .mat file; or raw files, one --out for each antenna.")
@options.modulation
@options.code
@options.packet_size
@options.gap
@click.option("--user", type=click.IntRange(0, 1 << 16), default=0, metavar="U",
              help="Which user of an uplink this is.")
@options.backoff
@options.sample_type
@options.samp_rate
@radio.options("tx")
@click.option("--repeat", is_flag=True, help="Radio: send the file again and again, until Ctrl-C.")
def tx(format: core.FrameFormat, source: str, out: tuple[str, ...], modulation: str, code: str,
       packet_size: int, gap: int, user: int, backoff: float, sample_type: Optional[str],
       samp_rate: Optional[float], repeat: bool, **radio_options: Any) -> int:
    """Cut a file into packets, and send their frames to a recording or a radio."""
    settings = radio.Settings(**radio_options)
    if bool(out) == (settings.args is not None):
        raise ValueError("give either --out for a recording or --args for a radio")
    settings.refuse_without_radio("repeat")
    transmitter = core.Transmitter(format, modulation, code, user, backoff_db=backoff, gap=gap)
    if not format.has_header:
        # Nothing tells the receiver a length, so every frame must be full.
        packet_size = _capacity(transmitter, packet_size)
    options.refuse_to_overwrite([source], recording_files(out) if out else [])
    with blame(source):
        file = click.open_file(source, "rb")
    status = console.DONE
    with file:
        packets = _packets(file, source, packet_size, not format.has_header, repeat)
        if settings.args is None:
            with create_recording(out, format.antennas, sample_type, samp_rate) as recording:
                count, size = send_to_recording(packets, transmitter, recording)
            print(f"{counted(size, 'byte')} in {counted(count, 'packet')}: "
                  f"{counted(recording.length, 'sample')} on "
                  f"{counted(format.antennas, 'antenna')}, {transmitter.clipped:,} clipped")
        else:
            console.refuse_options(["sample_type"], "is for a recording: leave it out")
            graph = gr.top_block(catch_exceptions=True)
            sender = Sender(graph, radio.Devices(settings, samp_rate), settings.args, format,
                            core.transmitter(format, modulation, code, user, backoff, gap=gap),
                            transmitter.burst_length(packet_size),
                            *radio.one_each("--advance", settings.advance or (0,), 1))
            with Session(graph, [sender], None, settings.status) as session:
                session.send([packets])
            totals = session.status.totals()
            print(f"sent {counted(totals['bursts'], 'packet')}: "
                  + ", ".join(session.status.faults(totals)))
            if session.interrupted and not repeat:
                status = console.INTERRUPTED

    if not format.has_header:
        console.note(f"these frames have no header: give rx --modulation {modulation} --code "
                     f"{code} --symbols {payload_symbols(format, packet_size, modulation, code)}")
    return status

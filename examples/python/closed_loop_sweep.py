# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the example closed_loop against the best fixed setting, over virtual USRPs.

The status is 1 if rate control gives less than 85% of that setting's throughput at any SNR.
"""

import argparse
import itertools
import math
import os
import sys
import time
from typing import Any

from closed_loop import PACKET_BYTES, SAMP_RATE, Link, closed_loop
from gnuradio import gr, mimo

LEAST_SHARE = 0.85
# Two streams, and one stream at full power from both antennas or from one.
FORMATS = ["2x2", "alamouti", "siso"]
CODES = [code for code in mimo.code_names()
         if code.split(":")[0] in ("none", "conv", "ldpc", "turbo") and "," not in code]
FIXED_PACKETS = 100
POLL_S = 0.01

Setting = tuple[str, str, str]


def throughput(graph: gr.top_block, link: Link, packets: int) -> float:
    """Bits of good packets for each sample that was sent, from the first packet on."""
    source = mimo.packet_source(link.transmitter, PACKET_BYTES, rate=1e5, count=packets)
    graph.msg_connect(source, "pdus", link.transmitter, "pdus")
    graph.start()
    try:
        while (sent := link.scheduler.counters())["bursts"] < packets:
            time.sleep(POLL_S)
        while (link.receiver.counters()["time_s"] or 0) < sent["end_s"] + POLL_S:
            time.sleep(POLL_S)
    finally:
        graph.stop()
        graph.wait()
    return (8 * PACKET_BYTES * link.receiver.counters()["packets"]
            / link.transmitter.loop_counters()["samples"])


def fixed(setting: Setting, snr_db: float, channel: str) -> float:
    """The medium is not paced, since nothing here depends on time."""
    format, modulation, code = setting
    graph = gr.top_block()
    link = Link(graph, f"type=virtual,{channel}", format, 2, snr_db, modulation=modulation,
                code=code)
    return throughput(graph, link, FIXED_PACKETS)


def best_fixed(bounds: dict[Setting, float], snr_db: float, channel: str) -> tuple[Setting, float]:
    """No setting gains from less SNR, so only those whose bound could win are measured anew."""
    measured = set()
    while (best := max(bounds, key=bounds.__getitem__)) not in measured:
        bounds[best] = fixed(best, snr_db, channel)
        measured.add(best)
    return best, bounds[best]


def adaptive(packets: int, **settings: Any) -> float:
    graph = gr.top_block()
    return throughput(graph, closed_loop(graph, **settings), packets)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--snr", type=float, nargs="+", default=range(5, 36, 5), help="in dB")
parser.add_argument("--seconds", type=float, default=10, help="of air, for each run of the loop")
parser.add_argument("--channel", default="", help="more arguments of the forward medium")
parser.add_argument("--precoder", default="none")
options = parser.parse_args()
os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")

bounds = {setting: 8 * PACKET_BYTES / mimo.Transmitter(*setting).burst_length(PACKET_BYTES)
          for setting in itertools.product(FORMATS, mimo.modulation_names(), CODES)}
print(f"SNR dB  best fixed of {len(bounds):<14} bit/s/Hz  rate control  half the feedback")
shares = []
for snr_db in sorted(options.snr, reverse=True):
    setting, best = best_fixed(bounds, snr_db, options.channel)
    if best == 0:
        parser.error(f"no setting delivers a packet at {snr_db:g} dB: raise --snr")
    packets = math.ceil(options.seconds * SAMP_RATE * best / (8 * PACKET_BYTES))
    whole, half = (adaptive(packets, snr_db=snr_db, loss=loss, channel=options.channel,
                            precoder=options.precoder) for loss in (0, 0.5))
    shares.append(whole / best)
    print(f"{snr_db:6g}  {' '.join(setting):<28} {best:8.2f}  {whole:6.2f} {whole / best:5.0%}  "
          f"{half:11.2f} {half / best:5.0%}", flush=True)
sys.exit(min(shares) < LEAST_SHARE)

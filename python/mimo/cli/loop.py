# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loop of gr_mimo link: its options, its feedback and its counts."""

import re
from collections import Counter
from typing import Any, Sequence

import click
import numpy as np
from gnuradio import gr

from .. import mimo_python as core
from . import console
from .options import lower_case
from .transfer import Report
from .tx import payload_symbols

FEEDBACK_OPTIONS = ("max_age_s", "loop_every", "loop_detail", "loop_loss")
OPTIONS = ("rate_control", "precoder", "loader", *FEEDBACK_OPTIONS)
SETTINGS_SHOWN = 4


def options(command: Any) -> Any:
    for option in reversed([
        click.option("--rate-control", type=lower_case, metavar="NAME", default="none",
                     help=f"Loop: {', '.join(core.rate_control_names())}; with settings as in "
                          "target:loss=0.01."),
        click.option("--precoder", type=lower_case, metavar="NAME", default="none",
                     help=f"Loop: {', '.join(core.precoder_names())}."),
        click.option("--loader", type=lower_case, metavar="NAME", default="none",
                     help=f"Loop: none, {', '.join(core.loader_names())}."),
        click.option("--max-age", "max_age_s", type=float, default=1.0, metavar="S",
                     help="Loop: older feedback is not used."),
        click.option("--loop-every", type=int, default=1, metavar="N",
                     help="Loop: frames for each feedback message."),
        click.option("--loop-detail", type=lower_case, default="compact", metavar="NAME",
                     help=f"Loop: {', '.join(core.feedback_detail_names())}."),
        click.option("--loop-loss", type=click.FloatRange(0, 1), default=0.0, metavar="SHARE",
                     help="Loop: drop this share of the feedback, at random.")]):
        command = option(command)
    return command


class Loop:
    """Does nothing unless rate control, a precoder or a loader is chosen."""

    def __init__(self, format: core.FrameFormat, max_age_s: float, loop_every: int,
                 loop_detail: str, loop_loss: float, **methods: str) -> None:
        self.adapts = any(name != "none" for name in methods.values())
        self.adaptation: dict[str, Any] = {**methods, "max_age_s": max_age_s}
        self._format = format
        self._settings: Counter[str] = Counter()
        if loop_detail != "full" and re.search(r"\bpredictor\s*=(?!\s*hold\b)", methods["loader"]):
            raise ValueError(f"--loop-detail is {loop_detail} but the loader has a predictor: "
                             "use full")
        if self.adapts:
            self._writer = core.link_feedback(format, loop_every, loop_detail, loop_loss)
        else:
            console.refuse_options(FEEDBACK_OPTIONS, "is for a closed loop: give --rate-control, "
                                   "--precoder or --loader, or leave it out")

    def close(self, graph: gr.top_block, receiver: core.receiver,
              transmitters: Sequence[core.transmitter]) -> None:
        if self.adapts:
            graph.msg_connect(receiver, "reports", self._writer, "reports")
            for transmitter in transmitters:
                graph.msg_connect(self._writer, "feedback", transmitter, "feedback")

    def most_symbols(self, packet_size: int) -> int:
        """Of the slowest payload that the loop may choose, for which a slot must have room."""
        if not self.adapts:
            return 0
        return self._format.streams * payload_symbols(self._format, packet_size, "bpsk",
                                                      "turbo:1/3")

    def add(self, report: Report) -> None:
        if not self.adapts or report["modulation"] is None:
            return
        streams, modulation = self._format.streams, report["modulation"]
        if report["loading"] is not None:
            bits = np.reshape(report["loading"], (streams, -1))
            streams = int(bits.any(axis=1).sum())
            modulation = modulation if self.adaptation["loader"] == "none" else "loaded"
        self._settings[f"{streams} x {modulation} {report['code']}"] += 1

    def counts(self, transmitters: Sequence[core.transmitter]) -> dict[str, Any]:
        total: Counter[str] = Counter()
        for transmitter in transmitters:
            total.update(transmitter.loop_counters())
        del total["samples"]
        return {"messages": self._writer.sent(), **total,
                "settings": dict(self._settings.most_common())}

    def summary(self, transmitters: Sequence[core.transmitter]) -> str:
        now = self.counts(transmitters)
        settings = (f"{name} ({frames:,})"
                    for name, frames in self._settings.most_common(SETTINGS_SHOWN))
        return (f"feedback: {now['messages']:,} sent, {now['feedback']:,} used, {now['stale']:,} "
                f"stale, {now['malformed']:,} malformed; frames: {now['closed_frames']:,} in "
                f"closed loop, {now['open_frames']:,} in open loop\n"
                f"most heard: {', '.join(settings) or 'nothing'}")

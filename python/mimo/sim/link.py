# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of one point of a curve, and the link that they describe."""

import dataclasses
import math
from pathlib import Path
from typing import Any, Callable, NamedTuple

from .. import mimo_python as core
from ..formats import format_from_text, load_format, usual_rx_antennas
from . import channels, loop, matrices, pilots, transfer, values

MAX_FRAMES = (1 << 32) - 1


class SnrDefinition(NamedTuple):
    label: str
    #: One user's SNR on a tone over this one, from the format and a tone's information bits.
    to_user: Callable[[core.FrameFormat, float], float]


def _user_over_total(format: core.FrameFormat, bits: float) -> float:
    """A spread format's symbol stands in for a tone."""
    samples = format.symbol_length if format.is_spread else format.fft_size
    return samples / format.used_count / format.users


SNR_DEFINITIONS = {
    "total": SnrDefinition("SNR (dB)", _user_over_total),
    "user": SnrDefinition("SNR per user and tone (dB)", lambda format, bits: 1),
    "ebn0": SnrDefinition("Eb/N0 (dB)", lambda format, bits: bits),
}


def _symbol_numbers(key: str, value: Any) -> list[int]:
    return [values.whole(0, 1 << 20)(key, each.removesuffix(".0"))
            for each in values.sweep_values(key, value)]


# Each key's reader and default. A default is part of the file format, and never changes.
SETTINGS: dict[str, tuple[values.Reader, Any]] = {
    "snr_db": (values.within(-60, 200), None),
    "snr_definition": (values.one_of(SNR_DEFINITIONS), "total"),
    "level": (values.one_of([*core.simulation_level_names(), pilots.LEVEL, matrices.LEVEL,
                             loop.LEVEL]),
              "receiver"),
    "format": (lambda key, value: value, "siso"),
    "rx_antennas": (values.whole(1, core.MAX_RX_ANTENNAS), None),
    "modulation": (values.name, "qpsk"),
    "code": (values.name, "conv:1/2"),
    "packet_size": (values.whole(1, core.MAX_PACKET_BYTES), 1000),
    "backoff_db": (values.within(0, 100), 12.0),
    "channel": (channels.read_channel, {"model": "awgn"}),
    "comb": (pilots.read_comb, None),
    "gain_db": (values.list_of(values.number), [0.0]),
    "cfo": (values.list_of(values.number), [0.0]),
    "clock_ppm": (values.list_of(values.number), [0.0]),
    "delay": (values.list_of(values.number), [0.0]),
    "estimator": (values.name, "smoothed"),
    "tracker": (values.name, "auto"),
    "detector": (values.name, "mmse"),
    "reference": (values.one_of(["decided", "ideal"]), "decided"),
    "reference_symbols": (_symbol_numbers, []),
    "iterations": (values.whole(1, 100), 1),
    "feedback": (values.name, "extrinsic"),
    "decoder_iterations": (values.whole(0, 100), 0),
    "early_stop": (values.truth, True),
    "equaliser": (values.name, "auto"),
    "loader": (values.name, "none"),
    "loader_delay": (values.within(0, 1e6), 0.0),
    "loader_reports": (values.whole(1, 1000), 1),
    "precoder": (values.name, "none"),
    "precoder_knowledge": (values.one_of(["perfect", "estimated"]), "perfect"),
    "precoder_delay": (values.within(0, 1e6), 0.0),
    "tx_antennas": (values.whole(1, 8), 0),
    **loop.SETTINGS,
    **transfer.SETTINGS,
    "errors": (values.whole(1, MAX_FRAMES), 100),
    "max_frames": (values.whole(1, MAX_FRAMES), 10000),
    "floor": (values.within(0, 1), 0.0),
}
READERS = {key: reader for key, (reader, _) in SETTINGS.items()}

_PASSED_ON = ("loader", "loader_delay", "loader_reports",
              "level", "rx_antennas", "modulation", "code", "packet_size", "backoff_db", "gain_db",
              "clock_ppm", "delay", "estimator", "tracker", "detector", "iterations", "feedback",
              "decoder_iterations", "early_stop", "equaliser", "reference_symbols",
              "precoder", "precoder_knowledge", "precoder_delay", "tx_antennas",
              *transfer.SETTINGS)


@dataclasses.dataclass(frozen=True, eq=False)
class Link:
    """All that a worker needs to simulate one point."""

    settings: dict[str, Any]  #: With every default filled in, and fit for JSON.
    format: core.FrameFormat
    arguments: dict[str, Any]  #: Of LinkSimulator.
    user_snr: float  #: Of one user on a tone, as a ratio.

    def simulator(self) -> Any:
        if self.settings["level"] == pilots.LEVEL:
            return pilots.Experiment(self.format, **self.arguments)
        if self.settings["level"] == matrices.LEVEL:
            return matrices.Experiment(self.format, **self.arguments)
        if self.settings["level"] == loop.LEVEL:
            return loop.Experiment(self.format, self.settings, self.arguments)
        return core.LinkSimulator(self.format, **self.arguments)

    @property
    def frame_bits(self) -> int:
        return 8 * self.settings["packet_size"] * self.format.users


def _format(value: Any, folder: Path) -> core.FrameFormat:
    if isinstance(value, dict):
        return format_from_text(value, "custom")
    name = values.text("format", value)
    return load_format(name if name.lower() in core.preset_names() else folder / name)


def make_link(given: dict[str, Any], folder: Path) -> Link:
    """Reads settings as text, and has the core check them. Files are found from `folder`."""
    settings = {key: default for key, (_, default) in SETTINGS.items()}
    settings.update(values.fields("a curve", transfer.with_defaults(given), READERS,
                                  required=["snr_db"]))
    loop.refuse_idle_settings(settings["level"], given)
    format = _format(settings["format"], folder)
    is_downlink = (format.users > 1 and settings["precoder"] != "none"
                   and settings["level"] != loop.LEVEL)
    settings["rx_antennas"] = settings["rx_antennas"] or (
        format.antennas if is_downlink else usual_rx_antennas(format))
    if format.is_spread and (settings["level"] != "receiver" or settings["comb"]
                             or matrices.is_chosen(settings)):
        raise ValueError(f"the format {format.name} has the waveform spread, which has no tones: "
                         "use the level receiver, no comb, and a channel with taps")
    if settings["level"] == pilots.LEVEL or settings["comb"] or matrices.is_chosen(settings):
        user_snr = 10 ** (settings["snr_db"] / 10)
        own = (matrices.arguments(settings, given) if matrices.is_chosen(settings)
               else pilots.arguments(settings, given, 1 / user_snr))
        link = Link(settings, format, own, user_snr)
        link.simulator()
        return link

    site = channels.Site(folder, settings["rx_antennas"], format.total_antennas, format.fft_size)
    if settings["level"] == loop.LEVEL:
        link = Link(settings, format, channels.core_settings(settings["channel"], site),
                    10 ** (settings["snr_db"] / 10) * SNR_DEFINITIONS["total"].to_user(format, 1))
        link.simulator()
        return link
    arguments = {key: settings[key] for key in _PASSED_ON}
    arguments.update(channels.core_settings(settings["channel"], site),
                     frequency_offset=[cfo / format.fft_size for cfo in settings["cfo"]])
    arguments["ideal_reference"] = settings["reference"] == "ideal"
    simulator = core.LinkSimulator(format, **arguments)
    settings["packet_size"] = simulator.packet_size

    bits = format.streams * simulator.tone_bits * simulator.code_rate
    user_snr = (10 ** (settings["snr_db"] / 10)
                * SNR_DEFINITIONS[settings["snr_definition"]].to_user(format, bits))
    arguments["snr_db"] = 10 * math.log10(user_snr / SNR_DEFINITIONS["total"].to_user(format, bits))
    return Link(settings, format, arguments, user_snr)

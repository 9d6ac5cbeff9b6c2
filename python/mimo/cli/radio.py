# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe a radio, and how they open one through gr-uhd."""

import contextlib
import dataclasses
import math
import os
import time
from typing import Any, Callable, Iterator, Optional

import click

from ..carrier import VIRTUAL_FREQ_HZ, is_virtual
from ..recordings.base import parse_hertz
from . import console

LENGTH_TAG = "packet_len"
DEFAULT_SAMP_RATE = 1e6
DIRECTIONS = {"tx": "transmit", "rx": "receive"}
LOCK_TIMEOUT_S = 5
MIMO_CABLE_DELAY_S = 0.1  # For the time to reach the other motherboard.


def _listed(kind: Callable[[str], Any]) -> Callable[[str], tuple[Any, ...]]:
    return lambda text: tuple(kind(item.strip()) for item in text.split(","))


def options(*directions: str) -> Callable[[Any], Any]:
    """Adds the fields of Settings to a command that transmits, receives or does both."""
    def alias(name: str) -> list[str]:
        return [name] if len(directions) == 1 else []

    added = [
        click.option("--args", metavar="UHD",
                     help="Use a radio, such as type=b200, addr=192.168.10.2 or type=virtual."),
        click.option("--freq", "freq_hz", metavar="HZ",
                     help="Radio: the carrier, such as 2.45G. Hardware has no default.",
                     callback=lambda _, __, hz: None if hz is None else parse_hertz("--freq", hz)),
        click.option("--clock-source", type=_listed(str), metavar="NAME",
                     help="Radio: the 10 MHz, such as external; or a list, by motherboard."),
        click.option("--time-source", type=_listed(str), metavar="NAME",
                     help="Radio: the PPS, likewise. The time is set to 0 at a pulse."),
        click.option("--subdev", metavar="SPEC", help="Radio: the front ends, such as 'A:0 B:0'."),
        click.option("--status/--no-status", default=None, show_default="on a terminal",
                     help="Radio: show the link's state on standard error.")]
    for way in directions:
        added += [
            click.option(f"--{way}-gain", *alias("--gain"), f"{way}_gain_db", type=_listed(float),
                         metavar="DB",
                         help=f"Radio: {DIRECTIONS[way]} gain; or a list, by antenna."),
            click.option(f"--{way}-port", *alias("--antenna"), f"{way}_port", type=_listed(str),
                         metavar="NAME",
                         help=f"Radio: {DIRECTIONS[way]} connector, such as TX/RX; or a list."),
            click.option(f"--{way}-channels", *alias("--channels"), f"{way}_channels",
                         type=_listed(int), metavar="LIST", show_default="0, 1, ...",
                         help=f"Radio: {DIRECTIONS[way]} channels.")]
    if "tx" in directions:
        added += [
            click.option("--lead", "lead_s", type=click.FloatRange(1e-4, 0.5), metavar="S",
                         show_default="0.05", help="Radio: how far ahead bursts are timed."),
            click.option("--slot", type=click.IntRange(0, 1 << 25), metavar="SAMPLES",
                         show_default="in an uplink, the shortest that fits",
                         help="Radio: start bursts on this grid of device time."),
            click.option("--advance", type=_listed(int), metavar="SAMPLES",
                         help="Radio: timing advance on that grid; for link, a list by user.")]

    def decorate(command: Any) -> Any:
        for option in reversed(added):
            command = option(command)
        return command

    return decorate


def one_each(option: str, values: Optional[tuple[Any, ...]], count: int) -> tuple[Any, ...]:
    """Empty if the option was not given."""
    if values and len(values) not in (1, count):
        raise ValueError(f"{option} has {len(values)} values: give one"
                         + (f", or {count}" if count > 1 else ""))
    return (values * count)[:count] if values else ()


@contextlib.contextmanager
def blame_radio(args: str) -> Iterator[None]:
    """Turns UHD's errors into one line."""
    try:
        yield
    except (RuntimeError, LookupError) as error:
        raise ValueError(f"the radio {args!r}: {error}") from error


@dataclasses.dataclass(frozen=True)
class Settings:
    args: Optional[str] = None
    freq_hz: Optional[float] = None
    clock_source: Optional[tuple[str, ...]] = None
    time_source: Optional[tuple[str, ...]] = None
    subdev: Optional[str] = None
    status: Optional[bool] = None
    tx_gain_db: Optional[tuple[float, ...]] = None
    tx_port: Optional[tuple[str, ...]] = None
    tx_channels: Optional[tuple[int, ...]] = None
    rx_gain_db: Optional[tuple[float, ...]] = None
    rx_port: Optional[tuple[str, ...]] = None
    rx_channels: Optional[tuple[int, ...]] = None
    lead_s: Optional[float] = None
    slot: Optional[int] = None
    advance: Optional[tuple[int, ...]] = None

    def refuse_without_radio(self, *others: str) -> None:
        """`others` are the command's own parameters that need a radio."""
        if self.args is None:
            console.refuse_options([*dataclasses.asdict(self), *others],
                                   "is for a radio: give --args, or leave it out")

    def check_frequency(self, args: str) -> None:
        if self.freq_hz is None and not is_virtual(args):
            raise ValueError("a real radio has no default frequency: give --freq, in a band that "
                             "you may use")


class Devices:
    """Opens sinks and sources, and sets each device's references and time once."""

    def __init__(self, settings: Settings, samp_rate: Optional[float]) -> None:
        self.settings = settings
        self._samp_rate = samp_rate or DEFAULT_SAMP_RATE
        self._synchronised: set[str] = set()

    def open(self, way: str, args: str, antennas: int, gains_db: tuple[float, ...] = ()) -> Any:
        """A tuned USRP Sink for `way` "tx", or a USRP Source for "rx".

        `gains_db`, if given, replaces the gains of the settings.
        """
        self.settings.check_frequency(args)
        channels = getattr(self.settings, f"{way}_channels") or tuple(range(antennas))
        if not len(channels) == len(set(channels)) == antennas or min(channels) < 0:
            raise ValueError(f"--{way}-channels is {','.join(map(str, channels))}: name "
                             f"{console.counted(antennas, 'different channel')}")
        gains = gains_db or one_each(f"--{way}-gain", getattr(self.settings, f"{way}_gain_db"),
                                     antennas)
        ports = one_each(f"--{way}-port", getattr(self.settings, f"{way}_port"), antennas)

        # The status display counts what UHD would print as single letters.
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        os.environ.setdefault("UHD_LOG_FASTPATH_DISABLE", "1")
        from gnuradio import uhd
        with blame_radio(args):
            stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
            usrp = (uhd.usrp_sink(args, stream, LENGTH_TAG) if way == "tx"
                    else uhd.usrp_source(args, stream))
            if self.settings.subdev:
                for board in range(usrp.get_num_mboards()):
                    usrp.set_subdev_spec(self.settings.subdev, board)
            usrp.set_samp_rate(self._samp_rate)
            if args not in self._synchronised:
                self._synchronise(usrp, uhd.time_spec(0))
                self._synchronised.add(args)
            for channel, port in enumerate(ports):
                usrp.set_antenna(port, channel)
            for channel, gain_db in enumerate(gains):
                _require_within(f"--{way}-gain", gain_db, usrp.get_gain_range(channel))
                usrp.set_gain(gain_db, channel)
            freq_hz = self.settings.freq_hz or VIRTUAL_FREQ_HZ
            for channel in range(antennas):
                _require_within("--freq", freq_hz, usrp.get_freq_range(channel))
                usrp.set_center_freq(freq_hz, channel)
            if not math.isclose(usrp.get_samp_rate(), self._samp_rate, rel_tol=1e-6):
                raise ValueError(f"--samp-rate is {self._samp_rate:.9g} but the radio cannot do "
                                 f"that: use {usrp.get_samp_rate():.9g} at both ends")
        return usrp

    def _synchronise(self, usrp: Any, zero: Any) -> None:
        boards = usrp.get_num_mboards()
        if boards > 1 and not (self.settings.clock_source and self.settings.time_source):
            raise ValueError(f"{boards} motherboards must share 10 MHz and PPS: give "
                             "--clock-source and --time-source")
        for board, name in enumerate(
                one_each("--clock-source", self.settings.clock_source, boards)):
            usrp.set_clock_source(name, board)
            _await_lock(usrp, board, name)
        time_sources = one_each("--time-source", self.settings.time_source, boards)
        for board, name in enumerate(time_sources):
            usrp.set_time_source(name, board)
        if "none" in time_sources:
            # There is no pulse to wait for, and a MIMO cable copies the time.
            if boards > 1 and sorted(time_sources) != ["mimo", "none"]:
                raise ValueError(f"--time-source is {','.join(time_sources)} but {boards} "
                                 "motherboards must share a time: use external, or none,mimo")
            usrp.set_time_now(zero, time_sources.index("none"))
            time.sleep(MIMO_CABLE_DELAY_S)
        elif time_sources:
            usrp.set_time_unknown_pps(zero)


def _await_lock(usrp: Any, board: int, clock_source: str) -> None:
    """Without its reference a radio runs on, at a frequency of its own."""
    sensor = "mimo_locked" if clock_source == "mimo" else "ref_locked"
    if clock_source == "internal" or sensor not in usrp.get_mboard_sensor_names(board):
        return
    deadline = time.monotonic() + LOCK_TIMEOUT_S
    while not usrp.get_mboard_sensor(sensor, board).to_bool():
        if time.monotonic() > deadline:
            raise ValueError(f"--clock-source is {clock_source} but motherboard {board} does not "
                             "lock to it: check the reference and its cable")
        time.sleep(0.05)


def _require_within(option: str, value: float, limits: Any) -> None:
    """UHD would take the nearest value that it can."""
    if not limits.start() <= value <= limits.stop():
        raise ValueError(f"{option} is {value:g} but the radio cannot do that: use "
                         f"{limits.start():g} to {limits.stop():g}")

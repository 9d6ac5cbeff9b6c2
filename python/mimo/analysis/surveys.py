# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads files of measured channels, and takes every measure of them."""

import dataclasses
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike

from .. import lte_sounding, report_sinks
from ..documents import PathLike, blame
from ..record_file import map_array, require_channel_axes, require_record_version
from . import measures
from .capacities import POWER_RULES, capacity

MAX_VALUES = 1 << 22
NORMALISATIONS = ("packet", "file")
PERCENTILES = (10, 50, 90)


class Channels(NamedTuple):
    channel: np.ndarray  #: [packet, tone, rx, tx]
    packets: np.ndarray  #: Each one's index in the file.
    total: int  #: How many there were to choose from.


def _of_user(records: np.ndarray, user: Optional[int]) -> np.ndarray:
    users = np.unique(records["user"]).tolist()
    listed = ", ".join(map(str, users[:32])) + (" and more" if len(users) > 32 else "")
    if user is None and len(users) > 1:
        raise ValueError(f"the log has the users {listed}: choose a user")
    if user is not None and user not in users:
        raise ValueError(f"user is {user}: use one of the log's, {listed}")
    return np.flatnonzero(records["user"] == (users[0] if user is None else user))


def _open(path: PathLike, user: Optional[int]) -> tuple[np.ndarray, np.ndarray]:
    """The file's channels without reading them, and the packets that count."""
    records = map_array(path)
    if records.size == 0:
        raise ValueError("it holds no channels: record some frames first")
    fields = records.dtype.names or ()
    require_record_version(records, lte_sounding.VERSION if "cell_id" in fields
                           else report_sinks.LOG_VERSION)
    channel = records["channel"] if "channel" in fields else records
    if (channel.dtype.kind != "c" or channel.ndim != 4 or channel.size == 0
            or fields and not {"user", "cell_id"} & set(fields)):
        raise ValueError(f"the array is {str(records.dtype):.40} {list(records.shape)}: use a "
                         "channel log, an LTE sounding, or complex [packet, tone, rx, tx]")
    if "user" in fields:
        return np.moveaxis(channel, -1, 1), _of_user(records, user)
    if user is not None:
        raise ValueError(f"user is {user} but only a channel log has users: leave it out")
    return channel, np.arange(len(channel))


def load_channels(path: PathLike, user: Optional[int] = None,
                  max_values: int = MAX_VALUES) -> Channels:
    """Reads a channel log, an LTE sounding, or a .npy of complex [packet, tone, rx, tx].

    Of a file with more than `max_values`, it takes evenly spaced packets.
    """
    with blame(path):
        channel, packets = _open(path, user)
        require_channel_axes(channel.shape)
        chosen = packets[::-(-len(packets) // max(1, max_values // channel[0].size))]
        return Channels(np.asarray(channel[chosen]), chosen, len(packets))


@dataclasses.dataclass(frozen=True)
class Survey:
    """Arrays are by packet, over those that are `usable`: finite, and not all zero."""

    snr_db: float
    usable: np.ndarray
    mode_gains: np.ndarray  #: [packet, tone, mode]
    capacity: dict[str, np.ndarray]  #: By the rule for the power.
    condition_db: np.ndarray  #: [packet, tone]
    interference: measures.Interference
    tx_correlation: np.ndarray  #: Coefficients over all packets.
    rx_correlation: np.ndarray
    #: Phi over each packet's tones, which no phase jump between packets can lower.
    packet_tx_correlation: np.ndarray
    packet_rx_correlation: np.ndarray

    def summary(self) -> dict[str, Any]:
        """Means and percentiles, and the correlation's measures."""
        def spread(values: np.ndarray) -> dict[str, float]:
            # Ranks, since interpolating between infinite values gives NaN.
            ranked = np.sort(values, axis=None)
            return {"mean": ranked.mean(), **{f"p{share}": ranked[len(ranked) * share // 100]
                                              for share in PERCENTILES}}

        def end(coefficients: np.ndarray) -> dict[str, Any]:
            return {"correlation": measures.correlation_measure(coefficients),
                    "diversity": measures.diversity_measure(coefficients),
                    "magnitudes": abs(coefficients)}

        return {"snr_db": self.snr_db, "packets": len(self.mode_gains),
                "tones": self.mode_gains.shape[1], "rx_antennas": len(self.rx_correlation),
                "tx_antennas": len(self.tx_correlation),
                "capacity": {rule: spread(found) for rule, found in self.capacity.items()},
                "condition_db": spread(self.condition_db),
                **{name: spread(found) for name, found in self.interference._asdict().items()},
                "packet_tx_correlation": spread(self.packet_tx_correlation),
                "packet_rx_correlation": spread(self.packet_rx_correlation),
                "tx": end(self.tx_correlation), "rx": end(self.rx_correlation)}


def survey(channel: ArrayLike, snr_db: float = 20, normalise: str = "packet") -> Survey:
    """Takes [packet, tone, rx, tx], and scales the links to a mean power of 1.

    That holds for each `packet`, as with power control, or over the whole `file`.
    """
    h = np.asarray(channel)
    if h.ndim != 4 or h.dtype.kind not in "iufc" or h.size == 0:
        raise ValueError(f"channel is {h.dtype} {list(h.shape)}: use [packet, tone, rx, tx]")
    if normalise not in NORMALISATIONS:
        raise ValueError(f"normalise is {normalise!r:.60}: use {' or '.join(NORMALISATIONS)}")
    with np.errstate(over="ignore", invalid="ignore"):
        h = h.astype(complex)
        power = np.mean(abs(h) ** 2, axis=(1, 2, 3))
    usable = np.isfinite(power) & (power > 0)
    if not usable.any():
        raise ValueError("every packet is all zero or not finite: there is no channel to analyse")
    power = power[usable, None, None, None]
    h = h[usable] / np.sqrt(power if normalise == "packet" else power.mean())
    pooled_tx, pooled_rx, own_tx, own_rx = (
        measures.correlation_coefficients(end) for pooled in (True, False)
        for end in measures.antenna_correlation(h, pooled))
    return Survey(snr_db, usable, measures.mode_gains(h),
                  {rule: capacity(h, snr_db, rule) for rule in POWER_RULES},
                  measures.condition_db(h),
                  measures.interference(measures.matched_matrix(h), block_diagonal=True),
                  pooled_tx, pooled_rx, measures.correlation_measure(own_tx),
                  measures.correlation_measure(own_rx))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums over frames, and the estimates and 95% confidence intervals that follow from them."""

import collections
import dataclasses
import math
import operator
from typing import Any, Callable, Iterable, NamedTuple, Optional

import numpy as np
from scipy import special

TAIL = 0.025


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


Histogram = dict[str, int]  #: How often each value came, by its three leading digits.


def histogram(values: Iterable[float]) -> Histogram:
    return dict(collections.Counter(f"{value:.3g}" for value in values))


def _bins(counts: Histogram) -> np.ndarray:
    """The values, rising, and their counts."""
    return np.transpose(sorted((float(value), count) for value, count in counts.items()))


def median(counts: Histogram) -> Estimate:
    """Its interval is between the ranks that a fair coin gives, whatever the distribution."""
    values, weights = _bins(counts)
    frames = weights.sum()
    reach = special.ndtri(1 - TAIL) * math.sqrt(frames) / 2 + 0.5
    ranks = (frames + 1) / 2 + np.array([0, -reach, reach])
    ends = np.concatenate([[0.5], weights.cumsum() + 0.5])
    return Estimate(*np.concatenate([[0], values, [math.inf]])[ends.searchsorted(ranks)].tolist())


def deviation(counts: Histogram) -> Estimate:
    """The standard deviation. Its interval follows from the fourth moment."""
    values, weights = _bins(counts)
    frames = weights.sum()
    if frames < 2:
        return Estimate(0, 0, math.inf)
    squares = (values - values @ weights / frames) ** 2
    variance = squares @ weights / (frames - 1)
    half = (special.stdtrit(frames - 1, 1 - TAIL)
            * math.sqrt((squares - variance) ** 2 @ weights) / frames)
    return Estimate(*(math.sqrt(max(0, variance + step)) for step in (0, -half, half)))


class Metric(NamedTuple):
    label: str
    ratio: str  #: Its name in LinkSimulator's results.
    is_proportion: bool
    scale: Optional[str] = None  #: A ratio that multiplies it.
    more_is_better: bool = False
    #: If there is one, `ratio` names a histogram and this gives the metric.
    statistic: Optional[Callable[[Histogram], Estimate]] = None


METRICS = {
    "ber": Metric("Bit error rate", "ber", True),
    "fer": Metric("Frame error rate", "fer", True),
    "ser": Metric("Symbol error rate", "ser", True),
    "raw_ber": Metric("Bit error rate before decoding", "raw_ber", True),
    "mse": Metric("Relative MSE of the channel estimate", "mse", False),
    "symbol_mse": Metric("MSE of the detected symbols", "symbol_mse", False),
    "interference": Metric("Interference and noise over signal", "interference", False),
    "information": Metric("Mean of log2(1 + SINR) (bit/tone)", "information", False, None, True),
    "throughput": Metric("Throughput (bit/s/Hz)", "delivered", True, "offered", True),
    "capacity": Metric("Capacity with equal power (bit/s/Hz)", "capacity", False, None, True),
    "median_condition": Metric("Median condition number", "condition", False, statistic=median),
    "alpha": Metric("Mean of alpha", "alpha", False),
    "beta": Metric("Mean of beta", "beta", False),
    "alpha_plus_beta": Metric("Mean of alpha + beta", "alpha_plus_beta", False),
    "beta_half": Metric("Mean of beta-half", "beta_half", False),
    "beta_half_deviation": Metric("Deviation of beta-half", "beta_half", False,
                                  statistic=deviation),
    "prior_information": Metric("Information in the priors (bit)", "prior_information", False,
                                more_is_better=True),
    "extrinsic_information": Metric("Extrinsic information (bit)", "extrinsic_information", False,
                                    more_is_better=True),
}
TRANSFER_METRICS = ("prior_information", "extrinsic_information")


class Sums(NamedTuple):
    """Over frames, of a ratio's numerator x and denominator n. `hits` counts x > 0."""

    x: float = 0
    n: float = 0
    xx: float = 0
    xn: float = 0
    nn: float = 0
    hits: float = 0

    def variance(self) -> float:
        """Of x / n, where frames are independent (Cochran's ratio estimator)."""
        ratio = self.x / self.n
        scatter = self.xx - 2 * ratio * self.xn + ratio * ratio * self.nn
        return scatter / self.n ** 2 if scatter > 1e-12 * self.xx else 0


def proportion(sums: Sums, frames: int) -> Estimate:
    """Clopper and Pearson's interval, for as many independent trials as would scatter alike.

    Where nothing scatters, as without any error, each frame counts as one trial.
    """
    value = sums.x / sums.n
    variance = sums.variance()
    trials = min(sums.n, value * (1 - value) / variance if variance else frames)
    hits, misses = value * trials, (1 - value) * trials
    return Estimate(value,
                    float(special.betaincinv(hits, misses + 1, TAIL)) if hits > 0 else 0.0,
                    float(special.betaincinv(hits + 1, misses, 1 - TAIL)) if misses > 0 else 1.0)


def mean(sums: Sums, frames: int) -> Estimate:
    """Student's interval."""
    value = sums.x / sums.n
    if frames < 2:
        return Estimate(value, 0, math.inf)
    deviation = math.sqrt(sums.variance() * frames / (frames - 1))
    half = float(special.stdtrit(frames - 1, 1 - TAIL)) * deviation
    return Estimate(value, max(0, value - half), value + half)


@dataclasses.dataclass
class Tally:
    """What the frames of one point add up to."""

    frames: int = 0
    cpu_seconds: float = 0
    receiver_cpu_seconds: float = 0
    ratios: dict[str, Sums] = dataclasses.field(default_factory=dict)
    histograms: dict[str, Histogram] = dataclasses.field(default_factory=dict)

    def add(self, batch: dict[str, Any]) -> None:
        """Takes a result of LinkSimulator.run(), or vars() of a Tally."""
        self.frames += batch["frames"]
        self.cpu_seconds += batch["cpu_seconds"]
        self.receiver_cpu_seconds += batch["receiver_cpu_seconds"]
        for name, sums in batch["ratios"].items():
            self.ratios[name] = Sums(*map(operator.add, self.ratios.get(name, Sums()), sums))
        for name, counts in batch.get("histograms", {}).items():
            total = collections.Counter(self.histograms.get(name, {}))
            total.update(counts)
            self.histograms[name] = dict(total)

    def errors(self, metric: str) -> int:
        """Frames that count towards the end of a point."""
        if METRICS[metric].statistic or metric in TRANSFER_METRICS:
            return self.frames
        name = "fer" if metric == "throughput" else METRICS[metric].ratio
        return int(self.ratios.get(name, Sums()).hits)

    def estimate(self, name: str) -> Optional[Estimate]:
        """None if the link does not measure it."""
        metric = METRICS[name]
        if metric.statistic:
            counts = self.histograms.get(metric.ratio)
            return metric.statistic(counts) if counts else None
        sums = self.ratios.get(metric.ratio, Sums())
        if sums.n == 0:
            return None
        found = (proportion if metric.is_proportion else mean)(sums, self.frames)
        if metric.scale is None:
            return found
        scale = self.ratios[metric.scale]
        return Estimate(*(part * scale.x / scale.n for part in found))

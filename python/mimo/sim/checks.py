# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a scenario's checks, and judges results by them.

A check holds if the whole confidence interval is within its bounds, and fails if the whole
interval is outside. Otherwise it is undecided, which does not pass either.
"""

import math
from typing import Any, Callable, Iterator, NamedTuple, Optional

from scipy import optimize

from .. import mimo_python as core
from . import theory, transfer, values
from .link import Link
from .statistics import METRICS, Estimate

Check = dict[str, Any]

HOLDS, FAILS, UNDECIDED = "holds", "fails", "undecided"
NOT_REPRODUCED, WRONGLY_MARKED = "not reproduced", "holds but is marked"


class Sample(NamedTuple):
    x: float
    link: Link
    metrics: dict[str, Estimate]


Curves = dict[str, list[Sample]]


class Finding(NamedTuple):
    """Something measured, and the bounds that it should be within."""

    estimate: Estimate
    lowest: float
    highest: float
    of: str = ""

    @property
    def verdict(self) -> str:
        if self.lowest <= self.estimate.low and self.estimate.high <= self.highest:
            return HOLDS
        outside = self.estimate.high < self.lowest or self.estimate.low > self.highest
        return FAILS if outside else UNDECIDED


def _series(check: Check, curves: Curves, name: str) -> list[tuple[float, Estimate]]:
    metric = check["metric"]
    return [(x, metrics[metric]) for x, _, metrics in curves[name] if metric in metrics]


def _falls_through(points: list[tuple[float, float]], rate: float, pick: int) -> Optional[float]:
    """Where the logarithm, drawn in straight lines, first (0) or last (-1) falls through."""
    found = [x0 + (x1 - x0) * (math.log(y0 / rate) / math.log(y0 / y1) if y1 > 0 else 0)
             for (x0, y0), (x1, y1) in zip(points, points[1:]) if y0 > rate >= y1]
    return found[pick] if found else None


def _crossing(check: Check, curves: Curves, name: str) -> Estimate:
    """Where a curve falls through the check's rate. Nothing is extrapolated."""
    series, rate = _series(check, curves, name), check["rate"]
    value = _falls_through([(x, y.value) for x, y in series if y.value > 0], rate, 0)
    low = _falls_through([(x, y.low) for x, y in series], rate, 0)
    high = _falls_through([(x, y.high) for x, y in series], rate, -1)
    if series and all(y.low > rate for _, y in series):
        low = series[-1][0]
    if series and all(y.high <= rate for _, y in series):
        high = series[0][0]
    return Estimate(math.nan if value is None else value, -math.inf if low is None else low,
                    math.inf if high is None else high)


def _value(check: Check, curves: Curves, name: str) -> Estimate:
    return dict(_series(check, curves, name)).get(check["at"], Estimate(math.nan, 0, math.inf))


def _difference(a: Estimate, b: Estimate) -> Estimate:
    """As if they were independent. Curves share their draws, so the truth is narrower."""
    value = a.value - b.value
    if math.isnan(value):
        return Estimate(value, a.low - b.high, a.high - b.low)
    return Estimate(value, value - math.hypot(a.value - a.low, b.high - b.value),
                    value + math.hypot(a.high - a.value, b.value - b.low))


def _bounds(check: Check) -> tuple[float, float]:
    if "tolerance" in check:
        return check["expected"] - check["tolerance"], check["expected"] + check["tolerance"]
    return check.get("min", -math.inf), check.get("max", math.inf)


def _judge_crossing(check: Check, curves: Curves) -> Iterator[Finding]:
    yield Finding(_crossing(check, curves, check["curve"]), *_bounds(check))


def _judge_value(check: Check, curves: Curves) -> Iterator[Finding]:
    yield Finding(_value(check, curves, check["curve"]), *_bounds(check))


def _judge_gap(check: Check, curves: Curves) -> Iterator[Finding]:
    def gap(key: str) -> Estimate:
        return _difference(*(_crossing(check, curves, name) for name in check[key]))

    yield Finding(_difference(gap("curves"), gap("minus")) if "minus" in check else gap("curves"),
                  *_bounds(check))


def _judge_difference(check: Check, curves: Curves) -> Iterator[Finding]:
    yield Finding(_difference(*(_value(check, curves, name) for name in check["curves"])),
                  *_bounds(check))


def _ratio(above: Estimate, below: Estimate) -> Estimate:
    pairs = zip(above, (below.value, below.high, below.low))
    return Estimate(*(a / b if b > 0 else math.inf for a, b in pairs))


def _judge_ratio(check: Check, curves: Curves) -> Iterator[Finding]:
    yield Finding(_ratio(*(_value(check, curves, name) for name in check["curves"])),
                  *_bounds(check))


def _judge_envelope(check: Check, curves: Curves) -> Iterator[Finding]:
    """At each of the first curve's points, its value over the best of the others there."""
    first, *others = check["curves"]
    best = max if METRICS[check["metric"]].more_is_better else min
    lowest, highest = check.get("between", (-math.inf, math.inf))
    for x, own in _series(check, curves, first):
        if not lowest <= x <= highest:
            continue
        rivals = {name: y for name in others for at, y in _series(check, curves, name) if at == x}
        if not rivals:
            yield Finding(Estimate(math.nan, 0, math.inf), *_bounds(check), f"at {x:g}")
            continue
        leader = best(rivals, key=lambda name: rivals[name].value)
        envelope = Estimate(*(best(parts) for parts in zip(*rivals.values())))
        yield Finding(_ratio(own, envelope), *_bounds(check), f"at {x:g}, over {leader}")


def _judge_slope(check: Check, curves: Curves) -> Iterator[Finding]:
    """Decades by which the curve falls in 10 dB, which tends to its diversity order."""
    first_db, last_db = check["between"]

    def height(at: float) -> Estimate:
        value, low, high = (10 * math.log10(y) / (last_db - first_db) if y > 0 else -math.inf
                            for y in _value({**check, "at": at}, curves, check["curve"]))
        return Estimate(value if math.isfinite(value) else math.nan, low, high)

    yield Finding(_difference(height(first_db), height(last_db)), *_bounds(check))


def _judge_order(check: Check, curves: Curves) -> Iterator[Finding]:
    measure = _crossing if "rate" in check else _value
    for better, worse in zip(check["curves"], check["curves"][1:]):
        pair = [measure(check, curves, worse), measure(check, curves, better)]
        lead = _difference(*(pair[::-1] if METRICS[check["metric"]].more_is_better else pair))
        yield Finding(lead, math.ulp(0), math.inf, f"{better} over {worse}")


def _loss_db(link: Link, check: Check, rate: float) -> float:
    """By how much the closed form needs less SNR than the link for this error rate."""
    points = len(core.Constellation(link.settings["modulation"]).points)
    gain_db = check.get("gain_db", 0)

    def excess(loss_db: float) -> float:
        snr = link.user_snr / link.format.antennas * 10 ** ((gain_db - loss_db) / 10)
        return theory.bit_error_rate(check["form"], points, snr, check.get("branches", 1)) - rate

    if excess(-100) >= 0 or excess(100) <= 0:
        return math.inf if excess(100) <= 0 else -math.inf
    return optimize.brentq(excess, -100, 100)


def _judge_closed_form(check: Check, curves: Curves) -> Iterator[Finding]:
    for x, link, metrics in curves[check["curve"]]:
        loss = Estimate(*(_loss_db(link, check, rate) for rate in metrics[check["metric"]]))
        yield Finding(loss, -check["tolerance"], check["tolerance"], f"at {x:g}")


def _lines(check: Check, curves: Curves, name: str) -> list[transfer.Line]:
    """Through a curve's values, through their lower ends, and through their upper ends."""
    return [[(x, y[part]) for x, y in _series(check, curves, name)] for part in range(3)]


def _judge_area(check: Check, curves: Curves) -> Iterator[Finding]:
    yield Finding(Estimate(*map(transfer.area, _lines(check, curves, check["curve"]))),
                  *_bounds(check))


def _judge_fixed_point(check: Check, curves: Curves) -> Iterator[Finding]:
    lines = (_lines(check, curves, name) for name in check["curves"])
    yield Finding(Estimate(*map(transfer.fixed_point, *lines)), *_bounds(check))


class Kind(NamedTuple):
    judge: Callable[[Check, Curves], Iterator[Finding]]
    required: tuple[str, ...]
    optional: tuple[str, ...]


_BOUNDS = ("expected", "tolerance", "min", "max")
KINDS = {
    "crossing": Kind(_judge_crossing, ("curve", "rate"), _BOUNDS),
    "value": Kind(_judge_value, ("curve", "at"), _BOUNDS),
    "gap": Kind(_judge_gap, ("curves", "rate"), ("minus", *_BOUNDS)),
    "difference": Kind(_judge_difference, ("curves", "at"), _BOUNDS),
    "ratio": Kind(_judge_ratio, ("curves", "at"), _BOUNDS),
    "envelope": Kind(_judge_envelope, ("curves",), ("between", *_BOUNDS)),
    "slope": Kind(_judge_slope, ("curve", "between"), _BOUNDS),
    "order": Kind(_judge_order, ("curves",), ("rate", "at")),
    "closed-form": Kind(_judge_closed_form, ("curve", "form", "tolerance"),
                        ("branches", "gain_db")),
    "area": Kind(_judge_area, ("curve",), _BOUNDS),
    "fixed-point": Kind(_judge_fixed_point, ("curves",), _BOUNDS),
}


def _refuse_nonsense(check: Check) -> None:
    kind = check["kind"]
    if "min" in KINDS[kind].optional:
        has_limit = "min" in check or "max" in check
        if has_limit == ("tolerance" in check) or not (has_limit or "expected" in check):
            raise ValueError("give expected and tolerance, or else min, max or both")
        if _bounds(check)[0] > _bounds(check)[1]:
            raise ValueError(f"min is {check['min']:g} but max is {check['max']:g}: swap them")
    if kind == "order" and ("rate" in check) == ("at" in check):
        raise ValueError("give either rate or at")
    for key in {"curves", "minus"} & set(check):
        takes_more = kind in ("order", "envelope")
        if len(check[key]) < 2 or not takes_more and len(check[key]) > 2:
            raise values.refuse(key, check[key], "two curves" + " or more" * takes_more)
    if "between" in check and (len(check["between"]) != 2
                               or check["between"][0] >= check["between"][1]):
        raise values.refuse("between", check["between"], "two SNRs, the lower first")
    if kind == "slope" and METRICS[check["metric"]].more_is_better:
        raise ValueError(f"metric is {check['metric']}, which does not fall: use an error rate")
    if "rate" in check and METRICS[check["metric"]].more_is_better:
        raise ValueError(f"rate is given but {check['metric']} does not fall: use at")
    if kind == "closed-form" and check["metric"] not in ("ber", "raw_ber"):
        raise ValueError(f"metric is {check['metric']} but a closed form gives ber or raw_ber")


def curves_of(check: Check) -> list[str]:
    return [check["curve"]] if "curve" in check else check["curves"] + check.get("minus", [])


def read_check(given: dict[str, Any], metric: str, sweeps: dict[str, list[float]]) -> Check:
    """`metric` is the scenario's, and `sweeps` has the points of each curve."""
    def curve(key: str, value: Any) -> str:
        by_lower_case = {name.lower(): name for name in sweeps}
        return by_lower_case[values.one_of(by_lower_case)(key, values.text(key, value))]

    readers = {"name": values.text, "source": values.text, "not_reproduced": values.text,
               "kind": values.name, "metric": values.one_of(METRICS),
               "curve": curve, "curves": values.list_of(curve), "minus": values.list_of(curve),
               "rate": values.within(1e-15, 1e3), "at": values.number, "expected": values.number,
               "tolerance": values.within(0, 1e9), "min": values.number, "max": values.number,
               "between": values.list_of(values.number), "gain_db": values.within(-50, 50),
               "form": values.one_of(theory.FORMS), "branches": values.whole(1, 128)}
    kind_name = values.one_of(KINDS)("kind", given.get("kind", ""))
    kind = KINDS[kind_name]
    keys = ("name", "source", "not_reproduced", "kind", "metric", *kind.required, *kind.optional)
    check = {"metric": metric, **values.fields(
        f"a check of the kind {kind_name}", given, {key: readers[key] for key in keys},
        ("name", *kind.required))}
    _refuse_nonsense(check)
    first = curves_of(check)[0]
    for name in curves_of(check):
        if "at" in check and check["at"] not in sweeps[name]:
            raise ValueError(f"at is {check['at']:g} but {name} has no such point: add it")
        for x in check.get("between", []) if name == first else []:
            if x not in sweeps[name]:
                raise ValueError(f"between has {x:g} but {name} has no such point: add it")
    return check


def judge(check: Check, curves: Curves) -> dict[str, Any]:
    """The check, with its `verdict`, whether it `passed`, and its `findings`."""
    findings = list(KINDS[check["kind"]].judge(check, curves))
    verdicts = {finding.verdict for finding in findings}
    verdict = FAILS if FAILS in verdicts else HOLDS if verdicts == {HOLDS} else UNDECIDED
    if "not_reproduced" in check:
        verdict = WRONGLY_MARKED if verdict == HOLDS else NOT_REPRODUCED
    return {**check, "verdict": verdict, "passed": verdict in (HOLDS, NOT_REPRODUCED),
            "findings": [{"of": finding.of, **finding.estimate._asdict(),
                          "verdict": finding.verdict} for finding in findings]}

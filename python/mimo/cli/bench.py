# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo bench."""

import fnmatch
import functools
from typing import Any, Callable, NamedTuple, Optional

import click

from .. import mimo_python as core
from . import console, options

LINE = "{:<29} {:>22}  {:<19} {:>8} {:>7} {:>7}  {}"
# A row takes turns with its peer, and the round with the median ratio counts.
ROUNDS = 5
PEER = "gr-digital ofdm_rx"
RADIO_RATES = [1e6 * rate for rate in (0.25, 0.5, 1, 2, 5, 10, 20, 25, 40, 50, 100, 200)]
USABLE_SHARE = 0.7
# Each row's scheme, antennas and users, and its target. All are heard on two antennas.
SCHEMES = {"alamouti": ("alamouti", 2, 1, 1), "uplink-2-alamouti": ("alamouti", 2, 2, None),
           **{name: (name, 2 if name in ("sfbc", "golden") else 4, 1, None)
              for name in core.scheme_names() if name not in ("multiplexing", "alamouti")}}

SPREAD_RATE = 10e6  # 5 Mchip/s.
LTE_RATES = {"lte/two-cells": 1.92e6, "lte/noise": 1.92e6, "lte/tracking": 30.72e6,
             "lte/sounding": 30.72e6}

LOOPS = {"rate-control": {"rate_control": "target"}, "loader": {"loader": "greedy"},
         "precoder": {"precoder": "water-filling"},
         "all": {"rate_control": "target", "loader": "greedy", "precoder": "water-filling"}}


class Row(NamedTuple):
    name: str
    unit: str
    ours: Callable[[], Any]
    peer: Optional[str] = None
    theirs: Optional[Callable[[], Any]] = None
    target: Optional[float] = None


def _rows(seconds: float) -> list[Row]:
    from . import measurements, workloads  # Loads gr-digital.

    def timed(measure: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        return lambda: measure(*arguments, seconds / ROUNDS)

    kernel = functools.partial(timed, measurements.kernel)

    def real_time(name: str, ours: Callable[[], Any], samp_rate: float) -> Row:
        return Row(name, "samples", ours, "real time",
                   lambda: measurements.Measurement(samp_rate), 1)

    uncoded = timed(measurements.receiver, "siso", "qpsk", "none")
    ofdm_rx = PEER, timed(measurements.gr_digital_receiver)
    loads = workloads.TARGETS
    threaded = functools.partial(timed, loads["4x4"][0].threaded_receiver)
    return [
        Row("uncoded/gr-digital", "samples", uncoded, *ofdm_rx, 60),
        Row("uncoded/liquid-dsp", "samples", uncoded, "liquid-dsp",
            kernel("receiver_siso/liquid"), 8),
        *(Row(f"load/{name}", "samples", timed(load.receiver), *ofdm_rx, target)
          for name, (load, target) in loads.items()),
        Row("load/idle", "samples", timed(workloads.idle_receiver), *ofdm_rx, 100),
        Row("load/two-threads", "samples", threaded(2, 1), "one thread", threaded(1, 1), 1.7),
        Row("load/two-receivers", "samples", threaded(1, 2), "one thread", threaded(1, 1)),
        Row("sending/siso", "samples", timed(measurements.transmitter, "siso", "qpsk", "none"),
            "gr-digital ofdm_tx", timed(measurements.gr_digital_transmitter), 15),
        *(Row(f"sending/{name}", "samples", timed(load.transmitter), "its Receiver",
              timed(load.receiver), 1) for name, (load, _) in loads.items()),
        *(Row(f"latency/{name}", "samples", timed(load.latency))
          for name, (load, _) in loads.items()),
        *(Row(f"growth/{name}", "samples", timed(load.receiver))
          for name, load in workloads.GROWTH.items()),
        *(Row(f"fft/{size}", "samples", kernel(f"fft/ours/{size}"), "FFTW",
              kernel(f"fft/fftw/{size}")) for size in (64, 1024)),
        Row("viterbi", "bits", kernel("viterbi/ours"), "gr-fec", kernel("viterbi/gr_fec"), 3),
        Row("turbo", "bits", kernel("turbo/ours"), "gr-fec Viterbi", kernel("viterbi/gr_fec"), 1.5),
        Row("ldpc", "bits", kernel("ldpc/ours"), "gr-fec Viterbi", kernel("viterbi/gr_fec"), 3),
        Row("mmse_4x4", "tones", kernel("mmse_4x4/ours"), "Eigen", kernel("mmse_4x4/eigen"), 20),
        Row("ml_4x4/qam16", "vectors", kernel("ml_4x4/ours"), "IT++", kernel("ml_4x4/itpp"), 20),
        Row("ml_4x4/qpsk", "vectors", kernel("ml_4x4_qpsk/ours"), "IT++",
            kernel("ml_4x4_qpsk/itpp"), 20),
        Row("k-best", "vectors", kernel("k_best_4x4/ours"), "our ml", kernel("ml_4x4/ours"), 10),
        *(Row(f"detector/{name}", "vectors", kernel(f"detector/{name}"))
          for name in core.detector_names()),
        Row("passes/ssic-lmmse", "vectors", kernel("passes_4db/ssic-lmmse"), "our sic-lmmse",
            kernel("passes_4db/sic-lmmse"), 1.1),
        Row("passes/hic-lmmse", "vectors", kernel("passes_4db/hic-lmmse")),
        *(Row(f"tracker/{name}", "samples", kernel(f"tracker/{name}"))
          for name in core.tracker_names()),
        *(Row(f"estimator/{name}", "links", kernel(f"estimator/{name}"))
          for name in core.estimator_names() if name != "data-aided"),
        Row("estimator/data-aided", "samples", kernel("receiver_2x2/data-aided")),
        *(Row(f"equaliser/{name}", "tones", kernel(f"equaliser/{name}"))
          for name in core.equaliser_names() if name != "none"),
        Row("spread-design/16x32", "designs", kernel("spread_design_16/linear"), "in time",
            kernel("spread_design_16/fir-linear"), 10),
        *(Row(f"spread-{work}/{name}", unit, kernel(f"spread_{work}/{name}"))
          for work, unit in (("design", "designs"), ("filter", "symbols"))
          for name in core.spread_equaliser_names()),
        *(Row(f"scheme/{name}", "samples",
              timed(measurements.receiver_of,
                    core.FrameFormat(scheme=scheme, antennas=antennas, users=users), 2, "qam16",
                    "conv:3/4"),
              "our 2x2", timed(measurements.receiver, "2x2", "qam16", "conv:3/4"), target)
          for name, (scheme, antennas, users, target) in SCHEMES.items()),
        Row("cafs/4x4", "samples", timed(measurements.receiver, "4x4-cafs", "qpsk", "none"),
            "our 4x4", timed(measurements.receiver, "4x4", "qpsk", "none"), 0.25),
        *(Row(f"cafs/fft-{size}", "samples", timed(workloads.cafs_receiver, size), "ours at FFT 64",
              timed(workloads.cafs_receiver, 64), 0.8) for size in (128, 256, 512, 1024, 2048)),
        *(Row(f"precoder/{name}", "tones", timed(measurements.precoder, name))
          for name in core.precoder_names() if name != "none"),
        *(Row(f"loop/{name}", "messages", timed(measurements.loop, adaptation))
          for name, adaptation in LOOPS.items()),
        *(real_time(f"spread-6/{name}", timed(workloads.spread_receiver, name), SPREAD_RATE)
          for name in core.spread_equaliser_names()),
        *(real_time(name, kernel(name), samp_rate) for name, samp_rate in LTE_RATES.items()),
        *(real_time(f"lte/{name}", timed(measurements.lte_recording, name), measurements.LTE_RATE)
          for name in ("f1890", "f2605")),
        *(Row(f"{block.__name__}/{preset}", "samples", timed(block, preset, "qam16", "conv:3/4"))
          for block in (measurements.receiver, measurements.transmitter)
          for preset in core.preset_names())]


def _choose(rows: list[Row], patterns: tuple[str, ...]) -> list[Row]:
    def matches(row: Row, pattern: str) -> bool:
        return any(fnmatch.fnmatch(name, pattern) for name in (row.name, *row.name.split("/")))

    for pattern in patterns:
        if not any(matches(row, pattern) for row in rows):
            raise ValueError(f"no row matches {pattern!r}: use "
                             + ", ".join(row.name for row in rows))
    return [row for row in rows if any(matches(row, pattern) for pattern in patterns or ("*",))]


def _measure(row: Row) -> dict[str, Any]:
    rounds = sorted(((row.ours(), row.theirs and row.theirs()) for _ in range(ROUNDS)),
                    key=lambda pair: pair[0].rate / (pair[1].rate if pair[1] else 1))
    ours, theirs = rounds[ROUNDS // 2]
    result = {"name": row.name, "simd": core.simd_target(), "unit": row.unit, **ours._asdict(),
              "peer": None, "ratio": None, "target": row.target}
    if theirs:
        result.update(peer={"name": row.peer, **theirs._asdict()}, ratio=ours.rate / theirs.rate)
    return result


def _rate(rate: float) -> str:
    return f"{rate / 1e6:.2f} M" if rate >= 1e5 else f"{rate / 1e3:.2f} k"


def _line(result: dict[str, Any]) -> str:
    peer = result["peer"]
    notes = [f"{side['decoded']}/{side['sent']}"
             for side in (result, peer) if side and side["sent"]]
    notes += [f"{key} {value:.1f}" for key, value in (result["details"] or {}).items()]
    comparison = ["", "", "", ""]
    if peer:
        comparison = [peer["name"], _rate(peer["rate"]), f"{result['ratio']:.1f}x",
                      f"{result['target']}x" if result["target"] else ""]
    return LINE.format(result["name"], f"{_rate(result['rate'])} {result['unit']:<7}",
                       *comparison, "; ".join(notes)).rstrip()


def _advice(result: dict[str, Any]) -> str:
    rate = result["rate"]
    safe = max((each for each in RADIO_RATES if each <= USABLE_SHARE * rate), default=None)
    return (f"{result['name']}: {rate / 20e6:.1f} times real time at 20 MS/s; one core sustains "
            + (f"{safe / 1e6:g} MS/s" if safe else f"less than {RADIO_RATES[0] / 1e6:g} MS/s"))


@click.command()
@click.argument("rows", nargs=-1)
@click.option("--simd", type=options.lower_case, metavar="TARGET", default=core.simd_target(),
              help=f"{', '.join(core.simd_targets())}.")
@click.option("--seconds", type=click.FloatRange(0.001, 60), default=1.5, metavar="S",
              help="CPU time to aim at for each figure.")
@options.as_json
def bench(rows: tuple[str, ...], simd: str, seconds: float, as_json: bool) -> None:
    """Measure speed per CPU second, beside peers measured in the same run.

    ROWS choose what to measure, by a name or either half of one, such as viterbi, uncoded,
    receiver/2x2 or 'uplink-*'.
    """
    core.set_simd_target(simd)
    chosen = _choose(_rows(seconds), rows)
    if not as_json:
        print(LINE.format(f"SIMD target {simd}", "per CPU second", "peer", "", "ratio", "target",
                          "packets decoded"))
    advice = []
    for row in chosen:
        try:
            result = _measure(row)
        except LookupError as error:
            console.note(f"skipped {row.name}: {error}")
            continue
        if as_json:
            console.print_json(result)
        else:
            print(_line(result))
            if row.peer == PEER:
                advice.append(_advice(result))
    if advice:
        print(f"\nWith {1 - USABLE_SHARE:.0%} of a core to spare:", *advice, sep="\n")

# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo sim"""

import contextlib
import json
import sys
import time
from pathlib import Path
from typing import Any, Callable, Iterator, Optional

import click

from ..documents import blame
from . import console, options

LOG_SECONDS = 10


@contextlib.contextmanager
def _progress(name: str) -> Iterator[Callable[[Any], None]]:
    """A bar on a terminal, and otherwise a line now and then."""
    if sys.stderr.isatty():
        from rich import console as terminal, markup, progress
        with progress.Progress(*progress.Progress.get_default_columns()[:3], "{task.fields[note]}",
                               progress.TimeElapsedColumn(), console=terminal.Console(stderr=True),
                               transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(markup.escape(name), note="")
            yield lambda now: bar.update(task, completed=now.done, total=now.total,
                                         note=console.counted(now.frames, "frame"))
        return
    due = time.monotonic()

    def log(now: Any) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LOG_SECONDS
            console.note(f"{name}: {int(now.done)} of {console.counted(now.total, 'point')}, "
                         f"{console.counted(now.frames, 'frame')}")

    yield log


def _curve_table(results: dict[str, Any]) -> str:
    metric = results["metric"]
    others = [name for name in ("ber", "fer", "throughput") if name != metric]
    rows: list[tuple[object, ...]] = [("curve", results["sweep"], "frames", "with errors", metric,
                                       "95% interval", *others, "CPU ms/frame")]
    for curve in results["curves"]:
        name, cost = curve["name"], f"{1e3 * curve['cpu_seconds_per_frame']:.3g}"
        for point in curve["points"]:
            found = point["metrics"].get(metric, {})
            value, low, high = (console.number(found.get(key), ".2e")
                                for key in ("value", "low", "high"))
            rows.append((name, f"{point['x']:g}", point["frames"], found.get("error_frames", 0),
                         value, f"{low} to {high}",
                         *(f"{point['metrics'][other]['value']:.3g}"
                           if other in point["metrics"] else "" for other in others), cost))
            name = cost = ""
    return console.table(rows, "<" + ">" * (len(rows[0]) - 1))


def _expectation(check: dict[str, Any]) -> str:
    if check["kind"] == "order":
        return "above 0"
    if "tolerance" in check:
        return f"{check.get('expected', 0):g} +- {check['tolerance']:g}"
    return ", ".join(f"{key} {check[key]:g}" for key in ("expected", "min", "max") if key in check)


def _check_lines(check: dict[str, Any]) -> Iterator[str]:
    verdict = check["verdict"] if check["verdict"] == "holds" else check["verdict"].upper()
    yield f"{verdict}: {check['name']} ({_expectation(check)})"
    for finding in check["findings"]:
        value, low, high = (console.number(finding[key], ".4g") for key in ("value", "low", "high"))
        yield f"    {finding['of'] or 'measured'}: {value} ({low} to {high})"
    if "not_reproduced" in check:
        yield f"    {check['not_reproduced']}"
    elif check["verdict"] == "undecided":
        yield "    Raise errors and max_frames, or sweep further."


def _print(results: dict[str, Any]) -> None:
    print(results["title"], _curve_table(results), sep="\n\n", end="\n\n")
    for check in results["checks"]:
        print(*_check_lines(check), sep="\n")
    if results["checks"]:
        print()


@click.command()
@click.argument("files", metavar="SCENARIO.yml...", nargs=-1, required=True)
@click.option("--check", is_flag=True, help="Exit with status 1 unless the checks pass.")
@click.option("--out", "folder", type=click.Path(file_okay=False, path_type=Path),
              default="gr-mimo-sim", metavar="FOLDER",
              help="For JSON, CSV, plots and the state of an unfinished run.")
@click.option("--workers", type=click.IntRange(1, 1024), metavar="N", show_default="one a core",
              help="Threads on this computer.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--fresh", is_flag=True, help="Discard the state of an unfinished run.")
@click.option("--plot/--no-plot", default=True, help="Draw each scenario.")
@options.as_json
def sim(files: tuple[str, ...], check: bool, folder: Path, workers: Optional[int],
        scheduler: Optional[str], fresh: bool, plot: bool, as_json: bool) -> int:
    """Simulate the error rates of scenarios.

    The same command goes on from where it was interrupted.
    """
    # SciPy is slow to load, and the other commands do without it.
    from ..sim import load_scenario, runner, write_results

    if scheduler is not None:
        console.refuse_options(["workers"], "counts local threads: leave it out with --scheduler")
    states = {}
    for file in files:
        scenario = load_scenario(file)
        state = folder / f"{scenario.name}.state"
        if state in states:
            raise ValueError(f"two scenarios are named {scenario.name}, and would share their "
                             "results' files: rename one")
        if check and not scenario.checks:
            raise ValueError(f"{file} has no checks: add some, or leave out --check")
        options.refuse_to_overwrite([file], [folder / f"{scenario.name}.json"])
        if not fresh:
            runner.check_state(scenario, state)
        states[state] = scenario
    with blame(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for state in states if fresh else ():
        state.unlink(missing_ok=True)

    verdicts = []
    for state, scenario in states.items():
        if state.exists():
            console.note(f"{scenario.name}: going on from {state}")
        with _progress(scenario.name) as show:
            results = runner.run(scenario, workers, scheduler, state, show)
        paths = write_results(results, folder, plot)
        console.note("wrote " + ", ".join(map(str, paths)))
        if as_json:
            print(json.dumps(results))
        else:
            _print(results)
        verdicts += results["checks"]
    # Until now they let a list of scenarios go on without repeating those that were done.
    for state in states:
        state.unlink(missing_ok=True)

    if verdicts:
        names = [judged["verdict"] for judged in verdicts]
        console.note("checks: " + ", ".join(f"{names.count(name)} {name}"
                                            for name in dict.fromkeys(names)))
    failed = check and not all(judged["passed"] for judged in verdicts)
    return console.INCOMPLETE if failed else console.DONE

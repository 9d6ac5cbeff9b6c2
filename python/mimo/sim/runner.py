# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands batches of frames to workers until every point has its errors.

A point's batches are cut by frame number alone, and are added in order until the point is done.
What was started beyond that is thrown away. So the numbers do not depend on the workers.
"""

import concurrent.futures
import time
from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple, Optional

from ..documents import PathLike
from .link import Link
from .loop import least_batch_frames
from .results import Results, assemble
from .scenario import Scenario
from .state import State
from .statistics import METRICS, Tally
from .workers import Workers, cluster, threads

FIRST_BATCH_FRAMES = 16
MAX_BATCH_BITS = 1 << 23
SAVE_SECONDS = 2


class Progress(NamedTuple):
    done: float  #: Points, with a fraction for those under way.
    total: int
    frames: int


class _Point:
    def __init__(self, link: Link, metric: str) -> None:
        self.link = link
        self.metric = metric
        self.tally = Tally()
        self.batches: list[tuple[int, Any]] = []  # Under way: each one's end, and its future.

    @property
    def share_done(self) -> float:
        settings = self.link.settings
        return min(1, max(self.tally.frames / settings["max_frames"],
                          self.tally.errors(self.metric) / settings["errors"]))

    @property
    def is_last(self) -> bool:
        """Whether it is done, and has reached the floor."""
        floor = self.link.settings["floor"]
        if self.share_done < 1 or floor == 0 or METRICS[self.metric].more_is_better:
            return False
        found = self.tally.estimate(self.metric)
        return found is not None and found.value < floor

    @property
    def next_frame(self) -> int:
        return self.batches[-1][0] if self.batches else self.tally.frames

    def submit(self, workers: Workers, seed: int) -> Any:
        first = self.next_frame
        frames = min(max(FIRST_BATCH_FRAMES, first // 4, least_batch_frames(self.link.settings)),
                     self.link.settings["max_frames"] - first,
                     max(1, MAX_BATCH_BITS // self.link.frame_bits))
        self.batches.append((first + frames, workers.submit(self.link, seed, first, frames)))
        return self.batches[-1][1]

    def collect(self) -> None:
        while self.share_done < 1 and self.batches and self.batches[0][1].done():
            # A copy, so that Ctrl-C cannot leave half a batch in the tally.
            tally = Tally()
            tally.add(vars(self.tally))
            tally.add(self.batches.pop(0)[1].result())
            self.tally = tally


def _up_to_floor(curve: list[_Point]) -> Iterator[_Point]:
    for point in curve:
        yield point
        if point.is_last:
            return


class _Sweep:
    def __init__(self, scenario: Scenario) -> None:
        self._seed = scenario.seed
        self._curves = [[_Point(link, scenario.metric) for link in curve.points.values()]
                        for curve in scenario.curves]
        self._total = sum(map(len, self._curves))
        self._running: set[Any] = set()

    def tallies(self, up_to_floor: bool = False) -> list[list[Tally]]:
        return [[point.tally for point in (_up_to_floor(curve) if up_to_floor else curve)]
                for curve in self._curves]

    def _open_points(self) -> list[tuple[int, _Point]]:
        """Each with the number of open points before it, which may yet make it needless."""
        return [entry for curve in self._curves for entry in enumerate(
            point for point in _up_to_floor(curve) if point.share_done < 1)]

    def progress(self) -> Progress:
        left = sum(1 - point.share_done for _, point in self._open_points())
        return Progress(self._total - left, self._total,
                        sum(tally.frames for curve in self.tallies() for tally in curve))

    def step(self, workers: Workers) -> bool:
        """Keeps the workers busy for a moment. Returns False once all is done."""
        open_points = self._open_points()
        for _ in range(workers.capacity() - len(self._running)):
            wanting = [(2 * ahead + len(point.batches), point) for ahead, point in open_points
                       if point.next_frame < point.link.settings["max_frames"]]
            if wanting:
                point = min(wanting, key=lambda entry: entry[0])[1]
                self._running.add(point.submit(workers, self._seed))
        if open_points:
            self._running = concurrent.futures.wait(self._running, 0.5, "FIRST_COMPLETED").not_done
        for _, point in open_points:
            point.collect()
        return bool(open_points)


def check_state(scenario: Scenario, state: PathLike) -> None:
    """Raises ValueError if run() would refuse this file."""
    State(Path(state), scenario).restore([])


def run(scenario: Scenario, workers: Optional[int] = None, scheduler: Optional[str] = None,
        state: Optional[PathLike] = None,
        on_progress: Optional[Callable[[Progress], None]] = None) -> Results:
    """Simulates every curve, and judges the checks.

    It uses `workers` threads, one a core by default, or the Dask cluster at `scheduler`.
    If `state` names a file, the run goes on from it and keeps it up to date. Delete that file
    once the results are safe.
    """
    sweep = _Sweep(scenario)
    store = None if state is None else State(Path(state), scenario)
    if store:
        store.restore(sweep.tallies())
    with threads(workers) if scheduler is None else cluster(scheduler) as pool:
        save_at = 0.0
        try:
            while sweep.step(pool):
                if on_progress:
                    on_progress(sweep.progress())
                if store and time.monotonic() > save_at:
                    store.save(sweep.tallies())
                    save_at = time.monotonic() + SAVE_SECONDS
        finally:
            if store:
                store.save(sweep.tallies())
    return assemble(scenario, sweep.tallies(up_to_floor=True))

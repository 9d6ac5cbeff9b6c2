# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches of frames run: on this computer's cores, or on a Dask cluster."""

import copy
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Optional

from ..mimo_python import __version__
from .link import Link
from .statistics import Tally

SLICE_BITS = 1 << 19
CONNECT_SECONDS = 10


def simulate(link: Link, seed: int, first: int, frames: int,
             stop: Optional[threading.Event] = None) -> dict[str, Any]:
    """A batch gets a simulator of its own, so nothing that ran before can bear on it."""
    simulator, tally = link.simulator(), Tally()
    while tally.frames < frames and not (stop and stop.is_set()):
        count = min(frames - tally.frames, max(1, SLICE_BITS // link.frame_bits))
        tally.add(simulator.run(seed, first + tally.frames, count))
    return vars(tally)


class Threads:
    """The core releases the GIL, so threads use every core and die with the process."""

    def __init__(self, count: Optional[int]) -> None:
        self._count = count or len(os.sched_getaffinity(0))
        self._pool = ThreadPoolExecutor(self._count)
        self._stop = threading.Event()

    def capacity(self) -> int:
        """How many batches to have under way."""
        return self._count

    def submit(self, link: Link, seed: int, first: int, frames: int) -> Any:
        return self._pool.submit(simulate, link, seed, first, frames, self._stop)

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ValueError("a scheduler needs Dask: install python3-distributed") from None
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS,
                                              set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None
        self._links: dict[Link, Any] = {}
        try:
            self._check_workers(address)
        except ValueError:
            self.close()
            raise

    def _check_workers(self, address: str) -> None:
        if not self._client.nthreads():
            raise ValueError(f"the scheduler at {address} has no workers: start some first")
        # A function of this package could not be unpickled where the package is missing.
        probe = "__import__('gnuradio.mimo').mimo.__version__"
        for worker, version in self._client.run(eval, probe, on_error="return").items():
            if version != __version__:
                raise ValueError(f"the worker {worker} answers {version!r:.80}: "
                                 f"install gr-mimo {__version__} there")

    def capacity(self) -> int:
        """Twice the threads, so that none waits for the network."""
        return 2 * max(1, sum(self._client.nthreads().values()))

    def submit(self, link: Link, seed: int, first: int, frames: int) -> Any:
        # A link may hold a measured channel, so it is sent once. As a task, it outlives a worker.
        if link not in self._links:
            self._links[link] = self._client.submit(copy.copy, link, pure=False)
        return self._client.get_executor(pure=False).submit(
            simulate, self._links[link], seed, first, frames)

    def close(self) -> None:
        self._client.close()

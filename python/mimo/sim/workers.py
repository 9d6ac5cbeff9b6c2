# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches of frames run: on this computer's cores, or on a Dask cluster."""

import contextlib
import copy
import functools
import os
import pkgutil
import threading
import time
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, Callable, Iterator, NamedTuple, Optional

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


class Workers(NamedTuple):
    capacity: Callable[[], int]  #: How many batches to have under way.
    submit: Callable[[Link, int, int, int], Future]  #: Takes what simulate() does.


@contextlib.contextmanager
def threads(count: Optional[int]) -> Iterator[Workers]:
    """The core releases the GIL, so threads use every core and die with the process."""
    size = count or len(os.sched_getaffinity(0))
    stop = threading.Event()
    with ThreadPoolExecutor(size) as pool:
        try:
            yield Workers(lambda: size, functools.partial(pool.submit, simulate, stop=stop))
        finally:
            stop.set()


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        raise ValueError(f"the scheduler at {address} has no workers: start some first")
    # A function of this package could not be unpickled where the package is missing.
    versions = client.run(pkgutil.resolve_name, "gnuradio.mimo:__version__", on_error="return")
    for worker, version in versions.items():
        if version != __version__:
            raise ValueError(f"the worker {worker} answers {version!r:.80}: "
                             f"install gr-mimo {__version__} there")


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise ValueError("a scheduler needs Dask: install python3-distributed") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None

    @functools.cache
    def sent(link: Link) -> Any:
        """A link may hold a measured channel, so it goes once. As a task, it outlives a worker."""
        return client.submit(copy.copy, link, pure=False)

    @functools.lru_cache(maxsize=1)
    def capacity_in(second: int) -> int:
        """Twice the threads, so that none waits for the network."""
        return 2 * max(1, sum(client.nthreads().values()))

    def submit(link: Link, seed: int, first: int, frames: int) -> Future:
        return client.get_executor(pure=False).submit(simulate, sent(link), seed, first, frames)

    try:
        _check_workers(client, address)
        yield Workers(lambda: capacity_in(int(time.monotonic())), submit)
    except Exception as error:
        # Dask has many ways to say that the scheduler is gone.
        if client.status == "running" and not isinstance(
                error, (CancelledError, OSError, distributed.KilledWorker)):
            raise
        raise ValueError(f"the cluster at {address} failed ({error!r:.100}): "
                         "run again to go on") from None
    finally:
        client.close()

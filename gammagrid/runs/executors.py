"""Run batches on this machine's threads, or on a dask.distributed cluster."""

import collections
import contextlib
import logging
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Union

import dask
from dask import threaded
from dask.callbacks import Callback
from dask.system import CPU_COUNT

from gammagrid.errors import InputError
from gammagrid.extras import require
from gammagrid.runs.progress import Progress
from gammagrid.version import __version__

if TYPE_CHECKING:
    from distributed import Client

# "local", an address, a client, or None for this process's threads.
Scheduler = Union[str, "Client", None]

# Each thread can take 50 MB, and a run is to stay under 700. More would also wait for the one writer.
MOST_THREADS = 6


@dataclass(frozen=True)
class Work:
    tasks: dict[Any, Any]
    keys: list[Any]
    receive: Callable[[Any], Any]  # takes each key's value in this process, and gives what is to be kept of it
    leads_on: bool  # whether the next batch can only be made when this one is done


@dataclass(frozen=True)
class Executor:
    """Gives what was kept of each batch, in order."""

    run: Callable[[Iterable[Work], Progress], Iterator[list[Any]]]
    is_remote: bool

    def __call__(self, works: Iterable[Work], progress: Progress) -> Iterator[list[Any]]:
        return self.run(works, progress)


def _on_threads(pool: ThreadPoolExecutor, works: Iterable[Work], progress: Progress) -> Iterator[list[Any]]:
    def show(key: Any, result: Any, graph: Any, state: Any, worker: Any) -> None:
        done = len(state["finished"])
        progress.within_batch(done / (done + sum(len(state[each]) for each in ("ready", "waiting", "running"))))

    for work in works:
        with Callback(posttask=show):
            found = threaded.get(work.tasks, work.keys, pool=pool)
        progress.end_batch()
        yield list(map(work.receive, found))


class _Submitted:
    """A batch on the cluster. What its workers cannot write comes back here, one piece at a time."""

    def __init__(self, client: Any, work: Work) -> None:
        self._receive, self._loop, self.size = work.receive, client.loop, len(work.keys)
        self._futures = list(client.get(work.tasks, work.keys, sync=False))

    def finish(self, progress: Progress) -> list[Any]:
        from distributed import as_completed

        found = dict.fromkeys(future.key for future in self._futures)
        waiting, self._futures = as_completed(self._futures, loop=self._loop), []
        for done, future in enumerate(waiting):
            found[future.key] = self._receive(future.result())
            progress.within_batch(done / self.size)
        progress.end_batch()
        return list(found.values())


def _on_cluster(client: Any, works: Iterable[Work], progress: Progress) -> Iterator[list[Any]]:
    under_way: collections.deque[_Submitted] = collections.deque()
    for work in works:
        under_way.append(_Submitted(client, work))
        # Enough batches are kept ahead to feed every worker, and no more.
        ahead = 0 if work.leads_on else 2 * max(sum(client.nthreads().values()), 1)
        while under_way and sum(each.size for each in under_way) - under_way[0].size >= ahead:
            yield under_way.popleft().finish(progress)
    while under_way:
        yield under_way.popleft().finish(progress)


def _version_there() -> str:
    """Run on each worker."""
    return __version__


@contextlib.contextmanager
def _connected(scheduler: Scheduler) -> Iterator[Any]:
    require("distributed", "--scheduler")
    from distributed import Client, KilledWorker, LocalCluster
    from distributed.comm import CommClosedError

    with contextlib.ExitStack() as stack:
        if not isinstance(scheduler, str | Client):
            raise InputError(f"scheduler should be 'local', an address or a Client, not a {type(scheduler).__name__}.")
        address: Any = scheduler
        if scheduler == "local":
            workers = dask.config.get("num_workers", None) or CPU_COUNT
            quiet = {"dashboard_address": None, "silence_logs": logging.ERROR}
            address = stack.enter_context(
                LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", **quiet)
            )
        try:
            # A caller's own client stays open.
            own = isinstance(address, Client)
            client = address if own else stack.enter_context(Client(address, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"no dask scheduler answers at {scheduler} ({error}). Give its address, or local."
            ) from None
        try:
            others = set(client.run(_version_there).values()) - {__version__}
        except ImportError:
            others = {"none"}
        if others:
            raise InputError(
                f"a worker's gammagrid is {others.pop()}, and this one {__version__}. Install the same on all."
            )
        try:
            yield client
        except KilledWorker:
            raise InputError("workers keep dying on the same chunk. Give each more memory, or fewer threads.") from None
        except Exception as error:
            lost = isinstance(error, CancelledError | CommClosedError) or client.status != "running"
            if isinstance(error, InputError) or not lost:
                raise
            raise InputError("the cluster ended during the run. Start it again, and repeat the command.") from None


@contextlib.contextmanager
def executor_for(scheduler: Scheduler) -> Iterator[Executor]:
    if scheduler:
        with _connected(scheduler) as client:
            yield Executor(partial(_on_cluster, client), is_remote=True)
    else:
        with ThreadPoolExecutor(dask.config.get("num_workers", None) or min(CPU_COUNT, MOST_THREADS)) as pool:
            yield Executor(partial(_on_threads, pool), is_remote=False)

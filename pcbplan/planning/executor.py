"""Run independent tasks, each in a process of its own, on this machine or on a Dask cluster."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import cloudpickle

from pcbplan.budget import Budget
from pcbplan.errors import InputError, SolverUnavailable
from pcbplan.solvers.child import Link
from pcbplan.solvers.messages import Trouble
from pcbplan.solvers.process import SolverProcess

_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 10


class Task(NamedTuple):
    """`call` gets a budget of `seconds`, and is killed soon after that runs out."""

    call: Callable[[Budget], object]
    seconds: float


class Failure(NamedTuple):
    reason: str


class _Returned(NamedTuple):
    value: object


@dataclass
class Executor:
    """`jobs` tasks run at once here. With a `scheduler`, the cluster's workers decide that."""

    jobs: int = 1
    scheduler: str | None = None

    def __enter__(self) -> Self:
        if self.jobs < 1:
            raise InputError(f"--jobs should be at least 1, not {self.jobs}")
        self._client = None if self.scheduler is None else _connect(self.scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        if self._client is not None:
            self._client.close()

    @property
    def width(self) -> int:
        """How many tasks run at once."""
        return self.jobs if self._client is None else sum(self._client.nthreads().values()) or 1

    def run(self, tasks: Sequence[Task], budget: Budget) -> Iterator[tuple[int, object]]:
        """Each task's index and its value or Failure, as it finishes.

        Once `budget` ends, no task starts, and running ones are asked to finish at once.
        """
        # By value, so that a worker needs neither this machine's disk nor its __main__.
        parcels = [(cloudpickle.dumps(task.call), task.seconds) for task in tasks]
        if self._client is None:
            return self._run_here(parcels, budget)
        return self._run_on_cluster(parcels, budget)

    def _run_here(
        self, parcels: list[tuple[bytes, float]], budget: Budget
    ) -> Iterator[tuple[int, object]]:
        halt = threading.Event()

        def run(call: bytes, seconds: float) -> object:
            if halt.is_set() or budget.expired:
                return None
            return run_isolated(call, min(seconds, budget.remaining), halt)

        with ThreadPoolExecutor(self.jobs) as pool:
            pending = {pool.submit(run, *parcel): index for index, parcel in enumerate(parcels)}
            try:
                while pending:
                    done, _ = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
                    if budget.expired:
                        halt.set()
                    for future in sorted(done, key=pending.__getitem__):
                        index = pending.pop(future)
                        if future.result() is not None:
                            yield index, future.result()
            finally:
                halt.set()

    def _run_on_cluster(
        self, parcels: list[tuple[bytes, float]], budget: Budget
    ) -> Iterator[tuple[int, object]]:
        client: Any = self._client
        pending = {
            client.submit(run_isolated, *parcel, pure=False, priority=-index): index
            for index, parcel in enumerate(parcels)
        }
        while pending and not budget.expired:
            for future in [future for future in pending if future.done()]:
                try:
                    value = future.result()
                except Exception as error:  # such as a task that took several workers down
                    value = Failure(f"failed on the cluster: {type(error).__name__}: {error}")
                yield pending.pop(future), value
            budget.stop.wait(_POLL_SECONDS)
        if pending:
            client.cancel(list(pending))


def run_isolated(call: bytes, seconds: float, stop: threading.Event | None = None) -> object:
    answer: object = Failure("ended without an answer")
    with SolverProcess(__name__) as process:
        for event in process.run(call, Budget(seconds, stop)):
            if isinstance(event, _Returned):
                return event.value
            if isinstance(event, Trouble):
                answer = Failure(event.description)
    return answer


def work(call: bytes, link: Link) -> None:
    """What a task's process runs."""
    try:
        value = pickle.loads(call)(link.budget)
    except Exception as error:
        value = Failure(f"raised {type(error).__name__}: {error}")
    link.send(_Returned(value))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SolverUnavailable('--scheduler needs Dask: pip install "pcbplan[cluster]"') from None
    try:
        client: Any = Client
        return client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address}: {error}") from None

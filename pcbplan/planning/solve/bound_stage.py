"""The time that a bound without a solver may take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from pcbplan.budget import Budget
from pcbplan.planning.solve.job import AnyJob

_SHARE = 0.15
_MOST_SECONDS = 8.0
# Even a job that is out of time, or stopped, gets a useful bound.
_LEAST_SECONDS = 0.15


@contextmanager
def bounding(job: AnyJob) -> Iterator[Budget]:
    seconds = min(_MOST_SECONDS, _SHARE * job.budget.remaining)
    with job.stage("bound"):
        yield job.budget.part(seconds) if seconds > _LEAST_SECONDS else Budget(_LEAST_SECONDS)


def known_ceiling(job: AnyJob) -> float:
    """The cost of the best plan, or of the baseline. It steers a bound's steps."""
    baseline = job.problem.baseline()
    return job.ceiling if baseline is None else min(job.ceiling, job.problem.evaluate(baseline))


def take_relaxation(job: AnyJob, bound: float) -> None:
    """An infinite bound says that there is no plan."""
    if math.isfinite(bound):
        job.raise_bound(bound, "linear relaxation")
    elif job.plan is None:
        job.infeasible = True

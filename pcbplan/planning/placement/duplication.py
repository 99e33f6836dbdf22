"""`auto` where feeders may be duplicated: allowing that must not make the plan worse."""

from __future__ import annotations

from pcbplan.planning.placement.rules import Auto
from pcbplan.planning.solve.job import Job
from pcbplan.problems import Placement


def with_single_feeders_first(auto: Auto) -> Auto:
    """Half the time, at most, goes to the very run that there would be without duplication."""

    def plan(job: Job[Placement]) -> None:
        single, start = job.problem.with_single_feeders(), job.request.warm_start
        if single is not None and (isinstance(start, str) or single.accepts(start)):
            half = job.budget.part(job.budget.remaining / 2)
            # Its bounds do not hold with duplication, so only its plans are passed on.
            inner = Job(
                single, job.request, half, job.notice, lambda now: job.show(now.objective), job
            )
            with job.stage("search"):
                auto(inner)
            if inner.plan is not None:
                job.offer(inner.plan)
        auto(job)

    return plan

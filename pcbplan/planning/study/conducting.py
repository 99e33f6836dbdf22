"""Send a study's runs to an executor, and turn whatever comes back into rows."""

from __future__ import annotations

import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import cast

import cloudpickle

from pcbplan.budget import Budget
from pcbplan.planning.parallel.executor import Executor, Task
from pcbplan.planning.parallel.isolation import Failure
from pcbplan.planning.study.measuring import Measurement, empty_row
from pcbplan.planning.study.rows import CRASHED, Row
from pcbplan.planning.study.runs import Run

# Beyond the run and its relaxation: starting Python, and compiling a heuristic the first time.
_SLACK_SECONDS = 90.0


def conduct(runs: Sequence[Run], executor: Executor, budget: Budget) -> Iterator[Row]:
    """Rows as they finish. A run that is cut short by a stop gives none."""
    tasks = [Task(Measurement.of(run), 2.2 * run.time_limit + _SLACK_SECONDS) for run in runs]
    with ExitStack() as stack:
        for name in _users_modules(runs) - set(cloudpickle.list_registry_pickle_by_value()):
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        answers = executor.run(tasks, budget)
    for index, answer in answers:
        if budget.expired:
            continue
        if isinstance(answer, Failure):
            yield empty_row(runs[index], CRASHED, f"The run {answer.reason}.")
        else:
            yield cast(Row, answer) | {"key": runs[index].key}


def _users_modules(runs: Sequence[Run]) -> set[str]:
    """The modules behind the formulations that a worker cannot be expected to import."""
    formulations = [run.formulation for run in runs if run.formulation is not None]
    functions = [function for f in formulations for function in (f.build, f.write, f.read)]
    installed = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"))
    return {
        name
        for name in {getattr(function, "__module__", "") for function in functions}
        if name in sys.modules
        and name.partition(".")[0] != "pcbplan"
        and not (getattr(sys.modules[name], "__file__", None) or "").startswith(installed)
    }

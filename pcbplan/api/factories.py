"""`pcbplan.plan_factory`."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from pcbplan.budget import Budget
from pcbplan.files.atomic import is_input, write_file
from pcbplan.files.factories import read_factory
from pcbplan.files.factory_sheets import SCHEDULE, SHEETS, factory_texts
from pcbplan.files.notices import FilePath
from pcbplan.files.outputs import REPORT, check_output_directory, output_path
from pcbplan.planning.executor import Executor
from pcbplan.planning.factory.planner import FactoryPlanner
from pcbplan.planning.factory.result import FactoryResult
from pcbplan.planning.job import Progress
from pcbplan.planning.request import check_numbers
from pcbplan.problems.factory import Factory

_MOST_DEFAULT_JOBS = 8


def plan_factory(
    factory: Factory | FilePath,
    *,
    time_limit: float = 55.0,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> FactoryResult:
    """Assign orders to lines and components to machines, and plan every machine.

    `factory` is a factory file. With `out`, the result, the set-up sheets and the report are
    written there. Ctrl-C or `stop` returns the best plan so far.
    """
    check_numbers(time_limit, seed=seed)
    budget, tell = Budget(time_limit, stop), notify or logging.getLogger("pcbplan").warning
    title, notices = "Factory plan", []
    inputs: list[Path] = []

    def note(text: str) -> None:
        notices.append(text)
        tell(text)

    if not isinstance(factory, Factory):
        title = Path(factory).name
        factory, inputs = read_factory(factory, note)
    if out is not None:
        check_output_directory(out, inputs)
    width = min(os.cpu_count() or 1, _MOST_DEFAULT_JOBS) if jobs is None else jobs
    with budget.stopped_by_ctrl_c(), Executor(width, scheduler) as executor:
        progress = on_progress or (lambda _: None)
        result = FactoryPlanner(factory, executor, budget, seed, tell, progress).plan()
    if out is not None:
        _save(Path(out), factory, result, title, inputs, notices)
    return result


def _save(
    out: Path,
    factory: Factory,
    result: FactoryResult,
    title: str,
    inputs: Sequence[Path],
    notices: Sequence[str],
) -> None:
    from pcbplan.report.factory_page import factory_report

    texts = factory_texts(factory, result)
    written = [write_file(output_path(out, n, inputs), t, inputs=inputs) for n, t in texts.items()]
    # An operator must not find a sheet of an earlier plan among these.
    patterns = (f"{SHEETS}/[0-9][0-9][0-9]*_*.{kind}.csv" for kind in ("feeders", "placements"))
    earlier = [path for pattern in patterns for path in out.glob(pattern)]
    if (path := out / SCHEDULE).is_file() and b"Line,Order,Boards," in path.read_bytes()[:40]:
        earlier.append(path)
    for path in earlier:
        if path not in written and not is_input(path, inputs):
            path.unlink()
    page = factory_report(factory, result, title=title, notices=notices)
    write_file(output_path(out, REPORT, inputs), page, inputs=inputs)

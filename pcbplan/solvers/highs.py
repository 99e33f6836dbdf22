"""HiGHS, through highspy."""

from typing import Any

import highspy
import numpy as np

from pcbplan.errors import InputError

from .child import Link
from .messages import (
    ABSOLUTE_GAP,
    FEASIBILITY,
    RELATIVE_GAP,
    Bound,
    Ended,
    Job,
    Point,
    Started,
    StartJudged,
    Trouble,
    Verdict,
    bad_option,
)
from .outcome import Settings
from .program import Program, Vector

_Status = highspy.HighsModelStatus
_ERROR = highspy.HighsStatus.kError
_VERDICTS: dict[Any, Verdict] = {
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "infeasible or unbounded",
}


def load(program: Program, start: Vector | None) -> Any:
    highs = highspy.Highs()
    sense = highspy.ObjSense.kMaximize if program.maximize else highspy.ObjSense.kMinimize
    # Silent while loading, so that a native model prints no banner.
    highs.setOptionValue("output_flag", False)
    status = highs.passModel(
        len(program.cost),
        len(program.row_lower),
        len(program.entry_values),
        int(highspy.MatrixFormat.kRowwise),
        int(sense),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        program.row_starts,
        program.entry_columns,
        program.entry_values,
        program.integer.astype(np.int32),
    )
    if status == _ERROR:
        raise InputError("highs refuses the model. Look for coefficients of 1e15 or more.")
    if start is not None and program.integer.any():
        known = np.flatnonzero(~np.isnan(start)).astype(np.int32)
        highs.setSolution(len(known), known, start[known])
    highs.setOptionValue("output_flag", True)
    return highs


def name(highs: Any, columns: list[str], rows: list[str]) -> None:
    for column, label in enumerate(columns):
        highs.passColName(column, label)
    for row, label in enumerate(rows):
        highs.passRowName(row, label)


def work(job: Job, link: Link) -> None:
    highs = load(job.program, job.start)
    link.send(Started(highs.version()))
    highs.setOptionValue("time_limit", link.budget.remaining)
    _configure(highs, job.settings)
    integer = bool(job.program.integer.any())
    _follow(highs, link, started=integer and job.start is not None)
    failed = highs.run() == _ERROR

    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        link.send(Point(np.array(highs.getSolution().col_value)))
    if failed:
        link.send(Trouble(f"failed ({highs.modelStatusToString(status)})"))
    elif integer and info.mip_node_count >= 0:
        link.send(Bound(info.mip_dual_bound))
    elif status == _Status.kOptimal:
        link.send(Bound(info.objective_function_value))
    link.send(Ended(max(info.mip_node_count, 0), _VERDICTS.get(status)))


def _configure(highs: Any, settings: Settings) -> None:
    options = {
        "mip_rel_gap": max(float(settings.gap), RELATIVE_GAP),
        "mip_abs_gap": ABSOLUTE_GAP,
        "mip_feasibility_tolerance": FEASIBILITY,
        "random_seed": settings.solver_seed,
        "threads": settings.threads or 0,
        **settings.options,
    }
    for key, value in options.items():
        if highs.getOptionType(key)[0] == _ERROR:
            raise bad_option("highs", key, value, "it has none of that name")
        if highs.setOptionValue(key, str(value)) == _ERROR:
            raise bad_option("highs", key, value, "the value is not allowed")


def _follow(highs: Any, link: Link, started: bool) -> None:
    def on_solution(event: Any) -> None:
        link.send(Point(np.array(event.data_out.mip_solution)))

    def on_search(event: Any) -> None:
        link.report_bound(event.data_out.mip_dual_bound, event.data_out.mip_node_count)
        on_iteration(event)

    def on_iteration(event: Any) -> None:
        if link.budget.stop.is_set():
            event.interrupt()

    def on_log(event: Any) -> None:
        if "MIP start solution is" in event.message:
            link.send(StartJudged("is feasible" in event.message))

    highs.cbMipImprovingSolution += on_solution
    highs.cbMipInterrupt += on_search
    highs.cbSimplexInterrupt += on_iteration
    highs.cbIpmInterrupt += on_iteration
    if started:
        highs.cbLogging += on_log

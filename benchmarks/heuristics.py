"""Cost, gap to the best known plan and time of the GA and the search, over several seeds.

    python benchmarks/heuristics.py FOLDER --problems 'cs-*' --seconds 5

FOLDER holds problem files, and references.csv with the columns `problem` and `best`.
"""

from __future__ import annotations

import argparse
import csv
import fnmatch
import json
import sys
import time
from pathlib import Path
from statistics import mean

from pcbplan.budget import Budget
from pcbplan.heuristics import genetic, prepare, search
from pcbplan.heuristics.compiling.loading import Method
from pcbplan.problems import Placement, problem_from_dict

COLUMNS = ("Problem", "Method", "Best known", "Mean cost", "Mean gap", "Worst gap", "Mean time")


def measure(
    problem: Placement, method: Method, seed: int, seconds: float, threads: int | None
) -> tuple[float, float]:
    """The cost and the wall time of one run. Compiling and loading are not counted."""
    prepare(problem, method, Budget(), lambda notice: print(notice, file=sys.stderr))
    began = time.monotonic()
    if method == "ga":
        found = genetic(problem, seed=seed, budget=Budget(seconds))
    else:
        found = search(problem, seed=seed, budget=Budget(seconds), threads=threads)
    assert found.objective is not None
    return found.objective, time.monotonic() - began


def gap(cost: float, best: float) -> str:
    # Adding zero turns the −0.0 of a rounded reference into 0.0.
    return f"{round(100 * (cost / best - 1), 2) + 0.0:+.2f}%"


def print_row(*cells: str) -> None:
    padded = [cells[0].ljust(18), cells[1].ljust(6), *(cell.rjust(11) for cell in cells[2:])]
    print("|", " | ".join(padded), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--problems", nargs="+", default=["*"], help="names or patterns")
    parser.add_argument("--methods", nargs="+", choices=["ga", "search"], default=["ga", "search"])
    parser.add_argument("--seconds", type=float, default=5, help="limit of each run (default 5)")
    parser.add_argument("--seeds", type=int, default=5, help="runs of each method (default 5)")
    parser.add_argument("--threads", type=int, help="for the search (default: every core)")
    options = parser.parse_args()
    references = options.folder / "references.csv"
    if not references.is_file():
        parser.error(f"{references} does not exist")
    if options.seeds < 1 or not options.seconds > 0:
        parser.error("--seeds and --seconds must be positive")
    with references.open(newline="") as file:
        best_known = {
            row["problem"]: float(row["best"])
            for row in csv.DictReader(file)
            if any(fnmatch.fnmatch(row["problem"], pattern) for pattern in options.problems)
        }
    if not best_known:
        parser.error(f"no problem in {references} matches {' '.join(options.problems)}")
    print_row(*COLUMNS)
    print_row("---", "---", *["---:"] * (len(COLUMNS) - 2))
    for name, best in best_known.items():
        problem = problem_from_dict(json.loads((options.folder / f"{name}.json").read_text()))
        if not isinstance(problem, Placement):
            parser.error(f"{name} is not a placement problem")
        for method in options.methods:
            runs = [
                measure(problem, method, seed, options.seconds, options.threads)
                for seed in range(options.seeds)
            ]
            costs, times = zip(*runs, strict=True)
            gaps = gap(mean(costs), best), gap(max(costs), best)
            print_row(
                name, method, f"{best:.4f}", f"{mean(costs):.4f}", *gaps, f"{mean(times):.1f} s"
            )


if __name__ == "__main__":
    main()

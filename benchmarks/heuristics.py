"""Cost, certified gap and processor time of the GA and the search, over several seeds.

python benchmarks/heuristics.py benchmarks/boards --problems 'cs-50x10,pap-*'
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from statistics import mean

import numpy as np

import pcbplan
from pcbplan.problems import Placement, problem_from_dict, problem_to_dict


def with_spare_slots(problem: Placement, spare: int) -> Placement:
    """More slots at the last pitch, and two feeders allowed per type."""
    data = problem_to_dict(problem)
    slots = data["machine"]["feeders"]
    before, last = np.array(slots[-2:])
    more = [(last + (last - before) * (k + 1)).tolist() for k in range(spare)]
    data["machine"] |= {"feeders": [*slots, *more], "feeders_per_type": 2}
    return problem_from_dict(data)


def measure(path: Path, method: str, seeds: int, seconds: float | None, spare: int) -> str:
    problem = pcbplan.read(path)
    if spare:
        problem = with_spare_slots(problem, spare)
    heuristic = "ga" if method == "ga" else "search"  # its compiling is not counted
    pcbplan.solve(problem, method=heuristic, ga=pcbplan.GAParameters(iterations=1))
    began = time.process_time()
    runs = [
        pcbplan.solve(problem, method=method, seed=seed, time_limit=seconds)
        for seed in range(seeds)
    ]
    spent = (time.process_time() - began) / seeds
    costs = [run.objective for run in runs]
    return (
        f"| {path.stem} | {method} | {mean(costs):.2f} | {max(costs):.2f} "
        f"| {mean(run.gap for run in runs):.2%} | {spent:.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--problems", default="*", help="patterns, separated by commas")
    parser.add_argument("--methods", default="ga,search")
    parser.add_argument("--seconds", type=float, help="for each run (default: until it ends)")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--spare-slots", type=int, default=0, help="to add, for duplicate feeders")
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be positive")
    patterns = options.problems.split(",")
    paths = {path for pattern in patterns for path in options.folder.glob(f"{pattern}.json")}
    if not paths:
        parser.error(f"no problem in {options.folder} matches {options.problems}")
    print("| Problem | Method | Mean cost | Worst cost | Mean gap | Processor seconds |")
    print("|---|---|--:|--:|--:|--:|")
    for path in sorted(paths, key=lambda path: path.stat().st_size):
        for method in options.methods.split(","):
            row = measure(path, method, options.seeds, options.seconds, options.spare_slots)
            print(row, flush=True)


if __name__ == "__main__":
    main()

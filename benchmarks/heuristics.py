"""Cost, certified gap and processor time of the GA and the search, over several seeds.

python benchmarks/heuristics.py benchmarks/boards --problems 'cs-50x10,pap-*'
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from statistics import mean

import pcbplan


def measure(path: Path, method: str, seeds: int, seconds: float | None) -> str:
    problem = pcbplan.read(path)
    pcbplan.solve(
        problem, method=method, ga=pcbplan.GAParameters(iterations=1)
    )  # compiling is not counted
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
            print(measure(path, method, options.seeds, options.seconds), flush=True)


if __name__ == "__main__":
    main()

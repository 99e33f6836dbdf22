"""Changeover plans and bounds against published costs, as means by group of problems.

python benchmarks/changeover.py FOLDER --method search --problems 'dat[CD]*' --time-limit 10
python benchmarks/changeover.py FOLDER --problems 'dat[AB]*' 'yanasse*'

FOLDER holds problem files, and references.csv with the columns `problem` and `published`. A name
such as datC1-07 belongs to the group datC1. All run in one process, after the search has loaded.
"""

import argparse
import csv
import os
import re
import time
from itertools import groupby
from pathlib import Path
from statistics import mean

import pcbplan
from pcbplan.heuristics import prepare

HEADINGS = "Problems,Boards,Slots,Mean cost,Published,Better,Worse,Proven,Mean gap,Longest,Cores"


def measure(paths: list[Path], published: dict[str, str], method: str, time_limit: float) -> str:
    """`Cores` is the processor time that the runs got, for each second that they took."""
    problems = [pcbplan.read(path) for path in paths]
    prepare(problems[0], "search", pcbplan.Budget(), print)
    started = time.process_time()
    results = [pcbplan.solve(each, method=method, time_limit=time_limit) for each in problems]
    cores = (time.process_time() - started) / sum(result.seconds for result in results)
    pairs = [
        (result.objective, float(published[path.stem]))
        for path, result in zip(paths, results, strict=True)
        if published.get(path.stem)
    ]
    cells = [
        len(problems[0].boards),
        problems[0].slots,
        f"{mean(result.objective for result in results):.1f}",
        f"{mean(theirs for _, theirs in pairs):.1f}" if pairs else "",
        sum(ours < theirs for ours, theirs in pairs),
        sum(ours > theirs for ours, theirs in pairs),
        f"{sum(result.status == 'optimal' for result in results)} of {len(results)}",
        f"{mean(result.gap for result in results):.0%}",
        f"{max(result.seconds for result in results):.1f} s",
        f"{cores:.1f}",
    ]
    return " | ".join(map(str, cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--problems", nargs="+", default=["*"])
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=10.0)
    asked = parser.parse_args()
    with (asked.folder / "references.csv").open(encoding="utf-8") as file:
        published = {row["problem"]: row["published"] for row in csv.DictReader(file)}
    paths = [path for name in asked.problems for path in sorted(asked.folder.glob(f"{name}.json"))]
    print(f"| {HEADINGS.replace(',', ' | ')} |\n{'|---' * len(HEADINGS.split(','))}|")
    for group, members in groupby(paths, lambda path: re.sub(r"-\d+$", "", path.stem)):
        row = measure(list(members), published, asked.method, asked.time_limit)
        print(f"| {group} | {row} |", flush=True)
    print(f"Load average: {os.getloadavg()[1]:.1f}")


if __name__ == "__main__":
    main()

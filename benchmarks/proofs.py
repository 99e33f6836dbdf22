"""How far the default method, or chosen formulations, get on a folder of problems.

python benchmarks/proofs.py FOLDER --problems 'pap-*'
python benchmarks/proofs.py FOLDER --problems cs-8x8 --ways M4-5,cs-flow,cpsat --time-limit 30

Each run is the command line in a process of its own, timed from outside.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path


def options_for(way: str) -> list[str]:
    """A way is auto, cpsat, or a formulation with an optional strategy, as in M3-3:rlt."""
    if way == "auto":
        return []
    if way == "cpsat":
        return ["--method", "exact", "--solver", "cpsat"]
    name, _, strategy = way.partition(":")
    return ["--formulation", name, *(["--linearize", strategy] if strategy else [])]


def measure(path: Path, way: str, time_limit: float) -> str:
    command = [sys.executable, "-m", "pcbplan", "solve", str(path), *options_for(way)]
    command += ["--time-limit", str(time_limit), "--json"]
    started = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdout is not None
    output = process.stdout.read()
    megabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
    seconds = time.monotonic() - started
    if not output:
        return f"| {path.stem} | {way} | refused | | | | | |"
    result = json.loads(output)
    figures = " | ".join(f"{result[key]:.4f}" for key in ("objective", "bound"))
    return (
        f"| {path.stem} | {way} | {result['status']} | {figures} | {result['gap']:.2%} "
        f"| {seconds:.1f} | {megabytes:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--problems", default="*", help="patterns, separated by commas")
    parser.add_argument("--ways", default="auto")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    patterns = arguments.problems.split(",")
    paths = {path for pattern in patterns for path in arguments.folder.glob(f"{pattern}.json")}
    print("| Problem | Way | Status | Cost | Bound | Gap | Seconds | MB |")
    print("|---|---|---|--:|--:|--:|--:|--:|")
    for path in sorted(paths, key=lambda path: path.stat().st_size):
        for way in arguments.ways.split(","):
            print(measure(path, way, arguments.time_limit), flush=True)


if __name__ == "__main__":
    main()

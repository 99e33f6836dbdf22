"""The default method on a folder of gantry problems, beside its references.csv.

python benchmarks/gantry.py FOLDER --time-limit 10
python benchmarks/gantry.py FOLDER --time-limit 60 --problems '*.2-loaded' --gap 0.005

Each run is the command line in a process of its own, so the limit includes its start.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import time
from fnmatch import fnmatch
from pathlib import Path


def measure(path: Path, reference: dict[str, str], arguments: argparse.Namespace) -> str:
    command = [sys.executable, "-m", "pcbplan", "solve", str(path), "--json"]
    command += ["--time-limit", str(arguments.time_limit), "--gap", str(arguments.gap)]
    started = time.monotonic()
    output = subprocess.run(command, capture_output=True, check=True).stdout
    seconds, result = time.monotonic() - started, json.loads(output)
    if arguments.results:
        (arguments.results / path.name).write_bytes(output)
    cost, best = result["objective"], reference["best"]
    cells = [
        path.stem,
        reference["components"],
        f"{cost:.2f}",
        f"{cost / float(best) - 1:+.2%}" if best else "",
        reference["openpnp"],
        "proven" if result["status"] == "optimal" else f"{result['gap']:.2%}",
        f"{seconds:.0f}",
        f"{os.getloadavg()[0]:.1f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--problems", default="*", help="patterns, separated by commas")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--gap", type=float, default=0, help="stop once it is certified")
    parser.add_argument("--results", type=Path, help="a folder to keep each result in")
    arguments = parser.parse_args()
    print("| Problem | Parts | Cost | Against best | OpenPnP | Gap | Seconds | Load |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    with (arguments.folder / "references.csv").open(encoding="utf-8") as file:
        for reference in csv.DictReader(file):
            name = reference["problem"]
            if any(fnmatch(name, pattern) for pattern in arguments.problems.split(",")):
                print(measure(arguments.folder / f"{name}.json", reference, arguments), flush=True)


if __name__ == "__main__":
    main()

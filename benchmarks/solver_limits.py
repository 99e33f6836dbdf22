"""How closely each solver keeps a time limit on models that it cannot finish.

python benchmarks/solver_limits.py [SECONDS] [SOLVER ...]
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PCBPLAN = Path(sys.executable).with_name("pcbplan")
CASES = (
    ("pick-and-place", "9x9", "M3-5"),
    ("chip-shooter", "12x8", "cs-flow"),
    ("chip-shooter", "40x15", "cs-flow"),
)


def pcbplan(*arguments: object) -> str:
    return subprocess.run([PCBPLAN, *map(str, arguments)], capture_output=True, text=True).stdout


def main(seconds: float, solvers: list[str]) -> None:
    print("| Model | Size | Solver | Whole command, s | Status | Objective | Bound |")
    print("|---|---|---|---|---|---|---|")
    for kind, size, formulation in CASES:
        with tempfile.TemporaryDirectory() as folder:
            pcbplan("generate", kind, "--sizes", size, "--out", folder)
            (problem,) = Path(folder).glob("*.json")
            for solver in solvers:
                how = ["--formulation", formulation, "--solver", solver, "--warm-start", "none"]
                began = time.monotonic()
                printed = pcbplan("solve", problem, *how, "--time-limit", seconds, "--json")
                wall, result = time.monotonic() - began, json.loads(printed)
                figures = [result.get(key) for key in ("objective", "bound")]
                shown = " | ".join("" if value is None else f"{value:.6g}" for value in figures)
                row = [formulation, size, solver, f"{wall:.1f}", result["status"], shown]
                print("|", " | ".join(map(str, row)), "|")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 5.0, sys.argv[2:] or ["highs", "cbc", "glpk"])

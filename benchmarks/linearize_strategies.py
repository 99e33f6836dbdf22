"""Size, LP bound and proof time of each linearization strategy, on HiGHS with one thread.

    python benchmarks/linearize_strategies.py FOLDER qap/nug8.txt bench/pap-8x8.json:M3-3

A case is a file in FOLDER: a QAPLIB instance (n and the optimum, then the two matrices), or a
pcbplan problem followed by a formulation. There is no warm start.
"""

import argparse
import json
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo

from pcbplan.formulations import build
from pcbplan.linearize import STRATEGIES
from pcbplan.problems import problem_from_dict


def qap_model(path: Path) -> Any:
    n, _, *entries = map(int, path.read_text().split())
    flow, distance = np.reshape(entries, (2, n, n)).tolist()
    places = range(n)
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(places, places, domain=pyo.Binary)
    model.one_site = pyo.Constraint(places, rule=lambda _, i: sum(x[i, :]) == 1)
    model.one_facility = pyo.Constraint(places, rule=lambda _, k: sum(x[:, k]) == 1)
    model.cost = pyo.Objective(
        expr=sum(
            flow[i][j] * distance[k][l] * x[i, k] * x[j, l]
            for i, j, k, l in product(places, repeat=4)
        )
    )
    return model


def read_case(folder: Path, case: str) -> Any:
    name, _, formulation = case.partition(":")
    if not formulation:
        return qap_model(folder / name)
    return build(formulation, problem_from_dict(json.loads((folder / name).read_text())))


def run_highs(path: Path, **options: Any) -> tuple[Any, float]:
    """The finished solver and its CPU seconds."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    started = time.process_time()
    highs.run()
    return highs, time.process_time() - started


def measure(model: Any, strategy: str, seconds: float, seed: int) -> list[str]:
    pyo.TransformationFactory("pcbplan.linearize").apply_to(model, strategy=strategy)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "model.lp"
        model.write(str(path))
        relaxed, _ = run_highs(path, solve_relaxation=True, time_limit=seconds)
        highs, cpu = run_highs(path, mip_rel_gap=1e-6, time_limit=seconds, random_seed=seed)
    info, optimal = highs.getInfo(), highspy.HighsModelStatus.kOptimal
    lp_bound = f"{relaxed.getObjectiveValue():.6g}" if relaxed.getModelStatus() == optimal else "-"
    outcome = "proven" if highs.getModelStatus() == optimal else f"bound {info.mip_dual_bound:.6g}"
    sizes = f"{highs.getNumCol():,}", f"{highs.getNumRow():,}"
    return [*sizes, lp_bound, f"{info.objective_function_value:.6g}", outcome, f"{cpu:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--strategies", default=",".join(STRATEGIES))
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("| Case | Strategy | Variables | Rows | LP bound | Best | Outcome | CPU seconds |")
    print("|---" * 8 + "|")
    for case, strategy in product(args.cases, args.strategies.split(",")):
        cells = measure(read_case(args.folder, case), strategy, args.time_limit, args.seed)
        print("|", " | ".join([case, strategy, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()

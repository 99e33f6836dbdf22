"""Proof time of each linearization strategy on HiGHS, and of SCIP on the products themselves.

    python benchmarks/linearize_strategies.py FOLDER qap/nug8.txt bench/pap-8x8.json:M3-3 qubo:30:50

A case is a file in FOLDER: a QAPLIB instance (n and the optimum, then the two matrices), or a
pcbplan problem followed by a formulation. Or it is a family of linearize_families.py with its two
numbers, and `families` stands for a set of those. Solvers have one thread and no warm start.
"""

import argparse
import json
import math
import tempfile
import time
from itertools import product
from pathlib import Path
from random import Random
from statistics import geometric_mean
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
from linearize_families import CASES, FAMILIES

from pcbplan.formulations import build
from pcbplan.linearize import STRATEGIES, summarize
from pcbplan.problems import problem_from_dict

GAP = 1e-6
# Shorter times are mostly noise, and would sway a mean of ratios.
SHORTEST = 0.1


class Run(NamedTuple):
    seconds: float
    # None unless it is proven.
    optimum: float | None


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
    name, *details = case.split(":")
    if name in FAMILIES:
        return FAMILIES[name](Random(case), *map(int, details))
    if not details:
        return qap_model(folder / name)
    return build(details[0], problem_from_dict(json.loads((folder / name).read_text())))


def linearized(model: Any, strategy: str) -> Any:
    """SCIP takes products as they are, but no maximum."""
    options = {"products": False} if strategy == "scip" else {"strategy": strategy}
    pyo.TransformationFactory("pcbplan.linearize").apply_to(model, **options)
    return model


def load_highs(model: Any, **options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    with tempfile.TemporaryDirectory() as scratch:
        model.write(path := f"{scratch}/model.lp")
        highs.readModel(path)
    return highs


def run_highs(model: Any, seconds: float, seed: int) -> Run:
    # HiGHS's own limit is on the wall clock, which would give it less on a busy machine.
    highs = load_highs(model, mip_rel_gap=GAP, time_limit=2 * seconds, random_seed=seed)
    started = time.process_time()
    highs.cbMipInterrupt += lambda event: event.interrupt(time.process_time() - started > seconds)
    highs.run()
    spent = time.process_time() - started
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and spent <= seconds
    return Run(spent, highs.getObjectiveValue()) if proven else Run(seconds, None)


def run_scip(model: Any, seconds: float, seed: int) -> Run:
    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory() as scratch:
        model.write(path := f"{scratch}/model.nl")
        scip.readProblem(path)
    scip.setParams({"timing/clocktype": 1, "limits/time": seconds, "limits/gap": GAP})
    scip.setParam("randomization/randomseedshift", seed)
    started = time.process_time()
    scip.optimize()
    spent = time.process_time() - started
    proven = scip.getStatus() in ("optimal", "gaplimit")
    return Run(spent, scip.getObjVal()) if proven else Run(seconds, None)


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_head(*cells: str) -> None:
    print_row(*cells)
    print("|---" * len(cells) + "|")


def print_times(
    folder: Path, cases: list[str], methods: list[str], limit: float, seed: int
) -> None:
    print_head("Case", "Optimum", *methods, "auto chose")
    ratios: dict[str, list[float]] = {method: [] for method in methods}
    proofs = dict.fromkeys(methods, 0)
    for case in cases:
        runs, chosen = {}, []
        for method in methods:
            model = linearized(read_case(folder, case), method)
            runs[method] = (run_scip if method == "scip" else run_highs)(model, limit, seed)
            chosen += [s.removeprefix("Chose ").split(" for ")[0] for s in summarize(model).choices]
        optima = [run.optimum for run in runs.values() if run.optimum is not None]
        if not all(math.isclose(v, optima[0], rel_tol=1e-4, abs_tol=1e-3) for v in optima):
            raise SystemExit(f"{case}: the optima differ: {runs}")
        rivals = [run.seconds for name, run in runs.items() if name not in ("auto", "scip")]
        for method, run in runs.items():
            best = min(rivals, default=run.seconds)
            ratios[method].append(max(run.seconds, SHORTEST) / max(best, SHORTEST))
            proofs[method] += run.optimum is not None
        times = ["-" if run.optimum is None else f"{run.seconds:.2f}" for run in runs.values()]
        print_row(case, f"{optima[0]:.6g}" if optima else "-", *times, ", ".join(chosen))
    print_row("Proven", "", *map(str, proofs.values()), "")
    print_row("Against the best", "", *(f"{geometric_mean(r):.2f}" for r in ratios.values()), "")


def print_sizes(folder: Path, cases: list[str], strategies: list[str], limit: float) -> None:
    print_head("Case", *strategies)
    for case in cases:
        cells = []
        for strategy in strategies:
            model = linearized(read_case(folder, case), strategy)
            highs = load_highs(model, solve_relaxation=True, time_limit=limit)
            highs.run()
            solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            bound = f"{highs.getObjectiveValue():.6g}" if solved else "-"
            cells.append(f"{highs.getNumCol():,}; {highs.getNumRow():,}; {bound}")
        print_row(case, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--strategies", default=",".join([*STRATEGIES, "scip"]))
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0, help="the solvers' seed")
    parser.add_argument("--sizes", action="store_true", help="print variables, rows and LP bound")
    args = parser.parse_args()
    cases = [case for given in args.cases for case in (CASES if given == "families" else [given])]
    methods = args.strategies.split(",")
    if args.sizes:
        print_sizes(args.folder, cases, [m for m in methods if m in STRATEGIES], args.time_limit)
    else:
        print_times(args.folder, cases, methods, args.time_limit, args.seed)


if __name__ == "__main__":
    main()

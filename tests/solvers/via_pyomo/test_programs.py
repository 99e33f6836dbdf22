"""Programs on PATH, played by shell scripts."""

import os
import sys

import pyomo.environ as pyo
import pytest

from pcbplan.errors import InputError, SolverUnavailable
from pcbplan.solvers import Settings, available, installed, require, solve_model, traits

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def write(name, commands, opening="#!/bin/sh\n"):
        (tmp_path / name).write_text(f"{opening}{commands}\n")
        (tmp_path / name).chmod(0o755)

    return write


def hill():
    """Its maximum is 9, at 3. There is a local one at -1."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-1, 3))
    model.height = pyo.Objective(expr=model.x**2, sense=pyo.maximize)
    return model


def test_a_program_that_is_no_solver_is_never_run(install, tmp_path):
    install("tidy", f"touch '{tmp_path}/ran'  # solver stub [-AMPL]")
    for name in ("tidy", str(tmp_path / "tidy"), "true", "_mock_cbc", ""):
        with pytest.raises(InputError, match=r"Choose from highs, .*asl:PROGRAM"):
            solve_model(hill(), name)
    assert not (tmp_path / "ran").exists()


def test_a_program_with_ampls_library_is_recognized_without_being_run(install):
    install("newsolver", "usage: %s [options] stub [-AMPL]", opening="\x7fELF")
    assert available("newsolver") and traits("newsolver").nonlinear


def test_only_the_other_solvers_that_are_found_are_listed(install, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    install("glpsol", "echo 'GLPSOL--GLPK LP/MIP Solver 9.1'")
    rows = {row.name: row for row in installed()}
    assert rows["glpk"][1:3] == ("9.1", "linear models") and "cbc" not in rows
    with pytest.raises(SolverUnavailable, match="coinor-cbc"):
        require("cbc")


@pytest.mark.parametrize(
    ("value", "code", "expected"),
    [(-1, 0, ("feasible", 1)), (7, 0, ("no-solution", None)), (7, 200, ("no-solution", None))],
)
def test_an_ampl_program_proves_neither_an_optimum_nor_infeasibility(
    install, value, code, expected
):
    answer = rf"done\n\nOptions\n3\n1\n1\n0\n0\n0\n1\n1\n{value}\nobjno 0 {code}\n"
    install("local", f"""echo 1.0; [ "$1" = -v ] || printf '{answer}' > "${{1%.nl}}.sol" """)
    outcome = solve_model(hill(), "asl:local")
    assert "failed" not in outcome.message
    assert (outcome.status, outcome.objective, outcome.bound) == (*expected, None)
    assert "proves nothing" in outcome.message


def test_a_failure_comes_with_the_programs_last_words(install):
    install("broken", "echo 'out of memory'; exit 3")
    assert "asl:broken says: out of memory." in solve_model(hill(), "asl:broken").message


@pytest.mark.parametrize(
    ("times", "status", "bound"),
    [
        ("-9 -9 1 1 0", "optimal", 9),
        ("-12 -9 4 4 0", "feasible", 12),
        ("-9 -9 1 4 2", "feasible", None),
    ],
)
def test_barons_bound_holds_unless_it_lacked_bounds_on_variables(
    install, tmp_path, times, status, bound
):
    # The layout is the one that Pyomo's interface reads.
    answer = r"***\n\n\n>>> Objective value is: -9\n\n\n1 0 3\n\n\n"
    answer += r"The best solution found is\n\n\nx1 3\n\n"
    install(
        "baron",
        f"""cp "$1" '{tmp_path}/model.bar'
        named() {{ sed -n "s/^$2: *\\"\\(.*\\)\\";/\\1/p" "$1"; }}
        echo 'model 0 1 0 1 {times} 1 1 1 0.1 0.1' > "$(named "$1" TimName)"
        printf '{answer}' > "$(named "$1" ResName)" """,
    )
    outcome = solve_model(hill(), "baron", Settings(threads=2))
    assert (outcome.status, outcome.objective, outcome.bound) == (status, 9, bound)
    assert "threads: 2;" in (tmp_path / "model.bar").read_text()

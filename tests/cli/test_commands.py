import json
import signal
import subprocess
import sys

import pytest

from pcbplan.problems import evaluate, plan_from_dict, problem_to_dict
from tests.support import BOOK, ROOT, book_data, random_board


def saved(path, data):
    path.write_text(json.dumps(data))
    return path


def test_solve_prints_the_set_up_the_cost_and_the_proof(pcbplan):
    ran = pcbplan("solve", BOOK / "pap-4.json")
    assert ran.status == 0
    for text in ("Slot  Feeder", "310.2586 mm", "optimal, proven"):
        assert text in ran.out


@pytest.mark.parametrize("machine", ["pick-and-place", "chip-shooter"])
def test_a_position_file_goes_through_solve_and_evaluate(pcbplan, tmp_path, machine):
    board = (ROOT / "examples" / "sensor-node.pos", "--machine", machine)
    ran = pcbplan("solve", *board, "--time-limit", 1, "--json")
    result = json.loads(ran.out)
    assert "preset" in ran.err
    assert result["bound"] <= result["objective"]
    checked = pcbplan("evaluate", *board, saved(tmp_path / "result.json", result), "--json")
    assert json.loads(checked.out)["objective"] == result["objective"]


def test_inspect_prints_the_problem_file(pcbplan):
    assert json.loads(pcbplan("inspect", BOOK / "cs-4.json", "--json").out) == book_data("cs-4")
    assert "machine 2, machine 3" in pcbplan("inspect", BOOK / "allocation.json").out


def test_evaluate_says_why_a_plan_is_invalid(pcbplan, tmp_path):
    plan = saved(tmp_path / "plan.json", book_data("pap-4.given") | {"sequence": ["c1"]})
    ran = pcbplan("evaluate", BOOK / "pap-4.json", plan, "--json")
    assert ran.status == 2
    assert "never placed" in ran.err
    assert json.loads(ran.out)["valid"] is False


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.json"], "missing.json"),
        (["solve", BOOK / "pap-4.json", "--formulation", "M3-1"], "--given"),
        (["solve", BOOK / "pap-4.json", "--warm-start", "tabu"], "ga, search, none or a plan"),
        (["solve", BOOK / "pap-4.json", "--population", "1"], "population"),
        (["solve", BOOK / "pap-4.json", "--option", "oops"], "NAME=VALUE"),
        (["solve", BOOK / "pap-4.given.json"], "a plan or a result"),
        (["formulations", "--components", "3"], "go together"),
        (["generate", "chip-shooter", "--sizes", "3x9"], "more types than components"),
        (["compare", BOOK / "pap-4.json", "--formulations", "M4-4"], "none is given"),
        (["compare", BOOK / "pap-4.json", "--seeds", "a"], "whole numbers"),
        (["export", BOOK / "pap-4.json", "--formulation", "M3-5", "-o", "m.txt"], ".lp, .mps"),
        (["factory", BOOK / "pap-4.json"], "not 'factory'"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(pcbplan, arguments, message):
    ran = pcbplan(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert ran.err.count("\n") == 1


def test_an_infeasible_problem_gets_status_1(pcbplan, tmp_path):
    data = book_data("lines")
    data["products"][0]["volume"] *= 100
    ran = pcbplan("solve", saved(tmp_path / "lines.json", data), "--json")
    assert (ran.status, json.loads(ran.out)["status"]) == (1, "infeasible")


def test_formulations_gives_sizes_without_building(pcbplan):
    rows = json.loads(pcbplan("formulations", "--components", 100, "--types", 10, "--json").out)
    assert {row["name"]: row["variables"] for row in rows}["M3-6"] == 9_812_100
    assert "pap-flow" in pcbplan("formulations").out


def test_solvers_lists_versions_and_install_steps(pcbplan):
    rows = {row["name"]: row for row in json.loads(pcbplan("solvers", "--json").out)}
    assert rows["highs"]["installed"]
    assert "idaes get-extensions" in rows["couenne"]["install"]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_prints_and_writes_the_best_plan_so_far(tmp_path):
    problem = random_board("pick-and-place", 0, 12, 12)
    path = saved(tmp_path / "board.json", problem_to_dict(problem))
    options = ["--formulation", "M3-5", "--iterations", "5", "--verbose", "--json"]
    options += ["--time-limit", "120"]
    with subprocess.Popen(
        [sys.executable, "-m", "pcbplan", "solve", path, *options, "--out", tmp_path / "out"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "Presolving" in line)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate()
    result = json.loads(out)
    assert (process.returncode, result["status"], result["interrupted"]) == (0, "feasible", True)
    assert evaluate(problem, plan_from_dict(result)) == result["objective"]
    assert json.loads((tmp_path / "out" / "result.json").read_text()) == result


def test_formulations_prints_the_mathematics_of_one(pcbplan):
    assert "no_subtours" in pcbplan("formulations", "m3-3").out
    assert r"\sum_{" in pcbplan("formulations", "M3-3", "--latex").out
    assert "NAME" in pcbplan("formulations", "--latex").err

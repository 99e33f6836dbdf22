"""Files that format 1 saved keep opening whole. Add to the fixtures, but never edit them."""

import json
import shutil
from pathlib import Path

import pytest

import pcbplan
from pcbplan.files.factories import read_factory
from pcbplan.problems import problem_to_dict

SAVED = Path(__file__).parent / "format-1"
INPUTS = SAVED / "inputs"
SOLVES = (
    "pick-and-place",
    "chip-shooter",
    "iterative",
    "line-assignment",
    "component-allocation",
    "changeover",
    "gantry",
)


def saved(folder, name):
    return json.loads((SAVED / folder / f"{name}.json").read_text("utf-8"))


def assert_kept(old, new):
    """Everything in `old` is in `new`, which may have gained keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_kept(value, new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_kept(*pair)
    else:
        assert new == old


@pytest.mark.parametrize("folder", SOLVES)
def test_a_problem_and_its_result(folder):
    problem, result = pcbplan.read(SAVED / folder / "problem.json"), saved(folder, "result")
    assert_kept(saved(folder, "problem"), json.loads(json.dumps(problem_to_dict(problem))))
    assert_kept(result, pcbplan.Result.from_dict(result).to_dict())
    plan = pcbplan.read_plan(SAVED / folder / "result.json")
    assert pcbplan.evaluate(problem, plan) == pytest.approx(result["objective"])


@pytest.mark.parametrize(
    ("folder", "file", "machine"),
    [
        ("pick-and-place", "board.csv", "pick-and-place.toml"),
        ("chip-shooter", "board.csv", "chip-shooter.json"),
        ("line-assignment", "lines.csv", None),
        ("component-allocation", "allocation.csv", None),
    ],
)
def test_machines_and_tables_give_the_same_problem(folder, file, machine):
    problem = pcbplan.read(INPUTS / file, machine=machine and INPUTS / machine)
    assert problem == pcbplan.read(SAVED / folder / "problem.json")


def test_a_bare_plan():
    problem = pcbplan.read(SAVED / "chip-shooter" / "problem.json")
    cost = pcbplan.evaluate(problem, pcbplan.read_plan(INPUTS / "bare-plan.json"))
    assert cost == pytest.approx(saved("chip-shooter", "result")["objective"])


def test_an_openpnp_board():
    board = pcbplan.read(SAVED / "pick-and-place" / "plan.board.xml")
    order = saved("pick-and-place", "result")["plan"]["sequence"]
    assert [part.ref for part in board.components] == order


def test_a_factory_and_its_result():
    factory = read_factory(SAVED / "factory" / "problem.json").factory
    assert factory == read_factory(INPUTS / "factory.toml").factory
    assert_kept(saved("factory", "problem")["lines"], factory.model_dump(mode="json")["lines"])
    result = saved("factory", "result")
    assert_kept(result, pcbplan.FactoryResult.from_dict(result).to_dict())


def test_a_study_resumes_with_nothing_left_to_run(tmp_path):
    log = Path(shutil.copy(SAVED / "study" / "rows.jsonl", tmp_path))
    old, repeated = [json.loads(line) for line in log.read_text("utf-8").splitlines()], []
    rows = pcbplan.compare(
        SAVED / "chip-shooter" / "problem.json",
        formulations="cs-flow",
        heuristics="ga",
        out=tmp_path,
        on_row=lambda row, *_: repeated.append(row),
    )
    assert repeated == []
    assert_kept(old, [{"format": 1, **row} for row in rows])

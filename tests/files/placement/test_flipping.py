"""A bottom side costs what its mirror image costs as a top side."""

import pytest

from pcbplan.files import read
from pcbplan.problems import evaluate, file_order_plan
from tests.files.samples import notices, refusal

MACHINE = """kind = "pick-and-place"
home = [0, 0]
origin = [10, 30]
feeders = [[0, 5], [90, 5]]
"""
BOTTOM = [(10, 10), (20, 35)]


def board(points, side, top="U1,50,15,a,top\n"):
    rows = (f"R{i},{x},{y},{i}k,{side}\n" for i, (x, y) in enumerate(points, start=1))
    return "Ref,X (mm),Y (mm),Value,Side\n" + "".join(rows) + (top if side == "bottom" else "")


def cost(problem):
    return evaluate(problem, file_order_plan(problem))


@pytest.mark.parametrize(
    ("points", "flip", "more", "as_placed"),
    [
        (BOTTOM, None, "", [(50, 10), (40, 35)]),
        (BOTTOM, "y", "", [(10, 35), (20, 10)]),
        (BOTTOM, "none", "", BOTTOM),
        ([(-10, 10), (-20, 35)], None, "", [(50, 10), (40, 35)]),
        (BOTTOM, None, "bottom_origin = [80, 30]", [(60, 10), (50, 35)]),
    ],
)
def test_planned_as_it_lies(points, flip, more, as_placed, saved):
    machine = saved(MACHINE + more, "m.toml")
    options = {"machine": machine, "side": "bottom", "flip": flip}
    problem = read(path := saved(board(points, "bottom")), **options)
    assert [(part.x, part.y) for part in problem.components] == points
    assert "if not, use --flip" in notices(path, **options)
    twin = read(saved(board(as_placed, "top"), "twin.csv"), machine=machine)
    assert cost(problem) == pytest.approx(cost(twin))


def test_a_problems_own_machine_is_not_flipped_twice(saved):
    path = saved(board(BOTTOM, "bottom"))
    problem = read(path, side="bottom", machine=saved(MACHINE, "m.toml"))
    assert read(path, side="bottom", machine=problem.machine) == problem


def test_unusable_flips(saved):
    path = saved(board(BOTTOM, "bottom"))
    assert "only to a bottom side" in refusal(path, flip="x")
    assert "not 'z'" in refusal(path, side="bottom", flip="z")


def test_a_board_far_from_the_slots(saved):
    machine = saved(MACHINE, "m.toml")
    far = saved(board([(880, -25), (890, -20)], "top"), "far.csv")
    assert "lies 800 mm from the nearest slot; check `origin`" in notices(far, machine=machine)
    assert "nearest slot" not in notices(saved(board(BOTTOM, "top")), machine=machine)

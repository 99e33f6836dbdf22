import math

import pytest

from pcbplan.errors import InputError
from pcbplan.problems import plan_from_dict, problem_from_dict, problem_to_dict
from tests.support import book_data


@pytest.mark.parametrize("name", ["pap-4", "cs-4", "lines", "allocation"])
def test_a_problem_is_written_as_it_was_read(name):
    assert problem_to_dict(problem_from_dict(book_data(name))) == book_data(name)


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        ("pap-4", ["machine", "feeders"], [[0, 0]], "machine.feeders: too few slots"),
        ("pap-4", ["machine", "loaded"], ["x", None, None, None], "loaded feeders need 5"),
        ("pap-4", ["machine", "loaded"], ["t1"], "machine.loaded: has 1 entries"),
        ("pap-4", ["components", 2, "ref"], "c1", "components[2].ref: 'c1' repeats"),
        ("pap-4", ["components", 1, "x"], math.nan, "components[1].x: should be a finite"),
        ("pap-4", ["components", 1, "x"], True, "components[1].x: should be a number"),
        ("pap-4", ["components"], [], "components: must not be empty"),
        ("pap-4", ["machine", "colour"], "red", "machine.colour: unknown key"),
        ("pap-4", ["machine", "kind"], "turret", "machine.kind: should be pick-and-place"),
        ("pap-4", ["format"], 2, "upgrade pcbplan"),
        ("pap-4", ["kind"], "board", "kind: 'board' is unknown"),
        ("cs-4", ["machine", "carrier_speed"], 0, "machine.carrier_speed: should be greater"),
        ("cs-4", ["machine", "gap"], 1.5, "machine.gap: should be a whole number"),
        ("lines", ["time", 1], [1, 2], "time[1]: has 2 entries, but needs 5"),
        ("lines", ["cost", 0, 0], None, "cost[0][0]: may be null only"),
        ("allocation", ["types", 0, "count"], -1, "types[0].count"),
    ],
)
def test_bad_input_names_its_place(name, path, value, message):
    data = target = book_data(name)
    for step in path[:-1]:
        target = target[step]
    target[path[-1]] = value
    with pytest.raises(InputError) as caught:
        problem_from_dict(data)
    assert message in str(caught.value)


def test_a_plan_is_read_from_a_result_or_bare():
    bare = book_data("pap-4.given")
    assert plan_from_dict({"format": 1, "status": "feasible", "plan": bare}) == plan_from_dict(bare)
    with pytest.raises(InputError, match="holds no plan"):
        plan_from_dict({"format": 1, "status": "infeasible", "plan": None})

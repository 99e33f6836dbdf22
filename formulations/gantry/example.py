"""A small board with every option, so that a model's printed mathematics has all of its rows."""

from pcbplan.problems import Problem, problem_from_dict


def with_every_option() -> Problem:
    machine = {
        "kind": "gantry",
        "speed": [400, 400],
        "home": [0, 0],
        "camera": [20, 10],
        "changer": [60, 10],
        "change_time": 2,
        "nozzles": [{"name": f"N{k}", "offset": [10 * k, 0], "tips": ["a", "b"]} for k in (1, 2)],
        "feeders": [[10 * l, 0] for l in range(1, 5)],
    }
    parts = [
        {"ref": f"P{k}", "type": f"T{k}", "x": 10 * k, "y": 40, "tips": [tip], "rank": k}
        for k, tip in enumerate("ab", start=1)
    ]
    return problem_from_dict(
        {"format": 1, "kind": "placement", "machine": machine, "components": parts}
        | {"types": {"T2": {"width": 2}}}
    )

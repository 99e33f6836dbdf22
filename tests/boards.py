"""The awkward small boards that every formulation and bound must get right."""

from tests.support import random_board

PLAIN = {
    "one part": {"parts": 1, "types": 1},
    "two parts": {"parts": 2, "types": 2},
    "two of a type": {"parts": 2, "types": 1, "spare": 1},
    "three parts": {"parts": 3, "types": 3},
    "one type": {"parts": 4, "types": 1},
    "repeated types": {"parts": 4, "types": 2},
    "spare slots": {"parts": 3, "types": 2, "spare": 2},
    "equal coordinates": {"parts": 4, "types": 2, "grid": 2},
    "gap past the board": {"parts": 3, "types": 3, "gap": 7},
    "gap of a whole turn": {"parts": 3, "types": 2, "gap": 3},
    "loaded": {"parts": 4, "types": 3, "spare": 1, "loaded": 1},
}


def plain_board(kind, case):
    return random_board(kind, list(PLAIN).index(case), **PLAIN[case])


def mixed_board(kind, seed):
    """Up to five parts, with every mixture of spare slots, loaded feeders and duplication."""
    parts = 5 - seed % 4
    types = 1 + seed * 7 // 3 % min(parts, 4)
    spare = min(seed // 2 % 3, 5 - types)
    problem = random_board(
        kind, seed, parts, types, spare, loaded=seed // 3 % 3, per_type=1 + seed // 5 % 3
    )
    if kind == "chip-shooter" and seed % 3 == 0:  # evenly spaced, so that it has a mirror image
        even = tuple(10.0 + 20 * slot for slot in range(types + spare))
        machine = problem.machine.model_copy(update={"feeders": even})
        problem = problem.model_copy(update={"machine": machine})
    return problem

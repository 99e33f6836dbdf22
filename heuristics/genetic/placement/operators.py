"""The hybrid GA's operators on one link, which is a permutation of 0 … n − 1 (section 3.6)."""

from __future__ import annotations

from pcbplan.heuristics.arrays import swap
from pcbplan.heuristics.compiling.jit import compiled
from pcbplan.problems.placement.board import Ints

VARIANTS = 5  # offspring of one iterated swap step, and of one heuristic mutation


@compiled
def invert(link: Ints, first: int, last: int) -> None:
    """Figure 3.9: turn positions `first` … `last` round."""
    for k in range((last - first + 1) // 2):
        swap(link, first + k, last - k)


@compiled
def swap_variant(link: Ints, i: int, j: int, variant: int) -> None:
    """Figure 3.5: exchange positions i and j, then in variants 1–4 nudge one of them."""
    swap(link, i, j)
    if variant > 0:
        moved = i if variant <= 2 else j
        swap(link, moved, (moved + (-1 if variant % 2 else 1)) % len(link))


@compiled
def permute_three(link: Ints, i: int, j: int, k: int, variant: int) -> None:
    """Figure 3.8: one of the five other orders of the genes at i, j and k."""
    if variant == 4:
        swap(link, i, k)
    if variant == 0 or variant == 3:
        swap(link, j, k)
    if 1 <= variant <= 3:
        swap(link, i, j)
    if variant == 2:
        swap(link, j, k)


@compiled
def order_crossover(
    donor: Ints, other: Ints, first: int, last: int, child: Ints, taken: Ints
) -> None:
    """Figures 3.6 and 3.7: keep donor[first … last], flanked by its neighbours in `other`.

    The remaining genes follow the order of `other`. `taken` is scratch space.
    """
    n = len(donor)
    before = after = -1
    for p in range(n):
        taken[p] = 0
        if other[p] == donor[first] and p > 0:
            before = other[p - 1]
        if other[p] == donor[last] and p < n - 1:
            after = other[p + 1]
    for p in range(first, last + 1):
        child[p] = donor[p]
        taken[donor[p]] = 1
    if first > 0 and before >= 0 and not taken[before]:
        first -= 1
        child[first], taken[before] = before, 1
    if last < n - 1 and after >= 0 and not taken[after]:
        last += 1
        child[last], taken[after] = after, 1
    p = 0
    for gene in other:
        if not taken[gene]:
            if p == first:
                p = last + 1
            child[p] = gene
            p += 1

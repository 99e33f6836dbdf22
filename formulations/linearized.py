"""The `standard` transformation of a formulation, as a formulation of its own.

A product of k binaries becomes one variable and k + 1 rows.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pyomo.environ import ConcreteModel, TransformationFactory

import pcbplan.linearize  # noqa: F401  (registers the transformation)
from pcbplan.formulations.formulation import Formulation, Size
from pcbplan.problems import Problem


def linearized(
    name: str, source: Formulation, products_by_degree: Callable[[int, int, int], dict[int, int]]
) -> Formulation:
    def build(problem: Problem) -> ConcreteModel:
        m = source.build(problem)
        m.name = name
        TransformationFactory("pcbplan.linearize").apply_to(m, strategy="standard")
        return m

    def size(n: int, types: int, slots: int) -> Size:
        assert source.size is not None
        before, products = source.size(n, types, slots), products_by_degree(n, types, slots)
        rows = sum((degree + 1) * count for degree, count in products.items())
        return Size(before.variables + sum(products.values()), before.constraints + rows)

    summary = f"{source.name}, linearized"
    return replace(source, name=name, summary=summary, degree=1, build=build, size=size)

"""M3-5, M3-6 and M4-5: the `standard` transformation applied to M3-3, M3-4 and M4-4.

The results are equations (3.19) to (3.27), (3.28) to (3.39) and (4.26) to (4.41). A product of k
binaries becomes one variable and k + 1 rows.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pyomo.environ import ConcreteModel, TransformationFactory

import pcbplan.linearize  # noqa: F401  (registers the transformation)
from pcbplan.formulations import m3_3, m3_4, m4_4, steps
from pcbplan.formulations.formulation import Formulation, Size
from pcbplan.problems import Placement


def _linearized(
    name: str, source: Formulation, products_by_degree: Callable[[int, int, int], dict[int, int]]
) -> Formulation:
    def build(problem: Placement) -> ConcreteModel:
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


M3_5 = _linearized("M3-5", m3_3.M3_3, lambda n, types, slots: {2: n * n * slots})
M3_6 = _linearized(
    "M3-6", m3_4.M3_4, lambda n, types, slots: {2: n * slots, 3: n * (n - 1) ** 2 * slots}
)
M4_5 = _linearized(
    "M4-5", m4_4.M4_4, lambda *board: dict(zip((2, 4), steps.product_counts(*board), strict=True))
)

"""Imports run one way."""

import ast

import pytest

from tests.support import ROOT

BASE = {"errors", "budget", "garbage", "lazy", "signals", "__version__"}
MIDDLE = BASE | {"problems", "linearize", "formulations", "heuristics", "bounds", "solvers"}
MAY_IMPORT = {
    "problems": BASE,
    "linearize": BASE | {"pyomo"},
    "formulations": BASE | {"problems", "linearize", "pyomo"},
    "heuristics": BASE | {"problems"},
    "bounds": BASE | {"problems"},
    "solvers": BASE | {"linearize", "pyomo"},
    "planning": MIDDLE | {"pyomo"},
    "files": MIDDLE | {"planning", "pyomo"},
    "report": MIDDLE | {"planning", "files"},
    "api": MIDDLE | {"planning", "files", "report"},
}


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, layer, *_ = f"{prefix}{alias.name}.".split(".")
                if package in ("pcbplan", "pyomo"):
                    yield layer if package == "pcbplan" else package


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    sources = list((ROOT / "pcbplan" / layer).resolve().rglob("*.py"))
    assert sources
    for path in sources:
        assert set(imported_layers(path)) <= MAY_IMPORT[layer] | {layer}, path

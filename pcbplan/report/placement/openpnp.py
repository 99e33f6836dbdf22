"""The report of an OpenPnP job: a gantry's, after what to do before it runs."""

from __future__ import annotations

from dataclasses import replace

from pcbplan.files.openpnp.sheets import SETTINGS, move_sheet, named_feeders
from pcbplan.files.output.safe_csv import Rows
from pcbplan.problems import PlacementPlan
from pcbplan.problems.openpnp.problem import OpenPnpPlacement
from pcbplan.report.gantry import PRESENTATION as GANTRY


def _tables(problem: OpenPnpPlacement, plan: PlacementPlan) -> dict[str, Rows]:
    tables = GANTRY.tables(problem, plan) | {"feeders": named_feeders(problem, plan)}
    for name in ("feeders", "steps"):  # a part's id is its type, and holds its package
        shown = [i for i, text in enumerate(tables[name][0]) if text not in ("Value", "Package")]
        tables[name] = [[row[i] for i in shown] for row in tables[name]]
    return tables | {"settings": SETTINGS, "moves": move_sheet(problem, plan)}


PRESENTATION = replace(GANTRY, cost_name="Time per job", template="openpnp.html", tables=_tables)

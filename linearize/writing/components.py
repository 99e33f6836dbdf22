"""Turns a draft into Pyomo components, on a block that is not yet part of the model."""

from itertools import chain

from pyomo.core import Any, Binary, Constraint, Objective, RangeSet, Reals, Var
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression, SumExpression
from pyomo.core.expr.relational_expr import (
    EqualityExpression,
    InequalityExpression,
    RangedExpression,
)

from ..algebra import ONE, Form, is_number
from ..draft import Draft
from ..expressions import Component, Expr, is_data
from ..reading.statements import Statement


def write_variables(block: Component, draft: Draft) -> None:
    binary = [column for column in draft.definitions if column in draft.binaries]
    continuous = [column for column in draft.definitions if column not in draft.binaries]
    for name, domain, columns in (("binary", Binary, binary), ("continuous", Reals, continuous)):
        variables = Var(RangeSet(len(columns)), domain=domain)
        block.add_component(name, variables)
        for column, variable in zip(columns, variables.values(), strict=True):
            draft.variables[column] = variable
    for column in continuous:
        draft.variables[column].bounds = draft.bounds[column]


def write_form(form: Form, variables: list[Component]) -> Expr:
    terms, changing = [], []
    for column, coefficient in form.items():
        if not is_number(coefficient):
            changing.append(coefficient if column == ONE else coefficient * variables[column])
        elif column == ONE:
            terms.append(coefficient)
        elif coefficient == 1:
            terms.append(variables[column])
        else:
            terms.append(MonomialTermExpression((coefficient, variables[column])))
    linear = LinearExpression(terms or [0])
    return SumExpression([linear, *changing]) if changing else linear


def write_links(block: Component, draft: Draft, epigraph_rows: list[Statement]) -> None:
    """The rows that hold the auxiliaries to what they stand for."""
    variables, pairs = draft.variables, draft.ordered_pairs
    relations = chain(
        (_relation(row.lower, row.body, row.upper) for row in epigraph_rows),
        (InequalityExpression((variables[a], variables[b]), False) for a, b in pairs),
        (_relation(lower, write_form(form, variables), upper) for lower, form, upper in draft.rows),
    )
    links = block.link = Constraint(Any)  # A finite index set would check every new index.
    for index, relation in enumerate(relations, start=1):
        links[index] = relation


def write_statements(block: Component, statements: list[Statement]) -> list[Component]:
    """The new objective or constraint for each statement."""
    objectives = sum(statement.source.ctype is Objective for statement in statements)
    block.objective = Objective(RangeSet(objectives))
    block.constraint = Constraint(RangeSet(len(statements) - objectives))
    written = []
    for source, lower, body, upper, _ in statements:
        if source.ctype is Objective:
            part = block.objective.add(len(block.objective) + 1, body)
            part.sense = source.sense
        else:
            if is_data(body):
                body = body + _zero(block)
            part = block.constraint.add(len(block.constraint) + 1, _relation(lower, body, upper))
        written.append(part)
    return written


def _zero(block: Component) -> Component:
    """Keeps a variable in a row whose terms have all cancelled, which solvers may not accept."""
    if block.component("zero") is None:
        block.zero = Var(bounds=(0, 0), initialize=0)
    return block.zero


def _relation(lower: Expr, body: Expr, upper: Expr) -> Expr:
    if lower is None:
        return InequalityExpression((body, upper), False)
    if upper is None:
        return InequalityExpression((lower, body), False)
    if lower is upper or (is_number(lower) and is_number(upper) and lower == upper):
        return EqualityExpression((body, upper))
    return RangedExpression((lower, body, upper), False)

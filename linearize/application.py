"""One application: build a block apart from the model, then attach it in one step."""

from pyomo.common.modeling import unique_component_name
from pyomo.core import Block
from pyomo.gdp import Disjunct

from .draft import Draft
from .epigraphs import Epigraphs
from .errors import LinearizationError, RefusedTerm
from .expressions import Component, has_extremum, is_linear_expression
from .products import STRATEGY_BY_NAME, read_rows, read_targets
from .record import Record, recorded_blocks, records
from .starts import set_starts
from .statements import Statement, active_parts, is_linear_part, read_statement
from .writing import write_form, write_links, write_statements, write_variables


def linearize(model: Component, strategy: str, products: bool, permanent: bool) -> None:
    _refuse_disjuncts(model, products)
    linear, statements = [], []
    for part in active_parts(model):
        if is_linear_part(part):
            linear.append(part)
        elif products or has_extremum(part.expr):
            statements.append(read_statement(part))
    if not statements:
        return

    block, draft = Block(concrete=True), Draft()
    epigraphs = Epigraphs(block)
    rewritten = [_without_extrema(statement, epigraphs) for statement in statements]
    rewritten += epigraphs.rows
    pending = [
        at for at, s in enumerate(rewritten) if products and not is_linear_expression(s.body)
    ]
    forms = []
    if pending:
        _share_earlier_products(model, draft)
        targets = read_targets(draft, [rewritten[at] for at in pending], permanent)
        forms = STRATEGY_BY_NAME[strategy](draft, targets, read_rows(draft, linear, permanent))

    write_variables(block, draft)
    for at, form in zip(pending, forms, strict=True):
        rewritten[at] = rewritten[at]._replace(body=write_form(form, draft.variables))
    originals = [statement.source for statement in statements]
    parts = write_statements(block, rewritten[: len(statements)])
    write_links(block, draft, rewritten[len(statements) :])
    block.record = Record(
        number=1 + max((record.number for record in records(model.model() or model)), default=0),
        strategy=strategy if products else "epigraph",
        variables=draft.variables,
        integers=draft.integers,
        definitions=draft.definitions,
        products=draft.products,
        one_sided=set(draft.open_sides),
        extrema=epigraphs.definitions,
        parts=list(zip(parts, originals, strict=True)),
    )
    set_starts(block.record)
    _attach(model, block, originals)


def _refuse_disjuncts(model: Component, products: bool) -> None:
    """Moving a Disjunct's constraint to the new block would make it unconditional."""
    for disjunct in model.component_data_objects(Disjunct, active=True):
        for part in active_parts(disjunct, disjuncts=True):
            if not is_linear_part(part) and (products or has_extremum(part.expr)):
                raise LinearizationError(
                    f"Cannot linearize '{part.name}': it is inside a Disjunct. "
                    "Apply gdp.bigm first."
                )


def _without_extrema(statement: Statement, epigraphs: Epigraphs) -> Statement:
    try:
        return epigraphs.rewrite(statement)
    except RefusedTerm as refusal:
        raise refusal.located(statement.source.name) from None


def _share_earlier_products(model: Component, draft: Draft) -> None:
    for record in records(model, active=True):
        for monomial, earlier in record.products.items():
            if earlier in record.one_sided:
                continue
            factors = [draft.column(record.variables[factor]) for factor in monomial]
            column = draft.column(record.variables[earlier])
            draft.products[draft.monomial(factors)] = column
            if draft.binaries.issuperset(factors):  # Then it is 0 or 1, whatever its domain.
                draft.binaries.add(column)


def _attach(model: Component, block: Component, originals: list[Component]) -> None:
    homes = (earlier.parent_block() for earlier in recorded_blocks(model, active=True))
    home = next((home for home in homes if home.parent_block() is model), None)
    name = f"step_{block.record.number}"
    if home is None:
        outer = Block(concrete=True)
        outer.add_component(name, block)
        home, block, name = model, outer, unique_component_name(model, "linearization")
    try:
        home.add_component(name, block)
        for part in originals:
            part.deactivate()
    except BaseException:  # Such as Ctrl-C, which must not leave half a transformation.
        for part in originals:
            part.activate()
        home.del_component(name)
        raise

"""Starting values for the auxiliary variables."""

import math

from pyomo.core import value

from .draft import Definition, Digit, Switched
from .expressions import Component
from .record import Record, records

_INTEGRALITY = 1e-5


def refresh_starts(model: Component) -> None:
    """Set every auxiliary variable from the current values of the model's own variables.

    An auxiliary that depends on a variable with no value is left with none.
    """
    for record in records(model):
        set_starts(record)


def set_starts(record: Record) -> None:
    for variable, extremum in record.extrema:
        if not variable.fixed:
            variable.set_value(value(extremum, exception=False), skip_validation=True)
    for binaries, contenders in record.selections:
        found = [value(contender, exception=False) for contender in contenders]
        winner = None if None in found else found.index(max(found))
        for at, binary in enumerate(binaries):
            if not binary.fixed:
                binary.set_value(None if winner is None else int(at == winner))
    # NaN stands for no value, as it carries through the arithmetic.
    values = [math.nan if v.value is None else v.value for v in record.variables]
    for column in record.integers.difference(record.definitions):
        # A solver's 0.9999999 would otherwise spread to the auxiliaries.
        if math.isfinite(raw := values[column]) and abs(raw - round(raw)) < _INTEGRALITY:
            values[column] = round(raw)
    for column, definition in record.definitions.items():
        start = values[column] = _evaluate(definition, values)
        variable = record.variables[column]
        if not variable.fixed:
            variable.set_value(None if math.isnan(start) else start, skip_validation=True)


def _evaluate(definition: Definition, values: list[float]) -> float:
    if isinstance(definition, Digit):
        shifted: float = (values[definition.integer] - definition.offset) // 2**definition.place
        return shifted % 2
    if isinstance(definition, Switched):
        total = sum(weight * values[column] for column, weight in definition.form.items())
        return values[definition.switch] * total
    return math.prod(map(values.__getitem__, definition))

"""A refusal names the term, its place and a remedy, and leaves the model as it was."""

import io

import pyomo.environ as pyo
import pytest
from pyomo.core.base.constraint import ConstraintData
from pyomo.gdp import Disjunction

from pcbplan.errors import Unsupported
from pcbplan.linearize import LinearizationError, is_linear, maximum
from tests.linearize.helpers import binaries, close, every_strategy, linearized, optimum


def printed(model):
    text = io.StringIO()
    model.pprint(ostream=text)
    return text.getvalue()


def sound_model():
    m, x = binaries(2)
    m.c = pyo.Var(bounds=(-1, 2))
    m.d = pyo.Var(bounds=(1, 2))
    m.up = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.p = pyo.Param(mutable=True, initialize=2)
    m.cost = pyo.Objective(expr=x[0] * x[1] + abs(m.c))
    return m


@every_strategy
@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda m: m.c * m.d <= 1, r"c\*d in 'bad'.*continuous.*Make all but one"),
        (lambda m: m.c**2 <= 1, r"c\*c in 'bad'.*continuous"),
        (lambda m: m.x[0] * m.up <= 1, r"x\[0\]\*up in 'bad': up has no upper bound. Give up"),
        (lambda m: pyo.exp(m.c) <= 1, r"exp\(c\) in 'bad'.*Piecewise"),
        (lambda m: m.x[0] / m.d <= 1, r"x\[0\]/d in 'bad'.*Multiply through"),
        (lambda m: m.d**0.5 <= 1, r"d\*\*0.5 in 'bad'.*fractional"),
        (lambda m: m.d**m.p <= 1, r"d\*\*p in 'bad'.*exponent can change"),
        (lambda m: maximum(m.c, m.up) >= 1, r"max\(c, up\) in 'bad'.*up has no upper bound"),
        (lambda m: m.x[0] * abs(m.up) <= 1, r"abs\(up\) in 'bad'.*Give up finite bounds"),
        (lambda m: abs(m.c) ** 2 <= 1, r"abs\(c\).* in 'bad'.*continuous"),
        (lambda m: pyo.Expr_if(m.c >= 1, m.d, 0) <= 1, r"in 'bad'.*c, which is not a binary"),
        (lambda m: maximum(m.c * m.d, 0) <= 1, r"c\*d in 'bad'"),
    ],
)
def test_refusal(strategy, row, message):
    m = sound_model()
    m.bad = pyo.Constraint(expr=row(m))
    before = printed(m)
    with pytest.raises(LinearizationError, match=message) as caught:
        linearized(m, strategy)
    assert isinstance(caught.value, Unsupported)
    assert printed(m) == before


@pytest.mark.parametrize("options", [{"strategy": "glover"}, {"stratgy": "rlt"}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=r"strate?gy"):
        linearized(sound_model(), **options)


def test_a_product_in_a_disjunct_waits_for_bigm():
    m, x = binaries(2)
    m.cost = pyo.Objective(expr=x[0] + x[1])
    m.either = Disjunction(expr=[[x[0] * x[1] >= 1], [x[0] >= 2]])
    assert not is_linear(m)
    with pytest.raises(LinearizationError, match=r"Apply gdp\.bigm first"):
        linearized(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert optimum(linearized(m)) == close(2)


@pytest.mark.parametrize("applied_before", [False, True])
def test_an_interrupt_while_attaching_is_rolled_back(monkeypatch, applied_before):
    def interrupt(_):
        raise KeyboardInterrupt

    m = linearized(sound_model()) if applied_before else sound_model()
    m.rows = pyo.Constraint([1, 2], rule=lambda m, k: m.x[0] * m.x[1] >= 1 / k)
    before = printed(m)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ConstraintData, "deactivate", interrupt)
        linearized(m)
    assert printed(m) == before
    assert optimum(linearized(m)) == close(1)

"""Strategy `auto`: for each cluster of products, the form that suits its structure and size."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum

from ..algebra import Form, Row, Target, add_term
from ..draft import Digit, Draft
from .choices import Choices
from .clusters import Cluster, clusters_of
from .compact import Gatherer
from .rlt import add_hierarchy
from .textbook import Textbook

# Beyond this many products, rlt's relaxation costs more than its bound saves.
_MOST_FOR_RLT = 50_000
# From this degree, rlt adds more products of lower degree than the model has of its own.
_HIGH_DEGREE = 4
_MOST_OF_HIGH_DEGREE_FOR_RLT = 3_000
# Up to this many variables, a quick search beats a strong bound.
_FEW_VARIABLES = 32
# With fewer neighbours than this, gathering saves too few variables to pay for its weaker bound.
_FEWEST_NEIGHBOURS = 4
_DENSE = 0.55
_FEWEST_NEIGHBOURS_TO_SHARE = 8


class _Verdict(Enum):
    """The form, and the reason for it."""

    TIED = "rlt", "assignment or packing rows tie most of them together"
    TOO_MANY = "compact", "they are too many for the relaxation of rlt"
    TOO_HIGH = "compact", "rlt would need too many further products at so high a degree"
    DIGITS = "compact", "they are integers written in bits"
    REWARDS = "shared compact", "they are many and all rewards, so that each factor can earn half"
    DENSE = "compact", "their variables are few or most pairs of them are multiplied"
    SPARSE = "one-sided standard", "they are sparse, and rows of their own give a stronger bound"


def auto(draft: Draft, targets: list[Target], model_rows: Iterable[Row]) -> list[Form]:
    choices = Choices(draft, model_rows)
    pruned = [Target(choices.prune(polynomial), sides) for polynomial, sides in targets]
    verdicts = _verdicts(draft, choices, clusters_of(pruned))
    draft.choices += [_sentence(verdict, clusters) for verdict, clusters in verdicts.items()]
    if not verdicts:
        draft.choices.append("No product needs a form: each cancels or is forced to zero.")

    # First, so that the other forms can share the products that it adds.
    tied = (t.polynomial for c in verdicts.get(_Verdict.TIED, ()) for t in c.targets.values())
    add_hierarchy(draft, choices, tied)
    textbook = Textbook(draft, binary=False)
    gathered, shared = Gatherer(draft, choices), Gatherer(draft, choices, share=True)
    writers = {"compact": gathered.form, "shared compact": shared.form}
    forms = [textbook.form({m: c for m, c in t.polynomial.items() if len(m) < 2}) for t in pruned]
    for verdict, clusters in verdicts.items():
        write = writers.get(verdict.value[0], textbook.form)
        for at, (polynomial, sides) in (item for c in clusters for item in c.targets.items()):
            products = {m: coefficient for m, coefficient in polynomial.items() if len(m) > 1}
            for column, coefficient in write(products, sides).items():
                add_term(forms[at], column, coefficient)
    return forms


def _verdicts(
    draft: Draft, choices: Choices, clusters: Iterable[Cluster]
) -> dict[_Verdict, list[Cluster]]:
    verdicts: dict[_Verdict, list[Cluster]] = defaultdict(list)
    for cluster in clusters:
        verdicts[_verdict(draft, choices, cluster)].append(cluster)
    # They end in one relaxation, so they are counted together.
    if sum(len(cluster.products) for cluster in verdicts.get(_Verdict.TIED, ())) > _MOST_FOR_RLT:
        verdicts[_Verdict.TOO_MANY] = verdicts.pop(_Verdict.TIED)
    return verdicts


def _verdict(draft: Draft, choices: Choices, cluster: Cluster) -> _Verdict:
    if cluster.coverage(choices) >= 0.5:
        # Spread over rows, which a relaxation can balance, the products gain less from rlt.
        worth_it = cluster.concentration >= 0.5
        affordable = worth_it and len(cluster.products) <= _MOST_OF_HIGH_DEGREE_FOR_RLT
        return _Verdict.TIED if cluster.degree < _HIGH_DEGREE or affordable else _Verdict.TOO_HIGH
    if any(isinstance(draft.definitions.get(column), Digit) for column in cluster.columns):
        return _Verdict.DIGITS
    if cluster.neighbours < _FEWEST_NEIGHBOURS:
        return _Verdict.SPARSE
    if cluster.neighbours >= _FEWEST_NEIGHBOURS_TO_SHARE and cluster.only_rewards:
        return _Verdict.REWARDS
    if len(cluster.columns) <= _FEW_VARIABLES or cluster.density > _DENSE:
        return _Verdict.DENSE
    return _Verdict.SPARSE


def _sentence(verdict: _Verdict, clusters: list[Cluster]) -> str:
    form, reason = verdict.value
    products = sum(len(cluster.products) for cluster in clusters)
    variables = sum(len(cluster.columns) for cluster in clusters)
    noun = "product" if products == 1 else "products"
    return f"Chose {form} for {products:,} {noun} of {variables:,} variables, because {reason}."

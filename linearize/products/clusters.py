"""Products that share variables, and the features by which `auto` judges them."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, combinations, islice

from ..algebra import CEILING, Monomial, Target, sides_of_term
from .choices import Choices


@dataclass
class Cluster:
    # By a target's position, the part of it that is over this cluster's variables.
    targets: dict[int, Target] = field(default_factory=dict)

    @cached_property
    def products(self) -> set[Monomial]:
        return {m for target in self.targets.values() for m in target.polynomial if len(m) > 1}

    @cached_property
    def columns(self) -> set[int]:
        return set(chain.from_iterable(self.products))

    @cached_property
    def neighbours(self) -> float:
        """With how many others a variable is multiplied, on average."""
        pairs = {pair for product in self.products for pair in combinations(product, 2)}
        return 2 * len(pairs) / len(self.columns)

    @property
    def degree(self) -> int:
        return max(map(len, self.products))

    @property
    def density(self) -> float:
        return self.neighbours / (len(self.columns) - 1)

    @property
    def concentration(self) -> float:
        """The share of the products that its fullest objective or row holds."""
        counts = (sum(len(m) > 1 for m in target.polynomial) for target in self.targets.values())
        return max(counts) / len(self.products)

    @property
    def only_rewards(self) -> bool:
        """Whether all products are pairs, and each term is the better the larger it is."""
        return all(
            len(monomial) <= 2 and sides_of_term(sides, coefficient) == CEILING
            for polynomial, sides in self.targets.values()
            for monomial, coefficient in polynomial.items()
        )

    def coverage(self, choices: Choices) -> float:
        """The share of the products that lie in a choice's multiple that is more than half full."""
        multiples = list(map(choices.multiples, self.products))
        present = Counter(chain.from_iterable(multiples))
        full = {
            multiple
            for multiple, count in present.items()
            if count > 1 and len(list(islice(choices.partners(*multiple), 2 * count))) < 2 * count
        }
        return sum(not full.isdisjoint(own) for own in multiples) / len(multiples)


def clusters_of(targets: list[Target]) -> Iterable[Cluster]:
    """Linear terms go with the products of their variable. Any other term is in no cluster."""
    roots = _roots(m for target in targets for m in target.polynomial if len(m) > 1)
    clusters: dict[int, Cluster] = defaultdict(Cluster)
    for at, (polynomial, sides) in enumerate(targets):
        for monomial, coefficient in polynomial.items():
            if monomial and monomial[0] in roots:
                parts = clusters[roots[monomial[0]]].targets
                if at not in parts:
                    parts[at] = Target({}, sides)
                parts[at].polynomial[monomial] = coefficient
    return clusters.values()


def _roots(products: Iterable[Monomial]) -> dict[int, int]:
    """For each column, the first of those that products link it to."""
    links: dict[int, list[int]] = defaultdict(list)
    for first, *others in products:
        links[first] += others
        for other in others:
            links[other].append(first)
    roots: dict[int, int] = {}
    for root in links:
        stack = [root]
        while stack:
            if (column := stack.pop()) not in roots:
                roots[column] = root
                stack += links[column]
    return roots

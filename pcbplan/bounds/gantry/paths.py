"""Sweeps through the layers at given prices for their nodes: the least cost, and a soft minimum.

The soft minimum of costs c at a temperature T is -T log Σ exp(-c / T). Its slope in a node's price
is the share of paths that visit the node, each weighted by exp(-c / T).
"""

from __future__ import annotations

import math

import numpy as np

from pcbplan.problems.gantry.networks.layers import Hop, Layer
from pcbplan.problems.placement.board import Floats

_TINY = 1e-300
_Step = tuple[slice, list[tuple[int, Floats, float]]]  # a layer, and the hops that reach it


class Paths:
    """Prices and shares are vectors, in which `nodes` gives each layer its stretch."""

    def __init__(self, hops: list[Hop]) -> None:
        self._hops = hops
        sizes = {hop.tail: len(hop.seconds) for hop in hops if hop.tail.opens_cycle}
        for hop in hops:  # each layer comes after all that lead to it
            sizes.pop(hop.head, None)
            sizes[hop.head] = hop.seconds.shape[1]
        ends = np.cumsum(list(sizes.values())).tolist()
        self.nodes = {l: slice(end - sizes[l], end) for l, end in zip(sizes, ends, strict=True)}
        self._last = np.zeros(ends[-1], dtype=bool)
        for layer in self.nodes.keys() - {hop.tail for hop in hops}:
            self._last[self.nodes[layer]] = True

    def least(self, prices: Floats) -> float:
        costs, at = np.full(len(prices), np.inf), self.nodes
        for layer in at:
            if layer.opens_cycle:
                costs[at[layer]] = prices[at[layer]]
        for tail, head, seconds in self._hops:
            reached = (seconds + costs[at[tail], None]).min(axis=0) + prices[at[head]]
            costs[at[head]] = np.minimum(costs[at[head]], reached)
        return float(costs[self._last].min())

    def warm_to(self, temperature: float) -> None:
        """Set the temperature of `soft_least`."""
        self._temperature, kernels = temperature, {}
        number = {layer: index for index, layer in enumerate(self.nodes)}
        into: dict[Layer, list[tuple[int, Floats, float]]] = {layer: [] for layer in self.nodes}
        out_of: dict[Layer, list[tuple[int, Floats, float]]] = {layer: [] for layer in self.nodes}
        for tail, head, seconds in self._hops:
            if id(seconds) not in kernels:  # many hops share their seconds
                shift = np.nan_to_num(seconds.min() / temperature, posinf=1e6)
                kernels[id(seconds)] = np.exp(shift - seconds / temperature), float(shift)
            kernel, shift = kernels[id(seconds)]
            into[head].append((number[tail], kernel.T, shift))
            out_of[tail].append((len(number) - 1 - number[head], kernel, shift))
        self._forward = [(at, into[layer]) for layer, at in self.nodes.items()]
        self._backward = [(at, out_of[layer]) for layer, at in reversed(self.nodes.items())]

    def soft_least(self, prices: Floats) -> tuple[float, Floats]:
        """The soft minimum over all paths, and each node's share of them."""
        own = -prices / self._temperature
        before, after = _sweep(self._forward, own), _sweep(self._backward, own)
        total = float(np.logaddexp.reduce(before[self._last]))
        return -self._temperature * total, np.exp(np.minimum(before + after - own - total, 0))


def _sweep(steps: list[_Step], own: Floats) -> Floats:
    """The log of the weight of all paths up to each node. Sums are scaled to stay in range."""
    logs = own.copy()
    weights: list[Floats] = []
    scales: list[float] = []
    for at, hops in steps:
        here = logs[at]
        if hops:
            top = max(scales[source] - shift for source, _, shift in hops)
            arriving = sum(
                (kernel @ weights[source]) * math.exp(scales[source] - shift - top)
                for source, kernel, shift in hops
            )
            here += np.log(arriving + _TINY) + top
        scales.append(here.max())
        weights.append(np.exp(here - scales[-1]))
    return logs

"""What the search for prices works on: every query's candidates, and the tops that prices pick."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.arrays import Bools, Floats, Ints
from fair_fusion.fairness.constraints import Constraints

NO_KIND = -1
"""Of the positions past the end of a small pool."""


class Perturbation(NamedTuple):
    """How much less of a price each query pays, so that equal queries do not flip together.

    Attributes:
        most: In the subproblems' unit.
        seed: Each gives the queries other parts of that.
        is_relative: Whether `most` is a part of each price instead, which may be paid more or less.
    """

    most: float
    seed: int = 0
    is_relative: bool = False

    def of(self, drawn: Floats) -> Floats:
        """For the numbers that `draws` gave."""
        parts: Floats = drawn * (2 * self.seed + 1) % 1
        return 1 + self.most * (2 * parts - 1) if self.is_relative else self.most * parts

    def applied(self, prices: Floats, amounts: Floats) -> Floats:
        """With the amounts that `of` gave. A price of 0 stays 0, and so changes no order."""
        if self.is_relative:
            return prices * amounts
        relief: Floats = np.minimum(np.maximum(prices, -amounts), amounts)
        return prices - relief


@dataclass(frozen=True)
class Tops:
    """A top for each of some queries.

    Attributes:
        docs: Queries by positions: each document's number in its pool.
        kinds: The same documents' kinds.
        costs: Of each top, in the subproblems' unit.
    """

    docs: Ints
    kinds: Ints
    costs: Floats

    def take(self, places: Ints) -> "Tops":
        return Tops(self.docs[places], self.kinds[places], self.costs[places])

    def replaced(self, queries: Ints, others: "Tops") -> "Tops":
        tops = Tops(self.docs.copy(), self.kinds.copy(), self.costs.copy())
        tops.docs[queries] = others.docs
        tops.kinds[queries] = others.kinds
        tops.costs[queries] = others.costs
        return tops

    @classmethod
    def empty(cls, queries: int, k: int) -> "Tops":
        docs = np.zeros((queries, k), np.int32)
        return cls(docs, docs + NO_KIND, np.zeros(queries))


class Window(NamedTuple):
    """One query's candidates for its first positions.

    Attributes:
        docs: Their numbers in the pool.
        costs: Candidates by positions. There may be more positions than `k`.
        constraints: The query's own, over the candidates. They can be met.
        contenders: Some optimum has only these candidates in its top k.
        signature: If it has one, equal windows share it.
    """

    docs: Ints
    kinds: Ints
    costs: NDArray[Any]
    k: int
    constraints: Constraints
    contenders: Bools
    signature: bytes = b""

    @classmethod
    def of_nothing(cls) -> "Window":
        """For a ranking that was shortened to no documents: one place, which nobody holds."""
        one = np.zeros(1, np.int64)
        return cls(one, one + NO_KIND, np.zeros((1, 1)), 1, Constraints.none(1), one == 0)


class Subproblems(Protocol):
    """Costs and prices are in a unit that makes a usual price about 1.

    Attributes:
        attention: The attention of each position of the top.
        traffic: Of each query. Its costs and its payments count so many times.
        unit: What that unit is in the method's own terms.
        highest_price: One that outweighs any cost.
        cells: For each query, how many pairs of a candidate and a position it has.
    """

    attention: Floats
    traffic: Floats
    unit: float
    highest_price: float
    cells: Ints

    def cheapest(self, prices: Floats, perturbation: Perturbation) -> Tops:
        """Each query's best top, if each kind pays its price for the attention that it gets."""

    def least(self, prices: Floats, with_costs: bool = True) -> float:
        """No tops come to less than this, in payments and perhaps in costs."""

    def windows(self, queries: Ints) -> Sequence[Window]:
        """With their costs in the method's own terms, for a traffic of 1."""

    def highest(self, by_kind: Floats) -> Floats:
        """For each query, the highest value among its candidates' kinds."""


def seeds_of(query_ids: Sequence[str]) -> Ints:
    return np.array([zlib.crc32(query.encode(errors="replace")) for query in query_ids], np.int64)


def seeds_of_samples(seeds: Ints, samples: int) -> Ints:
    """For so many rankings of each query."""
    return (seeds[:, None] + 0x9E3779B1 * np.arange(samples)).ravel() % 2**32


def draws(seeds: Ints, kinds: Ints) -> Floats:
    """A number from 0 to 1 that looks random, but depends on the query's id and the kind alone."""
    bits = (seeds.astype(np.uint64) << np.uint64(32)) + kinds.astype(np.uint32)
    for odd in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        bits *= np.uint64(odd)
        bits ^= bits >> np.uint64(32)
    drawn: Floats = (bits >> np.uint64(11)) / 2.0**53
    return drawn

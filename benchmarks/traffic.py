"""Streams of requests, to see where a `Fuser` under overall bounds leaves each group."""

from collections.abc import Iterator

import numpy as np

Request = list[list[str]]

SMALL_GROUPS = {"a": 0.6, "b": 0.26, "c": 0.05, "d": 0.04, "e": 0.03, "f": 0.02}


def group_of(doc: str) -> str:
    return doc.partition("/")[0]


def made_up(
    count: int, shares: dict[str, float] = SMALL_GROUPS, seed: int = 0, handicap: float = 0.8
) -> Iterator[Request]:
    """Two lists of 50. Both retrievers rank the groups of under a tenth lower than the others."""
    rng = np.random.default_rng(seed)
    odds = np.array(list(shares.values())) / sum(shares.values())
    for _ in range(count):
        groups = rng.choice(len(odds), 80, p=odds)
        docs = [f"{name}/{number}" for number, name in enumerate(np.take(list(shares), groups))]
        merit = rng.normal(size=len(docs)) - handicap * (odds[groups] < 0.1)
        orders = (np.argsort(rng.normal(0, 0.6, len(docs)) - merit)[:50] for _ in range(2))
        yield [[docs[place] for place in order] for order in orders]

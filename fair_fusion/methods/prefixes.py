"""The closest fair order under many cutoffs, by dynamic programming over the counts so far.

With one input, documents of a kind keep their order, and only those that move up cost anything. So
a top is a path through the counts of each kind, and tight limits leave few such counts.
"""

from itertools import compress

import numpy as np

from fair_fusion.data.arrays import Ints, where
from fair_fusion.fairness.constraints import Constraints

_MOST_KINDS = 16
_MOST_STATES = 400


def closest_top(constraints: Constraints, depth: int) -> Ints | None:
    """For documents that are numbered in the input's order. None if there are too many paths."""
    kinds = len(constraints.member)
    if constraints.allowance or kinds > _MOST_KINDS:
        return None
    docs_of = [
        where(constraints.kind == kind)[: constraints.reach].tolist() for kind in range(kinds)
    ]
    # By the counts of each kind: the least cost, and the first top that has it.
    best: dict[tuple[int, ...], tuple[int, list[int]]] = {(0,) * kinds: (0, [])}
    for position in range(constraints.reach):
        longer: dict[tuple[int, ...], tuple[int, list[int]]] = {}
        for counts, (cost, top) in best.items():
            for kind, count in enumerate(counts):
                if count < len(docs_of[kind]):
                    doc = docs_of[kind][count]
                    if position < constraints.earliest_of_docs[doc]:
                        continue
                    path = cost + max(min(doc, depth) - position, 0), [*top, doc]
                    state = (*counts[:kind], count + 1, *counts[kind + 1 :])
                    longer[state] = min(path, longer.get(state, path))

        rows = where(constraints.cutoff == position + 1)
        members = np.array(list(longer)) @ constraints.member[:, rows]
        is_fair = (constraints.low[rows] <= members) & (members <= constraints.high[rows])
        best = dict(compress(longer.items(), np.all(is_fair, axis=1).tolist()))
        if not 0 < len(best) <= _MOST_STATES:
            return None
    _, top = min(best.values())
    return np.array(top)

"""The whole job as one integer program, with a variable for each candidate and position."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fair_fusion.core.arrays import Floats
from fair_fusion.overall.goal import Goal
from fair_fusion.overall.market import NO_KIND, Market, Tops, Window
from fair_fusion.overall.programs import Program
from fair_fusion.solvers.placement import placement_program


def whole_program(market: Market, goal: Goal, constant: float) -> Program:
    """Each query's own program, side by side, and a row for each group across them all."""
    parts = []
    blocks = []
    kinds = []
    positions = []
    for window in market.windows():
        docs, its_positions = np.indices(window.costs.shape).reshape(2, -1)
        part = placement_program(window.costs, docs, its_positions, window.constraints)
        rows, columns, values = part.matrix
        parts.append(part)
        blocks.append(sparse.coo_array((values, (rows, columns)), (len(part.low), len(part.costs))))
        misses = np.full(len(part.costs) - len(docs), NO_KIND)  # the variables after the cells
        kinds += [np.where(its_positions < window.k, window.kinds[docs], NO_KIND), misses]
        positions += [its_positions, misses]

    def joined(field: str) -> Floats:
        return np.concatenate([getattr(part, field) for part in parts]).astype(float)

    count = sum(map(len, kinds))
    return Program(
        constant,
        costs=joined("costs") / market.unit,
        upper=joined("upper"),
        own=sparse.block_diag(blocks),
        own_low=joined("low"),
        own_high=joined("high"),
        effects=goal.effects(
            np.arange(count), np.concatenate(kinds), np.concatenate(positions), count
        ),
        low=goal.low,
        high=goal.high,
    )


def tops_in(x: Floats, market: Market) -> Tops:
    """Of a solution of that program."""
    windows: Sequence[Window] = market.windows()
    tops = Tops.empty(len(windows), len(market.worth))
    start = 0
    for query, window in enumerate(windows):
        cells = x[start : start + window.costs.size].reshape(window.costs.shape)
        top = cells.argmax(axis=0)[: window.k]
        tops.docs[query, : window.k] = window.docs[top]
        tops.kinds[query, : window.k] = window.kinds[top]
        tops.costs[query] = (cells * window.costs).sum() / market.unit
        start += cells.size + (2 * len(window.constraints) if window.constraints.allowance else 0)
    return tops

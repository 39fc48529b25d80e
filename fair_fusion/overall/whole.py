"""The whole job as one integer program, with a variable for each candidate and position."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.overall.goal import Goal
from fair_fusion.overall.market import NO_KIND, Market, Tops
from fair_fusion.overall.programs import MasterProblem
from fair_fusion.solvers.placement import placement_program


class WholeProgram(NamedTuple):
    """`starts` has each query's first variable."""

    program: MasterProblem
    starts: Ints

    def tops_in(self, x: Floats, market: Market) -> Tops:
        """Of a solution."""
        tops = Tops.empty(len(self.starts), len(market.worth))
        for query, (start, window) in enumerate(
            zip(self.starts, market.windows(np.arange(len(market.cells))), strict=True)
        ):
            cells = x[start : start + window.costs.size].reshape(window.costs.shape)
            top = cells.argmax(axis=0)[: window.k]
            tops.docs[query, : window.k] = window.docs[top]
            tops.kinds[query, : window.k] = window.kinds[top]
            tops.costs[query] = (cells * window.costs).sum() / market.unit
        return tops


def whole_program(market: Market, goal: Goal, constant: float) -> WholeProgram:
    """Each query's own program, side by side, and a row for each group across them all."""
    parts = []
    blocks = []
    kinds = []
    positions = []
    for window in market.windows(np.arange(len(market.cells))):
        docs, its_positions = np.indices(window.costs.shape).reshape(2, -1)
        part = placement_program(window.costs, docs, its_positions, window.constraints)
        rows, columns, values = part.matrix
        parts.append(part)
        blocks.append(sparse.coo_array((values, (rows, columns)), (len(part.low), len(part.costs))))
        others = np.full(len(part.costs) - len(docs), NO_KIND)  # the variables after the cells
        kinds += [np.where(its_positions < window.k, window.kinds[docs], NO_KIND), others]
        positions += [its_positions, others]

    def joined(field: str) -> Floats:
        return np.concatenate([getattr(part, field) for part in parts]).astype(float)

    count = sum(map(len, kinds))
    program = MasterProblem(
        goal,
        constant,
        costs=joined("costs") / market.unit,
        upper=joined("upper"),
        own=sparse.block_diag(blocks),
        own_low=joined("low"),
        own_high=joined("high"),
        effects=goal.effects(
            np.arange(count), np.concatenate(kinds), np.concatenate(positions), count
        ),
        base=goal.by_kind(np.full((1, len(goal.worth)), NO_KIND)),
        is_whole=np.concatenate(
            [np.arange(len(part.costs)) < part.whole_variables for part in parts]
        ),
    )

    sizes = np.array([len(part.costs) for part in parts])
    return WholeProgram(program, sizes.cumsum() - sizes)

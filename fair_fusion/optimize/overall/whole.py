"""The whole job as one integer program, with a variable for each candidate and position."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.master import MasterProblem
from fair_fusion.optimize.overall.subproblems import NO_KIND, Subproblems, Tops
from fair_fusion.optimize.placement import placement_program


class WholeProgram(NamedTuple):
    """`starts` has each query's first variable."""

    program: MasterProblem
    starts: Ints

    def tops_in(self, x: Floats, subproblems: Subproblems) -> Tops:
        """Of a solution."""
        tops = Tops.empty(len(self.starts), len(subproblems.attention))
        for query, (start, window) in enumerate(
            zip(self.starts, subproblems.windows(np.arange(len(subproblems.cells))), strict=True)
        ):
            cells = x[start : start + window.costs.size].reshape(window.costs.shape)
            top = cells.argmax(axis=0)[: window.k]
            tops.docs[query, : window.k] = window.docs[top]
            tops.kinds[query, : window.k] = window.kinds[top]
            tops.costs[query] = (cells * window.costs).sum() / subproblems.unit
        tops.costs[:] *= subproblems.traffic
        return tops


def whole_program(
    subproblems: Subproblems, limits: OverallConstraints, constant: float
) -> WholeProgram:
    """Each query's own program, side by side, and a row for each group across them all."""
    parts = []
    blocks = []
    kinds = []
    positions = []
    for window in subproblems.windows(np.arange(len(subproblems.cells))):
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

    sizes = np.array([len(part.costs) for part in parts])
    queries = np.arange(len(parts)).repeat(sizes)
    program = MasterProblem(
        limits,
        constant,
        costs=joined("costs") * limits.traffic[queries] / subproblems.unit,
        upper=joined("upper"),
        own=sparse.block_diag(blocks),
        own_low=joined("low"),
        own_high=joined("high"),
        effects=limits.effects(
            np.arange(len(queries)), np.concatenate(kinds), np.concatenate(positions), queries
        ),
        base=limits.by_kind(np.full((len(parts), len(limits.attention)), NO_KIND)),
        is_whole=np.concatenate(
            [np.arange(len(part.costs)) < part.whole_variables for part in parts]
        ),
    )
    return WholeProgram(program, sizes.cumsum() - sizes)

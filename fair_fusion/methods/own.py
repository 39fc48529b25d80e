"""Methods that a user asks for: by name, as a function that scores documents, or as a run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Bools, Floats
from fair_fusion.errors import InputError, counted, naming_query, unknown
from fair_fusion.io.containers.listed import is_series
from fair_fusion.methods import EXACT, METHODS, Method, by_scores
from fair_fusion.methods.batch import Batch
from fair_fusion.methods.scoring import of_reranked


@dataclass(frozen=True)
class Candidates:
    """One query's documents, as a method of your own gets them.

    Attributes:
        ids: The documents', in RRF's order.
        weights: One per run.
        ranks: Documents by runs, from 1. NaN where a run omits the document.
        scores: Likewise, and NaN too for a run that has only ranks. Higher is better, so
            distances are negated.
    """

    query_id: str
    ids: list[str]
    weights: Floats
    ranks: Floats
    scores: Floats


def scorer(
    function: Callable[[Candidates], Any], name: str | None = None, fair: bool = True
) -> Method:
    """A `method` from a function that gives each of a query's `Candidates` a score.

    The function alone is a `method` too. Use this to name it, or to leave it without bounds.

    Args:
        function: Returns a number per document: in their order, or by id in a dict or a Series.
            Higher is better, and ties keep RRF's order.
        name: By default the function's.
        fair: Whether to hold the bounds, as the -fair methods do.

    >>> import fair_fusion as ff
    >>> best_rank = scorer(lambda found: -np.nanmin(found.ranks, axis=1), name="best rank")
    >>> ff.aggregate([["a", "b"], ["c", "b"]], method=best_rank).ranking
    ['a', 'c', 'b']
    """
    if not callable(function):
        raise InputError(f"a scorer takes a function of `Candidates`, not {function!r}")
    name = name or getattr(function, "__name__", type(function).__name__).strip("<>")
    return by_scores(name, partial(_scores_of, function, name), fair, is_users=True)


def method_of(given: Any, has_model: bool = False) -> Method:
    """From what a caller gave as `method`, which may be nothing."""
    if given is None:
        return METHODS["learned-fair"] if has_model else EXACT
    if isinstance(given, Method):
        return given
    if callable(given):
        return scorer(given)
    if not isinstance(given, str) or given not in METHODS:
        raise unknown("method", given, METHODS)
    return METHODS[given]


def reranking(name: str, number: int) -> Method:
    """The method that makes one of a job's reranked runs fair."""
    return by_scores(f"rerank {name}", partial(of_reranked, number), fair=True, is_all_arrays=True)


def _scores_of(function: Callable[[Candidates], Any], name: str, batch: Batch) -> Floats:
    pools = batch.pools
    ranks = np.full((len(pools.kinds), len(pools.inputs)), np.nan)
    scores = ranks.copy()
    for column, run in enumerate(pools.inputs):
        ranks[run.rows, column] = run.position + 1
        scores[run.rows, column] = pools.lists.scores[column]
    ids = pools.ids(np.arange(len(pools.kinds)))
    weights = np.array(batch.weights) * float(batch.settings.weights.unit)

    fused = np.zeros(len(pools.kinds))
    is_masked = np.zeros(len(fused), bool) if pools.is_masked is None else pools.is_masked
    for query, query_id in enumerate(pools.query_ids):
        rows = pools.documents.span(query)
        returned = function(
            Candidates(query_id, ids[rows], weights.copy(), ranks[rows], scores[rows])
        )
        with naming_query(query_id):
            fused[rows] = _checked(name, returned, ids[rows], is_masked[rows])
    return fused


def _is_by_id(returned: Any) -> bool:
    """A dict, or a Series with ids for its index, which may be in any order."""
    if is_series(returned):
        return any(isinstance(key, str) for key in returned.index[:1])
    return isinstance(returned, Mapping)


def _checked(name: str, returned: Any, ids: list[str], is_masked: Bools) -> Floats:
    remedy = "Return one finite number for each of `ids`"
    if _is_by_id(returned):
        if lacking := [doc for doc in ids if doc not in returned]:
            raise InputError(f"{name} returned no score for {lacking[0]!r}. {remedy}")
        returned = [returned[doc] for doc in ids]
    try:
        scores = np.asarray(returned, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} returned something other than numbers. {remedy}") from None
    if scores.shape != (len(ids),):
        what = counted(len(scores), "score") if scores.ndim == 1 else f"the shape {scores.shape}"
        raise InputError(f"{name} returned {what} for {counted(len(ids), 'document')}. {remedy}")
    if (is_bad := ~np.isfinite(scores) & ~is_masked).any():
        place = int(is_bad.argmax())
        value = "NaN" if np.isnan(scores[place]) else scores[place]
        raise InputError(f"{name} returned {value} for {ids[place]!r}. {remedy}")
    # A mask may well come through the function, and would dwarf the other scores' differences.
    lowest = min(scores[~is_masked].tolist(), default=0.0)
    return np.where(is_masked, lowest, scores)

"""Learning each run's weights from judgements. docs/methods.md describes the model."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.data.features import FEATURES, features
from fair_fusion.data.pools import Lists, make_pools
from fair_fusion.data.qrels import Qrels
from fair_fusion.errors import InputError, counted, option, warn
from fair_fusion.methods.learning.model import Fitted, Rankers

FOLDS = 5
CANDIDATES = 100
_ENOUGH_QUERIES = 20
_RIDGE = 0.001


class Example(NamedTuple):
    """A judged query's candidates: the documents that plain RRF ranks highest.

    Attributes:
        features: Candidates by inputs by features.
        gains: Their grades, scaled to add up to 1. All 0 if none is relevant.
    """

    query_id: str
    features: NDArray[np.float32]
    gains: Floats


def examples_of(lists: Lists, qrels: Qrels) -> list[Example]:
    """Labels and the user's weights play no part."""
    pools = make_pools(lists, [1] * len(lists.inputs))
    table = features(pools.inputs, lists.scores, len(pools.kinds)).astype(np.float32)
    candidates = pools.in_rrf_order().cut(np.full(len(pools.sizes), CANDIDATES))
    examples = []
    for query, query_id in enumerate(pools.query_ids):
        if query_id not in qrels.by_query:
            continue
        rows = candidates.rows[candidates.span(query)]
        grades: dict[str, int] = {}
        for doc, grade, _ in qrels.by_query[query_id]:
            grades[doc] = max(grade, grades.get(doc, 0))
        gains = np.array([grades.get(doc, 0) for doc in pools.ids(rows)], float)
        examples.append(Example(query_id, table[rows], gains / (gains.sum() or 1)))
    return examples


def fit_model(examples: Sequence[Example], run_names: Sequence[str]) -> Fitted:
    """On all the examples."""
    _check_enough(examples)
    examples = sorted(examples, key=lambda example: example.query_id)
    query_ids = tuple(example.query_id for example in examples)
    return Fitted(tuple(run_names), _fit(examples, len(run_names)), query_ids)


def cross_validate(examples: Sequence[Example], model: Fitted) -> Rankers:
    """Each example's query gets weights that were learned from the other folds."""
    examples = sorted(examples, key=lambda example: example.query_id)
    held_out = {}
    for fold in range(FOLDS):
        training = [example for place, example in enumerate(examples) if place % FOLDS != fold]
        weights = _fit(training, len(model.runs))
        for example in examples[fold::FOLDS]:
            held_out[example.query_id] = weights
    return Rankers(model.weights, held_out)


def _check_enough(examples: Sequence[Example]) -> None:
    useful = sum(bool(example.gains.any()) for example in examples)
    found = (
        f"{counted(useful, 'judged query')} with a relevant document among RRF's top {CANDIDATES}"
    )
    if useful < FOLDS:
        raise InputError(
            f"too few queries to learn from and cross-validate: there are {found}, and it takes "
            f"{FOLDS}. Judge more queries, or use {option('method', 'combsum-fair')}"
        )
    if useful < _ENOUGH_QUERIES:
        warn(
            f"there are only {found}. With fewer than about {_ENOUGH_QUERIES}, learning gains "
            f"little and can do worse than {option('method', 'combsum-fair')}"
        )


def _fit(examples: Sequence[Example], runs: int) -> Floats:
    """Runs by features: the weights of least loss."""
    from scipy.optimize import minimize

    useful = [example for example in examples if example.gains.any()]
    start = np.full((runs, len(FEATURES)), 1 / runs)
    if not useful:
        return start
    table = np.concatenate([example.features for example in useful])
    order = _order_by_content(table)
    matrix = table.take(order, axis=1).reshape(len(table), -1).astype(float)
    gains = np.concatenate([example.gains for example in useful])
    lengths = np.array([len(example.gains) for example in useful])

    result = minimize(
        _loss,
        start.ravel(),
        args=(matrix, gains, lengths),
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, None)] * start.size,
    )
    weights = np.empty_like(start)
    weights[order] = result.x.reshape(start.shape).round(4)
    return weights


def _order_by_content(table: NDArray[np.float32]) -> list[int]:
    """An order of the runs that is the same however they were given, and so is the rounding."""
    digests = [hashlib.sha256(table[:, run].tobytes()).digest() for run in range(table.shape[1])]
    return sorted(range(len(digests)), key=digests.__getitem__)


def _loss(weights: Floats, matrix: Floats, gains: Floats, lengths: Ints) -> tuple[float, Floats]:
    """With its gradient: the cross-entropy of each query's softmax with its gains, and a prior."""
    starts = lengths.cumsum() - lengths
    scores = matrix @ weights
    scores -= np.maximum.reduceat(scores, starts).repeat(lengths)
    odds = np.exp(scores)
    totals = np.add.reduceat(odds, starts)
    loss = np.log(totals).sum() - gains @ scores
    gradient = (odds / totals.repeat(lengths) - gains) @ matrix

    # With few judgements, this keeps the runs' weights near each other.
    by_run = weights.reshape(-1, len(FEATURES))
    spread = (by_run - by_run.mean(axis=0)).ravel()
    loss += (spread @ spread + _RIDGE * weights @ weights) / 2
    gradient += spread + _RIDGE * weights
    return float(loss), gradient

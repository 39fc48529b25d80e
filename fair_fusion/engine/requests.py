"""A request: the pipeline over one query, in the caller's thread."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.engine.findings import warn_of_findings
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.errors import collected_warnings
from fair_fusion.evaluation.scores import Score
from fair_fusion.pools.lists import QueryLists
from fair_fusion.pools.tally import Tally
from fair_fusion.runs.hits import Hits
from fair_fusion.runs.sorting import first_of_each
from fair_fusion.tables.containers.listed import PADDING, warn_of_padding

QUERY_ID = "1"


class Answer(NamedTuple):
    ids: list[str]
    score: Score
    binding: bool
    warnings: list[str]


def first_items(lists: Sequence[Hits]) -> dict[str, Any]:
    """For each id, its best hit in the first list that has it."""
    items: dict[str, Any] = {}
    for hits in reversed(lists):
        items.update(zip(reversed(hits.ids), reversed(hits.items), strict=True))
    return items


def answer(
    pipeline: Pipeline, names: Sequence[str], lists: Sequence[Hits], ids: list[str], kinds: Ints
) -> Answer:
    """`ids` has each of the lists' ids once, in rising order, and `kinds` their kinds."""
    tally = Tally()
    number_of = dict(zip(ids, range(len(ids)), strict=True))
    rankings = []
    scores = []
    for name, hits in zip(names, lists, strict=True):
        ranking, its_scores = _numbered(name, hits, number_of, tally)
        rankings.append(ranking)
        scores.append(its_scores)
    docs = np.fromiter(ids, object, len(ids))
    query = QueryLists(QUERY_ID, docs, kinds, tuple(rankings), tuple(scores))

    pipeline.check_feasible([query])
    judged = pipeline.run([query], tally)
    with collected_warnings(quiet=True) as warnings:
        if PADDING in number_of:
            warn_of_padding("the request", ids)
        warn_of_findings(tally, pipeline.targets, names)
    (result,) = judged.results
    (score,) = result.scores
    assert score is not None
    # Where no hit has a label, the bounds have nothing to choose by.
    binding = result.limits.binding and bool(kinds.any())
    return Answer(judged.ids[0][0], score, binding, warnings)


def _numbered(
    name: str, hits: Hits, number_of: dict[str, int], tally: Tally
) -> tuple[Ints | None, Floats | None]:
    if not hits.ids:
        return None, None
    ranking = np.array(list(map(number_of.__getitem__, hits.ids)))
    is_first = first_of_each(ranking)
    if is_first.all():
        return ranking, hits.scores
    example = hits.ids[int(is_first.argmin())], QUERY_ID
    tally.add(("repeated", name), example, len(set(ranking[~is_first].tolist())))
    return ranking[is_first], None if hits.scores is None else hits.scores[is_first]

"""A run's results as four tables: `queries`, `groups`, `exposure` and `documents`.

Every total and every format is a view of them. docs/formats.md describes the columns. `_query` and
`_group` are the numbers of a row's query and group.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from fair_fusion.data import columns as texts
from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers, where
from fair_fusion.data.grouping import Group
from fair_fusion.data.qrels import MAX_GRADE, Qrels
from fair_fusion.data.segments import Segments, joined
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.fairness.exposure import ExposureTotals
from fair_fusion.fairness.promises import promises_of
from fair_fusion.methods.batch import UNKNOWN
from fair_fusion.options.weights import Weights
from fair_fusion.report.columns import Record, Table, objects, taken
from fair_fusion.report.reasons import reasons


def run_column(run: RunResult, size: int) -> Table:
    """What tells audited runs apart. A fusion has only one run."""
    return {} if run.method else {"run": objects([run.name]).repeat(size)}


def unchecked_word(results: Results) -> str:
    """The verdict on a query that could not have failed."""
    return "not checked" if results.job.lacks_pages else "nothing to check"


def queries(results: Results, run: RunResult) -> Table:
    """A row for each query that the run has."""
    scores, limits = run.scores, results.limits
    weights = results.settings.weights
    is_unproven = scores.lower_bound == UNKNOWN
    added = scores.footrule - scores.unconstrained
    table = run_column(run, len(added)) | {
        "query_id": objects(results.job.query_ids),
        "footrule": _unless(scores.footrule == UNKNOWN, _costs(weights, scores.footrule)),
        "lower_bound": _unless(is_unproven, _costs(weights, scores.lower_bound)),
        "optimal": _unless(is_unproven, scores.lower_bound == scores.footrule),
        "fair": scores.fair,
        "relaxed": scores.relaxed_by > 0,
        "relaxed_by": scores.relaxed_by,
        "fairness_cost": _unless(scores.unconstrained == UNKNOWN, _costs(weights, added)),
        "pool": limits.pool_size,
        "depth": scores.length,
    }
    if run.tally.has_traffic:
        table["traffic"] = run.tally.traffic
    if results.settings.repeats > 1:
        table["samples"] = scores.samples
    table["measures"] = {name: scores.measures[name] for name in run.means}
    table["binding"] = limits.binding
    if plain := results.unbounded:
        table["unbounded_measures"] = {name: plain.scores.measures[name] for name in plain.means}
    table["verdict"] = objects(["fair"]).repeat(len(added))
    table["verdict"][~limits.binding] = unchecked_word(results)
    table["verdict"][~scores.fair] = "unfair"
    if results.job.topics:
        table["topic"] = objects(list(map(results.job.topics.get, results.job.query_ids)))
    # Totals are summed in whole-number weights, so that they are exact.
    table |= {"_query": np.arange(len(added)), "_footrule": scores.footrule, "_added": added}
    table["_displaced"] = np.zeros_like(added) if scores.displaced is None else scores.displaced
    return table if scores.length.all() else taken(table, run.queries)


def groups(run: RunResult, numbers: Ints) -> Table:
    """A row for each of these queries, each of its cutoffs and each of its groups."""
    tally = run.tally
    limits = tally.limits
    is_new = np.diff(limits.k[numbers], prepend=-1) > 0  # a small pool makes cutoffs equal
    place, cutoff = is_new.nonzero()
    tops = Segments(limits.entries.lengths[numbers[place]])
    place, cutoff = tops.spread(place), tops.spread(cutoff)
    query = numbers[place]
    entry = limits.entries.starts[query] + tops.position
    counts = tally.counts[entry, cutoff]
    table = run_column(run, len(entry)) | {
        "query_id": objects([run.job.query_ids[number] for number in numbers.tolist()])[place],
        "k": limits.k[query, cutoff],
        **_names(tally.targets.grouping.groups, limits.group[entry]),
        "count": counts,
        "min": limits.low[entry, cutoff],
        "max": limits.high[entry, cutoff],
        "due": tally.query_dues.due[entry] * tally.traffic[query],
        "received": tally.received[entry] * tally.traffic[query],
        "_missed": limits.missed(counts, (entry, cutoff)),
        "_query": query,
    }
    for promise in promises_of(tally.targets.settings):
        table |= taken(promise.columns(tally), entry)
    return table


def with_exposure(query_groups: list[Record]) -> list[Record]:
    """Of one query's rows in `groups`, one for each group whose exposure is limited there."""
    limited = [row for row in query_groups if "min_exposure" in row]
    return [row for row in limited if row["k"] == limited[0]["k"]]


def exposure(
    known: Sequence[Group],
    totals: ExposureTotals,
    shown: Floats,
    bounded: Iterable[int],
    prices: Floats | None,
) -> Table:
    """Over all the queries, a row for each group that is due or got something, or is `bounded`."""
    dues = totals.dues
    is_listed = (dues.due > 0) | (totals.received > 0)
    is_listed[list(bounded)] = True
    is_listed &= np.array([group.labelled for group in known], bool)
    table = _names(known, np.arange(len(known))) | {
        "due": dues.due,
        "received": totals.received,
        "min": dues.low,
        "max": dues.high,
        "price": np.empty(len(known), object) if prices is None else prices + 0.0,  # never -0.0
        "shown": objects(list(map(_count, shown.round(6).tolist()))),
        "_miss": dues.misses(totals.received),
    }
    return taken(table, is_listed)


def exposure_of(run: RunResult) -> Table:
    """A price is per unit of attention, in the method's scores or in footrule."""
    targets = run.tally.targets
    prices = run.proof.prices if run.proof else None
    if prices is not None and run.method and not run.method.by_scores:
        prices = prices * (2 * float(targets.settings.weights.unit))
    table = exposure(targets.grouping.groups, run.exposure, run.shown, targets.named, prices)
    return run_column(run, len(table["due"])) | table


def documents(results: Results, run: RunResult, numbers: Ints, samples: int) -> Table:
    """For these queries' first samples, the top k and what the bounds displaced from it.

    A rank of 0 means not ranked.
    """
    is_wanted = np.zeros(len(results.job.query_ids), bool)
    is_wanted[numbers] = True
    parts = []
    first_query = 0
    for by_key in results.bulk.documents:
        for sample, found in enumerate(by_key[run.key][:samples]):
            query = first_query + found.queries.query
            kept = where(is_wanted[query])
            part = {
                "rank": found.ranks,
                "unbounded_rank": found.unbounded_ranks,
                "input_ranks": dict(enumerate(found.input_ranks)),
                "sample": np.full(len(query), sample),
                "_rrf_rank": found.rrf_ranks,
                "_kind": found.kinds,
                "_query": query,
            }
            ids = texts.take(found.ids, kept).to_pylist()
            parts.append({"doc_id": objects(ids)} | taken(part, kept))
        first_query += len(found.queries)
    table = joined(parts)
    table = taken(table, table["_query"].argsort(kind="stable"))

    grouping = results.grouping
    labels = objects(["|".join(grouping.describe(kind)) for kind in range(len(grouping.kinds))])
    table["query_id"] = objects(results.job.query_ids)[table["_query"]]
    table["groups"] = labels[table["_kind"]]
    table["reason"] = objects(reasons(results, table))
    table["grade"] = objects(list(_grades(results.qrels, table)))
    return table


def _grades(qrels: Qrels, documents: Table) -> Iterator[int | None]:
    rows = zip(documents["query_id"], documents["doc_id"], strict=True)
    for query_id, its_rows in groupby(rows, itemgetter(0)):
        grades = qrels.grades(query_id, least=-MAX_GRADE)
        yield from (grades.get(doc) for _, doc in its_rows)


def _names(known: Sequence[Group], numbers: Ints) -> Table:
    return {
        "attribute": objects([group.attribute for group in known])[numbers],
        "group": objects([group.name for group in known])[numbers],
        "_group": numbers,
    }


def _count(value: float) -> float | None:
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() else value


def _unless(is_unknown: Bools, values: Numbers) -> Numbers:
    column = np.empty(len(values), object)  # which holds None
    column[~is_unknown] = values[~is_unknown]
    return column


def _costs(weights: Weights, units: Numbers) -> Numbers:
    """In the user's own weights."""
    if weights.unit == 1:
        return units
    distinct, places = np.unique(units, return_inverse=True)
    return objects(list(map(weights.cost, distinct.tolist())))[places]

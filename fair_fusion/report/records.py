"""Results as plain data: the fields of the JSON report, which every other report draws on."""

import json
import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.features import FEATURES
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.evaluation.significance import holm, paired_p
from fair_fusion.io.record import Reading
from fair_fusion.methods.batch import UNKNOWN
from fair_fusion.options.option import definitions
from fair_fusion.options.settings import Settings
from fair_fusion.report.overall import overall_record, share_records
from fair_fusion.version import VERSION

FORMAT = 1
# Lists that are this much shorter or longer in all have about the same footrule.
_DEPTH_SLACK = 0.01

Record: TypeAlias = dict[str, Any]


def query_key(results: Results, run: RunResult, query: int) -> Record:
    """What tells the reported queries apart: the id, and in an audit the run too."""
    if results.method is None:
        return {"run": run.name, "query_id": results.query_ids[query]}
    return {"query_id": results.query_ids[query]}


def query_records(results: Results) -> Iterator[tuple[RunResult, int, Record]]:
    """Every query of every run that the job is about, with all but its measures and groups."""
    cost = results.settings.weights.cost
    has_traffic = results.has_traffic
    for run in results.evaluated:
        scores = run.scores
        for query in run.queries.tolist():
            footrule = scores.footrule.item(query)
            lower_bound = scores.lower_bound.item(query)
            unconstrained = scores.unconstrained.item(query)
            relaxed_by = scores.relaxed_by.item(query)
            record = query_key(results, run, query) | {
                "footrule": cost(footrule),
                "lower_bound": None if lower_bound == UNKNOWN else cost(lower_bound),
                "optimal": None if lower_bound == UNKNOWN else lower_bound == footrule,
                "fair": scores.fair.item(query),
                "relaxed": relaxed_by > 0,
                "relaxed_by": relaxed_by,
                "fairness_cost": None
                if unconstrained == UNKNOWN
                else cost(footrule - unconstrained),
                "pool": results.limits.pool_size.item(query),
                "depth": scores.length.item(query),
            }
            if has_traffic:
                record["traffic"] = results.traffic.item(query)
            if results.settings.repeats > 1:
                record["samples"] = scores.samples.item(query)
            yield run, query, record


def group_records(results: Results, run: RunResult, query: int) -> list[Record]:
    records = []
    counts = results.limits.listed(query, run.scores.counts)
    for limit, count in zip(results.limits.of(query), counts, strict=True):
        group = results.grouping.groups[limit.group]
        records.append(
            {
                "k": limit.k,
                "attribute": group.attribute,
                "group": group.name,
                "count": count,
                "min": limit.low,
                "max": limit.high,
            }
        )
    if results.settings.holds_query_exposure:
        for record, exposure in zip(records, cycle(exposure_records(results, run, query))):
            record |= exposure
    return records


def exposure_records(results: Results, run: RunResult, query: int) -> list[Record]:
    """Under "query-exposure", each group's figures for one impression of the query."""
    dues = results.query_dues(run)
    columns = dues.due, run.scores.received, dues.low, dues.high
    rows = zip(
        *(each[results.limits.entries.span(query)].tolist() for each in columns), strict=True
    )
    names = "due", "received", "min_exposure", "max_exposure"
    return [dict(zip(names, row, strict=True)) for row in rows]


def measures_of(run: RunResult, query: int) -> dict[str, float]:
    """In the order that they were asked for. NaN for one that the query does not have."""
    return {name: run.scores.measures[name].item(query) for name in run.means}


def flat_records(
    results: Results, more: Callable[[RunResult, int], Record] = lambda run, query: {}
) -> Iterator[Record]:
    """With a field for each measure, and for each without bounds. `more` adds fields between."""
    for run, query, record in query_records(results):
        record |= measures_of(run, query) | more(run, query)
        record["binding"] = results.limits.binding.item(query)
        if results.unbounded:
            for name, value in measures_of(results.unbounded, query).items():
                record[f"unbounded {name}"] = value
        yield record | {"verdict": _verdict(record)}


def _verdict(record: Record) -> str:
    """`fair` alone is true where nothing was checked."""
    if not record["fair"]:
        return "unfair"
    return "fair" if record["binding"] else "nothing to check"


@dataclass(frozen=True)
class Totals:
    """Of some runs' queries. docs/formats.md describes each field of these records."""

    queries: int
    fair_queries: int
    optimal_queries: int
    relaxed_queries: int
    footrule: float
    fairness_cost: float | None
    binding_queries: int
    unchecked_queries: int


@dataclass(frozen=True)
class RunRecord(Totals):
    """A row of the summary table. Its cost is comparable if it has about the full depth."""

    run: str
    comparable: bool
    measures: dict[str, float]
    fair_overall: bool | None
    worst_group: str | None
    worst_of_due: float | None
    worst_labelled_group: str | None
    worst_labelled_of_due: float | None
    p: dict[str, float] = field(default_factory=dict)
    p_holm: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Change:
    """What the bounds did to a measure's mean, and the p-value of a paired t-test."""

    mean: float
    p: float | None


@dataclass(frozen=True)
class Summary(Totals):
    """Without the groups' shares, which are slow to work out and which only JSON has."""

    measures: dict[str, float]
    bounds_applied: bool
    inputs: list[RunRecord]
    runs: list[RunRecord]
    unlabelled_share: float
    unbounded: RunRecord | None
    change: dict[str, Change]

    @property
    def rows(self) -> list[RunRecord]:
        """Of the table, in order."""
        return [*self.inputs, *filter(None, [self.unbounded]), *self.runs]


def _totals(results: Results, runs: Sequence[RunResult]) -> Totals:
    cost = results.settings.weights.cost

    def column(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(run.scores, name)[run.queries] for run in runs])

    fair = column("fair")
    footrule = column("footrule")
    unconstrained = column("unconstrained")
    binding = np.concatenate([results.limits.binding[run.queries] for run in runs])
    fairness_cost = None
    if (unconstrained != UNKNOWN).all():
        fairness_cost = cost(sum((footrule - unconstrained).tolist()))
    return Totals(
        queries=len(fair),
        fair_queries=int(fair.sum()),
        optimal_queries=int((column("lower_bound") == footrule).sum()),
        relaxed_queries=int(np.count_nonzero(column("relaxed_by"))),
        footrule=cost(sum(footrule.tolist())),  # Python's integers cannot overflow
        fairness_cost=fairness_cost,
        binding_queries=int(binding.sum()),
        unchecked_queries=int((fair & ~binding).sum()),
    )


def run_record(results: Results, run: RunResult) -> RunRecord:
    exposure = results.exposure(run) if results.bounded else None
    worst = exposure.worst() if exposure else None
    labelled = results.worst_labelled(run) if exposure else None
    lengths = run.scores.length
    is_as_deep = np.abs(lengths - results.depths).sum() <= _DEPTH_SLACK * results.depths.sum()
    return RunRecord(
        **asdict(_totals(results, [run])),
        run=run.name,
        comparable=bool(is_as_deep and lengths.all()),
        measures=dict(run.means),
        fair_overall=exposure.fair if exposure else None,
        worst_group=None if worst is None else results.grouping.name(worst),
        worst_of_due=exposure.of_due(worst) if exposure and worst is not None else None,
        worst_labelled_group=labelled.group if labelled else None,
        worst_labelled_of_due=labelled.of_due if labelled else None,
    )


def with_tests(
    records: Sequence[RunRecord], runs: Sequence[RunResult], baseline: RunResult, test: str = "t"
) -> list[RunRecord]:
    """With the p-values of each run's measures against the baseline's."""
    records = [replace(record, p={}, p_holm={}) for record in records]
    tested = [pair for pair in zip(records, runs, strict=True) if pair[1] is not baseline]
    for measure in records[0].measures:
        p_values = [
            paired_p(run.values(measure), baseline.values(measure), test) for _, run in tested
        ]
        for (record, _), p, corrected in zip(tested, p_values, holm(p_values), strict=True):
            record.p[measure] = p
            record.p_holm[measure] = corrected
    return records


def summary_of(results: Results) -> Summary:
    runs = [run_record(results, run) for run in results.evaluated]
    if results.method is None:
        runs = with_tests(runs, results.evaluated, baseline=results.evaluated[0])
    measures = runs[0].measures if len(runs) == 1 else {}
    unbounded = results.unbounded
    return Summary(
        **asdict(_totals(results, results.evaluated)),
        measures=measures,
        bounds_applied=results.bounded,
        inputs=[run_record(results, run) for run in results.inputs],
        runs=runs,
        unlabelled_share=unlabelled_share(results),
        unbounded=run_record(results, unbounded) if unbounded else None,
        change={name: _change(results, unbounded, name) for name in measures} if unbounded else {},
    )


def summary_record(results: Results) -> Record:
    """The JSON report's `summary`."""
    record = asdict(summary_of(results)) | {"groups": share_records(results)}
    if not results.unbounded:
        del record["unbounded"], record["change"]
    if results.bounded:
        record["overall"] = overall_record(results)
    return record


def unlabelled_share(results: Results) -> float:
    """Of the pool documents. With several attributes, under the one that labels the fewest."""
    shares = results.limits.unlabelled.sum(axis=0) / results.limits.pool_size.sum()
    return float(max(shares, default=1.0))


def _change(results: Results, unbounded: RunResult, measure: str) -> Change:
    (fused,) = results.evaluated
    p = paired_p(fused.values(measure), unbounded.values(measure))
    return Change(fused.means[measure] - unbounded.means[measure], None if math.isnan(p) else p)


def options_record(settings: Settings) -> Record:
    """The options that need no runs or labels to be written down."""
    record: Record = {"k": list(settings.cutoffs)}
    for name, option in definitions(Settings).items():
        if option.field == name:
            value = getattr(settings, name)
            record[name] = float(value) if isinstance(value, Fraction) else value
    record["bounds"] = [
        {"group": group, "min": float(shares.low), "max": float(shares.high)}
        for group, shares in settings.bounds
    ]
    return record


def settings_record(results: Results, folder: str | None = None) -> Record:
    """Each option under its own name. Those with values that JSON lacks are spelt out.

    Args:
        folder: The report's own. With it, each file has its path from there.
    """
    settings = results.settings
    record: Record = {"method": results.method and results.method.name, "runs": results.input_names}
    weights = settings.weights.of(len(results.input_names))
    return (
        record
        | options_record(settings)
        | {
            "weights": list(map(settings.weights.cost, weights)),
            "attribute": list(settings.attributes),
            "rerank": results.reranked_names,
            "tag": results.tag,
            "attributes": list(results.grouping.attributes),
            "group_pattern": settings.pattern.pattern if settings.pattern else None,
            "order": settings.order if isinstance(settings.order, dict) else list(settings.order),
            "columns": [f"{role}={name}" for role, name in settings.columns],
            "learned_weights": _learned_weights(results),
            "cross_validated": results.cross_validated,
            "version": VERSION,
            "files": [_file_record(each, folder) for each in results.files],
        }
    )


def _file_record(reading: Reading, folder: str | None) -> Record:
    record = asdict(reading) | {"summary": str(reading)}
    del record["path"]
    if folder is not None and reading.path is not None:
        with suppress(ValueError):  # on another drive
            path = os.path.relpath(reading.path, os.path.realpath(folder))
            record["path"] = path.replace(os.sep, "/").encode(errors="replace").decode()
    return record


def _learned_weights(results: Results) -> list[Record] | None:
    """One per input. In a cross-validation, they are those of the model of all the queries."""
    if results.pipeline.rankers is None:
        return None
    weights = results.pipeline.rankers.general.tolist()
    return [dict(zip(FEATURES, of_run, strict=True)) for of_run in weights]


def json_report(results: Results, folder: str | None) -> Iterator[str]:
    """A line per query, so that no more than one is ever held as text."""
    head = {
        "format": FORMAT,
        "settings": settings_record(results, folder),
        "warnings": results.warnings,
        "summary": summary_record(results),
    }
    yield to_json(head, indent=1).removesuffix("\n}")
    separator = ',\n "queries": [\n  '
    for run, query, record in query_records(results):
        record["binding"] = results.limits.binding.item(query)
        record["verdict"] = _verdict(record)
        record["measures"] = _known(measures_of(run, query))
        if results.unbounded:
            record["unbounded_measures"] = _known(measures_of(results.unbounded, query))
        record["groups"] = group_records(results, run, query)
        yield separator + to_json(record)
        separator = ",\n  "
    yield "\n ]\n}\n"


def _known(values: dict[str, float]) -> dict[str, float]:
    return {name: value for name, value in values.items() if not math.isnan(value)}


def to_json(data: Any, **style: Any) -> str:
    """JSON has no NaN or infinity, so they become null."""
    try:
        return json.dumps(data, ensure_ascii=False, allow_nan=False, **style)
    except ValueError:
        return json.dumps(_finite(data), ensure_ascii=False, allow_nan=False, **style)


def _finite(data: Any) -> Any:
    if isinstance(data, dict):
        return {name: _finite(value) for name, value in data.items()}
    if isinstance(data, list):
        return [_finite(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data

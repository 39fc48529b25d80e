"""`aggregate`, and what it returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from fair_fusion.api.docstrings import with_arguments_of
from fair_fusion.api.fusing import fuse
from fair_fusion.api.model import check_can_learn, load_model
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.solving import check_methods, default_method
from fair_fusion.engine.workers import Progress, check_resources
from fair_fusion.errors import FairFusionError
from fair_fusion.io.cells import as_text
from fair_fusion.io.groups import load_labels
from fair_fusion.io.runs import read_run
from fair_fusion.queries.run import Run
from fair_fusion.queries.settings import (
    Bounds,
    Columns,
    Depth,
    Number,
    Orders,
    Source,
    WeightsGiven,
    check_settings,
)
from fair_fusion.report.records import query_record

Item = TypeVar("Item")


@dataclass(frozen=True)
class Aggregate(Generic[Item]):
    """The consensus of some ranked lists.

    Attributes:
        ranking: The items that were given, best first.
        footrule: A whole number unless a weight is fractional.
        fair: Whether it meets the bounds that were asked for.
        optimal: Whether `footrule` equals `lower_bound`. None if the method proves nothing.
        lower_bound: No fair ranking costs less. None likewise.
        relaxed: Whether no ranking could meet the bounds, so that they were widened.
    """

    ranking: list[Item]
    footrule: float
    fair: bool
    optimal: bool | None
    lower_bound: float | None
    relaxed: bool


@with_arguments_of(fuse)
def aggregate(
    rankings: Iterable[Iterable[Item]],
    *,
    groups: Source = None,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    k: int | Sequence[int] = 10,
    target: Literal["pool", "corpus", "equal"] | None = None,
    slack: Number = 0,
    bound: Bounds | None = None,
    on_infeasible: Literal["relax", "error"] = "relax",
    method: str | None = None,
    depth: Depth | None = None,
    weights: WeightsGiven | None = None,
    norm: Literal["minmax", "zscore", "none"] = "minmax",
    rrf_k: Number = 60,
    model: Source = None,
    order: Orders | None = None,
    columns: Columns | None = None,
    multi_label: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Aggregate[Item]:
    """The fair consensus of ranked lists: one query, and no files.

    Args:
        rankings: Lists of items, each best first. Items are matched to each other and to `groups`
            by their text.

    >>> best = aggregate([["a", "b", "c"], ["b", "a", "c"]], groups={"a": "x", "b": "x", "c": "y"},
    ...                  k=2, bound={"y": (0.5, None)})
    >>> best.ranking, best.footrule, best.fair, best.optimal
    (['a', 'c', 'b'], 6, True, True)
    """
    options = dict(locals())
    settings = check_settings(options)
    if method is None:
        method = default_method(has_model=model is not None)
    check_methods([method], settings, has_model=model is not None)
    check_can_learn([method], model, qrels=None)
    items: dict[str, Item] = {}
    runs = []
    for number, ranking in enumerate(rankings, 1):
        if isinstance(ranking, str | Mapping | set) or not isinstance(ranking, Iterable):
            raise FairFusionError(f"ranking {number} must be a list of items, best first")
        rows = []
        for rank, item in enumerate(ranking):
            items.setdefault(as_text(item), item)
            rows.append({"query_id": "1", "doc_id": as_text(item), "rank": rank})
        name = f"ranking {number}"
        runs.append(read_run(rows, name, None) if rows else Run(name))
    if not items:
        raise FairFusionError("there is nothing to rank: give at least one list with an item")

    labels = load_labels(groups, settings, runs)
    job = Job(runs, labels, settings, check_resources(options), [method])
    fitted = load_model(model)
    rankers = fitted.for_runs(job.input_names, quiet=True) if fitted else None
    results = job.run(Pipeline(job.targets, (method,), rankers))
    ((query, score),) = results.scores(results.subjects[0])
    ((_, ids),) = results.ranked_ids(results.subjects[0])
    record = query_record(results, query, score)
    fields = [record[name] for name in ("footrule", "fair", "optimal", "lower_bound", "relaxed")]
    return Aggregate([items[doc] for doc in ids], *fields)

"""`compare`, and what it returns."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from fair_fusion.api import loading
from fair_fusion.api.docstrings import with_arguments_of
from fair_fusion.api.fusing import fuse
from fair_fusion.api.results import frame
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.results import Results
from fair_fusion.engine.solving import check_method
from fair_fusion.engine.workers import Progress, check_resources
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.io.runs import name_runs
from fair_fusion.methods import METHODS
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
from fair_fusion.queries.values import listed
from fair_fusion.report import comparison

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_METHODS = ("exact", "approx", "bfi", "kt", "rrf-fair", "rrf")


class Comparison:
    """One row per method. Printing it shows the table."""

    def __init__(self, results: Results) -> None:
        self._bounded = results.bounded
        self._records = comparison.method_records(results)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """Each measure with its `p` and `p_holm`; footrule, kendall, fair_queries and seconds."""
        return frame(comparison.flat_records(self._records))

    def format(self, style: str = "table") -> str:
        """As table, markdown, latex, csv or json."""
        return comparison.formatted(self._records, self._bounded, style)

    def __repr__(self) -> str:
        return self.format().rstrip()


@with_arguments_of(fuse)
def compare(
    runs: Source,
    *,
    groups: Source = None,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    k: int | Sequence[int] = 10,
    target: Literal["pool", "corpus", "equal"] | None = None,
    slack: Number = 0,
    bound: Bounds | None = None,
    on_infeasible: Literal["relax", "error"] = "relax",
    method: str | Sequence[str] | None = None,
    depth: Depth | None = None,
    weights: WeightsGiven | None = None,
    order: Orders | None = None,
    columns: Columns | None = None,
    multi_label: str | None = None,
    qrels: Source = None,
    measures: Any = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Fuse with several methods, and test each one's measures against the first's.

    Args:
        method: Their names. By default exact, approx, bfi, kt, rrf-fair and rrf, less those that
            cannot take the bounds.

    >>> run = {"q1": {"a": 3.0, "b": 2.0, "c": 1.0}}
    >>> result = compare([run], method=["exact", "rrf"], groups={"a": "x", "b": "x", "c": "y"},
    ...                  k=2, target="equal")
    >>> result.table[["method", "footrule", "kendall", "fair_queries"]].values.tolist()
    [['exact', 2, 1, 1], ['rrf', 0, 0, 0]]
    """
    options = dict(locals())
    settings = check_settings(options)
    resources = check_resources(options)
    chosen = tuple(dict.fromkeys(listed(method)))
    for name in chosen:
        check_method(name, settings)
    measures = parse_measures(measures, has_qrels=qrels is not None)
    inputs = name_runs(runs)
    loading.input_paths(inputs, groups, qrels)

    methods = chosen or DEFAULT_METHODS
    job = loading.load_job(inputs, groups, settings, resources, methods)
    if not chosen and not Pipeline(job.targets, methods).is_simple(job.shards.queries()):
        methods = tuple(name for name in methods if METHODS[name].general)
    pipeline = Pipeline(job.targets, methods, kendall=True)
    return Comparison(job.run(pipeline, measures, loading.load_qrels(qrels, settings)))

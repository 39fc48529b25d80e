"""`aggregate`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal

from fair_fusion.api.docstrings import with_arguments_of
from fair_fusion.api.fuser import Aggregate, Fuser, Item, Prepared, Rankings
from fair_fusion.engine.workers import Progress, check_resources
from fair_fusion.errors import collected_warnings, warn
from fair_fusion.options.settings import (
    Bounds,
    Columns,
    Depth,
    Number,
    Orders,
    Source,
    WeightsGiven,
)


@with_arguments_of(Fuser)
def aggregate(
    rankings: Rankings[Item],
    *,
    groups: Source = None,
    key: Callable[[Any], Any] | None = None,
    score: Callable[[Any], Any] | None = None,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    k: int | Sequence[int] = 10,
    target: Literal["pool", "corpus", "equal"] | None = None,
    slack: Number = 0,
    bound: Bounds | None = None,
    max_per_group: int | None = None,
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
    solver: Literal["highs", "cbc"] = "highs",
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Aggregate[Item]:
    """The fair consensus of ranked lists: one query, and no files.

    It prepares a `Fuser` for this one call, and issues the result's warnings. For many calls with
    the same options, make the `Fuser` yourself.

    Args:
        rankings: Lists of items, each best first, in any form that a `Fuser` takes.
        jobs: No effect, as one query takes one process.
        scheduler: Likewise.
        progress: Called once, when the query is done.

    >>> best = aggregate([["a", "b", "c"], ["b", "a", "c"]], groups={"a": "x", "b": "x", "c": "y"},
    ...                  k=2, bound={"y": (0.5, None)})
    >>> best.ranking, best.footrule, best.fair, best.optimal
    (['a', 'c', 'b'], 6, True, True)
    """
    options = dict(locals())
    check_resources(options)
    with collected_warnings() as warnings:
        best = Prepared(options)(rankings)
        for message in best.warnings:
            warn(message)
    if progress:
        progress(1, 1)
    return replace(best, warnings=warnings)

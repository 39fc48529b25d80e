"""`aggregate`."""

from typing import Any

from fair_fusion.errors import collected_warnings, warn
from fair_fusion.fairness.promises import check_each_query_stands_alone
from fair_fusion.options import entry_points
from fair_fusion.options.options import check_options
from fair_fusion.serving.prepared import Prepared, Rankings
from fair_fusion.serving.result import Aggregate, Item


@entry_points.spelt_out("aggregate", solver="highs")
def aggregate(rankings: Rankings[Item], **keywords: Any) -> Aggregate[Item]:
    """The fair consensus of ranked lists: one query, and no files.

    It prepares a `Fuser` for this one call, and issues the result's warnings. For many calls with
    the same options, make the `Fuser` yourself.

    Args:
        rankings: Lists of items, each best first, in any form that a `Fuser` takes.
        solver: What solves linear programs: "highs" (the default) or "cbc".
        jobs: No effect, as one query takes one process.
        scheduler: No effect either.
        progress: Called once, when the query is done.

    >>> best = aggregate([["a", "b", "c"], ["b", "a", "c"]], groups={"a": "x", "b": "x", "c": "y"},
    ...                  k=2, bound={"y": (0.5, None)})
    >>> best.ranking, best.footrule, best.fair, best.optimal
    (['a', 'c', 'b'], 6, True, True)
    """
    with collected_warnings() as warnings:
        options = check_options(keywords)
        check_each_query_stands_alone(options, "`aggregate` has one. Use `fuse`, or keep a `Fuser`")
        best = Prepared(options)(rankings)
        for message in best.warnings:
            warn(message)
    if options.progress:
        options.progress(1, 1)
    best.warnings[:] = warnings
    return best

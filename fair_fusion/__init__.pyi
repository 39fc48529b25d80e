# Written by `make stub` from the options' fields. Do not edit.
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from os import PathLike
from typing import Any, Literal, TypedDict

from fair_fusion.api.comparing import Comparison as Comparison
from fair_fusion.api.model import Model as Model
from fair_fusion.api.results import Audit as Audit
from fair_fusion.api.results import Fusion as Fusion
from fair_fusion.errors import FairFusionError as FairFusionError
from fair_fusion.errors import FairFusionWarning as FairFusionWarning
from fair_fusion.errors import FileError as FileError
from fair_fusion.errors import InfeasibleError as InfeasibleError
from fair_fusion.errors import InputError as InputError
from fair_fusion.errors import SolverError as SolverError
from fair_fusion.methods.own import Candidates as Candidates
from fair_fusion.methods.own import scorer as scorer
from fair_fusion.options.types import ArrowStream, HasToDict, Lazy
from fair_fusion.serving.fuser import Fuser as _Fuser
from fair_fusion.serving.result import Aggregate as Aggregate
from fair_fusion.serving.result import Item

__version__: str
__all__ = [
    "Aggregate",
    "Audit",
    "Candidates",
    "Comparison",
    "FairFusionError",
    "FairFusionWarning",
    "FileError",
    "Fuser",
    "Fusion",
    "InfeasibleError",
    "InputError",
    "Model",
    "SolverError",
    "aggregate",
    "audit",
    "compare",
    "fuse",
    "learn",
    "scorer",
]

class _FuserKeywords(TypedDict, total=False):
    group_pattern: str | None
    attribute: str | Sequence[str] | None
    target: (
        Literal["pool", "corpus", "equal", "relevant", "merit"]
        | str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | None
    )
    unlabelled: Literal["free", "group", "spread"] | None
    intersect: bool | None
    multi_label: str | None
    k: int | str | Sequence[int] | None
    depth: int | Literal["all"] | None
    input_depth: int | None
    attention: str | Iterable[float | Fraction | str] | None
    bound: (
        str
        | Sequence[str]
        | Mapping[str, str | tuple[float | Fraction | str | None, float | Fraction | str | None]]
        | None
    )
    max_per_group: int | Mapping[str, int] | list[str] | None
    minimums_only: bool | None
    keep_top: int | None
    promote_from: int | None
    order: str | Sequence[str] | Mapping[str, str] | None
    columns: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None
    scope: Literal["query", "overall", "both", "query-exposure"] | None
    tolerance: float | Fraction | str | None
    slack: float | Fraction | str | None
    weights: str | Iterable[float | Fraction | str] | Mapping[str, float | Fraction | str] | None
    norm: Literal["minmax", "zscore", "none"] | None
    balance: float | Fraction | str | None
    on_infeasible: Literal["relax", "shorten", "error"] | None
    rrf_k: float | Fraction | str | None
    solver: Literal["cbc", "highs"] | None
    time_limit: float | None
    groups: (
        str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | Callable[[Any], Any]
        | None
    )
    method: str | Callable[[Any], Any] | Hashable | None
    model: Any | None
    exclude: (
        str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | None
    )
    key: Callable[[Any], Any] | None
    score: Callable[[Any], Any] | None
    state: Any | None
    store: str | PathLike[str] | None

class _FairFusionKeywords(TypedDict, total=False):
    group_pattern: str | None
    attribute: str | Sequence[str] | None
    target: (
        Literal["pool", "corpus", "equal", "relevant", "merit"]
        | str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | None
    )
    unlabelled: Literal["free", "group", "spread"] | None
    intersect: bool | None
    multi_label: str | None
    k: int | str | Sequence[int] | None
    depth: int | Literal["all"] | None
    input_depth: int | None
    attention: str | Iterable[float | Fraction | str] | None
    bound: (
        str
        | Sequence[str]
        | Mapping[str, str | tuple[float | Fraction | str | None, float | Fraction | str | None]]
        | None
    )
    max_per_group: int | Mapping[str, int] | list[str] | None
    minimums_only: bool | None
    keep_top: int | None
    promote_from: int | None
    order: str | Sequence[str] | Mapping[str, str] | None
    columns: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None
    scope: Literal["query", "overall", "both", "query-exposure"] | None
    tolerance: float | Fraction | str | None
    slack: float | Fraction | str | None
    weights: str | Iterable[float | Fraction | str] | Mapping[str, float | Fraction | str] | None
    norm: Literal["minmax", "zscore", "none"] | None
    balance: float | Fraction | str | None
    on_infeasible: Literal["relax", "shorten", "error"] | None
    rrf_k: float | Fraction | str | None
    solver: Literal["cbc", "highs"] | None
    time_limit: float | None
    groups: (
        str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | Callable[[Any], Any]
        | None
    )
    method: str | Callable[[Any], Any] | Hashable | None
    model: Any | None
    exclude: (
        str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | None
    )
    jobs: int | None
    scheduler: str | None
    progress: Callable[[int, int], None] | None

class Fuser(_Fuser):
    def __init__(
        self,
        *,
        group_pattern: str | None = None,
        attribute: str | Sequence[str] | None = None,
        target: Literal["pool", "corpus", "equal", "relevant", "merit"]
        | str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | None = None,
        unlabelled: Literal["free", "group", "spread"] = "free",
        intersect: bool = False,
        multi_label: str | None = None,
        k: int | str | Sequence[int] = 10,
        depth: int | Literal["all"] | None = None,
        input_depth: int | None = None,
        attention: str | Iterable[float | Fraction | str] = "exposure",
        bound: str
        | Sequence[str]
        | Mapping[str, str | tuple[float | Fraction | str | None, float | Fraction | str | None]]
        | None = None,
        max_per_group: int | Mapping[str, int] | list[str] | None = None,
        minimums_only: bool = False,
        keep_top: int | None = None,
        promote_from: int | None = None,
        order: str | Sequence[str] | Mapping[str, str] | None = None,
        columns: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None = None,
        scope: Literal["query", "overall", "both", "query-exposure"] = "query",
        tolerance: float | Fraction | str = 0.1,
        slack: float | Fraction | str = 0,
        weights: str
        | Iterable[float | Fraction | str]
        | Mapping[str, float | Fraction | str]
        | None = None,
        norm: Literal["minmax", "zscore", "none"] = "minmax",
        balance: float | Fraction | str = 0.5,
        on_infeasible: Literal["relax", "shorten", "error"] = "relax",
        rrf_k: float | Fraction | str = 60,
        solver: Literal["cbc", "highs"] = "highs",
        time_limit: float | None = None,
        groups: str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | Callable[[Any], Any]
        | None = None,
        method: str | Callable[[Any], Any] | Hashable | None = None,
        model: Any | None = None,
        exclude: str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
        | None = None,
        key: Callable[[Any], Any] | None = None,
        score: Callable[[Any], Any] | None = None,
        state: Any | None = None,
        store: str | PathLike[str] | None = None,
    ) -> None:
        """Fair fusion for a service: prepared once, and then called with each request's lists.

        A list holds ids, (id, score) pairs, or any objects that `key` knows; or it is a dict or a
        Series of scores by id. A request is a list of such lists, or a dict of them by name. Bounds
        that a request cannot meet are relaxed, and its result's `warnings` has what deserves a look.

        Threads may share a Fuser. It starts no processes, and can be pickled if its functions can.

        Args:
            groups: A function of an item, which returns its group, a list of groups, None, or a dict
                by attribute. Or a table of labels by id, which is read once: a path, a DataFrame
                or a dict.
            order: "distance" if the lowest score is the best, or "rank" to keep a list's own order.
                One for all, a list with one per list, or a dict by name.
            model: What `learn` returned, or its file. Lists without names stand in its runs' order.
            solver: What solves linear programs: "highs", or "cbc", which mutes standard output for
                all threads while it runs.
            scope: With "overall" or "both", each group has a price, which is refreshed from the latest
                requests. That steers, and guarantees nothing: `overall` shows where they stand.
            time_limit: Seconds for the whole request. A stop returns a fair ranking.
            group_pattern: A regex that takes the label from the id. The label is its first capture
                group, or else its whole match.
            attribute: The label column. Give several to bound them all.
            target: Shares: pool, corpus, equal, relevant, merit, a file. It gives each group's share:
                of the query's "pool" (the default), of the "corpus" of all labels, "equal", of the
                "relevant" documents, or of the pool's RRF scores under "merit". A table is a path, a
                DataFrame or `{group: share}`.
            unlabelled: Documents without a label: free, group or spread. They are "free" of bounds (the
                default), a "group" of their own, or "spread" evenly over all the groups.
            intersect: Bound the combinations of several attributes.
            multi_label: What separates several groups in one label. A document may then have several
                rows too. With "none", nothing splits a label, not even a |.
            k: The bounds hold in the top k, 10 by default. 1..10 is a range. Give several to bound
                each.
            depth: Documents per query, or "all". By default as the longest input, up to 1000.
            input_depth: Use only each input's first so many documents. The pool and its shares follow.
            attention: What each position is worth, such as rbp:0.8. Position i is worth 1 / log2(1 + i)
                under "exposure" (the default), 1 under "count", P^(i - 1) under "rbp:P", or the i-th of
                k values such as 1,0.9,0.5.
            bound: Shares for one group, such as news=20%:50%. Or a list of such, or `{"news": (0.2,
                None)}`. Other groups are then free, unless `target` is given too.
            max_per_group: The most of any one group in each top k. Give `2`, or `{"seller": 2}` for one
                attribute's groups. Alone, it sets no target.
            minimums_only: The target sets no maximums. A bound or a cap still does.
            keep_top: The first N results stay as without bounds.
            promote_from: Only the first N without bounds may be in the top.
            columns: Further names for columns, such as query=shopper,doc=sku. The roles are query, doc,
                score, rank, grade, membership, share, group, run, traffic, position, request,
                impressions and text.
            tolerance: How far a group may end from its due; 0.1 by default. It is a fraction of its due
                exposure.
            slack: How much to widen every share, in each query.
            weights: One weight from 0 up per run. A list, or a dict or a Series by the runs' names.
            norm: How combsum and combmnz scale: "minmax", "zscore" or "none".
            balance: The λ of xquad and pm2, from 0 to 1. 0.5 by default.
            on_infeasible: If bounds cannot be met: relax, shorten or error. The default, "relax",
                misses them by the least. "shorten" ends the ranking rather than pass a maximum.
            rrf_k: The constant of rrf and rrf-fair, 60 by default.
            method: How to fuse: exact by default, or learned-fair with a model. `fair-fusion fuse
                --help` lists the others. Or a function of your own: see `scorer`.
            exclude: Documents that leave every input, and so earn no due. A list of ids, a dict of such
                lists by query, or a table of doc_id, or of query_id and doc_id.
            key: A function from an item to its id. Ids are matched by their text.
            score: A function from an item to its score. Scores then order each list.
            state: Totals and prices to go on from: what `state()` gave, or its file. Or a `Fusion` with
                the same options, for its prices, or the file of a `Fuser` that version 0.3.0 pickled.
            store: Where several workers share their totals and prices: the path of an SQLite file, or a
                URL such as "redis://host/0" (extra `redis`). A `state` then starts it, if it is new.
        """

def aggregate(
    rankings: Iterable[Iterable[Item]] | Mapping[str, Iterable[Item]],
    *,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    target: Literal["pool", "corpus", "equal", "relevant", "merit"]
    | str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    unlabelled: Literal["free", "group", "spread"] = "free",
    intersect: bool = False,
    multi_label: str | None = None,
    k: int | str | Sequence[int] = 10,
    depth: int | Literal["all"] | None = None,
    input_depth: int | None = None,
    attention: str | Iterable[float | Fraction | str] = "exposure",
    bound: str
    | Sequence[str]
    | Mapping[str, str | tuple[float | Fraction | str | None, float | Fraction | str | None]]
    | None = None,
    max_per_group: int | Mapping[str, int] | list[str] | None = None,
    minimums_only: bool = False,
    keep_top: int | None = None,
    promote_from: int | None = None,
    order: str | Sequence[str] | Mapping[str, str] | None = None,
    columns: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None = None,
    scope: Literal["query", "overall", "both", "query-exposure"] = "query",
    tolerance: float | Fraction | str = 0.1,
    slack: float | Fraction | str = 0,
    weights: str
    | Iterable[float | Fraction | str]
    | Mapping[str, float | Fraction | str]
    | None = None,
    norm: Literal["minmax", "zscore", "none"] = "minmax",
    balance: float | Fraction | str = 0.5,
    on_infeasible: Literal["relax", "shorten", "error"] = "relax",
    rrf_k: float | Fraction | str = 60,
    solver: Literal["cbc", "highs"] = "highs",
    time_limit: float | None = None,
    groups: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | Callable[[Any], Any]
    | None = None,
    method: str | Callable[[Any], Any] | Hashable | None = None,
    model: Any | None = None,
    exclude: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    key: Callable[[Any], Any] | None = None,
    score: Callable[[Any], Any] | None = None,
) -> Aggregate[Item]:
    """The fair consensus of ranked lists: one query, and no files.

    It prepares a `Fuser` for this one call, and issues the result's warnings. For many calls with
    the same options, make the `Fuser` yourself.

    Args:
        rankings: Lists of items, each best first, in any form that a `Fuser` takes.
        solver: What solves linear programs: "highs" (the default) or "cbc".
        jobs: No effect, as one query takes one process.
        scheduler: No effect either.
        progress: Called once, when the query is done.
        group_pattern: A regex that takes the label from the id. The label is its first capture
            group, or else its whole match.
        attribute: The label column. Give several to bound them all.
        target: Shares: pool, corpus, equal, relevant, merit, a file. It gives each group's share:
            of the query's "pool" (the default), of the "corpus" of all labels, "equal", of the
            "relevant" documents, or of the pool's RRF scores under "merit". A table is a path, a
            DataFrame or `{group: share}`.
        unlabelled: Documents without a label: free, group or spread. They are "free" of bounds (the
            default), a "group" of their own, or "spread" evenly over all the groups.
        intersect: Bound the combinations of several attributes.
        multi_label: What separates several groups in one label. A document may then have several
            rows too. With "none", nothing splits a label, not even a |.
        k: The bounds hold in the top k, 10 by default. 1..10 is a range. Give several to bound
            each.
        depth: Documents per query, or "all". By default as the longest input, up to 1000.
        input_depth: Use only each input's first so many documents. The pool and its shares follow.
        attention: What each position is worth, such as rbp:0.8. Position i is worth 1 / log2(1 + i)
            under "exposure" (the default), 1 under "count", P^(i - 1) under "rbp:P", or the i-th of
            k values such as 1,0.9,0.5.
        bound: Shares for one group, such as news=20%:50%. Or a list of such, or `{"news": (0.2,
            None)}`. Other groups are then free, unless `target` is given too.
        max_per_group: The most of any one group in each top k. Give `2`, or `{"seller": 2}` for one
            attribute's groups. Alone, it sets no target.
        minimums_only: The target sets no maximums. A bound or a cap still does.
        keep_top: The first N results stay as without bounds.
        promote_from: Only the first N without bounds may be in the top.
        order: What orders a run, if unclear: score, rank or distance. One for all, a list with one
            per run, or a dict by name. The lowest distance comes first.
        columns: Further names for columns, such as query=shopper,doc=sku. The roles are query, doc,
            score, rank, grade, membership, share, group, run, traffic, position, request,
            impressions and text.
        scope: Where shares hold: query, overall, both or query-exposure. They hold as counts in
            each "query" (the default), as exposure "overall" across all the queries, or as exposure
            in each query with "query-exposure".
        tolerance: How far a group may end from its due; 0.1 by default. It is a fraction of its due
            exposure.
        slack: How much to widen every share, in each query.
        weights: One weight from 0 up per run. A list, or a dict or a Series by the runs' names.
        norm: How combsum and combmnz scale: "minmax", "zscore" or "none".
        balance: The λ of xquad and pm2, from 0 to 1. 0.5 by default.
        on_infeasible: If bounds cannot be met: relax, shorten or error. The default, "relax",
            misses them by the least. "shorten" ends the ranking rather than pass a maximum.
        rrf_k: The constant of rrf and rrf-fair, 60 by default.
        time_limit: Seconds of search per query. A stop returns a fair ranking, marked as unproven.
        groups: Each document's group. A path, a frame, a dict such as `{doc: group}`, or a function
            of the id. Without labels there are no bounds.
        method: How to fuse: exact by default, or learned-fair with a model. `fair-fusion fuse
            --help` lists the others. Or a function of your own: see `scorer`.
        model: Rank with a model that `learn` made. Or its file. Without one, "learned" and
            "learned-fair" are cross-validated on the qrels.
        exclude: Documents that leave every input, and so earn no due. A list of ids, a dict of such
            lists by query, or a table of doc_id, or of query_id and doc_id.
        key: A function from an item to its id. Ids are matched by their text.
        score: A function from an item to its score. Scores then order each list.
    """

def audit(
    runs: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    *,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    target: Literal["pool", "corpus", "equal", "relevant", "merit"]
    | str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    unlabelled: Literal["free", "group", "spread"] = "free",
    intersect: bool = False,
    multi_label: str | None = None,
    k: int | str | Sequence[int] = 10,
    depth: int | Literal["all"] | None = None,
    input_depth: int | None = None,
    attention: str | Iterable[float | Fraction | str] = "exposure",
    bound: str
    | Sequence[str]
    | Mapping[str, str | tuple[float | Fraction | str | None, float | Fraction | str | None]]
    | None = None,
    max_per_group: int | Mapping[str, int] | list[str] | None = None,
    minimums_only: bool = False,
    order: str | Sequence[str] | Mapping[str, str] | None = None,
    columns: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None = None,
    scope: Literal["query", "overall", "both", "query-exposure"] = "query",
    tolerance: float | Fraction | str = 0.1,
    slack: float | Fraction | str = 0,
    weights: str
    | Iterable[float | Fraction | str]
    | Mapping[str, float | Fraction | str]
    | None = None,
    groups: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | Callable[[Any], Any]
    | None = None,
    inputs: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    log: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    exclude: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    traffic: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    qrels: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    topics: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    measures: str | Hashable | Iterable[Hashable] | None = None,
    report: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    settings: str | PathLike[str] | None = None,
) -> Audit:
    """The cost and fairness of runs that were made by anything, or the fairness of a `log`.

    Args:
        runs: A list of runs, one run, or a dict from names to runs, as in `fuse`.
        group_pattern: A regex that takes the label from the id. The label is its first capture
            group, or else its whole match.
        attribute: The label column. Give several to bound them all.
        target: Shares: pool, corpus, equal, relevant, merit, a file. It gives each group's share:
            of the query's "pool" (the default), of the "corpus" of all labels, "equal", of the
            "relevant" documents, or of the pool's RRF scores under "merit". A table is a path, a
            DataFrame or `{group: share}`.
        unlabelled: Documents without a label: free, group or spread. They are "free" of bounds (the
            default), a "group" of their own, or "spread" evenly over all the groups.
        intersect: Bound the combinations of several attributes.
        multi_label: What separates several groups in one label. A document may then have several
            rows too. With "none", nothing splits a label, not even a |.
        k: The bounds hold in the top k, 10 by default. 1..10 is a range. Give several to bound
            each.
        depth: Documents per query, or "all". By default as the longest input, up to 1000.
        input_depth: Use only each input's first so many documents. The pool and its shares follow.
        attention: What each position is worth, such as rbp:0.8. Position i is worth 1 / log2(1 + i)
            under "exposure" (the default), 1 under "count", P^(i - 1) under "rbp:P", or the i-th of
            k values such as 1,0.9,0.5.
        bound: Shares for one group, such as news=20%:50%. Or a list of such, or `{"news": (0.2,
            None)}`. Other groups are then free, unless `target` is given too.
        max_per_group: The most of any one group in each top k. Give `2`, or `{"seller": 2}` for one
            attribute's groups. Alone, it sets no target.
        minimums_only: The target sets no maximums. A bound or a cap still does.
        order: What orders a run, if unclear: score, rank or distance. One for all, a list with one
            per run, or a dict by name. The lowest distance comes first.
        columns: Further names for columns, such as query=shopper,doc=sku. The roles are query, doc,
            score, rank, grade, membership, share, group, run, traffic, position, request,
            impressions and text.
        scope: Where shares hold: query, overall, both or query-exposure. They hold as counts in
            each "query" (the default), as exposure "overall" across all the queries, or as exposure
            in each query with "query-exposure".
        tolerance: How far a group may end from its due; 0.1 by default. It is a fraction of its due
            exposure.
        slack: How much to widen every share, in each query.
        weights: One weight from 0 up per run. A list, or a dict or a Series by the runs' names.
        groups: Each document's group. A path, a frame, a dict such as `{doc: group}`, or a function
            of the id. Without labels there are no bounds.
        inputs: The runs that make each query's pool, or a quoted pattern. A folder does as well.
            The footrule is measured from them. Without any, the audited runs stand in.
        log: An impression log, in place of runs. It is a table of query, doc_id and position, and
            if it has them request_id and impressions.
        exclude: Documents that leave every input, and so earn no due. A list of ids, a dict of such
            lists by query, or a table of doc_id, or of query_id and doc_id.
        traffic: Each query's impressions. Its exposure counts by them: a table of query_id and
            traffic, a dict or a Series. By default 1 each.
        qrels: Relevance judgements, to measure what the bounds cost. They may have any form that a
            run can.
        topics: Each query's text, for the reports. A table of query_id and text, a dict, or
            PyTerrier's topics.
        measures: A measure such as nDCG@10 or AWRF@10. Or several, by name or as ir-measures'
            objects. With qrels the default is nDCG@10, P@10, AP and RR.
        report: Where to write a report: .html, .json, .csv, .tsv or .tex.
        settings: A JSON report, whose inputs and options to take. Further options override them.
    """

def compare(
    runs: str | PathLike[str] | Mapping[Any, Any] | Iterable[Any] | ArrowStream | Lazy | HasToDict,
    *,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    target: Literal["pool", "corpus", "equal", "relevant", "merit"]
    | str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | Sequence[
        Literal["pool", "corpus", "equal", "relevant", "merit"]
        | str
        | PathLike[str]
        | Mapping[Any, Any]
        | Iterable[Any]
        | ArrowStream
        | Lazy
        | HasToDict
    ]
    | None = None,
    unlabelled: Literal["free", "group", "spread"] = "free",
    intersect: bool = False,
    multi_label: str | None = None,
    k: int | str | Sequence[int] = 10,
    depth: int | Literal["all"] | None = None,
    input_depth: int | Sequence[int | None] | None = None,
    attention: str | Iterable[float | Fraction | str] = "exposure",
    bound: str
    | Sequence[str]
    | Mapping[str, str | tuple[float | Fraction | str | None, float | Fraction | str | None]]
    | None = None,
    max_per_group: int | Mapping[str, int] | list[str] | None = None,
    minimums_only: bool = False,
    keep_top: int | Sequence[int | None] | None = None,
    promote_from: int | Sequence[int | None] | None = None,
    order: str | Sequence[str] | Mapping[str, str] | None = None,
    columns: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None = None,
    scope: Literal["query", "overall", "both", "query-exposure"]
    | Sequence[Literal["query", "overall", "both", "query-exposure"]] = "query",
    tolerance: float | Fraction | str | Sequence[float | Fraction | str] = 0.1,
    slack: float | Fraction | str | Sequence[float | Fraction | str] = 0,
    weights: str
    | Iterable[float | Fraction | str]
    | Mapping[str, float | Fraction | str]
    | None = None,
    norm: Literal["minmax", "zscore", "none"] = "minmax",
    balance: float | Fraction | str | Sequence[float | Fraction | str] = 0.5,
    on_infeasible: Literal["relax", "shorten", "error"] = "relax",
    rrf_k: float | Fraction | str | Sequence[float | Fraction | str] = 60,
    solver: Literal["cbc", "highs"] = "cbc",
    time_limit: float | None = None,
    repeats: int = 1,
    groups: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | Callable[[Any], Any]
    | None = None,
    method: str
    | Callable[[Any], Any]
    | Hashable
    | Sequence[str | Callable[[Any], Any] | Hashable]
    | None = None,
    rerank: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | Sequence[
        str | PathLike[str] | Mapping[Any, Any] | Iterable[Any] | ArrowStream | Lazy | HasToDict
    ]
    | None = None,
    model: Any | None = None,
    exclude: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    traffic: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    qrels: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    topics: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    measures: str | Hashable | Iterable[Hashable] | None = None,
    baseline: str | None = None,
    test: Literal["t", "randomization"] = "t",
    report: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Fuse with several methods, and test each one's measures against a baseline's.

    Args:
        runs: A list of runs, one run, or a dict from names to runs, as in `fuse`.
        method: The methods. By default exact, approx, bfi, kt, rrf-fair and rrf, less those that
            cannot take the bounds, and with a model also learned-fair and learned.
        report: Where to write the table (.json, .csv, .tsv, .tex or .html), or a figure of
            relevance against fairness (.pdf, .svg or .png).
        group_pattern: A regex that takes the label from the id. The label is its first capture
            group, or else its whole match.
        attribute: The label column. Give several to bound them all.
        target: Shares: pool, corpus, equal, relevant, merit, a file. It gives each group's share:
            of the query's "pool" (the default), of the "corpus" of all labels, "equal", of the
            "relevant" documents, or of the pool's RRF scores under "merit". A table is a path, a
            DataFrame or `{group: share}`. Several give a row each.
        unlabelled: Documents without a label: free, group or spread. They are "free" of bounds (the
            default), a "group" of their own, or "spread" evenly over all the groups.
        intersect: Bound the combinations of several attributes.
        multi_label: What separates several groups in one label. A document may then have several
            rows too. With "none", nothing splits a label, not even a |.
        k: The bounds hold in the top k, 10 by default. 1..10 is a range. Give several to bound
            each.
        depth: Documents per query, or "all". By default as the longest input, up to 1000.
        input_depth: Use only each input's first so many documents. The pool and its shares follow.
            Several give a row each.
        attention: What each position is worth, such as rbp:0.8. Position i is worth 1 / log2(1 + i)
            under "exposure" (the default), 1 under "count", P^(i - 1) under "rbp:P", or the i-th of
            k values such as 1,0.9,0.5.
        bound: Shares for one group, such as news=20%:50%. Or a list of such, or `{"news": (0.2,
            None)}`. Other groups are then free, unless `target` is given too.
        max_per_group: The most of any one group in each top k. Give `2`, or `{"seller": 2}` for one
            attribute's groups. Alone, it sets no target.
        minimums_only: The target sets no maximums. A bound or a cap still does.
        keep_top: The first N results stay as without bounds. Several give a row each.
        promote_from: Only the first N without bounds may be in the top. Several give a row each.
        order: What orders a run, if unclear: score, rank or distance. One for all, a list with one
            per run, or a dict by name. The lowest distance comes first.
        columns: Further names for columns, such as query=shopper,doc=sku. The roles are query, doc,
            score, rank, grade, membership, share, group, run, traffic, position, request,
            impressions and text.
        scope: Where shares hold: query, overall, both or query-exposure. They hold as counts in
            each "query" (the default), as exposure "overall" across all the queries, or as exposure
            in each query with "query-exposure". Several give a row each.
        tolerance: How far a group may end from its due; 0.1 by default. It is a fraction of its due
            exposure. Several give a row each.
        slack: How much to widen every share, in each query. Several give a row each.
        weights: One weight from 0 up per run. A list, or a dict or a Series by the runs' names.
        norm: How combsum and combmnz scale: "minmax", "zscore" or "none".
        balance: The λ of xquad and pm2, from 0 to 1. 0.5 by default. Several give a row each.
        on_infeasible: If bounds cannot be met: relax, shorten or error. The default, "relax",
            misses them by the least. "shorten" ends the ranking rather than pass a maximum.
        rrf_k: The constant of rrf and rrf-fair, 60 by default. Several give a row each.
        solver: What solves linear programs: "cbc" or "highs". Their optima cost the same.
        time_limit: Seconds of search per query. A stop returns a fair ranking, marked as unproven.
        repeats: Rankings per query, which share its traffic. It needs the scope "overall", "both"
            or "query-exposure".
        groups: Each document's group. A path, a frame, a dict such as `{doc: group}`, or a function
            of the id. Without labels there are no bounds.
        rerank: A run to make fair, in place of a method. The inputs still make its pool. Several
            give a row each.
        model: Rank with a model that `learn` made. Or its file. Without one, "learned" and
            "learned-fair" are cross-validated on the qrels.
        exclude: Documents that leave every input, and so earn no due. A list of ids, a dict of such
            lists by query, or a table of doc_id, or of query_id and doc_id.
        traffic: Each query's impressions. Its exposure counts by them: a table of query_id and
            traffic, a dict or a Series. By default 1 each.
        qrels: Relevance judgements, to measure what the bounds cost. They may have any form that a
            run can.
        topics: Each query's text, for the reports. A table of query_id and text, a dict, or
            PyTerrier's topics.
        measures: A measure such as nDCG@10 or AWRF@10. Or several, by name or as ir-measures'
            objects. With qrels the default is nDCG@10, P@10, AP and RR.
        baseline: The row or input to test against. By default the first row.
        test: The paired test: "t" or "randomization".
        jobs: How many processes to use. By default every core, if the work repays them.
        scheduler: The address of a Dask scheduler to work on.
        progress: Called with the number of queries done, and their total.
    """

def fuse(
    runs: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict = ...,
    *,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    target: Literal["pool", "corpus", "equal", "relevant", "merit"]
    | str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    unlabelled: Literal["free", "group", "spread"] = "free",
    intersect: bool = False,
    multi_label: str | None = None,
    k: int | str | Sequence[int] = 10,
    depth: int | Literal["all"] | None = None,
    input_depth: int | None = None,
    attention: str | Iterable[float | Fraction | str] = "exposure",
    bound: str
    | Sequence[str]
    | Mapping[str, str | tuple[float | Fraction | str | None, float | Fraction | str | None]]
    | None = None,
    max_per_group: int | Mapping[str, int] | list[str] | None = None,
    minimums_only: bool = False,
    keep_top: int | None = None,
    promote_from: int | None = None,
    order: str | Sequence[str] | Mapping[str, str] | None = None,
    columns: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None = None,
    scope: Literal["query", "overall", "both", "query-exposure"] = "query",
    tolerance: float | Fraction | str = 0.1,
    slack: float | Fraction | str = 0,
    weights: str
    | Iterable[float | Fraction | str]
    | Mapping[str, float | Fraction | str]
    | None = None,
    norm: Literal["minmax", "zscore", "none"] = "minmax",
    balance: float | Fraction | str = 0.5,
    on_infeasible: Literal["relax", "shorten", "error"] = "relax",
    rrf_k: float | Fraction | str = 60,
    solver: Literal["cbc", "highs"] = "cbc",
    time_limit: float | None = None,
    repeats: int = 1,
    groups: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | Callable[[Any], Any]
    | None = None,
    method: str | Callable[[Any], Any] | Hashable | None = None,
    rerank: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    model: Any | None = None,
    exclude: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    traffic: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    qrels: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    topics: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    measures: str | Hashable | Iterable[Hashable] | None = None,
    report: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    output: str | PathLike[str] | None = None,
    tag: str = "fair-fusion",
    settings: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Fusion:
    """Fuse runs into one, and hold each group's share of the top k to limits.

    The default method does so at the least cost, the Spearman footrule distance from the inputs.
    That is the sum, over runs and pool documents, of weight x |rank in the run - rank in the
    output|, where a list ranks what it omits one past its end (Chakraborty, Mazumdar, Saha and Yan,
    "Fairness in Aggregation: Optimal Top-k and Improved Full Ranking", ICML 2026).

    Args:
        runs: A list of runs, one run, or a dict from names to runs. A run is a path, a DataFrame,
            nested dicts, an iterable of ir-measures tuples or a ranx object. `settings` can
            stand in for them.
        group_pattern: A regex that takes the label from the id. The label is its first capture
            group, or else its whole match.
        attribute: The label column. Give several to bound them all.
        target: Shares: pool, corpus, equal, relevant, merit, a file. It gives each group's share:
            of the query's "pool" (the default), of the "corpus" of all labels, "equal", of the
            "relevant" documents, or of the pool's RRF scores under "merit". A table is a path, a
            DataFrame or `{group: share}`.
        unlabelled: Documents without a label: free, group or spread. They are "free" of bounds (the
            default), a "group" of their own, or "spread" evenly over all the groups.
        intersect: Bound the combinations of several attributes.
        multi_label: What separates several groups in one label. A document may then have several
            rows too. With "none", nothing splits a label, not even a |.
        k: The bounds hold in the top k, 10 by default. 1..10 is a range. Give several to bound
            each.
        depth: Documents per query, or "all". By default as the longest input, up to 1000.
        input_depth: Use only each input's first so many documents. The pool and its shares follow.
        attention: What each position is worth, such as rbp:0.8. Position i is worth 1 / log2(1 + i)
            under "exposure" (the default), 1 under "count", P^(i - 1) under "rbp:P", or the i-th of
            k values such as 1,0.9,0.5.
        bound: Shares for one group, such as news=20%:50%. Or a list of such, or `{"news": (0.2,
            None)}`. Other groups are then free, unless `target` is given too.
        max_per_group: The most of any one group in each top k. Give `2`, or `{"seller": 2}` for one
            attribute's groups. Alone, it sets no target.
        minimums_only: The target sets no maximums. A bound or a cap still does.
        keep_top: The first N results stay as without bounds.
        promote_from: Only the first N without bounds may be in the top.
        order: What orders a run, if unclear: score, rank or distance. One for all, a list with one
            per run, or a dict by name. The lowest distance comes first.
        columns: Further names for columns, such as query=shopper,doc=sku. The roles are query, doc,
            score, rank, grade, membership, share, group, run, traffic, position, request,
            impressions and text.
        scope: Where shares hold: query, overall, both or query-exposure. They hold as counts in
            each "query" (the default), as exposure "overall" across all the queries, or as exposure
            in each query with "query-exposure".
        tolerance: How far a group may end from its due; 0.1 by default. It is a fraction of its due
            exposure.
        slack: How much to widen every share, in each query.
        weights: One weight from 0 up per run. A list, or a dict or a Series by the runs' names.
        norm: How combsum and combmnz scale: "minmax", "zscore" or "none".
        balance: The λ of xquad and pm2, from 0 to 1. 0.5 by default.
        on_infeasible: If bounds cannot be met: relax, shorten or error. The default, "relax",
            misses them by the least. "shorten" ends the ranking rather than pass a maximum.
        rrf_k: The constant of rrf and rrf-fair, 60 by default.
        solver: What solves linear programs: "cbc" or "highs". Their optima cost the same.
        time_limit: Seconds of search per query. A stop returns a fair ranking, marked as unproven.
        repeats: Rankings per query, which share its traffic. It needs the scope "overall", "both"
            or "query-exposure".
        groups: Each document's group. A path, a frame, a dict such as `{doc: group}`, or a function
            of the id. Without labels there are no bounds.
        method: How to fuse: exact by default, or learned-fair with a model. `fair-fusion fuse
            --help` lists the others. Or a function of your own: see `scorer`.
        rerank: A run to make fair, in place of a method. The inputs still make its pool.
        model: Rank with a model that `learn` made. Or its file. Without one, "learned" and
            "learned-fair" are cross-validated on the qrels.
        exclude: Documents that leave every input, and so earn no due. A list of ids, a dict of such
            lists by query, or a table of doc_id, or of query_id and doc_id.
        traffic: Each query's impressions. Its exposure counts by them: a table of query_id and
            traffic, a dict or a Series. By default 1 each.
        qrels: Relevance judgements, to measure what the bounds cost. They may have any form that a
            run can.
        topics: Each query's text, for the reports. A table of query_id and text, a dict, or
            PyTerrier's topics.
        measures: A measure such as nDCG@10 or AWRF@10. Or several, by name or as ir-measures'
            objects. With qrels the default is nDCG@10, P@10, AP and RR.
        report: Where to write a report: .html, .json, .csv, .tsv or .tex.
        output: Where to write the run: TREC text, .json or .parquet. It and each report are checked
            before any solving.
        tag: The last column of the written run.
        settings: A JSON report, whose inputs and options to take. Further options override them.
        jobs: How many processes to use. By default every core, if the work repays them.
        scheduler: The address of a Dask scheduler to work on.
        progress: Called with the number of queries done, and their total.

    Raises:
        FairFusionError: On bad input or options.
        InfeasibleError: If `on_infeasible="error"` and no ranking meets some query's bounds.
    """

def learn(
    runs: str | PathLike[str] | Mapping[Any, Any] | Iterable[Any] | ArrowStream | Lazy | HasToDict,
    qrels: str | PathLike[str] | Mapping[Any, Any] | Iterable[Any] | ArrowStream | Lazy | HasToDict,
    *,
    group_pattern: str | None = None,
    attribute: str | Sequence[str] | None = None,
    target: Literal["pool", "corpus", "equal", "relevant", "merit"]
    | str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    unlabelled: Literal["free", "group", "spread"] = "free",
    intersect: bool = False,
    multi_label: str | None = None,
    k: int | str | Sequence[int] = 10,
    depth: int | Literal["all"] | None = None,
    input_depth: int | None = None,
    attention: str | Iterable[float | Fraction | str] = "exposure",
    bound: str
    | Sequence[str]
    | Mapping[str, str | tuple[float | Fraction | str | None, float | Fraction | str | None]]
    | None = None,
    max_per_group: int | Mapping[str, int] | list[str] | None = None,
    minimums_only: bool = False,
    order: str | Sequence[str] | Mapping[str, str] | None = None,
    columns: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None = None,
    scope: Literal["query", "overall", "both", "query-exposure"] = "query",
    tolerance: float | Fraction | str = 0.1,
    slack: float | Fraction | str = 0,
    on_infeasible: Literal["relax", "shorten", "error"] = "relax",
    rrf_k: float | Fraction | str = 60,
    solver: Literal["cbc", "highs"] = "cbc",
    time_limit: float | None = None,
    groups: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | Callable[[Any], Any]
    | None = None,
    exclude: str
    | PathLike[str]
    | Mapping[Any, Any]
    | Iterable[Any]
    | ArrowStream
    | Lazy
    | HasToDict
    | None = None,
    measures: str | Hashable | Iterable[Hashable] | None = None,
    output: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Model:
    """Learn each run's weights from all the judged queries, and cross-validate them against RRF.

    Labels and bounds never change the model. They only add the fair methods to its table.

    Args:
        runs: A list of runs, or a dict from names to runs, as in `fuse`.
        qrels: Relevance judgements, in any form that a run can have.
        output: Where to write the model, as JSON.
        group_pattern: A regex that takes the label from the id. The label is its first capture
            group, or else its whole match.
        attribute: The label column. Give several to bound them all.
        target: Shares: pool, corpus, equal, relevant, merit, a file. It gives each group's share:
            of the query's "pool" (the default), of the "corpus" of all labels, "equal", of the
            "relevant" documents, or of the pool's RRF scores under "merit". A table is a path, a
            DataFrame or `{group: share}`.
        unlabelled: Documents without a label: free, group or spread. They are "free" of bounds (the
            default), a "group" of their own, or "spread" evenly over all the groups.
        intersect: Bound the combinations of several attributes.
        multi_label: What separates several groups in one label. A document may then have several
            rows too. With "none", nothing splits a label, not even a |.
        k: The bounds hold in the top k, 10 by default. 1..10 is a range. Give several to bound
            each.
        depth: Documents per query, or "all". By default as the longest input, up to 1000.
        input_depth: Use only each input's first so many documents. The pool and its shares follow.
        attention: What each position is worth, such as rbp:0.8. Position i is worth 1 / log2(1 + i)
            under "exposure" (the default), 1 under "count", P^(i - 1) under "rbp:P", or the i-th of
            k values such as 1,0.9,0.5.
        bound: Shares for one group, such as news=20%:50%. Or a list of such, or `{"news": (0.2,
            None)}`. Other groups are then free, unless `target` is given too.
        max_per_group: The most of any one group in each top k. Give `2`, or `{"seller": 2}` for one
            attribute's groups. Alone, it sets no target.
        minimums_only: The target sets no maximums. A bound or a cap still does.
        order: What orders a run, if unclear: score, rank or distance. One for all, a list with one
            per run, or a dict by name. The lowest distance comes first.
        columns: Further names for columns, such as query=shopper,doc=sku. The roles are query, doc,
            score, rank, grade, membership, share, group, run, traffic, position, request,
            impressions and text.
        scope: Where shares hold: query, overall, both or query-exposure. They hold as counts in
            each "query" (the default), as exposure "overall" across all the queries, or as exposure
            in each query with "query-exposure".
        tolerance: How far a group may end from its due; 0.1 by default. It is a fraction of its due
            exposure.
        slack: How much to widen every share, in each query.
        on_infeasible: If bounds cannot be met: relax, shorten or error. The default, "relax",
            misses them by the least. "shorten" ends the ranking rather than pass a maximum.
        rrf_k: The constant of rrf and rrf-fair, 60 by default.
        solver: What solves linear programs: "cbc" or "highs". Their optima cost the same.
        time_limit: Seconds of search per query. A stop returns a fair ranking, marked as unproven.
        groups: Each document's group. A path, a frame, a dict such as `{doc: group}`, or a function
            of the id. Without labels there are no bounds.
        exclude: Documents that leave every input, and so earn no due. A list of ids, a dict of such
            lists by query, or a table of doc_id, or of query_id and doc_id.
        measures: A measure such as nDCG@10 or AWRF@10. Or several, by name or as ir-measures'
            objects. With qrels the default is nDCG@10, P@10, AP and RR.
        jobs: How many processes to use. By default every core, if the work repays them.
        scheduler: The address of a Dask scheduler to work on.
        progress: Called with the number of queries done, and their total.
    """

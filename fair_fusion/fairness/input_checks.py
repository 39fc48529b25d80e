"""What can be found wrong with the data before any solving."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from fair_fusion.data.exclusions import Exclusions
from fair_fusion.data.grouping import fold
from fair_fusion.data.labels import Labels
from fair_fusion.data.pools import Lists
from fair_fusion.data.run import Run
from fair_fusion.errors import EmptyError, InputError, counted, option, some, warn
from fair_fusion.options.weights import Weights


def check_queries(runs: Sequence[Run]) -> None:
    """Runs may differ in their queries, but not so much that nothing is fused."""
    runs_with: Counter[str] = Counter()
    for run in runs:
        runs_with.update(run.sizes.keys())
    if len(runs) > 1 and max(runs_with.values()) == 1:
        examples = some(f"{run.name} has {next(iter(run.sizes))!r}" for run in runs)
        raise InputError(f"the runs share no query: {examples}. Give runs of the same topics")
    if partial := [query for query, count in runs_with.items() if count < len(runs)]:
        example = min(partial)
        lacking = next(run for run in runs if example not in run.sizes)
        warn(
            f"some runs lack {len(partial):,} of {counted(len(runs_with), 'query')} (such as "
            f"{example!r} in {lacking.name}); each query is fused from the runs that have it"
        )


def check_exclusions(
    exclusions: Exclusions, inputs: Sequence[Run], left: Sequence[Run], is_part: bool
) -> None:
    """`left` has the inputs without them. `is_part` says that other queries may come later."""
    before, after = (set().union(*(run.sizes for run in runs)) for runs in (inputs, left))
    if not after:
        raise EmptyError(f"{exclusions.source} leaves no document in any run")
    if emptied := before - after:
        warn(
            f"{exclusions.source} leaves no document for {counted(len(emptied), 'query')}, such "
            f"as {min(emptied)!r}, so there is no ranking for those"
        )
    example = repr(exclusions.docs[0].as_py())
    if exclusions.queries is not None:
        check_query_ids(before, {exclusions.source: exclusions.queries.unique().to_pylist()})
        example += f" for query {exclusions.queries[0].as_py()!r}"
    if not is_part and [run.sizes for run in inputs] == [run.sizes for run in left]:
        warn(f"{exclusions.source} has no document of the runs: it has ids such as {example}")


def check_audited(query_ids: Sequence[str], audited: Sequence[Run], may_lack_queries: bool) -> None:
    """Say which queries of the audited runs the inputs lack, and the other way round."""
    known = set(query_ids)
    for run in audited:
        only_here = [query for query in run.sizes if query not in known]
        if len(only_here) == len(run.sizes):
            raise InputError(
                f"{run.name} shares no query with the inputs: it has {only_here[0]!r}, and they "
                f"have {query_ids[0]!r}. Give runs of the same topics"
            )
        only_there = [query for query in query_ids if query not in run.sizes]
        if differing := only_here + ([] if may_lack_queries else only_there):
            warn(
                f"{run.name} and the inputs differ in {counted(len(differing), 'query')}, such as "
                f"{differing[0]!r}; only the queries that both have are audited"
            )


def check_labels_match(labels: Labels, batches: Iterable[Lists], by_pattern: bool) -> None:
    """Some pool documents may be unlabelled, but not all. It mostly stops at the first batch."""
    grouping = labels.grouping
    if not grouping.attributes:
        return
    unmatched = list(grouping.attributes)
    example = None
    for lists in batches:
        rows = np.concatenate([run.rows for run in lists.inputs])
        if not len(rows):
            continue
        example = example or (
            lists.ids(rows[:1])[0],
            lists.query_ids[lists.documents.query[rows[0]]],
        )
        for kind in np.unique(lists.kinds[rows]).tolist():
            for group in map(grouping.groups.__getitem__, grouping.kinds[kind]):
                if group.labelled and group.attribute in unmatched:
                    unmatched.remove(group.attribute)
        if not unmatched:
            return
    if example is None:
        return

    doc, query_id = example
    if by_pattern:
        raise InputError(f"{grouping.source} matches no document id, such as {doc!r}")
    column = f" under {unmatched[0]!r}" if len(grouping.attributes) > 1 else ""
    if not any(group.labelled for group in grouping.groups if group.attribute == unmatched[0]):
        raise InputError(f"{grouping.source} labels no document{column}: its labels are empty")
    raise InputError(
        f"{grouping.source} labels no document of the runs{column}: it has ids such as "
        f"{labels.example()}, and the runs have {doc!r} for query {query_id!r}. Check its ids "
        "and its columns"
    )


def check_majority_weight(weights: Weights, names: Sequence[str]) -> None:
    """The footrule is least at the weighted median, which such a run is all by itself."""
    whole = weights.of(len(names))
    if sum(map(bool, whole)) > 1 and 2 * max(whole) > sum(whole):
        warn(
            f"{names[whole.index(max(whole))]} has over half of the weight, so without bounds "
            "it is itself the footrule optimum, and the other runs have no say in its order. To "
            f"blend them, lower its weight or use {option('method', 'rrf-fair')}"
        )


def check_reranked(query_ids: Sequence[str], reranked: Sequence[Run]) -> None:
    for run in reranked:
        lacking = [query_id for query_id in query_ids if query_id not in run.sizes]
        if len(lacking) == len(query_ids):
            raise InputError(
                f"{run.source} has none of the inputs' queries, such as {lacking[0]!r}"
            )
        if lacking:
            warn(
                f"{run.source} lacks {counted(len(lacking), 'query')}, such as {lacking[0]!r}; "
                "RRF's order stands in there"
            )
        if extra := len(run.sizes) + len(lacking) - len(query_ids):
            warn(f"{run.source}: left out {counted(extra, 'query')} that no input has")


def check_query_ids(known: Collection[str], others: Mapping[str, Iterable[str]]) -> None:
    """`others` has the query ids of each source, by its name."""
    by_plain: dict[str, str] = {}
    for name, query_ids in others.items():
        strange = [query for query in query_ids if query not in known]
        if strange and not by_plain:  # most jobs never need it
            by_plain = {_plain(query): query for query in known}
        if near := [query for query in strange if _plain(query) in by_plain]:
            warn(
                f"{name} has {counted(len(near), 'query')} that the runs have only in another "
                f"case or with other leading zeros, such as {near[0]!r} for "
                f"{by_plain[_plain(near[0])]!r}. Ids are matched as text, so spell them alike"
            )


def _plain(query_id: str) -> str:
    return query_id.lstrip("0") if query_id.isdecimal() else fold(query_id)

"""What can be found wrong with the data before any solving."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from fair_fusion.errors import FairFusionError, counted, option, some, warn
from fair_fusion.queries.labels import Labels
from fair_fusion.queries.lists import QueryLists
from fair_fusion.queries.qrels import Qrels
from fair_fusion.queries.run import Run
from fair_fusion.queries.targets import Targets
from fair_fusion.queries.weights import Weights


def check_queries(runs: Sequence[Run]) -> None:
    """Runs may differ in their queries, but not so much that nothing is fused."""
    runs_with: Counter[str] = Counter()
    for run in runs:
        runs_with.update(run.sizes.keys())
    if len(runs) > 1 and max(runs_with.values()) == 1:
        examples = some(f"{run.name} has {next(iter(run.sizes))!r}" for run in runs)
        raise FairFusionError(f"the runs share no query: {examples}. Give runs of the same topics")
    if partial := [query for query, count in runs_with.items() if count < len(runs)]:
        example = min(partial)
        lacking = next(run for run in runs if example not in run.sizes)
        warn(
            f"some runs lack {len(partial):,} of {counted(len(runs_with), 'query')} (such as "
            f"{example!r} in {lacking.name}); each query is fused from the runs that have it"
        )


def check_audited(query_ids: Sequence[str], audited: Sequence[Run]) -> None:
    """Say which queries of the audited runs the inputs lack, and the other way round."""
    known = set(query_ids)
    for run in audited:
        only_here = [query for query in run.sizes if query not in known]
        if len(only_here) == len(run.sizes):
            raise FairFusionError(
                f"{run.name} shares no query with the inputs: it has {only_here[0]!r}, and they "
                f"have {query_ids[0]!r}. Give runs of the same topics"
            )
        only_there = [query for query in query_ids if query not in run.sizes]
        if differing := only_here + only_there:
            warn(
                f"{run.name} and the inputs differ in {counted(len(differing), 'query')}, such as "
                f"{differing[0]!r}; only the queries that both have are audited"
            )


def check_qrels(query_ids: Sequence[str], qrels: Qrels) -> None:
    ranked = set(query_ids)
    missing = [query for query in qrels.by_query if query not in ranked]
    if missing and len(missing) == len(qrels.by_query):
        raise FairFusionError(
            f"{qrels.name} has no query in common with the runs: it has {missing[0]!r}, and the "
            f"runs have {query_ids[0]!r}. Give the qrels of these topics"
        )
    if missing:
        warn(
            f"{qrels.name} judges {counted(len(missing), 'query')} that no run has, such as "
            f"{min(missing)!r}; as in ir-measures, they count 0 in the means"
        )


def check_judged(queries: Iterable[QueryLists], qrels: Qrels) -> None:
    """Some ranked document should be judged. It mostly stops at the first query."""
    example = None
    for query in queries if qrels.by_query else ():
        judged = [doc for doc, _, _ in qrels.by_query.get(query.query_id, ())]
        if not set(judged).isdisjoint(query.docs):
            return
        if judged and len(query.docs) and example is None:
            example = query.query_id, judged[0], query.docs[0]
    if example is not None:
        query_id, judged_id, ranked_id = example
        warn(
            f"{qrels.name} judges no document of the runs, so relevance is 0: in query "
            f"{query_id!r} it has ids such as {judged_id!r}, and the runs {ranked_id!r}. Ids are "
            "matched as text"
        )


def check_labels_match(labels: Labels, queries: Iterable[QueryLists], by_pattern: bool) -> None:
    """Some pool documents may be unlabelled, but not all. It mostly stops at the first query."""
    grouping = labels.grouping
    if not grouping.attributes:
        return
    unmatched = list(grouping.attributes)
    example = None
    for query in queries:
        lists = [ranking for ranking in query.inputs if ranking is not None]
        if not lists:
            continue
        example = example or (query.docs[lists[0][0]], query.query_id)
        for kind in set(query.kinds[np.concatenate(lists)].tolist()):
            for attribute, _, labelled in map(grouping.groups.__getitem__, grouping.kinds[kind]):
                if labelled and attribute in unmatched:
                    unmatched.remove(attribute)
        if not unmatched:
            return
    if example is None:
        return

    doc, query_id = example
    if by_pattern:
        raise FairFusionError(f"{grouping.source} matches no document id, such as {doc!r}")
    column = f" under {unmatched[0]!r}" if len(grouping.attributes) > 1 else ""
    if not any(group.labelled for group in grouping.groups if group.attribute == unmatched[0]):
        raise FairFusionError(f"{grouping.source} labels no document{column}: its labels are empty")
    raise FairFusionError(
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


def check_named_bounds(targets: Targets) -> None:
    """Refuse minimums that no top k can hold, and warn of bounds that round away to nothing."""
    if targets.grouping.complete:
        for attribute in targets.grouping.attributes:
            _check_minimums(targets, attribute)

    k = targets.settings.k
    idle = []
    for group, (low, high) in targets.named.items():
        name = targets.grouping.name(group)
        if 0 < low * k < 1:
            idle.append(f"{float(low):.3g} of {k} for {name} rounds down to 0")
        elif low == 0 and math.ceil(high * k) == k:
            idle.append(f"{float(high):.3g} of {k} for {name} rounds up to {k}")
    if idle:
        warn(f"no ranking could break {counted(len(idle), 'bound')}: {some(idle)}")


def _check_minimums(targets: Targets, attribute: str) -> None:
    grouping = targets.grouping
    named = {group for group in targets.named if grouping.groups[group].attribute == attribute}
    if not named or any(len(named.intersection(groups)) > 1 for groups in grouping.kinds):
        return  # one document can serve two minimums
    for k in targets.settings.cutoffs:
        least = sum(math.floor(targets.named[group].low * k) for group in named)
        if least > k:
            raise FairFusionError(
                f"the {option('bound')} minimums of {some(map(grouping.name, sorted(named)))} add "
                f"up to {least} documents, more than k = {k}; lower them"
            )

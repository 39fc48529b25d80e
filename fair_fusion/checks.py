"""What can be found wrong with a batch before any solving: errors, and warnings given once."""

import math
from collections import Counter
from collections.abc import Sequence

from fair_fusion.batch import Batch
from fair_fusion.errors import FairFusionError, counted, some, warn
from fair_fusion.io.runs import Run
from fair_fusion.settings import DEFAULT_DEPTH


def check_queries(runs: Sequence[Run]) -> None:
    """Runs may differ in their queries, but not so much that nothing is fused."""
    seen = Counter(query for run in runs for query in run.rankings)
    if len(runs) > 1 and max(seen.values()) == 1:
        examples = some(f"{run.name} has {next(iter(run.rankings))!r}" for run in runs)
        raise FairFusionError(f"the runs share no query: {examples}. Give runs of the same topics")
    if partial := [query for query, count in seen.items() if count < len(runs)]:
        lacking = next(run for run in runs if partial[0] not in run.rankings)
        warn(
            f"some runs lack {len(partial):,} of {counted(len(seen), 'query')} (such as "
            f"{partial[0]!r} in {lacking.name}); a run sits out the queries that it lacks"
        )


def check_batch(batch: Batch) -> None:
    if batch.labels.attributes:
        check_labels(batch)
        _check_named_bounds(batch)
        targets = batch.targets
        unbreakable = not any(targets.breakable(q.bounds, q.pool) for q in batch.queries)
        if unbreakable and not targets.named:
            warn("no ranking could break these bounds, so every ranking counts as fair")


def check_depths(batch: Batch) -> None:
    """Say so where the inputs differ in depth, or the default depth cuts them."""
    lengths = [[len(given) for given in query.pool.lists] for query in batch.queries]
    pairs = list(zip(batch.queries, lengths, strict=True))
    if uneven := [(query, own) for query, own in pairs if min(own) < max(own)]:
        query, own = uneven[0]
        warn(
            f"the runs differ in depth on {counted(len(uneven), 'query')} (from {min(own):,} to "
            f"{max(own):,} on {query.pool.query_id!r}); each ranks what it omits one past its end"
        )
    cut = [query for query, own in pairs if max(own) > query.depth]
    if cut and batch.settings.depth is None:
        warn(
            f"the default depth of {DEFAULT_DEPTH} cuts {counted(len(cut), 'query')}, "
            f"such as {cut[0].pool.query_id!r}; --depth sets another"
        )


def check_audited(batch: Batch, runs: Sequence[Run]) -> None:
    """Say what of the audited runs the inputs do not cover, and the other way round."""
    known = dict.fromkeys(query.pool.query_id for query in batch.queries)
    for run in runs:
        strange = [query for query in run.rankings if query not in known]
        if len(strange) == len(run.rankings):
            raise FairFusionError(
                f"{run.name} shares no query with the inputs: it has {strange[0]!r}, and they "
                f"have {next(iter(known))!r}. Give runs of the same topics"
            )
        if differing := strange + [query for query in known if query not in run.rankings]:
            warn(
                f"{run.name} and the inputs differ in {counted(len(differing), 'query')}, such as "
                f"{differing[0]!r}; only the queries that both have are audited"
            )
    if outside := [doc for query in batch.queries for doc in query.pool.docs[query.pool.size :]]:
        warn(
            f"no input has {counted(len(outside), 'audited document')}, such as {outside[0]!r}; "
            "they count towards fairness, but the footrule covers only the pool"
        )


def check_labels(batch: Batch) -> None:
    """Some pool documents may be unlabelled, but not all."""
    labels = batch.labels
    total = sum(query.pool.size for query in batch.queries)
    sizes: Counter[int] = Counter()
    for query in batch.queries:
        sizes.update(query.pool.group_sizes)
    for number, group in enumerate(labels.groups):
        if group.labelled or not sizes[number]:
            continue
        query_id, doc = next(
            (query.pool.query_id, doc)
            for query in batch.queries
            for doc, kind in zip(query.pool.docs, query.pool.kinds, strict=True)
            if number in labels.kinds[kind]
        )
        column = f" under {group.attribute!r}" if len(labels.attributes) > 1 else ""
        if sizes[number] < total:
            warn(
                f"{labels.source}: {sizes[number]:,} of {total:,} pool documents "
                f"({sizes[number] / total:.1%}) are unlabelled{column}, such as {doc!r}"
            )
            continue
        if batch.settings.pattern:
            raise FairFusionError(f"{labels.source} matches no document id, such as {doc!r}")
        their_query, table = next(iter(labels.tables.items()))
        theirs = f"{next(iter(table))!r}" + (f" for query {their_query!r}" if their_query else "")
        raise FairFusionError(
            f"{labels.source} labels no document of the runs{column}: it has ids such as {theirs}, "
            f"and the runs have {doc!r} for query {query_id!r}. Check its ids and its columns"
        )


def _check_named_bounds(batch: Batch) -> None:
    labels, targets = batch.labels, batch.targets
    for attribute in labels.attributes:
        named = {g: s for g, s in targets.named.items() if labels.groups[g].attribute == attribute}
        if any(len(named.keys() & own) > 1 for own in labels.kinds):
            continue  # one document can serve two minimums
        for k in batch.settings.cutoffs:
            if (least := sum(math.floor(low * k) for low, _ in named.values())) > k:
                raise FairFusionError(
                    f"the --bound minimums of {some(map(targets.name, named))} add up to "
                    f"{least} documents, more than k = {k}; lower them"
                )
    k = batch.settings.cutoffs[-1]
    idle = []
    for group, (low, high) in targets.named.items():
        if 0 < low * k < 1:
            idle.append(f"{float(low):.3g} of {k} for {targets.name(group)} rounds down to 0")
        elif low == 0 and math.ceil(high * k) == k:
            idle.append(f"{float(high):.3g} of {k} for {targets.name(group)} rounds up to {k}")
    if idle:
        warn(f"no ranking could break {counted(len(idle), 'bound')}: {some(idle)}")

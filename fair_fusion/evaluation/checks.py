"""Whether the qrels are about these runs."""

from collections.abc import Iterable, Sequence

import numpy as np

from fair_fusion.data.pools import Lists
from fair_fusion.data.qrels import Qrels
from fair_fusion.errors import InputError, counted, warn


def check_qrels(query_ids: Sequence[str], qrels: Qrels) -> None:
    ranked = set(query_ids)
    missing = [query for query in qrels.by_query if query not in ranked]
    if missing and len(missing) == len(qrels.by_query):
        raise InputError(
            f"{qrels.name} has no query in common with the runs: it has {missing[0]!r}, and the "
            f"runs have {query_ids[0]!r}. Give the qrels of these topics"
        )
    if missing:
        warn(
            f"{qrels.name} judges {counted(len(missing), 'query')} that no run has, such as "
            f"{min(missing)!r}; as in ir-measures, they count 0 in the means"
        )


def check_judged(batches: Iterable[Lists], qrels: Qrels) -> None:
    """Some ranked document should be judged. It mostly stops at the first query."""
    example = None
    for lists in batches if qrels.by_query else ():
        for query, query_id in enumerate(lists.query_ids):
            if query_id not in qrels.by_query:
                continue
            judged = [doc for doc, _, _ in qrels.by_query[query_id]]
            ranked = lists.ids(np.arange(*lists.documents.starts[query : query + 2]))
            if not set(judged).isdisjoint(ranked):
                return
            example = example or (query_id, judged[0], ranked[0])
    if example is not None:
        query_id, judged_id, ranked_id = example
        warn(
            f"{qrels.name} judges no document of the runs, so relevance is 0: in query "
            f"{query_id!r} it has ids such as {judged_id!r}, and the runs {ranked_id!r}. Ids are "
            "matched as text"
        )

"""Results as DataFrames. The command never needs pandas, and starts sooner without it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fair_fusion.engine.results import Results

if TYPE_CHECKING:
    import pandas as pd


def frame(data: Any, columns: list[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(data, columns=columns)


def run_frame(results: Results) -> "pd.DataFrame":
    """The fused run, with the ranks and the scores that would be written."""
    query_ids = []
    lengths = []
    docs = []
    for query_id, ranked in results.ranked_ids(results.subjects[0]):
        query_ids.append(query_id)
        lengths.append(len(ranked))
        docs += ranked
    ranks = np.concatenate([np.arange(1, length + 1) for length in lengths])
    return frame(
        {
            "query_id": np.repeat(np.array(query_ids, object), lengths),
            "doc_id": docs,
            "rank": ranks,
            "score": np.repeat(lengths, lengths) + 1.0 - ranks,
        }
    )


def documents_frame(results: Results) -> "pd.DataFrame":
    grouping = results.grouping
    groups_of = ["|".join(map(grouping.name, groups)) for groups in grouping.kinds]
    texts: dict[str, list[str]] = {"query_id": [], "doc_id": [], "groups": []}
    ranks: dict[str, list[int]] = {"rank": [], "unbounded_rank": []}
    for name in results.input_names:
        ranks[f"{name} (input)" if name in texts | ranks else name] = []

    for query, by_row in zip(results.queries, results.documents, strict=True):
        documents = by_row[results.subjects[0].number]
        texts["query_id"] += [query.query_id] * len(documents.ids)
        texts["doc_id"] += documents.ids
        texts["groups"] += map(groups_of.__getitem__, documents.kinds)
        lists = [documents.ranks, documents.yardstick_ranks, *documents.input_ranks]
        for column, more in zip(ranks.values(), lists, strict=True):
            column += more
    numbers = frame(ranks).astype("Int64")
    return frame(texts).join(numbers.mask(numbers == 0))

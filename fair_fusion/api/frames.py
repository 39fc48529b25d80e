"""Results as DataFrames. The command never needs pandas, and starts sooner without it."""

from itertools import islice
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
    parts = []
    for ranked in results.ranked(results.evaluated[0]):
        query_ids, ranks, scores = ranked.lines()
        ids = {"query_id": query_ids.to_pylist(), "doc_id": ranked.docs.to_pylist()}
        parts.append(frame({**ids, "rank": ranks, "score": scores.astype(float)}))
    return _joined(parts)


def documents_frame(results: Results) -> "pd.DataFrame":
    grouping = results.grouping
    groups_of = np.array(
        ["|".join(grouping.describe(kind)) for kind in range(len(grouping.kinds))], object
    )
    query_ids = iter(results.query_ids)
    parts = []
    for by_row in results.bulk.documents:
        documents = by_row[results.evaluated[0].key]
        its_queries = np.array(list(islice(query_ids, len(documents.queries))), object)
        texts = {
            "query_id": documents.queries.spread(its_queries).tolist(),
            "doc_id": documents.ids.to_pylist(),
            "groups": groups_of[documents.kinds].tolist(),
        }
        ranks = {"rank": documents.ranks, "unbounded_rank": documents.yardstick_ranks}
        for name, input_ranks in zip(results.input_names, documents.input_ranks, strict=True):
            ranks[f"{name} (input)" if name in texts or name in ranks else name] = input_ranks
        numbers = frame(ranks).astype("Int64")
        parts.append(frame(texts).join(numbers.mask(numbers == 0)))
    return _joined(parts)


def _joined(parts: list["pd.DataFrame"]) -> "pd.DataFrame":
    import pandas as pd

    return pd.concat(parts, ignore_index=True)

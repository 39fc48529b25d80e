"""Results as DataFrames. The command never needs pandas, and starts sooner without it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fair_fusion.engine.results import Results
from fair_fusion.report.verdicts.reasons import Reasons

if TYPE_CHECKING:
    import pandas as pd


def frame(data: Any, columns: list[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(data, columns=columns)


def run_frame(results: Results) -> "pd.DataFrame":
    """The fused run, with the ranks and the scores that would be written."""
    parts = []
    for ranked in results.ranked(results.evaluated[0]):
        rows = ranked.table()
        ids = {"query_id": rows["q_id"].to_pylist(), "doc_id": rows["doc_id"].to_pylist()}
        names = ["rank", "score", "sample"] if ranked.samples > 1 else ["rank", "score"]
        parts.append(frame(ids | {name: rows[name].to_numpy() for name in names}))
    return _joined(parts)


def documents_frame(results: Results) -> "pd.DataFrame":
    grouping = results.grouping
    groups_of = np.array(
        ["|".join(grouping.describe(kind)) for kind in range(len(grouping.kinds))], object
    )
    query_ids = np.array(results.query_ids, object)
    reasons = Reasons(results)
    parts = []
    every_query = []
    first_query = 0
    for by_key in results.bulk.documents:
        samples = by_key[results.evaluated[0].key]
        for sample, documents in enumerate(samples):
            queries = first_query + documents.queries.query
            texts = {
                "query_id": query_ids[queries].tolist(),
                "doc_id": documents.ids.to_pylist(),
                "groups": groups_of[documents.kinds].tolist(),
            }
            ranks = {"rank": documents.ranks, "unbounded_rank": documents.unbounded_ranks}
            more: dict[str, Any] = {"reason": reasons.of(documents, slice(None), first_query)}
            if len(samples) > 1:
                more["sample"] = sample
            for name, input_ranks in zip(results.input_names, documents.input_ranks, strict=True):
                ranks[f"{name} (input)" if name in texts | ranks | more else name] = input_ranks
            numbers = frame(ranks).astype("Int64")
            parts.append(frame(texts).join(numbers.mask(numbers == 0)).assign(**more))
            every_query.append(queries)
        first_query += len(documents.queries)
    by_query = np.concatenate(every_query).argsort(kind="stable")
    return _joined(parts).take(by_query).reset_index(drop=True)


def _joined(parts: list["pd.DataFrame"]) -> "pd.DataFrame":
    import pandas as pd

    return pd.concat(parts, ignore_index=True)

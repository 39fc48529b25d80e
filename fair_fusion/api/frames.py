"""Results as DataFrames. The command never needs pandas, and starts sooner without it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fair_fusion.data.segments import joined
from fair_fusion.engine.results import Results
from fair_fusion.report import tables
from fair_fusion.report.columns import Table, public

if TYPE_CHECKING:
    import pandas as pd


def frame(data: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(data)


def run_frame(results: Results) -> "pd.DataFrame":
    """The fused run, with the ranks and the scores that would be written."""
    import pandas as pd

    parts = []
    for ranked in results.ranked(results.first):
        rows = ranked.table()
        ids = {"query_id": rows["q_id"].to_pylist(), "doc_id": rows["doc_id"].to_pylist()}
        names = ["rank", "score", "sample"] if ranked.samples > 1 else ["rank", "score"]
        parts.append(frame(ids | {name: rows[name].to_numpy() for name in names}))
    return pd.concat(parts, ignore_index=True)


def table_frame(parts: Sequence[Table]) -> "pd.DataFrame":
    """The tables end to end. pandas tells each column's type from Python's own values."""
    table = frame({name: column.tolist() for name, column in public(joined(parts)).items()})
    return table if len(table) else table.astype(object)


def stacked(keys: "pd.DataFrame", parts: Sequence["pd.DataFrame"]) -> "pd.DataFrame":
    """The parts end to end, each with its row of `keys` in front."""
    import pandas as pd

    repeated = keys.loc[keys.index.repeat(list(map(len, parts)))].reset_index(drop=True)
    return repeated.join(pd.concat(parts, ignore_index=True), rsuffix=" (input)")


def documents_frame(results: Results) -> "pd.DataFrame":
    samples = results.settings.repeats
    table = tables.documents(results, results.first, np.arange(len(results.depths)), samples)
    texts = {name: table[name].tolist() for name in ("query_id", "doc_id", "groups")}
    ranks = {name: table[name] for name in ("rank", "unbounded_rank")}
    more: Table = {"reason": table["reason"].tolist()}
    if samples > 1:
        more["sample"] = table["sample"]
    more["grade"] = table["grade"].astype(float)  # in which None is NaN
    for name, column in zip(results.job.names["input"], table["input_ranks"].values(), strict=True):
        ranks[f"{name} (input)" if name in texts | ranks | more else name] = column
    numbers = frame(ranks).astype("Int64")
    return frame(texts).join(numbers.mask(numbers == 0)).assign(**more)

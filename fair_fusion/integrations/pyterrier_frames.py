"""From PyTerrier's result frames to runs, and from a fused run back to one."""

from collections.abc import Sequence

import pandas as pd

from fair_fusion.data.run import Run
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.containers.listed import warn_of_rising_scores
from fair_fusion.io.runs import read_run


def as_run(results: pd.DataFrame, name: str, order: str | None) -> Run:
    """Scores order it, and tied ones keep the order of their ranks, or else of their rows."""
    if results.empty:
        return Run(name)
    run = results.filter(["qid", "docno", "score", "rank"]).reset_index(drop=True)
    has_ranks = "rank" in run and not run["rank"].isna().any()
    if not has_ranks:
        run["rank"] = run.index
    if order in (None, "score"):
        run["score"] = pd.to_numeric(run["score"], errors="coerce")
        if order is None and has_ranks and _scores_rise_with_ranks(run):
            warn_of_rising_scores(name)
        run = run.sort_values(["score", "rank"], ascending=[False, True], kind="stable")
        run["rank"] = range(len(run))
        order = "rank"
    return read_run(run.sort_index(), name, order)


def _scores_rise_with_ranks(run: pd.DataFrame) -> bool:
    in_order = run.sort_values(["rank", "score"], ascending=[True, False])
    steps = in_order.groupby("qid")["score"].diff()
    return bool((steps > 0).any() and not (steps < 0).any())


def no_results(inp: pd.DataFrame, results: Sequence[pd.DataFrame]) -> pd.DataFrame:
    of_query, of_doc = _columns(inp, results)
    columns = [*of_query, *of_doc, "score", "rank"]
    return pd.DataFrame(columns=columns).astype({"score": float, "rank": int})


def with_their_columns(
    run: pd.DataFrame, inp: pd.DataFrame, results: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """The fused run in the order of the topics, with their columns and the documents'."""
    of_query, of_doc = _columns(inp, results)
    fused = run.rename(columns={"query_id": "qid", "doc_id": "docno"})
    fused["rank"] -= 1
    queries = _with_text_ids(inp[of_query]).drop_duplicates("qid")
    found = [result[["qid", *of_doc]] for result in results if not result.empty]
    docs = _with_text_ids(pd.concat(found)).drop_duplicates(["qid", "docno"])
    joined = queries.merge(fused, on="qid").merge(docs, on=["qid", "docno"], how="left")
    return joined[[*of_query, *of_doc, "score", "rank"]]


def _columns(inp: pd.DataFrame, results: Sequence[pd.DataFrame]) -> tuple[list[str], list[str]]:
    """Those of the query, and those of a document that all the results share."""
    import pyterrier as pt

    of_query = []
    for name in inp.columns:
        # PyTerrier takes any column that starts with q for the query's, even a document's quality.
        is_sure = "docno" not in inp or name.startswith(("query", "stashed_results"))
        if name == "qid" or (name in pt.model.query_columns(inp) and is_sure):
            of_query.append(name)
    of_doc = []
    for name in results[0].columns:
        if name not in [*of_query, "score", "rank"] and all(name in each for each in results):
            of_doc.append(name)
    return of_query, of_doc


def _with_text_ids(frame: pd.DataFrame) -> pd.DataFrame:
    ids = {name: frame[name].map(as_text) for name in ("qid", "docno") if name in frame}
    return frame.assign(**ids)

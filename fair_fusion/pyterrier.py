"""Fair fusion as a PyTerrier transformer. It needs no Java."""

from typing import Any

import pandas as pd

from fair_fusion.api.frames import run_frame
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.solving import check_methods
from fair_fusion.engine.workers import check_resources
from fair_fusion.io.cells import as_text
from fair_fusion.io.groups import StandingLabels, check_label_options, load_labels
from fair_fusion.io.runs import read_run
from fair_fusion.queries.run import Run
from fair_fusion.queries.settings import check_settings

try:
    import pyterrier as pt
except ImportError as error:
    raise ImportError("FairFusion needs PyTerrier: install the extra 'pyterrier'") from error

__all__ = ["FairFusion"]


class FairFusion(pt.Transformer):  # type: ignore[misc]
    """Runs each transformer on the input and fuses their results, with the options of `fuse`.

    With no transformers it re-ranks its input: `bm25 >> FairFusion(groups=labels)`. The output has
    the query's columns, the document columns that all the results share, and ranks from 0.

    >>> results = pd.DataFrame({"qid": "1", "docno": ["a", "b", "c"], "score": [3.0, 2.0, 1.0]})
    >>> fair = FairFusion(groups={"a": "x", "b": "x", "c": "y"}, k=2, target="equal")
    >>> fair(results)["docno"].tolist()
    ['a', 'c', 'b']
    """

    def __init__(self, *transformers: Any, method: str = "exact", **options: Any) -> None:
        self.transformers = list(transformers)
        self.method = method
        self._settings = check_settings(options)
        self._resources = check_resources(options)
        check_methods([method], self._settings, has_model=False)
        self._settings.weights.of(len(transformers) or 1)
        groups = options.get("groups")
        # Read once: a generator can be read only once, and a file may be large.
        self._labels = None if groups is None else StandingLabels(groups, self._settings)
        check_label_options(groups, self._settings)

    def transform(self, inp: pd.DataFrame) -> pd.DataFrame:
        pt.validate.columns(inp, includes=["qid"], context=self)
        results = [transformer(inp) for transformer in self.transformers] or [inp]
        for result in results:
            pt.validate.result_frame(result, extra_columns=["score"], context=self)
        of_query = [name for name in inp.columns if name in pt.model.query_columns(inp)]
        of_query = [name for name in of_query if name == "qid" or _per_query(inp, name)]
        of_doc = [
            name
            for name in results[0].columns
            if name not in [*of_query, "score", "rank"] and all(name in r for r in results)
        ]
        columns = [*of_query, *of_doc, "score", "rank"]
        if all(result.empty for result in results):
            return pd.DataFrame(columns=columns).astype({"score": float, "rank": int})

        fused = self._fuse(results).rename(columns={"query_id": "qid", "doc_id": "docno"})
        fused["rank"] -= 1
        queries = _with_text_ids(inp[of_query]).drop_duplicates("qid")
        docs = _with_text_ids(pd.concat([r[["qid", *of_doc]] for r in results if not r.empty]))
        joined = queries.merge(fused, on="qid").merge(
            docs.drop_duplicates(["qid", "docno"]), on=["qid", "docno"], how="left"
        )
        return joined[columns]

    def _fuse(self, results: list[pd.DataFrame]) -> pd.DataFrame:
        settings = self._settings
        runs = [
            Run(f"transformer {n}")
            if result.empty
            else read_run(
                result.filter(["qid", "docno", "score", "rank"]),
                f"transformer {n}",
                next(iter(settings.order), None),
            )
            for n, result in enumerate(results, 1)
        ]
        labels = load_labels(self._labels, settings, runs)
        job = Job(runs, labels, settings, self._resources, [self.method])
        return run_frame(job.run(Pipeline(job.targets, (self.method,))))

    def transform_inputs(self) -> list[list[str]]:
        if not self.transformers:
            return [["qid", "docno", "score"]]
        modes = (pt.inspect.transformer_inputs(t, strict=False) or [[]] for t in self.transformers)
        return [list(dict.fromkeys(["qid", *(name for own in modes for name in own[0])]))]

    def subtransformers(self) -> dict[str, Any]:
        return {"transformers": self.transformers} if self.transformers else {}

    def __repr__(self) -> str:
        settings = f"k={list(self._settings.cutoffs)}, method={self.method!r}"
        return f"FairFusion({', '.join([*map(repr, self.transformers), settings])})"


def _per_query(frame: pd.DataFrame, name: str) -> bool:
    """PyTerrier takes any column that starts with q for the query's, even a document's quality."""
    return "docno" not in frame or name.startswith(("query", "stashed_results"))


def _with_text_ids(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(
        **{name: frame[name].map(as_text) for name in ("qid", "docno") if name in frame}
    )

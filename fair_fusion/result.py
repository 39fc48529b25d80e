"""What `fuse`, `audit` and `aggregate` return."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from fair_fusion.evaluation import Evaluation, parse_measures
from fair_fusion.io.output import DEFAULT_TAG, check_outputs, check_tag, run_lines, write_all
from fair_fusion.report import render_report, report_format
from fair_fusion.report.records import flat_records, group_records, scores_of, summary_record
from fair_fusion.report.summary import summary_grid
from fair_fusion.report.tables import terminal
from fair_fusion.scoring import Findings
from fair_fusion.settings import Path, Source

if TYPE_CHECKING:  # the command never needs pandas, and starts sooner without it
    import pandas as pd

Item = TypeVar("Item")


def frame(data: Any, columns: list[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(data, columns=columns)


class _Report:
    def __init__(self, findings: Findings, sources: list[str]) -> None:
        self._findings = findings
        self._sources = sources

    @cached_property
    def queries(self) -> "pd.DataFrame":
        """One row per query: the fields of the JSON report, and a column for each measure."""
        return frame(flat_records(self._findings))

    @cached_property
    def groups(self) -> "pd.DataFrame":
        """One row per query, cutoff and group: its count, and the min and max asked for."""
        rows = [
            run | {"query_id": score.query_id} | group
            for run, score in scores_of(self._findings)
            for group in group_records(self._findings, score)
        ]
        columns = ["query_id", "k", "attribute", "group", "count", "min", "max"]
        return frame(rows, columns if self._findings.method else ["run", *columns])

    @property
    def summary(self) -> dict[str, Any]:
        """The JSON report's `summary`."""
        return summary_record(self._findings)

    @property
    def fair(self) -> bool:
        """Whether every query meets the bounds that were asked for."""
        return all(score.fair for _, score in scores_of(self._findings))

    def write_report(self, path: Path) -> None:
        """Write the per-query report, as .json, .csv, .tsv or .html."""
        path = os.fspath(path)
        report_format(path)
        check_outputs([path], self._sources)
        write_all({path: render_report(self._findings, path)})

    def __repr__(self) -> str:
        return terminal(summary_grid(self._findings)).rstrip()


class Audit(_Report):
    """How fair some runs are. Its frames have a `run` column; printing it shows the summary."""


class Fusion(_Report):
    """A fused run, with the cost and fairness of each query. Printing it shows the summary."""

    def __init__(self, findings: Findings, sources: list[str], tag: str = DEFAULT_TAG) -> None:
        super().__init__(findings, sources)
        self._tag = tag

    @cached_property
    def run(self) -> "pd.DataFrame":
        """Columns query_id, doc_id, rank (from 1) and score. ir-measures takes it as it is."""
        scores = self._findings.subjects[0].queries
        lengths = [len(score.ranking) for score in scores]
        ranks = np.concatenate([np.arange(1, length + 1) for length in lengths])
        return frame(
            {
                "query_id": np.repeat(np.array([s.query_id for s in scores], object), lengths),
                "doc_id": [doc for score in scores for doc in score.docs],
                "rank": ranks,
                "score": np.repeat(lengths, lengths) + 1.0 - ranks,
            }
        )

    def evaluate(self, qrels: Source = None, measures: Any = None) -> dict[str, float]:
        """Mean values by name: nDCG@10, P@10, AP and RR, unless `measures` names others.

        >>> import fair_fusion as ff
        >>> ff.fuse([{"q": {"a": 2.0, "b": 1.0}}]).evaluate({"q": {"b": 1}}, ["RR"])
        {'RR': 0.5}
        """
        parsed = parse_measures(measures, qrels is not None)
        return (
            Evaluation(self._findings.batch, qrels, parsed).of(self._findings.subjects[0]).measures
        )

    def write(self, path: Path, tag: str | None = None) -> None:
        """Write a TREC run; a name that ends in .gz compresses it."""
        path, tag = os.fspath(path), self._tag if tag is None else tag
        check_tag(tag)
        check_outputs([path], self._sources)
        write_all({path: fused_lines(self._findings, tag)})


def fused_lines(findings: Findings, tag: str) -> Iterator[str]:
    return run_lines(((score.query_id, score.docs) for _, score in scores_of(findings)), tag)


@dataclass(frozen=True)
class Aggregate(Generic[Item]):
    """The consensus of some ranked lists."""

    ranking: list[Item]
    footrule: float
    """A whole number unless a weight is fractional."""
    fair: bool
    """Whether it meets the bounds that were asked for."""
    optimal: bool | None
    """Whether `footrule` equals `lower_bound`. Both are None if the method proves nothing."""
    lower_bound: float | None
    relaxed: bool
    """Whether no ranking could meet the bounds, so that they were widened."""

"""What `fuse` and `audit` return."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fair_fusion.api.frames import documents_frame, frame, run_frame, table_frame
from fair_fusion.api.preparing import load_qrels
from fair_fusion.engine.pipeline import Extras
from fair_fusion.engine.results import Results
from fair_fusion.engine.running import run_again
from fair_fusion.errors import InputError, collected_warnings
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.io.files.output import check_outputs, write_all
from fair_fusion.io.writing import (
    arrow_run,
    check_holds_samples,
    check_tag,
    render_run,
    warn_of_misleading_name,
)
from fair_fusion.options.types import Path, Source
from fair_fusion.report import formats, records, tables
from fair_fusion.report.by_query import flat
from fair_fusion.report.page.html import notebook_tables
from fair_fusion.report.summary import flat_runs, summary_grids

if TYPE_CHECKING:
    import pandas as pd


class _Report:
    def __init__(self, results: Results) -> None:
        results.job.forget_cluster()
        self._results = results
        self._fullest = results
        self._provenance = results.job.provenance

    @cached_property
    def queries(self) -> "pd.DataFrame":
        """One row per query: the fields of the JSON report, and a column for each measure."""
        results = self._results
        return table_frame([flat(tables.queries(results, run)) for run in results.evaluated])

    @cached_property
    def groups(self) -> "pd.DataFrame":
        """One row per query, cutoff and group: its count and limits, its due and its exposure."""
        return table_frame([tables.groups(run, run.queries) for run in self._results.evaluated])

    @property
    def summary(self) -> dict[str, Any]:
        """The JSON report's `summary`."""
        return records.summary_record(self._explained())

    @property
    def fair(self) -> bool:
        """Whether all the bounds that were asked for are met: in every query, overall, or both."""
        return self._results.fair

    @property
    def _can_fail(self) -> bool:
        """Whether any ranking would have broken a bound that was asked for."""
        return any(each.fair or each.unfair for each in self._results.outcomes.values())

    @property
    def warnings(self) -> list[str]:
        """The text of each warning that was given."""
        return list(self._provenance.warnings)

    @property
    def readings(self) -> list[dict[str, Any]]:
        """How each input was read: the JSON report's `settings.files`."""
        return list(records.settings_record(self._results)["files"])

    def format(self, style: str = "table", verbose: bool = False) -> str:
        """The summary as table, markdown, latex, csv or json. `verbose` adds the definitions."""
        return formats.by_run(self._results, verbose).text(style)

    def write_report(self, path: Path) -> None:
        """Write the per-query report, as .json, .csv, .tsv or .html, or its summary as .tex."""
        path = os.fspath(path)
        extras = formats.extras_for([path])
        check_outputs([path], self._provenance.paths)
        write_all({path: formats.by_query(self._explained(extras)).file(path)})

    def _explained(self, wanted: Extras = ()) -> Results:
        """With the ranking without bounds, and the extras. Both wait until they are wanted."""
        results = self._fullest
        roles = results.pipeline.roles
        extras = wanted or results.pipeline.extras
        if results.bounded and results.first.method and not results.unbounded:
            roles += ("unbounded",)
        if (roles, extras) != (results.pipeline.roles, results.pipeline.extras):
            with collected_warnings(quiet=True):  # they were given the first time
                self._fullest = run_again(
                    results, results.measures, results.qrels, roles=roles, extras=extras
                )
        return self._fullest

    def __repr__(self) -> str:
        return self.format().rstrip()

    def _repr_html_(self) -> str:
        return notebook_tables(summary_grids(self._results), self.warnings)


class Audit(_Report):
    """How fair some runs are. Its frames have a `run` column; printing it shows the summary."""

    @cached_property
    def table(self) -> "pd.DataFrame":
        """One row per audited run: its totals, and each measure tested against the first run's."""
        return frame(flat_runs(self._results))


class Fusion(_Report):
    """A fused run, with the cost and fairness of each query. Printing it shows the summary."""

    @cached_property
    def run(self) -> "pd.DataFrame":
        """Columns query_id, doc_id, rank (from 1) and score. ir-measures takes it as it is.

        With several rankings per query it has a column `sample` too, which measures such as nDCG
        ignore. Use `evaluate` for those.
        """
        return run_frame(self._results)

    @cached_property
    def documents(self) -> "pd.DataFrame":
        """Each query's top k, and what the bounds displaced from it.

        Columns query_id, doc_id, groups, rank, unbounded_rank, under each input's name the rank
        there, the reason why it moved, and its grade in the qrels. A rank is missing where that
        list lacks the document, and a grade where it was not judged.
        """
        return documents_frame(self._explained(("documents",)))

    def to_arrow(self) -> Any:
        """The run as a pyarrow Table that joins back to the first input as it is.

        The ids have that input's column names and types. `rank` and `score` follow.

        >>> import fair_fusion as ff, pyarrow as pa
        >>> scores = pa.table({"user_id": [1, 1], "item_id": [7, 8], "score": [0.1, 0.9]})
        >>> ff.fuse(scores).to_arrow().to_pylist()[0]
        {'user_id': 1, 'item_id': 8, 'rank': 1, 'score': 2.0}
        """
        return arrow_run(self._results.ranked(self._results.first), self._results.job.id_fields)

    def to_dict(self) -> dict[str, dict[str, float]]:
        """The run as `{query: {doc: score}}`, for ranx, BEIR and pytrec_eval.

        >>> import fair_fusion as ff
        >>> ff.fuse([{"q": {"a": 0.2, "b": 0.7}}]).to_dict()
        {'q': {'b': 2.0, 'a': 1.0}}
        """
        if self._results.settings.repeats > 1:
            raise InputError("a dict holds one ranking per query. With `repeats`, use `run`")
        shards = self._results.ranked(self._results.first)
        return {query_id: scores for ranked in shards for query_id, scores in ranked.scored()}

    def evaluate(self, qrels: Source = None, measures: Any = None) -> dict[str, float]:
        """Mean values by name: nDCG@10, P@10, AP and RR, unless `measures` names others.

        >>> import fair_fusion as ff
        >>> ff.fuse([{"q": {"a": 2.0, "b": 1.0}}]).evaluate({"q": {"b": 1}}, ["RR"])
        {'RR': 0.5}
        """
        measures = parse_measures(measures, has_qrels=qrels is not None)
        judgements = load_qrels(qrels, self._results.settings)
        evaluated = run_again(self._results, measures, judgements, roles=("fused",), extras=())
        return evaluated.first.means

    def write(self, path: Path, tag: str | None = None) -> None:
        """Write a TREC run, or the format that a name ending in .json or .parquet asks for."""
        path = os.fspath(path)
        if tag is None:
            tag = str(self._provenance.tag)
        check_tag(tag)
        check_holds_samples(path, self._results.settings.repeats)
        warn_of_misleading_name(path)
        check_outputs([path], self._provenance.paths)
        rankings = self._results.ranked(self._results.first)
        write_all({path: render_run(rankings, path, tag)})

"""`compare`, and what it returns."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

from fair_fusion.api import loading
from fair_fusion.api.frames import frame
from fair_fusion.api.model import check_can_learn, load_model, rankers_for
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.results import Results
from fair_fusion.engine.solving import check_methods
from fair_fusion.engine.workers import check_resources
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.evaluation.own_measures import AWRF, Fair
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.files.output import check_outputs, write_all
from fair_fusion.io.runs import name_runs
from fair_fusion.methods import Method, method_of
from fair_fusion.options import entry_points
from fair_fusion.options.settings import check_settings
from fair_fusion.options.types import (
    Path,
    Table,
)
from fair_fusion.options.values import listed
from fair_fusion.report import formats
from fair_fusion.report.comparison import Compared, Scale, compared, flat_rows
from fair_fusion.report.comparison_text import comparison_grid
from fair_fusion.report.html import notebook_tables

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_METHODS = tuple(map(method_of, ["exact", "approx", "bfi", "kt", "rrf-fair", "rrf"]))
LEARNED_METHODS = tuple(map(method_of, ["learned-fair", "learned"]))


class Comparison:
    """One row per method and slack. Printing it shows the table."""

    def __init__(self, record: Compared, sources: list[str]) -> None:
        self._record = record
        self._sources = sources

    @cached_property
    def table(self) -> "pd.DataFrame":
        """Each measure with its `p` and `p_holm`; footrule, kendall, fair_queries and seconds."""
        return frame(flat_rows(self._record))

    @property
    def warnings(self) -> list[str]:
        """The text of each warning that was given."""
        return list(self._record.warnings)

    def format(self, style: str = "table") -> str:
        """As table, markdown, latex, csv or json."""
        return formats.by_method(self._record).text(style)

    def write_report(self, path: Path) -> None:
        """Write the table as .json, .csv or .tsv, or as .html with plots."""
        (path,) = loading.report_paths(os.fspath(path))
        check_outputs([path], self._sources)
        write_all({path: formats.by_method(self._record).file(path)})

    def __repr__(self) -> str:
        return self.format().rstrip()

    def _repr_html_(self) -> str:
        return notebook_tables([comparison_grid(self._record)], self.warnings)


@entry_points.spelt_out()
def compare(runs: Table, **options: Unpack[entry_points.CompareOptions]) -> Comparison:
    """Fuse with several methods, and test each one's measures against the first's.

    Args:
        runs: A list of runs, one run, or a dict from names to runs, as in `fuse`.
        report: Where to write the table: .json, .csv or .tsv, or .html with plots.

    >>> run = {"q1": {"a": 3.0, "b": 2.0, "c": 1.0}}
    >>> result = compare([run], method=["exact", "rrf"], groups={"a": "x", "b": "x", "c": "y"},
    ...                  k=2, target="equal")
    >>> result.table[["method", "footrule", "kendall", "fair_queries"]].values.tolist()
    [['exact', 2, 1, 1], ['rrf', 0, 0, 0]]
    """
    qrels = options["qrels"]
    model = options["model"]
    with loading.provenance(with_digests=True) as provenance:  # its JSON may be printed
        given_slacks = listed(options["slack"]) or [0]
        by_slack = [check_settings({**options, "slack": each}) for each in given_slacks]
        slacks = list(dict.fromkeys(settings.slack for settings in by_slack))
        settings = replace(by_slack[0], slack=max(slacks))  # any slack needs labels
        resources = check_resources(options)
        chosen = tuple(dict.fromkeys(map(method_of, listed(options["method"]))))
        learned = LEARNED_METHODS if model is not None else ()
        general = [method for method in DEFAULT_METHODS + learned if method.general]
        check_methods(chosen or general, settings, has_model=model is not None)
        check_can_learn(chosen, model, qrels)
        measures = parse_measures(options["measures"], has_qrels=qrels is not None)
        inputs = name_runs(runs)
        sources = loading.input_paths(inputs, options)
        reports = loading.report_paths(options["report"])
        check_outputs(reports, sources)

        fitted = load_model(model)
        job, judgements = loading.load_job(
            inputs, options, settings, resources, chosen or DEFAULT_METHODS, measures=measures
        )
        every_targets = [job.targets.with_slack(each) for each in slacks]
        methods = chosen or _default_methods(job, every_targets) + learned
        rankers = rankers_for(job, methods, fitted, judgements)
        scale = None
        every_measure = measures
        if job.targets.grouping.attributes:
            awrf = AWRF @ settings.cutoffs
            fair = Fair(slack=str(min(slacks)))
            scale = Scale(str(awrf), str(fair))
            every_measure = list(dict.fromkeys([*measures, awrf, fair]))

        results: list[Results] = []
        for targets in every_targets:
            pipeline = Pipeline(targets, methods, rankers, score_inputs=not results, kendall=True)
            results.append(job.run(pipeline, every_measure, judgements))
            provenance.attach(results[-1])

    record = compared(results, list(map(str, measures)), scale)
    write_all({path: formats.by_method(record).file(path) for path in reports})
    return Comparison(record, sources)


def _default_methods(job: Job, every_targets: Sequence[Targets]) -> tuple[Method, ...]:
    general = tuple(method for method in DEFAULT_METHODS if method.general)
    if job.targets.settings.holds_overall:
        return general
    for targets in every_targets:
        pipeline = Pipeline(targets, ())
        if not pipeline.is_simple(map(pipeline.prepare, job.shards.lists())):
            return general
    return DEFAULT_METHODS

"""`compare`, and what it returns."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fair_fusion.api.frames import documents_frame, frame, stacked, table_frame
from fair_fusion.api.preparing import Setup, prepare, recording
from fair_fusion.engine import running
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import Pipeline, Role
from fair_fusion.engine.solving import refused_by
from fair_fusion.engine.sweep import Combination, Row, combinations, rows_of
from fair_fusion.errors import collected_warnings, option, unknown
from fair_fusion.io.files.output import check_outputs, write_all
from fair_fusion.io.runs import name_runs
from fair_fusion.methods import Method
from fair_fusion.methods.learning.model import Rankers
from fair_fusion.methods.own import method_of
from fair_fusion.options import entry_points
from fair_fusion.options.types import Path, Table
from fair_fusion.options.values import listed
from fair_fusion.report import formats
from fair_fusion.report.comparison import (
    Compared,
    Fused,
    common_measures,
    compared,
    flat_rows,
    query_table,
)
from fair_fusion.report.comparison_text import comparison_grid
from fair_fusion.report.page.html import notebook_tables
from fair_fusion.report.run_table import without_endings

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_METHODS = tuple(map(method_of, ["exact", "approx", "bfi", "kt", "rrf-fair", "rrf"]))
LEARNED_METHODS = tuple(map(method_of, ["learned-fair", "learned"]))


class Comparison:
    """One row per method and settings. Printing it shows the table."""

    def __init__(self, record: Compared, sources: list[str]) -> None:
        self._record = record
        self._sources = sources
        for each in record.fused:
            each.results.job.forget_cluster()

    @cached_property
    def table(self) -> "pd.DataFrame":
        """Each measure with its tests against the baseline, the cost, and the verdicts.

        `run` is the row's name. Each swept option has a column, empty where it does not bear.
        """
        return frame(flat_rows(self._record))

    @cached_property
    def queries(self) -> "pd.DataFrame":
        """For each row of `table`, a row per query as in `Fusion.queries`."""
        return self._by_row(lambda each: table_frame([query_table(self._record, each)]))

    @cached_property
    def documents(self) -> "pd.DataFrame":
        """For each row of `table`, its tops and what they lost, as in `Fusion.documents`."""
        with collected_warnings(quiet=True):  # they were given the first time
            return self._by_row(
                lambda each: documents_frame(running.explain(each.results, each.run))
            )

    def _by_row(self, frame_of: Callable[[Fused], "pd.DataFrame"]) -> "pd.DataFrame":
        keys = frame(flat_rows(self._record))[["method", "run", *self._record.swept]]
        return stacked(keys, list(map(frame_of, self._record.fused)))

    @property
    def warnings(self) -> list[str]:
        """The text of each warning that was given."""
        return list(self._record.about["warnings"])

    def format(self, style: str = "table", verbose: bool = False) -> str:
        """As table, markdown, latex, csv or json. `verbose` adds columns to the first two."""
        return formats.by_method(self._record, verbose).text(style)

    def write_report(self, path: Path) -> None:
        """The table as .json, .csv, .tsv, .tex or .html, or its figure as .pdf, .svg or .png."""
        path = os.fspath(path)
        formats.report_format(path, with_figures=True)
        check_outputs([path], self._sources)
        write_all({path: formats.by_method(self._record).file(path)})

    def __repr__(self) -> str:
        return self.format().rstrip()

    def _repr_html_(self) -> str:
        return notebook_tables([comparison_grid(self._record, verbose=True)], self.warnings)


@entry_points.spelt_out("compare")
def compare(runs: Table, **keywords: Any) -> Comparison:
    """Fuse with several methods, and test each one's measures against a baseline's.

    Args:
        runs: A list of runs, one run, or a dict from names to runs, as in `fuse`.
        method: The methods. By default exact, approx, bfi, kt, rrf-fair and rrf, less those that
            cannot take the bounds, and with a model also learned-fair and learned.
        report: Where to write the table (.json, .csv, .tsv, .tex or .html), or a figure of
            relevance against fairness (.pdf, .svg or .png).

    >>> run = {"q1": {"a": 3.0, "b": 2.0, "c": 1.0}}
    >>> result = compare([run], method=["exact", "rrf"], groups={"a": "x", "b": "x", "c": "y"},
    ...                  k=2, target="equal")
    >>> result.table[["method", "footrule", "kendall", "fair_queries"]].values.tolist()
    [['exact', 2, 1, 1], ['rrf', 0, 0, 0]]
    """
    with recording(keywords, with_digests=True) as provenance:  # its JSON may be printed
        chosen = _named_apart(list(map(method_of, dict.fromkeys(listed(keywords["method"])))))
        learned = LEARNED_METHODS if keywords["model"] is not None else ()
        general = [method for method in DEFAULT_METHODS + learned if method.general]
        options, sweep = combinations(keywords)
        every = [each.settings for each in sweep]
        setup = prepare(options, chosen or general, every)
        setup = replace(setup, chosen=chosen or DEFAULT_METHODS + learned)
        job = setup.load(name_runs(runs), provenance)
        jobs = [setup.under(job, settings) for settings in every]

        methods = setup.methods
        if not chosen and not all(map(_is_simple, jobs)):
            methods = tuple(method for method in methods if method.general)
        rows = rows_of(methods, sweep)
        baseline = _baseline(options.baseline, rows, job.names["input"])
        measures = list(setup.measures)
        if job.targets.grouping.attributes:
            measures = list(dict.fromkeys(measures + common_measures(rows)))

        fused = _fuse_rows(setup, rows, zip(sweep, jobs, strict=True), measures)

    record = compared(fused, setup.measures, baseline, options.test)
    write_all({path: formats.by_method(record).file(path) for path in options.report})
    return Comparison(record, provenance.paths)


def _fuse_rows(
    setup: Setup, rows: Sequence[Row], jobs: Iterable[tuple[Combination, Job]], measures: list[Any]
) -> list[Fused]:
    """In the order of the rows. Those of one combination share a pass over the runs."""
    fused: dict[int, Fused] = {}
    rankers_by_depth: dict[int | None, Rankers | None] = {}
    for combination, job in jobs:
        places = [place for place, row in enumerate(rows) if row.combination is combination]
        if not places:
            continue
        depth = combination.settings.input_depth
        if depth not in rankers_by_depth:
            rankers_by_depth[depth] = setup.rankers(job)
        methods = tuple(rows[place].method for place in places)
        roles: tuple[Role, ...] = ("fused",) if fused else ("fused", "input")
        pipeline = Pipeline(
            job.targets, methods, rankers_by_depth[depth], roles, extras=("kendall",)
        )
        results = running.run(job, pipeline, measures)
        for place, run in zip(places, results.evaluated, strict=True):
            fused[place] = Fused(rows[place], results, run)
    return [fused[place] for place in range(len(rows))]


def _named_apart(methods: Sequence[Method]) -> tuple[Method, ...]:
    """Two lambdas have the same name."""
    names = [method.name for method in methods]
    return tuple(
        replace(method, name=f"{method} ({number})") if names.count(method.name) > 1 else method
        for number, method in enumerate(methods, 1)
    )


def _baseline(given: str | None, rows: Sequence[Row], inputs: Sequence[str]) -> int:
    """Its place among the rows and then the inputs. A row's name may be cut short at a comma."""
    if given is None:
        return 0
    for place, row in enumerate(rows):
        if row.name == given or row.name.startswith(f"{given}, "):
            return place
    for place, names in enumerate(zip(inputs, without_endings(inputs), strict=True), len(rows)):
        if given in names:
            return place
    raise unknown(option("baseline"), given, dict.fromkeys([*(row.name for row in rows), *inputs]))


def _is_simple(job: Job) -> bool:
    """Whether all the default methods can take these bounds."""
    if any(refused_by(method, job.targets.settings) for method in DEFAULT_METHODS):
        return False
    pipeline = Pipeline(job.targets, ())
    return pipeline.is_simple(map(pipeline.prepare, job.shards.lists()))

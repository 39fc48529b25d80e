"""`compare`, and what it returns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

from fair_fusion.api.frames import frame
from fair_fusion.api.preparing import prepare, recording
from fair_fusion.engine import running
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import Pipeline, Role
from fair_fusion.engine.results import Results
from fair_fusion.engine.solving import refused_by
from fair_fusion.errors import option, unknown, warn
from fair_fusion.fairness.promises import bears_on
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.files.output import check_outputs, write_all
from fair_fusion.io.runs import name_runs
from fair_fusion.methods import Method
from fair_fusion.methods.own import method_of
from fair_fusion.options import entry_points
from fair_fusion.options.options import Options, check_options
from fair_fusion.options.settings import Settings, check_settings
from fair_fusion.options.types import Path, Table
from fair_fusion.options.values import listed
from fair_fusion.report import formats
from fair_fusion.report.comparison import Compared, common_measures, compared, flat_rows, row_names
from fair_fusion.report.comparison_text import comparison_grid
from fair_fusion.report.page.html import notebook_tables
from fair_fusion.report.run_table import without_endings

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_METHODS = tuple(map(method_of, ["exact", "approx", "bfi", "kt", "rrf-fair", "rrf"]))
LEARNED_METHODS = tuple(map(method_of, ["learned-fair", "learned"]))
_BY_PROMISE = "slack", "tolerance", "repeats"  # the options that only some promises take


class Comparison:
    """One row per method and settings. Printing it shows the table."""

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
        return list(self._record.about["warnings"])

    def format(self, style: str = "table") -> str:
        """As table, markdown, latex, csv or json."""
        return formats.by_method(self._record).text(style)

    def write_report(self, path: Path) -> None:
        """Write the table as .json, .csv, .tsv or .html, or its figure as .pdf, .svg or .png."""
        path = os.fspath(path)
        formats.report_format(path, with_figures=True)
        check_outputs([path], self._sources)
        write_all({path: formats.by_method(self._record).file(path)})

    def __repr__(self) -> str:
        return self.format().rstrip()

    def _repr_html_(self) -> str:
        return notebook_tables([comparison_grid(self._record)], self.warnings)


@entry_points.spelt_out("compare")
def compare(runs: Table, **keywords: Any) -> Comparison:
    """Fuse with several methods, and test each one's measures against a baseline's.

    Args:
        runs: A list of runs, one run, or a dict from names to runs, as in `fuse`.
        method: The methods. By default exact, approx, bfi, kt, rrf-fair and rrf, less those that
            cannot take the bounds, and with a model also learned-fair and learned.
        report: Where to write the table (.json, .csv, .tsv or .html), or a figure of relevance
            against fairness (.pdf, .svg or .png).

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
        sweep = _sweep(keywords)
        # A method must take the easiest of the settings. If any need labels, the hardest do.
        by_ease = sorted(sweep, key=lambda each: (bears_on("tolerance", each), each.slack))
        setup = prepare(by_ease[0], chosen or general, with_figures=True)
        setup = replace(setup, options=by_ease[-1], chosen=chosen or DEFAULT_METHODS + learned)
        job = setup.load(name_runs(runs), provenance)

        every_targets = [
            job.targets.under(**{name: getattr(options, name) for name in ("scope", *_BY_PROMISE)})
            for options in sweep
        ]
        methods = setup.methods
        if not chosen and not all(_is_simple(job, targets) for targets in every_targets):
            methods = tuple(method for method in methods if method.general)
        baseline = _baseline(setup.options.baseline, methods, sweep, job.names["input"])
        rankers = setup.rankers(job)
        measures = list(setup.measures)
        if job.targets.grouping.attributes:
            measures = list(dict.fromkeys(measures + common_measures(sweep)))

        results: list[Results] = []
        for targets in every_targets:
            if able := tuple(each for each in methods if not refused_by(each, targets.settings)):
                roles: tuple[Role, ...] = ("fused",) if results else ("fused", "input")
                pipeline = Pipeline(targets, able, rankers, roles, extras=("kendall",))
                results.append(running.run(job, pipeline, measures))

    record = compared(results, methods, setup.measures, baseline, setup.options.test)
    write_all({path: formats.by_method(record).file(path) for path in setup.options.report})
    return Comparison(record, provenance.paths)


def _sweep(keywords: Mapping[str, Any]) -> list[Options]:
    """Each scope, with every value of the options that bear on it."""
    given = {name: listed(keywords[name]) or [None] for name in ("scope", *_BY_PROMISE)}
    idle = {"slack": 0, "tolerance": given["tolerance"][0], "repeats": 1}
    scopes = [check_settings({**keywords, **idle, "scope": each}) for each in given["scope"]]
    unused = [name for name in _BY_PROMISE if not any(bears_on(name, each) for each in scopes)]
    if "tolerance" in unused and len(given["tolerance"]) > 1:
        warn(f"only the first {option('tolerance')} was used: add {option('scope', 'overall')}")
        given["tolerance"] = given["tolerance"][:1]
    sweep = {}
    for settings in scopes:
        # An option that no scope takes is passed on, to be refused.
        values = [
            given[name] if bears_on(name, settings) or name in unused else [idle[name]]
            for name in _BY_PROMISE
        ]
        for combination in product(*values):
            changes = dict(zip(_BY_PROMISE, combination, strict=True), scope=settings.scope)
            options = check_options({**keywords, **changes})
            sweep[options.scope, options.slack, options.tolerance] = options
    return list(sweep.values())


def _named_apart(methods: Sequence[Method]) -> tuple[Method, ...]:
    """Two lambdas have the same name."""
    names = [method.name for method in methods]
    return tuple(
        replace(method, name=f"{method} ({number})") if names.count(method.name) > 1 else method
        for number, method in enumerate(methods, 1)
    )


def _baseline(
    given: str | None, methods: Sequence[Method], sweep: Sequence[Settings], inputs: Sequence[str]
) -> int:
    """Its place among the rows, which may each be called by several names."""
    rows = []
    for method, settings in product(methods, sweep):
        if not refused_by(method, settings):
            row = row_names(method, settings, sweep)
            rows.append([row["_name"], row["_series"], method.name])
    rows += [[name, short] for name, short in zip(inputs, without_endings(inputs), strict=True)]
    for place, names in enumerate(rows):
        if given is None or given in names:
            return place
    raise unknown(option("baseline"), given, dict.fromkeys(names[0] for names in rows))


def _is_simple(job: Job, targets: Targets) -> bool:
    """Whether all the default methods can take these bounds."""
    if any(refused_by(method, targets.settings) for method in DEFAULT_METHODS):
        return False
    pipeline = Pipeline(targets, ())
    return pipeline.is_simple(map(pipeline.prepare, job.shards.lists()))

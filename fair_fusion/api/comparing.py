"""`compare`, and what it returns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

from fair_fusion.api import loading
from fair_fusion.api.frames import frame
from fair_fusion.api.model import check_can_learn, load_model, rankers_for
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.engine.results import Results
from fair_fusion.engine.solving import check_methods
from fair_fusion.engine.workers import check_resources
from fair_fusion.errors import option, warn
from fair_fusion.evaluation.measure_names import parse_measures
from fair_fusion.evaluation.own_measures import AWRF, Fair
from fair_fusion.evaluation.significance import TESTS
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.files.output import check_outputs, write_all
from fair_fusion.io.runs import name_runs
from fair_fusion.methods import Method, method_of
from fair_fusion.methods.own import reranking
from fair_fusion.options import entry_points
from fair_fusion.options.settings import Settings, check_settings
from fair_fusion.options.types import (
    Path,
    Table,
)
from fair_fusion.options.values import listed, parse_choice
from fair_fusion.report import formats
from fair_fusion.report.comparison import (
    CommonMeasures,
    Compared,
    compared,
    flat_rows,
    place_of_baseline,
    row_names,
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
        """Write the table as .json, .csv, .tsv or .html, or its figure as .pdf, .svg or .png."""
        (path,) = loading.report_paths(os.fspath(path), with_figures=True)
        check_outputs([path], self._sources)
        write_all({path: formats.by_method(self._record).file(path)})

    def __repr__(self) -> str:
        return self.format().rstrip()

    def _repr_html_(self) -> str:
        return notebook_tables([comparison_grid(self._record)], self.warnings)


@entry_points.spelt_out("compare")
def compare(runs: Table, **options: Any) -> Comparison:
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
    qrels = options["qrels"]
    model = options["model"]
    with loading.provenance(with_digests=True) as provenance:  # its JSON may be printed
        sweep = _sweep(options)
        test = parse_choice(option("test"), options["test"], list(TESTS))
        resources = check_resources(options)
        reranked = loading.runs_to_rerank(options["rerank"])
        reranks = tuple(reranking(run.name, number) for number, run in enumerate(reranked))
        chosen = _named_apart(list(map(method_of, dict.fromkeys(listed(options["method"])))))
        learned = LEARNED_METHODS if model is not None else ()
        general = [method for method in DEFAULT_METHODS + learned if method.general]
        easiest = min(sweep, key=lambda settings: settings.holds_exposure)
        check_methods(chosen or general, easiest, has_model=model is not None)
        check_can_learn(chosen, model, qrels)
        measures = parse_measures(options["measures"], has_qrels=qrels is not None)
        inputs = name_runs(runs)
        sources = loading.input_paths(inputs + reranked, options)
        reports = loading.report_paths(options["report"], with_figures=True)
        check_outputs(reports, sources)

        fitted = load_model(model)
        # If any of the settings need labels, these do.
        neediest = max(sweep, key=lambda settings: (settings.holds_exposure, settings.slack))
        job, judgements = loading.load_job(
            inputs,
            options,
            neediest,
            resources,
            chosen or DEFAULT_METHODS,
            reranked,
            measures=measures,
        )
        every_targets = [
            job.targets.under(
                scope=each.scope, slack=each.slack, tolerance=each.tolerance, repeats=each.repeats
            )
            for each in sweep
        ]
        methods = (chosen or _default_methods(job, every_targets) + learned) + reranks
        baseline = _baseline(options["baseline"], methods, sweep, job.input_names)
        rankers = rankers_for(job, methods, fitted, judgements)
        common = None
        every_measure = measures
        if job.targets.grouping.attributes:
            awrf = AWRF @ neediest.cutoffs
            slacks = [settings.slack for settings in sweep if settings.holds_per_query]
            fair = Fair(slack=str(min(slacks, default=0)))
            common = CommonMeasures(str(awrf), str(fair))
            every_measure = list(dict.fromkeys([*measures, awrf, fair]))

        results: list[Results] = []
        for targets in every_targets:
            if able := tuple(method for method in methods if _can_take(method, targets.settings)):
                pipeline = Pipeline(targets, able, rankers, score_inputs=not results, kendall=True)
                results.append(job.run(pipeline, every_measure, judgements))
                provenance.attach(results[-1])

    record = compared(results, methods, measures, common, baseline, test)
    write_all({path: formats.by_method(record).file(path) for path in reports})
    return Comparison(record, sources)


def _sweep(options: Mapping[str, Any]) -> list[Settings]:
    """Each scope, with each slack and each tolerance that bears on it, and repeats if they do."""
    scopes = listed(options["scope"]) or [None]
    slacks = listed(options["slack"]) or [None]
    tolerances = listed(options["tolerance"]) or [None]
    plain = {**options, "slack": 0, "tolerance": tolerances[0], "repeats": 1}
    by_scope = [check_settings({**plain, "scope": each}) for each in scopes]
    is_exposure_held = any(settings.holds_exposure for settings in by_scope)
    if len(tolerances) > 1 and not is_exposure_held:
        warn(f"only the first {option('tolerance')} was used: add {option('scope', 'overall')}")
    is_slack_used = any(settings.holds_per_query for settings in by_scope)
    sweep = {}
    for settings in by_scope:
        its_slacks = slacks if settings.holds_per_query or not is_slack_used else [0]
        its_tolerances = tolerances if settings.holds_exposure else tolerances[:1]
        for slack, tolerance in product(its_slacks, its_tolerances):
            changes = {"scope": settings.scope, "slack": slack, "tolerance": tolerance}
            if is_exposure_held and not settings.holds_exposure:
                changes["repeats"] = 1
            checked = check_settings({**options, **changes})
            sweep[checked.scope, checked.slack, checked.tolerance] = checked
    return list(sweep.values())


def _can_take(method: Method, settings: Settings) -> bool:
    """In a sweep over scopes, a method has no row under one that it cannot hold."""
    return method.overall or not method.fair or not settings.holds_exposure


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
    names = [
        [*row_names(method, settings, sweep), method.name]
        for method in methods
        for settings in sweep
        if _can_take(method, settings)
    ]
    names += [[name, short] for name, short in zip(inputs, without_endings(inputs), strict=True)]
    return place_of_baseline(given, names)


def _default_methods(job: Job, every_targets: Sequence[Targets]) -> tuple[Method, ...]:
    general = tuple(method for method in DEFAULT_METHODS if method.general)
    for targets in every_targets:
        if targets.settings.holds_exposure:
            return general
        pipeline = Pipeline(targets, ())
        if not pipeline.is_simple(map(pipeline.prepare, job.shards.lists())):
            return general
    return DEFAULT_METHODS

"""Methods and settings side by side as plain data, with paired tests against a baseline."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.errors import option, unknown
from fair_fusion.evaluation.significance import TESTS
from fair_fusion.methods import Method
from fair_fusion.options.settings import Settings
from fair_fusion.report.records import (
    FORMAT,
    Record,
    RunRecord,
    run_record,
    settings_record,
    unlabelled_share,
    with_tests,
)
from fair_fusion.report.run_table import flattened
from fair_fusion.report.verdicts.verdict import promises_of

_METHOD_FIELDS = (
    *("method", "measures", "p", "p_holm", "footrule", "kendall", "comparable", "queries"),
    *("fair_queries", "optimal_queries", "seconds", "slack", "unchecked_queries", "fair_overall"),
    *("worst_group", "worst_of_due", "scope", "tolerance"),
)
_LAST_FIELDS = ("worst_labelled_group", "worst_labelled_of_due")


@dataclass(frozen=True)
class CommonMeasures:
    """The names of the measures by which the fairness of every row is compared.

    Attributes:
        fair: `Fair` at the smallest slack.
    """

    awrf: str
    fair: str


@dataclass(frozen=True)
class ComparedRun:
    """An input, or one method under one of the settings.

    Attributes:
        name: With those of its settings that differ between the rows.
        series: The same without its slack and tolerance.
        record: Evaluated by its own settings.
        strict: The same with its queries checked at the smallest slack, as all the rows are.
    """

    name: str
    series: str
    record: RunRecord
    strict: RunRecord
    settings: Settings
    awrf: float | None
    method: Method | None = None
    kendall: float = 0
    seconds: float = 0


@dataclass(frozen=True)
class Compared:
    """`settings` is the JSON report's, at the smallest slack."""

    methods: list[ComparedRun]
    inputs: list[ComparedRun]
    baseline: ComparedRun
    measures: Sequence[Any]
    test: str
    bounded: bool
    unlabelled_share: float
    settings: Record
    promises: list[str]
    warnings: list[str]

    def differ_in(self, setting: str) -> bool:
        return len({getattr(row.settings, setting) for row in self.methods}) > 1

    @property
    def holds_overall(self) -> bool:
        return any(row.settings.holds_overall for row in self.methods)

    @property
    def checks_each_query(self) -> bool:
        return any(row.settings.checks_each_query for row in self.methods)

    @property
    def shown(self) -> list[ComparedRun]:
        """A method without bounds is the same under all the settings, so a reader gets it once."""
        first: dict[str, ComparedRun] = {}
        for row in self.methods:
            first.setdefault(row.name, row)
        return list(first.values())


def row_names(method: Method, settings: Settings, sweep: Sequence[Settings]) -> tuple[str, str]:
    """A row's name, and that of its series."""
    if not method.fair:
        return method.name, method.name
    series = method.name
    if len({each.scope for each in sweep}) > 1:
        series += f", {settings.scope}"
    name = series
    if settings.holds_per_query and len({each.slack for each in sweep}) > 1:
        name += f", slack {float(settings.slack):.3g}"
    if settings.holds_exposure and len({each.tolerance for each in sweep}) > 1:
        name += f", tolerance {float(settings.tolerance):.3g}"
    return name, series


def place_of_baseline(given: str | None, names: Sequence[Sequence[str]]) -> int:
    """`names` has all that each row may be called."""
    for place, aliases in enumerate(names):
        if given is None or given in aliases:
            return place
    raise unknown(option("baseline"), given, dict.fromkeys(aliases[0] for aliases in names))


def compared(
    sweep: Sequence[Results],
    methods: Sequence[Method],
    measures: Sequence[Any],
    common: CommonMeasures | None,
    baseline: int,
    test: str,
) -> Compared:
    """`sweep` has some of the methods under each of the settings.

    Args:
        common: None without labels.
        baseline: A place among the methods' rows, and then the inputs'.
    """
    every_settings = [results.settings for results in sweep]
    strictest = min(
        sweep, key=lambda each: (not each.settings.holds_per_query, each.settings.slack)
    )
    first = sweep[0]

    def row_of(results: Results, run: RunResult, record: RunRecord) -> ComparedRun:
        row = ComparedRun(run.name, run.name, record, record, results.settings, None)
        if run.key.role == "fused":
            assert run.scores.kendall is not None
            method = results.pipeline.methods[run.key.number]
            name, series = row_names(method, results.settings, every_settings)
            kendall = results.settings.weights.cost(sum(run.scores.kendall.tolist()))
            seconds = float(run.scores.seconds.sum())
            row = replace(
                row, name=name, series=series, method=method, kendall=kendall, seconds=seconds
            )
        if common is None:
            return row
        row = replace(row, awrf=run.means[common.awrf])
        if not strictest.settings.holds_per_query:  # no row has a slack, so each keeps its verdict
            return row
        fair = run.scores.measures[common.fair] != 0  # NaN: no target
        fair &= run.scores.length > 0
        unchecked = int((fair & ~strictest.limits.binding).sum())
        strict = replace(record, fair_queries=int(fair.sum()), unchecked_queries=unchecked)
        return replace(row, strict=strict)

    pairs = [
        (results, results.evaluated[results.pipeline.methods.index(method)])
        for method in methods
        for results in sweep
        if method in results.pipeline.methods
    ]
    fused = len(pairs)
    pairs += [(first, run) for run in first.inputs]
    runs = [run for _, run in pairs]
    names = list(map(str, measures))
    records = [
        replace(run_record(results, run), measures={name: run.means[name] for name in names})
        for results, run in pairs
    ]
    records[:fused] = with_tests(records[:fused], runs[:fused], runs[baseline], test)
    rows = [row_of(*pair, record) for pair, record in zip(pairs, records, strict=True)]
    return Compared(
        methods=rows[:fused],
        inputs=rows[fused:],
        baseline=rows[baseline],
        measures=measures,
        test=TESTS[test],
        bounded=first.bounded,
        unlabelled_share=unlabelled_share(first),
        settings=settings_record(strictest),
        promises=promises_of(strictest),
        warnings=first.warnings,
    )


def comparison_record(compared: Compared) -> Record:
    """The JSON format."""
    return {
        "format": FORMAT,
        "baseline": str(compared.baseline.method or compared.baseline.name),
        "test": compared.test,
        "methods": list(map(_method_record, compared.methods)),
        "inputs": [asdict(row.record) | _on_one_scale(row) for row in compared.inputs],
        "bounds_applied": compared.bounded,
        "unlabelled_share": compared.unlabelled_share,
        "settings": compared.settings,
        "promises": compared.promises,
        "warnings": compared.warnings,
    }


def flat_rows(compared: Compared) -> list[Record]:
    """One for each method under each of the settings."""
    return [flattened(_method_record(row), "method") for row in compared.methods]


def _method_record(row: ComparedRun) -> Record:
    record = asdict(row.record) | {"method": str(row.method), "kendall": row.kendall}
    record |= {"seconds": row.seconds, "slack": float(row.settings.slack)}
    record |= {"scope": row.settings.scope, "tolerance": float(row.settings.tolerance)}
    fields = {name: record[name] for name in _METHOD_FIELDS} | _on_one_scale(row)
    return fields | {name: record[name] for name in _LAST_FIELDS}


def _on_one_scale(row: ComparedRun) -> Record:
    is_bounded = row.awrf is not None
    return {
        "awrf": row.awrf,
        "strict_fair_queries": row.strict.fair_queries if is_bounded else None,
        "strict_unchecked_queries": row.strict.unchecked_queries if is_bounded else None,
    }

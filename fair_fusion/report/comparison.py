"""Methods and slacks side by side as plain data, with paired tests against the first."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.methods import Method
from fair_fusion.options.settings import Settings
from fair_fusion.report.records import (
    FORMAT,
    Record,
    RunRecord,
    run_record,
    settings_record,
    unlabelled_share,
)
from fair_fusion.report.run_table import flattened
from fair_fusion.report.significance import TEST, p_values_against
from fair_fusion.report.verdict import promises_of

_METHOD_FIELDS = (
    *("method", "measures", "p", "p_holm", "footrule", "kendall", "comparable", "queries"),
    *("fair_queries", "optimal_queries", "seconds", "slack", "unchecked_queries", "fair_overall"),
    *("worst_group", "worst_of_due"),
)


@dataclass(frozen=True)
class Scale:
    """The names of the measures that judge the fairness of every row alike.

    Attributes:
        fair: `Fair` at the smallest slack.
    """

    awrf: str
    fair: str


@dataclass(frozen=True)
class ComparedRun:
    """An input, or one method under one of the settings.

    Attributes:
        record: Judged by its own settings.
        strict: The same with its queries judged at the smallest slack, as all the rows are.
    """

    record: RunRecord
    strict: RunRecord
    settings: Settings
    awrf: float | None
    method: Method | None = None
    kendall: float = 0
    seconds: float = 0


@dataclass(frozen=True)
class Compared:
    """`settings` is the JSON report's, at the smallest slack.

    `baseline` is a place in `methods`.
    """

    methods: list[ComparedRun]
    inputs: list[ComparedRun]
    baseline: int
    test: str
    bounded: bool
    unlabelled_share: float
    settings: Record
    promises: list[str]
    warnings: list[str]


def compared(sweep: Sequence[Results], measures: Sequence[str], scale: Scale | None) -> Compared:
    """`sweep` has the same methods under each of the settings. `scale` is None without labels."""
    strictest = min(sweep, key=lambda results: results.settings.slack)
    first = sweep[0]

    def judged(results: Results, run: RunResult) -> ComparedRun:
        record = replace(
            run_record(results, run), measures={name: run.means[name] for name in measures}
        )
        if scale is None:
            return ComparedRun(record, record, results.settings, None)
        fair = run.scores.measures[scale.fair] != 0  # NaN: no target
        if not strictest.settings.holds_per_query:  # there is no slack then, and only a cap to meet
            fair = run.scores.fair
        fair = fair & (run.scores.length > 0)
        unchecked = int((fair & ~strictest.limits.binding).sum())
        strict = replace(record, fair_queries=int(fair.sum()), unchecked_queries=unchecked)
        return ComparedRun(record, strict, results.settings, run.means[scale.awrf])

    pairs = [
        (results, results.evaluated[n]) for n in range(len(first.evaluated)) for results in sweep
    ]
    tests = p_values_against([run for _, run in pairs], measures)
    methods = []
    for (results, run), test in zip(pairs, tests, strict=True):
        row = judged(results, run)
        assert run.scores.kendall is not None
        methods.append(
            replace(
                row,
                record=replace(row.record, p=test.p, p_holm=test.p_holm),
                method=results.pipeline.methods[run.key.number],
                kendall=results.settings.weights.cost(sum(run.scores.kendall.tolist())),
                seconds=float(run.scores.seconds.sum()),
            )
        )
    return Compared(
        methods,
        inputs=[judged(first, run) for run in first.inputs],
        baseline=0,
        test=TEST,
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
        "baseline": str(compared.methods[compared.baseline].method),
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
    return {name: record[name] for name in _METHOD_FIELDS} | _on_one_scale(row)


def _on_one_scale(row: ComparedRun) -> Record:
    is_bounded = row.awrf is not None
    return {
        "awrf": row.awrf,
        "strict_fair_queries": row.strict.fair_queries if is_bounded else None,
        "strict_unchecked_queries": row.strict.unchecked_queries if is_bounded else None,
    }

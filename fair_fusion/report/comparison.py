"""Methods and settings side by side as plain data, with paired tests against a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.evaluation.own_measures import AWRF, Fair
from fair_fusion.evaluation.significance import TESTS
from fair_fusion.fairness.promises import bears_on
from fair_fusion.fairness.promises.promise import Unit
from fair_fusion.methods import Method
from fair_fusion.options.settings import Settings
from fair_fusion.report.columns import Record, public
from fair_fusion.report.records import FORMAT, settings_record
from fair_fusion.report.run_table import flattened
from fair_fusion.report.totals import add_tests, run_row, unlabelled_share
from fair_fusion.report.verdicts.verdict import promised

_METHOD_FIELDS = (
    *("method", "measures", "p", "p_holm", "footrule", "kendall", "comparable", "queries"),
    *("fair_queries", "optimal_queries", "seconds", "slack", "unchecked_queries", "fair_overall"),
    *("worst_group", "worst_of_due", "scope", "tolerance", "awrf", "strict_fair_queries"),
    *("strict_unchecked_queries", "worst_labelled_group", "worst_labelled_of_due"),
    *("wins", "ties", "losses"),
)


@dataclass(frozen=True)
class Compared:
    """A row is a run's totals, by its own settings, with the fields of `_METHOD_FIELDS`.

    Its `_name` has those of its settings that differ between the rows, and its `_series` only the
    scope. `_swept` has the others' values.

    Attributes:
        rows: Of each method under each of the settings.
        units: Those that any row promised anything.
        about: The rest of the JSON format. Its `settings` are those at the smallest slack.
    """

    rows: list[Record]
    inputs: list[Record]
    baseline: Record
    methods: Sequence[Method]
    sweep: Sequence[Settings]
    units: list[Unit]
    measures: Sequence[Any]
    test: str
    about: Record

    @property
    def bounded(self) -> bool:
        return bool(self.about["bounds_applied"])

    @property
    def by_worst_group(self) -> bool:
        """Whether that is the first yardstick of fairness, rather than AWRF."""
        return "run" in self.units

    @property
    def common_slack(self) -> str | None:
        """The one that every row is judged at, if they were fused at several."""
        slack = self.about["settings"]["slack"]
        return f"slack {slack:.3g}" if "slack" in swept(self.sweep) else None

    @property
    def queries_judged_by(self) -> str | None:
        if "query" not in self.units:
            return None
        if self.common_slack:
            return f"the bounds at {self.common_slack}, for every row alike"
        if not any(bears_on("slack", settings) for settings in self.sweep):
            return "that row's own limits"
        if "scope" in swept(self.sweep):
            return "the limits on each query's counts, for every row alike"
        return "the bounds"

    @property
    def shown(self) -> list[Record]:
        """A method without bounds is the same under all the settings, so a reader gets it once."""
        first: dict[str, Record] = {}
        for row in self.rows:
            first.setdefault(row["_name"], row)
        return list(first.values())


def swept(sweep: Sequence[Settings]) -> list[str]:
    """The options that differ."""
    names = "scope", "slack", "tolerance"
    return [name for name in names if len({getattr(each, name) for each in sweep}) > 1]


def row_names(method: Method, settings: Settings, sweep: Sequence[Settings]) -> Record:
    differing = swept(sweep) if method.fair else []
    series = f"{method}, {settings.scope}" if "scope" in differing else method.name
    values = {
        name: f"{float(getattr(settings, name)):.3g}"
        for name in differing
        if bears_on(name, settings)
    }
    name = ", ".join([series, *map(" ".join, values.items())])
    return {"_name": name, "_series": series, "_swept": values}


def common_measures(sweep: Sequence[Settings]) -> list[Any]:
    """By which the fairness of every row is compared: AWRF, and `Fair` at the smallest slack."""
    return [AWRF @ sweep[0].cutoffs, Fair(slack=str(_strictest(sweep).slack))]


def strict(row: Record) -> Record:
    """With its queries checked at the smallest slack, as all the rows are."""
    if row["awrf"] is None:
        return row
    return row | {name: row[f"strict_{name}"] for name in ("fair_queries", "unchecked_queries")}


def compared(
    every: Sequence[Results],
    methods: Sequence[Method],
    measures: Sequence[Any],
    baseline: int,
    test: str,
) -> Compared:
    """`every` has some of the methods under each of the settings.

    Args:
        baseline: A place among the methods' rows, and then the inputs'.
    """
    first = every[0]
    sweep = [results.settings for results in every]
    strictest = every[sweep.index(_strictest(sweep))]
    fused = [
        (results, run)
        for method in methods
        for results in every
        for run in results.evaluated
        if run.method == method
    ]
    pairs = fused + [(first, run) for run in first.beside("input")]
    runs = [run for _, run in pairs]
    rows = [run_row(results, run) | _as_method(run, sweep) for results, run in pairs]
    for row, run in zip(rows, runs, strict=True):
        row["measures"] = {name: run.means[name] for name in map(str, measures)}
        row |= _on_one_scale(row, run, strictest, sweep)
    add_tests(rows[: len(fused)], runs[: len(fused)], runs[baseline], measures, test)
    about = {
        "bounds_applied": first.bounded,
        "unlabelled_share": unlabelled_share(first),
        "settings": settings_record(strictest),
        "promises": promised(strictest),
        "warnings": first.job.provenance.warnings,
    }
    units = [unit for unit in get_args(Unit) if any(unit in each.first.outcomes for each in every)]
    return Compared(
        rows=rows[: len(fused)],
        inputs=rows[len(fused) :],
        baseline=rows[baseline],
        methods=methods,
        sweep=sweep,
        units=units,
        measures=measures,
        test=TESTS[test],
        about=about,
    )


def comparison_record(compared: Compared) -> Record:
    """The JSON format."""
    return {
        "format": FORMAT,
        "baseline": compared.baseline.get("method", compared.baseline["run"]),
        "test": compared.test,
        "methods": [{name: row[name] for name in _METHOD_FIELDS} for row in compared.rows],
        "inputs": list(map(public, compared.inputs)),
    } | compared.about


def flat_rows(compared: Compared) -> list[Record]:
    return [flattened(row, "method") for row in comparison_record(compared)["methods"]]


def _strictest(sweep: Sequence[Settings]) -> Settings:
    return min(sweep, key=lambda settings: (not bears_on("slack", settings), settings.slack))


def _as_method(run: RunResult, sweep: Sequence[Settings]) -> Record:
    if run.method is None or run.scores.kendall is None:
        return {"_name": run.name}
    settings = run.tally.targets.settings
    return row_names(run.method, settings, sweep) | {
        "method": run.method.name,
        "kendall": settings.weights.cost(sum(run.scores.kendall.tolist())),
        "seconds": float(run.scores.seconds.sum()),
        "slack": float(settings.slack),
        "scope": settings.scope,
        "tolerance": float(settings.tolerance),
    }


def _on_one_scale(
    row: Record, run: RunResult, strictest: Results, sweep: Sequence[Settings]
) -> Record:
    awrf = fair = unchecked = None
    if strictest.bounded:
        by_awrf, by_fair = map(str, common_measures(sweep))
        awrf, fair, unchecked = run.means[by_awrf], row["fair_queries"], row["unchecked_queries"]
        if bears_on("slack", strictest.settings):  # or each row keeps its own verdict
            has_query = run.scores.length > 0
            is_fair = has_query & (run.scores.measures[by_fair] != 0)  # NaN, for no target, passes
            fair, unchecked = int(is_fair.sum()), int((is_fair & ~strictest.limits.binding).sum())
    return {"awrf": awrf, "strict_fair_queries": fair, "strict_unchecked_queries": unchecked}

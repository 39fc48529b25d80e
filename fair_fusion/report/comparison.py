"""Methods and settings side by side as plain data, with paired tests against a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import itemgetter
from typing import Any, NamedTuple, get_args

from fair_fusion.engine.results import Results, RunResult
from fair_fusion.engine.sweep import Combination, Row
from fair_fusion.evaluation.own_measures import AWRF, Fair
from fair_fusion.evaluation.significance import TESTS
from fair_fusion.fairness.promises import bears_on
from fair_fusion.fairness.promises.promise import Unit
from fair_fusion.options.settings import Settings
from fair_fusion.report import tables
from fair_fusion.report.by_query import flat
from fair_fusion.report.columns import Record, Table, public
from fair_fusion.report.records import FORMAT, settings_record
from fair_fusion.report.run_table import flattened
from fair_fusion.report.totals import add_tests, run_row, unlabelled_share
from fair_fusion.report.verdicts.verdict import promised

_METHOD_FIELDS = (
    *("method", "measures", "p", "p_holm", "footrule", "kendall", "comparable", "queries"),
    *("fair_queries", "optimal_queries", "seconds", "slack", "unchecked_queries", "fair_overall"),
    *("worst_group", "worst_of_due", "scope", "tolerance", "awrf", "strict_fair_queries"),
    *("strict_unchecked_queries", "worst_labelled_group", "worst_labelled_of_due"),
    *("wins", "ties", "losses", "run"),
)


class Fused(NamedTuple):
    """A row of a sweep, its run, and the results that the run is among."""

    row: Row
    results: Results
    run: RunResult


@dataclass(frozen=True)
class Compared:
    """A row is a run's totals, by its own settings. `_row` has its place in the sweep.

    Attributes:
        rows: One for each of `fused`, with the fields of `_METHOD_FIELDS` and the swept options.
        inputs_under: They have one row each, whatever is swept.
        units: Those that any row promised anything.
        about: The rest of the JSON format. Its `settings` are those at the smallest slack.
    """

    fused: Sequence[Fused]
    rows: list[Record]
    inputs: list[Record]
    inputs_under: Combination
    baseline: Record
    units: list[Unit]
    measures: Sequence[Any]
    test: str
    about: Record

    @property
    def sweep(self) -> list[Settings]:
        return [each.results.settings for each in self.fused]

    @property
    def swept(self) -> list[str]:
        """The options that differ."""
        return list(self.fused[0].row.combination.values)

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
        return f"slack {slack:.3g}" if "slack" in self.swept else None

    @property
    def queries_judged_by(self) -> str | None:
        if "query" not in self.units:
            return None
        if self.common_slack:
            return f"the bounds at {self.common_slack}, for every row alike"
        if not any(bears_on("slack", settings) for settings in self.sweep):
            return "that row's own limits"
        if "scope" in self.swept:
            return "the limits on each query's counts, for every row alike"
        return "the bounds"

    @property
    def shown(self) -> list[Record]:
        """A method without bounds is the same under all the settings, so a reader gets it once."""
        first: dict[str, Record] = {}
        for row in self.rows:
            first.setdefault(row["run"], row)
        return list(first.values())

    @property
    def lines(self) -> dict[str, list[Record]]:
        """Those rows by their series, each from its least value on."""
        lines: dict[str, list[Record]] = {}
        for row in self.shown:
            lines.setdefault(row["_row"].series, []).append(row)
        for rows in lines.values():
            along = rows[0]["_row"].along
            if along and all(row[along] is not None for row in rows):
                rows.sort(key=itemgetter(along))
        return lines


def common_measures(rows: Sequence[Row]) -> list[Any]:
    """By which the fairness of every row is compared: AWRF, and `Fair` at the smallest slack."""
    strictest = min((row.combination.settings for row in rows), key=_looseness)
    return [AWRF @ strictest.cutoffs, Fair(slack=str(strictest.slack))]


def strict(row: Record) -> Record:
    """With its queries checked at the smallest slack, as all the rows are."""
    if row["awrf"] is None:
        return row
    return row | {name: row[f"strict_{name}"] for name in ("fair_queries", "unchecked_queries")}


def compared(fused: Sequence[Fused], measures: Sequence[Any], baseline: int, test: str) -> Compared:
    """`baseline` is a place among the fused runs, and then the inputs."""
    first = next(each for each in fused if each.results.beside("input"))
    inputs = [first._replace(run=run) for run in first.results.beside("input")]
    every = [*fused, *inputs]
    common = common_measures([each.row for each in fused])
    rows = []
    for each in every:
        row = run_row(each.results, each.run) | _as_method(each)
        row["measures"] = {name: each.run.means[name] for name in map(str, measures)}
        row["comparable"] &= each.results.settings.input_depth == first.results.settings.input_depth
        problem = each.row.combination.problem
        alike = [other for other in fused if other.row.combination.problem == problem]
        rows.append(row | _on_one_scale(row, each.run, _strictest(alike), common))
    add_tests(rows[: len(fused)], [each.run for each in fused], every[baseline].run, measures, test)
    strictest = _strictest(fused)
    about = {
        "bounds_applied": strictest.bounded,
        "unlabelled_share": unlabelled_share(first.results),
        "settings": settings_record(strictest),
        "promises": promised(strictest),
        "warnings": strictest.job.provenance.warnings,
    }
    units = [unit for unit in get_args(Unit) if any(unit in each.run.outcomes for each in fused)]
    return Compared(
        fused=fused,
        rows=rows[: len(fused)],
        inputs=rows[len(fused) :],
        inputs_under=first.row.combination,
        baseline=rows[baseline],
        units=units,
        measures=measures,
        test=TESTS[test],
        about=about,
    )


def comparison_record(compared: Compared) -> Record:
    """The JSON format."""
    fields = [*_METHOD_FIELDS, *compared.swept]
    return {
        "format": FORMAT,
        "baseline": compared.baseline.get("method", compared.baseline["run"]),
        "test": compared.test,
        "methods": [{name: row[name] for name in fields} for row in compared.rows],
        "inputs": list(map(public, compared.inputs)),
    } | compared.about


def flat_rows(compared: Compared) -> list[Record]:
    return [flattened(row, "method") for row in comparison_record(compared)["methods"]]


def query_table(compared: Compared, fused: Fused) -> Table:
    """With the measures that were asked for alone."""
    table = tables.queries(fused.results, fused.run)
    table["measures"] = {name: table["measures"][name] for name in map(str, compared.measures)}
    return flat(table)


def _looseness(settings: Settings) -> tuple[bool, Fraction]:
    return not bears_on("slack", settings), settings.slack


def _strictest(fused: Sequence[Fused]) -> Results:
    return min((each.results for each in fused), key=lambda results: _looseness(results.settings))


def _as_method(fused: Fused) -> Record:
    row, results, run = fused
    if run.method is None or run.scores.kendall is None:
        return {}
    settings = results.settings
    return {name: row.values.get(name) for name in row.combination.values} | {
        "method": run.method.name,
        "run": row.name,
        "kendall": settings.weights.cost(sum(run.scores.kendall.tolist())),
        "seconds": float(run.scores.seconds.sum()),
        # These three judge a row even where they do not bear on its ranking.
        "slack": float(settings.slack),
        "scope": settings.scope,
        "tolerance": float(settings.tolerance),
        "_row": row,
    }


def _on_one_scale(row: Record, run: RunResult, strictest: Results, common: Sequence[Any]) -> Record:
    awrf = fair = unchecked = None
    if strictest.bounded:
        by_awrf, by_fair = map(str, common)
        awrf, fair, unchecked = run.means[by_awrf], row["fair_queries"], row["unchecked_queries"]
        if bears_on("slack", strictest.settings):  # or each row keeps its own verdict
            has_query = run.scores.length > 0
            is_fair = has_query & (run.scores.measures[by_fair] != 0)  # NaN, for no target, passes
            fair, unchecked = int(is_fair.sum()), int((is_fair & ~strictest.limits.binding).sum())
    return {"awrf": awrf, "strict_fair_queries": fair, "strict_unchecked_queries": unchecked}

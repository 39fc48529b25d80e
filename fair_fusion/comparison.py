"""Several methods side by side, with paired tests against the first."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fair_fusion.errors import unknown
from fair_fusion.problem import ranks_in
from fair_fusion.report import tables
from fair_fusion.report.records import Record, run_record, to_json
from fair_fusion.report.summary import NOT_COMPARABLE, fair_cell, footrule_cell, number
from fair_fusion.result import frame
from fair_fusion.scoring import Findings, RunScore

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("table", "markdown", "latex", "csv", "json")
_ALPHA = 0.05


class Comparison:
    """One row per method. Printing it shows the table."""

    def __init__(self, findings: Findings) -> None:
        self._bounded = bool(findings.batch.labels.attributes)
        runs = findings.subjects
        self._rows = [_row(findings, run) for run in runs]
        for measure in runs[0].measures:
            raw = [_paired_p(runs[0], run, measure) for run in runs[1:]]
            for row, p, corrected in zip(self._rows[1:], raw, holm(raw), strict=True):
                row["p"][measure], row["p_holm"][measure] = p, corrected

    @cached_property
    def table(self) -> "pd.DataFrame":
        """Each measure with its `p` and `p_holm`; footrule, kendall, fair_queries and seconds."""
        return frame(self._flat())

    def format(self, style: str = "table") -> str:
        """As table, markdown, latex, csv or json."""
        if style not in FORMATS:
            raise unknown("format", style, FORMATS)
        if style == "json":
            head = {"format": 1, "baseline": self._rows[0]["method"], "test": "paired t-test"}
            return to_json(head | {"methods": self._rows}, indent=1) + "\n"
        if style == "csv":
            return tables.delimited(self._flat(), ",")
        render = {"table": tables.terminal, "markdown": tables.markdown, "latex": tables.latex}
        return render[style](self._grid())

    def __repr__(self) -> str:
        return self.format().rstrip()

    def _flat(self) -> list[Record]:
        records = []
        for row in self._rows:
            record = {"method": row["method"]}
            for measure, value in row["measures"].items():
                record[measure] = value
                record |= {f"{measure} {p}": row[p].get(measure, math.nan) for p in ("p", "p_holm")}
            records.append(record | {n: v for n, v in row.items() if not isinstance(v, dict)})
        return records

    def _grid(self) -> tables.Grid:
        first = self._rows[0]
        rows = [
            [
                row["method"],
                *(_tested(value, row["p_holm"].get(m)) for m, value in row["measures"].items()),
                footrule_cell(row),
                number(row["kendall"]),
                fair_cell(row, self._bounded),
                f"{row['seconds']:.2f}",
            ]
            for row in self._rows
        ]
        notes = [] if all(row["comparable"] for row in self._rows) else [NOT_COMPARABLE]
        if first["measures"] and len(rows) > 1:
            notes.append(
                f"p: paired t-test against {first['method']}, Holm-corrected per measure; "
                f"† marks p below {_ALPHA}."
            )
        header = ["method", *first["measures"], "footrule", "Kendall tau", "fair", "seconds"]
        return tables.Grid(header, rows, notes)


def holm(p_values: list[float]) -> list[float]:
    """Holm's step-down correction. A test that could not be run (NaN) does not count."""
    tested = sorted((p, n) for n, p in enumerate(p_values) if not math.isnan(p))
    corrected, highest = list(p_values), 0.0
    for step, (p, n) in enumerate(tested):
        corrected[n] = highest = max(highest, min(1.0, (len(tested) - step) * p))
    return corrected


def _row(findings: Findings, run: RunScore) -> Record:
    from fair_fusion.kendall import kendall  # scipy.stats is slow to import

    own = run_record(findings, run)
    pools = [(score.query.pool, score.ranking) for score in run.queries]
    distance = sum(kendall(p.ranks(), p.weights, ranks_in(ranking, p.size)) for p, ranking in pools)
    return {
        "method": run.name,
        "measures": own["measures"],
        "p": {},
        "p_holm": {},
        "footrule": own["footrule"],
        "kendall": findings.batch.cost(distance),
        **{
            name: own[name] for name in ("comparable", "queries", "fair_queries", "optimal_queries")
        },
        "seconds": sum(score.outcome.seconds for score in run.queries if score.outcome),
    }


def _paired_p(baseline: RunScore, run: RunScore, measure: str) -> float:
    from scipy.stats import ttest_rel

    ours, theirs = (
        np.array([s.measures[measure] for s in each.queries if measure in s.measures])
        for each in (run, baseline)
    )
    if len(ours) < 2:
        return math.nan
    if np.ptp(ours - theirs) < 1e-12:  # with no variance, the test is undefined
        return float(np.allclose(ours, theirs))
    return float(ttest_rel(ours, theirs).pvalue)


def _tested(value: float, p: float | None) -> str:
    if p is None or math.isnan(p):
        return f"{value:.4f}"
    return f"{value:.4f}{'†' * (p < _ALPHA)} (p{'<0.001' if p < 0.001 else f'={p:.3f}'})"

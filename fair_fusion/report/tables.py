"""Tables as text. In every format, ids, labels and file names stay text."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fair_fusion.errors import printable
from fair_fusion.report.records import Record, flat_records, group_records, scores_of
from fair_fusion.scoring import Findings

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "†": r"$^\dagger$",
}


@dataclass(frozen=True)
class Grid:
    """A name in the first column, and figures in the others."""

    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    divide: int = 0
    """How many rows stand above a rule."""


def terminal(grid: Grid) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False)
    for n, name in enumerate(grid.header):
        table.add_column(Text(printable(name)), justify="right" if n else "left")
    for n, row in enumerate(grid.rows, 1):
        table.add_row(*(Text(printable(cell)) for cell in row), end_section=n == grid.divide)
    # Wide enough that no figure is ever cut or wrapped.
    console = Console(
        file=(out := io.StringIO()), width=100_000, color_system=None, force_jupyter=False
    )
    console.print(table)
    notes = "".join(f"{printable(note)}\n" for note in grid.notes)
    return out.getvalue() + ("\n" + notes if notes else "")


def markdown(grid: Grid) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|~&$!#])", r"\\\1", printable(text))

    lines = [[escape(cell) for cell in row] for row in [grid.header, *grid.rows]]
    lines.insert(1, [":--"] + ["--:"] * (len(grid.header) - 1))
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return table + "".join(f"\n{escape(note)}\n" for note in grid.notes)


def latex(grid: Grid) -> str:
    def line(cells: list[str]) -> str:
        escaped = ("".join(_LATEX.get(c, c) for c in printable(cell)) for cell in cells)
        return " & ".join(escaped) + r" \\"

    lines = [
        rf"\begin{{tabular}}{{l{'r' * (len(grid.header) - 1)}}}",
        *(r"\hline", line(grid.header), r"\hline", *map(line, grid.rows), r"\hline"),
        r"\end{tabular}",
        *(f"% {printable(note)}" for note in grid.notes),
    ]
    return "\n".join(lines) + "\n"


def delimited(records: Sequence[Record], delimiter: str) -> str:
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_cell, records[0]))
    writer.writerows(map(_cell, record.values()) for record in records)
    return out.getvalue()


def delimited_report(findings: Findings, delimiter: str) -> str:
    """A row per query. `groups` lists each count with its range, and `missed` those outside it."""
    records = flat_records(findings)
    several = len(findings.batch.labels.attributes) > 1
    for record, (_, score) in zip(records, scores_of(findings), strict=True):
        shown, missed = [], []
        for g in group_records(findings, score):
            name = f"{g['attribute']}/{g['group']}" if several else g["group"]
            shown.append(f"top {g['k']} {name}: {g['count']} ({g['min']}..{g['max']})")
            missed += shown[-1:] * (not g["min"] <= g["count"] <= g["max"])
        record.update(groups=" | ".join(shown), missed=" | ".join(missed))
    return delimited(records, delimiter)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and math.isnan(value):
        return ""
    # A spreadsheet would run this as a formula. The apostrophe marks it as text.
    if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value):
        return "'" + value
    return value

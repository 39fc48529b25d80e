"""Tables as text. In every format, ids, labels and file names stay text."""

import io
import re
import sys
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from fair_fusion.errors import printable

_MARKDOWN_MARKS = re.compile(r"([\\`*_\[\]<>|~&$!#])")
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "†": r"$^\dagger$",
}


@dataclass(frozen=True)
class Grid:
    """A name in the first column, and figures in the others.

    Attributes:
        divide: How many rows stand above a rule.
        bold: The row and column of each cell that LaTeX sets in bold.
        wrap_at: The longest line of a note in the terminal, if there is one.
    """

    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    divide: int = 0
    bold: frozenset[tuple[int, int]] = frozenset()
    wrap_at: int = sys.maxsize

    @classmethod
    def of_columns(
        cls,
        columns: Mapping[str, list[str]],
        notes: list[str],
        divide: int = 0,
        bold: frozenset[tuple[int, int]] = frozenset(),
    ) -> "Grid":
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        return cls(list(columns), rows, notes, divide, bold)


def terminal(grid: Grid) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False)
    table.add_column(Text(printable(grid.header[0])))
    for name in grid.header[1:]:
        table.add_column(Text(printable(name)), justify="right")
    for number, row in enumerate(grid.rows, 1):
        cells = [Text(printable(cell)) for cell in row]
        table.add_row(*cells, end_section=number == grid.divide)

    out = io.StringIO()
    # Wide enough that no figure is ever cut or wrapped.
    Console(file=out, width=100_000, color_system=None, force_jupyter=False).print(table)
    if grid.notes:
        out.write("\n")
    for note in grid.notes:
        out.write(textwrap.fill(printable(note), grid.wrap_at, break_on_hyphens=False) + "\n")
    return out.getvalue()


def markdown(grid: Grid) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(map(_markdown_text, cells)) + " |"

    alignment = "| :-- |" + " --: |" * (len(grid.header) - 1)
    lines = [line(grid.header), alignment, *map(line, grid.rows)]
    for note in grid.notes:
        lines += ["", _markdown_text(note)]
    return "\n".join(lines) + "\n"


def latex(grid: Grid) -> str:
    """A tabular for booktabs, with the notes as its last rows."""
    width = len(grid.header)
    lines = [rf"\begin{{tabular}}{{l{'r' * (width - 1)}}}", r"\toprule"]
    lines += [" & ".join(map(_latex_text, grid.header)) + r" \\", r"\midrule"]
    for number, row in enumerate(grid.rows):
        cells = list(map(_latex_text, row))
        for column in range(width):
            if (number, column) in grid.bold:
                cells[column] = rf"\textbf{{{cells[column]}}}"
        if 0 < number == grid.divide:
            lines.append(r"\midrule")
        lines.append(" & ".join(cells) + r" \\")
    lines.append(r"\bottomrule")
    # A note that is wider than the table would stretch its last column.
    letters = sum(max(map(len, column)) + 2 for column in zip(grid.header, *grid.rows, strict=True))
    for note in grid.notes:
        for part in textwrap.wrap(note, max(letters, 30), break_on_hyphens=False):
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {_latex_text(part)}}} \\")
    lines += [r"\end{tabular}", r"% Needs \usepackage{booktabs}."]
    return "\n".join(lines) + "\n"


def _markdown_text(text: str) -> str:
    return _MARKDOWN_MARKS.sub(r"\\\1", printable(text))


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))

"""Tables as text. In every format, ids, labels and file names stay text."""

import io
import re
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
    "†": r"$^\dagger$",
}


@dataclass(frozen=True)
class Grid:
    """A name in the first column, and figures in the others.

    Attributes:
        divide: How many rows stand above a rule.
    """

    header: list[str]
    rows: list[list[str]]
    notes: list[str]
    divide: int = 0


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
        out.write(printable(note) + "\n")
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
    def line(cells: list[str]) -> str:
        return " & ".join(map(_latex_text, cells)) + r" \\"

    alignment = "l" + "r" * (len(grid.header) - 1)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", line(grid.header), r"\hline"]
    lines += map(line, grid.rows)
    lines += [r"\hline", r"\end{tabular}"]
    lines += [f"% {printable(note)}" for note in grid.notes]
    return "\n".join(lines) + "\n"


def _markdown_text(text: str) -> str:
    return _MARKDOWN_MARKS.sub(r"\\\1", printable(text))


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text))

"""Tables in text. Each block takes the fast path if it is plain, and else goes line by line."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fair_fusion.data import columns
from fair_fusion.errors import EmptyError
from fair_fusion.io.table import Rows, Table, Wanted
from fair_fusion.io.text.blocks import Text
from fair_fusion.io.text.dialect import BLANK, Form
from fair_fusion.io.text.plain_lines import parse_plain
from fair_fusion.io.text.sniffing import has_data, sniff
from fair_fusion.threads import prefetched

# In characters: the least text to sniff, and the most to hold back while a quote is open.
_HEAD = 1 << 20
_MOST_HELD = 16 << 20


class TextTable(Table):
    is_text = True

    def __init__(self, text: Text, form: Form) -> None:
        self.name = text.name
        self._text = text
        head = ""
        for block in text.blocks():
            head += block
            if len(head) > _HEAD and has_data(block):
                break
        self._dialect, self.sample, self._start = sniff(self.name, head, form)
        self._first_line = 1 + head.count("\n", 0, self._start)
        self.header = self._dialect.header
        self.header_is_guess = self._dialect.header_is_guess
        self.is_spaced = self._dialect.spaced(head[self._start :].partition("\n")[0])

    def blocks(self, wanted: Wanted) -> Iterator[Rows]:
        parse = partial(parse_plain, dialect=self._dialect, width=self.width, wanted=wanted)
        first_line = self._first_line
        empty = True
        for block, plain in prefetched(parse, self._blocks_of_rows()):
            if plain:
                rows = Rows(self, plain.cells, first_line + plain.lines)
                first_line += plain.line_ends
            else:
                rows = self._line_by_line(block, first_line, wanted)
                first_line += block.count("\n")
            if len(rows.places):
                empty = False
                yield rows
        if empty:
            raise EmptyError(f"{self.name}: the file has no rows")

    def place(self, number: int) -> str:
        return f"line {number}"

    def _blocks_of_rows(self) -> Iterator[str]:
        """From the first row on."""
        to_skip = self._start
        held = ""
        for block in self._text.blocks():
            if to_skip:
                skipped = min(to_skip, len(block))
                block = block[skipped:]
                to_skip -= skipped
            block = held + block
            held = ""
            if self._ends_in_quotes(block) and len(block) < _MOST_HELD:
                held = block
            elif block:
                yield block
        if held:
            yield held

    def _ends_in_quotes(self, block: str) -> bool:
        """A quoted cell may hold line ends, and so run on into the next block."""
        has_tabs_and_header = self.header is not None and not self.is_spaced
        can_run_on = self._dialect.separator in ",;" or has_tabs_and_header
        return can_run_on and '"' in block and block.count('"') % 2 == 1

    def _line_by_line(self, block: str, first_line: int, wanted: Wanted) -> Rows:
        records = []
        lines = []
        widths = []
        for line, cells, spaced in self._dialect.rows(self.name, block, first_line):
            lines.append(line)
            widths.append(len(cells))
            if len(cells) != wanted.width:
                cells = self._fitted(cells, wanted, spaced, line)
            records.append(cells)

        taken = {}
        for column in wanted.columns:
            cells = [record[column] if column < len(record) else "" for record in records]
            if column not in wanted.verbatim:
                cells = list(map(str.strip, cells))
            taken[column] = columns.texts(cells)
        return Rows(self, taken, np.array(lines, np.int64), widths)

    def _fitted(self, cells: list[str], wanted: Wanted, spaced: bool, line: int) -> list[str]:
        """The cells of a row that has too few or too many, if that leaves no doubt."""
        width = wanted.width
        blanks = self._dialect.separator == BLANK
        if len(cells) < width:
            # Among spaces, there is no telling which cell is the missing one.
            if not (spaced and wanted.extra == "refuse" and len(cells) > 1):
                return cells
        elif wanted.extra == "join" and spaced:
            return [*cells[: width - 1], " ".join(cells[width - 1 :])]
        elif wanted.extra == "ignore" and (blanks or len(cells) <= self.width):
            return cells
        raise self.fail(
            line,
            f"{len(cells)} cells where {width} were expected. Mend the line, or quote any cell "
            "that holds the separator",
        )

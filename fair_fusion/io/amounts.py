"""Columns of shares and weights, in the ways that people write them."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Floats, where
from fair_fusion.errors import warn
from fair_fusion.io.table import Rows, Table, is_number

_RATIO = re.compile(r"(\d{1,15})\s*/\s*(0*[1-9]\d{0,14})")
_THOUSANDS = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
# As French and Swiss spreadsheets write them. These marks are never a decimal's.
_SPACED = re.compile(r"[1-9]\d{0,2}([ \u00a0\u202f'\u2019]\d{3})+")


def is_amount(cell: str) -> bool:
    if _RATIO.fullmatch(cell) or _SPACED.fullmatch(cell) or _THOUSANDS["."].fullmatch(cell):
        return True
    return is_number(cell.removesuffix("%").replace(",", ""))


def amounts(
    rows: Rows, column: int, what: str, most: float = math.inf, wholes: Sequence[Hashable] = ()
) -> Floats:
    """From 0 to `most`, written as 0.25, 25%, 1/4, or with no most as 1,250,000 or 1 250 000.

    Args:
        wholes: For each row, the whole that it is a part of. By default they all are of one.
    """
    cells = [cell.strip() for cell in rows.cells[column].to_pylist()]
    cells = [re.sub(r"\D", "", cell) if _SPACED.fullmatch(cell) else cell for cell in cells]
    mark = _thousands_mark(rows.table, cells) if most == math.inf else None
    numerators = []
    denominators = []
    for cell in cells:
        numerator = cell.removesuffix("%").strip()
        denominator = 100 if cell.endswith("%") else 1
        if ratio := _RATIO.fullmatch(cell):
            numerator, denominator = ratio[1], int(ratio[2])
        if mark:
            numerator = numerator.replace(mark, "")
        elif most <= 1:  # no such amount has thousands, so 1,000 is 1
            numerator = numerator.replace(",", ".")
        numerators.append(numerator)
        denominators.append(denominator)
    plain = replace(rows, cells={column: columns.texts(numerators)})
    values: Floats = plain.numbers(column, what) / denominators

    remedy = "Give a number from 0 " + ("up" if most == math.inf else f"to {most:g}")
    rows.refuse(values < 0, lambda row: f"the {what} {cells[row]} is negative. {remedy}")
    # A spreadsheet may round a weight of 1 up by its last digit.
    is_large = (values > most + 1e-9) | np.isinf(values)
    rows.refuse(is_large, lambda row: f"the {what} {cells[row]} is too large. {remedy}")
    values = values.clip(max=most)

    wholes = wholes or [None] * len(cells)
    parts = {whole: cell for whole, cell in zip(wholes, cells, strict=True) if _is_part(cell)}
    for row in where(values > 1).tolist() if parts else ():
        if wholes[row] in parts and not _is_part(cells[row]):
            cause = f"the {what} {cells[row]} stands beside {parts[wholes[row]]}"
            raise rows.fail(row, f"{cause}. Write them all in one way")
    return values


def _is_part(cell: str) -> bool:
    """Whether its spelling shows that it is no count."""
    return cell.strip().endswith("%") or "/" in cell


def _thousands_mark(table: Table, cells: list[str]) -> str | None:
    """That of a column of head counts, judged by the whole column."""
    largest_plain = max(
        (int(cell) for cell in cells if cell.isdecimal() and len(cell) < 4), default=0
    )
    for mark, pattern in _THOUSANDS.items():
        marked = [cell for cell in cells if mark in cell]
        if not marked or not all(map(pattern.fullmatch, marked)):
            continue
        if not table.is_text and all(map(_could_be_a_float, marked)):
            continue
        is_sure = any(cell.count(mark) > 1 for cell in marked)
        # If every cell has one mark, both readings scale alike.
        if is_sure or (mark == "," and (len(marked) == len(cells) or largest_plain > 100)):
            return mark
        if largest_plain >= 10 or mark == ",":
            warn(
                f"{table.name}: {marked[0]} was read as {marked[0].replace(mark, '')}, with a "
                "thousands mark, as it stands beside whole numbers. If it is a decimal, write them "
                "all so"
            )
            return mark
    return None


def _could_be_a_float(cell: str) -> bool:
    """As the number 1.125 is written out, unlike the text 1.600."""
    return cell.count(".") == 1 and not cell.endswith("0")

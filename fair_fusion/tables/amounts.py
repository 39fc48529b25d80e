"""Columns of shares and weights, in the ways that people write them."""

import math
import re
from dataclasses import replace

import numpy as np

from fair_fusion.core.arrays import Floats, where
from fair_fusion.tables import columns
from fair_fusion.tables.table import Rows, is_number

_RATIO = re.compile(r"(\d{1,15})\s*/\s*(0*[1-9]\d{0,14})")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")


def is_amount(cell: str) -> bool:
    return bool(_RATIO.fullmatch(cell)) or is_number(cell.removesuffix("%").replace(",", ""))


def amounts(rows: Rows, column: int, what: str, most: float = math.inf) -> Floats:
    """From 0 to `most`, written as 0.25, 25%, 1/4, or with no most as 1,250,000."""
    cells = [cell.strip() for cell in rows.cells[column].to_pylist()]
    has_thousands = most == math.inf and _have_thousands_marks(cells)
    numerators = []
    denominators = []
    for cell in cells:
        numerator = cell.removesuffix("%").strip()
        denominator = 100 if cell.endswith("%") else 1
        if ratio := _RATIO.fullmatch(cell):
            numerator, denominator = ratio[1], int(ratio[2])
        # No amount up to 1 has thousands, so there 1,000 is 1.
        numerators.append(
            numerator.replace(",", "" if has_thousands else "." if most <= 1 else ",")
        )
        denominators.append(denominator)
    plain = replace(rows, cells={column: columns.texts(numerators)})
    values: Floats = plain.numbers(column, what) / denominators

    # A spreadsheet may round a weight of 1 up by its last digit.
    if len(bad := where((values < 0) | (values > most + 1e-9) | np.isinf(values))):
        cell = cells[bad[0]]
        cause = "is negative" if values[bad[0]] < 0 else "is too large"
        limits = "from 0 up" if most == math.inf else f"from 0 to {most:g}"
        raise rows.fail(int(bad[0]), f"the {what} {cell} {cause}. Give a number {limits}")
    return values.clip(max=most)


def _have_thousands_marks(cells: list[str]) -> bool:
    """Whether these are head counts. If every cell has one comma, both readings scale alike."""
    with_commas = [cell for cell in cells if "," in cell]
    if not with_commas or not all(map(_THOUSANDS.fullmatch, with_commas)):
        return False
    return (
        len(with_commas) == len(cells)
        or any(cell.count(",") > 1 for cell in with_commas)
        or any(cell.isdecimal() and int(cell) > 100 for cell in cells)
    )

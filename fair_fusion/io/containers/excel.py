"""An Excel workbook's sheet as CSV text, so that it reads as any other table does."""

import csv
import io
import warnings
from collections.abc import Iterator
from typing import IO, Any

from fair_fusion.errors import InputError, counted, some, warn
from fair_fusion.io.containers.cells import as_text


def sheet_as_csv(name: str, file: IO[bytes]) -> Iterator[bytes]:
    """The first sheet that has any cells, a line at a time."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{name} is an Excel workbook: install the extra 'excel', or save it as CSV"
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = [sheet for sheet in workbook.worksheets if any(map(any, _rows(sheet, [])))]
    except MemoryError:
        raise
    except Exception as error:  # openpyxl lets every kind through
        raise _damaged(name, error) from None
    if len(sheets) > 1:
        warn(f"{name} has {len(sheets)} sheets; only the first, {sheets[0].title!r}, was read")

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL)
    errors: list[str] = []
    try:
        for row in _rows(sheets[0], errors) if sheets else ():
            writer.writerow(row)
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    except MemoryError:
        raise
    except Exception as error:
        raise _damaged(name, error) from None
    if errors:
        warn(f"{name}: {counted(len(errors), 'cell')} with an error, read as empty: {some(errors)}")


def _rows(sheet: Any, errors: list[str]) -> Iterator[list[str]]:
    """Cells such as #N/A come out empty, and are added to `errors`."""
    sheet.reset_dimensions()  # a sheet may claim to be far larger than it is
    # Excel's own limit. openpyxl fills in every row up to one with a higher number.
    for _, row in zip(range(1 << 20), sheet.iter_rows(), strict=False):
        yield ["" if cell.value is None else _text_of(cell, errors) for cell in row]


def _text_of(cell: Any, errors: list[str]) -> str:
    if cell.data_type != "e":
        return as_text(cell.value)
    errors.append(f"{cell.value} in {cell.coordinate}")
    return ""


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: the workbook is damaged ({error}). Save it again")

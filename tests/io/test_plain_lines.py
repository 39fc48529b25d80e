"""The fast path for text."""

import random

import pyarrow as pa
import pytest
from pyarrow import csv

import fair_fusion as ff
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.table import Wanted
from fair_fusion.io.text.dialect import Dialect
from fair_fusion.io.text.forms import TrecForm
from fair_fusion.io.text.plain_lines import parse_plain


def test_arrow_parses_bytes_of_its_own(tmp_path, monkeypatch):
    """A thread of Arrow's that holds Python's bytes when Python ends aborts the process."""
    lent, parsed = [], []
    py_buffer, read_csv = pa.py_buffer, csv.read_csv

    def lend(data):
        lent.append(py_buffer(data))
        return lent[-1]

    def parse(reader, *options):
        parsed.append(reader.read_buffer())
        return read_csv(pa.BufferReader(parsed[-1]), *options)

    monkeypatch.setattr(pa, "py_buffer", lend)
    monkeypatch.setattr(csv, "read_csv", parse)
    (tmp_path / "r").write_text("".join(f"1 Q0 d{n} {n} {-n} t\n" for n in range(1, 5000)))
    assert ff.fuse(tmp_path / "r").run["doc_id"][0] == "d1"
    assert parsed
    assert {each.address for each in parsed}.isdisjoint(each.address for each in lent)


@pytest.mark.parametrize("separator", ",;")
def test_quoted_cells_are_read_as_line_by_line(separator):
    cells = ["a", '"b"', '"c,;d"', '"e""f"', '" g "', '""', '"#h"', "i j"] * 4
    cells += ['"k\nl"', '"m\n\n"', 'n"o', '"p"q', ' "r"', '"s" ', '"', '"t', 'u"', '"\n"']
    dialect = Dialect(TrecForm(ColumnNames()), separator, header=["x", "y"], width=2)
    rng = random.Random(0)
    taken = 0
    for _ in range(4000):
        lines = [separator.join(rng.choices(cells, k=2)) for _ in range(rng.randint(1, 3))]
        block = rng.choice(["\n", "\n", "\n\n"]).join(lines) + rng.choice(["", "\n"])
        if plain := parse_plain(block, dialect, 2, Wanted([0, 1], 2, "refuse")):
            taken += '"' in block
            columns = plain.lines.tolist(), *(plain.cells[n].to_pylist() for n in (0, 1))
            slowly = [(line, *row, "")[:3] for line, row, _ in dialect.rows("f", block, 0)]
            expected = [(line, first.strip(), second.strip()) for line, first, second in slowly]
            assert list(zip(*columns, strict=True)) == expected, block
    assert taken > 500

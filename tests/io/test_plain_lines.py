"""The fast path for text."""

import pyarrow as pa
from pyarrow import csv

import fair_fusion as ff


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

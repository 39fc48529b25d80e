"""Where the releases' inputs and outputs are, and what it means to still hold an output."""

import csv
from pathlib import Path

import pytest

INPUTS = Path(__file__).with_name("inputs")
STORED = Path(__file__).with_name("stored")
RUNS = sorted(INPUTS.glob("*.run"))
GROUPS = INPUTS / "groups.tsv"
QRELS = INPUTS / "demo.qrels"


def assert_holds(new, old, where="report"):
    """Fields may be added, but none may go or change."""
    if isinstance(old, dict):
        for name in old:
            assert name in new, f"{where}.{name}"
            assert_holds(new[name], old[name], f"{where}.{name}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for number, item in enumerate(old):
            assert_holds(new[number], item, f"{where}[{number}]")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-9), where
    else:
        assert (type(new), new) == (type(old), old), where


def read_table(path, delimiter=","):
    return list(csv.reader(Path(path).read_text().splitlines(), delimiter=delimiter))

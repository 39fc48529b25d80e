"""`learn` beside ranx's grid search."""

import gzip
import sys
from pathlib import Path

from benchmarks import data
from benchmarks.processes import measure
from benchmarks.timing import time_table


def against_grid_search(collection: data.Judged, folder: Path) -> str:
    """Each runs once, as the search takes minutes. `learn` cross-validates and evaluates too."""
    qrels, *runs = [folder / path.stem for path in (collection.qrels, *collection.runs)]
    for packed, plain in zip((collection.qrels, *collection.runs), (qrels, *runs), strict=True):
        plain.write_bytes(gzip.decompress(packed.read_bytes()))

    search = [sys.executable, Path(__file__).with_name("ranx_learn.py")]
    measure([*search, 0.5, qrels, *runs])  # a coarse grid fills its compile cache
    learn = [sys.executable, "-m", "fair_fusion", "learn", *runs, "--qrels", qrels]
    commands = {
        "ranx, optimize_fusion with wsum": [*search, 0.1, qrels, *runs],
        "learn": [*learn, "-o", folder / "model.json"],
    }
    return time_table(commands, rounds=1)

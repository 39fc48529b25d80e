"""The real data sets, from a folder laid out as docs/paper.md describes."""

from pathlib import Path
from typing import NamedTuple

from benchmarks.synthetic import Collection

FIVE_ROBUST_RUNS = ("pircRBa1", "aplrob03a", "uwmtCR0", "THUIRr0301", "VTcdhgp1")


class Instance(NamedTuple):
    """Full rankings of the same items."""

    rankings: list[list[str]]
    groups: dict[str, str]


def robust(data: Path) -> Collection:
    folder = data / "robust03"
    runs = [folder / f"runs/{name}.gz" for name in FIVE_ROBUST_RUNS]
    return Collection(runs, folder / "groups.tsv.gz")


def movielens(data: Path) -> Instance:
    return _instance(data / "movielens", "movies")


def football(data: Path) -> Instance:
    return _instance(data / "football", "week4")


def _instance(folder: Path, query: str) -> Instance:
    def rows(path: Path) -> list[list[str]]:
        return [line.split() for line in path.read_text().splitlines()]

    rankings = [
        [row[2] for row in sorted(rows(path), key=lambda row: -float(row[4])) if row[0] == query]
        for path in sorted(folder.glob("runs/*.run"))
    ]
    labels = [row[-2:] for row in rows(folder / "groups.tsv")[1:] if row[:-2] in ([], [query])]
    return Instance(rankings, dict(labels))

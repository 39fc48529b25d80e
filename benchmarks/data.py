"""The real data sets, from a folder laid out as docs/paper.md describes."""

from pathlib import Path
from typing import NamedTuple

from benchmarks.synthetic import Collection

FIVE_ROBUST_RUNS = ("pircRBa1", "aplrob03a", "uwmtCR0", "THUIRr0301", "VTcdhgp1")


class Instance(NamedTuple):
    """Full rankings of the same items."""

    rankings: list[list[str]]
    groups: dict[str, str]


class Judged(NamedTuple):
    runs: list[Path]
    qrels: Path
    groups: Path | None


def judged(data: Path) -> dict[str, Judged]:
    """Every collection that has qrels."""

    def whole(name: str, qrels: str, groups: str | None) -> Judged:
        folder = data / name
        labels = folder / groups if groups else None
        return Judged(sorted(folder.glob("runs/*")), folder / qrels, labels)

    all_robust = whole("robust03", "qrels.gz", "groups.tsv.gz")
    return {
        "Robust, 5 runs": all_robust._replace(runs=robust(data).runs),
        "Robust, 8 runs": all_robust,
        "CAsT 21": whole("cast21", "qrels.gz", "groups.tsv.gz"),
        "Touché 22": whole("touche22", "relevance.qrels", "stance.qrels"),
        "DL 19": whole("dl19", "qrels.gz", None),
    }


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

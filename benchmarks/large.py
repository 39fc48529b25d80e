"""The two large jobs. Their labels and the users' lists are made up."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.synthetic import Collection

PASSAGES = 8_841_823
PASSAGE_QUERIES = 6_980
USERS = 94_300
ITEMS = 1_682


def write_passages(
    folder: Path, models: Sequence[Path], queries: int = PASSAGE_QUERIES
) -> Collection:
    """A job the size of MS MARCO dev: the model runs over and over, with shifted ids."""
    folder.mkdir(exist_ok=True)
    frames = [_read_model(path) for path in models]
    model_queries = sorted(set(frames[0]["query"]))
    runs = [folder / f"passages{number}.run" for number in range(len(frames))]
    for path, frame in zip(runs, frames, strict=True):
        place = pl.col("query").replace_strict(model_queries, range(len(model_queries)))
        numbered = frame.with_columns(place)
        with path.open("wb") as stream:
            for first in range(0, queries, len(model_queries)):
                shifted = numbered.with_columns(
                    pl.col("query") + first, (pl.col("doc") + 7_919 * first) % PASSAGES
                )
                shifted = shifted.filter(pl.col("query") < queries)
                shifted.write_csv(stream, separator=" ", include_header=False)

    groups = np.random.default_rng(0).choice(["web", "news", "wiki"], PASSAGES, p=[0.6, 0.3, 0.1])
    return Collection(runs, _write_labels(folder, groups))


def write_users(folder: Path, users: int = USERS, runs: int = 5, depth: int = 10) -> Collection:
    """Recommenders that each see a user's taste among 60 mostly popular items, through noise."""
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(0)
    candidates = np.cumsum(rng.integers(1, ITEMS // 60, (users, 60)), axis=1)
    taste = rng.normal(size=candidates.shape) - candidates / 400
    paths = [folder / f"recommender{number}.run" for number in range(runs)]
    for path in paths:
        scores = taste + rng.normal(0, 0.8, taste.shape)
        best = np.argsort(-scores, axis=1)[:, :depth]
        columns = {
            "query": np.repeat(np.arange(users), depth),
            "iteration": "Q0",
            "doc": np.take_along_axis(candidates, best, axis=1).ravel(),
            "rank": np.tile(np.arange(1, depth + 1), users),
            "score": np.take_along_axis(scores, best, axis=1).ravel().round(6),
            "tag": path.stem,
        }
        pl.DataFrame(columns).write_csv(path, separator=" ", include_header=False)

    groups = rng.choice(["studio", "independent"], ITEMS, p=[0.7, 0.3])
    return Collection(paths, _write_labels(folder, groups))


def with_providers(users: Collection, providers: int = 500) -> Collection:
    """The same runs, with each item from one of many providers of very different sizes."""
    rng = np.random.default_rng(1)
    odds = 1 / np.arange(1, providers + 1)
    owners = rng.choice(providers, ITEMS, p=odds / odds.sum())
    owners[rng.choice(ITEMS // 2, providers, replace=False)] = np.arange(providers)  # none is empty
    folder = users.groups.parent / "providers"
    folder.mkdir(exist_ok=True)
    return Collection(
        users.runs, _write_labels(folder, np.char.add("provider", owners.astype(str)))
    )


def write_qrels(run: Path) -> Path:
    """One relevant document a query, as in MS MARCO: the one that this run ranks third."""
    names = ["query", "iteration", "doc", "rank", "score", "tag"]
    lines = pl.scan_csv(run, separator=" ", has_header=False, new_columns=names)
    qrels = lines.filter(pl.col("rank") == 3).select("query", pl.lit(0), "doc", grade=1)
    path = run.with_name("qrels")
    qrels.sink_csv(path, separator=" ", include_header=False)
    return path


def _read_model(path: Path) -> pl.DataFrame:
    """A TREC run whose document ids end in a number."""
    lines = pl.read_csv(path, has_header=False, separator="\x1f", new_columns=["line"])
    cells = pl.col("line").str.extract_all(r"\S+")
    return lines.select(
        query=cells.list.get(0),
        iteration=pl.lit("Q0"),
        doc=cells.list.get(2).str.extract(r"(\d+)$").cast(pl.Int64),
        rank=cells.list.get(3),
        score=cells.list.get(4),
        tag=cells.list.get(5),
    )


def _write_labels(folder: Path, groups: np.ndarray) -> Path:
    path = folder / "groups.tsv"
    labels = pl.DataFrame({"doc_id": np.arange(len(groups)), "group": groups})
    labels.write_csv(path, separator="\t")
    return path

"""Synthetic runs that overlap about as much as real ones do. Every id and score is made up."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

GROUPS = np.array(list("ABCD"))


class Collection(NamedTuple):
    runs: list[Path]
    groups: Path


def write_collection(
    folder: Path, queries: int = 100, depth: int = 1000, runs: int = 5
) -> Collection:
    """Noisy views of one hidden order per query. Each query favours some groups."""
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(0)
    corpus = rng.choice(len(GROUPS), 160 * depth, p=[0.3, 0.1, 0.35, 0.25])
    ids = np.array([f"{GROUPS[group]}{n:07}" for n, group in enumerate(corpus)])
    lines: list[list[str]] = [[] for _ in range(runs)]
    for query in range(1, queries + 1):
        docs = rng.choice(len(corpus), 8 * depth, replace=False)
        merit = rng.normal(size=len(docs)) + rng.normal(0, 0.4, len(GROUPS))[corpus[docs]]
        for run, own in enumerate(lines):
            scores = merit + rng.normal(0, 0.8, len(docs))
            best = np.argsort(-scores)[:depth]
            ranked = enumerate(zip(ids[docs[best]].tolist(), scores[best].tolist(), strict=True), 1)
            own.append(
                "".join(f"{query} Q0 {d} {n} {s:.5f} synthetic{run}\n" for n, (d, s) in ranked)
            )

    collection = Collection(
        [folder / f"synthetic{n}.run" for n in range(runs)], folder / "groups.tsv"
    )
    for path, own in zip(collection.runs, lines, strict=True):
        path.write_text("".join(own))
    collection.groups.write_text(
        "doc_id\tgroup\n" + "".join(f"{d}\t{d[0]}\n" for d in ids.tolist())
    )
    return collection

"""`audit --log` beside a polars group-by of the same made-up log: `python -m benchmarks.log`."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.exposure import zipf
from benchmarks.processes import measure, side_by_side
from fair_fusion.report.grids import Grid, markdown

QUERIES = 2000
DOCS = 20_000
SELLERS = 500
POOL = 30
K = 10

GROUP_BY = """
import sys, polars as pl
scan = pl.scan_csv if sys.argv[1].endswith(".csv") else pl.scan_parquet
scan(sys.argv[1]).group_by("query", "item_id", "position").len().collect()
"""


def made_up_log(rows: int) -> pl.DataFrame:
    """Queries of Zipf popularity. Each page is a stretch of its query's pool."""
    rng = np.random.default_rng(0)
    pools = np.array([rng.choice(DOCS, POOL, replace=False) for _ in range(QUERIES)])
    pages = rows // K
    query = rng.choice(QUERIES, pages, p=zipf(QUERIES)).repeat(K)
    position = np.tile(np.arange(K), pages)
    doc = pools[query, (rng.integers(POOL, size=pages).repeat(K) + position) % POOL]
    numbers = {"request_id": np.arange(pages).repeat(K), "query": query, "item_id": doc}
    return pl.DataFrame(numbers | {"position": position + 1}).with_columns(
        request_id=pl.format("request-{}", "request_id"),
        query=pl.format("query {}", "query"),
        item_id=pl.format("item-{}", "item_id"),
    )


def agrees(log: pl.DataFrame, sellers: pl.DataFrame, report: Path) -> bool:
    """With a count that shares no code with the product."""
    attention = 1 / (pl.col("position") + 1).log(2)
    counted = log.join(sellers, on="item_id").group_by("seller").agg(attention.sum(), pl.len())
    groups = json.loads(report.read_text())["summary"]["overall"]["groups"]
    reported = sorted((each["group"], each["received"], each["shown"]) for each in groups)
    ours, theirs = ([row[1:] for row in rows] for rows in (reported, sorted(counted.rows())))
    return np.allclose(ours, theirs, rtol=1e-9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    log, tenth = made_up_log(args.rows), made_up_log(args.rows // 10)
    numbers = np.random.default_rng(0).choice(SELLERS, DOCS, p=zipf(SELLERS))
    items = [f"item-{number}" for number in range(DOCS)]
    sellers = pl.DataFrame({"item_id": items, "seller": [f"seller {n}" for n in numbers]})
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sellers.write_csv(folder / "sellers.csv")
        audit = [sys.executable, "-m", "fair_fusion", "audit", "--groups", folder / "sellers.csv"]
        audit += ["--scope", "overall", "--target", "corpus"]
        for what, dropped, cap in [
            ("no request column", ["request_id"], []),
            ("requests, no cap", [], []),
            ("requests, a cap on each page", [], ["--max-per-group", 3]),
        ]:
            for ending in ("csv", "parquet"):
                path = folder / f"log.{ending}"
                command = [*audit, *cap, "--log", path]
                getattr(tenth.drop(dropped), f"write_{ending}")(path)
                small = measure(command)
                getattr(log.drop(dropped), f"write_{ending}")(path)
                commands = {"polars": [sys.executable, "-c", GROUP_BY, path], "ours": command}
                polars, ours = side_by_side(commands, args.rounds).values()
                measure([*command, "--report", folder / "report.json"])
                figures = [f"{ours.seconds:.1f}", f"{ours.seconds / polars.seconds:.1f}"]
                figures += [f"{ours.megabytes:.0f}", f"{ours.megabytes / small.megabytes:.2f}"]
                is_right = agrees(log, sellers, folder / "report.json")
                rows.append([f"{what}, {ending}", *figures, "yes" if is_right else "NO"])
    header = ["", "seconds", "against polars", "peak MB", "against a tenth of the rows", "agrees"]
    print(markdown(Grid(header, rows, [])))


if __name__ == "__main__":
    main()

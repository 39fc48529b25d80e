"""Overall limits on a shop with real brands: `python -m benchmarks.shop DATA`."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.processes import side_by_side
from fair_fusion.report.grids import Grid, markdown

ATTENTION = 1 / np.log2(np.arange(2, 12))


class Shop:
    """Its files, and a count of its brands' exposure that shares no code with the product."""

    def __init__(self, folder: Path) -> None:
        self.runs = sorted(folder.resolve().glob("runs/*"))
        self.groups = folder.resolve() / "groups.tsv"
        self.traffic = folder.resolve() / "traffic.tsv"
        self.qrels = folder.resolve() / "qrels.gz"
        self.brand_of = _column(self.groups)
        self.traffic_of = _column(self.traffic)
        self.lists = list(map(_read_run, self.runs))
        self.pools = pd.concat(self.lists).drop_duplicates(["query_id", "doc_id"])

    def outside(self, run: pd.DataFrame) -> int:
        """How many brands a run leaves outside their limits."""
        by_ranking = self.traffic_of / run["sample"].nunique()
        received = self.received(run, run["query_id"].map(by_ranking))
        return int(are_outside(self.due(self.traffic_of), received, by_ranking.min()).sum())

    def due(self, traffic_of: pd.Series) -> pd.Series:
        sizes = self.pools.groupby("query_id")["doc_id"].transform("size")
        handed_out = ATTENTION.cumsum()[sizes.clip(upper=10) - 1]
        traffic = self.pools["query_id"].map(traffic_of).fillna(0)
        return self._by_brand(self.pools, traffic * handed_out / sizes)

    def received(self, rows: pd.DataFrame, times: pd.Series | int = 1) -> pd.Series:
        return self._by_brand(rows, ATTENTION[rows["rank"] - 1] * times)

    def _by_brand(self, rows: pd.DataFrame, amounts: np.ndarray) -> pd.Series:
        brands = rows["doc_id"].map(self.brand_of).to_numpy()
        return pd.Series(np.asarray(amounts)).groupby(brands).sum()


def are_outside(due: pd.Series, received: pd.Series, least_traffic: float = 1) -> pd.Series:
    """For each brand, whether it is over 10%, and a last place or more, from its due."""
    miss = received.sub(due, fill_value=0).abs()
    return (miss > 0.1 * due + 1e-6) & (miss >= ATTENTION[-1] * least_traffic)


def _read_run(path: Path) -> pd.DataFrame:
    names = ["query_id", "sample", "doc_id", "rank"]
    return pd.read_csv(path, sep=r"\s+", usecols=range(len(names)), names=names)


def _column(path: Path) -> pd.Series:
    return pd.read_csv(path, sep="\t", index_col=0, keep_default_na=False).iloc[:, 0]


def in_one_job(shop: Shop, folder: Path, rounds: int, older: Path | None) -> str:
    checkouts = {older.name: older} if older else {}
    checkouts["this version"] = Path(__file__).parents[1]
    fuse = [sys.executable, "-m", "fair_fusion", "fuse", *shop.runs, "--groups", shop.groups]
    fuse += ["--traffic", shop.traffic, "--scope", "overall", "--method", "rrf-fair"]
    fuse += ["--max-per-group", 3, "--depth", 10]
    rows = []
    for repeats in (5, 20):
        outputs = {name: folder / f"{name}.run" for name in checkouts}
        commands = {
            name: ["env", "-C", checkout, *fuse, "--repeats", repeats, "-o", outputs[name]]
            for name, checkout in checkouts.items()
        }
        usages = side_by_side(commands, rounds)
        baseline = next(iter(usages.values())).seconds
        for name, (seconds, _, _) in usages.items():
            outside = shop.outside(_read_run(outputs[name]))
            figures = [f"{seconds:.1f}", f"{seconds / baseline:.2f}", str(outside)]
            rows.append([f"{repeats} repeats, {name}", *figures])
    return markdown(Grid(["", "seconds", "ratio", "brands outside their limits"], rows, []))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--older", type=Path, help="a checkout of another version, to time too")
    args = parser.parse_args()
    if not (args.data / "office").is_dir():
        parser.error(f"{args.data} must hold the collection office: see docs/paper.md")
    with tempfile.TemporaryDirectory() as folder:
        print(in_one_job(Shop(args.data / "office"), Path(folder), args.rounds, args.older))


if __name__ == "__main__":
    main()

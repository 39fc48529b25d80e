"""Overall limits on a shop with real brands: `python -m benchmarks.shop DATA`."""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fair_fusion as ff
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

    def outside(self, run: pd.DataFrame) -> tuple[int, int]:
        """How many brands a run leaves under their limits, and how many over."""
        by_ranking = self.traffic_of / run["sample"].nunique()
        due = self.due(self.traffic_of)
        received = self.received(run, run["query_id"].map(by_ranking))
        is_outside = are_outside(due, received, by_ranking.min())
        is_under = received.sub(due, fill_value=0) < 0
        return int((is_outside & is_under).sum()), int((is_outside & ~is_under).sum())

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
            outside = sum(shop.outside(_read_run(outputs[name])))
            figures = [f"{seconds:.1f}", f"{seconds / baseline:.2f}", str(outside)]
            rows.append([f"{repeats} repeats, {name}", *figures])
    return markdown(Grid(["", "seconds", "ratio", "brands outside their limits"], rows, []))


def what_it_costs(shop: Shop) -> str:
    """The README's recipe, and the same with other rules."""
    files = {"groups": shop.groups, "traffic": shop.traffic, "qrels": shop.qrels}
    job = files | {"scope": "overall", "repeats": 5, "depth": 10, "measures": "nDCG@10"}
    jobs = {
        "without bounds": {"method": "rrf"},
        "--keep-top 1 --minimums-only": {"keep_top": 1, "minimums_only": True},
        "--keep-top 1": {"keep_top": 1},
        "neither": {},
        "--max-per-group 3": {"max_per_group": 3},
    }
    rows = []
    for name, options in jobs.items():
        result = ff.fuse(shop.runs, **job, **{"method": "rrf-fair"} | options)
        queries = result.queries.dropna(subset="nDCG@10")
        cells = []
        for weights in (None, queries["traffic"]):
            before, after = (
                np.average(queries[column], weights=weights)
                for column in ("unbounded nDCG@10", "nDCG@10")
            )
            cells.append(f"{after:.4f} ({after / before - 1:+.1%})")
        counts = result.summary["first_changed"], *shop.outside(result.run)
        rows.append([name, *cells, *map(str, counts)])
    header = ["", "nDCG@10", "by traffic", "first results changed", "brands short", "over"]
    return markdown(Grid(header, rows, []))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--older", type=Path, help="a checkout of another version, to time too")
    args = parser.parse_args()
    if not (args.data / "office").is_dir():
        parser.error(f"{args.data} must hold the collection office: see docs/paper.md")
    shop = Shop(args.data / "office")
    warnings.simplefilter("ignore", ff.FairFusionWarning)
    print(what_it_costs(shop))
    with tempfile.TemporaryDirectory() as folder:
        print(in_one_job(shop, Path(folder), args.rounds, args.older))


if __name__ == "__main__":
    main()

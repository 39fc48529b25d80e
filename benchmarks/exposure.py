"""Overall limits under traffic, and at scale: `python -m benchmarks.exposure DATA`."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fair_fusion as ff
from benchmarks import data
from benchmarks.speed import unpacked
from benchmarks.timing import fuse, time_table
from fair_fusion.report.grids import Grid, markdown

CAROUSEL = "1,1,0.9,0.8,0.4,0.3,0.2,0.1,0.1,0.05"


def zipf(size: int) -> np.ndarray:
    return 1 / np.arange(1, size + 1) / (1 / np.arange(1, size + 1)).sum()


def marketplace(users: int, sellers: int, kinds: int | None = None, seed: int = 0) -> dict:
    """Made-up lists of 30 from three recommenders, which favour the large sellers.

    With `kinds`, there are only so many different users.
    """
    rng = np.random.default_rng(seed)
    seller_of = rng.choice(sellers, 40 * sellers, p=zipf(sellers))
    items = np.array([rng.choice(len(seller_of), 60, replace=False) for _ in range(kinds or users)])
    merit = rng.normal(size=items.shape) - 0.6 * np.log1p(seller_of[items])
    runs = []
    for _ in range(3):
        best = np.argsort(rng.normal(0, 0.7, items.shape) - merit, axis=1)[:, :30]
        ranked = np.take_along_axis(items, best, axis=1)[np.arange(users) % len(items)]
        columns = {"user_id": np.arange(users).repeat(30), "item_id": ranked.ravel()}
        runs.append(pd.DataFrame(columns | {"rank": np.tile(np.arange(1, 31), users)}))
    return {"runs": runs, "groups": {item: f"seller {n}" for item, n in enumerate(seller_of)}}


def timed(**options: object) -> tuple[float, dict]:
    started = time.perf_counter()
    result = ff.fuse(**options)
    return time.perf_counter() - started, result.summary


def outside(overall: dict) -> str:
    groups = overall["groups"]
    misses = sum(
        not each["min"] - 1e-6 <= each["received"] <= each["max"] + 1e-6 for each in groups
    )
    return f"{misses} of {len(groups)}"


def under_traffic() -> str:
    job = marketplace(1000, 50) | {"depth": 10, "scope": "overall"}
    traffic = dict(enumerate(np.ceil(1e5 * zipf(1000))))
    rows = []
    for method in ("rrf-fair", "exact"):
        blind = ff.fuse(**job, method=method).run
        audit = ff.audit(blind, inputs=job["runs"], groups=job["groups"], traffic=traffic)
        rows.append(
            [f"{method}, fused without the traffic", "-", outside(audit.summary["overall"])]
        )
        for name, curve in (("", "exposure"), (", a carousel", CAROUSEL)):
            seconds, summary = timed(
                **job, method=method, traffic=traffic, repeats=20, attention=curve
            )
            rows.append(
                [f"{method}, 20 repeats{name}", f"{seconds:.1f}", outside(summary["overall"])]
            )
    return markdown(
        Grid(["1,000 users of Zipf traffic", "seconds", "outside their limits"], rows, [])
    )


def exact_at_scale() -> str:
    jobs = {
        "20,000 queries of 5 kinds, 12 groups": marketplace(20_000, 12, kinds=5),
        "20,000 different queries, 12 groups": marketplace(20_000, 12),
        "5,000 queries, 500 groups": marketplace(5000, 500),
    }
    rows = []
    for name, job in jobs.items():
        alone, _ = timed(**job)
        seconds, summary = timed(**job, scope="overall")
        gap = (summary["footrule"] - summary["overall"]["lower_bound"]) / summary["fairness_cost"]
        figures = [f"{alone:.1f}", f"{seconds:.1f}", f"{seconds / alone:.2f}", f"{gap:.1%}"]
        rows.append([name, *figures, outside(summary["overall"])])
    header = [
        "exact",
        "seconds, scope query",
        "seconds, scope overall",
        "ratio",
        "gap",
        "outside their limits",
    ]
    return markdown(Grid(header, rows, []))


def in_each_query(folder: Path) -> str:
    scopes = ["overall", "query-exposure", "query-exposure --repeats 20 --depth 10"]
    with tempfile.TemporaryDirectory() as name:
        robust = unpacked(data.robust(folder), Path(name))
        options = [f"--method rrf-fair --scope {scope}" for scope in scopes]
        return time_table({each: fuse(robust, Path(name), each) for each in options}, rounds=3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="without this folder, the Robust job is left out")
    folder = parser.parse_args().data
    warnings.simplefilter("ignore", ff.FairFusionWarning)
    if folder.is_dir():
        print(in_each_query(folder), flush=True)
    print(under_traffic(), flush=True)
    print(exact_at_scale())


if __name__ == "__main__":
    main()

"""fair-fusion beside its peers, in one run: `python -m benchmarks.speed DATA [OPTIONS]`."""

import argparse
import gzip
import os
import platform
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import fair_fusion as ff
from benchmarks import data
from benchmarks.latency import against_older, latency_tables, time_limit_table
from benchmarks.learning import against_grid_search
from benchmarks.processes import measure
from benchmarks.scale import large_jobs
from benchmarks.synthetic import Collection, write_collection
from benchmarks.timing import fuse, peer, time_table, verdict
from fair_fusion.report.grids import Grid, markdown

VARIANTS = (
    "",
    "--jobs 1",
    "--scope overall",
    "--scope both",
    "-k 5 -k 20",
    "-k 1..20",
    "-k 1..20 --method rrf-fair",
    "--method approx",
    "--method rrf-fair",
    "--method rrf-fair --scope overall",
)


def against_peers(collection: Collection, folder: Path, rounds: int, older: Path | None) -> str:
    commands = {
        "ranx, plain RRF": peer("ranx_rrf.py", collection, folder),
        "polars, plain RRF": peer("polars_rrf.py", collection, folder),
    }
    measure(commands["ranx, plain RRF"])  # fills its compile cache
    for options in ("-k 10", "-k 10 --method rrf-fair") if older else ():
        commands[f"{options} in {older.name}"] = [
            "env",
            "-C",
            older,
            *fuse(collection, folder, options),
        ]
    for options in VARIANTS:
        commands[f"-k 10 {options}".strip()] = fuse(collection, folder, f"-k 10 {options}")
    return time_table(commands, rounds) + "\n" + verdict(commands["-k 10"], folder)


def scorers(collection: Collection, folder: Path, rounds: int) -> str:
    methods = ("rrf", "borda", "isr", "rbc", "copeland", "exact")
    return time_table(
        {name: fuse(collection, folder, f"--method {name}") for name in methods}, rounds
    )


def against_highs(instance: data.Instance, k: int) -> str:
    """The solve alone, against the whole integer program with default options."""
    items, size = sorted(instance.groups), len(instance.groups)
    ranks = np.array([[ranking.index(item) for ranking in instance.rankings] for item in items])
    costs = np.abs(ranks[:, None, :] - np.arange(size)[:, None]).sum(axis=2)
    labels = np.array([instance.groups[item] for item in items])
    member = (np.unique(labels)[:, None] == labels).astype(int)
    one, each, share = np.ones((1, size)), sparse.eye_array(size), member.sum(axis=1) * k
    constraints = [
        LinearConstraint(sparse.kron(each, one), 1, 1),
        LinearConstraint(sparse.kron(one, each), 1, 1),
        LinearConstraint(
            sparse.kron(member, one * (np.arange(size) < k)), share // size, -(-share // size)
        ),
    ]
    fuser = ff.Fuser(groups=instance.groups, k=k)

    started = time.perf_counter()
    theirs = milp(costs.ravel(), constraints=constraints, integrality=1, bounds=Bounds(0, 1))
    between = time.perf_counter()
    ours = fuser(instance.rankings)
    slow, fast = between - started, time.perf_counter() - between
    rows = [
        ["HiGHS, whole ILP", f"{slow:.2f}", "1.0", f"{theirs.fun:,.0f}"],
        ["exact", f"{fast:.2f}", f"{slow / fast:.1f}", f"{ours.footrule:,}"],
    ]
    return markdown(Grid(["", "seconds", "times faster", "footrule"], rows, []))


def every_prefix(folder: Path, rounds: int) -> str:
    small = write_collection(folder / "small", queries=10, depth=100, runs=3)
    options = {name: f"-k 1..100 --jobs 1 --solver {name.lower()}" for name in ("HiGHS", "CBC")}
    return time_table({name: fuse(small, folder, each) for name, each in options.items()}, rounds)


def long_prefixes(folder: Path, rounds: int, older: Path | None) -> str:
    one = Collection([folder / "long.run"], folder / "long.tsv")
    rng = np.random.default_rng(0)
    groups = rng.choice(5, 1470, p=[0.4, 0.25, 0.2, 0.1, 0.05])
    scores = rng.normal(size=len(groups)) - 0.4 * groups
    one.runs[0].write_text("".join(f"1 Q0 d{n} 0 {s} synthetic\n" for n, s in enumerate(scores)))
    one.groups.write_text("".join(f"d{n} g{group}\n" for n, group in enumerate(groups)))
    commands = {
        f"-k {k}": fuse(one, folder, f"--method rrf-fair --depth all -k {k}")
        for k in ("1..400", "1..1470", "1..1470 --slack 0.02")
    }
    if older:
        commands = {f"in {older.name}": ["env", "-C", older, *commands["-k 1..400"]], **commands}
    return time_table(commands, rounds)


def scaling(collection: Collection, folder: Path) -> str:
    """One change at a time, each run once."""
    varied = ["-k 10", "--depth 10", "--depth 100", "--depth all", "-k 30", "-k 100"]
    commands = {options: fuse(collection, folder, options) for options in varied}
    commands["10 times the queries"] = fuse(repeated(collection, folder / "more", 10), folder, "")
    synthetic = {
        "synthetic: 5 runs": ({}, ""),
        "synthetic: 2 runs": ({"runs": 2}, ""),
        "synthetic: 20 runs": ({"runs": 20}, ""),
        "synthetic: runs 10,000 deep": ({"depth": 10_000}, ""),
        "synthetic: runs and output 3,000 deep": ({"depth": 3000}, "--depth 3000"),
    }
    for n, (name, (shape, options)) in enumerate(synthetic.items()):
        commands[name] = fuse(write_collection(folder / str(n), **shape), folder, options)
    return time_table(commands, rounds=1)


def repeated(collection: Collection, folder: Path, times: int) -> Collection:
    """The same queries again, under new ids."""
    folder.mkdir()
    for path in collection.runs:
        lines = path.read_text().splitlines(keepends=True)
        (folder / path.name).write_text(
            "".join(f"{n}-{line}" for n in range(times) for line in lines)
        )
    return Collection([folder / path.name for path in collection.runs], collection.groups)


def unpacked(collection: Collection, folder: Path) -> Collection:
    """As plain text. The runs get spaces for their tabs, which the polars script needs."""
    for path in collection.runs:
        (folder / path.stem).write_bytes(gzip.decompress(path.read_bytes()).replace(b"\t", b" "))
    (folder / collection.groups.stem).write_bytes(gzip.decompress(collection.groups.read_bytes()))
    return Collection(
        [folder / path.stem for path in collection.runs], folder / collection.groups.stem
    )


def random_instance() -> data.Instance:
    rng, items = np.random.default_rng(0), [f"item{n}" for n in range(268)]
    groups = {item: str(rng.integers(8)) for item in items}
    return data.Instance([rng.permutation(items).tolist() for _ in range(7)], groups)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="without this folder, the data is synthetic")
    parser.add_argument("--scaling", action="store_true", help="show how the time grows instead")
    parser.add_argument("--large", action="store_true", help="run the two large jobs instead")
    parser.add_argument("--learning", action="store_true", help="time `learn` instead")
    parser.add_argument("--older", type=Path, help="a checkout of another version, to time too")
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    real = args.data.is_dir()
    if args.learning and not real:
        parser.error("--learning needs the data: see docs/paper.md")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if args.learning:
            print("CAsT 21 (5 runs, 158 queries):\n")
            print(against_grid_search(data.judged(args.data)["CAsT 21"], folder))
            return
        if args.large:
            for text in large_jobs(args.data, folder, args.rounds, args.older):
                print(text, flush=True)
            return
        collection = unpacked(data.robust(args.data), folder) if real else write_collection(folder)
        print(
            "The five Robust runs" if real else "Five synthetic runs", "(100 queries, 1000 deep):\n"
        )
        if args.scaling:
            print(scaling(collection, folder))
            return
        print(against_peers(collection, folder, args.rounds, args.older))
        print(scorers(collection, folder, args.rounds))
        print("Synthetic runs (10 queries, 100 deep), with -k 1..100:\n")
        print(every_prefix(folder, args.rounds))
        print("rrf-fair on one synthetic list of 1,470, in five groups:\n")
        print(long_prefixes(folder, args.rounds, args.older))
        print(latency_tables(collection))
        print(time_limit_table(collection))
        if args.older:
            print(against_older(collection, args.older))
    print("Movielens" if real else "Synthetic rankings", "(7 rankings, 268 items, k = 134):\n")
    print(against_highs(data.movielens(args.data) if real else random_instance(), 134))


if __name__ == "__main__":
    main()

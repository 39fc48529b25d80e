"""The two large jobs beside polars. They need about 7 GB of temporary disk."""

import os
import shlex
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import psutil
from distributed import LocalCluster

from benchmarks import large
from benchmarks.processes import Usage, measure, side_by_side
from benchmarks.synthetic import Collection, write_collection
from benchmarks.timing import Command, fuse, overall_verdict, peer, usage_table

MODEL_RUNS = ("BM25", "ANCE", "prf_rank_beta1")
# On shared cores, one run of a few seconds can be off by a quarter.
QUICK_ROUNDS = 5


def large_jobs(data: Path, folder: Path, rounds: int, older: Path | None) -> Iterator[str]:
    users = large.write_users(folder / "users")
    yield "Users (5 runs, 94,300 users, 10 deep):\n"
    providers = fuse(large.with_providers(users), folder, "--method rrf-fair --scope overall")
    more = {"exact": fuse(users, folder, ""), "rrf-fair, 500 providers, overall": providers}
    yield usage_table(_beside_polars(users, folder, more))
    yield overall_verdict(providers, folder)

    models = [data / f"dl19/runs/{name}.gz" for name in MODEL_RUNS]
    origin = "dl19 repeated"
    if not models[0].exists():
        models = write_collection(folder / "models", queries=43, runs=3).runs
        origin = "synthetic"
    passages = large.write_passages(folder / "passages", models)
    twice = large.write_passages(folder / "twice", models, 2 * large.PASSAGE_QUERIES)
    more = {"rrf-fair, twice the queries": fuse(twice, folder, "--method rrf-fair")}
    usages = _beside_polars(passages, folder, more)
    slow = {"exact": fuse(passages, folder, "")}
    if older:
        slow[f"exact in {older.name}"] = ["env", "-C", older, *slow["exact"]]
    usages |= side_by_side(slow, rounds)
    learning = f"--method learned-fair -m RR@10 --qrels {large.write_qrels(passages.runs[0])}"
    usages["learned-fair, cross-validated"] = measure(fuse(passages, folder, learning))
    usages["exact, on a local Dask cluster"] = _on_dask(passages, folder)
    yield f"Passages (3 runs, 6,980 queries, 1000 deep; {origin}):\n"
    yield usage_table(usages)


def _beside_polars(
    collection: Collection, folder: Path, more: dict[str, Command]
) -> dict[str, Usage]:
    commands = {
        "polars, plain RRF": peer("polars_rrf.py", collection, folder),
        "rrf-fair": fuse(collection, folder, "--method rrf-fair"),
        **more,
    }
    measure(commands["polars, plain RRF"])  # so that every command finds the files in memory
    return side_by_side(commands, QUICK_ROUNDS)


def _on_dask(collection: Collection, folder: Path) -> Usage:
    """The memory is the main process's alone. The CPU time counts the workers'.

    The inputs are opened and then removed, so that no worker can see them.
    """
    paths = [*collection.runs, collection.groups]
    opened = " ".join(f"{3 + n}<{shlex.quote(str(path))}" for n, path in enumerate(paths))
    script = f'exec {opened}; rm {shlex.join(map(str, paths))}; exec "$@"'
    *runs, groups = [Path(f"/dev/fd/{3 + n}") for n in range(len(paths))]

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # A cluster leaves MALLOC_TRIM_THRESHOLD_ in our environment, which slows every later command.
    with patch.dict(os.environ), LocalCluster(**local) as cluster, cluster.get_client() as client:
        workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
        command = fuse(Collection(runs, groups), folder, f"--scheduler {cluster.scheduler_address}")
        return measure(["bash", "-c", script, "bash", *command], workers)

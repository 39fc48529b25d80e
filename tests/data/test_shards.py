"""However the lines are cut into blocks and shards, the bytes out are the same."""

import os
import pickle
import random
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fair_fusion as ff
from benchmarks.synthetic import write_collection
from fair_fusion.data import spool
from fair_fusion.engine import planning
from fair_fusion.io.runs import read_runs
from fair_fusion.io.text import blocks
from fair_fusion.methods import METHODS
from fair_fusion.options.settings import check_settings
from tests.conftest import COMMAND, GROUPS, QRELS, RUNS, load


def outputs(cli, runs, *more):
    options = ["--groups", GROUPS, "--qrels", QRELS, "-m", "AP", "-m", "AWRF@5", "--depth", 20]
    done = cli("fuse", *runs, *options, "--report", "r.json", *more)
    report = load("r.json")
    return done.out, report["queries"], report["summary"]["runs"], report["summary"]["groups"]


@pytest.mark.parametrize("shard_lines", [1, 400])
@pytest.mark.parametrize("jobs", [1, 2])
def test_shuffled_lines_in_small_blocks_and_shards_on_disk(cli, monkeypatch, shard_lines, jobs):
    expected = outputs(cli, RUNS)
    for path in RUNS:
        lines = path.read_text().splitlines(keepends=True)
        random.Random(0).shuffle(lines)
        Path(path.name).write_text("".join(lines))
    monkeypatch.setattr(planning, "SHARD_LINES", shard_lines)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 3000)
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 1)
    assert outputs(cli, [path.name for path in RUNS[::-1]], "--jobs", jobs) == expected


def test_a_mean_share_does_not_depend_on_the_shards(monkeypatch):
    monkeypatch.setattr(planning, "SHARD_LINES", 1)
    run = {f"q{n}": list("abcdefghij") for n in range(10)}
    labels = dict(zip("abcdefghij", "xyyyyyyyyy", strict=True))
    for jobs in (1, 2):
        with pytest.warns(ff.FairFusionWarning, match="nothing to check"):
            x, _ = ff.fuse([run], groups=labels, jobs=jobs).summary["groups"]
        # Added one by one, ten times 0.1 comes to less than 1.
        assert (x["share"], x["target_share"]) == (0.1, 0.1)


def test_a_shard_holds_a_bounded_number_of_lines(monkeypatch):
    monkeypatch.setattr(planning, "SHARD_LINES", 400)
    settings = check_settings({})
    runs = read_runs(RUNS, settings)
    query_ids = list(runs[0].sizes)
    lengths = np.array([run.lengths(query_ids) for run in runs])
    plan = planning.plan_shards(query_ids, lengths, [METHODS["rrf"]], settings)
    assert list(map(len, plan.shards)) == [3] * 6 + [2]  # a query has 150 lines


def test_a_full_temporary_disk_is_one_message_and_leaves_nothing(tmp_path):
    collection = write_collection(tmp_path / "in", queries=20, depth=300)
    (tmp_path / "temporary").mkdir()
    (tmp_path / "out").write_text("older")
    script = (
        "from fair_fusion.data import spool; spool.IN_MEMORY_BYTES = 1\n"
        "from fair_fusion.cli import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-c", script, "fuse", *collection.runs, "-o", tmp_path / "out"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
        env=os.environ | {"TMPDIR": str(tmp_path / "temporary")},
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert line.startswith(f"error: cannot use the temporary folder {tmp_path / 'temporary'} (")
    assert (tmp_path / "out").read_text() == "older"
    assert list((tmp_path / "temporary").iterdir()) == []


def test_the_command_fuses_without_pandas(tmp_path):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "fuse", *RUNS, "--groups", GROUPS]
    more = ["--qrels", QRELS, "--report", tmp_path / "r.html"]
    done = subprocess.run([*command, *more], capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pyarrow" in imported
    assert "pandas" not in imported


def test_a_result_survives_pickling():
    result = ff.fuse(RUNS, groups=GROUPS, progress=lambda done, total: None)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.run.equals(result.run)
    assert copy.evaluate(QRELS) == result.evaluate(QRELS)

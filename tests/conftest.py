import gc
import importlib
import json
import os
import signal
import sys
from pathlib import Path
from typing import NamedTuple, get_args, get_type_hints

import pytest
import typer
from hypothesis import HealthCheck, settings

from fair_fusion.cli import app, main
from fair_fusion.data.labels import Labels
from fair_fusion.data.shards import Shards
from fair_fusion.io.runs import read_runs
from fair_fusion.options.settings import Settings, check_settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

os.environ["HAYSTACK_TELEMETRY_ENABLED"] = "False"
os.environ["HAYSTACK_AUTO_TRACE_ENABLED"] = "false"
os.environ["LANGSMITH_TRACING"] = os.environ["LANGCHAIN_TRACING_V2"] = "false"
os.environ["NUMBA_DISABLE_JIT"] = "1"  # the same ranx, without a minute of compiling

# Its provider cwl warns when first compiled, which would fail a test that forbids warnings.
importlib.import_module("ir_measures")

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
RUNS = sorted(ROOT.glob("runs/*.run"))
GROUPS, QRELS = ROOT / "qrels/groups.tsv", ROOT / "qrels/demo.qrels"
SOLVERS = get_args(get_type_hints(Settings)["solver"])
COMMAND = [sys.executable, str(ROOT / "cli.py")]

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the real data in ../shared is absent"
)


def pytest_collection_finish():
    gc.freeze()  # or each full collection would go through every library that the tests import


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def parser():
    """Typer builds it for each call, which takes as long as a small job."""
    return typer.main.get_command(app)


@pytest.fixture
def cli(monkeypatch, capfd, tmp_path, parser):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fair_fusion.cli.app", parser)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["fair-fusion", *map(str, args)])
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Done(stop.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture
def command(cli):
    """command("fuse r", r="...") writes the files and runs the line."""

    def run(line, **files):
        for name, data in files.items():
            Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return cli(*line.split())

    return run


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def as_run(**queries):
    """as_run(q1="abc") ranks a, b and c."""
    return {q: {d: float(len(docs) - n) for n, d in enumerate(docs)} for q, docs in queries.items()}


def rankings_in(source, **options):
    """Each query's documents, best first, as the reader sees them."""
    (run,) = read_runs([source], check_settings(options))
    (lists,) = Shards([run], Labels(), [list(run.sizes)]).lists()
    (ranked,) = lists.inputs
    return {query: lists.ids(ranked.rows[ranked.span(n)]) for n, query in enumerate(run.sizes)}
